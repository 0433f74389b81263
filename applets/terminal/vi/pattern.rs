//! Vim's patterns, rewritten as Perl's for the regex engine.

use crate::prelude::*;
use crate::regex::{Dialect, Options, Regex};

pub struct Pattern {
    pub regex: Regex,
    /// How many line ends it names, and so how many more lines a match may need.
    pub line_ends: usize,
}

/// Which signs are special without a backslash.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Magic {
    /// After `\V`.
    None,
    Usual,
    /// After `\v`.
    All,
}

impl Magic {
    fn is_special(self, sign: u8, is_escaped: bool) -> bool {
        match sign {
            b'.' | b'*' | b'[' | b'^' | b'$' => is_escaped == (self == Magic::None),
            b'(' | b')' | b'|' | b'+' | b'?' | b'=' | b'{' | b'<' | b'>' | b'%' | b'@' => {
                is_escaped != (self == Magic::All)
            }
            _ => is_escaped && (sign.is_ascii_alphanumeric() || sign == b'_'),
        }
    }
}

/// What is inside the brackets for a lower-case letter, whose capital stands for the opposite.
fn class(letter: u8) -> Option<&'static str> {
    Some(match letter.to_ascii_lowercase() {
        b's' => " \\t",
        b'd' => "0-9",
        b'w' => "0-9A-Za-z_",
        b'a' => "A-Za-z",
        b'h' => "A-Za-z_",
        b'l' => "a-z",
        b'u' => "A-Z",
        b'x' => "0-9A-Fa-f",
        b'o' => "0-7",
        _ => return None,
    })
}

struct Rewriter<'a> {
    rest: &'a [u8],
    out: Vec<u8>,
    magic: Magic,
    ignores_case: bool,
    line_ends: usize,
    /// `\ze` has opened a look-ahead.
    has_match_end: bool,
}

impl Pattern {
    pub fn new(source: &[u8], ignores_case: bool) -> Result<Pattern> {
        let mut rewriter = Rewriter {
            rest: source,
            out: Vec::new(),
            magic: Magic::Usual,
            ignores_case,
            line_ends: 0,
            has_match_end: false,
        };
        if rewriter.rewrite().is_none() {
            fail!("E383: Invalid or unsupported pattern: {}", visible(source));
        }
        let options = Options {
            ignore_case: rewriter.ignores_case,
            multi_line: rewriter.line_ends > 0,
            unicode_classes: true,
            ..Options::new(Dialect::Perl, Charset::Utf8)
        };
        match Regex::new(&rewriter.out, &options) {
            Ok(regex) => Ok(Pattern { regex, line_ends: rewriter.line_ends }),
            Err(fault) => fail!("E383: Invalid pattern: {}: {}", visible(source), fault.message),
        }
    }
}

