//! `cp`: copy files and trees.

use super::selinux;
use crate::backup::{self, Backup};
use crate::copy::targets::{self, Target};
use crate::copy::{Copier, Existing, Method, Options, Outcome, Preserve, Reflink, Removal, Sparse};
use crate::options::Given;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow};
use crate::text::path;
use crate::walk::Links;

options! {
    Opt:
    Archive("-a --archive", "copy folders, and keep links and all attributes"),
    AttributesOnly("--attributes-only", "leave the contents out"),
    Backup(backup::BACKUP),
    ShortBackup(backup::SHORT_BACKUP),
    CopyContents("--copy-contents", "with -r, read devices and FIFOs instead of making new ones"),
    KeepLinks("-d", "keep symbolic and hard links"),
    Force("-f --force", "remove a destination that cannot be opened"),
    Interactive("-i --interactive", "ask before overwriting"),
    FollowOperands("-H", "follow symbolic links that are operands"),
    Link("-l --link", "make hard links instead of copies"),
    Dereference("-L --dereference", "follow all symbolic links"),
    NoClobber("-n --no-clobber", "leave files that exist alone"),
    NoDereference("-P --no-dereference", "copy symbolic links as links"),
    PreserveUsual("-p", "keep modes, owners and times"),
    Preserve("--preserve[=LIST]", "keep these: mode, ownership, timestamps, links, xattr or all"),
    NoPreserve("--no-preserve=LIST", "do not keep these"),
    Parents("--parents", "repeat the folders of each SOURCE under DIR"),
    Recursive("-r -R --recursive", "copy folders with their contents"),
    Reflink("--reflink[=WHEN]", "share blocks with the source: always, auto or never"),
    RemoveDestination("--remove-destination", "remove each destination first"),
    Sparse("--sparse=WHEN", "turn zeros into holes: always, auto or never"),
    StripTrailingSlashes(super::STRIP_SLASHES),
    SymbolicLink("-s --symbolic-link", "make symbolic links instead of copies"),
    Suffix(backup::SUFFIX),
    TargetDirectory(targets::TARGET_DIRECTORY),
    NoTargetDirectory(targets::NO_TARGET_DIRECTORY),
    Update("-u --update", "replace only older files"),
    Verbose("-v --verbose", "name each file that is copied"),
    OneFileSystem("-x --one-file-system", "leave out the contents of other file systems"),
    UsualContext(selinux::USUAL_CONTEXT),
    Context(selinux::CONTEXT),
}

pub static APPLET: Applet = Applet {
    names: &["cp"],
    about: "Copy files and folders",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    selinux::check(cx, &args, [Opt::UsualContext, Opt::Context])?;
    let mut options = options(cx, &args)?;
    let (sources, target) = targets::split(
        args.operands(),
        &args.values(Opt::TargetDirectory),
        args.has(Opt::NoTargetDirectory),
        Follow::Target,
    )?;
    let parents_under = match (args.has(Opt::Parents), target) {
        (false, _) => None,
        (true, Target::Folder(folder)) => Some(folder),
        (true, Target::File(_)) => fail_usage!("with --parents, the destination must be a directory"),
    };
    let own_backup = backup_of_itself(&mut options, sources[0], target);
    let target = own_backup.as_deref().map_or(target, Target::File);
    let mut copier = Copier::new(cx, &options);
    for &source in sources {
        let source = if args.has(Opt::StripTrailingSlashes) { path::trim_slashes(source) } else { source };
        let outcome = match parents_under {
            Some(folder) => copy_with_parents(&mut copier, source, folder),
            None => copier.copy(source, &target.path_for(source)).map(drop),
        };
        copier.cx.carry_on(outcome)?;
    }
    Ok(copier.cx.status())
}

/// `cp --force --backup FILE FILE` copies the file to its backup.
fn backup_of_itself(options: &mut Options, source: &[u8], target: Target) -> Option<Vec<u8>> {
    let applies = matches!(target, Target::File(file) if file == source)
        && options.removal == Removal::IfInTheWay
        && fs::stat(Fd::CWD, source).is_ok_and(|file| file.kind() == FileKind::Regular);
    options.backup.take_if(|_| applies).map(|backup| backup.name_for(Fd::CWD, source))
}

fn copy_with_parents(copier: &mut Copier, source: &[u8], folder: &[u8]) -> Result<()> {
    let made = copier.make_parents(source, folder)?;
    let below = path::trim_slashes(source);
    if copier.copy(source, &path::join(folder, below.strip_prefix(b"/").unwrap_or(below)))? != Outcome::Failed {
        copier.finish_parents(source, folder, &made)?;
    }
    Ok(())
}

