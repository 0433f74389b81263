//! What `chmod`, `chown` and `chgrp` share: their common options, and the walk over their operands.

use super::guard::RootGuard;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, Metadata};
use crate::text::path;
use crate::walk::{self, Event, Links, Walk};

pub const CHANGES: Opt = Opt::flag('c', "changes", "name each file that changes");
pub const SILENT: Opt = Opt::flag('f', "silent", "say nothing of files that cannot be changed");
pub const QUIET: Opt = Opt::long_alias("quiet", "silent");
pub const VERBOSE: Opt = Opt::flag('v', "verbose", "name every file");
pub const NO_PRESERVE_ROOT: Opt = Opt::long_flag("no-preserve-root", "allow -R on /, as usual");
pub const PRESERVE_ROOT: Opt = Opt::long_flag("preserve-root", "refuse -R on /");
pub const REFERENCE: Opt = Opt::long_value("reference", "FILE", "make the files like FILE");
pub const RECURSIVE: Opt = Opt::flag('R', "recursive", "change the contents of folders too");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Nothing,
    Changes,
    Everything,
}

impl Verbosity {
    pub fn from_args(args: &Args) -> Verbosity {
        match args.last_of(&["changes", "verbose"]).map(|given| given.key) {
            Some("changes") => Verbosity::Changes,
            Some(_) => Verbosity::Everything,
            None => Verbosity::Nothing,
        }
    }
}

pub fn reference(args: &Args) -> Result<Option<Metadata>> {
    args.value("reference")
        .map(|file| fs::stat(Fd::CWD, file).or_fail_on("failed to get attributes of", file))
        .transpose()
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
    args: &Args,
    files: &[&[u8]],
    links: Links,
    change: &mut dyn Change,
) -> Result<Status> {
    let (is_recursive, root) = (args.has("recursive"), RootGuard::from_args(args, false));
    let mut has_failed = false;
    for file in files {
        let mut walk = Walk::new(Fd::CWD, path::squeeze_end(file), walk::Options { links, ..walk::Options::default() });
        while let Some(event) = walk.advance() {
            if event == Event::Enter && !is_recursive {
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
                Err(error) if args.has("silent") && !error.is_fatal() => has_failed = true,
                outcome => _ = cx.carry_on(outcome)?,
            }
            if !is_reached {
                walk.skip();
                if Verbosity::from_args(args) == Verbosity::Everything {
                    change.describe_unreachable(cx, walk.path())?;
                }
            }
        }
    }
    Ok(cx.status().max(Status::success_if(!has_failed)))
}
