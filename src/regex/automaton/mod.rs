//! The lazy DFA: linear time for any pattern, with states made as the text needs them.

mod columns;
mod nfa;
mod states;

pub use nfa::Direction;
pub use states::Aim;

use super::alphabet::{Side, Unit};
use super::pattern::Pattern;
use crate::hash::Map;
use columns::Columns;
use nfa::Nfa;
use states::{Header, Stepper};
use std::sync::Arc;

/// A transition is the offset of its target's row in the table, with these flags above it.
/// This one says that a match ends before the character.
const MATCH: u32 = 1 << 29;
/// No later match is possible.
const DEAD: u32 = 1 << 30;
/// Not worked out yet.
const UNKNOWN: u32 = 1 << 31;

/// The memory for states, in 32-bit words. When it is full, the states are dropped and made anew.
const CACHE_WORDS: usize = if cfg!(test) { 600 } else { 1 << 20 };
/// A very big pattern gets this many for each of its steps, up to eight times the usual amount.
const WORDS_PER_STEP: usize = 32;
/// What a state costs besides its row and its threads.
const STATE_OVERHEAD: usize = 16;

pub struct Dfa {
    stepper: Stepper,
    columns: Columns,
    table: Vec<u32>,
    row_length: usize,
    states: Vec<Arc<[u32]>>,
    rows: Map<Arc<[u32]>, u32>,
    /// The row to start in, by packed header.
    starts: [u32; Header::COUNT],
    words_used: usize,
    most_words: usize,
}

/// Where a scan may start and stop.
#[derive(Clone, Copy)]
pub struct Scan {
    pub aim: Aim,
    pub anchored: bool,
    /// Stop at the first place where any match ends.
    pub earliest: bool,
}

/// What a forward scan came to.
pub struct Outcome {
    /// Where the match ends.
    pub end: Option<usize>,
    /// How far the text was read.
    pub reached: usize,
}

impl Dfa {
    pub fn new(pattern: &Pattern, direction: Direction) -> Dfa {
        let nfa = Nfa::compile(pattern, direction);
        let columns = Columns::new(&nfa, &pattern.alphabet);
        Dfa {
            row_length: columns.count() + if pattern.alphabet.is_utf8() { 4 } else { 0 },
            most_words: (nfa.steps.len() * WORDS_PER_STEP).clamp(CACHE_WORDS, 8 * CACHE_WORDS),
            stepper: Stepper::new(nfa, pattern.alphabet, direction),
            columns,
            table: Vec::new(),
            states: Vec::new(),
            rows: Map::default(),
            starts: [UNKNOWN; Header::COUNT],
            words_used: 0,
        }
    }

    /// Looks for the end of a match in `text[from..]`.
    #[inline(never)]
    pub fn forward(&mut self, text: &[u8], from: usize, scan: Scan) -> Outcome {
        let behind = match from {
            _ if !self.stepper.has_assertions => Side::Other,
            0 => Side::Edge,
            _ => self.stepper.alphabet.before(text, from),
        };
        let mut row = self.start(Header { aim: scan.aim, seeking: !scan.anchored, behind });
        let (mut at, mut end) = (from, None);
        let final_flags = if scan.earliest { MATCH | DEAD } else { DEAD };
        loop {
            let (mut next, mut length) = (self.race(text, &mut row, &mut at), 1);
            if next == UNKNOWN {
                (next, length) = self.take(row, Unit::first_of(&text[at..], self.stepper.alphabet.charset));
            }
            if next & MATCH != 0 {
                end = Some(at);
            }
            if next & final_flags != 0 {
                return Outcome { end, reached: at };
            }
            (row, at) = (next & !MATCH, at + length);
        }
    }

