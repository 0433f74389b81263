//! `realpath` and `readlink`: where names lead.

use crate::hint;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow};
use crate::sys::{self, Errno, Fd};

const EXISTING: Opt = Opt::flag('e', "canonicalize-existing", "resolve the whole path, which must exist");
const MISSING: Opt = Opt::flag('m', "canonicalize-missing", "resolve the whole path, none of which need exist");
const ZERO: Opt = Opt::flag('z', "zero", "end each line with NUL");

pub static REALPATH: Applet = Applet {
    names: &["realpath"],
    about: "Print absolute names without symbolic links",
    usage: "[OPTION]... FILE...",
    options: &[
        EXISTING,
        MISSING,
        Opt::flag('L', "logical", "resolve .. before links"),
        Opt::flag('P', "physical", "resolve links as they come, as usual"),
        Opt::flag('q', "quiet", "say nothing of names that cannot be resolved"),
        Opt::long_value("relative-to", "DIR", "print the way from DIR"),
        Opt::long_value("relative-base", "DIR", "print relative names only for files under DIR"),
        Opt::flag('s', "strip", "leave links as they are"),
        Opt::long_alias("no-symlinks", "strip"),
        ZERO,
    ],
    ..Applet::new(realpath)
};

pub static READLINK: Applet = Applet {
    names: &["readlink"],
    about: "Print what symbolic links hold, or the names that paths resolve to",
    usage: "[OPTION]... FILE...",
    options: &[
        Opt::flag('f', "canonicalize", "resolve the whole path, of which all but the end must exist"),
        EXISTING,
        MISSING,
        Opt::flag('n', "no-newline", "print no newline after the name"),
        Opt::flag('q', "quiet", "say nothing of failures, as usual"),
        Opt::alias('s', "silent", "quiet"),
        Opt::flag('v', "verbose", "report failures"),
        ZERO,
    ],
    ..Applet::new(readlink)
};

fn must_exist(key: &str) -> MustExist {
    match key {
        "canonicalize-existing" => MustExist::All,
        "canonicalize-missing" => MustExist::None,
        _ => MustExist::AllButLast,
    }
}

fn failure(path: &[u8], errno: Errno) -> Error {
    hint::for_missing_file(error!("{}", name(path)).because(errno), path)
}

fn print_each(
    cx: &mut Context,
    args: &Args,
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

fn line_end(args: &Args) -> &'static [u8] {
    if args.has("zero") { b"\0" } else { b"\n" }
}

fn readlink(cx: &mut Context, args: Args) -> Result<Status> {
    let resolves = args.last_of(&["canonicalize", "canonicalize-existing", "canonicalize-missing"]);
    let is_quiet = args.last_of(&["quiet", "verbose"]).is_none_or(|given| given.key == "quiet");
    if args.has("no-newline") && args.operands().len() > 1 {
        cx.warn(error!("ignoring --no-newline with multiple arguments"));
    }
    let end = if args.has("no-newline") && args.operands().len() == 1 { b"" } else { line_end(&args) };
    print_each(cx, &args, end, is_quiet, &|path| match resolves {
        Some(given) => resolve::canonical(path, must_exist(given.key), Follow::Target),
        None => fs::read_link(Fd::CWD, path),
    })
}

fn realpath(cx: &mut Context, args: Args) -> Result<Status> {
    let last_of = |keys| args.last_of(keys).map_or("", |given| given.key);
    let must_exist = must_exist(last_of(&["canonicalize-existing", "canonicalize-missing"]));
    let resolve = |path: &[u8]| {
        let pass = |path: &[u8], follow| resolve::canonical(path, must_exist, follow);
        match last_of(&["logical", "physical", "strip"]) {
            "strip" => pass(path, Follow::Link),
            "logical" => pass(&pass(path, Follow::Link)?, Follow::Target),
            _ => pass(path, Follow::Target),
        }
    };
    let folder = |path: Option<&[u8]>| {
        let as_folder = |path: &[u8]| if path.is_empty() { Vec::new() } else { [path, b"/"].concat() };
        let find = |path: &[u8]| if must_exist == MustExist::All { resolve(&as_folder(path)) } else { resolve(path) };
        path.map(|path| find(path).map_err(|errno| failure(path, errno))).transpose()
    };
    let from = folder(args.value("relative-to").or(args.value("relative-base")))?;
    let base = folder(args.value("relative-base"))?.unwrap_or(b"/".to_vec());
    let from = from.filter(|from| resolve::is_within(from, &base));
    print_each(cx, &args, line_end(&args), args.has("quiet"), &|path| match (resolve(path)?, &from) {
        (path, Some(from)) if resolve::is_within(&path, &base) => Ok(resolve::relative(&path, from)),
        (path, _) => Ok(path),
    })
}
