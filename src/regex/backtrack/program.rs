//! The backtracker's instructions, and their compiler.
//!
//! The tree is compiled from its end, so each instruction knows which bytes can come next. That lets
//! the matcher pass most choices without leaving anything to come back to.

use crate::regex::alphabet::{Unit, cases};
use crate::regex::class::Class;
use crate::regex::pattern::Pattern;
use crate::regex::syntax::{Greed, Kind, Look, Node, Repeat};
use crate::vector::byte_set::ByteSet;

/// The place of an instruction.
pub type Address = u32;

pub struct Program {
    pub instructions: Vec<Instruction>,
    pub classes: Vec<Class>,
    /// The bytes of all literals.
    pub text: Vec<u8>,
    pub start: Address,
    /// Two for each group, then two for each loop that could match nothing.
    pub slots: usize,
    /// How many instructions have a row in the table of places already tried.
    pub memo_rows: u32,
    /// The code of each group that is called.
    pub subroutines: Vec<(usize, Address)>,
}

pub struct Instruction {
    pub op: Op,
    pub next: Address,
    pub first: First,
    /// Only choices outside of look-around and atomic groups have one.
    pub memo_row: Option<u32>,
}

#[derive(Clone, Copy)]
pub enum Op {
    Byte(u8),
    Text {
        start: u32,
        length: u32,
    },
    Class(u32),
    /// A repeat of one character.
    Run {
        class: u32,
        min: u32,
        max: Option<u32>,
        greed: Greed,
    },
    /// Goes to `next`, and to `other` if that fails.
    Choose {
        other: Address,
    },
    Save {
        slot: u32,
    },
    Assert(Look),
    /// Ends a turn of a loop. `slot` has where the loop began, and the next where this turn did.
    EndTurn {
        slot: u32,
        exit: Address,
    },
    BackReference {
        group: u32,
        ignore_case: bool,
    },
    Around {
        body: Address,
        negated: bool,
    },
    StepBack {
        characters: u32,
    },
    Atomic {
        body: Address,
    },
    Call {
        group: u32,
    },
    IfGroup {
        group: u32,
        otherwise: Address,
    },
    Skip,
    /// Ends the body of `Around`, `Atomic` or `Call`.
    Return,
    Match,
}

/// What the text must look like for an instruction to succeed.
#[derive(Clone, Copy)]
pub struct First {
    /// The bytes that can come next, apart from what `accepts` allows.
    pub bytes: ByteSet,
    /// The text may end here.
    pub at_end: bool,
    /// One way on succeeds at once, whatever comes next.
    pub accepts: bool,
}

impl First {
    const NOTHING: Self = Self { bytes: ByteSet::EMPTY, at_end: false, accepts: false };
    const UNKNOWN: Self = Self { bytes: ByteSet::ALL, at_end: true, accepts: false };
    const ACCEPT: Self = Self { accepts: true, ..Self::NOTHING };

    fn of(bytes: ByteSet) -> Self {
        Self { bytes, ..Self::NOTHING }
    }

    fn or(self, other: Self) -> Self {
        Self {
            bytes: self.bytes | other.bytes,
            at_end: self.at_end || other.at_end,
            accepts: self.accepts || other.accepts,
        }
    }

    /// The same, behind a test that may fail.
    fn guarded(self) -> Self {
        if self.accepts { Self::UNKNOWN } else { self }
    }

    #[inline(always)]
    pub fn admits(&self, text: &[u8], at: usize) -> bool {
        self.accepts || text.get(at).map_or(self.at_end, |&byte| self.bytes.contains(byte))
    }
}

impl Program {
    pub fn compile(pattern: &Pattern) -> Program {
        let program = Program {
            instructions: Vec::with_capacity(12),
            classes: Vec::new(),
            text: Vec::new(),
            start: 0,
            slots: 2 * (pattern.groups + 1),
            memo_rows: 0,
            subroutines: Vec::new(),
        };
        let mut compiler = Compiler { program, pattern, nested: false };
        let accept = compiler.emit(Op::Match, 0, First::ACCEPT);
        compiler.program.start = compiler.node(&pattern.tree, accept);
        compiler.subroutines();
        compiler.program
    }

    #[inline(always)]
    pub fn at(&self, address: Address) -> &Instruction {
        &self.instructions[address as usize]
    }
}

struct Compiler<'a> {
    program: Program,
    pattern: &'a Pattern,
    /// Inside a body that ends with `Op::Return`.
    nested: bool,
}

