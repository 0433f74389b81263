//! Redirections and the bodies of here-documents.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ast::*;
use super::parts::{Quoting, Until};
use super::reader::{END, Reader, is_delimiter, without_joins};
use super::{Parsed, invalid_word, is_name, split_assignment};

#[derive(Clone, Copy)]
enum Operator {
    File(FileMode),
    Duplicate(Direction),
    HereDoc { strips_tabs: bool },
    HereString,
}

/// Each with its default descriptor, and before any operator that it starts with.
const OPERATORS: [(&str, i32, Operator); 12] = [
    (">>", 1, Operator::File(FileMode::Append)),
    (">&", 1, Operator::Duplicate(Direction::Out)),
    (">|", 1, Operator::File(FileMode::Clobber)),
    (">", 1, Operator::File(FileMode::Write)),
    ("<<<", 0, Operator::HereString),
    ("<<-", 0, Operator::HereDoc { strips_tabs: true }),
    ("<<", 0, Operator::HereDoc { strips_tabs: false }),
    ("<&", 0, Operator::Duplicate(Direction::In)),
    ("<>", 0, Operator::File(FileMode::ReadWrite)),
    ("<", 0, Operator::File(FileMode::Read)),
    ("&>>", 1, Operator::File(FileMode::AppendBoth)),
    ("&>", 1, Operator::File(FileMode::WriteBoth)),
];

impl Redirect {
    /// The `2>&1` that `|&` stands for.
    pub(super) fn errors_to_output(span: Span) -> Self {
        let kind = RedirectKind::Duplicate(Direction::Out, Word::quoted(b"1"[..].into(), span));
        Redirect { fd: Descriptor::Number(2), kind, span }
    }
}

impl FileMode {
    /// The operator, and the descriptor that it applies to by default.
    pub fn spelling(self) -> (&'static str, i32) {
        let spelled = OPERATORS.iter().find(|(.., operator)| matches!(operator, Operator::File(mode) if *mode == self));
        spelled.map_or(("", 0), |&(spelling, fd, _)| (spelling, fd))
    }
}

impl HereDoc {
    pub fn expands(&self) -> bool {
        !self.opener.iter().any(|byte| b"'\"\\".contains(byte))
    }

    /// The likely reason why the delimiter never came.
    pub fn cause_of_no_end(&self) -> String {
        let delimiter = String::from_utf8_lossy(&self.delimiter);
        if self.body().text.split(|&byte| byte == b'\n').any(|line| line.trim_ascii() == &*self.delimiter) {
            format!("the closing {delimiter} must be alone on its line, with no blanks before or after it")
        } else if delimiter.contains(['.', '/', '$']) {
            format!("<< starts a here-document and opens no file. To read a file, write < {delimiter}")
        } else {
            format!("end the here-document with a line that holds only {delimiter}")
        }
    }
}

