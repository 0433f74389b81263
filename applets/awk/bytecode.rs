//! The compiled form of a program: instructions over one file of registers.
//!
//! Every variable, constant, parameter and temporary has a fixed register. A recursive call saves the function's
//! registers and restores them afterwards, so that no instruction has to add a frame pointer.

use std::num::NonZeroU8;
use std::rc::Rc;

use super::data::Value;
use super::syntax::Builtin;
use super::syntax::tree::{Redirect, Span};
use crate::hash::Map;
use crate::regex::Regex;

pub type Register = u32;
/// A position in [`Bytecode::ops`].
pub type Address = u32;
/// Every program starts with an [`Op::Halt`], for a function to return to when Rust code has called it.
pub const HALT: usize = 0;
pub const SYMTAB: &str = "SYMTAB";
pub const FUNCTAB: &str = "FUNCTAB";

/// Where an instruction reads a value. Fields are read in place, so most never become a value of their own.
#[derive(Clone, Copy, PartialEq)]
pub struct Operand(u32);

pub enum Source {
    Register(Register),
    /// `$3`
    Field(u32),
    /// `$i`
    FieldAt(Register),
    /// A regex constant, by its position in [`Memory::regexes`].
    Regex(u32),
}

impl Operand {
    pub const MAX_INDEX: u32 = (1 << 30) - 1;
    pub const RECORD: Self = Self::new(Source::Field(0));

    pub const fn new(source: Source) -> Self {
        Self(match source {
            Source::Register(register) => register,
            Source::Field(index) => 1 << 30 | index,
            Source::FieldAt(register) => 2 << 30 | register,
            Source::Regex(index) => 3 << 30 | index,
        })
    }

    #[inline(always)]
    pub fn source(self) -> Source {
        let index = self.0 & Self::MAX_INDEX;
        match self.0 >> 30 {
            0 => Source::Register(index),
            1 => Source::Field(index),
            2 => Source::FieldAt(index),
            _ => Source::Regex(index),
        }
    }

    /// The register, or an index past all registers: one bounds check also tells that this is a register.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl From<Register> for Operand {
    #[inline(always)]
    fn from(register: Register) -> Self {
        Self(register)
    }
}

/// A run of [`Bytecode::lists`].
#[derive(Clone, Copy)]
pub struct List {
    pub start: u32,
    pub end: u32,
}

/// An instruction. Those with `when` jump to `target` if their test gives that result.
#[derive(Clone, Copy)]
#[rustfmt::skip] // A line for each.
pub enum Op {
    Move { to: Register, from: Operand },
    /// Like `Move`, but as an argument is passed: an array by reference.
    Share { to: Register, from: Operand },
    Add { to: Register, left: Operand, right: Operand },
    Subtract { to: Register, left: Operand, right: Operand },
    Multiply { to: Register, left: Operand, right: Operand },
    Divide { to: Register, left: Operand, right: Operand },
    Remainder { to: Register, left: Operand, right: Operand },
    Power { to: Register, left: Operand, right: Operand },
    Negate { to: Register, from: Operand },
    ToNumber { to: Register, from: Operand },
    Truncate { to: Register, from: Operand },
    Concat { to: Register, parts: List },
    /// Like `Concat`, in place. The first part is `to`, or a temporary that holds what `to` did.
    Append { to: Register, parts: List },

    Jump { target: Address },
    JumpIf { value: Operand, when: bool, target: Address },
    JumpIfLess { left: Operand, right: Operand, when: bool, target: Address },
    JumpIfAtMost { left: Operand, right: Operand, when: bool, target: Address },
    JumpIfEqual { left: Operand, right: Operand, when: bool, target: Address },
    JumpIfMatch { text: Operand, regex: Operand, when: bool, target: Address },
    JumpIfIn { array: Register, key: Operand, when: bool, target: Address },
    /// The end of a counting loop: `++counter < limit`, or `<=`.
    Step { counter: Register, limit: Operand, inclusive: bool, target: Address },

    Load { to: Register, array: Register, key: Operand },
    /// Like `Load`, but as an argument is passed: a subarray by reference.
    ShareElement { to: Register, array: Register, key: Operand },
    /// Fetches the subarray in `array[key][...]`.
    Subarray { to: Register, array: Register, key: Operand },
    Store { array: Register, key: Operand, value: Operand },
    AddToElement { array: Register, key: Operand, amount: Operand },
    /// `to = array[key]++`
    CountElement { to: Register, array: Register, key: Operand },
    AppendToElement { array: Register, key: Operand, tail: Operand },
    Delete { array: Register, key: Operand },
    Clear { array: Register },
    /// Starts a `for (key in array)` loop.
    BeginKeys { array: Register },
    /// Jumps if there is another key.
    NextKey { to: Register, target: Address },
    EndKeys,

    /// Brings the register of `NF` up to date.
    CountFields,
    SetField { field: Operand, value: Operand },
    /// Acts on the new value of a variable such as `FS`.
    Assigned(Special),
    /// Brings `SYMTAB` up to date.
    ListVariables,
    /// Copies an element of `SYMTAB` to the variable that it stands for.
    AdoptSymbol { key: Operand },

    /// With a redirection, its target is the last argument.
    Print { arguments: List, redirect: Option<Redirect> },
    Printf { arguments: List, redirect: Option<Redirect> },
    /// `status = getline into`. The operands are the variable, if `has_variable`, then the source, if redirected.
    Getline { status: Register, operands: List, has_variable: bool, redirect: Option<Redirect> },
    Builtin { function: Builtin, to: Register, arguments: List },
        /// A function that calls itself says how many of its registers are `live`, and so worth saving.
    Call { function: u16, live: Option<NonZeroU8>, to: Register, arguments: List },
    /// The first argument names the function.
    CallByName { to: Register, arguments: List },
    Return { value: Operand },

