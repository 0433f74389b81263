//! The backtracking matcher: the quickest way through most patterns, and the only one that finds
//! groups and handles back-references and look-around. It runs on fuel, so that its caller can turn to
//! something with a better worst case.

mod program;
mod run;

pub use program::Program;

use super::alphabet::{Alphabet, Unit};
use super::pattern::Pattern;
use program::{Address, Instruction, Op};
use std::ops::Range;

/// The value of a slot that has not been set.
pub const UNSET: usize = usize::MAX;

/// The fuel that a step back costs. One unit is about half a nanosecond.
const FAILURE_COST: isize = 16;
/// The fuel that a choice between branches costs.
const CHOICE_COST: isize = 8;
/// How deep calls and look-around may nest while matching.
const MAX_NESTING: usize = 2000;
/// The most bits in the table of places already tried.
const MAX_MEMO: usize = 1 << 30;

pub struct OutOfFuel;

/// Which of the ways to match at one place is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    First,
    Longest,
    /// The first that ends here, where the longest is known to end.
    End(usize),
}

/// Something to come back to.
#[derive(Clone, Copy)]
enum Frame {
    Resume {
        address: Address,
        at: usize,
    },
    /// A greedy run that now ends at `end`, and may shrink to `least`.
    Shrink {
        run: Address,
        least: usize,
        end: usize,
    },
    /// A lazy run that now ends at `end`, and may take `spare` more characters.
    Grow {
        run: Address,
        spare: usize,
        end: usize,
    },
    Restore {
        slot: u32,
        value: usize,
    },
    /// The start of a nested body.
    Barrier,
}

/// Memory that is kept from one search to the next.
#[derive(Default)]
pub struct Scratch {
    /// After a match, the ends of each group.
    pub slots: Vec<usize>,
    best_slots: Vec<usize>,
    stack: Vec<Frame>,
}

/// The pairs of choice and position that have been tried, which makes the search linear.
struct Memo {
    bits: Vec<u64>,
    positions: Range<usize>,
    /// The slots that say where loops' turns began. Perl leaves a loop after an empty turn, so a choice in a turn that
    /// is still empty leads elsewhere, and has a row of its own.
    turn_slots: Range<usize>,
}

impl Memo {
    /// Marks a pair, and says whether it is new.
    fn visit(&mut self, row: u32, at: usize, slots: &[usize]) -> bool {
        if !self.positions.contains(&at) {
            return false;
        }
        let row = match &self.turn_slots {
            none if none.is_empty() => row as usize,
            turns => 2 * row as usize + usize::from(slots[turns.clone()].contains(&at)),
        };
        let index = row * self.positions.len() + (at - self.positions.start);
        let (word, bit) = (&mut self.bits[index / 64], 1 << (index % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }
}

/// One search of one text.
pub struct Backtracker<'a> {
    pub fuel: isize,
    /// With more than this to come back to, the fuel counts as spent.
    pub most_frames: usize,
    pub goal: Goal,
    pattern: &'a Pattern,
    program: &'a Program,
    scratch: &'a mut Scratch,
    text: &'a [u8],
    from: usize,
    keeps_slots: bool,
    memo: Option<Box<Memo>>,
    nesting: usize,
    longest: Option<usize>,
    /// Where `(*SKIP)` said that the next attempt is to start.
    pub skip_to: usize,
}

impl<'a> Backtracker<'a> {
    /// `from` is where the search began. Slots are filled in only if `wants_groups`.
    #[inline(always)]
    pub fn new(
        pattern: &'a Pattern,
        scratch: &'a mut Scratch,
        text: &'a [u8],
        from: usize,
        wants_groups: bool,
    ) -> Self {
        let program = pattern.program();
        let keeps_slots = wants_groups
            || pattern.traits.has_state
            || pattern.traits.resets_start
            || program.slots > 2 * (pattern.groups + 1);
        if keeps_slots && scratch.slots.is_empty() {
            scratch.slots = vec![UNSET; program.slots.next_multiple_of(4)];
        }
        let (fuel, goal) = (0, pattern.goal());
        Self {
            fuel,
            goal,
            pattern,
            program,
            scratch,
            text,
            from,
            keeps_slots,
            memo: None,
            nesting: 0,
            longest: None,
            skip_to: 0,
            most_frames: usize::MAX,
        }
    }

    /// From now on tries nothing twice, and nothing outside `within`. Says whether that is possible.
    pub fn remember(&mut self, within: Range<usize>) -> bool {
        self.skip_to = 0;
        let positions = within.start..within.end + 1;
        let turn_slots = if self.pattern.is_perl() { 2 * (self.pattern.groups + 1)..self.program.slots } else { 0..0 };
        let rows = self.program.memo_rows as usize * if turn_slots.is_empty() { 1 } else { 2 };
        let bits = positions.len().saturating_mul(rows);
        if bits <= MAX_MEMO && !self.pattern.traits.has_state {
            self.memo = Some(Box::new(Memo { bits: vec![0; bits.div_ceil(64)], positions, turn_slots }));
        }
        self.memo.is_some()
    }

