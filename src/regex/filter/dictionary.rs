//! A search for any of thousands of strings.
//!
//! A bit table of hashed fragments rules out nearly all positions. At the others, a binary search of
//! the sorted strings that share the first few bytes finds the longest one there.

use crate::hash::Map;
use crate::vector::short;
use std::cmp::Ordering;
use std::ops::Range;

/// Strings shorter than this get a shelf of their own, so that they do not weaken the others' filter.
const SHORT: usize = 5;
/// The most positions that one look at the filter rules out.
const MAX_STRIDE: usize = 4;
const NONE: u32 = u32::MAX;

pub struct Dictionary {
    shelves: Vec<Shelf>,
}

/// Decides whether a string found at this place counts.
pub type Accept<'a> = &'a dyn Fn(Range<usize>) -> bool;

impl Dictionary {
    /// `ignore_case` covers ASCII letters only.
    pub fn new(words: &[&[u8]], ignore_case: bool) -> Dictionary {
        let shelves = [0..SHORT, SHORT..usize::MAX].into_iter().filter_map(|lengths| {
            Shelf::new(&mut words.iter().copied().filter(|word| lengths.contains(&word.len())), ignore_case)
        });
        Dictionary { shelves: shelves.collect() }
    }

    /// The longest accepted string at `at`.
    pub fn at(&self, text: &[u8], at: usize, accept: Accept) -> Option<Range<usize>> {
        self.shelves.iter().rev().find_map(|shelf| shelf.at(text, at, accept))
    }

    /// The longest of the accepted strings that start first.
    pub fn find(&self, text: &[u8], mut from: usize, accept: Accept) -> Option<Range<usize>> {
        // Stretches grow, so that no shelf reads far beyond what another one finds.
        let mut stretch = if self.shelves.len() > 1 { 64 } else { text.len() + 1 };
        while from <= text.len() {
            let (mut limit, mut best) = ((from + stretch).min(text.len() + 1), None);
            for shelf in &self.shelves {
                if let Some(found) = shelf.find(text, from..limit, accept) {
                    limit = found.start + 1;
                    best = Some(found);
                }
            }
            if best.is_some() {
                return best;
            }
            (from, stretch) = (limit, stretch * 2);
        }
        None
    }
}

struct Word {
    /// The first bytes as a number that sorts like them.
    rank: u64,
    place: Range<usize>,
    /// The longest other word that this one starts with.
    prefix: u32,
}

struct Shelf {
    bytes: Vec<u8>,
    /// In sorted order.
    words: Vec<Word>,
    ignore_case: bool,
    /// The words that start with each key. A key is as long as the shortest word, up to 8 bytes.
    by_key: Map<u64, Range<u32>>,
    key_mask: u64,
    filter: Filter,
}

/// Knows the fragments at the first `stride` offsets of each word.
struct Filter {
    bits: Vec<u64>,

    mask: u64,
    /// Set in every fragment, which makes the two cases of a letter alike.
    case_bits: u64,
    stride: usize,
}

impl Filter {
    fn new(shortest: usize, words: usize, ignore_case: bool) -> Filter {
        let stride = (shortest.saturating_sub(SHORT) + 1).min(MAX_STRIDE);
        let size = (words * stride * 128).next_power_of_two().clamp(1 << 12, 1 << 26);
        let case_bits = if ignore_case { u64::from_le_bytes([0x20; 8]) } else { 0 };
        Filter { bits: vec![0; size / 64], mask: mask(shortest + 1 - stride), case_bits, stride }
    }

    #[inline(always)]
    fn place(&self, fragment: u64) -> (usize, u64) {
        let hash = ((fragment | self.case_bits) & self.mask).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 38;
        ((hash as usize / 64) & (self.bits.len() - 1), hash % 64)
    }

    fn add(&mut self, word: &[u8]) {
        for offset in 0..self.stride {
            let (index, bit) = self.place(load(word, offset));
            self.bits[index] |= 1 << bit;
        }
    }

    #[inline(always)]
    fn knows(&self, fragment: u64) -> bool {
        let (index, bit) = self.place(fragment);
        self.bits[index] >> bit & 1 != 0
    }

    /// The first of `at`, `at + stride` and so on that has a known fragment, or that is not before `limit`.
    #[inline(never)]
    fn next(&self, text: &[u8], mut at: usize, limit: usize) -> usize {
        let (inner, stride) = (&text[..text.len().min(limit + 7)], self.stride);
        while at + 8 <= inner.len()
            && let Some(fragment) = inner[at..].first_chunk()
        {
            if self.knows(u64::from_le_bytes(*fragment)) {
                return at;
            }
            at += stride;
        }
        while at < limit && !self.knows(load(text, at)) {
            at += stride;
        }
        at
    }
}

