//! `alias` and `unalias`.

use super::Flags;
use super::lookup::{not_found, sorted};
use super::print::usage;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::print::single_quoted;
use crate::applets::sh::{Flow, Shell};
use crate::prelude::{Status, visible};
use crate::text::split_once;

pub fn alias(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, operands) = Flags::parse(args, "p")?;
    let as_command = flags.has(b'p') || !shell.option(Opt::Posix);
    if operands.is_empty() || flags.has(b'p') {
        let names = sorted(shell.aliases.keys().map(|name| name.to_vec()).collect());
        let lines: Vec<_> = names.iter().filter_map(|name| definition(shell, name, as_command)).collect();
        shell.print(&lines.concat())?;
    }
    let mut status = Status::SUCCESS;
    for operand in operands {
        match split_once(operand, b'=').filter(|(name, _)| !name.is_empty()) {
            Some((name, _)) if name.iter().any(|byte| b" \t\n;&|()<>'\"\\`$/".contains(byte)) => {
                shell.warn(error!("`{}': invalid alias name", visible(name)));
                status = Status::FAILURE;
            }
            Some((name, value)) => _ = shell.aliases.insert(name.into(), value.into()),
            None => match definition(shell, operand, as_command) {
                Some(line) => shell.print(&line)?,
                None => status = not_found(shell, operand),
            },
        }
    }
    Ok(status)
}

/// The line that lists an alias.
pub fn definition(shell: &Shell, name: &[u8], as_command: bool) -> Option<Vec<u8>> {
    let command: &[u8] = match name {
        _ if !as_command => b"",
        [b'-', ..] => b"alias -- ",
        _ => b"alias ",
    };
    Some([command, name, b"=", &single_quoted(shell.aliases.get(name)?), b"\n"].concat())
}

pub fn unalias(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::parse(args, "a")?;
    let mut status = Status::SUCCESS;
    if flags.has(b'a') {
        shell.aliases.clear();
        return Ok(status);
    }
    for name in names {
        if shell.aliases.remove(*name).is_none() {
            status = not_found(shell, name);
        }
    }
    if names.is_empty() { Err(usage()) } else { Ok(status) }
}
