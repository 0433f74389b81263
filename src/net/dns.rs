//! A stub resolver: asks the servers in `resolv.conf` for a name's addresses over UDP.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use crate::sys::socket::SocketType;
use crate::sys::{self, PollFlags, socket};
use crate::text::number;

const PORT: u16 = 53;
const TIMEOUT: Duration = Duration::from_secs(3);
const ATTEMPTS: usize = 2;
const HEADER_LENGTH: usize = 12;
const LONGEST_LABEL: usize = 63;
const TYPE_IPV4: u8 = 1;
const TYPE_IPV6: u8 = 28;
const NO_SUCH_NAME: u8 = 3;

pub struct Resolver {
    servers: Vec<SocketAddr>,
    search: Vec<Vec<u8>>,
    /// A name with fewer dots is tried in the search domains first.
    least_dots: usize,
}

impl Resolver {
    pub fn new(configuration: &[u8]) -> Resolver {
        let mut resolver = Resolver { servers: Vec::new(), search: Vec::new(), least_dots: 1 };
        for words in super::records(configuration) {
            match &words[..] {
                [b"nameserver", server, ..] => {
                    resolver.servers.extend(super::parse_address(server).map(|address| SocketAddr::new(address, PORT)));
                }
                [b"search" | b"domain", domains @ ..] => {
                    resolver.search = domains.iter().map(|name| name.to_vec()).collect()
                }
                [b"options", options @ ..] => {
                    let dots = options.iter().find_map(|option| number::digits(option.strip_prefix(b"ndots:")?));
                    resolver.least_dots = dots.map_or(resolver.least_dots, number::to_count);
                }
                _ => {}
            }
        }
        resolver
    }

    pub fn look_up(&self, host: &[u8]) -> Vec<IpAddr> {
        for name in self.full_names(host) {
            for record_type in [TYPE_IPV4, TYPE_IPV6] {
                let Some(query) = query(&name, record_type) else { continue };
                match (0..ATTEMPTS).flat_map(|_| &self.servers).find_map(|&server| ask(server, &query)) {
                    Some(addresses) if addresses.is_empty() => {}
                    // When no server answers, asking for more names would only wait longer.
                    answer => return answer.unwrap_or_default(),
                }
            }
        }
        Vec::new()
    }

    fn full_names(&self, host: &[u8]) -> Vec<Vec<u8>> {
        if let Some(absolute) = host.strip_suffix(b".") {
            return vec![absolute.to_vec()];
        }
        let mut names: Vec<Vec<u8>> = self.search.iter().map(|domain| [host, b".", domain].concat()).collect();
        let has_enough_dots = memchr::memchr_iter(b'.', host).count() >= self.least_dots;
        names.insert(if has_enough_dots { 0 } else { names.len() }, host.to_vec());
        names
    }
}

fn query(name: &[u8], record_type: u8) -> Option<Vec<u8>> {
    // A random id, a request for recursion, and one question.
    let mut packet = vec![0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0];
    sys::fill_random(&mut packet[..2]);
    for label in name.strip_suffix(b".").unwrap_or(name).split(|&byte| byte == b'.') {
        packet.push((1..=LONGEST_LABEL).contains(&label.len()).then_some(label.len() as u8)?);
        packet.extend_from_slice(label);
    }
    packet.extend_from_slice(&[0, 0, record_type, 0, 1]);
    Some(packet)
}

/// `None` if the server gives no usable answer.
fn ask(server: SocketAddr, query: &[u8]) -> Option<Vec<IpAddr>> {
    let socket = socket::connect(server, SocketType::DGRAM, None).ok()?;
    socket.write_all(query).ok()?;
    socket::wait(*socket, PollFlags::IN, Some(TIMEOUT)).ok()?;
    let mut reply = Vec::new();
    socket.read_onto(&mut reply, 4 << 10).ok()?;
    addresses(query, &reply)
}

fn addresses(query: &[u8], reply: &[u8]) -> Option<Vec<IpAddr>> {
    let (echo, mut rest) = reply.split_at_checked(query.len())?;
    let is_ours = echo[..2] == query[..2] && echo[HEADER_LENGTH..].eq_ignore_ascii_case(&query[HEADER_LENGTH..]);
    if !is_ours || !matches!(echo[3] & 0xf, 0 | NO_SUCH_NAME) {
        return None;
    }
    let mut found = Vec::new();
    for _ in 0..u16::from_be_bytes([echo[6], echo[7]]) {
        // The type, class, lifetime and length come between the name and the data.
        let (fixed, tail) = skip_name(rest)?.split_first_chunk::<10>()?;
        let data;
        (data, rest) = tail.split_at_checked(u16::from_be_bytes([fixed[8], fixed[9]]).into())?;
        match fixed[..2] {
            [0, TYPE_IPV4] => found.push(IpAddr::from(<[u8; 4]>::try_from(data).ok()?)),
            [0, TYPE_IPV6] => found.push(IpAddr::from(<[u8; 16]>::try_from(data).ok()?)),
            _ => {}
        }
    }
    Some(found)
}

fn skip_name(mut bytes: &[u8]) -> Option<&[u8]> {
    loop {
        match usize::from(*bytes.first()?) {
            0 => return bytes.get(1..),
            length @ ..=LONGEST_LABEL => bytes = bytes.get(1 + length..)?,
            _pointer => return bytes.get(2..),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::net::UdpSocket;

    use super::*;

    #[test]
    fn short_names_try_the_search_domains_first() {
        let resolver = Resolver::new(b"search a.test b.test # note\noptions ndots:2\n");
        assert_eq!(resolver.full_names(b"db.x"), [&b"db.x.a.test"[..], b"db.x.b.test", b"db.x"]);
        assert_eq!(resolver.full_names(b"db.x.y")[0], b"db.x.y");
        assert_eq!(resolver.full_names(b"db."), [b"db"]);
    }

    fn reply_to(query: &[u8]) -> Vec<u8> {
        let mut reply = query.to_vec();
        reply[7] = 2;
        reply.extend_from_slice(b"\xc0\x0c\0\x05\0\x01\0\0\0\x09\0\x03\x01x\0");
        reply.extend_from_slice(b"\x01x\0\0\x01\0\x01\0\0\0\x09\0\x04\x7f\0\0\x09");
        reply
    }

    #[test]
    fn follows_an_alias_in_a_server_reply() {
        let server = UdpSocket::bind("127.0.0.1:0").unwrap();
        let resolver = Resolver { servers: vec![server.local_addr().unwrap()], search: Vec::new(), least_dots: 1 };
        std::thread::spawn(move || {
            let mut query = [0; 512];
            let (length, client) = server.recv_from(&mut query).unwrap();
            server.send_to(&reply_to(&query[..length]), client).unwrap();
        });
        assert_eq!(resolver.look_up(b"db.test"), [IpAddr::from([127, 0, 0, 9])]);
    }

    #[test]
    fn a_cut_or_foreign_reply_is_no_answer() {
        let asked = query(b"db.test", TYPE_IPV4).unwrap();
        let mut reply = reply_to(&asked);
        assert!((0..reply.len()).all(|length| addresses(&asked, &reply[..length]).is_none()));
        reply[0] ^= 1;
        assert_eq!(addresses(&asked, &reply), None);
    }
}