impl Reader<'_> {
    /// Reads a redirection if one is next.
    #[inline(always)]
    pub fn redirect(&mut self) -> Parsed<Option<Redirect>> {
        match self.skip_blanks() {
            b'<' | b'>' | b'&' | b'{' | b'0'..=b'9' => self.likely_redirect(),
            _ => Ok(None),
        }
    }

    fn likely_redirect(&mut self) -> Parsed<Option<Redirect>> {
        let start = self.pos;
        let fd = self.descriptor();
        let substitutes = self.at_process_substitution();
        let Some(&(_, default_fd, operator)) = OPERATORS.iter().find(|(text, ..)| !substitutes && self.eat_all(text))
        else {
            self.pos = start;
            return Ok(None);
        };
        let word = match operator {
            // The dash that closes a descriptor ends the word.
            Operator::Duplicate(_) if self.skip_blanks() == b'-' => {
                self.pos += 1;
                Word::quoted(self.text_from(self.pos - 1), self.span_from(self.pos - 1))
            }
            _ => self.required_word()?,
        };
        let kind = match operator {
            Operator::File(mode) => RedirectKind::File(mode, word),
            Operator::Duplicate(direction) => RedirectKind::Duplicate(direction, word),
            Operator::HereString => RedirectKind::HereString(word),
            Operator::HereDoc { strips_tabs } => {
                let opener = without_joins(&word.text);
                let delimiter = word.constant.unwrap_or_else(|| without_quotes(&opener));
                let here_doc = Rc::new(HereDoc { opener, delimiter, strips_tabs, body: OnceCell::new() });
                self.pending_here_docs.push(here_doc.clone());
                RedirectKind::HereDoc(here_doc)
            }
        };
        Ok(Some(Redirect { fd: fd.unwrap_or(Descriptor::Number(default_fd)), kind, span: self.span_from(start) }))
    }

    /// Reads a number or `{name}` that stands right before a `<` or `>`.
    fn descriptor(&mut self) -> Option<Descriptor> {
        let end = self.end_of_run(|byte| !is_delimiter(byte));
        if end == self.pos || !matches!(self.byte_at(end), b'<' | b'>') {
            return None;
        }
        let descriptor = match &*without_joins(&self.text[self.pos..end]) {
            [b'{', name @ .., b'}'] if is_name(name) || is_element(name) => Descriptor::Variable(name.into()),
            digits => Descriptor::Number(str::from_utf8(digits).ok()?.parse().ok()?),
        };
        self.pos = end;
        Some(descriptor)
    }

    pub fn here_doc_bodies(&mut self) {
        for here_doc in std::mem::take(&mut self.pending_here_docs) {
            let start = self.pos;
            let (text, closed) = self.here_doc_text(&here_doc);
            if !closed {
                self.unclosed_here_docs.push((self.line_at(start.saturating_sub(1)), here_doc.clone()));
            }
            let body = if here_doc.expands() && text.iter().any(|byte| b"$`\\".contains(byte)) {
                let body = self.excerpt(&text, start).quoted_word(Until::End, Quoting::HereDoc);
                body.unwrap_or_else(|error| invalid_word(&text, error))
            } else {
                Word::quoted(text.into(), self.span_from(start))
            };
            here_doc.body.get_or_init(|| body);
        }
    }

    /// The lines before the delimiter, and whether it came.
    fn here_doc_text(&mut self, here_doc: &HereDoc) -> (Vec<u8>, bool) {
        let (mut text, joins_lines) = (Vec::new(), here_doc.expands());
        while self.byte_at(self.pos) != END {
            let (line_start, kept) = (self.pos, text.len());
            self.append_here_doc_line(&mut text, joins_lines);
            let tabs = text[kept..].iter().take_while(|&&byte| here_doc.strips_tabs && byte == b'\t').count();
            text.drain(kept..kept + tabs);
            if let Some(rest) = text[kept..].strip_prefix(&*here_doc.delimiter) {
                // `EOF)` closes both the here-document and the substitution that holds it.
                let closes_both = self.in_substitution && rest.trim_ascii_start().starts_with(b")");
                if closes_both {
                    self.pos = line_start + tabs + here_doc.delimiter.len();
                }
                if closes_both || rest.is_empty() {
                    text.truncate(kept);
                    return (text, true);
                }
            }
            text.push(b'\n');
        }
        (text, false)
    }

    fn append_here_doc_line(&mut self, text: &mut Vec<u8>, joins_lines: bool) {
        while self.byte_at(self.pos) != END {
            let end = self.end_of_line(self.pos);
            let line = &self.text[self.pos..end];
            text.extend_from_slice(line);
            self.pos = self.text.len().min(end + 1);
            if !joins_lines || line.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 0 {
                return;
            }
            text.pop();
        }
    }
}

fn is_element(text: &[u8]) -> bool {
    split_assignment(&[text, b"="].concat()).is_some_and(|form| form.subscript.is_some() && form.value.is_empty())
}

/// Quote removal with no expansion, as a here-document's delimiter gets.
pub fn without_quotes(text: &[u8]) -> Text {
    let mut plain = Vec::new();
    let mut quote = None;
    let mut bytes = text.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        match (quote, byte) {
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'\\') => plain.extend(bytes.next()),
            (Some(b'"'), b'\\') => plain.push(bytes.next_if(|next| b"$`\"\\".contains(next)).unwrap_or(byte)),
            _ if quote == Some(byte) => quote = None,
            _ => plain.push(byte),
        }
    }
    plain.into()
}
