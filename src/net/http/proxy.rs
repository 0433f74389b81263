//! Which proxy, if any, a URL goes through.

use std::net::IpAddr;

use super::{Headers, Scheme, Spelling, Url, basic_authorization};
use crate::net::{self, Outcome};
use crate::text::{number, split_once};

#[derive(Default)]
pub struct Proxies<'a> {
    /// An empty one is none.
    pub http: &'a [u8],
    pub https: &'a [u8],
    /// As in `no_proxy`: domains, addresses and networks with commas between them, or `*`.
    pub exceptions: &'a [u8],
    /// For an `http` proxy whose URL names none.
    pub usual_port: u16,
    /// `user:password`, for a proxy whose URL has none.
    pub credentials: Option<Vec<u8>>,
    pub headers: Headers,
    /// Whether plain HTTP goes through `CONNECT` too.
    pub always_tunnels: bool,
}

impl Proxies<'_> {
    pub fn for_url(&self, url: &Url) -> Outcome<Option<Url>> {
        let proxy = if url.scheme == Scheme::Https { self.https } else { self.http };
        let mut exceptions = self.exceptions.split(|byte| b", ".contains(byte));
        if proxy.is_empty() || exceptions.any(|exception| covers(exception, url.host().as_bytes())) {
            return Ok(None);
        }
        Url::parse_with_port(proxy, Spelling::Loose, self.usual_port).map(Some)
    }

    /// Adds what only the proxy may see.
    pub(super) fn add_headers(&self, proxy: &Url, headers: &mut Headers) {
        if let Some(credentials) = proxy.credentials.as_ref().or(self.credentials.as_ref()) {
            headers.set("Proxy-Authorization", &basic_authorization(credentials));
        }
        headers.0.extend_from_slice(&self.headers.0);
    }
}

fn covers(exception: &[u8], host: &[u8]) -> bool {
    fn without_dots(name: &[u8]) -> &[u8] {
        let name = name.strip_prefix(b".").unwrap_or(name);
        name.strip_suffix(b".").unwrap_or(name)
    }
    match net::parse_address(host) {
        _ if exception == b"*" => true,
        Some(address) => is_in_network(address, exception).unwrap_or(false),
        None => !exception.is_empty() && net::is_in_domain(without_dots(host), without_dots(exception)),
    }
}

/// `network` is `ADDRESS` or `ADDRESS/BITS`.
fn is_in_network(address: IpAddr, network: &[u8]) -> Option<bool> {
    let (base, bits) = split_once(network, b'/').unwrap_or((network, b"128"));
    let (common_bits, width) = match (address, net::parse_address(base)?) {
        (IpAddr::V4(address), IpAddr::V4(base)) => ((address.to_bits() ^ base.to_bits()).leading_zeros(), 32),
        (IpAddr::V6(address), IpAddr::V6(base)) => ((address.to_bits() ^ base.to_bits()).leading_zeros(), 128),
        _ => return None,
    };
    Some(u64::from(common_bits) >= number::digits(bits)?.min(width))
}

#[cfg(test)]
mod tests {
    use super::covers;

    #[test]
    fn an_exception_covers_whole_labels_and_networks() {
        for (exception, host) in
            [(".b.test", "a.b.test"), ("B.test", "b.test."), ("10.0.0.0/8", "10.9.9.9"), ("::1", "::1")]
        {
            assert!(covers(exception.as_bytes(), host.as_bytes()), "{exception}");
        }
        for (exception, host) in [("b.test", "ab.test"), ("", "a"), ("0.1", "10.0.0.1"), ("10.0.0.0/9", "10.128.0.1")] {
            assert!(!covers(exception.as_bytes(), host.as_bytes()), "{exception}");
        }
    }
}
