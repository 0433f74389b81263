//! The places where a match might start, in order.

use super::backtrack::Program;
use super::filter::Filter;
use super::pattern::Pattern;

pub struct Starts<'a> {
    pattern: &'a Pattern,
    program: &'a Program,
    filter: Option<&'a Filter>,
    text: &'a [u8],
    at: usize,
    /// The end of the stretch that the filter has let through.
    limit: usize,
}

impl<'a> Starts<'a> {
    #[inline(always)]
    pub fn new(pattern: &'a Pattern, filter: Option<&'a Filter>, text: &'a [u8], from: usize) -> Starts<'a> {
        let limit = if filter.is_some() { from } else { text.len() + 1 };
        Starts { pattern, program: pattern.program(), filter, text, at: from, limit }
    }

    /// The next place. It comes again unless it is passed.
    #[inline(always)]
    pub fn current(&mut self) -> Option<usize> {
        let (first, text) = (self.program.first(), self.text);
        while self.at <= text.len() {
            if self.at >= self.limit {
                let stretch = self.filter?.starts(text, self.at)?;
                self.at = self.pattern.alphabet.align(text, stretch.start).max(self.at);
                self.limit = stretch.end;
            } else if first.admits(text, self.at) {
                return Some(self.at);
            } else if self.at + 1 == self.limit {
                self.at += 1;
            } else {
                self.at = first.bytes.find(text, self.at + 1);
            }
        }
        None
    }

    /// Moves past a place where no match starts, and at least to `least`.
    #[inline(always)]
    pub fn pass(&mut self, least: usize) {
        let after_run = self.program.leading_run().map_or(0, |class| class.skip(self.text, self.at));
        self.at = self.pattern.alphabet.step(self.text, self.at).max(after_run).max(least);
    }
}
