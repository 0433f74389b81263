//! Collects the parts of a word, merging neighbouring text.

use super::ast::{Element, Part, Span, Text, Word};
use super::push_snugly;

/// Room for this much saves most words from growing their buffer.
const USUAL_TEXT: usize = 48;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Pending {
    #[default]
    Nothing,
    Literal,
    Quoted,
}

#[derive(Default)]
pub struct Builder {
    parts: Vec<Part>,
    text: Vec<u8>,
    pending: Pending,
}

impl Builder {
    pub fn literal(&mut self, text: &[u8]) {
        self.add_text(Pending::Literal, text);
    }

    pub fn quoted(&mut self, text: &[u8]) {
        self.add_text(Pending::Quoted, text);
    }

    fn add_text(&mut self, kind: Pending, text: &[u8]) {
        if self.pending != kind {
            self.flush();
            self.pending = kind;
        }
        self.text.reserve(text.len().max(USUAL_TEXT));
        self.text.extend_from_slice(text);
    }

    fn flush(&mut self) {
        match std::mem::take(&mut self.pending) {
            Pending::Nothing => {}
            Pending::Literal => self.add_part(Part::Literal(self.text[..].into())),
            Pending::Quoted => self.add_part(Part::Quoted(self.text[..].into())),
        }
        self.text.clear();
    }

    fn add_part(&mut self, part: Part) {
        push_snugly(&mut self.parts, part);
    }

    pub fn push(&mut self, part: Part) {
        match part {
            Part::Literal(text) => self.literal(&text),
            Part::Quoted(text) => self.quoted(&text),
            part => {
                self.flush();
                self.add_part(part);
            }
        }
    }

    /// Adds what stood between double quotes.
    pub fn double_quoted(&mut self, inner: Builder) {
        if inner.parts.is_empty() {
            self.quoted(&inner.text);
        } else {
            self.push(Part::DoubleQuoted(inner.into_parts()));
        }
    }

    /// Adds an array literal where it is only text, as in an argument of `eval`.
    pub fn array_as_text(&mut self, elements: Box<[Element]>) {
        self.quoted(b"(");
        for (index, element) in elements.into_iter().enumerate() {
            if index > 0 {
                self.quoted(b" ");
            }
            element.word.parts.into_iter().for_each(|part| self.push(part));
        }
        self.quoted(b")");
    }

    fn into_parts(mut self) -> Box<[Part]> {
        self.flush();
        self.parts.into()
    }

    pub fn into_word(self, text: Text, span: Span) -> Word {
        let parts = self.into_parts();
        let has_braces = has_braces(&parts);
        let constant = if has_braces { None } else { constant(&parts) };
        Word { parts, constant, has_braces, assignment: None, text, span }
    }
}

fn literal_bytes(parts: &[Part]) -> impl Iterator<Item = u8> {
    parts.iter().flat_map(|part| if let Part::Literal(text) = part { &text[..] } else { &[] }).copied()
}

fn has_braces(parts: &[Part]) -> bool {
    let mut bytes = literal_bytes(parts);
    bytes.any(|byte| byte == b'{') && bytes.any(|byte| byte == b',' || byte == b'.') && bytes.any(|byte| byte == b'}')
}

fn has_wildcards(parts: &[Part]) -> bool {
    let mut in_brackets = false;
    literal_bytes(parts).any(|byte| {
        in_brackets |= byte == b'[';
        matches!(byte, b'*' | b'?' | b'(') || (in_brackets && byte == b']')
    })
}

fn constant(parts: &[Part]) -> Option<Text> {
    if !parts.iter().all(|part| part.text().is_some()) || has_wildcards(parts) {
        return None;
    }
    match parts {
        [part] => part.text().cloned(),
        _ => Some(parts.iter().filter_map(Part::text).map(|text| &text[..]).collect::<Vec<_>>().concat().into()),
    }
}
