//! Job control: process groups, and who has the terminal.

use crate::sys::terminal::{self, Modes, When};

use super::{Jobs, State};
use crate::applets::sh::options::Opt;
use crate::applets::sh::{OwnProcess, Shell, io};
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::{self, Action, Signal};
use crate::sys::{Fd, File, process};

pub(super) struct Terminal {
    pub(super) file: File,
    /// The group that had it before the shell.
    first_owner: Pid,
    /// Its modes when a job last left it in good order.
    modes: Option<Modes>,
}

impl Terminal {
    fn give_to(&self, group: Pid) {
        // From the background, this would raise SIGTTOU.
        let _blocked = signal::block_all();
        let _ = terminal::set_foreground_group(*self.file, group);
    }
}

/// The process group of a job whose processes are being started.
#[derive(Clone, Copy)]
pub enum Group {
    /// The shell's own.
    Shared,
    /// Each has its leader, once there is one.
    Foreground(Option<Pid>),
    Background(Option<Pid>),
}

impl Jobs {
    /// Puts `child` into `group`. Parent and child both do it, since either may run first.
    pub fn join(&self, child: Pid, group: &mut Group) {
        let (Group::Foreground(leader) | Group::Background(leader)) = group else { return };
        let leader = *leader.get_or_insert(child);
        if !self.is_controlling {
            return;
        }
        let _ = child.join_group(leader);
        if let Group::Foreground(_) = group {
            self.give_terminal(leader);
        }
    }

    pub fn terminal(&self) -> Option<Fd> {
        self.terminal.as_ref().map(|terminal| *terminal.file)
    }

    pub fn give_terminal(&self, group: Pid) {
        if let Some(terminal) = &self.terminal {
            terminal.give_to(group);
        }
    }

    /// A job that was stopped or killed had no chance to put the terminal's modes back.
    pub fn take_terminal(&mut self, has_job_exited: bool) {
        let Some(terminal) = &mut self.terminal else { return };
        terminal.give_to(Pid::own_group());
        match &terminal.modes {
            Some(modes) if !has_job_exited => _ = terminal::set_modes(*terminal.file, When::Drain, modes),
            _ => terminal.modes = terminal::modes(*terminal.file).ok(),
        }
    }

    /// Before the shell ends or is replaced.
    pub fn release_terminal(&mut self) {
        if let Some(terminal) = self.terminal.take() {
            terminal.give_to(terminal.first_owner);
            let _ = Pid::own().join_group(terminal.first_owner);
        }
    }
}

impl Shell {
    pub fn set_job_control(&mut self, own: OwnProcess, is_on: bool) {
        self.jobs.edit(own).is_controlling = is_on;
        match is_on {
            true => self.jobs.edit(own).terminal = self.claim_terminal(),
            false => self.jobs.edit(own).release_terminal(),
        }
    }

    fn claim_terminal(&mut self) -> Option<Terminal> {
        const MOST_ATTEMPTS: usize = 16;
        let file = io::out_of_the_way(*fs::open(Fd::CWD, b"/dev/tty", OFlags::RDWR, 0).ok()?).ok()?;
        let first_owner = Pid::own_group();
        let is_foreground = || terminal::foreground_group(*file).unwrap_or(Pid(0)) == first_owner;
        // An interactive shell that was started in the background stops until it is brought forward.
        for _ in (0..MOST_ATTEMPTS).take_while(|_| self.is_interactive && !is_foreground()) {
            let old = Signal::TTIN.set_action(Action::Default).ok()?;
            let _ = Signal::TTIN.send(Pid(0)).and_then(|()| Signal::TTIN.set_action(old));
        }
        if !is_foreground() {
            return None;
        }
        let terminal = Terminal { modes: terminal::modes(*file).ok(), file, first_owner };
        if self.is_interactive && process::lead_own_group().is_ok() {
            terminal.give_to(Pid::own_group());
        }
        Some(terminal)
    }

    /// Tells the user of the jobs that have stopped or finished, and drops the finished ones.
    pub fn report_jobs(&mut self) {
        let Some(own) = self.process_if_own() else { return };
        self.jobs.edit(own).collect();
        let mut text = Vec::new();
        for index in 0..self.jobs.list.len() {
            let state = self.jobs.state(&self.jobs.list[index]);
            if std::mem::replace(&mut self.jobs.edit(own).list[index].reported, state) != state
                && state != State::Running
            {
                text.extend(self.jobs.describe(index, false));
            }
        }
        self.say(&text);
        self.drop_reported_jobs(own);
    }

    pub fn drop_reported_jobs(&mut self, own: OwnProcess) {
        while let Some(index) = self.jobs.list.iter().rposition(|job| matches!(job.reported, State::Finished(_))) {
            self.drop_job(own, index);
        }
    }

    /// An interactive shell with stopped jobs leaves only when it is asked twice.
    pub fn may_exit(&mut self) -> bool {
        let Some(own) = self.process_if_own().filter(|_| self.is_at_prompt_level() && !self.has_warned_of_exit) else {
            return true;
        };
        self.jobs.edit(own).collect();
        let states = || self.jobs.list.iter().map(|job| self.jobs.state(job));
        let kind = match states().any(|state| matches!(state, State::Stopped(_))) {
            true => "stopped",
            false if self.option(Opt::Checkjobs) && states().any(|state| state == State::Running) => "running",
            false => return true,
        };
        self.say(format!("There are {kind} jobs.\n").as_bytes());
        self.has_warned_of_exit = true;
        false
    }
}
