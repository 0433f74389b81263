//! Tools for booting a machine and shutting it down.

pub mod dmesg;
pub mod init;
pub mod power;
pub mod switch_root;
