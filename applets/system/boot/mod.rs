//! Tools for booting a machine and shutting it down.

pub mod dmesg;
pub mod mount;
mod mount_options;
pub mod power;
pub mod switch_root;
pub mod umount;
