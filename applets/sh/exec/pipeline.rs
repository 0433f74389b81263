//! Pipelines. With the short cuts, each stage runs to its end in this process and leaves its output in memory for the
//! next. A stage that gets a process along the way writes to a real pipe from then on, and the next one starts at once.

use std::rc::Rc;

use super::Then;
use super::subshell::Progress;
use crate::applet::Status;
use crate::applets::sh::io::{Pipe, Stream};
use crate::applets::sh::jobs::{Group, LastStage};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{Command, CommandKind, Pipeline};
use crate::applets::sh::syntax::print;
use crate::applets::sh::traps::Condition;
use crate::applets::sh::{Flow, Shell};
use crate::error::OrFail;
use crate::sys;
use crate::sys::process::Pid;

impl Shell {
    pub(super) fn run_stages(&mut self, pipeline: &Pipeline) -> Flow {
        let commands = &pipeline.commands;
        let keeps_last = self.option(Opt::Lastpipe) && !self.jobs.is_controlling;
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
            let last = if let Some(Progress::Done(_)) = stages.last() { LastStage::Done } else { LastStage::Awaited };
            self.await_foreground(&children, last, &|_| print::pipeline(pipeline))
        }
        .into_iter();
        outcome?;
        self.pipe_status.clear();
        self.pipe_status.extend(
            stages
                .iter()
                .filter_map(|stage| if let Progress::Done(status) = stage { Some(*status) } else { awaited.next() }),
        );
        if let Some(last) = commands.last() {
            self.note_running(last);
        }
        let counts = |status: &&Status| !(status.is_success() && self.option(Opt::Pipefail));
        Ok(self.pipe_status.iter().rfind(counts).copied().unwrap_or_default())
    }

    /// The DEBUG trap runs for the simple commands of a pipeline before any of them starts.
    pub(super) fn announce_stages(&mut self, commands: &[Command]) -> Flow<()> {
        let mut simple = commands.iter().filter(|command| matches!(command.kind, CommandKind::Simple(_)));
        simple.try_for_each(|command| self.announce(command).map(drop))
    }

    fn start_stages(&mut self, commands: &[Command], keeps_last: bool, stages: &mut Vec<Progress>) -> Flow<()> {
        let (mut input, mut group) = (None, Group::Foreground(None));
        for (index, command) in commands.iter().enumerate() {
            let is_last = index + 1 == commands.len();
            if is_last && keeps_last {
                let mark = self.descriptors.mark();
                input.take().into_iter().for_each(|input| self.descriptors.push(0, input));
                let outcome = self.run_command(command, Then::More);
                self.descriptors.undo_to(mark);
                stages.push(Progress::Done(outcome?));
            } else if self.may_take_shortcuts() && !keeps_last {
                let pipe = (!is_last).then(|| Rc::new(Pipe::for_stage()));
                stages.push(self.run_inline(input.take(), pipe.clone(), &mut |shell| shell.run_stage(command))?);
                input = pipe.map(|pipe| pipe.reading_end());
            } else {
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
        self.nesting.hides_outer_jobs |= !is_simple;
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
        // Before the pipe is made, which the parents must not hold.
        self.own_process()?;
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
}