    #[inline(always)]
    fn alphabet(&self) -> &'a Alphabet {
        &self.pattern.alphabet
    }

    /// The match that starts at `start`.
    #[inline(always)]
    pub fn attempt(&mut self, start: usize) -> Result<Option<Range<usize>>, OutOfFuel> {
        self.scratch.stack.clear();
        self.longest = None;
        if self.keeps_slots {
            // In fours, which is too few for a call to `memset` to pay.
            self.scratch.slots.as_chunks_mut().0.iter_mut().for_each(|four| *std::hint::black_box(four) = [UNSET; 4]);
        }
        let mut end = self.execute(self.program.start, start)?;
        if end.is_none() && self.longest.is_some() {
            end = self.longest;
            if self.keeps_slots {
                std::mem::swap(&mut self.scratch.slots, &mut self.scratch.best_slots);
            }
        }
        let moved_start = if self.keeps_slots { self.scratch.slots[0] } else { UNSET };
        Ok(end.map(|end| if moved_start == UNSET { start..end } else { moved_start.min(end)..end }))
    }

    /// Runs from `address` to a `Match` or `Return`, and gives the position there.
    fn execute(&mut self, mut address: Address, mut at: usize) -> Result<Option<usize>, OutOfFuel> {
        let (program, text) = (self.program, self.text);
        loop {
            let here = address;
            let instruction = program.at(here);
            address = instruction.next;
            let reached = match instruction.op {
                Op::Byte(byte) => (text.get(at) == Some(&byte)).then_some(at + 1),
                Op::Text { start, length } => {
                    let literal = &program.text[start as usize..][..length as usize];
                    end_of(literal, text, at)
                }
                Op::Class(class) => self.class(class).step(text, at),
                Op::Run { class, min, max, greed } => self.run(here, self.class(class), min, max, greed, at),
                Op::Choose { other } => self.choose(instruction, other, at).map(|chosen| {
                    address = chosen;
                    at
                }),
                Op::Save { slot } => {
                    self.save(slot, at);
                    Some(at)
                }
                Op::Assert(look) if !self.pattern.traits.has_state => {
                    self.alphabet().holds(look, text, at).then_some(at)
                }
                Op::BackReference { group, ignore_case } => self.back_reference(group, ignore_case, at),
                Op::Return => return Ok(Some(at)),
                Op::Match if self.is_final(at) => return Ok(Some(at)),
                Op::Match => None,
                op => self.execute_rare(op, &mut address, at)?,
            };
            match reached {
                Some(position) => at = position,
                None => match self.step_back()? {
                    Some(resumed) => (address, at) = resumed,
                    None => return Ok(None),
                },
            }
        }
    }

    #[inline(never)]
    fn execute_rare(&mut self, op: Op, address: &mut Address, at: usize) -> Result<Option<usize>, OutOfFuel> {
        self.fuel -= CHOICE_COST;
        Ok(match op {
            Op::Assert(super::syntax::Look::SearchStart) => (at == self.from).then_some(at),
            Op::Assert(look) => self.alphabet().holds(look, self.text, at).then_some(at),
            Op::EndTurn { slot, exit } if self.scratch.slots[slot as usize + 1] == at => {
                // An empty turn ends the loop. POSIX allows one only as the first.
                *address = exit;
                (self.pattern.is_perl() || self.scratch.slots[slot as usize] == at).then_some(at)
            }
            Op::Around { body, negated } => (self.nested(body, at, !negated)?.is_some() != negated).then_some(at),
            Op::Atomic { body } => self.nested(body, at, true)?,
            Op::Call { group } => match self.program.subroutines.iter().find(|known| known.0 == group as usize) {
                Some(&(_, body)) => self.nested(body, at, false)?,
                None => None,
            },
            Op::StepBack { characters } => (0..characters)
                .try_fold(at, |at, _| Unit::last_of(&self.text[..at], self.alphabet().charset).map(|last| at - last.1)),
            Op::IfGroup { group, otherwise } if self.group(group).is_none() => {
                *address = otherwise;
                Some(at)
            }
            Op::Skip if self.nesting == 0 => {
                self.scratch.stack.clear();
                self.skip_to = at;
                Some(at)
            }
            _ => Some(at),
        })
    }

