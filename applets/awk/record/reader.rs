//! Cuts an input into records.

use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use crate::prelude::*;
use crate::regex::Regex;
use crate::sys::PollFlags;
use crate::text::BOM;
use crate::vector::mask::Positions;

/// A match of `RS` this near the end of what has been read from a file might go on in what has not.
const LOOK_AHEAD: usize = 1024;
/// Past this size a record is searched again only when it has doubled, which keeps the work linear.
const LONG_RECORD: usize = 64 << 10;

/// What ends a record.
#[derive(Clone)]
pub enum Terminator {
    Byte(u8),
    /// One or more blank lines.
    Paragraph,
    Regex(Rc<Regex>, Charset),
    /// A line break outside quotes.
    Csv,
}

pub struct Reader {
    input: Input,
    is_at_start: bool,
}

/// A record, and the text that ended it.
pub type Cut<'a> = (&'a [u8], &'a [u8]);

impl Reader {
    pub fn new(input: Input) -> Self {
        Self { input, is_at_start: true }
    }

    /// Whether the next record may be slow to come. With a `terminator` of several bytes, any text counts as one.
    #[inline(always)]
    pub fn may_wait(&self, terminator: &Terminator) -> bool {
        self.input.may_block()
            && match *terminator {
                Terminator::Byte(byte) => Positions::new(self.input.buffered(), byte).next().is_none(),
                _ => self.input.buffered().is_empty(),
            }
    }

    /// Reads ahead while [`Reader::may_wait`]. False if nothing came for as long as `limit`.
    pub fn wait(&mut self, terminator: &Terminator, limit: Duration) -> bool {
        while let Some(fd) = self.input.descriptor().filter(|_| self.may_wait(terminator)) {
            if fd.poll(PollFlags::IN, Some(limit)).is_ok_and(|state| state.is_empty()) {
                return false;
            }
            // The read that follows meets the same end or failure.
            if !self.input.fill().unwrap_or(false) {
                break;
            }
        }
        true
    }

    /// The first bytes of the input, without consuming them.
    pub fn preview(&mut self) -> Result<&[u8]> {
        self.input.peek(1)
    }

