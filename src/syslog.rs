//! Messages for the system log: their priorities, and sending one.

use std::fmt;
use std::time::Duration;

use crate::sys::local_socket;
use crate::sys::process::Pid;
use crate::sys::socket::SocketType;

pub const SOCKET: &[u8] = b"/dev/log";

/// By number. Those that have no name are empty.
const FACILITIES: &str = "kern user mail daemon auth syslog lpr news uucp cron authpriv ftp     \
    local0 local1 local2 local3 local4 local5 local6 local7";
const LEVELS: &str = "emerg alert crit err warn notice info debug";

/// The kind of program that a message is from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Facility(pub u8);

impl Facility {
    pub const KERNEL: Facility = Facility(0);
    pub const USER: Facility = Facility(1);
    pub const DAEMON: Facility = Facility(3);
    pub const AUTH: Facility = Facility(4);
    pub const SYSLOG: Facility = Facility(5);
    pub const CRON: Facility = Facility(9);
    pub const COUNT: usize = 24;

    pub fn named(name: &[u8]) -> Option<Facility> {
        place_in(FACILITIES, if name == b"security" { b"auth" } else { name }).map(Facility)
    }

    pub fn name(self) -> Option<&'static str> {
        FACILITIES.split(' ').nth(self.0.into()).filter(|name| !name.is_empty())
    }
}

/// How urgent a message is, from 0 for an emergency to 7.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub u8);

impl Level {
    pub const ERROR: Level = Level(3);
    pub const WARNING: Level = Level(4);
    pub const NOTICE: Level = Level(5);
    pub const INFO: Level = Level(6);
    pub const DEBUG: Level = Level(7);

    pub fn named(name: &[u8]) -> Option<Level> {
        match name {
            b"panic" => Some(Level(0)),
            b"error" => Some(Level::ERROR),
            b"warning" => Some(Level::WARNING),
            _ => place_in(LEVELS, name).map(Level),
        }
    }

    pub fn name(self) -> &'static str {
        LEVELS.split(' ').nth(self.0.into()).unwrap_or_default()
    }
}

fn place_in(names: &str, name: &[u8]) -> Option<u8> {
    let place = names.split(' ').position(|known| !known.is_empty() && known.as_bytes().eq_ignore_ascii_case(name));
    place.map(|place| place as u8)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Priority {
    pub facility: Facility,
    pub level: Level,
}

impl Priority {
    pub fn from_number(number: u64) -> Option<Priority> {
        (number / 8 < Facility::COUNT as u64)
            .then_some(Priority { facility: Facility(number as u8 / 8), level: Level(number as u8 % 8) })
    }

    pub fn number(self) -> u8 {
        self.facility.0 * 8 + self.level.0
    }

    /// Takes `<NUMBER>` off the start of a message.
    pub fn strip(message: &[u8]) -> Option<(Priority, &[u8])> {
        let (number, rest) = crate::text::number::leading_digits(message.strip_prefix(b"<")?, 10)?;
        Some((Priority::from_number(number)?, rest.strip_prefix(b">")?))
    }
}

/// Logs `tag[PID]: message`, and leaves the time to the log's daemon. If none listens, the message is lost.
pub fn send(facility: Facility, level: Level, tag: &str, message: fmt::Arguments) {
    // A log that is stuck must not stop its clients for good.
    const PATIENCE: Duration = Duration::from_secs(1);
    if let Ok(socket) = local_socket::connect(SOCKET, SocketType::DGRAM, Some(PATIENCE)) {
        let line = format!("<{}>{tag}[{}]: {message}", Priority { facility, level }.number(), Pid::own().0);
        let _ = local_socket::send(*socket, line.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_have_their_usual_numbers() {
        let numbers = [&b"kern"[..], b"ftp", b"local0", b"LOCAL7", b""].map(|name| Facility::named(name).map(|f| f.0));
        assert_eq!(numbers, [Some(0), Some(11), Some(16), Some(23), None]);
        assert_eq!(
            Priority::strip(b"<191>x").map(|(priority, rest)| (priority.number(), rest)),
            Some((191, &b"x"[..]))
        );
        assert!(Priority::strip(b"<192>x").is_none());
    }
}
