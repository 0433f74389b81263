//! Pipelines. With the short cuts, each stage runs to its end in this process and leaves its output in memory for the
//! next. When a stage writes more than a pipe holds, or may have to wait, the stages after it are forked.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Then;
use super::subshell::Progress;
use crate::applet::Status;
use crate::applets::sh::io::{Pipe, Stream};
use crate::applets::sh::jobs::Group;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Command, CommandKind, Pipeline};
use crate::applets::sh::syntax::print;
use crate::applets::sh::traps::Condition;
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::OrFail;
use crate::sys::process::Pid;
use crate::sys::{self, Errno};

/// The stages that follow an inline one.
pub struct Readers {
    commands: Rc<[Command]>,
    first: usize,
    /// The stage is a single builtin or applet, as far as is known yet.
    pub follow_one_command: Cell<bool>,
    /// Their processes, if they had to be started before it ended.
    started: RefCell<Vec<Pid>>,
}

impl Shell {
    pub(super) fn run_stages(&mut self, pipeline: &Pipeline) -> Flow {
        let commands = &pipeline.commands;
        let keeps_last = self.option(Opt::Lastpipe) && !self.jobs.is_controlling;
        if keeps_last {
            // Once this subshell has children, it can no longer move to another process.
            self.own_process()?;
        }
        self.announce_stages(commands)?;
        let mut stages = Vec::with_capacity(commands.len());
        let outcome = self.start_stages(commands, keeps_last, &mut stages);
        let children: Vec<Pid> = stages
            .iter()
            .filter_map(|stage| if let Progress::Running(child) = stage { Some(*child) } else { None })
            .collect();
        let mut awaited = if children.is_empty() {
            Vec::new()
        } else {
            self.await_foreground(&children, &|_| print::pipeline(pipeline))
        }
        .into_iter();
        outcome?;
        self.pipe_status.clear();
        self.pipe_status.extend(
            stages
                .iter()
                .filter_map(|stage| if let Progress::Done(status) = stage { Some(*status) } else { awaited.next() }),
        );
        commands.last().inspect(|last| self.note_running(last));
        let counts = |status: &&Status| !(status.is_success() && self.option(Opt::Pipefail));
        Ok(self.pipe_status.iter().rfind(counts).copied().unwrap_or_default())
    }

    /// The DEBUG trap runs for the simple commands of a pipeline before any of them starts.
    pub(super) fn announce_stages(&mut self, commands: &[Command]) -> Flow<()> {
        let mut simple = commands.iter().filter(|command| matches!(command.kind, CommandKind::Simple(_)));
        simple.try_for_each(|command| self.announce(command).map(drop))
    }

    fn start_stages(&mut self, commands: &Rc<[Command]>, keeps_last: bool, stages: &mut Vec<Progress>) -> Flow<()> {
        let (mut input, mut group) = (None, Group::Foreground(None));
        for (index, command) in commands.iter().enumerate() {
            let is_last = index + 1 == commands.len();
            let is_simple = matches!(command.kind, CommandKind::Simple(_));
            if is_last && keeps_last {
                let mark = self.descriptors.mark();
                input.take().into_iter().for_each(|input| self.descriptors.push(0, input));
                let outcome = self.run_command(command, Then::More);
                self.descriptors.undo_to(mark);
                stages.push(Progress::Done(outcome?));
            } else if is_last && self.may_take_shortcuts() {
                stages.push(self.run_inline(input.take(), None, None, &mut |shell| shell.run_stage(command)));
            } else if self.may_take_shortcuts() && !keeps_last && (is_simple || !self.traps.any_event_is_armed()) {
                let readers = Rc::new(Readers {
                    commands: commands.clone(),
                    first: index + 1,
                    follow_one_command: Cell::new(is_simple),
                    started: RefCell::default(),
                });
                let pipe = Rc::new(Pipe::for_stage(self.loan.clone()));
                stages.push(self.run_inline(input.take(), Some(pipe.clone()), Some(readers.clone()), &mut |shell| {
                    shell.run_stage(command)
                }));
                stages.extend(readers.started.take().into_iter().map(Progress::Running));
                input = Some(pipe.reading_end()?);
                if stages.len() > index + 1 {
                    break;
                }
            } else {
                self.start_readers()?;
                stages.push(Progress::Running(self.fork_stage(
                    command,
                    &mut input,
                    is_last,
                    &mut group,
                    &mut |_| {},
                )?));
            }
        }
        Ok(())
    }

