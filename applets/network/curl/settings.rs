//! What the options ask for, checked before anything is fetched.

use std::time::Duration;

use super::super::shared;
use super::{Opt, read_file, status};
use crate::net::http::{Client, Detour, Headers, Limits, Proxies, date};
use crate::net::wire::Patience;
use crate::net::{self, Deadline, Resolver, tls};
use crate::prelude::*;
use crate::sys::{Fd, Timestamp, fs};
use crate::text::{number, split_once};
use crate::time::{self, Zone};

const PROXY_PORT: u16 = 1080;

/// When a document is wanted, in seconds since 1970.
#[derive(Clone, Copy)]
pub enum Condition {
    ChangedAfter(i64),
    UnchangedAfter(i64),
}

#[derive(Clone, Copy)]
pub enum Resume {
    At(u64),
    AtEndOfFile,
}

pub struct Settings<'a> {
    pub client: Client<'a>,
    pub is_silent: bool,
    /// The user's. They replace rbox's own of the same name, as do `removed_headers`.
    pub headers: Headers,
    pub removed_headers: Vec<Vec<u8>>,
    pub netrc: Vec<u8>,
    pub condition: Option<Condition>,
    pub resume: Resume,
    pub largest_body: u64,
    pub most_redirects: u64,
    pub time_limit: Option<Duration>,
    /// Bytes a second, and the time over which that is measured.
    pub lowest_speed: Option<(u64, Duration)>,
    pub retries: u64,
    pub retry_delay: Option<Duration>,
    pub retry_time_limit: Option<Duration>,
    pub write_out: Vec<u8>,
}

impl<'a> Settings<'a> {
    pub fn new(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<Settings<'a>> {
        for key in [Opt::User, Opt::ProxyUser] {
            if args.value(key).is_some_and(|login| !login.contains(&b':')) {
                let error = error!("option --{}: rbox does not prompt for a password", key.name());
                return Err(error.hint("write NAME:PASSWORD, or NAME: for an empty one"));
            }
        }
        let is_silent = args.toggle(Opt::Silent, Opt::NoSilent) == Some(true);
        let lowest_speed = match (count(args, Opt::SpeedLimit)?, seconds(args, Opt::SpeedTime)?) {
            (None, None) | (Some(0), _) => None,
            (speed, period) => Some((speed.unwrap_or(1), period.unwrap_or(Duration::from_secs(30)))),
        };
        let (headers, removed_headers) = headers(cx, args, Opt::Header)?;
        Ok(Settings {
            client: client(cx, args, lowest_speed.map(|(_, period)| period))?,
            is_silent,
            headers,
            removed_headers,
            netrc: match args.value(Opt::NetrcFile) {
                Some(path) => read_file(cx, path)?,
                None if args.has(Opt::Netrc) => shared::read_in_home(cx, ".netrc").unwrap_or_default(),
                None => Vec::new(),
            },
            condition: args.value(Opt::TimeCond).and_then(condition),
            resume: match args.value(Opt::ContinueAt) {
                Some(b"-") => Resume::AtEndOfFile,
                _ => Resume::At(count(args, Opt::ContinueAt)?.unwrap_or(0)),
            },
            largest_body: amount(args, Opt::MaxFilesize)?.unwrap_or(u64::MAX),
            most_redirects: match args.value(Opt::MaxRedirs) {
                Some(b"-1") => u64::MAX,
                _ => count(args, Opt::MaxRedirs)?.unwrap_or(50),
            },
            time_limit: seconds(args, Opt::MaxTime)?,
            lowest_speed,
            retries: count(args, Opt::Retry)?.unwrap_or(0),
            retry_delay: seconds(args, Opt::RetryDelay)?,
            retry_time_limit: seconds(args, Opt::RetryMaxTime)?,
            write_out: match args.value(Opt::WriteOut).unwrap_or_default() {
                [b'@', path @ ..] => read_file(cx, path)?.into_iter().filter(|byte| !b"\r\n".contains(byte)).collect(),
                format => format.to_vec(),
            },
        })
    }
}

