//! `sponge`: read all the input, and only then write it, so that a pipeline can change the file that it reads.

use crate::io::{self, Replacement, anonymous_file};
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::{Errno, Fd, SeekFrom};

options! {
    Opt:
    Append("-a", "keep what the file has, before the input"),
}

pub static APPLET: Applet = Applet {
    names: &["sponge"],
    about: "Read all of standard input, and then write it to FILE or standard output",
    usage: "[-a] [FILE]",
    like: "moreutils 0.67",
    ..applet!(main)
};

/// More goes to a temporary file.
const MOST_IN_MEMORY: usize = 4 << 20;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let target = args.operands_between(0, 1)?.first().copied();
    let mut soaked = soak(cx)?;
    let Some(target) = target else { return io::copy(&mut soaked, &mut cx.out, u64::MAX).map(|_| Status::SUCCESS) };
    if let Some((mut replacement, exists)) = start_replacement(target) {
        if exists && args.has(Opt::Append) {
            let old = fs::open(Fd::CWD, target, OFlags::RDONLY, 0).or_fail_on("cannot read", target)?;
            io::copy(&mut Input::from_file(old, target), &mut replacement.out, u64::MAX)?;
        }
        io::copy(&mut soaked, &mut replacement.out, u64::MAX)?;
        return replacement.commit(None).map(|()| Status::SUCCESS);
    }
    let how = if args.has(Opt::Append) { OFlags::APPEND } else { OFlags::TRUNC };
    let mut out = cx.create(target, how).or_fail_on("error opening output file", target)?;
    io::copy(&mut soaked, &mut out, u64::MAX)?;
    out.finish().map(|()| Status::SUCCESS)
}

fn soak(cx: &Context) -> Result<Input> {
    let (mut input, folder) = (cx.stdin(), cx.temporary_folder());
    if input.peek(MOST_IN_MEMORY)?.len() < MOST_IN_MEMORY {
        return Ok(Input::from_bytes(input.read_to_end()?, b"-"));
    }
    let file = anonymous_file(Fd::CWD, folder, 0o600).or_fail_on("cannot make a temporary file in", folder)?;
    let mut out = Output::to_file(file.duplicate(3)?, folder);
    io::copy(&mut input, &mut out, u64::MAX)?;
    out.finish()?;
    file.seek(SeekFrom::Start(0))?;
    Ok(Input::from_file(file, folder))
}

/// With whether the file exists. `None` where a rename cannot do: for a device, a stream, a file that is mounted over
/// or one in a folder that may not be changed.
fn start_replacement(target: &[u8]) -> Option<(Replacement, bool)> {
    if target.starts_with(b"/dev/") || target.starts_with(b"/proc/") {
        return None;
    }
    let path = resolve::canonical(target, MustExist::AllButLast, Follow::Target).ok()?;
    let old = match fs::stat(Fd::CWD, &path) {
        Err(Errno::NOENT) => None,
        found => Some(found.ok().filter(|file| file.kind() == FileKind::Regular && !is_mounted_over(&path))?),
    };
    Some((Replacement::new(Fd::CWD, &path, old.as_ref()).ok()?, old.is_some()))
}

fn is_mounted_over(path: &[u8]) -> bool {
    crate::mounts::read_table(b"/proc/self/mounts").is_ok_and(|table| table.iter().any(|mount| mount.point == path))
}
