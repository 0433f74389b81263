//! The parser's view of its input: the lines of one complete command, fetched only when they are looked at.

use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

use super::ast::{HereDoc, Source, Span, Text};
use super::function::Skimming;
use super::keyword::{Alias, Lookahead};
use super::parts::Tildes;
use super::{Dialect, Input, Parsed};
use crate::text::BOM;

/// What lies past the end of the input. NUL bytes are dropped on the way in, as bash drops them.
pub const END: u8 = 0;

const MAX_NESTING: u32 = 500;

/// Some text has two readings, and nesting such text doubles the work at each level. This many bytes may be read
/// again, besides `REREAD_FACTOR` times the command's length.
pub const REREAD_ALLOWANCE: usize = 1 << 20;
const REREAD_FACTOR: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LineEnds {
    /// The first line decides.
    Unknown,
    Lf,
    CrLf,
}

/// A piece of a word, and how bash prints it.
pub type Respelling = (Range<usize>, Vec<u8>);

pub struct Reader<'a> {
    pub input: &'a mut dyn Input,
    pub dialect: Dialect,
    pub text: Vec<u8>,
    pub pos: usize,
    pub line_ends: LineEnds,
    /// Where each line read so far ends in `text`.
    pub line_limits: Vec<usize>,
    pub source: Rc<Source>,
    pub aliases: Vec<Alias>,
    pub lookahead: Lookahead,
    /// Here-documents whose bodies start after the next newline.
    pub pending_here_docs: Vec<Rc<HereDoc>>,
    pub unclosed_here_docs: Vec<(u32, Rc<HereDoc>)>,
    pub in_substitution: bool,
    /// `text` is the input's own lines, and will be the text of `source`.
    pub is_verbatim: bool,
    pub skimming: Skimming,
    /// The rule for the word of a `${name:-word}`, which differs inside the value of an assignment.
    pub operand_tildes: Tildes,
    /// Collected only for the printer.
    pub respellings: Option<Vec<Respelling>>,
    first_line: u32,
    /// Where `text` starts in the source, for text that was cut out of it.
    base: usize,
    exhausted: bool,
    depth: u32,
    pub reread: usize,
}

#[inline(always)]
pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Whether an unquoted `byte` ends a word.
#[inline(always)]
pub fn is_delimiter(byte: u8) -> bool {
    matches!(byte, END | b' ' | b'\t' | b'\n' | b';' | b'&' | b'|' | b'(' | b')' | b'<' | b'>')
}

