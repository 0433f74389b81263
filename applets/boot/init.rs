//! `init`: the first process of a container, or of a machine.
//!
//! The machine's part is the applet `linuxrc`, which is looked up by name so that a build for containers can leave it out.

use crate::command::{self, Command, DEFAULT_PATH};
use crate::prelude::*;
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{self, Fd, fs, terminal};
use crate::table;

pub const INITTAB: &[u8] = b"/etc/inittab";

options! {
    Opt:
    Group("-g --group", "pass signals on to the command's whole process group"),
    Reload("-q", "ask process 1 to read /etc/inittab again"),
}

pub static APPLET: Applet = Applet {
    names: &["init"],
    about: "Be process 1: look after one command, or run /etc/inittab",
    usage: "[OPTION]... [--] COMMAND [ARGUMENT]...\n[-q]",
    notes: "With COMMAND, it passes signals on, reaps orphans, and exits with COMMAND's status.\n\
            Without, it does what linuxrc does, which the build must then include.",
    // The kernel passes on the words of its own command line that it does not know.
    syntax: Syntax::Own,
    // It takes every signal and waits for any child.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    like: "",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = args.operands();
    if Pid::own() == Pid(1) && !names_command(words, cx.var("PATH")) {
        let Some((_, system)) = table::find(b"linuxrc") else {
            return Err(error!("missing operand").hint("to run /etc/inittab, build rbox with the applet linuxrc"));
        };
        return Ok(system.run(cx.name, words, cx.streams()?, cx.host));
    }
    let args: Args<Opt> = cx.parse(words, Syntax::OptionsFirst)?;
    if args.has(Opt::Reload) {
        args.operands_between(0, 0)?;
        Signal::HUP.send(Pid(1))?;
        return Ok(Status::SUCCESS);
    }
    run_command(cx, &args)
}

/// Whether process 1 was given a command, rather than nothing or leftovers from the kernel such as `splash`.
pub fn names_command(words: &[&[u8]], search_path: Option<&[u8]>) -> bool {
    match words {
        [] => false,
        [b"--" | b"-g" | b"--group", ..] => true,
        [first, ..] => {
            let is_program = command::find_program(first, search_path.unwrap_or(DEFAULT_PATH)).is_ok();
            is_program || table::find(first).is_some() || fs::stat(Fd::CWD, INITTAB).is_err()
        }
    }
}

fn run_command(cx: &mut Context, args: &Args<Opt>) -> Result<Status> {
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
