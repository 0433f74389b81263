//! Runs a search with whichever matcher is cheapest.
//!
//! The backtracker goes first, since it needs almost no setting up. It stays first for groups and for
//! long runs such as `.*`, as long as it gets by on the fuel that the DFA would have used. Once it runs
//! out, the DFA takes over for good, so the time stays linear.

use super::TooComplex;
use super::automaton::{Aim, Dfa, Direction, Scan};
use super::backtrack::{Backtracker, Goal, OutOfFuel, Scratch};
use super::filter::Filter;
use super::pattern::Pattern;
use super::plan::{Plan, Want};
use super::starts::Starts;
use super::syntax::Kind;
use std::ops::Range;

/// The bytes to search before a plan is worth making. Each call counts as a few more.
const PLAN_AFTER: usize = 2000;
/// The backtracker's savings at the start and at most: about what building a DFA costs.
const SAVINGS: isize = 30_000;
/// The fuel for one search that only the backtracker can do: under a second, and more for a long text.
const BUDGET: isize = 300_000_000;
const BUDGET_PER_BYTE: isize = 1000;
/// The choices that the backtracker may keep open while there is still a DFA to turn to.
const MOST_FRAMES: usize = 1 << 16;
/// What each search costs a backtracker that is only standing in until a DFA is worth building.
const STAND_IN_COST: isize = 100;
/// What starting the DFA anew costs, in bytes read.
const ATTEMPT_COST: usize = 8;

pub type Found = Option<Range<usize>>;

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub text: &'a [u8],
    pub from: usize,
    /// The match must start at `from`.
    pub anchored: bool,
    pub want: Want,
}

impl Query<'_> {
    #[inline(always)]
    fn scan(&self, pattern: &Pattern) -> Scan {
        let aim = match self.want {
            Want::Existence => Aim::Any,
            _ if pattern.is_perl() => Aim::Preferred,
            _ => Aim::Longest,
        };
        Scan { aim, anchored: self.anchored, earliest: self.want == Want::Existence }
    }
}

/// What one user of a pattern keeps between searches.
pub struct Searcher {
    pub scratch: Scratch,
    pub(super) listed: Option<Box<super::list::Compiled>>,
    /// How many more bytes are searched without a plan.
    pub(super) until_plan: usize,
    /// The backtracker's unspent fuel, for each kind of `Want`. Once it is negative, the DFA goes first.
    pub(super) savings: [isize; 3],
    forward: Option<Box<Dfa>>,
    backward: Option<Box<Dfa>>,
}

impl Searcher {
    pub fn new(pattern: &Pattern) -> Searcher {
        // A long list is too much for the backtracker, however short the text.
        let is_list = matches!(&pattern.written().kind, Kind::Alternate(branches) if branches.len() > 200);
        let (until_plan, savings) = if is_list { (0, -1) } else { (PLAN_AFTER, SAVINGS) };
        Searcher {
            scratch: Scratch::default(),
            listed: None,
            until_plan,
            savings: [savings; 3],
            forward: None,
            backward: None,
        }
    }

