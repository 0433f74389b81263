//! `devmem`: read or write a word of physical memory.

use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{Fd, hardware};
use crate::text::number;

pub static APPLET: Applet = Applet {
    names: &["devmem"],
    about: "Read or write a word at a physical address",
    usage: "ADDRESS [WIDTH [VALUE]]",
    notes: "WIDTH is 8, 16, 32 or 64 bits, or b, h, w or l. It is 32 by default.",
    // An address that nothing answers at kills it with SIGBUS.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const MEMORY: &[u8] = b"/dev/mem";

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let operands = args.operands_between(1, 3)?;
    let parse = |text: &[u8]| number::with_radix_prefix(text).ok_or_else(|| error!("invalid number {}", value(text)));
    let address = parse(operands[0])?;
    let bytes: usize = match &operands.get(1).map_or(b"32".to_vec(), |width| width.to_ascii_lowercase())[..] {
        b"8" | b"b" => 1,
        b"16" | b"h" => 2,
        b"32" | b"w" => 4,
        b"64" | b"l" => 8,
        other => fail!("bad width {}", value(other)),
    };
    let new = operands.get(2).map(|text| parse(text)).transpose()?;
    if new.is_some_and(|new| new > u64::MAX >> (64 - 8 * bytes)) {
        fail!("{} does not fit in {} bits", value(operands[2]), 8 * bytes);
    }
    if !address.is_multiple_of(bytes as u64) {
        fail!("the address {address:#x} is not a multiple of {bytes}");
    }
    let how = if new.is_some() { OFlags::RDWR } else { OFlags::RDONLY };
    let memory = fs::open(Fd::CWD, MEMORY, how | OFlags::SYNC, 0).or_fail_on("cannot open", MEMORY)?;
    let found =
        hardware::access_memory(*memory, address, bytes, new).or_fail(format_args!("cannot map {address:#x}"))?;
    if new.is_none() {
        writeln!(cx.out, "0x{found:0digits$X}", digits = 2 * bytes)?;
    }
    Ok(Status::SUCCESS)
}
