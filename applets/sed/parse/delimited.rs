//! What stands between delimiters: patterns, replacements and the strings of `y`.

use super::super::FATAL;
use super::super::script::Pattern;
use super::super::source::Span;
use super::{Parser, Strictness, is_blank};
use crate::prelude::*;
use crate::regex::{Dialect, Options, Regex, SyntaxError};

/// The text between two delimiters, without the backslashes that only hid a delimiter or a newline.
pub(super) struct Delimited {
    pub text: Vec<u8>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Regex,
    Text,
}

/// The `I` and `M` flags.
#[derive(Default, PartialEq)]
pub(super) struct Modifiers {
    pub ignore_case: bool,
    pub multi_line: bool,
}

impl Parser<'_> {
    /// `unterminated` is the message for a missing delimiter.
    pub(super) fn delimiter(&mut self, unterminated: &str) -> Result<u8> {
        match self.next() {
            None => Err(self.fault(unterminated)),
            Some(byte) if !byte.is_ascii() && self.language.charset == Charset::Utf8 => {
                Err(self.fault("delimiter character is not a single-byte character"))
            }
            Some(byte) => Ok(byte),
        }
    }

    pub(super) fn delimited(&mut self, delimiter: u8, content: Content, unterminated: &str) -> Result<Delimited> {
        let (start, mut text) = (self.at, Vec::new());
        loop {
            match *self.rest() {
                [byte, ..] if byte == delimiter && byte != b'\n' => break,
                [] | [b'\n', ..] => return Err(self.unterminated(unterminated, delimiter, start)),
                [b'\\', byte, ..] => {
                    let only_hides =
                        byte == b'\n' || (byte == delimiter && (content == Content::Regex || byte != b'&'));
                    text.extend_from_slice(&self.rest()[usize::from(only_hides)..2]);
                    self.at += 2;
                }
                [b'[', ..] if content == Content::Regex => self.bracket(&mut text, unterminated)?,
                _ => text.extend(self.next()),
            }
        }
        self.at += 1;
        Ok(Delimited { text, span: start..self.at - 1 })
    }

    /// A delimiter means nothing inside brackets.
    fn bracket(&mut self, text: &mut Vec<u8>, unterminated: &str) -> Result<()> {
        let line = self.rest().split(|&byte| byte == b'\n').next().unwrap_or_default();
        let Some(length) = bracket_length(line) else {
            let start = self.at;
            self.at += line.len();
            return Err(self
                .fault_at(unterminated, start..start + 1)
                .hint("this [ is never closed. For a plain one, write \\["));
        };
        for &byte in &line[..length] {
            // POSIX has no escapes in brackets.
            let copies = 1 + usize::from(byte == b'\\' && self.language.strictness != Strictness::Gnu);
            text.extend(std::iter::repeat_n(byte, copies));
        }
        self.at += length;
        Ok(())
    }

    #[cold]
    fn unterminated(&self, message: &str, delimiter: u8, start: usize) -> Error {
        let (error, shown) = (self.fault_at(message, self.at..self.at), [delimiter]);
        let (text, shown) = (&self.source.text[start..self.at], visible(&shown));
        if self.rest().len() > 1 {
            error.hint(format_args!(
                "the line ends before the closing {shown}. To keep a newline in the text, put a backslash before it"
            ))
        } else if text.ends_with(&[b'\\', delimiter]) {
            error.hint(format_args!("the backslash hides the closing {shown}. For a backslash itself, write \\\\"))
        } else {
            error.hint(format_args!("the closing {shown} is missing. If the script has a space in it, quote all of it"))
        }
    }

    pub(super) fn address_pattern(&mut self) -> Result<Pattern> {
        const UNTERMINATED: &str = "unterminated address regex";
        self.eat(b'\\');
        let delimiter = self.delimiter(UNTERMINATED)?;
        let (regex, mut modifiers) = (self.delimited(delimiter, Content::Regex, UNTERMINATED)?, Modifiers::default());
        while self.has_extensions() {
            match self.skip(is_blank) {
                Some(b'I') => modifiers.ignore_case = true,
                Some(b'M') => modifiers.multi_line = true,
                _ => break,
            }
            self.next();
        }
        self.pattern(regex, modifiers)
    }

    pub(super) fn pattern(&mut self, Delimited { text, span }: Delimited, modifiers: Modifiers) -> Result<Pattern> {
        if text.is_empty() {
            return match modifiers == Modifiers::default() {
                true => Ok(Pattern { regex: None, span }),
                false => Err(self.fault("cannot specify modifiers on empty regexp")),
            };
        }
        let dialect = if self.language.is_extended { Dialect::Extended } else { Dialect::Basic };
        let options = Options {
            ignore_case: modifiers.ignore_case,
            multi_line: modifiers.multi_line,
            escapes: true,
            posix: !self.has_extensions(),
            line_end: self.language.terminator,
            ..Options::new(dialect, self.language.charset)
        };
        let regex = Regex::new(&text, &options).map_err(|error| self.regex_fault(error, &text, span.clone()))?;
        self.script.regexes.push(regex);
        Ok(Pattern { regex: Some(self.script.regexes.len() - 1), span })
    }

    #[cold]
    fn regex_fault(&self, fault: SyntaxError, text: &[u8], written: Span) -> Error {
        let is_verbatim = text.len() == written.len();
        let span = if is_verbatim { written.start + fault.span.start..written.start + fault.span.end } else { written };
        let error = match fault.message {
            SyntaxError::BARE_CLASS => Error::new(fault.message).at(&self.source.text, span).status(FATAL),
            message => self.fault_at(message, span),
        };
        fault.hint.into_iter().fold(error, Error::hint)
    }

    pub(super) fn transliteration(&mut self) -> Result<Vec<(Vec<u8>, Vec<u8>)>> {
        const UNTERMINATED: &str = "unterminated `y' command";
        let delimiter = self.delimiter(UNTERMINATED)?;
        let (from, to) = (
            self.delimited(delimiter, Content::Text, UNTERMINATED)?,
            self.delimited(delimiter, Content::Text, UNTERMINATED)?,
        );
        let (span, charset) = (from.span.start..to.span.end, self.language.charset);
        let (from, to) = (self.unescape(&from.text)?, self.unescape(&to.text)?);
        if charset.count(&from) != charset.count(&to) {
            let hint = "y pairs single characters, and has no ranges. To replace text, use s";
            return Err(self.fault_at("strings for `y' command are different lengths", span).hint(hint));
        }
        Ok(charset
            .chars(&from)
            .zip(charset.chars(&to))
            .map(|((_, from), (_, to))| (from.to_vec(), to.to_vec()))
            .collect())
    }
}

/// The length of the bracket expression that starts `text`, if it is closed.
fn bracket_length(text: &[u8]) -> Option<usize> {
    let mut at = 1 + usize::from(text.get(1) == Some(&b'^'));
    at += usize::from(text.get(at) == Some(&b']'));
    loop {
        at += match *text.get(at..)? {
            [] => return None,
            [b']', ..] => return Some(at + 1),
            [b'[', mark @ (b':' | b'.' | b'='), ref rest @ ..] => {
                rest.windows(2).position(|pair| pair == [mark, b']'])? + 4
            }
            _ => 1,
        };
    }
}
