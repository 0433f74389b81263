//! The command line of `find` as a tree. Parsing looks at no file and changes nothing.

use std::ops::Range;

use super::primaries::{self, COMMAND, PRIMARIES, Primary};
use crate::error::Kind;
use crate::hint;
use crate::prelude::*;
use crate::text::number;
use crate::walk::Links;

const DEEPEST: usize = 500;

pub struct Search<'a> {
    pub words: &'a [&'a [u8]],
    pub links: Links,
    /// The words that are starting points.
    pub starts: Range<usize>,
    pub expression: Option<Expression<Call<'a>>>,
}

pub enum Expression<Leaf> {
    Leaf(Leaf),
    Not(Box<Expression<Leaf>>),
    /// Two or more parts with one operator between them.
    Joined(Operator, Vec<Expression<Leaf>>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Comma,
    Or,
    And,
}

/// One use of a primary.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub primary: &'static Primary,
    /// Its place among the words.
    pub index: usize,
    /// As it was spelt, with its dash.
    pub word: &'a [u8],
    /// For a command, these end with its `;` or `+`.
    pub arguments: &'a [&'a [u8]],
}

impl<'a> Call<'a> {
    /// The first argument, which is empty if there is none.
    pub fn argument(&self) -> &'a [u8] {
        self.arguments.first().copied().unwrap_or_default()
    }
}

impl<Leaf> Expression<Leaf> {
    /// From left to right.
    pub fn leaves(&self) -> Vec<&Leaf> {
        match self {
            Expression::Leaf(leaf) => vec![leaf],
            Expression::Not(inner) => inner.leaves(),
            Expression::Joined(_, parts) => parts.iter().flat_map(Expression::leaves).collect(),
        }
    }
}

/// Shows the command line under `error`, with a caret at one word.
pub fn point_at(error: Error, words: &[&[u8]], index: usize) -> Error {
    let start = "find ".len() + words.iter().take(index).map(|word| word.len() + 1).sum::<usize>();
    let line = [&b"find "[..], &words.join(&b' ')].concat();
    let start = start.min(line.len());
    error.at(&line, start..start + words.get(index).map_or(0, |word| word.len()))
}

