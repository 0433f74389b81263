//! Syntax errors in bash's words, and the likely cause of each.

use std::ops::{Deref, Range};
use std::rc::Rc;

use super::ast::{Source, Span};
use super::keyword::Keyword;
use super::reader::{END, Reader, is_delimiter};

#[derive(Clone)]
pub struct SyntaxError(Box<Details>);

#[derive(Clone)]
pub struct Details {
    pub message: Vec<u8>,
    pub line: u32,
    pub span: Span,
    pub source: Rc<Source>,
    pub hint: Option<String>,
    /// The input ended inside a construct.
    pub incomplete: bool,
    /// It is inside an array literal, after which a script goes on with its next line.
    pub is_survivable: bool,
}

impl Deref for SyntaxError {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl SyntaxError {
    pub(super) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    pub(super) fn survivable(mut self) -> Self {
        self.0.is_survivable = !self.incomplete;
        self
    }

    /// Keeps a more specific hint if there is one.
    pub(super) fn or_hint(self, hint: impl Into<String>) -> Self {
        if self.hint.is_some() { self } else { self.with_hint(hint) }
    }
}

/// Longest first.
const OPERATORS: [&str; 17] =
    [";;&", "<<<", "<<-", "&>>", ";;", ";&", "&&", "||", "|&", "<<", ">>", "<&", ">&", "<>", ">|", "&>", "(("];

impl Reader<'_> {
    #[cold]
    pub fn error(&self, range: Range<usize>, message: impl Into<Vec<u8>>) -> SyntaxError {
        self.error_with(range, message.into())
    }

    fn error_with(&self, range: Range<usize>, message: Vec<u8>) -> SyntaxError {
        let (line, span, source) = (self.line_at(range.start), self.span(range), self.source.clone());
        SyntaxError(Box::new(Details {
            message,
            line,
            span,
            source,
            hint: None,
            incomplete: false,
            is_survivable: false,
        }))
    }

    pub fn shown(&self, range: Range<usize>) -> String {
        String::from_utf8_lossy(self.text.get(range).unwrap_or_default()).into_owned()
    }

    /// The extent of the operator or word that is next.
    fn token(&mut self) -> Range<usize> {
        let first = self.skip_blanks();
        let rest = &self.text[self.pos..];
        let length = match OPERATORS.iter().find(|operator| rest.starts_with(operator.as_bytes())) {
            Some(operator) => operator.len(),
            None if is_delimiter(first) => usize::from(first != END),
            None => rest.iter().take_while(|&&byte| !is_delimiter(byte)).count(),
        };
        self.pos..self.pos + length
    }

    /// An error at the next token, which the message names between `before` and `after`.
    #[cold]
    pub fn error_naming_token(&mut self, before: &str, after: &str) -> SyntaxError {
        let range = self.token();
        let token: &[u8] = match &self.text[range.clone()] {
            b"" => b"EOF",
            b"\n" => b"newline",
            token => token,
        };
        self.error(range, [before.as_bytes(), b"`", token, b"'", after.as_bytes()].concat())
    }

    /// The next token has no place here.
    #[cold]
    pub fn unexpected(&mut self) -> SyntaxError {
        if self.skip_blanks() == END {
            let last = self.pos.saturating_sub(1);
            return self.at_end(last..self.pos, "syntax error: unexpected end of file".into());
        }
        let error = self.error_naming_token("syntax error near unexpected token ", "");
        match self.cause_of_unexpected() {
            Some(hint) => error.with_hint(hint),
            None => error,
        }
    }

    fn at_end(&self, range: Range<usize>, message: String) -> SyntaxError {
        let mut error = self.error(range, message);
        error.0.line = self.line_at(self.text.len());
        error.0.incomplete = true;
        error
    }