    /// Jumps if there is another record.
    NextRecord { target: Address },
    Next,
    NextFile,
    Exit { status: Option<Operand> },
    Halt,
}

impl Op {
    pub fn target_mut(&mut self) -> Option<&mut Address> {
        match self {
            Self::Jump { target }
            | Self::JumpIf { target, .. }
            | Self::JumpIfLess { target, .. }
            | Self::JumpIfAtMost { target, .. }
            | Self::JumpIfEqual { target, .. }
            | Self::JumpIfMatch { target, .. }
            | Self::JumpIfIn { target, .. }
            | Self::Step { target, .. }
            | Self::NextKey { target, .. }
            | Self::NextRecord { target } => Some(target),
            _ => None,
        }
    }
}

/// The variables that awk itself reads or sets. Each one's register is its position here.
#[derive(Clone, Copy, PartialEq)]
pub enum Special {
    Nf,
    Fs,
    Rs,
    Ofs,
    Ors,
    Convfmt,
    Ofmt,
    Fpat,
    Fieldwidths,
    Ignorecase,
    Subsep,
    Nr,
    Fnr,
    Filename,
    Rt,
    Rstart,
    Rlength,
    Errno,
    Argc,
    Argind,
    Argv,
    Environ,
    Procinfo,
}

impl Special {
    pub const ALL: [(Self, &str); 23] = [
        (Self::Nf, "NF"),
        (Self::Fs, "FS"),
        (Self::Rs, "RS"),
        (Self::Ofs, "OFS"),
        (Self::Ors, "ORS"),
        (Self::Convfmt, "CONVFMT"),
        (Self::Ofmt, "OFMT"),
        (Self::Fpat, "FPAT"),
        (Self::Fieldwidths, "FIELDWIDTHS"),
        (Self::Ignorecase, "IGNORECASE"),
        (Self::Subsep, "SUBSEP"),
        (Self::Nr, "NR"),
        (Self::Fnr, "FNR"),
        (Self::Filename, "FILENAME"),
        (Self::Rt, "RT"),
        (Self::Rstart, "RSTART"),
        (Self::Rlength, "RLENGTH"),
        (Self::Errno, "ERRNO"),
        (Self::Argc, "ARGC"),
        (Self::Argind, "ARGIND"),
        (Self::Argv, "ARGV"),
        (Self::Environ, "ENVIRON"),
        (Self::Procinfo, "PROCINFO"),
    ];

    pub fn named(name: &str) -> Option<Self> {
        if !name.starts_with(|first: char| first.is_ascii_uppercase()) {
            return None;
        }
        Self::ALL.iter().find(|(_, known)| *known == name).map(|&(special, _)| special)
    }

    /// The variable in `register`, if assigning to it needs an [`Op::Assigned`].
    pub fn watched(register: Register) -> Option<Self> {
        Self::ALL[..=Self::Ignorecase as usize].get(register as usize).map(|&(special, _)| special)
    }

    #[inline(always)]
    pub fn register(self) -> Register {
        self as Register
    }
}

pub struct Function<'a> {
    pub name: &'a str,
    pub entry: Address,
    pub parameter_count: usize,
    /// The parameters, then the temporaries. Those matter only to an unfinished call of the same function.
    pub registers: Vec<Register>,
}

/// Code that is legal but likely to be a mistake.
#[derive(Clone, Copy)]
pub enum Doubt {
    /// A statement whose value is thrown away, as in `{ $1 }`.
    NoEffect,
    /// A constant is assigned where a test belongs, as in `$1 = "x" { ... }`.
    AssignmentAsTest,
    /// `$name`, where nothing assigns to the variable.
    UnsetFieldNumber(Register),
    /// `$1 == name`, where nothing assigns to the variable.
    UnsetComparand(Register),
}

/// Where each part of the program starts, if it has that part.
#[derive(Default)]
pub struct Entries {
    pub begin: Option<Address>,
    pub begin_file: Option<Address>,
    /// The `NextRecord` of the main loop.
    pub main: Option<Address>,
    pub end_file: Option<Address>,
    pub end: Option<Address>,
}

#[derive(Default)]
pub struct Bytecode<'a> {
    pub ops: Vec<Op>,
    /// The source of each instruction.
    pub spans: Vec<Span>,
    pub lists: Vec<Operand>,
    pub functions: Vec<Function<'a>>,
    pub entries: Entries,
    /// The variable in each register; empty for a constant or a temporary.
    pub names: Vec<&'a str>,
    pub globals: Map<&'a str, Register>,
    /// `SYMTAB`, if the program names it.
    pub symbols: Option<Register>,
    /// A bit for each [`Special`] that the program names. The others need not be kept up to date.
    pub mentioned: u32,
    /// A regex for the lines that the rules can act on, or nothing if there are no rules.
    pub line_filter: Option<Vec<u8>>,
    pub doubts: Vec<(Doubt, Span)>,
}

impl Bytecode<'_> {
    #[inline(always)]
    pub fn list(&self, list: List) -> &[Operand] {
        &self.lists[list.start as usize..list.end as usize]
    }

    #[inline(always)]
    pub fn mentions(&self, special: Special) -> bool {
        self.mentioned & 1 << special as u32 != 0
    }

    pub fn global(&self, name: &str) -> Option<Register> {
        Special::named(name).map(Special::register).or_else(|| self.globals.get(name).copied())
    }
}

/// The part of a compiled program that changes as it runs.
#[derive(Default)]
pub struct Memory {
    pub registers: Vec<Value>,
    pub regexes: Vec<Rc<Regex>>,
}
