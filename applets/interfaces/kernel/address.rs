//! The IP addresses of links.

use std::net::IpAddr;

use super::super::prefix::{Family, Prefix};
use super::message::{Attributes, Request, byte_at, number_at};
use super::{Edit, SCOPE_GLOBAL, SCOPE_HOST};
use crate::prelude::*;

const NEW: u16 = 20;
const GET: u16 = 22;
const HEADER_SIZE: usize = 8;

const PEER: u16 = 1;
const LOCAL: u16 = 2;
const LABEL: u16 = 3;
const BROADCAST: u16 = 4;
const LIFETIMES: u16 = 6;
const FLAGS: u16 = 8;
const METRIC: u16 = 9;

pub const FOREVER: u32 = u32::MAX;

pub mod flag {
    /// On IPv6 it means temporary.
    pub const SECONDARY: u32 = 1;
    pub const NO_DUPLICATE_CHECK: u32 = 2;
    pub const DUPLICATE: u32 = 8;
    pub const DEPRECATED: u32 = 0x20;
    pub const TENTATIVE: u32 = 0x40;
    pub const PERMANENT: u32 = 0x80;
    pub const MANAGES_TEMPORARY: u32 = 0x100;
    pub const NO_PREFIX_ROUTE: u32 = 0x200;
}

#[derive(Clone)]
pub struct Address {
    pub link: u32,
    pub own: Prefix,
    /// The other end of a point-to-point link, to which the prefix length then belongs.
    pub peer: Option<IpAddr>,
    pub broadcast: Option<IpAddr>,
    pub scope: u8,
    pub flags: u32,
    /// Only IPv4 has one. It is the link's name unless it was set.
    pub label: Option<Vec<u8>>,
    pub metric: Option<u32>,
    pub valid_seconds: u32,
    pub preferred_seconds: u32,
}

impl Address {
    pub fn new(link: u32, own: Prefix) -> Address {
        Address {
            link,
            own,
            peer: None,
            broadcast: None,
            scope: if own.address.is_loopback() { SCOPE_HOST } else { SCOPE_GLOBAL },
            flags: 0,
            label: None,
            metric: None,
            valid_seconds: FOREVER,
            preferred_seconds: FOREVER,
        }
    }

    pub fn read_all() -> Result<Vec<Address>> {
        Ok(Request::list(GET, &[0; HEADER_SIZE]).send()?.iter().filter_map(|reply| Address::decode(reply)).collect())
    }

    fn decode(message: &[u8]) -> Option<Address> {
        Family::numbered(byte_at(message, 0))?;
        let attributes = Attributes::after(message, HEADER_SIZE);
        let address = attributes.address(LOCAL).or(attributes.address(PEER))?;
        let lifetime = |at| attributes.get(LIFETIMES).map_or(FOREVER, |times| number_at(times, at));
        Some(Address {
            link: number_at(message, 4),
            own: Prefix { address, length: byte_at(message, 1) },
            peer: attributes.address(PEER).filter(|&peer| peer != address),
            broadcast: attributes.address(BROADCAST),
            scope: byte_at(message, 3),
            flags: attributes.number(FLAGS).unwrap_or(byte_at(message, 2).into()),
            label: attributes.text(LABEL).map(Vec::from),
            metric: attributes.number(METRIC),
            preferred_seconds: lifetime(0),
            valid_seconds: lifetime(4),
        })
    }

    pub fn apply(&self, edit: Edit) -> Result<()> {
        let header = [[self.own.family() as u8, self.own.length, 0, self.scope], self.link.to_ne_bytes()];
        let mut request = edit.request(NEW, header.as_flattened());
        request.put_address(LOCAL, Some(self.own.address));
        // Without this, the kernel deletes the address whatever its prefix length is.
        if edit != Edit::Delete || !self.own.is_host() || self.peer.is_some() {
            request.put_address(PEER, self.peer.or(Some(self.own.address)));
        }
        request.put_address(BROADCAST, self.broadcast);
        request.put_number(FLAGS, Some(self.flags));
        request.put_number(METRIC, self.metric);
        if let Some(label) = &self.label {
            request.put_text(LABEL, label);
        }
        request.put(LIFETIMES, [self.preferred_seconds, self.valid_seconds, 0, 0].map(u32::to_ne_bytes).as_flattened());
        request.send().map(drop)
    }
}
