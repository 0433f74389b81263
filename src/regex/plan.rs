//! The choice of how to search for a pattern, made once it has met enough text to be worth the thought.

use super::Extent;
use super::class::Class;
use super::filter::{Dictionary, Filter, MAX_BUCKETED, Scanner};
use super::pattern::Pattern;
use super::syntax::{Greed, Kind, Node, Repeat};
use crate::vector::byte_set::ByteSet;
use std::ops::Range;

/// How much of a match the caller wants to know.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Want {
    /// The range that is returned means nothing.
    Existence,
    Extent,
    /// These are left in the scratch slots.
    Groups,
}

pub enum Plan {
    /// The pattern is simple enough to need no matcher.
    Direct(Direct),
    Filtered(Filter),
    Unfiltered,
}

pub enum Direct {
    Scan(Scanner),
    /// One character of a class, or with `repeats`, as many as there are.
    Run {
        class: Class,
        first: ByteSet,
        repeats: bool,
    },
    Words(Dictionary),
}

impl Plan {
    pub fn choose(pattern: &Pattern) -> Plan {
        if let Some(text) = pattern.as_literal() {
            return Plan::Direct(Direct::Scan(Scanner::literal(text)));
        }
        if let Some(direct) = as_run(pattern).or_else(|| as_words(pattern)) {
            return Plan::Direct(direct);
        }
        match Filter::new(pattern) {
            // Perl prefers an earlier branch to a longer one.
            Some(filter) if filter.is_exact && !(pattern.is_perl() && matches!(filter.scanner, Scanner::Few(..))) => {
                Plan::Direct(Direct::Scan(filter.scanner))
            }
            Some(filter) => Plan::Filtered(filter),
            None => Plan::Unfiltered,
        }
    }
}

/// Recognises `x`, `x+` and `xx*`.
fn as_run(pattern: &Pattern) -> Option<Direct> {
    let repeated = |node: &Node, min: u32| match &node.kind {
        Kind::Repeat { node, repeat } if *repeat == Repeat { min, max: None, greed: Greed::Greedy } => {
            pattern.as_class(node)
        }
        _ => None,
    };
    let (class, repeats) = match (&pattern.tree.kind, pattern.tree.children()) {
        (Kind::Class(class), _) => (Class::clone(class), false),
        (Kind::Concat(_), [one, more]) => {
            let (one, more) = (pattern.as_class(one)?, repeated(more, 0)?);
            (one.bytes == more.bytes && !one.has_wide() && !more.has_wide()).then_some((one, true))?
        }
        _ => (repeated(&pattern.tree, 1)?, true),
    };
    Some(Direct::Run { first: class.first_bytes(), class, repeats })
}

/// Recognises a long list of plain strings.
fn as_words(pattern: &Pattern) -> Option<Direct> {
    let Kind::Alternate(branches) = &pattern.written().kind else { return None };
    if branches.len() <= MAX_BUCKETED || pattern.is_perl() {
        return None;
    }
    let ignore_case = pattern.options.ignore_case;
    let words = branches.iter().map(|branch| match &branch.kind {
        Kind::Empty => Some(&[][..]),
        Kind::Literal { text, .. } if !(ignore_case && pattern.alphabet.is_utf8()) || text.is_ascii() => {
            Some(&text[..])
        }
        _ => None,
    });
    Some(Direct::Words(Dictionary::new(&words.collect::<Option<Vec<_>>>()?, ignore_case)))
}

impl Direct {
    /// For `Want::Existence`, the result may be just the start of a match, though it is a match itself.
    #[inline(always)]
    pub fn find(&self, pattern: &Pattern, text: &[u8], from: usize, want: Want) -> Option<Range<usize>> {
        match self {
            Direct::Scan(scanner) => scanner.find(text, from),
            Direct::Run { class, repeats: true, .. } if want != Want::Existence && !class.has_wide() => {
                Some(class.bytes.find_run(text, from)).filter(|run| !run.is_empty())
            }
            Direct::Run { class, first, repeats } => {
                find_run(class, first, *repeats && want != Want::Existence, text, from)
            }
            Direct::Words(dictionary) => find_word(dictionary, pattern, text, from),
        }
    }
}

#[inline(never)]
fn find_run(class: &Class, first: &ByteSet, repeats: bool, text: &[u8], from: usize) -> Option<Range<usize>> {
    let mut start = first.find(text, from);
    while start < text.len() {
        if let Some(end) = class.step(text, start) {
            return Some(start..if repeats { class.skip(text, end) } else { end });
        }
        start = first.find(text, start + 1);
    }
    None
}

#[inline(never)]
fn find_word(dictionary: &Dictionary, pattern: &Pattern, text: &[u8], from: usize) -> Option<Range<usize>> {
    let (alphabet, extent) = (&pattern.alphabet, pattern.options.extent);
    let accept = |found: Range<usize>| {
        extent.assertions().is_none_or(|[before, after]| {
            alphabet.holds(before, text, found.start)
                && alphabet.holds(after, text, found.end)
                && alphabet.align(text, found.start) == found.start
        })
    };
    if extent == Extent::Whole { dictionary.at(text, from, &accept) } else { dictionary.find(text, from, &accept) }
}
