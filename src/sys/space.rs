//! The disk space of a file.

pub use rustix::fs::FallocateFlags as Change;

use super::{Fd, Result};

/// With no flags, it reserves the range.
pub fn change(file: Fd, how: Change, offset: u64, length: u64) -> Result<()> {
    rustix::fs::fallocate(file, how, offset, length)
}
