//! Repeats of one character, which the backtracker takes and gives back in bulk.

use super::program::{Address, Op};
use super::{Backtracker, Frame};
use crate::regex::class::Class;
use crate::regex::syntax::Greed;
use crate::vector::byte_set::ByteSet;

impl Backtracker<'_> {
    /// Matches the run at `address`, and gives the first end worth trying.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        address: Address,
        class: &Class,
        min: u32,
        max: Option<u32>,
        greed: Greed,
        at: usize,
    ) -> Option<usize> {
        if self.memo.is_some() || greed == Greed::Lazy || (class.has_wide() && (min > 1 || max.is_some())) {
            return self.run_stepwise(address, at);
        }
        let text = self.text;
        let least = if min == 1 { class.step(text, at)? } else { at + min as usize };
        let end = match max {
            None if class.bytes == ByteSet::ALL => text.len(),
            None => class.skip(text, at),
            Some(1) => class.step(text, at).unwrap_or(at),
            Some(max) => class.bytes.skip(&text[..text.len().min(at + max as usize + 16)], at).min(at + max as usize),
        };
        self.fuel -= ((end - at) / if class.has_wide() { 2 } else { 8 }) as isize;
        match greed {
            _ if end < least => None,
            Greed::Possessive => Some(end),
            _ => self.settle(address, least, end),
        }
    }

    /// The same, for the runs that must be counted or remembered a character at a time.
    #[inline(never)]
    fn run_stepwise(&mut self, address: Address, at: usize) -> Option<usize> {
        let instruction = self.program.at(address);
        let Op::Run { class, min, max, greed } = instruction.op else { return None };
        let (class, text) = (self.class(class), self.text);
        let least = (0..min).try_fold(at, |at, _| {
            self.fuel -= 2;
            class.step(text, at)
        })?;
        let spare = max.map_or(usize::MAX, |max| (max - min) as usize);
        if !self.is_new(instruction, least) {
            return None;
        }
        if greed == Greed::Lazy {
            self.scratch.stack.push(Frame::Grow { run: address, spare, end: least });
            return Some(least);
        }
        let mut end = least;
        for _ in 0..spare {
            let Some(next) = class.step(text, end) else { break };
            self.fuel -= 2;
            // An unbounded run that gets where an earlier one has been has nothing new beyond.
            if max.is_none() && !self.is_new(instruction, next) {
                return if greed == Greed::Possessive { None } else { self.settle(address, least, end) };
            }
            end = next;
        }
        if greed == Greed::Possessive { Some(end) } else { self.settle(address, least, end) }
    }

    /// Ends a greedy run at `end`, or at the last place before it where the rest might match.
    #[inline(always)]
    fn settle(&mut self, run: Address, least: usize, end: usize) -> Option<usize> {
        if !self.program.at(self.program.at(run).next).first.admits(self.text, end) {
            return self.shrink(run, least, end);
        }
        if end > least {
            self.scratch.stack.push(Frame::Shrink { run, least, end });
        }
        Some(end)
    }

    /// Gives characters back until the rest might match.
    #[inline(always)]
    pub(super) fn shrink(&mut self, run: Address, least: usize, end: usize) -> Option<usize> {
        let rest = &self.program.at(self.program.at(run).next).first;
        let found =
            if rest.accepts { (end > least).then(|| end - 1) } else { rest.bytes.find_last(&self.text[..end], least) };
        self.fuel -= ((end - found.unwrap_or(least)) / 8) as isize;
        let end = self.alphabet().align(self.text, found?).max(least);
        if end > least {
            self.scratch.stack.push(Frame::Shrink { run, least, end });
        }
        Some(end)
    }

    /// Takes more characters until the rest might match.
    #[inline(never)]
    pub(super) fn grow(&mut self, run: Address, spare: usize, mut end: usize) -> Option<usize> {
        let instruction = self.program.at(run);
        let Op::Run { class, max, .. } = instruction.op else { return None };
        let (class, rest) = (self.class(class), &self.program.at(instruction.next).first);
        for spare in (0..spare).rev() {
            end = class.step(self.text, end)?;
            self.fuel -= 2;
            if max.is_none() && !self.is_new(instruction, end) {
                break;
            }
            if rest.admits(self.text, end) {
                self.scratch.stack.push(Frame::Grow { run, spare, end });
                return Some(end);
            }
        }
        None
    }
}