fn client<'a>(cx: &Context<'a>, args: &Args<'a, Opt>, silence: Option<Duration>) -> Result<Client<'a>> {
    let resolver = Resolver::new(cx, shared::family(args, Opt::Ipv4, Opt::Ipv6));
    let limits = Limits {
        set_up: seconds(args, Opt::ConnectTimeout)?.or(Some(Duration::from_secs(300))),
        patience: Patience { deadline: Deadline::NEVER, silence },
        objection: seconds(args, Opt::Expect100Timeout)?,
        rate: amount(args, Opt::LimitRate)?,
        ..Limits::default()
    };
    let source = args.value(Opt::Interface).map(|text| {
        let error = || error!("option --interface: {} is not an address", value(text)).status(status::BAD_INTERFACE);
        net::parse_address(text).ok_or_else(error)
    });
    let unix_socket = args.last_of(&[Opt::UnixSocket, Opt::AbstractUnixSocket]).map(|given| match given.key {
        Opt::UnixSocket => given.value().to_vec(),
        _ => [b"\0", given.value()].concat(),
    });
    let mut detours = Vec::new();
    // The host that --connect-to names may be one that --resolve gives addresses for.
    for key in [Opt::ConnectTo, Opt::Resolve] {
        for text in args.values(key) {
            let error =
                || error!("option --{}: cannot read {}", key.name(), value(text)).status(status::BAD_OPTION_SYNTAX);
            detours.push(if key == Opt::Resolve { pin(text) } else { diversion(text) }.ok_or_else(error)?);
        }
    }
    let (tls, proxies) = (tls_settings(cx, args)?, proxies(cx, args)?);
    Ok(Client { resolver, tls, proxies, limits, detours, unix_socket, source: source.transpose()? })
}

/// A host, which may be an address in brackets, and what follows its colon.
fn split_host(text: &[u8]) -> Option<(&[u8], &[u8])> {
    match text {
        [b'[', rest @ ..] => split_once(rest, b']').and_then(|(host, rest)| Some((host, rest.strip_prefix(b":")?))),
        _ => split_once(text, b':'),
    }
}

/// `HOST:PORT:ADDRESS,...`, where the host may be `*`.
fn pin(text: &[u8]) -> Option<Detour<'_>> {
    let (host, rest) = split_host(text.strip_prefix(b"+").unwrap_or(text))?;
    let (port, addresses) = split_once(rest, b':')?;
    let mut to_hosts = Vec::new();
    for address in addresses.split(|&byte| byte == b',') {
        let ([b'[', address @ .., b']'] | address) = address;
        net::parse_address(address)?;
        to_hosts.push(address);
    }
    Some(Detour { host: (host != b"*").then_some(host), port: Some(net::parse_port(port)?), to_hosts, to_port: None })
}

/// `HOST:PORT:HOST2:PORT2`, where any may be empty.
fn diversion(text: &[u8]) -> Option<Detour<'_>> {
    let (host, rest) = split_host(text)?;
    let (port, rest) = split_once(rest, b':')?;
    let (to_host, to_port) = split_host(rest)?;
    let optional_port = |text: &[u8]| if text.is_empty() { Some(None) } else { net::parse_port(text).map(Some) };
    Some(Detour {
        host: (!host.is_empty()).then_some(host),
        port: optional_port(port)?,
        to_hosts: if to_host.is_empty() { Vec::new() } else { vec![to_host] },
        to_port: optional_port(to_port)?,
    })
}

fn tls_settings<'a>(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<tls::Settings<'a>> {
    let mut settings = tls::Settings::new(cx);
    settings.verifies = !args.has(Opt::Insecure);
    // As in curl. A body with a length or in chunks is still checked.
    settings.needs_farewell = false;
    if let Some(bundle) = args.value(Opt::Cacert).or(cx.var("CURL_CA_BUNDLE").filter(|path| !path.is_empty())) {
        settings.authorities = vec![bundle];
        settings.trusts_system = false;
    }
    settings.authorities.extend(args.value(Opt::Capath).iter().flat_map(|list| list.split(|&byte| byte == b':')));
    settings.certificate = args.value(Opt::Cert);
    settings.key = args.value(Opt::Key);
    if args.toggle(Opt::Tls13, Opt::Tls12) == Some(true) {
        settings.oldest = tls::Version::Tls13;
    }
    match args.value(Opt::TlsMax) {
        Some(b"1.2") => settings.newest = tls::Version::Tls12,
        Some(b"1.3" | b"default") | None => {}
        Some(other) => fail!("option --tls-max: rbox has TLS 1.2 and 1.3, and not {}", value(other)),
    }
    Ok(settings)
}

