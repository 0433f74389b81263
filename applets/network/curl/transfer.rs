//! One job, from its URL through retries and redirects to its report.

use std::time::Duration;

use super::super::progress::Progress;
use super::destination::Destination;
use super::payload::is_unreserved;
use super::settings::Resume;
use super::write_out::Facts;
use super::{Job, Opt, Session, say, status};
use crate::net::http::{self, Body, Head, Request, Response, Spelling, Step, Url};
use crate::net::{Deadline, Outcome, tls};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd};
use crate::text::{number, path, split_once};

const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(600);

/// What lasts from one try to the next.
pub struct Transfer<'a> {
    pub url: Url,
    pub upload: Option<Body>,
    /// Where in the document to start.
    pub offset: u64,
    pub destination: Destination<'a>,
}

/// One request on the way to a document.
pub struct Hop {
    pub url: Url,
    pub has_body: bool,
    pub referer: Vec<u8>,
}

impl<'a> Session<'a> {
    /// Only a failure to write the report is an error. Any other is reported, and gives a status.
    pub fn transfer(&mut self, cx: &mut Context, job: &Job) -> Result<Status> {
        let mut facts = Facts::new(&job.url, job.number);
        let outcome = match Url::split_scheme(&job.url) {
            Some((scheme, place)) if scheme.eq_ignore_ascii_case(b"file") => self.copy_file(cx, job, place, &mut facts),
            _ => self.prepare(cx, job).and_then(|mut transfer| {
                let outcome = self.try_repeatedly(cx, &mut transfer, &mut facts);
                facts.file = transfer.destination.path.clone();
                match outcome {
                    Ok(()) => transfer.destination.finish(facts.head.last_modified())?,
                    Err(_) => transfer.destination.abandon(),
                }
                Ok(outcome?)
            }),
        };
        let mut status = Status::SUCCESS;
        if let Err(failure) = outcome {
            let error = status::attach(failure);
            facts.error = Some(error.clone());
            status = self.report(cx, error);
        }
        let reported = facts.write_out(&self.settings.write_out, &mut cx.out, self.messages);
        reported.map(|()| status).map_err(|error| error.status(status::WRITE_ERROR))
    }

    fn copy_file(&mut self, cx: &Context, job: &Job, place: &[u8], facts: &mut Facts) -> Outcome<()> {
        self.check_protocol("file", Opt::Proto)?;
        let path = http::decode(place.strip_prefix(b"localhost").unwrap_or(place));
        if !path.starts_with(b"/") {
            return Err(error!("a file URL must start with file:///").status(status::MALFORMED_URL).into());
        }
        if job.upload.is_some() || self.args.has_any(&[Opt::Range, Opt::ContinueAt, Opt::Head, Opt::TimeCond]) {
            return Err(error!("rbox only reads a file URL whole").status(status::UNSUPPORTED_PROTOCOL).into());
        }
        let unreadable = |error: Error| error.status(status::UNREADABLE_FILE_URL);
        let mut file = cx.open(&path).map_err(unreadable)?;
        let mut destination = Destination::new(cx, self.args, job, path::base(place))?;
        while let Some(piece) = file.next_chunk().map_err(unreadable)? {
            facts.downloaded += piece.len() as u64;
            destination.write(cx, piece)?;
        }
        destination.touch(cx)?;
        facts.file = destination.path.clone();
        Ok(destination.finish(file.metadata().map(|file| file.modified.seconds))?)
    }

