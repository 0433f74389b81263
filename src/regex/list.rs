//! Finding the lines that match any of thousands of patterns, as `grep -f` is given.
//!
//! One automaton for all of them would have a new state for almost every byte. Instead each pattern is filed under a
//! plain text that its matches must hold. A dictionary finds those texts, and only then is the pattern itself compiled
//! and tried on the line.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use memchr::memmem::Finder;

use super::filter::{Dictionary, MAX_BUCKETED};
use super::pattern::Pattern;
use super::search::Found;
use super::syntax::{Kind, Node};
use super::{Options, Regex, TooComplex};
use crate::hash::Map;

/// A shorter text is found nearly everywhere.
const SHORTEST_KEY: usize = 3;

pub struct List {
    keys: Dictionary,
    /// The places, among the pattern's pieces, of those filed under each key.
    filed: Map<Vec<u8>, Vec<usize>>,
    /// The pieces that have no key.
    unfiled: Vec<Range<usize>>,
    /// A text that every filed piece holds, which is quicker to look for than the keys.
    common: Option<Finder<'static>>,
}

/// What one user of a [`List`] has compiled so far.
#[derive(Default)]
pub struct Compiled {
    pieces: Map<usize, Piece>,
    unfiled: Option<Box<Regex>>,
    /// Counts the lines that were looked at.
    line: u64,
}

struct Piece {
    regex: Regex,
    /// The last line that it was tried on, so that a long line is not searched again for each key in it.
    tried: u64,
}

/// The plain texts that every match of `node` holds, in small letters if case is ignored.
fn required_texts(node: &Node, options: &Options, texts: &mut Vec<Vec<u8>>) {
    match &node.kind {
        Kind::Literal { text, ignore_case: false } => texts.push(folded(text, options)),
        Kind::Literal { text, .. } if options.ignore_case && text.is_ascii() => texts.push(folded(text, options)),
        Kind::Concat(_) | Kind::Group { .. } => {
            node.children().iter().for_each(|child| required_texts(child, options, texts))
        }
        _ => {}
    }
}

fn folded(text: &[u8], options: &Options) -> Vec<u8> {
    if options.ignore_case { text.to_ascii_lowercase() } else { text.to_vec() }
}

impl List {
    /// `None` unless the pattern is a long list, most of whose pieces have a key and not all of which are plain.
    pub fn of(pattern: &Pattern) -> Option<List> {
        let Kind::Alternate(branches) = &pattern.written().kind else { return None };
        let is_plain = |branch: &Node| matches!(branch.kind, Kind::Literal { .. } | Kind::Empty);
        if branches.len() != pattern.pieces.len() || branches.len() <= MAX_BUCKETED || branches.iter().all(is_plain) {
            return None;
        }
        let texts_of = |branch| {
            let mut texts = Vec::new();
            required_texts(branch, &pattern.options, &mut texts);
            texts.retain(|text| text.len() >= SHORTEST_KEY);
            texts
        };
        let mut uses: Map<Vec<u8>, usize> = Map::default();
        for text in branches.iter().flat_map(texts_of) {
            *uses.entry(text).or_default() += 1;
        }
        let (mut filed, mut unfiled, mut common) = (Map::<_, Vec<usize>>::default(), Vec::new(), None::<Vec<Vec<u8>>>);
        for (place, branch) in branches.iter().enumerate() {
            let texts = texts_of(branch);
            // A text that few pieces share leaves few to try, and a long one is seldom found.
            let Some(key) = texts.iter().min_by_key(|text| uses[*text].div_ceil(4) * 1000 / text.len()) else {
                unfiled.push(pattern.pieces[place].clone());
                continue;
            };
            filed.entry(key.clone()).or_default().push(place);
            common.get_or_insert_with(|| texts.clone()).retain(|text| texts.contains(text));
        }
        let common = common?.into_iter().max_by_key(Vec::len).filter(|_| !pattern.options.ignore_case);
        let keys = Dictionary::new(&filed.keys().map(Vec::as_slice).collect::<Vec<_>>(), pattern.options.ignore_case);
        let common = common.map(|text| Finder::new(&text).into_owned());
        (unfiled.len() < branches.len() / 2).then_some(List { keys, filed, unfiled, common })
    }

    /// As [`Regex::find_line`].
    pub fn find_line(
        &self,
        pattern: &Pattern,
        compiled: &mut Compiled,
        buffer: &[u8],
        mut from: usize,
    ) -> Result<Found, TooComplex> {
        if self.unfiled.is_empty() {
            return self.find_filed(pattern, compiled, buffer, from);
        }
        // Stretches grow, so that neither search reads far beyond what the other finds.
        let mut stretch = 64;
        while from < buffer.len() {
            let least = (from + stretch).min(buffer.len());
            let end =
                memchr::memchr(pattern.options.line_end, &buffer[least..]).map_or(buffer.len(), |at| least + at + 1);
            let filed = self.find_filed(pattern, compiled, &buffer[..end], from)?;
            let before = filed.as_ref().map_or(end, |line| line.start);
            let unfiled = compiled.unfiled.get_or_insert_with(|| Box::new(pattern.part(&self.unfiled)));
            if let Some(line) = unfiled.find_line(&buffer[..before], from)?.or(filed) {
                return Ok(Some(line));
            }
            from = end;
            stretch *= 2;
        }
        Ok(None)
    }

    fn find_filed(
        &self,
        pattern: &Pattern,
        compiled: &mut Compiled,
        buffer: &[u8],
        mut from: usize,
    ) -> Result<Found, TooComplex> {
        let line_end = pattern.options.line_end;
        while from < buffer.len() {
            let hit = match &self.common {
                Some(common) => common.find(&buffer[from..]).map(|at| from + at),
                None => self.keys.find(buffer, from, &|_| true).map(|key| key.start),
            };
            let Some(hit) = hit else { break };
            let start = memchr::memrchr(line_end, &buffer[from..hit]).map_or(from, |at| from + at + 1);
            let end = memchr::memchr(line_end, &buffer[hit..]).map_or(buffer.len(), |at| hit + at);
            let first_key = if self.common.is_some() { 0 } else { hit - start };
            if self.matches(pattern, compiled, &buffer[start..end], first_key)? {
                return Ok(Some(start..end));
            }
            from = end + 1;
        }
        Ok(None)
    }

    /// Tries the pieces of each key in `line`, none of which is before `from`.
    fn matches(
        &self,
        pattern: &Pattern,
        compiled: &mut Compiled,
        line: &[u8],
        from: usize,
    ) -> Result<bool, TooComplex> {
        compiled.line += 1;
        let (number, pieces, outcome) = (compiled.line, RefCell::new(&mut compiled.pieces), Cell::new(Ok(false)));
        let settles = |&place: &usize| {
            let mut pieces = pieces.borrow_mut();
            let compile = || Piece { regex: pattern.part(&pattern.pieces[place..=place]), tried: 0 };
            let piece = pieces.entry(place).or_insert_with(compile);
            let tried = if std::mem::replace(&mut piece.tried, number) == number {
                Ok(false)
            } else {
                piece.regex.is_match(line)
            };
            let is_settled = !matches!(tried, Ok(false));
            outcome.set(tried);
            is_settled
        };
        self.keys.find(line, from, &|key| {
            let places = match pattern.options.ignore_case {
                true => self.filed.get(&line[key].to_ascii_lowercase()),
                false => self.filed.get(&line[key]),
            };
            places.is_some_and(|places| places.iter().any(settles))
        });
        outcome.into_inner()
    }
}
