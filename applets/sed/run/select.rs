//! Whether a command's addresses select the current line.

use super::machine::{Machine, Outside};
use crate::applets::sed::script::{Address, Pattern, Selection};
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq)]
pub enum RangeState {
    Waiting,
    /// With the last line of a range that ends in `+N` or `~N`.
    Open(u64),
    /// A range that starts at a line number never opens again.
    Closed,
}

impl RangeState {
    pub fn initial(selection: &Selection) -> RangeState {
        if matches!(selection, Selection::Range(Address::Line(0), _)) {
            RangeState::Open(0)
        } else {
            RangeState::Waiting
        }
    }

    pub fn is_open(self) -> bool {
        matches!(self, RangeState::Open(_))
    }
}

impl Machine<'_> {
    /// `step` is the command's place in the program.
    #[inline(always)]
    pub(super) fn selects(&mut self, selection: &Selection, step: usize, world: &mut Outside) -> Result<bool> {
        match selection {
            Selection::All => Ok(true),
            Selection::One(address) => self.fits(address, world),
            Selection::Range(_, last) if self.ranges[step].is_open() => self.continues_range(last, step, world),
            Selection::Range(first, last) => self.opens_range(first, last, step, world),
        }
    }

    fn fits(&mut self, address: &Address, world: &mut Outside) -> Result<bool> {
        let line = self.line_number;
        Ok(match *address {
            Address::Match(ref pattern) => {
                let regex = self.regex_for(pattern)?;
                self.regexes[regex].is_match(&self.pattern.text)?
            }
            // Only `0r` has a lone zero, and it acts before the first line is printed.
            Address::Line(number) => line == number.max(1),
            Address::Last => self.is_last_line(world)?,
            Address::Every { first, step } => line >= first && (line - first).is_multiple_of(step),
            Address::Following(_) | Address::NextMultiple(_) => false,
        })
    }

    fn opens_range(&mut self, first: &Address, last: &Address, step: usize, world: &mut Outside) -> Result<bool> {
        let line = self.line_number;
        // `n` and `N` may have read past the line at which it should have opened.
        let opens = match *first {
            Address::Line(number) => self.ranges[step] == RangeState::Waiting && line >= number,
            _ => self.fits(first, world)?,
        };
        if !opens {
            return Ok(false);
        }
        self.ranges[step] = RangeState::Open(match *last {
            Address::Following(count) => line.saturating_add(count),
            Address::NextMultiple(factor @ 1..) => (line - line % factor).saturating_add(factor),
            _ => line,
        });
        match last {
            Address::Match(_) => Ok(true),
            _ => {
                Ok(self.continues_range(last, step, world)?
                    || !matches!(*first, Address::Line(number) if number != line))
            }
        }
    }

    fn continues_range(&mut self, last: &Address, step: usize, world: &mut Outside) -> Result<bool> {
        let line = self.line_number;
        let (closes, is_inside) = match (last, self.ranges[step]) {
            (&Address::Line(end), _) => (line >= end, line <= end),
            (Address::Following(_) | Address::NextMultiple(_), RangeState::Open(end)) => (line >= end, true),
            _ => (self.fits(last, world)?, true),
        };
        if closes {
            self.ranges[step] = RangeState::Closed;
        }
        Ok(is_inside)
    }

    /// The place of the regex that `pattern` stands for now.
    #[inline(always)]
    pub(super) fn regex_for(&mut self, pattern: &Pattern) -> Result<usize> {
        self.last_regex = pattern.regex.or(self.last_regex);
        self.last_regex.ok_or_else(|| {
            let error = error!("no previous regular expression").status(Status::FAILURE);
            let hint = "an empty pattern stands for the one used last. Did a variable come out empty?";
            self.program.source.blame(error, pattern.span.clone(), None).hint(hint)
        })
    }
}
