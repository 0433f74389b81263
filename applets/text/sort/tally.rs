//! Counting equal lines as they are read. When few are distinct, as before `uniq -c`, only those are kept and sorted.

use std::hash::{BuildHasher, Hasher};
use std::ops::Range;

use super::batch::BLOCK_SIZE;
use crate::hash::RandomState;
use crate::prelude::*;
use crate::vector::mask::Lines;
use crate::vector::short;

/// This many distinct lines are taken before asking whether lines repeat.
const TRIAL: u64 = 1 << 11;
/// Counting pays while the lines seem to be drawn from fewer than this many.
const MOST_DISTINCT: u64 = 1 << 18;
const MOST_BYTES: usize = 32 << 20;
/// Lines are looked up in groups, so that their slots are on their way into the cache meanwhile.
const GROUP: usize = 32;

pub struct Tally {
    terminator: u8,
    hasher: RandomState,
    /// Open addressing, at most half full.
    slots: Vec<Slot>,
    /// The distinct lines with their terminators, in the order first seen.
    text: Vec<u8>,
    distinct: u64,
    total: u64,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    head: [u64; 2],
    start: u32,
    length: u32,
    /// Zero if the slot is free.
    count: u64,
}

/// A line that is about to be looked up.
#[derive(Clone, Copy, Default)]
struct Wanted {
    /// Its first 16 bytes, which spare most lookups a visit to the text.
    head: [u64; 2],
    start: usize,
    length: usize,
    hash: usize,
}

impl Tally {
    pub fn new(terminator: u8) -> Tally {
        let slots = vec![Slot::default(); 16];
        Tally { terminator, hasher: RandomState::default(), slots, text: Vec::new(), distinct: 0, total: 0 }
    }

    /// The distinct lines.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn has_repeats(&self) -> bool {
        self.total > self.distinct
    }

    /// The memory that it holds.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.slots[..])
    }

    /// Whether it is worth adding `more` bytes.
    pub fn wants(&self, more: usize) -> bool {
        // Drawing n lines from N gives about n² / 2N repeats.
        let lines_repeat =
            (self.total - self.distinct).saturating_mul(2 * MOST_DISTINCT) >= self.distinct * self.distinct;
        (self.distinct < TRIAL || lines_repeat) && self.distinct < MOST_DISTINCT && self.text.len() + more <= MOST_BYTES
    }

    pub fn add(&mut self, text: &[u8]) {
        let (mut lines, mut group) = (Lines::new(text, self.terminator), [Wanted::default(); GROUP]);
        loop {
            let mut count = 0;
            while count < GROUP
                && let Some(line) = lines.next()
            {
                group[count] = self.prepare(text, line);
                short::prefetch(&self.slots[group[count].hash & (self.slots.len() - 1)]);
                count += 1;
            }
            self.total += count as u64;
            for wanted in &group[..count] {
                let place = self.find(text, wanted);
                match &mut self.slots[place].count {
                    0 => self.insert(place, text, wanted),
                    count => *count += 1,
                }
            }
            if count < GROUP {
                return;
            }
        }
    }

    #[inline(always)]
    fn prepare(&self, text: &[u8], Range { start, end }: Range<usize>) -> Wanted {
        let (head, length) = (short::two_words(text, start, end - start), end - start);
        let mut hasher = self.hasher.build_hasher();
        hasher.write_u64(head[0]);
        hasher.write_u64(head[1] ^ length as u64);
        if length > size_of_val(&head) {
            hasher.write(&text[start + size_of_val(&head)..end]);
        }
        Wanted { head, start, length, hash: hasher.finish() as usize }
    }

    /// The slot that holds a line of `text`, or is free for it.
    #[inline(always)]
    fn find(&self, text: &[u8], &Wanted { head, start, length, hash }: &Wanted) -> usize {
        let mut place = hash;
        loop {
            place &= self.slots.len() - 1;
            let slot = &self.slots[place];
            let differences =
                (slot.head[0] ^ head[0]) | (slot.head[1] ^ head[1]) | (u64::from(slot.length) ^ length as u64);
            let has_same_rest = || {
                length <= size_of_val(&head)
                    || self.text[slot.start as usize..][..length] == text[start..start + length]
            };
            if slot.count == 0 || (differences == 0 && has_same_rest()) {
                return place;
            }
            place += 1;
        }
    }

    #[inline(never)]
    fn place_of(&self, text: &[u8], line: Range<usize>) -> usize {
        self.find(text, &self.prepare(text, line))
    }

    #[inline(never)]
    fn insert(&mut self, place: usize, text: &[u8], &Wanted { head, start, length, .. }: &Wanted) {
        self.slots[place] = Slot { head, start: self.text.len() as u32, length: length as u32, count: 1 };
        self.text.extend_from_slice(&text[start..start + length]);
        self.text.push(self.terminator);
        self.distinct += 1;
        if self.distinct as usize * 2 > self.slots.len() {
            let larger = vec![Slot::default(); self.slots.len() * 2];
            for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot.count > 0) {
                let place = self.place_of(&self.text, slot.start as usize..(slot.start + slot.length) as usize);
                self.slots[place] = slot;
            }
        }
    }

    /// Gives each of `lines`, which are distinct ones, to `take` as often as it was counted.
    pub fn expand(&self, lines: &[u8], take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        const PIECE: usize = BLOCK_SIZE / 4;
        let mut piece = Vec::new();
        for line in Lines::new(lines, self.terminator) {
            let (mut left, size) = (self.slots[self.place_of(lines, line.clone())].count - 1, line.len() + 1);
            let mut start = piece.len();
            piece.extend_from_slice(&lines[line.start..=line.end]);
            while left > 0 || piece.len() >= PIECE {
                if piece.len() >= PIECE {
                    take(&piece)?;
                    piece.clear();
                    start = 0;
                }
                // Each copy doubles the run.
                let copies = left.min(((piece.len() - start) / size).max(1) as u64);
                match piece.len() - start {
                    0 if copies > 0 => piece.extend_from_slice(&lines[line.start..=line.end]),
                    _ => piece.extend_from_within(start..start + copies as usize * size),
                }
                left -= copies;
            }
        }
        if piece.is_empty() { Ok(()) } else { take(&piece) }
    }
}
