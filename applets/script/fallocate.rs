//! `fallocate`: reserve a file's disk space, or give some of it back.

use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::space::{self, Change};
use crate::sys::{self, Errno, Fd, SeekFrom};
use crate::text::number;

options! {
    Opt:
    Length("-l --length=SIZE", "the length of the range"),
    Offset("-o --offset=SIZE", "where it starts"),
    KeepSize("-n --keep-size", "do not make the file longer"),
    Posix("-x --posix", "write zeros where the file system cannot reserve"),
    Zero("-z --zero-range", "fill the range with zeros"),
    Punch("-p --punch-hole", "make it a hole"),
    Dig("-d --dig-holes", "make a hole of each block of zeros"),
    Collapse("-c --collapse-range", "take it out of the file"),
    Insert("-i --insert-range", "put it into the file, as a hole"),
    Verbose("-v --verbose", "say how much -d found"),
}

pub static APPLET: Applet = Applet {
    names: &["fallocate"],
    about: "Reserve disk space for a range of a file, or give it back",
    usage: "[OPTION]... FILE",
    like: "util-linux 2.38",
    ..applet!(main)
};

const PUNCH: Change = Change::PUNCH_HOLE.union(Change::KEEP_SIZE);
const CHUNK: u64 = 1 << 20;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let path = match args.operands() {
        [] => fail!("no filename specified"),
        [path] => *path,
        _ => fail!("unexpected number of arguments"),
    };
    let modes = [Opt::Collapse, Opt::Dig, Opt::Insert, Opt::Punch, Opt::Zero, Opt::Posix];
    let keeps_size = args.has(Opt::KeepSize);
    if modes.iter().filter(|&&mode| args.has(mode)).count() > 1
        || (keeps_size && args.has_any(&[Opt::Collapse, Opt::Posix]))
    {
        fail!(
            "mutually exclusive arguments: --collapse-range --dig-holes --insert-range --punch-hole --zero-range --posix"
        );
    }
    let size = |option: Opt, least| {
        let parse = |text| number::size(text).filter(|size| (least..=i64::MAX as u64).contains(size));
        args.value(option)
            .map(|text| parse(text).ok_or_else(|| error!("invalid {} value specified", option.name())))
            .transpose()
    };
    let (offset, length) = (size(Opt::Offset, 0)?.unwrap_or(0), size(Opt::Length, 1)?);
    let length =
        length.or(args.has(Opt::Dig).then_some(u64::MAX)).ok_or_else(|| error!("no length argument specified"))?;
    let changes = [
        (Opt::Collapse, Change::COLLAPSE_RANGE),
        (Opt::Insert, Change::INSERT_RANGE),
        (Opt::Zero, Change::ZERO_RANGE),
        (Opt::Punch, PUNCH),
    ];
    let mut change = args.pick(&changes).unwrap_or(Change::empty());
    if keeps_size {
        change |= Change::KEEP_SIZE;
    }
    let flags = if change.is_empty() && !args.has(Opt::Dig) { OFlags::RDWR | OFlags::CREATE } else { OFlags::RDWR };
    let file = fs::open(Fd::CWD, path, flags, 0o666).or_fail(format_args!("cannot open {}", name(path)))?;
    let failed = format_args!("fallocate failed");
    if args.has(Opt::Dig) {
        let dug = dig_holes(*file, offset, offset.saturating_add(length)).or_fail(failed)?;
        if args.has(Opt::Verbose) {
            writeln!(cx.out, "{}: {} ({dug} bytes) converted to sparse holes.", name(path), in_units(dug))?;
        }
    } else {
        match space::change(*file, change, offset, length) {
            Err(Errno::OPNOTSUPP) if args.has(Opt::Posix) => {
                write_out(*file, offset, offset + length).or_fail(failed)?
            }
            changed => changed.or_fail(failed)?,
        }
    }
    file.close().or_fail(format_args!("write failed: {}", name(path))).map(|()| Status::SUCCESS)
}

/// Writes each byte of the range again, and zeros beyond the end of the file.
fn write_out(file: Fd, mut at: u64, end: u64) -> sys::Result<()> {
    let mut chunk = Vec::new();
    while at < end {
        let wanted = (end - at).min(CHUNK) as usize;
        chunk.clear();
        if file.read_onto_at(&mut chunk, wanted, at)? == 0 {
            chunk.resize(wanted, 0);
        }
        file.seek(SeekFrom::Start(at))?;
        file.write_all(&chunk)?;
        at += chunk.len() as u64;
    }
    Ok(())
}

/// Gives the number of bytes that became holes.
fn dig_holes(file: Fd, mut at: u64, end: u64) -> sys::Result<u64> {
    let metadata = file.metadata()?;
    let (block, end) = (metadata.block_size.clamp(512, CHUNK), end.min(metadata.size));
    let (mut chunk, mut dug) = (Vec::new(), 0);
    while let Ok(start) = file.seek(SeekFrom::Data(at))
        && start < end
    {
        let data_end = file.seek(SeekFrom::Hole(start))?.min(end);
        chunk.clear();
        if file.read_onto_at(&mut chunk, data_end.saturating_sub(start).min(CHUNK) as usize, start)? == 0 {
            break;
        }
        at = start;
        let are_zeros: Vec<bool> =
            chunk.chunks(block as usize).map(|bytes| bytes.iter().all(|&byte| byte == 0)).collect();
        for run in are_zeros.chunk_by(|a, b| a == b) {
            let whole_blocks = run.len() as u64 * block;
            let length = whole_blocks.min(start + chunk.len() as u64 - at);
            if run[0] {
                // The last block of the file is freed only if the hole covers all of it.
                space::change(file, PUNCH, at, if at + length == metadata.size { whole_blocks } else { length })?;
                dug += length;
            }
            at += length;
        }
    }
    Ok(dug)
}

fn in_units(bytes: u64) -> String {
    let power = bytes.max(1).ilog2() / 10;
    let tenths = ((u128::from(bytes) * 20) >> (10 * power)).div_ceil(2) as u64;
    let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize];
    if tenths.is_multiple_of(10) {
        format!("{} {unit}", tenths / 10)
    } else {
        format!("{}.{} {unit}", tenths / 10, tenths % 10)
    }
}
