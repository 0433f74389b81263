//! Insert and replace mode.

use std::ops::Range;

use super::buffer::{Direction, Place};
use super::line::{self, Kind, Words};
use super::register::repeated;
use super::{Editor, beep};
use crate::prelude::*;
use crate::terminal::{BACKSPACE, ENTER, Key, TAB};
use crate::text::utf8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Typing {
    Insert,
    /// The line was opened for it, and each repeat opens another.
    OnNewLine,
    Replace,
}

/// One stretch of typing, which ends when the cursor is moved.
struct Stretch {
    start: Place,
    /// The line holds only an automatic indent, which goes if nothing is typed after it.
    is_only_indent: bool,
    /// What each character took the place of, for Backspace to bring back.
    overwritten: Vec<Vec<u8>>,
}

impl Stretch {
    fn at(start: Place) -> Stretch {
        Stretch { start, is_only_indent: false, overwritten: Vec::new() }
    }
}

impl Editor<'_, '_> {
    /// Takes keys until Escape, and then repeats them for a `count`.
    pub(super) fn insert(&mut self, typing: Typing, count: usize) -> Result<()> {
        self.view.typing = Some(typing);
        self.say(format_args!(""));
        self.buffer.note_cursor(self.cursor);
        let mut stretch = Stretch { is_only_indent: typing == Typing::OnNewLine, ..Stretch::at(self.cursor) };
        let outcome = self.type_until_escape(&mut stretch).and_then(|mut keys| {
            if typing == Typing::OnNewLine {
                keys.insert(0, Key::Control(ENTER));
            }
            self.repeat_typing(&mut stretch, keys, count - 1)
        });
        let outcome = outcome.and_then(|()| self.drop_unused_indent(&mut stretch));
        self.view.typing = None;
        self.buffer.set_mark('^', self.cursor);
        self.cursor.at = line::before(self.line(), self.cursor.at);
        self.next_column = None;
        outcome
    }

    /// Returns the keys that a count repeats.
    fn type_until_escape(&mut self, stretch: &mut Stretch) -> Result<Vec<Key>> {
        let mut first = self.keys.used.len();
        loop {
            let key = self.key()?;
            match key {
                Key::Escape | Key::Control(b'c') => return Ok(self.keys.used[first..self.keys.used.len() - 1].to_vec()),
                Key::Up
                | Key::Down
                | Key::Left
                | Key::Right
                | Key::Home
                | Key::End
                | Key::WordLeft
                | Key::WordRight
                | Key::PageUp
                | Key::PageDown
                | Key::Control(b'o') => {
                    if self.move_while_typing(&key).is_err() {
                        self.complain("");
                    }
                    *stretch = Stretch::at(self.cursor);
                    self.buffer.start_step(self.cursor);
                    self.keys.used = vec![Key::Char(if self.view.typing == Some(Typing::Replace) { 'R' } else { 'i' })];
                    first = 1;
                }
                _ => {
                    self.wanted_column = None;
                    match self.type_key(stretch, key) {
                        Err(error) if self.ending.is_none() => self.complain(&error.details().message),
                        outcome => outcome?,
                    }
                }
            }
            if self.ending.is_some() {
                return Err(beep());
            }
        }
    }

    fn repeat_typing(&mut self, stretch: &mut Stretch, mut keys: Vec<Key>, times: usize) -> Result<()> {
        if times == 0 || keys.is_empty() {
            return Ok(());
        }
        if self.view.typing != Some(Typing::Replace) && keys.iter().all(|key| matches!(key, Key::Char(_))) {
            let text: Vec<u8> = keys.iter().flat_map(Key::text).collect();
            return self.add(&repeated(&text, times)?);
        }
        let used = std::mem::take(&mut self.keys.used);
        keys.push(Key::Escape);
        for _ in 0..times {
            self.keys.feed(&keys, 1)?;
            self.type_until_escape(stretch)?;
            self.keys.used.clear();
        }
        self.keys.used = used;
        Ok(())
    }

    fn move_while_typing(&mut self, key: &Key) -> Result<()> {
        self.next_column = None;
        match key {
            Key::Right => self.cursor.at = line::after(self.line(), self.cursor.at),
            Key::PageUp => self.scroll_pages(Direction::Backward, 1)?,
            Key::PageDown => self.scroll_pages(Direction::Forward, 1)?,
            Key::Control(_) => return self.one_command(),
            _ => self.cursor = self.motion(key, None, None)?.0,
        }
        self.wanted_column = self.next_column;
        Ok(())
    }

