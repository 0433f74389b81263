//! What the tools that show files have in common: the words for kinds, and times.

use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::sys::{Fd, Timestamp};
use crate::text::quoting::Style;

pub const FULL_ISO: &[u8] = b"%Y-%m-%d %H:%M:%S.%N %z";
pub const LONG_ISO: &[u8] = b"%Y-%m-%d %H:%M";

/// One of the times of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Time {
    Accessed,
    Changed,
    Modified,
    Born,
}

impl Time {
    /// For `--time`.
    pub const NAMES: &[(&str, Time)] = &[
        ("atime", Time::Accessed),
        ("access", Time::Accessed),
        ("use", Time::Accessed),
        ("ctime", Time::Changed),
        ("status", Time::Changed),
        ("birth", Time::Born),
        ("creation", Time::Born),
    ];

    /// As `find` spells them, where any other letter is the time of modification.
    pub fn from_letter(letter: u8) -> Time {
        match letter {
            b'a' | b'A' => Time::Accessed,
            b'B' => Time::Born,
            b'c' | b'C' => Time::Changed,
            _ => Time::Modified,
        }
    }

    /// The time of birth takes another look at the file, and not every file system knows it.
    pub fn of(self, metadata: &Metadata, dir: Fd, name: &[u8], follow: Follow) -> Option<Timestamp> {
        match self {
            Time::Accessed => Some(metadata.accessed),
            Time::Changed => Some(metadata.changed),
            Time::Modified => Some(metadata.modified),
            Time::Born => fs::birth_time(dir, name, follow),
        }
    }
}

pub fn quoting_from_environment(cx: &mut Context) -> Option<Style> {
    let setting = cx.var("QUOTING_STYLE")?;
    let style = Style::named(setting);
    if style.is_none() {
        cx.warn(error!("ignoring invalid value of environment variable QUOTING_STYLE: {}", value(setting)));
    }
    style
}

/// As `find -type` spells it.
pub fn kind_letter(kind: FileKind) -> u8 {
    match kind {
        FileKind::Regular => b'f',
        FileKind::Directory => b'd',
        FileKind::Symlink => b'l',
        FileKind::Fifo => b'p',
        FileKind::Socket => b's',
        FileKind::CharacterDevice => b'c',
        FileKind::BlockDevice => b'b',
        FileKind::Unknown => b'U',
    }
}

/// The major and minor parts of a device's number.
pub fn device_parts(device: u64) -> [u64; 2] {
    [fs::major(device).into(), fs::minor(device).into()]
}

pub fn is_device(metadata: &Metadata) -> bool {
    matches!(metadata.kind(), FileKind::CharacterDevice | FileKind::BlockDevice)
}
