//! Running programs.

use super::Then;
use super::lookup::Found;
use super::subshell::Progress;
use crate::applet::Status;
use crate::applets::sh::jobs::Group;
use crate::applets::sh::options::Opt;
use crate::applets::sh::vars::{Known, Value};
use crate::applets::sh::{Flow, OwnProcess, Shell, Stop};
use crate::error::{Error, OrFail};
use crate::resolve;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{CStrings, Pid, Program, Setup};
use crate::sys::{self, Errno, Fd};
use crate::text::number;
use crate::text::quote::visible;

const NOT_FOUND_HANDLER: &[u8] = b"command_not_found_handle";

/// Which process a command runs in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// This one, which has nothing more to do.
    Here,
    /// A child that stands in for the inline subshell whose last command it is.
    StandIn,
    /// A child that the shell waits for.
    Child,
}

/// A program and all that it is started with.
struct Launch<'a> {
    found: Found,
    /// The first is what it is told its name is.
    words: &'a [&'a [u8]],
    environment: CStrings,
    falls_back_to_applets: bool,
}

impl Launch<'_> {
    /// An applet that has no link, and a script that has no `#!` line, are run by rbox's own file.
    fn start(&self, start: &dyn Fn(&Program) -> sys::Result<Pid>) -> Result<Pid, Error> {
        let start_as = |path: &[u8], first: &[&[u8]]| {
            start(&Program {
                path,
                arguments: &CStrings::new(&[first, &self.words[1..]].concat()),
                environment: &self.environment,
            })
        };
        let start_own =
            |first: &[&[u8]]| start_as(&resolve::own_executable()?, &first[usize::from(!self.falls_back_to_applets)..]);
        let Some(path) = &self.found.path else {
            let name = self.found.applet.map_or("", |(name, _)| name);
            return start_own(&[b"rbox", name.as_bytes()]).map_err(|errno| cannot_execute(name.as_bytes(), errno));
        };
        match start_as(path, &self.words[..1]) {
            Err(Errno::NOEXEC) if !is_binary(&first_bytes(path)) => start_own(&[b"rbox", b"bash", b"--", path]),
            outcome => outcome,
        }
        .map_err(|errno| cannot_execute(path, errno))
    }
}

impl Shell {
    /// Runs the applet or program that the first word names, which is looked for in `folders` or on PATH.
    #[inline(never)]
    pub fn run_external(&mut self, words: &[&[u8]], folders: Option<&[u8]>, then: Then) -> Flow {
        let outcome = self.find_and_run(words, folders, then);
        match outcome {
            Err(Stop::Error(error)) => {
                let status = error.details().status.unwrap_or(Status::FAILURE);
                self.complain(self.explain_failed_start(error, words));
                Ok(status)
            }
            outcome => outcome,
        }
    }

    fn find_and_run(&mut self, words: &[&[u8]], folders: Option<&[u8]>, then: Then) -> Flow {
        if self.option(Opt::Restricted) && words[0].contains(&b'/') {
            return Err(error!("{}: restricted: cannot specify `/' in command names", visible(words[0])).into());
        }
        let Some(found) = self.find_command(words[0], folders) else { return self.run_missing(words) };
        match found.applet {
            Some(applet) if let Some(streams) = self.streams_for_call(applet, words, then) => {
                self.call_applet(applet, words, &streams, then)
            }
            _ => self.run_program(found, words, then),
        }
    }

    #[cold]
    fn run_missing(&mut self, words: &[&[u8]]) -> Flow {
        let is_folder = || fs::stat(Fd::CWD, words[0]).is_ok_and(|found| found.is_dir());
        let builtin = match words[0] {
            [b'%', ..] if self.jobs.is_controlling => self.builtin(b"fg"),
            _ if self.is_interactive && self.option(Opt::Autocd) && is_folder() => self.builtin(b"cd"),
            _ => None,
        };
        if let Some(builtin) = builtin {
            return self.run_builtin(builtin, words, false);
        }
        if !self.functions.contains_key(NOT_FOUND_HANDLER) {
            return Err(error!("{}: command not found", visible(words[0])).status(Status::NOT_FOUND).into());
        }
        let call = [&[NOT_FOUND_HANDLER], words].concat();
        let child =
            self.fork_subshell(Vec::new(), &mut Group::Foreground(None), &mut |shell| shell.call_function(&call))?;
        Ok(self.await_progress(Progress::Running(child), &Shell::running_text))
    }

    fn run_program(&mut self, found: Found, words: &[&[u8]], then: Then) -> Flow {
        let place = self.find_place(then)?;
        if place == Place::Here && !(found.applet.is_some() && self.is_first_process()) {
            let own = self.own_process()?;
            return Err(self.replace_process(own, found, words, true).into());
        }
        let child = self.spawn(found, words)?;
        self.await_command(place, child)
    }

