//! Waiting for children.

use super::{Jobs, State};
use crate::applet::Status;
use crate::applets::sh::traps::{self, Condition};
use crate::applets::sh::{Flow, OwnProcess, Shell, Stop};
use crate::sys::process::{Outcome, Pid, WaitOptions};
use crate::sys::signal::{self, Signal, SignalSet};
use crate::sys::{Errno, call};
use crate::text::quote::visible;

/// Whether the last process of a command is the one whose end is the command's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LastStage {
    Awaited,
    /// It ran in the shell, so no process's death is reported.
    Done,
}

impl Shell {
    /// Waits for the processes of a foreground command and gives their statuses. If they stop, they become a job.
    pub fn await_foreground(
        &mut self,
        processes: &[Pid],
        last: LastStage,
        text: &dyn Fn(&Shell) -> Vec<u8>,
    ) -> Vec<Status> {
        // No inline subshell has a child.
        let own = OwnProcess::ITSELF;
        let state = self.await_processes(own, processes);
        let statuses =
            processes.iter().map(|&pid| self.jobs.child(pid).map_or(Status::FAILURE, State::status)).collect();
        if let State::Stopped(_) = state {
            let text = text(self);
            self.jobs.edit(own).add(processes.to_vec(), text);
            self.watch_children(own);
            self.say(b"\n");
            self.report_jobs();
        } else {
            if last == LastStage::Awaited {
                self.report_death(state, processes, text);
            }
            processes.iter().for_each(|&pid| self.jobs.edit(own).forget_child(pid));
        }
        statuses
    }

    /// Traps are put off meanwhile. Ctrl-C ends the shell only if it ends the command too.
    pub fn await_processes(&mut self, own: OwnProcess, processes: &[Pid]) -> State {
        let is_guarded = self.actions.edit(own).guard_interrupt();
        let state = loop {
            let state = self.jobs.joint_state(processes, false);
            if state != State::Running {
                break state;
            }
            signal::heed();
            self.die_if_told();
            if self.jobs.edit(own).take_news(WaitOptions::empty()) == Err(Errno::CHILD) {
                break State::Finished(Outcome::Exited(Status::FAILURE));
            }
        };
        if is_guarded {
            self.actions.edit(own).end_guard();
        }
        let is_interrupted = |&pid: &Pid| {
            matches!(self.jobs.child(pid), Some(State::Finished(Outcome::Killed { signal: Signal::INT, .. })))
        };
        match processes.iter().any(is_interrupted) {
            // The shell was not in the group that got the signal.
            true if self.jobs.is_controlling && self.is_at_prompt_level() => _ = Signal::INT.send(Pid::own()),
            false if !self.traps.armed.contains(Condition::of(Signal::INT)) => _ = traps::take(Signal::INT),
            _ => {}
        }
        self.jobs.edit(own).take_terminal(matches!(state, State::Finished(Outcome::Exited(_))));
        state
    }

    /// What cannot be put off while the shell waits for a command in the foreground.
    pub fn tend_to_signals(&mut self) {
        signal::heed();
        self.reap();
        self.die_if_told();
    }

    /// Takes the news of children, and leaves SIGCHLD for its trap.
    pub fn reap(&mut self) {
        if signal::caught().contains(Signal::CHLD) {
            self.jobs.edit(OwnProcess::ITSELF).collect();
        }
    }

    /// A caught signal that ends this process. SIGPIPE is not one: it belongs to whatever wrote.
    pub fn fatal_signal(&self) -> Option<Signal> {
        self.first_fatal(signal::caught())
    }

    fn first_fatal(&self, signals: SignalSet) -> Option<Signal> {
        let armed = self.inlines.first().map_or(self.traps.armed, |outermost| outermost.saved.scoped.traps.armed);
        let is_fatal = |&signal: &Signal| self.is_fatal(signal) && !armed.contains(Condition::of(signal));
        signals.without(Signal::PIPE).iter().find(is_fatal)
    }

