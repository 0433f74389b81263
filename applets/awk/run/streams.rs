//! The files and commands that a program opens by name, and `getline`, `close`, `fflush` and `system`.

use std::time::Duration;

use super::Machine;
use crate::applets::awk::bytecode::{Operand, Register, Special};
use crate::applets::awk::compile::Section;
use crate::applets::awk::data::Key;
use crate::applets::awk::record::Reader;
use crate::applets::awk::sources::DEFAULT_SEARCH_PATH;
use crate::applets::awk::syntax::tree::Redirect;
use crate::command::Command;
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::sys::process::{self, Outcome, Pid};
use crate::sys::signal::{Action, Signal};
use crate::sys::{self, Errno, Fd, File};
use crate::text::number;

/// Files that are opened beside this many get a small buffer, since a program may split its input among thousands.
const FEW_FILES: usize = 4;
const SMALL_BUFFER: usize = 7 << 10;

/// The stream numbers that a name stands for. One name may be open in several ways at once.
type Uses = Vec<(Redirect, usize)>;

#[derive(Default)]
pub struct Streams {
    by_name: Map<Vec<u8>, Uses>,
    /// By number. A closed stream's number is used again.
    open: Vec<Stream>,
    free: Vec<usize>,
    opened: usize,
    /// What SIGPIPE did before it was ignored, so that a command that stops reading cannot kill the caller.
    pipe_action: Option<Action>,
}

#[derive(Default)]
struct Stream {
    /// How many were opened before it.
    age: usize,
    writer: Writer,
    reader: Option<Reader>,
    child: Option<Pid>,
}

#[derive(Default)]
enum Writer {
    #[default]
    None,
    StandardOutput,
    /// Flushed after each statement.
    StandardError(Output),
    File(Output),
    Pipe(Output),
    /// A file that was closed to free its descriptor, and is reopened when it is next written to.
    Parked,
}

/// `>` and `>>` share a stream.
fn way_of(redirect: Redirect) -> Redirect {
    if redirect == Redirect::Append { Redirect::Write } else { redirect }
}

impl Streams {
    #[inline]
    fn find(&self, name: &[u8], redirect: Redirect) -> Option<usize> {
        self.by_name.get(name)?.iter().find(|(way, _)| *way == way_of(redirect)).map(|&(_, number)| number)
    }

    fn add(&mut self, name: Vec<u8>, redirect: Redirect, stream: Stream) -> usize {
        let number = self.free.pop().unwrap_or_else(|| {
            self.open.push(Stream::default());
            self.open.len() - 1
        });
        self.opened += 1;
        self.open[number] = Stream { age: self.opened, ..stream };
        self.by_name.entry(name).or_default().push((way_of(redirect), number));
        number
    }

    /// Closes the files being written, to free descriptors, and tells whether there were any.
    fn park_files(&mut self) -> Result<bool> {
        let mut has_parked = false;
        for stream in &mut self.open {
            let is_regular =
                |out: &Output| out.descriptor().is_some_and(|fd| fd.seek(sys::SeekFrom::Current(0)).is_ok());
            if matches!(&stream.writer, Writer::File(out) if is_regular(out)) {
                std::mem::replace(&mut stream.writer, Writer::Parked).finish()?;
                has_parked = true;
            }
        }
        Ok(has_parked)
    }
}

impl Drop for Streams {
    fn drop(&mut self) {
        if let Some(action) = self.pipe_action {
            let _ = Signal::PIPE.set_action(action);
        }
    }
}

impl Writer {
    fn flush(&mut self) -> Result<()> {
        match self {
            Self::File(out) => out.flush(),
            Self::Pipe(out) => unless_unread(out.flush()),
            _ => Ok(()),
        }
    }

    fn finish(self) -> Result<()> {
        match self {
            Self::File(out) => out.finish(),
            Self::Pipe(out) => unless_unread(out.finish()),
            _ => Ok(()),
        }
    }
}

/// A command may end without reading the last of its input.
fn unless_unread(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if error.details().errno == Some(Errno::PIPE) { Ok(()) } else { Err(error) })
}

/// The number in `/dev/fd/N`.
fn descriptor_named(name: &[u8]) -> Option<Fd> {
    number::digits(name.strip_prefix(b"/dev/fd/")?)?.try_into().ok().map(Fd)
}

/// A command's status as gawk gives it.
fn status_of(outcome: Outcome) -> f64 {
    match outcome {
        Outcome::Killed { signal, dumped_core } => f64::from(signal.0 + if dumped_core { 512 } else { 256 }),
        _ => outcome.status().0.into(),
    }
}

