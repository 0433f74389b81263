//! Running the tree: lists, pipelines and the choice between the kinds of command.

mod applet;
mod background;
mod compound;
mod cond;
mod function;
mod lookup;
mod pipeline;
mod program;
mod script;
mod simple;
mod sourced;
mod subshell;
mod substitution;
mod timing;
mod trace;

use std::rc::Rc;

pub use function::{Definition, Frame};
pub use lookup::Hashed;
pub use program::is_binary;
pub use script::{Lines, Reading};
pub use subshell::Inline;
pub use timing::push_seconds;

use super::options::Opt;
use super::syntax::ast::{AndOr, Command, CommandKind, Connector, Ending, List, Pipeline};
use super::traps::Condition;
use super::{Flow, Shell, Stop};
use crate::applet::Status;

const SHALLOW_SUBSHELLS: u32 = 16;

/// What follows a command. When it is the end of the shell or subshell, a program can take that one's place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    More,
    End,
}

impl Then {
    #[inline(always)]
    fn only_if(self, is_last: bool) -> Then {
        if is_last { self } else { Then::More }
    }
}

impl Shell {
    pub fn run_list(&mut self, list: &List, then: Then) -> Flow {
        let mut status = Status::SUCCESS;
        for (index, item) in list.items.iter().enumerate() {
            status = match item.ending {
                Ending::Background => self.start_in_background(item)?,
                _ => self.run_and_or(item, then.only_if(index + 1 == list.items.len()))?,
            };
        }
        Ok(status)
    }

    #[inline(always)]
    fn run_and_or(&mut self, item: &AndOr, then: Then) -> Flow {
        let Some(last) = item.rest.len().checked_sub(1) else { return self.run_pipeline(&item.first, then) };
        let mut status = self.tested(|shell| shell.run_pipeline(&item.first, Then::More))?;
        for (index, (connector, pipeline)) in item.rest.iter().enumerate() {
            if status.is_success() == (*connector == Connector::And) {
                status = match index == last {
                    true => self.run_pipeline(pipeline, then)?,
                    false => self.tested(|shell| shell.run_pipeline(pipeline, Then::More))?,
                };
            }
        }
        Ok(status)
    }

    /// Runs commands whose failure is expected, and so is no reason for `set -e` or the ERR trap.
    #[inline(always)]
    fn tested(&mut self, run: impl FnOnce(&mut Shell) -> Flow) -> Flow {
        self.nesting.conditions += 1;
        let outcome = run(self);
        self.nesting.conditions = self.nesting.conditions.saturating_sub(1);
        outcome
    }

    fn run_pipeline(&mut self, pipeline: &Pipeline, then: Then) -> Flow {
        let status = match pipeline.sole_command() {
            Some(command) => self.run_checked(command, then)?,
            None => self.run_any_pipeline(pipeline, then)?,
        };
        self.status = status;
        self.run_traps()?;
        Ok(status)
    }

    #[inline(never)]
    fn run_any_pipeline(&mut self, pipeline: &Pipeline, then: Then) -> Flow {
        let then = then.only_if(!pipeline.negated && pipeline.timed.is_none());
        let run = |shell: &mut Shell| match &*pipeline.commands {
            [] => Ok(Status::SUCCESS),
            [command] => shell.run_checked(command, then),
            [.., last] => {
                let status = shell.run_stages(pipeline)?;
                shell.check_failure(status, last)
            }
        };
        if pipeline.timed.is_some() {
            // The times are those of one process and its children.
            self.own_process()?;
        }
        let stopwatch = pipeline.timed.map(timing::Stopwatch::start);
        let outcome = if pipeline.negated {
            self.tested(run).map(|status| Status::success_if(!status.is_success()))
        } else {
            run(self)
        };
        if let (Some(stopwatch), Ok(_) | Err(Stop::Exit(_))) = (stopwatch, &outcome) {
            self.report_time(&stopwatch);
        }
        outcome
    }

    /// Runs a command that is a pipeline by itself.
    #[inline(always)]
    fn run_checked(&mut self, command: &Command, then: Then) -> Flow {
        // An ERR trap that this very command sets is not for it.
        let is_trapped = self.traps.armed.contains(Condition::ERR);
        let status = self.run_command(command, then)?;
        // The commands inside any other kind have had their turn.
        if !matches!(
            command.kind,
            CommandKind::Simple(_) | CommandKind::Subshell(_) | CommandKind::Arith(_) | CommandKind::Cond(_)
        ) {
            return Ok(status);
        }
        self.pipe_status.clear();
        self.pipe_status.push(status);
        if self.is_expected(status) { Ok(status) } else { self.fail_unexpectedly(status, command, is_trapped) }
    }

    #[inline(always)]
    fn is_expected(&self, status: Status) -> bool {
        status.is_success() || self.nesting.conditions > 0
    }

    fn check_failure(&mut self, status: Status, command: &Command) -> Flow {
        if self.is_expected(status) { Ok(status) } else { self.fail_unexpectedly(status, command, true) }
    }

    #[inline(never)]
    fn fail_unexpectedly(&mut self, status: Status, command: &Command, is_trapped: bool) -> Flow {
        if is_trapped {
            (self.status, self.line) = (status, command.line);
            self.run_trap(Condition::ERR)?;
        }
        if !self.option(Opt::Errexit) {
            return Ok(status);
        }
        self.explain_errexit(command, status);
        Err(Stop::Exit(status))
    }

    pub fn run_command(&mut self, command: &Command, then: Then) -> Flow {
        let mark = self.descriptors.mark();
        let outcome = match &command.kind {
            CommandKind::Simple(simple) => self.run_simple(command, simple, then),
            _ => self.run_compound(command, then),
        };
        // Reported here, an error still follows the command's redirections.
        let outcome = outcome.map_err(|stop| self.abandon(stop));
        self.descriptors.undo_to(mark);
        outcome
    }

    /// Notes that `command` is about to run, and runs the DEBUG trap. False if that says to skip it.
    #[inline(always)]
    fn announce(&mut self, command: &Command) -> Flow<bool> {
        self.line = command.line;
        self.note_running(command);
        if !self.traps.armed.contains(Condition::DEBUG) || std::mem::take(&mut self.traps.skips_debug) {
            return Ok(true);
        }
        match self.run_trap(Condition::DEBUG)? {
            _ if !self.option(Opt::Extdebug) => Ok(true),
            // A debugger asks for a `return` in this way.
            Status::TROUBLE if self.frames.last().is_some_and(|frame| frame.can_return) => {
                Err(Stop::Return(Status::TROUBLE))
            }
            status => Ok(status.is_success()),
        }
    }

    #[inline(always)]
    fn note_running(&mut self, command: &Command) {
        match (&mut self.scoped.running, &self.scoped.source) {
            _ if self.scoped.traps.is_running() => {}
            (Some((known, span)), Some(source)) if Rc::ptr_eq(known, source) => *span = command.span,
            (running, source) => *running = source.clone().map(|source| (source, command.span)),
        }
    }

    pub fn check_stack(&mut self) -> Flow<()> {
        // Recursion through subshells may cost a process at each level.
        if self.caches.stack.has_room(self.nesting.subshells < SHALLOW_SUBSHELLS) {
            return Ok(());
        }
        let name = self.frames.last().map(|frame| frame.name.clone()).unwrap_or_default();
        let error = error!(
            "{}: maximum nesting level exceeded",
            crate::text::quote::visible(if name.is_empty() { b"eval" } else { &name })
        );
        self.complain(error.hint(
            "this probably calls itself without end. To call the program of a function's name, put command before it",
        ));
        Err(self.fatal())
    }
}
