//! Tools that use the network or set it up.

pub mod curl;
pub mod hostname;
pub mod httpd;
mod media;
pub mod nc;
pub mod nslookup;
mod progress;
mod shared;
pub mod wget;
