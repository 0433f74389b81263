//! Subshells. A forked process is what a subshell means. An inline one is the short cut: it runs in this process, and
//! its changes are undone afterwards.
//!
//! There is one way out of the short cut. The outermost inline subshell forks where it stands: the child goes on with
//! it, and the parent unwinds with `Stop::Detached` to where it began. That happens when it is a few milliseconds old,
//! and to each of them in turn before anything that cannot be undone. So no inline subshell ever has a child.

use std::rc::Rc;

use super::{Definition, Then};
use crate::applet::Status;
use crate::applets::sh::builtins::Needs;
use crate::applets::sh::expand::Arguments;
use crate::applets::sh::io::{Pipe, Stream};
use crate::applets::sh::jobs::Group;
use crate::applets::sh::options::{Opt, Options};
use crate::applets::sh::shell::Nesting;
use crate::applets::sh::syntax::ast::{Command, List, Source, Span, Text};
use crate::applets::sh::syntax::print;
use crate::applets::sh::traps::{self, Conditions};
use crate::applets::sh::vars::{Checkpoint, Generators};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::OrFail;
use crate::hash::Map;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Pid};
use crate::sys::signal::Signal;
use crate::sys::ticker::{self, Tick};
use crate::sys::{self, Fd, File, layout, signal};

/// Each takes a descriptor, which a process would not need.
const MOST_SAVED_FOLDERS: usize = 2;

pub type Body<'a> = &'a mut dyn FnMut(&mut Shell) -> Flow;

/// How far a subshell has got when the shell has its hands free again.
#[derive(Clone, Copy)]
pub enum Progress {
    Done(Status),
    Running(Pid),
}

/// An inline subshell under way.
pub struct Inline {
    pub(super) output: Option<Rc<Pipe>>,
    /// The size of the descriptor table outside it, and with its own pipes.
    mark: usize,
    floor: usize,
    pub(super) frame_count: usize,
    started: Tick,
    saved: Saved,
    /// Saved only if it is about to change.
    folder: Option<SavedFolder>,
}

struct SavedFolder {
    file: File,
    path: Vec<u8>,
    stack: Vec<Vec<u8>>,
}

impl Inline {
    pub fn armed_outside(&self) -> Conditions {
        self.saved.armed
    }

    pub(super) fn has_changed_folder(&self) -> bool {
        self.folder.is_some()
    }
}

/// All that an inline subshell can change without a process of its own.
struct Saved {
    variables: Checkpoint,
    generators: Generators,
    arguments: Arguments,
    options: Options,
    functions: Rc<Map<Text, Rc<Definition>>>,
    armed: Conditions,
    nesting: Nesting,
    getopts_offset: usize,
    statuses: (Status, Option<Status>, Vec<Status>),
    last_argument: Vec<u8>,
    line: u32,
    source: Option<Rc<Source>>,
    running: Option<(Rc<Source>, Span)>,
    builtin_name: Option<&'static str>,
}

impl Shell {
    /// Job control needs real processes to stop and to give the terminal to.
    pub(super) fn may_take_shortcuts(&self) -> bool {
        self.takes_shortcuts && !self.jobs.is_controlling && !self.is_at_prompt_level() && ticker::start()
    }

    /// `( ... )`
    pub(super) fn run_parenthesized(&mut self, command: &Command, list: &List, then: Then) -> Flow {
        let body: Body = &mut |shell| {
            shell.nesting.loops = 0;
            if shell.redirect(&command.redirects)? { shell.run_list(list, Then::End) } else { Ok(Status::FAILURE) }
        };
        if then == Then::End
            && self.nesting.is_subshell
            && !self.traps.any_outlasts_commands()
            && !self.traps.any_event_is_armed()
            && !self.jobs.has_own()
        {
            self.nesting.subshells += 1;
            return Err(Stop::Exit(body(self).or_else(|stop| self.status_after(stop))?));
        }
        let progress = match self.may_take_shortcuts() {
            true => self.run_inline(None, None, body)?,
            false => Progress::Running(self.fork_subshell(Vec::new(), &mut Group::Foreground(None), body)?),
        };
        self.note_running(command);
        Ok(self.await_progress(progress, &|_| print::command(command)))
    }

