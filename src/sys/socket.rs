//! Sockets. Only [`connect`] gives one that blocks: the others are for callers that keep their own time limits.

use std::net::SocketAddr;
use std::time::Duration;

pub use rustix::net::SocketType;
use rustix::net::{AddressFamily, RecvFlags, SendFlags, Shutdown, SocketAddrAny, SocketAddrUnix, SocketFlags, sockopt};

use super::{Errno, Fd, File, PollFlags, Result, retry};

const FLAGS: SocketFlags = SocketFlags::CLOEXEC.union(SocketFlags::NONBLOCK);
const BACKLOG: i32 = 128;

fn open(family: AddressFamily, kind: SocketType) -> Result<File> {
    File::adopt(rustix::net::socket_with(family, kind, FLAGS, None)?)
}

fn open_for(address: SocketAddr, kind: SocketType) -> Result<File> {
    open(if address.is_ipv4() { AddressFamily::INET } else { AddressFamily::INET6 }, kind)
}

/// Opens a TCP (`STREAM`) or UDP (`DGRAM`) connection.
pub fn connect(address: SocketAddr, kind: SocketType, timeout: Option<Duration>) -> Result<File> {
    let socket = start_connecting(address, kind, None)?;
    wait(*socket, PollFlags::OUT, timeout)?;
    connection_outcome(*socket)?;
    rustix::io::ioctl_fionbio(*socket, false)?;
    Ok(socket)
}

/// Once the socket is ready for writing, [`connection_outcome`] says how it went.
pub fn start_connecting(address: SocketAddr, kind: SocketType, source: Option<SocketAddr>) -> Result<File> {
    let socket = open_for(address, kind)?;
    if let Some(source) = source {
        sockopt::set_socket_reuseaddr(*socket, true)?;
        rustix::net::bind(*socket, &source)?;
    }
    match rustix::net::connect(*socket, &address) {
        Ok(()) | Err(Errno::INPROGRESS) => Ok(socket),
        Err(errno) => Err(errno),
    }
}

pub fn connection_outcome(socket: Fd) -> Result<()> {
    sockopt::socket_error(socket)?
}

/// A name that starts with NUL is in the abstract name space.
fn unix_address(path: &[u8]) -> Result<SocketAddrUnix> {
    match path {
        [0, name @ ..] => SocketAddrUnix::new_abstract_name(name),
        _ => SocketAddrUnix::new(path),
    }
}

pub fn connect_unix(path: &[u8], kind: SocketType) -> Result<File> {
    let socket = open(AddressFamily::UNIX, kind)?;
    if kind == SocketType::DGRAM {
        // The kernel picks a name, so that the other side can answer.
        rustix::net::bind(*socket, &SocketAddrUnix::new_unnamed())?;
    }
    rustix::net::connect(*socket, &unix_address(path)?)?;
    Ok(socket)
}

/// A socket that waits for connections or datagrams. The address `::` takes IPv4 too.
pub fn listen(address: SocketAddr, kind: SocketType) -> Result<File> {
    let socket = open_for(address, kind)?;
    sockopt::set_socket_reuseaddr(*socket, true)?;
    if address.is_ipv6() && address.ip().is_unspecified() {
        sockopt::set_ipv6_v6only(*socket, false)?;
    }
    rustix::net::bind(*socket, &address)?;
    start_listening(socket, kind)
}

pub fn listen_unix(path: &[u8], kind: SocketType) -> Result<File> {
    let socket = open(AddressFamily::UNIX, kind)?;
    rustix::net::bind(*socket, &unix_address(path)?)?;
    start_listening(socket, kind)
}

fn start_listening(socket: File, kind: SocketType) -> Result<File> {
    if kind == SocketType::STREAM {
        rustix::net::listen(*socket, BACKLOG)?;
    }
    Ok(socket)
}

/// Waits for the next connection.
pub fn accept(listener: Fd) -> Result<File> {
    loop {
        wait(listener, PollFlags::IN, None)?;
        match rustix::net::accept_with(listener, FLAGS) {
            Err(Errno::AGAIN | Errno::INTR | Errno::CONNABORTED) => {}
            outcome => return File::adopt(outcome?),
        }
    }
}

/// Waits for a datagram, leaves it unread, and from then on talks only to its sender.
pub fn pair_with_first_sender(socket: Fd) -> Result<()> {
    wait(socket, PollFlags::IN, None)?;
    match rustix::net::recvfrom(socket, &mut [0; 1], RecvFlags::PEEK)? {
        (_, _, Some(sender)) => rustix::net::connect(socket, &sender),
        _ => Ok(()),
    }
}

fn internet_address(address: SocketAddrAny) -> Option<SocketAddr> {
    let mut address = SocketAddr::try_from(address).ok()?;
    address.set_ip(address.ip().to_canonical());
    Some(address)
}

pub fn local_address(socket: Fd) -> Option<SocketAddr> {
    internet_address(rustix::net::getsockname(socket).ok()?)
}

pub fn peer_address(socket: Fd) -> Option<SocketAddr> {
    internet_address(rustix::net::getpeername(socket).ok()??)
}

/// Makes small writes go out at once. Only TCP has the delay, so a failure does not matter.
pub fn send_without_delay(socket: Fd) {
    let _ = sockopt::set_tcp_nodelay(socket, true);
}

/// Tells the other side that nothing more will come. It fails only if that side has gone.
pub fn finish_sending(socket: Fd) {
    let _ = rustix::net::shutdown(socket, Shutdown::Write);
}

/// Waits until `socket` is `ready`, or gives ETIMEDOUT.
pub fn wait(socket: Fd, ready: PollFlags, timeout: Option<Duration>) -> Result<()> {
    if retry(|| socket.poll(ready, timeout))?.is_empty() { Err(Errno::TIMEDOUT) } else { Ok(()) }
}

/// Sends what fits without waiting. A closed connection is an error, and no signal.
pub fn send_now(socket: Fd, bytes: &[u8]) -> Result<usize> {
    retry(|| rustix::net::send(socket, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL))
}