pub fn parse<'a>(words: &'a [&'a [u8]]) -> Result<Search<'a>> {
    let (links, first) = leading_options(words)?;
    let count = words[first..].iter().take_while(|word| !matches!(word, [b'-', _, ..] | [b'(' | b'!'])).count();
    let mut parser = Parser { words, next: first + count, depth: 0 };
    let expression = parser.whole().map_err(|error| match error.details().kind {
        Kind::General => point_at(error, words, parser.next),
        _ => error,
    })?;
    Ok(Search { words, links, starts: first..first + count, expression })
}

/// Also gives how many words they take.
fn leading_options(words: &[&[u8]]) -> Result<(Links, usize)> {
    let mut links = Links::Never;
    for (index, &word) in words.iter().enumerate() {
        match word {
            b"-P" => links = Links::Never,
            b"-H" => links = Links::AtStart,
            b"-L" => links = Links::Always,
            b"--" => return Ok((links, index + 1)),
            b"-D" => fail!("option '-D' is not supported: rbox has no debugging output"),
            // Every level finds the same files.
            [b'-', b'O', level @ ..] if number::digits(level).is_some() => {}
            [b'-', b'O', ..] => fail!("Please specify a decimal number immediately after -O"),
            _ => return Ok((links, index)),
        }
    }
    Ok((links, words.len()))
}

fn operator(word: &[u8]) -> Option<Operator> {
    match word {
        b"," => Some(Operator::Comma),
        b"-o" | b"-or" => Some(Operator::Or),
        b"-a" | b"-and" => Some(Operator::And),
        _ => None,
    }
}

/// After an error, `next` is the word at fault.
struct Parser<'a> {
    words: &'a [&'a [u8]],
    next: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> Option<&'a [u8]> {
        self.words.get(self.next).copied()
    }

    fn whole(&mut self) -> Result<Option<Expression<Call<'a>>>> {
        let expression = self.peek().map(|_| self.joined(Operator::Comma)).transpose()?;
        if self.peek().is_some() {
            fail!("you have too many ')'");
        }
        Ok(expression)
    }

    fn joined(&mut self, joiner: Operator) -> Result<Expression<Call<'a>>> {
        let mut parts = Vec::new();
        loop {
            parts.push(match joiner {
                Operator::Comma => self.joined(Operator::Or),
                Operator::Or => self.joined(Operator::And),
                Operator::And => self.unary(),
            }?);
            match self.peek().map(|word| (word, operator(word))) {
                Some((_, Some(found))) if found == joiner => self.next += 1,
                Some((word, None)) if joiner == Operator::And && word != b")" => {}
                _ => break,
            }
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Expression::Joined(joiner, parts) })
    }

    fn unary(&mut self) -> Result<Expression<Call<'a>>> {
        let before = self.next.checked_sub(1).map_or(&b""[..], |index| self.words[index]);
        let shown = visible(before);
        match self.peek() {
            None if before == b"(" => fail!("invalid expression; expected to find a ')' but didn't see one"),
            None => fail!("expected an expression after '{shown}'"),
            Some(b")") if before == b"(" => fail!("invalid expression; empty parentheses are not allowed."),
            Some(b")") => fail!("expected an expression between '{shown}' and ')'"),
            Some(word) if operator(word).is_some() => {
                fail!("invalid expression; you have used a binary operator '{}' with nothing before it.", visible(word))
            }
            Some(b"!" | b"-not") => self.nested(&|parser| Ok(Expression::Not(Box::new(parser.unary()?)))),
            Some(b"(") => {
                let inner = self.nested(&|parser| parser.joined(Operator::Comma))?;
                if self.peek().is_none() {
                    fail!("invalid expression; I was expecting to find a ')' somewhere but did not see one.");
                }
                self.next += 1;
                Ok(inner)
            }
            Some(b"--help" | b"-help") => Err(Error::new("").kind(Kind::Help)),
            Some(b"--version" | b"-version") => Err(Error::new("").kind(Kind::Version)),
            Some(word) => self.call(word).map(Expression::Leaf),
        }
    }

    fn nested(&mut self, parse: &dyn Fn(&mut Self) -> Result<Expression<Call<'a>>>) -> Result<Expression<Call<'a>>> {
        if self.depth == DEEPEST {
            fail!("the expression is nested more than {DEEPEST} deep");
        }
        (self.next, self.depth) = (self.next + 1, self.depth + 1);
        let inner = parse(self);
        self.depth -= 1;
        inner
    }

    fn call(&mut self, word: &'a [u8]) -> Result<Call<'a>> {
        let primary = primaries::find(word).ok_or_else(|| self.unknown(word))?;
        let rest = &self.words[self.next + 1..];
        let count = match primary.arguments {
            COMMAND => command_length(primary, rest)?,
            arguments => arguments.split_terminator(' ').count(),
        };
        let Some(arguments) = rest.get(..count) else { fail!("missing argument to `{}'", visible(word)) };
        let call = Call { primary, index: self.next, word, arguments };
        self.next += 1 + count;
        Ok(call)
    }

    fn unknown(&self, word: &[u8]) -> Error {
        let shown = visible(word);
        let Some(name) = word.strip_prefix(b"-") else { return self.stray(word) };
        let error = error!(
            "{} predicate `{shown}'",
            if name.len() == 7 && name.starts_with(b"newer") { "invalid" } else { "unknown" }
        );
        match hint::nearest(name.strip_prefix(b"-").unwrap_or(name), &mut PRIMARIES.iter().map(|primary| primary.name))
        {
            _ if matches!(name, b"L" | b"H" | b"P") => {
                error.hint(format_args!("{shown} goes before the starting points"))
            }
            _ if matches!(name, b"E" | b"r") => {
                error.hint("find always searches the folders inside, and reads -regex by -regextype")
            }
            Some(meant) => error.hint(format_args!("did you mean -{meant}?")),
            None => error,
        }
    }

    /// A word that is no primary, nor the argument of one.
    fn stray(&self, word: &[u8]) -> Error {
        let shown = visible(word);
        let error = error!("paths must precede expression: `{shown}'");
        let last = self.next.checked_sub(2).and_then(|index| primaries::find(self.words[index]));
        match last {
            _ if primaries::find(&[b"-", word].concat()).is_some() => {
                error.hint(format_args!("it lacks its dash: -{shown}"))
            }
            Some(last) if last.arguments == "PATTERN" => error.hint(format_args!(
                "the shell may have turned the pattern after -{0} into several names. Quote it, as in -{0} '*.txt'",
                last.name
            )),
            _ => error.hint("the folders to search come first, as in: find FOLDER -name PATTERN"),
        }
    }
}

/// How many of `words` the command takes, with its terminator.
fn command_length(primary: &Primary, words: &[&[u8]]) -> Result<usize> {
    let name = primary.name;
    let has_marker = |word: &[u8]| memchr::memmem::find(word, b"{}").is_some();
    let ends_batch = |at: usize| name.starts_with("exec") && words[at] == b"+" && at > 0 && has_marker(words[at - 1]);
    let Some(end) = (0..words.len()).find(|&at| words[at] == b";" || ends_batch(at)) else {
        let error = error!("missing argument to `-{name}'");
        return Err(match words.last() {
            Some([.., b';']) => error.hint("the ; must be a word of its own, with a space before it: {} \\;"),
            Some([b'+']) => {
                error.hint("a command that ends in + must have {} right before it. Otherwise end it with \\;")
            }
            _ => error.hint("end the command with \\; or with {} +. The shell takes a bare ; for itself"),
        });
    };
    match &words[..=end] {
        [_] => fail!("invalid argument `;' to `-{name}'"),
        [earlier @ .., _, b"+"] if earlier.iter().any(|word| has_marker(word)) => {
            fail!("Only one instance of {{}} is supported with -{name} ... +")
        }
        [.., last, b"+"] if *last != b"{}" => {
            fail!("In '-{name} ... {{}} +' the '{{}}' must appear by itself, but you specified {}", value(last))
        }
        _ => Ok(end + 1),
    }
}
