//! Tools that show and set up the machine's network interfaces, and what they have: addresses, routes and sockets.
//!
//! `kernel` is the one model of all that, read and changed through netlink. The applets only parse words and print.

pub mod dhcp;
pub mod ifconfig;
pub mod ifupdown;
pub mod ip;
mod kernel;
mod names;
pub mod ntpd;
pub mod ping;
mod prefix;
pub mod route;
pub mod sockets;
mod words;

/// The checksum of IP, UDP and ICMP headers.
fn internet_checksum(bytes: &[u8]) -> [u8; 2] {
    let pair = |pair: &[u8]| u64::from(pair[0]) << 8 | u64::from(pair.get(1).copied().unwrap_or(0));
    let mut sum: u64 = bytes.chunks(2).map(pair).sum();
    while sum > 0xffff {
        sum = (sum & 0xffff) + (sum >> 16);
    }
    (!(sum as u16)).to_be_bytes()
}
