//! `/etc/resolv.conf`, with the defaults and the caps of resolv.conf(5).

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use crate::net::{parse_any_address, records, words};
use crate::sys::{self, fs, machine};
use crate::text::{number, split_once};

pub const PORT: u16 = 53;
const MOST_SERVERS: usize = 3;

pub struct Configuration {
    /// At least one.
    pub servers: Vec<SocketAddr>,
    pub search: Vec<Vec<u8>>,
    /// A name with fewer dots is tried in the search domains first.
    pub least_dots: u64,
    /// For each server in each attempt.
    pub timeout: Duration,
    pub attempts: u64,
    pub uses_edns: bool,
    pub uses_tcp: bool,
    pub asks_for_ipv6: bool,
    /// For servers and firewalls that lose one of two questions from the same port.
    pub asks_one_at_a_time: bool,
    asks_for_top_level_names: bool,
    rotates: bool,
}

impl Configuration {
    /// `search` and `options` are the values of `LOCALDOMAIN` and `RES_OPTIONS`.
    pub fn of_system(search: Option<&[u8]>, options: Option<&[u8]>) -> Configuration {
        let mut configuration = Configuration::parse(&fs::read(b"/etc/resolv.conf").unwrap_or_default());
        configuration.set_options(&words(options.unwrap_or_default()));
        if let Some(search) = search {
            configuration.set_search(&words(search));
        } else if configuration.search.is_empty()
            && let Some((_, own_domain)) = split_once(&machine::host_name(), b'.')
        {
            configuration.set_search(&[own_domain]);
        }
        if configuration.rotates {
            let mut choice = [0];
            sys::fill_random(&mut choice);
            let first = usize::from(choice[0]) % configuration.servers.len();
            configuration.servers.swap(0, first);
        }
        configuration
    }

    pub fn parse(text: &[u8]) -> Configuration {
        let mut configuration = Configuration {
            servers: Vec::new(),
            search: Vec::new(),
            least_dots: 1,
            timeout: Duration::from_secs(5),
            attempts: 2,
            uses_edns: false,
            uses_tcp: false,
            asks_for_ipv6: true,
            asks_one_at_a_time: false,
            asks_for_top_level_names: true,
            rotates: false,
        };
        for words in records(text) {
            match &words[..] {
                [b"nameserver", server, ..] => configuration.servers.extend(parse_server(server)),
                [b"search", domains @ ..] => configuration.set_search(domains),
                [b"domain", domain, ..] => configuration.set_search(&[domain]),
                [b"options", options @ ..] => configuration.set_options(options),
                _ => {}
            }
        }
        configuration.servers.truncate(MOST_SERVERS);
        if configuration.servers.is_empty() {
            configuration.servers.push((Ipv4Addr::LOCALHOST, PORT).into());
        }
        configuration
    }

    pub fn set_search(&mut self, domains: &[&[u8]]) {
        self.search = domains.iter().map(|domain| domain.strip_suffix(b".").unwrap_or(domain).to_vec()).collect();
    }

    fn set_options(&mut self, options: &[&[u8]]) {
        for &option in options {
            let (name, amount) = split_once(option, b':').unwrap_or((option, b""));
            match (name, number::digits(amount)) {
                (b"ndots", Some(dots)) => self.least_dots = dots.min(15),
                (b"timeout", Some(seconds)) => self.timeout = Duration::from_secs(seconds.clamp(1, 30)),
                (b"attempts", Some(count)) => self.attempts = count.clamp(1, 5),
                (b"edns0", _) => self.uses_edns = true,
                (b"use-vc", _) => self.uses_tcp = true,
                (b"no-aaaa", _) => self.asks_for_ipv6 = false,
                (b"single-request" | b"single-request-reopen", _) => self.asks_one_at_a_time = true,
                (b"no-tld-query", _) => self.asks_for_top_level_names = false,
                (b"rotate", _) => self.rotates = true,
                _ => {}
            }
        }
    }

    /// The names to ask for, in order, without a dot at the end.
    pub fn full_names(&self, host: &[u8]) -> Vec<Vec<u8>> {
        if let Some(absolute) = host.strip_suffix(b".") {
            return vec![absolute.to_vec()];
        }
        let domains = self.search.iter().filter(|domain| !domain.is_empty());
        let mut names: Vec<Vec<u8>> = domains.map(|domain| [host, b".", domain].concat()).collect();
        let dots = host.iter().filter(|&&byte| byte == b'.').count() as u64;
        if dots >= self.least_dots {
            names.insert(0, host.to_vec());
        } else if dots > 0 || self.asks_for_top_level_names || names.is_empty() {
            names.push(host.to_vec());
        }
        names
    }
}

/// An address, which for a link-local one ends in `%INTERFACE`.
fn parse_server(text: &[u8]) -> Option<SocketAddr> {
    let (address, interface) = split_once(text, b'%').unwrap_or((text, b"0"));
    let mut server = SocketAddr::new(parse_any_address(address)?, PORT);
    if let SocketAddr::V6(server) = &mut server {
        let by_name =
            || number::digits(fs::read(&[b"/sys/class/net/", interface, b"/ifindex"].concat()).ok()?.trim_ascii());
        server.set_scope_id(number::digits(interface).or_else(by_name)?.try_into().ok()?);
    }
    Some(server)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_names_try_the_search_domains_first() {
        let configuration = Configuration::parse(b"search a.test . b.test. # note\noptions ndots:2 no-tld-query\n");
        assert_eq!(configuration.full_names(b"db.x"), [&b"db.x.a.test"[..], b"db.x.b.test", b"db.x"]);
        assert_eq!(configuration.full_names(b"db.x.y")[0], b"db.x.y");
        assert_eq!(configuration.full_names(b"db."), [b"db"]);
        assert_eq!(configuration.full_names(b"db"), [b"db.a.test", b"db.b.test"]);
    }

    #[test]
    fn servers_and_options_have_defaults_and_caps() {
        let configuration = Configuration::parse(b";nameserver 127.0.0.9\noptions timeout:99 attempts:0 ndots:99\n");
        assert_eq!(configuration.servers, ["127.0.0.1:53".parse().unwrap()]);
        assert_eq!((configuration.timeout.as_secs(), configuration.attempts, configuration.least_dots), (30, 1, 15));
        let servers = Configuration::parse(&b"nameserver x\nnameserver fe80::1%7\n".repeat(4)).servers;
        assert_eq!(servers, ["[fe80::1%7]:53".parse().unwrap(); 3]);
    }
}
