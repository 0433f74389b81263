//! Splits an awk program into tokens. Only the parser knows whether `/` divides or starts a regex.

use super::tree::{Arithmetic, Comparison, Span};
use super::{Builtin, Parsed, SyntaxError, Words};
use crate::applets::awk::number;

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    EndOfText,
    Newline,
    Number,
    Text,
    Name,
    /// A name with `(` right after it.
    FunctionName,
    Builtin(Builtin),
    Keyword(Keyword),
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Assign(Option<Arithmetic>),
    Increment(i8),
    Match {
        negated: bool,
    },
    And,
    Or,
    Append,
    Coprocess,
    /// One of `{ } ( ) [ ] ; , ? : $ ! | @`.
    Symbol(u8),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Begin,
    BeginFile,
    Break,
    Case,
    Continue,
    Default,
    Delete,
    Do,
    Else,
    End,
    EndFile,
    Exit,
    For,
    Function,
    Getline,
    If,
    In,
    Next,
    NextFile,
    Print,
    Printf,
    Return,
    Switch,
    While,
}

fn keyword(word: &[u8]) -> Option<Keyword> {
    Some(match word {
        b"BEGIN" => Keyword::Begin,
        b"BEGINFILE" => Keyword::BeginFile,
        b"END" => Keyword::End,
        b"ENDFILE" => Keyword::EndFile,
        b"break" => Keyword::Break,
        b"case" => Keyword::Case,
        b"continue" => Keyword::Continue,
        b"default" => Keyword::Default,
        b"delete" => Keyword::Delete,
        b"do" => Keyword::Do,
        b"else" => Keyword::Else,
        b"exit" => Keyword::Exit,
        b"for" => Keyword::For,
        b"func" | b"function" => Keyword::Function,
        b"getline" => Keyword::Getline,
        b"if" => Keyword::If,
        b"in" => Keyword::In,
        b"next" => Keyword::Next,
        b"nextfile" => Keyword::NextFile,
        b"print" => Keyword::Print,
        b"printf" => Keyword::Printf,
        b"return" => Keyword::Return,
        b"switch" => Keyword::Switch,
        b"while" => Keyword::While,
        _ => return None,
    })
}

fn is_posix(token: Token) -> bool {
    use Keyword::*;
    match token {
        Token::Builtin(builtin) => builtin.is_posix(),
        _ => !matches!(token, Token::Keyword(BeginFile | EndFile | Switch | Case | Default)),
    }
}

/// Whether `word` is a keyword or a built-in function.
pub fn is_reserved(word: &[u8]) -> bool {
    keyword(word).is_some() || Builtin::named(word).is_some()
}

