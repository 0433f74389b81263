//! Splitting the input of `xargs` into arguments.

use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Splitting {
    /// At blanks and newlines, with quotes and backslashes.
    Words,
    /// The same, but only at newlines.
    Lines,
    /// At this byte, and nothing else is special.
    At(u8),
}

/// What came after an item.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Blank,
    Line,
}

pub struct Items {
    input: Input,
    splitting: Splitting,
    /// The item just read.
    pub item: Vec<u8>,
    pub has_met_nul: bool,
}

impl Items {
    pub fn new(input: Input, splitting: Splitting) -> Items {
        Items { input, splitting, item: Vec::new(), has_met_nul: false }
    }

    pub fn advance(&mut self) -> Result<Option<Ending>> {
        self.item.clear();
        let Splitting::At(delimiter) = self.splitting else { return self.read_quoted() };
        let line = self.input.next_line(delimiter)?;
        Ok(line.map(|line| self.item.extend_from_slice(line.text)).map(|()| Ending::Line))
    }

    #[inline(always)]
    fn next_byte(&mut self) -> Result<Option<u8>> {
        if self.input.buffered().is_empty() && !self.input.fill()? {
            return Ok(None);
        }
        Ok(Some(self.input.consume(1)[0]))
    }

    fn read_quoted(&mut self) -> Result<Option<Ending>> {
        let mut has_started = false;
        while let Some(byte) = self.next_byte()? {
            match byte {
                b' ' | b'\t'..=b'\r' if !has_started => continue,
                // A blank at the end of a line joins it to the next.
                b'\n' if self.splitting == Splitting::Words && matches!(self.item[..], [.., b' ' | b'\t']) => {
                    return Ok(Some(Ending::Blank));
                }
                b'\n' => return Ok(Some(Ending::Line)),
                b' ' | b'\t' if self.splitting == Splitting::Words => return Ok(Some(Ending::Blank)),
                b'\\' => {
                    let escaped = self.next_byte()?;
                    self.item.extend(escaped);
                }
                b'\'' | b'"' => self.read_until(byte)?,
                _ => {
                    self.has_met_nul |= byte == 0;
                    self.item.push(byte);
                }
            }
            has_started = true;
        }
        Ok((!self.item.is_empty()).then_some(Ending::Line))
    }

    fn read_until(&mut self, quote: u8) -> Result<()> {
        loop {
            match self.next_byte()? {
                Some(byte) if byte == quote => return Ok(()),
                Some(byte) if byte != b'\n' => self.item.push(byte),
                _ => break,
            }
        }
        let kind = if quote == b'"' { "double" } else { "single" };
        let error =
            error!("unmatched {kind} quote; by default quotes are special to xargs unless you use the -0 option");
        Err(error.hint("to take each line as it is, write xargs -d '\\n'"))
    }
}
