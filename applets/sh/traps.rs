//! Traps, and what the shell does about signals.

use std::rc::Rc;

use super::options::Opt;
use super::syntax::ast::Text;
use super::{Flow, OwnProcess, Shell, Stop};
use crate::applet::Status;
use crate::sys::process::{self, Outcome, Pid};
use crate::sys::signal::{self, Action, Signal, SignalSet};

/// These end the shell, so it catches them while it has an EXIT trap to run first.
const FATAL: [Signal; 7] =
    [Signal::HUP, Signal::INT, Signal::PIPE, Signal::TERM, Signal::ALRM, Signal::USR1, Signal::USR2];
/// An interactive shell catches these and does nothing. Unlike ignoring them, that does not pass to its children.
const SHRUGGED_OFF: [Signal; 4] = [Signal::TERM, Signal::TSTP, Signal::TTIN, Signal::TTOU];

/// What a trap waits for: a signal, by its number, or one of the shell's own events.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Condition(u8);

impl Condition {
    pub const EXIT: Condition = Condition(0);
    pub const DEBUG: Condition = Condition(65);
    pub const ERR: Condition = Condition(66);
    pub const RETURN: Condition = Condition(67);
    const EVENTS: [(&str, Condition); 4] =
        [("EXIT", Self::EXIT), ("DEBUG", Self::DEBUG), ("ERR", Self::ERR), ("RETURN", Self::RETURN)];

    pub fn of(signal: Signal) -> Condition {
        Condition(signal.0 as u8)
    }

    pub fn parse(text: &[u8]) -> Option<Condition> {
        let event = Self::EVENTS.iter().find(|(name, _)| text.eq_ignore_ascii_case(name.as_bytes()));
        event.map(|&(_, event)| event).or_else(|| Signal::parse(text).map(Condition::of))
    }

    pub fn signal(self) -> Option<Signal> {
        Some(Signal(self.0.into())).filter(|signal| (Signal::HUP..=Signal::LAST).contains(signal))
    }

    /// Without `SIG`.
    pub fn name(self) -> String {
        let event = Self::EVENTS.iter().find(|(_, event)| *event == self);
        event.map_or_else(|| Signal(self.0.into()).name(), |&(name, _)| name.into())
    }
}

#[derive(Clone, Copy, Default)]
pub struct Conditions(u128);

impl Conditions {
    #[inline(always)]
    pub fn contains(self, condition: Condition) -> bool {
        self.0 >> condition.0 & 1 != 0
    }

    fn set(&mut self, condition: Condition, is_member: bool) {
        self.0 = self.0 & !(1 << condition.0) | u128::from(is_member) << condition.0;
    }
}

#[derive(Clone, Default)]
pub struct Traps {
    /// In order. An empty command ignores its signal. A subshell lists its parent's until it sets one of its own.
    commands: Rc<Vec<(Condition, Text)>>,
    /// Those whose command is to be run.
    pub armed: Conditions,
    running: Conditions,
    /// The DEBUG trap has run for the next command already.
    pub skips_debug: bool,
    /// `$?` and the number of frames as they were when the running trap began.
    interrupted: Option<(Status, usize)>,
}

/// What the process does on each signal.
#[derive(Default)]
pub struct Actions {
    /// The signals whose action the shell has looked at, those that it then found ignored, and what it has chosen.
    examined: SignalSet,
    ignored_on_entry: SignalSet,
    caught: SignalSet,
    ignored: SignalSet,
}

impl Traps {
    pub fn command(&self, condition: Condition) -> Option<&Text> {
        self.commands.iter().find(|(known, _)| *known == condition).map(|(_, command)| command)
    }

    /// Whether a trap may still have to run after the last command.
    pub fn any_outlasts_commands(&self) -> bool {
        let mut others = self.armed;
        others.set(Condition::DEBUG, false);
        others.0 != 0
    }

    #[inline]
    pub fn any_event_is_armed(&self) -> bool {
        self.armed.0 >> Condition::DEBUG.0 != 0
    }

    #[inline(always)]
    pub fn is_running(&self) -> bool {
        self.interrupted.is_some()
    }

    /// What a bare `exit` in the EXIT trap ends with.
    pub fn status_before_exit(&self) -> Option<Status> {
        self.interrupted.filter(|_| self.running.contains(Condition::EXIT)).map(|(status, _)| status)
    }

