//! The scripts that `diff -e` writes. They are carried out here, so no script ever reaches a real `ed`.

use super::super::lines::{Lines, without_newline};
use super::parse::{Reader, number_pair};
use crate::prelude::*;

/// Replaces some lines with others.
pub struct Command<'a> {
    lines: std::ops::Range<usize>,
    takes_text: bool,
    text: Vec<&'a [u8]>,
}

impl Command<'_> {
    /// A command such as `3,4c`, without its text.
    pub fn parse(line: &[u8]) -> Option<Self> {
        let (first, last, letter) = number_pair(line)?;
        let lines = match (letter.trim_ascii_end(), last) {
            (b"a", None) => first..first,
            (b"i", None) => first.saturating_sub(1)..first.saturating_sub(1),
            (b"c" | b"d", _) => first.checked_sub(1)?..last.unwrap_or(first),
            _ => return None,
        };
        Some(Command { lines, takes_text: letter[0] != b'd', text: Vec::new() })
    }
}

pub fn read<'a>(reader: &mut Reader<'a>) -> Result<Vec<Command<'a>>> {
    let mut script: Vec<Command> = Vec::new();
    while let Some(line) = reader.next() {
        match (line, script.last_mut()) {
            // A lone dot is written doubled, and mended by these two.
            (b"s/.//", Some(command)) => {
                if let Some(last) = command.text.last_mut() {
                    *last = last.get(1..).unwrap_or_default();
                }
            }
            (b"a", Some(command)) => read_text(reader, &mut command.text)?,
            _ => {
                let Some(mut command) = Command::parse(line) else {
                    if script.is_empty() {
                        return Err(reader.malformed());
                    }
                    reader.at -= 1;
                    break;
                };
                if command.takes_text {
                    read_text(reader, &mut command.text)?;
                }
                script.push(command);
            }
        }
    }
    if script.is_empty() { Err(reader.malformed()) } else { Ok(script) }
}

fn read_text<'a>(reader: &mut Reader<'a>, text: &mut Vec<&'a [u8]>) -> Result<()> {
    loop {
        match reader.next() {
            Some(b".") => return Ok(()),
            Some(line) => text.push(line),
            None => fail!("unexpected end of file in ed script"),
        }
    }
}

pub fn apply(script: &[Command], file: &Lines) -> Result<Vec<u8>> {
    let mut lines: Vec<&[u8]> = (0..file.count()).map(|index| without_newline(file.line(index))).collect();
    for command in script {
        if lines.get(command.lines.clone()).is_none() {
            fail!("the ed script names line {} of a file that has {}", command.lines.end, lines.len());
        }
        lines.splice(command.lines.clone(), command.text.iter().copied());
    }
    lines.push(b"");
    Ok(lines.join(&b'\n'))
}
