//! `sync`: write cached data to the disk.

use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, storage};

options! {
    Opt:
    Data("-d --data", "write the contents, but not times"),
    FileSystem("-f --file-system", "write the whole file system of each FILE"),
}

pub static APPLET: Applet = Applet {
    names: &["sync"],
    about: "Write cached data to the disk, for the files named or for everything",
    usage: "[OPTION] [FILE]...",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let write: fn(Fd) -> crate::sys::Result<()> = match (args.has(Opt::Data), args.has(Opt::FileSystem)) {
        (true, true) => fail!("cannot specify both --data and --file-system"),
        (true, false) if args.operands().is_empty() => fail!("--data needs at least one argument"),
        (true, false) => storage::sync_data,
        (false, true) => storage::sync_file_system,
        (false, false) => storage::sync,
    };
    if args.operands().is_empty() {
        storage::sync_everything();
    }
    for path in args.operands() {
        let open = |access| fs::open(Fd::CWD, path, access | OFlags::NONBLOCK, 0);
        let file = open(OFlags::RDONLY).or_else(|errno| open(OFlags::WRONLY).map_err(|_| errno));
        let file = file.or_fail_on("error opening", path);
        cx.carry_on(file.and_then(|file| write(*file).or_fail_on("error syncing", path)))?;
    }
    Ok(cx.status())
}
