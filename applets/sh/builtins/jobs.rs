//! `jobs`, `wait`, `fg`, `bg` and `disown`.

use super::{Flags, not_a_name, only_operands};
use crate::applet::Status;
use crate::applets::sh::exec::Then;
use crate::applets::sh::jobs::{Job, Jobs, State};
use crate::applets::sh::vars::decimal;
use crate::applets::sh::{Flow, OwnProcess, Shell, Stop};
use crate::sys::process::Pid;
use crate::text::number;
use crate::text::quote::visible;

fn pid_in(text: &[u8]) -> Option<Pid> {
    number::digits(text)?.try_into().ok().map(Pid)
}

options! {
    JobsOpt:
    Long("-l", ""),
    Ids("-p", ""),
    Changed("-n", ""),
    Running("-r", ""),
    Stopped("-s", ""),
    Execute("-x", ""),
}

pub fn jobs(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<JobsOpt>::parse(args)?;
    if shell.nesting.hides_outer_jobs {
        shell.jobs.edit(own).forget_inherited();
    }
    if flags.has(JobsOpt::Execute) {
        return run_with_groups(shell, operands);
    }
    shell.jobs.edit(own).collect();
    let mut chosen: Vec<usize> = (0..shell.jobs.count()).filter(|_| operands.is_empty()).collect();
    crate::sort::by(&mut chosen, |&a, &b| shell.jobs.list[a].number.cmp(&shell.jobs.list[b].number));
    let status = shell.for_each_operand(operands, &mut |shell, _, operand| {
        shell.jobs.find(operand).map(|index| chosen.push(index))
    })?;
    let mut text = Vec::new();
    for index in chosen {
        let job = &shell.jobs.list[index];
        let state = shell.jobs.state(job);
        let is_wanted = match flags.last_of(&[JobsOpt::Running, JobsOpt::Stopped]) {
            Some(JobsOpt::Running) => state == State::Running,
            Some(_) => matches!(state, State::Stopped(_)),
            None => !flags.has(JobsOpt::Changed) || state != job.reported,
        };
        if is_wanted && flags.has(JobsOpt::Ids) {
            text.extend([decimal(job.processes[0].0.into()), vec![b'\n']].concat());
        } else if is_wanted {
            text.extend(shell.jobs.describe(index, flags.has(JobsOpt::Long)));
            shell.jobs.edit(own).list[index].reported = state;
        }
    }
    shell.drop_reported_jobs(own);
    shell.print(&text).map(|()| status)
}

/// Runs a command in which each job's name is replaced by its process group.
fn run_with_groups(shell: &mut Shell, words: &[&[u8]]) -> Flow {
    let group_of = |word: &[u8]| {
        shell.jobs.find(word).ok().filter(|_| word.starts_with(b"%")).map(|index| shell.jobs.list[index].processes[0])
    };
    let words: Vec<Vec<u8>> = words
        .iter()
        .map(|word| group_of(word).map_or_else(|| word.to_vec(), |group| decimal(group.0.into())))
        .collect();
    let words: Vec<&[u8]> = words.iter().map(Vec::as_slice).collect();
    match words.first().map(|name| shell.builtin(name)) {
        Some(Some(builtin)) => shell.run_builtin(builtin, &words[1..], false),
        Some(None) => shell.run_external(&words, None, Then::More),
        None => Ok(Status::SUCCESS),
    }
}

options! {
    WaitOpt:
    UntilEnd("-f", ""),
    Next("-n", ""),
    Variable("-p NAME", ""),
}

pub fn wait(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<WaitOpt>::parse(args)?;
    let variable = flags.value(WaitOpt::Variable);
    if let Some(name) = variable {
        if !shell.is_reference(name) {
            return Err(not_a_name(name));
        }
        shell.unset_var(name)?;
    }
    shell.jobs.edit(own).forget_inherited();
    let waiter = Waiter { own, variable, outlasts_stops: flags.has(WaitOpt::UntilEnd) };
    if flags.has(WaitOpt::Next) {
        return waiter.first_of(shell, operands);
    }
    if operands.is_empty() {
        return waiter.all(shell);
    }
    let mut status = Status::SUCCESS;
    for operand in operands {
        status = match child_named(shell, operand) {
            Ok(child) => match shell.await_jobs(own, &|jobs| waiter.is_over(state_of(jobs, child)))? {
                Some(interruption) => return Ok(interruption),
                None => waiter.conclude(shell, child)?,
            },
            Err(stop) => report(shell, stop)?,
        };
    }
    Ok(status)
}

fn report(shell: &mut Shell, stop: Stop) -> Flow {
    let Stop::Error(error) = stop else { return Err(stop) };
    let status = error.details().status.unwrap_or(Status::NOT_FOUND);
    shell.warn(error);
    Ok(status)
}

fn child_named(shell: &Shell, operand: &[u8]) -> Flow<Pid> {
    match pid_in(operand) {
        Some(pid) if shell.jobs.child(pid).is_some() => Ok(pid),
        Some(pid) => Err(error!("pid {} is not a child of this shell", pid.0).into()),
        None if operand.starts_with(b"%") => {
            shell.jobs.find(operand).map(|index| shell.jobs.list[index].last_process())
        }
        None => Err(error!("`{}': not a pid or valid job spec", visible(operand)).status(Status::FAILURE).into()),
    }
}

/// The state of the job that holds `child`, or else its own.
fn state_of(jobs: &Jobs, child: Pid) -> Option<State> {
    jobs.holding(child).map(|index| jobs.state(&jobs.list[index])).or_else(|| jobs.child(child))
}

