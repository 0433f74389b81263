//! `mv`: rename files, or move them to another file system.

use super::remove::{Folders, Remover};
use super::selinux;
use crate::backup::{self, Backup};
use crate::copy::{Copier, Existing, Method, Options, Outcome, Preserve, targets};
use crate::prelude::*;
use crate::sys::fs::Follow;
use crate::text::path;

options! {
    Opt:
    Backup(backup::BACKUP),
    ShortBackup(backup::SHORT_BACKUP),
    Force("-f --force", "never ask"),
    Interactive("-i --interactive", "ask before overwriting"),
    NoClobber("-n --no-clobber", "leave files that exist alone"),
    StripTrailingSlashes(super::STRIP_SLASHES),
    Suffix(backup::SUFFIX),
    TargetDirectory(targets::TARGET_DIRECTORY),
    NoTargetDirectory(targets::NO_TARGET_DIRECTORY),
    Update("-u --update", "replace only older files"),
    Verbose("-v --verbose", "name each file that is moved"),
    Context("-Z --context", selinux::USUAL_CONTEXT.help()),
}

pub static APPLET: Applet = Applet {
    names: &["mv"],
    about: "Rename files, or move them into a folder",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if args.has(Opt::Context) {
        selinux::refuse_if_enabled()?;
    }
    let (sources, target) = targets::split(
        args.operands(),
        &args.values(Opt::TargetDirectory),
        args.has(Opt::NoTargetDirectory),
        Follow::Target,
    )?;
    let verbose = args.has(Opt::Verbose);
    let options = Options {
        method: Method::Move,
        recursive: true,
        existing: match args.last_key(&[Opt::Force, Opt::Interactive, Opt::NoClobber]) {
            Some(Opt::Force) => Existing::Replace,
            Some(Opt::Interactive) => Existing::Ask,
            Some(_) => Existing::Keep,
            None => Existing::AskIfProtected,
        },
        only_newer: args.has(Opt::Update),
        backup: Backup::from_args(cx, &args, [Opt::Backup, Opt::ShortBackup, Opt::Suffix])?,
        preserve: Preserve { is_best_effort: true, ..Preserve::ALL },
        verbose,
        ..Options::default()
    };
    super::check_backup_may_happen(&options)?;
    let remover = Remover { folders: Folders::WithContents, verbose, ..Remover::default() };
    let mut copier = Copier::new(cx, &options);
    for &source in sources {
        let source = if args.has(Opt::StripTrailingSlashes) { path::trim_slashes(source) } else { source };
        if copier.copy(source, &target.path_for(source))? == Outcome::Copied {
            remover.remove(copier.cx, source)?;
        }
    }
    Ok(copier.cx.status())
}
