//! The builtins that run other commands or change what runs next.

use super::{Flags, integer, lookup, only_operands};
use crate::applet::Status;
use crate::applets::sh::exec::{Then, push_seconds};
use crate::applets::sh::expand::{Arguments, Fields};
use crate::applets::sh::options::Opt;
use crate::applets::sh::shell::Origin;
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::{Error, Kind};
use crate::sys::fs;
use crate::sys::{Errno, Fd, process};
use crate::text::quote::visible;

/// Where `command -p` looks.
const STANDARD_PATH: &[u8] = b"/bin:/usr/bin";

pub fn succeed(_: &mut Shell, _: &[&[u8]]) -> Flow {
    Ok(Status::SUCCESS)
}

pub fn fail(_: &mut Shell, _: &[&[u8]]) -> Flow {
    Ok(Status::FAILURE)
}

/// The only operand, as a number. The inner error is for text that is none.
pub fn sole_number(shell: &mut Shell, args: &[&[u8]]) -> Flow<Result<Option<i64>, Error>> {
    match if let [b"--", rest @ ..] = args { rest } else { args } {
        [] => Ok(Ok(None)),
        [text, ..] if integer(text).is_none() => Ok(Err(error!("{}: numeric argument required", visible(text)))),
        [text] => Ok(Ok(integer(text))),
        _ => {
            shell.warn(error!("too many arguments"));
            // bash drops all the input that it holds, which with `-c` is the whole script.
            Err(if shell.origin == Origin::Argument { shell.fatal_with(Status::FAILURE) } else { Stop::Abort })
        }
    }
}

fn status_operand(shell: &mut Shell, args: &[&[u8]], default: Status) -> Flow {
    Ok(match sole_number(shell, args)? {
        Ok(number) => number.map_or(default, |number| Status(number as u8)),
        Err(error) => {
            shell.warn(error);
            Status::TROUBLE
        }
    })
}

pub fn exit(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    if shell.is_at_prompt_level() {
        shell.say(if shell.is_login { b"logout\n" } else { b"exit\n" });
    }
    if !shell.may_exit() {
        return Ok(Status::FAILURE);
    }
    let status = status_operand(shell, args, shell.traps.status_before_exit().unwrap_or(shell.status))?;
    // The trap runs from here, where it sees the function's variables and redirections.
    Err(Stop::Exit(shell.run_exit_trap(status)))
}

pub fn logout(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    if shell.is_login { exit(shell, args) } else { Err(error!("not login shell: use `exit'").into()) }
}

pub fn return_(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let default = shell.traps.status_before_return(shell.frames.len()).unwrap_or(shell.status);
    let status = status_operand(shell, args, default)?;
    if !shell.frames.last().is_some_and(|frame| frame.can_return) {
        let error = error!("can only `return' from a function or sourced script");
        return Err(error.hint("to end the script, use exit").status(Status::TROUBLE).into());
    }
    Err(Stop::Return(status))
}

pub fn break_(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    leave_loops(shell, args, Stop::Break)
}

pub fn continue_(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    leave_loops(shell, args, Stop::Continue)
}

fn leave_loops(shell: &mut Shell, args: &[&[u8]], leave: fn(u32) -> Stop) -> Flow {
    /// bash ends with this bit added to the status.
    const MISUSE: u8 = 128;
    let loops = shell.nesting.loops;
    if loops == 0 {
        if !shell.option(Opt::Posix) {
            shell.warn(error!("only meaningful in a `for', `while', or `until' loop"));
        }
        return Ok(Status::SUCCESS);
    }
    let (status, stop) = match sole_number(shell, args)? {
        Ok(Some(count @ ..=0)) => {
            shell.warn(error!("{count}: loop count out of range"));
            (Status::FAILURE, Stop::Break(loops))
        }
        Ok(count) => (Status::SUCCESS, leave(count.unwrap_or(1).min(loops.into()) as u32)),
        Err(error) => {
            shell.warn(error);
            (shell.status, shell.fatal_with(Status(shell.status.0 | MISUSE)))
        }
    };
    shell.status = status;
    Err(stop)
}

pub fn eval(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    shell.eval(&only_operands(args)?.join(&b' '))
}

