//! `free`: memory in use.

use std::time::Duration;

use super::{labelled, read_proc};
use crate::prelude::*;
use crate::sys;
use crate::text::number;

pub static APPLET: Applet = Applet {
    names: &["free"],
    about: "Print how much of the machine's memory is used",
    usage: "[OPTION]...",
    options: &[
        Opt::flag('b', "bytes", "count in bytes"),
        Opt::flag('k', "kibi", "count in KiB (the default)"),
        Opt::flag('m', "mebi", "count in MiB"),
        Opt::flag('g', "gibi", "count in GiB"),
        Opt::long_flag("kilo", "count in kB"),
        Opt::long_flag("mega", "count in MB"),
        Opt::long_flag("giga", "count in GB"),
        Opt::flag('h', "human", "give each amount its own unit"),
        Opt::long_flag("si", "use powers of 1000"),
        Opt::flag('w', "wide", "show buffers and cache apart"),
        Opt::flag('t', "total", "add a line for memory and swap together"),
        Opt::value('s', "seconds", "TIME", "repeat at this interval"),
        Opt::value('c', "count", "N", "print N times"),
    ],
    like: "procps 4.0",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let pause = match args.value("seconds") {
        Some(text) => number::duration(text).ok_or_else(|| error!("invalid time {}", value(text)))?,
        None => Duration::from_secs(1),
    };
    let count = match args.value("count") {
        Some(text) => {
            number::digits(text).filter(|&count| count > 0).ok_or_else(|| error!("invalid count {}", value(text)))?
        }
        None if args.has("seconds") => u64::MAX,
        None => 1,
    };
    print_table(&mut cx.out, &args)?;
    for _ in 1..count {
        cx.out.write_byte(b'\n')?;
        cx.out.flush()?;
        cx.before_blocking();
        sys::sleep(pause);
        print_table(&mut cx.out, &args)?;
    }
    Ok(Status::SUCCESS)
}

fn print_table(out: &mut Output, args: &Args) -> Result<()> {
    let info = read_proc("meminfo")?;
    let bytes = |label| labelled(&info, label).first().map_or(0, |kibibytes| kibibytes << 10);
    let (total, free, available) = (bytes("MemTotal:"), bytes("MemFree:"), bytes("MemAvailable:"));
    let (buffers, cache) = (bytes("Buffers:"), bytes("Cached:") + bytes("SReclaimable:"));
    let mut memory =
        vec![("total", total), ("used", total.saturating_sub(available)), ("free", free), ("shared", bytes("Shmem:"))];
    memory.extend(if args.has("wide") {
        vec![("buffers", buffers), ("cache", cache)]
    } else {
        vec![("buff/cache", buffers + cache)]
    });
    memory.push(("available", available));
    let (titles, memory): (Vec<&str>, Vec<u64>) = memory.into_iter().unzip();
    let swap = [bytes("SwapTotal:"), bytes("SwapTotal:").saturating_sub(bytes("SwapFree:")), bytes("SwapFree:")];
    let both = [0, 1, 2].map(|column| memory[column] + swap[column]);

    writeln!(out, "{:8}{}", "", titles.iter().map(|title| format!("{title:>12}")).collect::<String>())?;
    let rows = [("Mem:", &memory[..]), ("Swap:", &swap), ("Total:", &both)];
    for (label, amounts) in &rows[..2 + usize::from(args.has("total"))] {
        writeln!(
            out,
            "{label:8}{}",
            amounts.iter().map(|&bytes| format!("{:>12}", scaled(bytes, args))).collect::<String>()
        )?;
    }
    Ok(())
}

fn scaled(bytes: u64, args: &Args) -> String {
    let unit =
        args.last_of(&["bytes", "kibi", "mebi", "gibi", "kilo", "mega", "giga"]).map_or("kibi", |given| given.key);
    let base: u64 = if args.has("si") || matches!(unit, "kilo" | "mega" | "giga") { 1000 } else { 1024 };
    if args.has("human") {
        return human(bytes, base);
    }
    (bytes / base.pow(["b", "k", "m", "g"].iter().position(|initial| unit.starts_with(initial)).unwrap_or(0) as u32))
        .to_string()
}

fn human(bytes: u64, base: u64) -> String {
    let power = bytes.checked_ilog(base).unwrap_or(0);
    let (unit, letter) = (base.pow(power), char::from(b"BKMGTPE"[power as usize]));
    let binary = if base == 1024 && power > 0 { "i" } else { "" };
    match (bytes + unit / 20) / (unit / 10).max(1) {
        tenths @ ..100 if power > 0 => format!("{}.{}{letter}{binary}", tenths / 10, tenths % 10),
        _ => format!("{}{letter}{binary}", bytes / unit),
    }
}
