//! The shell's grammar: text to a tree, one complete command at a time, and a tree back to text.
//!
//! What a byte means depends on where the grammar stands, so there is no token stream: the parser is a recursive
//! descent over `Reader`, and each file adds the methods for one part of the language.

mod assignment;
pub mod ast;
mod brace;
mod builder;
mod command;
mod compound;
mod cond;
mod dollar;
mod error;
mod function;
mod keyword;
mod parts;
pub mod print;
mod reader;
mod redirect;
mod word;

use std::rc::Rc;

pub use assignment::{AssignmentText, closing_bracket, split_assignment};
use ast::{Element, Invalid, Part, Subscript, Target, Text, Unit, Word};
pub use brace::{Braced, expand_braces, unquoted_bytes};
pub use error::SyntaxError;
pub use keyword::{is_keyword, keywords};
use parts::{Quoting, Tildes, Until};
use reader::{LineEnds, Reader};
pub use redirect::without_quotes;

type Parsed<T> = Result<T, SyntaxError>;

/// The options that change how text is parsed.
#[derive(Clone, Copy, Default)]
pub struct Dialect {
    pub extglob: bool,
    pub posix: bool,
    /// `interactive_comments` is off.
    pub no_comments: bool,
    /// `$'\u...'` is encoded as UTF-8.
    pub utf8: bool,
}

/// Where the parser gets its lines and its aliases.
pub trait Input {
    /// Appends one line, with its newline if it has one, or returns false at the end of the input.
    /// `continued` is false for the first line of a command.
    fn read_line(&mut self, line: &mut Vec<u8>, continued: bool) -> bool;

    fn alias(&self, _name: &[u8]) -> Option<Text> {
        None
    }
}

/// The text that is still unread.
pub struct TextInput<'a>(pub &'a [u8]);

impl Input for TextInput<'_> {
    fn read_line(&mut self, line: &mut Vec<u8>, _continued: bool) -> bool {
        let (first, rest) = self.0.split_at(memchr::memchr(b'\n', self.0).map_or(self.0.len(), |end| end + 1));
        line.extend_from_slice(first);
        self.0 = rest;
        !first.is_empty()
    }
}

/// Reads complete commands, and never a line more than the current one needs.
pub struct Parser {
    next_line: u32,
    line_ends: LineEnds,
}

impl Parser {
    pub fn new(first_line: u32) -> Self {
        Parser { next_line: first_line, line_ends: LineEnds::Lf }
    }

    /// For a file, which may have been saved with a byte order mark or CRLF.
    pub fn for_script() -> Self {
        Parser { next_line: 1, line_ends: LineEnds::Unknown }
    }

    /// The next complete command, or `None` at the end. After an error, it goes on with the next line.
    pub fn next(&mut self, input: &mut dyn Input, dialect: Dialect) -> Parsed<Option<Unit>> {
        let mut reader = Reader::new(input, dialect, self.next_line, self.line_ends);
        if reader.peek() == reader::END {
            return Ok(None);
        }
        let list = reader.complete_command();
        self.next_line = self.next_line.saturating_add(reader.lines_read());
        self.line_ends = reader.line_ends;
        let unclosed_here_docs = std::mem::take(&mut reader.unclosed_here_docs);
        let source = reader.finish();
        Ok(Some(Unit { list: list?, source, unclosed_here_docs }))
    }
}

/// Most lists in a tree hold one item, and room for just that needs no shrinking when the list is boxed.
#[inline(always)]
fn push_snugly<T>(list: &mut Vec<T>, item: T) {
    if list.capacity() == 0 {
        *list = vec![item];
    } else {
        list.push(item);
    }
}

/// Runs one rule of the grammar on text that appears at run time.
fn reparse<T>(text: &[u8], dialect: Dialect, rule: impl FnOnce(&mut Reader) -> T) -> T {
    let mut no_more = TextInput(b"");
    let mut reader = Reader::over(text, &mut no_more, dialect);
    let result = rule(&mut reader);
    reader.finish();
    result
}

/// A word whose expansion reports `error`.
fn invalid_word(text: &[u8], error: SyntaxError) -> Word {
    let span = error.span;
    let parts = Box::new([Part::Invalid(Box::new(Invalid::Substitution(error)))]);
    Word { parts, constant: None, has_braces: false, assignment: None, text: Rc::from(text), span }
}

/// All of `text` as one unquoted word, in which blanks and operators are ordinary characters.
pub fn parse_word(text: &[u8], dialect: Dialect) -> Word {
    reparse(text, dialect, |reader| reader.unquoted_word(Until::End, Tildes::AtStart))
        .unwrap_or_else(|error| invalid_word(text, error))
}

/// `text` as the body of a here-document, which is how prompts are expanded.
pub fn parse_quoted(text: &[u8], dialect: Dialect) -> Word {
    reparse(text, dialect, |reader| reader.quoted_word(Until::End, Quoting::HereDoc))
        .unwrap_or_else(|error| invalid_word(text, error))
}

/// The text between the brackets of `name[...]`.
pub fn parse_subscript(text: &[u8], dialect: Dialect) -> Subscript {
    reparse(text, dialect, |reader| reader.subscript(Until::End)).unwrap_or_else(|_| {
        // A lone quote is an ordinary character in a key that came out of an expansion.
        let literal = || Word::quoted(text.into(), ast::Span::default());
        Subscript { key: literal(), index: ast::Arith::new(literal()) }
    })
}

/// A reference to a parameter, such as `a`, `a[i+1]`, `a[@]`, `1` or `?`.
pub fn parse_target(text: &[u8], dialect: Dialect) -> Option<Target> {
    if is_name(text) {
        return Some(Target::Variable(ast::Name::new(text)));
    }
    reparse(text, dialect, |reader| reader.target().ok().flatten().filter(|_| reader.peek() == reader::END))
}

/// An array literal with its parentheses.
pub fn parse_array(text: &[u8], dialect: Dialect) -> Parsed<Box<[Element]>> {
    reparse(text, dialect, |reader| {
        let elements = reader.array_literal()?;
        if reader.peek() == reader::END { Ok(elements) } else { Err(reader.unexpected()) }
    })
}

pub fn is_name(text: &[u8]) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

/// The length of the identifier that `text` starts with.
pub fn name_length(text: &[u8]) -> usize {
    match text {
        [b'0'..=b'9', ..] => 0,
        _ => text.iter().position(|&byte| !reader::is_name_byte(byte)).unwrap_or(text.len()),
    }
}
