//! Assignments, subscripts and array literals.

use super::ast::*;
use super::builder::Builder;
use super::parts::{Tildes, Until};
use super::reader::{END, Reader, is_delimiter, is_name_byte};
use super::{Parsed, name_length};

/// The pieces of `name[subscript]+=value`.
pub struct AssignmentText<'a> {
    pub name: &'a [u8],
    pub subscript: Option<&'a [u8]>,
    pub append: bool,
    pub value: &'a [u8],
}

/// Takes text apart if it has the form of an assignment.
pub fn split_assignment(text: &[u8]) -> Option<AssignmentText<'_>> {
    let (name, mut rest) = text.split_at(name_length(text));
    let mut subscript = None;
    if rest.starts_with(b"[") {
        let close = closing_bracket(rest)?;
        subscript = Some(&rest[1..close]);
        rest = &rest[close + 1..];
    }
    match rest {
        _ if name.is_empty() => None,
        [b'=', value @ ..] => Some(AssignmentText { name, subscript, append: false, value }),
        [b'+', b'=', value @ ..] => Some(AssignmentText { name, subscript, append: true, value }),
        _ => None,
    }
}

/// The place of the `]` that matches the `[` that `text` starts with. Brackets in quotes do not count.
pub fn closing_bracket(text: &[u8]) -> Option<usize> {
    let (mut depth, mut pos) = (0_usize, 0);
    loop {
        match *text.get(pos)? {
            b'[' => depth += 1,
            b']' if depth <= 1 => return Some(pos),
            b']' => depth -= 1,
            b'\\' => pos += 1,
            quote @ (b'\'' | b'"') => pos += memchr::memchr(quote, &text[pos + 1..]).map_or(0, |length| length + 1),
            _ => {}
        }
        pos += 1;
    }
}

