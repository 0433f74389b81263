//! `blockdev`: read and change a block device's settings.

use crate::options::Given;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::block::{self, Change, Property};
use crate::sys::fs::{self, OFlags};
use crate::text::number;

options! {
    Opt:
    Sectors("--getsz --getsize", "print the size in sectors of 512 bytes"),
    Bytes("--getsize64", "print the size in bytes"),
    IsReadOnly("--getro", "print 1 if it is read-only, or else 0"),
    SectorSize("--getss", "print the size of a logical sector"),
    PhysicalSectorSize("--getpbsz", "print the size of a physical sector"),
    MinimumIo("--getiomin", "print the smallest good size of a transfer"),
    OptimalIo("--getioopt", "print the best size of a transfer"),
    AlignmentOffset("--getalignoff", "print how far it is from being aligned"),
    BlockSize("--getbsz", "print the size of the kernel's blocks"),
    ReadAhead("--getra", "print how many sectors are read ahead"),
    SetReadOnly("--setro", "make it read-only"),
    SetWritable("--setrw", "make it writable"),
    SetBlockSize("--setbsz=BYTES", "set the size of the kernel's blocks"),
    SetReadAhead("--setra=SECTORS", "set how many sectors are read ahead"),
    Flush("--flushbufs", "write out and drop its buffers"),
    Reread("--rereadpt", "read its partition table again"),
}

pub static APPLET: Applet = Applet {
    names: &["blockdev"],
    about: "Print or change the settings of block devices",
    usage: "OPTION... DEVICE...",
    like: "util-linux 2.38",
    ..applet!(main)
};

#[derive(Clone, Copy)]
enum Request {
    /// Print it, divided by the number.
    Get(Property, i64),
    Set(Change),
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let requests = args.options().map(parse).collect::<Result<Vec<_>>>()?;
    if requests.is_empty() {
        fail_usage!("no command specified");
    }
    for path in args.operands_between(1, usize::MAX)? {
        let device = fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0).or_fail_on("cannot open", path)?;
        for (given, &request) in args.options().zip(&requests) {
            let failure = |errno| error!("{}: --{}", name(path), given.name()).because(errno);
            match request {
                Request::Get(property, unit) => {
                    writeln!(cx.out, "{}", block::get(*device, property).map_err(failure)? / unit)?;
                }
                Request::Set(change) => block::change(*device, change).map_err(failure)?,
            }
        }
    }
    Ok(Status::SUCCESS)
}

fn parse(given: Given<Opt>) -> Result<Request> {
    let number = || {
        let number = number::digits(given.value()).and_then(|number| u32::try_from(number).ok());
        number.ok_or_else(|| error!("invalid argument {} for --{}", value(given.value()), given.name()))
    };
    Ok(match given.key {
        Opt::Sectors => Request::Get(Property::Bytes, 512),
        Opt::Bytes => Request::Get(Property::Bytes, 1),
        Opt::IsReadOnly => Request::Get(Property::ReadOnly, 1),
        Opt::SectorSize => Request::Get(Property::SectorSize, 1),
        Opt::PhysicalSectorSize => Request::Get(Property::PhysicalSectorSize, 1),
        Opt::MinimumIo => Request::Get(Property::MinimumIo, 1),
        Opt::OptimalIo => Request::Get(Property::OptimalIo, 1),
        Opt::AlignmentOffset => Request::Get(Property::AlignmentOffset, 1),
        Opt::BlockSize => Request::Get(Property::BlockSize, 1),
        Opt::ReadAhead => Request::Get(Property::ReadAhead, 1),
        Opt::SetReadOnly => Request::Set(Change::ReadOnly(true)),
        Opt::SetWritable => Request::Set(Change::ReadOnly(false)),
        Opt::SetBlockSize => Request::Set(Change::BlockSize(number()?)),
        Opt::SetReadAhead => Request::Set(Change::ReadAhead(number()?)),
        Opt::Flush => Request::Set(Change::FlushBuffers),
        Opt::Reread => Request::Set(Change::RereadPartitions),
        _ => fail_usage!("unknown command --{}", given.name()),
    })
}
