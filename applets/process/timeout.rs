//! `timeout`: run a command with a time limit.

use std::time::Duration;

use crate::command::Command;
use crate::prelude::*;
use crate::sys::process::{self, Outcome, Pid, WaitOptions};
use crate::sys::signal::{Action, Signal, SignalSet};
use crate::sys::{self, monotonic, resource};
use crate::text::number;

options! {
    Opt:
    Signal("-s --signal=SIGNAL", "send SIGNAL instead of TERM"),
    KillAfter("-k --kill-after=TIME", "send KILL if it still runs TIME after the signal"),
    PreserveStatus("--preserve-status", "exit with the command's status even if time ran out"),
    Foreground("--foreground", "let the command use the terminal, and leave its children alone"),
    Verbose("-v --verbose", "say when a signal is sent"),
}

pub static APPLET: Applet = Applet {
    names: &["timeout"],
    about: "Run a command, and signal it if it takes too long",
    usage: "[OPTION]... NUMBER[s|m|h|d] COMMAND [ARGUMENT]...",
    notes: "The status is 124 if time ran out. A time of 0 is no limit.",
    syntax: Syntax::OptionsFirst,
    // It leads a process group and passes signals on.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    ..applet!(main)
};

const TIMED_OUT: Status = Status(124);
const TERMINAL_STOPS: [Signal; 2] = [Signal::TTIN, Signal::TTOU];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut signal = args.value(Opt::Signal).map_or(Ok(Signal::TERM), parse_signal)?;
    let mut grace = args.value(Opt::KillAfter).map_or(Ok(None), parse_limit)?;
    let operands = args.operands_between(2, usize::MAX)?;
    let limit = parse_limit(operands[0])?;

    let watched =
        SignalSet::of(&[Signal::CHLD, Signal::ALRM, Signal::INT, Signal::QUIT, Signal::HUP, Signal::TERM, signal]);
    let has_own_group = !args.has(Opt::Foreground);
    if has_own_group {
        let _ = process::lead_own_group();
    }
    let child = start(cx, &operands[1..], watched)?;

    let mut deadline = limit.map(|limit| monotonic() + limit);
    let mut has_timed_out = false;
    let outcome = loop {
        if let Some((_, outcome)) = process::wait_with(child, WaitOptions::NOHANG)? {
            break outcome;
        }
        let to_send = match watched.wait(deadline.map(|deadline| deadline.saturating_sub(monotonic()))) {
            Some(Signal::CHLD) => continue,
            None | Some(Signal::ALRM) => {
                (has_timed_out, deadline) = (true, None);
                signal
            }
            Some(received) => received,
        };
        if let Some(grace) = grace.take() {
            (signal, deadline) = (Signal::KILL, Some(monotonic() + grace));
        }
        if args.has(Opt::Verbose) {
            cx.warn(error!("sending signal {} to command {}", to_send.name(), value(operands[1])));
        }
        deliver(to_send, child, has_own_group);
    };
    Ok(match outcome {
        Outcome::Killed { signal: Signal::KILL, .. } if has_timed_out => outcome.status(),
        _ if has_timed_out && !args.has(Opt::PreserveStatus) => TIMED_OUT,
        Outcome::Killed { signal, .. } if !has_timed_out => die_by(signal, outcome.status()),
        _ => outcome.status(),
    })
}

fn parse_signal(text: &[u8]) -> Result<Signal> {
    let Some(signal) = Signal::parse(text) else { fail_usage!("{}: invalid signal", value(text)) };
    Ok(signal)
}

fn parse_limit(text: &[u8]) -> Result<Option<Duration>> {
    let Some(limit) = number::duration(text) else { fail_usage!("invalid time interval {}", value(text)) };
    Ok((!limit.is_zero()).then_some(limit))
}

fn start(cx: &mut Context, words: &[&[u8]], watched: SignalSet) -> Result<Pid> {
    let set_terminal_stops = |action| TERMINAL_STOPS.iter().try_for_each(|stop| stop.set_action(action).map(drop));
    set_terminal_stops(Action::Ignore)?;
    // The command must not inherit these as ignored, or it could not be stopped.
    watched.iter().for_each(|signal| _ = signal.set_action(Action::Default));
    let mask = watched.block();
    let prepare = || -> sys::Result<()> {
        mask.set_as_mask();
        set_terminal_stops(Action::Default)
    };
    let mut command = Command::new(words);
    command.prepare = &prepare;
    command.spawn(cx)
}

fn deliver(signal: Signal, child: Pid, has_own_group: bool) {
    const OWN_GROUP: Pid = Pid(0);
    // The child may have left the group.
    let _ = signal.send(child);
    if has_own_group {
        let _ = signal.send(OWN_GROUP);
        // Take back the copy that came to this process, so that it is not passed on again.
        SignalSet::of(&[signal]).wait(Some(Duration::ZERO));
        let _ = Signal::CONT.send(child);
        let _ = Signal::CONT.send(OWN_GROUP);
    }
}

/// Ends the way the command did, so that the caller sees the signal, but with no core dump.
fn die_by(signal: Signal, status: Status) -> Status {
    let _ = resource::forbid_core_dump();
    let _ = signal.set_action(Action::Default);
    SignalSet::EMPTY.set_as_mask();
    let _ = signal.send(Pid::own());
    status
}
