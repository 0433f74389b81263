//! `free`: memory in use.

use std::time::Duration;

use super::{labelled, read_proc};
use crate::prelude::*;
use crate::sys;
use crate::text::number;

options! {
    Opt:
    Bytes("-b --bytes", "count in bytes"),
    Kibi("-k --kibi", "count in KiB (the default)"),
    Mebi("-m --mebi", "count in MiB"),
    Gibi("-g --gibi", "count in GiB"),
    Kilo("--kilo", "count in kB"),
    Mega("--mega", "count in MB"),
    Giga("--giga", "count in GB"),
    Human("-h --human", "give each amount its own unit"),
    Si("--si", "use powers of 1000"),
    Wide("-w --wide", "show buffers and cache apart"),
    Total("-t --total", "add a line for memory and swap together"),
    Seconds("-s --seconds=TIME", "repeat at this interval"),
    Count("-c --count=N", "print N times"),
}

pub static APPLET: Applet = Applet {
    names: &["free"],
    about: "Print how much of the machine's memory is used",
    usage: "[OPTION]...",
    like: "procps 4.0",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let pause = match args.value(Opt::Seconds) {
        Some(text) => number::duration(text).ok_or_else(|| error!("invalid time {}", value(text)))?,
        None => Duration::from_secs(1),
    };
    let count = match args.value(Opt::Count) {
        Some(text) => {
            number::digits(text).filter(|&count| count > 0).ok_or_else(|| error!("invalid count {}", value(text)))?
        }
        None if args.has(Opt::Seconds) => u64::MAX,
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

fn print_table(out: &mut Output, args: &Args<Opt>) -> Result<()> {
    let info = read_proc("meminfo")?;
    let bytes = |label| labelled(&info, label).first().map_or(0, |kibibytes| kibibytes << 10);
    let (total, free, available) = (bytes("MemTotal:"), bytes("MemFree:"), bytes("MemAvailable:"));
    let (buffers, cache) = (bytes("Buffers:"), bytes("Cached:") + bytes("SReclaimable:"));
    let mut memory =
        vec![("total", total), ("used", total.saturating_sub(available)), ("free", free), ("shared", bytes("Shmem:"))];
    memory.extend(if args.has(Opt::Wide) {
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
    for (label, amounts) in &rows[..2 + usize::from(args.has(Opt::Total))] {
        writeln!(
            out,
            "{label:8}{}",
            amounts.iter().map(|&bytes| format!("{:>12}", scaled(bytes, args))).collect::<String>()
        )?;
    }
    Ok(())
}

fn scaled(bytes: u64, args: &Args<Opt>) -> String {
    let binary =
        [(Opt::Bytes, 0), (Opt::Kibi, 1), (Opt::Mebi, 2), (Opt::Gibi, 3)].map(|(key, power)| (key, (1024, power)));
    let decimal = [(Opt::Kilo, 1), (Opt::Mega, 2), (Opt::Giga, 3)].map(|(key, power)| (key, (1000, power)));
    let (base, power) = args.pick(&[&binary[..], &decimal].concat()).unwrap_or((1024, 1));
    let base: u64 = if args.has(Opt::Si) { 1000 } else { base };
    if args.has(Opt::Human) {
        return human(bytes, base);
    }
    (bytes / base.pow(power)).to_string()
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
