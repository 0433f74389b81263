//! `uname`: name the system.

use crate::prelude::*;
use crate::sys::machine;

pub static APPLET: Applet = Applet {
    names: &["uname"],
    about: "Print facts about the kernel and the machine",
    usage: "[OPTION]...",
    options: &[
        Opt::flag('a', "all", "print all that is known"),
        Opt::flag('s', "kernel-name", "print the kernel's name (the default)"),
        Opt::flag('n', "nodename", "print the host name"),
        Opt::flag('r', "kernel-release", "print the kernel's release"),
        Opt::flag('v', "kernel-version", "print the kernel's build"),
        Opt::flag('m', "machine", "print the architecture"),
        Opt::flag('p', "processor", "print the processor, which Linux does not tell"),
        Opt::flag('i', "hardware-platform", "print the platform, which Linux does not tell"),
        Opt::flag('o', "operating-system", "print the operating system"),
    ],
    ..Applet::new(main)
};

const UNKNOWN: &[u8] = b"unknown";

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let system = machine::uname();
    let facts = [
        ("kernel-name", system.sysname().to_bytes()),
        ("nodename", system.nodename().to_bytes()),
        ("kernel-release", system.release().to_bytes()),
        ("kernel-version", system.version().to_bytes()),
        ("machine", system.machine().to_bytes()),
        ("processor", UNKNOWN),
        ("hardware-platform", UNKNOWN),
        ("operating-system", b"GNU/Linux"),
    ];
    let is_wanted = |key, fact| match args.options() {
        [] => key == "kernel-name",
        _ if args.has("all") => fact != UNKNOWN,
        _ => args.has(key),
    };
    let wanted: Vec<&[u8]> = facts.iter().filter(|&&(key, fact)| is_wanted(key, fact)).map(|&(_, fact)| fact).collect();
    cx.out.write_line(&wanted.join(&b' '), b'\n')?;
    Ok(Status::SUCCESS)
}