/// Keeps the first `length` bytes of what `load` gives.
fn mask(length: usize) -> u64 {
    if length >= 8 { u64::MAX } else { (1 << (8 * length)) - 1 }
}

/// Eight bytes from `at`, with zeros for those beyond the end.
#[inline(always)]
fn load(text: &[u8], at: usize) -> u64 {
    short::word(text, at.min(text.len()), 8)
}

impl Shelf {
    fn new(given: &mut dyn Iterator<Item = &[u8]>, ignore_case: bool) -> Option<Shelf> {
        let (mut bytes, mut words) = (Vec::new(), Vec::new());
        for word in given {
            words.push(Word { rank: 0, place: bytes.len()..bytes.len() + word.len(), prefix: NONE });
            bytes.extend_from_slice(word);
        }
        let shortest = words.iter().map(|word| word.place.len()).min()?;
        if ignore_case {
            bytes.make_ascii_lowercase();
        }
        words
            .iter_mut()
            .for_each(|word| word.rank = short::word(&bytes, word.place.start, word.place.len()).swap_bytes());
        words.sort_unstable_by(|a, b| {
            a.rank.cmp(&b.rank).then_with(|| bytes[a.place.clone()].cmp(&bytes[b.place.clone()]))
        });
        words.dedup_by(|a, b| a.rank == b.rank && bytes[a.place.clone()] == bytes[b.place.clone()]);
        let filter = Filter::new(shortest, words.len(), ignore_case);
        let mut shelf = Shelf { bytes, words, ignore_case, by_key: Map::default(), key_mask: mask(shortest), filter };
        (0..shelf.words.len() as u32).for_each(|index| shelf.index(index));
        Some(shelf)
    }

    /// Enters a word into the tables. Those before it are there already.
    fn index(&mut self, index: u32) {
        let word = &self.bytes[self.words[index as usize].place.clone()];
        let mut prefix = index.wrapping_sub(1);
        while prefix != NONE && !word.starts_with(self.word(prefix)) {
            prefix = self.words[prefix as usize].prefix;
        }
        self.words[index as usize].prefix = prefix;
        self.by_key.entry(load(word, 0) & self.key_mask).or_insert(index..index).end = index + 1;
        self.filter.add(word);
    }

    fn word(&self, index: u32) -> &[u8] {
        &self.bytes[self.words[index as usize].place.clone()]
    }

    /// Orders `word` against as much of `text`.
    fn compare(&self, word: &[u8], text: &[u8]) -> Ordering {
        let text = &text[..word.len().min(text.len())];
        if self.ignore_case {
            word.iter().copied().cmp(text.iter().map(u8::to_ascii_lowercase))
        } else {
            word.cmp(text)
        }
    }

    fn at(&self, text: &[u8], at: usize, accept: Accept) -> Option<Range<usize>> {
        let mut key = Some(load(text, at)).filter(|&fragment| self.filter.knows(fragment))?.to_le_bytes();
        if self.ignore_case {
            key.make_ascii_lowercase();
        }
        let (shared, rest) = (self.by_key.get(&(u64::from_le_bytes(key) & self.key_mask))?, text.get(at..)?);
        let words = &self.words[shared.start as usize..shared.end as usize];
        let rank = u64::from_be_bytes(key);
        let not_after = words.partition_point(|word| {
            word.rank.cmp(&rank).then_with(|| self.compare(&self.bytes[word.place.clone()], rest)).is_le()
        });
        // Every word that the text starts with is a prefix of the last word that is not after the text.
        let mut index = shared.start + (not_after as u32).checked_sub(1)?;
        while index != NONE {
            let word = self.word(index);
            if self.compare(word, rest).is_eq() && accept(at..at + word.len()) {
                return Some(at..at + word.len());
            }
            index = self.words[index as usize].prefix;
        }
        None
    }

    fn find(&self, text: &[u8], starts: Range<usize>, accept: Accept) -> Option<Range<usize>> {
        let back = self.filter.stride - 1;
        let mut at = starts.start + back;
        loop {
            at = self.filter.next(text, at, starts.end + back);
            if at >= starts.end + back {
                return None;
            }
            if let Some(found) = (at - back..starts.end.min(at + 1)).find_map(|start| self.at(text, start, accept)) {
                return Some(found);
            }
            at += self.filter.stride;
        }
    }
}
