//! Searches for any of some sequences of byte sets, with the method that suits their number.

use super::dictionary::Dictionary;
use super::rarity::{self, MAX_PROBES};
use crate::vector::byte_set::ByteSet;
use crate::vector::probes::{Probe, Probes, Rule};
use memchr::memmem::Finder;
use std::ops::Range;

/// More sequences than this crowd the eight buckets of the vector search.
pub const MAX_BUCKETED: usize = 32;
/// Probes are added until about this share of the positions is left to check.
const RARE_ENOUGH: f32 = 1.0 / 4000.0;

pub enum Scanner {
    Byte(u8),
    Literal(Box<Finder<'static>>),
    /// The probes test all of the sequence exactly, so only its length is needed.
    Probed(Probes, usize),
    One(Probes, Vec<ByteSet>),
    Few(Probes, Box<[Vec<Vec<ByteSet>>; 8]>),
    Many(Dictionary),
}

impl Scanner {
    pub fn literal(text: &[u8]) -> Scanner {
        match *text {
            [byte] => Scanner::Byte(byte),
            _ => Scanner::Literal(Box::new(Finder::new(text).into_owned())),
        }
    }

    /// No sequence may be empty. With more than `MAX_BUCKETED`, each set must be one byte in any case.
    pub fn new(mut sequences: Vec<Vec<ByteSet>>) -> Scanner {
        match sequences.len() {
            1 => Self::one(sequences.swap_remove(0)),
            ..=MAX_BUCKETED => Self::few(sequences),
            _ => {
                let words: Vec<Vec<u8>> = sequences.iter().map(|sets| spelling(sets)).collect();
                let ignore_case = sequences.iter().flatten().any(|set| set.len() > 1);
                Scanner::Many(Dictionary::new(&words.iter().map(Vec::as_slice).collect::<Vec<_>>(), ignore_case))
            }
        }
    }

    fn one(sets: Vec<ByteSet>) -> Scanner {
        let (mut probes, mut share) = (Vec::new(), 1.0);
        for (offset, frequency) in rarity::rarest_first(&sets).take(MAX_PROBES) {
            if probes.len() < 2 || sets.len() == 3 || share > RARE_ENOUGH {
                probes.push(Probe::of_set(offset, &sets[offset]));
                share *= frequency;
            }
        }
        if probes.len() <= 2 && sets.iter().all(|set| set.len() == 1) {
            return Self::literal(&spelling(&sets));
        }
        let is_covered = probes.len() == sets.len() && sets.iter().all(|&set| set & ByteSet::ASCII == set);
        let probes = Probes::new(probes, Rule::EachPasses);
        if is_covered { Scanner::Probed(probes, sets.len()) } else { Scanner::One(probes, sets) }
    }

    fn few(sequences: Vec<Vec<ByteSet>>) -> Scanner {
        let longest = sequences.iter().map(Vec::len).max().unwrap_or(0);
        let count = if longest > 3 && rarity::of_prefixes(&sequences, 3) > RARE_ENOUGH { 4 } else { 3 };
        let mut probes: Vec<Probe> = (0..count).map(Probe::at).collect();
        let mut buckets: Box<[Vec<Vec<ByteSet>>; 8]> = Box::default();
        for (index, sets) in sequences.into_iter().enumerate() {
            for (offset, probe) in probes.iter_mut().enumerate() {
                sets.get(offset).unwrap_or(&ByteSet::ALL).iter().for_each(|byte| probe.add(byte, index as u8 % 8));
            }
            buckets[index % 8].push(sets);
        }
        Scanner::Few(Probes::new(probes, Rule::SameBucket), buckets)
    }

    /// The longest of the sequences that start first in `text[from..]`.
    #[inline(never)]
    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        match self {
            Scanner::Byte(byte) => memchr::memchr(*byte, &text[from..]).map(|at| from + at..from + at + 1),
            Scanner::Literal(finder) => {
                finder.find(&text[from..]).map(|at| from + at..from + at + finder.needle().len())
            }
            Scanner::Probed(probes, length) => {
                let (block, places) = probes.next(text, from)?;
                let at = block + places.trailing_zeros() as usize;
                (at + length <= text.len()).then_some(at..at + length)
            }
            Scanner::One(probes, _) | Scanner::Few(probes, _) => self.find_probed(probes, text, from),
            Scanner::Many(dictionary) => dictionary.find(text, from, &|_| true),
        }
    }

    #[inline(never)]
    fn find_probed(&self, probes: &Probes, text: &[u8], mut from: usize) -> Option<Range<usize>> {
        loop {
            let (block, mut places) = probes.next(text, from)?;
            while places != 0 {
                let at = block + places.trailing_zeros() as usize;
                if let Some(length) = self.length_at(text.get(at..)?) {
                    return Some(at..at + length);
                }
                places &= places - 1;
                from = at + 1;
            }
        }
    }

    /// The length of the longest sequence that `text` starts with.
    #[inline(always)]
    fn length_at(&self, text: &[u8]) -> Option<usize> {
        let fitting = |sets: &Vec<ByteSet>| {
            let fits = sets.len() <= text.len() && sets.iter().zip(text).all(|(set, &byte)| set.contains(byte));
            fits.then_some(sets.len())
        };
        match self {
            Scanner::One(_, sets) => fitting(sets),
            Scanner::Few(probes, buckets) => {
                let (mut passed, mut longest) = (probes.buckets(text, 0), None);
                while passed != 0 {
                    longest = buckets[passed.trailing_zeros() as usize].iter().map(fitting).fold(longest, Option::max);
                    passed &= passed - 1;
                }
                longest
            }
            _ => None,
        }
    }
}

/// One member of each set.
fn spelling(sets: &[ByteSet]) -> Vec<u8> {
    sets.iter().filter_map(|set| set.iter().next()).collect()
}
