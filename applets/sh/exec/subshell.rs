//! Subshells. A forked process is what a subshell means. An inline one is the short cut: it runs in this process, and
//! its changes are undone afterwards.
//!
//! There is one way out of the short cut. The outermost inline subshell forks where it stands: the child goes on with
//! it, and the parent unwinds with `Stop::Detached` to where it began. That happens when it is a few milliseconds old,
//! and to each of them in turn before anything that cannot be undone. So no inline subshell ever has a child.

use std::rc::Rc;

use super::Then;
use crate::applet::Status;
use crate::applets::sh::io::{Pipe, Stream};
use crate::applets::sh::jobs::{Group, LastStage};
use crate::applets::sh::options::Opt;
use crate::applets::sh::state::Saved;
use crate::applets::sh::syntax::ast::{Command, List};
use crate::applets::sh::syntax::print;
use crate::applets::sh::traps::{self, Condition};
use crate::applets::sh::{Flow, OwnProcess, Shell, Stop};
use crate::error::OrFail;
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
    /// The size of the descriptor table with its own pipes.
    floor: usize,
    started: Tick,
    pub saved: Saved,
    /// The working folder outside it, which is opened only when that is about to change.
    pub(super) folder: Option<File>,
}

impl Shell {
    /// Job control needs real processes to stop and to give the terminal to, and a trap on SIGCHLD counts them.
    pub(super) fn may_take_shortcuts(&self) -> bool {
        self.takes_shortcuts
            && !self.jobs.is_controlling
            && !self.is_at_prompt_level()
            && !self.traps.armed.contains(Condition::of(Signal::CHLD))
            && ticker::start()
    }

    /// `( ... )`
    pub(super) fn run_parenthesized(&mut self, command: &Command, list: &List, then: Then) -> Flow {
        let body: Body = &mut |shell| {
            shell.nesting.loops = 0;
            shell.nesting.hides_outer_jobs = true;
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
            Progress::Running(child) => self.await_foreground(&[child], LastStage::Awaited, text)[0],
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
        self.jobs.edit(OwnProcess::ITSELF).release_terminal();
        process::exit(status)
    }

    pub(super) fn run_inline(&mut self, input: Option<Stream>, output: Option<Rc<Pipe>>, body: Body) -> Flow<Progress> {
        let saved = self.save();
        if let Some(input) = input {
            self.descriptors.push(0, input);
        }
        if let Some(pipe) = &output {
            self.descriptors.push(1, Stream::Pipe(pipe.clone()));
        }
        self.inlines.push(Inline { output, floor: self.descriptors.mark(), started: Tick::now(), saved, folder: None });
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

    /// Undoes the innermost inline subshell. False if there is none.
    pub fn leave_inline(&mut self) -> bool {
        let Some(Inline { saved, folder, .. }) = self.inlines.pop() else { return false };
        ticker::set_busy(!self.inlines.is_empty());
        self.restore(saved);
        if let Some(folder) = folder {
            self.enter_or_exit(*folder);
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

    /// Changes the process's working folder, which an inline subshell will change back.
    pub fn enter_folder(&mut self, path: &[u8]) -> Flow<sys::Result<()>> {
        let path = self.real_path(path, fs::Follow::Target)?;
        let has_room = self.inlines.iter().filter(|inline| inline.folder.is_some()).count() < MOST_SAVED_FOLDERS;
        if let Some(Inline { folder: saved @ None, .. }) = self.inlines.last_mut() {
            *saved = has_room.then(|| current_folder().ok()).flatten();
            if saved.is_none() {
                self.own_process()?;
            }
        }
        Ok(fs::change_dir(&path))
    }

    /// After a tick. Neither traps nor later stages can run while an inline subshell does.
    pub fn detach_if_old(&mut self) -> Flow<()> {
        // One at a time, so that deep recursion costs at most one process in each period.
        if self.inlines.first().is_some_and(|outermost| outermost.started.is_old()) { self.detach() } else { Ok(()) }
    }

    /// Gives the outer inline subshells their processes, from the outside in.
    #[inline]
    pub fn detach_all_but(&mut self, innermost: usize) -> Flow<()> {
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
        let Some(inline) = self.inlines.first() else { return Ok(()) };
        let (output, mark, floor) = (inline.output.clone(), inline.saved.descriptor_mark, inline.floor);
        self.descriptors.make_shared_real(mark, floor).or_fail(format_args!("pipe error"))?;
        if let Some(pipe) = &output {
            self.descriptors.open_pipe(pipe)?;
        }
        // Other processes can see the parent's folder, so it is back there before the child runs.
        let outer_folder = self.inlines.iter().find_map(|inline| inline.folder.as_deref().copied());
        let inner_folder = outer_folder.map(|_| current_folder()).transpose()?;
        if let Some(folder) = outer_folder {
            self.enter_or_exit(folder);
        }
        let forked = self.fork(&mut Group::Shared, &mut |_| {});
        if let Ok(Some(child)) = forked {
            let inner = self.inlines.iter_mut().filter(|inline| inline.folder.is_some()).skip(1);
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
        let own = self.own_process()?;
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
        let settled = self.descriptors.settle(own).map(|()| layout::close_private());
        let outcome = settled.map_err(Stop::from).and_then(|()| self.check_stack()).and_then(|()| body(self));
        self.exit_with(outcome)
    }

    /// The child has no jobs or traps of its own. It calls `in_child` before it takes any signal.
    pub(super) fn fork(&mut self, group: &mut Group, in_child: &mut dyn FnMut(&mut Shell)) -> Flow<Option<Pid>> {
        self.caches.lookahead.forget();
        // A signal for the new child must not meet the parent's handlers.
        let blocked = signal::block_all();
        let child = fork_patiently().or_fail(format_args!("fork"))?;
        self.jobs.join(child.unwrap_or_else(Pid::own), group);
        if let Some(child) = child {
            self.jobs.edit(OwnProcess::ITSELF).adopt(child);
            // A Ctrl-C that came meanwhile is noted only once signals are let through.
            drop(blocked);
            if !matches!(group, Group::Background(_)) {
                self.pass_on_interrupt(child);
            }
            return Ok(Some(child));
        }
        self.jobs.edit(OwnProcess::ITSELF).become_inherited();
        self.options.set(Opt::Monitor, false);
        self.caches.lookahead = Default::default();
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
