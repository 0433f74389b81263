//! Fetching one document, through redirects and retries.

use std::time::Duration;

use super::super::progress::Progress;
use super::super::shared;
use super::target::{self, Target};
use super::{LOGIN_REFUSED, NETWORK_FAILURE, Opt, SERVER_ERROR, Session, status_of};
use crate::applet::VERSION;
use crate::net::http::{self, Head, Headers, Request, Response, Step, Url, date, netrc};
use crate::net::{Failure, Fault, Outcome};
use crate::prelude::*;
use crate::sys::fs::{self, Metadata};
use crate::sys::{self, Errno, Fd};

const NO_CONTENT: u64 = 204;
const PARTIAL_CONTENT: u64 = 206;
const NOT_MODIFIED: u64 = 304;
const UNAUTHORIZED: u64 = 401;
const RANGE_NOT_SATISFIABLE: u64 = 416;
const GATEWAY_TIMEOUT: u64 = 504;

/// What lasts from one try to the next.
struct Download<'a> {
    url: &'a Url,
    /// How many bytes of the document are at hand.
    received: u64,
    /// The file that only a newer document replaces.
    old: Option<Metadata>,
    /// That of the last reply.
    code: u64,
}

/// One request on the way to a document.
struct Hop {
    url: Url,
    method: Vec<u8>,
    has_body: bool,
    /// Whether the login in `.netrc` is due.
    is_challenged: bool,
}

