//! The option table: the only description of an applet's options. Parsing, `--help`, the reference pages,
//! completions and `rbox explain` all come from it.

mod args;
mod help;
mod parse;

pub use args::{Args, Given};
pub use help::{help, help_row};
pub use parse::parse;

use crate::sys::ShortStr;

/// Where an applet's options may stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    /// Anywhere before `--`.
    Mixed,
    /// Before the first operand, as for tools that run a command.
    OptionsFirst,
    /// The applet reads its words itself, and gets them all as operands. Only a lone `--help` or `--version` is
    /// handled for it.
    Own,
    /// Every word is an operand, even `--help`.
    Verbatim,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Flag,
    /// `-d X`, `-dX`, `--long X` or `--long=X`.
    Value,
    /// `-i`, `-iX`, `--long` or `--long=X`.
    Optional,
    /// `-NUMBER`.
    Digits,
    /// Another spelling of the option that `help` names.
    Alias,
    /// Known, and refused for the reason in `help`.
    Refused,
}

/// One option. Applets ask for it by its key: the long name, or the letter if it has no long name.
/// `--help` and `--version` need no entry.
pub struct Opt {
    pub form: Form,
    /// Zero if there is no short form.
    letter: u8,
    long: ShortStr,
    placeholder: ShortStr,
    help: ShortStr,
}

type Text = &'static str;

/// For an option that has only a long name.
pub const NO_LETTER: char = '\0';

impl Opt {
    const fn new(form: Form, letter: char, long: Text, placeholder: Text, help: Text) -> Opt {
        let [long, placeholder, help] = [ShortStr::new(long), ShortStr::new(placeholder), ShortStr::new(help)];
        Opt { form, letter: letter as u8, long, placeholder, help }
    }

    pub const fn flag(letter: char, long: Text, help: Text) -> Opt {
        Opt::new(Form::Flag, letter, long, "", help)
    }

    pub const fn value(letter: char, long: Text, placeholder: Text, help: Text) -> Opt {
        Opt::new(Form::Value, letter, long, placeholder, help)
    }

    pub const fn optional(letter: char, long: Text, placeholder: Text, help: Text) -> Opt {
        Opt::new(Form::Optional, letter, long, placeholder, help)
    }

    pub const fn long_flag(long: Text, help: Text) -> Opt {
        Opt::flag(NO_LETTER, long, help)
    }

    pub const fn long_value(long: Text, placeholder: Text, help: Text) -> Opt {
        Opt::value(NO_LETTER, long, placeholder, help)
    }

    pub const fn long_optional(long: Text, placeholder: Text, help: Text) -> Opt {
        Opt::optional(NO_LETTER, long, placeholder, help)
    }

    /// `-NUMBER`, whose key is `-NUMBER` and whose value is the digits.
    pub const fn digits(help: Text) -> Opt {
        Opt::new(Form::Digits, NO_LETTER, "", "", help)
    }

    /// Another spelling of the option whose key is `key`.
    pub const fn alias(letter: char, long: Text, key: Text) -> Opt {
        Opt::new(Form::Alias, letter, long, "", key)
    }

    pub const fn long_alias(long: Text, key: Text) -> Opt {
        Opt::alias(NO_LETTER, long, key)
    }

    pub const fn refused(letter: char, long: Text, reason: Text) -> Opt {
        Opt::new(Form::Refused, letter, long, "", reason)
    }

    pub const fn long_refused(long: Text, reason: Text) -> Opt {
        Opt::refused(NO_LETTER, long, reason)
    }

    pub fn letter(&self) -> Option<char> {
        (self.letter != 0).then_some(char::from(self.letter))
    }

    /// Empty if there is no long form.
    pub const fn long(&self) -> Text {
        self.long.get()
    }

    pub const fn placeholder(&self) -> Text {
        self.placeholder.get()
    }

    pub const fn help(&self) -> Text {
        self.help.get()
    }

    pub fn key(&self) -> &str {
        match self.form {
            Form::Digits => "-NUMBER",
            _ if self.long().is_empty() => str::from_utf8(std::slice::from_ref(&self.letter)).unwrap_or_default(),
            _ => self.long(),
        }
    }

    /// The option itself, or the one that it is an alias of.
    pub fn resolve<'t>(&'t self, table: &'t [Opt]) -> &'t Opt {
        let is_target = |other: &&Opt| other.form != Form::Alias && other.key() == self.help();
        if self.form == Form::Alias { table.iter().find(is_target).unwrap_or(self) } else { self }
    }
}