    /// What a bare `return` gives if it ends the running trap, and not a function that the trap called.
    pub fn status_before_return(&self, frames: usize) -> Option<Status> {
        let (status, interrupted_frames) = self.interrupted?;
        (frames == interrupted_frames && !self.running.contains(Condition::DEBUG)).then_some(status)
    }

    pub fn is_due(&self, condition: Condition) -> bool {
        self.armed.contains(condition) && !self.running.contains(condition)
    }

    /// A trap does not interrupt itself, so its signal waits meanwhile.
    pub fn is_under_way(&self, condition: Condition) -> bool {
        self.armed.contains(condition) && self.running.contains(condition)
    }

    fn store(&mut self, condition: Condition, command: Option<Text>) {
        self.armed.set(condition, command.as_ref().is_some_and(|command| !command.is_empty()));
        let commands = Rc::make_mut(&mut self.commands);
        commands.retain(|(known, _)| *known != condition);
        if let Some(command) = command {
            commands.insert(commands.partition_point(|(known, _)| *known < condition), (condition, command));
        }
    }

    /// Takes away a trap that a function or a sourced script does not inherit.
    #[inline]
    pub fn suspend(&mut self, condition: Condition) -> Option<Text> {
        let command = self.armed.contains(condition).then(|| self.command(condition).cloned())?;
        self.store(condition, None);
        command
    }

    /// Puts it back, unless another has been set meanwhile.
    #[inline]
    pub fn resume(&mut self, condition: Condition, command: Option<Text>) {
        if command.is_some() && self.command(condition).is_none() {
            self.store(condition, command);
        }
    }

    pub fn all() -> impl Iterator<Item = Condition> {
        (Condition::EXIT.0..=Condition::RETURN.0).map(Condition)
    }
}

impl Actions {
    pub fn catches(&self, signal: Signal) -> bool {
        self.caught.contains(signal)
    }

    /// A signal that was ignored when the shell started stays ignored.
    fn set_action(&mut self, signal: Signal, action: Action) {
        if self.ignored_on_entry.contains(signal) {
            return;
        }
        let Ok(old) = signal.set_action(action) else { return };
        let is_first = !self.examined.contains(signal);
        self.examined = self.examined.with(signal);
        if is_first && old == Action::Ignore && signal != Signal::CHLD {
            self.ignored_on_entry = self.ignored_on_entry.with(signal);
            let _ = signal.set_action(old);
        } else {
            self.caught = if action == Action::Catch { self.caught.with(signal) } else { self.caught.without(signal) };
            self.ignored =
                if action == Action::Ignore { self.ignored.with(signal) } else { self.ignored.without(signal) };
        }
    }

    /// Catches SIGINT until `end_guard`, if it would otherwise end the shell at once.
    pub fn guard_interrupt(&mut self) -> bool {
        let is_needed = !self.caught.contains(Signal::INT) && !self.ignored.contains(Signal::INT);
        if is_needed {
            self.set_action(Signal::INT, Action::Catch);
        }
        is_needed
    }

    pub fn end_guard(&mut self) {
        self.set_action(Signal::INT, Action::Default);
    }

    fn is_ignored_on_entry(&self, signal: Signal) -> bool {
        self.ignored_on_entry.contains(signal)
            || !self.examined.contains(signal) && signal.action() == Ok(Action::Ignore)
    }
}

impl Shell {
    /// For `trap -p`.
    pub fn listed_trap(&self, condition: Condition) -> Option<&[u8]> {
        let is_ignored = || condition.signal().is_some_and(|signal| self.actions.is_ignored_on_entry(signal));
        self.traps.command(condition).map(|command| &**command).or_else(|| is_ignored().then_some(b""))
    }

    pub fn set_trap(&mut self, own: OwnProcess, condition: Condition, command: Option<Text>) {
        let armed = self.traps.armed;
        Rc::make_mut(&mut self.traps.commands).retain(|(known, command)| command.is_empty() || armed.contains(*known));
        if condition.signal().is_some_and(|signal| self.actions.is_ignored_on_entry(signal)) {
            return;
        }
        self.traps.store(condition, command);
        match condition.signal() {
            Some(signal) => self.update_action(own, signal),
            None if condition == Condition::EXIT => {
                FATAL.into_iter().for_each(|signal| self.update_action(own, signal))
            }
            None => {}
        }
    }

    pub fn is_at_prompt_level(&self) -> bool {
        self.is_interactive && !self.nesting.is_subshell
    }

