//! `setsid`: run a command in a session of its own.

use crate::command::Command;
use crate::exec;
use crate::prelude::*;
use crate::sys::process::{self, Pid};
use crate::sys::{Fd, session};

options! {
    Opt:
    Terminal("-c --ctty", "make standard input the session's terminal"),
    Fork("-f --fork", "always start a new process, and return at once"),
    Wait("-w --wait", "wait for that process, and take its status"),
}

pub static APPLET: Applet = Applet {
    names: &["setsid"],
    about: "Run a command in a new session",
    usage: "[OPTION]... COMMAND [ARGUMENT]...",
    syntax: Syntax::OptionsFirst,
    // It becomes the command.
    runs: Runs::OwnProcess,
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.operands().is_empty() {
        fail_usage!("no command specified");
    }
    // The leader of a group cannot start a session.
    let must_fork = args.has(Opt::Fork) || Pid::own_group() == Pid::own();
    if must_fork && let Some(child) = process::fork().or_fail(format_args!("fork"))? {
        return Ok(if args.has(Opt::Wait) { process::wait(child)?.1.status() } else { Status::SUCCESS });
    }
    session::start().or_fail(format_args!("setsid failed"))?;
    if args.has(Opt::Terminal) {
        session::seize_terminal(Fd::STDIN).or_fail(format_args!("failed to set the controlling terminal"))?;
    }
    exec::command(cx, &Command::new(args.operands()))
}
