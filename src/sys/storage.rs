//! Steering how file data reaches the disk: writing out caches, and copies that the kernel makes itself.

use super::{Fd, Result};

pub fn sync(file: Fd) -> Result<()> {
    rustix::fs::fsync(file)
}

/// Like [`sync`], but without metadata that reading the data does not need.
pub fn sync_data(file: Fd) -> Result<()> {
    rustix::fs::fdatasync(file)
}

pub fn sync_file_system(file: Fd) -> Result<()> {
    rustix::fs::syncfs(file)
}

pub fn sync_everything() {
    rustix::fs::sync();
}

pub fn drop_cache(file: Fd) -> Result<()> {
    rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed)
}

/// Makes `to` share all the blocks of `from`, on a file system that can.
pub fn share_blocks(from: Fd, to: Fd) -> Result<()> {
    rustix::fs::ioctl_ficlone(to, from)
}

/// Copies up to `most` bytes between the two offsets, and returns how many.
pub fn copy_range(from: Fd, to: Fd, most: usize) -> Result<usize> {
    rustix::fs::copy_file_range(from, None, to, None, most)
}