/// `text` with its continued lines made one.
pub fn without_joins(text: &[u8]) -> Text {
    if !text.contains(&b'\n') {
        return text.into();
    }
    let lines = text.split_inclusive(|&byte| byte == b'\n');
    lines.map(|line| line.strip_suffix(b"\\\n").unwrap_or(line)).collect::<Vec<_>>().concat().into()
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn Input, dialect: Dialect, first_line: u32, line_ends: LineEnds) -> Self {
        Reader {
            input,
            dialect,
            text: Vec::new(),
            pos: 0,
            line_ends,
            line_limits: Vec::new(),
            source: Rc::new(Source { first_line, text: OnceCell::new(), has_aliases: false.into() }),
            aliases: Vec::new(),
            lookahead: Lookahead::NONE,
            pending_here_docs: Vec::new(),
            unclosed_here_docs: Vec::new(),
            in_substitution: false,
            is_verbatim: true,
            skimming: Skimming::Off,
            operand_tildes: Tildes::AtStart,
            respellings: None,
            first_line,
            base: 0,
            exhausted: false,
            depth: 0,
            reread: 0,
        }
    }

    /// Reads `text` and no more. `input` gives only aliases.
    pub fn over(text: &[u8], input: &'a mut dyn Input, dialect: Dialect) -> Self {
        let mut reader = Reader::new(input, dialect, 1, LineEnds::Lf);
        reader.text = text.to_vec();
        reader.line_limits = memchr::memchr_iter(b'\n', text).map(|newline| newline + 1).collect();
        reader.exhausted = true;
        reader.is_verbatim = false;
        reader
    }

    /// A reader for `text`, which was cut out from `start` on and may have lost some backslashes or tabs.
    pub fn excerpt(&mut self, text: &[u8], start: usize) -> Reader<'_> {
        let first_line = self.line_at(start);
        let mut inner = Reader::over(text, &mut *self.input, self.dialect);
        inner.place_in(self.source.clone(), self.base + start, first_line);
        inner.depth = self.depth + 1;
        inner.reread = self.reread;
        inner
    }

    /// Says where the text came from.
    pub fn place_in(&mut self, source: Rc<Source>, base: usize, first_line: u32) {
        self.source = source;
        self.base = base;
        self.first_line = first_line;
    }

    pub fn finish(self) -> Rc<Source> {
        self.source.text.get_or_init(|| self.text.into());
        self.source
    }

    #[inline(always)]
    pub fn byte_at(&mut self, pos: usize) -> u8 {
        match self.text.get(pos) {
            Some(&byte) => byte,
            None => self.fetch(pos),
        }
    }

    #[inline(never)]
    fn fetch(&mut self, pos: usize) -> u8 {
        while pos >= self.text.len() && !self.exhausted && self.skimming != Skimming::GivenUp {
            let start = self.text.len();
            self.exhausted = !self.input.read_line(&mut self.text, start > 0);
            if !self.exhausted {
                self.clean_line(start);
                self.line_limits.push(self.text.len());
            }
        }
        self.text.get(pos).copied().unwrap_or(END)
    }

    fn clean_line(&mut self, start: usize) {
        if memchr::memchr(END, &self.text[start..]).is_some() {
            self.text.retain(|&byte| byte != END);
        }
        if self.line_ends == LineEnds::Unknown {
            if self.text.starts_with(BOM) {
                self.text.drain(..BOM.len());
            }
            self.line_ends = if self.text.ends_with(b"\r\n") { LineEnds::CrLf } else { LineEnds::Lf };
        }
        // A last line that ends in a backslash keeps it as an ordinary character.
        if !matches!(self.text[start..].last(), Some(b'\n' | b'\\')) {
            self.text.push(b'\n');
        }
        if self.line_ends == LineEnds::CrLf && self.text[start..].ends_with(b"\r\n") {
            self.text.remove(self.text.len() - 2);
        }
    }

    /// The first place from `pos` on that is not a backslash and a newline.
    #[inline(always)]
    pub fn after_joins(&mut self, mut pos: usize) -> usize {
        while self.byte_at(pos) == b'\\' && self.byte_at(pos + 1) == b'\n' {
            pos += 2;
        }
        pos
    }

    /// Where the bytes that `belong`, from here on, end. They may span continued lines, but hold no backslash.
    pub fn end_of_run(&mut self, belong: fn(u8) -> bool) -> usize {
        let mut end = self.after_joins(self.pos);
        while !matches!(self.byte_at(end), END | b'\\') && belong(self.text[end]) {
            end = self.after_joins(end + 1);
        }
        end
    }

    /// The current byte, after stepping over line continuations.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        match self.byte_at(self.pos) {
            b'\\' => self.peek_past_joins(),
            byte => byte,
        }
    }

    #[inline(never)]
    fn peek_past_joins(&mut self) -> u8 {
        let start = self.pos;
        self.pos = self.after_joins(start);
        if self.pos > start {
            self.respell(start, &Vec::new);
        }
        self.byte_at(self.pos)
    }

    /// The byte after the current one, which must not be a newline.
    pub fn peek_second(&mut self) -> u8 {
        let second = self.after_joins(self.pos + 1);
        self.byte_at(second)
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        self.pos += usize::from(found);
        found
    }

    /// Steps over `operator` if all of it is next.
    pub fn eat_all(&mut self, operator: &str) -> bool {
        let start = self.pos;
        let found = operator.bytes().all(|byte| self.eat(byte));
        if !found {
            self.pos = start;
        }
        found
    }

    /// Steps over blanks and a comment, and returns the byte that follows.
    #[inline(always)]
    pub fn skip_blanks(&mut self) -> u8 {
        match self.text.get(self.pos) {
            Some(b' ' | b'\t' | b'#' | b'\\') | None => self.skip_some_blanks(),
            Some(&byte) => byte,
        }
    }

    #[inline(never)]
    fn skip_some_blanks(&mut self) -> u8 {
        loop {
            match self.peek() {
                b' ' | b'\t' => {
                    self.pos += self.text[self.pos..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count()
                }
                b'#' if !self.dialect.no_comments => self.pos = self.end_of_line(self.pos),
                byte => return byte,
            }
        }
    }

    /// Steps over blanks, comments and newlines, and returns the byte that follows.
    pub fn skip_newlines(&mut self) -> u8 {
        loop {
            match self.skip_blanks() {
                b'\n' => self.newline(),
                byte => return byte,
            }
        }
    }

    /// Steps over a newline and the here-documents that follow it.
    pub fn newline(&mut self) {
        self.pos += 1;
        if !self.pending_here_docs.is_empty() {
            self.here_doc_bodies();
        }
    }

    /// The place of the first newline from `pos` on, in a line that has been fetched.
    pub fn end_of_line(&self, pos: usize) -> usize {
        memchr::memchr(b'\n', &self.text[pos..]).map_or(self.text.len(), |length| pos + length)
    }

    pub fn lines_read(&self) -> u32 {
        self.line_limits.len() as u32
    }

    pub fn line_at(&self, pos: usize) -> u32 {
        self.first_line.saturating_add(self.line_limits.partition_point(|&limit| limit <= pos) as u32)
    }

    pub fn line(&self) -> u32 {
        self.line_at(self.pos)
    }

    pub fn span(&self, range: Range<usize>) -> Span {
        Span { start: (self.base + range.start) as u32, end: (self.base + range.end) as u32 }
    }

    pub fn span_from(&self, start: usize) -> Span {
        self.span(start..self.pos)
    }

    pub fn text_from(&self, start: usize) -> Text {
        self.text[start..self.pos].into()
    }

    /// Goes back to `start`, to read the same text in another way.
    pub fn rewind(&mut self, start: usize) -> Parsed<()> {
        self.reread += self.pos - start;
        self.pos = start;
        if self.reread > REREAD_ALLOWANCE + REREAD_FACTOR * self.text.len() {
            return Err(self.error(start..start + 1, "syntax error: subscripts or parentheses nested too deeply"));
        }
        Ok(())
    }

    /// Runs a rule that may come back to itself.
    #[inline(always)]
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= MAX_NESTING {
            return Err(self.too_deep());
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    #[cold]
    fn too_deep(&self) -> super::SyntaxError {
        self.error(self.pos..self.pos + 1, format!("syntax error: nested more than {MAX_NESTING} levels deep"))
    }

    /// Tells the printer, if it is listening, how to print the text from `start` to here.
    pub fn respell(&mut self, start: usize, spelling: &dyn Fn() -> Vec<u8>) {
        if let Some(respellings) = &mut self.respellings {
            respellings.retain(|(range, _)| range.start < start);
            respellings.push((start..self.pos, spelling()));
        }
    }
}
