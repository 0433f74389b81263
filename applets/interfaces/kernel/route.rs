//! The routing tables.

use std::net::IpAddr;

use super::super::prefix::{self, Family, Prefix};
use super::message::{self, Attributes, Request, byte_at, number_at, short_at};
use super::{Edit, SCOPE_GLOBAL, SCOPE_HOST, SCOPE_LINK, SCOPE_NOWHERE};
use crate::prelude::*;

const NEW: u16 = 24;
const GET: u16 = 26;
const HEADER_SIZE: usize = 12;
const HOP_HEADER_SIZE: usize = 8;

const DESTINATION: u16 = 1;
const FROM: u16 = 2;
const LINK: u16 = 4;
const GATEWAY: u16 = 5;
const METRIC: u16 = 6;
const SOURCE: u16 = 7;
const TUNING: u16 = 8;
const HOPS: u16 = 9;
const TABLE: u16 = 15;
const PREFERENCE: u16 = 20;
const USER: u16 = 25;

pub const MAIN_TABLE: u32 = 254;
pub const LOCAL_TABLE: u32 = 255;
pub const SET_AT_BOOT: u8 = 3;
/// What may be set for the connections that take a route.
pub const TUNINGS: &[(u32, &str)] =
    &[(2, "mtu"), (3, "window"), (8, "advmss"), (10, "hoplimit"), (11, "initcwnd"), (14, "initrwnd")];

pub mod kind {
    pub const UNICAST: u8 = 1;
    pub const LOCAL: u8 = 2;
    pub const BROADCAST: u8 = 3;
    pub const MULTICAST: u8 = 5;
    pub const BLACKHOLE: u8 = 6;
    pub const UNREACHABLE: u8 = 7;
    pub const PROHIBIT: u8 = 8;
}

pub mod flag {
    pub const DEAD: u32 = 1;
    pub const ON_LINK: u32 = 4;
    pub const LINK_DOWN: u32 = 0x10;
    /// It is the answer to a look-up, and no entry of a table.
    pub const CLONED: u32 = 0x200;
}

/// Where a route sends packets.
#[derive(Clone, Copy, Default)]
pub struct Hop {
    pub gateway: Option<IpAddr>,
    pub link: Option<u32>,
    pub flags: u32,
    /// Among several hops, its share less one.
    pub extra_weight: u8,
}

#[derive(Clone)]
pub struct Route {
    pub destination: Prefix,
    pub from: Option<Prefix>,
    pub hop: Hop,
    /// Those of a route that spreads its packets.
    pub hops: Vec<Hop>,
    pub source: Option<IpAddr>,
    pub kind: u8,
    pub table: u32,
    /// Who set it. `None` in a change leaves that, and the scope, to the usual rules.
    pub protocol: Option<u8>,
    pub scope: Option<u8>,
    pub metric: Option<u32>,
    /// By the numbers in [`TUNINGS`].
    pub tunings: Vec<(u32, u32)>,
    pub preference: Option<u8>,
    pub user: Option<u32>,
}

impl Route {
    pub fn to(destination: Prefix) -> Route {
        Route {
            destination,
            from: None,
            hop: Hop::default(),
            hops: Vec::new(),
            source: None,
            kind: kind::UNICAST,
            table: MAIN_TABLE,
            protocol: None,
            scope: None,
            metric: None,
            tunings: Vec::new(),
            preference: None,
            user: None,
        }
    }

    pub fn read_all() -> Result<Vec<Route>> {
        let replies = Request::list(GET, &[0; HEADER_SIZE]).send()?;
        let routes = replies.iter().filter_map(|reply| Route::decode(reply));
        Ok(routes.filter(|route| route.hop.flags & flag::CLONED == 0).collect())
    }

    /// The way that a packet would take now.
    pub fn look_up(target: IpAddr, from: Option<IpAddr>, link: Option<u32>) -> Result<Route> {
        let (family, mut header) = (Family::of(target), [0; HEADER_SIZE]);
        header[..3].copy_from_slice(&[family as u8, family.bits(), from.map_or(0, |_| family.bits())]);
        let mut request = Request::new(GET, 0, &header);
        request.put_address(DESTINATION, Some(target));
        request.put_address(FROM, from);
        request.put_number(LINK, link);
        request.send()?.first().and_then(|reply| Route::decode(reply)).ok_or_else(|| error!("no route was given"))
    }

