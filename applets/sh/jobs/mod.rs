//! The shell's children, and the jobs that they make up.

mod control;
mod wait;

use std::collections::VecDeque;

pub use control::Group;
pub use wait::LastStage;

use super::Flow;
use crate::applet::Status;
use crate::hash::Map;
use crate::sys;
use crate::sys::process::{self, Outcome, Pid, WaitOptions};
use crate::sys::signal::Signal;
use crate::text::number;
use crate::text::quote::visible;

/// How many finished jobs stay in the table, and how many statuses `wait` can still ask for after that.
const MOST_FINISHED: usize = 1024;
const MOST_RETIRED: usize = 32_768;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum State {
    Running,
    Stopped(Signal),
    Finished(Outcome),
}

pub struct Job {
    pub number: u32,
    /// Never empty.
    pub processes: Vec<Pid>,
    /// It has a process group of its own, led by its first process.
    pub has_group: bool,
    pub text: Vec<u8>,
    /// The state that the user was last told of.
    pub reported: State,
    pub survives_hangup: bool,
    /// Its status is that of its last process to fail.
    pub fails_with_any: bool,
    /// The name of its variables, if it is a coprocess.
    pub coprocess: Option<Vec<u8>>,
}

impl Job {
    pub fn last_process(&self) -> Pid {
        self.processes[self.processes.len() - 1]
    }

    pub fn send(&self, signal: Signal) -> sys::Result<()> {
        match self.has_group {
            true => signal.send(Pid(-self.processes[0].0)),
            false => self.processes.iter().map(|&pid| signal.send(pid)).reduce(Result::or).unwrap_or(Ok(())),
        }
    }
}

#[derive(Default)]
pub struct Jobs {
    /// Oldest first, except that a job moves to the end when it stops.
    pub list: Vec<Job>,
    children: Map<Pid, State>,
    /// Children that are in no job, but may still be waited for.
    retired: VecDeque<Pid>,
    /// `$!`
    pub last_started: Option<Pid>,
    pub last_substituted: Option<Pid>,
    /// The list is a subshell's view of its parent's jobs.
    pub are_inherited: bool,
    /// Some child runs unattended, so the shell wants SIGCHLD.
    pub are_watched: bool,
    /// The children that have ended since the CHLD trap last ran.
    pub deaths: usize,
    /// Each job gets a process group.
    pub is_controlling: bool,
    terminal: Option<control::Terminal>,
}

impl Jobs {
    pub fn count(&self) -> usize {
        self.list.len()
    }

    pub fn has_own(&self) -> bool {
        !self.are_inherited && !self.children.is_empty()
    }

    pub fn names(&self) -> Vec<Vec<u8>> {
        self.list.iter().map(|job| job.text.split(|&byte| byte == b' ').next().unwrap_or_default().to_vec()).collect()
    }

    pub fn adopt(&mut self, child: Pid) {
        self.forget_inherited();
        self.children.insert(child, State::Running);
    }

    /// In a new subshell.
    pub fn become_inherited(&mut self) {
        (self.are_inherited, self.are_watched, self.is_controlling) = (true, false, false);
        self.terminal = None;
    }

    pub fn forget_inherited(&mut self) {
        if std::mem::take(&mut self.are_inherited) {
            self.list.clear();
            self.children.clear();
            self.retired.clear();
        }
    }

    pub fn add(&mut self, processes: Vec<Pid>, text: Vec<u8>) -> &mut Job {
        if self.list.len() >= MOST_FINISHED
            && let Some(oldest) = self.list.iter().position(|job| matches!(self.state(job), State::Finished(_)))
        {
            self.remove(oldest);
        }
        let number = self.list.iter().map(|job| job.number).max().unwrap_or(0) + 1;
        let has_group = self.is_controlling;
        self.list.push_mut(Job {
            number,
            processes,
            has_group,
            text,
            reported: State::Running,
            survives_hangup: false,
            fails_with_any: false,
            coprocess: None,
        })
    }

    /// `wait` can still ask for the job's status.
    pub fn remove(&mut self, index: usize) -> Job {
        let state = self.state(&self.list[index]);
        let job = self.list.remove(index);
        job.processes.iter().for_each(|pid| _ = self.children.remove(pid));
        self.children.insert(job.last_process(), state);
        self.retire(job.last_process());
        job
    }

    pub fn retire(&mut self, child: Pid) {
        self.retired.push_back(child);
        if self.retired.len() > MOST_RETIRED
            && let Some(oldest) = self.retired.pop_front()
            && matches!(self.child(oldest), Some(State::Finished(_)))
            && self.holding(oldest).is_none()
        {
            self.children.remove(&oldest);
        }
    }

    pub fn forget_child(&mut self, child: Pid) {
        self.children.remove(&child);
    }

    pub fn forget_retired(&mut self) {
        std::mem::take(&mut self.retired).into_iter().for_each(|child| self.forget_child(child));
    }

    pub fn child(&self, pid: Pid) -> Option<State> {
        self.children.get(&pid).copied()
    }

    /// The state of `$!` if it is a process substitution, which a bare `wait` waits for too.
    pub fn last_substitution(&self) -> Option<State> {
        self.child(self.last_started.filter(|_| self.last_started == self.last_substituted)?)
    }