impl Machine<'_, '_> {
    /// The number of the stream that `name` stands for, opened if need be. The inner error is a file's that
    /// cannot be read, which `getline` survives.
    #[inline]
    fn stream(&mut self, name: Operand, redirect: Redirect) -> Result<sys::Result<usize>> {
        match self.streams.find(self.values.only_text(name)?, redirect) {
            Some(number) => Ok(Ok(number)),
            None => self.values.owned_text(name).and_then(|name| self.open_stream(name, redirect)),
        }
    }

    #[cold]
    fn open_stream(&mut self, name: Vec<u8>, redirect: Redirect) -> Result<sys::Result<usize>> {
        if self.settings.is_sandboxed {
            fail!("redirection not allowed in sandbox mode");
        }
        if name.is_empty() {
            let error = error!("expression for `{}' redirection has null string value", redirect.symbol());
            return Err(error.hint("a name written in the program needs double quotes, or it is an unset variable"));
        }
        if [&b"/inet/"[..], b"/inet4/", b"/inet6/"].iter().any(|prefix| name.starts_with(prefix)) {
            fail!("network files such as `{}' are not supported", visible(&name));
        }
        let stream = match redirect {
            Redirect::Write => Stream { writer: self.open_writer(&name, OFlags::TRUNC)?, ..Stream::default() },
            Redirect::Append => Stream { writer: self.open_writer(&name, OFlags::APPEND)?, ..Stream::default() },
            Redirect::Read => match self.open_input(&name) {
                Ok(input) => Stream { reader: Some(Reader::new(input)), ..Stream::default() },
                Err(errno) => return Ok(Err(errno)),
            },
            Redirect::ToCommand | Redirect::FromCommand | Redirect::Coprocess => self.open_command(&name, redirect)?,
        };
        Ok(Ok(self.streams.add(name, redirect, stream)))
    }

    pub(super) fn open_input(&mut self, name: &[u8]) -> sys::Result<Input> {
        let input = match descriptor_named(name) {
            Some(Fd::STDIN) => self.cx.stdin(),
            Some(fd) => Input::from_file(fd.duplicate(3)?, name),
            None => match self.cx.try_open(name) {
                Err(Errno::MFILE) if matches!(self.streams.park_files(), Ok(true)) => self.cx.try_open(name)?,
                outcome => outcome?,
            },
        };
        if name != b"-" && input.metadata().is_some_and(|metadata| metadata.is_dir()) {
            Err(Errno::ISDIR)
        } else {
            Ok(input)
        }
    }

    fn open_writer(&mut self, name: &[u8], how: OFlags) -> Result<Writer> {
        let outcome = match (name, descriptor_named(name)) {
            (b"/dev/stdout" | b"-", _) | (_, Some(Fd::STDOUT)) => return Ok(Writer::StandardOutput),
            (b"/dev/stderr", _) | (_, Some(Fd::STDERR)) => return Ok(Writer::StandardError(self.cx.stderr())),
            (_, Some(fd)) => fd.duplicate(3).map(|file| Output::to_file(file, name)),
            _ => match self.cx.create(name, how) {
                Err(Errno::MFILE) if self.streams.park_files()? => self.cx.create(name, how),
                outcome => outcome,
            },
        };
        let mut out = outcome.or_fail(format_args!("cannot redirect to `{}'", visible(name)))?;
        if self.streams.by_name.len() >= FEW_FILES {
            out.buffer_at_most(SMALL_BUFFER);
        }
        Ok(Writer::File(out))
    }

    fn pipe(&mut self) -> Result<(File, File)> {
        match sys::pipe() {
            Err(Errno::MFILE) if self.streams.park_files()? => sys::pipe(),
            outcome => outcome,
        }
        .map_err(|errno| {
            Error::new("cannot open pipe").because(errno).hint("close(command) when you have done with it")
        })
    }

    fn open_command(&mut self, script: &[u8], redirect: Redirect) -> Result<Stream> {
        let to = if redirect == Redirect::FromCommand { None } else { Some(self.pipe()?) };
        let from = if redirect == Redirect::ToCommand { None } else { Some(self.pipe()?) };
        if to.is_some() && self.streams.pipe_action.is_none() {
            self.streams.pipe_action = Some(Signal::PIPE.set_action(Action::Ignore)?);
        }
        if redirect == Redirect::ToCommand {
            self.flush_all()?;
        }
        let streams = [to.as_ref().map(|(reader, _)| **reader), from.as_ref().map(|(_, writer)| **writer), None];
        Ok(Stream {
            child: Some(self.spawn(script, streams)?),
            writer: to.map_or(Writer::None, |(_, writer)| Writer::Pipe(Output::to_file(writer, script))),
            reader: from.map(|(reader, _)| Reader::new(Input::from_file(reader, script))),
            age: 0,
        })
    }

