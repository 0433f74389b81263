//! From names to addresses and back, as getaddrinfo(3) does with `hosts: files dns`.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use super::dns::{self, Configuration, Kind, Reply};
use super::{Deadline, is_in_domain, known_hosts, parse_any_address};
use crate::context::Context;
use crate::sys::socket::{self, SocketType};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Family {
    #[default]
    Any,
    V4,
    V6,
}

impl Family {
    pub fn includes(self, address: IpAddr) -> bool {
        self != if address.is_ipv4() { Family::V6 } else { Family::V4 }
    }
}

#[derive(Default)]
pub struct Host {
    /// The canonical name, and then its aliases.
    pub names: Vec<Vec<u8>>,
    /// At least one, and the best first.
    pub addresses: Vec<IpAddr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unresolved {
    NoSuchName,
    /// The servers failed or were silent, so the name may yet exist.
    NoAnswer,
}

impl fmt::Display for Unresolved {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Unresolved::NoSuchName => "Name or service not known",
            Unresolved::NoAnswer => "Temporary failure in name resolution",
        })
    }
}

#[derive(Clone, Copy, Default)]
pub struct Resolver<'a> {
    pub family: Family,
    /// These two amend `resolv.conf`.
    search: Option<&'a [u8]>,
    options: Option<&'a [u8]>,
}

impl<'a> Resolver<'a> {
    pub fn new(cx: &Context<'a>, family: Family) -> Resolver<'a> {
        Resolver { family, search: cx.var("LOCALDOMAIN"), options: cx.var("RES_OPTIONS") }
    }

    pub fn configuration(&self) -> Configuration {
        Configuration::of_system(self.search, self.options)
    }

    pub fn look_up(&self, name: &[u8], deadline: Deadline) -> Result<Host, Unresolved> {
        let mut host = match parse_any_address(name) {
            Some(address) if self.family.includes(address) => {
                Host { names: vec![name.to_vec()], addresses: vec![address] }
            }
            Some(_) => return Err(Unresolved::NoSuchName),
            None => match self.look_up_locally(name) {
                Some(host) => host,
                None => self.look_up_in_dns(&self.configuration(), name, deadline)?,
            },
        };
        if host.addresses.iter().any(IpAddr::is_ipv6) {
            crate::sort::by(&mut host.addresses, |&one, &other| reach(one).cmp(&reach(other)));
        }
        Ok(host)
    }

    fn look_up_locally(&self, name: &[u8]) -> Option<Host> {
        let mut host = Host::default();
        for entry in known_hosts() {
            if entry.is_named(name) && self.family.includes(entry.address) && !host.addresses.contains(&entry.address) {
                host.addresses.push(entry.address);
                if host.names.is_empty() {
                    host.names = entry.names;
                }
            }
        }
        // RFC 6761 reserves these names, and an image may have no /etc/hosts.
        if host.addresses.is_empty() && is_in_domain(name, b"localhost") {
            let address =
                if self.family == Family::V6 { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() };
            host = Host { names: vec![name.to_vec()], addresses: vec![address] };
        }
        (!host.addresses.is_empty()).then_some(host)
    }

    pub(super) fn look_up_in_dns(
        &self,
        configuration: &Configuration,
        name: &[u8],
        deadline: Deadline,
    ) -> Result<Host, Unresolved> {
        let kinds: &[Kind] = match self.family {
            Family::V6 => &[Kind::AAAA],
            Family::Any if configuration.asks_for_ipv6 => &[Kind::A, Kind::AAAA],
            Family::Any | Family::V4 => &[Kind::A],
        };
        let mut trouble = Unresolved::NoSuchName;
        let mut has_met_silence = false;
        for full_name in configuration.full_names(name) {
            // More search domains would only mean more waiting, but the name itself may be one that a server knows.
            if has_met_silence && full_name != name {
                continue;
            }
            let Some(answers) = dns::ask(configuration, &full_name, kinds, deadline) else { continue };
            let mut host = Host::default();
            for answer in &answers {
                match answer {
                    Ok(reply) if reply.is_conclusive() => add_addresses(&mut host, reply),
                    _ => trouble = Unresolved::NoAnswer,
                }
            }
            if !host.addresses.is_empty() {
                return Ok(host);
            }
            has_met_silence |= answers.iter().all(Result::is_err);
        }
        Err(trouble)
    }

    /// The canonical name of `address`, and then its aliases.
    pub fn names_of(&self, address: IpAddr) -> Option<Vec<Vec<u8>>> {
        if let Some(entry) = known_hosts().into_iter().find(|entry| entry.address == address) {
            return Some(entry.names);
        }
        let name = dns::reverse_name(address);
        let reply = dns::ask(&self.configuration(), &name, &[Kind::PTR], Deadline::NEVER)?.pop()?.ok()?;
        let (_, records) = reply.follow_aliases();
        let name = records.iter().find_map(|record| reply.host_name_in(record))?;
        Some(vec![name])
    }
}

fn add_addresses(host: &mut Host, reply: &Reply) {
    let (names, records) = reply.follow_aliases();
    host.addresses.extend(records.iter().filter_map(|record| reply.address_in(record)));
    if host.names.is_empty() && !host.addresses.is_empty() {
        host.names = names;
    }
}

/// The rules of RFC 6724 that decide between the families, best first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Ipv6,
    Ipv4,
    /// Such as a global address from a machine that has only a link-local one.
    Ipv6FromAnotherScope,
    NoRoute,
}

fn reach(address: IpAddr) -> Reach {
    const ANY_PORT: u16 = 9;
    // Connecting a datagram socket picks a route and sends nothing.
    let probe = socket::start_connecting(SocketAddr::new(address, ANY_PORT), SocketType::DGRAM, None);
    let scope = |address: Ipv6Addr| (address.is_loopback(), address.is_unicast_link_local(), address.is_unique_local());
    match (address, probe.ok().and_then(|probe| socket::local_address(*probe)).map(|source| source.ip())) {
        (_, None) => Reach::NoRoute,
        (IpAddr::V6(to), Some(IpAddr::V6(from))) if scope(to) == scope(from) => Reach::Ipv6,
        (_, Some(IpAddr::V6(_))) => Reach::Ipv6FromAnotherScope,
        (_, Some(IpAddr::V4(_))) => Reach::Ipv4,
    }
}