pub fn source(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let [name, arguments @ ..] = only_operands(args)? else {
        return Err(error!("filename argument required").kind(Kind::Usage).into());
    };
    shell.check_path_allowed(name)?;
    let is_searched = !name.contains(&b'/');
    let path = match (is_searched && shell.option(Opt::Sourcepath)).then(|| shell.readable_on_path(name)).flatten() {
        None if is_searched && shell.option(Opt::Posix) => {
            let error = error!("{}: file not found", visible(name));
            let is_here = fs::stat(Fd::CWD, name).is_ok();
            return Err(if is_here {
                error.hint(format_args!("sh looks only on PATH. Write ./{}", visible(name)))
            } else {
                error
            }
            .into());
        }
        found => found.unwrap_or_else(|| name.to_vec()),
    };
    if arguments.is_empty() {
        return shell.source_file(&path);
    }
    let given = Arguments::new(Fields::of(arguments));
    let outer = std::mem::replace(&mut shell.arguments, given.clone());
    let outcome = shell.source_with(&path, shell.option(Opt::Extdebug).then(|| given.clone()));
    // Outside a function, arguments that the file sets are kept.
    if shell.arguments.is_from(&given) || shell.vars.function_depth().is_some() {
        shell.arguments = outer;
    }
    outcome
}

pub fn builtin(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let [name, rest @ ..] = only_operands(args)? else { return Ok(Status::SUCCESS) };
    let builtin = shell.builtin(name).ok_or_else(|| error!("{}: not a shell builtin", visible(name)))?;
    shell.check_stack()?;
    shell.run_builtin(builtin, rest, false)
}

options! {
    CommandOpt:
    StandardPath("-p", ""),
    Describe("-v", ""),
    Verbose("-V", ""),
}

pub fn command(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let (flags, words) = Flags::<CommandOpt>::parse(args)?;
    let folders = flags.has(CommandOpt::StandardPath).then_some(STANDARD_PATH);
    let [name, rest @ ..] = words else { return Ok(Status::SUCCESS) };
    if folders.is_some() && shell.option(Opt::Restricted) {
        return Err(error!("-p: restricted").into());
    }
    match (flags.last_of(&[CommandOpt::Describe, CommandOpt::Verbose]), shell.builtin(name)) {
        (Some(key), _) => lookup::describe_command(shell, words, key == CommandOpt::Verbose, folders),
        (None, Some(builtin)) => shell.check_stack().and_then(|()| shell.run_builtin(builtin, rest, false)),
        (None, None) => shell.run_external(words, folders, Then::More),
    }
}

options! {
    ExecOpt:
    NoEnvironment("-c", ""),
    Login("-l", ""),
    Name("-a NAME", ""),
}

pub fn exec(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, words) = Flags::<ExecOpt>::parse(args)?;
    let [name, rest @ ..] = words else {
        shell.caches.lookahead.forget();
        shell.descriptors.keep(own, shell.descriptors.command_mark)?;
        return Ok(Status::SUCCESS);
    };
    shell.check_unrestricted()?;
    let own_name =
        [if flags.has(ExecOpt::Login) { &b"-"[..] } else { b"" }, flags.value(ExecOpt::Name).unwrap_or(name)].concat();
    let error = shell.exec(own, name, &[&[&own_name[..]], rest].concat(), !flags.has(ExecOpt::NoEnvironment));
    let status = error.details().status.unwrap_or(Status::NOT_EXECUTABLE);
    let is_survived = !shell.nesting.is_subshell && (shell.is_interactive || shell.option(Opt::Execfail));
    shell.complain(if error.details().errno == Some(Errno::ACCESS) {
        shell.explain_failed_start(error, words)
    } else {
        error
    });
    if is_survived { Ok(status) } else { Err(Stop::Exit(status)) }
}

pub fn times(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    only_operands(args)?;
    shell.own_process()?;
    let mut text = Vec::new();
    for (time, after) in process::times().as_flattened().iter().zip(b" \n \n") {
        push_seconds(&mut text, time.as_millis() as u64, 3, true);
        text.push(*after);
    }
    shell.print(&text).map(|()| Status::SUCCESS)
}
