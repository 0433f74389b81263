//! Names for addresses and ports in listings. They come from files alone, so that a listing never waits for DNS.

use std::net::IpAddr;

use crate::net::{self, HostEntry};
use crate::prelude::*;
use crate::sys::fs;
use crate::text::{number, split_once};

/// The default one knows no names, and gives numbers.
#[derive(Default)]
pub struct Names {
    hosts: Vec<HostEntry>,
    services: Vec<u8>,
}

impl Names {
    pub fn with_hosts(self, is_wanted: bool) -> Names {
        if is_wanted { Names { hosts: net::known_hosts(), ..self } } else { self }
    }

    pub fn with_ports(self, is_wanted: bool) -> Names {
        if is_wanted { Names { services: fs::read(b"/etc/services").unwrap_or_default(), ..self } } else { self }
    }

    pub fn known_host(&self, address: IpAddr) -> Option<String> {
        self.hosts.iter().find(|host| host.address == address).map(|host| visible(&host.names[0]).to_string())
    }

    pub fn host(&self, address: IpAddr) -> String {
        self.known_host(address).unwrap_or_else(|| address.to_string())
    }

    /// Port 0 is any port.
    pub fn port(&self, port: u16, protocol: &str) -> String {
        let wanted = format!("{port}/{protocol}");
        match net::records(&self.services).find(|words| words.get(1) == Some(&wanted.as_bytes())) {
            _ if port == 0 => "*".into(),
            Some(words) => visible(words[0]).to_string(),
            None => port.to_string(),
        }
    }

    /// From a number or a service's name.
    pub fn parse_port(text: &[u8]) -> Option<u16> {
        let named = || {
            let services = fs::read(b"/etc/services").ok()?;
            let words = net::records(&services).find(|words| words.len() > 1 && words.contains(&text))?;
            number::digits(split_once(words[1], b'/')?.0)
        };
        number::digits(text).or_else(named)?.try_into().ok()
    }
}
