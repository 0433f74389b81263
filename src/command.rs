//! Running another program from an applet.

use crate::applet::{Applet, Runs, Status};
use crate::context::Context;
use crate::error::{Error, Result};
use crate::io::{Sink, Source, Streams};
use crate::resolve;
use crate::sys::call::{self, Side};
use crate::sys::fs::{self, Access, FileKind};
use crate::sys::layout::Layout;
use crate::sys::process::{self, CStrings, Outcome, Pid, Program, Setup};
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{self, Errno, Fd, File, ticker};
use crate::table;
use crate::text::{self, quote};

/// Searched when PATH is not set.
pub const DEFAULT_PATH: &[u8] = b"/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const CANNOT_RUN: &str = "failed to run command ";
const SYSTEM_SHELL: &[u8] = b"/bin/sh";

static NO_PREPARATION: fn() -> sys::Result<()> = || Ok(());

/// A command, which by default gets the applet's streams and environment. When it cannot start, the error
/// carries the `errno` and the status 126 or 127.
pub struct Command<'a> {
    pub words: Vec<&'a [u8]>,
    /// The program's `argv[0]`, instead of the first word.
    pub own_name: Option<&'a [u8]>,
    /// Descriptors to use instead of the applet's standard input, output and error.
    pub streams: [Option<Fd>; 3],
    /// `NAME=value` entries to use instead of the applet's environment.
    pub environment: Option<Vec<&'a [u8]>>,
    /// The folder to run in, instead of the current one.
    pub folder: Option<Fd>,
    /// Signals that the applet ignores, and the command must not.
    pub default_signals: SignalSet,
    /// Runs in the child before the program does. Setting it costs a copy of the process, which must have no threads.
    pub prepare: &'a dyn Fn() -> sys::Result<()>,
    is_shell: bool,
}