fn proxies<'a>(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<Proxies<'a>> {
    let first_set = |key, variables: &[&str]| {
        let from_environment = || variables.iter().find_map(|name| cx.var(name).filter(|value| !value.is_empty()));
        args.value(key).or_else(from_environment).unwrap_or_default()
    };
    Ok(Proxies {
        // Under CGI, a client's `Proxy` header sets HTTP_PROXY. So that one is never read.
        http: first_set(Opt::Proxy, &["http_proxy", "all_proxy", "ALL_PROXY"]),
        https: first_set(Opt::Proxy, &["https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY"]),
        exceptions: first_set(Opt::Noproxy, &["no_proxy", "NO_PROXY"]),
        usual_port: PROXY_PORT,
        credentials: args.value(Opt::ProxyUser).map(Vec::from),
        headers: headers(cx, args, Opt::ProxyHeader)?.0,
        always_tunnels: args.has(Opt::Proxytunnel),
    })
}

/// Those to send, and the names of those to leave out.
fn headers(cx: &Context, args: &Args<Opt>, key: Opt) -> Result<(Headers, Vec<Vec<u8>>)> {
    let (mut headers, mut removed) = (Headers::default(), Vec::new());
    let mut add = |line: &[u8]| match (split_once(line, b':'), line.trim_ascii_end()) {
        (Some((name, content)), _) if content.trim_ascii().is_empty() => removed.push(name.to_vec()),
        (Some((name, content)), _) => headers.add(name.trim_ascii_end(), content.trim_ascii()),
        (None, [name @ .., b';']) => headers.add(name, b""),
        // Scripts pass an empty one when they have no token. curl passes over whatever has no colon.
        (None, _) => {}
    };
    for text in args.values(key) {
        match text {
            [b'@', path @ ..] => read_file(cx, path)?.split(|&byte| byte == b'\n').for_each(&mut add),
            _ => add(text),
        }
    }
    Ok((headers, removed))
}

fn condition(text: &[u8]) -> Option<Condition> {
    let ([b'-' | b'+', moment @ ..] | moment) = text;
    let of_file = || fs::stat(Fd::CWD, moment).ok().map(|file| file.modified.seconds);
    let has_year = moment.windows(4).any(|digits| digits.iter().all(u8::is_ascii_digit));
    let in_words =
        || time::parse_date(moment, Timestamp::now(), &Zone::utc()).filter(|_| has_year).map(|time| time.seconds);
    let seconds = of_file().or_else(|| date::parse(moment)).or_else(in_words);
    seconds.map(if text.starts_with(b"-") { Condition::UnchangedAfter } else { Condition::ChangedAfter })
}

fn not_a_number(key: Opt, text: &[u8]) -> Error {
    error!("option --{}: expected a proper numerical parameter, not {}", key.name(), value(text))
}

fn count(args: &Args<Opt>, key: Opt) -> Result<Option<u64>> {
    args.value(key).map(|text| number::digits(text).ok_or_else(|| not_a_number(key, text))).transpose()
}

/// Of bytes. Zero is no limit.
fn amount(args: &Args<Opt>, key: Opt) -> Result<Option<u64>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    Ok(Some(shared::rate(text).ok_or_else(|| not_a_number(key, text))?).filter(|&amount| amount > 0))
}

/// Zero is no limit.
fn seconds(args: &Args<Opt>, key: Opt) -> Result<Option<Duration>> {
    let Some(text) = args.value(key) else { return Ok(None) };
    let time = number::duration(text).filter(|_| !text.last().is_some_and(u8::is_ascii_alphabetic));
    Ok(Some(time.ok_or_else(|| not_a_number(key, text))?).filter(|time| !time.is_zero()))
}
