//! Where `split`'s pieces go: to files, to commands or to standard output.

use super::Opt;
use super::names::Names;
use crate::command::Command;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, OFlags};
use crate::sys::process::{self, Outcome, Pid};
use crate::sys::signal::{Action, Ignored, Signal};
use crate::sys::{self, Errno, Fd, File};

enum Destination {
    Open(Output),
    /// A file that was closed to free its descriptor.
    Parked,
    /// The piece is not wanted, or its command has stopped reading.
    Nowhere,
}

struct Piece {
    name: Vec<u8>,
    destination: Destination,
    command: Option<Pid>,
}

pub struct Pieces<'a> {
    names: Names<'a>,
    filter: Option<&'a [u8]>,
    /// A command may stop reading. This holds what SIGPIPE did before.
    closed_pipes: Option<Ignored>,
    is_verbose: bool,
    input: Option<FileId>,
    only: Option<u64>,
    current: Vec<Piece>,
}

impl<'a> Pieces<'a> {
    pub fn new(args: &Args<'a, Opt>, names: Names<'a>, input: &Input, only: Option<u64>) -> Pieces<'a> {
        let (filter, is_verbose) = (args.value(Opt::Filter), args.has(Opt::Verbose));
        let closed_pipes = filter.and_then(|_| Signal::PIPE.ignore());
        let input = input.file_size().and(input.metadata()).map(|metadata| metadata.id);
        Pieces { names, filter, closed_pipes, is_verbose, input, only, current: Vec::new() }
    }

    pub fn is_selective(&self) -> bool {
        self.only.is_some()
    }

    /// Adds a piece to the current ones. `index` matters when only one is wanted.
    pub fn open(&mut self, cx: &mut Context, index: u64) -> Result<()> {
        let name = if self.is_selective() { Vec::new() } else { self.names.take()? };
        let (destination, command) = match (self.only, self.filter) {
            (Some(only), _) => {
                (if index == only { Destination::Open(cx.out.sibling()) } else { Destination::Nowhere }, None)
            }
            (None, Some(script)) => {
                self.start(cx, script, &name).map(|(pid, out)| (Destination::Open(out), Some(pid)))?
            }
            (None, None) => (Destination::Open(self.create(cx, &name)?), None),
        };
        self.current.push(Piece { name, destination, command });
        Ok(())
    }

    fn create(&mut self, cx: &mut Context, path: &[u8]) -> Result<Output> {
        if self.is_verbose {
            writeln!(cx.out, "creating file {}", quoted(path))?;
        }
        if self.input.is_some() && fs::stat(Fd::CWD, path).ok().map(|metadata| metadata.id) == self.input {
            fail!("{} would overwrite input; aborting", quoted(path));
        }
        self.open_file(path, OFlags::TRUNC)
    }

    fn open_file(&mut self, path: &[u8], how: OFlags) -> Result<Output> {
        let open = || -> sys::Result<File> { fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | how, 0o666) };
        let mut file = open();
        if matches!(file, Err(Errno::MFILE | Errno::NFILE)) {
            // The last one is needed again latest.
            if let Some(piece) =
                self.current.iter_mut().rfind(|piece| matches!(piece.destination, Destination::Open(_)))
            {
                piece.close(Destination::Parked)?;
            }
            file = open();
        }
        Ok(Output::to_file(file.or_fail(format_args!("{}", name(path)))?, path))
    }

    fn start(&self, cx: &mut Context, script: &[u8], path: &[u8]) -> Result<(Pid, Output)> {
        if self.is_verbose {
            writeln!(cx.out, "executing with FILE={}", name(path))?;
        }
        let (assignment, mut environment) = ([b"FILE=", path].concat(), cx.host.environment());
        environment.retain(|entry| !entry.starts_with(b"FILE="));
        environment.push(&assignment);
        let before = self.closed_pipes.as_ref().map_or(Action::Default, |ignored| ignored.before);
        let mut command =
            cx.var("SHELL").map_or_else(|| Command::shell(script), |shell| Command::new(&[shell, b"-c", script]));
        command.environment = Some(environment);
        if before != Action::Ignore {
            command.default_signals = command.default_signals.with(Signal::PIPE);
        }
        command.spawn_to_write(cx).map(|(pid, pipe)| (pid, Output::to_file(pipe, path)))
    }

    /// The one current piece, if it is a file that the kernel can copy to.
    pub fn plain_file(&mut self) -> Option<&mut Output> {
        match &mut self.current[..] {
            [Piece { destination: Destination::Open(out), command: None, .. }] => Some(out),
            _ => None,
        }
    }

    #[inline]
    pub fn write(&mut self, slot: usize, bytes: &[u8]) -> Result<()> {
        if let Destination::Parked = self.current[slot].destination {
            let out = self.open_file(&self.current[slot].name.clone(), OFlags::APPEND)?;
            self.current[slot].destination = Destination::Open(out);
        }
        self.current[slot].attempt(|out| out.write(bytes))
    }

    pub fn flush(&mut self, slot: usize) -> Result<()> {
        self.current[slot].attempt(Output::flush)
    }

    pub fn have_all_left(&self) -> bool {
        self.current.iter().all(|piece| matches!(piece.destination, Destination::Nowhere))
    }

    /// Closes the current pieces and waits for their commands, all of them even if one fails.
    pub fn close_all(&mut self) -> Result<()> {
        let mut outcome = Ok(());
        for piece in &mut self.current {
            outcome = outcome.and(piece.close(Destination::Nowhere));
        }
        for piece in self.current.drain(..) {
            outcome = outcome.and(piece.wait(self.filter.unwrap_or_default()));
        }
        outcome
    }
}

impl Piece {
    #[inline(always)]
    fn attempt(&mut self, action: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
        let Destination::Open(out) = &mut self.destination else { return Ok(()) };
        match action(out) {
            Err(error) if self.command.is_some() && error.details().errno == Some(Errno::PIPE) => {
                self.destination = Destination::Nowhere;
                Ok(())
            }
            outcome => outcome,
        }
    }

    fn close(&mut self, then: Destination) -> Result<()> {
        let flushed = self.attempt(Output::flush);
        match std::mem::replace(&mut self.destination, then) {
            Destination::Open(out) => flushed.and(out.finish()),
            _ => flushed,
        }
    }

    fn wait(&self, script: &[u8]) -> Result<()> {
        let Some(pid) = self.command else { return Ok(()) };
        let outcome = process::wait(pid)?.1;
        let ending = match outcome {
            Outcome::Killed { signal, .. } if signal == Signal::PIPE => return Ok(()),
            Outcome::Killed { signal, .. } => format!("signal {}", signal.name()),
            _ if outcome.status().is_success() => return Ok(()),
            _ => format!("exit {}", outcome.status().0),
        };
        Err(error!("with FILE={}, {ending} from command: {}", name(&self.name), visible(script))
            .status(outcome.status()))
    }
}