    #[inline(always)]
    fn class(&self, index: u32) -> &'a super::class::Class {
        &self.program.classes[index as usize]
    }

    /// Whether this is the first visit to a choice at this position, as far as is remembered.
    #[inline(always)]
    fn is_new(&mut self, instruction: &Instruction, at: usize) -> bool {
        match (&mut self.memo, instruction.memo_row) {
            (Some(memo), Some(row)) => memo.visit(row, at, &self.scratch.slots),
            _ => true,
        }
    }

    #[inline(always)]
    fn choose(&mut self, choice: &Instruction, other: Address, at: usize) -> Option<Address> {
        self.fuel -= CHOICE_COST;
        if self.scratch.stack.len() > self.most_frames {
            self.fuel = -1;
            return None;
        }
        if !self.is_new(choice, at) {
            return None;
        }
        if !self.program.at(choice.next).first.admits(self.text, at) {
            return Some(other);
        }
        if self.program.at(other).first.admits(self.text, at) {
            self.scratch.stack.push(Frame::Resume { address: other, at });
        }
        Some(choice.next)
    }

    #[inline(always)]
    fn save(&mut self, slot: u32, at: usize) {
        if self.keeps_slots {
            let value = std::mem::replace(&mut self.scratch.slots[slot as usize], at);
            if !self.scratch.stack.is_empty() {
                self.scratch.stack.push(Frame::Restore { slot, value });
            }
        }
    }

    /// Whether a match that ends at `end` settles the matter. If not, it may be kept as the best so far.
    #[inline(always)]
    fn is_final(&mut self, end: usize) -> bool {
        match self.goal {
            Goal::First => true,
            Goal::End(wanted) => end == wanted,
            Goal::Longest if Some(end) <= self.longest => false,
            Goal::Longest if end == self.text.len() || self.scratch.stack.is_empty() => true,
            Goal::Longest => {
                self.longest = Some(end);
                if self.keeps_slots {
                    self.scratch.best_slots.clone_from(&self.scratch.slots);
                }
                false
            }
        }
    }

    /// Undoes work as far as the last choice, and says where to resume.
    #[inline(always)]
    fn step_back(&mut self) -> Result<Option<(Address, usize)>, OutOfFuel> {
        self.fuel -= FAILURE_COST;
        if self.fuel < 0 {
            return Err(OutOfFuel);
        }
        loop {
            let (run, end) = match self.scratch.stack.pop() {
                None | Some(Frame::Barrier) => return Ok(None),
                Some(Frame::Resume { address, at }) => return Ok(Some((address, at))),
                Some(Frame::Shrink { run, least, end }) => (run, self.shrink(run, least, end)),
                Some(Frame::Grow { run, spare, end }) => (run, self.grow(run, spare, end)),
                Some(Frame::Restore { slot, value }) => {
                    self.scratch.slots[slot as usize] = value;
                    continue;
                }
            };
            if let Some(end) = end {
                return Ok(Some((self.program.at(run).next, end)));
            }
        }
    }

    /// Runs a body to its first match, and forgets its other ways of matching.
    fn nested(&mut self, body: Address, at: usize, keeps_groups: bool) -> Result<Option<usize>, OutOfFuel> {
        if self.nesting == MAX_NESTING || self.fuel < 0 {
            return Err(OutOfFuel);
        }
        let base = self.scratch.stack.len();
        self.scratch.stack.push(Frame::Barrier);
        self.nesting += 1;
        let end = self.execute(body, at);
        self.nesting -= 1;
        let Scratch { stack, slots, .. } = &mut *self.scratch;
        let mut kept = base;
        for index in base..stack.len() {
            if let Frame::Restore { .. } = stack[index] {
                stack[kept] = stack[index];
                kept += 1;
            }
        }
        stack.truncate(kept);
        while !keeps_groups
            && stack.len() > base
            && let Some(Frame::Restore { slot, value }) = stack.pop()
        {
            slots[slot as usize] = value;
        }
        end
    }

    #[inline(always)]
    fn group(&self, group: u32) -> Option<&'a [u8]> {
        let slot = 2 * group as usize;
        self.text.get(self.scratch.slots[slot]..self.scratch.slots[slot + 1])
    }

    #[inline(always)]
    fn back_reference(&mut self, group: u32, ignore_case: bool, at: usize) -> Option<usize> {
        let earlier = self.group(group)?;
        self.fuel -= (earlier.len() / 16) as isize;
        if ignore_case { self.end_in_any_case(earlier, at) } else { end_of(earlier, self.text, at) }
    }

    #[inline(never)]
    fn end_in_any_case(&mut self, earlier: &[u8], at: usize) -> Option<usize> {
        let charset = self.alphabet().charset;
        Unit::all_of(earlier, charset).try_fold(at, |at, wanted| {
            self.fuel -= 4;
            let (unit, length) = Unit::first_of(&self.text[at..], charset)?;
            (unit.folded() == wanted.folded()).then_some(at + length)
        })
    }
}

/// The end of `literal`, if `text` has it at `at`.
#[inline(always)]
fn end_of(literal: &[u8], text: &[u8], at: usize) -> Option<usize> {
    let there = text.get(at..at + literal.len())?;
    let is_same =
        if literal.len() > 8 { there == literal } else { std::iter::zip(there, literal).all(|(a, b)| a == b) };
    is_same.then_some(at + literal.len())
}
