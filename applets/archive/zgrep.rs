//! `zgrep` and its kin: run `grep` on what compressed files hold.

use crate::codec;
use crate::command::Command;
use crate::context::or_stdin;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::process::{self, Outcome};
use crate::sys::signal::Signal;
use crate::sys::{Errno, Fd, fs};
use crate::text;

pub static APPLET: Applet = Applet {
    names: &["zgrep", "zegrep", "zfgrep", "bzgrep", "xzgrep", "zstdgrep"],
    about: "Search files that may be compressed",
    usage: "[GREP_OPTION]... PATTERNS [FILE]...",
    notes: "It takes grep's options, apart from those for folders. Each name reads every format that rbox does. \
        GREP names the program to run.",
    like: "GNU gzip 1.12",
    syntax: Syntax::Own,
    failure: Status::TROUBLE,
    ..applet!(main)
};

/// grep's options that take an argument, each with its letter if it has one.
const WITH_ARGUMENT: [(&str, u8); 11] = [
    ("regexp", b'e'),
    ("file", b'f'),
    ("max-count", b'm'),
    ("after-context", b'A'),
    ("before-context", b'B'),
    ("context", b'C'),
    ("devices", b'D'),
    ("directories", b'd'),
    ("label", 0),
    ("binary-files", 0),
    ("group-separator", 0),
];

/// The command line, split as grep would split it.
#[derive(Default)]
struct Request<'a> {
    options: Vec<Vec<u8>>,
    has_patterns: bool,
    operands: Vec<&'a [u8]>,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let Request { mut options, has_patterns, mut operands } = Request::parse(cx, args.operands())?;
    if !has_patterns {
        if operands.is_empty() {
            fail_usage!("missing pattern");
        }
        options.extend([b"-e".to_vec(), operands.remove(0).to_vec()]);
    }
    let program = cx.var("GREP").filter(|program| !program.is_empty()).unwrap_or(b"grep");
    let mut words: Vec<&[u8]> = program.split(|&byte| byte == b' ').collect();
    match cx.name {
        "zegrep" => words.push(b"-E"),
        "zfgrep" => words.push(b"-F"),
        _ => {}
    }
    if operands.len() > 1 {
        words.push(b"-H");
    }
    words.extend(options.iter().map(Vec::as_slice));
    let mut is_found = false;
    for path in or_stdin(&operands) {
        match search(cx, &words, path) {
            Ok(found) => is_found |= found,
            Err(error) if error.details().kind == Kind::Read => _ = cx.report(error),
            Err(error) => return Err(error),
        }
    }
    Ok(cx.status().max(if is_found { Status::SUCCESS } else { Status::FAILURE }))
}

/// Whether grep found anything.
fn search(cx: &mut Context, words: &[&[u8]], path: &[u8]) -> Result<bool> {
    let is_missing = |path: &[u8]| fs::lstat(Fd::CWD, path).is_err();
    let with_suffix = [path, b".gz"].concat();
    let mut input =
        cx.open(if path != b"-" && is_missing(path) && !is_missing(&with_suffix) { &with_suffix } else { path })?;
    let label = [&b"--label="[..], if path == b"-" { b"(standard input)" } else { path }].concat();
    let (pid, pipe) = Command::new(&[words, &[&label]].concat()).spawn_to_write(cx)?;
    let closed_pipes = Signal::PIPE.ignore();
    let mut out = Output::to_file(pipe, b"grep");
    let copied = codec::copy_plain(&mut input, &mut out).and_then(|_| out.flush());
    drop((out, closed_pipes));
    let is_found = match process::wait(pid)?.1 {
        Outcome::Exited(Status::SUCCESS) => true,
        Outcome::Exited(Status::FAILURE) => false,
        other => return Err(Error::quiet(other.status())),
    };
    match copied {
        // grep need not read all of its input.
        Err(error) if error.details().errno != Some(Errno::PIPE) => Err(error),
        _ => Ok(is_found),
    }
}

impl<'a> Request<'a> {
    fn parse(cx: &Context, mut words: &[&'a [u8]]) -> Result<Request<'a>> {
        let mut request = Request::default();
        while let Some(&word) = words.split_off_first() {
            let (flags, option, attached) = match word {
                b"--" => break,
                [b'-', b'-', long @ ..] => split_long(word, long)?,
                [b'-', _, ..] => split_cluster(word)?,
                _ => {
                    request.operands.push(word);
                    continue;
                }
            };
            if flags.len() > 1 {
                request.options.push(flags.to_vec());
            }
            if let Some(option) = option {
                let Some(argument) = attached.or_else(|| words.split_off_first().copied()) else {
                    fail_usage!("option {} requires an argument", value(word));
                };
                request.add(cx, option, argument)?;
            }
        }
        request.operands.extend_from_slice(words);
        Ok(request)
    }

    fn add(&mut self, cx: &Context, option: &str, argument: &[u8]) -> Result<()> {
        self.has_patterns |= matches!(option, "regexp" | "file");
        if option == "file" {
            // Patterns that come down a pipe can be read only once, and each file has a grep of its own.
            let mut list = cx.open(argument)?;
            if argument == b"-" || (list.may_block() && argument != b"/dev/null") {
                let patterns = list.read_to_end()?;
                if patterns.is_empty() {
                    return self.add(cx, option, b"/dev/null");
                }
                return self.add(cx, "regexp", patterns.strip_suffix(b"\n").unwrap_or(&patterns));
            }
        }
        self.options.push([b"--", option.as_bytes(), b"=", argument].concat());
        Ok(())
    }
}

/// The flags of a word, the option in it that takes an argument, and the argument if the word holds it.
type Split<'a> = (&'a [u8], Option<&'static str>, Option<&'a [u8]>);

fn split_long<'a>(word: &'a [u8], long: &'a [u8]) -> Result<Split<'a>> {
    const UNSUPPORTED: [&[u8]; 6] = [b"rec", b"der", b"dir", b"inc", b"exc", b"nul"];
    if UNSUPPORTED.iter().any(|start| long.starts_with(start)) {
        fail!("{}: option not supported", visible(word));
    }
    let (name, attached) = text::split_once(long, b'=').map_or((long, None), |(name, rest)| (name, Some(rest)));
    let is_meant = |known: &str| known.as_bytes() == name || (name.len() > 2 && known.as_bytes().starts_with(name));
    Ok(match WITH_ARGUMENT.iter().find(|(known, _)| is_meant(known) && name != b"binary") {
        Some((option, _)) => (b"", Some(option), attached),
        None => (word, None, None),
    })
}

fn split_cluster(word: &[u8]) -> Result<Split<'_>> {
    for (at, letter) in word.iter().enumerate() {
        if b"rRdzZ".contains(letter) {
            fail!("-{}: option not supported", char::from(*letter));
        }
        if let Some((option, _)) = WITH_ARGUMENT.iter().find(|(_, known)| known == letter) {
            return Ok((&word[..at], Some(option), Some(&word[at + 1..]).filter(|rest| !rest.is_empty())));
        }
    }
    Ok((word, None, None))
}
