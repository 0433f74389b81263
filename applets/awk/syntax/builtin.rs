//! The built-in functions: their names and how many arguments each takes.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, PartialEq)]
pub enum Builtin {
    And,
    Asort,
    Asorti,
    Atan2,
    Bindtextdomain,
    Close,
    Compl,
    Cos,
    Dcgettext,
    Dcngettext,
    Exp,
    Fflush,
    Gensub,
    Gsub,
    Index,
    Int,
    Isarray,
    Length,
    Log,
    Lshift,
    Match,
    Mktime,
    Or,
    Patsplit,
    Rand,
    Rshift,
    Sin,
    Split,
    Sprintf,
    Sqrt,
    Srand,
    Strftime,
    Strtonum,
    Sub,
    Substr,
    System,
    Systime,
    Tolower,
    Toupper,
    Typeof,
    Xor,
}

const ANY: usize = usize::MAX;

/// In the order of the enum, which is also the order of the names.
const BUILTINS: &[(Builtin, &str, RangeInclusive<usize>)] = &[
    (Builtin::And, "and", 2..=ANY),
    (Builtin::Asort, "asort", 1..=3),
    (Builtin::Asorti, "asorti", 1..=3),
    (Builtin::Atan2, "atan2", 2..=2),
    (Builtin::Bindtextdomain, "bindtextdomain", 1..=2),
    (Builtin::Close, "close", 1..=2),
    (Builtin::Compl, "compl", 1..=1),
    (Builtin::Cos, "cos", 1..=1),
    (Builtin::Dcgettext, "dcgettext", 1..=3),
    (Builtin::Dcngettext, "dcngettext", 3..=5),
    (Builtin::Exp, "exp", 1..=1),
    (Builtin::Fflush, "fflush", 0..=1),
    (Builtin::Gensub, "gensub", 3..=4),
    (Builtin::Gsub, "gsub", 2..=3),
    (Builtin::Index, "index", 2..=2),
    (Builtin::Int, "int", 1..=1),
    (Builtin::Isarray, "isarray", 1..=1),
    (Builtin::Length, "length", 0..=1),
    (Builtin::Log, "log", 1..=1),
    (Builtin::Lshift, "lshift", 2..=2),
    (Builtin::Match, "match", 2..=3),
    (Builtin::Mktime, "mktime", 1..=2),
    (Builtin::Or, "or", 2..=ANY),
    (Builtin::Patsplit, "patsplit", 2..=4),
    (Builtin::Rand, "rand", 0..=0),
    (Builtin::Rshift, "rshift", 2..=2),
    (Builtin::Sin, "sin", 1..=1),
    (Builtin::Split, "split", 2..=4),
    (Builtin::Sprintf, "sprintf", 0..=ANY),
    (Builtin::Sqrt, "sqrt", 1..=1),
    (Builtin::Srand, "srand", 0..=1),
    (Builtin::Strftime, "strftime", 0..=3),
    (Builtin::Strtonum, "strtonum", 1..=1),
    (Builtin::Sub, "sub", 2..=3),
    (Builtin::Substr, "substr", 2..=3),
    (Builtin::System, "system", 1..=1),
    (Builtin::Systime, "systime", 0..=0),
    (Builtin::Tolower, "tolower", 1..=1),
    (Builtin::Toupper, "toupper", 1..=1),
    (Builtin::Typeof, "typeof", 1..=2),
    (Builtin::Xor, "xor", 2..=ANY),
];

impl Builtin {
    pub fn named(name: &[u8]) -> Option<Self> {
        if !name.first()?.is_ascii_lowercase() || name.len() < 2 {
            return None;
        }
        let row = BUILTINS.binary_search_by(|row| row.1.as_bytes().cmp(name)).ok()?;
        Some(BUILTINS[row].0)
    }

    pub fn names<'a>() -> impl Iterator<Item = &'a str> {
        BUILTINS.iter().map(|row| row.1)
    }

    pub fn name(self) -> &'static str {
        BUILTINS[self as usize].1
    }

    pub fn accepts(self, arguments: usize) -> bool {
        BUILTINS[self as usize].2.contains(&arguments)
    }

    /// A program may use the name of a function that POSIX lacks for a parameter.
    pub fn is_posix(self) -> bool {
        use Builtin::*;
        matches!(self, Atan2 | Cos | Exp | Int | Log | Rand | Sin | Sqrt | Srand | Close | Fflush | System)
            || matches!(self, Gsub | Index | Length | Match | Split | Sprintf | Sub | Substr | Tolower | Toupper)
    }

    pub fn gives_string(self) -> bool {
        use Builtin::*;
        matches!(self, Gensub | Sprintf | Strftime | Substr | Tolower | Toupper | Typeof)
    }

    /// Whether a call does more than give a value.
    pub fn has_effects(self) -> bool {
        use Builtin::*;
        matches!(self, Asort | Asorti | Close | Fflush | Gsub | Match | Patsplit | Rand | Split | Srand | Sub | System)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_found_by_its_own_name() {
        for &(builtin, name, _) in BUILTINS {
            assert_eq!(builtin.name(), name);
            assert!(Builtin::named(name.as_bytes()) == Some(builtin), "{name}");
        }
    }
}
