//! Where keys come from: the terminal, a register that is being run, or the change that `.` repeats.

use super::{Editor, Ending, beep};
use crate::prelude::*;
use crate::sys::signal;
use crate::terminal::{ENTER, Entered, Entry, Event, Key, TAB};
use crate::text::utf8;

/// A register holds text, so each of these keys is recorded as a private character, from `FIRST_NAMED` on.
const NAMED: [Key; 9] =
    [Key::Up, Key::Down, Key::Left, Key::Right, Key::Home, Key::End, Key::PageUp, Key::PageDown, Key::Delete];
const FIRST_NAMED: u32 = 0x10_ff00;
const MOST_PENDING: usize = 1 << 20;
/// How many small pieces of work are done between two looks for Ctrl-C.
const INTERRUPT_INTERVAL: usize = 1 << 14;
/// Counts stop growing here.
const LARGEST_COUNT: usize = 999_999_999;

#[derive(Default)]
pub struct Keys {
    /// These come before the terminal's, the next one last.
    pub pending: Vec<Key>,
    /// Those of the current command.
    pub used: Vec<Key>,
    /// The register that `q` named, and what was typed since.
    pub recording: Option<(char, Vec<u8>)>,
    /// During `:normal`, the end of `pending` is taken as Escape.
    pub is_scripted: bool,
    commands: Vec<Vec<u8>>,
    patterns: Vec<Vec<u8>>,
    work_done: usize,
}

impl Keys {
    /// Makes `keys` the next ones, `count` times over.
    pub fn feed(&mut self, keys: &[Key], count: usize) -> Result<()> {
        if keys.len().saturating_mul(count) > MOST_PENDING.saturating_sub(self.pending.len()) {
            fail!("E169: Command too recursive");
        }
        for _ in 0..if keys.is_empty() { 0 } else { count } {
            self.pending.extend(keys.iter().rev().cloned());
        }
        Ok(())
    }

    pub fn last_command(&self) -> Option<Vec<u8>> {
        self.commands.last().cloned()
    }
}

/// The keys that type `text`.
pub fn keys_of(text: &[u8]) -> Vec<Key> {
    let key = |(c, bytes): (Option<char>, &[u8])| match c {
        Some(c) if !c.is_ascii() => {
            NAMED.get(u32::from(c).wrapping_sub(FIRST_NAMED) as usize).cloned().unwrap_or(Key::Char(c))
        }
        _ => Key::of_byte(bytes[0]),
    };
    Charset::Utf8.chars(text).map(key).collect()
}

impl Editor<'_, '_> {
    pub(super) fn key(&mut self) -> Result<Key> {
        self.check_interrupt()?;
        let key = match self.keys.pending.pop() {
            Some(key) => key,
            None if self.keys.is_scripted => Key::Escape,
            None => self.typed_key()?,
        };
        self.keys.used.push(key.clone());
        Ok(key)
    }

    fn typed_key(&mut self) -> Result<Key> {
        loop {
            if !self.screen.keyboard.has_more() {
                self.draw();
            }
            let event = self.screen.wait(None, None);
            if matches!(event, Event::Key(Key::Hangup))
                || signal::caught().iter().any(|caught| super::ENDINGS.contains(&caught))
            {
                self.ending = Some(Ending::CutOff);
                return Err(beep());
            }
            let Event::Key(key) = event else { continue };
            if self.view.dismiss_output(&key, self.screen.size.rows) {
                continue;
            }
            if let Some((_, text)) = &mut self.keys.recording {
                match NAMED.iter().position(|named| *named == key) {
                    Some(index) => utf8::push(text, char::from_u32(FIRST_NAMED + index as u32).unwrap_or_default()),
                    None => text.extend(key.text()),
                }
            }
            return Ok(key);
        }
    }

    /// Fails now and then if Ctrl-C was typed, or the editor was told to end. Every long loop calls it.
    pub(super) fn check_interrupt(&mut self) -> Result<()> {
        self.keys.work_done = self.keys.work_done.wrapping_add(1);
        if !self.keys.work_done.is_multiple_of(INTERRUPT_INTERVAL) {
            return Ok(());
        }
        let must_end = signal::caught().iter().any(|caught| super::ENDINGS.contains(&caught));
        if must_end || self.screen.keyboard.take_interrupt() {
            fail!("Interrupted");
        }
        Ok(())
    }

    /// The character that a command such as `f` or `m` takes.
    pub(super) fn argument(&mut self) -> Result<char> {
        match self.key()? {
            Key::Char(c) => Ok(c),
            Key::Control(TAB) => Ok('\t'),
            Key::Control(ENTER | b'j') => Ok('\n'),
            Key::Control(b'v') => line_char(&self.key()?),
            _ => Err(beep()),
        }
    }

    /// Reads digits and multiplies `count` by them. Returns the key after them.
    pub(super) fn read_count(&mut self, count: &mut Option<usize>) -> Result<Key> {
        let mut number = 0_usize;
        loop {
            let key = self.key()?;
            match key {
                Key::Char(digit @ '0'..='9') if digit != '0' || number > 0 => {
                    number = number.saturating_mul(10).saturating_add(digit as usize - '0' as usize).min(LARGEST_COUNT);
                    // `.` supplies the count itself.
                    self.keys.used.pop();
                }
                _ if number == 0 => return Ok(key),
                _ => {
                    *count = Some(count.unwrap_or(1).saturating_mul(number).min(LARGEST_COUNT));
                    return Ok(key);
                }
            }
        }
    }

    /// Reads a line at the bottom of the screen. `None` if the user gives up.
    pub(super) fn ask(&mut self, prompt: u8, initial: &[u8]) -> Result<Option<Vec<u8>>> {
        let mut entry = Entry::new(&[prompt]);
        entry.insert(initial);
        loop {
            self.view.entry = Some(entry.clone());
            let key = match self.key() {
                Ok(Key::Control(b'r')) => {
                    self.argument().and_then(|name| self.register(Some(name))).map(|held| Key::Paste(held.text))
                }
                key => key,
            };
            self.view.entry = None;
            let history = if prompt == b':' { &mut self.keys.commands } else { &mut self.keys.patterns };
            match entry.press(key?, history) {
                Some(Entered::Line(line)) => return Ok(Some(line)),
                Some(Entered::Cancelled) => return Ok(None),
                None => {}
            }
        }
    }
}

fn line_char(key: &Key) -> Result<char> {
    Charset::Utf8.decode(&key.text()).0.ok_or_else(beep)
}
