//! The syntax tree of an awk program. Every node knows the bytes of source that it came from.

use super::builtin::Builtin;

/// A range of bytes in the program's text.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

#[derive(Default)]
pub struct Program {
    pub items: Vec<Item>,
    pub warnings: Vec<Warning>,
}

/// Something odd that does not stop the program, such as an unknown escape sequence.
pub struct Warning {
    pub message: String,
    pub span: Span,
    pub hint: Option<&'static str>,
}

pub enum Item {
    Rule(Rule),
    Function(Function),
    /// `@include "file"`
    Include(Vec<u8>, Span),
}

pub struct Rule {
    pub pattern: Pattern,
    /// A rule without an action prints the record.
    pub action: Option<Vec<Statement>>,
    pub span: Span,
}

pub enum Pattern {
    Begin,
    End,
    BeginFile,
    EndFile,
    Always,
    When(Expr),
    Range(Expr, Expr),
}

pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

pub enum StatementKind {
    Expr(Expr),
    Print(Vec<Expr>, Option<Redirection>),
    Printf(Vec<Expr>, Option<Redirection>),
    Block(Vec<Statement>),
    /// The `if` and each `else if`, then the last `else`.
    If(Vec<(Expr, Statement)>, Option<Box<Statement>>),
    While(Expr, Box<Statement>),
    DoWhile(Box<Statement>, Expr),
    For {
        start: Option<Box<Statement>>,
        condition: Option<Expr>,
        step: Option<Box<Statement>>,
        body: Box<Statement>,
    },
    ForIn {
        key: Name,
        array: Box<Expr>,
        body: Box<Statement>,
    },
    Switch(Expr, Vec<Case>),
    /// Deletes an element, or empties a variable.
    Delete(Expr),
    Break,
    Continue,
    Next,
    NextFile,
    Exit(Option<Expr>),
    Return(Option<Expr>),
}

pub struct Case {
    /// `None` for `default`.
    pub label: Option<Expr>,
    pub body: Vec<Statement>,
}

pub struct Redirection {
    pub kind: Redirect,
    pub target: Box<Expr>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Redirect {
    /// `> file`
    Write,
    /// `>> file`
    Append,
    /// `< file`
    Read,
    /// `| command`
    ToCommand,
    /// `command |`
    FromCommand,
    /// `|&`, in either direction
    Coprocess,
}

impl Redirect {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Write => ">",
            Self::Append => ">>",
            Self::Read => "<",
            Self::ToCommand | Self::FromCommand => "|",
            Self::Coprocess => "|&",
        }
    }
}

pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// How many levels the tree has from here down. The parser bounds it, so a walk may recurse.
    pub height: u16,
    /// Whether evaluating this may assign, call a function of the program, or do input or output.
    pub has_effects: bool,
}

pub enum ExprKind {
    Number(f64),
    /// A string constant, with its escapes decoded.
    Text(Vec<u8>),
    /// `/pattern/`, as written between the slashes.
    Regex(Vec<u8>),
    /// `@/pattern/`
    TypedRegex(Vec<u8>),
    Variable(String),
    Field(Box<Expr>),
    /// An array, which is a variable or another element, and the subscripts.
    Element(Box<Expr>, Vec<Expr>),
    /// Parentheses. They hold several expressions only before `in` or around the arguments of `print`.
    Group(Vec<Expr>),
    /// `target = value`, or with an operator `target += value`.
    Assign(Box<Expr>, Option<Arithmetic>, Box<Expr>),
    /// `++` (by 1) or `--` (by -1).
    Increment {
        target: Box<Expr>,
        by: i8,
        fixity: Fixity,
    },
    Unary(Unary, Box<Expr>),
    Arithmetic(Box<Expr>, Arithmetic, Box<Expr>),
    Compare(Box<Expr>, Comparison, Box<Expr>),
    Match {
        text: Box<Expr>,
        regex: Box<Expr>,
        negated: bool,
    },
    /// Subscripts, and the array to look in.
    In(Vec<Expr>, Box<Expr>),
    Concat(Vec<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    Call(Name, Vec<Expr>),
    /// `@variable(arguments)`
    IndirectCall(Name, Vec<Expr>),
    Builtin(Builtin, Vec<Expr>),
    Getline {
        target: Option<Box<Expr>>,
        source: Option<Redirection>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fixity {
    Prefix,
    Postfix,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unary {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Expr {
    /// Whether this can be assigned to.
    pub fn is_place(&self) -> bool {
        matches!(self.kind, ExprKind::Variable(_) | ExprKind::Field(_) | ExprKind::Element(..))
    }
}

impl ExprKind {
    /// Calls `visit` with each expression directly inside this one.
    pub fn each_child<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        let (single, list): ([Option<&Expr>; 3], &[Expr]) = match self {
            Self::Number(_) | Self::Text(_) | Self::Regex(_) | Self::TypedRegex(_) | Self::Variable(_) => return,
            Self::Field(only) | Self::Unary(_, only) | Self::Increment { target: only, .. } => return visit(only),
            Self::Element(array, list) | Self::In(list, array) => ([Some(array), None, None], list),
            Self::Assign(left, _, right)
            | Self::Arithmetic(left, _, right)
            | Self::Compare(left, _, right)
            | Self::Match { text: left, regex: right, .. } => ([Some(left), Some(right), None], &[]),
            Self::Conditional(test, yes, no) => ([Some(test), Some(yes), Some(no)], &[]),
            Self::Group(list)
            | Self::Concat(list)
            | Self::And(list)
            | Self::Or(list)
            | Self::Call(_, list)
            | Self::IndirectCall(_, list)
            | Self::Builtin(_, list) => ([None; 3], list),
            Self::Getline { target, source } => {
                ([source.as_ref().map(|source| &*source.target), target.as_deref(), None], &[])
            }
        };
        single.into_iter().flatten().for_each(&mut *visit);
        list.iter().for_each(visit);
    }
}
