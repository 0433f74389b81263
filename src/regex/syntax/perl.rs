//! The parser of Perl patterns: branches, repeats and the many kinds of group.

use super::perl_escape::Escape;
use super::{Cursor, Findings, Greed, Kind, Look, Node, Parsed, Repeat, Sequence};
use crate::regex::SyntaxError;
use crate::regex::class::Class;
use std::ops::Range;

const MAX_COUNT: u32 = 65535;
const NO_SUCH_GROUP: &str = "reference to non-existent subpattern";

pub fn parse(cursor: Cursor, findings: &mut Findings) -> Parsed<Node> {
    let earlier_groups = findings.groups;
    let mut parser =
        Parser { cursor, findings, earlier_groups, flags: Flags::default(), names: Vec::new(), named_uses: Vec::new() };
    parser.leading_settings();
    let mut tree = parser.alternation()?;
    let start = parser.cursor.at;
    if parser.cursor.eat(b")") {
        return Err(parser.cursor.error("unmatched closing parenthesis", start).hint("to match it, write \\)"));
    }
    parser.resolve_references(&mut tree)?;
    Ok(tree)
}

/// The inline flags that `Options` has no field for.
#[derive(Clone, Copy, Default)]
struct Flags {
    dot_matches_newline: bool,
    free_spacing: bool,
    lazy_by_default: bool,
    only_named_capture: bool,
    duplicate_names: bool,
}

pub struct Parser<'a> {
    pub cursor: Cursor<'a>,
    findings: &'a mut Findings,
    earlier_groups: usize,
    flags: Flags,
    names: Vec<(&'a [u8], usize)>,
    /// Names that references use. Until all groups are known, such a reference's index counts down
    /// from the largest number through this list.
    named_uses: Vec<&'a [u8]>,
}

impl<'a> Parser<'a> {
    fn leading_settings(&mut self) {
        loop {
            if self.cursor.eat(b"(*UCP)") {
                self.cursor.options.unicode_classes = true;
                self.findings.unicode_words = true;
            } else if !self.cursor.eat(b"(*UTF)") && !self.cursor.eat(b"(*UTF8)") && !self.cursor.eat(b"(*NO_JIT)") {
                return;
            }
        }
    }

    fn alternation(&mut self) -> Parsed<Node> {
        let start = self.cursor.at;
        let branches = self.branches(false)?;
        Ok(Node::join(branches, Kind::Alternate, start..self.cursor.at))
    }

    /// Reads up to a `)` or the end. With `renumber`, each branch's groups start at the same number.
    fn branches(&mut self, renumber: bool) -> Parsed<Vec<Node>> {
        let groups_before = self.findings.groups;
        let mut branches = vec![self.branch()?];
        while self.cursor.eat(b"|") {
            let most_groups = self.findings.groups;
            if renumber {
                self.findings.groups = groups_before;
            }
            branches.push(self.branch()?);
            self.findings.groups = self.findings.groups.max(most_groups);
        }
        Ok(branches)
    }

    fn branch(&mut self) -> Parsed<Node> {
        let branch_start = self.cursor.at;
        let mut sequence = Sequence::default();
        let mut repeatable = false;
        loop {
            self.skip_comments()?;
            let start = self.cursor.at;
            if matches!(self.cursor.peek(), None | Some(b'|' | b')')) {
                return Ok(sequence.finish(branch_start, &self.cursor));
            }
            match self.repeat()? {
                Some(repeat) if std::mem::take(&mut repeatable) => sequence.repeat_last(repeat, &self.cursor),
                Some(_) => {
                    let hint = "write .* for any text, or put a backslash before this to match the character";
                    return Err(self.cursor.error("quantifier does not follow a repeatable item", start).hint(hint));
                }
                None => repeatable = self.atom(&mut sequence)?.unwrap_or(repeatable),
            }
        }
    }

    fn skip_comments(&mut self) -> Parsed<()> {
        let cursor = &mut self.cursor;
        loop {
            let start = cursor.at;
            if cursor.eat(b"(?#") {
                cursor.until(b")").ok_or_else(|| cursor.error("missing ) after (?# comment", start))?;
            } else if self.flags.free_spacing && cursor.eat(b"#") {
                if cursor.until(b"\n").is_none() {
                    cursor.at = cursor.text.len();
                }
            } else if self.flags.free_spacing && matches!(cursor.peek(), Some(b' ' | b'\t'..=b'\r')) {
                cursor.at += 1;
            } else if !cursor.eat(b"\\E") {
                return Ok(());
            }
        }
    }

