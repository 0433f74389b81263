//! Command and process substitution.

use std::rc::Rc;

use super::Then;
use super::subshell::{Body, Progress};
use crate::applet::Status;
use crate::applets::sh::io::Pipe;
use crate::applets::sh::jobs::Group;
use crate::applets::sh::options::Opt;
use crate::applets::sh::syntax::ast::{
    Command, CommandKind, Descriptor, Direction, FileMode, List, Redirect, RedirectKind, Word,
};
use crate::applets::sh::{Flow, Shell, Stop};
use crate::error::OrFail;
use crate::sys::signal::{self, Signal};
use crate::sys::{self, Fd};

impl Shell {
    /// What `list` writes when it runs in a subshell.
    pub fn capture(&mut self, list: &List) -> Flow<Vec<u8>> {
        let (output, status) = match list.sole_command().and_then(file_to_read) {
            Some(word) => match self.expand_target(word).and_then(|path| self.read_file(&path)) {
                Err(Stop::Error(error)) => {
                    self.complain(error);
                    (Vec::new(), Status::FAILURE)
                }
                outcome => (outcome?, Status::SUCCESS),
            },
            None => self.capture_from(&mut |shell| shell.run_list(list, Then::End))?,
        };
        (self.status, self.substitution_status) = (status, Some(status));
        Ok(output)
    }

    pub fn capture_text(&mut self, script: &[u8]) -> Flow<Vec<u8>> {
        self.capture_from(&mut |shell| shell.eval(script)).map(|(output, _)| output)
    }

    fn capture_from(&mut self, body: Body) -> Flow<(Vec<u8>, Status)> {
        let body: Body = &mut |shell| {
            shell.enter_substitution();
            if !shell.option(Opt::InheritErrexit) {
                shell.options.set(Opt::Errexit, false);
            }
            body(shell)
        };
        let (progress, mut output, reader) = if self.may_take_shortcuts() {
            let pipe = Rc::new(Pipe::for_capture(self.take_buffer()));
            (self.run_inline(None, Some(pipe.clone()), body)?, pipe.take_bytes(), pipe.take_reader())
        } else {
            let (reader, writer) = sys::pipe().or_fail(format_args!("cannot make pipe for command substitution"))?;
            // Unlike other subshells, a substitution can talk to a coprocess.
            let mut streams = self.descriptors.private_streams();
            streams.push((1, writer.into()));
            (Progress::Running(self.fork_subshell(streams, &mut Group::Shared, body)?), Vec::new(), Some(reader))
        };
        let read = reader.map_or(Ok(()), |reader| self.read_substitution(*reader, &mut output));
        let is_outer = std::mem::replace(&mut self.nesting.is_substitution, true);
        let status = self.await_progress(progress, &|_| Vec::new());
        self.nesting.is_substitution = is_outer;
        // The command must not run with what an interrupted substitution left.
        if signal::caught().contains(Signal::INT) {
            self.run_traps()?;
        }
        read?;
        Ok((output, status))
    }

    /// Traps are put off meanwhile, as for any command in the foreground.
    fn read_substitution(&mut self, pipe: Fd, output: &mut Vec<u8>) -> sys::Result<()> {
        loop {
            if signal::await_input(pipe, None, &signal::is_any_unheeded).is_err() {
                self.tend_to_signals();
            } else if pipe.read_onto(output, output.len().clamp(4 << 10, 1 << 20))? == 0 {
                return Ok(());
            }
        }
    }

    fn enter_substitution(&mut self) {
        self.nesting.traces += 1;
        (self.nesting.is_substitution, self.nesting.is_background) = (true, false);
        self.options.set(Opt::Verbose, false);
    }

    /// Starts `list`, and gives a path to the pipe that it writes to or reads from.
    pub fn substitute_process(&mut self, direction: Direction, list: &List) -> Flow<Vec<u8>> {
        let own = self.own_process()?;
        let (reader, writer) = sys::pipe().or_fail(format_args!("cannot make pipe for process substitution"))?;
        let (ours, theirs) =
            if direction == Direction::In { (reader, (1, writer.into())) } else { (writer, (0, reader.into())) };
        let child = self.fork_subshell(vec![theirs], &mut Group::Shared, &mut |shell| {
            shell.enter_substitution();
            shell.run_list(list, Then::End)
        })?;
        let jobs = self.jobs.edit(own);
        jobs.retire(child);
        jobs.last_started = Some(child);
        jobs.last_substituted = Some(child);
        self.watch_children(own);
        Ok(self.descriptors.push_substitution(ours))
    }
}

/// The word in `$(< word)`.
fn file_to_read(command: &Command) -> Option<&Word> {
    match (&command.kind, &*command.redirects) {
        (
            CommandKind::Simple(simple),
            [Redirect { fd: Descriptor::Number(0), kind: RedirectKind::File(FileMode::Read, word), .. }],
        ) => (simple.words.is_empty() && simple.assignments.is_empty()).then_some(word),
        _ => None,
    }
}
