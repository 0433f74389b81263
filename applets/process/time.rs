//! `time`: run a command and say what it used. The shell has a keyword of the same name.

use std::time::Duration;

use crate::command::Command;
use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::sys::process::{self, Outcome};
use crate::sys::resource::{self, Usage};
use crate::sys::signal::{Action, Signal};
use crate::sys::{self, start};

options! {
    Opt:
    Format("-f --format=FORMAT", "print FORMAT, instead of that in TIME or the usual one"),
    Portable("-p --portability", "print POSIX's three lines"),
    Verbose("-v --verbose", "print all that is known"),
    Output("-o --output=FILE", "write to FILE instead of standard error"),
    Append("-a --append", "add to that file"),
    Quiet("-q --quiet", "do not say that the command failed"),
}

pub static APPLET: Applet = Applet {
    names: &["time"],
    about: "Run a command, and print the time and memory that it used",
    usage: "[OPTION]... COMMAND [ARGUMENT]...",
    notes: "In FORMAT: %e and %E elapsed, %U user and %S system time, %P share of a processor, %M peak kilobytes,\n\
            %F major and %R minor faults, %I blocks read, %O blocks written, %w waits, %c preemptions, %x status,\n\
            %C the command, %Z the size of a page.",
    syntax: Syntax::OptionsFirst,
    // It ignores the terminal's signals while the command runs.
    runs: Runs::OwnProcess,
    failure: Status::CANNOT_START,
    like: "GNU time 1.9",
    ..applet!(main)
};

const USUAL: &[u8] = b"%Uuser %Ssystem %Eelapsed %PCPU (%Xavgtext+%Davgdata %Mmaxresident)k\n\
    %Iinputs+%Ooutputs (%Fmajor+%Rminor)pagefaults %Wswaps";
const PORTABLE: &[u8] = b"real %e\nuser %U\nsys %S";
const VERBOSE: &[u8] = b"\tCommand being timed: \"%C\"\n\
    \tUser time (seconds): %U\n\
    \tSystem time (seconds): %S\n\
    \tPercent of CPU this job got: %P\n\
    \tElapsed (wall clock) time (h:mm:ss or m:ss): %E\n\
    \tAverage shared text size (kbytes): %X\n\
    \tAverage unshared data size (kbytes): %D\n\
    \tAverage stack size (kbytes): %p\n\
    \tAverage total size (kbytes): %K\n\
    \tMaximum resident set size (kbytes): %M\n\
    \tAverage resident set size (kbytes): %t\n\
    \tMajor (requiring I/O) page faults: %F\n\
    \tMinor (reclaiming a frame) page faults: %R\n\
    \tVoluntary context switches: %w\n\
    \tInvoluntary context switches: %c\n\
    \tSwaps: %W\n\
    \tFile system inputs: %I\n\
    \tFile system outputs: %O\n\
    \tSocket messages sent: %s\n\
    \tSocket messages received: %r\n\
    \tSignals delivered: %k\n\
    \tPage size (bytes): %Z\n\
    \tExit status: %x";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let words = args.operands();
    if words.is_empty() {
        fail_usage!("missing program to run");
    }
    let format = match args.last_of(&[Opt::Format, Opt::Portable]) {
        _ if args.has(Opt::Verbose) => VERBOSE,
        Some(given) => given.argument.unwrap_or(PORTABLE),
        None => cx.var("TIME").unwrap_or(USUAL),
    };
    let how = if args.has(Opt::Append) { OFlags::APPEND } else { OFlags::TRUNC };
    let mut out = match args.value(Opt::Output) {
        Some(path) => cx.create(path, how).or_fail(format_args!("{}", name(path)))?,
        None => cx.stderr(),
    };

    Signal::CHLD.set_action(Action::Default)?;
    let started = sys::monotonic();
    // A spawned child would count all of this process's memory as its own.
    let Some(child) = process::fork().or_fail(format_args!("cannot fork"))? else {
        return Command::new(words).exec(cx).map_err(|error| match error.details() {
            crate::error::Details { errno: Some(errno), status: Some(status), .. } => {
                error!("cannot run {}", name(words[0])).because(*errno).status(*status)
            }
            _ => error,
        });
    };
    let _ignored = [Signal::INT.ignore(), Signal::QUIT.ignore()];
    let usage = resource::await_usage(child)?;
    let run = Run { words, elapsed: sys::monotonic() - started, usage, outcome: process::wait(child)?.1 };
    match run.outcome {
        _ if args.has(Opt::Quiet) || format == PORTABLE => {}
        Outcome::Killed { signal, .. } => writeln!(out, "Command terminated by signal {}", signal.0)?,
        Outcome::Exited(Status(status @ 1..)) => writeln!(out, "Command exited with non-zero status {status}")?,
        _ => {}
    }
    run.print(&mut out, format)?;
    out.finish().map(|()| run.outcome.status())
}

struct Run<'a> {
    words: &'a [&'a [u8]],
    elapsed: Duration,
    usage: Usage,
    outcome: Outcome,
}

impl Run<'_> {
    fn print(&self, out: &mut Output, mut format: &[u8]) -> Result<()> {
        while let [first, rest @ ..] = format {
            format = rest;
            let (b'%' | b'\\', [second, rest @ ..]) = (first, rest) else {
                out.write_byte(if *first == b'%' { b'?' } else { *first })?;
                continue;
            };
            format = rest;
            match (first, second) {
                (b'%', letter) => self.print_field(out, *letter),
                (_, b'n') => out.write_byte(b'\n'),
                (_, b't') => out.write_byte(b'\t'),
                (_, b'\\') => out.write_byte(b'\\'),
                (_, other) => out.write(&[b'?', b'\\', *other]),
            }?;
        }
        out.write_byte(b'\n')
    }

    fn print_field(&self, out: &mut Output, letter: u8) -> Result<()> {
        let Run { usage, elapsed, .. } = *self;
        let seconds =
            |out: &mut Output, time: Duration| write!(out, "{}.{:02}", time.as_secs(), time.subsec_millis() / 10);
        let (minutes, rest) = (elapsed.as_secs() / 60, elapsed.as_secs() % 60);
        let number = match letter {
            b'%' => return out.write_byte(b'%'),
            b'C' => return out.write(&self.words.join(&b' ')),
            b'e' => return seconds(out, elapsed),
            b'U' => return seconds(out, usage.user),
            b'S' => return seconds(out, usage.system),
            b'E' if minutes >= 60 => return write!(out, "{}:{:02}:{rest:02}", minutes / 60, minutes % 60),
            b'E' => return write!(out, "{minutes}:{rest:02}.{:02}", elapsed.subsec_millis() / 10),
            b'P' => {
                let busy = (usage.user + usage.system).as_micros() as u64;
                return write!(out, "{}%", busy * 100 / (elapsed.as_micros() as u64).max(1));
            }
            b'M' => usage.peak_kilobytes,
            b'F' => usage.major_faults,
            b'R' => usage.minor_faults,
            b'I' => usage.blocks_read,
            b'O' => usage.blocks_written,
            b'w' => usage.waits,
            b'c' => usage.preemptions,
            b'Z' => start::page_size() as u64,
            b'x' if let Outcome::Exited(status) = self.outcome => status.0.into(),
            // A killed command has no status, and Linux does not count the others.
            b'x' | b'D' | b'K' | b'W' | b'X' | b'k' | b'p' | b'r' | b's' | b't' => 0,
            other => return out.write(&[b'?', other]),
        };
        out.write_number(number)
    }
}
