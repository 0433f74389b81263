//! The hardware addresses that the kernel knows for IP addresses on its links.

use std::net::IpAddr;

use super::super::prefix::Family;
use super::Edit;
use super::message::{Attributes, Request, byte_at, number_at, short_at};
use crate::prelude::*;

const NEW: u16 = 28;
const GET: u16 = 30;
const HEADER_SIZE: usize = 12;

const ADDRESS: u16 = 1;
const HARDWARE_ADDRESS: u16 = 2;
const IS_ROUTER: u8 = 0x80;

pub const NO_ARP: u32 = 0x40;
pub const PERMANENT: u32 = 0x80;
pub const STATES: &[(u32, &str)] = &[
    (1, "incomplete"),
    (2, "reachable"),
    (4, "stale"),
    (8, "delay"),
    (0x10, "probe"),
    (0x20, "failed"),
    (NO_ARP, "noarp"),
    (PERMANENT, "permanent"),
];

pub struct Neighbour {
    pub link: u32,
    pub address: IpAddr,
    pub hardware_address: Option<Vec<u8>>,
    pub state: u32,
    pub is_router: bool,
}

impl Neighbour {
    pub fn read_all() -> Result<Vec<Neighbour>> {
        let decode = |message: &Vec<u8>| {
            Family::numbered(byte_at(message, 0))?;
            let attributes = Attributes::after(message, HEADER_SIZE);
            Some(Neighbour {
                link: number_at(message, 4),
                address: attributes.address(ADDRESS)?,
                hardware_address: attributes.get(HARDWARE_ADDRESS).map(Vec::from),
                state: short_at(message, 8).into(),
                is_router: byte_at(message, 10) & IS_ROUTER != 0,
            })
        };
        Ok(Request::list(GET, &[0; HEADER_SIZE]).send()?.iter().filter_map(decode).collect())
    }

    pub fn apply(&self, edit: Edit) -> Result<()> {
        let [state_0, state_1] = (self.state as u16).to_ne_bytes();
        let header = [
            [Family::of(self.address) as u8, 0, 0, 0],
            self.link.to_ne_bytes(),
            [state_0, state_1, if self.is_router { IS_ROUTER } else { 0 }, 0],
        ];
        let mut request = edit.request(NEW, header.as_flattened());
        request.put_address(ADDRESS, Some(self.address));
        if let Some(address) = &self.hardware_address {
            request.put(HARDWARE_ADDRESS, address);
        }
        request.send().map(drop)
    }
}
