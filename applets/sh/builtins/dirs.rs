//! `pushd`, `popd` and `dirs`: the stack of folders, whose top is the current one.

use super::cd::{self, Links};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::Kind;
use crate::prelude::{Status, visible};
use crate::text::{number, push_fmt};

/// These builtins take no clusters of options, since `-1` is a place in the stack.
struct Words<'a> {
    letters: Vec<u8>,
    /// `+N` or `-N`
    place: Option<&'a [u8]>,
    others: &'a [&'a [u8]],
}

impl<'a> Words<'a> {
    fn parse(mut args: &'a [&'a [u8]], known: &[u8]) -> Flow<Words<'a>> {
        let (mut letters, mut place) = (Vec::new(), None);
        while let [word @ [b'+' | b'-', tail @ ..], rest @ ..] = args
            && !tail.is_empty()
        {
            args = rest;
            match *word {
                b"--" => break,
                [b'-', letter] if known.contains(letter) => letters.push(*letter),
                _ if number::digits(tail).is_some() => place = Some(*word),
                _ => return Err(misuse(word, "invalid number")),
            }
        }
        Ok(Words { letters, place, others: args })
    }

    fn has(&self, letter: u8) -> bool {
        self.letters.contains(&letter)
    }

    /// The index in `stack` of the place that was named.
    fn index(&self, stack: &[Vec<u8>]) -> Flow<Option<usize>> {
        let Some(place) = self.place else { return Ok(None) };
        let count = number::digits(&place[1..]).and_then(|count| usize::try_from(count).ok());
        match count.filter(|&count| count < stack.len()) {
            Some(count) => Ok(Some(if place[0] == b'+' { count } else { stack.len() - 1 - count })),
            None if stack.len() == 1 => Err(empty_stack()),
            None => Err(error!("{}: directory stack index out of range", visible(place)).into()),
        }
    }
}

fn misuse(word: &[u8], problem: &str) -> Stop {
    error!("{}: {problem}", visible(word)).kind(Kind::Usage).into()
}

fn empty_stack() -> Stop {
    error!("directory stack empty").into()
}

fn stack(shell: &Shell) -> Vec<Vec<u8>> {
    [&[shell.directory.to_vec()][..], &shell.directory_stack].concat()
}

pub fn pushd(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let words = Words::parse(args, b"n")?;
    let (mut stack, stays) = (stack(shell), words.has(b'n'));
    match (words.index(&stack)?, words.others) {
        (Some(index), _) => stack.rotate_left(index),
        (None, []) if stays => return Ok(Status::SUCCESS),
        (None, []) if stack.len() == 1 => return Err(error!("no other directory").into()),
        (None, []) => stack.swap(0, 1),
        (None, [folder]) if stays => stack.insert(1, folder.to_vec()),
        (None, [folder]) => {
            cd::go_to(shell, folder, Links::chosen(shell, None))?;
            shell.directory_stack = stack;
            return show_changed(shell);
        }
        (None, _) => return Err(error!("too many arguments").into()),
    }
    install(shell, stack, !stays)?;
    if stays && words.place.is_some() { Ok(Status::SUCCESS) } else { show_changed(shell) }
}

pub fn popd(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let words = Words::parse(args, b"n")?;
    if let Some(word) = words.others.first().filter(|word| !word.is_empty()) {
        return Err(misuse(word, "invalid argument"));
    }
    let mut stack = stack(shell);
    let index = words.index(&stack)?.unwrap_or(0).max(words.has(b'n').into());
    if stack.len() == 1 {
        return Err(empty_stack());
    }
    stack.remove(index);
    install(shell, stack, index == 0)?;
    show_changed(shell)
}

/// The change has been made, so failing to show it is no failure.
fn show_changed(shell: &mut Shell) -> Flow {
    match dirs(shell, &[]) {
        Err(Stop::Error(error)) => shell.warn(error),
        outcome => _ = outcome?,
    }
    Ok(Status::SUCCESS)
}

fn install(shell: &mut Shell, mut stack: Vec<Vec<u8>>, enters_top: bool) -> Flow<()> {
    let top = stack.remove(0);
    if enters_top {
        cd::change(shell, &top, Links::chosen(shell, None))?;
    }
    shell.directory_stack = stack;
    Ok(())
}

pub fn dirs(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let words = Words::parse(args, b"clpv")?;
    if let Some(word) = words.others.first() {
        return Err(misuse(word, "invalid option"));
    }
    if words.has(b'c') {
        shell.directory_stack.clear();
        return Ok(Status::SUCCESS);
    }
    let stack = stack(shell);
    let only = words.index(&stack)?;
    let mut out = Vec::new();
    for (index, folder) in stack.iter().enumerate().filter(|(index, _)| only.is_none_or(|only| only == *index)) {
        if words.has(b'v') {
            push_fmt(&mut out, format_args!("{index:2}  "));
        }
        out.extend(if words.has(b'l') { folder.clone() } else { with_tilde(shell, folder) });
        let is_last = only.is_some() || index + 1 == stack.len();
        out.push(if is_last || words.has(b'v') || words.has(b'p') { b'\n' } else { b' ' });
    }
    shell.print(&out).map(|()| Status::SUCCESS)
}

/// `folder` with `~` for the home folder.
pub fn with_tilde(shell: &Shell, folder: &[u8]) -> Vec<u8> {
    match shell.var(b"HOME").filter(|home| home.len() > 1).and_then(|home| folder.strip_prefix(home)) {
        Some(rest @ ([] | [b'/', ..])) => [b"~", rest].concat(),
        _ => folder.to_vec(),
    }
}
