//! Sockets.

use std::net::SocketAddr;
use std::time::Duration;

pub use rustix::net::SocketType;
use rustix::net::{AddressFamily, SendFlags, SocketFlags, sockopt};

use super::{Errno, Fd, File, PollFlags, Result, retry};

/// Opens a TCP (`STREAM`) or UDP (`DGRAM`) connection.
pub fn connect(address: SocketAddr, kind: SocketType, timeout: Option<Duration>) -> Result<File> {
    let family = if address.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 };
    let socket =
        File::adopt(rustix::net::socket_with(family, kind, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK, None)?)?;
    match rustix::net::connect(*socket, &address) {
        Err(Errno::INPROGRESS) => {
            wait(*socket, PollFlags::OUT, timeout)?;
            sockopt::socket_error(*socket)??;
        }
        outcome => outcome?,
    }
    rustix::io::ioctl_fionbio(*socket, false)?;
    Ok(socket)
}

/// Waits until `socket` is `ready`, or gives ETIMEDOUT.
pub fn wait(socket: Fd, ready: PollFlags, timeout: Option<Duration>) -> Result<()> {
    if retry(|| socket.poll(ready, timeout))?.is_empty() { Err(Errno::TIMEDOUT) } else { Ok(()) }
}

/// Sends what fits without waiting. A closed connection is an error, and no signal.
pub fn send_now(socket: Fd, bytes: &[u8]) -> Result<usize> {
    retry(|| rustix::net::send(socket, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL))
}
