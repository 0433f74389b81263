//! Extended attributes, which also hold access control lists and capabilities.

use std::sync::atomic::{AtomicBool, Ordering};

use super::fs::{Follow, with_path};
use super::{Errno, Fd, Result};

pub const ACCESS_LIST: &[u8] = b"system.posix_acl_access";
pub const DEFAULT_ACCESS_LIST: &[u8] = b"system.posix_acl_default";
pub const SECURITY_CONTEXT: &[u8] = b"security.selinux";
pub const CAPABILITIES: &[u8] = b"security.capability";

/// The file that has the attributes.
#[derive(Clone, Copy)]
pub enum Owner<'a> {
    Open(Fd),
    Named(&'a [u8], Follow),
}

impl Owner<'_> {
    /// The names, each with a NUL after it. See [`split`].
    pub fn names(self) -> Result<Vec<u8>> {
        read_growing(&|buffer| match self {
            Owner::Open(fd) => rustix::fs::flistxattr(fd, buffer),
            Owner::Named(path, Follow::Target) => with_path(path, |path| rustix::fs::listxattr(path, &mut *buffer)),
            Owner::Named(path, Follow::Link) => with_path(path, |path| rustix::fs::llistxattr(path, &mut *buffer)),
        })
    }

    pub fn get(self, name: &[u8]) -> Result<Vec<u8>> {
        read_growing(&|buffer| {
            with_path(name, |name| match self {
                Owner::Open(fd) => rustix::fs::fgetxattr(fd, name, &mut *buffer),
                Owner::Named(path, Follow::Target) => {
                    with_path(path, |path| rustix::fs::getxattr(path, name, &mut *buffer))
                }
                Owner::Named(path, Follow::Link) => {
                    with_path(path, |path| rustix::fs::lgetxattr(path, name, &mut *buffer))
                }
            })
        })
    }

    /// A named file's link is never followed.
    pub fn set(self, name: &[u8], value: &[u8]) -> Result<()> {
        let flags = rustix::fs::XattrFlags::empty();
        with_path(name, |name| match self {
            Owner::Open(fd) => rustix::fs::fsetxattr(fd, name, value, flags),
            Owner::Named(path, _) => with_path(path, |path| rustix::fs::lsetxattr(path, name, value, flags)),
        })
    }

    /// A named file's link is never followed.
    pub fn remove(self, name: &[u8]) -> Result<()> {
        with_path(name, |name| match self {
            Owner::Open(fd) => rustix::fs::fremovexattr(fd, name),
            Owner::Named(path, _) => with_path(path, |path| rustix::fs::lremovexattr(path, name)),
        })
    }

    /// Copies those of `from`'s `names` that are wanted. It tries them all, and gives the first failure.
    pub fn take(self, from: Owner, names: &[u8], is_wanted: &dyn Fn(&[u8]) -> bool) -> Result<()> {
        let mut outcome = Ok(());
        for name in split(names).filter(|name| is_wanted(name)) {
            outcome = outcome.and(from.get(name).and_then(|value| self.set(name, &value)));
        }
        outcome
    }

    /// For a copy. A list that was there, or came from the folder, could let in users whom the source keeps out.
    pub fn drop_access_lists(self) -> Result<()> {
        let names = self.names().unwrap_or_default();
        split(&names).filter(|name| is_access_list(name)).try_for_each(|name| self.remove(name))
    }
}

pub fn is_access_list(name: &[u8]) -> bool {
    name == ACCESS_LIST || name == DEFAULT_ACCESS_LIST
}

/// Whether it would be untrue or unsafe on other content.
pub fn vouches_for_content(name: &[u8]) -> bool {
    matches!(name, CAPABILITIES | b"security.ima" | b"security.evm")
}

/// Like [`Owner::names`], without looking up a whole path. It fails before Linux 6.13.
pub fn names_under(dir: Fd, name: &[u8], follow: Follow) -> Result<Vec<u8>> {
    const LISTXATTRAT: libc::c_long = 465;
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    if IS_MISSING.load(Ordering::Relaxed) {
        return Err(Errno::NOSYS);
    }
    let names = read_growing(&|buffer| {
        with_path(name, |name| {
            let (flags, start) = (follow.flags().bits(), buffer.as_mut_ptr());
            // SAFETY: `name` is a NUL-terminated string, and the kernel writes no more than the buffer's length.
            let length = unsafe { libc::syscall(LISTXATTRAT, dir.0, name.as_ptr(), flags, start, buffer.len()) };
            super::check(length as _).map(|length| length as usize)
        })
    });
    names.inspect_err(|&errno| IS_MISSING.store(matches!(errno, Errno::NOSYS | Errno::PERM), Ordering::Relaxed))
}

pub fn split(names: &[u8]) -> impl Iterator<Item = &[u8]> {
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty())
}

/// Tries ever larger buffers. An empty one would not do as a query, since rustix then reports no bytes.
fn read_growing(read: &dyn Fn(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
    /// The kernel's limit on a value and on a list of names.
    const LARGEST: usize = 64 << 10;
    let mut buffer = vec![0; 256];
    loop {
        match read(&mut buffer) {
            Ok(length) => {
                buffer.truncate(length);
                return Ok(buffer);
            }
            Err(Errno::RANGE) if buffer.len() < LARGEST => buffer.resize(buffer.len() * 16, 0),
            Err(errno) => return Err(errno),
        }
    }
}
