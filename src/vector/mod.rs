//! Vector kernels, each beside a portable version that it is tested against.
//!
//! Those for x86-64 are chosen at run time. Every aarch64 has NEON, and other processors run the portable ones.

pub mod base64;
pub mod byte_set;
pub mod crc;
pub mod crc64;
pub mod mask;
#[cfg(target_arch = "aarch64")]
mod neon;
pub mod probes;
pub mod short;
pub mod tally;
pub mod translate;
