//! A text and its fields, which are found only as far as they are asked for.

use std::ops::Range;
use std::rc::Rc;

use crate::prelude::*;
use crate::regex::Regex;
use crate::vector::mask::{WIDTH as BLOCK, Window};
use crate::vector::short;

/// How a text falls into fields.
#[derive(Clone, Default)]
pub enum Separator {
    /// Runs of spaces, tabs and newlines, which are ignored at both ends.
    #[default]
    Blanks,
    Byte(u8),
    /// A one-byte `FS` while records are paragraphs.
    ByteOrNewline(u8),
    /// Each character is a field.
    Nothing,
    Regex(Rc<Regex>),
    /// `FPAT`: the matches are the fields.
    Contents(Rc<Regex>),
    Widths(Rc<[Column]>),
    Csv,
}

/// One entry of `FIELDWIDTHS`, in characters.
#[derive(Clone, Copy)]
pub struct Column {
    pub skip: usize,
    pub width: usize,
}

#[derive(Default)]
pub struct Fields {
    /// The text, a block of padding that lets a vector read past its end, then anything added later.
    pub bytes: Vec<u8>,
    length: usize,
    /// The start and the end of each field in turn. Only the first `found` count.
    bounds: Vec<usize>,
    found: usize,
    /// How much of the text has been looked at.
    scanned: usize,
    is_complete: bool,
    pub separator: Separator,
    pub charset: Charset,
}

impl Fields {
    #[inline(always)]
    pub fn load(&mut self, text: &[u8]) {
        self.bytes.clear();
        if self.bytes.capacity() < text.len() + BLOCK {
            self.bytes.reserve(text.len() + BLOCK);
        }
        self.bytes.extend_from_slice(text);
        // In halves, which are short enough to be copied without a call.
        short::push(&mut self.bytes, &[0; BLOCK], 0..BLOCK / 2);
        short::push(&mut self.bytes, &[0; BLOCK], 0..BLOCK / 2);
        (self.length, self.found, self.scanned, self.is_complete) = (text.len(), 0, 0, text.is_empty());
    }

    /// Where the field at `position` is, counting from 0.
    #[inline(always)]
    pub fn get(&mut self, position: usize) -> Result<Option<Range<usize>>> {
        if position >= self.found / 2 {
            self.split(position)?;
        }
        Ok((position < self.found / 2).then(|| self.known(position)))
    }

    /// Where a field is that has been found already.
    #[inline(always)]
    pub fn known(&self, position: usize) -> Range<usize> {
        self.bounds[position * 2]..self.bounds[position * 2 + 1]
    }

    #[inline(always)]
    pub fn count(&mut self) -> Result<usize> {
        if !self.is_complete {
            self.split(usize::MAX)?;
        }
        Ok(self.found / 2)
    }

    /// Drops fields or adds empty ones. All fields must have been found.
    pub fn resize(&mut self, count: usize) {
        self.bounds.truncate(self.found);
        self.found = count * 2;
        self.bounds.resize(self.found, 0);
    }

    /// Gives an existing field new text.
    #[inline]
    pub fn replace(&mut self, position: usize, text: &[u8]) {
        self.bounds[position * 2] = self.bytes.len();
        self.bytes.extend_from_slice(text);
        self.bounds[position * 2 + 1] = self.bytes.len();
    }

    /// Appends the fields, with `joiner` between them. All fields must have been found.
    #[inline(always)]
    pub fn join(&self, joiner: &[u8], out: &mut Vec<u8>) {
        let (bytes, (fields, _)) = (&self.bytes[..], self.bounds[..self.found].as_chunks());
        for &[start, end] in fields {
            short::push(out, bytes, start..end);
            super::push_bytes(out, joiner);
        }
        out.truncate(out.len() - if fields.is_empty() { 0 } else { joiner.len() });
    }

    /// Drops every byte that is not in a field. All fields must have been found.
    #[cold]
    pub fn compact(&mut self) {
        let old = std::mem::take(&mut self.bytes);
        for position in 0..self.found / 2 {
            self.replace(position, &old[self.known(position)]);
        }
    }