    fn prepare(&self, cx: &Context, job: &Job) -> Outcome<Transfer<'a>> {
        let url = self.full_url(job)?;
        self.check_protocol(url.scheme.name(), Opt::Proto)?;
        let mut upload = None;
        if let Some(path) = job.upload {
            let file = cx.open(if path == b"." { b"-" } else { path });
            upload.insert(Body::default()).add_stream(file.map_err(|error| error.status(status::READ_ERROR))?);
        }
        let mut destination = Destination::new(cx, self.args, job, url.last_segment().as_bytes())?;
        let offset = match (self.settings.resume, &destination.path) {
            (Resume::At(offset), _) => offset,
            (Resume::AtEndOfFile, Some(path)) => fs::stat(Fd::CWD, path).map_or(0, |file| file.size),
            (Resume::AtEndOfFile, None) => 0,
        };
        if offset > 0 {
            if upload.is_some() {
                return Err(error!("rbox does not continue an upload").status(Status::TROUBLE).into());
            }
            destination.how = OFlags::APPEND;
        }
        Ok(Transfer { url, upload, offset, destination })
    }

    /// With the name of the file to upload, and the query from the options.
    fn full_url(&self, job: &Job) -> Outcome<Url> {
        if let Some(at) = memchr::memchr(b' ', &job.url) {
            let error = error!("a URL may not hold a blank").at(&job.url, at..at + 1).hint("write it as %20");
            return Err(error.status(status::MALFORMED_URL).into());
        }
        let spelling = if self.args.has(Opt::PathAsIs) { Spelling::AsIs } else { Spelling::Loose };
        let mut url = match self.args.value(Opt::ProtoDefault).filter(|_| Url::split_scheme(&job.url).is_none()) {
            Some(scheme) => Url::parse(&[scheme, b"://", &job.url].concat(), spelling)?,
            None => Url::parse(&job.url, spelling)?,
        };
        if let Some(file) = job.upload.filter(|&file| url.last_segment().is_empty() && !matches!(file, b"-" | b".")) {
            url =
                url.follow([&http::percent_encode(path::base(file), &is_unreserved), url.query()].concat().as_bytes())?;
        }
        for part in self.payload.query.iter().filter(|part| !part.is_empty()) {
            let start = if url.query().len() > 1 { [url.query(), "&"].concat() } else { "?".into() };
            url = url.follow(&[start.as_bytes(), &with_small_escapes(part)].concat())?;
        }
        Ok(url)
    }

    /// Applies the list of the option `key`, from left to right.
    fn check_protocol(&self, scheme: &str, key: Opt) -> Result<()> {
        let mut is_allowed = true;
        for item in self.args.value(key).unwrap_or_default().split(|&byte| byte == b',') {
            let ([b'=' | b'+' | b'-', name @ ..] | name) = item;
            if name == b"all" || name.eq_ignore_ascii_case(scheme.as_bytes()) {
                is_allowed = !item.starts_with(b"-");
            } else if item.starts_with(b"=") {
                is_allowed = false;
            }
        }
        let error =
            || error!("Protocol \"{scheme}\" is disabled by --{}", key.name()).status(status::UNSUPPORTED_PROTOCOL);
        if is_allowed { Ok(()) } else { Err(error()) }
    }

    fn try_repeatedly(&mut self, cx: &Context, transfer: &mut Transfer, facts: &mut Facts) -> Result<()> {
        let (started, mut backoff) = (sys::monotonic(), Duration::from_secs(1));
        let mut retries_left = self.settings.retries;
        loop {
            self.settings.client.limits.patience.deadline = Deadline::after(self.settings.time_limit);
            let outcome = self.try_once(cx, transfer, facts).map_err(status::attach);
            let Some(problem) = self.passing_problem(&outcome, &facts.head).filter(|_| retries_left > 0) else {
                return outcome;
            };
            let asked =
                facts.head.header("Retry-After").and_then(number::digits).map(Duration::from_secs).unwrap_or_default();
            let is_too_late = |limit| (sys::monotonic() - started).saturating_add(asked) >= limit;
            if self.settings.retry_time_limit.is_some_and(is_too_late) {
                return outcome;
            }
            let delay = self.settings.retry_delay.unwrap_or(backoff).max(asked);
            if !self.settings.is_silent {
                let seconds = delay.as_secs();
                say(
                    self.messages,
                    format_args!("Warning: {problem}. Will retry in {seconds} seconds. {retries_left} retries left."),
                );
            }
            transfer.destination.rewind()?;
            sys::sleep(delay);
            backoff = (backoff * 2).min(LONGEST_RETRY_DELAY);
            retries_left -= 1;
            *facts = facts.for_next_try();
        }
    }

    /// What went wrong, if it may go right the next time.
    fn passing_problem(&self, outcome: &Result<()>, head: &Head) -> Option<String> {
        let is_busy = matches!(head.code, 408 | 429 | 500 | 502..=504);
        let Err(error) = outcome else { return is_busy.then(|| format!("HTTP error {}", head.code)) };
        let is_passing = match status::of(error) {
            _ if self.args.has(Opt::RetryAllErrors) => true,
            status::TIMED_OUT | status::UNKNOWN_HOST | status::UNKNOWN_PROXY => true,
            status::HTTP_ERROR => is_busy,
            _ => error.details().errno == Some(Errno::CONNREFUSED) && self.args.has(Opt::RetryConnrefused),
        };
        is_passing.then(|| error.details().message.clone())
    }

    fn try_once(&mut self, cx: &Context, transfer: &mut Transfer, facts: &mut Facts) -> Outcome<()> {
        let referer = self.args.value(Opt::Referer).unwrap_or_default();
        let mut hop = Hop {
            url: transfer.url.clone(),
            has_body: transfer.upload.is_some() || self.payload.body.is_some(),
            referer: referer.strip_suffix(b";auto").unwrap_or(referer).to_vec(),
        };
        let follows = self.args.toggle(Opt::Location, Opt::NoLocation) == Some(true);
        loop {
            let mut response = self.ask(cx, transfer, &hop, facts)?;
            let Some(location) = response.head.location().filter(|_| follows) else {
                return self.receive(cx, transfer, &mut response, facts);
            };
            if facts.redirects >= self.settings.most_redirects {
                return Err(error!("Maximum ({}) redirects followed", facts.redirects)
                    .status(status::TOO_MANY_REDIRECTS)
                    .into());
            }
            facts.note_redirect();
            if referer.ends_with(b";auto") {
                hop.referer = hop.url.to_string().into();
            }
            hop.url = hop.url.follow(location)?;
            self.check_protocol(hop.url.scheme.name(), Opt::Proto)?;
            self.check_protocol(hop.url.scheme.name(), Opt::ProtoRedir)?;
            let is_upload = transfer.upload.is_some();
            hop.has_body &= match response.head.code {
                301 => is_upload || self.args.has(Opt::Post301),
                302 => is_upload || self.args.has(Opt::Post302),
                303 => !is_upload && self.args.has(Opt::Post303),
                _ => true,
            };
        }
    }

    fn ask(&mut self, cx: &Context, transfer: &mut Transfer, hop: &Hop, facts: &mut Facts) -> Outcome<Response> {
        let method: &[u8] = match self.args.value(Opt::Request) {
            Some(method) => method,
            None if self.args.has(Opt::Head) => b"HEAD",
            None if !hop.has_body => b"GET",
            None if transfer.upload.is_some() => b"PUT",
            None => b"POST",
        };
        let mut request = Request::new(method, &hop.url, self.headers(cx, transfer, hop));
        request.target = self.args.value(Opt::RequestTarget);
        request.version = self.version();
        facts.note_request(&request);
        let upload_length =
            transfer.upload.as_ref().filter(|_| hop.has_body && self.shows_progress(transfer)).map(Body::length);
        let mut progress = upload_length.map(|length| Progress::new(cx, 0, length));
        request.body = transfer.upload.as_mut().or(self.payload.body.as_mut()).filter(|_| hop.has_body);

        let mut heads = Vec::new();
        let response = self.settings.client.send(request, &mut |step| {
            facts.note_step(&step);
            if self.args.has(Opt::Verbose) {
                tell(self.messages, &hop.url, &step);
            }
            match (step, &mut progress) {
                (Step::Interim(head) | Step::Tunnelled(head), _) => heads.extend_from_slice(&head.text),
                (Step::Sent(count), Some(progress)) => progress.advance(count),
                _ => {}
            }
        })?;
        drop(progress);
        facts.note_reply(&response.head);
        if self.args.has(Opt::Verbose) {
            show_lines(self.messages, '<', &response.head.text);
        }
        if self.args.has(Opt::CookieJar) || self.args.values(Opt::Cookie).iter().any(|text| !text.contains(&b'=')) {
            self.cookies.accept(&hop.url, &response.head);
        }
        transfer.destination.consider(&response.head);
        heads.extend_from_slice(&response.head.text);
        for line in heads.split_inclusive(|&byte| byte == b'\n') {
            if let Some(dump) = &mut self.header_dump {
                dump.write(line)?;
                dump.flush()?;
            }
            if self.args.has_any(&[Opt::Include, Opt::Head]) {
                transfer.destination.write(cx, line)?;
            }
        }
        Ok(response)
    }

    pub fn shows_progress(&self, transfer: &Transfer) -> bool {
        let is_wanted = !self.settings.is_silent && !self.args.has_any(&[Opt::NoProgressMeter, Opt::Stderr]);
        is_wanted
            && !transfer.destination.is_terminal
            && (self.args.has(Opt::ProgressBar) || self.messages.is_terminal())
    }
}