    /// A fatal signal does not wait for the shell's children, unless it is SIGINT.
    fn die_if_told(&mut self) {
        if let Some(fatal) = self.first_fatal(signal::caught().without(Signal::INT)) {
            self.die_of(fatal);
        }
    }

    /// For a command that has no process. It ends with the shell, as it would if the signal were not caught.
    pub fn die_if_told_here(&mut self) {
        if let Some(fatal) = self.fatal_signal() {
            self.die_of(fatal);
        }
    }

    /// Like [`Shell::die_of`], but the EXIT trap must wait until a call that is leaving has left.
    pub fn end_by(&mut self, signal: Signal) -> Stop {
        if call::is_under_way() { Stop::Exit(traps::killed_by(signal)) } else { self.die_of(signal) }
    }

    /// Says so if a signal killed the processes, unless it is one that the user expects to.
    pub fn report_death(&mut self, state: State, processes: &[Pid], text: &dyn Fn(&Shell) -> Vec<u8>) {
        let State::Finished(Outcome::Killed { signal, .. }) = state else { return };
        match signal {
            Signal::INT | Signal::PIPE => {}
            _ if self.nesting.is_substitution => {}
            _ if signal == Signal::TERM || self.is_interactive => {
                self.say(format!("{}\n", state.description().trim_end()).as_bytes())
            }
            _ => self.complain(error!("{:5} {:24}{}", processes[0].0, state.description(), visible(&text(self)))),
        }
    }

    /// Some child now runs unattended, and is to be reaped when it ends.
    pub fn watch_children(&mut self, own: OwnProcess) {
        if !std::mem::replace(&mut self.jobs.edit(own).are_watched, true) {
            self.update_action(own, Signal::CHLD);
            self.jobs.edit(own).collect();
        }
    }

    /// Waits until `is_over`. A trapped signal ends the wait early, and gives its status.
    pub fn await_jobs(&mut self, own: OwnProcess, is_over: &dyn Fn(&Jobs) -> bool) -> Flow<Option<Status>> {
        self.watch_children(own);
        loop {
            // Blocked, a signal cannot slip in between the look and the sleep.
            let usual_mask = SignalSet::ALL.block();
            signal::heed();
            self.jobs.edit(own).collect();
            let pending = signal::caught().without(Signal::CHLD);
            let has_ended = is_over(&self.jobs);
            let interruption = pending.iter().find(|&signal| self.traps.is_due(Condition::of(signal)));
            if !has_ended
                && interruption.is_none()
                && !pending.iter().any(|signal| !self.traps.armed.contains(Condition::of(signal)))
            {
                usual_mask.without(Signal::CHLD).suspend();
            }
            usual_mask.set_as_mask();
            match interruption {
                Some(signal) => return Ok(Some(traps::killed_by(signal))),
                None if has_ended => return Ok(None),
                None if signal::caught().without(Signal::CHLD) == pending => self.run_traps()?,
                None => {}
            }
        }
    }

    /// Drops the job that holds `child`, if it has finished.
    pub fn retire_job_of(&mut self, own: OwnProcess, child: Pid) {
        let Some(index) = self.jobs.holding(child) else { return };
        let job = &self.jobs.list[index];
        let (state, text) = (self.jobs.state(job), job.text.clone());
        if !matches!(state, State::Finished(Outcome::Killed { signal: Signal::TERM, .. })) {
            self.report_death(state, &[child], &|_| text.clone());
        }
        if let State::Finished(_) = state {
            self.drop_job(own, index);
        }
    }

    /// Takes a job out of the table, and a coprocess's variables and pipes with it.
    pub fn drop_job(&mut self, own: OwnProcess, index: usize) {
        if let Some(name) = self.jobs.edit(own).remove(index).coprocess {
            self.forget_coprocess(own, &name);
        }
    }
}
