//! Where lines go: files that are rotated, and other machines.

use std::net::SocketAddr;
use std::time::Duration;

use super::super::number_in;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::socket::{self, SocketType};
use crate::sys::{self, Errno, Fd, File};
use crate::text::split_once;

pub struct Rotation {
    /// In bytes, or 0 for no limit.
    pub largest: u64,
    /// How many old files are kept.
    pub kept: u64,
}

impl Rotation {
    /// The file is opened for each line, so that it may be moved or removed, and its disk unmounted, at any time.
    pub fn append(&self, path: &[u8], line: &[u8]) -> sys::Result<()> {
        // A terminal or FIFO that nobody reads must not stop the log.
        let open = |how| fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | OFlags::NONBLOCK | how, 0o640);
        let mut file = open(OFlags::APPEND)?;
        let found = file.metadata()?;
        if found.kind() != FileKind::Regular {
            return file.write_once(line).map(drop);
        }
        if self.largest > 0 && found.size > 0 && found.size + line.len() as u64 > self.largest {
            // A link may lead off a small disk, and must stay as it is.
            self.rotate(&resolve::canonical(path, MustExist::All, Follow::Target)?)?;
            file = open(OFlags::APPEND | OFlags::TRUNC)?;
        }
        file.write_all(line)
    }

    fn rotate(&self, path: &[u8]) -> sys::Result<()> {
        let numbered = |number: u64| [path, format!(".{number}").as_bytes()].concat();
        for number in (0..self.kept).rev() {
            let newer = number.checked_sub(1).map_or_else(|| path.to_vec(), numbered);
            match fs::rename(Fd::CWD, &newer, Fd::CWD, &numbered(number)) {
                Err(Errno::NOENT) => {}
                outcome => outcome?,
            }
        }
        Ok(())
    }
}

/// A log on another machine.
pub struct Remote {
    host: Vec<u8>,
    port: u16,
    socket: Option<File>,
    /// The network may come up after the log does, but asking for each message would hold the log up.
    next_attempt: Duration,
}

impl Remote {
    /// From `HOST`, `HOST:PORT` or `[ADDRESS]:PORT`.
    pub fn parse(text: &[u8]) -> Result<Remote> {
        let (host, port) = match text.strip_prefix(b"[").and_then(|rest| split_once(rest, b']')) {
            Some((address, rest)) => (address, rest.strip_prefix(b":")),
            None => match split_once(text, b':') {
                Some((host, port)) if !port.contains(&b':') => (host, Some(port)),
                _ => (text, None),
            },
        };
        let port = number_in(port, 1..=u16::MAX.into(), 514)? as u16;
        Ok(Remote { host: host.to_vec(), port, socket: None, next_attempt: Duration::ZERO })
    }

    pub fn send(&mut self, message: &[u8]) {
        const PAUSE: Duration = Duration::from_secs(30);
        if self.socket.is_none() && sys::monotonic() >= self.next_attempt {
            let connect = |address| socket::connect(SocketAddr::new(address, self.port), SocketType::DGRAM, None).ok();
            self.socket = crate::net::resolve(&self.host).into_iter().find_map(connect);
            if crate::net::parse_address(&self.host).is_none() {
                self.next_attempt = sys::monotonic() + PAUSE;
            }
        }
        let Some(socket) = &self.socket else { return };
        let line = [message.trim_ascii_end(), b"\n"].concat();
        // A refusal is news of an earlier message.
        let outcome = match socket::send_now(**socket, &line) {
            Err(Errno::CONNREFUSED) => socket::send_now(**socket, &line),
            outcome => outcome,
        };
        if outcome.is_err_and(|errno| errno != Errno::AGAIN) {
            self.socket = None;
        }
    }
}
