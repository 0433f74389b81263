//! Subshells. A forked process is what a subshell means. An inline one is the short cut: it runs in this process, and
//! its changes are undone afterwards. When it comes to something that cannot be undone, it forks then and there.

use std::mem::take;
use std::rc::Rc;

use super::pipeline::Readers;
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
use crate::applets::sh::traps::Conditions;
use crate::applets::sh::vars::{Checkpoint, Generators};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::OrFail;
use crate::hash::Map;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Pid};
use crate::sys::{self, Fd, File, layout, signal};

/// How many turns of loops an inline subshell may take while others may be waiting for it.
const PATIENCE: u32 = 1000;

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
    /// The stages after it, if it is one of a pipeline's.
    pub(super) readers: Option<Rc<Readers>>,
    /// The size of the descriptor table outside it, and with its own pipes.
    pub(super) mark: usize,
    floor: usize,
    pub(super) frame_count: usize,
    turns: u32,
    saved: Saved,
    /// Saved only if it is about to change.
    directory: Option<(File, Vec<u8>, Vec<Vec<u8>>)>,
}

impl Inline {
    pub(super) fn waiting_readers(&self) -> Option<(&Rc<Readers>, &Rc<Pipe>)> {
        self.readers.as_ref().zip(self.output.as_ref()).filter(|(_, pipe)| pipe.writer().is_none())
    }

    pub fn armed_outside(&self) -> Conditions {
        self.saved.armed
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
        self.takes_shortcuts && !self.jobs.is_controlling && !self.is_at_prompt_level()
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
            true => self.run_inline(None, None, None, body),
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

    pub(super) fn run_inline(
        &mut self,
        input: Option<Stream>,
        output: Option<Rc<Pipe>>,
        readers: Option<Rc<Readers>>,
        body: Body,
    ) -> Progress {
        let mark = self.descriptors.mark();
        input.into_iter().for_each(|input| self.descriptors.push(0, input));
        output.iter().for_each(|pipe| self.descriptors.push(1, Stream::Pipe(pipe.clone())));
        let saved = self.save();
        self.inlines.push(Inline {
            output,
            readers,
            mark,
            floor: self.descriptors.mark(),
            frame_count: self.frames.len(),
            turns: 0,
            saved,
            directory: None,
        });
        self.enter_subshell();
        let outcome = self.check_stack().and_then(|()| body(self)).or_else(|stop| self.status_after(stop));
        if !self.leave_inline() {
            // This is the process that it got along the way.
            self.exit_with(outcome);
        }
        match outcome {
            Err(Stop::Detached(child)) => Progress::Running(child),
            outcome => Progress::Done(outcome.unwrap_or(Status::FAILURE)),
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
        let Some(Inline { mark, frame_count, saved, directory, .. }) = self.inlines.pop() else { return false };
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
        if let Some((folder, path, stack)) = directory {
            if let Err(errno) = folder.enter() {
                // Going on in the wrong folder could do any harm.
                self.complain(error!("cannot return to the working directory").because(errno));
                process::exit(Status::FAILURE);
            }
            (self.directory, self.directory_stack) = (path, stack);
        }
        true
    }

    /// Readies the innermost inline subshell for a builtin or a function.
    #[inline]
    pub fn provide(&mut self, needs: Needs) -> Flow<()> {
        let Some(inline) = self.inlines.last() else { return Ok(()) };
        let can_stay = match needs {
            Needs::Nothing => true,
            Needs::Commands => {
                inline.readers.iter().for_each(|readers| readers.follow_one_command.set(false));
                // A call may set traps aside, and nothing would put them back for the later stages.
                inline.readers.is_none() || !self.traps.any_event_is_armed()
            }
            Needs::Input => !self.catches_signals() || self.real_descriptor(0).is_none(),
            Needs::Directory => inline.directory.is_some() || self.save_directory(),
            Needs::Process => false,
        };
        if can_stay { Ok(()) } else { self.own_process() }
    }

    fn save_directory(&mut self) -> bool {
        let folder = fs::open(Fd::CWD, b".", OFlags::PATH | OFlags::DIRECTORY, 0);
        let (Ok(folder), Some(inline)) = (folder, self.inlines.last_mut()) else { return false };
        inline.directory = Some((folder, self.directory.clone(), self.directory_stack.clone()));
        true
    }

    /// Called on each turn of a loop: neither traps nor later stages can run while an inline subshell does.
    #[inline(always)]
    pub(super) fn stay_responsive(&mut self) -> Flow<()> {
        let Some(inline) = self.inlines.last_mut() else { return self.run_traps() };
        inline.turns = inline.turns.saturating_add(1);
        let turns = inline.turns;
        match turns {
            ..PATIENCE => Ok(()),
            _ if self.catches_signals() => self.own_process(),
            _ => Ok(self.start_readers()?),
        }
    }

    /// Before the innermost inline subshell moves to a process. Its own readers start after that, in the usual way.
    pub(super) fn start_other_readers(&mut self) -> sys::Result<()> {
        let can_wait = self.inlines.last().is_some_and(|inline| inline.output.as_deref().is_none_or(Pipe::can_open));
        self.start_readers_outside(self.inlines.len() - usize::from(can_wait))
    }

    /// Whether later stages are waiting for more than the one command that is running.
    pub(super) fn holds_up_readers_for_long(&self) -> bool {
        let is_long = |(depth, inline): (usize, &Inline)| {
            inline.waiting_readers().is_some_and(|(readers, _)| depth > 0 || !readers.follow_one_command.get())
        };
        self.inlines.iter().rev().enumerate().any(is_long)
    }

    /// Gives the innermost inline subshell a process. The child returns from here, and the parent unwinds.
    pub fn own_process(&mut self) -> Flow<()> {
        self.start_other_readers()?;
        let Some(Inline { output, floor, .. }) = self.inlines.last() else { return Ok(()) };
        let output = output.clone();
        output
            .as_deref()
            .map_or(Ok(()), Pipe::open)
            .and_then(|()| self.descriptors.make_real(*floor))
            .or_fail(format_args!("pipe error"))?;
        if let Some(child) = self.fork(&mut Group::Shared, &mut |_| {})? {
            return Err(Stop::Detached(child));
        }
        output.inspect(|pipe| pipe.close_reader());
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
        let mark = self.descriptors.mark();
        streams.into_iter().for_each(|(number, stream)| self.descriptors.push(number, stream));
        let start = &mut |shell: &mut Shell| {
            let streams = shell.descriptors.suspend(mark);
            prepare(shell);
            shell.descriptors.resume(streams);
            shell.enter_subshell();
        };
        let made_real = self.descriptors.make_real(self.descriptors.mark()).or_fail(format_args!("pipe error"));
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

    /// The child has no inline subshells, jobs or traps of its own.
    fn fork(&mut self, group: &mut Group, in_child: &mut dyn FnMut(&mut Shell)) -> Flow<Option<Pid>> {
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
        // Freeing them would only dirty pages, and close descriptors that have new owners.
        std::mem::forget(take(&mut self.inlines));
        self.release_signals();
        Ok(None)
    }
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