/// The length of the `name` or `namespace::name` that starts `text`.
pub fn name_length(text: &[u8]) -> usize {
    let simple = |text: &[u8]| match text {
        [b'0'..=b'9', ..] => 0,
        _ => text.iter().take_while(|&&byte| is_word(byte)).count(),
    };
    let first = simple(text);
    match text[first..].strip_prefix(b"::").map(simple) {
        Some(second @ 1..) if first > 0 => first + "::".len() + second,
        _ => first,
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub text: &'a [u8],
    position: usize,
    words: Words,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8], position: usize, words: Words) -> Self {
        Self { text, position, words }
    }

    pub fn next_token(&mut self) -> Parsed<(Token, Span)> {
        self.skip_blanks();
        let start = self.position;
        let rest = &self.text[start..];
        let (token, length) = match rest {
            [] => (Token::EndOfText, 0),
            [b'\n', ..] => (Token::Newline, 1),
            [b'"', ..] => (Token::Text, self.string_length()?),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Token::Number, number::constant(rest).1),
            [first, ..] if is_word(*first) => self.word(),
            _ => operator(rest).ok_or_else(|| self.invalid_character())?,
        };
        self.position += length;
        Ok((token, Span { start, end: self.position }))
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.text[self.position..];
            self.position += match rest {
                [b' ' | b'\t' | b'\r', ..] => 1,
                [b'\\', b'\n', ..] => 2,
                [b'\\', b'\r', b'\n', ..] => 3,
                [b'#', ..] => memchr::memchr(b'\n', rest).unwrap_or(rest.len()),
                _ => return,
            };
        }
    }

    fn here(&self, length: usize) -> Span {
        Span { start: self.position, end: self.position + length }
    }

    fn word(&self) -> (Token, usize) {
        let rest = &self.text[self.position..];
        let (word, after) = rest.split_at(name_length(rest));
        let name = if after.starts_with(b"(") { Token::FunctionName } else { Token::Name };
        let reserved = keyword(word).map(Token::Keyword).or_else(|| Builtin::named(word).map(Token::Builtin));
        let reserved = reserved.filter(|&token| self.words == Words::Gawk || is_posix(token));
        (reserved.unwrap_or(name), word.len())
    }

    fn string_length(&self) -> Parsed<usize> {
        let rest = &self.text[self.position..];
        let mut length = 1;
        loop {
            length += match rest[length..] {
                [b'"', ..] => return Ok(length + 1),
                [] | [b'\n', ..] => break,
                [b'\\', b'\r', b'\n', ..] => 3,
                [b'\\', _, ..] => 2,
                _ => 1,
            };
        }
        Err(SyntaxError::new("unterminated string", self.here(1))
            .hint("this \" has no partner on its line. Write \\n for a line break and \\\\ for a backslash"))
    }

    /// Reads again from the `/` at `start`, as a regex constant. The span takes in both slashes.
    pub fn regex(&mut self, start: usize) -> Parsed<Span> {
        self.position = start;
        let rest = &self.text[start..];
        let (mut length, mut brackets) = (1, 0);
        loop {
            let (step, opened) = match (&rest[length..], brackets) {
                ([b'/', ..], 0) => break,
                ([] | [b'\n', ..], _) => {
                    let cause = if brackets > 0 { "a [ in it is never closed" } else { "it has no closing /" };
                    return Err(SyntaxError::new("unterminated regexp", self.here(1))
                        .hint(format!("this / starts a regex, and {cause}. A path needs double quotes")));
                }
                ([b'\\', b'\r', b'\n', ..], _) => (3, 0),
                ([b'\\', _, ..], _) => (2, 0),
                ([b'[', b'^', b']', ..], 0) => (3, 1),
                ([b'[', b']', ..], 0) | ([b'[', b':', ..], 1) => (2, 1),
                ([b'[', ..], 0) => (1, 1),
                ([b']', ..], 1..) => (1, -1),
                _ => (1, 0),
            };
            length += step;
            brackets += opened;
        }
        self.position += length + 1;
        Ok(Span { start, end: self.position })
    }

    #[cold]
    fn invalid_character(&self) -> Box<SyntaxError> {
        let rest = &self.text[self.position..];
        let character = String::from_utf8_lossy(&rest[..rest.len().min(4)]).chars().next().unwrap_or_default();
        let span = self.here(if character == char::REPLACEMENT_CHARACTER { 1 } else { character.len_utf8() });
        let error = SyntaxError::new(format!("invalid char '{character}' in expression"), span);
        match character {
            '\\' => SyntaxError::new("backslash not last character on line", span)
                .hint("outside a string or regex, a backslash only joins a line to the next"),
            '\'' => error.hint("awk's strings take double quotes, and the shell's quotes do not belong in a file"),
            '‘' | '’' | '“' | '”' => error.hint("this is a typographic quote. Type a plain ' or \" instead"),
            '\u{a0}' => error.hint("this is a no-break space. Type a plain space instead"),
            '`' => error.hint("to read a command's output, write: \"command\" | getline variable"),
            '&' => SyntaxError::new("syntax error", span).hint("write && for a logical AND, or and(a, b) for bits"),
            '.' => SyntaxError::new("syntax error", span)
                .hint("text such as a file name needs double quotes, and a program file needs -f before it"),
            _ => error,
        }
    }
}

fn operator(text: &[u8]) -> Option<(Token, usize)> {
    let arithmetic = |operator, length| match text.get(length) {
        Some(b'=') => (Token::Assign(Some(operator)), length + 1),
        _ => (Token::Arithmetic(operator), length),
    };
    Some(match *text {
        [b'+', b'+', ..] => (Token::Increment(1), 2),
        [b'-', b'-', ..] => (Token::Increment(-1), 2),
        [b'*', b'*', ..] => arithmetic(Arithmetic::Power, 2),
        [b'^', ..] => arithmetic(Arithmetic::Power, 1),
        [b'+', ..] => arithmetic(Arithmetic::Add, 1),
        [b'-', ..] => arithmetic(Arithmetic::Subtract, 1),
        [b'*', ..] => arithmetic(Arithmetic::Multiply, 1),
        [b'/', ..] => arithmetic(Arithmetic::Divide, 1),
        [b'%', ..] => arithmetic(Arithmetic::Remainder, 1),
        [b'<', b'=', ..] => (Token::Compare(Comparison::LessOrEqual), 2),
        [b'=', b'=', ..] => (Token::Compare(Comparison::Equal), 2),
        [b'!', b'=', ..] => (Token::Compare(Comparison::NotEqual), 2),
        [b'>', b'=', ..] => (Token::Compare(Comparison::GreaterOrEqual), 2),
        [b'>', b'>', ..] => (Token::Append, 2),
        [b'!', b'~', ..] => (Token::Match { negated: true }, 2),
        [b'&', b'&', ..] => (Token::And, 2),
        [b'|', b'|', ..] => (Token::Or, 2),
        [b'|', b'&', ..] => (Token::Coprocess, 2),
        [b'<', ..] => (Token::Compare(Comparison::Less), 1),
        [b'>', ..] => (Token::Compare(Comparison::Greater), 1),
        [b'=', ..] => (Token::Assign(None), 1),
        [b'~', ..] => (Token::Match { negated: false }, 1),
        [symbol, ..] if b"{}()[];,?:$!|@".contains(&symbol) => (Token::Symbol(symbol), 1),
        _ => return None,
    })
}
