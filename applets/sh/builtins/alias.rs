//! `alias` and `unalias`.

use std::rc::Rc;

use super::lookup::not_found;
use super::{Flags, sorted, usage};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::print::single_quoted;
use crate::applets::sh::{Flow, Shell};
use crate::prelude::{Status, visible};
use crate::text::split_once;

options! {
    AliasOpt:
    Print("-p", ""),
}

pub fn alias(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, operands) = Flags::<AliasOpt>::parse(args)?;
    let as_command = flags.has(AliasOpt::Print) || !shell.option(Opt::Posix);
    if operands.is_empty() || flags.has(AliasOpt::Print) {
        let names = sorted(shell.aliases.keys().map(|name| name.to_vec()).collect());
        let lines: Vec<_> = names.iter().filter_map(|name| definition(shell, name, as_command)).collect();
        shell.print(&lines.concat())?;
    }
    shell.for_each_operand(operands, &mut |shell, _, operand| {
        let Some((name @ [_, ..], value)) = split_once(operand, b'=') else {
            return shell.print_if_open(&definition(shell, operand, as_command).ok_or_else(|| not_found(operand))?);
        };
        define(shell, name, value)
    })
}

pub fn define(shell: &mut Shell, name: &[u8], value: &[u8]) -> Flow<()> {
    if name.iter().any(|byte| b" \t\n;&|()<>'\"\\`$/".contains(byte)) {
        return Err(error!("`{}': invalid alias name", visible(name)).into());
    }
    Rc::make_mut(&mut shell.aliases).insert(name.into(), value.into());
    Ok(())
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

options! {
    UnaliasOpt:
    All("-a", ""),
}

pub fn unalias(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<UnaliasOpt>::parse(args)?;
    if flags.has(UnaliasOpt::All) {
        Rc::make_mut(&mut shell.aliases).clear();
        return Ok(Status::SUCCESS);
    }
    if names.is_empty() {
        return Err(usage());
    }
    shell.for_each_operand(names, &mut |shell, _, name| {
        Ok(Rc::make_mut(&mut shell.aliases).remove(name).map(drop).ok_or_else(|| not_found(name))?)
    })
}
