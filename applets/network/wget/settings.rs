//! What the options ask for, checked before anything is fetched.

use std::time::Duration;

use super::super::shared;
use super::options::{Commands, Opt, switch};
use crate::net::http::{Client, Headers, Limits, Proxies};
use crate::net::wire::Patience;
use crate::net::{self, Deadline, Resolver, tls};
use crate::prelude::*;
use crate::text::{number, split_once};

pub struct Settings<'a> {
    pub client: Client<'a>,
    pub method: Vec<u8>,
    pub headers: Headers,
    /// `user:password`.
    pub credentials: Option<Vec<u8>>,
    pub netrc: Vec<u8>,
    pub only_checks: bool,
    pub unpacks: bool,
    pub tries: u64,
    pub retried_codes: Vec<u64>,
    pub most_redirects: u64,
    pub cut_folders: u64,
    /// Between URLs.
    pub pause: Duration,
    /// Between tries.
    pub longest_pause: Duration,
}

impl<'a> Settings<'a> {
    pub fn new(cx: &Context<'a>, args: &Args<'a, Opt>, commands: &'a Commands) -> Result<Settings<'a>> {
        let usual_method: &[u8] = if args.has_any(&[Opt::PostData, Opt::PostFile]) {
            b"POST"
        } else if args.has(Opt::Spider) {
            b"HEAD"
        } else {
            b"GET"
        };
        let method = args.value(Opt::Method).unwrap_or(usual_method).to_ascii_uppercase();
        if method.is_empty() || !method.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'-') {
            return Err(invalid(Opt::Method, "method", &method));
        }
        let mut retried_codes = Vec::new();
        for code in args.value(Opt::RetryOnHttpError).iter().flat_map(|list| list.split(|&byte| byte == b',')) {
            retried_codes.push(number::digits(code).ok_or_else(|| invalid(Opt::RetryOnHttpError, "number", code))?);
        }
        Ok(Settings {
            client: client(cx, args, commands)?,
            only_checks: args.has(Opt::Spider) || method == b"HEAD",
            method,
            headers: headers(args)?,
            credentials: login(args, Opt::User, Opt::Password),
            netrc: if args.has(Opt::NoNetrc) {
                Vec::new()
            } else {
                shared::read_in_home(cx, ".netrc").unwrap_or_default()
            },
            unpacks: match args.value(Opt::Compression) {
                Some(b"auto" | b"gzip") => true,
                Some(b"none") | None => false,
                Some(other) => return Err(invalid(Opt::Compression, "value", other)),
            },
            tries: Some(count(args, Opt::Tries, 20)?).filter(|&tries| tries > 0).unwrap_or(u64::MAX),
            retried_codes,
            most_redirects: count(args, Opt::MaxRedirect, 20)?,
            cut_folders: count(args, Opt::CutDirs, 0)?,
            pause: time(args, &[Opt::Wait], 0)?,
            longest_pause: time(args, &[Opt::Waitretry], 10)?,
        })
    }
}

fn client<'a>(cx: &Context<'a>, args: &Args<'a, Opt>, commands: &'a Commands) -> Result<Client<'a>> {
    let timeout = |key, usual| time(args, &[key, Opt::Timeout], usual).map(|time| (!time.is_zero()).then_some(time));
    let rate = args
        .value(Opt::LimitRate)
        .map(|text| shared::rate(text).ok_or_else(|| invalid(Opt::LimitRate, "byte value", text)));
    let limits = Limits {
        look_up: timeout(Opt::DnsTimeout, 0)?,
        connect: timeout(Opt::ConnectTimeout, 0)?,
        set_up: None,
        objection: None,
        patience: Patience { deadline: Deadline::NEVER, silence: timeout(Opt::ReadTimeout, 900)? },
        rate: rate.transpose()?.filter(|&rate| rate > 0),
    };
    let source = args
        .value(Opt::BindAddress)
        .map(|host| net::resolve(host).first().copied().ok_or_else(|| invalid(Opt::BindAddress, "address", host)));
    Ok(Client {
        resolver: Resolver::new(cx, shared::family(args, Opt::Ipv4, Opt::Ipv6)),
        tls: tls_settings(cx, args)?,
        proxies: proxies(cx, args, commands),
        limits,
        detours: Vec::new(),
        unix_socket: None,
        source: source.transpose()?,
    })
}