    fn decode(message: &[u8]) -> Option<Route> {
        let family = Family::numbered(byte_at(message, 0))?;
        let attributes = Attributes::after(message, HEADER_SIZE);
        let address = attributes.address(DESTINATION).unwrap_or(family.unspecified());
        let tuning = |&(kind, _): &(u32, &str)| Some((kind, attributes.nested(TUNING).number(kind as u16)?));
        Some(Route {
            destination: Prefix { address, length: byte_at(message, 1) },
            from: attributes.address(FROM).map(|address| Prefix { address, length: byte_at(message, 2) }),
            hop: Hop {
                gateway: attributes.address(GATEWAY),
                link: attributes.number(LINK),
                flags: number_at(message, 8),
                extra_weight: 0,
            },
            hops: decode_hops(attributes.get(HOPS).unwrap_or_default()),
            source: attributes.address(SOURCE),
            kind: byte_at(message, 7),
            table: attributes.number(TABLE).unwrap_or(byte_at(message, 4).into()),
            protocol: Some(byte_at(message, 5)),
            scope: Some(byte_at(message, 6)),
            metric: attributes.number(METRIC),
            tunings: TUNINGS.iter().filter_map(tuning).collect(),
            preference: attributes.get(PREFERENCE).map(|value| byte_at(value, 0)),
            user: attributes.number(USER),
        })
    }

    fn usual_scope(&self) -> u8 {
        match self.kind {
            kind::LOCAL => SCOPE_HOST,
            kind::BROADCAST | kind::MULTICAST => SCOPE_LINK,
            kind::UNICAST if self.hop.gateway.is_none() && self.hops.is_empty() => SCOPE_LINK,
            _ => SCOPE_GLOBAL,
        }
    }

    pub fn apply(&self, edit: Edit) -> Result<()> {
        // In a deletion, these values match any route.
        let (protocol, scope, kind) = match edit {
            Edit::Delete => (0, SCOPE_NOWHERE, if self.kind == kind::UNICAST { 0 } else { self.kind }),
            _ => (SET_AT_BOOT, self.usual_scope(), self.kind),
        };
        let header = [
            [self.destination.family() as u8, self.destination.length, self.from.map_or(0, |from| from.length), 0],
            [0, self.protocol.unwrap_or(protocol), self.scope.unwrap_or(scope), kind],
            (self.hop.flags & flag::ON_LINK).to_ne_bytes(),
        ];
        let mut request = edit.request(NEW, header.as_flattened());
        request.put_address(DESTINATION, Some(self.destination.address));
        request.put_address(FROM, self.from.map(|from| from.address));
        request.put_address(GATEWAY, self.hop.gateway);
        request.put_address(SOURCE, self.source);
        request.put_number(LINK, self.hop.link);
        request.put_number(METRIC, self.metric);
        request.put_number(TABLE, Some(self.table));
        let mut tunings = Vec::new();
        for &(kind, value) in &self.tunings {
            message::put(&mut tunings, kind as u16, &value.to_ne_bytes());
        }
        for (kind, value) in [(TUNING, tunings), (HOPS, self.hops.iter().flat_map(encode_hop).collect())] {
            if !value.is_empty() {
                request.put(kind, &value);
            }
        }
        request.send().map(drop)
    }
}

fn decode_hops(mut bytes: &[u8]) -> Vec<Hop> {
    let mut hops = Vec::new();
    while let Some((hop, rest)) = bytes.split_at_checked(usize::from(short_at(bytes, 0)).max(HOP_HEADER_SIZE)) {
        let gateway = Attributes::after(hop, HOP_HEADER_SIZE).address(GATEWAY);
        hops.push(Hop { gateway, link: Some(number_at(hop, 4)), flags: hop[2].into(), extra_weight: hop[3] });
        bytes = rest;
    }
    hops
}

fn encode_hop(hop: &Hop) -> Vec<u8> {
    let mut bytes =
        [[0, 0, (hop.flags & flag::ON_LINK) as u8, hop.extra_weight], hop.link.unwrap_or(0).to_ne_bytes()].concat();
    if let Some(gateway) = hop.gateway {
        message::put(&mut bytes, GATEWAY, &prefix::octets(gateway));
    }
    let length = bytes.len() as u16;
    bytes[..2].copy_from_slice(&length.to_ne_bytes());
    bytes
}