impl Rewriter<'_> {
    fn take(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    fn put(&mut self, text: &str) {
        self.out.extend_from_slice(text.as_bytes());
    }

    fn rewrite(&mut self) -> Option<()> {
        // Where the branch began, in which `^` is special and `*` is not.
        let mut branch = 0;
        while let Some(first) = self.take() {
            let is_escaped = first == b'\\' && !self.rest.is_empty();
            let sign = if is_escaped { self.take()? } else { first };
            let is_misplaced = match sign {
                _ if self.magic != Magic::Usual => false,
                b'^' => self.out.len() != branch,
                b'*' => matches!(&self.out[branch..], b"" | b"^"),
                b'$' => !matches!(self.rest, [] | [b'\\', b'|' | b')' | b'n', ..]),
                _ => false,
            };
            if is_misplaced || !self.magic.is_special(sign, is_escaped) {
                if sign.is_ascii_punctuation() {
                    self.put("\\");
                }
                self.out.push(sign);
                continue;
            }
            self.special(sign)?;
            if matches!(sign, b'(' | b'|' | b'n') || self.out.ends_with(b"(?:") {
                branch = self.out.len();
            }
        }
        self.put(if self.has_match_end { ")" } else { "" });
        Some(())
    }

    fn special(&mut self, sign: u8) -> Option<()> {
        match sign {
            b'.' | b'*' | b'^' | b'$' | b'(' | b')' | b'|' | b'+' | b'?' => self.out.push(sign),
            b'1'..=b'9' => self.put(&format!("\\g{{{}}}", sign - b'0')),
            b't' | b'e' | b'r' => self.out.extend_from_slice(&[b'\\', sign]),
            b'n' => {
                self.line_ends += 1;
                self.put("\\n");
            }
            b'=' => self.put("?"),
            b'<' => self.put("\\b(?=\\w)"),
            b'>' => self.put("\\b(?!\\w)"),
            b'k' | b'i' => self.put("\\w"),
            b'[' => self.bracket(),
            b'{' => self.counts()?,
            b'c' | b'C' => self.ignores_case = sign == b'c',
            b'v' => self.magic = Magic::All,
            b'm' => self.magic = Magic::Usual,
            b'V' => self.magic = Magic::None,
            b'%' if self.take()? == b'(' => self.put("(?:"),
            b'z' => match self.take()? {
                b's' => self.put("\\K"),
                b'e' if !std::mem::replace(&mut self.has_match_end, true) => self.put("(?="),
                _ => return None,
            },
            _ => self.put(&format!("[{}{}]", if sign.is_ascii_uppercase() { "^\\n" } else { "" }, class(sign)?)),
        }
        Some(())
    }

    /// After `\{`: `n,m}`, with a `-` first for as few as possible.
    fn counts(&mut self) -> Option<()> {
        let (inside, rest) = crate::text::split_once(self.rest, b'}')?;
        self.rest = rest;
        let inside = inside.strip_suffix(b"\\").unwrap_or(inside);
        let (counts, is_lazy) = inside.strip_prefix(b"-").map_or((inside, false), |counts| (counts, true));
        self.put(if matches!(counts, [] | [b',', ..]) { "{0" } else { "{" });
        self.out.extend_from_slice(if counts.is_empty() { b"," } else { counts });
        self.put(if is_lazy { "}?" } else { "}" });
        Some(())
    }

    fn bracket(&mut self) {
        let Some(length) = bracket_length(self.rest) else { return self.put("\\[") };
        let (mut inside, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.put("[");
        let is_negated = inside.starts_with(b"^");
        while let Some(&byte) = inside.split_off_first() {
            match (byte, inside.first()) {
                (b'\\', Some(&next @ (b'\\' | b']' | b'^' | b'-' | b't' | b'e' | b'r' | b'n' | b'x'))) => {
                    self.line_ends += usize::from(next == b'n');
                    self.out.extend_from_slice(&[b'\\', next]);
                    inside = &inside[1..];
                }
                (b'\\', _) | (b'-', Some(b']')) => self.out.extend_from_slice(&[b'\\', byte]),
                (b']', None) if is_negated => self.put("\\n]"),
                _ => self.out.push(byte),
            }
        }
    }
}

/// How much of `text`, which follows a `[`, belongs to the bracket. `None` if it is never closed.
fn bracket_length(text: &[u8]) -> Option<usize> {
    let mut at = usize::from(text.starts_with(b"^"));
    at += usize::from(text.get(at) == Some(&b']'));
    loop {
        at += match text.get(at..)? {
            [] => return None,
            [b']', ..] => return Some(at + 1),
            [b'\\', _, ..] => 2,
            [b'[', b':', name @ ..] if let Some(end) = name.windows(2).position(|pair| pair == b":]") => end + 4,
            _ => 1,
        };
    }
}

/// Takes a pattern from the front of `text`, and the `delimiter` after it if there is one.
pub fn take_delimited(text: &mut &[u8], delimiter: u8) -> Vec<u8> {
    let mut pattern = Vec::new();
    loop {
        let length = match *text {
            [] => return pattern,
            [first, rest @ ..] if *first == delimiter => {
                *text = rest;
                return pattern;
            }
            [b'\\', next, ..] if *next == delimiter && b"?=+|@%".contains(next) => {
                *text = &text[1..];
                1
            }
            [b'\\', _, ..] => 2,
            [b'[', rest @ ..] => 1 + bracket_length(rest).unwrap_or(0),
            _ => 1,
        };
        pattern.extend_from_slice(&text[..length]);
        *text = &text[length..];
    }
}
