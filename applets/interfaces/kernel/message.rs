//! Netlink messages. Each has a header of a fixed size, and then attributes: a length, a kind and a value.

use std::net::IpAddr;

use super::super::prefix;
use crate::prelude::*;
use crate::sys::Errno;
use crate::sys::netlink::{self, Service};

const ENVELOPE_SIZE: usize = 16;
const ERROR: u16 = 2;
const DONE: u16 = 3;
const IS_REQUEST: u16 = 1;
const WANTS_RECEIPT: u16 = 4;
const WANTS_ALL: u16 = 0x300;
/// The kernel sends no more than this at once.
const LARGEST_BATCH: usize = 32 << 10;

pub struct Request(Vec<u8>);

impl Request {
    pub fn new(kind: u16, flags: u16, header: &[u8]) -> Request {
        let flags = flags | IS_REQUEST | WANTS_RECEIPT;
        Request([&[0; 4][..], &kind.to_ne_bytes(), &flags.to_ne_bytes(), &[0; 8], header].concat())
    }

    /// Asks for every object of a kind.
    pub fn list(kind: u16, header: &[u8]) -> Request {
        Request::new(kind, WANTS_ALL, header)
    }

    pub fn put(&mut self, kind: u16, value: &[u8]) {
        put(&mut self.0, kind, value);
    }

    pub fn put_number(&mut self, kind: u16, number: Option<u32>) {
        if let Some(number) = number {
            self.put(kind, &number.to_ne_bytes());
        }
    }

    pub fn put_address(&mut self, kind: u16, address: Option<IpAddr>) {
        if let Some(address) = address {
            self.put(kind, &prefix::octets(address));
        }
    }

    pub fn put_text(&mut self, kind: u16, text: &[u8]) {
        self.put(kind, &[text, b"\0"].concat());
    }

    /// Sends it to the routing service, and gives what each reply holds.
    pub fn send(self) -> Result<Vec<Vec<u8>>> {
        self.send_to(Service::Routing)
    }

    pub fn send_to(mut self, service: Service) -> Result<Vec<Vec<u8>>> {
        let socket = netlink::open(service).or_fail(format_args!("Cannot open netlink socket"))?;
        let length = self.0.len() as u32;
        self.0[..4].copy_from_slice(&length.to_ne_bytes());
        socket.write_all(&self.0).or_fail(format_args!("Cannot talk to rtnetlink"))?;
        let mut replies = Vec::new();
        loop {
            let mut batch = Vec::new();
            socket.read_onto(&mut batch, LARGEST_BATCH).or_fail(format_args!("netlink receive error"))?;
            let mut rest = &batch[..];
            loop {
                let length = number_at(rest, 0) as usize;
                let Some(body) = rest.get(ENVELOPE_SIZE..length) else { fail!("netlink message is cut short") };
                match short_at(rest, 4) {
                    ERROR | DONE if number_at(body, 0) as i32 >= 0 => return Ok(replies),
                    ERROR | DONE => return Err(refusal(body)),
                    _ => replies.push(body.to_vec()),
                }
                match rest.get(length.next_multiple_of(4)..) {
                    None | Some([]) => break,
                    Some(more) => rest = more,
                }
            }
        }
    }
}

/// An error's number is followed by the request, and then perhaps by the kernel's own words.
fn refusal(body: &[u8]) -> Error {
    const WORDS: u16 = 1;
    let errno = Errno::from_raw_os_error((number_at(body, 0) as i32).saturating_neg().min(4095));
    let after_request = (4 + number_at(body, 4) as usize).next_multiple_of(4);
    let mut error = error!("RTNETLINK answers").because(errno).status(Status::TROUBLE);
    if let Some(words) = Attributes::after(body, after_request).text(WORDS) {
        error.details_mut().message += &format!(" ({})", visible(words));
    }
    if errno == Errno::PERM { error.hint("this needs root, and in a container CAP_NET_ADMIN") } else { error }
}

/// Appends an attribute.
pub fn put(bytes: &mut Vec<u8>, kind: u16, value: &[u8]) {
    // The kernel refuses a value that is cut here, since none that it takes is so long.
    let value = &value[..value.len().min(usize::from(u16::MAX) - 4)];
    bytes.extend_from_slice(&(4 + value.len() as u16).to_ne_bytes());
    bytes.extend_from_slice(&kind.to_ne_bytes());
    bytes.extend_from_slice(value);
    bytes.resize(bytes.len().next_multiple_of(4), 0);
}

/// Zero past the end, as are the two below.
pub fn byte_at(bytes: &[u8], at: usize) -> u8 {
    bytes.get(at).copied().unwrap_or(0)
}

pub fn short_at(bytes: &[u8], at: usize) -> u16 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |bytes| u16::from_ne_bytes(*bytes))
}

pub fn number_at(bytes: &[u8], at: usize) -> u32 {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |bytes| u32::from_ne_bytes(*bytes))
}

#[derive(Clone, Copy)]
pub struct Attributes<'a>(&'a [u8]);

impl<'a> Attributes<'a> {
    pub fn after(message: &'a [u8], header_size: usize) -> Attributes<'a> {
        Attributes(message.get(header_size..).unwrap_or_default())
    }

    pub fn get(self, kind: u16) -> Option<&'a [u8]> {
        const KIND_BITS: u16 = 0x3fff;
        let mut rest = self.0;
        loop {
            let length = usize::from(short_at(rest, 0));
            let value = rest.get(4..length)?;
            if short_at(rest, 2) & KIND_BITS == kind {
                return Some(value);
            }
            rest = rest.get(length.next_multiple_of(4)..)?;
        }
    }

    pub fn nested(self, kind: u16) -> Attributes<'a> {
        Attributes(self.get(kind).unwrap_or_default())
    }

    pub fn number(self, kind: u16) -> Option<u32> {
        self.get(kind).map(|value| number_at(value, 0))
    }

    pub fn address(self, kind: u16) -> Option<IpAddr> {
        prefix::from_octets(self.get(kind)?)
    }

    pub fn text(self, kind: u16) -> Option<&'a [u8]> {
        self.get(kind).map(|text| text.strip_suffix(b"\0").unwrap_or(text))
    }
}
