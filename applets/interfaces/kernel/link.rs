//! Network interfaces.

use super::super::prefix;
use super::Edit;
use super::message::{self, Attributes, Request, number_at, short_at};
use crate::prelude::*;

const NEW: u16 = 16;
const GET: u16 = 18;
const HEADER_SIZE: usize = 16;

pub mod flag {
    pub const UP: u32 = 1;
    pub const BROADCAST: u32 = 2;
    pub const LOOPBACK: u32 = 8;
    pub const POINTOPOINT: u32 = 0x10;
    pub const RUNNING: u32 = 0x40;
    pub const NOARP: u32 = 0x80;
    pub const PROMISC: u32 = 0x100;
    pub const ALLMULTI: u32 = 0x200;
    pub const MASTER: u32 = 0x400;
    pub const SLAVE: u32 = 0x800;
    pub const MULTICAST: u32 = 0x1000;
    pub const LOWER_UP: u32 = 0x1_0000;
    pub const DORMANT: u32 = 0x2_0000;
}

/// The kinds of a link's attributes.
pub mod field {
    pub const ADDRESS: u16 = 1;
    pub const BROADCAST: u16 = 2;
    pub const NAME: u16 = 3;
    pub const MTU: u16 = 4;
    /// The link that this one lies on, or is the other end of.
    pub const PARENT: u16 = 5;
    pub const QUEUE: u16 = 6;
    pub const MASTER: u16 = 10;
    pub const QUEUE_LENGTH: u16 = 13;
    pub const STATE: u16 = 16;
    pub const MODE: u16 = 17;
    pub const TYPE: u16 = 18;
    pub const NAMESPACE_OF_PROCESS: u16 = 19;
    pub const ALIAS: u16 = 20;
    pub const COUNTERS: u16 = 23;
    pub const GROUP: u16 = 27;
    pub const NAMESPACE_FILE: u16 = 28;
    pub const PARENT_NAMESPACE: u16 = 37;
    /// Within [`TYPE`].
    pub const TYPE_NAME: u16 = 1;
    pub const TYPE_DATA: u16 = 2;
}

pub const ETHERNET: u32 = 1;
pub const LOOPBACK: u32 = 772;

/// Each is its place among the kernel's counters.
#[derive(Clone, Copy)]
pub enum Counter {
    PacketsIn = 0,
    PacketsOut = 1,
    BytesIn = 2,
    BytesOut = 3,
    ErrorsIn = 4,
    ErrorsOut = 5,
    DroppedIn = 6,
    DroppedOut = 7,
    Multicast = 8,
    Collisions = 9,
    FrameErrors = 13,
    OverrunsIn = 14,
    Missed = 15,
    CarrierErrors = 17,
    OverrunsOut = 18,
}

pub struct Link {
    pub index: u32,
    pub name: Vec<u8>,
    /// Such as [`ETHERNET`].
    pub hardware: u32,
    pub flags: u32,
    message: Vec<u8>,
}

impl Link {
    pub fn attributes(&self) -> Attributes<'_> {
        Attributes::after(&self.message, HEADER_SIZE)
    }

    pub fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub fn number(&self, field: u16) -> u32 {
        self.attributes().number(field).unwrap_or(0)
    }

    /// A tunnel's is the IP address of its end.
    pub fn hardware_address(&self, field: u16) -> Option<String> {
        let bytes = self.attributes().get(field)?;
        Some(prefix::from_octets(bytes).map_or_else(|| prefix::show_hardware_address(bytes), |end| end.to_string()))
    }

    pub fn count(&self, counter: Counter) -> u64 {
        let counters = self.attributes().get(field::COUNTERS).unwrap_or_default().as_chunks().0;
        counters.get(counter as usize).map_or(0, |bytes| u64::from_ne_bytes(*bytes))
    }
}

pub struct Links(pub Vec<Link>);

impl Links {
    pub fn read() -> Result<Links> {
        let link = |message: Vec<u8>| Link {
            index: number_at(&message, 4),
            name: Attributes::after(&message, HEADER_SIZE).text(field::NAME).unwrap_or_default().to_vec(),
            hardware: short_at(&message, 2).into(),
            flags: number_at(&message, 8),
            message,
        };
        Ok(Links(Request::list(GET, &[0; HEADER_SIZE]).send()?.into_iter().map(link).collect()))
    }

    pub fn named(&self, name: &[u8]) -> Result<&Link> {
        self.0.iter().find(|link| link.name == name).ok_or_else(|| {
            let names: Vec<String> = self.0.iter().map(|link| visible(&link.name).to_string()).collect();
            error!("Cannot find device \"{}\"", visible(name)).hint(format_args!("there are: {}", names.join(" ")))
        })
    }

    pub fn numbered(&self, index: u32) -> Option<&Link> {
        self.0.iter().find(|link| link.index == index)
    }

    pub fn name_of(&self, index: u32) -> String {
        self.numbered(index).map_or_else(|| format!("if{index}"), |link| visible(&link.name).to_string())
    }
}

/// Settings for a link that exists, or for a new one.
#[derive(Default)]
pub struct Change {
    flags: u32,
    changed_flags: u32,
    attributes: Vec<u8>,
}

impl Change {
    pub fn set_flag(&mut self, flag: u32, is_on: bool) {
        self.changed_flags |= flag;
        self.flags = if is_on { self.flags | flag } else { self.flags & !flag };
    }

    pub fn set(&mut self, field: u16, value: &[u8]) {
        message::put(&mut self.attributes, field, value);
    }

    pub fn set_number(&mut self, field: u16, number: u32) {
        self.set(field, &number.to_ne_bytes());
    }

    /// The body of a message about the link `index`, which is 0 for a new one.
    pub fn encode(&self, index: u32) -> Vec<u8> {
        let header = [0, index, self.flags, self.changed_flags].map(u32::to_ne_bytes);
        [header.as_flattened(), &self.attributes].concat()
    }

    pub fn apply(&self, link: &Link) -> Result<()> {
        Request::new(NEW, 0, &self.encode(link.index)).send().map(drop)
    }

    pub fn create(&self) -> Result<()> {
        Edit::Add.request(NEW, &self.encode(0)).send().map(drop)
    }
}

pub fn delete(link: &Link) -> Result<()> {
    Edit::Delete.request(NEW, &Change::default().encode(link.index)).send().map(drop)
}
