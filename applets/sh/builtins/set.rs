//! `set`, `shopt` and `shift`: options and positional parameters.

use super::{Flags, control, listing};
use crate::applet::Status;
use crate::applets::sh::expand::{Arguments, Fields};
use crate::applets::sh::options::{Family, Opt};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::{Error, Kind};
use crate::hint;
use crate::text::number::to_count;
use crate::text::push_fmt;
use crate::text::quote::visible;

pub fn option_named(family: Family, name: &[u8]) -> Result<Opt, Error> {
    Opt::find(family, name).ok_or_else(|| {
        let (kind, other, command) = match family {
            Family::Set => ("option", Family::Shopt, "shopt -s"),
            Family::Shopt => ("shell option", Family::Set, "set -o"),
        };
        let error = error!("{}: invalid {kind} name", visible(name));
        match hint::nearest(name, &mut Opt::all(family).map(Opt::name)) {
            _ if Opt::find(other, name).is_some() => {
                error.hint(format_args!("this one is set with: {command} {}", visible(name)))
            }
            Some(meant) => error.hint(format_args!("did you mean {meant}?")),
            None => error,
        }
    })
}

/// A table of the options' states, or the commands that restore them.
pub fn option_listing(
    shell: &Shell,
    options: &mut dyn Iterator<Item = Opt>,
    family: Family,
    as_commands: bool,
) -> Vec<u8> {
    let mut text = Vec::new();
    for option in options {
        let (name, is_on) = (option.name(), shell.option(option));
        match (as_commands, family) {
            (false, _) => push_fmt(&mut text, format_args!("{name:15}\t{}\n", if is_on { "on" } else { "off" })),
            (true, Family::Set) => push_fmt(&mut text, format_args!("set {}o {name}\n", if is_on { '-' } else { '+' })),
            (true, Family::Shopt) => {
                push_fmt(&mut text, format_args!("shopt -{} {name}\n", if is_on { 's' } else { 'u' }))
            }
        }
    }
    text
}

fn change(shell: &mut Shell, option: Opt, is_on: bool) -> Flow<()> {
    match option {
        // These only report how the shell was started.
        Opt::LoginShell | Opt::RestrictedShell => return Ok(()),
        Opt::Monitor => _ = shell.own_process()?,
        _ => {}
    }
    shell.set_option(option, is_on);
    Ok(())
}

pub fn set(shell: &mut Shell, mut args: &[&[u8]]) -> Flow {
    if args.is_empty() {
        return listing::everything(shell);
    }
    let (mut changes, mut replaces_arguments) = (Vec::new(), false);
    while let [[sign @ (b'-' | b'+'), letters @ ..], rest @ ..] = args {
        args = rest;
        match (sign, letters) {
            (b'-', b"-") => replaces_arguments = true,
            (b'-', b"") => changes.extend([(Opt::Xtrace, false), (Opt::Verbose, false)]),
            _ => {
                for &letter in letters {
                    changes.extend(option_for(shell, *sign, letter, &mut args)?.map(|option| (option, *sign == b'-')));
                }
                continue;
            }
        }
        break;
    }
    changes.into_iter().try_for_each(|(option, is_on)| change(shell, option, is_on))?;
    if replaces_arguments || !args.is_empty() {
        shell.arguments = Arguments::new(Fields::of(args));
    }
    // The rest of the line has been read, but must not run either.
    if shell.option(Opt::Noexec) { Err(Stop::Abort) } else { Ok(Status::SUCCESS) }
}

/// `o` takes a name from `args`, or else lists the options.
fn option_for(shell: &mut Shell, sign: u8, letter: u8, args: &mut &[&[u8]]) -> Flow<Option<Opt>> {
    match (letter, &**args) {
        (b'o', [] | [[] | [b'-' | b'+', ..], ..]) => {
            shell.print(&option_listing(shell, &mut Opt::all(Family::Set), Family::Set, sign == b'+')).map(|()| None)
        }
        (b'o', [name, rest @ ..]) => {
            *args = rest;
            Ok(Some(option_named(Family::Set, name).map_err(|error| error.status(Status::TROUBLE))?))
        }
        (b'r', _) if sign == b'+' && shell.option(Opt::Restricted) => {
            Err(error!("+r: invalid option").kind(Kind::Usage).status(Status::FAILURE).into())
        }
        _ => Ok(Some(
            Opt::from_letter(letter)
                .ok_or_else(|| error!("{}: invalid option", visible(&[sign, letter])).kind(Kind::Usage))?,
        )),
    }
}

options! {
    ShoptOpt:
    Print("-p", ""),
    Set("-s", ""),
    Unset("-u", ""),
    OfSet("-o", ""),
    Quiet("-q", ""),
}

pub fn shopt(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, names) = Flags::<ShoptOpt>::parse(args)?;
    if flags.has(ShoptOpt::Set) && flags.has(ShoptOpt::Unset) {
        return Err(error!("cannot set and unset shell options simultaneously").into());
    }
    let family = if flags.has(ShoptOpt::OfSet) { Family::Set } else { Family::Shopt };
    let wanted = flags.last_of(&[ShoptOpt::Set, ShoptOpt::Unset]).map(|key| key == ShoptOpt::Set);
    let mut shown: Vec<Opt> = Opt::all(family)
        .filter(|&option| names.is_empty() && wanted.is_none_or(|is_on| shell.option(option) == is_on))
        .collect();
    let status = shell.for_each_operand(names, &mut |shell, _, name| {
        let option = option_named(family, name)?;
        shown.extend(wanted.is_none().then_some(option));
        wanted.map_or(Ok(()), |is_on| change(shell, option, is_on))
    })?;
    if !flags.has(ShoptOpt::Quiet) && !shown.is_empty() {
        shell.print(&option_listing(shell, &mut shown.iter().copied(), family, flags.has(ShoptOpt::Print)))?;
    }
    Ok(status.max(Status::success_if(names.is_empty() || shown.iter().all(|&option| shell.option(option)))))
}

pub fn shift(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let count = control::sole_number(shell, args)??.unwrap_or(1);
    match u64::try_from(count).map(|count| shell.arguments.shift(to_count(count))) {
        Ok(true) => Ok(Status::SUCCESS),
        Ok(false) if !shell.option(Opt::ShiftVerbose) => Ok(Status::FAILURE),
        _ => Err(error!("{count}: shift count out of range").into()),
    }
}
