//! Words as typed parts, ready to be expanded without another look at their text.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::SyntaxError;
use super::ast::{Assignment, List, Span};
use crate::applets::sh::arith::Compiled;

/// Shared bytes.
pub type Text = Rc<[u8]>;

/// A variable's name, with room for the variable table to remember where it keeps that variable.
#[derive(Clone)]
pub struct Name {
    pub text: Text,
    /// The number of the slot, and the table's edition in which it was that. No edition is 0.
    pub slot: Cell<(u32, u32)>,
}

impl Name {
    pub fn new(text: &[u8]) -> Self {
        Name { text: text.into(), slot: Cell::default() }
    }
}

pub struct Word {
    pub parts: Box<[Part]>,
    /// The value, when no expansion of any kind (tilde, braces and globs included) can change it.
    pub constant: Option<Text>,
    /// Whether `expand_braces` may make several words of it. The parts treat the braces as text.
    pub has_braces: bool,
    /// Set on an argument that has the form of an assignment and follows a command word spelled `declare`,
    /// `typeset`, `local`, `export`, `readonly` or `alias`. The parts still describe the whole word.
    pub assignment: Option<Box<Assignment>>,
    /// As written.
    pub text: Text,
    pub span: Span,
}

impl Word {
    /// A word that stands for exactly `text`.
    pub fn quoted(text: Text, span: Span) -> Self {
        let parts = Box::new([Part::Quoted(text.clone())]);
        Word { parts, constant: Some(text.clone()), has_braces: false, assignment: None, text, span }
    }

    /// The text of a word that has no quotes and no expansions, though it may have wildcards.
    pub fn plain(&self) -> Option<&[u8]> {
        match &*self.parts {
            [Part::Literal(text)] => Some(text),
            _ => None,
        }
    }
}

pub enum Part {
    /// Unquoted text, in which wildcards and extglob groups are active. In the operand of an unquoted
    /// `${name:-a b}` it is also split into fields.
    Literal(Text),
    /// Text made literal by `'...'`, `$'...'` (decoded), a backslash or enclosing double quotes. May be empty.
    Quoted(Text),
    /// `"..."` or `$"..."` with at least one expansion. Its text is in `Quoted` parts.
    DoubleQuoted(Box<[Part]>),
    /// What follows an active `~`: nothing, a user's name, `+`, `-` or a place in the directory stack.
    Tilde(Text),
    Param(Box<Param>),
    /// `$(...)` and backquotes.
    Command(Box<Substitution>),
    /// `<(...)` is `In` and `>(...)` is `Out`.
    Process(Direction, Box<Substitution>),
    /// `$((...))` and `$[...]`.
    Arith(Box<Arith>),
    /// Text that bash refuses only when it comes to expand it.
    Invalid(Box<Invalid>),
}

impl Part {
    /// The text of a part that is no expansion.
    pub fn text(&self) -> Option<&Text> {
        match self {
            Part::Literal(text) | Part::Quoted(text) => Some(text),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

pub struct Substitution {
    pub body: List,
    pub backquoted: bool,
    pub span: Span,
}

pub enum Invalid {
    /// A `${...}` that makes no sense. The error's message ends in `bad substitution`; expansion fails.
    Substitution(SyntaxError),
    /// A syntax error between backquotes: it is reported, and the substitution is empty with status 2.
    Backquoted(SyntaxError),
}

/// An arithmetic expression. Give it to `arith::evaluate`.
pub struct Arith {
    /// Parts as inside double quotes.
    pub word: Word,
    pub compiled: OnceCell<Compiled>,
}

impl Arith {
    pub fn new(word: Word) -> Self {
        Arith { word, compiled: OnceCell::new() }
    }
}

/// What stands between `[` and `]`. Which reading applies depends on the array, at run time.
pub struct Subscript {
    /// For an associative array: expand it like the value of an assignment.
    pub key: Word,
    /// For an indexed array.
    pub index: Arith,
}

/// `$name` or any `${...}`.
pub struct Param {
    pub target: Target,
    /// `${!name}`: the target's value names the parameter that `op` applies to.
    pub indirect: bool,
    pub op: ParamOp,
    pub braced: bool,
    pub span: Span,
}

pub enum Target {
    Variable(Name),
    /// `name[subscript]`
    Element(Name, Box<Subscript>),
    /// `name[@]` and `name[*]`
    Elements(Name, Spread),
    /// `$0`, `$1`, `${10}`
    Positional(usize),
    /// `$@` and `$*`
    Arguments(Spread),
    Special(Special),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    /// `@`
    Separate,
    /// `*`
    Joined,
}

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Special {
    Count = b'#',
    Status = b'?',
    Flags = b'-',
    ProcessId = b'$',
    LastBackground = b'!',
}

/// Patterns and replacements have `Literal` parts even when the whole expansion is inside double quotes.
/// The word of a `Fallback` then has none.
pub enum ParamOp {
    Value,
    /// `${#name}`
    Length,
    /// `${!name[@]}`. The target is `Elements`, and `indirect` is false.
    Keys,
    /// `${!prefix@}`. The target is a `Variable` that holds the prefix, and `indirect` is false.
    Names(Spread),
    /// `${name-word}`, or with `or_empty` `${name:-word}`, and their kin.
    Fallback {
        kind: Fallback,
        or_empty: bool,
        word: Word,
    },
    /// `#`, `##`, `%` and `%%`
    Trim {
        side: Side,
        longest: bool,
        pattern: Word,
    },
    /// `${name/pattern/replacement}`
    Replace {
        which: Occurrence,
        pattern: Word,
        replacement: Option<Box<Word>>,
    },
    /// `${name:offset:length}`
    Slice {
        offset: Box<Arith>,
        length: Option<Box<Arith>>,
    },
    /// `^`, `,` and `~`, doubled for `all`. A pattern with no parts matches every character.
    Case {
        change: CaseChange,
        all: bool,
        pattern: Word,
    },
    /// `${name@Q}`: any letter, since a wrong one is an error only if the parameter is set.
    Transform(u8),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fallback {
    /// `-`
    Use,
    /// `=`
    Assign,
    /// `?`
    Fail,
    /// `+`
    Alternative,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Start,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occurrence {
    /// `/`
    First,
    /// `//`
    All,
    /// `/#` and `/%`
    At(Side),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CaseChange {
    Upper,
    Lower,
    Toggle,
}
