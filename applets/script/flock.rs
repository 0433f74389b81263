//! `flock`: lock a file, for a command or for as long as a descriptor stays open.

use std::time::Duration;

use crate::command::Command;
use crate::exec;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::lock::{self, Operation};
use crate::sys::signal::{Action, Signal};
use crate::sys::{self, Errno, Fd, File};
use crate::text::number;

options! {
    Opt:
    Shared("-s --shared", "take a lock that other readers can have too"),
    Exclusive("-x -e --exclusive", "take one that nobody else can have, as is usual"),
    Unlock("-u --unlock", "release the lock"),
    NoWait("-n --nonblocking --nb", "fail rather than wait"),
    Timeout("-w --timeout --wait=SECONDS", "fail after waiting that long"),
    ConflictStatus("-E --conflict-exit-code=STATUS", "the status of such a failure, instead of 1"),
    Close("-o --close", "do not give the command the locked descriptor"),
    NoFork("-F --no-fork", "become the command"),
    Verbose("--verbose", "say how long it took"),
}

pub static APPLET: Applet = Applet {
    names: &["flock"],
    about: "Run a command while holding a lock on a file, or lock an open descriptor",
    usage: "[OPTION]... FILE COMMAND [ARGUMENT]...\n[OPTION]... FILE -c SCRIPT\n[OPTION]... DESCRIPTOR",
    syntax: Syntax::OptionsFirst,
    // It uses descriptors by their numbers, sets a timer, and may become the command.
    runs: Runs::OwnProcess,
    failure: Status(64),
    like: "util-linux 2.38",
    ..applet!(main)
};

// From sysexits.h.
const BAD_DATA: Status = Status(65);
const NO_INPUT: Status = Status(66);
const UNAVAILABLE: Status = Status(69);
const SYSTEM_ERROR: Status = Status(71);
const CANNOT_CREATE: Status = Status(73);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::Close) && args.has(Opt::NoFork) {
        fail!("the --no-fork and --close options are incompatible");
    }
    let parse_status = |text| number::digits(text).and_then(|status| status.try_into().ok()).map(Status);
    let conflict = args.value(Opt::ConflictStatus).map_or(Some(Status::FAILURE), parse_status);
    let conflict = conflict.ok_or_else(|| error!("exit code out of range (expected 0 to 255)"))?;
    let parse_time = |text| number::duration(text).ok_or_else(|| error!("invalid timeout value: {}", value(text)));
    let timeout = args.value(Opt::Timeout).map(parse_time).transpose()?;
    let patience = if args.has(Opt::NoWait) { Some(Duration::ZERO) } else { timeout };

    let shell = cx.var("SHELL").filter(|shell| !shell.is_empty());
    let (target, mut command) = match *args.operands() {
        [] => fail_usage!("not enough arguments"),
        [number] => {
            let descriptor = number::digits(number).and_then(|number| number.try_into().ok());
            let descriptor = descriptor.ok_or_else(|| error!("bad file descriptor: {}", value(number)))?;
            let is_held = acquire(cx, &args, Fd(descriptor), number, patience)?;
            return Ok(if is_held { Status::SUCCESS } else { conflict });
        }
        [target, b"-c" | b"--command", script] => {
            (target, shell.map_or_else(|| Command::shell(script), |shell| Command::new(&[shell, b"-c", script])))
        }
        [_, option @ (b"-c" | b"--command"), ..] => fail!("{} requires exactly one command argument", visible(option)),
        [target, ref words @ ..] => (target, Command::new(words)),
    };
    let file = open(target)?;
    if !acquire(cx, &args, *file, target, patience)? {
        return Ok(conflict);
    }
    if args.has(Opt::Verbose) {
        writeln!(cx.out, "flock: executing {}", visible(command.words[0]))?;
    }
    let pass_on = || if args.has(Opt::Close) { Ok(()) } else { lock::pass_on(*file) };
    command.prepare = &pass_on;
    Signal::CHLD.set_action(Action::Default)?;
    let ended = if args.has(Opt::NoFork) { command.exec(cx) } else { command.run(cx).map(|outcome| outcome.status()) };
    ended.map_err(|error| exec::reworded(error, &command).status(UNAVAILABLE))
}

/// A file is made if there is none, and a folder will do too.
fn open(path: &[u8]) -> Result<File> {
    let opened = match fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::CREATE | OFlags::NOCTTY, 0o666) {
        Err(Errno::ISDIR) => fs::open(Fd::CWD, path, OFlags::RDONLY, 0),
        opened => opened,
    };
    opened.map_err(|errno| {
        let status = match errno {
            Errno::NOMEM | Errno::MFILE | Errno::NFILE => SYSTEM_ERROR,
            Errno::ROFS | Errno::NOSPC => CANNOT_CREATE,
            _ => NO_INPUT,
        };
        error!("cannot open lock file {}", name(path)).because(errno).status(status)
    })
}

/// Tells whether it got the lock in time.
fn acquire(cx: &mut Context, args: &Args<Opt>, file: Fd, label: &[u8], patience: Option<Duration>) -> Result<bool> {
    let waits = patience != Some(Duration::ZERO);
    let operation = match (args.last_key(&[Opt::Shared, Opt::Exclusive, Opt::Unlock]), waits) {
        (Some(Opt::Unlock), _) => Operation::Unlock,
        (Some(Opt::Shared), true) => Operation::LockShared,
        (Some(Opt::Shared), false) => Operation::NonBlockingLockShared,
        (_, true) => Operation::LockExclusive,
        (_, false) => Operation::NonBlockingLockExclusive,
    };
    let start = sys::monotonic();
    let locked = match patience.filter(|_| waits) {
        None => sys::retry(|| lock::whole_file(file, operation)),
        Some(patience) => {
            let usual = Signal::ALRM.set_action(Action::Catch)?;
            lock::interrupt_after(patience.max(Duration::from_micros(1)));
            let locked = lock::whole_file(file, operation);
            lock::interrupt_after(Duration::ZERO);
            Signal::ALRM.set_action(usual)?;
            locked
        }
    };
    let took = sys::monotonic() - start;
    match locked {
        Err(Errno::AGAIN | Errno::INTR) if !args.has(Opt::Verbose) => {}
        Err(Errno::AGAIN) => cx.warn(error!("failed to get lock")),
        Err(Errno::INTR) => cx.warn(error!("timeout while waiting to get lock")),
        Err(errno) => return Err(error!("{}", name(label)).because(errno).status(BAD_DATA)),
        Ok(()) if args.has(Opt::Verbose) => {
            writeln!(cx.out, "flock: getting lock took {}.{:06} seconds", took.as_secs(), took.subsec_micros())?;
        }
        Ok(()) => {}
    }
    Ok(locked.is_ok())
}
