//! Addresses with a prefix length, and hardware addresses.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::text::{number, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Family {
    V4 = 2,
    V6 = 10,
}

impl Family {
    pub fn of(address: IpAddr) -> Family {
        if address.is_ipv4() { Family::V4 } else { Family::V6 }
    }

    /// From the kernel's number for it.
    pub fn numbered(number: u8) -> Option<Family> {
        [Family::V4, Family::V6].into_iter().find(|&family| family as u8 == number)
    }

    pub fn bits(self) -> u8 {
        if self == Family::V4 { 32 } else { 128 }
    }

    pub fn unspecified(self) -> IpAddr {
        if self == Family::V4 { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Prefix {
    pub address: IpAddr,
    pub length: u8,
}

impl Prefix {
    pub fn host(address: IpAddr) -> Prefix {
        Prefix { address, length: Family::of(address).bits() }
    }

    pub fn everything(family: Family) -> Prefix {
        Prefix { address: family.unspecified(), length: 0 }
    }

    /// `ADDRESS`, `ADDRESS/LENGTH` or `ADDRESS/MASK`.
    pub fn parse(text: &[u8]) -> Option<Prefix> {
        let Some((address, length)) = split_once(text, b'/') else { return parse_address(text).map(Prefix::host) };
        let address = parse_address(address)?;
        Some(Prefix { address, length: parse_length(length).filter(|&length| length <= Family::of(address).bits())? })
    }

    pub fn family(self) -> Family {
        Family::of(self.address)
    }

    pub fn is_host(self) -> bool {
        self.length == self.family().bits()
    }

    /// Only IPv4 has masks.
    pub fn mask(self) -> Ipv4Addr {
        Ipv4Addr::from_bits(!u32::MAX.checked_shr(self.length.into()).unwrap_or(0))
    }

    /// The last address of an IPv4 network that is big enough to spare it.
    pub fn broadcast(self) -> Option<IpAddr> {
        match self.address {
            IpAddr::V4(address) if self.length < 31 => Some((address | !self.mask()).into()),
            _ => None,
        }
    }

    pub fn contains(self, other: IpAddr) -> bool {
        let differing = octets(self.address).into_iter().zip(octets(other)).map(|(own, other)| own ^ other);
        let first = differing.enumerate().find(|&(_, bits)| bits != 0);
        let shared = first.map_or(u32::MAX, |(index, bits)| 8 * index as u32 + bits.leading_zeros());
        self.family() == Family::of(other) && shared >= self.length.into()
    }
}

impl fmt::Display for Prefix {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/{}", self.address, self.length)
    }
}

/// Zeros at the end of an IPv4 address may be left out, as in `10/8`.
pub fn parse_address(text: &[u8]) -> Option<IpAddr> {
    if text.contains(&b':') {
        return crate::net::parse_address(text);
    }
    let mut bytes = [0; 4];
    for (index, part) in text.split(|&byte| byte == b'.').enumerate() {
        *bytes.get_mut(index)? = number::digits(part)?.try_into().ok()?;
    }
    Some(bytes.into())
}

/// A count of bits, or a mask such as `255.255.0.0`.
pub fn parse_length(text: &[u8]) -> Option<u8> {
    match (number::digits(text), crate::net::parse_address(text)) {
        (Some(length), _) => length.try_into().ok(),
        (_, Some(IpAddr::V4(mask))) => mask_length(mask),
        _ => None,
    }
}

/// `None` if its ones do not stand together.
pub fn mask_length(mask: Ipv4Addr) -> Option<u8> {
    let bits = mask.to_bits();
    (bits.leading_ones() == bits.count_ones()).then_some(bits.leading_ones() as u8)
}

/// The length that the old classes give a network, for tools that are told no mask.
pub fn class_length(address: Ipv4Addr) -> u8 {
    match address.octets()[0] {
        ..128 => 8,
        128..192 => 16,
        _ => 24,
    }
}

pub fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    }
}

pub fn from_octets(bytes: &[u8]) -> Option<IpAddr> {
    <[u8; 4]>::try_from(bytes).map(IpAddr::from).or(<[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()
}

pub fn parse_hardware_address(text: &[u8]) -> Option<Vec<u8>> {
    let byte = |part| number::leading_digits(part, 16).filter(|(_, rest)| rest.is_empty())?.0.try_into().ok();
    text.split(|&byte| byte == b':').map(byte).collect()
}

pub fn show_hardware_address(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
}
