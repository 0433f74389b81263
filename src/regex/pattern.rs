//! A parsed pattern with what is known about it. It never changes, so clones of a regex share it.

use super::alphabet::{Alphabet, Unit};
use super::backtrack::{Goal, Program};
use super::class::Class;
use super::list::List;
use super::plan::Plan;
use super::starts::Opening;
use super::syntax::{self, Findings, Greed, Kind, Look, Node};
use super::{Dialect, Extent, Options, Regex, SyntaxError};
use crate::text::Charset;
use crate::vector::byte_set::ByteSet;
use once_cell::sync::OnceCell;
use std::ops::Range;

pub struct Pattern {
    pub source: Vec<u8>,
    /// The places in `source` of the patterns that it was given as, if there are several.
    pub pieces: Vec<Range<usize>>,
    pub options: Options,
    /// What was written, between the assertions that `Options::extent` asks for.
    pub tree: Node,
    pub groups: usize,
    pub warnings: Vec<&'static str>,
    pub alphabet: Alphabet,
    pub traits: Traits,
    program: OnceCell<Program>,
    plan: OnceCell<Plan>,
    list: OnceCell<Option<Box<List>>>,
    opening: OnceCell<Opening>,
}

#[derive(Default)]
pub struct Traits {
    /// An automaton can only rule texts out: the backtracker has the last word.
    pub is_irregular: bool,
    /// What matches at a place depends on how the matcher got there.
    pub has_state: bool,
    /// It has a loop that Perl leaves after an empty turn, so an automaton may misjudge where a match ends.
    pub has_empty_turns: bool,
    /// It holds `\K`.
    pub resets_start: bool,
    /// It repeats a class such as `.` or `[^"]`, which the backtracker crosses at vector speed.
    pub has_long_runs: bool,
    /// It holds an anchor or a line end, so a line must be cut out of its buffer to be searched.
    pub needs_own_line: bool,
    /// The pattern is UTF-8 but holds invalid bytes, which match inside characters too.
    pub has_stray_bytes: bool,
    /// Every match starts at the start of the text.
    pub starts_anchored: bool,
    /// Every match ends at the end of the text.
    pub ends_anchored: bool,
}

impl Pattern {
    /// Parses each of the `spans` of `source` as one alternative.
    pub fn parse(
        source: Vec<u8>,
        spans: &mut dyn Iterator<Item = Range<usize>>,
        options: &Options,
    ) -> Result<Pattern, SyntaxError> {
        let mut findings = Findings::default();
        let mut branches = Vec::with_capacity(1);
        let mut pieces = Vec::new();
        for span in spans {
            if span.len() < source.len() {
                pieces.push(span.clone());
            }
            branches.push(syntax::parse(&source, span, options, &mut findings)?);
        }
        let span = 0..source.len();
        let written = if branches.is_empty() {
            Node { kind: Kind::Alternate(branches), span }
        } else {
            Node::join(branches, Kind::Alternate, span)
        };
        let tree = match options.extent.assertions() {
            None => written,
            Some([before, after]) => {
                let assert = |look| Node { kind: Kind::Assert(look), span: 0..0 };
                Node { span: written.span.clone(), kind: Kind::Concat(vec![assert(before), written, assert(after)]) }
            }
        };
        let alphabet = Alphabet {
            charset: options.charset,
            wide_words: options.unicode_classes || findings.unicode_words,
            line_end: if options.dialect == Dialect::Perl { b'\n' } else { options.line_end },
        };
        let (traits, Findings { groups, warnings, .. }) = (Traits::of(&tree, options), findings);
        Ok(Pattern {
            source,
            pieces,
            options: *options,
            tree,
            groups,
            warnings,
            alphabet,
            traits,
            program: OnceCell::new(),
            plan: OnceCell::new(),
            list: OnceCell::new(),
            opening: OnceCell::new(),
        })
    }

    /// A regex for some of its [`Pattern::pieces`].
    pub fn part(&self, pieces: &[Range<usize>]) -> Regex {
        let lines = pieces.iter().flat_map(|piece| [&self.source[piece.clone()], b"\n"]);
        let list = lines.collect::<Vec<_>>().concat();
        Regex::any_line_of(&list, &self.options).unwrap_or_else(|_| unreachable!("each piece was parsed before"))
    }

    #[inline(always)]
    pub fn list(&self) -> Option<&List> {
        self.list.get_or_init(|| List::of(self).map(Box::new)).as_deref()
    }

    pub fn written(&self) -> &Node {
        if self.options.extent == Extent::Any { &self.tree } else { &self.tree.children()[1] }
    }

    #[inline(always)]
    pub fn program(&self) -> &Program {
        self.program.get_or_init(|| Program::compile(self))
    }

    #[inline(always)]
    pub fn plan(&self) -> &Plan {
        self.plan.get_or_init(|| Plan::choose(self))
    }

    #[inline(always)]
    pub fn ready_plan(&self) -> Option<&Plan> {
        self.plan.get()
    }

    #[inline(always)]
    pub fn opening(&self) -> &Opening {
        self.opening.get_or_init(|| Opening::of(self))
    }

