//! The parser of basic, extended, awk and Emacs patterns, with GNU's additions.

use super::{Cursor, Findings, Kind, Look, MAX_COUNT, Node, Parsed, Repeat, Sequence, TOO_BIG, bracket};
use crate::regex::class::Class;
use crate::regex::{Dialect, SyntaxError};

const BAD_COUNT: &str = "Invalid content of \\{\\}";
const NOTHING_TO_REPEAT: &str = "Invalid preceding regular expression";

pub fn parse(cursor: Cursor, findings: &mut Findings) -> Parsed<Node> {
    let extended = matches!(cursor.options.dialect, Dialect::Extended | Dialect::Awk);
    Parser { earlier_groups: findings.groups, cursor, findings, extended, open_groups: 0, closed: 0 }.alternation()
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    findings: &'a mut Findings,
    extended: bool,
    /// The number of groups in the patterns before this one.
    earlier_groups: usize,
    open_groups: usize,
    /// A bit for each of the groups 1 to 9 that a back-reference may name here.
    closed: u16,
}

/// What a character of the pattern means, once its backslash and the dialect are taken into account.
#[derive(PartialEq)]
enum Token {
    /// One of `( ) | { * + ? . [ ^ $` with its special meaning.
    Operator(u8),
    /// A backslash before any other character.
    Escape,
    Plain,
    End,
}

