//! Host names and connections, without the C library's name service modules.

mod dns;

use std::net::{IpAddr, Ipv4Addr};

use crate::sys::fs;

pub fn parse_address(text: &[u8]) -> Option<IpAddr> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// The blank-separated words of each line of a file like `/etc/hosts`, without comments.
pub fn records(text: &[u8]) -> impl Iterator<Item = Vec<&[u8]>> {
    let lines = text.split(|&byte| byte == b'\n').filter_map(|line| line.split(|&byte| byte == b'#').next());
    lines.map(|line| line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect())
}

pub struct HostEntry {
    pub address: IpAddr,
    /// The full name first, and then its aliases.
    pub names: Vec<Vec<u8>>,
}

impl HostEntry {
    pub fn is_named(&self, name: &[u8]) -> bool {
        self.names.iter().any(|known| known.eq_ignore_ascii_case(name))
    }
}

/// The entries of `/etc/hosts`.
pub fn known_hosts() -> Vec<HostEntry> {
    let entry = |words: Vec<&[u8]>| {
        let (address, names) = words.split_first().filter(|(_, names)| !names.is_empty())?;
        Some(HostEntry { address: parse_address(address)?, names: names.iter().map(|name| name.to_vec()).collect() })
    };
    records(&fs::read(b"/etc/hosts").unwrap_or_default()).filter_map(entry).collect()
}

/// The addresses of `host`: itself if it is one, else from `/etc/hosts`, else from DNS. Empty if there are none.
pub fn resolve(host: &[u8]) -> Vec<IpAddr> {
    if let Some(address) = parse_address(host) {
        return vec![address];
    }
    let known: Vec<IpAddr> =
        known_hosts().iter().filter(|entry| entry.is_named(host)).map(|entry| entry.address).collect();
    match known[..] {
        [] if host.eq_ignore_ascii_case(b"localhost") => vec![Ipv4Addr::LOCALHOST.into()],
        [] => dns::Resolver::new(&fs::read(b"/etc/resolv.conf").unwrap_or_default()).look_up(host),
        _ => known,
    }
}
