//! A parsed script. It is a flat list, in which a block is the commands between a `{` and its `}`.

use super::source::Span;
use crate::regex::Regex;

#[derive(Default)]
pub struct Script {
    pub commands: Vec<Command>,
    /// What each [`Pattern::regex`] is a place in.
    pub regexes: Vec<Regex>,
    /// It starts with `#n`.
    pub is_quiet: bool,
}

pub struct Command {
    pub selection: Selection,
    pub is_negated: bool,
    pub action: Action,
    /// All of it, addresses included.
    pub span: Span,
    /// Where its letter is.
    pub letter_at: usize,
}

pub enum Selection {
    All,
    One(Address),
    Range(Address, Address),
}

pub enum Address {
    Line(u64),
    /// `$`
    Last,
    Match(Pattern),
    /// `FIRST~STEP`, where the step is not zero.
    Every {
        first: u64,
        step: u64,
    },
    /// `+N`, at the end of a range.
    Following(u64),
    /// `~N`, at the end of a range.
    NextMultiple(u64),
}

pub struct Pattern {
    /// `None` if it is empty, which stands for the regex that was used last.
    pub regex: Option<usize>,
    /// Between the delimiters.
    pub span: Span,
}

pub enum Action {
    /// `{`
    OpenBlock,
    /// `}`
    CloseBlock,
    /// `:`
    Label(Vec<u8>),
    /// `b`, `t` or `T`. An empty label is the end of the script.
    Jump(Condition, Vec<u8>),
    /// `a`. Each text ends with a newline, unless it is empty.
    Append(Vec<u8>),
    /// `i`
    Insert(Vec<u8>),
    /// `c`
    Change(Vec<u8>),
    /// `d` or `D`
    Delete(Portion),
    /// `p` or `P`
    Print(Portion),
    /// `w` or `W`
    Write(Portion, Vec<u8>),
    /// `r`
    ReadFile(Vec<u8>),
    /// `R`
    ReadLine(Vec<u8>),
    /// `e`. Without a command, it runs the pattern space.
    Execute(Vec<u8>),
    /// `g` or `G`
    Get(Transfer),
    /// `h` or `H`
    Hold(Transfer),
    /// `n` or `N`
    Next(Transfer),
    /// `x`
    Exchange,
    /// `z`
    Clear,
    /// `l`, with its line length.
    List(Option<usize>),
    /// `=`
    PrintLineNumber,
    /// `F`
    PrintFileName,
    /// `q`, with its status.
    Quit(u8),
    /// `Q`
    QuitSilently(u8),
    /// `s`
    Substitute(Box<Substitution>),
    /// `y`, as pairs of characters.
    Transliterate(Vec<(Vec<u8>, Vec<u8>)>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Always,
    Substituted,
    NotSubstituted,
}

/// How much of the pattern space a command takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Portion {
    Whole,
    FirstLine,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    Replace,
    Append,
}

pub struct Substitution {
    pub pattern: Pattern,
    pub replacement: Vec<Piece>,
    /// Between the delimiters.
    pub replacement_span: Span,
    /// The highest group that the replacement names.
    pub highest_group: usize,
    /// The first match that is replaced, counted from 1.
    pub occurrence: u64,
    pub is_global: bool,
    pub prints: bool,
    pub executes: bool,
    /// A `p` came before the `e`.
    pub prints_command: bool,
    pub file: Option<Vec<u8>>,
}

/// Part of a replacement.
pub enum Piece {
    Text(Vec<u8>),
    /// `\1` to `\9`, or 0 for `&`.
    Group(usize),
    /// `\U`, `\L`, or `\E` for `None`.
    CaseFromHere(Option<Case>),
    /// `\u` or `\l`
    CaseOfNext(Case),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Upper,
    Lower,
}