    pub(super) fn await_progress(&mut self, progress: Progress, text: &dyn Fn(&Shell) -> Vec<u8>) -> Status {
        match progress {
            Progress::Done(status) => status,
            Progress::Running(child) => self.await_foreground(&[child], text)[0],
        }
    }

    /// What holds for any subshell, with or without a process.
    fn enter_subshell(&mut self) {
        self.nesting.subshells += 1;
        (self.nesting.is_subshell, self.nesting.is_uncounted) = (true, false);
        self.nesting.is_apart = false;
        self.generators.seed = None;
        self.builtin_name = None;
        self.disarm_for_subshell();
    }

    /// The status of a shell or subshell that `stop` has ended.
    pub fn status_after(&mut self, stop: Stop) -> Flow {
        match self.abandon(stop) {
            Stop::Exit(status) | Stop::Return(status) => Ok(status),
            Stop::Break(_) | Stop::Continue(_) => Ok(self.status),
            Stop::Abort | Stop::Error(_) => Ok(Status::success_if(self.option(Opt::Noexec))),
            detached @ Stop::Detached(_) => Err(detached),
        }
    }

    /// Ends this process, after its EXIT trap.
    pub fn exit_with(&mut self, outcome: Flow) -> ! {
        let status = outcome.or_else(|stop| self.status_after(stop)).unwrap_or(Status::FAILURE);
        let status = self.run_exit_trap(status);
        self.jobs.release_terminal();
        process::exit(status)
    }

    pub(super) fn run_inline(&mut self, input: Option<Stream>, output: Option<Rc<Pipe>>, body: Body) -> Flow<Progress> {
        let mark = self.descriptors.mark();
        if let Some(input) = input {
            self.descriptors.push(0, input);
        }
        if let Some(pipe) = &output {
            self.descriptors.push(1, Stream::Pipe(pipe.clone()));
        }
        let (saved, floor, frame_count) = (self.save(), self.descriptors.mark(), self.frames.len());
        self.inlines.push(Inline { output, mark, floor, frame_count, started: Tick::now(), saved, folder: None });
        ticker::set_busy(true);
        self.enter_subshell();
        let outcome = self.check_stack().and_then(|()| body(self)).or_else(|stop| self.status_after(stop));
        if !self.leave_inline() {
            // This is the process that it got along the way.
            self.exit_with(outcome);
        }
        match outcome {
            Err(Stop::Detached(child)) if self.inlines.is_empty() => Ok(Progress::Running(child)),
            outcome => outcome.map(Progress::Done),
        }
    }

    fn save(&mut self) -> Saved {
        let mut last_argument = self.take_buffer();
        last_argument.extend_from_slice(&self.last_argument);
        Saved {
            variables: self.vars.checkpoint(),
            generators: self.generators,
            arguments: self.arguments.clone(),
            options: self.options,
            functions: self.functions.clone(),
            armed: self.traps.armed,
            nesting: self.nesting,
            getopts_offset: self.getopts_offset,
            statuses: (self.status, self.substitution_status, self.pipe_status.clone()),
            last_argument,
            line: self.line,
            source: self.source.clone(),
            running: self.running.clone(),
            builtin_name: self.builtin_name,
        }
    }

