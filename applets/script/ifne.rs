//! `ifne`: run a command only if there is input for it.

use crate::command::{self, Command};
use crate::io;
use crate::prelude::*;
use crate::sys::process;
use crate::sys::signal::Signal;

options! {
    Opt:
    IfEmpty("-n", "only if there is none. Input is then copied to the output"),
}

pub static APPLET: Applet = Applet {
    names: &["ifne"],
    about: "Run a command if standard input is not empty",
    usage: "[-n] COMMAND [ARGUMENT]...",
    syntax: Syntax::OptionsFirst,
    // It ignores SIGPIPE while it feeds the command.
    runs: Runs::OwnProcess,
    like: "moreutils 0.67",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let command = Command::new(args.operands_between(1, usize::MAX)?);
    let mut input = cx.stdin();
    if input.is_at_end()? != args.has(Opt::IfEmpty) {
        return io::copy(&mut input, &mut cx.out, u64::MAX).map(|_| Status::SUCCESS);
    }
    let (child, pipe) = command.spawn_to_write(cx).map_err(|error| command::tersely(error).status(Status::FAILURE))?;
    let _ignored = Signal::PIPE.ignore();
    let fed = feed(&mut input, Output::to_file(pipe, b"the command"));
    let status = process::wait(child)?.1.status();
    match fed {
        // The command need not read it all.
        Err(error) if !error.is_fatal() => Err(error),
        _ => Ok(status),
    }
}

fn feed(input: &mut Input, mut pipe: Output) -> Result<()> {
    while let Some(chunk) = input.next_chunk()? {
        pipe.write(chunk)?;
        pipe.flush()?;
    }
    Ok(())
}