    pub fn is_first_process(&self) -> bool {
        self.process_id == 1 && !self.nesting.is_subshell
    }

    fn wanted_action(&self, signal: Signal) -> Action {
        let condition = Condition::of(signal);
        let is_first_process = self.is_first_process();
        let is_needed = match signal {
            Signal::CHLD => self.jobs.are_watched || is_first_process,
            _ if self.traps.command(condition).is_some_and(|command| command.is_empty()) => return Action::Ignore,
            // An applet that meets a closed pipe must not take the shell with it.
            Signal::PIPE if self.takes_shortcuts => true,
            Signal::QUIT => !self.nesting.is_subshell,
            _ if self.is_at_prompt_level() && SHRUGGED_OFF.contains(&signal) => true,
            // The first process of a container gets no signal that it does not catch.
            _ => {
                FATAL.contains(&signal)
                    && (self.traps.armed.contains(Condition::EXIT) || self.is_at_prompt_level() || is_first_process)
            }
        };
        if is_needed || self.traps.armed.contains(condition) { Action::Catch } else { Action::Default }
    }

    pub fn update_action(&mut self, own: OwnProcess, signal: Signal) {
        let action = self.wanted_action(signal);
        if action != Action::Catch || !self.actions.catches(signal) {
            self.actions.edit(own).set_action(signal, action);
        }
    }

    pub fn set_initial_actions(&mut self, own: OwnProcess) {
        let others =
            if self.is_interactive || self.process_id == 1 { [&FATAL[..], &SHRUGGED_OFF].concat() } else { Vec::new() };
        for &signal in [Signal::PIPE, Signal::QUIT, Signal::CHLD].iter().chain(&others) {
            self.update_action(own, signal);
        }
    }

    /// A command in the background must outlive Ctrl-C.
    pub fn ignore_keyboard_signals(&mut self, own: OwnProcess) {
        for signal in [Signal::INT, Signal::QUIT] {
            self.actions.edit(own).set_action(signal, Action::Ignore);
        }
    }

    /// Whether a signal has come that [`Shell::run_traps`] would act on, and that should not wait for input.
    pub fn has_signal_to_handle(&self) -> bool {
        let pending = urgent(signal::caught());
        !pending.is_empty()
            && self.inlines.is_empty()
            && pending.iter().any(|signal| !self.traps.is_under_way(Condition::of(signal)))
    }

    /// A Ctrl-C that came before a child was there, or before it had the terminal, was meant for it too.
    pub fn pass_on_interrupt(&self, child: Pid) {
        let is_trapped = self.traps.armed.contains(Condition::of(Signal::INT));
        let missed = match self.is_at_prompt_level() {
            true if is_trapped => SignalSet::EMPTY,
            true => signal::caught(),
            false if self.traps.is_running() => SignalSet::EMPTY,
            false => signal::caught_from_terminal(),
        };
        if missed.contains(Signal::INT) {
            let _ = Signal::INT.send(child);
        }
    }

    /// Leaves armed only the traps that a subshell inherits.
    #[inline]
    pub fn disarm_for_subshell(&mut self) {
        let outer = std::mem::take(&mut self.traps.armed);
        for (condition, option) in
            [(Condition::DEBUG, Opt::Functrace), (Condition::RETURN, Opt::Functrace), (Condition::ERR, Opt::Errtrace)]
        {
            let is_inherited = outer.contains(condition) && self.option(option);
            self.traps.armed.set(condition, is_inherited);
        }
    }

    /// In a new process.
    pub fn release_signals(&mut self) {
        for signal in self.actions.caught.iter() {
            self.update_action(OwnProcess::ITSELF, signal);
        }
        signal::take_caught(SignalSet::ALL);
        self.traps.running.set(Condition::EXIT, false);
    }

    /// Acts on the signals that have come in.
    #[inline(always)]
    pub fn run_traps(&mut self) -> Flow<()> {
        if signal::caught().is_empty() { Ok(()) } else { self.handle_signals() }
    }

    #[cold]
    fn handle_signals(&mut self) -> Flow<()> {
        signal::heed();
        self.handle_closed_pipe()?;
        let Some(own) = self.process_if_own() else {
            // Traps belong to the shell, which would be waiting for this subshell.
            self.reap();
            self.die_if_told_here();
            return if take(Signal::TICK) { self.detach_if_old() } else { Ok(()) };
        };
        for signal in signal::caught().iter() {
            if !self.traps.is_under_way(Condition::of(signal)) && take(signal) {
                self.handle_signal(own, signal)?;
            }
        }
        Ok(())
    }

