//! `trap`, `kill` and `suspend`.

use super::{Flags, Printer, integer};
use crate::applet::Status;
use crate::applets::sh::jobs::State;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::Text;
use crate::applets::sh::syntax::print::single_quoted;
use crate::applets::sh::traps::{Condition, Traps};
use crate::applets::sh::{Flow, OwnProcess, Shell, Stop};
use crate::error::{Error, Kind, OrFail};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::text::quote::visible;
use crate::text::{number, push_fmt};

fn usage() -> Stop {
    Error::new("").kind(Kind::Usage).into()
}

fn condition_named(text: &[u8]) -> Result<Condition, Error> {
    Condition::parse(text).ok_or_else(|| error!("{}: invalid signal specification", visible(text)))
}

options! {
    TrapOpt:
    List("-l", ""),
    Print("-p", ""),
}

pub fn trap(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<TrapOpt>::parse(args)?;
    let default = (flags.has(TrapOpt::Print) && shell.option(Opt::Posix)).then_some(&b"-"[..]);
    let print_trap = |shell: &mut Shell, condition| print_trap(shell, condition, default);
    let (command, conditions) = match operands {
        _ if flags.has(TrapOpt::List) => return list_signals(shell, &[], Shell::print),
        [] => return Traps::all().try_for_each(|condition| print_trap(shell, condition)).map(|()| Status::SUCCESS),
        _ if flags.has(TrapOpt::Print) => {
            return shell.for_each_operand(operands, &mut |shell, _, name| print_trap(shell, condition_named(name)?));
        }
        [first, rest @ ..]
            if Condition::parse(first).is_some() && (rest.is_empty() || number::digits(first).is_some()) =>
        {
            (None, operands)
        }
        [_] => return Err(usage()),
        [command, conditions @ ..] => ((*command != b"-").then(|| Text::from(*command)), conditions),
    };
    shell.for_each_operand(conditions, &mut |shell, _, name| {
        shell.set_trap(own, condition_named(name)?, command.clone());
        Ok(())
    })
}

/// A condition with no trap is shown with `default`, or not at all.
fn print_trap(shell: &mut Shell, condition: Condition, default: Option<&[u8]>) -> Flow<()> {
    let command = shell.listed_trap(condition).map(single_quoted);
    let Some(command) = command.as_deref().or(default) else { return Ok(()) };
    let prefix: &[u8] = if condition.signal().is_some() && !shell.option(Opt::Posix) { b" SIG" } else { b" " };
    shell.print(&[b"trap -- ", command, prefix, condition.name().as_bytes(), b"\n"].concat())
}

/// All of them in a table, or for each operand the other of its name and its number.
fn list_signals(shell: &mut Shell, operands: &[&[u8]], print: Printer) -> Flow {
    const COLUMNS: usize = 5;
    const KILLED: u64 = 128;
    let mut text = Vec::new();
    for (index, signal) in Signal::all().enumerate().filter(|_| operands.is_empty()) {
        match shell.option(Opt::Posix) {
            true => push_fmt(&mut text, format_args!("{}{}", if index > 0 { " " } else { "" }, signal.name())),
            false => push_fmt(
                &mut text,
                format_args!(
                    "{:2}) SIG{}{}",
                    signal.0,
                    signal.name(),
                    if (index + 1) % COLUMNS == 0 { '\n' } else { '\t' }
                ),
            ),
        }
    }
    text.extend(operands.is_empty().then_some(b'\n'));
    let status = shell.for_each_operand(operands, &mut |_, _, operand| {
        match number::digits(operand) {
            Some(status) => {
                let number = if status > KILLED { status - KILLED } else { status };
                push_fmt(
                    &mut text,
                    format_args!(
                        "{}\n",
                        condition_named(number.to_string().as_bytes()).or_else(|_| condition_named(operand))?.name()
                    ),
                );
            }
            None => push_fmt(
                &mut text,
                format_args!("{}\n", condition_named(operand)?.signal().map_or(0, |signal| signal.0)),
            ),
        }
        Ok(())
    })?;
    print(shell, &text).map(|()| status)
}

pub fn kill(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (name, targets): (&[u8], _) = match args {
        [b"-l" | b"-L", b"--", operands @ ..] | [b"-l" | b"-L", operands @ ..] => {
            return list_signals(shell, operands, Shell::print_if_open);
        }
        [option @ (b"-s" | b"-n")] => return Err(error!("{}: option requires an argument", visible(option)).into()),
        [b"-s" | b"-n", name, rest @ ..] => (name, rest),
        [[b'-', b's' | b'n', name @ ..], rest @ ..] if Condition::parse(name).is_some() => (name, rest),
        [[b'-', name @ ..], rest @ ..] if name != b"-" => (name, rest),
        _ => (b"TERM", args),
    };
    let signal = condition_named(name)?.signal().unwrap_or(Signal(0));
    let targets = if let [b"--", rest @ ..] = targets { rest } else { targets };
    if targets.is_empty() {
        return Err(usage());
    }
    let own = shell.own_process()?;
    // A child that has ended can still be signalled until it is reaped.
    shell.jobs.edit(own).collect();
    let mut has_any_succeeded = false;
    shell.for_each_operand(targets, &mut |shell, _, target| {
        send(shell, own, signal, target).inspect(|()| has_any_succeeded = true)
    })?;
    Ok(Status::success_if(has_any_succeeded))
}

fn send(shell: &mut Shell, own: OwnProcess, signal: Signal, target: &[u8]) -> Flow<()> {
    if let Some(pid) = integer(target).and_then(|pid| pid.try_into().ok()) {
        return Ok(own.send_signal(signal, Pid(pid)).or_fail(format_args!("({pid})")).map_err(|mut error| {
            error.details_mut().message = error.details().message.replacen("): ", ") - ", 1);
            error
        })?);
    }
    if !target.starts_with(b"%") {
        let error = error!("{}: arguments must be process or job IDs", visible(target));
        return Err(if target.is_empty() {
            error
        } else {
            error.hint(format_args!("to go by name, write: kill $(pidof {})", visible(target)))
        }
        .into());
    }
    let index = shell.jobs.find(target)?;
    let job = &shell.jobs.list[index];
    job.send(signal).or_fail(format_args!("({})", job.last_process().0))?;
    // A stopped job could not act on these.
    if matches!(shell.jobs.state(job), State::Stopped(_)) && matches!(signal, Signal::TERM | Signal::HUP | Signal::CONT)
    {
        shell.jobs.edit(own).resume(index)?;
    }
    Ok(())
}

options! {
    SuspendOpt:
    Force("-f", ""),
}

pub fn suspend(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    match Flags::<SuspendOpt>::parse(args)?.0.has(SuspendOpt::Force) {
        false if !shell.jobs.is_controlling => Err(error!("cannot suspend: no job control").into()),
        false if shell.is_login => Err(error!("cannot suspend a login shell").into()),
        _ => Ok(own.send_signal(Signal::STOP, Pid(0)).map(|()| Status::SUCCESS)?),
    }
}
