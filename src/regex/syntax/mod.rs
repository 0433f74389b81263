//! The parsed form of a pattern, and what the parsers of all dialects share.

mod bracket;
mod escapes;
mod perl;
mod perl_escape;
mod posix;

use super::alphabet::Unit;
use super::class::Class;
use super::{Dialect, Options, SyntaxError};
use crate::text::Charset;
use std::ops::Range;

/// The deepest that groups and repeats may nest.
const MAX_DEPTH: usize = 250;
/// The largest count in `{m,n}`.
const MAX_COUNT: u32 = 32767;
/// How many elements counted repeats may add to a pattern once they are written out.
const MAX_GROWTH: u64 = 500_000;

const TOO_BIG: &str = "Regular expression too big";

/// A piece of a pattern, and where it was written.
pub struct Node {
    pub kind: Kind,
    pub span: Range<usize>,
}

pub enum Kind {
    Empty,
    /// One or more characters that stand for themselves.
    Literal {
        text: Vec<u8>,
        ignore_case: bool,
    },
    /// One character of a set: `.`, `[a-z]`, `\w`.
    Class(Box<Class>),
    Assert(Look),
    /// A capturing group. Groups count from 1.
    Group {
        index: usize,
        node: Box<Node>,
    },
    Repeat {
        node: Box<Node>,
        repeat: Repeat,
    },
    Concat(Vec<Node>),
    Alternate(Vec<Node>),
    BackReference {
        index: usize,
        ignore_case: bool,
    },
    /// `(?=...)` and `(?!...)`.
    Ahead {
        node: Box<Node>,
        negated: bool,
    },
    /// `(?<=...)` and `(?<!...)`. Each branch has a fixed number of characters.
    Behind {
        branches: Vec<Node>,
        negated: bool,
    },
    /// `(?>...)`
    Atomic(Box<Node>),
    /// `\K`
    ResetStart,
    /// `(?1)`, or `(?R)` with index 0.
    Call {
        index: usize,
    },
    /// `(?(1)yes|no)`
    IfGroup {
        index: usize,
        branches: Box<[Node; 2]>,
    },
    /// `(*SKIP)`: if the match fails after this point, the search resumes here.
    Skip,
}

