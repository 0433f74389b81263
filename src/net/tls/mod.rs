//! TLS 1.2 and 1.3 for clients, by rustls. `trust` decides whom to believe, and `session` is the wire.
//! A build without `https` has only the settings, and says what it lacks.

#[cfg(feature = "https")]
mod session;
#[cfg(feature = "https")]
mod trust;

#[cfg(feature = "https")]
pub use session::secure;

use crate::context::Context;

pub const IS_BUILT_IN: bool = cfg!(feature = "https");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    Tls12,
    Tls13,
}

#[derive(Clone)]
pub struct Settings<'a> {
    pub verifies: bool,
    /// Files and folders of certificates to trust.
    pub authorities: Vec<&'a [u8]>,
    pub trusts_system: bool,
    /// The client's own certificate. The file holds the key too, unless `key` names another.
    pub certificate: Option<&'a [u8]>,
    pub key: Option<&'a [u8]>,
    /// Whether a connection that closes without TLS's own farewell counts as cut short.
    pub needs_farewell: bool,
    pub oldest: Version,
    pub newest: Version,
}

impl<'a> Settings<'a> {
    /// `SSL_CERT_FILE` takes the place of the system's bundle, and `SSL_CERT_DIR` adds to it.
    pub fn new(cx: &Context<'a>) -> Settings<'a> {
        let bundle = cx.var("SSL_CERT_FILE").filter(|path| !path.is_empty());
        let folders = cx.var("SSL_CERT_DIR").unwrap_or_default().split(|&byte| byte == b':');
        let mut authorities: Vec<&[u8]> = folders.filter(|path| !path.is_empty()).collect();
        authorities.extend(bundle);
        Settings {
            verifies: true,
            authorities,
            trusts_system: bundle.is_none(),
            certificate: None,
            key: None,
            needs_farewell: true,
            oldest: Version::Tls12,
            newest: Version::Tls13,
        }
    }
}

/// The error for `https` in a build that leaves it out.
pub fn lacking(url: &dyn std::fmt::Display) -> super::Failure {
    let error = error!("{url}: https is not supported");
    super::Fault::Scheme
        .with(error.hint("this build of rbox has no TLS. Add the word https to APPLETS and build again"))
}

#[cfg(not(feature = "https"))]
pub fn secure(
    _: Box<dyn super::wire::Wire>,
    host: &str,
    _: &Settings,
    _: super::wire::Patience,
) -> super::Outcome<(Box<dyn super::wire::Wire>, Version)> {
    Err(lacking(&host))
}
