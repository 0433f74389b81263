//! The HTTP/1.1 client under `wget` and `curl`.
//!
//! A [`Client`] finds the way to a [`Url`], through a proxy and TLS where they apply, sends one [`Request`] on a
//! connection of its own, and gives a [`Response`] whose body streams. Redirects and retries are the applets' business,
//! since the two differ on them. Every request passes one check that nothing in it can start a new line.

mod client;
mod connection;
pub mod cookies;
pub mod date;
mod head;
mod inflate;
pub mod netrc;
mod proxy;
mod request;
mod url;

pub use client::{Client, Detour, Limits, Step};
pub use connection::{Connection, Receiver, Response};
pub use head::Head;
pub use proxy::Proxies;
pub use request::{Body, Headers, Request, basic_authorization};
pub use url::{Scheme, Spelling, Url, decode, percent_encode};

use super::{Failure, Fault};
use crate::text::quote::value;

pub fn malformed(what: &str, text: &[u8]) -> Failure {
    Fault::Malformed.with(error!("malformed {what}: {}", value(&text[..text.len().min(80)])))
}
