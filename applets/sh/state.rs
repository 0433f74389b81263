//! The state of a running shell, sorted by what an inline subshell does to it.
//!
//! | Kind | In an inline subshell |
//! |---|---|
//! | [`Scoped`] | It is copied on the way in and put back on the way out, as one value |
//! | Journalled | Changes since a mark are undone |
//! | [`Owned`] | It cannot be changed: that takes an [`OwnProcess`], and asking for one forks |
//! | [`Caches`] | It may be changed, since no script can tell |
//!
//! [`Shell::save`] names every field, so a new one does not compile until it has been given a kind.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use super::Flow;
use super::exec::{Definition, Frame, Hashed, Inline};
use super::expand::{Arguments, ArrayArgument, Fields, Survey};
use super::interactive;
use super::io::{Descriptors, Lookahead};
use super::jobs::Jobs;
use super::options::Options;
use super::shell::{Nesting, Origin, StackGauge};
use super::syntax::ast::{Source, Span, Text};
use super::traps::{Actions, Traps};
use super::vars::{Checkpoint, Generators, Variables};
use crate::applet::Status;
use crate::hash::Map;
use crate::regex::Regex;
use crate::sys::fs::{self, FileId};
use crate::sys::process::Pid;
use crate::sys::resource::{self, Limit, Resource};
use crate::sys::signal::Signal;
use crate::sys::{self, Timestamp};

/// The fields of [`Scoped`] are reached as if they were its own.
#[derive(Default)]
pub struct Shell {
    pub scoped: Scoped,

    pub vars: Variables,
    pub descriptors: Descriptors,
    /// The calls of functions and scripts under way, innermost last.
    pub frames: Vec<Frame>,

    pub jobs: Owned<Jobs>,
    pub actions: Owned<Actions>,
    pub hashed_commands: Owned<Map<Text, Hashed>>,
    pub interactive: Owned<interactive::State>,

    pub caches: Caches,
    /// The subshells under way that have no process of their own, innermost last.
    pub inlines: Vec<Inline>,
}

/// It is copied for each inline subshell, so what may be large is shared until it changes.
#[derive(Clone, Default)]
pub struct Scoped {
    pub generators: Generators,
    pub arguments: Arguments,
    pub options: Options,
    pub functions: Rc<Map<Text, Rc<Definition>>>,
    pub aliases: Rc<Map<Text, Text>>,
    pub disabled_builtins: Vec<&'static str>,
    pub traps: Traps,
    /// The working folder as the user reached it, with its symbolic links.
    pub directory: Text,
    /// What `pushd` saved, nearest first.
    pub directory_stack: Vec<Vec<u8>>,
    /// How far `getopts` is into a cluster of options.
    pub getopts_offset: usize,

    /// `$?`
    pub status: Status,
    pub pipe_status: Vec<Status>,
    /// The status of the last command substitution in the command being expanded.
    pub substitution_status: Option<Status>,
    /// `$_`
    pub last_argument: Vec<u8>,

    pub nesting: Nesting,
    pub line: u32,
    /// What the spans of the commands being run point into.
    pub source: Option<Rc<Source>>,
    /// The command that started last, outside traps.
    pub running: Option<(Rc<Source>, Span)>,
    /// The clause of it that the DEBUG trap is told of, if it is a counting loop.
    pub running_clause: Option<Text>,
    /// The builtin that messages speak for.
    pub builtin_name: Option<&'static str>,
    /// Ctrl-C is taking the shell back to its prompt.
    pub is_interrupted: bool,
    pub has_warned_of_exit: bool,

    /// `$0`
    pub name: Text,
    /// What the shell was started with, for `BASH_ARGV`.
    pub first_arguments: Arguments,
    /// `$$`
    pub process_id: i32,
    pub started: Timestamp,
    pub origin: Origin,
    pub is_interactive: bool,
    pub is_login: bool,
    pub rc_file: Option<Vec<u8>>,
    pub takes_shortcuts: bool,
    /// A name that is not on PATH runs the applet of that name.
    pub falls_back_to_applets: bool,
}

#[derive(Default)]
pub struct Caches {
    pub lookahead: Lookahead,
    pub own_file: Option<FileId>,
    pub stack: StackGauge,
    /// The rules whose advice has been given.
    pub advised: Vec<&'static str>,
    pub regexes: Vec<Rc<Regex>>,
    pub surveys: Vec<Survey>,
    /// The array literals among the arguments of the declaration builtin that is about to run.
    pub array_arguments: Vec<ArrayArgument>,
    pub spare_buffers: Vec<Vec<u8>>,
    pub spare_fields: Vec<Fields>,
}

/// State that belongs to the process. Anyone may read it.
#[derive(Default)]
pub struct Owned<T>(T);

impl<T> Owned<T> {
    #[inline(always)]
    pub fn edit(&mut self, _: OwnProcess) -> &mut T {
        &mut self.0
    }
}

impl<T> Deref for Owned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// Proof that the shell or subshell which is running has a process of its own. It also opens what the kernel keeps for
/// a process, which `tests/layers.rs` lets no other part of the shell change.
#[derive(Clone, Copy)]
pub struct OwnProcess(());

impl OwnProcess {
    /// For what the process does on its own account, whichever subshell is running: starting, forking, reaping and
    /// ending. `tests/layers.rs` lists the files that do.
    pub const ITSELF: OwnProcess = OwnProcess(());

    pub fn set_umask(self, mask: u32) {
        fs::set_umask(mask);
    }

    pub fn set_limit(self, resource: Resource, limit: Limit) -> sys::Result<()> {
        resource::set_limit(resource, limit)
    }

    /// The signal may be meant for the shell that a subshell is in, or for its group.
    pub fn send_signal(self, signal: Signal, target: Pid) -> sys::Result<()> {
        signal.send(target)
    }
}

/// What undoes an inline subshell.
pub struct Saved {
    pub scoped: Scoped,
    pub variables: Checkpoint,
    pub descriptor_mark: usize,
    pub frame_count: usize,
}

impl Shell {
    /// Gives each inline subshell a process. It returns in that of the innermost, and the others unwind.
    #[inline]
    pub fn own_process(&mut self) -> Flow<OwnProcess> {
        self.detach_all_but(0).map(OwnProcess)
    }

    /// For a change that an inline subshell can do without.
    #[inline]
    pub fn process_if_own(&self) -> Option<OwnProcess> {
        self.inlines.is_empty().then_some(OwnProcess(()))
    }

    pub fn save(&mut self) -> Saved {
        let Shell {
            scoped,
            vars,
            descriptors,
            frames,
            jobs: Owned(_),
            actions: Owned(_),
            hashed_commands: Owned(_),
            interactive: Owned(_),
            caches: Caches { .. },
            inlines: _,
        } = self;
        Saved {
            scoped: scoped.clone(),
            variables: vars.checkpoint(),
            descriptor_mark: descriptors.mark(),
            frame_count: frames.len(),
        }
    }

    pub fn restore(&mut self, saved: Saved) {
        let Saved { scoped, variables, descriptor_mark, frame_count } = saved;
        // The environment holds the exported functions.
        if !Rc::ptr_eq(&self.functions, &scoped.functions) {
            self.vars.forget_environment(0);
        }
        self.scoped = scoped;
        self.vars.roll_back(variables);
        self.descriptors.undo_to(descriptor_mark);
        self.frames.truncate(frame_count);
    }
}

impl Deref for Shell {
    type Target = Scoped;

    #[inline(always)]
    fn deref(&self) -> &Scoped {
        &self.scoped
    }
}

impl DerefMut for Shell {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Scoped {
        &mut self.scoped
    }
}
