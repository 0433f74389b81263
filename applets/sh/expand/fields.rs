//! Lists of fields in one buffer, and the builder that splits expanded text into them.

use std::ops::Range;
use std::rc::{Rc, Weak};

use super::{Ifs, Separator};
use crate::text::glob;

#[derive(Clone, Default)]
pub struct Fields {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Fields {
    pub fn of(words: &[&[u8]]) -> Fields {
        let mut fields = Fields::default();
        words.iter().for_each(|word| fields.push(word));
        fields
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn capacity(&self) -> usize {
        self.bytes.capacity() + self.ends.capacity() * size_of::<usize>()
    }

    #[inline(always)]
    pub fn range(&self, index: usize) -> Range<usize> {
        self.start(index)..self.ends[index]
    }

    #[inline(always)]
    fn start(&self, index: usize) -> usize {
        index.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        (index < self.len()).then(|| &self.bytes[self.range(index)])
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        self.iter_from(0)
    }

    fn iter_from(&self, first: usize) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        (first..self.len()).map(|index| &self.bytes[self.range(index)])
    }

    #[inline(always)]
    pub fn push(&mut self, field: &[u8]) {
        self.bytes.extend_from_slice(field);
        self.ends.push(self.bytes.len());
    }

    #[inline]
    pub fn truncate(&mut self, count: usize) {
        self.bytes.truncate(self.start(count));
        self.ends.truncate(count);
    }

    pub fn split_off(&mut self, first: usize) -> Fields {
        let mut rest = Fields::default();
        self.iter_from(first).for_each(|field| rest.push(field));
        self.truncate(first);
        rest
    }

    /// Lends the fields as a slice, which for a usual command needs no allocation.
    #[inline(always)]
    pub fn with_slices<T>(&self, user: impl FnOnce(&[&[u8]]) -> T) -> T {
        let (mut few, many): ([&[u8]; 8], Vec<&[u8]>);
        let slices = if self.len() <= 8 {
            few = [&[]; 8];
            let mut start = 0;
            for (slice, &end) in few.iter_mut().zip(&self.ends) {
                (*slice, start) = (&self.bytes[start..end], end);
            }
            &few[..self.len()]
        } else {
            many = self.iter().collect();
            &many
        };
        user(slices)
    }
}

/// The positional parameters.
#[derive(Clone, Default)]
pub struct Arguments {
    fields: Rc<Fields>,
    shifted: usize,
}

impl Arguments {
    pub fn new(fields: Fields) -> Arguments {
        Arguments { fields: Rc::new(fields), shifted: 0 }
    }

    pub fn len(&self) -> usize {
        self.fields.len() - self.shifted
    }

    /// `$1` is at 0.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&[u8]> {
        self.fields.get(index.checked_add(self.shifted)?)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        self.fields.iter_from(self.shifted)
    }

    /// False, with no change, if there are too few.
    pub fn shift(&mut self, count: usize) -> bool {
        let is_possible = count <= self.len();
        self.shifted += if is_possible { count } else { 0 };
        is_possible
    }

    /// Whether these are `other`, shifted or not.
    pub fn is_from(&self, other: &Arguments) -> bool {
        Rc::ptr_eq(&self.fields, &other.fields)
    }

    /// What holds their text.
    pub fn owner(&self) -> Weak<Fields> {
        Rc::downgrade(&self.fields)
    }

    pub fn into_fields(self) -> Option<Fields> {
        Rc::into_inner(self.fields)
    }
}

/// What a word is expanded for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Any number of fields, split and matched against file names.
    Fields,
    Text,
    /// In these three, what was quoted comes out with backslashes that keep it literal.
    Pattern,
    Regex,
    Replacement,
}

pub struct Builder {
    pub purpose: Purpose,
    /// The bytes past the last end are the field being built.
    pub fields: Fields,
    /// The field being built counts, even if it is empty.
    is_open: bool,
    /// A blank ended the last field, so another separator next to it does not make an empty one.
    follows_blank: bool,
    /// A `"$@"` with no elements was seen, so the quotes around it make no field.
    pub has_vanished: bool,
    /// The unquoted stretches of the word, from its first wildcard or backslash on.
    pub unquoted: Vec<Range<usize>>,
}

impl Builder {
    #[inline(always)]
    pub fn for_fields(fields: Fields) -> Builder {
        Builder {
            purpose: Purpose::Fields,
            fields,
            is_open: false,
            follows_blank: false,
            has_vanished: false,
            unquoted: Vec::new(),
        }
    }

