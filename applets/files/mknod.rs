//! `mkfifo` and `mknod`: make FIFOs and device files.

use super::selinux;
use crate::mode::ModeChange;
use crate::prelude::*;
use crate::sys::fs::bits;
use crate::sys::{self, Fd, fs};
use crate::text::number;

options! {
    Opt:
    Mode("-m --mode=MODE", "use this mode, written as for chmod"),
    UsualContext(selinux::USUAL_CONTEXT),
    Context(selinux::CONTEXT),
}

pub static MKFIFO: Applet =
    Applet { names: &["mkfifo"], about: "Make named pipes", usage: "[OPTION]... NAME...", ..applet!(mkfifo) };

pub static MKNOD: Applet = Applet {
    names: &["mknod"],
    about: "Make a device file or a named pipe",
    usage: "[OPTION]... NAME TYPE [MAJOR MINOR]",
    notes: "TYPE is b for a block device, c or u for a character device, or p for a pipe, which has no numbers.",
    ..applet!(mknod)
};

fn mkfifo(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    selinux::check(cx, &args, [Opt::UsualContext, Opt::Context])?;
    let paths = args.operands_between(1, usize::MAX)?;
    let mode = exact_mode(&args)?;
    for path in paths {
        cx.carry_on(make(path, bits::S_IFIFO, mode, 0).or_fail_on("cannot create fifo", path))?;
    }
    Ok(cx.status())
}

fn mknod(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    selinux::check(cx, &args, [Opt::UsualContext, Opt::Context])?;
    let mode = exact_mode(&args)?;
    let count = if args.operands().get(1).is_none_or(|kind| kind.starts_with(b"p")) { 2 } else { 4 };
    let operands = args.operands_between(count, count).map_err(|mut error| {
        error.details_mut().message += match (count, args.operands().len()) {
            (2, 4) => "\nFifos do not have major and minor device numbers.",
            (4, 2) => "\nSpecial files require major and minor device numbers.",
            _ => "",
        };
        error
    })?;
    let kind = match operands[1] {
        [b'p', ..] => bits::S_IFIFO,
        [b'b', ..] => bits::S_IFBLK,
        [b'c' | b'u', ..] => bits::S_IFCHR,
        other => fail_usage!("invalid device type {}", value(other)),
    };
    let device = match operands {
        [_, _, major, minor] => fs::device_number(device_number(major, "major")?, device_number(minor, "minor")?),
        _ => 0,
    };
    make(operands[0], kind, mode, device).or_fail(format_args!("{}", name(operands[0])))?;
    Ok(Status::SUCCESS)
}

fn device_number(text: &[u8], which: &str) -> Result<u32> {
    match number::with_radix_prefix(text).and_then(|number| number.try_into().ok()) {
        Some(number) => Ok(number),
        None => fail!("invalid {which} device number {}", value(text)),
    }
}

fn exact_mode(args: &Args<Opt>) -> Result<Option<u32>> {
    let Some(text) = args.value(Opt::Mode) else { return Ok(None) };
    match ModeChange::parse(text).map(|change| change.apply(0o666, false, fs::umask())) {
        None => fail!("invalid mode"),
        Some(0o1000..) => fail!("mode must specify only file permission bits"),
        mode => Ok(mode),
    }
}

fn make(path: &[u8], kind: u32, exact_mode: Option<u32>, device: u64) -> sys::Result<()> {
    fs::make_node(Fd::CWD, path, kind | exact_mode.unwrap_or(0o666), device)?;
    exact_mode.map_or(Ok(()), |mode| fs::set_mode(Fd::CWD, path, mode))
}