    #[inline(always)]
    pub fn is_perl(&self) -> bool {
        self.options.dialect == Dialect::Perl
    }

    #[inline(always)]
    pub fn goal(&self) -> Goal {
        if self.is_perl() { Goal::First } else { Goal::Longest }
    }

    #[inline]
    pub fn as_literal(&self) -> Option<&[u8]> {
        if let Kind::Literal { text, ignore_case: false } = &self.tree.kind { Some(text) } else { None }
    }

    /// The characters that `node` matches, if it matches just one.
    pub fn as_class(&self, node: &Node) -> Option<Class> {
        match &node.kind {
            Kind::Class(class) => Some(Class::clone(class)),
            Kind::Literal { text, ignore_case } => {
                let (unit, length) = Unit::first_of(text, self.alphabet.charset)?;
                (length == text.len()).then(|| Class::single(unit, *ignore_case))
            }
            _ => None,
        }
    }
}

impl Node {
    /// The bytes that a match can start with, and whether it can be empty.
    pub fn first_bytes(&self) -> (ByteSet, bool) {
        let mut children = self.children().iter().map(Node::first_bytes);
        match &self.kind {
            Kind::Literal { text, ignore_case: true } if !text[0].is_ascii() => (!ByteSet::ASCII, false),
            Kind::Literal { text, ignore_case: true } => (ByteSet::of(&text[..1]).with_both_cases(), false),
            Kind::Literal { text, .. } => (ByteSet::of(&text[..1]), false),
            Kind::Class(class) => (class.first_bytes(), false),
            Kind::Concat(_) | Kind::Group { .. } | Kind::Atomic(_) | Kind::Repeat { .. } => {
                let mut bytes = ByteSet::EMPTY;
                let can_be_empty = children.all(|child| {
                    bytes |= child.0;
                    child.1
                });
                (bytes, can_be_empty || matches!(&self.kind, Kind::Repeat { repeat, .. } if repeat.min == 0))
            }
            Kind::Alternate(_) => children.fold((ByteSet::EMPTY, false), |all, one| (all.0 | one.0, all.1 || one.1)),
            Kind::BackReference { .. } | Kind::Call { .. } | Kind::IfGroup { .. } | Kind::Skip => (ByteSet::ALL, true),
            _ => (ByteSet::EMPTY, true),
        }
    }
}

impl Extent {
    pub(super) fn assertions(self) -> Option<[Look; 2]> {
        match self {
            Extent::Any => None,
            Extent::Word => Some([Look::NoWordBefore, Look::NoWordAfter]),
            Extent::Whole => Some([Look::TextStart, Look::TextEnd]),
        }
    }
}

impl Traits {
    fn of(tree: &Node, options: &Options) -> Traits {
        let mut traits = Traits::default();
        tree.find(&mut |node| {
            traits.note(node, options);
            false
        });
        traits.is_irregular |= traits.has_state || traits.has_stray_bytes || traits.resets_start;
        traits.starts_anchored = is_anchored(tree, Look::TextStart);
        traits.ends_anchored = is_anchored(tree, Look::TextEnd);
        traits
    }

    fn note(&mut self, node: &Node, options: &Options) {
        match &node.kind {
            Kind::Literal { text, .. } => {
                self.has_stray_bytes |=
                    options.charset == Charset::Utf8 && !text.is_ascii() && str::from_utf8(text).is_err();
                self.needs_own_line |= options.within_lines && text.contains(&options.line_end);
            }
            Kind::Repeat { node, repeat } => {
                let is_broad = matches!(&node.kind, Kind::Class(class) if class.bytes.len() > 100);
                self.has_long_runs |= is_broad && repeat.max.is_none() && repeat.greed != Greed::Lazy;
                self.is_irregular |= repeat.greed == Greed::Possessive;
                self.has_empty_turns |=
                    options.dialect == Dialect::Perl && repeat.max.is_none() && node.first_bytes().1;
            }
            Kind::Ahead { .. } | Kind::Behind { .. } | Kind::Atomic(_) => self.is_irregular = true,
            Kind::BackReference { .. } | Kind::Call { .. } | Kind::IfGroup { .. } | Kind::Skip => self.has_state = true,
            Kind::Assert(Look::SearchStart) => (self.has_state, self.needs_own_line) = (true, true),
            Kind::Assert(Look::TextStart | Look::TextEnd | Look::LineStart | Look::LineEnd) => {
                self.needs_own_line = true
            }
            Kind::ResetStart => self.resets_start = true,
            _ => {}
        }
    }
}

fn is_anchored(node: &Node, anchor: Look) -> bool {
    match &node.kind {
        Kind::Assert(look) => *look == anchor,
        Kind::Group { node, .. } => is_anchored(node, anchor),
        Kind::Concat(nodes) => {
            let outer = if anchor == Look::TextStart { nodes.first() } else { nodes.last() };
            outer.is_some_and(|node| is_anchored(node, anchor))
        }
        Kind::Alternate(nodes) => nodes.iter().all(|node| is_anchored(node, anchor)),
        _ => false,
    }
}