    /// Ctrl-O.
    fn one_command(&mut self) -> Result<()> {
        let (typing, was) = (self.view.typing.take(), self.cursor);
        let was_at_end = was == self.buffer.end_of(was.line);
        self.settle_cursor();
        let settled = self.cursor;
        let outcome = self.nested(&mut |editor| editor.command());
        self.visual = None;
        self.view.typing = typing;
        if (was_at_end && self.cursor == settled) || self.wanted_column == Some(usize::MAX) {
            self.cursor.at = line::after(self.line(), self.cursor.at);
        }
        outcome
    }

    fn type_key(&mut self, stretch: &mut Stretch, key: Key) -> Result<()> {
        let after = Place { at: line::after(self.line(), self.cursor.at), ..self.cursor };
        match key {
            Key::Control(ENTER | b'j') => return self.break_line(stretch),
            Key::Control(letter @ (b't' | b'd')) => return self.step_indent(letter == b't'),
            Key::Control(letter @ (BACKSPACE | b'w' | b'u')) => self.erase(stretch, letter)?,
            Key::Delete if after == self.cursor => self.join(after.line..after.line + 2, false)?,
            Key::Delete => _ = self.buffer.replace(self.cursor, after, b"")?,
            Key::Insert if self.view.typing == Some(Typing::Replace) => self.view.typing = Some(Typing::Insert),
            Key::Insert => self.view.typing = Some(Typing::Replace),
            Key::Control(TAB) if !self.settings.paste => self.tab(stretch)?,
            Key::Control(b'v' | b'q') => {
                let text = self.literal()?;
                self.type_text(stretch, &text)?;
            }
            Key::Control(b'r') => {
                let name = self.argument()?;
                self.add(&self.register(Some(name))?.text)?;
            }
            Key::Control(b'z') => self.screen.suspend(),
            Key::Paste(text) => self.add(&text)?,
            Key::Char(_) | Key::Byte(_) | Key::Control(TAB | b'l') => self.type_text(stretch, &key.text())?,
            _ => return Err(beep()),
        }
        stretch.is_only_indent = false;
        Ok(())
    }

    /// What follows Ctrl-V: any key, or `u` and four hexadecimal digits.
    fn literal(&mut self) -> Result<Vec<u8>> {
        let key = self.key()?;
        if key != Key::Char('u') {
            return Ok(key.text());
        }
        let (mut code, mut text) = (0, Vec::new());
        for _ in 0..4 {
            code = code * 16 + self.argument()?.to_digit(16).ok_or_else(beep)?;
        }
        utf8::push(&mut text, char::from_u32(code).ok_or_else(beep)?);
        Ok(text)
    }

    fn add(&mut self, text: &[u8]) -> Result<()> {
        self.cursor = self.buffer.replace(self.cursor, self.cursor, text)?;
        Ok(())
    }

    fn type_text(&mut self, stretch: &mut Stretch, text: &[u8]) -> Result<()> {
        let mut end = self.cursor;
        if self.view.typing == Some(Typing::Replace) {
            end.at = line::after(self.line(), end.at);
            stretch.overwritten.push(self.buffer.text(self.cursor, end));
        }
        self.cursor = self.buffer.replace(self.cursor, end, text)?;
        Ok(())
    }

    fn tab(&mut self, stretch: &mut Stretch) -> Result<()> {
        let settings = &self.settings;
        if settings.soft_tab_stop == 0 && !settings.expand_tab {
            return self.type_text(stretch, b"\t");
        }
        let step = if settings.soft_tab_stop > 0 { settings.soft_tab_stop } else { settings.tab_stop };
        self.fill_to((self.column_of(self.cursor) / step + 1) * step)
    }

    /// Makes the blanks before the cursor end at `column`, or removes them if they start after it.
    fn fill_to(&mut self, column: usize) -> Result<()> {
        let mut start = self.cursor;
        while self.line()[..start.at].last().is_some_and(|&byte| line::is_blank(byte))
            && (!self.settings.expand_tab || self.column_of(start) > column)
        {
            start.at -= 1;
        }
        let from = self.column_of(start);
        self.cursor = self.buffer.replace(start, self.cursor, &self.settings.blanks(from, column.max(from)))?;
        Ok(())
    }

    /// The indent of a line that is opened beside `line`.
    pub(super) fn indent_for_new_line(&self, line: &[u8]) -> Vec<u8> {
        if !self.settings.auto_indent || self.settings.paste {
            return Vec::new();
        }
        self.settings.blanks(0, line::column_of(line, line::indent_end(line), self.settings.rules()))
    }

