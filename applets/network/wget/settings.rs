//! What the options ask for, and the request that they make.

use std::time::Duration;

use super::Opt;
use super::target::FILE_ERROR;
use super::url::Url;
use crate::applet::VERSION;
use crate::prelude::*;
use crate::text::{base::BASE64, number, split_once};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    Brief,
    Full,
}

pub struct Settings<'a> {
    pub verbosity: Verbosity,
    pub shows_headers: bool,
    pub shows_progress: bool,
    pub keeps_error_bodies: bool,
    pub only_checks: bool,
    pub keeps_old_files: bool,
    pub retries_refusals: bool,
    pub tries: u64,
    pub most_redirects: u64,
    pub longest_pause: Duration,
    pub connect_timeout: Option<Duration>,
    pub read_timeout: Option<Duration>,
    method: &'a [u8],
    body: Option<Vec<u8>>,
    headers: Vec<Header>,
    credentials: Option<Vec<u8>>,
    proxy: Option<&'a [u8]>,
    unproxied: &'a [u8],
}

type Header = (Vec<u8>, Vec<u8>);

/// One request on the way to a document.
pub struct Hop {
    pub url: Url,
    /// Whether a redirect has led to another server, which must not see the user's secrets.
    pub has_left_origin: bool,
    /// Whether a redirect has turned the request into a plain GET.
    pub has_dropped_body: bool,
}

impl<'a> Settings<'a> {
    pub fn new(cx: &Context<'a>, args: &Args<'a, Opt>) -> Result<Settings<'a>> {
        let short_negations = args.values(Opt::Negated).concat();
        if let Some(other) = short_negations.iter().find(|letter| !b"vc".contains(letter)) {
            fail_usage!("option '-n{}' is not supported", visible(&[*other]));
        }
        let verbosity = match () {
            () if args.has(Opt::Quiet) => Verbosity::Quiet,
            () if (args.has(Opt::NoVerbose) || short_negations.contains(&b'v')) && !args.has(Opt::Verbose) => {
                Verbosity::Brief
            }
            () => Verbosity::Full,
        };
        let body = match args.last_of(&[Opt::PostData, Opt::PostFile]) {
            Some(given) if given.key == Opt::PostData => Some(given.value().to_vec()),
            Some(given) => {
                Some(cx.open(given.value()).and_then(|mut file| file.read_to_end()).map_err(|e| e.status(FILE_ERROR))?)
            }
            None => None,
        };
        let usual_method = if body.is_some() {
            "POST"
        } else if args.has(Opt::Spider) {
            "HEAD"
        } else {
            "GET"
        };
        let method = args.value(Opt::Method).unwrap_or(usual_method.as_bytes());
        if method.is_empty() || !method.iter().all(u8::is_ascii_alphabetic) {
            fail!("--method: Invalid method {}.", value(method));
        }
        let timeout =
            |key, usual| Ok::<_, Error>(Some(time(args, &[key, Opt::Timeout], usual)?).filter(|time| !time.is_zero()));
        let uses_proxy = !args.has(Opt::NoProxy) && args.value(Opt::Proxy) != Some(b"off");
        Ok(Settings {
            verbosity,
            shows_headers: args.has(Opt::ServerResponse),
            shows_progress: args.has(Opt::ShowProgress) || (verbosity == Verbosity::Full && cx.stderr().is_terminal()),
            keeps_error_bodies: args.has(Opt::ContentOnError),
            only_checks: args.has(Opt::Spider),
            keeps_old_files: args.has(Opt::NoClobber) || short_negations.contains(&b'c'),
            retries_refusals: args.has(Opt::RetryConnrefused),
            tries: Some(count(args, Opt::Tries)?).filter(|&tries| tries > 0).unwrap_or(u64::MAX),
            most_redirects: count(args, Opt::MaxRedirect)?,
            longest_pause: time(args, &[Opt::Waitretry], 10)?,
            connect_timeout: timeout(Opt::ConnectTimeout, 0)?,
            read_timeout: timeout(Opt::ReadTimeout, 900)?,
            method,
            body,
            headers: headers(args)?,
            credentials: args
                .value(Opt::User)
                .map(|user| [user, b":", args.value(Opt::Password).unwrap_or_default()].concat()),
            proxy: cx.var("http_proxy").filter(|proxy| uses_proxy && !proxy.is_empty()),
            unproxied: cx.var("no_proxy").unwrap_or_default(),
        })
    }

    pub fn expects_body(&self) -> bool {
        !self.only_checks && !self.method.eq_ignore_ascii_case(b"HEAD")
    }

    pub fn proxy_for(&self, url: &Url) -> Result<Option<Url>> {
        let covers = |domain: &[u8]| {
            let domain = domain.strip_prefix(b".").unwrap_or(domain);
            domain == b"*" || matches!(url.host().as_bytes().strip_suffix(domain), Some([] | [.., b'.']))
        };
        let is_exempt = self.unproxied.split(|&byte| byte == b',').map(<[u8]>::trim_ascii).any(covers);
        self.proxy.filter(|_| !is_exempt).map(Url::parse).transpose()
    }

    /// The request for the document from byte `offset` on.
    pub fn request(&self, hop: &Hop, proxy: Option<&Url>, offset: u64) -> Vec<u8> {
        let body = self.body.as_deref().filter(|_| !hop.has_dropped_body);
        let mut headers = Vec::new();
        let mut set = |name: &str, value: &[u8]| set_header(&mut headers, name.as_bytes(), value);
        let basic = |credentials: &[u8]| [b"Basic ", &BASE64.encoded(credentials)[..]].concat();
        set("Host", hop.url.authority().as_bytes());
        set("User-Agent", format!("Wget (rbox {VERSION})").as_bytes());
        set("Accept", b"*/*");
        set("Accept-Encoding", b"identity");
        set("Connection", b"close");
        if offset > 0 {
            set("Range", format!("bytes={offset}-").as_bytes());
        }
        if let Some(body) = body {
            set("Content-Type", b"application/x-www-form-urlencoded");
            set("Content-Length", body.len().to_string().as_bytes());
        }
        if let Some(credentials) =
            hop.url.credentials.as_ref().or(self.credentials.as_ref().filter(|_| !hop.has_left_origin))
        {
            set("Authorization", &basic(credentials));
        }
        if let Some(credentials) = proxy.and_then(|proxy| proxy.credentials.as_ref()) {
            set("Proxy-Authorization", &basic(credentials));
        }
        for (name, value) in &self.headers {
            let is_private =
                ["Authorization", "Cookie", "Host"].iter().any(|secret| name.eq_ignore_ascii_case(secret.as_bytes()));
            if !(is_private && hop.has_left_origin) {
                set_header(&mut headers, name, value);
            }
        }

        let mut request = if hop.has_dropped_body && self.body.is_some() {
            b"GET".to_vec()
        } else {
            self.method.to_ascii_uppercase()
        };
        let target = if proxy.is_some() { hop.url.to_string() } else { hop.url.target.clone() };
        request.extend(format!(" {target} HTTP/1.1\r\n").bytes());
        for (name, value) in headers {
            request.extend([&name[..], b": ", &value, b"\r\n"].concat());
        }
        [&request[..], b"\r\n", body.unwrap_or_default()].concat()
    }
}

