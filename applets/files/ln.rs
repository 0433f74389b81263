//! `ln`: make hard and symbolic links.

use crate::backup::{self, Backup, Control};
use crate::copy::targets::{self, Target};
use crate::copy::{self, Existing, Place};
use crate::hash::Set;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, Metadata};
use crate::sys::{self, Errno, Fd, signal};
use crate::text::path;
use crate::{io, prompt};

options! {
    Opt:
    Backup(backup::BACKUP),
    ShortBackup(backup::SHORT_BACKUP),
    Directory("-d -F --directory", "try to make hard links to folders"),
    Force("-f --force", "replace files that are in the way"),
    Interactive("-i --interactive", "ask before replacing a file"),
    Logical("-L --logical", "make a hard link to what a symbolic link leads to"),
    NoDereference("-n --no-dereference", "replace a LINK that leads to a folder instead of going into it"),
    Physical("-P --physical", "make a hard link to a symbolic link itself, as usual"),
    Relative("-r --relative", "with -s, write the way from the link to SOURCE"),
    Symbolic("-s --symbolic", "make symbolic links"),
    Suffix(backup::SUFFIX),
    TargetDirectory(targets::TARGET_DIRECTORY),
    NoTargetDirectory(targets::NO_TARGET_DIRECTORY),
    Verbose("-v --verbose", "name each link that is made"),
}

pub static APPLET: Applet = Applet {
    names: &["ln"],
    about: "Make hard or symbolic links",
    usage: "[OPTION]... SOURCE [LINK]\n[OPTION]... SOURCE... DIR",
    ..applet!(main)
};

