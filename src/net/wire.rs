//! Moving bytes over a socket within time limits.

use std::time::Duration;

use super::{Failure, Fault, Outcome};
use crate::sys::{self, Errno, Fd, File, PollFlags, socket};

/// A moment on the clock that never jumps.
#[derive(Clone, Copy, Default)]
pub struct Deadline(Option<Duration>);

impl Deadline {
    pub const NEVER: Deadline = Deadline(None);

    pub fn after(limit: Option<Duration>) -> Deadline {
        Deadline(limit.and_then(|limit| sys::monotonic().checked_add(limit)))
    }

    /// The sooner of this one and `limit` from now.
    pub fn or_within(self, limit: Option<Duration>) -> Deadline {
        match (self.0, Deadline::after(limit).0) {
            (Some(one), Some(other)) => Deadline(Some(one.min(other))),
            (one, other) => Deadline(one.or(other)),
        }
    }

    pub fn left(self) -> Option<Duration> {
        self.0.map(|moment| moment.saturating_sub(sys::monotonic()))
    }

    pub fn has_passed(self) -> bool {
        self.left() == Some(Duration::ZERO)
    }
}

/// How long to wait for the other side.
#[derive(Clone, Copy, Default)]
pub struct Patience {
    pub deadline: Deadline,
    /// For each wait.
    pub silence: Option<Duration>,
}

impl Patience {
    pub fn until(deadline: Deadline) -> Patience {
        Patience { deadline, silence: None }
    }

    /// Repeats `call` until it would not block. A peer that never pauses still meets the deadline.
    fn persist(self, socket: Fd, ready: PollFlags, call: &mut dyn FnMut() -> sys::Result<usize>) -> sys::Result<usize> {
        while !self.deadline.has_passed() {
            match call() {
                Err(Errno::AGAIN | Errno::INTR) => {
                    socket::wait(socket, ready, self.deadline.or_within(self.silence).left())?;
                }
                outcome => return outcome,
            }
        }
        Err(Errno::TIMEDOUT)
    }
}

/// Reads from a socket that does not block.
pub fn receive(socket: Fd, buffer: &mut [u8], patience: Patience) -> sys::Result<usize> {
    patience.persist(socket, PollFlags::IN, &mut || socket.read_once(buffer))
}

pub fn send(socket: Fd, mut bytes: &[u8], patience: Patience) -> sys::Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[patience.persist(socket, PollFlags::OUT, &mut || socket::send_now(socket, bytes))?..];
    }
    Ok(())
}

/// A connection: a socket, or TLS over another wire.
pub trait Wire {
    /// Gives 0 at the end.
    fn receive(&mut self, buffer: &mut [u8], patience: Patience) -> Outcome<usize>;

    fn send(&mut self, bytes: &[u8], patience: Patience) -> Outcome<()>;
}

impl Wire for File {
    fn receive(&mut self, buffer: &mut [u8], patience: Patience) -> Outcome<usize> {
        receive(**self, buffer, patience).map_err(|errno| failure(Fault::Receive, "read error", errno))
    }

    fn send(&mut self, bytes: &[u8], patience: Patience) -> Outcome<()> {
        send(**self, bytes, patience).map_err(|errno| failure(Fault::Send, "cannot send the request", errno))
    }
}

fn failure(fault: Fault, doing: &str, errno: Errno) -> Failure {
    let fault = if errno == Errno::TIMEDOUT { Fault::Timeout } else { fault };
    fault.with(error!("{doing}").because(errno))
}
