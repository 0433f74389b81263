//! Messages, which go to standard error or to the file of `-o`.

use std::fmt::Arguments;

use super::super::shared;
use super::Opt;
use crate::net::http::Head;
use crate::prelude::*;
use crate::sys::fs::OFlags;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Brief,
    Full,
}

pub struct Log {
    pub verbosity: Verbosity,
    pub shows_progress: bool,
    shows_headers: bool,
    out: Output,
    is_file: bool,
}

impl Log {
    pub fn new(cx: &Context, args: &Args<Opt>) -> Result<Log> {
        let verbosity = match args.toggle(Opt::Verbose, Opt::NoVerbose) {
            _ if args.has(Opt::Quiet) => Verbosity::Quiet,
            Some(false) => Verbosity::Brief,
            _ => Verbosity::Full,
        };
        let file = args.last_of(&[Opt::OutputFile, Opt::AppendOutput]);
        let out = match file {
            Some(given) => {
                let how = if given.key == Opt::AppendOutput { OFlags::APPEND } else { OFlags::TRUNC };
                shared::create(cx, given.value(), how).map_err(|error| error.status(Status::FAILURE))?
            }
            None => cx.stderr(),
        };
        let style: Vec<&[u8]> = args.value(Opt::Progress).unwrap_or(b"bar").split(|&byte| byte == b':').collect();
        let shows_progress = match style[..] {
            [b"bar", ..] if args.has(Opt::ShowProgress) => true,
            [b"bar", ..] if verbosity < Verbosity::Full || file.is_some() => false,
            [b"bar", ref details @ ..] => details.contains(&&b"force"[..]) || out.is_terminal(),
            [b"dot" | b"none", ..] => false,
            _ => fail!("--progress: Invalid progress type {}.", value(&style.join(&b':'))),
        };
        Ok(Log {
            verbosity,
            shows_progress,
            shows_headers: args.has(Opt::ServerResponse),
            out,
            is_file: file.is_some(),
        })
    }

    /// A failure waits for [`Log::finish`].
    fn line(&mut self, text: Arguments) {
        if writeln!(self.out, "{text}").is_ok() {
            self.out.flush_keeping_error();
        }
    }

    pub fn step(&mut self, text: Arguments) {
        if self.verbosity == Verbosity::Full {
            self.line(text);
        }
    }

    pub fn result(&mut self, text: Arguments) {
        if self.verbosity > Verbosity::Quiet {
            self.line(text);
        }
    }

    pub fn reply(&mut self, head: &Head) {
        if self.shows_headers {
            head.lines().iter().for_each(|line| self.line(format_args!("  {}", visible(line))));
        } else {
            self.step(format_args!("HTTP request sent, awaiting response... {}", visible(head.status())));
        }
    }

    pub fn error(&mut self, cx: &mut Context, error: Error) {
        if self.is_file { self.line(format_args!("wget: {}", error.details().message)) } else { cx.warn(error) }
    }

    pub fn finish(self) -> Result<()> {
        if self.is_file { self.out.finish() } else { Ok(()) }
    }
}
