//! Messages: failures, warnings, questions, checkpoints and totals.

use std::time::Duration;

use super::Tar;
use super::options::Opt;
use super::settings::Operation;
use crate::beneath;
use crate::command::Command;
use crate::prelude::*;
use crate::sys::process::Outcome;
use crate::sys::signal::Signal;
use crate::sys::{self, Fd};
use crate::text::{number, size};
use crate::{prompt, text};

/// The kinds that `--warning` knows. rbox has no cause to give some of them.
const WARNINGS: &str = "all none alone-zero-block bad-dumpdir cachedir contiguous-cast decompress-program existing-file \
    failed-read file-changed file-ignored file-removed file-shrank file-unchanged filename-with-nuls ignore-archive \
    ignore-newer new-directory record-size rename-directory symlink-cast timestamp unknown-cast unknown-keyword verbose \
    xattr-write xdev";

pub trait Failure<T> {
    /// `NAME: Cannot ACTION: reason`.
    fn cannot(self, name: &[u8], action: &str) -> Result<T>;
}

impl<T> Failure<T> for sys::Result<T> {
    fn cannot(self, name: &[u8], action: &str) -> Result<T> {
        self.map_err(|errno| failure(name, action, errno))
    }
}

#[cold]
pub fn failure(name: &[u8], action: &str, errno: sys::Errno) -> Error {
    let error = super::super::unpack::failure(name, action, errno);
    if errno == beneath::ESCAPES && action == "open" {
        return error.hint("a symbolic link or .. on the way leads out. -P allows that, for an archive that you trust");
    }
    error
}

#[derive(Clone, Copy)]
enum Action<'a> {
    Dot,
    Echo(&'a [u8]),
    Run(&'a [u8]),
}

pub struct Progress<'a> {
    actions: Vec<Action<'a>>,
    /// In records.
    interval: u64,
    passed: u64,
    started: Option<Duration>,
}

impl<'a> Progress<'a> {
    pub fn new(args: &Args<'a, Opt>) -> Result<Progress<'a>> {
        let kinds = args.values(Opt::Warning).into_iter().map(|word| word.strip_prefix(b"no-").unwrap_or(word));
        if let Some(unknown) = kinds.into_iter().find(|kind| WARNINGS.split(' ').all(|known| known.as_bytes() != *kind))
        {
            fail_usage!("invalid argument {} for '--warning'", value(unknown));
        }
        let (mut actions, mut count) = (Vec::new(), args.value(Opt::Checkpoint).unwrap_or_default());
        if let [b'.', rest @ ..] = count {
            (actions, count) = (vec![Action::Dot], rest);
        }
        for action in args.values(Opt::CheckpointAction) {
            actions.push(match text::split_once(action, b'=').unwrap_or((action, b"%S checkpoint %u")) {
                (b"dot" | b".", _) => Action::Dot,
                (b"echo", text) => Action::Echo(text),
                (b"exec", command) if action != b"exec" => Action::Run(command),
                _ => fail!("checkpoint action {} is not supported", value(action)),
            });
        }
        if actions.is_empty() && args.has(Opt::Checkpoint) {
            actions.push(Action::Echo(b"%S checkpoint %u"));
        }
        let Some(interval @ 1..) = (if count.is_empty() { Some(10) } else { number::digits(count) }) else {
            fail!("--checkpoint value is not an integer");
        };
        Ok(Progress { actions, interval, passed: 0, started: args.has(Opt::Totals).then(sys::monotonic) })
    }
}

impl Tar<'_, '_> {
    /// Gives a warning unless `--warning` has turned its kind off.
    pub fn warn(&mut self, kind: &str, warning: Error) {
        let verdict = |word: &[u8]| match word.strip_prefix(b"no-") {
            _ if word == b"none" => Some(false),
            Some(off) => (off == kind.as_bytes() || off == b"all").then_some(false),
            None => (word == kind.as_bytes() || word == b"all").then_some(true),
        };
        if self.args.values(Opt::Warning).into_iter().rev().find_map(verdict).unwrap_or(true) {
            self.cx.warn(warning);
        }
    }