    fn repeat(&mut self) -> Parsed<Option<Repeat>> {
        let start = self.cursor.at;
        let repeat = match self.cursor.next_byte() {
            Some(operator @ (b'*' | b'+' | b'?')) => Some(Repeat::of_operator(operator)),
            Some(b'{') => self.interval(start)?,
            _ => None,
        };
        let Some(mut repeat) = repeat else {
            self.cursor.at = start;
            return Ok(None);
        };
        if self.cursor.eat(b"+") {
            repeat.greed = Greed::Possessive;
        } else if self.cursor.eat(b"?") != self.flags.lazy_by_default {
            repeat.greed = Greed::Lazy;
        }
        Ok(Some(repeat))
    }

    fn interval(&mut self, start: usize) -> Parsed<Option<Repeat>> {
        let cursor = &mut self.cursor;
        let Some(min) = cursor.number(10, usize::MAX) else { return Ok(None) };
        let max = if cursor.eat(b",") { cursor.number(10, usize::MAX) } else { Some(min) };
        match max.unwrap_or(min) {
            _ if !cursor.eat(b"}") => Ok(None),
            most if most.max(min) > MAX_COUNT => Err(cursor.error("number too big in {} quantifier", start)),
            most if most < min => Err(cursor.error("numbers out of order in {} quantifier", start)),
            _ => Ok(Some(Repeat::greedy(min, max))),
        }
    }

    /// Reads one piece, and says whether a repeat may follow it. `None` means that it was empty.
    fn atom(&mut self, sequence: &mut Sequence) -> Parsed<Option<bool>> {
        let start = self.cursor.at;
        let multi_line = self.cursor.options.multi_line;
        if self.cursor.eat(b"\\Q") {
            return Ok(self.quoted(sequence));
        }
        let kind = match self.cursor.next_byte() {
            Some(b'(') => match self.group(start)? {
                Some(kind) => kind,
                None => return Ok(Some(false)),
            },
            Some(b'[') => self.bracket(start)?,
            Some(b'.') => Kind::from(Class::any(&self.cursor.options, self.flags.dot_matches_newline)),
            Some(b'^') => Kind::Assert(if multi_line { Look::LineStart } else { Look::TextStart }),
            Some(b'$') => Kind::Assert(if multi_line { Look::LineEnd } else { Look::TextEnd }),
            Some(b'\\') => match self.escape(start)? {
                Escape::Piece(kind) => kind,
                Escape::Unit(unit) => {
                    sequence.push_unit(unit, start, &self.cursor);
                    return Ok(Some(true));
                }
            },
            _ => {
                self.cursor.at = start;
                return Ok(self.literal(sequence));
            }
        };
        let repeatable = self.cursor.text[start] == b'(' || !matches!(kind, Kind::Assert(_) | Kind::ResetStart);
        sequence.push(self.cursor.node(kind, start));
        Ok(Some(repeatable))
    }

    fn literal(&mut self, sequence: &mut Sequence) -> Option<bool> {
        let start = self.cursor.at;
        let unit = self.cursor.next_unit()?;
        sequence.push_unit(unit, start, &self.cursor);
        Some(true)
    }

    fn quoted(&mut self, sequence: &mut Sequence) -> Option<bool> {
        let mut repeatable = None;
        while self.cursor.peek().is_some() && !self.cursor.eat(b"\\E") {
            repeatable = self.literal(sequence);
        }
        repeatable
    }

    /// Reads what follows a `(`. `None` means that it only set flags.
    fn group(&mut self, start: usize) -> Parsed<Option<Kind>> {
        let outer = (self.cursor.options, self.flags);
        self.cursor.descend(start)?;
        let kind = if self.cursor.eat(b"?") {
            self.extension(start)?
        } else if matches!(self.cursor.rest(), [b'*', b'A'..=b'Z', ..]) {
            Some(self.verb(start)?)
        } else if self.flags.only_named_capture {
            Some(self.alternation()?.kind)
        } else {
            Some(self.capture()?)
        };
        if !self.cursor.eat(b")") {
            let hint = "this group is never closed. To match a parenthesis, write \\(";
            return Err(SyntaxError::new("missing closing parenthesis", start..start + 1).hint(hint));
        }
        self.cursor.depth -= 1;
        kind.as_ref().map_or(Ok(()), refuse_reset_in_look_around)?;
        if kind.is_some() {
            (self.cursor.options, self.flags) = outer;
        }
        Ok(kind)
    }

