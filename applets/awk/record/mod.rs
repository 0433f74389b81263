//! Records: reading them, splitting them into fields, and putting them together again.

mod fields;
mod reader;

use std::cell::Cell;
use std::ops::Range;

pub use fields::{Column, Fields, Separator};
pub use reader::{Reader, Terminator};

use crate::prelude::*;
use crate::regex::Regex;
use crate::vector::short;

/// The highest field that can be assigned to, so that a stray number cannot take all memory.
const MAX_ASSIGNED_FIELD: usize = 10_000_000;

/// The type of the value in a field, whose text is kept apart.
#[derive(Clone, Copy, Default)]
pub enum Kind {
    /// As it was read: a number if it looks like one.
    #[default]
    Input,
    Text,
    Number(f64),
    /// Assigned an unset variable: both 0 and "".
    Unassigned,
    /// Past the last field, or made to fill a gap.
    Missing,
}

/// `$0` and its fields. Only assignment moves bytes, so a range stays good while other fields are read.
#[derive(Default)]
pub struct Record {
    fields: Fields,
    /// Where `$0` is, or `None` once a field has changed.
    line: Option<Range<usize>>,
    /// By field number. Empty while all is as it was read.
    kinds: Vec<Kind>,
    /// When this many bytes have piled up, the replaced ones are dropped.
    compact_at: usize,
    /// Whether all of the bytes are ASCII, once that has been asked.
    is_ascii: Cell<Option<bool>>,
    /// Goes up whenever a range of the bytes may come to hold something else.
    edition: u64,
    /// `OFS`
    joiner: Vec<u8>,
    /// Where the fields are joined.
    rebuilt: Vec<u8>,
}

impl Record {
    pub fn new(charset: Charset) -> Self {
        let mut record = Self { joiner: b" ".to_vec(), ..Self::default() };
        record.fields.charset = charset;
        record.load(b"");
        record
    }

    #[inline(always)]
    pub fn load(&mut self, text: &[u8]) {
        self.fields.load(text);
        self.edition += 1;
        self.kinds.clear();
        self.is_ascii.set(None);
        (self.line, self.compact_at) = (Some(0..text.len()), text.len() * 4 + 4096);
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        &self.fields.bytes
    }

    #[inline(always)]
    pub fn is_ascii(&self) -> bool {
        let is_ascii = self.is_ascii.get().unwrap_or_else(|| self.bytes().is_ascii() && self.joiner.is_ascii());
        self.is_ascii.set(Some(is_ascii));
        is_ascii
    }

    pub fn edition(&self) -> u64 {
        self.edition
    }

    /// Where `$number` is in [`Self::bytes`].
    #[inline(always)]
    pub fn locate(&mut self, number: usize) -> Result<Range<usize>> {
        match (number.checked_sub(1), &self.line) {
            (Some(position), _) => Ok(self.fields.get(position)?.unwrap_or(0..0)),
            (None, Some(line)) => Ok(line.clone()),
            (None, None) => self.rebuild(),
        }
    }

    #[inline(always)]
    pub fn kind(&self, number: usize) -> Kind {
        self.kinds.get(number).copied().unwrap_or_default()
    }

    #[inline(always)]
    pub fn count(&mut self) -> Result<usize> {
        self.fields.count()
    }

    #[inline(never)]
    fn rebuild(&mut self) -> Result<Range<usize>> {
        self.rebuilt.clear();
        self.fields.join(&self.joiner, &mut self.rebuilt);
        let start = self.fields.bytes.len();
        self.fields.bytes.extend_from_slice(&self.rebuilt);
        Ok(self.line.insert(start..self.fields.bytes.len()).clone())
    }

    pub fn set(&mut self, number: usize, text: &[u8], kind: Kind) -> Result<()> {
        if number == 0 {
            self.load(text);
        } else {
            if number > self.count()? {
                self.resize(number)?;
            }
            self.fields.replace(number - 1, text);
            self.is_ascii.set(self.is_ascii.get().map(|was_ascii| was_ascii && text.is_ascii()));
            self.invalidate_line();
        }
        self.set_kind(number, kind);
        Ok(())
    }

    #[inline(always)]
    fn set_kind(&mut self, number: usize, kind: Kind) {
        while self.kinds.len() <= number {
            self.kinds.push(Kind::Input);
        }
        self.kinds[number] = kind;
    }

    /// Assigns to `NF`.
    pub fn set_count(&mut self, count: usize) -> Result<()> {
        self.resize(count).map(|()| self.invalidate_line())
    }

    /// Drops fields or adds missing ones, and leaves `$0` as it is.
    pub fn resize(&mut self, count: usize) -> Result<()> {
        let old = self.count()?;
        if count > old.max(MAX_ASSIGNED_FIELD) {
            fail!("cannot make {count} fields (the limit is {MAX_ASSIGNED_FIELD})");
        }
        self.fields.resize(count);
        self.kinds.resize(old.min(count) + 1, Kind::Input);
        self.kinds.resize(count + 1, Kind::Missing);
        Ok(())
    }

    fn invalidate_line(&mut self) {
        self.line = None;
        self.set_kind(0, Kind::Text);
        if self.fields.bytes.len() > self.compact_at {
            self.fields.compact();
            self.edition += 1;
            self.compact_at = (self.fields.bytes.len() + self.kinds.len()) * 4 + 4096;
        }
    }

    /// The new separator applies from the next record on.
    pub fn set_separator(&mut self, separator: Separator) -> Result<()> {
        self.count()?;
        self.fields.separator = separator;
        Ok(())
    }

    #[inline(always)]
    pub fn joiner(&self) -> &[u8] {
        &self.joiner
    }

    /// A record whose fields have changed keeps the old `OFS`.
    pub fn set_joiner(&mut self, joiner: Vec<u8>) -> Result<()> {
        self.locate(0)?;
        self.joiner = joiner;
        self.is_ascii.set(None);
        Ok(())
    }
}

/// Appends, without a call for the one byte that separators usually are.
#[inline(always)]
pub fn push_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    match *bytes {
        [byte] => short::push_byte(out, byte),
        _ => out.extend_from_slice(bytes),
    }
}

/// The first match at or after `from` that is not empty.
fn find_nonempty(regex: &Regex, text: &[u8], mut from: usize, charset: Charset) -> Result<Option<Range<usize>>> {
    loop {
        match regex.find_at(text, from)? {
            Some(found) if found.start == text.len() => return Ok(None),
            Some(found) if found.is_empty() => from = found.end + charset.decode(&text[found.end..]).1,
            found => return Ok(found),
        }
    }
}
