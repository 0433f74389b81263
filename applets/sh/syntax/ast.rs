//! The tree of commands that the parser makes. Words and their expansions are in `word.rs`.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

pub use super::function::Function;
pub use super::word::*;

/// A range of bytes in the `Source` of the complete command that holds the node.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The whole lines that one complete command was parsed from, with aliases replaced.
pub struct Source {
    pub first_line: u32,
    /// Set when the command ends, which is after its functions have taken their handle.
    pub(super) text: OnceCell<Box<[u8]>>,
    /// An alias has been replaced, perhaps only in an excerpt such as the inside of backquotes.
    pub(super) has_aliases: Cell<bool>,
}

impl Source {
    pub fn text(&self) -> &[u8] {
        self.text.get().map_or(&[], |text| text)
    }
}

/// One complete command: what the shell reads before it runs anything. The list is empty for a blank line.
pub struct Unit {
    pub list: List,
    pub source: Rc<Source>,
    /// The line of each here-document that the end of the input closed, and the delimiter that never came.
    pub unclosed_here_docs: Vec<(u32, Rc<HereDoc>)>,
}

#[derive(Default)]
pub struct List {
    pub items: Box<[AndOr]>,
}

impl List {
    /// The list's only command, if it has no `&`, `&&`, `||`, `|`, `!` or `time`.
    pub fn sole_command(&self) -> Option<&Command> {
        match &*self.items {
            [AndOr { first, rest, ending: Ending::Semicolon | Ending::Newline }] if rest.is_empty() => {
                first.sole_command()
            }
            _ => None,
        }
    }
}

