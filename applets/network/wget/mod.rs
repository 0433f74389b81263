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

pub static APPLET: Applet = Applet {
    names: &["wget"],
    about: "Download files over plain HTTP",
    usage: "[OPTION]... URL...",
    options: &[
        Opt::value('O', "output-document", "FILE", "write everything to FILE, or to standard output for -"),
        Opt::value('P', "directory-prefix", "DIR", "save files in DIR"),
        Opt::flag('c', "continue", "add to a file that was partly downloaded"),
        Opt::long_flag("no-clobber", "skip a URL whose file exists"),
        Opt::long_flag("spider", "only check that the URL answers"),
        Opt::long_flag("content-on-error", "save the body of an error reply too"),
        Opt::flag('q', "quiet", "print nothing"),
        Opt::long_flag("no-verbose", "print only errors and a line for each file"),
        Opt::flag('v', "verbose", "print each step (the default)"),
        Opt::value('n', "", "v|c", "-nv is --no-verbose, and -nc is --no-clobber"),
        Opt::flag('S', "server-response", "print the reply's headers"),
        Opt::long_flag("show-progress", "draw the progress bar even under -q"),
        Opt::value('T', "timeout", "SECONDS", "set both timeouts"),
        Opt::long_value("connect-timeout", "SECONDS", "give up connecting after this long"),
        Opt::long_value("read-timeout", "SECONDS", "give up after this long without data (900)"),
        Opt::value('t', "tries", "N", "try N times (20), or forever for 0"),
        Opt::long_value("waitretry", "SECONDS", "wait at most this long between tries (10)"),
        Opt::long_flag("retry-connrefused", "try again after a refused connection too"),
        Opt::long_value("max-redirect", "N", "follow at most N redirects (20)"),
        Opt::long_value("header", "'NAME: VALUE'", "send this header"),
        Opt::value('U', "user-agent", "TEXT", "send this User-Agent"),
        Opt::long_value("referer", "URL", "send this Referer"),
        Opt::long_value("post-data", "TEXT", "send TEXT as the body, by POST"),
        Opt::long_alias("body-data", "post-data"),
        Opt::long_value("post-file", "FILE", "send FILE as the body, by POST"),
        Opt::long_alias("body-file", "post-file"),
        Opt::long_value("method", "NAME", "use this method"),
        Opt::long_value("user", "NAME", "log in with basic authentication"),
        Opt::long_alias("http-user", "user"),
        Opt::long_value("password", "TEXT", "the password for --user"),
        Opt::long_alias("http-password", "password"),
        Opt::long_flag("no-proxy", "ignore http_proxy"),
        Opt::value('Y', "proxy", "on|off", "use or ignore http_proxy"),
        Opt::long_flag("no-check-certificate", "has no effect on http, as in GNU wget"),
        Opt::refused('r', "recursive", NO_CRAWLING),
        Opt::refused('m', "mirror", NO_CRAWLING),
        Opt::refused('p', "page-requisites", NO_CRAWLING),
    ],
    notes: "https is refused. The status is 3 for a file error, 4 for a network failure, 6 for a refused login,\n\
            7 for a malformed reply and 8 for an error reply.",
    // It waits on the network, and scripts end it with a signal.
    runs: Runs::OwnProcess,
    failure: Status::TROUBLE,
    like: "GNU Wget 1.21",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let settings = Settings::new(cx, &args)?;
    if args.operands().is_empty() {
        return Err(error!("missing URL").kind(crate::error::Kind::Usage).status(Status::FAILURE));
    }
    let mut failures = Vec::new();
    let document = args.value("output-document");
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

fn fetch_to_file(cx: &mut Context, args: &Args, settings: &Settings, url: &Url) -> Result<()> {
    if settings.only_checks {
        return Download { settings, target: None, received: 0 }.fetch(cx, url);
    }
    let document = args.value("output-document");
    let mut path = match (document, args.value("directory-prefix")) {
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
        old if args.has("continue") && path != b"-" => (Target::append(cx, &path)?, old.unwrap_or(0)),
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