fn tls_settings<'a>(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<tls::Settings<'a>> {
    let mut settings = tls::Settings::new(cx);
    settings.verifies = args.toggle(Opt::CheckCertificate, Opt::NoCheckCertificate).unwrap_or(true);
    settings.trusts_system &= !args.has(Opt::CaDirectory);
    settings.authorities.extend(args.value(Opt::CaDirectory));
    settings.authorities.extend(args.value(Opt::CaCertificate));
    settings.certificate = args.value(Opt::Certificate);
    settings.key = args.value(Opt::PrivateKey);
    let protocol = args.value(Opt::SecureProtocol).unwrap_or(b"auto");
    match &protocol.to_ascii_lowercase()[..] {
        b"auto" | b"pfs" | b"tlsv1" | b"tlsv1_1" | b"tlsv1_2" => {}
        b"tlsv1_3" => settings.oldest = tls::Version::Tls13,
        _ => return Err(invalid(Opt::SecureProtocol, "value", protocol)),
    }
    Ok(settings)
}

fn proxies<'a>(cx: &Context<'a>, args: &Args<'a, Opt>, commands: &'a Commands) -> Proxies<'a> {
    let last = args.last_of(&[Opt::NoProxy, Opt::Proxy]);
    if last.is_some_and(|given| given.key == Opt::NoProxy || switch(given.value()) == Some(false)) {
        return Proxies::default();
    }
    let setting = |command: &'a Option<Vec<u8>>, variable| command.as_deref().or(cx.var(variable)).unwrap_or_default();
    Proxies {
        http: setting(&commands.http_proxy, "http_proxy"),
        https: setting(&commands.https_proxy, "https_proxy"),
        exceptions: setting(&commands.no_proxy, "no_proxy"),
        usual_port: 80,
        credentials: login(args, Opt::ProxyUser, Opt::ProxyPassword),
        ..Proxies::default()
    }
}

fn login(args: &Args<Opt>, user: Opt, password: Opt) -> Option<Vec<u8>> {
    Some([args.value(user)?, b":", args.value(password).unwrap_or_default()].concat())
}

fn headers(args: &Args<Opt>) -> Result<Headers> {
    let mut headers = Headers::default();
    for given in args.options() {
        let text = given.value();
        let (name, content): (&[u8], _) = match given.key {
            Opt::Header if text.is_empty() => {
                headers.0.clear();
                continue;
            }
            Opt::Header => split_once(text, b':').unwrap_or_default(),
            Opt::UserAgent => (b"User-Agent", text),
            Opt::Referer => (b"Referer", text),
            _ => continue,
        };
        if let Some(at) = text.iter().position(|byte| b"\r\n".contains(byte)) {
            return Err(error!("--{}: a header may not hold a line break", given.name()).at(text, at..at + 1));
        }
        if name.is_empty() || !name.iter().all(u8::is_ascii_graphic) {
            return Err(invalid(Opt::Header, "header", text).hint("write it as 'Name: value'"));
        }
        headers.add(name, content.trim_ascii());
    }
    Ok(headers)
}

fn invalid(key: Opt, what: &str, text: &[u8]) -> Error {
    error!("--{}: Invalid {what} {}.", key.name(), value(text))
}

fn count(args: &Args<Opt>, key: Opt, usual: u64) -> Result<u64> {
    match args.value(key) {
        None => Ok(usual),
        Some(b"inf") => Ok(u64::MAX),
        Some(text) => number::digits(text).ok_or_else(|| invalid(key, "number", text)),
    }
}

fn time(args: &Args<Opt>, keys: &[Opt], usual_seconds: u64) -> Result<Duration> {
    let Some(given) = args.last_of(keys) else { return Ok(Duration::from_secs(usual_seconds)) };
    number::duration(given.value())
        .ok_or_else(|| error!("--{}: Invalid time period {}", given.name(), value(given.value())))
}
