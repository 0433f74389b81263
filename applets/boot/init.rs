//! `init`: a container's first process.

use crate::command::Command;
use crate::prelude::*;
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{self, Fd, terminal};

options! {
    Opt:
    Group("-g --group", "pass signals on to the command's whole process group"),
}

pub static APPLET: Applet = Applet {
    names: &["init"],
    about: "Run a command, pass signals on to it, reap orphans, and exit with its status",
    usage: "[OPTION]... [--] COMMAND [ARGUMENT]...",
    syntax: Syntax::OptionsFirst,
    // It takes every signal and waits for any child.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    like: "",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut command = Command::new(args.operands_between(1, usize::MAX)?);
    // Orphans come to process 1 anyway. This brings them here under any other number.
    let _ = process::adopt_orphans();
    Signal::CHLD.set_action(Action::Default)?;
    let mask = SignalSet::ALL.block();

    let foreground = terminal::foreground_group(Fd::STDIN).ok().filter(|&group| group == Pid::own_group());
    // In a group of its own the command gets Ctrl-C once, from the terminal, and not again from here.
    let prepare = || -> sys::Result<()> {
        process::lead_own_group()?;
        if foreground.is_some() {
            terminal::set_foreground_group(Fd::STDIN, Pid::own())?;
        }
        mask.set_as_mask();
        Ok(())
    };
    command.prepare = &prepare;
    let status =
        command.spawn(cx).and_then(|child| supervise(child, if args.has(Opt::Group) { Pid(-child.0) } else { child }));
    if let Some(own_group) = foreground {
        let _ = terminal::set_foreground_group(Fd::STDIN, own_group);
    }
    status
}

fn supervise(child: Pid, signal_target: Pid) -> Result<Status> {
    loop {
        while let Some((pid, outcome)) = process::wait_with(Pid::ANY, WaitOptions::NOHANG)? {
            if pid == child {
                return Ok(outcome.status());
            }
        }
        if let Some(signal) = SignalSet::ALL.wait(None).filter(|&signal| signal != Signal::CHLD) {
            let _ = signal.send(signal_target);
        }
    }
}
