//! Everything that an applet knows of the world: its streams, its environment and its locale.

use std::cell::OnceCell;

use crate::applet::{Applet, Status};
use crate::error::{Error, Kind, OrFail, Result};
use crate::hint::{self, Hints, Style};
use crate::io::{Input, Output, Sink, Source, Streams, stdbuf};
use crate::options::{self, Args, Key, Parsed, Row, Syntax};
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Fd};
use crate::text::{Charset, quote};

/// Who calls an applet: rbox's `main`, or the shell.
pub trait Host: Sync {
    /// An exported variable.
    fn var(&self, name: &[u8]) -> Option<&[u8]>;
    /// The whole environment, as `NAME=value` entries.
    fn environment(&self) -> Vec<&[u8]>;
    /// Whether a command that is not on PATH falls back to the applet of its name, as under `rbox APPLET`.
    fn falls_back_to_applets(&self) -> bool;
    /// The process's `argv[0]`.
    fn program_name(&self) -> &[u8] {
        b"rbox"
    }
}

/// How a tool words its trouble with an input file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wording {
    /// `NAME: reason`, as `cat` says it.
    Short,
    /// `cannot open 'NAME' for reading: reason` and `error reading 'NAME': reason`, as `head` says it.
    Long,
}

/// The files named, or `-` if there are none.
pub fn or_stdin<'a, 'p>(paths: &'a [&'p [u8]]) -> &'a [&'p [u8]] {
    if paths.is_empty() { &[b"-"] } else { paths }
}

pub struct Context<'a> {
    /// The name that the applet was called by.
    pub name: &'static str,
    /// Standard output. It is flushed for the applet when it returns.
    pub out: Output,
    pub wording: Wording,
    pub host: &'a dyn Host,
    applet: &'static Applet,
    input: Source,
    errors: Sink,
    charset: OnceCell<Charset>,
    status: Status,
    advised: Vec<&'static str>,
}

impl<'a> Context<'a> {
    pub fn new(applet: &'static Applet, name: &'static str, streams: Streams, host: &'a dyn Host) -> Context<'a> {
        Context {
            name,
            out: Output::to_sink(streams.output),
            wording: Wording::Short,
            host,
            applet,
            input: streams.input,
            errors: streams.errors,
            charset: OnceCell::new(),
            status: Status::SUCCESS,
            advised: Vec::new(),
        }
    }

    pub fn var(&self, name: &str) -> Option<&'a [u8]> {
        self.host.var(name.as_bytes())
    }

    pub fn charset(&self) -> Charset {
        *self.charset.get_or_init(|| Charset::from_locale(&|name| self.var(name)))
    }

