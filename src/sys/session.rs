//! Sessions and their controlling terminals.

use super::{Fd, Result, check};

/// Leaves the terminal and leads a new session. It fails for the leader of a process group.
pub fn start() -> Result<()> {
    super::call::leave();
    rustix::process::setsid().map(drop)
}

/// Makes `terminal` the controlling one of the session that this process leads, unless another session has it.
pub fn take_terminal(terminal: Fd) -> Result<()> {
    super::call::leave();
    rustix::process::ioctl_tiocsctty(terminal)
}

/// Like [`take_terminal`], but root gets it from another session too.
pub fn seize_terminal(terminal: Fd) -> Result<()> {
    super::call::leave();
    // SAFETY: this request takes a number, and touches no memory.
    check(unsafe { libc::ioctl(terminal.0, libc::TIOCSCTTY, 1) }).map(drop)
}

/// Gives up the controlling terminal. A session's leader gets SIGHUP for it.
pub fn release_terminal(terminal: Fd) -> Result<()> {
    super::call::leave();
    // SAFETY: this request takes no argument.
    check(unsafe { libc::ioctl(terminal.0, libc::TIOCNOTTY) }).map(drop)
}

/// The number of the device that `terminal` really is, even if it was opened as `/dev/console`.
pub fn device_behind(terminal: Fd) -> Result<u64> {
    const TIOCGDEV: u32 = rustix::ioctl::opcode::read::<u32>(b'T', 0x32);
    let mut number = 0_u32;
    // SAFETY: this request writes one `unsigned int`.
    check(unsafe { libc::ioctl(terminal.0, TIOCGDEV as _, &raw mut number) })?;
    Ok(number.into())
}
