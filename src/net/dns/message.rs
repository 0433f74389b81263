//! The wire format of RFC 1035. Names are handed out as text in which odd bytes are escaped, so they are safe to print.

use std::net::IpAddr;
use std::ops::Range;

use crate::text::push_fmt;

const HEADER_LENGTH: usize = 12;
const LONGEST_LABEL: usize = 63;
const LONGEST_NAME: usize = 255;
const MOST_ALIASES: usize = 16;
const POINTER: u8 = 0xc0;
const CLASS_INTERNET: u16 = 1;
/// The pseudo-record of RFC 6891, which offers to take a datagram of 1,232 bytes: the most that is never fragmented.
const EDNS_OFFER: [u8; 11] = [0, 0, 41, 0x04, 0xd0, 0, 0, 0, 0, 0, 0];

const IS_REPLY: u16 = 0x8000;
const IS_AUTHORITATIVE: u16 = 0x0400;
const IS_TRUNCATED: u16 = 0x0200;
const WANTS_RECURSION: u16 = 0x0100;

/// The type of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kind(pub u16);

impl Kind {
    pub const A: Kind = Kind(1);
    pub const NS: Kind = Kind(2);
    pub const CNAME: Kind = Kind(5);
    pub const SOA: Kind = Kind(6);
    pub const PTR: Kind = Kind(12);
    pub const MX: Kind = Kind(15);
    pub const TXT: Kind = Kind(16);
    pub const AAAA: Kind = Kind(28);
    pub const SRV: Kind = Kind(33);
    pub const ANY: Kind = Kind(255);
    pub const CAA: Kind = Kind(257);
}

/// A reply's verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code(pub u16);

impl Code {
    pub const SUCCESS: Code = Code(0);
    pub const FORMAT_ERROR: Code = Code(1);
    pub const NO_SUCH_NAME: Code = Code(3);
}

#[derive(Clone)]
pub struct Query {
    /// The header and the question.
    packet: Vec<u8>,
    kind: Kind,
}

impl Query {
    /// `None` if DNS cannot hold the name. The empty one is the root.
    pub fn new(id: u16, name: &[u8], kind: Kind) -> Option<Query> {
        let mut packet = [id, WANTS_RECURSION, 1, 0, 0, 0].map(u16::to_be_bytes).as_flattened().to_vec();
        for label in name.split(|&byte| byte == b'.').filter(|_| !name.is_empty()) {
            packet.push((1..=LONGEST_LABEL).contains(&label.len()).then_some(label.len() as u8)?);
            packet.extend_from_slice(label);
        }
        packet.push(0);
        let fits = packet.len() - HEADER_LENGTH <= LONGEST_NAME;
        packet.extend_from_slice([kind.0, CLASS_INTERNET].map(u16::to_be_bytes).as_flattened());
        fits.then_some(Query { packet, kind })
    }

    pub fn packet(&self, offers_edns: bool) -> Vec<u8> {
        let mut packet = self.packet.clone();
        if offers_edns {
            packet[HEADER_LENGTH - 1] = 1;
            packet.extend_from_slice(&EDNS_OFFER);
        }
        packet
    }

    /// Whether `packet` has this query's id and question.
    fn is_answered_by(&self, packet: &[u8]) -> Option<bool> {
        let (flags, questions) = (number_at(packet, 2)?, number_at(packet, 4)?);
        if packet[..2] != self.packet[..2] || flags & IS_REPLY == 0 {
            return Some(false);
        }
        // A server that refuses or cannot parse a query may leave the question out. Such a reply settles nothing.
        if questions == 0 {
            return Some(!is_conclusive(flags));
        }
        let (name, kind_and_class) = packet.get(HEADER_LENGTH..self.packet.len())?.split_last_chunk::<4>()?;
        let own_name = &self.packet[HEADER_LENGTH..][..name.len()];
        Some(questions == 1 && name.eq_ignore_ascii_case(own_name) && self.packet.ends_with(kind_and_class))
    }
}

pub struct Record {
    pub owner: Vec<u8>,
    pub kind: Kind,
    /// Where in the reply its data is.
    pub data: Range<usize>,
}

pub struct Reply {
    pub answers: Vec<Record>,
    pub authorities: Vec<Record>,
    packet: Vec<u8>,
    flags: u16,
    asked: Kind,
}

impl Reply {
    /// `None` if `packet` is malformed, or is no reply to `query`.
    pub fn parse(query: &Query, packet: &[u8]) -> Option<Reply> {
        if !query.is_answered_by(packet)? {
            return None;
        }
        let (flags, asked) = (number_at(packet, 2)?, query.kind);
        let mut reply = Reply { answers: Vec::new(), authorities: Vec::new(), packet: packet.to_vec(), flags, asked };
        if reply.is_conclusive() && !reply.is_truncated() {
            let mut at = query.packet.len();
            reply.answers = reply.records(&mut at, number_at(packet, 6)?)?;
            reply.authorities = reply.records(&mut at, number_at(packet, 8)?).unwrap_or_default();
        }
        Some(reply)
    }

