//! The command mode of `set -o vi`.

use super::line::{ALPHANUMERIC, NOT_BLANK};
use super::{Editor, Keymap, Last};
use crate::text::utf8;

impl Editor<'_> {
    pub(super) fn enter_vi_command_mode(&mut self) {
        if self.keymap == Keymap::ViInsert {
            self.keymap = Keymap::ViCommand;
            self.line.cursor = self.line.before(self.line.cursor);
        }
    }

    pub(super) fn vi_command(&mut self, mut letter: u8) {
        let mut count = 0_usize;
        while letter.is_ascii_digit() && (letter != b'0' || count > 0) {
            count = count.saturating_mul(10).saturating_add(usize::from(letter - b'0'));
            letter = self.keyboard.byte().unwrap_or_default();
        }
        let argument = if b"dcyrfFtT".contains(&letter) { self.keyboard.byte().unwrap_or_default() } else { 0 };
        for _ in 0..count.clamp(1, self.line.text.len().max(1)) {
            self.vi_step(letter, argument);
        }
        if self.keymap == Keymap::ViCommand && self.line.cursor == self.line.text.len() {
            self.line.cursor = self.line.before(self.line.cursor);
        }
    }

    fn vi_step(&mut self, letter: u8, argument: u8) {
        let (cursor, end) = (self.line.cursor, self.line.text.len());
        let after = self.line.after(cursor);
        match letter {
            b'a' => self.line.cursor = after,
            b'A' => self.line.cursor = end,
            b'I' => self.line.cursor = 0,
            b'x' | b's' => self.kill(after, Last::Other),
            b'X' => self.kill(self.line.before(cursor), Last::Other),
            b'D' | b'C' => self.kill(end, Last::Other),
            b'S' => self.line.set(b""),
            b'd' | b'c' | b'y' => self.vi_operator(letter, argument),
            b'p' | b'P' => {
                self.line.cursor = if letter == b'p' { after } else { cursor };
                self.line.insert(self.killed);
                self.line.cursor = self.line.before(self.line.cursor);
            }
            b'r' if argument.is_ascii_graphic() || argument == b' ' => {
                self.line.replace(cursor..after, &[argument]);
                self.line.cursor = cursor;
            }
            b'~' => self.line.map(after, |c| if c.is_lowercase() { utf8::to_upper(c) } else { utf8::to_lower(c) }),
            b'k' | b'-' | b'j' | b'+' => {
                let older = matches!(letter, b'k' | b'-');
                self.recall(if older { self.position.saturating_sub(1) } else { self.position + 1 });
                self.line.cursor = 0;
            }
            _ => self.line.cursor = self.vi_motion(letter, argument).unwrap_or(cursor),
        }
        if b"iaAIsSCc".contains(&letter) {
            self.keymap = Keymap::ViInsert;
        }
    }

    fn vi_operator(&mut self, operator: u8, motion: u8) {
        let argument = if b"fFtT".contains(&motion) { self.keyboard.byte().unwrap_or_default() } else { 0 };
        let original = self.line.clone();
        let target = match (operator, motion) {
            _ if motion == operator => {
                self.line.cursor = 0;
                Some(self.line.text.len())
            }
            (b'c', b'w') => Some(self.line.word_end(ALPHANUMERIC)),
            (b'c', b'W') => Some(self.line.word_end(NOT_BLANK)),
            (_, b'e' | b'E' | b'f' | b't') => self.vi_motion(motion, argument).map(|last| self.line.after(last)),
            _ => self.vi_motion(motion, argument),
        };
        if let Some(target) = target {
            self.kill(target, Last::Other);
        }
        if operator == b'y' {
            self.line = original;
        }
    }

    fn vi_motion(&self, letter: u8, wanted: u8) -> Option<usize> {
        let line = &self.line;
        let in_word = if letter.is_ascii_uppercase() { NOT_BLANK } else { ALPHANUMERIC };
        let after = line.after(line.cursor);
        let ahead = || memchr::memchr(wanted, &line.text[after..]).map(|offset| after + offset);
        let behind = || memchr::memrchr(wanted, &line.text[..line.cursor]);
        Some(match letter {
            b'h' => line.before(line.cursor),
            b'l' | b' ' => after,
            b'0' => 0,
            b'^' => line.text.len() - line.text.trim_ascii_start().len(),
            b'$' => line.text.len(),
            b'w' | b'W' => line.next_word(in_word),
            b'b' | b'B' => line.word_start(in_word),
            b'e' | b'E' => line.before(super::Line { cursor: after, ..line.clone() }.word_end(in_word)),
            b'f' => ahead()?,
            b't' => line.before(ahead()?),
            b'F' => behind()?,
            b'T' => line.after(behind()?),
            _ => return None,
        })
    }
}
