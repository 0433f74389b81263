//! `/etc/services`: the names of ports. A protocol is `tcp` or `udp`.

use super::{parse_port, records};
use crate::sys::fs;
use crate::text::split_once;

/// Calls `pick` with the port and the words of each line for `protocol`, until it gives something.
fn find<T>(protocol: &str, pick: impl Fn(u16, &[&[u8]]) -> Option<T>) -> Option<T> {
    records(&fs::read(b"/etc/services").ok()?).find_map(|words| {
        let (port, _) = split_once(words.get(1)?, b'/').filter(|(_, listed)| *listed == protocol.as_bytes())?;
        pick(parse_port(port)?, &words)
    })
}

/// `service` is a number or a name.
pub fn port_of(service: &[u8], protocol: &str) -> Option<u16> {
    parse_port(service).or_else(|| find(protocol, |port, words| words.contains(&service).then_some(port)))
}

pub fn name_of(port: u16, protocol: &str) -> Option<Vec<u8>> {
    find(protocol, |listed, words| (listed == port).then(|| words[0].to_vec()))
}
