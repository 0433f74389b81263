//! Commands that the shell does not wait for: `&` and `coproc`.

use super::Then;
use crate::applet::Status;
use crate::applets::sh::jobs::{Group, Job};
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{AndOr, Command, CommandKind, Coproc};
use crate::applets::sh::syntax::{self, print};
use crate::applets::sh::traps::Condition;
use crate::applets::sh::vars::decimal;
use crate::applets::sh::{Flow, OwnProcess, Shell, builtins};
use crate::error::OrFail;
use crate::sys;
use crate::sys::fs::OFlags;
use crate::sys::process::Pid;
use crate::text::number;

impl Shell {
    #[inline(never)]
    pub(super) fn start_in_background(&mut self, item: &AndOr) -> Flow {
        let own = self.own_process()?;
        let is_plain = item.rest.is_empty() && !item.first.negated && item.first.timed.is_none();
        if is_plain {
            self.announce_stages(&item.first.commands)?;
        }
        let is_controlled = self.jobs.is_controlling;
        // Without job control it must not compete for the script's input, unless it was given some.
        let has_input = is_controlled || self.descriptors.is_pending(0) || self.nesting.has_own_input;
        let input = if has_input { None } else { self.open_path(b"/dev/null", OFlags::RDONLY).ok() };
        let prepare = &mut |shell: &mut Shell| shell.enter_background(own, is_controlled);
        let (pipeline, group, mut started) = (&item.first, &mut Group::Background(None), Vec::new());
        if is_plain && pipeline.commands.len() > 1 {
            self.fork_stages(&pipeline.commands, input, group, prepare, &mut started)?;
        } else {
            let streams = input.map(|input| (0, input)).into_iter().collect();
            started.push(self.fork_subshell_after(streams, group, prepare, &mut |shell| {
                let sole = pipeline.sole_command().filter(|_| item.rest.is_empty());
                shell.nesting.subshells -=
                    u32::from(sole.is_some_and(|command| matches!(command.kind, CommandKind::Subshell(_))));
                shell.traps.skips_debug = sole.is_some_and(|command| matches!(command.kind, CommandKind::Simple(_)))
                    && shell.traps.armed.contains(Condition::DEBUG);
                // A job's own failure is for `wait` to report, and no reason for the ERR trap here.
                match sole {
                    Some(command) => shell.run_command(command, Then::End),
                    None => shell.run_and_or(item, Then::End),
                }
            })?);
        }
        self.add_background_job(own, started, print::and_or(item));
        self.status = Status::SUCCESS;
        Ok(Status::SUCCESS)
    }

    fn enter_background(&mut self, own: OwnProcess, is_controlled: bool) {
        (self.nesting.is_background, self.nesting.loops) = (true, 0);
        if !is_controlled {
            self.ignore_keyboard_signals(own);
        }
    }

    fn add_background_job(&mut self, own: OwnProcess, processes: Vec<Pid>, text: Vec<u8>) {
        let fails_with_any = self.option(Opt::Pipefail);
        let job: &mut Job = self.jobs.edit(own).add(processes, text);
        job.fails_with_any = fails_with_any;
        let (number, last) = (job.number, job.last_process());
        self.jobs.edit(own).last_started = Some(last);
        self.watch_children(own);
        if self.is_at_prompt_level() {
            self.say(format!("[{number}] {}\n", last.0).as_bytes());
        }
    }

    #[cold]
    pub(super) fn start_coprocess(&mut self, command: &Command, coproc: &Coproc) -> Flow {
        let own = self.own_process()?;
        let name = coproc.name.as_ref().map_or_else(|| Ok(b"COPROC".to_vec()), |word| self.expand_text(word))?;
        if !syntax::is_name(&name) {
            return Err(builtins::not_a_name(&name));
        }
        let pipe = || sys::pipe().or_fail(format_args!("pipe error"));
        let ((from_child, output), (input, to_child)) = (pipe()?, pipe()?);
        let (streams, is_controlled) = (vec![(0, input.into()), (1, output.into())], self.jobs.is_controlling);
        let prepare = &mut |shell: &mut Shell| shell.enter_background(own, is_controlled);
        let child = self.fork_subshell_after(streams, &mut Group::Background(None), prepare, &mut |shell| {
            shell.run_command(&coproc.command, Then::End)
        })?;
        self.add_background_job(own, vec![child], print::command(command));
        self.jobs.edit(own).list.last_mut().into_iter().for_each(|job| job.coprocess = Some(name.clone()));
        let numbers = [from_child, to_child].map(|pipe| decimal(self.descriptors.add_private(own, pipe).into()));
        self.set_array(&name, numbers.into())?;
        self.set_var(&[&name, &b"_PID"[..]].concat(), &decimal(child.0.into()))?;
        Ok(Status::SUCCESS)
    }

    pub fn forget_coprocess(&mut self, own: OwnProcess, name: &[u8]) {
        let pipes =
            self.lookup(name).map(|variable| variable.value.values().into_iter().filter_map(number::digits).collect());
        let pipes: Vec<u64> = pipes.unwrap_or_default();
        pipes.into_iter().for_each(|number| self.descriptors.remove_private(own, number as i32));
        let _ = self.unset_var(name).and_then(|()| self.unset_var(&[name, b"_PID"].concat()));
    }
}
