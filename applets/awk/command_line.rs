//! Where awk's own options end and the program's arguments begin.

use std::borrow::Cow;

use super::Opt;
use crate::options::{Form, Key, Row};
use crate::text::split_once;

pub const GIVE_PROGRAM: [Opt; 3] = [Opt::File, Opt::Source, Opt::Exec];

/// Gives awk's own option words, and the words after them.
///
/// They end after `-E FILE`. Once there is a program they also end at an unknown option, which is the program's.
/// `-W name` is spelled as `--name`, if there is such an option.
pub fn divide<'w>(mut words: &'w [&'w [u8]]) -> (Vec<Cow<'w, [u8]>>, &'w [&'w [u8]]) {
    let (mut own, mut has_program) = (Vec::new(), false);
    let long_form = |name: &[u8]| Some([b"--", name].concat()).filter(|long| last_option(long).is_some());
    loop {
        let (word, rest) = match words {
            [b"--", rest @ ..] => return (own, rest),
            [b"-W", name, rest @ ..] if let Some(long) = long_form(name) => (Cow::Owned(long), rest),
            [[b'-', b'W', name @ ..], rest @ ..]
                if !name.is_empty()
                    && let Some(long) = long_form(name) =>
            {
                (Cow::Owned(long), rest)
            }
            [word @ [b'-', _, ..], rest @ ..] => (Cow::Borrowed(*word), rest),
            _ => return (own, words),
        };
        let found = last_option(&word);
        if found.is_none() && has_program {
            return (own, words);
        }
        own.push(word);
        words = rest;
        let Some((option, has_value)) = found else { continue };
        if let (Form::Value, false, [value, rest @ ..]) = (option.form, has_value, words) {
            own.push(Cow::Borrowed(value));
            words = rest;
        }
        has_program |= GIVE_PROGRAM.iter().any(|key| key.name() == option.name());
        if option.name() == Opt::Exec.name() {
            return (own, words);
        }
    }
}

/// The option that ends a word, and whether the word holds its value too.
fn last_option(word: &[u8]) -> Option<(&'static Row, bool)> {
    if let Some(long) = word.strip_prefix(b"--") {
        let (name, has_value) = split_once(long, b'=').map_or((long, false), |(name, _)| (name, true));
        return Opt::TABLE
            .iter()
            .find(|option| option.name().as_bytes().starts_with(name) && option.name().len() > 1)
            .map(|option| (option, has_value));
    }
    let mut letters = &word[1..];
    loop {
        let option =
            Opt::TABLE.iter().find(|option| letters.first().is_some_and(|&letter| option.has_letter(letter)))?;
        letters = &letters[1..];
        if letters.is_empty() || option.form != Form::Flag || option.is_refused() {
            return Some((option, !letters.is_empty()));
        }
    }
}
