//! `uname`: name the system.

use crate::prelude::*;
use crate::sys::machine;

options! {
    Opt:
    All("-a --all", "print all that is known"),
    KernelName("-s --kernel-name", "print the kernel's name (the default)"),
    Nodename("-n --nodename", "print the host name"),
    KernelRelease("-r --kernel-release", "print the kernel's release"),
    KernelVersion("-v --kernel-version", "print the kernel's build"),
    Machine("-m --machine", "print the architecture"),
    Processor("-p --processor", "print the processor, which Linux does not tell"),
    HardwarePlatform("-i --hardware-platform", "print the platform, which Linux does not tell"),
    OperatingSystem("-o --operating-system", "print the operating system"),
}

pub static APPLET: Applet = Applet {
    names: &["uname"],
    about: "Print facts about the kernel and the machine",
    usage: "[OPTION]...",
    ..applet!(main)
};

const UNKNOWN: &[u8] = b"unknown";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let system = machine::uname();
    let facts = [
        (Opt::KernelName, system.sysname().to_bytes()),
        (Opt::Nodename, system.nodename().to_bytes()),
        (Opt::KernelRelease, system.release().to_bytes()),
        (Opt::KernelVersion, system.version().to_bytes()),
        (Opt::Machine, system.machine().to_bytes()),
        (Opt::Processor, UNKNOWN),
        (Opt::HardwarePlatform, UNKNOWN),
        (Opt::OperatingSystem, b"GNU/Linux"),
    ];
    let is_wanted = |key, fact| match args.uses() {
        [] => key == Opt::KernelName,
        _ if args.has(Opt::All) => fact != UNKNOWN,
        _ => args.has(key),
    };
    let wanted: Vec<&[u8]> = facts.iter().filter(|&&(key, fact)| is_wanted(key, fact)).map(|&(_, fact)| fact).collect();
    cx.out.write_line(&wanted.join(&b' '), b'\n')?;
    Ok(Status::SUCCESS)
}
