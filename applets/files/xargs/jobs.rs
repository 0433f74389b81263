//! Starting the commands of `xargs`, several at a time if asked, and judging how they end.

use super::Opt;
use crate::command::Command;
use crate::prelude::*;
use crate::prompt;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Outcome, Pid, WaitOptions};
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{Errno, Fd, File};
use crate::text::quoting::Style;

const SOME_FAILED: Status = Status(123);
const TOLD_TO_STOP: Status = Status(124);
const KILLED: Status = Status(125);

pub struct Jobs<'a> {
    most: usize,
    /// The command in each slot.
    slots: Vec<Option<Pid>>,
    slot_variable: Option<&'a [u8]>,
    program: Vec<u8>,
    /// What the commands get as standard input, unless it is ours.
    input: Option<File>,
    /// Where the answers to `-p` come from.
    terminal: Option<Input>,
    traces: bool,
    pub status: Status,
}

impl<'a> Jobs<'a> {
    pub fn new(args: &Args<'a, Opt>, most: usize) -> Result<Jobs<'a>> {
        let open = |path: &str| {
            fs::open(Fd::CWD, path.as_bytes(), OFlags::RDONLY, 0)
                .or_fail(format_args!("failed to open {path} for reading"))
        };
        let slot_variable = args.value(Opt::ProcessSlotVar);
        if slot_variable.is_some_and(|name| name.contains(&b'=')) {
            fail!("option --process-slot-var may not be set to a value which includes `='");
        }
        Signal::USR1.set_action(Action::Catch)?;
        Signal::USR2.set_action(Action::Catch)?;
        // If it were ignored, the commands' statuses would be lost.
        Signal::CHLD.set_action(Action::Default)?;
        Ok(Jobs {
            most,
            slots: Vec::new(),
            slot_variable,
            program: Vec::new(),
            input: match args.value(Opt::ArgFile) {
                _ if args.has(Opt::OpenTty) => Some(open("/dev/tty")?),
                None | Some(b"-") => Some(open("/dev/null").or_else(|_| File::holding(b""))?),
                Some(_) => None,
            },
            terminal: args
                .has(Opt::Interactive)
                .then(|| open("/dev/tty"))
                .transpose()?
                .map(|file| Input::from_file(file, b"/dev/tty")),
            traces: args.has(Opt::Verbose),
            status: Status::SUCCESS,
        })
    }

    pub fn start(&mut self, cx: &mut Context, words: &[&[u8]]) -> Result<()> {
        self.wait_until(&|jobs| jobs.running() < jobs.most)?;
        if !self.announce(cx, words)? {
            return Ok(());
        }
        let slot = self.slots.iter().position(Option::is_none).unwrap_or(self.slots.len());
        let setting = self.slot_variable.map(|name| ([name, b"="].concat(), slot.to_string()));
        let entry = setting.as_ref().map(|(prefix, slot)| [prefix, slot.as_bytes()].concat());
        let mut command = Command::new(words);
        command.streams[0] = self.input.as_deref().copied();
        command.environment = setting.as_ref().map(|(prefix, _)| {
            cx.host
                .environment()
                .into_iter()
                .filter(|other| !other.starts_with(prefix))
                .chain(entry.as_deref())
                .collect()
        });
        self.program = words[0].to_vec();
        if self.most == 1 && self.running() == 0 {
            let outcome = command.run_or_call(cx).map_err(|error| cannot_run(error, words[0]))?;
            return self.judge(outcome);
        }
        let pid = command.spawn(cx).map_err(|error| cannot_run(error, words[0]))?;
        self.slots.resize(self.slots.len().max(slot + 1), None);
        self.slots[slot] = Some(pid);
        Ok(())
    }

    /// False if the user says no.
    fn announce(&mut self, cx: &mut Context, words: &[&[u8]]) -> Result<bool> {
        if !self.traces && self.terminal.is_none() {
            return Ok(true);
        }
        let mut line = Vec::new();
        for word in words {
            Style::ShellEscape.push(&mut line, word, cx.charset(), b"");
            line.push(b' ');
        }
        line.pop();
        line.extend_from_slice(if self.terminal.is_some() { b"?..." } else { b"\n" });
        cx.say(&line);
        let Some(terminal) = &mut self.terminal else { return Ok(true) };
        Ok(terminal.next_line(b'\n')?.is_some_and(|answer| prompt::is_yes(answer.text)))
    }

    fn running(&self) -> usize {
        self.slots.iter().flatten().count()
    }

    /// Waits for all, even after one has given a reason to stop.
    pub fn finish(&mut self, cx: &mut Context) {
        while let Err(error) = self.wait_until(&|jobs| jobs.running() == 0) {
            self.status = cx.report(error);
        }
    }

    /// Also takes note of commands that have ended already.
    fn wait_until(&mut self, is_done: &dyn Fn(&Jobs) -> bool) -> Result<()> {
        loop {
            for signal in signal::take_caught(SignalSet::of(&[Signal::USR1, Signal::USR2])).iter() {
                self.most = if signal == Signal::USR1 { self.most.saturating_add(1) } else { (self.most - 1).max(1) };
            }
            if self.running() == 0 {
                return Ok(());
            }
            match process::wait_with(Pid::ANY, if is_done(self) { WaitOptions::NOHANG } else { WaitOptions::empty() }) {
                Ok(None) => return Ok(()),
                Ok(Some((pid, outcome))) => {
                    // The process may have had children before it became xargs.
                    if self.slots.iter_mut().find_map(|slot| slot.take_if(|own| *own == pid)).is_some() {
                        self.judge(outcome)?;
                    }
                }
                Err(Errno::INTR) => {}
                Err(errno) => {
                    self.slots.clear();
                    return Err(error!("error waiting for child process").because(errno));
                }
            }
        }
    }

    fn judge(&mut self, outcome: Outcome) -> Result<()> {
        let program = visible(&self.program);
        match outcome {
            Outcome::Exited(Status::SUCCESS) => {}
            Outcome::Exited(Status(255)) => {
                return Err(error!("{program}: exited with status 255; aborting").status(TOLD_TO_STOP));
            }
            Outcome::Killed { signal, .. } => {
                return Err(error!("{program}: terminated by signal {}", signal.0).status(KILLED));
            }
            _ => self.status = self.status.max(SOME_FAILED),
        }
        Ok(())
    }
}

fn cannot_run(mut error: Error, program: &[u8]) -> Error {
    let details = error.details_mut();
    if let Some(errno) = details.errno {
        details.message = format!("{}: {}", visible(program), crate::sys::describe(errno));
    }
    error
}
