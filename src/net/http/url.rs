//! `http` and `https` URLs.

use std::fmt::{self, Write};

use crate::net::{self, Fault, Outcome, tls};
use crate::text::quote::{value, visible};
use crate::text::{escape, split_once};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scheme {
    Http,
    Https,
}

impl Scheme {
    pub fn name(self) -> &'static str {
        match self {
            Scheme::Http => "http",
            Scheme::Https => "https",
        }
    }

    fn port(self) -> u16 {
        match self {
            Scheme::Http => 80,
            Scheme::Https => 443,
        }
    }
}

/// How much of a path and query is rewritten. Blanks and bytes beyond ASCII always are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// `.` and `..` are resolved, and punctuation that RFC 3986 does not allow is encoded.
    Strict,
    /// `.` and `..` are resolved.
    Loose,
    AsIs,
}

/// Its parts hold nothing that could break a request line or a header.
#[derive(Clone)]
pub struct Url {
    pub scheme: Scheme,
    /// An IPv6 address keeps its brackets.
    host: String,
    pub port: u16,
    /// The path and the query, percent-encoded.
    target: String,
    /// `user:password`.
    pub credentials: Option<Vec<u8>>,
    spelling: Spelling,
}

impl Url {
    /// Without a scheme it is `http`.
    pub fn parse(text: &[u8], spelling: Spelling) -> Outcome<Url> {
        Url::parse_with_port(text, spelling, Scheme::Http.port())
    }

    /// `http_port` is for an `http` URL that names none.
    pub fn parse_with_port(text: &[u8], spelling: Spelling, http_port: u16) -> Outcome<Url> {
        let invalid = |reason: &str| Fault::Url.with(error!("{}: {reason}", visible(text)));
        if let Some(at) = text.iter().position(u8::is_ascii_control) {
            let error = invalid("a URL may not hold a line break or control character").error;
            return Err(Fault::Url.with(error.at(text, at..at + 1)));
        }
        let (scheme, usual_port, rest) = match Url::split_scheme(text) {
            None => (Scheme::Http, http_port, text),
            Some((name, rest)) if name.eq_ignore_ascii_case(b"http") => (Scheme::Http, http_port, rest),
            Some((name, rest)) if name.eq_ignore_ascii_case(b"https") => (Scheme::Https, Scheme::Https.port(), rest),
            Some((name, _)) => {
                return Err(Fault::Scheme.with(error!("{}: Unsupported scheme {}.", visible(text), value(name))));
            }
        };
        let (authority, target) =
            rest.split_at(rest.iter().position(|byte| b"/?#".contains(byte)).unwrap_or(rest.len()));
        let (credentials, address) = match memchr::memrchr(b'@', authority) {
            Some(at) if authority[..at].contains(&b':') => (Some(decode(&authority[..at])), &authority[at + 1..]),
            Some(at) => (Some([&decode(&authority[..at])[..], b":"].concat()), &authority[at + 1..]),
            None => (None, authority),
        };
        let (host, port) = match memchr::memrchr(b':', address).filter(|_| !address.ends_with(b"]")) {
            Some(at) if at + 1 == address.len() => (&address[..at], Some(usual_port)),
            Some(at) => (&address[..at], net::parse_port(&address[at + 1..])),
            None => (address, Some(usual_port)),
        };
        let port = port.ok_or_else(|| invalid("Bad port number."))?;
        if !is_host(host) {
            return Err(invalid("Invalid host name."));
        }
        let host = match net::parse_any_address(host) {
            Some(short_or_full) => short_or_full.to_string(),
            None => host.iter().map(|byte| char::from(byte.to_ascii_lowercase())).collect(),
        };
        let url = Url { scheme, host, port, target: encode(target, spelling), credentials, spelling };
        if scheme == Scheme::Https && !tls::IS_BUILT_IN { Err(tls::lacking(&url)) } else { Ok(url) }
    }