fn set_header(headers: &mut Vec<Header>, name: &[u8], value: &[u8]) {
    headers.retain(|(known, _)| !known.eq_ignore_ascii_case(name));
    headers.push((name.to_vec(), value.to_vec()));
}

fn headers(args: &Args<Opt>) -> Result<Vec<Header>> {
    let mut headers = Vec::new();
    for given in args.options() {
        let text = given.value();
        let (name, content): (&[u8], _) = match given.key {
            Opt::Header => split_once(text, b':').unwrap_or_default(),
            Opt::UserAgent => (b"User-Agent", text),
            Opt::Referer => (b"Referer", text),
            _ => continue,
        };
        if let Some(at) = text.iter().position(|byte| b"\r\n".contains(byte)) {
            return Err(error!("--{}: a header may not hold a line break", given.name()).at(text, at..at + 1));
        }
        if name.is_empty() || !name.iter().all(u8::is_ascii_graphic) {
            return Err(error!("--header: Invalid header {}.", value(text)).hint("write it as 'Name: value'"));
        }
        headers.push((name.to_vec(), content.trim_ascii().to_vec()));
    }
    Ok(headers)
}

fn count(args: &Args<Opt>, key: Opt) -> Result<u64> {
    match args.value(key) {
        None => Ok(20),
        Some(b"inf") => Ok(u64::MAX),
        Some(text) => number::digits(text).ok_or_else(|| error!("--{}: Invalid number {}.", key.name(), value(text))),
    }
}

fn time(args: &Args<Opt>, keys: &[Opt], usual_seconds: u64) -> Result<Duration> {
    let Some(given) = args.last_of(keys) else { return Ok(Duration::from_secs(usual_seconds)) };
    number::duration(given.value())
        .ok_or_else(|| error!("--{}: Invalid time period {}", given.name(), value(given.value())))
}