impl Parser<'_> {
    /// The next token, and its length if it is an operator.
    fn peek(&self) -> (Token, usize) {
        let options = &self.cursor.options;
        let emacs = options.dialect == Dialect::Emacs;
        match *self.cursor.rest() {
            [] => (Token::End, 0),
            [b'\\', byte @ (b'(' | b')'), ..] if !self.extended => (Token::Operator(byte), 2),
            [b'\\', b'|', ..] if !self.extended && !options.posix => (Token::Operator(b'|'), 2),
            [b'\\', b'{', ..] if !self.extended && !emacs => (Token::Operator(b'{'), 2),
            [b'\\', byte @ (b'+' | b'?'), ..] if !self.extended && !emacs && !options.posix => {
                (Token::Operator(byte), 2)
            }
            [b'\\', ..] => (Token::Escape, 0),
            [byte @ (b'*' | b'.' | b'[' | b'^' | b'$'), ..] => (Token::Operator(byte), 1),
            [byte @ (b'+' | b'?'), ..] if self.extended || emacs => (Token::Operator(byte), 1),
            [byte @ (b'(' | b')' | b'|' | b'{'), ..] if self.extended => (Token::Operator(byte), 1),
            _ => (Token::Plain, 0),
        }
    }

    /// Whether operators that make no sense where they stand are let through, as in grep and awk.
    fn is_lenient(&self) -> bool {
        self.cursor.options.lenient || matches!(self.cursor.options.dialect, Dialect::Awk | Dialect::Emacs)
    }

    fn alternation(&mut self) -> Parsed<Node> {
        let (start, closed_before) = (self.cursor.at, self.closed);
        let first = self.branch()?;
        if self.peek().0 != Token::Operator(b'|') {
            return Ok(first);
        }
        let mut branches = vec![first];
        while let (Token::Operator(b'|'), length) = self.peek() {
            self.cursor.at += length;
            let closed_so_far = std::mem::replace(&mut self.closed, closed_before);
            branches.push(self.branch()?);
            self.closed |= closed_so_far;
        }
        Ok(self.cursor.node(Kind::Alternate(branches), start))
    }

    fn branch(&mut self) -> Parsed<Node> {
        let branch_start = self.cursor.at;
        let mut sequence = Sequence::default();
        loop {
            let start = self.cursor.at;
            match self.peek() {
                (Token::End | Token::Operator(b'|'), _) => break,
                (Token::Operator(b')'), _) if self.open_groups > 0 => break,
                (Token::Operator(operator), length) => {
                    self.cursor.at += length;
                    if !self.operator(operator, start, &mut sequence)? {
                        self.cursor.at = start + length - 1;
                        self.literal(start, &mut sequence);
                    }
                }
                (Token::Escape, _) => self.escape(&mut sequence)?,
                (Token::Plain, _) => self.literal(start, &mut sequence),
            }
        }
        Ok(sequence.finish(branch_start, &self.cursor))
    }

    fn literal(&mut self, start: usize, sequence: &mut Sequence) {
        if let Some(unit) = self.cursor.next_unit() {
            sequence.push_unit(unit, start, &self.cursor);
        }
    }

    /// Handles the operator just read. False means that it is an ordinary character here.
    fn operator(&mut self, operator: u8, start: usize, sequence: &mut Sequence) -> Parsed<bool> {
        let multi_line = self.cursor.options.multi_line;
        let kind = match operator {
            b'(' => self.group(start)?,
            b')' if self.extended && (self.is_lenient() || self.cursor.options.posix) => return Ok(false),
            b')' => return Err(self.unmatched("Unmatched ) or \\)", start..self.cursor.at)),
            b'.' => Kind::from(Class::any(&self.cursor.options, !multi_line)),
            b'[' => Kind::from(bracket::parse(&mut self.cursor, start)?),
            b'^' if self.extended || sequence.nodes.is_empty() => {
                Kind::Assert(if multi_line { Look::LineStart } else { Look::TextStart })
            }
            b'$' if self.extended || matches!(self.peek().0, Token::End | Token::Operator(b')' | b'|')) => {
                Kind::Assert(if multi_line { Look::LineEnd } else { Look::TextEnd })
            }
            b'^' | b'$' => return Ok(false),
            _ => return self.repeat(operator, start, sequence),
        };
        sequence.push(self.cursor.node(kind, start));
        Ok(true)
    }

    fn group(&mut self, start: usize) -> Parsed<Kind> {
        let opener = start..self.cursor.at;
        self.cursor.descend(start)?;
        self.findings.groups += 1;
        let index = self.findings.groups;
        self.open_groups += 1;
        let node = Box::new(self.alternation()?);
        self.open_groups -= 1;
        let (Token::Operator(b')'), length) = self.peek() else {
            return Err(self.unmatched("Unmatched ( or \\(", opener));
        };
        self.cursor.at += length;
        self.cursor.depth -= 1;
        self.closed |= 1 << (index - self.earlier_groups).min(10);
        Ok(Kind::Group { index, node })
    }

    fn unmatched(&self, message: &'static str, span: std::ops::Range<usize>) -> SyntaxError {
        SyntaxError::new(message, span).hint(if self.extended {
            "parentheses make a group here. To match one, put a backslash before it"
        } else {
            "in a basic regular expression \\( and \\) make a group. To match a parenthesis, leave out the backslash"
        })
    }

    fn repeat(&mut self, operator: u8, start: usize, sequence: &mut Sequence) -> Parsed<bool> {
        let previous = sequence.nodes.last().map(|node| &node.kind);
        let stacked = matches!(previous, Some(Kind::Repeat { .. }));
        let has_operand = !matches!(previous, None | Some(Kind::Assert(_)));
        if !self.is_lenient() && !self.cursor.options.forgives_repeats_and_ranges {
            let refused = if self.extended { !has_operand } else { operator == b'{' && !has_operand };
            if refused || (!self.extended && stacked && matches!(operator, b'*' | b'{')) {
                return Err(self.nothing_to_repeat(start));
            }
        }
        if !has_operand && self.cursor.options.dialect != Dialect::Extended {
            return Ok(false);
        }
        let repeat = if operator == b'{' { self.interval(start)? } else { Some(Repeat::of_operator(operator)) };
        let Some(repeat) = repeat else { return Ok(false) };
        if !has_operand && sequence.nodes.iter().all(|node| matches!(node.kind, Kind::Assert(_))) {
            self.findings.warnings.push(match operator {
                b'*' => "* at start of expression",
                b'+' => "+ at start of expression",
                b'?' => "? at start of expression",
                _ => "{...} at start of expression",
            });
        }
        if stacked {
            self.cursor.descend(start)?;
        }
        sequence.repeat_last(repeat, &self.cursor);
        Ok(true)
    }

    fn nothing_to_repeat(&self, start: usize) -> SyntaxError {
        let hint = if self.cursor.text[..self.cursor.at].ends_with(b"(?") {
            "groups that start with \"(?\" are Perl syntax. Use a plain group"
        } else {
            "this repeats what comes before it, and nothing does. Write .* for any text, or escape it to match the character"
        };
        self.cursor.error(NOTHING_TO_REPEAT, start).hint(hint)
    }

    /// Reads what follows a `{`. `None` means that the brace is an ordinary character.
    fn interval(&mut self, start: usize) -> Parsed<Option<Repeat>> {
        let closer: &[u8] = if self.extended { b"}" } else { b"\\}" };
        let forgiving = self.extended && self.is_lenient();
        let cursor = &mut self.cursor;
        let min = cursor.number(10, usize::MAX);
        let has_comma = cursor.eat(b",");
        let max = if has_comma { cursor.number(10, usize::MAX) } else { min };
        let closed = cursor.eat(closer);
        if !closed && forgiving && !cursor.sees(b",") {
            return Ok(None);
        }
        let hint = if self.extended {
            "a count is written {2}, {2,} or {2,5}. To match a brace, write \\{"
        } else {
            "a count is written \\{2\\}, \\{2,\\} or \\{2,5\\}. To match a brace, leave out the backslash"
        };
        if !closed && cursor.until(closer).is_none() && !forgiving {
            return Err(cursor.error("Unmatched \\{", start).hint(hint));
        }
        if !closed || (min.is_none() && !has_comma) || max.is_some_and(|max| Some(max) < min) {
            return Err(cursor.error(BAD_COUNT, start).hint(hint));
        }
        if min.max(max) > Some(MAX_COUNT) {
            return Err(cursor.error(TOO_BIG, start).hint("a count may be at most 32767"));
        }
        Ok(Some(Repeat::greedy(min.unwrap_or(0), max)))
    }

    fn escape(&mut self, sequence: &mut Sequence) -> Parsed<()> {
        let start = self.cursor.at;
        self.cursor.at += 1;
        let Some(letter) = self.cursor.next_byte() else {
            return Err(self.cursor.error("Trailing backslash", start).hint("to match a backslash, write two: \\\\"));
        };
        match self.escaped_operator(letter, start)? {
            Some(kind) => sequence.push(self.cursor.node(kind, start)),
            None => {
                self.cursor.at -= 1;
                self.literal(start, sequence);
            }
        }
        Ok(())
    }

    fn escaped_operator(&self, letter: u8, start: usize) -> Parsed<Option<Kind>> {
        let options = &self.cursor.options;
        let awk = options.dialect == Dialect::Awk;
        Ok(Some(match letter {
            b'1'..=b'9' if !awk => self.back_reference(usize::from(letter - b'0'), start)?,
            _ if options.posix => return Ok(None),
            b'w' | b'W' | b's' | b'S' => Kind::from(Class::shorthand(letter, options)),
            b'b' => Kind::Assert(Look::WordBoundary),
            b'y' if awk => Kind::Assert(Look::WordBoundary),
            b'B' => Kind::Assert(Look::NotWordBoundary),
            b'<' => Kind::Assert(Look::WordStart),
            b'>' => Kind::Assert(Look::WordEnd),
            b'`' => Kind::Assert(Look::TextStart),
            b'\'' => Kind::Assert(Look::TextEnd),
            _ => return Ok(None),
        }))
    }

    fn back_reference(&self, number: usize, start: usize) -> Parsed<Kind> {
        if self.closed & 1 << number == 0 {
            return Err(self.cursor.error("Invalid back reference", start).hint(if self.extended {
                "no group with this number ends before it. Here a group is written (...), without backslashes"
            } else {
                "no group with this number ends before it. Here a group is written \\(...\\), or (...) with -E"
            }));
        }
        Ok(Kind::BackReference { index: self.earlier_groups + number, ignore_case: self.cursor.options.ignore_case })
    }
}