impl<'a> Command<'a> {
    /// The first word names the program.
    pub fn new(words: &[&'a [u8]]) -> Command<'a> {
        Command {
            words: words.to_vec(),
            own_name: None,
            streams: [None; 3],
            environment: None,
            folder: None,
            default_signals: SignalSet::EMPTY,
            prepare: &NO_PREPARATION,
            is_shell: false,
        }
    }

    /// `sh -c script`.
    pub fn shell(script: &'a [u8]) -> Command<'a> {
        Command { is_shell: true, ..Command::new(&[b"sh", b"-c", script]) }
    }

    /// Starts it. The caller must [`process::wait`] for it.
    pub fn spawn(&self, cx: &mut Context) -> Result<Pid> {
        let layout = self.layout(cx)?;
        let setup = self.setup(&layout);
        if std::ptr::addr_eq(self.prepare, &NO_PREPARATION) {
            return self.launch(cx, &|program| program.start(&setup));
        }
        self.launch(cx, &|program| program.spawn(&|| setup.apply().and_then(|()| (self.prepare)())))
    }

    /// Runs it to its end.
    pub fn run(&self, cx: &mut Context) -> Result<Outcome> {
        Ok(process::wait(self.spawn(cx)?)?.1)
    }

    /// Like [`Command::run`], but a program that is rbox itself starts as a [`call`]. `prepare` is then not run.
    pub fn run_or_call(&self, cx: &mut Context) -> Result<Outcome> {
        let Some((name, applet)) = self.callable_applet(cx) else { return self.run(cx) };
        let real @ [input, output, errors] = self.resolve_streams(cx)?;
        // If the call leaves, its streams get their usual numbers, and the applet goes on using these.
        let is_placed_over = |fd: &Fd| (0..).zip(real).any(|(number, other)| number == fd.0 && other != *fd);
        if !ticker::start() {
            ticker::enable(ticker::PERIOD);
        }
        if real.iter().any(is_placed_over) || !call::is_possible() {
            return self.run(cx);
        }
        let mut caller = Caller { words: &self.words, real, layout: Some(self.layout(cx)?), child: None };
        let (arguments, host) = (&self.words[1..], cx.host);
        // A closed pipe must end only the command.
        let before = Signal::PIPE.action()?;
        if before == Action::Default {
            Signal::PIPE.set_action(Action::Catch)?;
        }
        let status = call::run(&mut caller, &|| {
            let (output, errors) = (Sink::Descriptor(output), Sink::Descriptor(errors));
            applet.run(name, arguments, Streams { input: Source::Descriptor(input), output, errors }, host)
        });
        Signal::PIPE.set_action(before)?;
        let met_closed_pipe = !signal::take_caught(SignalSet::of(&[Signal::PIPE])).is_empty();
        Ok(match caller.child {
            Some(child) => process::wait(child.map_err(|errno| cannot_run(name.as_bytes(), errno))?)?.1,
            None if met_closed_pipe => Outcome::Killed { signal: Signal::PIPE, dumped_core: false },
            None => Outcome::Exited(status.unwrap_or_default()),
        })
    }

    fn callable_applet(&self, cx: &Context) -> Option<(&'static str, &'static Applet)> {
        let program = *self.words.first()?;
        let found = table::find(text::path::base(program)).filter(|(_, applet)| applet.runs == Runs::InProcess)?;
        if self.environment.is_some() || self.folder.is_some() || call::would_show(&self.words) {
            return None;
        }
        let id = |path: &[u8]| fs::stat(Fd::CWD, path).ok().map(|file| file.id);
        let is_rbox = match find_program(program, cx.var("PATH").unwrap_or(DEFAULT_PATH)) {
            Ok(path) => id(&path)? == id(b"/proc/self/exe")? && table::behind_links(&path)?.0 == found.0,
            Err(errno) => errno == Errno::NOENT && cx.host.falls_back_to_applets(),
        };
        is_rbox.then_some(found)
    }

    /// Starts it, and gives the pipe that its standard output goes to.
    pub fn spawn_to_read(mut self, cx: &mut Context) -> Result<(Pid, File)> {
        let (reader, writer) = sys::pipe()?;
        self.streams[1] = Some(*writer);
        Ok((self.spawn(cx)?, reader))
    }

    /// Starts it, and gives the pipe that its standard input comes from.
    pub fn spawn_to_write(mut self, cx: &mut Context) -> Result<(Pid, File)> {
        let (reader, writer) = sys::pipe()?;
        self.streams[0] = Some(*reader);
        Ok((self.spawn(cx)?, writer))
    }

    /// Replaces the process, so only for an applet that has its own. It returns only on failure.
    pub fn exec(&self, cx: &mut Context) -> Result<Status> {
        let layout = self.layout(cx)?;
        self.setup(&layout).apply()?;
        (self.prepare)()?;
        self.launch(cx, &|program| Err(program.exec())).map(|_| Status::SUCCESS)
    }

    fn resolve_streams(&self, cx: &mut Context) -> Result<[Fd; 3]> {
        let own = cx.descriptors()?;
        Ok([0, 1, 2].map(|number| self.streams[number].unwrap_or(own[number])))
    }

    fn layout(&self, cx: &mut Context) -> Result<Layout> {
        let streams = self.resolve_streams(cx)?;
        let placements = (0..).zip(streams).filter(|&(number, stream)| number != stream.0);
        Ok(Layout::new(placements.map(|(number, stream)| (Fd(number), Some(stream))).collect())?)
    }

    fn setup<'l>(&self, layout: &'l Layout) -> Setup<'l> {
        Setup { folder: self.folder, layout: Some(layout), default_signals: self.default_signals, ..Setup::default() }
    }

    fn launch(&self, cx: &Context, start: &dyn Fn(&Program) -> sys::Result<Pid>) -> Result<Pid> {
        let entries = self.environment.clone().unwrap_or_else(|| cx.host.environment());
        let environment = &CStrings::new(&entries);
        let search_path = entries.iter().find_map(|entry| entry.strip_prefix(b"PATH=")).unwrap_or(DEFAULT_PATH);
        let start_as = |path: &[u8], first: &[&[u8]], rest: &[&[u8]]| {
            start(&Program { path, arguments: &CStrings::new(&[first, rest].concat()), environment })
        };
        let start_applet = |name: &[u8], rest: &[&[u8]]| {
            table::find(name).ok_or(Errno::NOENT)?;
            start_as(&resolve::own_executable()?, &[b"rbox", name], rest)
        };
        let start_shell = |rest: &[&[u8]]| match start_as(SYSTEM_SHELL, &[b"sh"], rest) {
            Err(Errno::NOENT) => start_applet(b"sh", rest),
            outcome => outcome,
        };
        let (&name, rest) = self.words.split_first().unwrap_or((&&b""[..], &[]));
        let outcome = if self.is_shell {
            start_shell(rest)
        } else {
            match find_program(name, search_path) {
                Ok(path) => match start_as(&path, &[self.own_name.unwrap_or(name)], rest) {
                    // A file with no `#!` line is a shell script.
                    Err(Errno::NOEXEC) => start_shell(&[&[&path[..]], rest].concat()),
                    outcome => outcome,
                },
                Err(Errno::NOENT) if cx.host.falls_back_to_applets() => start_applet(name, rest),
                Err(errno) => Err(errno),
            }
        };
        outcome.map_err(|errno| cannot_run(name, errno))
    }
}

/// An applet that calls another. None of the streams is in memory.
struct Caller<'a> {
    words: &'a [&'a [u8]],
    real: [Fd; 3],
    layout: Option<Layout>,
    /// Set once the call has left.
    child: Option<sys::Result<Pid>>,
}

