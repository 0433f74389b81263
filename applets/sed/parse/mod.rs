//! Reads a script into commands, with GNU's messages at GNU's positions.

mod delimited;
mod substitute;
mod text;

use super::script::{Action, Address, Command, Condition, Portion, Script, Selection, Transfer};
use super::source::{Source, Span};
use crate::prelude::*;
use crate::text::{number, version};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Strictness {
    #[default]
    Gnu,
    /// `POSIXLY_CORRECT`: POSIX wins where the two conflict.
    Posix,
    /// `--posix`
    NoExtensions,
}

/// The options that change what a script means.
#[derive(Clone, Copy)]
pub struct Language {
    pub is_extended: bool,
    pub is_sandboxed: bool,
    pub strictness: Strictness,
    pub terminator: u8,
    pub charset: Charset,
}

pub fn parse(source: &Source, language: Language) -> Result<Script> {
    let mut parser = Parser {
        source,
        language,
        at: 0,
        end: 0,
        script: Script::default(),
        open_blocks: Vec::new(),
        text_goes_on: false,
    };
    parser.script.is_quiet = source.text.starts_with(b"#n");
    for piece in source.pieces() {
        (parser.at, parser.end) = (piece.start, piece.end);
        parser.resume_text()?;
        while parser.skip(|byte| is_space(byte) || byte == b';').is_some() {
            parser.command()?;
        }
    }
    match parser.open_blocks.pop() {
        Some(at) => Err(source.blame(error!("unmatched `{{'"), at..at + 1, None)),
        None => Ok(parser.script),
    }
}

