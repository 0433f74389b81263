//! `nproc`: count processors.

use crate::prelude::*;
use crate::sys::{Fd, fs, thread};
use crate::text::number;

options! {
    Opt:
    All("--all", "count all that are installed"),
    Ignore("--ignore=N", "leave out N, but never the last"),
}

pub static APPLET: Applet = Applet {
    names: &["nproc"],
    about: "Print the number of processors that this process may use",
    usage: "[OPTION]...",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let ignored = match args.value(Opt::Ignore) {
        Some(text) => number::unsigned(text).ok_or_else(|| error!("invalid number: {}", value(text)))?,
        None => 0,
    };
    let setting =
        |name| number::digits(cx.var(name)?.split(|&byte| byte == b',').next()?.trim_ascii()).filter(|&n| n > 0);
    let allowed = thread::allowed_cpus() as u64;
    let count = if args.has(Opt::All) {
        installed().max(allowed)
    } else {
        setting("OMP_NUM_THREADS").unwrap_or(allowed).min(setting("OMP_THREAD_LIMIT").unwrap_or(u64::MAX))
    };
    writeln!(cx.out, "{}", count.saturating_sub(ignored).max(1)).map(|()| Status::SUCCESS)
}

fn installed() -> u64 {
    let names = fs::list(Fd::CWD, b"/sys/devices/system/cpu").unwrap_or_default();
    names.iter().filter_map(|name| number::digits(name.strip_prefix(b"cpu")?)).count() as u64
}