    fn records(&self, at: &mut usize, count: u16) -> Option<Vec<Record>> {
        let mut records = Vec::new();
        for _ in 0..count {
            // The type, class, lifetime and length come between the name and the data.
            let (owner, fixed) = self.name_at(*at)?;
            let data = fixed + 10..fixed + 10 + usize::from(number_at(&self.packet, fixed + 8)?);
            self.packet.get(data.clone())?;
            *at = data.end;
            if number_at(&self.packet, fixed + 2)? == CLASS_INTERNET {
                records.push(Record { owner, kind: Kind(number_at(&self.packet, fixed)?), data });
            }
        }
        Some(records)
    }

    pub fn code(&self) -> Code {
        code(self.flags)
    }

    /// Whether the server knows the answer, even if that is that there is none.
    pub fn is_conclusive(&self) -> bool {
        is_conclusive(self.flags)
    }

    pub fn is_truncated(&self) -> bool {
        self.flags & IS_TRUNCATED != 0
    }

    pub fn is_authoritative(&self) -> bool {
        self.flags & IS_AUTHORITATIVE != 0
    }

    pub fn data(&self, record: &Record) -> &[u8] {
        &self.packet[record.data.clone()]
    }

    /// The name at `start`, without a dot at its end, and where what follows it starts.
    pub fn name_at(&self, start: usize) -> Option<(Vec<u8>, usize)> {
        let (mut name, mut at, mut end) = (Vec::new(), start, None);
        // Each label and each pointer takes some, so that a loop of pointers ends.
        let mut room = LONGEST_NAME;
        loop {
            let first = *self.packet.get(at)?;
            let length = if first >= POINTER { 0 } else { usize::from(first) };
            match first {
                0 => return Some((name, end.unwrap_or(at + 1))),
                POINTER.. => {
                    end.get_or_insert(at + 2);
                    at = usize::from(number_at(&self.packet, at)? & 0x3fff);
                }
                _ if length > LONGEST_LABEL => return None,
                _ => {
                    push_label(&mut name, self.packet.get(at + 1..at + 1 + length)?);
                    at += 1 + length;
                }
            }
            room = room.checked_sub(1 + length)?;
        }
    }

    pub fn address_in(&self, record: &Record) -> Option<IpAddr> {
        match record.kind {
            Kind::A => <[u8; 4]>::try_from(self.data(record)).ok().map(IpAddr::from),
            Kind::AAAA => <[u8; 16]>::try_from(self.data(record)).ok().map(IpAddr::from),
            _ => None,
        }
    }

    /// The name that is a record's data, if it is one that a host may have and a script may safely use.
    pub fn host_name_in(&self, record: &Record) -> Option<Vec<u8>> {
        self.name_at(record.data.start).map(|(name, _)| name).filter(|name| is_host_name(name))
    }

    /// The canonical name and the aliases that lead to it, and the records asked for. Those of other names are left out.
    pub fn follow_aliases(&self) -> (Vec<Vec<u8>>, Vec<&Record>) {
        let mut current = self.name_at(HEADER_LENGTH).unwrap_or_default().0;
        let mut names = vec![current.clone()];
        let is_for =
            |record: &Record, name: &[u8], kind| record.kind == kind && record.owner.eq_ignore_ascii_case(name);
        for _ in 0..MOST_ALIASES {
            let alias = self.answers.iter().find(|record| is_for(record, &current, Kind::CNAME));
            let Some((target, _)) = alias.and_then(|alias| self.name_at(alias.data.start)) else { break };
            if is_host_name(&target) {
                let previous = std::mem::replace(&mut names[0], target.clone());
                names.push(previous);
            }
            current = target;
        }
        (names, self.answers.iter().filter(|record| is_for(record, &current, self.asked)).collect())
    }
}

fn code(flags: u16) -> Code {
    Code(flags & 0xf)
}

fn is_conclusive(flags: u16) -> bool {
    matches!(code(flags), Code::SUCCESS | Code::NO_SUCH_NAME)
}

fn is_host_name(name: &[u8]) -> bool {
    !matches!(name, [] | [b'-', ..]) && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte))
}

fn number_at(packet: &[u8], at: usize) -> Option<u16> {
    packet.get(at..)?.first_chunk().copied().map(u16::from_be_bytes)
}

fn push_label(name: &mut Vec<u8>, label: &[u8]) {
    if !name.is_empty() {
        name.push(b'.');
    }
    for &byte in label {
        match byte {
            b'.' | b'\\' => name.extend_from_slice(&[b'\\', byte]),
            b'!'..=b'~' => name.push(byte),
            _ => push_fmt(name, format_args!("\\{byte:03}")),
        }
    }
}

/// The name under which DNS keeps the name of `address`.
pub fn reverse_name(address: IpAddr) -> Vec<u8> {
    let mut name = Vec::new();
    match address.to_canonical() {
        IpAddr::V4(address) => {
            let [a, b, c, d] = address.octets();
            push_fmt(&mut name, format_args!("{d}.{c}.{b}.{a}.in-addr.arpa"));
        }
        IpAddr::V6(address) => {
            for byte in address.octets().iter().rev() {
                push_fmt(&mut name, format_args!("{:x}.{:x}.", byte & 0xf, byte >> 4));
            }
            name.extend_from_slice(b"ip6.arpa");
        }
    }
    name
}