    pub fn warn_once(&mut self, warning: String) {
        if !self.said.contains(&warning) {
            self.cx.warn(Error::new(&warning));
            self.said.push(warning);
        }
    }

    pub fn is_confirmed(&mut self, action: &str, name: &[u8]) -> Result<bool> {
        if self.settings.is_interactive
            && self.settings.archive == b"-"
            && self.settings.operation == Operation::Extract
        {
            fail_usage!("-w reads its answers from standard input, so the archive needs -f");
        }
        if self.settings.is_interactive {
            self.listing.write(self.cx, format!("{action} {}?", value(name)).as_bytes())?;
        }
        Ok(!self.settings.is_interactive || prompt::confirm(self.cx, format_args!("")))
    }

    fn is_writing(&self) -> bool {
        self.settings.operation.stores_files() || self.settings.operation == Operation::Catenate
    }

    /// Acts on each checkpoint before `position` in the archive.
    pub fn pass_checkpoints(&mut self, position: u64) -> Result<()> {
        let Progress { actions, interval, .. } = &self.progress;
        let (actions, interval) = (actions.clone(), *interval);
        while !actions.is_empty() && position.div_ceil(self.settings.record_size) - self.progress.passed >= interval {
            self.progress.passed += interval;
            actions.iter().try_for_each(|&action| self.act(action))?;
        }
        Ok(())
    }

    fn act(&mut self, action: Action) -> Result<()> {
        let number = self.progress.passed.to_string();
        match action {
            Action::Dot => return self.listing.write(self.cx, b"."),
            Action::Echo(text) => {
                let (title, word) = if self.is_writing() { ("Write", "write") } else { ("Read", "read") };
                let text = visible(text).to_string().replace("%u", &number).replace("%S", title).replace("%s", word);
                self.cx.warn(Error::new(&text));
            }
            Action::Run(script) => _ = self.run_script(script, &[("CHECKPOINT", number.into())], &mut |_| Ok(()))?,
        }
        Ok(())
    }

    /// Runs a user's command with `TAR_` variables, and with what `feed` writes as its input.
    pub fn run_script(
        &mut self,
        script: &[u8],
        variables: &[(&str, Vec<u8>)],
        feed: &mut dyn FnMut(Fd) -> Result<()>,
    ) -> Result<Outcome> {
        let entry = |(key, value): &(&str, Vec<u8>)| [b"TAR_", key.as_bytes(), b"=", value].concat();
        let entries: Vec<Vec<u8>> =
            variables.iter().chain(&[("ARCHIVE", self.settings.archive.to_vec())]).map(entry).collect();
        let mut environment: Vec<&[u8]> = entries.iter().map(Vec::as_slice).collect();
        environment.extend(self.cx.host.environment().into_iter().filter(|entry| !entry.starts_with(b"TAR_")));
        let mut command = Command::shell(script);
        command.environment = Some(environment);
        let (child, pipe) = command.spawn_to_write(self.cx)?;
        // A command may stop reading, which must not end this process.
        let _closed_pipes = Signal::PIPE.ignore();
        let fed = feed(*pipe);
        drop(pipe);

        let outcome = sys::process::wait(child)?.1;
        fed.map(|()| outcome)
    }

    pub fn report_totals(&mut self, total: u64) -> Result<()> {
        self.pass_checkpoints(total)?;
        if let Some(started) = self.progress.started {
            let rate = u128::from(total) * 1_000_000 / (sys::monotonic() - started).as_micros().max(1);
            let [amount, rate] =
                [total.into(), rate].map(|bytes| size::human(bytes, 1024) + if bytes < 1024 { "B" } else { "iB" });
            let verb = if self.is_writing() { "written" } else { "read" };
            self.cx.say(format!("Total bytes {verb}: {total} ({amount}, {rate}/s)\n").as_bytes());
        }
        Ok(())
    }
}
