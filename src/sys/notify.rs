//! Hearing of changes to files, through inotify.

pub use rustix::fs::inotify::WatchFlags;
use rustix::fs::inotify::{self, CreateFlags};

use super::{Fd, File, Result, fs};

/// A descriptor that is readable when a watched file has changed. Reading it never blocks.
pub fn open() -> Result<File> {
    File::adopt(inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?)
}

pub fn watch(notifier: Fd, path: &[u8], events: WatchFlags) -> Result<()> {
    fs::with_path(path, |path| inotify::add_watch(notifier, path, events)).map(drop)
}
