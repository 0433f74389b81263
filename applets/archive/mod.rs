//! Archives and compression.

pub mod bzip2;
pub mod cpio;
pub mod gzip;
mod in_place;
mod sizes;
pub mod tar;
mod unpack;
pub mod unzip;
pub mod xz;
pub mod zgrep;
pub mod zstd;
