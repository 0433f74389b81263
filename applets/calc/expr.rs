//! `expr`: evaluate an expression made of the arguments.

use std::borrow::Cow;

use super::decimal::Decimal;
use crate::natural::Natural;
use crate::prelude::*;
use crate::regex::{Captures, Dialect, Options, Regex};
use crate::sys::{Fd, fs};
use crate::text::number::to_count;

pub static APPLET: Applet = Applet {
    names: &["expr"],
    about: "Print the value of an expression, and fail if that is empty or 0",
    usage: "EXPRESSION",
    notes: "Each operator is an argument of its own, quoted for the shell. From the loosest to the tightest:\n  \
            A | B, A & B             A unless it is empty or 0, else B; A if neither is, else 0\n  \
            < <= = != >= >           compare as integers if both are, and else as strings\n  \
            + -, then * / %          arithmetic on integers of any size\n  \
            STRING : REGEX           match at the start: the first \\(group\\), or else the length\n  \
            match STRING REGEX       the same\n  \
            substr STRING FROM COUNT, index STRING CHARS, length STRING\n  \
            + WORD, ( EXPRESSION )   the word itself, even if it is an operator; grouping",
    syntax: Syntax::Own,
    failure: Status(3),
    ..applet!(main)
};

const DEEPEST: usize = 500;
/// The binary operators, from the loosest.
const LEVELS: [&[&str]; 6] =
    [&["|"], &["&"], &["<", "<=", "=", "==", "!=", ">=", ">"], &["+", "-"], &["*", "/", "%"], &[":"]];

type Value<'a> = Cow<'a, [u8]>;

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let ([b"--", words @ ..] | words) = args.operands();
    let result = Parser { charset: &|| cx.charset(), words, at: 0, depth: 0 }
        .whole()
        .map_err(|error| error.status(Status::TROUBLE))?;
    cx.out.write_line(&result, b'\n')?;
    Ok(Status::success_if(!is_null(&result)))
}

fn is_null(value: &[u8]) -> bool {
    let digits = value.strip_prefix(b"-").filter(|digits| !digits.is_empty()).unwrap_or(value);
    digits.iter().all(|&digit| digit == b'0')
}

fn integer(value: &[u8]) -> Option<Decimal> {
    let digits = value.strip_prefix(b"-").unwrap_or(value);
    let is_valid = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    is_valid.then(|| Decimal::new(digits.len() < value.len(), Natural::from_digits(digits), 0))
}

fn count(count: usize) -> Value<'static> {
    Cow::Owned(itoa::Buffer::new().format(count).as_bytes().to_vec())
}

