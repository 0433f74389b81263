//! `run-parts`: run each program in a folder, in the order of their names.

use crate::command::Command;
use crate::io::{self, anonymous_file};
use crate::prelude::*;
use crate::regex::{self, Dialect, Regex};
use crate::sys::fs::{self, Access, FileKind};
use crate::sys::process::{self, Outcome, WaitOptions};
use crate::sys::{self, Fd, File, PollFlags, SeekFrom};
use crate::text::{number, path};

options! {
    Opt:
    Argument("-a --arg=WORD", "pass WORD to each program"),
    Test("-t --test", "print the programs' names instead of running them"),
    List("--list", "the same, for files that are not executable too"),
    Pattern("--regex=PATTERN", "take the names that this extended regex matches"),
    Lsb("--lsbsysinit", "take the names that the LSB allows, without dpkg's leftovers"),
    Reverse("--reverse", "go backwards"),
    ExitOnError("--exit-on-error", "stop at the first failure, with its status"),
    Verbose("-v --verbose", "name each program before it runs"),
    Report("--report", "name each program that prints anything"),
    Debug("-d --debug", "say which names are taken"),
    Stdin("--stdin", "give each program a copy of standard input"),
    NewSession("--new-session", "run each in a session of its own"),
    Umask("-u --umask=MASK", "the programs' umask, instead of 022"),
}

pub static APPLET: Applet = Applet {
    names: &["run-parts"],
    about: "Run each program in a folder whose name has only letters, digits, _ and -",
    usage: "[OPTION]... DIR...",
    notes: "Of files with the same name in several folders, that in the first is taken.",
    // It sets the umask.
    runs: Runs::OwnProcess,
    like: "debianutils 5.7",
    ..applet!(main)
};

const USUAL_NAME: &[u8] = b"^[a-zA-Z0-9_-]+$";
const LSB_NAME: &[u8] = br"^(_?([a-z0-9_.]+-)+[a-z0-9]+|[a-z0-9][a-z0-9-]*)$";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::List) && args.has(Opt::Test) {
        fail_usage!("--list and --test can not be used together");
    }
    let umask = match number::leading_digits(args.value(Opt::Umask).unwrap_or(b"022"), 8) {
        Some((umask @ ..=0o7777, b"")) => umask as u32,
        _ => fail!("bad umask value"),
    };
    let parts = find_parts(cx, &args)?;
    fs::set_umask(umask);
    let input = args.has(Opt::Stdin).then(|| copy_input(cx)).transpose()?;
    let mut status = Status::SUCCESS;
    for part in parts {
        let is_runnable = match fs::stat(Fd::CWD, &part).map(|file| file.kind()) {
            Ok(FileKind::Regular) => fs::access(Fd::CWD, &part, Access::EXEC_OK).is_ok(),
            Ok(FileKind::Directory) => continue,
            Err(errno) => {
                cx.warn(error!("failed to stat component {}", name(&part)).because(errno));
                continue;
            }
            Ok(_) if args.has(Opt::List) => continue,
            Ok(_) => {
                status = cx.report(error!("component {} is not an executable plain file", name(&part)));
                continue;
            }
        };
        if args.has(Opt::List) || (args.has(Opt::Test) && is_runnable) {
            cx.out.write_line(&part, b'\n')?;
        } else if is_runnable {
            let ended = run(cx, &args, &part, input.as_deref().copied())?;
            if !ended.is_success() && args.has(Opt::ExitOnError) {
                return Ok(Status::FAILURE);
            }
            status = status.max(Status::success_if(ended.is_success()));
        }
    }
    Ok(status)
}

