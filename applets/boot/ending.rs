//! The three ways for a machine to end.

use crate::accounts::logins::{Kind, Record};
use crate::sys::machine::{self, RebootCommand};
use crate::sys::signal::Signal;
use crate::sys::{self, Timestamp};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Halt,
    PowerOff,
    Reboot,
}

impl Ending {
    pub const ALL: [Ending; 3] = [Ending::Halt, Ending::PowerOff, Ending::Reboot];

    /// The command that asks for it.
    pub fn name(self) -> &'static str {
        match self {
            Ending::Halt => "halt",
            Ending::PowerOff => "poweroff",
            Ending::Reboot => "reboot",
        }
    }

    /// What asks process 1 for it.
    pub fn signal(self) -> Signal {
        match self {
            Ending::Halt => Signal::USR1,
            Ending::PowerOff => Signal::USR2,
            Ending::Reboot => Signal::TERM,
        }
    }

    /// Tells the kernel. In a container, this ends only the container.
    pub fn carry_out(self) -> sys::Result<()> {
        machine::reboot(match self {
            Ending::Halt => RebootCommand::Halt,
            Ending::PowerOff => RebootCommand::PowerOff,
            Ending::Reboot => RebootCommand::Restart,
        })
    }
}

/// Adds the `reboot` or `shutdown` of the machine to the history of logins.
pub fn record(kind: Kind, event: &[u8]) {
    let system = machine::uname();
    let (host, seconds) = (system.release().to_bytes(), Timestamp::now().seconds);
    Record { kind, line: b"~", id: b"~~", user: event, host, seconds, ..Record::default() }.store();
}
