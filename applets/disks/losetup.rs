//! `losetup`: set up, list and free loop devices.

use super::loops::{self, Attachment, Setup};
use super::parse_size;
use crate::prelude::*;
use crate::sys::block::{self, LoopRequest, LoopStatus};

options! {
    Opt:
    Find("-f --find", "use the first free device, or with no FILE print it"),
    Show("--show", "print the device that was set up"),
    Offset("-o --offset=BYTES", "start this far into FILE"),
    SizeLimit("--sizelimit=BYTES", "show no more of it than this"),
    SectorSize("-b --sector-size=BYTES", "use sectors of this size instead of 512"),
    ReadOnly("-r --read-only", "allow no writing"),
    PartScan("-P --partscan", "make devices for its partitions"),
    All("-a --all", "list the devices in use"),
    Associated("-j --associated=FILE", "list those that show FILE"),
    SetCapacity("-c --set-capacity", "let DEVICE see that its file has grown"),
    Detach("-d --detach", "free each DEVICE"),
    DetachAll("-D --detach-all", "free them all"),
}

pub static APPLET: Applet = Applet {
    names: &["losetup"],
    about: "Show a file as a block device",
    usage: "[OPTION]... -f|DEVICE FILE\n[-c | -d] DEVICE...\n[-a | -f | -D | -j FILE]",
    like: "util-linux 2.38",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    match (args.last_key(&[Opt::All, Opt::Associated, Opt::SetCapacity, Opt::Detach, Opt::DetachAll]), args.operands())
    {
        (Some(action @ (Opt::SetCapacity | Opt::Detach)), _) => {
            let request = if action == Opt::Detach { LoopRequest::Detach } else { LoopRequest::RereadSize };
            for device in args.operands_between(1, usize::MAX)? {
                ask(cx, device, request)?;
            }
        }
        (Some(_), [extra, ..]) => fail_usage!("extra operand {}", quoted(extra)),
        (Some(Opt::DetachAll), []) => {
            loops::in_use().iter().try_for_each(|known| ask(cx, &known.path, LoopRequest::Detach))?;
        }
        (None, []) if args.has(Opt::Find) => cx.out.write_line(&loops::find_free()?, b'\n')?,
        (_, []) => {
            let found = args.value(Opt::Associated).map_or_else(loops::in_use, loops::backed_by);
            found.iter().try_for_each(|known| describe(cx, known))?;
        }
        (None, _) if args.has(Opt::Find) => set_up(cx, &args, args.operands_between(1, 1)?[0], None)?,
        (None, [device]) => describe(cx, &Attachment::of(device).or_fail(format_args!("{}", name(device)))?)?,
        (None, [device, ..]) => set_up(cx, &args, args.operands_between(2, 2)?[1], Some(device))?,
    }
    Ok(cx.status())
}

fn ask(cx: &mut Context, device: &[u8], request: LoopRequest) -> Result<()> {
    cx.carry_on(loops::ask(device, request).or_fail(format_args!("{}", name(device)))).map(drop)
}

fn set_up(cx: &mut Context, args: &Args<Opt>, file: &[u8], device: Option<&[u8]>) -> Result<()> {
    let flag = |key, flag| if args.has(key) { flag } else { 0 };
    let setup = Setup {
        offset: parse_size(args.value(Opt::Offset))?,
        size_limit: parse_size(args.value(Opt::SizeLimit))?,
        flags: flag(Opt::ReadOnly, LoopStatus::READ_ONLY) | flag(Opt::PartScan, LoopStatus::SCAN_PARTITIONS),
    };
    let sector = u32::try_from(parse_size(args.value(Opt::SectorSize))?).unwrap_or(u32::MAX);
    let (path, device) = setup.attach(file, device)?;
    if sector != 0 {
        if let Err(errno) = block::ask_loop(*device, LoopRequest::SectorSize(sector)) {
            let _ = block::ask_loop(*device, LoopRequest::Detach);
            return Err(error!("cannot use sectors of {sector} bytes").because(errno));
        }
        // The table was first read with sectors of the wrong size.
        let _ = block::change(*device, block::Change::RereadPartitions);
    }
    if args.has(Opt::Show) { cx.out.write_line(&path, b'\n') } else { Ok(()) }
}

fn describe(cx: &mut Context, known: &Attachment) -> Result<()> {
    let status = &known.status;
    write!(cx.out, "{}: [{:04}]:{} ({})", visible(&known.path), status.device, status.inode, visible(&known.file()))?;
    for (name, bytes) in [("offset", status.offset), ("sizelimit", status.size_limit)] {
        if bytes != 0 {
            write!(cx.out, ", {name} {bytes}")?;
        }
    }
    cx.out.write_byte(b'\n')
}
