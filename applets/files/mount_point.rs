//! Where the file system that a file is on is mounted.

use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, Metadata};
use crate::sys::{Fd, Result};
use crate::text::path;

/// The highest folder above `path` that is on the same device.
pub fn mount_point(path: &[u8], file: &Metadata) -> Result<Vec<u8>> {
    let start = if file.is_dir() { path } else { path::parent(path) };
    let mut point = resolve::canonical(start, MustExist::All, Follow::Target)?;
    let device = fs::stat(Fd::CWD, &point)?.id.device;
    while point != b"/" && fs::stat(Fd::CWD, path::parent(&point))?.id.device == device {
        point.truncate(path::parent(&point).len());
    }
    Ok(point)
}
