//! Terminals: their modes, their size and who is in their foreground.

use rustix::termios;
pub use rustix::termios::{InputModes, LocalModes, OptionalActions as When, SpecialCodeIndex, Termios as Modes};

use super::process::Pid;
use super::{Errno, Fd, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

/// `None` if it is no terminal, or nobody has told it its size.
pub fn size(terminal: Fd) -> Option<Size> {
    let size = termios::tcgetwinsize(terminal).ok().filter(|size| size.ws_col > 0)?;
    Some(Size { columns: size.ws_col, rows: size.ws_row })
}

pub fn name(terminal: Fd) -> Result<Vec<u8>> {
    termios::ttyname(terminal, Vec::new()).map(|name| name.into_bytes())
}

pub fn modes(terminal: Fd) -> Result<Modes> {
    termios::tcgetattr(terminal)
}

pub fn set_modes(terminal: Fd, when: When, modes: &Modes) -> Result<()> {
    termios::tcsetattr(terminal, when, modes)
}

pub fn foreground_group(terminal: Fd) -> Result<Pid> {
    termios::tcgetpgrp(terminal).map(|group| Pid(group.as_raw_pid()))
}

pub fn set_foreground_group(terminal: Fd, group: Pid) -> Result<()> {
    termios::tcsetpgrp(terminal, rustix::process::Pid::from_raw(group.0).ok_or(Errno::INVAL)?)
}