    fn drop_unused_indent(&mut self, stretch: &mut Stretch) -> Result<()> {
        if std::mem::take(&mut stretch.is_only_indent) && self.line().iter().all(|&byte| line::is_blank(byte)) {
            self.cursor =
                self.buffer.replace(Place::start_of(self.cursor.line), self.buffer.end_of(self.cursor.line), b"")?;
        }
        Ok(())
    }

    fn break_line(&mut self, stretch: &mut Stretch) -> Result<()> {
        let indent = self.indent_for_new_line(&self.line()[..self.cursor.at]);
        self.drop_unused_indent(stretch)?;
        let mut end = self.cursor;
        if self.settings.auto_indent && !self.settings.paste {
            end.at += line::indent_end(&self.line()[end.at..]);
        }
        self.cursor = self.buffer.replace(self.cursor, end, &[b"\n", &indent[..]].concat())?;
        stretch.is_only_indent = !indent.is_empty();
        stretch.overwritten.push(Vec::new());
        Ok(())
    }

    /// Ctrl-T and Ctrl-D.
    fn step_indent(&mut self, is_rightwards: bool) -> Result<()> {
        let (indent, step) = (self.indent_of(self.cursor.line), self.settings.shift_width());
        let steps = if is_rightwards { indent / step + 1 } else { indent.saturating_sub(1) / step };
        let past_indent = self.cursor.at.saturating_sub(line::indent_end(self.line()));
        self.cursor.at = self.set_indent(self.cursor.line, steps * step)?.at + past_indent;
        Ok(())
    }

    /// Backspace, Ctrl-W and Ctrl-U. The last two pause where the typing began.
    fn erase(&mut self, stretch: &mut Stretch, letter: u8) -> Result<()> {
        let (text, soft_tab) = (self.line(), self.settings.soft_tab_stop);
        let mut back = self.walker(Words::Small);
        back.step(Direction::Backward);
        let mut start = back.place;
        if start == self.cursor {
            return Err(beep());
        }
        match letter {
            _ if self.cursor.at == 0 => {}
            BACKSPACE if soft_tab > 0 && back.kind() == Kind::Blank => {
                return self.fill_to((self.column_of(self.cursor) - 1) / soft_tab * soft_tab);
            }
            b'w' => {
                let word_end = text[..self.cursor.at].trim_ascii_end().len();
                start.at = line::run_around(text, line::before(text, word_end), Words::Small).0;
            }
            b'u' if self.settings.auto_indent && line::indent_end(text) < self.cursor.at => {
                start.at = line::indent_end(text)
            }
            b'u' => start.at = 0,
            _ => {}
        }
        if stretch.start < self.cursor {
            start = start.max(stretch.start);
        }
        stretch.start = stretch.start.min(start);
        let mut restored = Vec::new();
        if self.view.typing == Some(Typing::Replace) {
            let erased = self.buffer.text(start, self.cursor);
            let kept = stretch.overwritten.len().checked_sub(Charset::Utf8.count(&erased));
            restored = kept.map_or(erased, |kept| stretch.overwritten.split_off(kept).concat());
        }
        self.buffer.replace(start, self.cursor, &restored)?;
        self.cursor = start;
        Ok(())
    }

    /// Types at `column` of the first line, and copies that to the others. `usize::MAX` is each line's end.
    pub(super) fn insert_in_block(&mut self, lines: Range<usize>, column: usize, pads_short_lines: bool) -> Result<()> {
        let place_in = |editor: &mut Editor, line| match column {
            usize::MAX => Ok(editor.buffer.end_of(line)),
            _ => editor.reach_column(line, column),
        };
        let start = place_in(self, lines.start)?;
        let (length, count) = (self.buffer.line(start.line).len(), self.buffer.last());
        self.cursor = start;
        self.insert(Typing::Insert, 1)?;
        let added = self.line().len().saturating_sub(length);
        if self.cursor.line != start.line || self.buffer.last() != count || added == 0 {
            return Ok(());
        }
        let text = self.buffer.text(start, Place { at: start.at + added, ..start });
        for line in lines.start + 1..lines.end {
            if pads_short_lines || self.column_of(self.buffer.end_of(line)) >= column {
                let place = place_in(self, line)?;
                self.buffer.replace(place, place, &text)?;
            }
        }
        self.cursor = start;
        Ok(())
    }
}
