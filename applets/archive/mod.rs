//! Archives and compression.

pub mod bzip2;
pub mod gzip;
mod in_place;
mod sizes;
pub mod tar;
pub mod xz;
pub mod zgrep;
pub mod zstd;
