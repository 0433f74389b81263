//! Sockets that stay within the machine: those with a file name, and the kernel's news of devices.

use std::time::Duration;

use rustix::net::netlink::{self, SocketAddrNetlink};
use rustix::net::{AddressFamily, RecvFlags, SendFlags, SocketAddrUnix, SocketFlags, SocketType, sockopt};

use super::{Fd, File, Result, retry};

fn new(kind: SocketType) -> Result<File> {
    File::adopt(rustix::net::socket_with(AddressFamily::UNIX, kind, SocketFlags::CLOEXEC, None)?)
}

/// Makes the file `path`, and receives the datagrams that are sent to it.
pub fn bind(path: &[u8]) -> Result<File> {
    let socket = new(SocketType::DGRAM)?;
    rustix::net::bind(*socket, &SocketAddrUnix::new(path)?)?;
    Ok(socket)
}

/// A socket on which [`send`] waits for at most `patience`.
pub fn connect(path: &[u8], kind: SocketType, patience: Option<Duration>) -> Result<File> {
    let socket = new(kind)?;
    sockopt::set_socket_timeout(*socket, sockopt::Timeout::Send, patience)?;
    rustix::net::connect(*socket, &SocketAddrUnix::new(path)?)?;
    Ok(socket)
}

/// A closed connection is an error, and no signal.
pub fn send(socket: Fd, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[retry(|| rustix::net::send(socket, bytes, SendFlags::NOSIGNAL))?..];
    }
    Ok(())
}

/// Subscribes to the news of devices that come and go.
pub fn device_events() -> Result<File> {
    const KERNEL_GROUP: u32 = 1;
    // Thousands of events can come at once. Only those that wait take memory.
    const BACKLOG: usize = 64 << 20;
    let protocol = Some(netlink::KOBJECT_UEVENT);
    let socket = rustix::net::socket_with(AddressFamily::NETLINK, SocketType::DGRAM, SocketFlags::CLOEXEC, protocol)?;
    let socket = File::adopt(socket)?;
    if sockopt::set_socket_recv_buffer_size_force(*socket, BACKLOG).is_err() {
        sockopt::set_socket_recv_buffer_size(*socket, BACKLOG)?;
    }
    rustix::net::bind(*socket, &SocketAddrNetlink::new(0, KERNEL_GROUP))?;
    Ok(socket)
}

/// Waits for the next of the [`device_events`], and gives its length. What a process sent is passed over.
pub fn next_device_event(socket: Fd, buffer: &mut [u8]) -> Result<usize> {
    loop {
        let (length, _, sender) = retry(|| rustix::net::recvfrom(socket, &mut *buffer, RecvFlags::empty()))?;
        if sender.and_then(|sender| SocketAddrNetlink::try_from(sender).ok()).is_some_and(|sender| sender.pid() == 0) {
            return Ok(length);
        }
    }
}
