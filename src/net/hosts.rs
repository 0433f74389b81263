//! `/etc/hosts`.

use std::net::IpAddr;

use super::{parse_address, records};
use crate::sys::fs;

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

pub fn known_hosts() -> Vec<HostEntry> {
    let entry = |words: Vec<&[u8]>| {
        let (address, names) = words.split_first().filter(|(_, names)| !names.is_empty())?;
        Some(HostEntry { address: parse_address(address)?, names: names.iter().map(|name| name.to_vec()).collect() })
    };
    records(&fs::read(b"/etc/hosts").unwrap_or_default()).filter_map(entry).collect()
}