    /// Appends to `bytes`.
    #[inline(always)]
    pub fn for_text(purpose: Purpose, bytes: Vec<u8>) -> Builder {
        Builder { purpose, ..Builder::for_fields(Fields { bytes, ends: Vec::new() }) }
    }

    #[inline(always)]
    pub fn into_text(self) -> Vec<u8> {
        self.fields.bytes
    }

    #[inline(always)]
    pub fn open(&mut self) {
        self.is_open = true;
    }

    /// Ends the field being built, if there is one.
    #[inline(always)]
    pub fn close(&mut self) {
        if self.is_open {
            self.fields.ends.push(self.fields.bytes.len());
        }
        (self.is_open, self.follows_blank) = (false, false);
    }

    #[inline(always)]
    pub fn push_quoted(&mut self, text: &[u8]) {
        self.is_open |= !text.is_empty();
        match self.purpose {
            Purpose::Fields | Purpose::Text => self.fields.bytes.extend_from_slice(text),
            _ => self.push_escaped(text),
        }
    }

    fn push_escaped(&mut self, text: &[u8]) {
        let special: &[u8] = match self.purpose {
            Purpose::Regex if !self.is_inside_brackets() => b"\\.[]*+?(){}|^$",
            Purpose::Regex => b"",
            Purpose::Replacement => b"\\&",
            _ => return glob::push_escaped(&mut self.fields.bytes, text),
        };
        for &byte in text {
            if special.contains(&byte) {
                self.fields.bytes.push(b'\\');
            }
            self.fields.bytes.push(byte);
        }
    }

    /// Whether the regular expression so far ends in an open bracket expression, where a backslash is no escape.
    fn is_inside_brackets(&self) -> bool {
        let mut rest = &self.fields.bytes[..];
        let mut is_inside = false;
        loop {
            (rest, is_inside) = match (rest, is_inside) {
                ([], _) => return is_inside,
                ([b'\\', _, after @ ..], false) | ([b']', after @ ..], true) => (after, false),
                ([b'[', b'^', b']', after @ ..] | [b'[', b']', after @ ..] | [b'[', after @ ..], false) => {
                    (after, true)
                }
                ([b':', b']', after @ ..] | [_, after @ ..], _) => (after, is_inside),
            };
        }
    }

    /// Unquoted text that is not split, and whose wildcards are active.
    #[inline]
    pub fn push_literal(&mut self, text: &[u8]) {
        let start = self.fields.bytes.len();
        self.fields.bytes.extend_from_slice(text);
        if self.purpose == Purpose::Fields && !text.is_empty() {
            self.is_open = true;
            match self.unquoted.last_mut() {
                Some(last) if last.end == start => last.end += text.len(),
                None if !text.iter().any(|byte| matches!(byte, b'*' | b'?' | b'[' | b'(' | b'\\')) => {}
                _ => self.unquoted.push(start..start + text.len()),
            }
        }
    }

    /// Unquoted text that is split into fields.
    pub fn push_split(&mut self, mut text: &[u8], ifs: &Ifs) {
        while let Some(at) = ifs.find(text)
            && let Some((separator, length)) = ifs.separator_at(&text[at..])
        {
            self.push_literal(&text[..at]);
            let follows_blank = separator == Separator::Blank && (self.is_open || self.follows_blank);
            self.is_open |= separator == Separator::Other && !self.follows_blank;
            self.close();
            self.follows_blank = follows_blank;
            text = &text[at + length..];
        }
        self.push_literal(text);
    }

    /// Field `index` as a pattern, in which what was quoted is literal.
    pub fn pattern(&self, index: usize) -> Vec<u8> {
        let (field, bytes) = (self.fields.range(index), &self.fields.bytes);
        let (mut pattern, mut done) = (Vec::new(), field.start);
        let first = self.unquoted.partition_point(|stretch| stretch.end <= field.start);
        for stretch in self.unquoted[first..].iter().take_while(|stretch| stretch.start < field.end) {
            let stretch = stretch.start.max(field.start)..stretch.end.min(field.end);
            glob::push_escaped(&mut pattern, &bytes[done..stretch.start]);
            pattern.extend_from_slice(&bytes[stretch.clone()]);
            // A backslash cannot escape what is quoted already.
            let backslashes = bytes[stretch.clone()].iter().rev().take_while(|&&byte| byte == b'\\').count();
            pattern.extend((backslashes % 2 == 1 && stretch.end < field.end).then_some(b'\\'));
            done = stretch.end;
        }
        glob::push_escaped(&mut pattern, &bytes[done..field.end]);
        pattern
    }
}