    /// Undoes the innermost inline subshell. False if there is none.
    pub fn leave_inline(&mut self) -> bool {
        let Some(Inline { mark, frame_count, saved, folder, .. }) = self.inlines.pop() else { return false };
        ticker::set_busy(!self.inlines.is_empty());
        self.descriptors.undo_to(mark);
        if !Rc::ptr_eq(&self.functions, &saved.functions) {
            self.vars.forget_environment(0);
        }
        self.vars.roll_back(saved.variables);
        (self.generators, self.arguments, self.options, self.functions) =
            (saved.generators, saved.arguments, saved.options, saved.functions);
        (self.traps.armed, self.nesting, self.getopts_offset) = (saved.armed, saved.nesting, saved.getopts_offset);
        (self.status, self.substitution_status, self.pipe_status) = saved.statuses;
        (self.line, self.running, self.builtin_name) = (saved.line, saved.running, saved.builtin_name);
        self.source = saved.source;
        self.frames.truncate(frame_count);
        let inner_argument = std::mem::replace(&mut self.last_argument, saved.last_argument);
        self.give_back(inner_argument);
        if let Some(SavedFolder { file, path, stack }) = folder {
            self.enter_or_exit(*file);
            self.directory = path;
            self.directory_stack = stack;
        }
        true
    }

    /// Going on in the wrong folder could do any harm.
    fn enter_or_exit(&mut self, folder: Fd) {
        if let Err(errno) = folder.enter() {
            self.complain(error!("cannot return to the working directory").because(errno));
            process::exit(Status::FAILURE);
        }
    }

    /// Readies the innermost inline subshell for a builtin.
    #[inline]
    pub fn provide(&mut self, needs: Needs) -> Flow<()> {
        let can_stay = match needs {
            Needs::Nothing => true,
            Needs::Directory => self.inlines.last().is_none_or(Inline::has_changed_folder) || self.save_folder(),
            Needs::Process => false,
        };
        if can_stay { Ok(()) } else { self.own_process() }
    }

    fn save_folder(&mut self) -> bool {
        if self.inlines.iter().filter(|inline| inline.has_changed_folder()).count() >= MOST_SAVED_FOLDERS {
            return false;
        }
        let (Ok(file), Some(inline)) = (current_folder(), self.inlines.last_mut()) else { return false };
        inline.folder = Some(SavedFolder { file, path: self.directory.clone(), stack: self.directory_stack.clone() });
        true
    }

    /// After a tick. Neither traps nor later stages can run while an inline subshell does.
    pub fn detach_if_old(&mut self) -> Flow<()> {
        // One at a time, so that deep recursion costs at most one process in each period.
        if self.inlines.first().is_some_and(|outermost| outermost.started.is_old()) { self.detach() } else { Ok(()) }
    }

    /// Gives each inline subshell a process. It returns in that of the innermost, and the others unwind.
    #[inline]
    pub fn own_process(&mut self) -> Flow<()> {
        self.detach_all_but(0)
    }

    pub(super) fn detach_all_but(&mut self, innermost: usize) -> Flow<()> {
        while self.inlines.len() > innermost {
            self.detach()?;
        }
        Ok(())
    }

    /// Gives the outermost inline subshell a process.
    #[cold]
    fn detach(&mut self) -> Flow<()> {
        // A child would miss a signal that was sent to the whole group.
        if let Some(signal) = self.fatal_signal() {
            return Err(self.end_by(signal));
        }
        let Some(&Inline { ref output, mark, floor, .. }) = self.inlines.first() else { return Ok(()) };
        let output = output.clone();
        self.descriptors.make_shared_real(mark, floor).or_fail(format_args!("pipe error"))?;
        if let Some(pipe) = &output {
            self.descriptors.open_pipe(pipe)?;
        }
        // Other processes can see the parent's folder, so it is back there before the child runs.
        let outer_folder = self.inlines.iter().find_map(|inline| inline.folder.as_ref()).map(|saved| *saved.file);
        let inner_folder = outer_folder.map(|_| current_folder()).transpose()?;
        if let Some(folder) = outer_folder {
            self.enter_or_exit(folder);
        }
        let forked = self.fork(&mut Group::Shared, &mut |_| {});
        if let Ok(Some(child)) = forked {
            let inner = self.inlines.iter_mut().filter(|inline| inline.has_changed_folder()).skip(1);
            inner.for_each(|inline| inline.folder = None);
            return Err(Stop::Detached(child));
        }
        if let Some(folder) = inner_folder {
            self.enter_or_exit(*folder);
        }
        forked?;
        let Inline { saved, .. } = self.inlines.remove(0);
        self.vars.commit(&saved.variables);
        // Freeing it would only dirty pages.
        std::mem::forget(saved);
        ticker::set_busy(!self.inlines.is_empty());
        if output.is_some_and(|pipe| pipe.become_writer().is_err()) {
            process::exit(traps::killed_by(Signal::PIPE));
        }
        Ok(())
    }