struct Parser<'a, 'c> {
    charset: &'c dyn Fn() -> Charset,
    words: &'a [&'a [u8]],
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a, '_> {
    fn whole(&mut self) -> Result<Value<'a>> {
        if self.words.is_empty() {
            fail_usage!("missing operand");
        }
        let result = self.expression(0, true)?;
        let Some(&extra) = self.words.get(self.at) else { return Ok(result) };
        let is_file = |path| fs::lstat(Fd::CWD, path).is_ok();
        let hint = match is_file(extra) || is_file(self.words[self.at - 1]) {
            true => "the shell replaced * with file names. Write \\* instead",
            false => "an operator is missing, or an empty variable vanished. Quote variables, as in \"$n\"",
        };
        Err(error!("syntax error: unexpected argument {}", value(extra)).hint(hint))
    }

    /// Operators from `level` up. Unless `is_needed`, only the syntax is checked.
    fn expression(&mut self, level: usize, is_needed: bool) -> Result<Value<'a>> {
        let level_of = |word: &[u8]| LEVELS.iter().position(|names| names.iter().any(|name| name.as_bytes() == word));
        let mut left = self.operand(is_needed)?;
        while let Some(&operator) = self.words.get(self.at)
            && let Some(found) = level_of(operator).filter(|&found| found >= level)
        {
            self.at += 1;
            let is_decided = operator == if is_null(&left) { b"&" } else { b"|" };
            let right = self.expression(found + 1, is_needed && !is_decided)?;
            if is_needed {
                left = self.apply(operator, left, right)?;
            }
        }
        Ok(left)
    }

    fn apply(&self, operator: &[u8], left: Value<'a>, right: Value<'a>) -> Result<Value<'a>> {
        Ok(match operator {
            b"|" => [left, right].into_iter().find(|value| !is_null(value)).unwrap_or_else(|| count(0)),
            b"&" if is_null(&left) || is_null(&right) => count(0),
            b"&" => left,
            b":" => self.matched(&left, &right)?,
            b"+" | b"-" | b"*" | b"/" | b"%" => Cow::Owned(arithmetic(operator[0], &left, &right)?.to_text()),
            _ => {
                let order =
                    integer(&left).zip(integer(&right)).map_or_else(|| left.cmp(&right), |(a, b)| a.compare(&b));
                let sign = b"<=>"[(order as i8 + 1) as usize];
                count((operator.contains(&sign) != (operator == b"!=")).into())
            }
        })
    }

    fn next_word(&mut self) -> Result<&'a [u8]> {
        let Some(word) = self.words.get(self.at) else {
            let error = error!("syntax error: missing argument after {}", value(self.words[self.at - 1]));
            return Err(
                error.hint("an empty variable vanishes unless it is quoted. Give it a default, as in \"${n:-0}\"")
            );
        };
        self.at += 1;
        Ok(word)
    }

    fn operand(&mut self, is_needed: bool) -> Result<Value<'a>> {
        self.depth += 1;
        if self.depth > DEEPEST {
            fail!("the expression is nested more than {DEEPEST} deep");
        }
        let result = match self.next_word()? {
            b"+" => Cow::Borrowed(self.next_word()?),
            b"(" => self.group(is_needed)?,
            b")" => fail!("syntax error: unexpected ')'"),
            name @ (b"length" | b"match" | b"index" | b"substr") => self.function(name, is_needed)?,
            word => Cow::Borrowed(word),
        };
        self.depth -= 1;
        Ok(result)
    }

    fn group(&mut self, is_needed: bool) -> Result<Value<'a>> {
        let inner = self.expression(0, is_needed)?;
        self.at += 1;
        match self.words.get(self.at - 1) {
            Some([b')']) => Ok(inner),
            Some(other) => fail!("syntax error: expecting ')' instead of {}", value(other)),
            None => fail!("syntax error: expecting ')' after {}", value(self.words[self.at - 2])),
        }
    }

    fn function(&mut self, name: &[u8], is_needed: bool) -> Result<Value<'a>> {
        let (text, charset) = (self.operand(is_needed)?, (self.charset)());
        if name == b"length" {
            return Ok(count(charset.count(&text)));
        }
        let second = self.operand(is_needed)?;
        Ok(match name {
            b"match" if is_needed => self.matched(&text, &second)?,
            b"match" => text,
            b"index" => {
                let found = charset.chars(&text).position(|c| charset.chars(&second).any(|wanted| wanted == c));
                count(found.map_or(0, |index| index + 1))
            }
            _ => {
                let size = |value: &[u8]| integer(value).map_or(0, |number| to_count(number.to_i64().max(0) as u64));
                let (start, length) = (size(&second).checked_sub(1), size(&self.operand(is_needed)?));
                let rest = start.map_or(&[][..], |start| &text[charset.offset(&text, start)..]);
                Cow::Owned(rest[..charset.offset(rest, length)].to_vec())
            }
        })
    }

    fn matched(&self, text: &[u8], pattern: &[u8]) -> Result<Value<'a>> {
        let options = Options { forgives_repeats_and_ranges: true, ..Options::new(Dialect::Basic, (self.charset)()) };
        let (regex, mut captures) =
            (Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))?, Captures::default());
        let is_match = regex.match_at(text, 0, &mut captures)?;
        let group = |number| is_match.then(|| captures.get(number)).flatten().map_or(&[][..], |range| &text[range]);
        Ok(if regex.group_count() > 0 {
            Cow::Owned(group(1).to_vec())
        } else {
            count((self.charset)().count(group(0)))
        })
    }
}

fn arithmetic(operator: u8, left: &[u8], right: &[u8]) -> Result<Decimal> {
    let operand = |text: &[u8]| {
        integer(text).ok_or_else(|| {
            let advice = if text.contains(&b'.') { ". Use bc or awk for fractions" } else { "" };
            error!("non-integer argument").hint(format_args!("{} is not a whole number{advice}", value(text)))
        })
    };
    let (left, right) = (operand(left)?, operand(right)?);
    let result = match operator {
        b'+' => Some(left.plus(right)),
        b'-' => Some(left.plus(right.negated())),
        b'*' => Some(left.times(&right)),
        b'/' => left.divided(&right, 0),
        _ => left.remainder(&right, 0),
    };
    result.ok_or_else(|| error!("division by zero"))
}