    fn spawn(&mut self, script: &[u8], streams: [Option<Fd>; 3]) -> Result<Pid> {
        let entries = self.environment();
        let restores_signal = self.streams.pipe_action.is_some_and(|action| action != Action::Ignore);
        let mut command = Command::shell(script);
        command.streams = streams;
        command.environment = entries.as_ref().map(|entries| entries.iter().map(Vec::as_slice).collect());
        if restores_signal {
            command.default_signals = command.default_signals.with(Signal::PIPE);
        }
        command.spawn(self.cx)
    }

    /// The `NAME=value` entries in `ENVIRON`, if the program could have changed it.
    fn environment(&self) -> Option<Vec<Vec<u8>>> {
        let environment = self.values.special(Special::Environ).as_array()?.borrow();
        let entry = |key| {
            let value = self.values.to_str(environment.get(key)?);
            let is_our_default = matches!(key, Key::Text(b"AWKPATH"))
                && self.cx.var("AWKPATH").is_none()
                && *value == *DEFAULT_SEARCH_PATH;
            (!is_our_default).then(|| [key.spelling(&mut itoa::Buffer::new()), b"=", &value].concat())
        };
        Some(environment.keys().iter().filter_map(entry).collect())
    }

    /// Writes the scratch buffer to the file or command `name`.
    pub(super) fn write_to(&mut self, name: Operand, redirect: Redirect) -> Result<()> {
        self.try_write_to(name, redirect).or_else(|error| self.survive(error, name))
    }

    /// `PROCINFO["NONFATAL"]` or `PROCINFO[name, "NONFATAL"]` turns a failure to write into a value of `ERRNO`.
    #[cold]
    fn survive(&mut self, error: Error, name: Operand) -> Result<()> {
        const SETTING: &[u8] = b"NONFATAL";
        let joiner = self.values.owned_text(Special::Subsep.register().into())?;
        let own_setting = [&self.values.owned_text(name)?, &joiner, SETTING].concat();
        let is_set = |key| self.special_element(Special::Procinfo, Key::new(key)).is_some();
        let errno = error.details().errno.filter(|_| is_set(SETTING) || is_set(&own_setting)).ok_or(error)?;
        self.set_errno(sys::describe(errno));
        Ok(())
    }

    #[inline(always)]
    fn try_write_to(&mut self, name: Operand, redirect: Redirect) -> Result<()> {
        let number = self.stream(name, redirect)??;
        if let Writer::Parked = self.streams.open[number].writer {
            let name = self.values.owned_text(name)?;
            self.streams.open[number].writer = self.open_writer(&name, OFlags::APPEND)?;
        }
        match &mut self.streams.open[number].writer {
            Writer::StandardOutput => self.cx.out.write(&self.scratch).and_then(|()| self.cx.out.flush_partial_line()),
            Writer::StandardError(out) => out.write(&self.scratch).and_then(|()| out.flush()),
            Writer::File(out) => out.write(&self.scratch).and_then(|()| out.flush_partial_line()),
            Writer::Pipe(out) => out.write(&self.scratch).or_else(|error| {
                let error = Error::from(error.details().errno.unwrap_or(Errno::PIPE));
                Err(error.within(format_args!("print to \"{}\" failed", visible(self.values.only_text(name)?))))
            }),
            Writer::None | Writer::Parked => fail!("print: attempt to write to closed write end of two-way pipe"),
        }
    }

    /// Gives 1 for a record, 0 at the end, and -1 if the file cannot be read.
    pub(super) fn getline(&mut self, operands: &[Operand], has_variable: bool, from: Option<Redirect>) -> Result<f64> {
        let into = has_variable.then(|| operands[0].index() as Register);
        let (Some(redirect), Some(&name)) = (from, operands.last()) else {
            if matches!(self.section, Section::BeginFile | Section::EndFile) {
                fail!("non-redirected `getline' invalid inside `{}' rule", self.section.name());
            }
            return Ok(if self.section != Section::End && self.read_main_input(into)? { 1.0 } else { 0.0 });
        };
        let errno = match self.stream(name, redirect)? {
            Ok(number) => {
                let Stream { writer, reader: Some(reader), .. } = &mut self.streams.open[number] else {
                    fail!("getline: attempt to read from closed read end of two-way pipe");
                };
                writer.flush()?;
                if reader.may_wait(&self.terminator) && self.times_out(number, name)? {
                    self.set_errno(sys::describe(Errno::TIMEDOUT));
                    return Ok(-1.0);
                }
                let Some(reader) = &mut self.streams.open[number].reader else { return Ok(0.0) };
                match reader.next(&self.terminator) {
                    Ok(Some(record)) => return self.values.accept(self.code, into, record).map(|()| 1.0),
                    Ok(None) => return Ok(0.0),
                    Err(error) => error.details().errno.ok_or(error)?,
                }
            }
            Err(errno) => errno,
        };
        self.set_errno(sys::describe(errno));
        Ok(-1.0)
    }

