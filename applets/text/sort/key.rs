//! Sort keys: how `-k` and the ordering options are read, and which part of a line a key covers.

use std::ops::Range;

use super::Opt;
use crate::prelude::*;
use crate::text::number;
use crate::vector::mask::{Positions, WIDTH, Window};

/// The ordering options' letters and long names, in the order that messages list them.
pub const LETTERS: [(u8, Opt); 11] = [
    (b'b', Opt::IgnoreLeadingBlanks),
    (b'd', Opt::DictionaryOrder),
    (b'f', Opt::IgnoreCase),
    (b'g', Opt::GeneralNumericSort),
    (b'h', Opt::HumanNumericSort),
    (b'i', Opt::IgnoreNonprinting),
    (b'M', Opt::MonthSort),
    (b'n', Opt::NumericSort),
    (b'R', Opt::RandomSort),
    (b'r', Opt::Reverse),
    (b'V', Opt::VersionSort),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Text,
    Numeric,
    General,
    Human,
    Month,
    Random,
    Version,
}

/// Which bytes of a key count.
#[derive(Clone, Copy, PartialEq)]
pub enum Kept {
    All,
    Dictionary,
    Printable,
}

#[derive(Clone, Copy, Default)]
pub struct Position {
    /// How many fields come before it.
    pub field: usize,
    /// How many bytes of the field come before it.
    pub offset: usize,
    pub skips_blanks: bool,
}

/// A key as it was written.
#[derive(Clone, Default)]
pub struct Definition {
    start: Position,
    /// An offset of zero stands for the end of the field.
    end: Option<Position>,
    letters: Vec<u8>,
    pub is_old_form: bool,
}

impl Definition {
    pub fn parse(text: &[u8]) -> Result<Definition> {
        let invalid = |problem| error!("{problem}: invalid field specification {}", value(text));
        let mut key = Definition::default();
        let (field, offset, mut rest) = parse_position(text, "invalid number at field start")?;
        key.start.field = field.checked_sub(1).ok_or_else(|| invalid("field number is zero"))?;
        key.start.offset = offset.unwrap_or(1).checked_sub(1).ok_or_else(|| invalid("character offset is zero"))?;
        key.start.skips_blanks = key.take_letters(&mut rest);
        if let Some(end) = rest.strip_prefix(b",") {
            let (field, offset);
            (field, offset, rest) = parse_position(end, "invalid number after ','")?;
            let field = field.checked_sub(1).ok_or_else(|| invalid("field number is zero"))?;
            key.end = Some(Position { field, offset: offset.unwrap_or(0), skips_blanks: key.take_letters(&mut rest) });
        }
        match rest {
            [] => Ok(key),
            [b',', ..] => {
                Err(invalid("stray character in field spec").hint("a key is START,END. Give each key its own -k"))
            }
            _ => Err(invalid("stray character in field spec")),
        }
    }

    /// Moves the ordering letters from the front of `text`, and tells whether `b` was among them.
    fn take_letters(&mut self, text: &mut &[u8]) -> bool {
        let count = text.iter().take_while(|&&byte| LETTERS.iter().any(|&(letter, _)| letter == byte)).count();
        let letters = text.split_off(..count).unwrap_or_default();
        self.letters.extend_from_slice(letters);
        letters.contains(&b'b')
    }

    /// A key with no letters of its own takes the `global` ones.
    pub fn resolve(mut self, global: &[u8]) -> Result<Key> {
        if self.letters.is_empty() {
            self.letters = global.to_vec();
            let skips_blanks = global.contains(&b'b');
            self.start.skips_blanks = skips_blanks;
            self.end = self.end.map(|end| Position { skips_blanks, ..end });
        }
        let has = |letter: u8| self.letters.contains(&letter) && !(letter == b'i' && self.letters.contains(&b'd'));
        if b"ghMn".iter().filter(|&&letter| has(letter)).count()
            + usize::from(b"diRV".iter().any(|&letter| has(letter)))
            > 1
        {
            let letters =
                LETTERS.iter().map(|&(letter, _)| letter).filter(|&letter| has(letter) && !b"br".contains(&letter));
            fail!("options '-{}' are incompatible", letters.map(char::from).collect::<String>());
        }
        use Method::*;
        let methods = [(b'n', Numeric), (b'g', General), (b'h', Human), (b'M', Month), (b'R', Random), (b'V', Version)];
        let filters = [(b'd', Kept::Dictionary), (b'i', Kept::Printable)];
        Ok(Key {
            start: self.start,
            end: self.end,
            method: methods.iter().find(|choice| has(choice.0)).map_or(Text, |choice| choice.1),
            kept: filters.iter().find(|choice| has(choice.0)).map_or(Kept::All, |choice| choice.1),
            folds_case: has(b'f'),
            is_reversed: has(b'r'),
            is_old_form: self.is_old_form,
            letters: self.letters,
        })
    }
}

