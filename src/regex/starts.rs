//! The places where a match might start, in order.

use super::class::Class;
use super::filter::Filter;
use super::pattern::Pattern;
use super::syntax::{Kind, Node};
use crate::vector::byte_set::ByteSet;

/// How the matches of a pattern begin.
pub struct Opening {
    first: ByteSet,
    can_be_empty: bool,
    /// The class of an unbounded repeat that comes first. If a match fails at the start of a run of its
    /// members, it fails all along that run.
    run: Option<Class>,
}

impl Opening {
    pub fn of(pattern: &Pattern) -> Opening {
        let (first, can_be_empty) = pattern.tree.first_bytes();
        Opening { first, can_be_empty, run: leading_run(&pattern.tree, pattern).filter(|_| !pattern.traits.has_state) }
    }
}

fn leading_run(node: &Node, pattern: &Pattern) -> Option<Class> {
    match &node.kind {
        Kind::Concat(_) | Kind::Group { .. } => leading_run(node.children().first()?, pattern),
        Kind::Repeat { node, repeat } if repeat.max.is_none() => pattern.as_class(node),
        _ => None,
    }
}

pub struct Starts<'a> {
    pattern: &'a Pattern,
    opening: &'a Opening,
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
        Starts { pattern, opening: pattern.opening(), filter, text, at: from, limit }
    }

    /// The next place. It comes again unless it is passed.
    #[inline(always)]
    pub fn current(&mut self) -> Option<usize> {
        let (Opening { first, can_be_empty, .. }, text) = (self.opening, self.text);
        while self.at <= text.len() {
            if self.at >= self.limit {
                let stretch = self.filter?.starts(text, self.at)?;
                self.at = self.pattern.alphabet.align(text, stretch.start).max(self.at);
                self.limit = stretch.end;
            } else if *can_be_empty || text.get(self.at).is_some_and(|&byte| first.contains(byte)) {
                return Some(self.at);
            } else if self.at + 1 == self.limit {
                self.at += 1;
            } else {
                self.at = first.find(text, self.at + 1);
            }
        }
        None
    }

    /// Moves past a place where no match starts, and at least to `least`.
    #[inline(always)]
    pub fn pass(&mut self, least: usize) {
        let after_run = self.opening.run.as_ref().map_or(0, |class| class.skip(self.text, self.at));
        self.at = self.pattern.alphabet.step(self.text, self.at).max(after_run).max(least);
    }
}
