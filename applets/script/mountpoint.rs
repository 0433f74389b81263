//! `mountpoint`: tell whether something is mounted at a place.

use crate::mounts;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::text::path;

options! {
    Opt:
    Quiet("-q --quiet", "only set the exit status"),
    NoFollow("--nofollow", "do not follow a symbolic link"),
    FileSystem("-d --fs-devno", "print the device number of what is mounted"),
    Device("-x --devno", "print the number of the block device that FILE is"),
}

pub static APPLET: Applet = Applet {
    names: &["mountpoint"],
    about: "Tell whether something is mounted at a folder or file. If not, the status is 32",
    usage: "[OPTION]... FILE",
    like: "util-linux 2.38",
    ..applet!(main)
};

const IS_NOT: Status = Status(32);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let &[place] = args.operands() else { fail_usage!("bad usage") };
    let is_quiet = args.has(Opt::Quiet);
    let follow = if args.has(Opt::NoFollow) { Follow::Link } else { Follow::Target };
    let file = match fs::metadata(Fd::CWD, place, follow) {
        Err(_) if is_quiet => return Ok(Status::FAILURE),
        found => found.or_fail(format_args!("{}", name(place)))?,
    };
    let print_device = |cx: &mut Context, device| writeln!(cx.out, "{}:{}", fs::major(device), fs::minor(device));
    if args.has(Opt::Device) {
        if file.kind() != FileKind::BlockDevice {
            return Err(if is_quiet {
                Error::quiet(IS_NOT)
            } else {
                error!("{}: not a block device", name(place)).status(IS_NOT)
            });
        }
        return print_device(cx, file.special_device).map(|()| Status::SUCCESS);
    }
    let is_mounted = file.kind() != FileKind::Symlink && is_mount_point(place, &file);
    if is_mounted && args.has(Opt::FileSystem) {
        print_device(cx, file.id.device)?;
    } else if !is_quiet {
        cx.out.write(place)?;
        writeln!(cx.out, " is {}a mountpoint", if is_mounted { "" } else { "not " })?;
    }
    Ok(if is_mounted { Status::SUCCESS } else { IS_NOT })
}

/// Without `/proc` it compares the folder with its parent, which misses a bind mount.
fn is_mount_point(place: &[u8], file: &Metadata) -> bool {
    match (mounts::read_table(b"/proc/self/mounts"), resolve::canonical(place, MustExist::All, Follow::Target)) {
        (Ok(table), Ok(place)) => table.iter().any(|mount| mount.point == place),
        _ => fs::stat(Fd::CWD, &path::join(place, b".."))
            .is_ok_and(|above| above.id.device != file.id.device || above.id == file.id),
    }
}