    /// Runs `body` in a new process, with `streams` as its first redirections.
    pub(super) fn fork_subshell(&mut self, streams: Vec<(i32, Stream)>, group: &mut Group, body: Body) -> Flow<Pid> {
        self.fork_subshell_after(streams, group, &mut |_| {}, body)
    }

    /// The child calls `prepare` while it is still a copy of the shell, and before it takes any signal.
    pub(super) fn fork_subshell_after(
        &mut self,
        streams: Vec<(i32, Stream)>,
        group: &mut Group,
        prepare: &mut dyn FnMut(&mut Shell),
        body: Body,
    ) -> Flow<Pid> {
        self.own_process()?;
        let mark = self.descriptors.mark();
        streams.into_iter().for_each(|(number, stream)| self.descriptors.push(number, stream));
        let start = &mut |shell: &mut Shell| {
            let streams = shell.descriptors.suspend(mark);
            prepare(shell);
            shell.descriptors.resume(streams);
            shell.enter_subshell();
        };
        let top = self.descriptors.mark();
        let made_real = self.descriptors.make_shared_real(top, top).or_fail(format_args!("pipe error"));
        let forked = made_real.map_err(Stop::from).and_then(|()| self.fork(group, start));
        if let Some(parents_outcome) = forked.transpose() {
            self.descriptors.undo_to(mark);
            return parents_outcome;
        }
        self.nesting.has_own_input |= self.descriptors.is_pending(0);
        let settled = self.descriptors.settle().map(|()| layout::close_private());
        let outcome = settled.map_err(Stop::from).and_then(|()| self.check_stack()).and_then(|()| body(self));
        self.exit_with(outcome)
    }

    /// The child has no jobs or traps of its own. It calls `in_child` before it takes any signal.
    pub(super) fn fork(&mut self, group: &mut Group, in_child: &mut dyn FnMut(&mut Shell)) -> Flow<Option<Pid>> {
        self.lookahead.forget();
        // A signal for the new child must not meet the parent's handlers.
        let blocked = signal::block_all();
        let child = fork_patiently().or_fail(format_args!("fork"))?;
        self.jobs.join(child.unwrap_or_else(Pid::own), group);
        if let Some(child) = child {
            self.jobs.adopt(child);
            // A Ctrl-C that came meanwhile is noted only once signals are let through.
            drop(blocked);
            if !matches!(group, Group::Background(_)) {
                self.pass_on_interrupt(child);
            }
            return Ok(Some(child));
        }
        self.jobs.become_inherited();
        self.options.set(Opt::Monitor, false);
        self.lookahead = Default::default();
        in_child(self);
        self.release_signals();
        Ok(None)
    }
}

fn current_folder() -> sys::Result<File> {
    fs::open(Fd::CWD, b".", OFlags::PATH | OFlags::DIRECTORY, 0)
}

/// The limit on processes is often reached only for a moment.
fn fork_patiently() -> sys::Result<Option<Pid>> {
    for pause in [1, 2, 4, 8] {
        match process::fork() {
            Err(sys::Errno::AGAIN) => sys::sleep(std::time::Duration::from_millis(100 * pause)),
            outcome => return outcome,
        }
    }
    process::fork()
}