    #[inline(always)]
    pub fn next(&mut self, terminator: &Terminator) -> Result<Option<Cut<'_>>> {
        let end = match *terminator {
            Terminator::Byte(byte) if let Some(at) = Positions::new(self.input.buffered(), byte).next() => at..at + 1,
            _ => self.find_end(terminator)?,
        };
        self.is_at_start = false;
        Ok((end.end > 0).then(|| self.input.consume(end.end).split_at(end.start)))
    }

    /// Consumes the buffered lines before the first that `wanted` matches, but never the last. Gives their count.
    pub fn skip_lines(&mut self, terminator: u8, wanted: Option<&Regex>) -> Result<usize> {
        let buffered = self.input.buffered();
        let lines = &buffered[..memchr::memrchr(terminator, buffered).map_or(0, |newline| newline + 1)];
        let end = match wanted.map(|regex| regex.find_line(lines, 0)).transpose()?.flatten() {
            Some(line) if line.start < lines.len() => line.start,
            _ => memchr::memrchr_iter(terminator, lines).nth(1).map_or(0, |newline| newline + 1),
        };
        Ok(memchr::memchr_iter(terminator, self.input.consume(end)).count())
    }

    /// Reads until a whole record is buffered, and gives the place of its terminator.
    #[inline(never)]
    fn find_end(&mut self, terminator: &Terminator) -> Result<Range<usize>> {
        match terminator {
            Terminator::Byte(byte) => {
                let found = self.find(0, &|text| memchr::memchr(*byte, text))?;
                Ok(found.map_or(self.rest(), |at| at..at + 1))
            }
            Terminator::Paragraph => self.paragraph_end(),
            Terminator::Regex(regex, charset) => self.match_end(regex, *charset),
            Terminator::Csv => self.csv_end(),
        }
    }

    /// The empty terminator of a last record that has none.
    fn rest(&self) -> Range<usize> {
        self.input.buffered().len()..self.input.buffered().len()
    }

    /// The position of the first byte at or after `from` that `search` finds, reading as much as that takes.
    fn find(&mut self, mut from: usize, search: &dyn Fn(&[u8]) -> Option<usize>) -> Result<Option<usize>> {
        loop {
            if let Some(at) = search(&self.input.buffered()[from..]) {
                return Ok(Some(from + at));
            }
            from = self.input.buffered().len();
            if !self.input.fill()? {
                return Ok(None);
            }
        }
    }

    fn skip_newlines(&mut self, from: usize) -> Result<usize> {
        Ok(self.find(from, &|text| text.iter().position(|&byte| byte != b'\n'))?.unwrap_or(self.rest().end))
    }

    fn paragraph_end(&mut self) -> Result<Range<usize>> {
        let leading = self.skip_newlines(0)?;
        self.input.consume(leading);
        let mut from = 0;
        while let Some(newline) = self.find(from, &|text| memchr::memchr(b'\n', text))? {
            from = self.skip_newlines(newline)?;
            if from > newline + 1 || from == self.rest().end {
                return Ok(newline..from);
            }
        }
        Ok(self.rest())
    }

    fn match_end(&mut self, regex: &Regex, charset: Charset) -> Result<Range<usize>> {
        let margin = if self.input.may_block() { 1 } else { LOOK_AHEAD };
        loop {
            let buffered = self.input.buffered().len();
            let found = self.search(regex, charset)?;
            if let Some(found) = found.clone().filter(|found| found.end + margin <= buffered) {
                return Ok(found);
            }
            let wanted = if buffered > LONG_RECORD { buffered * 2 } else { buffered + 1 };
            if self.input.peek(wanted)?.len() == buffered {
                return Ok(found.unwrap_or(self.rest()));
            }
        }
    }

    fn search(&self, regex: &Regex, charset: Charset) -> Result<Option<Range<usize>>> {
        let text = self.input.buffered();
        let found = super::find_nonempty(regex, text, 0, charset)?;
        // `^` stands for the start of the input, not of a record, so such a match must also hold after a byte.
        if let Some(Range { start: 0, end }) = found
            && !self.is_at_start
            && regex
                .find_at(&[b"\n", &text[..text.len().min(end + 4)]].concat(), 1)?
                .is_none_or(|again| again.start > 1)
        {
            return super::find_nonempty(regex, text, charset.decode(text).1, charset);
        }
        Ok(found)
    }

    fn csv_end(&mut self) -> Result<Range<usize>> {
        if self.is_at_start
            && self.input.peek(1)?.starts_with(&BOM[..1])
            && self.input.peek(BOM.len())?.starts_with(BOM)
        {
            self.input.consume(BOM.len());
        }
        let (mut from, mut in_quotes) = (0, false);
        while let Some(at) = self.find(from, &|text| memchr::memchr2(b'"', b'\n', text))? {
            match self.input.buffered()[..=at] {
                [.., b'"'] => in_quotes = !in_quotes,
                _ if in_quotes => {}
                [.., b'\r', _] => return Ok(at - 1..at + 1),
                _ => return Ok(at..at + 1),
            }
            from = at + 1;
        }
        Ok(self.rest())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::regex::{Dialect, Options};

    fn records(text: &str, terminator: &Terminator, read_size: usize) -> String {
        let mut input = Input::from_bytes(text.into(), b"-");
        input.limit_reads(read_size);
        let (mut reader, mut all) = (Reader::new(input), Vec::new());
        while let Some((record, end)) = reader.next(terminator).unwrap() {
            all.extend([record, b"<", end, b">"].concat());
        }
        String::from_utf8(all).unwrap()
    }

    #[test]
    fn records_do_not_depend_on_where_reads_end() {
        let regex = Regex::new(b"^a|[0-9]+", &Options::new(Dialect::Awk, Charset::Bytes)).ok().unwrap();
        let cases = [
            (Terminator::Byte(b';'), "ab;;c", "ab<;><;>c<>"),
            (Terminator::Paragraph, "\n\na\nb\n\n\nc\n", "a\nb<\n\n\n>c<\n>"),
            (Terminator::Regex(Rc::new(regex), Charset::Bytes), "aab123ac45", "<a>ab<123>ac<45>"),
            (Terminator::Csv, "\u{feff}a,\"b\nc\"\r\nd", "a,\"b\nc\"<\r\n>d<>"),
        ];
        for (terminator, text, expected) in cases {
            for read_size in [1, 2, 3, 100] {
                assert_eq!(records(text, &terminator, read_size), expected);
            }
        }
    }
}
