//! `mv`: rename files, or move them to another file system.

use super::remove::{Folders, Remover};
use crate::backup::{self, Backup};
use crate::copy::{Copier, Existing, Method, Options, Outcome, Preserve, targets};
use crate::prelude::*;
use crate::sys::fs::Follow;
use crate::text::path;

pub static APPLET: Applet = Applet {
    names: &["mv"],
    about: "Rename files, or move them into a folder",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR",
    options: &[
        backup::BACKUP,
        backup::SHORT_BACKUP,
        Opt::flag('f', "force", "never ask"),
        Opt::flag('i', "interactive", "ask before overwriting"),
        Opt::flag('n', "no-clobber", "leave files that exist alone"),
        super::STRIP_SLASHES,
        backup::SUFFIX,
        targets::TARGET_DIRECTORY,
        targets::NO_TARGET_DIRECTORY,
        Opt::flag('u', "update", "replace only older files"),
        Opt::flag('v', "verbose", "name each file that is moved"),
        super::CONTEXT,
    ],
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let (sources, target) = targets::split(&args, Follow::Target)?;
    let verbose = args.has("verbose");
    let options = Options {
        method: Method::Move,
        recursive: true,
        existing: match args.last_of(&["force", "interactive", "no-clobber"]).map(|given| given.key) {
            Some("force") => Existing::Replace,
            Some("interactive") => Existing::Ask,
            Some(_) => Existing::Keep,
            None => Existing::AskIfProtected,
        },
        only_newer: args.has("update"),
        backup: Backup::from_args(cx, &args)?,
        preserve: Preserve::ALL,
        verbose,
        ..Options::default()
    };
    super::check_backup_may_happen(&options)?;
    let remover = Remover { folders: Folders::WithContents, verbose, ..Remover::default() };
    let mut copier = Copier::new(cx, &options);
    for &source in sources {
        let source = if args.has("strip-trailing-slashes") { path::trim_slashes(source) } else { source };
        if copier.copy(source, &target.path_for(source))? == Outcome::Copied {
            remover.remove(copier.cx, source)?;
        }
    }
    Ok(copier.cx.status())
}