    fn capture(&mut self) -> Parsed<Kind> {
        self.findings.groups += 1;
        Ok(Kind::Group { index: self.findings.groups, node: Box::new(self.alternation()?) })
    }

    fn verb(&mut self, start: usize) -> Parsed<Kind> {
        if self.cursor.eat(b"*FAIL") || self.cursor.eat(b"*F") {
            return Ok(Kind::Ahead { node: Box::new(self.cursor.node(Kind::Empty, start)), negated: true });
        }
        if self.cursor.eat(b"*SKIP") {
            return Ok(Kind::Skip);
        }
        Err(self.cursor.error("(*VERB) not recognized or malformed", start).hint("the verbs are (*SKIP) and (*FAIL)"))
    }

    /// Reads what follows a `(?`.
    fn extension(&mut self, start: usize) -> Parsed<Option<Kind>> {
        let openers: [&[u8]; 14] =
            [b"=", b"!", b"<=", b"<!", b">", b"|", b"<", b"P<", b"'", b"P=", b"P>", b"&", b"R", b"("];
        let opener = openers.into_iter().find(|opener| self.cursor.eat(opener)).unwrap_or_default();
        Ok(Some(match opener {
            b"=" | b"!" => Kind::Ahead { node: Box::new(self.alternation()?), negated: opener == b"!" },
            b"<=" | b"<!" => self.look_behind(opener == b"<!")?,
            b">" => Kind::Atomic(Box::new(self.alternation()?)),
            b"|" => Kind::Alternate(self.branches(true)?),
            b"<" | b"P<" => self.named_capture(b'>')?,
            b"'" => self.named_capture(b'\'')?,
            b"P=" => Kind::BackReference { index: self.reference()?, ignore_case: self.cursor.options.ignore_case },
            b"P>" | b"&" => Kind::Call { index: self.reference()? },
            b"R" => Kind::Call { index: 0 },
            b"(" => self.conditional(start)?,
            _ if matches!(self.cursor.rest(), [b'0'..=b'9', ..] | [b'+' | b'-', b'0'..=b'9', ..]) => {
                Kind::Call { index: self.reference()? }
            }
            _ => {
                self.set_flags()?;
                if !self.cursor.eat(b":") {
                    return Ok(None);
                }
                self.alternation()?.kind
            }
        }))
    }

    fn look_behind(&mut self, negated: bool) -> Parsed<Kind> {
        let branches = self.branches(false)?;
        if let Some(branch) = branches.iter().find(|branch| branch.width(self.cursor.options.charset).is_none()) {
            let hint = "match this text and follow it with \\K, which drops it from the result";
            return Err(SyntaxError::new("lookbehind assertion is not fixed length", branch.span.clone()).hint(hint));
        }
        Ok(Kind::Behind { branches, negated })
    }

    fn set_flags(&mut self) -> Parsed<()> {
        if self.cursor.eat(b"^") {
            (self.cursor.options.ignore_case, self.cursor.options.multi_line) = (false, false);
            self.flags = Flags::default();
        }
        let mut on = true;
        while !matches!(self.cursor.peek(), None | Some(b')' | b':')) {
            match self.cursor.next_byte() {
                Some(b'-') if on => on = false,
                Some(b'i') => self.cursor.options.ignore_case = on,
                Some(b'm') => self.cursor.options.multi_line = on,
                Some(b's') => self.flags.dot_matches_newline = on,
                Some(b'x') => self.flags.free_spacing = on,
                Some(b'U') => self.flags.lazy_by_default = on,
                Some(b'n') => self.flags.only_named_capture = on,
                Some(b'J') => self.flags.duplicate_names = on,
                _ => return Err(self.cursor.error("unrecognized character after (? or (?-", self.cursor.at - 1)),
            }
        }
        Ok(())
    }

