//! DHCP messages (RFC 2131), and the IP and UDP headers that a client with no address must deal with itself.

use std::net::Ipv4Addr;

use super::super::internet_checksum;

pub const SERVER_PORT: u16 = 67;
pub const CLIENT_PORT: u16 = 68;

const COOKIE: [u8; 4] = [99, 130, 83, 99];
const OPTIONS_START: usize = 240;
/// Some relays drop anything shorter.
const LEAST_SIZE: usize = 300;
const UDP: u8 = 17;

pub mod code {
    pub const PAD: u8 = 0;
    pub const MASK: u8 = 1;
    pub const HOST_NAME: u8 = 12;
    pub const REQUESTED_ADDRESS: u8 = 50;
    pub const LEASE: u8 = 51;
    pub const OVERLOAD: u8 = 52;
    pub const KIND: u8 = 53;
    pub const SERVER: u8 = 54;
    pub const WANTED: u8 = 55;
    pub const RENEW_AFTER: u8 = 58;
    pub const REBIND_AFTER: u8 = 59;
    pub const VENDOR: u8 = 60;
    pub const CLIENT: u8 = 61;
    pub const FULL_NAME: u8 = 81;
    pub const END: u8 = 255;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Discover = 1,
    Offer = 2,
    Request = 3,
    Decline = 4,
    Accept = 5,
    Refuse = 6,
    Release = 7,
}

/// Each code with its value.
pub type Options = Vec<(u8, Vec<u8>)>;

pub struct Query<'a> {
    pub kind: Kind,
    pub transaction: [u8; 4],
    pub seconds: u16,
    pub wants_broadcast: bool,
    pub own_address: Ipv4Addr,
    pub hardware_address: [u8; 6],
    pub options: &'a Options,
}

impl Query<'_> {
    pub fn encode(&self) -> Vec<u8> {
        let flags = [u8::from(self.wants_broadcast) << 7, 0];
        let start = [&[1, 1, 6, 0][..], &self.transaction, &self.seconds.to_be_bytes(), &flags];
        let mut bytes = [&start.concat()[..], &self.own_address.octets(), &[0; 12], &self.hardware_address].concat();
        bytes.resize(OPTIONS_START - COOKIE.len(), 0);
        bytes.extend(COOKIE);
        bytes.extend([code::KIND, 1, self.kind as u8]);
        for (code, value) in self.options {
            for piece in value.chunks(u8::MAX.into()) {
                bytes.extend([*code, piece.len() as u8]);
                bytes.extend_from_slice(piece);
            }
        }
        bytes.push(code::END);
        bytes.resize(bytes.len().max(LEAST_SIZE), 0);
        bytes
    }
}

pub struct Reply {
    pub transaction: [u8; 4],
    pub hardware_address: [u8; 6],
    pub address: Ipv4Addr,
    pub boot_server: Ipv4Addr,
    pub server_name: Vec<u8>,
    pub boot_file: Vec<u8>,
    pub options: Options,
}

impl Reply {
    pub fn decode(bytes: &[u8]) -> Option<Reply> {
        let (fixed, options) = bytes.split_first_chunk::<OPTIONS_START>()?;
        if fixed[0] != 2 || !fixed.ends_with(&COOKIE) {
            return None;
        }
        let mut reply = Reply {
            transaction: *fixed[4..].first_chunk()?,
            address: (*fixed[16..].first_chunk::<4>()?).into(),
            boot_server: (*fixed[20..].first_chunk::<4>()?).into(),
            hardware_address: *fixed[28..].first_chunk()?,
            server_name: Vec::new(),
            boot_file: Vec::new(),
            options: Vec::new(),
        };
        reply.add_options(options);
        // A server that is short of room puts more options in the two fields for names.
        let overloaded = reply.option(code::OVERLOAD).and_then(<[u8]>::first).copied().unwrap_or(0);
        let mut name_in = |field: &[u8], bit: u8| {
            if overloaded & bit == 0 {
                return field.iter().copied().take_while(|&byte| byte != 0).collect();
            }
            reply.add_options(field);
            Vec::new()
        };
        let (boot_file, server_name) = (name_in(&fixed[108..236], 1), name_in(&fixed[44..108], 2));
        Some(Reply { boot_file, server_name, ..reply })
    }

    /// An option that comes again goes on from where it ended (RFC 3396).
    fn add_options(&mut self, mut bytes: &[u8]) {
        loop {
            match *bytes {
                [code::PAD, ref rest @ ..] => bytes = rest,
                [code, length, ref rest @ ..] if code != code::END && rest.len() >= length.into() => {
                    let value;
                    (value, bytes) = rest.split_at(length.into());
                    match self.options.iter_mut().find(|(known, _)| *known == code) {
                        Some((_, earlier)) => earlier.extend_from_slice(value),
                        None => self.options.push((code, value.to_vec())),
                    }
                }
                _ => return,
            }
        }
    }

    pub fn option(&self, code: u8) -> Option<&[u8]> {
        self.options.iter().find(|(known, _)| *known == code).map(|(_, value)| &value[..])
    }

    pub fn number(&self, code: u8) -> Option<u32> {
        self.option(code)?.try_into().ok().map(u32::from_be_bytes)
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.option(code::KIND) == Some(&[kind as u8])
    }
}

/// An IP packet that takes `message` from `source` to every server.
pub fn wrap(message: &[u8], source: Ipv4Addr) -> Vec<u8> {
    let udp_length = (8 + message.len() as u16).to_be_bytes();
    let addresses = [source.octets(), Ipv4Addr::BROADCAST.octets()].concat();
    let mut udp = [&CLIENT_PORT.to_be_bytes()[..], &SERVER_PORT.to_be_bytes(), &udp_length, &[0, 0], message].concat();
    let checksum = internet_checksum(&[&addresses[..], &[0, UDP], &udp_length, &udp].concat());
    udp[6..8].copy_from_slice(&checksum);
    let total_length = (20 + udp.len() as u16).to_be_bytes();
    let mut header = [&[0x45, 0][..], &total_length, &[0, 0, 0, 0, 64, UDP, 0, 0], &addresses].concat();
    let checksum = internet_checksum(&header);
    header[10..12].copy_from_slice(&checksum);
    [header, udp].concat()
}

/// The message in an IP packet, if that is a whole one for a DHCP client. UDP's checksum is not looked at, since
/// virtual links leave it unfinished.
pub fn unwrap(packet: &[u8]) -> Option<&[u8]> {
    let (header, udp) = packet.split_at_checked(usize::from(packet.first()? & 0xf) * 4)?;
    let is_whole_udp = matches!(header, [0x45..=0x4f, _, _, _, _, _, 0 | 0x40, 0, _, UDP, ..]);
    let [_, _, port_0, port_1, length_0, length_1, ..] = *udp else { return None };
    let is_for_client = is_whole_udp && u16::from_be_bytes([port_0, port_1]) == CLIENT_PORT;
    udp.get(8..u16::from_be_bytes([length_0, length_1]).into())
        .filter(|_| is_for_client && internet_checksum(header) == [0, 0])
}
