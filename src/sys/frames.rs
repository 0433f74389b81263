//! Sending and receiving on an interface that may have no address yet.

use std::net::SocketAddrV4;
use std::ops::Deref;

use rustix::net::{AddressFamily, SocketFlags, SocketType, sockopt};

use super::{Fd, File, Result, check};

#[derive(Clone, Copy)]
#[repr(u16)]
pub enum Protocol {
    Ip = libc::ETH_P_IP as u16,
    Arp = libc::ETH_P_ARP as u16,
}

/// Reading it gives each packet of one protocol that the interface receives, without the link's own header.
pub struct PacketSocket {
    pub file: File,
    everyone: libc::sockaddr_ll,
}

const ADDRESS_SIZE: libc::socklen_t = size_of::<libc::sockaddr_ll>() as _;

impl PacketSocket {
    pub fn open(interface: u32, protocol: Protocol) -> Result<PacketSocket> {
        let socket = rustix::net::socket_with(AddressFamily::PACKET, SocketType::DGRAM, SocketFlags::CLOEXEC, None)?;
        let file = File::adopt(socket)?;
        let everyone = libc::sockaddr_ll {
            sll_family: libc::AF_PACKET as _,
            sll_protocol: (protocol as u16).to_be(),
            sll_ifindex: interface as _,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 6,
            sll_addr: [0xff; 8],
        };
        // SAFETY: the address is valid for the size that is passed.
        check(unsafe { libc::bind(file.deref().0, (&raw const everyone).cast(), ADDRESS_SIZE) })?;
        Ok(PacketSocket { file, everyone })
    }

    pub fn broadcast(&self, packet: &[u8]) -> Result<()> {
        let (fd, to): (Fd, _) = (*self.file, (&raw const self.everyone).cast());
        // SAFETY: the packet and the address are valid for the sizes that are passed.
        check(unsafe { libc::sendto(fd.0, packet.as_ptr().cast(), packet.len(), 0, to, ADDRESS_SIZE) } as _).map(drop)
    }
}

/// A UDP socket between two addresses, whose own port others may share.
pub fn udp_between(own: SocketAddrV4, other: SocketAddrV4) -> Result<File> {
    let socket = rustix::net::socket_with(AddressFamily::INET, SocketType::DGRAM, SocketFlags::CLOEXEC, None)?;
    sockopt::set_socket_reuseaddr(&socket, true)?;
    rustix::net::bind(&socket, &own)?;
    rustix::net::connect(&socket, &other)?;
    File::adopt(socket)
}
