//! `arch` and `hostid`: two facts about the machine.

use std::net::IpAddr;

use crate::net;
use crate::prelude::*;
use crate::sys::{fs, machine};

pub static ARCH: Applet =
    Applet { names: &["arch"], about: "Print the machine's architecture, as uname -m does", ..applet!(arch) };

pub static HOSTID: Applet = Applet {
    names: &["hostid"],
    about: "Print the number in /etc/hostid, or one made from the host's address in /etc/hosts",
    ..applet!(hostid)
};

fn arch(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    cx.out.write_line(machine::uname().machine().to_bytes(), b'\n').map(|()| Status::SUCCESS)
}

fn hostid(cx: &mut Context, args: Args) -> Result<Status> {
    args.operands_between(0, 0)?;
    let stored = fs::read(b"/etc/hostid").ok().and_then(|bytes| bytes.first_chunk().copied().map(u32::from_ne_bytes));
    writeln!(cx.out, "{:08x}", stored.or_else(id_from_address).unwrap_or(0)).map(|()| Status::SUCCESS)
}

fn id_from_address() -> Option<u32> {
    let name = machine::host_name();
    net::known_hosts().iter().find_map(|entry| match entry.address {
        IpAddr::V4(address) if entry.is_named(&name) => Some(u32::from_ne_bytes(address.octets()).rotate_left(16)),
        _ => None,
    })
}
