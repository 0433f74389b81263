//! Sockets that talk to the kernel's network stack. A plain write sends a request, and a plain read takes a reply.

use rustix::net::{AddressFamily, SocketFlags, SocketType, netlink};

use super::{File, Result};

#[derive(Clone, Copy)]
pub enum Service {
    /// Links, addresses, routes and neighbours.
    Routing,
    Sockets,
}

pub fn open(service: Service) -> Result<File> {
    let protocol = match service {
        Service::Routing => None,
        Service::Sockets => Some(netlink::SOCK_DIAG),
    };
    let socket = rustix::net::socket_with(AddressFamily::NETLINK, SocketType::RAW, SocketFlags::CLOEXEC, protocol)?;
    let socket = File::adopt(socket)?;
    // Kernels before 4.12 give no words with an error, and refuse this.
    let _ = super::icmp::set_option(*socket, libc::SOL_NETLINK, libc::NETLINK_EXT_ACK, 1);
    Ok(socket)
}