fn options(cx: &Context, args: &Args<Opt>) -> Result<Options> {
    let recursive = args.has(Opt::Recursive) || args.has(Opt::Archive);
    let mut options = Options {
        method: match (args.has(Opt::Link), args.has(Opt::SymbolicLink)) {
            (true, true) => fail_usage!("cannot make both hard and symbolic links"),
            (true, false) => Method::HardLink,
            (false, true) => Method::Symlink,
            (false, false) => Method::Copy,
        },
        links: if recursive && !args.has(Opt::Link) { Links::Never } else { Links::Always },
        recursive,
        one_file_system: args.has(Opt::OneFileSystem),
        reads_special_files: !recursive || args.has(Opt::CopyContents),
        attributes_only: args.has(Opt::AttributesOnly),
        only_newer: args.has(Opt::Update),
        backup: Backup::from_args(cx, args, [Opt::Backup, Opt::ShortBackup, Opt::Suffix])?,
        verbose: args.has(Opt::Verbose),
        ..Options::default()
    };
    args.options().try_for_each(|given| apply(&mut options, &given))?;
    super::check_backup_may_happen(&options)?;
    if options.reflink == Reflink::Always && options.sparse != Sparse::Auto {
        fail_usage!("--reflink can be used only with --sparse=auto");
    }
    Ok(options)
}

/// The options whose order matters.
fn apply(options: &mut Options, given: &Given<Opt>) -> Result<()> {
    const SPARSE: &[(&str, Sparse)] = &[("never", Sparse::Never), ("auto", Sparse::Auto), ("always", Sparse::Always)];
    const REFLINK: &[(&str, Reflink)] =
        &[("auto", Reflink::Auto), ("always", Reflink::Always), ("never", Reflink::Never)];
    match (given.key, given.argument) {
        (Opt::Archive, _) => (options.links, options.preserve) = (Links::Never, Preserve::ALL),
        (Opt::KeepLinks, _) => (options.links, options.preserve.links) = (Links::Never, true),
        (Opt::FollowOperands, _) => options.links = Links::AtStart,
        (Opt::Dereference, _) => options.links = Links::Always,
        (Opt::NoDereference, _) => options.links = Links::Never,
        (Opt::Interactive, _) => options.existing = Existing::Ask,
        (Opt::NoClobber, _) => options.existing = Existing::Keep,
        (Opt::Force, _) if options.removal == Removal::Never => options.removal = Removal::IfInTheWay,
        (Opt::RemoveDestination, _) => options.removal = Removal::Always,
        (Opt::Sparse, _) => options.sparse = given.choose(SPARSE)?,
        (Opt::Reflink, None) => options.reflink = Reflink::Always,
        (Opt::Reflink, _) => options.reflink = given.choose(REFLINK)?,
        (Opt::PreserveUsual | Opt::Preserve, None) => {
            options.preserve = Preserve { mode: true, ownership: true, times: true, ..options.preserve }
        }
        (Opt::Preserve | Opt::NoPreserve, Some(list)) => {
            for word in list.split(|&byte| byte == b',') {
                set_preserved(options, given, word)?;
            }
        }
        _ => {}
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
enum Attribute {
    Mode,
    Times,
    Ownership,
    Links,
    Context,
    Xattrs,
    All,
}

fn set_preserved(options: &mut Options, given: &Given<Opt>, word: &[u8]) -> Result<()> {
    let attribute = crate::options::choose(
        word,
        given.name(),
        &[
            ("mode", Attribute::Mode),
            ("timestamps", Attribute::Times),
            ("ownership", Attribute::Ownership),
            ("links", Attribute::Links),
            ("context", Attribute::Context),
            ("xattr", Attribute::Xattrs),
            ("all", Attribute::All),
        ],
    )?;
    let (keeps, preserve) = (given.key == Opt::Preserve, &mut options.preserve);
    match attribute {
        Attribute::Mode => preserve.mode = keeps,
        Attribute::Times => preserve.times = keeps,
        Attribute::Ownership => preserve.ownership = keeps,
        Attribute::Links => preserve.links = keeps,
        Attribute::Context if keeps => {
            selinux::refuse_if_enabled()?;
            fail!("cannot preserve security context without an SELinux-enabled kernel")
        }
        Attribute::Context => {}
        Attribute::Xattrs => (preserve.xattrs, preserve.insists_on_xattrs) = (keeps, keeps),
        Attribute::All => *preserve = if keeps { Preserve::ALL } else { Preserve::default() },
    }
    if matches!(attribute, Attribute::Mode | Attribute::All) {
        options.new_mode = (!keeps).then_some(0o666);
    }
    Ok(())
}
