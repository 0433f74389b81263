//! `wget`: health checks and downloads over plain HTTP.

mod download;
pub mod http;
mod progress;
mod settings;
mod target;
mod url;

use download::{Download, SERVER_ERROR};
use settings::{Settings, Verbosity};
use target::{FILE_ERROR, Target};
use url::Url;

use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::path;

const NO_CRAWLING: &str = "rbox fetches only the URLs that it is given";

options! {
    pub Opt:
    OutputDocument("-O --output-document=FILE", "write everything to FILE, or to standard output for -"),
    DirectoryPrefix("-P --directory-prefix=DIR", "save files in DIR"),
    Continue("-c --continue", "add to a file that was partly downloaded"),
    NoClobber("--no-clobber", "skip a URL whose file exists"),
    Spider("--spider", "only check that the URL answers"),
    ContentOnError("--content-on-error", "save the body of an error reply too"),
    Quiet("-q --quiet", "print nothing"),
    NoVerbose("--no-verbose", "print only errors and a line for each file"),
    Verbose("-v --verbose", "print each step (the default)"),
    Negated("-n v|c", "-nv is --no-verbose, and -nc is --no-clobber"),
    ServerResponse("-S --server-response", "print the reply's headers"),
    ShowProgress("--show-progress", "draw the progress bar even under -q"),
    Timeout("-T --timeout=SECONDS", "set both timeouts"),
    ConnectTimeout("--connect-timeout=SECONDS", "give up connecting after this long"),
    ReadTimeout("--read-timeout=SECONDS", "give up after this long without data (900)"),
    Tries("-t --tries=N", "try N times (20), or forever for 0"),
    Waitretry("--waitretry=SECONDS", "wait at most this long between tries (10)"),
    RetryConnrefused("--retry-connrefused", "try again after a refused connection too"),
    MaxRedirect("--max-redirect=N", "follow at most N redirects (20)"),
    Header("--header='NAME: VALUE'", "send this header"),
    UserAgent("-U --user-agent=TEXT", "send this User-Agent"),
    Referer("--referer=URL", "send this Referer"),
    PostData("--post-data --body-data=TEXT", "send TEXT as the body, by POST"),
    PostFile("--post-file --body-file=FILE", "send FILE as the body, by POST"),
    Method("--method=NAME", "use this method"),
    User("--user --http-user=NAME", "log in with basic authentication"),
    Password("--password --http-password=TEXT", "the password for --user"),
    NoProxy("--no-proxy", "ignore http_proxy"),
    Proxy("-Y --proxy=on|off", "use or ignore http_proxy"),
    #[no_effect] NoCheckCertificate("--no-check-certificate", "has no effect on http, as in GNU wget"),
    #[refused] Recursive("-r --recursive", NO_CRAWLING),
    #[refused] Mirror("-m --mirror", NO_CRAWLING),
    #[refused] PageRequisites("-p --page-requisites", NO_CRAWLING),
}

pub static APPLET: Applet = Applet {
    names: &["wget"],
    about: "Download files over plain HTTP",
    usage: "[OPTION]... URL...",
    notes: "https is refused. The status is 3 for a file error, 4 for a network failure, 6 for a refused login,\n\
            7 for a malformed reply and 8 for an error reply.",
    // It waits on the network, and scripts end it with a signal.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "GNU Wget 1.21",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let settings = Settings::new(cx, &args)?;
    if args.operands().is_empty() {
        return Err(error!("missing URL").kind(crate::error::Kind::Usage).status(Status::FAILURE));
    }
    let mut failures = Vec::new();
    let document = args.value(Opt::OutputDocument);
    match document {
        Some(path) if args.operands().len() > 1 => {
            let mut target = Target::create(cx, path)?;
            for text in args.operands() {
                let mut download = Download { settings: &settings, target: Some(&mut target), received: 0 };
                let outcome = Url::parse(text).and_then(|url| download.fetch(cx, &url));
                failures.extend(outcome.err().map(|error| report(cx, &settings, error)));
            }
            if failures.iter().all(|&status| status == SERVER_ERROR) {
                target.finish()?;
            }
        }
        _ => {
            for text in args.operands() {
                let outcome = Url::parse(text).and_then(|url| fetch_to_file(cx, &args, &settings, &url));
                failures.extend(outcome.err().map(|error| report(cx, &settings, error)));
            }
        }
    }
    // The lowest status wins, but the general one only when it is alone.
    Ok(failures.into_iter().min_by_key(|&status| (status == Status::FAILURE, status)).unwrap_or_default())
}

/// `-q` hides what the network and the server did, but not what rbox refuses to do.
fn report(cx: &mut Context, settings: &Settings, error: Error) -> Status {
    let status = error.details().status.unwrap_or(Status::FAILURE);
    if settings.verbosity > Verbosity::Quiet || status <= FILE_ERROR {
        cx.warn(error);
    }
    status
}

fn fetch_to_file(cx: &mut Context, args: &Args<Opt>, settings: &Settings, url: &Url) -> Result<()> {
    if settings.only_checks {
        return Download { settings, target: None, received: 0 }.fetch(cx, url);
    }
    let document = args.value(Opt::OutputDocument);
    let mut path = match (document, args.value(Opt::DirectoryPrefix)) {
        (Some(path), _) => path.to_vec(),
        (None, Some(folder)) => {
            let made = fs::make_dirs(folder).or_fail(format_args!("cannot create directory {}", quoted(folder)));
            made.map(|()| path::join(folder, &url.file_name())).map_err(|error| error.status(FILE_ERROR))?
        }
        (None, None) => path::join(b".", &url.file_name()),
    };
    let size_of = |path: &[u8]| fs::lstat(Fd::CWD, path).ok().filter(|_| path != b"-").map(|old| old.size);
    let (mut target, received) = match size_of(&path) {
        Some(_) if settings.keeps_old_files => return Ok(()),
        old if args.has(Opt::Continue) && path != b"-" => (Target::append(cx, &path)?, old.unwrap_or(0)),
        Some(_) if document.is_none() => {
            let mut numbered = (1_u64..).map(|number| [&path, format!(".{number}").as_bytes()].concat());
            path = numbered.find(|path| size_of(path).is_none()).unwrap_or_default();
            (Target::create(cx, &path)?, 0)
        }
        _ => (Target::create(cx, &path)?, 0),
    };
    let mut download = Download { settings, target: Some(&mut target), received };
    let outcome = download.fetch(cx, url);
    let size = download.received;
    let is_error_reply = |error: &Error| settings.keeps_error_bodies && error.details().status == Some(SERVER_ERROR);
    if outcome.as_ref().err().is_none_or(is_error_reply) {
        target.finish()?;
        if settings.verbosity > Verbosity::Quiet {
            cx.say(format!("{} saved [{size}]\n", quoted(path.strip_prefix(b"./").unwrap_or(&path))).as_bytes());
        }
    }
    outcome
}
