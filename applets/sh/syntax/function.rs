//! A function's definition.
//!
//! A tree is some fifty times the size of its text, and a script calls few of a library's functions. So a body is
//! parsed to find its end and its errors, dropped, and parsed again when it is first wanted.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ast::{Command, CommandKind, Simple, Source, Span, Text, Word};
use super::reader::{REREAD_ALLOWANCE, Reader, without_joins};
use super::{Dialect, Parsed, TextInput, invalid_word};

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
        let (body_line, reread, stood_alone) = (self.line(), self.reread, self.text_stands_alone());
        let body = self.compound_command()?;
        let body_span = body.span;
        let can_parse_again = stood_alone && self.text_stands_alone() && self.reread - reread <= REREAD_ALLOWANCE;
        let function = Function {
            name: without_joins(&name.text),
            line,
            source: self.source.clone(),
            body: if can_parse_again { OnceCell::new() } else { Box::new(body).into() },
            body_span,
            body_line,
            dialect: self.dialect,
        };
        let span = Span { end: body_span.end, ..self.span_from(start) };
        Ok(Command { kind: CommandKind::Function(Rc::new(function)), redirects: Box::default(), span, line })
    }

    /// Whether the text here is in the source as it is, and means the same without what is around it.
    fn text_stands_alone(&self) -> bool {
        self.is_verbatim
            && !self.in_substitution
            && self.pending_here_docs.is_empty()
            && self.unclosed_here_docs.is_empty()
    }
}