    /// Decides where a command gets its process, and gives the subshells that must wait for it theirs.
    pub(super) fn find_place(&mut self, then: Then) -> Flow<Place> {
        let is_last = then == Then::End && !self.traps.any_outlasts_commands();
        self.detach_all_but(usize::from(is_last))?;
        if let Some(inline) = self.inlines.last().filter(|inline| inline.folder.is_none())
            && self.fatal_signal().is_none()
        {
            let output = inline.output.clone();
            if output.map_or(Ok(true), |pipe| self.descriptors.open_pipe(&pipe))? {
                return Ok(Place::StandIn);
            }
        }
        self.own_process()?;
        Ok(if is_last && !self.jobs.is_controlling { Place::Here } else { Place::Child })
    }

    pub(super) fn await_command(&mut self, place: Place, child: Pid) -> Flow {
        if place == Place::StandIn {
            return Err(Stop::Detached(child));
        }
        // They were only the command's: what the shell says or does while it waits goes elsewhere.
        self.descriptors.undo_to(self.descriptors.command_mark);
        Ok(self.await_progress(Progress::Running(child), &Shell::running_text))
    }

    fn launch<'a>(&mut self, found: Found, words: &'a [&'a [u8]], has_environment: bool) -> Launch<'a> {
        let (environment, own_entry) =
            (self.environment(), [b"_=", found.path.as_deref().unwrap_or(words[0])].concat());
        let mut entries = environment.entries();
        entries.push(&own_entry);
        let environment = CStrings::new(if has_environment { &entries } else { &[] });
        Launch { found, words, environment, falls_back_to_applets: self.falls_back_to_applets }
    }

    fn spawn(&mut self, found: Found, words: &[&[u8]]) -> Flow<Pid> {
        self.caches.lookahead.forget();
        let layout = self.descriptors.layout().or_fail(format_args!("cannot duplicate fd"))?;
        let launch = self.launch(found, words, true);
        let leads_group = self.jobs.is_controlling;
        let terminal = self.jobs.terminal().filter(|_| leads_group);
        let setup = Setup { layout: Some(&layout), leads_group, terminal, ..Setup::default() };
        let jobs = self.jobs.edit(OwnProcess::ITSELF);
        let child = launch.start(&|program| program.start(&setup)).inspect_err(|_| jobs.take_terminal(true))?;
        jobs.adopt(child);
        self.pass_on_interrupt(child);
        Ok(child)
    }

    /// `exec`. It returns only the reason why it could not.
    pub fn exec(&mut self, own: OwnProcess, name: &[u8], words: &[&[u8]], has_environment: bool) -> Error {
        let Some(found) = self.find_command(name, None) else {
            return error!("exec: {}: not found", visible(name)).status(Status::NOT_FOUND);
        };
        match found.path.as_ref().map(|path| (path, crate::command::check_executable(path))) {
            Some((path, Err(errno))) => cannot_execute(path, errno),
            _ => self.replace_process(own, found, words, has_environment),
        }
    }

    fn replace_process(&mut self, own: OwnProcess, found: Found, words: &[&[u8]], has_environment: bool) -> Error {
        if !self.nesting.is_subshell
            && let Some(level @ 1..) = self.known(Known::Shlvl).and_then(number::signed)
        {
            self.define(Known::Shlvl, Value::number(level - 1));
        }
        self.jobs.edit(own).release_terminal();
        self.caches.lookahead = Default::default();
        match self.descriptors.settle(own) {
            Ok(()) => self
                .launch(found, words, has_environment)
                .start(&|program| Err(program.exec()))
                .err()
                .unwrap_or_else(|| Errno::NOEXEC.into()),
            Err(errno) => errno.into(),
        }
    }
}

fn first_bytes(path: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ =
        fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0).and_then(|file| file.read_onto(&mut bytes, 128));
    bytes
}

/// Whether a file that starts with `bytes` is no script.
pub fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7fELF") || bytes.iter().take(80).take_while(|&&byte| byte != b'\n').any(|&byte| byte == 0)
}

#[cold]
fn cannot_execute(path: &[u8], errno: Errno) -> Error {
    let (shown, file) = (visible(path), fs::stat(Fd::CWD, path));
    let error = match errno {
        Errno::NOENT if file.is_ok() => {
            let error = error!("{shown}: cannot execute: required file not found");
            error.hint(crate::applets::sh::hints::missing_interpreter(path, &first_bytes(path)))
        }
        Errno::NOEXEC => error!("{shown}: cannot execute binary file").because(errno),
        _ if file.is_ok_and(|file| file.is_dir()) => error!("{shown}").because(Errno::ISDIR),
        _ => error!("{shown}").because(errno),
    };
    error.status(if errno == Errno::NOENT { Status::NOT_FOUND } else { Status::NOT_EXECUTABLE })
}
