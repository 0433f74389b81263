//! The text of `a`, `i`, `c` and `e`, and the escapes that stand for a byte.

use super::super::script::Action;
use super::{Parser, is_blank};
use crate::prelude::*;
use crate::text::{escape, number};

const EXPECTED_BACKSLASH: &str = "expected \\ after `a', `c' or `i'";

impl Parser<'_> {
    pub(super) fn text(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        match self.skip(is_blank) {
            None => return Err(self.fault(EXPECTED_BACKSLASH)),
            Some(b'\\') => {
                self.next();
                match self.next() {
                    None if !self.has_extensions() => return Err(self.fault("incomplete command")),
                    None => {
                        self.text_goes_on = true;
                        return Ok(text);
                    }
                    Some(b'\n') => {}
                    Some(first) => text.push(first),
                }
            }
            Some(_) if self.has_extensions() => {}
            Some(_) => {
                self.next();
                return Err(self.fault(EXPECTED_BACKSLASH));
            }
        }
        self.finish_text(text)
    }

    pub(super) fn command_text(&mut self) -> Result<Vec<u8>> {
        self.check_sandbox()?;
        if matches!(self.skip(is_blank), None | Some(b'\n')) { Ok(Vec::new()) } else { self.text() }
    }

    /// At the start of a piece, reads the rest of a text that the last one left open.
    pub(super) fn resume_text(&mut self) -> Result<()> {
        if let Some(mut command) = self.script.commands.pop_if(|_| std::mem::take(&mut self.text_goes_on)) {
            if let Action::Append(text) | Action::Insert(text) | Action::Change(text) | Action::Execute(text) =
                &mut command.action
            {
                *text = self.finish_text(std::mem::take(text))?;
            }
            command.span.end = self.at;
            self.script.commands.push(command);
        }
        Ok(())
    }

    /// Adds to `raw` up to a newline that is not escaped. The escapes stay while the text goes on.
    fn finish_text(&mut self, mut raw: Vec<u8>) -> Result<Vec<u8>> {
        while let Some(byte) = self.next().filter(|&byte| byte != b'\n') {
            self.text_goes_on = byte == b'\\' && self.peek().is_none();
            if self.text_goes_on {
                raw.push(b'\n');
                return Ok(raw);
            }
            raw.push(byte);
            if byte == b'\\' {
                raw.extend(self.next());
            }
        }
        raw.push(b'\n');
        self.unescape(&raw)
    }

    /// A backslash before anything that is no escape is dropped.
    pub(super) fn unescape(&self, mut raw: &[u8]) -> Result<Vec<u8>> {
        let mut text = Vec::with_capacity(raw.len());
        while let Some(&byte) = raw.split_off_first() {
            text.push(if byte == b'\\' && !raw.is_empty() { self.escaped_byte(&mut raw)? } else { byte });
        }
        Ok(text)
    }

    /// Takes what follows a backslash from the front of `rest`. Most bytes stand for themselves.
    pub(super) fn escaped_byte(&self, rest: &mut &[u8]) -> Result<u8> {
        let Some(&letter) = rest.split_off_first() else { return Ok(b'\\') };
        let mut numeric = |radix, most_digits: usize| {
            let window = &rest[..most_digits.min(rest.len())];
            let (code, unused) = number::leading_digits(window, radix)?;
            *rest = &rest[window.len() - unused.len()..];
            Some(code as u8)
        };
        let byte = match letter {
            b'x' => numeric(16, 2),
            b'o' => numeric(8, 3),
            b'd' => numeric(10, 3),
            b'c' => match rest.split_off_first() {
                Some(b'\\') if rest.split_off_first() != Some(&b'\\') => {
                    return Err(self.fault("recursive escaping after \\c not allowed"));
                }
                Some(key) => Some(key.to_ascii_uppercase() ^ 0x40),
                None => Some(b'\\'),
            },
            b'b' => None,
            _ => escape::control(letter),
        };
        Ok(byte.unwrap_or(letter))
    }
}