    /// The scheme, and what follows its `://`.
    pub fn split_scheme(text: &[u8]) -> Option<(&[u8], &[u8])> {
        let (scheme, rest) = split_once(text, b':')?;
        let is_scheme = scheme.iter().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(byte));
        is_scheme.then_some((scheme, rest.strip_prefix(b"//")?))
    }

    /// Where a `Location` header points, seen from here.
    pub fn follow(&self, location: &[u8]) -> Outcome<Url> {
        let path = self.path();
        let base = match location {
            _ if Url::split_scheme(location).is_some() => return Url::parse(location, self.spelling),
            [b'/', b'/', ..] => {
                return Url::parse(&[self.scheme.name().as_bytes(), b":", location].concat(), self.spelling);
            }
            [b'/', ..] => "",
            [b'#', ..] | [] => &self.target,
            [b'?', ..] => path,
            _ => &path[..path.rfind('/').map_or(0, |at| at + 1)],
        };
        Ok(Url { target: encode(&[base.as_bytes(), location].concat(), self.spelling), ..self.clone() })
    }

    /// The path and the query.
    pub fn target(&self) -> &str {
        &self.target
    }

    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap_or_default()
    }

    /// With its `?`, or empty.
    pub fn query(&self) -> &str {
        &self.target[self.path().len()..]
    }

    /// What follows the last slash of the path, still encoded.
    pub fn last_segment(&self) -> &str {
        self.path().rsplit('/').next().unwrap_or_default()
    }

    /// The host as it is looked up.
    pub fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    pub fn host_and_port(&self) -> String {
        format!("{}:{}", self.host, self.port)
    }

    /// What goes in the `Host` header.
    pub fn authority(&self) -> String {
        if self.port == self.scheme.port() { self.host.clone() } else { self.host_and_port() }
    }

    /// Whether secrets meant for `origin` may be sent here: to the same server, or to its usual https port.
    pub fn shares_secrets_with(&self, origin: &Url) -> bool {
        let is_same = (self.scheme, self.port) == (origin.scheme, origin.port);
        let is_upgrade = (origin.scheme, origin.port, self.scheme, self.port) == (Scheme::Http, 80, Scheme::Https, 443);
        self.host == origin.host && (is_same || is_upgrade)
    }
}

/// Without credentials.
impl fmt::Display for Url {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}://{}{}", self.scheme.name(), self.authority(), self.target)
    }
}

fn is_host(host: &[u8]) -> bool {
    match host {
        [b'[', address @ .., b']'] => net::parse_address(address).is_some_and(|address| address.is_ipv6()),
        _ => !host.is_empty() && host.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(byte)),
    }
}

/// A request target: no fragment, and only printable ASCII.
fn encode(target: &[u8], spelling: Spelling) -> String {
    let target = split_once(target, b'#').map_or(target, |(before, _)| before);
    let (path, query) = target.split_at(memchr::memchr(b'?', target).unwrap_or(target.len()));
    let mut segments: Vec<&[u8]> = Vec::new();
    let mut ends_in_dots = false;
    for segment in path.split(|&byte| byte == b'/').skip(1) {
        ends_in_dots = spelling != Spelling::AsIs && matches!(segment, b"." | b"..");
        if !ends_in_dots {
            segments.push(segment);
        } else if segment == b".." {
            segments.pop();
        }
    }
    if ends_in_dots {
        segments.push(b"");
    }
    let unwise: &[u8] = if spelling == Spelling::Strict { b"\"<>\\^`{|}" } else { b"" };
    let target = [b"/", &segments.join(&b'/')[..], query].concat();
    percent_encode(&target, &|byte| byte.is_ascii_graphic() && !unwise.contains(&byte))
}

/// `is_plain` must hold only for ASCII.
pub fn percent_encode(text: &[u8], is_plain: &dyn Fn(u8) -> bool) -> String {
    let mut encoded = String::new();
    for &byte in text {
        if is_plain(byte) {
            encoded.push(char::from(byte));
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}

pub fn decode(text: &[u8]) -> Vec<u8> {
    escape::decode_numbered(text, b'%', 16, 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url {
        Url::parse(text.as_bytes(), Spelling::Strict).unwrap()
    }

    #[test]
    fn a_location_is_seen_from_the_page() {
        for (location, wanted) in [
            ("x", "http://h:8/a/x"),
            ("../../x/.", "http://h:8/x/"),
            ("?r", "http://h:8/a/b?r"),
            ("#top", "http://h:8/a/b?q"),
            ("//[::1]/x y", "http://[::1]/x%20y"),
            ("/a\r\nb", "http://h:8/a%0D%0Ab"),
        ] {
            assert_eq!(url("H:8/a/b?q").follow(location.as_bytes()).unwrap().to_string(), wanted);
        }
    }

    #[test]
    #[cfg(feature = "https")]
    fn secrets_stay_with_their_server() {
        assert!(url("https://h/b").shares_secrets_with(&url("h/a")));
        assert_eq!(url("https://h/").follow(b"//g").unwrap().to_string(), "https://g/");
        for other in ["http://h", "http://h:443", "https://h:8443", "https://a.h"] {
            assert!(!url(other).shares_secrets_with(&url("https://h")), "{other}");
        }
    }
}