    pub fn holding(&self, pid: Pid) -> Option<usize> {
        self.list.iter().rposition(|job| job.processes.contains(&pid))
    }

    pub fn state(&self, job: &Job) -> State {
        self.joint_state(&job.processes, job.fails_with_any)
    }

    fn joint_state(&self, processes: &[Pid], fails_with_any: bool) -> State {
        let success = State::Finished(Outcome::Exited(Status::SUCCESS));
        processes.iter().filter_map(|&pid| self.child(pid)).fold(success, |joint, state| match (joint, state) {
            (State::Running, _) | (State::Stopped(_), State::Finished(_)) => joint,
            _ if fails_with_any && state == success => joint,
            _ => state,
        })
    }

    /// Takes the news of one child. Orphans, which only a first process gets, are reaped and forgotten.
    fn take_news(&mut self, options: WaitOptions) -> sys::Result<bool> {
        let changes =
            if self.is_controlling { WaitOptions::UNTRACED | WaitOptions::CONTINUED } else { WaitOptions::empty() };
        let Some((pid, outcome)) = process::wait_with(Pid::ANY, options | changes)? else { return Ok(false) };
        if let Some(state) = self.children.get_mut(&pid) {
            *state = match outcome {
                Outcome::Continued => State::Running,
                Outcome::Stopped(signal) => State::Stopped(signal),
                ended => State::Finished(ended),
            };
            self.deaths += usize::from(matches!(state, State::Finished(_)));
        }
        Ok(true)
    }

    /// Takes all the news that there is, without waiting.
    pub fn collect(&mut self) {
        while self.take_news(WaitOptions::NOHANG) == Ok(true) {}
    }

    /// Sends SIGCONT, and counts the job as running from now on.
    pub fn resume(&mut self, index: usize) -> sys::Result<()> {
        let job = &mut self.list[index];
        for pid in &job.processes {
            if let Some(state @ State::Stopped(_)) = self.children.get_mut(pid) {
                *state = State::Running;
            }
        }
        job.reported = State::Running;
        job.send(Signal::CONT)
    }

    pub fn hang_up(&self) {
        for job in self.list.iter().filter(|job| !job.survives_hangup && !matches!(self.state(job), State::Finished(_)))
        {
            let _ = job.send(Signal::HUP).and_then(|()| job.send(Signal::CONT));
        }
    }

    /// The current job and then the previous one: the latest that are stopped, or else running, or else finished.
    fn by_recency(&self) -> impl Iterator<Item = usize> {
        let rank = |index: usize| match self.state(&self.list[index]) {
            State::Stopped(_) => 0,
            State::Running => 1,
            State::Finished(_) => 2,
        };
        (0..3).flat_map(move |wanted| (0..self.list.len()).rev().filter(move |&index| rank(index) == wanted))
    }

    /// The place in the list of the job that `%1`, `%+`, `%name` or the like names.
    pub fn find(&self, specification: &[u8]) -> Flow<usize> {
        let rest = specification.strip_prefix(b"%").unwrap_or(specification);
        let is_named = |job: &Job| match (rest, number::digits(rest)) {
            (_, Some(number)) => u64::from(job.number) == number,
            ([b'?', piece @ ..], _) => memchr::memmem::find(&job.text, piece).is_some(),
            _ => job.text.starts_with(rest),
        };
        let found: Vec<usize> = match rest {
            b"" | b"%" | b"+" => self.by_recency().take(1).collect(),
            b"-" => self.by_recency().take(2).last().into_iter().collect(),
            _ => (0..self.list.len()).filter(|&index| is_named(&self.list[index])).collect(),
        };
        match found[..] {
            [index] => Ok(index),
            [] => Err(error!(
                "{}: no such job",
                visible(if specification.is_empty() { b"current" } else { specification })
            )
            .into()),
            _ => Err(error!("{}: ambiguous job spec", visible(rest)).into()),
        }
    }

    /// `+` for the current job and `-` for the previous one.
    pub fn marker(&self, index: usize) -> char {
        self.by_recency().zip(['+', '-']).find(|(recent, _)| *recent == index).map_or(' ', |(_, marker)| marker)
    }

    /// A line of `jobs`.
    pub fn describe(&self, index: usize, shows_pid: bool) -> Vec<u8> {
        let job = &self.list[index];
        let state = self.state(job);
        let pid = if shows_pid { format!("{:5}", job.processes[0].0) } else { String::new() };
        let head = format!("[{}]{} {pid} {:24}", job.number, self.marker(index), state.description());
        [head.as_bytes(), &job.text, if state == State::Running { b" &\n" } else { b"\n" }].concat()
    }
}

impl State {
    fn description(self) -> String {
        match self {
            State::Running => "Running".into(),
            State::Stopped(_) => "Stopped".into(),
            State::Finished(Outcome::Killed { signal, dumped_core: true }) => {
                format!("{:24}(core dumped) ", signal.description())
            }
            State::Finished(Outcome::Killed { signal, .. }) => signal.description(),
            State::Finished(outcome) if outcome.status().is_success() => "Done".into(),
            State::Finished(outcome) => format!("Exit {}", outcome.status().0),
        }
    }

    pub fn status(self) -> Status {
        match self {
            State::Running => Status::SUCCESS,
            State::Stopped(signal) => Outcome::Stopped(signal).status(),
            State::Finished(outcome) => outcome.status(),
        }
    }
}
