//! Tools that use the network or set it up.

pub mod hostname;
mod progress;
mod shared;
pub mod wget;
