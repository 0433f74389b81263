//! `dmesg`: print the kernel's messages.

use crate::prelude::*;
use crate::sys::kernel_log;
use crate::text::{number, split_once};

options! {
    Opt:
    Level("-l --level=LEVELS", "print only these, such as err,warn"),
    Notime("-t --notime", "leave out the times"),
    Raw("-r --raw", "keep the level at the start of each line"),
    File("-F --file=FILE", "read FILE, as saved by -r"),
    ReadClear("-c --read-clear", "clear the messages after printing them"),
    Clear("-C --clear", "only clear the messages"),
    ConsoleLevel("-n --console-level=LEVEL", "set how urgent a message must be to reach the console"),
}

pub static APPLET: Applet = Applet {
    names: &["dmesg"],
    about: "Print or control the kernel's messages",
    usage: "[OPTION]...",
    like: "util-linux 2.38",
    ..applet!(main)
};

const LEVELS: [&str; 8] = ["emerg", "alert", "crit", "err", "warn", "notice", "info", "debug"];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    if let Some(level) = args.value(Opt::ConsoleLevel) {
        let level = number::digits(level).map_or_else(|| parse_level(level).map(|level| level + 1), Ok)?;
        kernel_log::set_console_level(level).or_fail(format_args!("cannot set the console level"))?;
        return Ok(Status::SUCCESS);
    }
    if !args.has(Opt::Clear) {
        let log = match args.value(Opt::File) {
            Some(path) => cx.open(path)?.read_to_end()?,
            None => kernel_log::read().or_fail(format_args!("read kernel buffer failed"))?,
        };
        print(cx, &args, &log)?;
        cx.out.flush()?;
    }
    if args.has(Opt::Clear) || args.has(Opt::ReadClear) {
        kernel_log::clear().or_fail(format_args!("clear kernel buffer failed"))?;
    }
    Ok(Status::SUCCESS)
}

fn parse_level(text: &[u8]) -> Result<u64> {
    let level = LEVELS.iter().position(|level| level.as_bytes() == text);
    level.map(|level| level as u64).ok_or_else(|| error!("unknown level {}", value(text)))
}

fn print(cx: &mut Context, args: &Args<Opt>, log: &[u8]) -> Result<()> {
    let lists = args.values(Opt::Level);
    let wanted: Vec<u64> =
        lists.iter().flat_map(|list| list.split(|&byte| byte == b',')).map(parse_level).collect::<Result<_>>()?;
    for line in log.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
        let (priority, message) = match line.strip_prefix(b"<").and_then(|rest| number::leading_digits(rest, 10)) {
            Some((priority, [b'>', message @ ..])) => (priority, message),
            _ => (0, line),
        };
        let shown = match split_once(message, b']') {
            _ if args.has(Opt::Raw) => line,
            Some(([b'[', ..], [b' ', untimed @ ..])) if args.has(Opt::Notime) => untimed,
            _ => message,
        };
        if wanted.is_empty() || wanted.contains(&(priority % LEVELS.len() as u64)) {
            writeln!(cx.out, "{}", visible(shown))?;
        }
    }
    Ok(())
}