    /// Where temporary files go.
    pub fn temporary_folder(&self) -> &'a [u8] {
        self.var("TMPDIR").filter(|folder| !folder.is_empty()).unwrap_or(b"/tmp")
    }

    /// Parses `words` by an option table. Applets call it after rewriting old forms such as `head -5`.
    pub fn parse<'w, K: Key>(&self, words: &[&'w [u8]], syntax: Syntax) -> Result<Args<'w, K>> {
        self.parse_by(K::TABLE, words, syntax).map(Args::new)
    }

    pub fn parse_by<'w>(&self, table: &'static [Row], words: &[&'w [u8]], syntax: Syntax) -> Result<Parsed<'w>> {
        let parsed = options::parse(table, words, syntax, &|| self.var("POSIXLY_CORRECT").is_some())?;
        #[cfg(debug_assertions)]
        options::census::note(self.applet, &parsed);
        Ok(parsed)
    }

    /// Standard input, named `-`. What was read but not consumed goes back when it is dropped, where it can.
    pub fn stdin(&self) -> Input {
        let mut input = Input::from_source(self.input.clone(), b"-");
        if let Some(stdbuf::Mode::Size(size)) = stdbuf::mode_of(Fd::STDIN) {
            input.limit_reads(size.max(1));
        }
        self.prepared(input)
    }

    /// Opens a file that the user named, where `-` is standard input.
    pub fn open(&self, path: &[u8]) -> Result<Input> {
        self.try_open(path).map_err(|errno| {
            let error = match self.wording {
                Wording::Short => error!("{}", quote::name(path)),
                Wording::Long => error!("cannot open {} for reading", quote::quoted(path)),
            };
            hint::for_missing_file(error.because(errno).kind(Kind::Read), path)
        })
    }

    /// Like [`Context::open`], for applets that word the failure themselves.
    pub fn try_open(&self, path: &[u8]) -> sys::Result<Input> {
        match path {
            b"-" => Ok(self.stdin()),
            b"/dev/stdin" => {
                // A regular file starts again, as on Linux. The stream itself serves even without /dev and /proc.
                let stream = Input::from_source(self.input.clone(), path);
                let reopened = stream.file_size().and_then(|_| self.open_file(path).ok());
                Ok(reopened.unwrap_or_else(|| self.prepared(stream)))
            }
            _ => self.open_file(path),
        }
    }

    fn open_file(&self, path: &[u8]) -> sys::Result<Input> {
        Ok(self.prepared(Input::from_file(fs::open(Fd::CWD, path, OFlags::RDONLY, 0)?, path)))
    }

    fn prepared(&self, mut input: Input) -> Input {
        input.wording = self.wording;
        input
    }

    /// Opens a file that the user named for writing, with `OFlags::TRUNC` or `OFlags::APPEND`.
    pub fn create(&self, path: &[u8], how: OFlags) -> sys::Result<Output> {
        match path {
            b"/dev/stdout" => Ok(self.out.sibling()),
            b"/dev/stderr" => Ok(self.stderr()),
            _ => Ok(Output::to_file(fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | how, 0o666)?, path)),
        }
    }

    /// Standard error as a buffered output, for data. Messages go through [`Context::report`].
    pub fn stderr(&self) -> Output {
        Output::to_sink(self.errors)
    }

    /// Gets the applet a process of its own now, if the shell called it in its own. Waiting does that anyway.
    pub fn before_blocking(&self) {
        sys::call::leave();
    }

    /// The three standard streams, for another applet that this one calls. Flushes standard output.
    pub fn streams(&mut self) -> Result<Streams> {
        Ok(Streams { input: self.input.clone(), output: self.out.flushed_sink()?, errors: self.errors })
    }

    /// The three standard streams as real descriptors, for a child process. Flushes standard output.
    pub fn descriptors(&mut self) -> Result<[Fd; 3]> {
        let output = self.out.real_descriptor()?;
        let others = self.input.real_descriptor().and_then(|input| Ok([input, output, self.errors.real_descriptor()?]));
        others.or_fail(format_args!("cannot make a pipe"))
    }

    /// Calls `work` on each file, or on standard input if there are none. A file that cannot be opened or read
    /// is reported, and the rest still go on.
    pub fn for_each_input(
        &mut self,
        paths: &[&[u8]],
        work: &mut dyn FnMut(&mut Context, &mut Input) -> Result<()>,
    ) -> Result<Status> {
        for path in or_stdin(paths) {
            match self.open(path).and_then(|mut input| work(self, &mut input)) {
                Err(error) if error.details().kind == Kind::Read => _ = self.report(error),
                outcome => outcome?,
            }
        }
        Ok(self.status)
    }

    /// The highest status of the errors reported so far.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Prints an error that the applet carries on from, and returns its status.
    #[cold]
    pub fn report(&mut self, error: Error) -> Status {
        let status = error.details().status.unwrap_or(self.applet.failure);
        self.status = self.status.max(status);
        self.warn(error);
        status
    }

    /// Reports a failure and gives `None`, unless it is one that must end the applet.
    pub fn carry_on<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(error) => self.report_unless_fatal(error).map(|()| None),
        }
    }

    #[cold]
    fn report_unless_fatal(&mut self, error: Error) -> Result<()> {
        if error.is_fatal() {
            return Err(error);
        }
        self.report(error);
        Ok(())
    }

    /// Prints a message that leaves the status alone.
    #[cold]
    pub fn warn(&mut self, error: Error) {
        if error.details().kind != Kind::Quiet {
            self.say(hint::render(self.name, error.details(), self.style()).as_bytes());
        }
    }

    /// Writes to standard error as is, after any pending standard output.
    pub fn say(&mut self, text: &[u8]) {
        self.out.flush_keeping_error();
        // There is nowhere left to report a failure to.
        let _ = self.errors.write(text);
    }

    /// Whether [`Context::advise`] would print. It costs a system call, so ask once, and as late as possible.
    pub fn wants_advice(&self) -> bool {
        match self.hints() {
            Hints::Off => false,
            Hints::Usual => self.errors.is_terminal(),
            Hints::All => true,
        }
    }

    /// Points out a likely mistake that is no error, once for each `rule`. The message of `advice` is the hint.
    #[cold]
    pub fn advise(&mut self, rule: &'static str, advice: Error) {
        if self.wants_advice() {
            self.insist(rule, advice);
        }
    }

    /// Like [`Context::advise`], but without a terminal too.
    #[cold]
    pub fn insist(&mut self, rule: &'static str, advice: Error) {
        if self.hints() != Hints::Off && !self.advised.contains(&rule) {
            self.advised.push(rule);
            self.say(hint::render_advice(self.name, advice.details(), self.style()).as_bytes());
        }
    }

    fn hints(&self) -> Hints {
        Hints::from_setting(self.var("RBOX_HINTS"))
    }

    fn style(&self) -> Style {
        Style::new(&|name| self.var(name), self.errors.is_terminal())
    }
}
