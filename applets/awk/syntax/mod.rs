//! From the text of an awk program to its tree.

mod builtin;
mod expression;
mod lexer;
mod parser;
mod statement;
mod strings;
pub mod tree;

pub use builtin::Builtin;
pub use lexer::is_reserved;
pub use strings::unescape;
use tree::{Program, Span};

/// How deeply statements and expressions may nest.
pub const MAX_NESTING: u16 = 1000;

/// Names in the default namespace are kept without this.
pub const DEFAULT_PREFIX: &str = "awk::";

/// Which words are reserved.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Words {
    #[default]
    Gawk,
    /// The keywords and functions that gawk adds are ordinary names.
    Posix,
}

/// A mistake found before the program runs.
pub struct SyntaxError {
    pub message: String,
    pub span: Span,
    pub hint: Option<String>,
}

impl SyntaxError {
    #[cold]
    pub fn new(message: impl Into<String>, span: Span) -> Box<Self> {
        Box::new(Self { message: message.into(), span, hint: None })
    }

    pub fn hint(mut self: Box<Self>, hint: impl Into<String>) -> Box<Self> {
        self.hint = Some(hint.into());
        self
    }
}

pub type Parsed<T> = Result<T, Box<SyntaxError>>;

/// Parses `text` from the offset `start` to its end. Spans count from the beginning of `text`.
pub fn parse(text: &[u8], start: usize) -> Parsed<Program> {
    parse_with(text, start, Words::Gawk)
}

pub fn parse_with(text: &[u8], start: usize, words: Words) -> Parsed<Program> {
    parser::Parser::new(lexer::Lexer::new(text, start, words))?.program()
}

/// Whether `name` is spelled like a variable.
pub fn is_identifier(name: &[u8]) -> bool {
    !name.is_empty() && lexer::name_length(name) == name.len()
}
