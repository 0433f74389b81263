//! `curl`: HTTP and HTTPS as scripts use them.
//!
//! `config` folds files of options into the command line and cuts it at `--next`. For each part, `settings` and
//! `payload` read the options, and `patterns` makes a job of each URL. `transfer` takes a job through its retries and
//! redirects, with `headers` for each request. `reply` puts the last body into a `destination`, and `write_out` reports.

mod config;
mod destination;
mod headers;
mod options;
mod patterns;
mod payload;
mod reply;
mod settings;
mod status;
mod transfer;
mod write_out;

use options::Opt;
use patterns::Pattern;
use payload::Payload;
use settings::Settings;

use super::shared;
use crate::applet::VERSION;
use crate::error::Kind;
use crate::net::http::cookies::{Jar, Sessions};
use crate::net::tls;
use crate::prelude::*;
use crate::sys::fs::OFlags;

pub static APPLET: Applet = Applet {
    names: &["curl"],
    about: "Transfer data over HTTP and HTTPS",
    usage: "[OPTION]... URL...",
    notes: "The status is curl's: 6 for an unknown host, 7 for no connection, 22 for an error reply under -f,\n\
            23 for a failed write, 28 for a timeout and 60 for a certificate that is not trusted.",
    // It waits on the network, and scripts end it with a signal.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "curl 7.88",
    ..applet!(main)
};

/// Scripts and servers compare this number to learn which options they may use.
const CURL_VERSION: &str = "7.88.1";

/// What the transfers of one part of the command line share.
struct Session<'a> {
    args: &'a Args<'a, Opt>,
    settings: Settings<'a>,
    payload: Payload,
    cookies: &'a mut Jar,
    messages: &'a mut Output,
    header_dump: Option<Output>,
}

/// One URL, and where its bodies come from and go to.
struct Job<'a> {
    url: Vec<u8>,
    /// Which of the URLs on the command line it comes from.
    number: u64,
    /// Without it, the body goes to standard output unless `uses_remote_name`.
    output: Option<Vec<u8>>,
    uses_remote_name: bool,
    upload: Option<&'a [u8]>,
}

fn main(cx: &mut Context, given: Args<Opt>) -> Result<Status> {
    if given.has(Opt::Version) {
        let (https, ssl) = if tls::IS_BUILT_IN { (" https", " SSL") } else { ("", "") };
        writeln!(cx.out, "curl {CURL_VERSION} (rbox {VERSION})\nProtocols: file http{https}")?;
        writeln!(cx.out, "Features: IPv6 Largefile libz{ssl} UnixSockets")?;
        return Ok(Status::SUCCESS);
    }
    let groups = config::Groups::gather(cx, &given)?;
    let mut parts: Vec<Args<Opt>> = Vec::new();
    for group in &groups {
        parts.push(cx.parse(&group.borrowed(), Syntax::Mixed)?);
    }
    if !parts.iter().all(|args| args.has(Opt::Url)) {
        fail_usage!("no URL specified");
    }
    let mut messages = match parts.first().and_then(|args| args.value(Opt::Stderr)) {
        Some(path) => shared::create(cx, path, OFlags::TRUNC)?,
        None => cx.stderr(),
    };
    let (mut cookies, mut status) = (Jar::default(), Status::SUCCESS);
    for args in &parts {
        let (settings, payload) = (Settings::new(cx, args)?, Payload::new(cx, args)?);
        let header_dump = args.value(Opt::DumpHeader).map(|path| shared::create(cx, path, OFlags::TRUNC)).transpose();
        let header_dump = header_dump.map_err(|error| error.status(status::WRITE_ERROR))?;
        let (cookies, messages) = (&mut cookies, &mut messages);
        status = Session { args, settings, payload, cookies, messages, header_dump }.run(cx)?;
        if status != Status::SUCCESS && args.has(Opt::FailEarly) {
            break;
        }
    }
    Ok(status)
}

fn read_file(cx: &Context, path: &[u8]) -> Result<Vec<u8>> {
    cx.open(path).and_then(|mut file| file.read_to_end()).map_err(|error| error.status(status::READ_ERROR))
}

impl Session<'_> {
    /// Gives the status of the last transfer.
    fn run(mut self, cx: &mut Context) -> Result<Status> {
        let sessions = if self.args.has(Opt::JunkSessionCookies) { Sessions::Drop } else { Sessions::Keep };
        for path in self.args.values(Opt::Cookie).iter().filter(|text| !text.contains(&b'=')) {
            // Naming a file that does not exist is the usual way to turn cookies on.
            self.cookies.load(&read_file(cx, path).unwrap_or_default(), sessions);
        }
        if self.args.has(Opt::TimeCond) && self.settings.condition.is_none() && !self.settings.is_silent {
            say(self.messages, format_args!("Warning: -z has no effect, since it names neither a date nor a file."));
        }
        let status = self.run_jobs(cx)?;
        if let Some(path) = self.args.value(Opt::CookieJar) {
            let saved = shared::write_file(cx, path, &self.cookies.to_file(Sessions::Keep));
            saved.map_err(|error| error.status(status::WRITE_ERROR))?;
        }
        Ok(status)
    }

    fn run_jobs(&mut self, cx: &mut Context) -> Result<Status> {
        let args = self.args;
        let mut outputs = args.options().filter(|given| matches!(given.key, Opt::Output | Opt::RemoteName));
        let mut uploads = args.values(Opt::UploadFile).into_iter();
        let mut status = Status::SUCCESS;
        for (number, url) in (0..).zip(args.values(Opt::Url)) {
            let (output, upload) = (outputs.next(), uploads.next().filter(|path| !path.is_empty()));
            let mut pattern = match Pattern::new(url, !args.has(Opt::Globoff)) {
                Ok(pattern) => pattern,
                Err(error) => return Ok(self.report(cx, error.status(status::MALFORMED_URL))),
            };
            loop {
                let job = Job {
                    url: pattern.text(),
                    number,
                    output: output.and_then(|given| given.argument).map(|path| pattern.fill_in(path)),
                    uses_remote_name: output.map_or(args.has(Opt::RemoteNameAll), |given| given.key == Opt::RemoteName),
                    upload,
                };
                status = self.transfer(cx, &job)?;

                if status != Status::SUCCESS && args.has(Opt::FailEarly) {
                    return Ok(status);
                }
                if !pattern.advance() {
                    break;
                }
            }
        }
        Ok(status)
    }

    fn report(&mut self, cx: &mut Context, mut error: Error) -> Status {
        let status = status::of(&error);
        if error.details().kind != Kind::Quiet && (!self.settings.is_silent || self.args.has(Opt::ShowError)) {
            error.details_mut().message = format!("({}) {}", status.0, error.details().message);
            if self.args.has(Opt::Stderr) {
                say(self.messages, format_args!("curl: {}", error.details().message));
            } else {
                cx.warn(error);
            }
        }
        status
    }
}

/// Writes a line among the messages. There is nowhere left to report a failure to.
fn say(messages: &mut Output, line: std::fmt::Arguments) {
    let _ = writeln!(messages, "{line}").and_then(|()| messages.flush());
}