impl Reader<'_> {
    /// Reads an identifier if one is next.
    pub fn name(&mut self) -> Option<Name> {
        let first = self.peek();
        if first.is_ascii_digit() || !is_name_byte(first) {
            return None;
        }
        let start = self.pos;
        self.pos += name_length(&self.text[start..]);
        if self.byte_at(self.pos) != b'\\' {
            return Some(Name::new(&self.text[start..self.pos]));
        }
        let mut joined = self.text[start..self.pos].to_vec();
        while is_name_byte(self.peek()) {
            joined.push(self.text[self.pos]);
            self.pos += 1;
        }
        Some(Name::new(&joined))
    }

    /// Reads an assignment if the next word is one.
    pub fn assignment(&mut self) -> Parsed<Option<Assignment>> {
        let start = self.pos;
        let after_name = start + name_length(&self.text[start..]);
        if !matches!(self.text.get(after_name), Some(b'=' | b'+' | b'[' | b'\\')) {
            return Ok(None);
        }
        let Some(name) = self.name() else { return Ok(None) };
        let subscript = if self.peek() == b'[' { Some(Box::new(self.bracketed_subscript()?)) } else { None };
        let Some(append) = self.assignment_operator() else {
            self.rewind(start)?;
            return Ok(None);
        };
        let value = self.assigned_value()?;
        Ok(Some(Assignment {
            name,
            subscript,
            append,
            value,
            text: self.text_from(start),
            span: self.span_from(start),
        }))
    }

    /// Reads `=` or `+=`, and says whether it appends.
    fn assignment_operator(&mut self) -> Option<bool> {
        if self.eat(b'=') { Some(false) } else { self.eat_all("+=").then_some(true) }
    }

    fn assigned_value(&mut self) -> Parsed<Assigned> {
        let start = self.pos;
        if self.peek() != b'(' {
            let outer = std::mem::replace(&mut self.operand_tildes, Tildes::InValue);
            let value = self.unquoted_word(Until::Delimiter, Tildes::InValue);
            self.operand_tildes = outer;
            return value.map(Assigned::Scalar);
        }
        let elements = self.array_literal()?;
        if is_delimiter(self.peek()) {
            return Ok(Assigned::Array(elements));
        }
        // More of the word follows, which makes all of it a string.
        let mut builder = Builder::default();
        builder.array_as_text(elements);
        self.unquoted_parts(&mut builder, Until::Delimiter, Tildes::InValue)?;
        Ok(Assigned::Scalar(self.finish_word(builder, start)))
    }

    /// An argument of `declare` or its kin, read both as a word and as an assignment.
    pub fn declaration_argument(&mut self) -> Parsed<Word> {
        let start = self.pos;
        let mut word = self.unquoted_word(Until::DelimiterAfterArray, Tildes::InAssignmentForm)?;
        if split_assignment(&word.text).is_some() {
            let end = self.pos;
            self.rewind(start)?;
            word.assignment = self.assignment()?.map(Box::new);
            if word.assignment.as_ref().is_some_and(|assignment| matches!(assignment.value, Assigned::Array(_))) {
                word.has_braces = false;
            }
            self.pos = end;
        }
        Ok(word)
    }

    /// Reads `[...]`, in which blanks are ordinary characters.
    pub fn bracketed_subscript(&mut self) -> Parsed<Subscript> {
        let start = self.pos;
        self.pos += 1;
        let subscript = self.subscript(Until::Bracket)?;
        if self.eat(b']') { Ok(subscript) } else { Err(self.unclosed(start, b']')) }
    }

    pub fn subscript(&mut self, until: Until) -> Parsed<Subscript> {
        let start = self.pos;
        let key = self.unquoted_word(until, Tildes::Never)?;
        let end = self.pos;
        self.rewind(start)?;
        let index = self.arith(until)?;
        self.pos = end;
        Ok(Subscript { key, index })
    }

    /// Reads `(...)`.
    pub fn array_literal(&mut self) -> Parsed<Box<[Element]>> {
        let start = self.pos;
        if !self.eat(b'(') {
            return Err(self.unexpected());
        }
        let mut elements: Vec<Element> = Vec::new();
        loop {
            match self.skip_newlines() {
                b')' => break,
                END => return Err(self.unclosed(start, b')')),
                _ if self.at_word() => elements.push(self.element()?),
                _ => return Err(self.operator_in_array(start)),
            }
        }
        self.pos += 1;
        self.respell(start, &|| super::print::array(&elements));
        Ok(elements.into())
    }

    #[cold]
    fn operator_in_array(&mut self, start: usize) -> super::SyntaxError {
        let error = self.unexpected().survivable();
        if self.peek() == b'(' {
            return error.or_hint("arrays do not nest. For arithmetic, write $((...))");
        }
        let line = &self.text[..self.end_of_line(start)];
        let name = start - line[..start].iter().rev().take_while(|&&byte| !is_delimiter(byte)).count();
        let end = line.iter().rposition(|&byte| byte == b')').map_or(line.len(), |close| close + 1);
        let (name, command) = (self.shown(name..start), self.shown(start..end));
        error.with_hint(format!("(...) makes an array of words. To store a command's output, write {name}${command}"))
    }

    fn element(&mut self) -> Parsed<Element> {
        let start = self.pos;
        if self.peek() != b'[' {
            return Ok(Element { word: self.unquoted_word(Until::Delimiter, Tildes::AtStart)?, keyed: None });
        }
        let subscript = self.bracketed_subscript()?;
        let keyed = match self.assignment_operator() {
            Some(append) => Some(Box::new(Keyed {
                subscript,
                append,
                value: self.unquoted_word(Until::Delimiter, Tildes::InValue)?,
            })),
            None => None,
        };
        self.rewind(start)?;
        let mut builder = Builder::default();
        self.pos += 1;
        builder.literal(b"[");
        self.unquoted_parts(&mut builder, Until::Bracket, Tildes::Never)?;
        self.unquoted_parts(&mut builder, Until::Delimiter, Tildes::Never)?;
        Ok(Element { word: self.finish_word(builder, start), keyed })
    }
}