    fn cause_of_unexpected(&mut self) -> Option<String> {
        let range = self.token();
        let token = self.shown(range.clone());
        let line_start = memchr::memrchr(b'\n', &self.text[..range.start]).map_or(0, |newline| newline + 1);
        let before = self.text[line_start..range.start].trim_ascii_end();
        let hint = match (token.as_str(), before) {
            _ if token.ends_with('\r') => "this line ends in a carriage return. Convert the script with dos2unix",
            ("(", [.., b'<']) => "a process substitution has no space after its `<`. To read from one: < <(command)",
            ("(", [.., b'>']) => "a process substitution has no space after its `>`. To write to one: > >(command)",
            ("(", [.., b' ', b'=']) => "an assignment has no spaces around its equals sign: name=(a b)",
            ("(", [.., b'=']) if before.len() < range.start - line_start => {
                "an assignment has no space after its equals sign: name=(a b)"
            }
            ("(", [.., b'?' | b'*' | b'+' | b'@' | b'!']) => {
                "this kind of pattern needs `shopt -s extglob` on an earlier line"
            }
            ("(" | ")", [_, ..]) => "a parenthesis is an operator. Put it in quotes if it is meant as text",
            (";", [.., b'&']) => "`&` already ends the command, so leave out the `;`",
            ("|" | "||" | "&&", []) => "a line cannot start with this operator. Move it to the end of the line above",
            ("\n", [.., b'<' | b'>']) => "a redirection needs a file name. Quote the `<` or `>` if it is meant as text",
            _ => return None,
        };
        Some(hint.into())
    }

    /// `wanted` should be next, to go on with the construct that the word at `opener` began.
    #[cold]
    pub fn missing(&mut self, wanted: &str, opener: Range<usize>) -> SyntaxError {
        let (name, line) = (self.shown(opener.clone()), self.line_at(opener.start));
        let mut error = self.unexpected();
        if error.incomplete {
            error.0.span = self.span(opener.clone());
        }
        if self.was_taken_as_argument(wanted, opener.end) {
            return error.with_hint(format!(
                "`{wanted}` was read as an argument. It needs a `;` or a new line before it: ...; {wanted}"
            ));
        }
        if wanted == "fi" && memchr::memmem::find(&self.text[opener.start..self.pos], b"else if ").is_some() {
            return error.with_hint("`else if` opens a second `if` that needs its own `fi`. Write `elif`");
        }
        let place = if error.incomplete { "is never followed by its" } else { "must be followed here by" };
        error.or_hint(format!("the `{name}` on line {line} {place} `{wanted}`"))
    }

    /// Whether the text from `start` on has `keyword` as a word of its own in the middle of a command.
    fn was_taken_as_argument(&self, keyword: &str, start: usize) -> bool {
        let mut commands = self.text[start..self.pos].split(|byte| b"\n;&".contains(byte));
        keyword != ")"
            && commands.any(|command| {
                let words = command.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
                let mut unquoted = words.take_while(|word| !word.starts_with(b"#"));
                unquoted.next().is_some() && unquoted.any(|word| word == keyword.as_bytes())
            })
    }

    /// A list that must hold a command holds none.
    #[cold]
    pub fn empty_list(&mut self) -> SyntaxError {
        let error = self.unexpected();
        match self.keyword() {
            Some(Keyword::Fi | Keyword::Else | Keyword::Elif | Keyword::Done | Keyword::CloseBrace) => {
                error.or_hint("a body cannot be empty. The command `:` does nothing")
            }
            _ if self.peek() == b';' => error.or_hint("no `;` goes between a keyword and the command that follows it"),
            _ => error,
        }
    }

    /// The input ended before the `closer` of what was opened at `start`.
    #[cold]
    pub fn unclosed(&self, start: usize, closer: u8) -> SyntaxError {
        let closer = char::from(closer);
        let mut error = self.at_end(start..start + 1, format!("unexpected EOF while looking for matching `{closer}'"));
        // bash names the line that a quote opened on, but for a list of commands the last line.
        if !matches!(self.text[start..], [b'$' | b'<' | b'>', b'(', ..]) {
            error.0.line = self.line_at(start);
        }
        let line = self.text[start + 1..self.end_of_line(start)].trim_ascii_end();
        let hint = match (closer, line.last()) {
            ('\'', _) if memchr::memmem::find(&self.text[..start], b"\\'").is_some() => {
                "a backslash escapes nothing inside single quotes, so \\' ended the string. \
                 Use double quotes (\"it's\") or write 'it'\\''s'"
                    .into()
            }
            ('"', Some(b'\'')) => "this string opens with \" but ends with '. Close it with \"".into(),
            ('\'', Some(b'"')) => "this string opens with ' but ends with \". Close it with '".into(),
            ('\'', _) if start > 0 && self.text[start - 1].is_ascii_alphabetic() => {
                "this apostrophe opens a string that is never closed. Put the text in double quotes, or write \\'"
                    .into()
            }
            ('\'' | '"' | '`', _) => format!("this {closer} is never closed, or an earlier one lacks its partner"),
            _ => format!("this is never closed by a {closer}"),
        };
        error.with_hint(hint)
    }
}
