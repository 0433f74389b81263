//! `nohup`: run a command that outlives its terminal.

use crate::command::Command;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::signal::{Action, Signal};
use crate::sys::{Fd, File};
use crate::text::path;

pub static APPLET: Applet = Applet {
    names: &["nohup"],
    about: "Run a command that ignores hang-ups",
    usage: "COMMAND [ARGUMENT]...",
    notes: "Output that would go to a terminal is added to nohup.out, here or else in HOME.",
    // Under POSIXLY_CORRECT, a wrong call has another status.
    syntax: Syntax::Own,
    // It becomes the command.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    run(cx, args.operands()).map_err(|mut error| {
        if cx.var("POSIXLY_CORRECT").is_some() {
            error.details_mut().status.get_or_insert(Status::NOT_FOUND);
        }
        error
    })
}

fn run(cx: &mut Context, words: &[&[u8]]) -> Result<Status> {
    let args: Args = cx.parse(words, Syntax::OptionsFirst)?;
    let mut command = Command::new(args.operands_between(1, usize::MAX)?);
    let [input, output, errors] = cx.descriptors()?;
    // Opened for writing, so that a read fails instead of seeing an empty input.
    let unreadable = input.is_terminal().then(|| fs::open(Fd::CWD, b"/dev/null", OFlags::WRONLY, 0)).transpose()?;
    // Errors that would go to the terminal need somewhere to go, even if the output is closed.
    let is_closed = output.flags().is_err();
    let log = if output.is_terminal() || (is_closed && errors.is_terminal()) { Some(open_log(cx)?) } else { None };

    let ignoring = if unreadable.is_some() { "ignoring input and " } else { "" };
    match &log {
        Some((_, path)) => cx.warn(error!("{ignoring}appending output to {}", quoted(path))),
        None if errors.is_terminal() => cx.warn(error!("{ignoring}redirecting stderr to stdout")),
        None if unreadable.is_some() => cx.warn(error!("ignoring input")),
        None => {}
    }
    let output = log.as_ref().map_or(output, |(file, _)| **file);
    command.streams =
        [unreadable.as_deref().copied(), (!is_closed).then_some(output), errors.is_terminal().then_some(output)];
    Signal::HUP.set_action(Action::Ignore)?;

    // A command that cannot start is reported on the terminal, not in the log.
    let terminal = errors.duplicate(3);
    command.exec(cx).inspect_err(|_| _ = terminal.and_then(|terminal| terminal.duplicate_onto(errors)))
}

fn open_log(cx: &Context) -> Result<(File, Vec<u8>)> {
    let open = |folder: &[u8]| {
        let path = path::join(folder, b"nohup.out");
        let file = fs::open(Fd::CWD, &path, OFlags::WRONLY | OFlags::CREATE | OFlags::APPEND, 0o600);
        Ok((file.or_fail(format_args!("failed to open {}", quoted(&path)))?, path))
    };
    open(b"").or_else(|error| cx.var("HOME").map_or(Err(error), open))
}