struct Parser<'a> {
    source: &'a Source,
    language: Language,
    at: usize,
    /// The end of the current piece of the source.
    end: usize,
    script: Script,
    open_blocks: Vec<usize>,
    /// The text of the last command ended in a backslash, so it goes on in the next piece.
    text_goes_on: bool,
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.source.text[self.at..self.end]
    }

    fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    fn next(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.peek() == Some(byte) && self.next().is_some()
    }

    fn take_while(&mut self, is_wanted: fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let count = rest.iter().take_while(|&&byte| is_wanted(byte)).count();
        self.at += count;
        &rest[..count]
    }

    /// Gives the byte that follows what was skipped.
    fn skip(&mut self, is_skipped: fn(u8) -> bool) -> Option<u8> {
        self.take_while(is_skipped);
        self.peek()
    }

    /// After any blanks. No digits give zero.
    fn number(&mut self) -> u64 {
        self.skip(is_blank);
        number::digits(self.take_while(|byte| byte.is_ascii_digit())).unwrap_or(0)
    }

    fn has_extensions(&self) -> bool {
        self.language.strictness != Strictness::NoExtensions
    }

    /// An error at the byte that was read last.
    #[cold]
    fn fault(&self, message: &str) -> Error {
        self.fault_at(message, self.at.saturating_sub(1)..self.at)
    }

    #[cold]
    fn fault_at(&self, message: &str, span: Span) -> Error {
        self.source.blame(Error::new(message), span, Some(self.at))
    }

    fn command(&mut self) -> Result<()> {
        let start = self.at;
        let selection = self.selection()?;
        let is_negated = self.skip(is_blank) == Some(b'!') && self.eat(b'!');
        if is_negated && self.skip(is_blank) == Some(b'!') {
            self.next();
            return Err(self.fault("multiple `!'s"));
        }
        let letter_at = self.at;
        let Some(letter) = self.next() else {
            let hint = "an address needs a command after it, such as p or d, in the same argument";
            return Err(self.fault_at("missing command", self.at..self.at).hint(hint));
        };
        self.check_addresses(letter, &selection)?;
        if let Some(action) = self.action(letter, start)? {
            let written = &self.source.text[start..self.at];
            let ends_with_separator = self.at > letter_at + 1 && matches!(written, [.., b';' | b'\n']);
            let length = written[..written.len() - usize::from(ends_with_separator)].trim_ascii_end().len();
            self.script.commands.push(Command {
                selection,
                is_negated,
                action,
                span: start..start + length,
                letter_at,
            });
        }
        Ok(())
    }

    fn selection(&mut self) -> Result<Selection> {
        let start = self.at;
        let Some(first) = self.address()? else { return Ok(Selection::All) };
        match first {
            Address::Following(0) | Address::NextMultiple(0) => return Ok(Selection::All),
            Address::Following(_) | Address::NextMultiple(_) => {
                return Err(self.fault_at("invalid usage of +N or ~N as first address", start..self.at));
            }
            _ => {}
        }
        let starts_at_zero = matches!(first, Address::Line(0));
        let selection = if self.skip(is_blank) == Some(b',') && self.eat(b',') {
            self.skip(is_blank);
            let Some(last) = self.address()? else {
                self.next();
                return Err(self
                    .fault("unexpected `,'")
                    .hint("a range needs an address after the comma. Did a variable come out empty?"));
            };
            Selection::Range(first, last)
        } else {
            Selection::One(first)
        };
        let may_start_at_zero = match &selection {
            Selection::Range(_, last) => matches!(last, Address::Match(_)),
            _ => self.peek() == Some(b'r'),
        };
        if starts_at_zero && !(may_start_at_zero && self.has_extensions()) {
            self.skip(is_blank);
            self.next();
            let hint = "lines count from 1. Only 0,/RE/ and 0r may use 0";
            return Err(self.fault_at("invalid usage of line address 0", start..start + 1).hint(hint));
        }
        Ok(selection)
    }

    fn address(&mut self) -> Result<Option<Address>> {
        Ok(Some(match self.peek() {
            Some(b'/' | b'\\') => Address::Match(self.address_pattern()?),
            Some(b'0'..=b'9') => {
                let first = self.number();
                let has_step = self.has_extensions() && self.skip(is_blank) == Some(b'~') && self.eat(b'~');
                match if has_step { self.number() } else { 0 } {
                    0 => Address::Line(first),
                    step => Address::Every { first, step },
                }
            }
            _ if self.eat(b'$') => Address::Last,
            _ if self.has_extensions() && self.eat(b'+') => Address::Following(self.number()),
            _ if self.has_extensions() && self.eat(b'~') => Address::NextMultiple(self.number()),
            _ => return Ok(None),
        }))
    }

    fn check_addresses(&self, letter: u8, selection: &Selection) -> Result<()> {
        let takes_one = b"qQ".contains(&letter) || (!self.has_extensions() && b"ail=r".contains(&letter));
        let message = match (letter, selection) {
            (b'}', _) if self.open_blocks.is_empty() => "unexpected `}'",
            (_, Selection::All) => return Ok(()),
            (b'#', _) => "comments don't accept any addresses",
            (b':', _) => ": doesn't want any addresses",
            (b'}', _) => "`}' doesn't want any addresses",
            (_, Selection::Range(..)) if takes_one => "command only uses one address",
            _ => return Ok(()),
        };
        Err(self.fault(message))
    }

    /// `None` for what does nothing when the script runs. The command began at `start`.
    fn action(&mut self, letter: u8, start: usize) -> Result<Option<Action>> {
        let portion = if letter.is_ascii_uppercase() { Portion::FirstLine } else { Portion::Whole };
        Ok(Some(match letter {
            b'e' | b'F' | b'v' | b'z' | b'Q' | b'T' | b'R' | b'W' if !self.has_extensions() => {
                return Err(self.unknown_command(start));
            }
            b'#' => {
                self.skip(|byte| byte != b'\n');
                return Ok(None);
            }
            b'v' if version::compare(&self.label(), b"4.9").is_gt() => {
                return Err(self.fault("expected newer version of sed"));
            }
            b'v' => return Ok(None),
            b'{' => {
                self.open_blocks.push(self.at - 1);
                Action::OpenBlock
            }
            b':' => match self.label() {
                label if label.is_empty() => return Err(self.fault("\":\" lacks a label")),
                label => Action::Label(label),
            },
            b'b' => Action::Jump(Condition::Always, self.label()),
            b't' => Action::Jump(Condition::Substituted, self.label()),
            b'T' => Action::Jump(Condition::NotSubstituted, self.label()),
            b'a' => Action::Append(self.text()?),
            b'i' => Action::Insert(self.text()?),
            b'c' => Action::Change(self.text()?),
            b'e' => Action::Execute(self.command_text()?),
            b'r' => Action::ReadFile(self.file_name()?),
            b'R' => Action::ReadLine(self.file_name()?),
            b'w' | b'W' => Action::Write(portion, self.file_name()?),
            b's' => Action::Substitute(Box::new(self.substitution()?)),
            _ => {
                let action = self.short_action(letter, portion, start)?;
                self.end_of_command(start)?;
                action
            }
        }))
    }

    /// The commands that nothing more may follow.
    fn short_action(&mut self, letter: u8, portion: Portion, start: usize) -> Result<Action> {
        let transfer = if letter.is_ascii_uppercase() { Transfer::Append } else { Transfer::Replace };
        Ok(match letter {
            b'}' => {
                self.open_blocks.pop();
                Action::CloseBlock
            }
            b'y' => Action::Transliterate(self.transliteration()?),
            b'd' | b'D' => Action::Delete(portion),
            b'p' | b'P' => Action::Print(portion),
            b'g' | b'G' => Action::Get(transfer),
            b'h' | b'H' => Action::Hold(transfer),
            b'n' | b'N' => Action::Next(transfer),
            b'x' => Action::Exchange,
            b'z' => Action::Clear,
            b'=' => Action::PrintLineNumber,
            b'F' => Action::PrintFileName,
            b'l' => Action::List(self.optional_number().map(number::to_count)),
            b'q' => Action::Quit(self.optional_number().unwrap_or(0) as u8),
            b'Q' => Action::QuitSilently(self.optional_number().unwrap_or(0) as u8),
            _ => return Err(self.unknown_command(start)),
        })
    }

    fn optional_number(&mut self) -> Option<u64> {
        (self.has_extensions() && self.skip(is_blank)?.is_ascii_digit()).then(|| self.number())
    }

    fn end_of_command(&mut self, start: usize) -> Result<()> {
        if matches!(self.skip(is_blank), None | Some(b'}' | b'#')) || self.eat(b';') || self.eat(b'\n') {
            return Ok(());
        }
        self.next();
        Err(self.with_likely_cause(self.fault("extra characters after command"), start))
    }

    #[cold]
    fn unknown_command(&self, start: usize) -> Error {
        let message = format!("unknown command: `{}'", visible(&self.source.text[self.at - 1..self.at]));
        self.with_likely_cause(self.fault(&message), start)
    }

    /// For an unexpected byte, just read, in the command that began at `start`.
    #[cold]
    fn with_likely_cause(&self, error: Error, start: usize) -> Error {
        let (command, culprit) = (&self.source.text[start..self.end], &self.source.text[self.at - 1..self.end]);
        let line = command.split(|&byte| byte == b'\n').next().unwrap_or(command);
        let hint = match culprit {
            [b'\r', ..] => {
                "the script has a carriage return here, as lines from Windows do. Run dos2unix on the file that holds it"
            }
            [0xe2, 0x80, 0x98 | 0x99 | 0x9c | 0x9d, ..] => {
                "this is a typographic quote. Retype the quotes around the script as ' or \""
            }
            [b'\'' | b'"', ..] => {
                "this quote reached sed. Quotes that come out of a variable or stand inside other quotes are plain text"
            }
            [b',', ..] if self.at - 1 == start => {
                "a range needs an address before the comma. Did a variable come out empty?"
            }
            _ if line.starts_with(b"/") && memchr::memchr_iter(b'/', line).count() > 2 => {
                "a / inside the pattern ends the address. Choose another delimiter, as in \\|/usr/bin|d"
            }
            _ if line.starts_with(b"$") && culprit[0].is_ascii_alphabetic() | (culprit[0] == b'(') => {
                "sed reads $ as the last line. For a shell variable, put the script in double quotes: \"${n}p\""
            }
            _ => return error,
        };
        error.hint(hint)
    }

    fn label(&mut self) -> Vec<u8> {
        self.skip(is_blank);
        self.take_while(|byte| !is_space(byte) && !b";}#".contains(&byte)).to_vec()
    }

    fn check_sandbox(&self) -> Result<()> {
        if self.language.is_sandboxed { Err(self.fault("e/r/w commands disabled in sandbox mode")) } else { Ok(()) }
    }

    fn file_name(&mut self) -> Result<Vec<u8>> {
        self.check_sandbox()?;
        self.skip(is_blank);
        let name = self.take_while(|byte| byte != b'\n').to_vec();
        self.next();
        if name.is_empty() { Err(self.fault("missing filename in r/R/w/W commands")) } else { Ok(name) }
    }
}
