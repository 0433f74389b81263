//! `getopts`: the next option among a script's arguments.

use super::{integer, not_a_name, only_operands, usage};
use crate::applets::sh::{Flow, Shell, Stop, syntax};
use crate::prelude::{Status, visible};

enum Found {
    Option(u8, Option<Vec<u8>>),
    Unknown(u8),
    MissingValue(u8),
    End,
}

/// An argument, counted from 0, and a letter in it. An offset of 0 is before its dash.
struct Cursor {
    index: usize,
    offset: usize,
}

pub fn getopts(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let [letters, name, given @ ..] = only_operands(args)? else { return Err(usage()) };
    let (letters, is_silent) = letters.strip_prefix(b":").map_or((*letters, false), |letters| (letters, true));
    let index = shell.var(b"OPTIND").and_then(integer).and_then(|index| usize::try_from(index).ok()).unwrap_or(1);
    let mut cursor = Cursor { index: index.saturating_sub(1), offset: shell.getopts_offset };
    let own: Vec<&[u8]> = shell.arguments.iter().collect();
    let found = cursor.advance(if given.is_empty() { &own } else { given }, letters);
    shell.set_var(b"OPTIND", itoa::Buffer::new().format(cursor.index + 1).as_bytes())?;
    shell.getopts_offset = cursor.offset;
    let status = Status::success_if(!matches!(found, Found::End));
    let (letter, value) = match found {
        Found::Option(letter, value) => (letter, value),
        Found::Unknown(letter) if is_silent => (b'?', Some(vec![letter])),
        Found::MissingValue(letter) if is_silent => (b':', Some(vec![letter])),
        Found::Unknown(letter) => complain(shell, "illegal option", letter),
        Found::MissingValue(letter) => complain(shell, "option requires an argument", letter),
        Found::End => (b'?', None),
    };
    match value {
        Some(value) => shell.set_var(b"OPTARG", &value)?,
        None => shell.unset_var(b"OPTARG")?,
    }
    if !syntax::is_name(name) {
        return Err(not_a_name(name));
    }
    match shell.set_var(name, &[letter]) {
        // Status 1 would mean the end of the options.
        Err(Stop::Error(error)) => Err(error.status(Status::TROUBLE).into()),
        outcome => outcome.map(|()| status),
    }
}

fn complain(shell: &mut Shell, problem: &str, letter: u8) -> (u8, Option<Vec<u8>>) {
    if shell.var(b"OPTERR").and_then(integer) != Some(0) {
        shell.say(format!("{}: {problem} -- {}\n", visible(&shell.name), visible(&[letter])).as_bytes());
    }
    (b'?', None)
}

impl Cursor {
    fn advance(&mut self, words: &[&[u8]], letters: &[u8]) -> Found {
        self.index = self.index.min(words.len());
        let word = words.get(self.index).copied().unwrap_or_default();
        if self.offset == 0 || self.offset >= word.len() {
            self.offset = 0;
            if word == b"--" || !matches!(word, [b'-', _, ..]) {
                self.index += usize::from(word == b"--");
                return Found::End;
            }
            self.offset = 1;
        }
        let (letter, rest) = (word[self.offset], &word[self.offset + 1..]);
        let declared = memchr::memchr(letter, letters).filter(|_| letter != b':');
        let takes_value = declared.is_some_and(|at| letters.get(at + 1) == Some(&b':'));
        self.offset += 1;
        if takes_value || rest.is_empty() {
            *self = Cursor { index: self.index + 1, offset: 0 };
        }
        match words.get(self.index) {
            _ if declared.is_none() => Found::Unknown(letter),
            _ if !takes_value => Found::Option(letter, None),
            _ if !rest.is_empty() => Found::Option(letter, Some(rest.to_vec())),
            Some(value) => {
                self.index += 1;
                Found::Option(letter, Some(value.to_vec()))
            }
            None => Found::MissingValue(letter),
        }
    }
}
