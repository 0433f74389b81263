//! `mktemp`: make a file or folder with a name that nobody else has.

use crate::io::random_name;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd};
use crate::text::path;

options! {
    Opt:
    Directory("-d --directory", "make a folder"),
    DryRun("-u --dry-run", "only print a name that is free now"),
    Quiet("-q --quiet", "say nothing if it cannot be made"),
    Suffix("--suffix=SUFFIX", "end the name with SUFFIX"),
    Parent("-p DIR", "put it under DIR"),
    Tmpdir("--tmpdir[=DIR]", "put it under DIR, or else $TMPDIR or /tmp"),
    UnderTmpdir("-t", "put it under $TMPDIR, or else the DIR of -p or /tmp"),
}

pub static APPLET: Applet = Applet {
    names: &["mktemp"],
    about: "Make a temporary file or folder, and print its name",
    usage: "[OPTION]... [TEMPLATE]",
    notes: "The last run of three or more X in TEMPLATE is replaced. Without one, it is --tmpdir tmp.XXXXXXXXXX.",
    ..applet!(main)
};

const MOST_TRIES: usize = 1_000_000;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let template = match args.operands() {
        [] => b"tmp.XXXXXXXXXX",
        [template] => *template,
        _ => fail_usage!("too many templates"),
    };
    let (length, suffix) = random_part(template, args.value(Opt::Suffix))?;
    let stem = &template[..template.iter().rposition(|&byte| byte == b'X').map_or(0, |at| at + 1)];
    let pattern = [&path::join(folder(cx, &args, template)?, stem), suffix].concat();
    let (is_dir, is_dry) = (args.has(Opt::Directory), args.has(Opt::DryRun));
    let create = |path: &[u8]| match (is_dry, is_dir) {
        (true, _) => fs::lstat(Fd::CWD, path)
            .map_or_else(|errno| if errno == Errno::NOENT { Ok(()) } else { Err(errno) }, |_| Err(Errno::EXIST)),
        (false, true) => fs::make_dir(Fd::CWD, path, 0o700),
        (false, false) => fs::open(Fd::CWD, path, OFlags::RDWR | OFlags::CREATE | OFlags::EXCL, 0o600).map(drop),
    };
    let made = match create_unique(&pattern, pattern.len() - suffix.len(), length, &create) {
        Err(_) if args.has(Opt::Quiet) => return Ok(Status::FAILURE),
        made => {
            let kind = if is_dir { "directory" } else { "file" };
            made.or_fail(format_args!("failed to create {kind} via template {}", value(&pattern)))?
        }
    };
    // Nobody could remove a file whose name was lost.
    let printed = cx.out.write_line(&made, b'\n').and_then(|()| cx.out.flush());
    if printed.is_err() && !is_dry {
        let _ = (if is_dir { fs::remove_dir } else { fs::unlink })(Fd::CWD, &made);
    }
    printed.map(|()| Status::SUCCESS)
}

/// How many X are replaced, and what follows them.
fn random_part<'a>(template: &'a [u8], suffix: Option<&'a [u8]>) -> Result<(usize, &'a [u8])> {
    let (stem, own_suffix) =
        template.split_at(template.iter().rposition(|&byte| byte == b'X').map_or(template.len(), |at| at + 1));
    if suffix.is_some() && !template.ends_with(b"X") {
        fail!("with --suffix, template {} must end in X", value(template));
    }
    let suffix = suffix.unwrap_or(own_suffix);
    if suffix.contains(&b'/') {
        fail!("invalid suffix {}, contains directory separator", value(suffix));
    }
    match stem.iter().rev().take_while(|&&byte| byte == b'X').count() {
        0..3 => Err(error!("too few X's in template {}", value(&[stem, suffix].concat()))
            .hint(format_args!("the template needs a place for the random part: {}.XXXXXX", visible(template)))),
        length => Ok((length, suffix)),
    }
}

/// The folder that the template is under, which is empty for the current one.
fn folder<'a>(cx: &Context<'a>, args: &Args<'a, Opt>, template: &[u8]) -> Result<&'a [u8]> {
    let given = args.last_of(&[Opt::Parent, Opt::Tmpdir]);
    let [named, usual] =
        [given.map(|given| given.value()), cx.var("TMPDIR")].map(|dir| dir.filter(|dir| !dir.is_empty()));
    let folder = if args.has(Opt::UnderTmpdir) {
        if template.contains(&b'/') {
            fail!("invalid template, {}, contains directory separator", value(template));
        }
        usual.or(named)
    } else if given.is_some() || args.operands().is_empty() {
        if template.starts_with(b"/") {
            fail!("invalid template, {}; with --tmpdir, it may not be absolute", value(template));
        }
        named.or(usual)
    } else {
        return Ok(b"");
    };
    Ok(folder.unwrap_or(b"/tmp"))
}

/// Tries random letters in the `length` bytes of `pattern` before `end`.
fn create_unique(
    pattern: &[u8],
    end: usize,
    length: usize,
    create: &dyn Fn(&[u8]) -> sys::Result<()>,
) -> sys::Result<Vec<u8>> {
    let mut path = pattern.to_vec();
    for _ in 0..MOST_TRIES {
        path[end - length..end].copy_from_slice(&random_name(length));
        match create(&path) {
            Err(Errno::EXIST) => {}
            outcome => return outcome.map(|()| path),
        }
    }
    Err(Errno::EXIST)
}
