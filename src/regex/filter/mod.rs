//! Finds something rare that every match contains, so that most of a text needs no matcher at all.

mod dictionary;
mod rarity;
mod scanner;
mod sequences;

pub use dictionary::Dictionary;
pub use scanner::{MAX_BUCKETED, Scanner};

use super::pattern::Pattern;
use super::syntax::{Kind, Node};
use crate::vector::byte_set::ByteSet;
use sequences::Sequences;
use std::ops::Range;

/// A filter that stops at more than this share of the positions does not pay.
const TOO_COMMON: f32 = 0.03;
/// Beyond this, being rarer is worth less than being near the start.
const RARE: f32 = 1e-5;
/// How many pieces of a long pattern are tried as the start of the filter.
const MAX_TRIES: usize = 24;

pub struct Filter {
    pub scanner: Scanner,
    /// What the scanner finds is a match, and the longest one there.
    pub is_exact: bool,
    lead: Lead,
}

/// What a match may hold before the part that the scanner finds.
#[derive(Clone, Copy, Default)]
struct Lead {
    bytes: ByteSet,
    most: usize,
    /// How many of the scanner's bytes come from a look-behind, and so lie before the match.
    behind: usize,
}

struct Candidate {
    sequences: Sequences,
    lead: Lead,
}

impl Filter {
    pub fn new(pattern: &Pattern) -> Option<Filter> {
        // A skip depends on attempts that a filter would leave out.
        if pattern.tree.find(&mut |node| matches!(node.kind, Kind::Skip)).is_some() {
            return None;
        }
        let mut whole = Sequences::new();
        whole.append(&pattern.tree, pattern);
        let is_exact = whole.is_exact() && !pattern.traits.is_irregular;
        let best = if is_exact {
            Candidate { sequences: whole, lead: Lead::default() }
        } else {
            best_of(&pattern.tree, pattern)?
        };
        let worthwhile = best.sequences.share() < if is_exact { 1.0 } else { TOO_COMMON };
        worthwhile.then(|| Filter { scanner: Scanner::new(best.sequences.into_sets()), is_exact, lead: best.lead })
    }

    /// The next places from `from` on where a match can start.
    #[inline(always)]
    pub fn starts(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let hit = self.scanner.find(text, from.saturating_sub(self.lead.behind))?.start;
        Some(self.first_start(text, from, hit)..hit + self.lead.behind + 1)
    }

    /// The first place from `from` on where a match can start, if the scanner's first hit is at `hit`.
    #[inline(always)]
    pub fn first_start(&self, text: &[u8], from: usize, hit: usize) -> usize {
        let Lead { bytes, most, behind } = self.lead;
        if most == 0 {
            return (hit + behind).min(text.len());
        }
        let floor = hit.saturating_sub(most).max(from);
        (!bytes).find_last(&text[..hit], floor).map_or(floor, |outsider| outsider + 1)
    }
}

/// The rarest set of sequences of which every match of `node` holds one.
fn best_of(node: &Node, pattern: &Pattern) -> Option<Candidate> {
    let mut pieces = Vec::new();
    flatten(node, &mut pieces);
    let (mut best, mut lead): (Option<(f32, Candidate)>, _) = (None, Lead::default());
    for (index, piece) in pieces.iter().enumerate().take(MAX_TRIES) {
        let inner = match &piece.kind {
            Kind::Alternate(branches) => one_from_each(branches, pattern),
            Kind::Repeat { node, repeat } if repeat.min > 0 && !node.children().is_empty() => best_of(node, pattern),
            _ => None,
        };
        for mut candidate in [starting_with(&pieces[index..], index == 0, pattern), inner].into_iter().flatten() {
            candidate.lead.bytes |= lead.bytes;
            candidate.lead.most = candidate.lead.most.saturating_add(lead.most);
            let share = candidate.sequences.share().max(RARE);
            let usable = candidate.lead.behind == 0 || (index == 0 && std::ptr::eq(node, &pattern.tree));
            if usable && best.as_ref().is_none_or(|best| share < best.0 / 2.0) {
                best = Some((share, candidate));
            }
        }
        lead.add(piece, pattern);
    }
    best.map(|best| best.1)
}

/// The sequences that a run of pieces starts with.
fn starting_with(pieces: &[&Node], is_first: bool, pattern: &Pattern) -> Option<Candidate> {
    let (mut sequences, mut lead) = (Sequences::new(), Lead::default());
    let (first, rest) = pieces.split_first()?;
    match &first.kind {
        // The last turns of a repeat are next to what follows it.
        Kind::Repeat { node, repeat } if repeat.min > 0 && repeat.max != Some(repeat.min) && !rest.is_empty() => {
            lead.add(first, pattern);
            sequences.append_copies(node, repeat.min, pattern);
        }
        Kind::Behind { branches, negated: false } if is_first && branches.len() == 1 => {
            sequences.append(&branches[0], pattern);
            lead.behind = sequences.common_length()?;
        }
        _ => sequences.append(first, pattern),
    }
    rest.iter().for_each(|piece| sequences.append(piece, pattern));
    Some(Candidate { sequences, lead })
}

fn one_from_each(branches: &[Node], pattern: &Pattern) -> Option<Candidate> {
    let mut all = Candidate { sequences: Sequences::none(), lead: Lead::default() };
    for branch in branches {
        let one = best_of(branch, pattern)?;
        all.sequences.include(one.sequences);
        all.lead.bytes |= one.lead.bytes;
        all.lead.most = all.lead.most.max(one.lead.most);
    }
    Some(all)
}

fn flatten<'a>(node: &'a Node, pieces: &mut Vec<&'a Node>) {
    match &node.kind {
        Kind::Concat(_) | Kind::Group { .. } | Kind::Atomic(_) => {
            node.children().iter().for_each(|child| flatten(child, pieces))
        }
        _ => pieces.push(node),
    }
}

impl Lead {
    fn add(&mut self, node: &Node, pattern: &Pattern) {
        node.find(&mut |node| {
            self.bytes |= match &node.kind {
                Kind::Literal { text, ignore_case: false } => ByteSet::of(text),
                Kind::Literal { text, .. } if text.is_ascii() => ByteSet::of(text).with_both_cases(),
                Kind::Literal { text, .. } => ByteSet::of(text).with_both_cases() | !ByteSet::ASCII,
                Kind::Class(class) => class.all_bytes(),
                Kind::BackReference { .. } | Kind::Call { .. } => ByteSet::ALL,
                _ => ByteSet::EMPTY,
            };
            false
        });
        let longest_character = if (self.bytes & !ByteSet::ASCII).is_empty() { 1 } else { 4 };
        let most = node.width(pattern.alphabet.charset).map_or(usize::MAX, |width| width * longest_character);
        self.most = self.most.saturating_add(most);
    }
}
