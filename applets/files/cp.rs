//! `cp`: copy files and trees.

use crate::backup::{self, Backup};
use crate::copy::targets::{self, Target};
use crate::copy::{Copier, Existing, Method, Options, Outcome, Preserve, Reflink, Removal, Sparse};
use crate::options::Given;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow};
use crate::text::path;
use crate::walk::Links;

pub static APPLET: Applet = Applet {
    names: &["cp"],
    about: "Copy files and folders",
    usage: "[OPTION]... SOURCE DEST\n[OPTION]... SOURCE... DIR",
    options: &[
        Opt::flag('a', "archive", "copy folders, and keep links and all attributes"),
        Opt::long_flag("attributes-only", "leave the contents out"),
        backup::BACKUP,
        backup::SHORT_BACKUP,
        Opt::long_flag("copy-contents", "with -r, read devices and FIFOs instead of making new ones"),
        Opt::flag('d', "", "keep symbolic and hard links"),
        Opt::flag('f', "force", "remove a destination that cannot be opened"),
        Opt::flag('i', "interactive", "ask before overwriting"),
        Opt::flag('H', "", "follow symbolic links that are operands"),
        Opt::flag('l', "link", "make hard links instead of copies"),
        Opt::flag('L', "dereference", "follow all symbolic links"),
        Opt::flag('n', "no-clobber", "leave files that exist alone"),
        Opt::flag('P', "no-dereference", "copy symbolic links as links"),
        Opt::flag('p', "", "keep modes, owners and times"),
        Opt::long_optional("preserve", "LIST", "keep these: mode, ownership, timestamps, links, xattr or all"),
        Opt::long_value("no-preserve", "LIST", "do not keep these"),
        Opt::long_flag("parents", "repeat the folders of each SOURCE under DIR"),
        Opt::flag('r', "recursive", "copy folders with their contents"),
        Opt::alias('R', "", "recursive"),
        Opt::long_optional("reflink", "WHEN", "share blocks with the source: always, auto or never"),
        Opt::long_flag("remove-destination", "remove each destination first"),
        Opt::long_value("sparse", "WHEN", "turn zeros into holes: always, auto or never"),
        super::STRIP_SLASHES,
        Opt::flag('s', "symbolic-link", "make symbolic links instead of copies"),
        backup::SUFFIX,
        targets::TARGET_DIRECTORY,
        targets::NO_TARGET_DIRECTORY,
        Opt::flag('u', "update", "replace only older files"),
        Opt::flag('v', "verbose", "name each file that is copied"),
        Opt::flag('x', "one-file-system", "leave out the contents of other file systems"),
        super::CONTEXT,
    ],
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let mut options = options(cx, &args)?;
    let (sources, target) = targets::split(&args, Follow::Target)?;
    let parents_under = match (args.has("parents"), target) {
        (false, _) => None,
        (true, Target::Folder(folder)) => Some(folder),
        (true, Target::File(_)) => fail_usage!("with --parents, the destination must be a directory"),
    };
    let own_backup = backup_of_itself(&mut options, sources[0], target);
    let target = own_backup.as_deref().map_or(target, Target::File);
    let mut copier = Copier::new(cx, &options);
    for &source in sources {
        let source = if args.has("strip-trailing-slashes") { path::trim_slashes(source) } else { source };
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

fn options(cx: &Context, args: &Args) -> Result<Options> {
    let recursive = args.has("recursive") || args.has("archive");
    let mut options = Options {
        method: match (args.has("link"), args.has("symbolic-link")) {
            (true, true) => fail_usage!("cannot make both hard and symbolic links"),
            (true, false) => Method::HardLink,
            (false, true) => Method::Symlink,
            (false, false) => Method::Copy,
        },
        links: if recursive && !args.has("link") { Links::Never } else { Links::Always },
        recursive,
        one_file_system: args.has("one-file-system"),
        reads_special_files: !recursive || args.has("copy-contents"),
        attributes_only: args.has("attributes-only"),
        only_newer: args.has("update"),
        backup: Backup::from_args(cx, args)?,
        verbose: args.has("verbose"),
        ..Options::default()
    };
    args.options().iter().try_for_each(|given| apply(&mut options, given))?;
    super::check_backup_may_happen(&options)?;
    if options.reflink == Reflink::Always && options.sparse != Sparse::Auto {
        fail_usage!("--reflink can be used only with --sparse=auto");
    }
    Ok(options)
}

/// The options whose order matters.
fn apply(options: &mut Options, given: &Given) -> Result<()> {
    const SPARSE: &[(&str, Sparse)] = &[("never", Sparse::Never), ("auto", Sparse::Auto), ("always", Sparse::Always)];
    const REFLINK: &[(&str, Reflink)] =
        &[("auto", Reflink::Auto), ("always", Reflink::Always), ("never", Reflink::Never)];
    match (given.key, given.argument) {
        ("archive", _) => (options.links, options.preserve) = (Links::Never, Preserve::ALL),
        ("d", _) => (options.links, options.preserve.links) = (Links::Never, true),
        ("H", _) => options.links = Links::AtStart,
        ("dereference", _) => options.links = Links::Always,
        ("no-dereference", _) => options.links = Links::Never,
        ("interactive", _) => options.existing = Existing::Ask,
        ("no-clobber", _) => options.existing = Existing::Keep,
        ("force", _) if options.removal == Removal::Never => options.removal = Removal::IfInTheWay,
        ("remove-destination", _) => options.removal = Removal::Always,
        ("sparse", _) => options.sparse = given.choose(SPARSE)?,
        ("reflink", None) => options.reflink = Reflink::Always,
        ("reflink", _) => options.reflink = given.choose(REFLINK)?,
        ("p" | "preserve", None) => {
            options.preserve = Preserve { mode: true, ownership: true, times: true, ..options.preserve }
        }
        ("preserve" | "no-preserve", Some(list)) => {
            for word in list.split(|&byte| byte == b',') {
                set_preserved(options, Given { argument: Some(word), ..*given })?;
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

fn set_preserved(options: &mut Options, given: Given) -> Result<()> {
    let attribute = given.choose(&[
        ("mode", Attribute::Mode),
        ("timestamps", Attribute::Times),
        ("ownership", Attribute::Ownership),
        ("links", Attribute::Links),
        ("context", Attribute::Context),
        ("xattr", Attribute::Xattrs),
        ("all", Attribute::All),
    ])?;
    let (keeps, preserve) = (given.key == "preserve", &mut options.preserve);
    match attribute {
        Attribute::Mode => preserve.mode = keeps,
        Attribute::Times => preserve.times = keeps,
        Attribute::Ownership => preserve.ownership = keeps,
        Attribute::Links => preserve.links = keeps,
        Attribute::Context if keeps => fail!("cannot preserve security context: {}", super::CONTEXT.help()),
        Attribute::Context => {}
        Attribute::Xattrs => (preserve.xattrs, preserve.insists_on_xattrs) = (keeps, keeps),
        Attribute::All => *preserve = if keeps { Preserve::ALL } else { Preserve::default() },
    }
    if matches!(attribute, Attribute::Mode | Attribute::All) {
        options.new_mode = (!keeps).then_some(0o666);
    }
    Ok(())
}
