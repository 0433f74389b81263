//! Tools for booting a machine, reaching its console and shutting it down.

pub mod cttyhack;
pub mod dmesg;
mod ending;
pub mod getty;
pub mod init;
pub mod power;
pub mod switch_root;
pub mod system;