impl call::Caller for Caller<'_> {
    fn separate(&mut self) -> Side {
        let _blocked = signal::block_all();
        self.child = process::fork().transpose();
        if self.child.is_some() {
            return Side::Caller;
        }
        if let Some(layout) = self.layout.take() {
            call::become_program(self.words, layout, &self.real);
        }
        Side::Applet
    }
}

fn cannot_run(name: &[u8], errno: Errno) -> Error {
    let status = if errno == Errno::NOENT { Status::NOT_FOUND } else { Status::NOT_EXECUTABLE };
    let error = error!("{CANNOT_RUN}{}", quote::value(name)).because(errno).status(status);
    match crate::missing::explain(name).filter(|_| errno == Errno::NOENT) {
        Some(reason) => error.hint(reason),
        None => crate::hint::for_missing_file(error, name),
    }
}

/// Words a command's failure to start as `'NAME': reason`, the way some tools do.
pub fn tersely(mut error: Error) -> Error {
    let message = &mut error.details_mut().message;
    *message = message.strip_prefix(CANNOT_RUN).unwrap_or(message).to_owned();
    error
}

/// Where `name` would be under each folder of `search_path`.
pub fn candidates<'a>(name: &'a [u8], search_path: &'a [u8]) -> impl Iterator<Item = Vec<u8>> + 'a {
    search_path
        .split(|&byte| byte == b':')
        .map(|folder| text::path::join(if folder.is_empty() { b"." } else { folder }, name))
}

/// Checks that `path` is a file that may be executed.
pub fn check_executable(path: &[u8]) -> sys::Result<()> {
    match fs::stat(Fd::CWD, path)?.kind() {
        FileKind::Regular => fs::access(Fd::CWD, path, Access::EXEC_OK),
        _ => Err(Errno::ACCESS),
    }
}

/// The program that `name` stands for. A name with a slash stands for itself.
pub fn find_program(name: &[u8], search_path: &[u8]) -> sys::Result<Vec<u8>> {
    if name.is_empty() || name.contains(&b'/') {
        return Ok(name.to_vec());
    }
    let mut failure = Errno::NOENT;
    for path in candidates(name, search_path) {
        match check_executable(&path) {
            Ok(()) => return Ok(path),
            Err(Errno::ACCESS) => failure = Errno::ACCESS,
            Err(_) => {}
        }
    }
    Err(failure)
}