    fn run_stage(&mut self, command: &Command) -> Flow {
        let is_simple = matches!(command.kind, CommandKind::Simple(_));
        // bash counts parentheses and their stage as one subshell, and a simple command's only once it is expanded.
        self.nesting.subshells -= u32::from(is_simple || matches!(command.kind, CommandKind::Subshell(_)));
        self.nesting.is_uncounted = is_simple;
        self.traps.skips_debug = is_simple && self.traps.armed.contains(Condition::DEBUG);
        self.nesting.is_background = false;
        self.run_command(command, Then::End)
    }

    /// Forks a stage that reads `input`, and leaves the next stage's input in its place.
    fn fork_stage(
        &mut self,
        command: &Command,
        input: &mut Option<Stream>,
        is_last: bool,
        group: &mut Group,
        prepare: &mut dyn FnMut(&mut Shell),
    ) -> Flow<Pid> {
        let mut streams: Vec<_> = input.take().map(|input| (0, input)).into_iter().collect();
        if !is_last {
            let (reader, writer) = sys::pipe().or_fail(format_args!("pipe error"))?;
            streams.push((1, writer.into()));
            *input = Some(reader.into());
        }
        self.fork_subshell_after(streams, group, prepare, &mut |shell| shell.run_stage(command))
    }

    /// Forks every one of `commands`, and adds their processes to `started`.
    pub(super) fn fork_stages(
        &mut self,
        commands: &[Command],
        mut input: Option<Stream>,
        group: &mut Group,
        prepare: &mut dyn FnMut(&mut Shell),
        started: &mut Vec<Pid>,
    ) -> Flow<()> {
        for (index, command) in commands.iter().enumerate() {
            started.push(self.fork_stage(command, &mut input, index + 1 == commands.len(), group, prepare)?);
        }
        Ok(())
    }

    /// Whether some inline stage keeps the stages after it waiting.
    #[inline]
    pub fn holds_up_readers(&self) -> bool {
        self.inlines.iter().any(|inline| inline.waiting_readers().is_some())
    }

    /// Forks the stages that wait for inline ones, since the shell is about to block, or to write more than fits.
    pub fn start_readers(&mut self) -> sys::Result<()> {
        self.start_readers_outside(self.inlines.len())
    }

    /// Only for the `count` outermost inline subshells.
    pub(super) fn start_readers_outside(&mut self, count: usize) -> sys::Result<()> {
        for level in 0..count {
            let Some((readers, pipe)) = self.inlines[level].waiting_readers() else { continue };
            let (readers, pipe) = (readers.clone(), pipe.clone());
            let (reader, writer) = sys::pipe()?;
            let inner_redirections = self.descriptors.suspend(self.inlines[level].mark);
            // Each child starts from the state in which its pipeline began.
            let undo = &mut |shell: &mut Shell| while shell.inlines.len() > level && shell.leave_inline() {};
            let (commands, started) = (&readers.commands[readers.first..], &mut readers.started.borrow_mut());
            let outcome = self.fork_stages(commands, Some(reader.into()), &mut Group::Shared, undo, started);
            self.descriptors.resume(inner_redirections);
            if let Err(Stop::Error(error)) = outcome {
                return Err(error.details().errno.unwrap_or(Errno::PIPE));
            }
            pipe.connect(writer)?;
        }
        Ok(())
    }

    /// Runs `work`, which may write to the pipe of an inline stage. The pipes can reach the shell meanwhile, since they
    /// may have to call `start_readers`.
    pub fn lend_to_pipes<T>(&mut self, work: &mut dyn FnMut() -> T) -> T {
        if !self.holds_up_readers() {
            return work();
        }
        let (loan, mut other) = (self.loan.clone(), self.stand_in.take().unwrap_or_default());
        std::mem::swap(self, &mut other);
        loan.replace(Some(other));
        let result = work();
        if let Some(mut other) = loan.take() {
            std::mem::swap(self, &mut other);
            self.stand_in = Some(other);
        }
        result
    }
}
