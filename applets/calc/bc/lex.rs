//! `bc`'s tokens. Lines are read only as they are needed, so that each can be answered before the next is typed.

use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    /// An operator, a keyword or a newline.
    Symbol(&'static str),
    /// These three have their text in [`Lexer::text`].
    Name,
    Number,
    String,
    Illegal(u8),
    End,
}

const SYMBOLS: &str = "&& || == != <= >= ++ -- += -= *= /= %= ^= + - * / % ^ = < > ! ( ) [ ] { } , ; . \n";
const KEYWORDS: &str = "auto break continue define else for halt ibase if last length limits obase print quit random read \
                        return scale sqrt void warranty while";

pub struct Lexer {
    source: String,
    line: Vec<u8>,
    line_number: u64,
    /// Where the last token starts and ends in the line.
    start: usize,
    at: usize,
    pub text: Vec<u8>,
}

impl Lexer {
    pub fn new(source: &[u8]) -> Lexer {
        Lexer {
            source: visible(source).to_string(),
            line: Vec::new(),
            line_number: 0,
            start: 0,
            at: 0,
            text: Vec::new(),
        }
    }

    /// An error at the last token.
    pub fn error(&self, message: std::fmt::Arguments) -> Error {
        error!("{} {}: {message}", self.source, self.line_number).at(&self.line, self.start..self.at)
    }

    /// What is left of the line, or of the next one. It ends with a newline unless the input has ended.
    fn rest(&mut self, input: &mut Input) -> Result<&[u8]> {
        if self.at == self.line.len()
            && let Some(line) = input.next_line(b'\n')?
        {
            self.line = [line.text.strip_suffix(b"\r").unwrap_or(line.text), b"\n"].concat();
            (self.start, self.at, self.line_number) = (0, 0, self.line_number + 1);
        }
        Ok(&self.line[self.at..])
    }

    pub fn next(&mut self, input: &mut Input) -> Result<Token> {
        loop {
            self.rest(input)?;
            self.start = self.at;
            self.text.clear();
            let rest = &self.line[self.at..];
            match rest {
                [] => return Ok(Token::End),
                [b' ' | b'\t', ..] => self.at += 1,
                [b'\\', b'\n'] => self.at += 2,
                [b'#', ..] => self.at = self.line.len() - 1,
                [b'/', b'*', ..] => self.enclosed(input, b"*/", "comment")?,
                [b'"', ..] => return self.enclosed(input, b"\"", "string").map(|()| Token::String),
                [b'.', b'0'..=b'9' | b'A'..=b'Z', ..] | [b'0'..=b'9' | b'A'..=b'Z', ..] => return self.number(input),
                [b'a'..=b'z', ..] => return Ok(self.word()),
                &[byte, ..] => {
                    let symbol = SYMBOLS.split(' ').find(|symbol| rest.starts_with(symbol.as_bytes()));
                    self.at += symbol.map_or(1, str::len);
                    return Ok(symbol.map_or(Token::Illegal(byte), Token::Symbol));
                }
            }
        }
    }

    /// Takes what stands between an opening mark and `closer`, which are equally long.
    fn enclosed(&mut self, input: &mut Input, closer: &[u8], what: &str) -> Result<()> {
        self.at += closer.len();
        while !self.rest(input)?.starts_with(closer) {
            let Some(&byte) = self.line.get(self.at) else {
                return Err(self.error(format_args!("EOF encountered in a {what}")));
            };
            self.text.push(byte);
            self.at += 1;
        }
        self.at += closer.len();
        Ok(())
    }

    fn number(&mut self, input: &mut Input) -> Result<Token> {
        loop {
            self.rest(input)?;
            match self.line[self.at..] {
                [b'\\', b'\n'] => self.at += 1,
                [b'.', ..] if !self.text.contains(&b'.') => self.text.push(b'.'),
                [digit @ (b'0'..=b'9' | b'A'..=b'Z'), ..] => self.text.push(digit),
                _ => return Ok(Token::Number),
            }
            self.at += 1;
        }
    }

    fn word(&mut self) -> Token {
        let rest = &self.line[self.at..];
        let word = &rest[..rest.iter().take_while(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')).count()];
        self.at += word.len();
        self.text.extend_from_slice(word);
        let keyword = (word.len() > 1).then(|| KEYWORDS.split(' ').find(|keyword| keyword.as_bytes() == word));
        keyword.flatten().map_or(Token::Name, Token::Symbol)
    }

    /// The likely cause of a syntax error at `token`.
    pub fn advice(&self, token: Token) -> Option<&'static str> {
        let (before, here) = self.line.split_at(self.start);
        let follows_digit = before.last().is_some_and(u8::is_ascii_digit);
        Some(match (token, here) {
            (_, [b'e', b'0'..=b'9' | b'+' | b'-', ..]) if follows_digit => {
                "there is no exponent notation. Write 1.5e3 as 1.5*10^3"
            }
            (_, [b',', b'0'..=b'9', ..]) if follows_digit => "the decimal mark is a point, and digits are not grouped",
            (_, [b'*', ..]) if before.ends_with(b"*") => "a power is written with ^",
            (Token::Illegal(b'$'), _) => "the shell does not expand variables in single quotes. Use double quotes",
            (Token::Name, _) if follows_digit => "digits above 9 are capital letters, and need ibase=16",
            (Token::Symbol("\n" | ")" | "+" | "*" | "/" | "%" | "^" | "<" | ">" | "==" | "<=" | ">="), _) => {
                "an operand is missing. If it came from a variable, that variable is empty"
            }
            _ => return None,
        })
    }
}
