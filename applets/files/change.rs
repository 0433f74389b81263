//! What `chmod`, `chown` and `chgrp` share: their common options, and the walk over their operands.

use super::guard::RootGuard;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, Metadata};
use crate::text::path;
use crate::walk::{self, Event, Links, Walk};

pub const CHANGES: Row = Row::new("-c --changes", "name each file that changes");
pub const SILENT: Row = Row::new("-f --silent --quiet", "say nothing of files that cannot be changed");
pub const VERBOSE: Row = Row::new("-v --verbose", "name every file");
pub const NO_PRESERVE_ROOT: Row = Row::new("--no-preserve-root", "allow -R on /, as usual");
pub const PRESERVE_ROOT: Row = Row::new("--preserve-root", "refuse -R on /");
pub const REFERENCE: Row = Row::new("--reference=FILE", "make the files like FILE");
pub const RECURSIVE: Row = Row::new("-R --recursive", "change the contents of folders too");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Nothing,
    Changes,
    Everything,
}

/// What the options above ask for.
pub struct Settings {
    pub verbosity: Verbosity,
    pub is_silent: bool,
    pub is_recursive: bool,
    pub guards_root: bool,
}

/// The [`Settings`] of an applet that has the rows above under their usual names.
macro_rules! settings {
    ($args:expr, $opt:ident) => {
        change::Settings {
            verbosity: $args
                .pick(&[($opt::Changes, Verbosity::Changes), ($opt::Verbose, Verbosity::Everything)])
                .unwrap_or(Verbosity::Nothing),
            is_silent: $args.has($opt::Silent),
            is_recursive: $args.has($opt::Recursive),
            guards_root: $args.toggle($opt::PreserveRoot, $opt::NoPreserveRoot) == Some(true),
        }
    };
}
pub(super) use settings;

pub fn reference(file: Option<&[u8]>) -> Result<Option<Metadata>> {
    file.map(|file| fs::stat(Fd::CWD, file).or_fail_on("failed to get attributes of", file)).transpose()
}

pub trait Change {
    /// Whether a folder is changed before its contents ([`Event::Enter`]) or after them ([`Event::Leave`]).
    fn folder_event(&self) -> Event;
    fn change(&mut self, cx: &mut Context, walk: &mut Walk) -> Result<()>;
    /// Says under `--verbose` that a file could not be reached.
    fn describe_unreachable(&mut self, cx: &mut Context, path: &[u8]) -> Result<()>;
}

pub fn for_each(
    cx: &mut Context,
    settings: &Settings,
    files: &[&[u8]],
    links: Links,
    change: &mut dyn Change,
) -> Result<Status> {
    let root = RootGuard::new(settings.guards_root);
    let mut has_failed = false;
    for file in files {
        let mut walk = Walk::new(Fd::CWD, path::squeeze_end(file), walk::Options { links, ..walk::Options::default() });
        while let Some(event) = walk.advance() {
            if event == Event::Enter && !settings.is_recursive {
                walk.prune();
            } else if event == Event::Enter
                && let Ok(folder) = walk.metadata()
                && cx.carry_on(root.check(cx.name, walk.path(), folder.id))?.is_none()
            {
                walk.skip();
                continue;
            }
            let (outcome, is_reached) = match event {
                Event::Failed(errno) => (Err(file_error("cannot access", walk.path(), errno)), false),
                Event::Unreadable(errno) => (Err(file_error("cannot read directory", walk.path(), errno)), false),
                Event::Enter | Event::Leave if event != change.folder_event() => continue,
                _ => (change.change(cx, &mut walk), true),
            };
            match outcome {
                Err(error) if settings.is_silent && !error.is_fatal() => has_failed = true,
                outcome => _ = cx.carry_on(outcome)?,
            }
            if !is_reached {
                walk.skip();
                if settings.verbosity == Verbosity::Everything {
                    change.describe_unreachable(cx, walk.path())?;
                }
            }
        }
    }
    Ok(cx.status().max(Status::success_if(!has_failed)))
}
