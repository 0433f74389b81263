//! A nondeterministic automaton over characters, read forwards or backwards.
//!
//! What an automaton cannot do, such as a back-reference, is replaced by something that matches more.

use crate::hash::Map;
use crate::regex::alphabet::Unit;
use crate::regex::class::Class;
use crate::regex::pattern::Pattern;
use crate::regex::syntax::{Greed, Kind, Look, Node, Repeat};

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
    /// By the address of the class in the tree, so that the copies of a repeat share one.
    class_numbers: Map<u64, u32>,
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
                let mut entry = None;
                for node in node.children().iter().rev() {
                    let preferred = self.node(node, next);
                    entry = Some(entry.map_or(preferred, |other| self.emit(Step::Fork { preferred, other })));
                }
                entry.unwrap_or_else(|| self.class(&Class::NOTHING, next))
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
        let classes = &mut self.nfa.classes;
        let class = *self.class_numbers.entry(std::ptr::from_ref(class).addr() as u64).or_insert_with(|| {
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
