//! `sh`, `bash`, `ash` and `dash`: a shell with bash's language, which calls applets without starting processes.
//!
//! `syntax` makes a tree, `exec` walks it, `expand` turns its words into fields, and `vars`, `io`, `jobs` and `traps`
//! keep the state. `docs/shell.md` explains the short cuts.

pub mod arith;
pub mod builtins;
mod exec;
mod expand;
mod hints;
mod interactive;
mod io;
mod jobs;
pub mod options;
mod report;
mod restricted;
mod shell;
mod start;
mod state;
pub mod syntax;
mod traps;
mod vars;

use state::{OwnProcess, Shell};

use crate::prelude::*;
use crate::sys::Errno;
use crate::sys::process::Pid;

pub static SHELL: Applet = Applet {
    names: &["sh", "bash", "ash", "dash"],
    about: "Run commands in bash's language",
    usage: "[OPTION]... [SCRIPT [ARGUMENT]...]\n[OPTION]... -c COMMANDS [NAME [ARGUMENT]...]",
    options: start::StartOpt::TABLE,
    notes: "Every option of the set builtin is accepted too, and + in place of - turns one off.\n\
            RBOX_SHORTCUTS=off in the environment gives every subshell and applet a process of its own.",
    syntax: Syntax::Verbatim,
    // It changes signals, the working folder and descriptors, and waits for any child.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "GNU bash 5.2",
    ..applet!(start::main)
};

/// A result, or the reason why commands stop running in their order.
pub type Flow<T = Status> = Result<T, Stop>;

pub enum Stop {
    /// Not yet reported. It fails the builtin that raised it, and anywhere else it becomes `Abort`.
    Error(Error),
    /// Gives up on the complete command that was last read. A subshell ends.
    Abort,
    Exit(Status),
    Return(Status),
    /// The number of loops still to leave.
    Break(u32),
    Continue(u32),
    /// The outermost inline subshell goes on in this process, and those inside it with it.
    Detached(Pid),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

impl From<Errno> for Stop {
    fn from(errno: Errno) -> Stop {
        Stop::Error(errno.into())
    }
}