    /// For a builtin that a signal has woken, and that will wait again.
    #[cold]
    pub fn run_traps_while_blocked(&mut self) -> Flow<()> {
        signal::heed();
        let command_mark = self.descriptors.command_mark;
        let outcome = self.run_traps();
        self.descriptors.command_mark = command_mark;
        outcome
    }

    fn handle_signal(&mut self, own: OwnProcess, signal: Signal) -> Flow<()> {
        let condition = Condition::of(signal);
        if signal == Signal::CHLD {
            self.jobs.edit(own).collect();
            return (0..std::mem::take(&mut self.jobs.edit(own).deaths))
                .try_for_each(|_| self.run_trap(condition).map(drop));
        }
        match signal {
            _ if self.traps.armed.contains(condition) => self.run_trap(condition).map(drop),
            Signal::INT if self.is_at_prompt_level() => {
                self.status = killed_by(signal);
                self.is_interrupted = true;
                Err(Stop::Abort)
            }
            _ if self.is_fatal(signal) => self.die_of(signal),
            _ => Ok(()),
        }
    }

    /// Whether `signal`, which the shell caught, ends it.
    pub fn is_fatal(&self, signal: Signal) -> bool {
        let is_survived = self.is_at_prompt_level() && matches!(signal, Signal::INT | Signal::TERM);
        FATAL.contains(&signal) && !is_survived && !self.traps.armed.contains(Condition::of(signal))
    }

    /// After a failed write: SIGPIPE ends the innermost subshell, or else is handled like any signal.
    pub fn handle_closed_pipe(&mut self) -> Flow<()> {
        if !self.inlines.is_empty() && take(Signal::PIPE) {
            return Err(Stop::Exit(killed_by(Signal::PIPE)));
        }
        if self.is_fatal(Signal::PIPE) && take(Signal::PIPE) {
            self.die_of(Signal::PIPE);
        }
        Ok(())
    }

    pub fn die_of(&mut self, signal: Signal) -> ! {
        while self.leave_inline() {}
        self.run_exit_trap(self.status);
        if signal == Signal::HUP && self.is_at_prompt_level() {
            self.jobs.hang_up();
        }
        let _ = signal.set_action(Action::Default).and_then(|_| signal.send(Pid::own()));
        process::exit(killed_by(signal))
    }

    /// Runs the trap if it is armed, and gives its status. `$?` and `PIPESTATUS` are left as they were.
    #[inline(never)]
    pub fn run_trap(&mut self, condition: Condition) -> Flow {
        let Some(command) = self.traps.command(condition).filter(|_| self.traps.is_due(condition)).cloned() else {
            return Ok(Status::SUCCESS);
        };
        let (status, pipe_status, last_argument) = (self.status, self.pipe_status.clone(), self.last_argument.clone());
        let (builtin_name, substitution_status) = (self.builtin_name.take(), self.substitution_status);
        let outer = self.scoped.traps.interrupted.replace((status, self.frames.len()));
        self.traps.running.set(condition, true);
        let outcome = self.eval_from(&command, if condition >= Condition::DEBUG { self.line } else { 1 });
        self.traps.running.set(condition, false);
        (self.traps.interrupted, self.builtin_name, self.substitution_status) =
            (outer, builtin_name, substitution_status);
        (self.status, self.pipe_status, self.last_argument) = (status, pipe_status, last_argument);
        outcome
    }

    /// Gives the status to exit with.
    pub fn run_exit_trap(&mut self, status: Status) -> Status {
        self.status = status;
        self.nesting.conditions = 0;
        let outcome = self.run_trap(Condition::EXIT);
        self.traps.armed.set(Condition::EXIT, false);
        match outcome {
            Err(Stop::Exit(chosen)) => chosen,
            _ => status,
        }
    }
}

/// Whether `signal` was caught since it was last taken.
pub fn take(signal: Signal) -> bool {
    signal::caught().contains(signal) && !signal::take_caught(SignalSet::EMPTY.with(signal)).is_empty()
}

pub fn killed_by(signal: Signal) -> Status {
    Outcome::Killed { signal, dumped_core: false }.status()
}

#[inline]
fn urgent(signals: SignalSet) -> SignalSet {
    [Signal::PIPE, Signal::QUIT, Signal::CHLD, Signal::TICK].into_iter().fold(signals, SignalSet::without)
}
