//! Passing over the lines that a script leaves alone, by searching the whole chunk for the next one that it does not.

use memchr::memmem::Finder;

use super::machine::Machine;
use super::select::RangeState;
use crate::applets::sed::compile::{Swap, Trigger};
use crate::prelude::*;
use crate::vector::mask::Positions;
use crate::vector::short;

/// Shorter chunks are not worth setting up a search for.
const SHORTEST_CHUNK: usize = 256;
/// The search matches a line once more than is needed, so it pays only if it skips this many for each one it finds.
const BREAK_EVEN: i64 = 2;
const MOST_CREDIT: i64 = 64;
/// How many lines go by the plain way before it is tried again.
const PAUSE: u32 = 1024;

#[derive(Default)]
pub struct Skipper {
    /// For each trigger, where in the chunk the next line that it matches starts, once that has been searched for.
    next_match: Vec<Option<usize>>,
    /// The lines skipped lately, less what the searches cost.
    credit: i64,
    paused_for: u32,
}

impl Skipper {
    /// Call when the chunk changes.
    pub fn forget(&mut self) {
        self.next_match.clear();
    }
}

impl Machine<'_> {
    /// Leaves at least one line in the chunk.
    #[inline(always)]
    pub(super) fn skip_untouched_lines(&mut self) -> Result<()> {
        match &self.program.triggers {
            Some(triggers) if self.skipper.paused_for == 0 => self.skip_to_trigger(triggers),
            _ => {
                self.skipper.paused_for = self.skipper.paused_for.saturating_sub(1);
                Ok(())
            }
        }
    }

    #[inline(never)]
    fn skip_to_trigger(&mut self, triggers: &[Trigger]) -> Result<()> {
        let (chunk, start) = (&self.chunk[..], self.at);
        if chunk.len() - start < SHORTEST_CHUNK {
            return Ok(());
        }
        if let Some(swap) = self.program.swap.as_ref().filter(|_| !self.settings.is_quiet) {
            self.swap_in_bulk(swap);
            return Ok(());
        }
        let (mut end, mut most_lines) = (chunk.len(), u64::MAX);
        self.skipper.next_match.resize(triggers.len(), None);
        for (trigger, known) in triggers.iter().zip(&mut self.skipper.next_match) {
            match *trigger {
                Trigger::OpenRange(step) if self.ranges[step].is_open() => most_lines = 0,
                // `n` and `N` may have read past the line at which a range should have opened.
                Trigger::Line { number, range: Some(step) } if self.ranges[step] == RangeState::Waiting => {
                    most_lines = most_lines.min(number.saturating_sub(self.line_number + 1));
                }
                Trigger::Line { number, .. } if number > self.line_number => {
                    most_lines = most_lines.min(number - self.line_number - 1)
                }
                Trigger::Match(regex) if most_lines > 0 && end > start => {
                    if known.is_none_or(|line| line < start) {
                        *known =
                            Some(self.regexes[regex].find_line(chunk, start)?.map_or(chunk.len(), |line| line.start));
                    }
                    end = end.min(known.unwrap_or(start));
                }
                _ => {}
            }
        }
        let lines = if most_lines == 0 { 0 } else { self.pass_over(end, most_lines) };
        self.skipper.credit = (self.skipper.credit + lines as i64 - BREAK_EVEN).min(MOST_CREDIT);
        if self.skipper.credit < -MOST_CREDIT {
            (self.skipper.credit, self.skipper.paused_for) = (0, PAUSE);
        }
        Ok(())
    }

    /// Does the whole script's work on all but the chunk's last line. Such a script has no use for line numbers.
    fn swap_in_bulk(&mut self, &Swap { old, new, is_global }: &Swap) {
        let rest = &self.chunk[self.at..self.chunk.len() - 1];
        let Some(last_end) = memchr::memrchr(self.terminator, rest) else { return };
        let (text, finder, out) = (&rest[..=last_end], Finder::new(old), self.out.fresh_line());
        let (mut copied, mut from) = (0, 0);
        while let Some(distance) = finder.find(&text[from..]) {
            short::push(out, text, copied..from + distance);
            out.extend_from_slice(new);
            copied = from + distance + old.len();
            from = copied + if is_global { 0 } else { memchr::memchr(self.terminator, &text[copied..]).unwrap_or(0) };
        }
        out.extend_from_slice(&text[copied..]);
        self.at += text.len();
    }

    /// Passes over the lines before `end`, but for the chunk's last and at most `most_lines`, and returns how many.
    fn pass_over(&mut self, end: usize, most_lines: u64) -> u64 {
        let text = &self.chunk[self.at..end.min(self.chunk.len() - 1)];
        let (lines, last_end) = if most_lines < text.len() as u64 {
            let ends = Positions::new(text, self.terminator).take(most_lines as usize);
            ends.fold((0, None), |(lines, _), end| (lines + 1, Some(end)))
        } else {
            (memchr::memchr_iter(self.terminator, text).count() as u64, memchr::memrchr(self.terminator, text))
        };
        let Some(last_end) = last_end else { return 0 };
        if !self.settings.is_quiet {
            self.out.fresh_line().extend_from_slice(&text[..=last_end]);
        }
        self.at += last_end + 1;
        self.line_number += lines;
        lines
    }
}
