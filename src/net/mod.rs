//! Host names and connections, without the C library's name service modules.
//!
//! [`resolve`] and [`name_of`] are all that most callers need. A [`Resolver`] does the same with a choice of family and
//! a time limit, from `hosts` and then `dns`. `connect` races the addresses found, `wire` moves bytes within time
//! limits, `tls` wraps a wire, and `http` is the client under `wget` and `curl`.

pub mod connect;
pub mod dns;
mod failure;
mod hosts;
pub mod http;
mod resolver;
pub mod services;
pub mod tls;
pub mod wire;

use std::net::{IpAddr, Ipv4Addr};

pub use failure::{Failure, Fault, Outcome};
pub use hosts::{HostEntry, known_hosts};
pub use resolver::{Family, Host, Resolver, Unresolved};
pub use wire::Deadline;

use crate::text::number;

/// The addresses of `host`, best first: itself if it is one, else from `/etc/hosts`, else from DNS. It may have none.
pub fn resolve(host: &[u8]) -> Vec<IpAddr> {
    Resolver::default().look_up(host, Deadline::NEVER).map(|host| host.addresses).unwrap_or_default()
}

/// The name of `address`, from `/etc/hosts` or else from DNS.
pub fn name_of(address: IpAddr) -> Option<Vec<u8>> {
    Resolver::default().names_of(address)?.into_iter().next()
}

pub fn parse_address(text: &[u8]) -> Option<IpAddr> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// Also takes the old short forms of IPv4 addresses, such as `0`, `127.1` and `0x7f000001`.
pub fn parse_any_address(text: &[u8]) -> Option<IpAddr> {
    let short_form = || {
        let (mut address, mut free_bits, mut rest) = (0, 32, text);
        loop {
            match number::leading_c_number(rest)? {
                (last, []) if last >> free_bits == 0 => return Some(Ipv4Addr::from((address | last) as u32).into()),
                (part @ ..=255, [b'.', after @ ..]) if free_bits > 8 => {
                    free_bits -= 8;
                    address |= part << free_bits;
                    rest = after;
                }
                _ => return None,
            }
        }
    };
    parse_address(text).or_else(short_form)
}

pub fn parse_port(text: &[u8]) -> Option<u16> {
    number::digits(text)?.try_into().ok()
}

/// The blank-separated words of each line of a file like `/etc/hosts`, without comments.
pub fn records(text: &[u8]) -> impl Iterator<Item = Vec<&[u8]>> {
    let lines = text.split(|&byte| byte == b'\n').filter_map(|line| line.split(|&byte| byte == b'#').next());
    lines.map(words)
}

pub fn words(line: &[u8]) -> Vec<&[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect()
}

/// Whether `host` is `domain` or a name under it.
pub fn is_in_domain(host: &[u8], domain: &[u8]) -> bool {
    let Some((front, back)) = host.len().checked_sub(domain.len()).map(|at| host.split_at(at)) else { return false };
    back.eq_ignore_ascii_case(domain) && matches!(front, [] | [.., b'.'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_addresses_fill_in_from_the_right() {
        for (text, address) in [("0", [0; 4]), ("127.1", [127, 0, 0, 1]), ("0x7f.1.258", [127, 1, 1, 2])] {
            assert_eq!(parse_any_address(text.as_bytes()), Some(address.into()));
        }
        for text in ["", "1.", "1.2.3.256", "1.2.3.4.5", "4294967296", "1e"] {
            assert_eq!(parse_any_address(text.as_bytes()), None, "{text}");
        }
    }
}
