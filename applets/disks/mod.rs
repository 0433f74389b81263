//! Tools for block devices and the file systems on them.
//!
//! [`probe`] reads what a device holds, and [`search`] finds a device by that. [`loops`] makes devices of files.

mod attach;
pub mod blkid;
pub mod blockdev;
pub mod fstrim;
mod loops;
pub mod losetup;
pub mod mkswap;
pub mod mount;
mod mount_options;
pub mod pivot_root;
pub mod probe;
mod search;
pub mod swap;
pub mod umount;

use crate::prelude::*;
use crate::text::number;

/// A count of bytes such as `1M` or `0x100`, or 0 if there is none.
fn parse_size(text: Option<&[u8]>) -> Result<u64> {
    let Some(text) = text else { return Ok(0) };
    let size = number::size(text).or(number::with_radix_prefix(text)).filter(|&size| size <= i64::MAX as u64);
    size.ok_or_else(|| error!("invalid size {}", value(text)))
}

/// Such as `512 B`, `1020 KiB` or `1.5 GiB`.
fn in_binary_units(bytes: u64) -> String {
    let power = bytes.checked_ilog2().unwrap_or(0) / 10;
    let unit = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize];
    let tenths = ((u128::from(bytes) * 20) >> (10 * power)).div_ceil(2) as u64;
    match tenths % 10 {
        0 => format!("{} {unit}", tenths / 10),
        fraction => format!("{}.{fraction} {unit}", tenths / 10),
    }
}
