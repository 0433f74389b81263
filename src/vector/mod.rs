//! Vector kernels, chosen at run time, each beside a portable version.

pub mod base64;
pub mod byte_set;
pub mod crc;
pub mod crc64;
pub mod mask;
pub mod probes;
pub mod short;
pub mod tally;
pub mod translate;
