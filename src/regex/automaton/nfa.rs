//! A nondeterministic automaton over characters, read forwards or backwards.
//!
//! What an automaton cannot do, such as a back-reference, is replaced by something that matches more.

use crate::hash::Map;
use crate::regex::alphabet::Unit;
use crate::regex::class::{Class, Wide};
use crate::regex::pattern::Pattern;
use crate::regex::syntax::{Greed, Kind, Look, Node, Repeat};
use crate::vector::byte_set::ByteSet;

/// The most steps that branches share at their start.
const MAX_SHARED: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Clone, Copy)]
pub enum Step {
    /// With `ignore_case`, `unit` is already folded.
    Unit {
        unit: Unit,
        ignore_case: bool,
        next: u32,
    },
    Class {
        class: u32,
        next: u32,
    },
    Anything {
        next: u32,
    },
    Assert {
        look: Look,
        next: u32,
    },
    Fork {
        preferred: u32,
        other: u32,
    },
    Accept,
}

impl Step {
    fn next(&mut self) -> Option<&mut u32> {
        match self {
            Step::Unit { next, .. } | Step::Class { next, .. } | Step::Assert { next, .. } => Some(next),
            _ => None,
        }
    }
}

pub struct Nfa {
    pub steps: Vec<Step>,
    pub classes: Vec<Class>,
    pub start: u32,
}

impl Nfa {
    pub fn compile(pattern: &Pattern, direction: Direction) -> Nfa {
        let nfa = Nfa { steps: vec![Step::Accept], classes: Vec::new(), start: 0 };
        let mut compiler = Compiler { nfa, pattern, direction, class_numbers: Map::default() };
        compiler.nfa.start = compiler.node(&pattern.tree, 0);
        compiler.nfa
    }
}

struct Compiler<'a> {
    nfa: Nfa,
    pattern: &'a Pattern,
    direction: Direction,
    /// By a class's bytes and what stands for its other members, so that equal classes are stored once.
    class_numbers: Map<(ByteSet, usize), u32>,
}