/// `FIELD[.OFFSET]`, and what follows it.
fn parse_position<'a>(text: &'a [u8], problem: &str) -> Result<(usize, Option<usize>, &'a [u8])> {
    let count =
        |text: &'a [u8], problem: &str| match number::leading_digits(text.strip_prefix(b"+").unwrap_or(text), 10) {
            Some((count, rest)) => Ok((count.try_into().unwrap_or(usize::MAX), rest)),
            None => fail!("{problem}: invalid count at start of {}", value(text)),
        };
    match count(text, problem)? {
        (field, [b'.', rest @ ..]) => {
            count(rest, "invalid number after '.'").map(|(offset, rest)| (field, Some(offset), rest))
        }
        (field, rest) => Ok((field, None, rest)),
    }
}

/// The option that the old `+START [-END]` stands for, where both count from zero.
pub fn spell_out_old_form(start: &[u8], end: Option<&[u8]>) -> Option<Vec<u8>> {
    let (field, offset, letters) = parse_position(start, "").ok()?;
    let mut key = format!("{}.{}{}", field.saturating_add(1), offset.unwrap_or(0).saturating_add(1), visible(letters));
    Definition::parse(key.as_bytes()).ok()?;
    if let Some(end) = end {
        let (field, offset, letters) = parse_position(end, "").ok()?;
        let offset = offset.unwrap_or(0);
        key += &format!(",{}.{offset}{}", field.saturating_add(usize::from(offset > 0)).max(1), visible(letters));
    }
    Some([b"---old-key=", key.as_bytes()].concat())
}

pub struct Key {
    pub start: Position,
    pub end: Option<Position>,
    pub method: Method,
    pub kept: Kept,
    pub folds_case: bool,
    pub is_reversed: bool,
    // How it was written, for `--debug`.
    pub is_old_form: bool,
    pub letters: Vec<u8>,
}

#[inline(always)]
pub fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n')
}

/// The first place in `range` that holds no blank.
#[inline(always)]
pub fn skip_blanks(text: &[u8], Range { mut start, end }: Range<usize>) -> usize {
    while start < end && is_blank(text[start]) {
        start += 1;
    }
    start
}

impl Key {
    /// Where the key is in the `line` of `text`.
    #[inline(always)]
    pub fn locate(&self, text: &[u8], line: Range<usize>, separator: Option<u8>) -> Range<usize> {
        // The end of the field that is `count` fields after the one at `from`.
        let field_end = |from: usize, count: usize| match separator {
            Some(separator) => Positions::within(text, from..line.end, separator).nth(count).unwrap_or(line.end),
            None => end_of_blank_separated(text, from..line.end, count),
        };
        let field_start = |from: usize, count: usize| match count.checked_sub(1) {
            None => from,
            Some(before) => (field_end(from, before) + usize::from(separator.is_some())).min(line.end),
        };
        let within = |field: usize, position: &Position| {
            let from = if position.skips_blanks { skip_blanks(text, field..line.end) } else { field };
            from + position.offset.min(line.end - from)
        };
        let field = field_start(line.start, self.start.field);
        let end = self.end.as_ref().map_or(line.end, |end| {
            let (from, count) =
                end.field.checked_sub(self.start.field).map_or((line.start, end.field), |more| (field, more));
            if end.offset == 0 { field_end(from, count) } else { within(field_start(from, count), end) }
        });
        let start = within(field, &self.start);
        start..end.max(start)
    }
}

/// A field ends at a blank that follows something else.
fn end_of_blank_separated(text: &[u8], range: Range<usize>, mut count: usize) -> usize {
    let mut follows_text = 0;
    for start in range.clone().step_by(WIDTH) {
        let window = Window::at(text, start);
        let blanks = window.equal(b' ') | window.within(b'\t', b'\n');
        let mut ends = blanks & (!blanks << 1 | follows_text);
        while ends != 0 {
            if count == 0 {
                return range.end.min(start + ends.trailing_zeros() as usize);
            }
            (ends, count) = (ends & (ends - 1), count - 1);
        }
        follows_text = !blanks >> (WIDTH - 1);
    }
    range.end
}