    /// Waits for a record for `PROCINFO[name, "READ_TIMEOUT"]` milliseconds, if that is set.
    #[inline(never)]
    fn times_out(&mut self, stream: usize, name: Operand) -> Result<bool> {
        let joiner = self.values.owned_text(Special::Subsep.register().into())?;
        let key = [&self.values.owned_text(name)?[..], &joiner, b"READ_TIMEOUT"].concat();
        let setting = self.special_element(Special::Procinfo, Key::new(&key));
        let milliseconds = setting.and_then(|text| Some(number::leading_digits(&text, 10)?.0));
        Ok(match (milliseconds, &mut self.streams.open[stream].reader) {
            (Some(limit @ 1..), Some(reader)) => !reader.wait(&self.terminator, Duration::from_millis(limit)),
            _ => false,
        })
    }

    pub(super) fn close(&mut self, arguments: &[Operand]) -> Result<f64> {
        let name = self.values.owned_text(arguments[0])?;
        let half = arguments.get(1).map(|&half| self.values.owned_text(half)).transpose()?;
        let half = half.map(|half| half.to_ascii_lowercase());
        if half.as_ref().is_some_and(|half| half != b"to" && half != b"from") {
            fail!("close: second argument must be `to' or `from'");
        }
        let Some(&(way, number)) = self.streams.by_name.get(&name).and_then(|uses| uses.last()) else {
            self.set_errno("close of redirection that was never opened");
            return Ok(-1.0);
        };
        self.cx.out.flush()?;
        if let (Some(half), Redirect::Coprocess) = (half, way) {
            let stream = &mut self.streams.open[number];
            match &half[..] {
                b"to" => std::mem::take(&mut stream.writer).finish()?,
                _ => stream.reader = None,
            }
            if stream.reader.is_some() || !matches!(stream.writer, Writer::None) {
                return Ok(0.0);
            }
        }
        if self.streams.by_name.get_mut(&name).is_some_and(|uses| uses.pop().is_some() && uses.is_empty()) {
            self.streams.by_name.remove(&name);
        }
        self.streams.free.push(number);
        self.finish_stream(number)
    }

    /// Gives the status of its command, if it has one.
    fn finish_stream(&mut self, number: usize) -> Result<f64> {
        let Stream { writer, reader, child, .. } = std::mem::take(&mut self.streams.open[number]);
        drop(reader);
        let written = writer.finish();
        let status = child.map_or(Ok(0.0), |child| process::wait(child).map(|(_, outcome)| status_of(outcome)));
        written.and(Ok(status.unwrap_or(-1.0)))
    }

    /// Closes the newest first, as gawk does, and all of them even if one fails.
    pub(super) fn close_all(&mut self) -> Result<()> {
        let open = &self.streams.open;
        let mut outcome = Ok(());
        for number in crate::sort::order(open.len(), &mut |a, b| open[b].age.cmp(&open[a].age)) {
            outcome = outcome.and(self.finish_stream(number).map(drop));
        }
        outcome
    }

    fn flush_all(&mut self) -> Result<()> {
        self.cx.out.flush()?;
        self.streams.open.iter_mut().try_for_each(|stream| stream.writer.flush())
    }

    pub(super) fn flush(&mut self, name: Option<Operand>) -> Result<f64> {
        let name = name.map(|name| self.values.owned_text(name)).transpose()?.unwrap_or_default();
        let ways = [Redirect::Write, Redirect::ToCommand, Redirect::Coprocess];
        match (&name[..], ways.into_iter().find_map(|way| self.streams.find(&name, way))) {
            (b"", _) => self.flush_all()?,
            (b"/dev/stdout" | b"/dev/stderr" | b"-", _) => self.cx.out.flush()?,
            (_, Some(number)) => self.streams.open[number].writer.flush()?,
            (_, None) => {
                self.warn(error!("fflush: `{}' is not an open file, pipe or co-process", visible(&name)));
                return Ok(-1.0);
            }
        }
        Ok(0.0)
    }

    pub(super) fn system(&mut self, script: Operand) -> Result<f64> {
        if self.settings.is_sandboxed {
            fail!("'system' function not allowed in sandbox mode");
        }
        let script = self.values.owned_text(script)?;
        self.flush_all()?;
        if script.is_empty() {
            return Ok(0.0);
        }
        let child = self.spawn(&script, [None; 3])?;
        Ok(status_of(process::wait(child)?.1))
    }
}
