//! Runs a search with whichever matcher is cheapest.
//!
//! The backtracker goes first: it needs almost no setting up, and most patterns give it nothing to go
//! back over. For each search it is paid the fuel that the DFA would have used. If it ever runs out,
//! the DFA takes over for good, so the time stays linear.

use super::TooComplex;
use super::automaton::{Aim, Dfa, Direction, Scan};
use super::backtrack::{Backtracker, Goal, OutOfFuel, Scratch};
use super::filter::Filter;
use super::pattern::Pattern;
use super::plan::{Direct, Plan};
use super::syntax::Kind;
use std::ops::Range;

/// The bytes to search before a plan is worth making. Each call counts as a few more.
const PLAN_AFTER: usize = 2000;
/// The backtracker's savings at the start and at most: about what building a DFA costs.
const SAVINGS: isize = 30_000;
/// The fuel for one search that only the backtracker can do: about half a second, and more for a long text.
const BUDGET: isize = 1_000_000_000;
const BUDGET_PER_BYTE: isize = 1000;

type Found = Option<Range<usize>>;

/// How much of a match the caller wants to know.
#[derive(Clone, Copy, PartialEq)]
pub enum Want {
    /// The range that is returned means nothing.
    Existence,
    Extent,
    /// These are left in the scratch slots.
    Groups,
}

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub text: &'a [u8],
    pub from: usize,
    /// The match must start at `from`.
    pub anchored: bool,
    pub want: Want,
}

/// What one user of a pattern keeps between searches.
pub struct Searcher {
    pub scratch: Scratch,
    /// How many more bytes are searched without a plan.
    pub(super) until_plan: usize,
    /// The backtracker's unspent fuel, for each kind of `Want`. Once it is negative, the DFA goes first.
    pub(super) savings: [isize; 3],
    forward: Option<Box<Dfa>>,
    backward: Option<Box<Dfa>>,
}

impl Searcher {
    pub fn new(pattern: &Pattern) -> Searcher {
        // A long list needs its plan at once, since nothing else copes with it.
        let is_list = matches!(&pattern.written().kind, Kind::Alternate(branches) if branches.len() > 200);
        let until_plan = if is_list { 0 } else { PLAN_AFTER };
        Searcher { scratch: Scratch::default(), until_plan, savings: [SAVINGS; 3], forward: None, backward: None }
    }

