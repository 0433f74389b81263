//! The options of a builtin: single letters, before the first operand.
//!
//! They are declared with `options!`, as an applet's are, but with no help, since `help` prints the usage in `table.rs`.
//! Nothing is allocated: a bit notes each option that was given, and a value is found by reading the words again.

use std::marker::PhantomData;

use crate::applets::sh::{Flow, Stop};
use crate::error::Kind;
use crate::options::{Form, Key, Row};
use crate::text::quote::visible;

type Words<'a> = &'a [&'a [u8]];
/// A bit for each row of a table.
type Rows = u32;

pub struct Flags<'a, K> {
    present: Rows,
    words: Words<'a>,
    keys: PhantomData<K>,
}

impl<'a, K: Key> Flags<'a, K> {
    /// Gives the operands too.
    #[inline(always)]
    pub fn parse(words: Words<'a>) -> Flow<(Self, Words<'a>)> {
        const { assert!(K::TABLE.len() <= Rows::BITS as usize) };
        let (present, operands) = Reader::new(K::TABLE, words).read_all()?;
        Ok((Flags { present, words, keys: PhantomData }, operands))
    }

    #[inline(always)]
    pub fn has(&self, key: K) -> bool {
        self.has_any(&[key])
    }

    #[inline(always)]
    pub fn has_any(&self, keys: &[K]) -> bool {
        self.among(keys) != 0
    }

    pub fn is_empty(&self) -> bool {
        self.present == 0
    }

    /// Each option in order, with its value or nothing.
    pub fn iter(&self) -> impl Iterator<Item = (K, &'a [u8])> + use<'a, K> {
        let mut reader = Reader::new(K::TABLE, self.words);
        std::iter::from_fn(move || reader.next_option()?.ok().map(|(place, value)| (K::at(place), value)))
    }

    /// The last value given for `key`.
    #[inline(always)]
    pub fn value(&self, key: K) -> Option<&'a [u8]> {
        self.last(&[key]).map(|(_, value)| value)
    }

    /// Of options that override each other, the one given last.
    #[inline(always)]
    pub fn last_of(&self, keys: &[K]) -> Option<K> {
        self.last(keys).map(|(place, _)| K::at(place))
    }

    #[inline(always)]
    fn last(&self, keys: &[K]) -> Option<Found<'a>> {
        match self.among(keys) {
            0 => None,
            wanted => Reader::new(K::TABLE, self.words).last_among(wanted),
        }
    }

    #[inline(always)]
    fn among(&self, keys: &[K]) -> Rows {
        let mut rows = 0;
        for key in keys {
            rows |= 1 << key.place();
        }
        self.present & rows
    }
}

/// For a builtin that has no options.
pub fn only_operands<'a>(words: Words<'a>) -> Flow<Words<'a>> {
    Ok(Reader::new(&[], words).read_all()?.1)
}

#[cold]
pub fn misused(letter: u8, problem: &str) -> Stop {
    error!("-{}: {problem}", visible(&[letter])).kind(Kind::Usage).into()
}

/// It knows only rows, so it is compiled once.
struct Reader<'a> {
    /// What is left of the current word.
    cluster: &'a [u8],
    words: Words<'a>,
    table: &'static [Row],
}

/// An option's place in the table, and its value.
type Found<'a> = (u8, &'a [u8]);
type Problem = (u8, &'static str);

impl<'a> Reader<'a> {
    #[inline(always)]
    fn new(table: &'static [Row], words: Words<'a>) -> Self {
        Reader { cluster: b"", words, table }
    }

    fn read_all(mut self) -> Flow<(Rows, Words<'a>)> {
        let mut present = 0;
        while let Some(option) = self.next_option() {
            let (place, _) = option.map_err(|(letter, problem)| misused(letter, problem))?;
            present |= 1 << place;
        }
        Ok((present, self.words))
    }

    fn last_among(mut self, wanted: Rows) -> Option<Found<'a>> {
        let mut last = None;
        while let Some(Ok((place, value))) = self.next_option() {
            if wanted >> place & 1 != 0 {
                last = Some((place, value));
            }
        }
        last
    }

    fn next_option(&mut self) -> Option<Result<Found<'a>, Problem>> {
        if self.cluster.is_empty() {
            let [[b'-', cluster @ ..], rest @ ..] = self.words else { return None };
            if !cluster.is_empty() {
                self.words = rest;
            }
            self.cluster = Some(cluster).filter(|cluster| *cluster != b"-")?;
        }
        let letter = *self.cluster.split_off_first()?;
        let Some(place) = self.table.iter().position(|row| row.letter() == letter) else {
            return Some(Err((letter, "invalid option")));
        };
        let value = match (self.table[place].form, self.cluster) {
            (Form::Value, []) => self.words.split_off_first().copied(),
            (Form::Value, _) => Some(std::mem::take(&mut self.cluster)),
            _ => Some(&b""[..]),
        };
        Some(value.map(|value| (place as u8, value)).ok_or((letter, "option requires an argument")))
    }
}