struct Linker<'a> {
    args: &'a Args<'a, Opt>,
    is_symbolic: bool,
    follow: Follow,
    existing: Existing,
    backup: Option<Backup>,
    /// The hard links made so far.
    created: Set<Vec<u8>>,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let is_symbolic = args.has(Opt::Symbolic);
    if args.has(Opt::Relative) && !is_symbolic {
        fail!("cannot do --relative without --symbolic");
    }
    if let Some(folder) = args.value(Opt::TargetDirectory)
        && !fs::stat(Fd::CWD, folder).or_fail_on("failed to access", folder)?.is_dir()
    {
        fail!("target {} is not a directory", quoted(folder));
    }
    if args.has(Opt::TargetDirectory) && args.has(Opt::NoTargetDirectory) {
        fail!("cannot combine --target-directory and --no-target-directory");
    }
    let (sources, target) = match args.operands() {
        [_] if !args.has_any(&[Opt::TargetDirectory, Opt::NoTargetDirectory]) => {
            (args.operands(), Target::Folder(b"."))
        }
        _ => targets::split(
            args.operands(),
            &args.values(Opt::TargetDirectory),
            args.has(Opt::NoTargetDirectory),
            if args.has(Opt::NoDereference) { Follow::Link } else { Follow::Target },
        )?,
    };
    let last_of = |keys| args.last_key(keys);
    let backup = Backup::from_args(cx, &args, [Opt::Backup, Opt::ShortBackup, Opt::Suffix])?;
    let existing = match last_of(&[Opt::Force, Opt::Interactive]) {
        Some(Opt::Interactive) => Existing::Ask,
        None if backup.is_none() => Existing::Keep,
        _ => Existing::Replace,
    };
    let follow =
        if last_of(&[Opt::Logical, Opt::Physical]) == Some(Opt::Logical) { Follow::Target } else { Follow::Link };
    let mut linker = Linker { args: &args, is_symbolic, follow, existing, backup, created: Set::default() };
    for source in sources {
        let outcome = linker.link(cx, source, &target.path_for(source));
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

impl Linker<'_> {
    fn link(&mut self, cx: &mut Context, source: &[u8], link: &[u8]) -> Result<()> {
        let original = if self.is_symbolic { None } else { Some(self.original(source)?) };
        let text = if self.args.has(Opt::Relative) { way_to(source, link) } else { source.to_vec() };
        let mut outcome = self.make(&text, link);
        let mut backup = None;
        if outcome == Err(Errno::EXIST) && self.existing != Existing::Keep {
            self.check_replaceable(source, original, link)?;
            if self.existing == Existing::Ask && !prompt::ask(cx, format_args!("replace {}", quoted(link))) {
                return Ok(());
            }
            backup = self.backup.as_ref().map(|backup| copy::make_backup(backup, Place::at(link))).transpose()?;
            outcome = self.replace(&text, link);
        }
        if let Err(errno) = outcome {
            backup.inspect(|backup| _ = fs::rename(Fd::CWD, backup, Fd::CWD, link));
            return Err(self.failure(&text, link, errno));
        }
        if self.is_symbolic {
            advise_if_misdirected(cx, &text, link);
        } else if self.existing != Existing::Keep {
            self.created.insert(link.to_vec());
        }
        if self.args.has(Opt::Verbose) {
            backup.map_or(Ok(()), |backup| write!(cx.out, "{} ~ ", quoted(&backup)))?;
            writeln!(cx.out, "{} {}> {}", quoted(link), if self.is_symbolic { '-' } else { '=' }, quoted(&text))?;
        }
        Ok(())
    }

    fn original(&self, source: &[u8]) -> Result<Metadata> {
        let original = fs::metadata(Fd::CWD, source, self.follow).or_fail_on("failed to access", source)?;
        if original.is_dir() && !self.args.has(Opt::Directory) {
            fail!("{}: hard link not allowed for directory", name(source));
        }
        Ok(original)
    }

    fn make(&self, source: &[u8], link: &[u8]) -> sys::Result<()> {
        match self.follow {
            _ if self.is_symbolic => fs::symlink(source, Fd::CWD, link),
            Follow::Link => fs::link(Fd::CWD, source, Fd::CWD, link),
            Follow::Target => fs::link_target(Fd::CWD, source, Fd::CWD, link),
        }
    }

    fn check_replaceable(&self, source: &[u8], original: Option<Metadata>, link: &[u8]) -> Result<()> {
        let existing = fs::lstat(Fd::CWD, link).or_fail_on("failed to access", link)?;
        if existing.is_dir() {
            fail!("{}: cannot overwrite directory", name(link));
        }
        if self.created.contains(link) && self.backup.as_ref().is_none_or(|backup| backup.control != Control::Numbered)
        {
            fail!("will not overwrite just-created {} with {}", quoted(link), quoted(source));
        }
        let is_same = original.or_else(|| fs::stat(Fd::CWD, source).ok()).is_some_and(|file| file.id == existing.id);
        let is_only_name = || existing.links == 1 || copy::is_same_entry(Place::at(source), Place::at(link));
        if is_same && !(self.is_symbolic && self.backup.is_some()) && is_only_name() {
            fail!("{} and {} are the same file", quoted(source), quoted(link));
        }
        Ok(())
    }

    /// The name never stops existing, so that `ln -sfn` can switch a link that is in use.
    fn replace(&self, source: &[u8], link: &[u8]) -> sys::Result<()> {
        let _uninterrupted = signal::block_all();
        let temporary = io::temporary_name(path::parent(link));
        self.make(source, &temporary)?;
        let outcome = fs::rename(Fd::CWD, &temporary, Fd::CWD, link);
        // A rename between two names of one file leaves both.
        let _ = fs::unlink(Fd::CWD, &temporary);
        outcome
    }

    fn failure(&self, source: &[u8], link: &[u8], errno: Errno) -> Error {
        let (from, to) = (quoted(link), quoted(source));
        let error = match errno {
            _ if self.is_symbolic && (errno == Errno::NAMETOOLONG || source.is_empty()) => {
                error!("failed to create symbolic link {from} -> {to}")
            }
            _ if self.is_symbolic => error!("failed to create symbolic link {from}"),
            Errno::MLINK => error!("failed to create hard link to {to}"),
            Errno::DQUOT | Errno::EXIST | Errno::NOSPC | Errno::ROFS => error!("failed to create hard link {from}"),
            _ => error!("failed to create hard link {from} => {to}"),
        };
        if errno == Errno::EXIST && matches!(fs::lstat(Fd::CWD, source), Err(Errno::NOENT)) && !link.contains(&b'/') {
            return error.because(errno).hint(format_args!("the file that exists comes first: ln -s {from} {to}"));
        }
        error.because(errno)
    }
}

/// The relative path from the folder of `link` to `source`.
fn way_to(source: &[u8], link: &[u8]) -> Vec<u8> {
    match [source, path::parent(link)].map(|path| resolve::canonical(path, MustExist::None, Follow::Target)) {
        [Ok(source), Ok(folder)] => resolve::relative(&source, &folder),
        _ => source.to_vec(),
    }
}

/// A relative source is looked for from the link's folder, not from the current one.
fn advise_if_misdirected(cx: &mut Context, source: &[u8], link: &[u8]) {
    let exists = |path| fs::stat(Fd::CWD, path).is_ok();
    if !source.starts_with(b"/") && path::parent(link) != b"." && cx.wants_advice() && !exists(link) && exists(source) {
        let (source, link) = (name(source), name(link));
        let advice = error!(
            "{link} leads nowhere, since {source} is looked for from the link's folder. Write ln -sr {source} {link}"
        );
        cx.advise("relative-link", advice);
    }
}
