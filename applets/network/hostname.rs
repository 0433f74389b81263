//! `hostname`: print or set the host's name.

use std::net::IpAddr;

use crate::prelude::*;
use crate::sys::{fs, machine};
use crate::{net, text};

pub static APPLET: Applet = Applet {
    names: &["hostname"],
    about: "Print or set the host's name",
    usage: "[OPTION]\n[-F FILE | NAME]",
    options: &[
        Opt::flag('s', "short", "print the name up to its first dot"),
        Opt::flag('f', "fqdn", "print the full name from /etc/hosts"),
        Opt::long_alias("long", "fqdn"),
        Opt::flag('d', "domain", "print the full name after its first dot"),
        Opt::flag('a', "alias", "print the other names from /etc/hosts"),
        Opt::flag('i', "ip-address", "print the addresses that the name stands for"),
        Opt::flag('I', "all-ip-addresses", "print the addresses of the network interfaces"),
        Opt::value('F', "file", "FILE", "set the name from FILE"),
        Opt::refused('A', "all-fqdns", "rbox does no reverse look-ups"),
        Opt::refused('b', "boot", "give a name or a file"),
        Opt::refused('y', "nis", "rbox has no NIS"),
    ],
    like: "hostname 3.23",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    if let Some(file) = args.value("file") {
        let text = cx.open(file)?.read_to_end()?;
        return set(net::records(&text).find_map(|words| words.first().copied()).unwrap_or_default());
    }
    if let [name] = args.operands_between(0, 1)? {
        return set(name);
    }
    let system = machine::uname();
    let own = system.nodename().to_bytes();
    let names =
        || net::known_hosts().into_iter().find(|host| host.is_named(own)).map_or(vec![own.to_vec()], |host| host.names);
    let listed = |addresses: Vec<IpAddr>| addresses.iter().map(|address| format!("{address} ")).collect::<String>();
    let answer = match args.options().last().map(|given| given.key) {
        Some("short") => text::split_once(own, b'.').map_or(own, |(short, _)| short).to_vec(),
        Some("fqdn") => names().remove(0),
        Some("alias") => names()[1..].join(&b' '),
        Some("domain") => match text::split_once(&names()[0], b'.') {
            Some((_, domain)) => domain.to_vec(),
            None => return Ok(Status::SUCCESS),
        },
        Some("ip-address") => match listed(net::resolve(own)).trim_end() {
            "" => fail!("{}: Name or service not known", name(own)),
            addresses => addresses.into(),
        },
        Some(_) => listed(interface_addresses()?).into(),
        None => own.to_vec(),
    };
    cx.out.write_line(&answer, b'\n').map(|()| Status::SUCCESS)
}

fn set(name: &[u8]) -> Result<Status> {
    if name.is_empty() || !name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(byte)) {
        fail!("the specified hostname is invalid");
    }
    machine::set_host_name(name).or_fail(format_args!("cannot set the host name"))?;
    Ok(Status::SUCCESS)
}

/// All but loopback and link-local ones.
fn interface_addresses() -> Result<Vec<IpAddr>> {
    let routes = fs::read(b"/proc/net/fib_trie").or_fail(format_args!("/proc/net/fib_trie"))?;
    let (mut addresses, mut last) = (Vec::new(), None);
    for words in net::records(&routes) {
        match words[..] {
            [b"|--", address] => last = net::parse_address(address),
            [b"/32", b"host", b"LOCAL"] => {
                addresses.extend(last.filter(|ip| !ip.is_loopback() && !addresses.contains(ip)))
            }
            _ => {}
        }
    }
    for words in net::records(&fs::read(b"/proc/net/if_inet6").unwrap_or_default()) {
        if let [hex, _, _, b"00", ..] = words[..] {
            addresses.extend(net::parse_address(&hex.chunks(4).collect::<Vec<_>>().join(&b':')));
        }
    }
    Ok(addresses)
}
