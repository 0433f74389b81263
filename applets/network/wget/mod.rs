//! `wget`: downloads and health checks.
//!
//! `options` folds the `wgetrc` files into the command line, and `settings` reads that. A [`Session`] holds what lasts
//! from one URL to the next. `download` takes one URL through its redirects and retries, into a `target`.

mod download;
mod log;
mod options;
mod settings;
mod target;

use log::{Log, Verbosity};
use options::{Commands, Opt};
use settings::Settings;
use target::Target;

use super::shared;
use crate::error::Kind;
use crate::net::http::cookies::{Jar, Sessions};
use crate::net::http::{Body, Spelling, Url};
use crate::net::{Failure, Fault};
use crate::prelude::*;
use crate::sys::{self, Fd, fs};

pub static APPLET: Applet = Applet {
    names: &["wget"],
    about: "Download files over HTTP and HTTPS",
    usage: "[OPTION]... URL...",
    notes: "The status is 3 for a file error, 4 for a network failure, 5 for a certificate that is not trusted,\n\
            6 for a refused login, 7 for a malformed reply and 8 for an error reply.",
    // It waits on the network, and scripts end it with a signal.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "GNU Wget 1.21",
    ..applet!(main)
};

const FILE_ERROR: Status = Status(3);
const NETWORK_FAILURE: Status = Status(4);
const NOT_TRUSTED: Status = Status(5);
const LOGIN_REFUSED: Status = Status(6);
const PROTOCOL_ERROR: Status = Status(7);
const SERVER_ERROR: Status = Status(8);

struct Session<'a> {
    args: &'a Args<'a, Opt>,
    settings: Settings<'a>,
    log: Log,
    body: Option<Body>,
    cookies: Jar,
    /// Where the document under way goes. With `-O` it stays for all of them.
    target: Option<Target>,
}

fn main(cx: &mut Context, given: Args<Opt>) -> Result<Status> {
    let commands = Commands::gather(cx, &given)?;
    let args = cx.parse(&commands.words.borrowed(), Syntax::Mixed)?;
    let settings = Settings::new(cx, &args, &commands)?;
    let list = args.value(Opt::InputFile).map(|path| cx.open(path)?.read_to_end()).transpose();
    let list = list.map_err(|error| error.status(Status::FAILURE))?;
    if given.operands().is_empty() && list.is_none() {
        return Err(error!("missing URL").kind(Kind::Usage).status(Status::FAILURE));
    }
    let listed = list.as_deref().unwrap_or_default().split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let urls: Vec<&[u8]> = given.operands().iter().copied().chain(listed.filter(|url| !url.is_empty())).collect();

    let (log, body) = (Log::new(cx, &args)?, body(cx, &args)?);
    let mut session = Session { args: &args, settings, log, body, cookies: Jar::default(), target: None };
    if let Some(path) = args.value(Opt::LoadCookies) {
        match cx.open(path).and_then(|mut file| file.read_to_end()) {
            Ok(text) => session.cookies.load(&text, Sessions::Keep),
            Err(error) => session.log.error(cx, error),
        }
    }
    if let Some(Err(error)) = args.value(Opt::CaCertificate).map(|path| cx.open(path)) {
        // The system's authorities may still do.
        session.log.result(format_args!("wget: warning: {}", error.details().message));
    }
    let status = session.fetch_all(cx, &urls).map_err(as_file_error)?;
    if let Some(path) = args.value(Opt::SaveCookies) {
        let sessions = if args.has(Opt::KeepSessionCookies) { Sessions::Keep } else { Sessions::Drop };
        shared::write_file(cx, path, &session.cookies.to_file(sessions)).map_err(as_file_error)?;
    }
    session.log.finish().map(|()| status).map_err(as_file_error)
}

fn body(cx: &Context, args: &Args<Opt>) -> Result<Option<Body>> {
    let Some(given) = args.last_of(&[Opt::PostData, Opt::PostFile]) else { return Ok(None) };
    let mut body = Body::default();
    if given.key == Opt::PostData {
        body.add_bytes(given.value());
    } else {
        let file = cx.open(given.value()).map_err(as_file_error)?;
        body.add_file(file).map_err(|failure| as_file_error(failure.error))?;
    }
    Ok(Some(body))
}

impl Session<'_> {
    fn fetch_all(&mut self, cx: &mut Context, urls: &[&[u8]]) -> Result<Status> {
        let nowhere = self.args.has(Opt::DeleteAfter).then_some(&b"/dev/null"[..]);
        let document = self.args.value(Opt::OutputDocument).or(nowhere).filter(|_| !self.settings.only_checks);
        if let Some(path) = document {
            if self.args.has(Opt::NoClobber) && path != b"-" && fs::lstat(Fd::CWD, path).is_ok() {
                self.log.step(format_args!("File {} already there; not retrieving.", quoted(path)));
                return Ok(Status::FAILURE);
            }
            let target = Target::open(cx, path, self.args.has(Opt::Continue) && urls.len() == 1);
            self.target = Some(target.map_err(|error| error.status(Status::FAILURE))?);
        }
        let mut failures = Vec::new();
        for (index, text) in urls.iter().enumerate() {
            if index > 0 {
                sys::sleep(self.settings.pause);
            }
            if let Err(failure) = Url::parse(text, Spelling::Strict).and_then(|url| self.download(cx, &url)) {
                failures.push(self.report(cx, failure));
            }
        }
        // An error reply leaves no piece of a document behind, so the others, or its own body, are worth keeping.
        let keeps_some = urls.len() > 1 || self.args.has(Opt::ContentOnError);
        if let Some(target) = self.target.take()
            && failures.iter().all(|&status| keeps_some && matches!(status, SERVER_ERROR | LOGIN_REFUSED))
        {
            target.finish()?;
        }
        // The lowest status wins, but the general one only when it is alone.
        Ok(failures.into_iter().min_by_key(|&status| (status == Status::FAILURE, status)).unwrap_or_default())
    }

    fn report(&mut self, cx: &mut Context, failure: Failure) -> Status {
        let status = status_of(&failure);
        // `-q` hides what the network and the server did, but not what is wrong on this side.
        if self.log.verbosity > Verbosity::Quiet || status <= FILE_ERROR || failure.fault == Fault::Authorities {
            self.log.error(cx, failure.error);
        }
        status
    }
}

fn status_of(failure: &Failure) -> Status {
    match failure.fault {
        Fault::Local | Fault::Upload => failure.error.details().status.unwrap_or(FILE_ERROR),
        Fault::Scheme | Fault::Url => Status::FAILURE,
        Fault::Request => Status::TROUBLE,
        Fault::Untrusted | Fault::Authorities | Fault::ClientCertificate => NOT_TRUSTED,
        Fault::NotHttp | Fault::Malformed | Fault::BadChunk | Fault::Encoding => PROTOCOL_ERROR,
        Fault::ProxyName | Fault::HostName | Fault::Connect | Fault::Tunnel | Fault::Timeout => NETWORK_FAILURE,
        Fault::Handshake | Fault::Send | Fault::Receive | Fault::NoReply | Fault::CutShort => NETWORK_FAILURE,
    }
}

fn as_file_error(mut error: Error) -> Error {
    error.details_mut().status.get_or_insert(FILE_ERROR);
    error
}