/// The paths of the files with fitting names, in their order.
fn find_parts(cx: &mut Context, args: &Args<Opt>) -> Result<Vec<Vec<u8>>> {
    let is_lsb = args.last_key(&[Opt::Pattern, Opt::Lsb]) == Some(Opt::Lsb);
    let pattern = if is_lsb { LSB_NAME } else { args.value(Opt::Pattern).unwrap_or(USUAL_NAME) };
    let options = regex::Options::new(Dialect::Extended, cx.charset());
    let regex = Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))?;
    let is_leftover = |file: &[u8]| {
        ["old", "dist", "new", "tmp"].iter().any(|end| file.ends_with([".dpkg-", end].concat().as_bytes()))
    };
    let mut parts: Vec<Vec<u8>> = Vec::new();
    for folder in args.operands_between(1, usize::MAX)? {
        for file in fs::list(Fd::CWD, folder).or_fail(format_args!("failed to open directory {}", name(folder)))? {
            let fits = regex.is_match(&file)? && !(is_lsb && is_leftover(&file));
            if args.has(Opt::Debug) {
                cx.say(format!("\"{}\": {}\n", visible(&file), if fits { "pass" } else { "fail" }).as_bytes());
            }
            if fits && !parts.iter().any(|part| path::base(part) == file) {
                parts.push([folder, &file[..]].join(&b'/'));
            }
        }
    }
    crate::sort::by(&mut parts, |a, b| path::base(a).cmp(path::base(b)));
    if args.has(Opt::Reverse) {
        parts.reverse();
    }
    Ok(parts)
}

fn copy_input(cx: &mut Context) -> Result<File> {
    let folder = cx.temporary_folder();
    let file = anonymous_file(Fd::CWD, folder, 0o600).or_fail_on("cannot make a temporary file in", folder)?;
    let mut out = Output::to_file(file.duplicate(3)?, folder);
    io::copy(&mut cx.stdin(), &mut out, u64::MAX)?;
    out.finish().map(|()| file)
}

fn run(cx: &mut Context, args: &Args<Opt>, part: &[u8], input: Option<Fd>) -> Result<Status> {
    let words = [&[part], &args.values(Opt::Argument)[..]].concat();
    if args.has(Opt::Verbose) {
        cx.warn(error!("executing {}", visible(&words.join(&b' '))));
    }
    let prepare = || if args.has(Opt::NewSession) { sys::session::start() } else { Ok(()) };
    let mut command = Command::new(&words);
    command.prepare = &prepare;
    command.streams[0] = input;
    input.map(|input| input.seek(SeekFrom::Start(0))).transpose()?;
    let ended = if args.has(Opt::Report) { run_reporting(cx, command, part) } else { command.run(cx) };
    let outcome = match ended {
        Err(error) if let (Some(errno), false) = (error.details().errno, error.is_fatal()) => {
            cx.warn(error!("failed to exec {}", name(part)).because(errno));
            Outcome::Exited(Status::FAILURE)
        }
        ended => ended?,
    };
    Ok(match outcome {
        Outcome::Killed { signal, .. } => {
            cx.report(error!("{} exited because of uncaught signal {}", name(part), signal.0))
        }
        _ if outcome.status().is_success() => Status::SUCCESS,
        _ => {
            cx.report(error!("{} exited with return code {}", name(part), outcome.status().0).status(outcome.status()))
        }
    })
}

/// Passes the program's output on, with its name before the first of it.
fn run_reporting(cx: &mut Context, mut command: Command, part: &[u8]) -> Result<Outcome> {
    let ((output, output_end), (errors, errors_end)) = (sys::pipe()?, sys::pipe()?);
    command.streams[1..].copy_from_slice(&[Some(*output_end), Some(*errors_end)]);
    let child = command.spawn(cx)?;
    drop((output_end, errors_end));
    let mut open = vec![(output, cx.out.sibling()), (errors, cx.stderr())];
    let (mut heading, mut outcome) = ([part, b":\n"].concat(), None);
    while !open.is_empty() {
        // A daemon that the program started may keep the pipes open for ever.
        if outcome.is_none() {
            outcome = process::wait_with(child, WaitOptions::NOHANG)?.map(|(_, outcome)| outcome);
        }
        let mut watched: Vec<_> = open.iter().map(|(pipe, _)| (**pipe, PollFlags::IN)).collect();
        sys::poll_all(&mut watched, Some(std::time::Duration::from_millis(if outcome.is_some() { 0 } else { 100 })))?;
        match watched.iter().position(|(_, ready)| !ready.is_empty()) {
            Some(ready) => {
                let (pipe, out) = &mut open[ready];
                if pipe.read_onto(&mut heading, 64 << 10)? == 0 {
                    open.remove(ready);
                } else {
                    out.write(&std::mem::take(&mut heading)).and_then(|()| out.flush())?;
                }
            }
            None if outcome.is_some() => break,
            None => {}
        }
    }
    outcome.map_or_else(|| Ok(process::wait(child)?.1), Ok)
}