/// A condition on a position between characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordBoundary,
    NotWordBoundary,
    WordStart,
    WordEnd,
    NoWordBefore,
    NoWordAfter,
    /// `\G`
    SearchStart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Repeat {
    pub min: u32,
    pub max: Option<u32>,
    pub greed: Greed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Greed {
    Greedy,
    Lazy,
    Possessive,
}

impl From<Class> for Kind {
    fn from(class: Class) -> Self {
        Kind::Class(Box::new(class))
    }
}

impl Repeat {
    const fn greedy(min: u32, max: Option<u32>) -> Self {
        Self { min, max, greed: Greed::Greedy }
    }

    /// The repeat that `*`, `+` or `?` stands for.
    fn of_operator(operator: u8) -> Self {
        Self::greedy(u32::from(operator == b'+'), (operator == b'?').then_some(1))
    }
}

impl Node {
    pub fn children(&self) -> &[Node] {
        match &self.kind {
            Kind::Concat(nodes) | Kind::Alternate(nodes) | Kind::Behind { branches: nodes, .. } => nodes,
            Kind::Group { node, .. } | Kind::Repeat { node, .. } | Kind::Ahead { node, .. } | Kind::Atomic(node) => {
                std::slice::from_ref(node)
            }
            Kind::IfGroup { branches, .. } => &branches[..],
            _ => &[],
        }
    }

    /// Whether it is empty, or has only parts like `x{0}`.
    pub(super) fn is_nothing(&self) -> bool {
        match &self.kind {
            Kind::Empty => true,
            Kind::Repeat { repeat, .. } => repeat.max == Some(0),
            Kind::Concat(nodes) => nodes.iter().all(Node::is_nothing),
            _ => false,
        }
    }

    /// The first node, this one included, that `wanted` accepts.
    pub fn find(&self, wanted: &mut dyn FnMut(&Node) -> bool) -> Option<&Node> {
        if wanted(self) {
            return Some(self);
        }
        self.children().iter().find_map(|child| child.find(wanted))
    }

    /// The group with this number, where 0 is the node itself.
    pub fn group(&self, number: usize) -> Option<&Node> {
        self.find(&mut |node| number == 0 || matches!(node.kind, Kind::Group { index, .. } if index == number))
    }

    /// The number of characters in every match, if that is fixed.
    pub fn width(&self, charset: Charset) -> Option<usize> {
        match &self.kind {
            Kind::Literal { text, .. } => Some(charset.count(text)),
            Kind::Class(_) => Some(1),
            Kind::Group { node, .. } | Kind::Atomic(node) => node.width(charset),
            Kind::Repeat { node, repeat } if repeat.max == Some(repeat.min) => {
                node.width(charset)?.checked_mul(repeat.min as usize)
            }
            Kind::Concat(nodes) => nodes.iter().try_fold(0usize, |sum, node| sum.checked_add(node.width(charset)?)),
            Kind::Alternate(nodes) => {
                let width = nodes.first()?.width(charset)?;
                nodes[1..].iter().all(|node| node.width(charset) == Some(width)).then_some(width)
            }
            Kind::Repeat { .. } | Kind::BackReference { .. } | Kind::Call { .. } | Kind::IfGroup { .. } => None,
            _ => Some(0),
        }
    }

    /// The number of elements once counted repeats are written out.
    fn size(&self) -> u64 {
        let inner = self.children().iter().fold(0, |sum: u64, child| sum.saturating_add(child.size()));
        match &self.kind {
            Kind::Literal { text, .. } => text.len() as u64,
            Kind::Repeat { repeat, .. } => {
                inner.saturating_mul(repeat.max.unwrap_or(repeat.min).max(1).into()).saturating_add(1)
            }
            _ => inner.saturating_add(1),
        }
    }

    fn visit_mut(&mut self, visit: &mut dyn FnMut(&mut Node)) {
        visit(self);
        let children = match &mut self.kind {
            Kind::Concat(nodes) | Kind::Alternate(nodes) | Kind::Behind { branches: nodes, .. } => nodes,
            Kind::Group { node, .. } | Kind::Repeat { node, .. } | Kind::Ahead { node, .. } | Kind::Atomic(node) => {
                std::slice::from_mut(&mut **node)
            }
            Kind::IfGroup { branches, .. } => &mut branches[..],
            _ => &mut [],
        };
        children.iter_mut().for_each(|child| child.visit_mut(visit));
    }

    /// Joins `nodes` with `Kind::Concat` or `Kind::Alternate`, unless there are fewer than two.
    pub(super) fn join(mut nodes: Vec<Node>, kind: fn(Vec<Node>) -> Kind, span: Range<usize>) -> Node {
        if nodes.len() > 1 {
            return Node { kind: kind(nodes), span };
        }
        nodes.pop().unwrap_or(Node { kind: Kind::Empty, span })
    }
}

/// What parsing learns besides the tree. Several patterns may add to one of these.
#[derive(Default)]
pub(super) struct Findings {
    pub groups: usize,
    /// The pattern asked for Unicode's idea of a word.
    pub unicode_words: bool,
    pub warnings: Vec<&'static str>,
    growth: u64,
}

type Parsed<T> = Result<T, SyntaxError>;

/// Parses `source[span]`. Positions in the result count from the start of `source`.
pub(super) fn parse(source: &[u8], span: Range<usize>, options: &Options, findings: &mut Findings) -> Parsed<Node> {
    let source = &source[..span.end];
    if options.dialect == Dialect::Fixed {
        let text = source[span.start..].to_vec();
        let kind = if text.is_empty() { Kind::Empty } else { Kind::Literal { text, ignore_case: options.ignore_case } };
        return Ok(Node { kind, span });
    }
    let tree = match escapes::decode(source, span.start, options) {
        None => parse_decoded(source, span.start, options, findings)?,
        Some(decoded) => {
            let mut tree = parse_decoded(&decoded.text, 0, options, findings)
                .map_err(|error| SyntaxError { span: decoded.source_span(&error.span), ..error })?;
            tree.visit_mut(&mut |node| node.span = decoded.source_span(&node.span));
            tree
        }
    };
    findings.growth = findings.growth.saturating_add(tree.size().saturating_sub(2 * span.len() as u64 + 2));
    if findings.growth > MAX_GROWTH {
        let hint = "counted repeats may add at most 500000 elements to a pattern";
        return Err(SyntaxError::new(TOO_BIG, span).hint(hint));
    }
    Ok(tree)
}

fn parse_decoded(text: &[u8], at: usize, options: &Options, findings: &mut Findings) -> Parsed<Node> {
    let cursor = Cursor { text, at, depth: 0, options: *options };
    match options.dialect {
        Dialect::Perl => perl::parse(cursor, findings),
        _ => posix::parse(cursor, findings),
    }
}

/// A parser's place in the pattern.
struct Cursor<'a> {
    text: &'a [u8],
    at: usize,
    depth: usize,
    /// The options in force here, which Perl's inline flags change.
    options: Options,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    fn next_byte(&mut self) -> Option<u8> {
        let byte = self.peek()?;
        self.at += 1;
        Some(byte)
    }

    fn next_unit(&mut self) -> Option<Unit> {
        let (unit, length) = Unit::first_of(self.rest(), self.options.charset)?;
        self.at += length;
        Some(unit)
    }

    #[inline]
    fn sees(&self, token: &[u8]) -> bool {
        self.peek() == token.first().copied() && self.rest().starts_with(token)
    }

    fn eat(&mut self, token: &[u8]) -> bool {
        let seen = self.sees(token);
        self.at += if seen { token.len() } else { 0 };
        seen
    }

    /// The text before the next `end`, which is passed too.
    fn until(&mut self, end: &[u8]) -> Option<&'a [u8]> {
        let rest = self.rest();
        let length = rest.windows(end.len()).position(|window| window == end)?;
        self.at += length + end.len();
        Some(&rest[..length])
    }

    /// Reads up to `most` digits. A value that is too large stays at the largest one.
    fn number(&mut self, radix: u32, most: usize) -> Option<u32> {
        let (start, mut value) = (self.at, 0u32);
        while self.at - start < most
            && let Some(digit) = self.peek().and_then(|byte| char::from(byte).to_digit(radix))
        {
            value = value.saturating_mul(radix).saturating_add(digit);
            self.at += 1;
        }
        (self.at > start).then_some(value)
    }

    fn node(&self, kind: Kind, start: usize) -> Node {
        Node { kind, span: start..self.at }
    }

    fn error(&self, message: &'static str, start: usize) -> SyntaxError {
        SyntaxError::new(message, start..self.at)
    }

    fn descend(&mut self, start: usize) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.error(TOO_BIG, start).hint("groups and repeats may nest at most 250 deep"));
        }
        Ok(())
    }
}

