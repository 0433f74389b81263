//! `hostname`: print or set the host's name.

use std::net::IpAddr;

use crate::net::{self, Deadline, Family, Resolver};
use crate::prelude::*;
use crate::sys::{fs, machine};
use crate::text;

options! {
    Opt:
    Short("-s --short", "print the name up to its first dot"),
    Fqdn("-f --fqdn --long", "print the full name, from /etc/hosts or DNS"),
    Domain("-d --domain", "print the full name after its first dot"),
    Alias("-a --alias", "print its other names"),
    IpAddress("-i --ip-address", "print the addresses that the name stands for"),
    AllIpAddresses("-I --all-ip-addresses", "print the addresses of the network interfaces"),
    AllFqdns("-A --all-fqdns", "print the names of those addresses"),
    File("-F --file=FILE", "set the name from FILE"),
    #[refused] Boot("-b --boot", "give a name or a file"),
    #[refused] Nis("-y --nis", "rbox has no NIS"),
}

pub static APPLET: Applet = Applet {
    names: &["hostname"],
    about: "Print or set the host's name",
    usage: "[OPTION]\n[-F FILE | NAME]",
    like: "hostname 3.23",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    if let Some(file) = args.value(Opt::File) {
        let text = cx.open(file)?.read_to_end()?;
        return set(net::records(&text).find_map(|words| words.first().copied()).unwrap_or_default());
    }
    if let [name] = args.operands_between(0, 1)? {
        return set(name);
    }
    let system = machine::uname();
    let own = system.nodename().to_bytes();
    let resolver = Resolver::new(cx, Family::Any);
    let look_up = || resolver.look_up(own, Deadline::NEVER);
    let names = || look_up().map_or_else(|_| vec![own.to_vec()], |host| host.names);
    let listed = |addresses: Vec<IpAddr>| addresses.iter().map(|address| format!("{address} ")).collect::<String>();
    let answer = match args.options().last().map(|given| given.key) {
        Some(Opt::Short) => text::split_once(own, b'.').map_or(own, |(short, _)| short).to_vec(),
        Some(Opt::Fqdn) => names().remove(0),
        Some(Opt::Alias) => names()[1..].join(&b' '),
        Some(Opt::Domain) => match text::split_once(&names()[0], b'.') {
            Some((_, domain)) => domain.to_vec(),
            None => return Ok(Status::SUCCESS),
        },
        Some(Opt::IpAddress) => match look_up() {
            Ok(host) => listed(host.addresses).trim_end().into(),
            Err(reason) => fail!("{}: {reason}", name(own)),
        },
        Some(Opt::AllFqdns) => {
            let known = interface_addresses()?.into_iter().filter_map(net::name_of);
            known.flat_map(|name| [name, b" ".to_vec()]).flatten().collect()
        }
        Some(Opt::AllIpAddresses) => listed(interface_addresses()?).into(),
        _ => own.to_vec(),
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