struct Waiter<'a> {
    own: OwnProcess,
    /// It is to hold the id of the process that was waited for.
    variable: Option<&'a [u8]>,
    outlasts_stops: bool,
}

impl Waiter<'_> {
    fn is_over(&self, state: Option<State>) -> bool {
        match state {
            Some(State::Running) => false,
            Some(State::Stopped(_)) => !self.outlasts_stops,
            _ => true,
        }
    }

    fn conclude(&self, shell: &mut Shell, child: Pid) -> Flow {
        let state = state_of(&shell.jobs, child);
        shell.retire_job_of(self.own, child);
        self.variable.map_or(Ok(()), |name| shell.assign_to(name, &decimal(child.0.into())))?;
        Ok(state.map_or(Status::NOT_FOUND, State::status))
    }

    fn all(&self, shell: &mut Shell) -> Flow {
        let is_over = |jobs: &Jobs| {
            jobs.list.iter().all(|job| self.is_over(Some(jobs.state(job)))) && self.is_over(jobs.last_substitution())
        };
        if let Some(interruption) = shell.await_jobs(self.own, &is_over)? {
            return Ok(interruption);
        }
        let children: Vec<Pid> = shell.jobs.list.iter().map(Job::last_process).collect();
        children.into_iter().for_each(|child| shell.retire_job_of(self.own, child));
        shell.jobs.edit(self.own).forget_retired();
        Ok(Status::SUCCESS)
    }

    fn first_of(&self, shell: &mut Shell, operands: &[&[u8]]) -> Flow {
        let mut children: Vec<Pid> =
            shell.jobs.list.iter().filter(|_| operands.is_empty()).map(Job::last_process).collect();
        shell.for_each_operand(operands, &mut |shell, _, operand| {
            child_named(shell, operand).map(|child| children.push(child))
        })?;
        children.retain(|&child| shell.jobs.holding(child).is_some());
        let finished = |jobs: &Jobs| children.iter().copied().find(|&child| self.is_over(state_of(jobs, child)));
        match (
            shell.await_jobs(self.own, &|jobs| children.is_empty() || finished(jobs).is_some())?,
            finished(&shell.jobs),
        ) {
            (Some(interruption), _) => Ok(interruption),
            (None, Some(child)) => self.conclude(shell, child),
            (None, None) => Ok(Status::NOT_FOUND),
        }
    }
}

/// The place in the list of a job that can be resumed.
fn resumable(shell: &mut Shell, own: OwnProcess, operand: &[u8]) -> Flow<usize> {
    if !shell.jobs.is_controlling {
        return Err(error!("no job control").into());
    }
    shell.jobs.edit(own).collect();
    let index = shell.jobs.find(operand)?;
    match &shell.jobs.list[index] {
        job if !job.has_group => Err(error!("job {} started without job control", job.number).into()),
        job if matches!(shell.jobs.state(job), State::Finished(_)) => Err(error!("job has terminated").into()),
        _ => Ok(index),
    }
}

pub fn fg(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let index = resumable(shell, own, only_operands(args)?.first().copied().unwrap_or_default())?;
    let (processes, text) = (shell.jobs.list[index].processes.clone(), shell.jobs.list[index].text.clone());
    shell.print(&[&text, &b"\n"[..]].concat())?;
    shell.jobs.give_terminal(processes[0]);
    let _ = shell.jobs.edit(own).resume(index);
    let state = shell.await_processes(own, &processes);
    if let State::Stopped(_) = state {
        shell.jobs.edit(own).list[index..].rotate_left(1);
        shell.say(b"\n");
        shell.report_jobs();
    } else {
        shell.report_death(state, &processes, &|_| text.clone());
        shell.drop_job(own, index);
    }
    Ok(state.status())
}

pub fn bg(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let operands = only_operands(args)?;
    shell.for_each_operand(if operands.is_empty() { &[b""] } else { operands }, &mut |shell, _, operand| {
        let index = resumable(shell, own, operand)?;
        let job = &shell.jobs.list[index];
        if shell.jobs.state(job) == State::Running {
            shell.warn(error!("job {} already in background", job.number));
            return Ok(());
        }
        let line = [format!("[{}]{} ", job.number, shell.jobs.marker(index)).as_bytes(), &job.text, b" &\n"].concat();
        shell.jobs.edit(own).last_started = Some(job.last_process());
        shell.jobs.edit(own).resume(index)?;
        shell.print(&line)
    })
}

options! {
    DisownOpt:
    All("-a", ""),
    NoHangup("-h", ""),
    Running("-r", ""),
}

pub fn disown(shell: &mut Shell, args: &[&[u8]]) -> Flow {
    let own = shell.own_process()?;
    let (flags, operands) = Flags::<DisownOpt>::parse(args)?;
    let let_go = |jobs: &mut Jobs, index: usize| match flags.has(DisownOpt::NoHangup) {
        true => jobs.list[index].survives_hangup = true,
        false => _ = jobs.remove(index),
    };
    if operands.is_empty() && (flags.has(DisownOpt::All) || flags.has(DisownOpt::Running)) {
        for index in (0..shell.jobs.count()).rev() {
            if !flags.has(DisownOpt::Running) || shell.jobs.state(&shell.jobs.list[index]) == State::Running {
                let_go(shell.jobs.edit(own), index);
            }
        }
        return Ok(Status::SUCCESS);
    }
    shell.for_each_operand(if operands.is_empty() { &[b""] } else { operands }, &mut |shell, _, operand| {
        let index =
            pid_in(operand).and_then(|pid| shell.jobs.holding(pid)).map_or_else(|| shell.jobs.find(operand), Ok)?;
        let_go(shell.jobs.edit(own), index);
        Ok(())
    })
}
