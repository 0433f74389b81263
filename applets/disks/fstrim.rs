//! `fstrim`: tell a flash device which blocks are unused.

use super::{in_binary_units, parse_size};
use crate::mounts;
use crate::prelude::*;
use crate::sys::fs::{self, Follow};
use crate::sys::{Errno, Fd, block};

options! {
    Opt:
    All("-a --all", "trim every writable file system that can be"),
    Offset("-o --offset=BYTES", "start this far into the file system"),
    Length("-l --length=BYTES", "cover only this much of it"),
    Minimum("-m --minimum=BYTES", "pass over free runs that are shorter"),
    DryRun("-n --dry-run", "do all but the trimming"),
    Verbose("-v --verbose", "print how much was trimmed"),
}

pub static APPLET: Applet = Applet {
    names: &["fstrim"],
    about: "Discard the unused blocks of a mounted file system",
    usage: "[OPTION]... DIR\n[OPTION]... -a",
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let count = usize::from(!args.has(Opt::All));
    let mut points: Vec<Vec<u8>> = args.operands_between(count, count)?.iter().map(|point| point.to_vec()).collect();
    let offset = parse_size(args.value(Opt::Offset))?;
    let length = args.value(Opt::Length).map_or(Ok(u64::MAX), |text| parse_size(Some(text)))?;
    let minimum = parse_size(args.value(Opt::Minimum))?;
    if args.has(Opt::All) {
        let mut sources = Vec::new();
        for entry in mounts::attached().or_fail(format_args!("failed to read /proc/self/mounts"))? {
            if entry.source.starts_with(b"/dev/")
                && entry.options.starts_with(b"rw")
                && !sources.contains(&entry.source)
            {
                sources.push(entry.source);
                points.push(entry.point);
            }
        }
    }
    for point in &points {
        let trim =
            |folder: Fd| if args.has(Opt::DryRun) { Ok(0) } else { block::trim(folder, offset, length, minimum) };
        match fs::open_dir(Fd::CWD, point, Follow::Target).and_then(|folder| trim(*folder)) {
            Ok(bytes) if args.has(Opt::Verbose) => {
                writeln!(cx.out, "{}: {} ({bytes} bytes) trimmed", visible(point), in_binary_units(bytes))?;
            }
            Ok(_) => {}
            Err(Errno::OPNOTSUPP | Errno::NOTTY | Errno::NOTDIR) if args.has(Opt::All) => {}
            Err(Errno::OPNOTSUPP | Errno::NOTTY) => fail!("{}: the discard operation is not supported", name(point)),
            Err(errno) => _ = cx.report(error!("{}", name(point)).because(errno)),
        }
    }
    Ok(cx.status())
}
