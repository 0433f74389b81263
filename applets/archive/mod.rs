//! Archives and compression.

pub mod gzip;
mod in_place;
pub mod tar;
pub mod unxz;
