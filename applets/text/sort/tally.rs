//! Counting equal lines as they are read. When few are distinct, as before `uniq -c`, only those are kept and sorted.

use std::hash::BuildHasher;

use super::batch::BLOCK_SIZE;
use crate::hash::RandomState;
use crate::prelude::*;
use crate::vector::mask::Lines;
use crate::vector::short;

/// This many distinct lines are taken before asking whether lines repeat.
const TRIAL: usize = 1 << 13;
/// Counting pays while the lines seem to be drawn from fewer than this many.
const MOST_DISTINCT: u64 = 1 << 18;
const MOST_BYTES: usize = 32 << 20;

pub struct Tally {
    terminator: u8,
    hasher: RandomState,
    /// Open addressing, at most half full. Each slot holds a place in `distinct` plus one.
    slots: Vec<u32>,
    distinct: Vec<Distinct>,
    /// The distinct lines with their terminators, in the order first seen.
    text: Vec<u8>,
    total: u64,
}

struct Distinct {
    /// Its first 16 bytes, which spare most lookups a visit to the text.
    head: [u64; 2],
    start: u32,
    length: u32,
    count: u64,
}

impl Tally {
    pub fn new(terminator: u8) -> Tally {
        Tally {
            terminator,
            hasher: RandomState::default(),
            slots: vec![0; 64],
            distinct: Vec::new(),
            text: Vec::new(),
            total: 0,
        }
    }

    /// The distinct lines.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    pub fn has_repeats(&self) -> bool {
        self.total > self.distinct.len() as u64
    }

    /// The memory that it holds.
    pub fn size(&self) -> usize {
        self.text.len() + size_of_val(&self.distinct[..]) + size_of_val(&self.slots[..])
    }

    /// Whether it is worth adding `more` bytes.
    pub fn wants(&self, more: usize) -> bool {
        // Drawing n lines from N gives about n² / 2N repeats.
        let distinct = self.distinct.len() as u64;
        let lines_repeat = (self.total - distinct).saturating_mul(2 * MOST_DISTINCT) >= distinct * distinct;
        (self.distinct.len() < TRIAL || lines_repeat)
            && distinct < MOST_DISTINCT
            && self.text.len() + more <= MOST_BYTES
    }

    pub fn add(&mut self, text: &[u8]) {
        for line in Lines::new(text, self.terminator) {
            self.total += 1;
            let (slot, head) = self.find(text, line.start, line.len());
            match self.slots[slot] {
                0 => self.insert(slot, head, &text[line]),
                place => self.distinct[place as usize - 1].count += 1,
            }
        }
    }

    /// The slot that holds a line or is free for it, and the line's head.
    #[inline(always)]
    fn find(&self, text: &[u8], start: usize, length: usize) -> (usize, [u64; 2]) {
        let first = length.min(8);
        let head = [short::word(text, start, first), short::word(text, start + first, length - first)];
        let is_long = length > size_of_val(&head);
        let mut slot = match is_long {
            true => self.hasher.hash_one(&text[start..start + length]),
            false => self.hasher.hash_one((head[0], head[1] ^ length as u64)),
        } as usize;
        loop {
            slot &= self.slots.len() - 1;
            let Some(known) = self.distinct.get((self.slots[slot] as usize).wrapping_sub(1)) else {
                return (slot, head);
            };
            if (known.head[0] == head[0]) & (known.head[1] == head[1]) & (known.length as usize == length)
                && (!is_long || self.text[known.start as usize..][..length] == text[start..start + length])
            {
                return (slot, head);
            }
            slot += 1;
        }
    }

    #[inline(never)]
    fn slot_of(&self, text: &[u8], start: usize, length: usize) -> usize {
        self.find(text, start, length).0
    }

    #[inline(never)]
    fn insert(&mut self, slot: usize, head: [u64; 2], line: &[u8]) {
        self.distinct.push(Distinct { head, start: self.text.len() as u32, length: line.len() as u32, count: 1 });
        self.text.extend_from_slice(line);
        self.text.push(self.terminator);
        self.slots[slot] = self.distinct.len() as u32;
        if self.distinct.len() * 2 > self.slots.len() {
            self.slots = vec![0; self.slots.len() * 4];
            for (place, known) in (1..).zip(&self.distinct) {
                let slot = self.slot_of(&self.text, known.start as usize, known.length as usize);
                self.slots[slot] = place;
            }
        }
    }

    /// Gives each of `lines`, which are distinct ones, to `take` as often as it was counted.
    pub fn expand(&self, lines: &[u8], take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        const PIECE: usize = BLOCK_SIZE / 4;
        let mut piece = Vec::new();
        for line in Lines::new(lines, self.terminator) {
            let place = self.slots[self.slot_of(lines, line.start, line.len())] as usize;
            let (mut left, size) = (self.distinct[place - 1].count - 1, line.len() + 1);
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
