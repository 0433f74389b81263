//! The commands that the shell carries out itself.

pub mod alias;
pub mod cd;
mod complete;
mod control;
mod declare;
pub mod dirs;
mod flags;
mod getopts;
mod help;
mod history;
mod jobs;
mod limits;
mod listing;
pub mod lookup;
mod mapfile;
mod print;
mod read;
mod set;
mod signals;
mod table;
mod test;
mod unset;

use flags::{Flags, only_operands};
pub use set::{option_listing, option_named};
pub use table::ALL;

use super::{Flow, Shell, Stop};
use crate::text::number;
use crate::text::quote::visible;

/// It gets the words after its name.
pub type Main = fn(&mut Shell, &[&[u8]]) -> Flow;

/// [`Shell::print`] or [`Shell::print_if_open`].
type Printer = fn(&mut Shell, &[u8]) -> Flow<()>;

pub struct Builtin {
    pub name: &'static str,
    pub main: Main,
    pub usage: &'static str,
    pub about: &'static str,
}

impl Builtin {
    const fn new(name: &'static str, main: Main, usage: &'static str, about: &'static str) -> Builtin {
        Builtin { name, main, usage, about }
    }

    /// In POSIX's sense.
    pub fn is_special(&self) -> bool {
        matches!(
            self.name,
            "." | ":"
                | "break"
                | "continue"
                | "eval"
                | "exec"
                | "exit"
                | "export"
                | "readonly"
                | "return"
                | "set"
                | "shift"
                | "source"
                | "times"
                | "trap"
                | "unset"
        )
    }

    /// Whether `--help` asks about it, rather than being an operand.
    pub fn takes_options(&self) -> bool {
        !matches!(self.name, ":" | "[" | "echo" | "false" | "test" | "true")
    }

    pub fn help(&self) -> String {
        format!("{0}: {0} {1}\n    {2}.\n", self.name, self.usage, self.about)
    }
}

/// For each first byte, the place in `ALL` of the first name that starts with it or a later one.
static STARTS: [u8; 129] = {
    let (mut starts, mut byte, mut index) = ([0; 129], 0, 0);
    while byte < starts.len() {
        while index < ALL.len() && (ALL[index].name.as_bytes()[0] as usize) < byte {
            index += 1;
        }
        starts[byte] = index as u8;
        byte += 1;
    }
    starts
};

#[inline]
pub fn find(name: &[u8]) -> Option<&'static Builtin> {
    let first = usize::from(*name.first().filter(|first| first.is_ascii())?);
    let is_named =
        |builtin: &&Builtin| builtin.name.len() == name.len() && builtin.name.bytes().zip(name).all(|(a, b)| a == *b);
    ALL[STARTS[first].into()..STARTS[first + 1].into()].iter().find(is_named)
}

#[cold]
pub fn not_a_name(text: &[u8]) -> Stop {
    error!("`{}': not a valid identifier", visible(text)).into()
}

/// A decimal number, which may have blanks around it.
pub fn integer(text: &[u8]) -> Option<i64> {
    number::signed(text.trim_ascii_end())
}

/// An error that only shows how the builtin is called.
fn usage() -> Stop {
    crate::error::Error::new("").kind(crate::error::Kind::Usage).into()
}

pub fn sorted(mut names: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    crate::sort::by(&mut names, Ord::cmp);
    names
}
