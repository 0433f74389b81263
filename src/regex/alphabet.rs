//! How bytes make characters, words and lines, and what assertions make of them.

use super::class::WORD;
use super::syntax::Look;
use crate::text::{Charset, utf8};

/// One character: a byte on its own, or a UTF-8 sequence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    Byte(u8),
    Wide(char),
}

impl Unit {
    /// The first character of `text`, and its length.
    #[inline(always)]
    pub fn first_of(text: &[u8], charset: Charset) -> Option<(Unit, usize)> {
        let &byte = text.first()?;
        if byte >= 0x80
            && charset == Charset::Utf8
            && let (Some(wide), length) = charset.decode(text)
        {
            return Some((Unit::Wide(wide), length));
        }
        Some((Unit::Byte(byte), 1))
    }

    /// The last character of `text`, and its length.
    #[inline]
    pub fn last_of(text: &[u8], charset: Charset) -> Option<(Unit, usize)> {
        let &byte = text.last()?;
        if byte >= 0x80
            && charset == Charset::Utf8
            && let (Some(wide), length) = utf8::decode_last(text)
        {
            return Some((Unit::Wide(wide), length));
        }
        Some((Unit::Byte(byte), 1))
    }

    pub fn all_of(mut text: &[u8], charset: Charset) -> impl Iterator<Item = Unit> {
        std::iter::from_fn(move || {
            let (unit, length) = Self::first_of(text, charset)?;
            text = &text[length..];
            Some(unit)
        })
    }

    pub fn append_to(self, text: &mut Vec<u8>) {
        match self {
            Unit::Byte(byte) => text.push(byte),
            Unit::Wide(wide) => utf8::push(text, wide),
        }
    }

    /// The same value for all cases of a letter.
    pub fn folded(self) -> Unit {
        match self {
            Unit::Byte(byte) => Unit::Byte(byte.to_ascii_lowercase()),
            Unit::Wide(wide) => Unit::Wide(cases(wide)[2]),
        }
    }
}

/// The spellings of a non-ASCII letter: a rare third form or the letter itself, then its upper and lower
/// case. A character whose mappings do not lead back to it, such as the Kelvin sign, stands alone.
pub fn cases(wide: char) -> [char; 3] {
    match wide {
        'ς' | 'Σ' | 'σ' => ['ς', 'Σ', 'σ'],
        'µ' | 'Μ' | 'μ' => ['µ', 'Μ', 'μ'],
        _ => {
            let (upper, lower) = (utf8::to_upper(wide), utf8::to_lower(wide));
            let is_pair = utf8::to_lower(upper) == lower && utf8::to_upper(lower) == upper;
            if is_pair { [wide, upper, lower] } else { [wide; 3] }
        }
    }
}

/// What lies on one side of a position, as far as an assertion cares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Other,
    Word,
    LineEnd,
    Edge,
}

impl Look {
    pub(super) fn holds(self, before: Side, after: Side) -> bool {
        let (word_before, word_after) = (before == Side::Word, after == Side::Word);
        match self {
            Look::TextStart | Look::SearchStart => before == Side::Edge,
            Look::TextEnd => after == Side::Edge,
            Look::LineStart => matches!(before, Side::Edge | Side::LineEnd),
            Look::LineEnd => matches!(after, Side::Edge | Side::LineEnd),
            Look::WordBoundary => word_before != word_after,
            Look::NotWordBoundary => word_before == word_after,
            Look::WordStart => !word_before && word_after,
            Look::WordEnd => word_before && !word_after,
            Look::NoWordBefore => !word_before,
            Look::NoWordAfter => !word_after,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Alphabet {
    pub charset: Charset,
    /// Whether letters beyond ASCII are word characters.
    pub wide_words: bool,
    /// What `Look::LineStart` and `Look::LineEnd` look for.
    pub line_end: u8,
}

impl Alphabet {
    #[inline(always)]
    pub fn is_utf8(&self) -> bool {
        self.charset == Charset::Utf8
    }

    #[inline]
    pub fn side(&self, unit: Option<Unit>) -> Side {
        match unit {
            None => Side::Edge,
            Some(Unit::Byte(byte)) if WORD.contains(byte) => Side::Word,
            Some(Unit::Byte(byte)) if byte == self.line_end => Side::LineEnd,
            Some(Unit::Wide(wide)) if self.wide_words && super::class::is_wide_word(wide) => Side::Word,
            Some(_) => Side::Other,
        }
    }

    pub fn before(&self, text: &[u8], at: usize) -> Side {
        self.side(Unit::last_of(&text[..at], self.charset).map(|found| found.0))
    }

    pub fn after(&self, text: &[u8], at: usize) -> Side {
        self.side(Unit::first_of(&text[at..], self.charset).map(|found| found.0))
    }

    #[inline(always)]
    pub fn holds(&self, look: Look, text: &[u8], at: usize) -> bool {
        match look {
            Look::TextStart => at == 0,
            Look::TextEnd => at == text.len(),
            _ => look.holds(self.before(text, at), self.after(text, at)),
        }
    }

    /// The position after the character at `at`, which is past the end if `at` is the end.
    #[inline(always)]
    pub fn step(&self, text: &[u8], at: usize) -> usize {
        at + Unit::first_of(&text[at..], self.charset).map_or(1, |found| found.1)
    }

    /// The start of the character that `at` is in.
    #[inline(always)]
    pub fn align(&self, text: &[u8], at: usize) -> usize {
        if !self.is_utf8() || !text.get(at).is_some_and(|&byte| utf8::is_continuation(byte)) {
            return at;
        }
        let start = utf8::boundary(text, at);
        if self.step(text, start) > at { start } else { at }
    }
}