/// curl writes the escapes that it adds to a query in lower case.
fn with_small_escapes(text: &[u8]) -> Vec<u8> {
    let is_in_escape = |at: usize| text[at.saturating_sub(2)..at].contains(&b'%');
    text.iter().enumerate().map(|(at, byte)| if is_in_escape(at) { byte.to_ascii_lowercase() } else { *byte }).collect()
}

/// What `-v` prints for a step.
fn tell(messages: &mut Output, url: &Url, step: &Step) {
    match step {
        Step::Connected(Some((_, remote))) => {
            say(messages, format_args!("* Connected to {} ({}) port {}", url.host(), remote.ip(), remote.port()));
        }
        Step::Secured(tls::Version::Tls12) => say(messages, format_args!("* SSL connection using TLSv1.2")),
        Step::Secured(tls::Version::Tls13) => say(messages, format_args!("* SSL connection using TLSv1.3")),
        Step::Sending(head) => show_lines(messages, '>', head),
        Step::Interim(head) | Step::Tunnelled(head) => show_lines(messages, '<', &head.text),
        Step::LookedUp | Step::Connected(None) | Step::Sent(_) => {}
    }
}

fn show_lines(messages: &mut Output, mark: char, mut head: &[u8]) {
    while let Some((line, rest)) = split_once(head, b'\n') {
        let end = if line.ends_with(b"\r") { "\r" } else { "" };
        say(messages, format_args!("{mark} {}{end}", visible(&line[..line.len() - end.len()])));
        head = rest;
    }
}
