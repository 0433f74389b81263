//! Sockets for echo requests, which tell the hop limit of each reply and the errors that routers send back.

use std::ffi::c_int;
use std::net::{IpAddr, SocketAddr};
use std::ops::Deref;

use rustix::net::{AddressFamily, SendFlags, SocketFlags, SocketType, ipproto};

use super::{Errno, Fd, File, Result, check};

pub struct EchoSocket {
    pub file: File,
    /// A raw socket sees every process's replies, and on IPv4 their IP headers. The other kind needs no privilege.
    pub is_raw: bool,
    is_v6: bool,
}

pub struct Received {
    pub length: usize,
    pub sender: Option<IpAddr>,
    pub hop_limit: Option<u8>,
    /// An ICMP error's type and code. The data is then the request that it answers.
    pub problem: Option<(u8, u8)>,
}

pub(super) fn set_option(socket: Fd, level: c_int, name: c_int, value: c_int) -> Result<()> {
    let size = size_of::<c_int>() as libc::socklen_t;
    // SAFETY: `value` is valid for the size that is passed.
    check(unsafe { libc::setsockopt(socket.0, level, name, (&raw const value).cast(), size) }).map(drop)
}

pub fn bind_to_interface(socket: Fd, name: &[u8]) -> Result<()> {
    let (start, size) = (name.as_ptr().cast(), name.len() as libc::socklen_t);
    // SAFETY: `name` is valid for the size that is passed.
    check(unsafe { libc::setsockopt(socket.0, libc::SOL_SOCKET, libc::SO_BINDTODEVICE, start, size) }).map(drop)
}

impl EchoSocket {
    pub fn open(is_v6: bool) -> Result<EchoSocket> {
        let (family, protocol) =
            if is_v6 { (AddressFamily::INET6, ipproto::ICMPV6) } else { (AddressFamily::INET, ipproto::ICMP) };
        let open = |kind| rustix::net::socket_with(family, kind, SocketFlags::CLOEXEC, Some(protocol));
        let (socket, is_raw) = match open(SocketType::DGRAM) {
            Ok(socket) => (socket, false),
            Err(_) => (open(SocketType::RAW)?, true),
        };
        let socket = EchoSocket { file: File::adopt(socket)?, is_raw, is_v6 };
        socket.set([libc::IP_RECVTTL, libc::IPV6_RECVHOPLIMIT], 1)?;
        socket.set([libc::IP_RECVERR, libc::IPV6_RECVERR], 1)?;
        Ok(socket)
    }

    fn set(&self, [v4, v6]: [c_int; 2], value: c_int) -> Result<()> {
        let (level, name) = if self.is_v6 { (libc::IPPROTO_IPV6, v6) } else { (libc::IPPROTO_IP, v4) };
        set_option(*self.file, level, name, value)
    }

    pub fn set_hop_limit(&self, hops: u8) -> Result<()> {
        self.set([libc::IP_TTL, libc::IPV6_UNICAST_HOPS], hops.into())
    }

    /// Whether a request that is too big for the path is refused, rather than split.
    pub fn forbid_fragments(&self, forbids: bool) -> Result<()> {
        let rule = if forbids { libc::IP_PMTUDISC_DO } else { libc::IP_PMTUDISC_DONT };
        self.set([libc::IP_MTU_DISCOVER, libc::IPV6_MTU_DISCOVER], rule)
    }

    pub fn allow_broadcast(&self) -> Result<()> {
        rustix::net::sockopt::set_socket_broadcast(*self.file, true)
    }

    pub fn bind(&self, source: IpAddr) -> Result<()> {
        rustix::net::bind(*self.file, &SocketAddr::new(source, 0))
    }

    pub fn send(&self, packet: &[u8], target: SocketAddr) -> Result<()> {
        rustix::net::sendto(*self.file, packet, SendFlags::empty(), &target).map(drop)
    }

    /// Takes an error if one is queued, or else a packet. It never waits.
    pub fn receive(&self, buffer: &mut [u8]) -> Result<Received> {
        self.receive_with(buffer, libc::MSG_ERRQUEUE).or_else(|_| self.receive_with(buffer, 0))
    }

    fn receive_with(&self, buffer: &mut [u8], flags: c_int) -> Result<Received> {
        // `u64` aligns it for the headers that the kernel puts there.
        let (mut sender, mut control) = ([0_u8; size_of::<libc::sockaddr_in6>()], [0_u64; 32]);
        let mut piece = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        // SAFETY: all zeroes is a valid `msghdr`.
        let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
        message.msg_name = sender.as_mut_ptr().cast();
        message.msg_namelen = sender.len() as _;
        message.msg_iov = &mut piece;
        message.msg_iovlen = 1;
        message.msg_control = control.as_mut_ptr().cast();
        message.msg_controllen = size_of_val(&control) as _;
        let fd = self.file.deref().0;
        // SAFETY: each pointer in `message` is valid for the length beside it.
        let length = check(unsafe { libc::recvmsg(fd, &mut message, flags | libc::MSG_DONTWAIT) } as c_int)? as usize;
        let mut received = Received { length, sender: address_in(&sender), hop_limit: None, problem: None };
        // SAFETY: the kernel has filled `control` with whole headers, and the macros stay within it.
        let mut next = unsafe { libc::CMSG_FIRSTHDR(&message) };
        // SAFETY: as above. A header's length covers the header and its data.
        while let Some(header) = unsafe { next.as_ref() } {
            // SAFETY: as above.
            let data = unsafe {
                next = libc::CMSG_NXTHDR(&message, header);
                let length = (header.cmsg_len as u32).saturating_sub(libc::CMSG_LEN(0));
                std::slice::from_raw_parts(libc::CMSG_DATA(header), length as usize)
            };
            received.note(header.cmsg_level, header.cmsg_type, data)?;
        }
        Ok(received)
    }
}

impl Received {
    fn note(&mut self, level: c_int, kind: c_int, data: &[u8]) -> Result<()> {
        let Some(number) = data.first_chunk().map(|bytes| c_int::from_ne_bytes(*bytes)) else { return Ok(()) };
        match (level, kind) {
            (libc::IPPROTO_IP, libc::IP_TTL) | (libc::IPPROTO_IPV6, libc::IPV6_HOPLIMIT) => {
                self.hop_limit = Some(number as u8);
            }
            // A `sock_extended_err`, and then who sent the error.
            (libc::IPPROTO_IP, libc::IP_RECVERR) | (libc::IPPROTO_IPV6, libc::IPV6_RECVERR) => match data[4..] {
                [libc::SO_EE_ORIGIN_ICMP | libc::SO_EE_ORIGIN_ICMP6, kind, code, ..] => {
                    self.problem = Some((kind, code));
                    self.sender = data.get(size_of::<libc::sock_extended_err>()..).and_then(address_in);
                }
                _ => return Err(Errno::from_raw_os_error(number)),
            },
            _ => {}
        }
        Ok(())
    }
}

/// The address in a `sockaddr_in` or a `sockaddr_in6`.
fn address_in(socket: &[u8]) -> Option<IpAddr> {
    match c_int::from(u16::from_ne_bytes(*socket.first_chunk()?)) {
        libc::AF_INET => Some((*socket.get(4..)?.first_chunk::<4>()?).into()),
        libc::AF_INET6 => Some((*socket.get(8..)?.first_chunk::<16>()?).into()),
        _ => None,
    }
}