impl Compiler<'_> {
    fn emit(&mut self, step: Step) -> u32 {
        self.nfa.steps.push(step);
        self.nfa.steps.len() as u32 - 1
    }

    /// Compiles `node` so that it goes on to `next`, and returns its entry.
    fn node(&mut self, node: &Node, next: u32) -> u32 {
        match &node.kind {
            Kind::Literal { text, ignore_case } => self.literal(text, *ignore_case, next),
            Kind::Class(class) => self.class(class, next),
            Kind::Assert(Look::SearchStart) => next,
            Kind::Assert(look) => self.emit(Step::Assert { look: *look, next }),
            Kind::Group { node, .. } | Kind::Atomic(node) => self.node(node, next),
            Kind::Repeat { node, repeat } => self.repeat(node, *repeat, next),
            Kind::Concat(nodes) if self.direction == Direction::Backward => {
                nodes.iter().fold(next, |next, node| self.node(node, next))
            }
            Kind::Concat(nodes) => nodes.iter().rev().fold(next, |next, node| self.node(node, next)),
            Kind::Alternate(_) | Kind::IfGroup { .. } => {
                let entries = node.children().iter().map(|branch| self.node(branch, next)).collect();
                // Sharing changes the order of the branches, which only Perl cares about.
                self.any_of(entries, if self.pattern.is_perl() { 0 } else { MAX_SHARED })
            }
            Kind::BackReference { .. } | Kind::Call { .. } => {
                let anything = self.nfa.steps.len() as u32 + 1;
                let head = self.emit(Step::Fork { preferred: anything, other: next });
                self.emit(Step::Anything { next: head });
                head
            }
            Kind::Empty | Kind::Ahead { .. } | Kind::Behind { .. } | Kind::ResetStart | Kind::Skip => next,
        }
    }

    /// Forks to each of `entries`. Those that begin alike share up to `depth` steps, so that a long list
    /// becomes a tree, and a state holds few threads.
    fn any_of(&mut self, mut entries: Vec<u32>, depth: usize) -> u32 {
        if depth > 0 && entries.len() > 1 {
            let mut keyed: Vec<u64> = entries.iter().map(|&entry| self.key(entry) << 32 | u64::from(entry)).collect();
            keyed.sort_unstable();
            keyed.dedup();
            let alike = keyed.chunk_by(|a, b| a >> 32 == b >> 32 && a >> 32 != 0);
            entries = alike.map(|group| self.share(group, depth)).collect();
        }
        let last = entries.pop().unwrap_or_else(|| self.class(&Class::NOTHING, 0));
        entries.into_iter().rev().fold(last, |other, preferred| self.emit(Step::Fork { preferred, other }))
    }

    /// The same number for steps that differ only in where they lead, or 0 for one that cannot be shared.
    fn key(&self, entry: u32) -> u64 {
        match self.nfa.steps[entry as usize] {
            Step::Unit { unit: Unit::Byte(byte), ignore_case, .. } => {
                u64::from(byte) << 3 | u64::from(ignore_case) << 2 | 1
            }
            Step::Unit { unit: Unit::Wide(wide), ignore_case, .. } => {
                u64::from(wide) << 3 | u64::from(ignore_case) << 2 | 2
            }
            Step::Class { class, .. } => u64::from(class) << 3 | 3,
            Step::Assert { look, .. } => (look as u64) << 3 | 7,
            _ => 0,
        }
    }

    /// Replaces steps that have one key with a single one. Their numbers are in the low halves of `group`.
    fn share(&mut self, group: &[u64], depth: usize) -> u32 {
        if let [only] = *group {
            return only as u32;
        }
        let mut shared = self.nfa.steps[group[0] as u32 as usize];
        let rests = group.iter().filter_map(|&entry| self.nfa.steps[entry as u32 as usize].next().copied()).collect();
        if let Some(next) = shared.next() {
            *next = self.any_of(rests, depth - 1);
        }
        self.emit(shared)
    }

    fn literal(&mut self, text: &[u8], ignore_case: bool, next: u32) -> u32 {
        let mut units: Vec<Unit> = Unit::all_of(text, self.pattern.alphabet.charset).collect();
        if self.direction == Direction::Forward {
            units.reverse();
        }
        units.into_iter().fold(next, |next, unit| {
            self.emit(Step::Unit { unit: if ignore_case { unit.folded() } else { unit }, ignore_case, next })
        })
    }

    fn class(&mut self, class: &Class, next: u32) -> u32 {
        let wide = match &class.wide {
            Wide::None => 0,
            Wide::All => 1,
            Wide::Some(set) => std::sync::Arc::as_ptr(set).addr(),
        };
        let classes = &mut self.nfa.classes;
        let class = *self.class_numbers.entry((class.bytes, wide)).or_insert_with(|| {
            classes.push(class.clone());
            classes.len() as u32 - 1
        });
        self.emit(Step::Class { class, next })
    }

    fn repeat(&mut self, node: &Node, repeat: Repeat, next: u32) -> u32 {
        let fork = |body| match repeat.greed {
            Greed::Lazy => Step::Fork { preferred: next, other: body },
            _ => Step::Fork { preferred: body, other: next },
        };
        let (entry, required) = match repeat.max {
            None => {
                let head = self.emit(Step::Accept);
                let body = self.node(node, head);
                self.nfa.steps[head as usize] = fork(body);
                if repeat.min == 0 { (self.emit(fork(body)), 0) } else { (body, repeat.min - 1) }
            }
            Some(max) => {
                let optional = (repeat.min..max).fold(next, |rest, _| {
                    let body = self.node(node, rest);
                    self.emit(fork(body))
                });
                (optional, repeat.min)
            }
        };
        (0..required).fold(entry, |entry, _| self.node(node, entry))
    }
}
