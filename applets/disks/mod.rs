//! Tools for block devices and the file systems on them.

pub mod mount;
mod mount_options;
pub mod umount;
