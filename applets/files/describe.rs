//! Words for what a file is.

use crate::sys::fs::{FileKind, Metadata};

pub fn kind(metadata: &Metadata) -> &'static str {
    match metadata.kind() {
        FileKind::Regular if metadata.size == 0 => "regular empty file",
        FileKind::Regular => "regular file",
        FileKind::Directory => "directory",
        FileKind::Symlink => "symbolic link",
        FileKind::Fifo => "fifo",
        FileKind::Socket => "socket",
        FileKind::CharacterDevice => "character special file",
        FileKind::BlockDevice => "block special file",
        FileKind::Unknown => "weird file",
    }
}

/// The major and minor parts of a device's number.
pub fn device_parts(device: u64) -> (u64, u64) {
    (rustix::fs::major(device).into(), rustix::fs::minor(device).into())
}

pub fn is_device(metadata: &Metadata) -> bool {
    matches!(metadata.kind(), FileKind::CharacterDevice | FileKind::BlockDevice)
}