    /// Follows plain transitions as far as they go, and returns the one that is not plain.
    #[inline(always)]
    fn race(&self, text: &[u8], row: &mut u32, at: &mut usize) -> u32 {
        let (table, columns) = (&self.table[..], &self.columns.of_byte);
        while let Some(&byte) = text.get(*at) {
            // The column is applied first, which leaves a single load between one state and the next.
            let next = table[usize::from(columns[usize::from(byte)])..][*row as usize];
            if next >= MATCH {
                return next;
            }
            (*row, *at) = (next, *at + 1);
        }
        table[*row as usize + columns::EDGE]
    }

    /// Where the longest match that ends at `end` starts, looking back no further than `from`.
    pub fn backward(&mut self, text: &[u8], from: usize, end: usize) -> Option<usize> {
        let alphabet = self.stepper.alphabet;
        let behind = if self.stepper.has_assertions { alphabet.after(text, end) } else { Side::Other };
        let mut row = self.start(Header { aim: Aim::Any, seeking: false, behind });
        let (mut at, mut start) = (end, None);
        loop {
            let column =
                text[..at].last().map_or(columns::EDGE, |&byte| self.columns.of_byte[usize::from(byte)].into());
            let (mut next, mut length) = (self.table[row as usize + column], 1);
            if next == UNKNOWN {
                (next, length) = self.take(row, Unit::last_of(&text[..at], alphabet.charset));
            }
            if next & MATCH != 0 {
                start = Some(at);
            }
            if next & DEAD != 0 || at < from + length {
                return start;
            }
            (row, at) = (next & !MATCH, at - length);
        }
    }

    #[inline(always)]
    fn start(&mut self, header: Header) -> u32 {
        let known = self.starts[header.pack() as usize];
        if known == UNKNOWN { self.add_start(header) } else { known }
    }

    #[cold]
    fn add_start(&mut self, header: Header) -> u32 {
        let state = [header.pack(), self.stepper.nfa.start];
        let row = self.row_of(&state[..if header.seeking { 1 } else { 2 }]);
        self.starts[header.pack() as usize] = row;
        row
    }

    /// The transition on a decoded character, and that character's length.
    #[inline(always)]
    fn take(&mut self, row: u32, found: Option<(Unit, usize)>) -> (u32, usize) {
        if let Some((Unit::Wide(wide), length)) = found
            && let Some(column) = self.columns.of_recent(wide)
            && let next @ ..UNKNOWN = self.table[row as usize + column]
        {
            return (next, length);
        }
        (self.work_out(row, found.map(|found| found.0)), found.map_or(0, |found| found.1))
    }

    #[cold]
    fn work_out(&mut self, mut row: u32, unit: Option<Unit>) -> u32 {
        let column = self.columns.of(unit, &self.stepper.nfa, &self.stepper.alphabet);
        if column < self.row_length && self.table[row as usize + column] != UNKNOWN {
            return self.table[row as usize + column];
        }
        let state = Arc::clone(&self.states[row as usize / self.row_length]);
        if column >= self.row_length || self.words_used > self.most_words {
            self.forget();
            if column >= self.row_length {
                self.row_length += self.row_length / 2;
            }
            row = self.row_of(&state);
        }
        let flag = if self.stepper.advance(&state, unit) { MATCH } else { 0 };
        let target = std::mem::take(&mut self.stepper.next);
        let next = flag | if target.is_empty() { DEAD } else { self.row_of(&target) };
        self.stepper.next = target;
        self.table[row as usize + column] = next;
        next
    }

    fn row_of(&mut self, state: &[u32]) -> u32 {
        if let Some(&row) = self.rows.get(state) {
            return row;
        }
        let (row, state) = (self.table.len() as u32, Arc::<[u32]>::from(state));
        self.words_used += self.row_length + state.len() + STATE_OVERHEAD;
        self.table.resize(self.table.len() + self.row_length, UNKNOWN);
        self.states.push(Arc::clone(&state));
        self.rows.insert(state, row);
        row
    }

    fn forget(&mut self) {
        self.table.clear();
        self.states.clear();
        self.rows.clear();
        self.starts = [UNKNOWN; Header::COUNT];
        self.words_used = 0;
    }
}
