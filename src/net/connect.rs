//! Connecting to whichever of a host's addresses answers first (RFC 8305).

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::Deadline;
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, Errno, File, PollFlags};

/// How long an address has before the next one is tried beside it.
const HEAD_START: Duration = Duration::from_millis(200);

/// A TCP connection that does not block, or the most telling failure and whose it was.
pub fn race(
    addresses: &[IpAddr],
    port: u16,
    source: Option<IpAddr>,
    deadline: Deadline,
) -> Result<File, (Option<SocketAddr>, Errno)> {
    let mut waiting = addresses.to_vec();
    let mut running: Vec<(SocketAddr, File)> = Vec::new();
    let mut failure = (None, Errno::ADDRNOTAVAIL);
    let mut note = |address, errno| {
        // A refusal says more than another address's lack of a route.
        if failure.1 != Errno::CONNREFUSED {
            failure = (Some(address), errno);
        }
    };
    let mut last = None;
    while !(waiting.is_empty() && running.is_empty()) {
        if let Some(address) = take_next(&mut waiting, last) {
            last = Some(address);
            let address = SocketAddr::new(address, port);
            match socket::start_connecting(address, SocketType::STREAM, source.map(|source| (source, 0).into())) {
                Ok(socket) => running.push((address, socket)),
                Err(errno) => {
                    note(address, errno);
                    continue;
                }
            }
        }
        let mut watched: Vec<_> = running.iter().map(|(_, socket)| (**socket, PollFlags::OUT)).collect();
        let limit = deadline.or_within((!waiting.is_empty()).then_some(HEAD_START));
        match sys::poll_all(&mut watched, limit.left()) {
            Ok(()) | Err(Errno::INTR) => {}
            Err(errno) => return Err((None, errno)),
        }
        if let Some(index) = watched.iter().position(|(_, state)| !state.is_empty()) {
            let (address, socket) = running.remove(index);
            match socket::connection_outcome(*socket) {
                Ok(()) => return Ok(socket),
                Err(errno) => note(address, errno),
            }
        } else if deadline.has_passed() {
            return Err((running.first().map(|(address, _)| *address), Errno::TIMEDOUT));
        }
    }
    Err(failure)
}

/// The families take turns, so that a broken one costs a single head start.
fn take_next(waiting: &mut Vec<IpAddr>, last: Option<IpAddr>) -> Option<IpAddr> {
    let of_other_family = |address: &IpAddr| last.is_some_and(|last| last.is_ipv4() != address.is_ipv4());
    let index = waiting.iter().position(of_other_family).unwrap_or(0);
    (index < waiting.len()).then(|| waiting.remove(index))
}

#[cfg(test)]
mod tests {
    use std::net::{TcpListener, TcpStream};

    use super::*;

    #[test]
    fn an_address_that_never_answers_only_delays_the_next() {
        let live = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = live.local_addr().unwrap().port();
        // A listener whose queue is full drops further requests without a word.
        let full = TcpListener::bind(("127.0.0.2", port)).unwrap();
        rustix::net::listen(&full, 0).unwrap();
        let _queued = TcpStream::connect(("127.0.0.2", port)).unwrap();
        let addresses = [[127, 0, 0, 2].into(), [127, 0, 0, 1].into()];
        let socket = race(&addresses, port, None, Deadline::after(Some(Duration::from_secs(30)))).unwrap();
        assert_eq!(socket::peer_address(*socket), live.local_addr().ok());
    }
}
