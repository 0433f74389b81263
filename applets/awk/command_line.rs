//! Where awk's own options end and the program's arguments begin.

use std::borrow::Cow;

use crate::options::{Form, Opt};
use crate::text::split_once;

pub fn gives_program(key: &str) -> bool {
    matches!(key, "file" | "source" | "exec")
}

/// Gives awk's own option words, and the words after them.
///
/// They end after `-E FILE`. Once there is a program they also end at an unknown option, which is the program's.
/// `-W name` is spelled as `--name`, if there is such an option.
pub fn divide<'w>(mut words: &'w [&'w [u8]], table: &'static [Opt]) -> (Vec<Cow<'w, [u8]>>, &'w [&'w [u8]]) {
    let (mut own, mut has_program) = (Vec::new(), false);
    let long_form = |name: &[u8]| Some([b"--", name].concat()).filter(|long| last_option(long, table).is_some());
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
        let found = last_option(&word, table);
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
        has_program |= gives_program(option.long());
        if option.long() == "exec" {
            return (own, words);
        }
    }
}

/// The option that ends a word, and whether the word holds its value too.
fn last_option(word: &[u8], table: &'static [Opt]) -> Option<(&'static Opt, bool)> {
    if let Some(long) = word.strip_prefix(b"--") {
        let (name, has_value) = split_once(long, b'=').map_or((long, false), |(name, _)| (name, true));
        return table
            .iter()
            .find(|option| option.long().as_bytes().starts_with(name))
            .map(|option| (option, has_value));
    }
    let mut letters = &word[1..];
    loop {
        let option = table.iter().find(|option| option.letter() == letters.first().map(|&letter| letter.into()))?;
        letters = &letters[1..];
        if letters.is_empty() || !matches!(option.form, Form::Flag | Form::Alias) {
            return Some((option, !letters.is_empty()));
        }
    }
}
