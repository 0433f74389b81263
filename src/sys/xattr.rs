//! Extended attributes, which also hold access control lists and capabilities.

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
}

pub fn split(names: &[u8]) -> impl Iterator<Item = &[u8]> {
    names.split(|&byte| byte == 0).filter(|name| !name.is_empty())
}

/// `read` gives the size that it needs when its buffer is empty.
fn read_growing(read: &dyn Fn(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
    let mut buffer = Vec::new();
    loop {
        match read(&mut buffer) {
            Ok(length) if length <= buffer.len() => {
                buffer.truncate(length);
                return Ok(buffer);
            }
            Ok(length) => buffer.resize(length, 0),
            Err(Errno::RANGE) if !buffer.is_empty() => buffer.clear(),
            Err(errno) => return Err(errno),
        }
    }
}