impl Compiler<'_> {
    fn emit(&mut self, op: Op, next: Address, first: First) -> Address {
        let is_choice = matches!(op, Op::Choose { .. } | Op::Run { .. }) && !self.nested;
        let memo_row = is_choice.then_some(self.program.memo_rows);
        self.program.memo_rows += u32::from(is_choice);
        self.program.instructions.push(Instruction { op, next, first, memo_row });
        self.program.instructions.len() as Address - 1
    }

    fn first(&self, address: Address) -> First {
        self.program.at(address).first
    }

    /// Emits an instruction that reads nothing and may fail.
    fn test(&mut self, op: Op, next: Address) -> Address {
        self.emit(op, next, self.first(next).guarded())
    }

    fn save(&mut self, slot: usize, next: Address) -> Address {
        self.emit(Op::Save { slot: slot as u32 }, next, self.first(next))
    }

    fn choose(&mut self, preferred: Address, other: Address) -> Address {
        self.emit(Op::Choose { other }, preferred, self.first(preferred).or(self.first(other)))
    }

    fn add_class(&mut self, class: Class) -> u32 {
        self.program.classes.push(class);
        self.program.classes.len() as u32 - 1
    }

    fn class(&mut self, class: Class, next: Address) -> Address {
        let first = First::of(class.first_bytes());
        let class = self.add_class(class);
        self.emit(Op::Class(class), next, first)
    }

    /// Compiles `node` so that it goes on to `next`, and returns its entry.
    fn node(&mut self, node: &Node, next: Address) -> Address {
        match &node.kind {
            Kind::Empty => next,
            Kind::Literal { text, ignore_case: false } => self.text(text, next),
            Kind::Literal { text, ignore_case: true } => self.text_in_any_case(text, next),
            Kind::Class(class) => self.class(Class::clone(class), next),
            Kind::Assert(look) => self.assertion(*look, next),
            Kind::Group { index, node } => {
                let close = self.save(2 * index + 1, next);
                let body = self.node(node, close);
                self.save(2 * index, body)
            }
            Kind::Repeat { node, repeat } => self.repeat(node, *repeat, next),
            Kind::Concat(nodes) => nodes.iter().rev().fold(next, |next, node| self.node(node, next)),
            // GNU tries an empty first branch after the second, which shows in the groups.
            Kind::Alternate(nodes)
                if !self.pattern.is_perl()
                    && let [first, second, rest @ ..] = &nodes[..]
                    && first.is_nothing() =>
            {
                let second = self.node(second, next);
                let (both, rest) =
                    (self.choose(second, next), self.any_of(rest, &mut |this, node| this.node(node, next)));
                self.choose(both, rest)
            }
            Kind::Alternate(nodes) => self.any_of(nodes, &mut |this, node| this.node(node, next)),
            _ => self.irregular(node, next),
        }
    }

    fn irregular(&mut self, node: &Node, next: Address) -> Address {
        match &node.kind {
            &Kind::BackReference { index, ignore_case } => {
                self.emit(Op::BackReference { group: index as u32, ignore_case }, next, First::UNKNOWN)
            }
            Kind::Ahead { node, negated } => {
                let body = self.body(&mut |this, end| this.node(node, end));
                self.test(Op::Around { body, negated: *negated }, next)
            }
            Kind::Behind { branches, negated } => {
                let body = self.body(&mut |this, end| this.any_of(branches, &mut |this, node| this.behind(node, end)));
                self.test(Op::Around { body, negated: *negated }, next)
            }
            Kind::Atomic(node) => self.atomic(next, &mut |this, end| this.node(node, end)),
            Kind::Call { index } => {
                if !self.program.subroutines.iter().any(|known| known.0 == *index) {
                    self.program.subroutines.push((*index, 0));
                }
                self.emit(Op::Call { group: *index as u32 }, next, First::UNKNOWN)
            }
            Kind::IfGroup { index, branches } => {
                let (yes, otherwise) = (self.node(&branches[0], next), self.node(&branches[1], next));
                self.emit(Op::IfGroup { group: *index as u32, otherwise }, yes, First::UNKNOWN)
            }
            Kind::Skip => self.emit(Op::Skip, next, First::UNKNOWN),
            _ => self.save(0, next),
        }
    }

    fn any_of(&mut self, nodes: &[Node], compile: &mut dyn FnMut(&mut Self, &Node) -> Address) -> Address {
        let mut entry = None;
        for node in nodes.iter().rev() {
            let branch = compile(self, node);
            entry = Some(entry.map_or(branch, |others| self.choose(branch, others)));
        }
        entry.unwrap_or_else(|| self.class(Class::NOTHING, 0))
    }

    fn text(&mut self, text: &[u8], next: Address) -> Address {
        let op = match *text {
            [] => return next,
            [byte] => Op::Byte(byte),
            _ => {
                let start = self.program.text.len() as u32;
                self.program.text.extend_from_slice(text);
                Op::Text { start, length: text.len() as u32 }
            }
        };
        self.emit(op, next, First::of(ByteSet::of(&text[..1])))
    }

    fn text_in_any_case(&mut self, mut text: &[u8], mut next: Address) -> Address {
        while let Some((unit, length)) = Unit::last_of(text, self.pattern.alphabet.charset) {
            let (rest, last) = text.split_at(text.len() - length);
            next = match unit {
                Unit::Wide(wide) if cases(wide) == [wide; 3] => self.text(last, next),
                _ => self.class(Class::single(unit, true), next),
            };
            text = rest;
        }
        next
    }

    fn assertion(&mut self, look: Look, next: Address) -> Address {
        let first = match look {
            Look::TextEnd => First { at_end: true, ..First::NOTHING },
            Look::LineEnd => First { at_end: true, ..First::of(ByteSet::of(&[self.pattern.alphabet.line_end])) },
            _ => self.first(next).guarded(),
        };
        self.emit(Op::Assert(look), next, first)
    }

    /// Compiles code that runs on its own and returns.
    fn body(&mut self, compile: &mut dyn FnMut(&mut Self, Address) -> Address) -> Address {
        let outer = std::mem::replace(&mut self.nested, true);
        let end = self.emit(Op::Return, 0, First::ACCEPT);
        let entry = compile(self, end);
        self.nested = outer;
        entry
    }

    fn atomic(&mut self, next: Address, compile: &mut dyn FnMut(&mut Self, Address) -> Address) -> Address {
        let body = self.body(compile);
        self.emit(Op::Atomic { body }, next, self.first(body).guarded())
    }

    fn behind(&mut self, node: &Node, next: Address) -> Address {
        let characters = node.width(self.pattern.alphabet.charset).unwrap_or(0) as u32;
        let entry = self.node(node, next);
        self.emit(Op::StepBack { characters }, entry, First::UNKNOWN)
    }

    /// Compiles each called group once more, which may find further calls.
    fn subroutines(&mut self) {
        let (mut done, pattern) = (0, self.pattern);
        while let Some(&(group, _)) = self.program.subroutines.get(done) {
            let node = pattern.written().group(group);
            self.program.subroutines[done].1 =
                self.body(&mut |this, end| node.map_or(end, |node| this.node(node, end)));
            done += 1;
        }
    }

    fn repeat(&mut self, node: &Node, repeat: Repeat, next: Address) -> Address {
        if let Some(class) = self.pattern.as_class(node) {
            return self.run(class, repeat, next);
        }
        if repeat.greed == Greed::Possessive {
            return self
                .atomic(next, &mut |this, end| this.repeat(node, Repeat { greed: Greed::Greedy, ..repeat }, end));
        }
        let (mut entry, required) = match repeat.max {
            None => (self.repeat_freely(node, repeat, next), repeat.min.saturating_sub(1)),
            Some(max) => {
                let optional = (repeat.min..max).fold(next, |rest, _| {
                    let body = self.node(node, rest);
                    if repeat.greed == Greed::Lazy { self.choose(next, body) } else { self.choose(body, next) }
                });
                (optional, repeat.min)
            }
        };
        for _ in 0..required {
            entry = self.node(node, entry);
        }
        entry
    }

    fn run(&mut self, class: Class, Repeat { min, max, mut greed }: Repeat, next: Address) -> Address {
        let (own, after) = (First::of(class.first_bytes()), self.first(next));
        // Giving a character back is no use if what follows cannot start with it.
        if max == Some(min) || (greed == Greed::Greedy && (class.all_bytes() & after.bytes).is_empty()) {
            greed = Greed::Possessive;
        }
        let class = self.add_class(class);
        self.emit(Op::Run { class, min, max, greed }, next, if min == 0 { own.or(after) } else { own })
    }

    /// Compiles `node*`, or `node+` if the repeat has a minimum.
    fn repeat_freely(&mut self, node: &Node, repeat: Repeat, next: Address) -> Address {
        let (bytes, can_be_empty) = node.first_bytes();
        let head = self.emit(Op::Choose { other: next }, next, First::of(bytes).or(self.first(next)));
        let slot = self.program.slots;
        let body = if can_be_empty {
            self.program.slots += 2;
            self.program.instructions[head as usize].first = First::UNKNOWN;
            let end = self.emit(Op::EndTurn { slot: slot as u32, exit: next }, head, First::UNKNOWN);
            let body = self.node(node, end);
            self.save(slot + 1, body)
        } else {
            self.node(node, head)
        };
        let choice = &mut self.program.instructions[head as usize];
        if repeat.greed == Greed::Lazy {
            choice.op = Op::Choose { other: body };
        } else {
            choice.next = body;
        }
        let entry = if repeat.min == 0 { head } else { body };
        if can_be_empty { self.save(slot, entry) } else { entry }
    }
}
