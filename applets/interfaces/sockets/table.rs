//! The sockets of this network namespace, from the kernel's diagnostics where it has them, and else from `/proc/net`.

use std::net::SocketAddr;

use super::super::kernel::message::{Attributes, Request, byte_at, number_at};
use super::super::prefix::{self, Family};
use crate::prelude::*;
use crate::sys::netlink::Service;
use crate::sys::{Errno, fs};
use crate::text::{number, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Protocol {
    Tcp,
    Udp,
    Raw,
    Unix,
}

impl Protocol {
    pub fn name(self) -> &'static str {
        ["tcp", "udp", "raw", "unix"][self as usize]
    }
}

/// One of TCP's states, by the kernel's number. The other protocols borrow some of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State(pub u8);

impl State {
    pub const ESTABLISHED: State = State(1);
    pub const SYN_RECEIVED: State = State(3);
    pub const TIME_WAIT: State = State(6);
    pub const CLOSED: State = State(7);
    pub const LISTEN: State = State(10);

    /// `names` has a word for each state, in the kernel's order.
    pub fn name(self, names: &'static str) -> &'static str {
        names.split(' ').nth(usize::from(self.0).wrapping_sub(1)).unwrap_or("UNKNOWN")
    }

    /// Whether it waits for others to call.
    pub fn is_serving(self) -> bool {
        self == State::LISTEN || self == State::CLOSED
    }
}

pub enum Ends {
    Internet { local: SocketAddr, peer: SocketAddr, is_dual_stack: bool },
    Unix { path: Vec<u8>, kind: UnixKind, references: u64 },
}

#[derive(Clone, Copy)]
pub enum UnixKind {
    Stream,
    Datagram,
    Sequenced,
}

pub struct Socket {
    pub protocol: Protocol,
    pub state: State,
    pub ends: Ends,
    pub unread: u64,
    /// For a listener, how many connections may wait, where the kernel tells.
    pub unsent: u64,
    pub user: u32,
    pub inode: u64,
}

/// With `family`, only sockets of that family.
pub fn read(protocol: Protocol, family: Option<Family>) -> Result<Vec<Socket>> {
    if protocol == Protocol::Unix {
        return if family.is_some() { Ok(Vec::new()) } else { read_file("unix", &unix_socket) };
    }
    let mut sockets = Vec::new();
    for family in family.map_or(vec![Family::V4, Family::V6], |family| vec![family]) {
        let file = format!("{}{}", protocol.name(), if family == Family::V6 { "6" } else { "" });
        let listed = || read_file(&file, &|fields| internet_socket(protocol, fields));
        sockets.extend(ask_kernel(protocol, family).map_or_else(listed, Ok)?);
    }
    Ok(sockets)
}

fn ask_kernel(protocol: Protocol, family: Family) -> Option<Vec<Socket>> {
    const BY_FAMILY: u16 = 20;
    const REPLY_HEADER_SIZE: usize = 72;
    const V6_ONLY: u16 = 11;
    let number = match protocol {
        Protocol::Tcp => 6,
        Protocol::Udp => 17,
        Protocol::Raw | Protocol::Unix => return None,
    };
    let every_state = 0xfff_u32.to_ne_bytes();
    let header = [&[family as u8, number, 0, 0][..], &every_state, &[0; 48]].concat();
    let decode = |reply: &Vec<u8>| {
        let end = |port_at: usize, at: usize| {
            let address = prefix::from_octets(reply.get(at..at + usize::from(family.bits() / 8))?)?;
            Some(SocketAddr::new(address, u16::from_be_bytes([reply[port_at], reply[port_at + 1]])))
        };
        let is_dual_stack = Attributes::after(reply, REPLY_HEADER_SIZE).get(V6_ONLY) == Some(&[0]);
        Some(Socket {
            protocol,
            state: State(byte_at(reply, 1)),
            ends: Ends::Internet { local: end(4, 8)?, peer: end(6, 24)?, is_dual_stack },
            unread: number_at(reply, 56).into(),
            unsent: number_at(reply, 60).into(),
            user: number_at(reply, 64),
            inode: number_at(reply, 68).into(),
        })
    };
    Some(Request::list(BY_FAMILY, &header).send_to(Service::Sockets).ok()?.iter().filter_map(decode).collect())
}

type Fields<'a> = &'a [&'a [u8]];

fn read_file(name: &str, decode: &dyn Fn(Fields) -> Option<Socket>) -> Result<Vec<Socket>> {
    let text = match fs::read(format!("/proc/net/{name}").as_bytes()) {
        // The kernel was built without IPv6.
        Err(Errno::NOENT) if name.ends_with('6') => Vec::new(),
        text => text
            .or_fail(format_args!("cannot read /proc/net/{name}"))
            .map_err(|error| error.hint("mount it with: mount -t proc proc /proc"))?,
    };
    let socket =
        |line: &[u8]| decode(&line.split(|&byte| byte == b' ').filter(|field| !field.is_empty()).collect::<Vec<_>>());
    Ok(text.split(|&byte| byte == b'\n').skip(1).filter_map(socket).collect())
}

fn hexadecimal(text: &[u8]) -> Option<u64> {
    number::leading_digits(text, 16).map(|(number, _)| number)
}

fn internet_socket(protocol: Protocol, fields: Fields) -> Option<Socket> {
    let [_, local, peer, state, queues, _, _, user, _, inode, ..] = *fields else { return None };
    let end = |text| {
        let (address, port) = split_once(text, b':')?;
        let words = address.chunks(8).map(|word| (hexadecimal(word).unwrap_or(0) as u32).to_ne_bytes());
        Some(SocketAddr::new(prefix::from_octets(&words.flatten().collect::<Vec<_>>())?, hexadecimal(port)? as u16))
    };
    let (unsent, unread) = split_once(queues, b':')?;
    Some(Socket {
        protocol,
        state: State(hexadecimal(state)? as u8),
        ends: Ends::Internet { local: end(local)?, peer: end(peer)?, is_dual_stack: false },
        unread: hexadecimal(unread)?,
        unsent: hexadecimal(unsent)?,
        user: number::digits(user)? as u32,
        inode: number::digits(inode)?,
    })
}

fn unix_socket(fields: Fields) -> Option<Socket> {
    const ACCEPTS: u64 = 0x1_0000;
    const CONNECTED: u64 = 3;
    let [_, references, _, flags, kind, state, inode, ref path @ ..] = *fields else { return None };
    let kind = match hexadecimal(kind)? {
        1 => UnixKind::Stream,
        5 => UnixKind::Sequenced,
        _ => UnixKind::Datagram,
    };
    let state = match hexadecimal(state)? {
        _ if hexadecimal(flags)? & ACCEPTS != 0 => State::LISTEN,
        CONNECTED => State::ESTABLISHED,
        _ => State::CLOSED,
    };
    let ends = Ends::Unix { path: path.join(&b' '), kind, references: hexadecimal(references)? };
    Some(Socket { protocol: Protocol::Unix, state, ends, unread: 0, unsent: 0, user: 0, inode: number::digits(inode)? })
}