    #[inline(always)]
    pub(super) fn plan<'a>(&mut self, pattern: &'a Pattern, length: usize) -> Option<&'a Plan> {
        if self.until_plan > 0 {
            self.until_plan = self.until_plan.saturating_sub(length + 32);
        }
        (self.until_plan == 0).then(|| pattern.plan())
    }

    /// The first match from `from` on. Simple patterns are often asked for every few bytes, so their way is short.
    #[inline(never)]
    pub fn search(&mut self, pattern: &Pattern, text: &[u8], from: usize, want: Want) -> Result<Found, TooComplex> {
        match pattern.ready_plan() {
            Some(Plan::Direct(direct)) if want != Want::Groups && from <= text.len() && self.until_plan == 0 => {
                Ok(direct.find(pattern, text, from, want))
            }
            _ => self.search_generally(pattern, text, from, want),
        }
    }

    #[inline(never)]
    fn search_generally(
        &mut self,
        pattern: &Pattern,
        text: &[u8],
        from: usize,
        want: Want,
    ) -> Result<Found, TooComplex> {
        if from > text.len() || (pattern.traits.starts_anchored && from > 0) {
            return Ok(None);
        }
        let filter = match self.plan(pattern, text.len() - from) {
            Some(Plan::Direct(_)) => {
                return match self.search(pattern, text, from, want.min(Want::Extent))? {
                    Some(found) if want == Want::Groups => self.find_groups(pattern, text, found),
                    found => Ok(found),
                };
            }
            None if let Some(literal) = pattern.as_literal() => {
                return Ok(memchr::memmem::find(&text[from..], literal).map(|at| from + at..from + at + literal.len()));
            }
            Some(Plan::Filtered(filter)) => Some(filter),
            _ => None,
        };
        self.run_matcher(pattern, filter, Query { text, from, anchored: false, want })
    }

    /// The match that starts at `at`.
    pub fn search_at(&mut self, pattern: &Pattern, text: &[u8], at: usize, want: Want) -> Result<Found, TooComplex> {
        if at > text.len() {
            return Ok(None);
        }
        self.run_matcher(pattern, None, Query { text, from: at, anchored: true, want })
    }

    #[inline(always)]
    pub(super) fn run_matcher(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        mut query: Query,
    ) -> Result<Found, TooComplex> {
        query.anchored |= pattern.traits.starts_anchored;
        if self.savings[query.want as usize] >= 0
            && let Ok(found) = self.try_backtracker(pattern, filter, &query)
        {
            return Ok(found);
        }
        if query.want == Want::Existence
            && filter.is_none()
            && !pattern.traits.is_irregular
            && !pattern.traits.ends_anchored
        {
            return Ok(self
                .forward(pattern)
                .forward(query.text, query.from, query.scan(pattern))
                .end
                .map(|end| end..end));
        }
        self.run_automaton(pattern, filter, &query)
    }

    #[inline(never)]
    fn try_backtracker(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        query: &Query,
    ) -> Result<Found, OutOfFuel> {
        let savings = &mut self.savings[query.want as usize];
        let mut backtracker =
            Backtracker::new(pattern, &mut self.scratch, query.text, query.from, query.want == Want::Groups);
        let advance = fee(pattern, query, query.text.len());
        (backtracker.fuel, backtracker.most_frames) = (*savings + advance, MOST_FRAMES);
        let result = backtrack(&mut backtracker, pattern, filter, query);
        *savings = match &result {
            // It keeps only what the DFA would have used to get as far.
            Ok(Some(found)) => backtracker.fuel - advance + fee(pattern, query, found.end),
            Ok(None) => backtracker.fuel,
            Err(OutOfFuel) => -1,
        }
        .min(SAVINGS.max(*savings));
        result
    }

    #[inline(never)]
    fn run_automaton(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        query: &Query,
    ) -> Result<Found, TooComplex> {
        if pattern.traits.is_irregular || (pattern.traits.has_empty_turns && query.want != Want::Existence) {
            return self.run_irregular(pattern, filter, query);
        }
        let Query { text, from, anchored, want } = *query;
        let found = if anchored {
            self.forward(pattern).forward(text, from, query.scan(pattern)).end.map(|end| from..end)
        } else if pattern.traits.ends_anchored {
            self.backward(pattern).backward(text, from, text.len()).map(|start| start..text.len())
        } else {
            self.scan_for_match(pattern, filter, query)
        };
        match found {
            Some(found) if want == Want::Groups => self.find_groups(pattern, text, found),
            found => Ok(found),
        }
    }

    /// Tries likely starts one by one, which needs no second pass. Once that has read more than one pass
    /// over the same text would, it makes that pass, and then reads backwards to find the start.
    #[inline(always)]
    fn scan_for_match(&mut self, pattern: &Pattern, filter: Option<&Filter>, query: &Query) -> Found {
        let (text, scan, dfa) = (query.text, query.scan(pattern), self.forward(pattern));
        let (mut starts, mut wasted) = (Starts::new(pattern, filter, text, query.from), 0);
        let mut start = starts.current()?;
        while wasted <= start - query.from + ATTEMPT_COST {
            let attempt = dfa.forward(text, start, Scan { anchored: true, ..scan });
            if let Some(end) = attempt.end {
                return Some(start..end);
            }
            wasted += attempt.reached - start + ATTEMPT_COST;
            starts.pass(0);
            start = starts.current()?;
        }
        let end = dfa.forward(text, start, scan).end?;
        if query.want == Want::Existence {
            Some(end..end)
        } else {
            Some(self.backward(pattern).backward(text, start, end)?..end)
        }
    }

    /// The DFA can only rule a text out, which spares the backtracker its worst cases.
    #[inline(never)]
    fn run_irregular(
        &mut self,
        pattern: &Pattern,
        filter: Option<&Filter>,
        query: &Query,
    ) -> Result<Found, TooComplex> {
        let Query { text, from, anchored, want } = *query;
        let Some(start) = (if anchored { Some(from) } else { Starts::new(pattern, filter, text, from).current() })
        else {
            return Ok(None);
        };
        let scan = Scan { aim: Aim::Any, anchored, earliest: true };
        if !pattern.traits.has_stray_bytes && self.forward(pattern).forward(text, start, scan).end.is_none() {
            return Ok(None);
        }
        let mut backtracker = Backtracker::new(pattern, &mut self.scratch, text, from, want == Want::Groups);
        persist(&mut backtracker, pattern, from..text.len(), &mut |backtracker| {
            backtrack(backtracker, pattern, filter, query)
        })
    }

    #[inline(always)]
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
}

/// The fuel that the backtracker earns for a search that reads as far as `reached`. That is what the DFA
/// would use, if the backtracker has any hope of being quicker. If not, it only stands in for a while.
#[inline(always)]
fn fee(pattern: &Pattern, query: &Query, reached: usize) -> isize {
    let traits = &pattern.traits;
    let reads_backwards = traits.ends_anchored && !query.anchored;
    if query.want == Want::Groups || traits.is_irregular || (traits.has_long_runs && !reads_backwards) {
        (reached - query.from + 4) as isize * (4 << query.want as usize)
    } else {
        -STAND_IN_COST
    }
}

/// Tries each place where a match can start.
#[inline(always)]
fn backtrack(
    backtracker: &mut Backtracker,
    pattern: &Pattern,
    filter: Option<&Filter>,
    query: &Query,
) -> Result<Found, OutOfFuel> {
    if query.want == Want::Existence {
        backtracker.goal = Goal::First;
    }
    if query.anchored {
        return backtracker.attempt(query.from);
    }
    let mut starts = Starts::new(pattern, filter, query.text, query.from);
    while let Some(start) = starts.current() {
        if let Some(found) = backtracker.attempt(start)? {
            return Ok(Some(found));
        }
        starts.pass(backtracker.skip_to);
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
    backtracker.fuel = if cfg!(test) { 40 } else { 4000 + 50 * length };
    if !pattern.traits.has_state
        && let Ok(found) = job(backtracker)
    {
        return Ok(found);
    }
    let is_linear = backtracker.remember(within) && !pattern.traits.is_irregular;
    backtracker.fuel =
        if is_linear { isize::MAX } else { BUDGET.saturating_add(length.saturating_mul(BUDGET_PER_BYTE)) };
    job(backtracker).map_err(|OutOfFuel| TooComplex)
}
