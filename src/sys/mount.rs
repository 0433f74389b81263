//! Attaching and detaching file systems.

pub use libc::{
    MS_BIND, MS_DIRSYNC, MS_I_VERSION, MS_LAZYTIME, MS_MANDLOCK, MS_MOVE, MS_NOATIME, MS_NODEV, MS_NODIRATIME,
    MS_NOEXEC, MS_NOSUID, MS_PRIVATE, MS_RDONLY, MS_REC, MS_RELATIME, MS_REMOUNT, MS_SHARED, MS_SILENT, MS_SLAVE,
    MS_STRICTATIME, MS_SYNCHRONOUS, MS_UNBINDABLE,
};
pub use rustix::mount::UnmountFlags;

use super::fs::with_path;
use super::{Result, check};

/// A set of `MS_` bits.
pub type Flags = libc::c_ulong;

pub const MS_NOSYMFOLLOW: Flags = 256;

/// Makes `new_root` the root, and moves the old one to `put_old`.
pub fn pivot_root(new_root: &[u8], put_old: &[u8]) -> Result<()> {
    with_path(new_root, |new_root| with_path(put_old, |put_old| rustix::process::pivot_root(new_root, put_old)))
}

pub fn detach(point: &[u8], flags: UnmountFlags) -> Result<()> {
    with_path(point, |point| rustix::mount::unmount(point, flags))
}

pub fn attach(source: &[u8], point: &[u8], kind: &[u8], flags: Flags, data: &[u8]) -> Result<()> {
    let [source, kind, data] = [source, kind, data].map(|text| [text, b"\0"].concat());
    with_path(point, |point| {
        // SAFETY: all four pointers are to NUL-terminated strings that outlive the call.
        check(unsafe {
            libc::mount(source.as_ptr().cast(), point.as_ptr(), kind.as_ptr().cast(), flags, data.as_ptr().cast())
        })
    })
    .map(drop)
}
