//! `realpath` and `readlink`: where names lead.

use crate::hint;
use crate::options::Parsed;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow};
use crate::sys::{self, Errno, Fd};

const EXISTING: Row = Row::new("-e --canonicalize-existing", "resolve the whole path, which must exist");
const MISSING: Row = Row::new("-m --canonicalize-missing", "resolve the whole path, none of which need exist");
const ZERO: Row = Row::new("-z --zero", "end each line with NUL");

options! {
    RealpathOpt:
    CanonicalizeExisting(EXISTING),
    CanonicalizeMissing(MISSING),
    Logical("-L --logical", "resolve .. before links"),
    Physical("-P --physical", "resolve links as they come, as usual"),
    Quiet("-q --quiet", "say nothing of names that cannot be resolved"),
    RelativeTo("--relative-to=DIR", "print the way from DIR"),
    RelativeBase("--relative-base=DIR", "print relative names only for files under DIR"),
    Strip("-s --strip --no-symlinks", "leave links as they are"),
    Zero(ZERO),
}

pub static REALPATH: Applet = Applet {
    names: &["realpath"],
    about: "Print absolute names without symbolic links",
    usage: "[OPTION]... FILE...",
    ..applet!(realpath)
};

options! {
    ReadlinkOpt:
    Canonicalize("-f --canonicalize", "resolve the whole path, of which all but the end must exist"),
    CanonicalizeExisting(EXISTING),
    CanonicalizeMissing(MISSING),
    NoNewline("-n --no-newline", "print no newline after the name"),
    Quiet("-q -s --quiet --silent", "say nothing of failures, as usual"),
    Verbose("-v --verbose", "report failures"),
    Zero(ZERO),
}

pub static READLINK: Applet = Applet {
    names: &["readlink"],
    about: "Print what symbolic links hold, or the names that paths resolve to",
    usage: "[OPTION]... FILE...",
    ..applet!(readlink)
};

fn failure(path: &[u8], errno: Errno) -> Error {
    hint::for_missing_file(error!("{}", name(path)).because(errno), path)
}

fn print_each(
    cx: &mut Context,
    args: &Parsed,
    end: &[u8],
    is_quiet: bool,
    find: &dyn Fn(&[u8]) -> sys::Result<Vec<u8>>,
) -> Result<Status> {
    let mut status = Status::SUCCESS;
    for path in args.operands_between(1, usize::MAX)? {
        match find(path) {
            Ok(found) => cx.out.write(&found).and_then(|()| cx.out.write(end))?,
            Err(_) if is_quiet => status = Status::FAILURE,
            Err(errno) => status = cx.report(failure(path, errno)),
        }
    }
    Ok(status)
}

fn readlink(cx: &mut Context, args: Args<ReadlinkOpt>) -> Result<Status> {
    let resolves = args.pick(&[
        (ReadlinkOpt::Canonicalize, MustExist::AllButLast),
        (ReadlinkOpt::CanonicalizeExisting, MustExist::All),
        (ReadlinkOpt::CanonicalizeMissing, MustExist::None),
    ]);
    let is_quiet = args.toggle(ReadlinkOpt::Quiet, ReadlinkOpt::Verbose) != Some(false);
    if args.has(ReadlinkOpt::NoNewline) && args.operands().len() > 1 {
        cx.warn(error!("ignoring --no-newline with multiple arguments"));
    }
    let end = if args.has(ReadlinkOpt::NoNewline) && args.operands().len() == 1 {
        &[][..]
    } else {
        &[args.line_terminator(ReadlinkOpt::Zero)]
    };
    print_each(cx, &args, end, is_quiet, &|path| match resolves {
        Some(must_exist) => resolve::canonical(path, must_exist, Follow::Target),
        None => fs::read_link(Fd::CWD, path),
    })
}

fn realpath(cx: &mut Context, args: Args<RealpathOpt>) -> Result<Status> {
    let rules =
        [(RealpathOpt::CanonicalizeExisting, MustExist::All), (RealpathOpt::CanonicalizeMissing, MustExist::None)];
    let must_exist = args.pick(&rules).unwrap_or(MustExist::AllButLast);
    let resolve = |path: &[u8]| {
        let pass = |path: &[u8], follow| resolve::canonical(path, must_exist, follow);
        match args.last_key(&[RealpathOpt::Logical, RealpathOpt::Physical, RealpathOpt::Strip]) {
            Some(RealpathOpt::Strip) => pass(path, Follow::Link),
            Some(RealpathOpt::Logical) => pass(&pass(path, Follow::Link)?, Follow::Target),
            _ => pass(path, Follow::Target),
        }
    };
    let folder = |path: Option<&[u8]>| {
        let as_folder = |path: &[u8]| if path.is_empty() { Vec::new() } else { [path, b"/"].concat() };
        let find = |path: &[u8]| if must_exist == MustExist::All { resolve(&as_folder(path)) } else { resolve(path) };
        path.map(|path| find(path).map_err(|errno| failure(path, errno))).transpose()
    };
    let from = folder(args.value(RealpathOpt::RelativeTo).or(args.value(RealpathOpt::RelativeBase)))?;
    let base = folder(args.value(RealpathOpt::RelativeBase))?.unwrap_or(b"/".to_vec());
    let from = from.filter(|from| resolve::is_within(from, &base));
    print_each(cx, &args, &[args.line_terminator(RealpathOpt::Zero)][..], args.has(RealpathOpt::Quiet), &|path| match (
        resolve(path)?,
        &from,
    ) {
        (path, Some(from)) if resolve::is_within(&path, &base) => Ok(resolve::relative(&path, from)),
        (path, _) => Ok(path),
    })
}