/// The pieces of one branch as they are read, with neighbouring characters joined into one literal.
#[derive(Default)]
struct Sequence {
    nodes: Vec<Node>,
    /// Where the last piece starts in the pattern, and in its literal if it is a character of one.
    last: (usize, Option<usize>),
}

impl Sequence {
    fn push(&mut self, node: Node) {
        self.last = (node.span.start, None);
        self.nodes.push(node);
    }

    fn push_unit(&mut self, unit: Unit, start: usize, cursor: &Cursor) {
        let fold = cursor.options.ignore_case;
        if self.last.1.is_some()
            && let Some(Node { kind: Kind::Literal { text, ignore_case }, span }) = self.nodes.last_mut()
            && *ignore_case == fold
        {
            self.last = (start, Some(text.len()));
            span.end = cursor.at;
            return unit.append_to(text);
        }
        let mut text = Vec::with_capacity(16);
        unit.append_to(&mut text);
        self.nodes.push(cursor.node(Kind::Literal { text, ignore_case: fold }, start));
        self.last = (start, Some(0));
    }

    /// Applies a repeat that ends at the cursor to the last piece.
    fn repeat_last(&mut self, repeat: Repeat, cursor: &Cursor) {
        let start = self.last.0;
        let piece = match (self.nodes.last_mut(), self.last.1) {
            (Some(Node { kind: Kind::Literal { text, ignore_case }, span }), Some(split @ 1..)) => {
                let kind = Kind::Literal { text: text.split_off(split), ignore_case: *ignore_case };
                Some(Node { kind, span: start..std::mem::replace(&mut span.end, start) })
            }
            _ => self.nodes.pop(),
        };
        if let Some(piece) = piece {
            self.push(cursor.node(Kind::Repeat { node: Box::new(piece), repeat }, start));
        }
    }

    fn finish(self, start: usize, cursor: &Cursor) -> Node {
        Node::join(self.nodes, Kind::Concat, start..cursor.at)
    }
}