impl Session<'_> {
    pub fn download(&mut self, cx: &mut Context, url: &Url) -> Outcome<()> {
        let mut download = Download { url, received: 0, old: None, code: 0 };
        let has_own_file = self.target.is_none() && !self.settings.only_checks;
        if let Some(target) = &self.target {
            download.received = target.old_size;
        } else if has_own_file {
            let path = self.path_for(url, None);
            if self.is_kept(&path) {
                return Ok(());
            }
            download.old = fs::stat(Fd::CWD, &path).ok().filter(|_| self.args.has(Opt::Timestamping));
            download.received = if self.args.has(Opt::Continue) { target::size_of(&path) } else { 0 };
        }
        let outcome = self.try_repeatedly(cx, &mut download);
        let is_whole = match &outcome {
            Ok(()) => true,
            Err(failure) => {
                self.args.has(Opt::ContentOnError) && matches!(status_of(failure), SERVER_ERROR | LOGIN_REFUSED)
            }
        };
        let path = self.target.as_ref().filter(|_| is_whole).map(|target| target.path.clone());
        if let Some(target) = self.target.take_if(|_| has_own_file).filter(|_| is_whole) {
            target.finish()?;
        }
        if let Some(path) = path {
            self.log.result(format_args!("{} saved [{}]", shown(&path), download.received));
        }
        outcome
    }

    fn is_kept(&mut self, path: &[u8]) -> bool {
        let is_kept = self.args.has(Opt::NoClobber) && fs::lstat(Fd::CWD, path).is_ok();
        if is_kept {
            self.log.step(format_args!("File {} already there; not retrieving.", shown(path)));
        }
        is_kept
    }

    fn try_repeatedly(&mut self, cx: &mut Context, download: &mut Download) -> Outcome<()> {
        let mut attempt = 1;
        loop {
            download.code = 0;
            let is_last = attempt >= self.settings.tries;
            match self.try_once(cx, download, is_last) {
                Err(failure) if !is_last && self.is_worth_retrying(&failure, download.code) => {
                    self.log.step(format_args!("{}. Retrying.", failure.error.details().message));
                    sys::sleep(Duration::from_secs(attempt).min(self.settings.longest_pause));
                    attempt += 1;
                }
                outcome => return outcome,
            }
        }
    }

    fn is_worth_retrying(&self, failure: &Failure, code: u64) -> bool {
        match failure.fault {
            Fault::Connect => {
                failure.error.details().errno == Some(Errno::CONNREFUSED) && self.args.has(Opt::RetryConnrefused)
            }
            Fault::HostName | Fault::ProxyName => self.args.has(Opt::RetryOnHostError),
            Fault::Timeout | Fault::Send | Fault::Receive | Fault::NoReply | Fault::CutShort => true,
            _ => self.is_passing_error(code),
        }
    }

    fn is_passing_error(&self, code: u64) -> bool {
        code == GATEWAY_TIMEOUT || self.settings.retried_codes.contains(&code)
    }

    fn try_once(&mut self, cx: &mut Context, download: &mut Download, is_last: bool) -> Outcome<()> {
        let (url, mut response) = self.follow_redirects(download)?;
        let code = response.head.code;
        download.code = code;
        match code {
            200..=299 if self.settings.only_checks => self.log.step(format_args!("Remote file exists.")),
            200..=299 | NOT_MODIFIED if download.old.is_some_and(|old| is_up_to_date(&old, &response)) => {
                self.log.step(format_args!("The file is up to date; not retrieving."));
            }
            RANGE_NOT_SATISFIABLE if download.received > 0 => {
                self.log.step(format_args!("The file is already fully retrieved; nothing to do."));
            }
            NO_CONTENT => {}
            200..=299 => self.save(cx, download, &url, &mut response)?,
            _ => {
                let is_final = is_last || !self.is_passing_error(code);
                if self.args.has(Opt::ContentOnError)
                    && is_final
                    && download.received == 0
                    && !self.settings.only_checks
                {
                    self.save(cx, download, &url, &mut response)?;
                }
                let status = match code {
                    UNAUTHORIZED => LOGIN_REFUSED,
                    _ if self.is_passing_error(code) => NETWORK_FAILURE,
                    _ => SERVER_ERROR,
                };
                return Err(error!("server returned error: {}", visible(response.head.status())).status(status).into());
            }
        }
        Ok(())
    }

    fn follow_redirects(&mut self, download: &Download) -> Outcome<(Url, Response)> {
        let mut hop = Hop {
            url: download.url.clone(),
            method: self.settings.method.clone(),
            has_body: self.body.is_some(),
            is_challenged: false,
        };
        for _ in 0..=self.settings.most_redirects {
            hop.is_challenged = self.args.has(Opt::AuthNoChallenge);
            let mut response = self.ask(&hop, download)?;
            if response.head.code == UNAUTHORIZED && !hop.is_challenged && self.listed_login(&hop.url).is_some() {
                hop.is_challenged = true;
                response = self.ask(&hop, download)?;
            }
            if hop.method == b"HEAD" && matches!(response.head.code, 500 | 501) {
                hop.method = b"GET".to_vec();
                response = self.ask(&hop, download)?;
            }
            let Some(location) = response.head.location() else { return Ok((hop.url, response)) };
            hop.url = hop.url.follow(location)?;
            let becomes_get = match response.head.code {
                307 | 308 => false,
                301 | 302 => hop.method == b"POST",
                _ => hop.method != b"HEAD",
            };
            if becomes_get {
                hop.method = b"GET".to_vec();
                hop.has_body = false;
            }
            self.log.step(format_args!("Location: {} [following]", hop.url));
        }
        Err(error!("{} redirections exceeded.", self.settings.most_redirects).status(SERVER_ERROR).into())
    }

    fn listed_login(&self, url: &Url) -> Option<Vec<u8>> {
        netrc::credentials(&self.settings.netrc, url.host())
    }

    fn ask(&mut self, hop: &Hop, download: &Download) -> Outcome<Response> {
        let mut request = Request::new(&hop.method, &hop.url, self.headers(hop, download));
        request.body = self.body.as_mut().filter(|_| hop.has_body);
        let response = self.settings.client.send(request, &mut |step| {
            if let Step::Connected(Some((_, address))) = step {
                self.log.step(format_args!("Connecting to {address}... connected."));
            }
        })?;
        self.log.reply(&response.head);
        if !self.args.has(Opt::NoCookies) {
            self.cookies.accept(&hop.url, &response.head);
        }
        Ok(response)
    }

    fn headers(&self, hop: &Hop, download: &Download) -> Headers {
        let is_at_origin = hop.url.shares_secrets_with(download.url);
        let mut headers = Headers::default();
        headers.set("Host", hop.url.authority().as_bytes());
        headers.set("User-Agent", format!("Wget (rbox {VERSION})").as_bytes());
        headers.set("Accept", b"*/*");
        headers.set(
            "Accept-Encoding",
            if self.settings.unpacks && download.received == 0 { b"gzip" } else { b"identity" },
        );
        headers.set("Connection", b"close");
        if self.args.has(Opt::NoCache) {
            headers.set("Cache-Control", b"no-cache");
            headers.set("Pragma", b"no-cache");
        }
        if download.received > 0 {
            headers.set("Range", format!("bytes={}-", download.received).as_bytes());
        } else if let Some(old) = download.old.filter(|_| !self.args.has(Opt::NoIfModifiedSince)) {
            headers.set("If-Modified-Since", &date::format(old.modified.seconds));
        }
        if let Some(length) = self.body.as_ref().filter(|_| hop.has_body).and_then(http::Body::length) {
            headers.set("Content-Type", b"application/x-www-form-urlencoded");
            headers.set("Content-Length", length.to_string().as_bytes());
        } else if matches!(&hop.method[..], b"POST" | b"PUT" | b"PATCH") {
            headers.set("Content-Length", b"0");
        }
        let given = download.url.credentials.as_ref().or(self.settings.credentials.as_ref()).filter(|_| is_at_origin);
        let given = hop.url.credentials.as_ref().or(given).cloned();
        if let Some(credentials) = given.or_else(|| self.listed_login(&hop.url).filter(|_| hop.is_challenged)) {
            headers.set("Authorization", &http::basic_authorization(&credentials));
        }
        let cookies = self.cookies.pairs_for(&hop.url);
        if !cookies.is_empty() && !self.args.has(Opt::NoCookies) {
            headers.set("Cookie", &cookies.join(&b"; "[..]));
        }
        for (name, value) in
            self.settings.headers.0.iter().filter(|(name, _)| is_at_origin || !Headers::is_private(name))
        {
            headers.remove(name);
            if !(value.is_empty() && name == b"User-Agent") {
                headers.add(name, value);
            }
        }
        headers
    }

    /// `None` if the file is to stay as it is.
    fn open_target(
        &mut self,
        cx: &Context,
        download: &Download,
        last_url: &Url,
        head: &Head,
    ) -> Result<Option<Target>> {
        // A file that is being continued keeps its name.
        let is_fresh = download.received == 0;
        let url = if is_fresh && self.args.has_any(&[Opt::TrustServerNames, Opt::ContentDisposition]) {
            last_url
        } else {
            download.url
        };
        let mut path =
            self.path_for(url, head.suggested_name().filter(|_| is_fresh && self.args.has(Opt::ContentDisposition)));
        if self.is_kept(&path) {
            return Ok(None);
        }
        shared::make_parents(&path)?;
        let continues = self.args.has(Opt::Continue);
        let replaces = continues || self.args.has_any(&[Opt::Timestamping, Opt::ForceDirectories]);
        if !replaces && fs::lstat(Fd::CWD, &path).is_ok() {
            path = shared::numbered_name(&path);
        }
        Target::open(cx, &path, continues).map(Some)
    }

    fn save(&mut self, cx: &Context, download: &mut Download, last_url: &Url, response: &mut Response) -> Outcome<()> {
        let mut position = match response.head.range_start() {
            _ if response.head.code != PARTIAL_CONTENT || download.received == 0 => 0,
            Some(start) if start <= download.received => start,
            _ => {
                return Err(http::malformed(
                    "Content-Range",
                    response.head.header("Content-Range").unwrap_or_default(),
                ));
            }
        };
        if self.target.is_none() {
            self.target = self.open_target(cx, download, last_url, &response.head)?;
        }
        let Some(target) = &mut self.target else { return Ok(()) };
        download.received = download.received.max(target.old_size);
        if let Ok(Some(length)) = response.head.length() {
            self.log.step(format_args!("Length: {}", length.saturating_add(position)));
        }
        target.date = response.head.last_modified().filter(|_| !self.args.has(Opt::NoUseServerTimestamps));
        if self.args.has(Opt::SaveHeaders) && download.received == 0 {
            target.write(&response.head.text)?;
        }
        let mut progress = self.log.shows_progress.then(|| Progress::new(cx, position, response.length));
        let mut write = |piece: &[u8]| {
            // A server that ignores ranges sends again what the target already holds.
            let repeated = download.received.saturating_sub(position).min(piece.len() as u64);
            target.write(&piece[repeated as usize..])?;
            position += piece.len() as u64;
            download.received = download.received.max(position);
            if let Some(progress) = &mut progress {
                progress.advance(piece.len());
            }
            Ok(())
        };
        if self.settings.unpacks { response.read_decoded_body(&mut write) } else { response.read_body(&mut write) }
    }
}

fn is_up_to_date(old: &Metadata, response: &Response) -> bool {
    let is_no_newer = response.head.last_modified().is_some_and(|date| date <= old.modified.seconds);
    let is_same_size = response.head.code != PARTIAL_CONTENT && response.length.is_none_or(|length| length == old.size);
    response.head.code == NOT_MODIFIED || (is_no_newer && is_same_size)
}

fn shown(path: &[u8]) -> impl std::fmt::Display {
    quoted(path.strip_prefix(b"./").unwrap_or(path))
}
