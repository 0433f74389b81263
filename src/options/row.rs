//! One line of an option table.

use crate::sys::ShortStr;

const MOST_LETTERS: usize = 4;
const DIGITS: &str = "-NUMBER";

/// Whether an option takes an argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Flag,
    /// `-d X`, `-dX`, `--long X` or `--long=X`.
    Value,
    /// `-i`, `-iX`, `--long` or `--long=X`.
    Optional,
    /// `-NUMBER`, whose argument is the digits.
    Digits,
}

/// Who acts on an option.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The applet, which reads it from its `Args`.
    Read,
    /// Nobody: the reference ignores it too, or it asks for what always holds.
    NoEffect,
    /// The parser: it is `--help` or `--version`, declared only to give it a letter.
    BuiltIn,
    /// The applet, whose syntax is its own. The row only describes it.
    HandParsed,
    /// The parser, which refuses it for the reason in `help`.
    Refused,
}

/// One option. `--help` and `--version` need none.
pub struct Row {
    pub form: Form,
    pub role: Role,
    /// Filled up with zeros.
    letters: [u8; MOST_LETTERS],
    /// Where the names in `spellings` end and the argument's placeholder starts.
    names_end: u8,
    spellings: ShortStr,
    help: ShortStr,
}

impl Row {
    /// `spellings` is the option's names with a space between them, and then its argument if it has one:
    /// `-q --quiet --silent`, `-w --width=COLUMNS`, `-U LINES`, `-i --in-place[=SUFFIX]`, `-S[BYTES]` or `-NUMBER`.
    /// A faulty one does not compile.
    pub const fn new(spellings: &'static str, help: &'static str) -> Row {
        let (mut letters, mut letter_count) = ([0; MOST_LETTERS], 0);
        let mut rest = spellings.as_bytes();
        let form = loop {
            match rest {
                b"-NUMBER" => break Form::Digits,
                [b'-', b'-', _, after @ ..] => rest = after_long_name(after),
                [b'-', letter, after @ ..] => {
                    letters[letter_count] = *letter;
                    letter_count += 1;
                    rest = after;
                }
                _ => panic!("an option's name starts with a dash"),
            }
            match rest {
                [] => break Form::Flag,
                [b' ', b'-', ..] => rest = rest.split_at(1).1,
                [b' ' | b'=', _, ..] => break Form::Value,
                [b'[', _, .., b']'] => break Form::Optional,
                _ => panic!("an option's name is followed by another, or by its argument"),
            }
        };
        let names_end = spellings.len() - if matches!(form, Form::Digits) { 0 } else { rest.len() };
        let (spellings, help) = (ShortStr::new(spellings), ShortStr::new(help));
        Row { form, role: Role::Read, letters, names_end: names_end as u8, spellings, help }
    }

    pub const fn no_effect(self) -> Row {
        Row { role: Role::NoEffect, ..self }
    }

    pub const fn built_in(self) -> Row {
        Row { role: Role::BuiltIn, ..self }
    }

    pub const fn hand_parsed(self) -> Row {
        Row { role: Role::HandParsed, ..self }
    }

    pub const fn refused(self) -> Row {
        Row { role: Role::Refused, ..self }
    }

    pub fn is_refused(&self) -> bool {
        self.role == Role::Refused
    }

    /// Its first letter, or NUL if it has none.
    #[inline(always)]
    pub fn letter(&self) -> u8 {
        self.letters[0]
    }

    pub fn has_letter(&self, letter: u8) -> bool {
        letter != 0 && self.letters.contains(&letter)
    }

    /// Each way to write it, with its dashes: the letters, and then the long names.
    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let mut rest = self.spellings.get().split_at(usize::from(self.names_end)).0;
        std::iter::from_fn(move || next_name(&mut rest))
    }

    /// Without their dashes.
    pub fn long_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.names().filter_map(|name| name.strip_prefix("--"))
    }

    /// What messages call it: its first long name, or else its letter, without dashes. Digits are `-NUMBER`.
    pub fn name(&self) -> &'static str {
        match self.long_names().next() {
            Some(long) => long,
            None if self.form == Form::Digits => DIGITS,
            None => &self.spellings.get()[1..2],
        }
    }

    /// What the help calls its argument.
    pub fn placeholder(&self) -> &'static str {
        let written = &self.spellings.get()[usize::from(self.names_end)..];
        match self.form {
            Form::Flag | Form::Digits => "",
            Form::Value => &written[1..],
            Form::Optional => &written[1 + usize::from(written.starts_with("[="))..written.len() - 1],
        }
    }

    /// Every way to write it, as the help shows that: `-n, --quiet, --silent` or `-d, --delimiter=CHAR`.
    pub fn spellings(&self) -> String {
        self.names().collect::<Vec<_>>().join(", ") + &self.spellings.get()[usize::from(self.names_end)..]
    }

    pub const fn help(&self) -> &'static str {
        self.help.get()
    }
}

const fn after_long_name(mut text: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = text
        && !matches!(first, b' ' | b'=' | b'[')
    {
        text = rest;
    }
    text
}

fn next_name(names: &mut &'static str) -> Option<&'static str> {
    let (name, rest) = names.split_at(names.bytes().position(|byte| byte == b' ').unwrap_or(names.len()));
    *names = rest.get(1..).unwrap_or_default();
    (!name.is_empty()).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_gives_the_form_the_name_and_the_placeholder() {
        for (spelling, form, name, placeholder, shown) in [
            ("-q --quiet --silent", Form::Flag, "quiet", "", "-q, --quiet, --silent"),
            ("-v --assign=NAME=VALUE", Form::Value, "assign", "NAME=VALUE", "-v, --assign=NAME=VALUE"),
            ("-U LINES", Form::Value, "U", "LINES", "-U LINES"),
            ("-i --in-place[=SUFFIX]", Form::Optional, "in-place", "SUFFIX", "-i, --in-place[=SUFFIX]"),
            ("-S[BYTES]", Form::Optional, "S", "BYTES", "-S[BYTES]"),
            ("-NUMBER", Form::Digits, "-NUMBER", "", "-NUMBER"),
        ] {
            let row = Row::new(spelling, "");
            assert!(row.form == form, "{spelling}");
            assert_eq!((row.name(), row.placeholder(), &*row.spellings()), (name, placeholder, shown));
        }
    }
}
