//! A function's definition.
//!
//! A tree is some fifty times the size of its text, and a script calls few of a library's functions. So a body is
//! skimmed to find its end and its errors, dropped, and parsed when it is first wanted. Skimming is parsing that
//! leaves out the arguments in which no error can be.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ast::{Command, CommandKind, Simple, Source, Span, Text, Word};
use super::keyword::Lookahead;
use super::parts::inert_length;
use super::reader::{REREAD_ALLOWANCE, Reader, is_name_byte, without_joins};
use super::{Dialect, Parsed, TextInput, invalid_word};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skimming {
    Off,
    /// The tree that is being made will be dropped.
    On,
    /// An alias was met and left alone, so no further line may be read.
    GivenUp,
}

pub struct Function {
    /// As written: one with quotes or a `$` is an error at run time.
    pub name: Text,
    /// The line of the name.
    pub line: u32,
    /// What the body's spans point into.
    pub source: Rc<Source>,
    body: OnceCell<Box<Command>>,
    body_span: Span,
    body_line: u32,
    dialect: Dialect,
}

impl Function {
    /// A compound command, with the redirections that follow it.
    #[inline]
    pub fn body(&self) -> &Command {
        self.body.get_or_init(|| Box::new(self.parse_body()))
    }

    #[cold]
    fn parse_body(&self) -> Command {
        let (span, line) = (self.body_span, self.body_line);
        let text = self.source.text().get(span.range()).unwrap_or_default();
        let mut no_more = TextInput(b"");
        let mut reader = Reader::over(text, &mut no_more, self.dialect);
        reader.place_in(self.source.clone(), span.start as usize, line);
        reader.compound_command().unwrap_or_else(|error| {
            let simple = Simple { assignments: Box::default(), words: Box::new([invalid_word(text, error)]) };
            Command { kind: CommandKind::Simple(simple), redirects: Box::default(), span, line }
        })
    }
}

impl Reader<'_> {
    pub fn function_body(&mut self, name: &Word, start: usize) -> Parsed<Command> {
        let line = self.line_at(start);
        self.command_start_after_newlines();
        if !self.at_compound_command() {
            return Err(self.unexpected().or_hint("a function's body goes in braces, with spaces: name() { ...; }"));
        }
        let body_line = self.line();
        let (body_span, body) = match self.skim_body() {
            Some(span) => (span, OnceCell::new()),
            None => self.compound_command().map(|body| (body.span, Box::new(body).into()))?,
        };
        let function = Function {
            name: without_joins(&name.text),
            line,
            source: self.source.clone(),
            body,
            body_span,
            body_line,
            dialect: self.dialect,
        };
        let span = Span { end: body_span.end, ..self.span_from(start) };
        Ok(Command { kind: CommandKind::Function(Rc::new(function)), redirects: Box::default(), span, line })
    }

    /// Steps over a body that is right and can be parsed later, or else stays where it is.
    fn skim_body(&mut self) -> Option<Span> {
        if self.skimming != Skimming::Off || !self.text_stands_alone() {
            return None;
        }
        let (start, reread) = (self.pos, self.reread);
        self.skimming = Skimming::On;
        let span = self.compound_command().ok().map(|body| body.span);
        let has_lasted = std::mem::replace(&mut self.skimming, Skimming::Off) == Skimming::On;
        if span.is_some() && has_lasted && self.text_stands_alone() && self.reread - reread <= REREAD_ALLOWANCE {
            return span;
        }
        self.pos = start;
        self.reread = reread;
        self.lookahead = Lookahead::NONE;
        self.pending_here_docs.clear();
        self.unclosed_here_docs.clear();
        None
    }

    /// While skimming, steps over an argument that has only text, quotes and the simplest parameters.
    pub fn skim_argument(&mut self) -> bool {
        let length = if self.skimming == Skimming::On { tame_length(&self.text[self.pos..]).unwrap_or(0) } else { 0 };
        self.pos += length;
        length > 0
    }

    /// Whether the text here is in the source as it is, and means the same without what is around it.
    fn text_stands_alone(&self) -> bool {
        self.is_verbatim
            && !self.source.has_aliases.get()
            && !self.in_substitution
            && self.pending_here_docs.is_empty()
            && self.unclosed_here_docs.is_empty()
    }
}

/// The length of the word that `text` starts with, if it is sure to end there and to have no syntax error.
fn tame_length(text: &[u8]) -> Option<usize> {
    let (mut at, mut is_quoted) = (0, false);
    loop {
        at += inert_length(&text[at..]);
        at += match &text[at..] {
            [b'"', ..] => {
                is_quoted = !is_quoted;
                1
            }
            [b'$', b'{', rest @ ..] => {
                let inside = rest.iter().position(|&byte| !is_name_byte(byte) && byte != b':' && byte != b'-');
                inside.filter(|&inside| rest[inside] == b'}')? + 3
            }
            [b'$', next, ..] if is_name_byte(*next) || matches!(next, b'@' | b'*' | b'#' | b'?') => 2,
            [] | [b'$' | b'`' | b'\\', ..] => return None,
            _ if is_quoted => 1,
            [b'\'', rest @ ..] => memchr::memchr(b'\'', rest)? + 2,
            [b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b')', ..] => return Some(at),
            [b'(' | b'<' | b'>', ..] => return None,
            _ => 1,
        };
    }
}
