//! Tools that use the network or set it up.

pub mod hostname;
pub mod wget;
