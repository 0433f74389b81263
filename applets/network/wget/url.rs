//! `http` URLs.

use std::fmt::{self, Write};

use crate::prelude::*;
use crate::text::{escape, number, split_once};

const DEFAULT_PORT: u16 = 80;

/// Its parts hold nothing that could break a request line or a header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Url {
    /// An IPv6 address keeps its brackets.
    host: String,
    pub port: u16,
    /// The path and the query, percent-encoded.
    pub target: String,
    /// `user:password`.
    pub credentials: Option<Vec<u8>>,
}

impl Url {
    pub fn parse(text: &[u8]) -> Result<Url> {
        if let Some(at) = text.iter().position(u8::is_ascii_control) {
            return Err(
                error!("{}: a URL may not hold a line break or control character", visible(text)).at(text, at..at + 1)
            );
        }
        let rest = match scheme(text) {
            None => text,
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case(b"http") => rest,
            Some((scheme, _)) if scheme.eq_ignore_ascii_case(b"https") => {
                let error = error!("{}: https is not supported", visible(text));
                return Err(
                    error.hint("rbox has no TLS, and never falls back to http. Fetch this with curl or GNU wget")
                );
            }
            Some((scheme, _)) => fail!("{}: Unsupported scheme {}.", visible(text), value(scheme)),
        };
        let (authority, target) =
            rest.split_at(rest.iter().position(|byte| b"/?#".contains(byte)).unwrap_or(rest.len()));
        let (credentials, address) = match memchr::memrchr(b'@', authority) {
            Some(at) => (Some(decode(&authority[..at])), &authority[at + 1..]),
            None => (None, authority),
        };
        let (host, port) = match memchr::memrchr(b':', address).filter(|_| !address.ends_with(b"]")) {
            Some(at) if at + 1 == address.len() => (&address[..at], Some(DEFAULT_PORT)),
            Some(at) => (&address[..at], number::digits(&address[at + 1..]).and_then(|port| port.try_into().ok())),
            None => (address, Some(DEFAULT_PORT)),
        };
        let Some(port) = port else { fail!("{}: Bad port number.", visible(text)) };
        if host.is_empty() || !host.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-._[]:".contains(byte)) {
            fail!("{}: Invalid host name.", visible(text));
        }
        Ok(Url { host: visible(&host.to_ascii_lowercase()).to_string(), port, target: encode(target), credentials })
    }

    /// Where a `Location` header points, seen from here.
    pub fn follow(&self, location: &[u8]) -> Result<Url> {
        let path = self.path();
        let base = match location {
            _ if scheme(location).is_some() => return Url::parse(location),
            [b'/', b'/', rest @ ..] => return Url::parse(rest),
            [b'/', ..] => "",
            [b'?' | b'#', ..] | [] => path,
            _ => &path[..path.rfind('/').map_or(0, |at| at + 1)],
        };
        Ok(Url { target: encode(&[base.as_bytes(), location].concat()), ..self.clone() })
    }

    fn path(&self) -> &str {
        self.target.split('?').next().unwrap_or_default()
    }

    /// The host as it is looked up.
    pub fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    /// What goes in the `Host` header.
    pub fn authority(&self) -> String {
        if self.port == DEFAULT_PORT { self.host.clone() } else { format!("{}:{}", self.host, self.port) }
    }

    /// A name to save it under, which never leaves the folder.
    pub fn file_name(&self) -> Vec<u8> {
        let last = self.path().rsplit('/').next().filter(|last| !last.is_empty()).unwrap_or("index.html");
        let mut name = Vec::new();
        for byte in decode(format!("{last}{}", &self.target[self.path().len()..]).as_bytes()) {
            if byte == b'/' || byte.is_ascii_control() {
                crate::text::push_fmt(&mut name, format_args!("%{byte:02X}"));
            } else {
                name.push(byte);
            }
        }
        name
    }
}

impl fmt::Display for Url {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "http://{}{}", self.authority(), self.target)
    }
}

fn scheme(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (scheme, rest) = split_once(text, b':')?;
    scheme.iter().all(u8::is_ascii_alphanumeric).then_some((scheme, rest.strip_prefix(b"//")?))
}

/// A request target: no fragment, no `.` or `..` segments, and only printable ASCII.
fn encode(target: &[u8]) -> String {
    let target = split_once(target, b'#').map_or(target, |(before, _)| before);
    let (path, query) = target.split_at(memchr::memchr(b'?', target).unwrap_or(target.len()));
    let mut segments: Vec<&[u8]> = Vec::new();
    for segment in path.split(|&byte| byte == b'/').skip(1) {
        match segment {
            b"." => {}
            b".." => _ = segments.pop(),
            _ => segments.push(segment),
        }
    }
    if path.ends_with(b"/.") || path.ends_with(b"/..") {
        segments.push(b"");
    }
    let mut encoded = String::from("/");
    for &byte in segments.join(&b'/').iter().chain(query) {
        if byte.is_ascii_graphic() && !b"\"<>\\^`{|}".contains(&byte) {
            encoded.push(char::from(byte));
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
    }
    encoded
}

fn decode(text: &[u8]) -> Vec<u8> {
    escape::decode_numbered(text, b'%', 16, 2)
}
