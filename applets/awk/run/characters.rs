//! Counting UTF-8 characters from where the last count stopped, so that a loop over a string's characters is linear.

use std::ops::Range;

use super::operands::{Text, Values};
use crate::applets::awk::data::Str;
use crate::prelude::*;
use crate::text::utf8;

/// For the last few texts that had characters of several bytes, the latest first.
#[derive(Default)]
pub struct Bookmarks([Bookmark; 8]);

/// Counting a shorter text again costs little, so it gets no bookmark in place of a long one's.
const SHORT: usize = 64;

#[derive(Default)]
struct Bookmark {
    text: Option<Identity>,
    count: Option<usize>,
    /// A count of characters, and the bytes that they take.
    characters: usize,
    offset: usize,
}

enum Identity {
    /// Holding the string keeps it from being changed in place.
    String(Str),
    /// The record's edition, and a range of its bytes.
    Record(u64, Range<usize>),
}

impl Values<'_> {
    /// Whether each byte of `text` is a character.
    #[inline(always)]
    pub fn is_bytewise(&self, text: Text) -> bool {
        self.charset == Charset::Bytes
            || match text {
                Text::Register(register) => self.registers[register].as_str().is_none_or(Str::is_all_ascii),
                Text::Record(..) => self.record.is_ascii(),
            }
    }

    /// Brings the bookmark for `text` to the front. A text that has none takes the oldest.
    fn open(&mut self, text: Text) {
        let identity = match text {
            Text::Register(register) => self.registers[register].as_str().cloned().map(Identity::String),
            Text::Record(start, end) => Some(Identity::Record(self.record.edition(), start..end)),
        };
        let is_its = |bookmark: &Bookmark| match (&identity, &bookmark.text) {
            (Some(Identity::String(new)), Some(Identity::String(old))) => new.is_same(old),
            (Some(Identity::Record(new, range)), Some(Identity::Record(old, same))) => new == old && range == same,
            _ => false,
        };
        let bookmarks = &mut self.bookmarks.0;
        let found = bookmarks.iter().position(is_its);
        for place in (0..found.unwrap_or(bookmarks.len() - 1)).rev() {
            bookmarks.swap(place, place + 1);
        }
        if found.is_none() {
            bookmarks[0] = Bookmark { text: identity, ..Bookmark::default() };
        }
    }

    #[inline(never)]
    pub fn count_characters(&mut self, text: Text) -> usize {
        if self.bytes(text).len() < SHORT {
            return self.charset.count(self.bytes(text));
        }
        self.open(text);
        let count = self.bookmarks.0[0].count.unwrap_or_else(|| self.charset.count(self.bytes(text)));
        *self.bookmarks.0[0].count.insert(count)
    }

    /// The offset and the length in bytes of `wanted` characters after the first `skipped`.
    #[inline(never)]
    pub fn find_characters(&mut self, text: Text, skipped: usize, wanted: usize) -> (usize, usize) {
        if let bytes = self.bytes(text)
            && bytes.len() < SHORT
        {
            let offset = self.charset.offset(bytes, skipped.min(SHORT));
            return (offset, self.charset.offset(&bytes[offset..], wanted.min(SHORT)));
        }
        self.open(text);
        let (bytes, characters, mut offset) =
            (self.bytes(text), self.bookmarks.0[0].characters, self.bookmarks.0[0].offset);
        match skipped.checked_sub(characters) {
            Some(further) => offset += self.charset.offset(&bytes[offset..], further),
            None if skipped < characters / 2 => offset = self.charset.offset(bytes, skipped),
            None => (skipped..characters).for_each(|_| offset -= utf8::decode_last(&bytes[..offset]).1),
        }
        let rest = &bytes[offset..];
        let length = if wanted >= rest.len() { rest.len() } else { self.charset.offset(rest, wanted) };
        // Past the end, the count would be too high.
        if !rest.is_empty() {
            (self.bookmarks.0[0].characters, self.bookmarks.0[0].offset) = (skipped, offset);
        }
        (offset, length)
    }
}