    fn name(&mut self) -> Parsed<&'a [u8]> {
        let (start, rest) = (self.cursor.at, self.cursor.rest());
        let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        self.cursor.at += length;
        match &rest[..length] {
            [] => Err(self.cursor.error("subpattern name expected", start)),
            [b'0'..=b'9', ..] => Err(self.cursor.error("subpattern name must start with a non-digit", start)),
            name => Ok(name),
        }
    }

    pub fn end_name(&mut self, closer: u8) -> Parsed<()> {
        if self.cursor.eat(&[closer]) {
            return Ok(());
        }
        Err(self.cursor.error("syntax error in subpattern name (missing terminator?)", self.cursor.at))
    }

    fn named_capture(&mut self, closer: u8) -> Parsed<Kind> {
        let start = self.cursor.at;
        let (name, index) = (self.name()?, self.findings.groups + 1);
        if !self.flags.duplicate_names && self.names.iter().any(|known| known.0 == name && known.1 != index) {
            return Err(self.cursor.error("two named subpatterns have the same name (PCRE2_DUPNAMES not set)", start));
        }
        self.end_name(closer)?;
        self.names.push((name, index));
        self.capture()
    }

    /// Reads a group's name, its number, or its signed distance from here.
    pub fn reference(&mut self) -> Parsed<usize> {
        let start = self.cursor.at;
        let (back, forward) = (self.cursor.eat(b"-"), self.cursor.eat(b"+"));
        match self.cursor.number(10, 9).map(|number| number as usize) {
            Some(number) if back && (1..=self.groups_so_far()).contains(&number) => {
                Ok(self.findings.groups + 1 - number)
            }
            Some(_) if back => Err(self.cursor.error(NO_SUCH_GROUP, start)),
            Some(number) if forward => Ok(self.findings.groups + number),
            Some(0) => Ok(0),
            Some(number) => Ok(self.earlier_groups + number),
            None => {
                let name = self.name()?;
                self.named_uses.push(name);
                Ok(usize::MAX - (self.named_uses.len() - 1))
            }
        }
    }

    pub fn groups_so_far(&self) -> usize {
        self.findings.groups - self.earlier_groups
    }

    /// Reads what follows a `(?(`.
    fn conditional(&mut self, start: usize) -> Parsed<Kind> {
        if self.cursor.eat(b"DEFINE)") {
            return Ok(Kind::Repeat { node: Box::new(self.alternation()?), repeat: Repeat::greedy(0, Some(0)) });
        }
        if self.cursor.sees(b"?") {
            let hint = "write (?:(?=test)yes|(?!test)no)";
            return Err(self.cursor.error("an assertion as a condition is not supported", start).hint(hint));
        }
        let closer = if self.cursor.eat(b"<") { Some(b'>') } else { self.cursor.eat(b"'").then_some(b'\'') };
        let index = self.reference()?;
        closer.into_iter().chain([b')']).try_for_each(|closer| self.end_name(closer))?;
        let yes = self.branch()?;
        self.cursor.eat(b"|");
        let branches = Box::new([yes, self.branch()?]);
        if self.cursor.sees(b"|") {
            return Err(self.cursor.error("conditional subpattern contains more than two branches", start));
        }
        Ok(Kind::IfGroup { index, branches })
    }

    fn resolve_references(&self, tree: &mut Node) -> Parsed<()> {
        let mut unknown: Option<Range<usize>> = None;
        tree.visit_mut(&mut |node| {
            let lowest = usize::from(!matches!(node.kind, Kind::Call { .. }));
            if let Kind::BackReference { index, .. } | Kind::Call { index } | Kind::IfGroup { index, .. } =
                &mut node.kind
            {
                if let Some(name) = self.named_uses.get(usize::MAX - *index) {
                    *index = self.names.iter().find(|known| known.0 == *name).map_or(usize::MAX, |known| known.1);
                }
                if !(lowest..=self.findings.groups).contains(index) {
                    unknown.get_or_insert(node.span.clone());
                }
            }
        });
        unknown.map_or(Ok(()), |span| Err(SyntaxError::new(NO_SUCH_GROUP, span)))
    }
}

/// `\K` there could make a match start after its end, or before the search did.
fn refuse_reset_in_look_around(kind: &Kind) -> Parsed<()> {
    let bodies = match kind {
        Kind::Ahead { node, .. } => std::slice::from_ref(&**node),
        Kind::Behind { branches, .. } => branches,
        _ => return Ok(()),
    };
    let message = "\\K is not allowed in lookarounds (but see PCRE2_EXTRA_ALLOW_LOOKAROUND_BSK)";
    let reset = bodies.iter().find_map(|body| body.find(&mut |node| matches!(node.kind, Kind::ResetStart)));
    reset.map_or(Ok(()), |reset| Err(SyntaxError::new(message, reset.span.clone())))
}