    #[inline(always)]
    fn plan<'a>(&mut self, pattern: &'a Pattern, length: usize) -> Option<&'a Plan> {
        if self.until_plan > 0 {
            self.until_plan = self.until_plan.saturating_sub(length + 32);
        }
        (self.until_plan == 0).then(|| pattern.plan())
    }

    #[inline(always)]
    pub fn search(&mut self, pattern: &Pattern, query: Query) -> Result<Found, TooComplex> {
        let Query { text, from, anchored, want } = query;
        if from > text.len() || (pattern.traits.starts_anchored && from > 0) {
            return Ok(None);
        }
        match self.plan(pattern, text.len() - from) {
            Some(Plan::Direct(direct)) if !anchored => match direct.find(pattern, text, from) {
                Some(found) if want == Want::Groups => self.find_groups(pattern, text, found),
                found => Ok(found),
            },
            Some(Plan::Filtered(filter)) => self.run_matcher(pattern, Some(filter), query),
            None if !anchored && let Some(literal) = pattern.as_literal() => {
                Ok(memchr::memmem::find(&text[from..], literal).map(|at| from + at..from + at + literal.len()))
            }
            _ => self.run_matcher(pattern, None, query),
        }
    }

    fn run_matcher(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        mut query: Query,
    ) -> Result<Found, TooComplex> {
        query.anchored |= pattern.traits.starts_anchored;
        let filter = filter.filter(|_| !query.anchored);
        let savings = self.savings[query.want as usize];
        if savings >= 0 {
            let mut backtracker =
                Backtracker::new(pattern, &mut self.scratch, query.text, query.from, query.want == Want::Groups);
            let advance = fee(pattern, &query, query.text.len());
            backtracker.fuel = savings + advance;
            let result = backtrack(&mut backtracker, pattern, filter, query);
            // It keeps only what the DFA would have used to get as far.
            let reached = if let Ok(Some(found)) = &result { found.end } else { query.text.len() };
            let left = backtracker.fuel - advance + fee(pattern, &query, reached);
            self.savings[query.want as usize] = if result.is_ok() { left.min(SAVINGS) } else { -1 };
            if let Ok(found) = result {
                return Ok(found);
            }
        }
        self.run_automaton(pattern, filter, query)
    }

    #[inline(never)]
    fn run_automaton(&mut self, pattern: &Pattern, filter: Option<&Filter>, query: Query) -> Result<Found, TooComplex> {
        let Query { text, mut from, anchored, want } = query;
        let traits = &pattern.traits;
        if let Some(filter) = filter {
            let Some(starts) = filter.starts(text, from) else { return Ok(None) };
            from = pattern.alphabet.align(text, *starts.start()).max(from);
        }
        if traits.is_irregular {
            let scan = Scan { aim: Aim::Any, anchored, earliest: true };
            let possible = traits.has_stray_bytes || self.forward(pattern).forward(text, from, scan).is_some();
            return if possible { self.backtrack_patiently(pattern, filter, query) } else { Ok(None) };
        }
        let end = if traits.ends_anchored && !anchored {
            text.len()
        } else {
            let aim = match want {
                Want::Existence => Aim::Any,
                _ if pattern.is_perl() => Aim::Preferred,
                _ => Aim::Longest,
            };
            match self.forward(pattern).forward(text, from, Scan { aim, anchored, earliest: want == Want::Existence }) {
                Some(end) if want != Want::Existence => end,
                end => return Ok(end.map(|end| end..end)),
            }
        };
        let start = if anchored { Some(from) } else { self.backward(pattern).backward(text, from, end) };
        match start {
            Some(start) if want == Want::Groups => self.find_groups(pattern, text, start..end),
            _ => Ok(start.map(|start| start..end)),
        }
    }

    fn forward(&mut self, pattern: &Pattern) -> &mut Dfa {
        self.forward.get_or_insert_with(|| Box::new(Dfa::new(pattern, Direction::Forward)))
    }

    fn backward(&mut self, pattern: &Pattern) -> &mut Dfa {
        self.backward.get_or_insert_with(|| Box::new(Dfa::new(pattern, Direction::Backward)))
    }

    /// Fills in the groups of a match whose extent is known.
    fn find_groups(&mut self, pattern: &Pattern, text: &[u8], found: Range<usize>) -> Result<Found, TooComplex> {
        let mut backtracker = Backtracker::new(pattern, &mut self.scratch, text, found.start, true);
        let within = if pattern.is_perl() { found.start..text.len() } else { found.clone() };
        if !pattern.is_perl() {
            backtracker.goal = Goal::End(found.end);
        }
        persist(&mut backtracker, pattern, within, &mut |backtracker| backtracker.attempt(found.start))
    }

    fn backtrack_patiently(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        query: Query,
    ) -> Result<Found, TooComplex> {
        let mut backtracker =
            Backtracker::new(pattern, &mut self.scratch, query.text, query.from, query.want == Want::Groups);
        let within = query.from..query.text.len();
        persist(&mut backtracker, pattern, within, &mut |backtracker| backtrack(backtracker, pattern, filter, query))
    }

    /// The first line of `buffer[from..]` that holds a match.
    pub fn find_line(&mut self, pattern: &Pattern, buffer: &[u8], mut from: usize) -> Result<Found, TooComplex> {
        let line_end = pattern.options.line_end;
        while from < buffer.len() {
            let plan = self.plan(pattern, buffer.len() - from);
            let hit = match plan {
                Some(Plan::Direct(Direct::Words(_))) if pattern.traits.starts_anchored => Some(from..from),
                Some(Plan::Direct(direct)) => direct.find(pattern, buffer, from),
                Some(Plan::Filtered(filter)) => filter.scanner.find(buffer, from),
                _ => Some(from..from),
            };
            let Some(hit) = hit.filter(|hit| hit.start < buffer.len() || buffer[hit.start - 1] != line_end) else {
                break;
            };
            let before = if hit.start == from { None } else { memchr::memrchr(line_end, &buffer[from..hit.start]) };
            let start = before.map_or(from, |at| from + at + 1);
            let end = memchr::memchr(line_end, &buffer[hit.start..]).map_or(buffer.len(), |at| hit.start + at);
            let query = Query { text: &buffer[start..end], from: 0, anchored: false, want: Want::Existence };
            let matches = match plan {
                Some(Plan::Direct(_)) if !hit.is_empty() && hit.end <= end => true,
                Some(Plan::Filtered(filter)) => {
                    let first = filter.first_start(query.text, 0, hit.start - start);
                    let from = if pattern.traits.starts_anchored || pattern.traits.has_state {
                        0
                    } else {
                        pattern.alphabet.align(query.text, first)
                    };
                    self.run_matcher(pattern, None, Query { from, ..query })?.is_some()
                }
                _ => self.search(pattern, query)?.is_some(),
            };
            if matches {
                return Ok(Some(start..end));
            }
            from = end + 1;
        }
        Ok(None)
    }
}

/// The fuel that the DFA would use on a search that reads as far as `reached`.
#[inline(always)]
fn fee(pattern: &Pattern, query: &Query, reached: usize) -> isize {
    // From an anchor the DFA seldom reads far.
    let is_brief = pattern.traits.ends_anchored != query.anchored && query.want != Want::Groups;
    let length = if is_brief { (reached - query.from).min(8) } else { reached - query.from };
    (length as isize + 4) << (2 + query.want as usize)
}

/// Tries each place where a match can start.
#[inline(always)]
fn backtrack(
    backtracker: &mut Backtracker,
    pattern: &Pattern,
    filter: Option<&Filter>,
    query: Query,
) -> Result<Found, OutOfFuel> {
    let Query { text, from: mut at, anchored, want } = query;
    if want == Want::Existence {
        backtracker.goal = Goal::First;
    }
    while at <= text.len() {
        let mut last = if anchored { at } else { text.len() };
        if let Some(filter) = filter {
            let Some(starts) = filter.starts(text, at) else { break };
            (at, last) = (pattern.alphabet.align(text, *starts.start()).max(at), *starts.end());
        }
        let found = backtracker.search(&mut at, last)?;
        if found.is_some() || anchored {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Does a job that only the backtracker can do: plainly at first, and if that drags on, with a memory.
fn persist(
    backtracker: &mut Backtracker,
    pattern: &Pattern,
    within: Range<usize>,
    job: &mut dyn FnMut(&mut Backtracker) -> Result<Found, OutOfFuel>,
) -> Result<Found, TooComplex> {
    let length = within.len() as isize;
    backtracker.fuel = if cfg!(test) { 40 } else { 4000 + 100 * length };
    if let Ok(found) = job(backtracker) {
        return Ok(found);
    }
    let is_linear = backtracker.remember(within) && !pattern.traits.is_irregular;
    backtracker.fuel =
        if is_linear { isize::MAX } else { BUDGET.saturating_add(length.saturating_mul(BUDGET_PER_BYTE)) };
    job(backtracker).map_err(|OutOfFuel| TooComplex)
}