    /// Finds fields until there is one at `position`, or no more.
    #[inline(never)]
    fn split(&mut self, position: usize) -> Result<()> {
        while !self.is_complete && position >= self.found / 2 {
            match self.separator {
                Separator::Blanks => self.split_block_at_blanks(),
                Separator::Byte(byte) => self.split_block_at(self.block().equal(byte)),
                _ => self.split_slowly()?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn block(&self) -> Window {
        Window::at(&self.bytes, self.scanned)
    }

    /// The bits of the current block that lie inside the text.
    #[inline(always)]
    fn inside(&self) -> u64 {
        let left = self.length - self.scanned;
        if left < BLOCK { (1 << left) - 1 } else { u64::MAX }
    }

    /// The next `N` bounds, to be overwritten.
    #[inline(always)]
    fn room<const N: usize>(&mut self, at: usize) -> &mut [usize] {
        if self.bounds.len() < at + N {
            self.grow(at + N);
        }
        &mut self.bounds[at..at + N]
    }

    #[cold]
    fn grow(&mut self, length: usize) {
        self.bounds.resize(length.max(32), 0);
    }

    #[inline(always)]
    fn next_block(&mut self) {
        self.scanned += BLOCK;
        self.is_complete = self.scanned > self.length;
    }

    #[inline(always)]
    fn split_block_at_blanks(&mut self) {
        let block = self.block();
        let in_field = !(block.equal(b' ') | block.within(b'\t', b'\n')) & self.inside();
        let mut edges = in_field ^ (in_field << 1 | self.found as u64 & 1);
        let (base, mut at) = (self.scanned, self.found);
        self.found += edges.count_ones() as usize;
        // Writing eight bounds whether or not there are eight saves a branch that cannot be predicted.
        while edges != 0 {
            let mut next = || base + take_lowest(&mut edges);
            let bounds = [next(), next(), next(), next(), next(), next(), next(), next()];
            self.room::<8>(at).copy_from_slice(&bounds);
            at += 8;
        }
        self.next_block();
    }

    #[inline(always)]
    fn split_block_at(&mut self, separators: u64) {
        if self.scanned == 0 {
            self.push(0);
        }
        let mut separators = separators & self.inside();
        let (base, mut at) = (self.scanned, self.found);
        self.found += 2 * separators.count_ones() as usize;
        while separators != 0 {
            let mut next = || base + take_lowest(&mut separators);
            let [a, b, c, d] = [next(), next(), next(), next()];
            self.room::<8>(at).copy_from_slice(&[a, a + 1, b, b + 1, c, c + 1, d, d + 1]);
            at += 8;
        }
        self.next_block();
        if self.is_complete {
            self.push(self.length);
        }
    }

    #[inline(always)]
    fn push(&mut self, bound: usize) {
        self.room::<1>(self.found)[0] = bound;
        self.found += 1;
    }

    /// Adds a field, and goes on from `next`.
    fn add(&mut self, field: Range<usize>, next: usize) {
        self.push(field.start);
        self.push(field.end);
        self.scanned = next;
    }

    /// Finds at least one more field, or the end.
    #[inline(never)]
    fn split_slowly(&mut self) -> Result<()> {
        let (text, from) = (&self.bytes[..self.length], self.scanned);
        match &self.separator {
            Separator::Blanks => self.split_block_at_blanks(),
            &(Separator::Byte(byte) | Separator::ByteOrNewline(byte)) => {
                self.split_block_at(self.block().equal(byte) | self.block().equal(b'\n'));
            }
            Separator::Nothing => {
                let end = from + self.charset.decode(&text[from..]).1;
                self.add(from..end, end);
                self.is_complete = end == self.length;
            }
            Separator::Regex(regex) => {
                let found = super::find_nonempty(regex, text, from, self.charset)?;
                self.is_complete = found.is_none();
                let gap = found.unwrap_or(self.length..self.length);
                self.add(from..gap.start, gap.end);
            }
            Separator::Contents(regex) => match self.next_match(regex)? {
                Some(field) => self.add(field.clone(), field.end),
                None => self.is_complete = true,
            },
            Separator::Widths(columns) => match columns.get(self.found / 2).filter(|_| from < self.length) {
                Some(column) => {
                    let start = from + self.charset.offset(&text[from..], column.skip);
                    let end = start + self.charset.offset(&text[start..], column.width);
                    self.add(start..end, end);
                }
                None => self.is_complete = true,
            },
            Separator::Csv => self.split_csv(),
        }
        Ok(())
    }

    /// The next match of `FPAT`. An empty one does not count right after a field.
    fn next_match(&self, regex: &Regex) -> Result<Option<Range<usize>>> {
        let (text, from) = (&self.bytes[..self.length], self.scanned);
        Ok(match regex.find_at(text, from)? {
            Some(found) if found.end > from || self.found == 0 => Some(found),
            Some(_) if from < text.len() => regex.find_at(text, from + self.charset.decode(&text[from..]).1)?,
            _ => None,
        })
    }

    fn split_csv(&mut self) {
        let mut start = self.scanned;
        let mut end = start;
        if self.bytes[start] == b'"' && start < self.length {
            start = self.bytes.len();
            self.unquote();
            end = self.bytes.len();
        } else {
            end += memchr::memchr(b',', &self.bytes[start..self.length]).unwrap_or(self.length - start);
            self.scanned = end;
        }
        self.is_complete = self.scanned >= self.length;
        self.add(start..end, self.scanned + 1);
    }

    /// Adds the contents of the quoted field at `scanned` to the bytes, and moves to its end.
    fn unquote(&mut self) {
        self.scanned += 1;
        loop {
            let rest = &self.bytes[self.scanned..self.length];
            let plain = memchr::memchr(b'"', rest).unwrap_or(rest.len());
            let (kept, passed, is_last) = match rest[plain..] {
                [] => (plain, plain, true),
                [_] | [_, b',', ..] => (plain, plain + 1, true),
                [_, b'"', ..] => (plain + 1, plain + 2, false),
                _ => (plain + 1, plain + 1, false),
            };
            self.bytes.extend_from_within(self.scanned..self.scanned + kept);
            self.scanned += passed;
            if is_last {
                return;
            }
        }
    }
}

/// Clears the lowest bit that is set, and gives its position.
#[inline(always)]
fn take_lowest(mask: &mut u64) -> usize {
    let position = mask.trailing_zeros();
    *mask &= mask.wrapping_sub(1);
    position as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(fields: &mut Fields, text: &[u8]) -> Vec<Vec<u8>> {
        fields.load(text);
        (0..).map_while(|position| Some(fields.get(position).ok()??).map(|at| fields.bytes[at].to_vec())).collect()
    }

    #[test]
    fn masks_split_like_a_plain_loop_at_every_length() {
        let mut at_blanks = Fields::default();
        let mut at_nuls = Fields { separator: Separator::Byte(0), ..Fields::default() };
        for seed in 1..1200usize {
            let byte = |at: usize| b" a\0\tbb\0cccccccc"[(at * at * seed / 5 + at) % (1 + seed % 15)];
            let text: Vec<u8> = (0..1 + seed % 200).map(byte).collect();
            let words = text.split(|byte| b" \t".contains(byte)).filter(|word| !word.is_empty());
            assert!(split(&mut at_blanks, &text).iter().eq(words));
            assert!(split(&mut at_nuls, &text).iter().eq(text.split(|&byte| byte == 0)));
        }
    }
}
