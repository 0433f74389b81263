//! Copying, linking and moving files and trees, for `cp`, `mv` and `install`.

mod attributes;
mod backlog;
mod conflict;
mod data;
mod file;
mod recipe;
pub mod targets;
mod tree;

pub use attributes::Preserve;
pub use conflict::{is_same_entry, make_backup};
pub use data::{Reflink, Sparse};

use backlog::Backlog;
use recipe::Recipe;

use crate::backup::Backup;
use crate::context::Context;
use crate::error::Result;
use crate::hash::Map;
use crate::sys::fs::{self, FileId, Follow, Metadata};
use crate::sys::{Fd, Status};
use crate::text::quote::{Shown, quoted};
use crate::walk::Links;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Copy,
    HardLink,
    Symlink,
    /// Rename, or else copy so that the caller can remove the source.
    Move,
}

/// What to do about a destination that exists.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Existing {
    #[default]
    Replace,
    Keep,
    Ask,
    /// Ask if it is write-protected and there is a terminal.
    AskIfProtected,
}

/// When a destination is removed rather than written to.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Removal {
    #[default]
    Never,
    IfInTheWay,
    Always,
}

#[derive(Clone, Default)]
pub struct Options {
    pub method: Method,
    pub links: Links,
    pub recursive: bool,
    pub one_file_system: bool,
    /// Read devices and FIFOs instead of making new ones.
    pub reads_special_files: bool,
    pub attributes_only: bool,
    pub existing: Existing,
    pub only_newer: bool,
    pub removal: Removal,
    pub backup: Option<Backup>,
    pub preserve: Preserve,
    /// The permissions of a new file, before the umask, in place of the source's.
    pub new_mode: Option<u32>,
    pub sparse: Sparse,
    pub reflink: Reflink,
    pub verbose: bool,
}

/// What became of one source.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Copied,
    Renamed,
    /// The destination was left as it was, on purpose.
    Skipped,
    /// Something went wrong, and has been reported.
    Failed,
}

/// A file as system calls reach it, and as messages name it.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub dir: Fd,
    pub name: &'a [u8],
    pub path: &'a [u8],
}

impl<'a> Place<'a> {
    pub fn at(path: &'a [u8]) -> Place<'a> {
        Place { dir: Fd::CWD, name: path, path }
    }

    fn metadata(&self, follow: Follow) -> crate::sys::Result<Metadata> {
        fs::metadata(self.dir, self.name, follow)
    }

    fn shown(&self) -> Shown<'a> {
        quoted(self.path)
    }
}

/// One file to copy.
struct Job<'a> {
    from: Place<'a>,
    to: Place<'a>,
    source: Metadata,
    follow: Follow,
    is_operand: bool,
}

pub struct Copier<'c, 'h> {
    pub cx: &'c mut Context<'h>,
    options: &'c Options,
    /// Where each file that may turn up again was first copied to.
    first_copies: Map<FileId, Vec<u8>>,
    /// The source of each destination that an operand was copied to.
    created: Map<Vec<u8>, FileId>,
    recipe: Recipe<'c>,
    /// Only while there are threads.
    backlog: Option<Backlog<'c>>,
    buffer: Vec<u8>,
    has_failed: bool,
}

impl<'c, 'h> Copier<'c, 'h> {
    pub fn new(cx: &'c mut Context<'h>, options: &'c Options) -> Copier<'c, 'h> {
        let (first_copies, created) = (Map::default(), Map::default());
        Copier {
            cx,
            options,
            first_copies,
            created,
            recipe: Recipe::new(options),
            backlog: None,
            buffer: Vec::new(),
            has_failed: false,
        }
    }

    /// Reports a failure and gives `None`, unless it is one that must end the applet.
    fn note<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        self.has_failed |= outcome.is_err();
        self.cx.carry_on(outcome)
    }

    /// Prints an error whose status is success, and passes on any other.
    fn tolerate(&mut self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.details().status.is_some_and(Status::is_success) => self.cx.warn(error),
            other => return other,
        }
        Ok(())
    }

    fn is_move(&self) -> bool {
        self.options.method == Method::Move
    }
}
