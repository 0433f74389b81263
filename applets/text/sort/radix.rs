//! A stable sort of byte strings: radix passes over seven cached bytes at a time.

use std::ops::Range;

use crate::vector::short;

const CACHED: usize = 7;
/// Groups up to this size are sorted by insertion.
const SMALL: usize = 20;
const MOST_BITS: u32 = 11;

#[derive(Clone, Copy, Default)]
pub struct Entry {
    prefix: u64,
    /// Which string it stands for.
    pub index: usize,
}

/// Up to seven bytes of `text[range]` and then how many there are, or 8 if more follow. These compare as the
/// strings do, as far as they go.
#[inline(always)]
pub fn prefix(text: &[u8], range: Range<usize>) -> u64 {
    let length = range.end - range.start;
    short::word(text, range.start, length.min(CACHED)).swap_bytes() | length.min(CACHED + 1) as u64
}

#[inline(always)]
pub fn is_partial(prefix: u64) -> bool {
    usize::from(prefix as u8) > CACHED
}

/// Keeps its memory from one sort to the next.
#[derive(Default)]
pub struct Sorter {
    entries: Vec<Entry>,
    scratch: Vec<Entry>,
    counts: Vec<usize>,
    /// Groups still to sort, each with the depth that its prefixes were taken at.
    groups: Vec<(Range<usize>, usize)>,
}

impl Sorter {
    /// Sorts the `strings` of `text`.
    pub fn sort(&mut self, text: &[u8], strings: &[Range<usize>]) -> &[Entry] {
        self.entries.clear();
        let entry = |(index, string): (usize, &Range<usize>)| Entry { prefix: prefix(text, string.clone()), index };
        self.entries.extend(strings.iter().enumerate().map(entry));
        self.groups.push((0..strings.len(), 0));
        while let Some((group, depth)) = self.groups.pop() {
            let entries = &mut self.entries[group.clone()];
            let rest = |entry: &Entry| strings[entry.index].start + depth + CACHED..strings[entry.index].end;
            if entries.len() <= SMALL {
                insertion_sort(entries, &|a, b| text[rest(a)] < text[rest(b)]);
                continue;
            }
            let first = entries[0].prefix;
            match entries.iter().fold(0, |bits, entry| bits | (entry.prefix ^ first)) {
                0 if is_partial(first) => {
                    entries.iter_mut().for_each(|entry| entry.prefix = prefix(text, rest(entry)));
                    self.groups.push((group, depth + CACHED));
                }
                0 => {}
                differing_bits => self.distribute(group, depth, differing_bits),
            }
        }
        &self.entries
    }

    /// Splits a group by the highest bits in which its prefixes differ.
    #[inline(never)]
    fn distribute(&mut self, group: Range<usize>, depth: usize, differing_bits: u64) {
        let entries = &mut self.entries[group.clone()];
        let bits = (entries.len().ilog2() + 1).min(MOST_BITS);
        let shift = (differing_bits.ilog2() + 1).saturating_sub(bits);
        let digit = |entry: &Entry| (entry.prefix >> shift) as usize & ((1 << bits) - 1);
        self.counts.clear();
        self.counts.resize(1 << bits, 0);
        let counts = &mut self.counts[..];
        for entry in entries.iter() {
            counts[digit(entry)] += 1;
        }
        let mut start = 0;
        for count in counts.iter_mut() {
            if *count > 1 {
                self.groups.push((group.start + start..group.start + start + *count, depth));
            }
            start += std::mem::replace(count, start);
        }
        self.scratch.clear();
        self.scratch.extend_from_slice(entries);
        for entry in &self.scratch {
            let place = &mut counts[digit(entry)];
            entries[*place] = *entry;
            *place += 1;
        }
    }
}

/// `rest_is_less` compares what follows the prefixes.
#[inline(always)]
fn insertion_sort(entries: &mut [Entry], rest_is_less: &dyn Fn(&Entry, &Entry) -> bool) {
    for next in 1..entries.len() {
        let (entry, mut place) = (entries[next], next);
        while place > 0
            && let before = entries[place - 1]
            && (entry.prefix < before.prefix
                || (entry.prefix == before.prefix && is_partial(entry.prefix) && rest_is_less(&entry, &before)))
        {
            entries[place] = before;
            place -= 1;
        }
        entries[place] = entry;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let scrambled = |n: usize| n.wrapping_mul(2_654_435_761) >> 9;
        let text: Vec<u8> = (0..4000).map(|n| [0, 0, 0, 0, 0, 0, 0, 1, b'a', 0xff][scrambled(n * n) % 10]).collect();
        for count in [0, 1, 2, SMALL, SMALL + 1, 300, 3900] {
            let strings: Vec<_> = (0..count).map(|n| n..n + scrambled(n) % 40).collect();
            let mut standard: Vec<usize> = (0..count).collect();
            standard.sort_by_key(|&index| &text[strings[index].clone()]);
            assert!(Sorter::default().sort(&text, &strings).iter().map(|entry| entry.index).eq(standard));
        }
    }
}