/// Pipelines joined by `&&` and `||`.
pub struct AndOr {
    pub first: Pipeline,
    pub rest: Box<[(Connector, Pipeline)]>,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Connector {
    And,
    Or,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Semicolon,
    Newline,
    Background,
}

/// Commands joined by `|`. `a |& b` arrives as `a 2>&1 | b`. A bare `!` or `time` has no commands.
pub struct Pipeline {
    pub commands: Rc<[Command]>,
    pub negated: bool,
    pub timed: Option<TimeFormat>,
}

impl Pipeline {
    pub fn sole_command(&self) -> Option<&Command> {
        match &*self.commands {
            [command] if !self.negated && self.timed.is_none() => Some(command),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TimeFormat {
    /// As `TIMEFORMAT` says.
    Default,
    /// `time -p`
    Posix,
}

pub struct Command {
    pub kind: CommandKind,
    pub redirects: Box<[Redirect]>,
    pub span: Span,
    /// The value of `LINENO` while it runs.
    pub line: u32,
}

pub enum CommandKind {
    Simple(Simple),
    /// `{ ...; }`
    Group(List),
    /// `( ... )`
    Subshell(List),
    If(Box<If>),
    /// `while` and `until`
    Loop(Box<Loop>),
    For(Box<For>),
    Select(Box<For>),
    /// `for ((...; ...; ...))`
    ArithFor(Box<ArithFor>),
    Case(Box<Case>),
    /// `(( ... ))`
    Arith(Box<Arith>),
    /// `[[ ... ]]`
    Cond(Box<Cond>),
    Function(Rc<Function>),
    Coproc(Box<Coproc>),
}

pub struct Simple {
    pub assignments: Box<[Assignment]>,
    pub words: Box<[Word]>,
}

/// `name=value`, `name+=value`, `name[subscript]=value` or `name=(elements)`.
pub struct Assignment {
    pub name: Name,
    pub subscript: Option<Box<Subscript>>,
    pub append: bool,
    pub value: Assigned,
    /// As written.
    pub text: Text,
    pub span: Span,
}

pub enum Assigned {
    /// Has `Part::Tilde` at its start and after each `:`.
    Scalar(Word),
    Array(Box<[Element]>),
}

/// One word of an array literal.
pub struct Element {
    /// Split, globbed and brace-expanded like an argument, unless the element is keyed.
    pub word: Word,
    pub keyed: Option<Box<Keyed>>,
}

/// `[subscript]=value` or `[subscript]+=value` in an array literal.
pub struct Keyed {
    pub subscript: Subscript,
    pub append: bool,
    pub value: Word,
}

pub struct If {
    /// The `if` and each `elif`: a condition and its body.
    pub branches: Box<[(List, List)]>,
    pub otherwise: Option<List>,
}

pub struct Loop {
    pub until: bool,
    pub condition: List,
    pub body: List,
}

pub struct For {
    /// As written: one that is no identifier is an error at run time.
    pub name: Name,
    /// `None` without `in`, which stands for `"$@"`.
    pub words: Option<Box<[Word]>>,
    pub body: List,
}

/// A clause that was left out arrives as `1`, as bash prints and traces it.
pub struct ArithFor {
    pub init: Arith,
    pub condition: Arith,
    pub step: Arith,
    pub body: List,
}

pub struct Case {
    pub subject: Word,
    pub arms: Box<[CaseArm]>,
}

pub struct CaseArm {
    pub patterns: Box<[Word]>,
    pub body: List,
    pub then: AfterArm,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AfterArm {
    /// `;;`
    Stop,
    /// `;&`
    FallThrough,
    /// `;;&`
    KeepTesting,
}

/// The inside of `[[ ]]`.
pub enum Cond {
    /// The operator's letter, such as `b'f'`. A lone word arrives as `-n word`.
    Unary(u8, Word),
    Binary(Word, Comparison, Word),
    Not(Box<Cond>),
    Group(Box<Cond>),
    All(Box<[Cond]>),
    Any(Box<[Cond]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    /// `==`
    Matches,
    /// `=`, which means the same.
    MatchesPosix,
    /// `!=`
    Differs,
    /// `=~`
    Regex,
    /// `<`
    Before,
    /// `>`
    After,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// `-nt`
    Newer,
    /// `-ot`
    Older,
    /// `-ef`
    SameFile,
}

impl Comparison {
    /// In the order of the variants.
    const SPELLINGS: [(&str, Comparison); 15] = [
        ("==", Self::Matches),
        ("=", Self::MatchesPosix),
        ("!=", Self::Differs),
        ("=~", Self::Regex),
        ("<", Self::Before),
        (">", Self::After),
        ("-eq", Self::Eq),
        ("-ne", Self::Ne),
        ("-lt", Self::Lt),
        ("-le", Self::Le),
        ("-gt", Self::Gt),
        ("-ge", Self::Ge),
        ("-nt", Self::Newer),
        ("-ot", Self::Older),
        ("-ef", Self::SameFile),
    ];

    pub fn from_spelling(text: &[u8]) -> Option<Self> {
        Self::SPELLINGS.iter().find(|(spelling, _)| spelling.as_bytes() == text).map(|&(_, comparison)| comparison)
    }

    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Eq | Self::Ne | Self::Lt | Self::Le | Self::Gt | Self::Ge)
    }

    pub fn spelling(self) -> &'static str {
        Self::SPELLINGS[self as usize].0
    }
}

pub struct Coproc {
    /// `None` stands for `COPROC`.
    pub name: Option<Word>,
    pub command: Command,
}

pub struct Redirect {
    /// The operator's own default (0 or 1) when none was written.
    pub fd: Descriptor,
    pub kind: RedirectKind,
    pub span: Span,
}

pub enum Descriptor {
    Number(i32),
    /// `{name}` or `{name[subscript]}`, without the braces.
    Variable(Text),
}

pub enum RedirectKind {
    File(FileMode, Word),
    /// `<&word` and `>&word`. Once expanded, the word may be `-`, `N`, `N-`, or after `>&` a file's name.
    Duplicate(Direction, Word),
    HereDoc(Rc<HereDoc>),
    /// `<<< word`
    HereString(Word),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileMode {
    /// `<`
    Read,
    /// `>`
    Write,
    /// `>|`
    Clobber,
    /// `>>`
    Append,
    /// `<>`
    ReadWrite,
    /// `&>`
    WriteBoth,
    /// `&>>`
    AppendBoth,
}

pub struct HereDoc {
    /// As written, with its quotes.
    pub opener: Text,
    /// Without its quotes.
    pub delimiter: Text,
    /// `<<-`. The body has already lost its tabs.
    pub strips_tabs: bool,
    /// Set at the end of the line that holds the operator.
    pub(super) body: OnceCell<Word>,
}

impl HereDoc {
    /// Parts as inside double quotes; a constant if the delimiter was quoted.
    pub fn body(&self) -> &Word {
        self.body.get_or_init(|| Word::quoted(Text::default(), Span::default()))
    }
}
