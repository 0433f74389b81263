//! Sending a client's messages, and waiting for the answer or for a signal.
//!
//! A packet socket hears all the interface's traffic, so one is open only while an answer is due.

use std::net::{Ipv4Addr, SocketAddrV4};
use std::time::Duration;

use super::super::kernel::link::{Links, field};
use super::packet::{self, CLIENT_PORT, Query, Reply, SERVER_PORT};
use crate::prelude::*;
use crate::sys::frames::{self, PacketSocket, Protocol};
use crate::sys::signal::{self, Signal, SignalSet};
use crate::sys::{self, Errno};

const LARGEST_PACKET: usize = 4096;
const SIGNALS: [Signal; 4] = [Signal::TERM, Signal::INT, Signal::USR1, Signal::USR2];

/// Why a wait ended before its time.
pub enum Stop {
    Signal(Signal),
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Error(error)
    }
}

pub struct Wire {
    index: u32,
    pub hardware_address: [u8; 6],
}

pub fn catch_signals() -> sys::Result<()> {
    SIGNALS.iter().try_for_each(|signal| signal.set_action(signal::Action::Catch).map(drop))
}

/// Waits until `deadline` for a packet that `take` accepts.
fn listen<T>(socket: sys::Fd, deadline: Duration, take: &dyn Fn(&[u8]) -> Option<T>) -> Result<Option<T>, Stop> {
    let mut packet = [0; LARGEST_PACKET];
    loop {
        if let Some(signal) = signal::take_caught(SignalSet::of(&SIGNALS)).iter().last() {
            return Err(Stop::Signal(signal));
        }
        let Some(left) = deadline.checked_sub(sys::monotonic()) else { return Ok(None) };
        // A link that is down gives an error once, and may come up later.
        if signal::await_input(socket, Some(left), &|| !signal::caught().is_empty()) == Ok(true)
            && let Some(taken) = socket.read_once(&mut packet).ok().and_then(|length| take(&packet[..length]))
        {
            return Ok(Some(taken));
        }
    }
}

pub fn sleep_until(deadline: Duration) -> Result<(), Stop> {
    let (silent, _writer) = sys::pipe().map_err(Error::from)?;
    listen::<()>(*silent, deadline, &|_| None).map(drop)
}

impl Wire {
    /// Looked up anew each time, since a script may change the address, and a device may be plugged in again.
    pub fn find(interface: &[u8]) -> Result<Wire> {
        let links = Links::read()?;
        let link = links.named(interface)?;
        let address = link.attributes().get(field::ADDRESS).and_then(|address| address.try_into().ok());
        let hardware_address = address.ok_or_else(|| error!("{} has no Ethernet address", visible(interface)))?;
        Ok(Wire { index: link.index, hardware_address })
    }

    fn open(&self, protocol: Protocol) -> Result<PacketSocket> {
        PacketSocket::open(self.index, protocol).or_fail(format_args!("socket")).map_err(|error| {
            match error.details().errno {
                Some(Errno::PERM) => error.hint("this needs root, and in a container CAP_NET_RAW"),
                _ => error,
            }
        })
    }

    /// Sends `query` to `server`, or else to all, and waits for a reply that `is_answer`. A failure to send is treated
    /// as a loss, since a cable may be plugged in later.
    pub fn ask(
        &self,
        query: &Query,
        server: Option<Ipv4Addr>,
        timeout: Duration,
        is_answer: &dyn Fn(&Reply) -> bool,
    ) -> Result<Option<Reply>, Stop> {
        let (socket, message) = (self.open(Protocol::Ip)?, query.encode());
        // While this is open, the kernel does not tell the server that nobody listens.
        let direct = server.and_then(|server| {
            let ends = [(query.own_address, CLIENT_PORT), (server, SERVER_PORT)];
            let [own, other] = ends.map(|(address, port)| SocketAddrV4::new(address, port));
            frames::udp_between(own, other).ok().filter(|direct| direct.write_all(&message).is_ok())
        });
        if direct.is_none() {
            let _ = socket.broadcast(&packet::wrap(&message, query.own_address));
        }
        let is_ours =
            |reply: &Reply| reply.transaction == query.transaction && reply.hardware_address == self.hardware_address;
        let take =
            |bytes: &[u8]| Reply::decode(packet::unwrap(bytes)?).filter(|reply| is_ours(reply) && is_answer(reply));
        listen(*socket.file, sys::monotonic() + timeout, &take)
    }

    /// Whether another host answers an ARP probe for `address`.
    pub fn is_taken(&self, address: Ipv4Addr, timeout: Duration) -> Result<bool, Stop> {
        const ETHERNET_AND_IP: [u8; 6] = [0, 1, 8, 0, 6, 4];
        let socket = self.open(Protocol::Arp)?;
        let _ = socket
            .broadcast(&[&ETHERNET_AND_IP[..], &[0, 1], &self.hardware_address, &[0; 10], &address.octets()].concat());
        let claims_it = |packet: &[u8]| {
            (packet.get(14..18)? == address.octets() && packet[8..14] != self.hardware_address).then_some(())
        };
        Ok(listen(*socket.file, sys::monotonic() + timeout, &claims_it)?.is_some())
    }
}
