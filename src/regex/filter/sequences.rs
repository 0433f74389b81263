//! The ways that a piece of a pattern can begin, each as a short sequence of byte sets.

use super::rarity::{self, MAX_PROBES};
use super::scanner::MAX_BUCKETED;
use crate::regex::alphabet::{Unit, cases};
use crate::regex::pattern::Pattern;
use crate::regex::syntax::{Kind, Node, Repeat};
use crate::vector::byte_set::ByteSet;
use crate::vector::probes::MAX_REACH;

#[derive(Clone)]
struct Sequence {
    sets: Vec<ByteSet>,
    /// It covers all that has been appended, so more can be.
    open: bool,
}

#[derive(Clone)]
pub struct Sequences {
    all: Vec<Sequence>,
    /// Some text fits a sequence without matching.
    loose: bool,
}

impl Sequences {
    /// Just the empty sequence.
    pub fn new() -> Self {
        Self { all: vec![Sequence { sets: Vec::new(), open: true }], loose: false }
    }

    pub fn none() -> Self {
        Self { all: Vec::new(), loose: false }
    }

    pub fn include(&mut self, other: Sequences) {
        self.all.extend(other.all);
        self.loose |= other.loose;
    }

    pub fn is_exact(&self) -> bool {
        !self.loose && self.all.len() <= MAX_BUCKETED && self.all.iter().all(|sequence| sequence.open)
    }

    /// The length of the sequences, if they are all open and alike in that.
    pub fn common_length(&self) -> Option<usize> {
        let length = self.all.first()?.sets.len();
        self.all.iter().all(|sequence| sequence.open && sequence.sets.len() == length).then_some(length)
    }

    /// The part of a sequence that the scanner can use.
    fn usable<'a>(&self, sequence: &'a Sequence) -> &'a [ByteSet] {
        let is_one_letter = |set: &&ByteSet| set.len() == 1 || (set.len() == 2 && is_case_pair(set));
        let many = self.all.len() > MAX_BUCKETED;
        &sequence.sets
            [..if many { sequence.sets.iter().take_while(is_one_letter).count() } else { sequence.sets.len() }]
    }

    /// The share of the positions at which the scanner would stop.
    pub fn share(&self) -> f32 {
        match &self.all[..] {
            [] => 1.0,
            [only] => rarity::rarest_first(&only.sets).take(MAX_PROBES).map(|set| set.1).product(),
            all => {
                let tested = if all.len() > MAX_BUCKETED { 8 } else { 4 };
                all.iter()
                    .map(|sequence| self.usable(sequence).iter().take(tested).map(rarity::of_set).product::<f32>())
                    .sum()
            }
        }
    }

    pub fn into_sets(self) -> Vec<Vec<ByteSet>> {
        self.all.iter().map(|sequence| self.usable(sequence).to_vec()).collect()
    }

    fn open_count(&self) -> usize {
        self.all.iter().filter(|sequence| sequence.open).count()
    }

    fn close(&mut self) {
        self.all.iter_mut().for_each(|sequence| sequence.open = false);
    }

    fn push(&mut self, set: ByteSet) {
        for sequence in self.all.iter_mut().filter(|sequence| sequence.open) {
            sequence.open = sequence.sets.len() < MAX_REACH;
            if sequence.open {
                sequence.sets.push(set);
            }
        }
    }

    pub fn append(&mut self, node: &Node, pattern: &Pattern) {
        if self.open_count() == 0 {
            return;
        }
        match &node.kind {
            Kind::Empty => {}
            Kind::Literal { text, ignore_case } => {
                let units = Unit::all_of(text, pattern.alphabet.charset);
                units.take(MAX_REACH + 1).for_each(|unit| self.append_unit(unit, *ignore_case));
            }
            Kind::Class(class) => {
                self.push(class.first_bytes());
                if class.has_wide() {
                    self.close();
                }
            }
            Kind::Concat(_) | Kind::Group { .. } | Kind::Atomic(_) => {
                node.children().iter().for_each(|child| self.append(child, pattern));
            }
            Kind::Alternate(branches) => {
                self.branch(branches.len(), &|copy, index| copy.append(&branches[index], pattern))
            }
            Kind::Repeat { node, repeat } => self.append_repeat(node, *repeat, pattern),
            Kind::Ahead { node, negated: false } => {
                self.append(node, pattern);
                self.close();
            }
            Kind::Assert(_) | Kind::Ahead { .. } | Kind::Behind { .. } | Kind::ResetStart | Kind::Skip => {
                self.loose = true
            }
            Kind::BackReference { .. } | Kind::Call { .. } | Kind::IfGroup { .. } => self.close(),
        }
    }

    fn append_unit(&mut self, unit: Unit, ignore_case: bool) {
        let wide = match unit {
            Unit::Byte(byte) if ignore_case => return self.push(ByteSet::of(&[byte]).with_both_cases()),
            Unit::Byte(byte) => return self.push(ByteSet::of(&[byte])),
            Unit::Wide(wide) => wide,
        };
        let spellings = if ignore_case { cases(wide) } else { [wide; 3] };
        if spellings.iter().any(|other| other.len_utf8() != wide.len_utf8()) {
            return self.close();
        }
        let mut encoded = [[0; 4]; 3];
        for (spelling, bytes) in spellings.iter().zip(&mut encoded) {
            spelling.encode_utf8(bytes);
        }
        self.loose |= spellings != [wide; 3];
        (0..wide.len_utf8()).for_each(|index| self.push(ByteSet::of(&encoded.map(|bytes| bytes[index]))));
    }

    pub fn append_copies(&mut self, node: &Node, count: u32, pattern: &Pattern) {
        (0..count.min(MAX_REACH as u32)).for_each(|_| self.append(node, pattern));
        if count > MAX_REACH as u32 {
            self.close();
        }
    }

    fn append_repeat(&mut self, node: &Node, repeat: Repeat, pattern: &Pattern) {
        self.append_copies(node, repeat.min, pattern);
        match repeat.max.map(|max| max - repeat.min) {
            Some(0) => {}
            Some(1) => self.branch(2, &|copy, turns| copy.append_copies(node, turns as u32, pattern)),
            _ => self.close(),
        }
    }

    /// Replaces the open sequences with `count` copies of them, each extended in its own way.
    fn branch(&mut self, count: usize, extend: &dyn Fn(&mut Sequences, usize)) {
        let is_start = matches!(&self.all[..], [only] if only.sets.len() < 3);
        if !is_start && self.all.len() + self.open_count() * count > MAX_BUCKETED / 2 {
            return self.close();
        }
        let open = Sequences { all: self.all.extract_if(.., |sequence| sequence.open).collect(), loose: false };
        for index in 0..count {
            let mut copy = open.clone();
            extend(&mut copy, index);
            self.include(copy);
        }
    }
}

fn is_case_pair(set: &ByteSet) -> bool {
    set.iter().next().is_some_and(|byte| ByteSet::of(&[byte]).with_both_cases() == *set)
}
