//! The options of a builtin: single letters, before the first operand.

use crate::applets::sh::Flow;
use crate::error::Kind;
use crate::text::quote::visible;

#[derive(Default)]
pub struct Flags<'a> {
    /// A bit for each letter given.
    present: u128,
    /// The words that hold them, and which letters take a value.
    words: &'a [&'a [u8]],
    letters: &'static [u8],
}

impl<'a> Flags<'a> {
    /// `letters` has a colon after each letter that takes a value. Gives the operands too.
    #[inline]
    pub fn parse(args: &'a [&'a [u8]], letters: &'static str) -> Flow<(Flags<'a>, &'a [&'a [u8]])> {
        let mut flags = Flags { present: 0, words: args, letters: letters.as_bytes() };
        let mut reader = flags.reader();
        while let Some(option) = reader.next_option() {
            match option {
                Ok((letter, _)) => flags.present |= 1 << letter,
                Err((letter, problem)) => {
                    return Err(error!("-{}: {problem}", visible(&[letter])).kind(Kind::Usage).into());
                }
            }
        }
        Ok((flags, reader.words))
    }

    fn reader(&self) -> Reader<'a> {
        Reader { cluster: b"", words: self.words, letters: self.letters }
    }

    #[inline(always)]
    pub fn has(&self, letter: u8) -> bool {
        self.present >> letter & 1 != 0
    }

    pub fn is_empty(&self) -> bool {
        self.present == 0
    }

    /// Each letter in order, with its value or nothing.
    pub fn iter(&self) -> impl Iterator<Item = (u8, &'a [u8])> + use<'a> {
        let mut reader = self.reader();
        std::iter::from_fn(move || reader.next_option()?.ok())
    }

    /// The last value given for `letter`.
    #[inline]
    pub fn value(&self, letter: u8) -> Option<&'a [u8]> {
        self.has(letter).then(|| self.last(&[letter]))?.map(|(_, value)| value)
    }

    pub fn last_of(&self, letters: &[u8]) -> Option<u8> {
        letters.iter().any(|&letter| self.has(letter)).then(|| self.last(letters))?.map(|(letter, _)| letter)
    }

    fn last(&self, letters: &[u8]) -> Option<(u8, &'a [u8])> {
        self.iter().filter(|(letter, _)| letters.contains(letter)).last()
    }
}

struct Reader<'a> {
    /// What is left of the current word.
    cluster: &'a [u8],
    words: &'a [&'a [u8]],
    letters: &'static [u8],
}

type Problem = (u8, &'static str);

impl<'a> Reader<'a> {
    fn next_option(&mut self) -> Option<Result<(u8, &'a [u8]), Problem>> {
        if self.cluster.is_empty() {
            let [[b'-', cluster @ ..], rest @ ..] = self.words else { return None };
            if !cluster.is_empty() {
                self.words = rest;
            }
            self.cluster = Some(cluster).filter(|cluster| *cluster != b"-")?;
        }
        let letter = *self.cluster.split_off_first()?;
        let Some(at) = self.letters.iter().position(|&known| known == letter && known != b':') else {
            return Some(Err((letter, "invalid option")));
        };
        Some(match (self.letters.get(at + 1), self.cluster) {
            (Some(b':'), []) => self
                .words
                .split_off_first()
                .map(|value| (letter, *value))
                .ok_or((letter, "option requires an argument")),
            (Some(b':'), _) => Ok((letter, std::mem::take(&mut self.cluster))),
            _ => Ok((letter, b"")),
        })
    }
}
