//! Bash's extended patterns. All the places that a match may have reached advance together, so the time is
//! polynomial however the groups nest.

use super::Glob;
use crate::hash::{Map, Set};

/// Groups inside more than this many others are ordinary text.
const DEEPEST: usize = 100;

/// Offsets in the text, in rising order.
type Places = Vec<usize>;

pub(super) fn has_group(pattern: &[u8]) -> bool {
    pattern.windows(2).any(opens_group)
}

fn opens_group(pattern: &[u8]) -> bool {
    matches!(pattern, [b'?' | b'*' | b'+' | b'@' | b'!', b'(', ..])
}

/// Where the matches that start at `start` end.
pub(super) fn ends(glob: &Glob, text: &[u8], start: usize) -> Places {
    Matcher { glob, text, depth: 0, negations: Map::default() }.sequence(glob.pattern, vec![start])
}

struct Matcher<'a> {
    glob: &'a Glob<'a>,
    text: &'a [u8],
    depth: usize,
    /// The ends of each inner `!(..)`, by its address and its start in the text.
    negations: Map<(usize, usize), Places>,
}

impl Matcher<'_> {
    fn sequence(&mut self, mut pattern: &[u8], mut places: Places) -> Places {
        while !pattern.is_empty() && !places.is_empty() {
            let length = if let Some(body) = self.group_body(pattern) {
                self.depth += 1;
                places = self.group(pattern[0], body, places);
                self.depth -= 1;
                body.len() + 3
            } else if pattern[0] == b'*' {
                places = self.star(&places);
                1
            } else {
                let (atom, length) = self.glob.atom(pattern);
                places.retain_mut(|at| self.glob.match_atom(atom, self.text, *at).map(|end| *at = end).is_some());
                length
            };
            pattern = &pattern[length..];
        }
        places
    }

    /// What is between the parentheses, if `pattern` starts with a group.
    fn group_body<'p>(&self, pattern: &'p [u8]) -> Option<&'p [u8]> {
        let rest = pattern.get(2..).filter(|_| opens_group(pattern) && self.depth <= DEEPEST)?;
        Some(&rest[..self.find_outermost(rest, b')')?])
    }

    /// The first `wanted` that is not escaped, in brackets or in parentheses.
    fn find_outermost(&self, pattern: &[u8], wanted: u8) -> Option<usize> {
        let (mut at, mut open) = (0, 0_usize);
        loop {
            match *pattern.get(at)? {
                byte if byte == wanted && open == 0 => return Some(at),
                b'(' => open += 1,
                b')' => open = open.saturating_sub(1),
                _ => {}
            }
            at += self.glob.atom(&pattern[at..]).1;
        }
    }

    fn group(&mut self, operator: u8, body: &[u8], starts: Places) -> Places {
        if operator == b'!' {
            return starts.iter().fold(Places::new(), |ends, &start| union(&ends, &self.negation(body, start)));
        }
        let once = self.alternatives(body, &starts);
        match operator {
            b'@' => once,
            b'?' => union(&starts, &once),
            b'+' => self.repeat(body, once),
            _ => union(&starts, &self.repeat(body, once)),
        }
    }

    fn alternatives(&mut self, mut body: &[u8], starts: &[usize]) -> Places {
        let mut ends = Places::new();
        while let Some(bar) = self.find_outermost(body, b'|') {
            ends = union(&ends, &self.sequence(&body[..bar], starts.to_vec()));
            body = &body[bar + 1..];
        }
        let last = self.sequence(body, starts.to_vec());
        if ends.is_empty() { last } else { union(&ends, &last) }
    }

    /// `fresh`, and every place that more matches of `body` lead to from there.
    fn repeat(&mut self, body: &[u8], mut fresh: Places) -> Places {
        let (mut reached, mut seen) = (Places::new(), Set::default());
        while !fresh.is_empty() {
            seen.extend(fresh.iter().copied());
            reached.extend_from_slice(&fresh);
            fresh = self.alternatives(body, &fresh);
            fresh.retain(|at| !seen.contains(at));
        }
        crate::sort::by(&mut reached, usize::cmp);
        reached
    }

    fn negation(&mut self, body: &[u8], start: usize) -> Places {
        let key = (body.as_ptr().addr(), start);
        if let Some(known) = self.negations.get(&key) {
            return known.clone();
        }
        let excluded = self.alternatives(body, &[start]);
        let mut ends = self.star(&[start]);
        ends.retain(|end| excluded.binary_search(end).is_err());
        if self.depth > 1 {
            self.negations.insert(key, ends.clone());
        }
        ends
    }

    fn star(&self, starts: &[usize]) -> Places {
        let mut ends = Places::new();
        for &start in starts.iter().filter(|&&start| !self.glob.is_hidden(self.text, start)) {
            if ends.last().is_none_or(|&last| last < start) {
                let reach = start..self.glob.star_limit(self.text, start) + 1;
                ends.extend(reach.filter(|&at| self.glob.is_boundary(self.text, at)));
            }
        }
        ends
    }
}

fn union(mut left: &[usize], mut right: &[usize]) -> Places {
    let mut both = Places::with_capacity(left.len() + right.len());
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        both.push(a.min(b));
        (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    both.extend_from_slice(left);
    both.extend_from_slice(right);
    both
}
