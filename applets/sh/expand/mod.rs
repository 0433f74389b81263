//! Expansion: from words to fields, text and patterns.

mod arithmetic;
mod arrays;
mod characters;
mod fields;
mod ifs;
mod operators;
mod parameter;
mod pathname;
mod suffix;

pub use arrays::ArrayArgument;
pub use characters::Survey;
pub use fields::{Arguments, Builder, Fields, Purpose};
pub use ifs::{Ifs, Separator};

use super::options::Opt;
use super::syntax::ast::{Invalid, Part, Substitution, Word};
use super::syntax::{self, Braced};
use super::vars::Known;
use super::{Flow, Shell, arith};
use crate::accounts::Accounts;
use crate::applet::Status;
use crate::error::Error;
use crate::sys::credentials;
use crate::text::Charset;
use crate::text::glob::{self, Glob};
use crate::text::number;

/// What surrounds a part of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Quoting {
    Bare,
    /// The word of an unquoted `${name:-word}`, whose plain text is split too.
    Operand,
    Double,
}

impl Shell {
    /// Appends the fields that `word` stands for.
    #[inline(always)]
    pub fn expand_word(&mut self, word: &Word, out: &mut Builder) -> Flow<()> {
        match &word.constant {
            Some(text) => out.fields.push(text),
            None if word.has_braces && self.option(Opt::Braceexpand) => self.expand_braces(word, out)?,
            None => self.expand_unbraced(word, out)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn expand_braces(&mut self, word: &Word, out: &mut Builder) -> Flow<()> {
        for braced in syntax::expand_braces(word, self.dialect()).map_err(|too_many| error!("{too_many}"))? {
            match braced {
                Braced::Plain(field) => out.fields.push(&field),
                Braced::Word(word) => self.expand_unbraced(&word, out)?,
            }
        }
        Ok(())
    }

    fn expand_unbraced(&mut self, word: &Word, out: &mut Builder) -> Flow<()> {
        let first = out.fields.len();
        self.expand_parts(&word.parts, Quoting::Bare, out)?;
        out.close();
        if out.unquoted.is_empty() { Ok(()) } else { self.expand_pathnames(first, out) }
    }

    pub fn expand_words(&mut self, words: &[Word]) -> Flow<Fields> {
        let mut out = Builder::for_fields(self.take_fields());
        words.iter().try_for_each(|word| self.expand_word(word, &mut out))?;
        Ok(out.fields)
    }

    pub fn expand_fields(&mut self, word: &Word) -> Flow<Vec<Vec<u8>>> {
        let fields = self.expand_words(std::slice::from_ref(word))?;
        let list = fields.iter().map(<[u8]>::to_vec).collect();
        self.give_back_fields(fields);
        Ok(list)
    }

    /// The word as one piece of text, with no splitting or file names.
    #[inline]
    pub fn expand_text(&mut self, word: &Word) -> Flow<Vec<u8>> {
        self.expand_for(Purpose::Text, word)
    }

    pub fn expand_for(&mut self, purpose: Purpose, word: &Word) -> Flow<Vec<u8>> {
        let mut out = Builder::for_text(purpose, self.take_buffer());
        self.expand_parts(&word.parts, Quoting::Bare, &mut out)?;
        Ok(out.into_text())
    }

    /// Expands text as the body of a here-document would be.
    pub fn expand_string(&mut self, text: &[u8]) -> Flow<Vec<u8>> {
        self.expand_text(&syntax::parse_quoted(text, self.dialect()))
    }

    fn expand_parts(&mut self, parts: &[Part], quoting: Quoting, out: &mut Builder) -> Flow<()> {
        for part in parts {
            match part {
                Part::Literal(text) if quoting == Quoting::Bare => out.push_literal(text),
                Part::Literal(text) => self.emit(text, quoting, out),
                Part::Quoted(text) => {
                    out.push_quoted(text);
                    out.open();
                }
                Part::DoubleQuoted(inner) => {
                    out.has_vanished = false;
                    self.expand_parts(inner, Quoting::Double, out)?;
                    if !out.has_vanished {
                        out.open();
                    }
                }
                Part::Param(param) => self.expand_parameter(param, quoting, out)?,
                Part::Arith(expression) => {
                    let number = arith::evaluate(expression, self)?;
                    self.emit(itoa::Buffer::new().format(number).as_bytes(), quoting, out);
                }
                Part::Command(substitution) => self.substitute(substitution, quoting, out)?,
                Part::Process(direction, substitution) => {
                    out.push_quoted(&self.substitute_process(*direction, &substitution.body)?)
                }
                Part::Tilde(prefix) => self.expand_tilde(prefix, out),
                Part::Invalid(invalid) => self.expand_invalid(invalid)?,
            }
        }
        Ok(())
    }

    /// Adds the result of an expansion.
    #[inline(always)]
    fn emit(&self, text: &[u8], quoting: Quoting, out: &mut Builder) {
        match (quoting, out.purpose) {
            (Quoting::Double, _) | (_, Purpose::Text) => out.push_quoted(text),
            (_, Purpose::Fields) => out.push_split(text, &self.ifs()),
            _ => out.push_literal(text),
        }
    }

    #[inline(never)]
    fn substitute(&mut self, substitution: &Substitution, quoting: Quoting, out: &mut Builder) -> Flow<()> {
        let mut output = self.capture(&substitution.body)?;
        if memchr::memchr(0, &output).is_some() {
            output.retain(|&byte| byte != 0);
            self.complain(error!("warning: command substitution: ignored null byte in input"));
        }
        let length = output.iter().rposition(|&byte| byte != b'\n').map_or(0, |last| last + 1);
        self.emit(&output[..length], quoting, out);
        self.give_back(output);
        Ok(())
    }

    #[cold]
    fn expand_invalid(&mut self, invalid: &Invalid) -> Flow<()> {
        let (Invalid::Substitution(error) | Invalid::Backquoted(error)) = invalid;
        self.report_syntax(error);
        match invalid {
            Invalid::Substitution(_) => return Err(self.abandon(Error::quiet(Status::FAILURE).into())),
            Invalid::Backquoted(_) => {
                (self.status, self.substitution_status) = (Status::TROUBLE, Some(Status::TROUBLE))
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn expand_tilde(&mut self, prefix: &[u8], out: &mut Builder) {
        match self.tilde(prefix) {
            Some(folder) => out.push_quoted(&folder),
            None => out.push_literal(&[b"~", prefix].concat()),
        }
        out.open();
    }

    /// The folder that `~prefix` stands for.
    pub fn tilde(&self, prefix: &[u8]) -> Option<Vec<u8>> {
        let stacked = |index: usize| match index.checked_sub(1) {
            Some(below) => self.directory_stack.get(below).cloned(),
            None => Some(self.directory.to_vec()),
        };
        let accounts = Accounts::default();
        let folder = match prefix {
            b"" => self.var(b"HOME").or_else(|| Some(accounts.user_with_id(credentials::real_user())?.home)),
            b"+" => self.known(Known::Pwd),
            b"-" => self.known(Known::Oldpwd),
            [b'-', digits @ ..] => {
                return stacked(self.directory_stack.len().checked_sub(number::to_count(number::digits(digits)?))?);
            }
            [b'+', digits @ ..] | digits if let Some(index) = number::digits(digits) => {
                return stacked(number::to_count(index));
            }
            user => accounts.user_named(user).map(|user| user.home),
        };
        folder.map(<[u8]>::to_vec)
    }

    /// How `case` and `${...}` match `pattern` against `text`.
    #[inline]
    pub fn glob_options(&self, pattern: &[u8], text: &[u8]) -> glob::Options {
        let charset = match pattern.is_ascii() {
            true => self.charset_for(text),
            // Part of a character can only be matched as bytes.
            false => str::from_utf8(pattern).map_or(Charset::Bytes, |_| self.charset()),
        };
        glob::Options {
            extended: self.option(Opt::Extglob),
            ignore_case: self.option(Opt::Nocasematch),
            ..glob::Options::new(charset)
        }
    }

    pub fn matches(&self, pattern: &[u8], text: &[u8]) -> bool {
        Glob::new(pattern, self.glob_options(pattern, text)).matches(text)
    }
}
