//! `unzip` and `zipinfo`.
//!
//! `archive` reads the directory at a zip file's end into entries. `list` prints them, and `extract` has `content`
//! decode those that are selected, and makes files of them.

pub mod archive;
pub mod content;
mod entry;
mod extract;
pub mod list;

use crate::options::{Parsed, Use};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::glob::{self, Glob};
use crate::text::path;
use archive::Archive;
use entry::Entry;
use list::Detail;

options! {
    pub Opt:
    Folder("-d FOLDER", "extract into FOLDER"),
    Exclude("-x", "leave out the members that the patterns after this match"),
    List("-l", "list the members"),
    Verbose("-v", "list them with their methods and checksums"),
    Test("-t", "only check them"),
    Pipe("-p", "write their content to standard output"),
    Show("-c", "like -p, with their names"),
    Comment("-z", "print only the archive's comment"),
    Zipinfo("-Z", "as the first option, be zipinfo"),
    Overwrite("-o", "replace files without asking"),
    Never("-n", "never replace a file"),
    Update("-u", "replace only older files"),
    Freshen("-f", "like -u, but make no new files"),
    Junk("-j", "leave the folders out of names"),
    IgnoreCase("-C", "ignore case in patterns"),
    Lowercase("-L", "make names from DOS lowercase; given twice, all names"),
    KeepControls("-^", "keep control characters in names"),
    Text("-a", "give text files Unix line ends; given twice, all files"),
    #[no_effect] Binary("-b", "leave line ends alone (the default)"),
    KeepSetIds("-K", "keep set-ID and sticky bits"),
    Owners("-X", "restore owners"),
    NoTimes("-D", "do not restore the times of folders; given twice, nor of files"),
    Password("-P PASSWORD", "decrypt with PASSWORD"),
    Quiet("-q", "print less; given twice, less still"),
    #[built_in] Help("-h --help", "print this help"),
    #[refused] Climb("-:", "rbox writes nothing outside the target folder"),
}

pub static APPLET: Applet = Applet {
    names: &["unzip"],
    about: "List, test or extract the members of a zip archive",
    usage: "[OPTION]... ARCHIVE[.zip] [PATTERN]... [-x PATTERN...] [-d FOLDER]",
    notes: "An ARCHIVE of - is standard input. The status is 1 after a warning, 2 or 3 for a damaged archive, 9 if there \
        is none, and 11 if a pattern matched nothing.",
    like: "Info-ZIP UnZip 6.0",
    syntax: Syntax::Own,
    failure: status::ERROR,
    ..applet!(main)
};

mod status {
    use crate::applet::Status;

    pub const WARNING: Status = Status(1);
    pub const ERROR: Status = Status(2);
    pub const BROKEN: Status = Status(3);
    pub const NO_PASSWORD: Status = Status(5);
    pub const NO_ARCHIVE: Status = Status(9);
    pub const USAGE: Status = Status(10);
    pub const NO_MATCH: Status = Status(11);
    pub const BOMB: Status = Status(12);
    pub const CANNOT_WRITE: Status = Status(50);
    pub const UNSUPPORTED: Status = Status(81);
    pub const BAD_PASSWORD: Status = Status(82);
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    let usage = |error: Error| error.status(status::USAGE);
    if let [[b'-', b'Z', letters @ ..], rest @ ..] = words.operands() {
        cx.parse::<Opt>(&[b"-Z"], Syntax::Mixed)?;
        let first = [b"-", letters].concat();
        let words = [&[&first[..]], rest].concat();
        return list::zipinfo(cx, cx.parse(&words[letters.is_empty().into()..], Syntax::Mixed).map_err(usage)?);
    }
    let args: Args<Opt> = cx.parse(words.operands(), Syntax::Mixed).map_err(usage)?;
    if args.has(Opt::Zipinfo) {
        return Err(usage(error!("-Z must be the first option")));
    }
    let mut selection = Selection::new(cx, &args, args.get(Opt::Exclude), args.has(Opt::IgnoreCase))?;
    for_each_archive(cx, args.operands()[0], &mut |cx, input| unzip(cx, &args, &mut selection, input))
}

fn unzip(cx: &mut Context, args: &Args<Opt>, selection: &mut Selection, input: Input) -> Result<Status> {
    let quietness = args.values(Opt::Quiet).len() + if args.has(Opt::Pipe) { 2 } else { 0 };
    let name = visible(input.name()).to_string();
    if quietness == 0 {
        writeln!(cx.out, "Archive:  {name}")?;
    }
    let mut archive = Archive::read(input, cx.temporary_folder())?;
    if quietness == 0 || args.has(Opt::Comment) {
        list::comment(&mut cx.out, &archive.comment)?;
    }
    let mut status = Status::SUCCESS;
    if let extra @ 1.. = archive.prefix_size {
        let problem = format!("{extra} extra byte{} at beginning or within zipfile", if extra == 1 { "" } else { "s" });
        cx.say(format!("warning [{name}]:  {problem}\n  (attempting to process anyway)\n").as_bytes());
        status = status::WARNING;
    }
    if archive.entries.is_empty() {
        cx.say(format!("warning [{name}]:  zipfile is empty\n").as_bytes());
        return Ok(status::WARNING);
    }
    if args.has(Opt::Comment) {
        return Ok(status);
    }
    let entries = selection.choose(&archive.entries);
    if args.has_any(&[Opt::List, Opt::Verbose]) && !args.has_any(&[Opt::Test, Opt::Pipe, Opt::Show]) {
        let is_full = args.has(Opt::Verbose) || args.values(Opt::List).len() > 1;
        list::table(cx, &entries, if is_full { Detail::Full } else { Detail::Brief }, quietness)?;
        return Ok(if entries.is_empty() { status::NO_MATCH } else { status });
    }
    archive.check_overlap()?;
    status = status.max(extract::run(cx, args, quietness, &mut archive.input, &entries)?);
    status = status.max(selection.report_unmatched(cx));
    if entries.is_empty() {
        status = status::NO_MATCH;
    }
    match (status, entries.len()) {
        _ if !args.has(Opt::Test) || quietness > 1 => {}
        (Status(2..), _) => writeln!(cx.out, "At least one error was detected in {name}.")?,
        _ if selection.takes_all() => writeln!(cx.out, "No errors detected in compressed data of {name}.")?,
        (_, 1) => writeln!(cx.out, "No errors detected in {name} for the 1 file tested.")?,
        (_, count) => writeln!(cx.out, "No errors detected in {name} for the {count} files tested.")?,
    }
    Ok(status)
}

/// Runs `work` on the archive at `path`, with or without a suffix, or on each that it matches as a pattern.
fn for_each_archive(
    cx: &mut Context,
    path: &[u8],
    work: &mut dyn FnMut(&mut Context, Input) -> Result<Status>,
) -> Result<Status> {
    let is_file = |path: &Vec<u8>| path == b"-" || fs::stat(Fd::CWD, path).is_ok_and(|file| !file.is_dir());
    let named = ["", ".zip", ".ZIP"].map(|suffix| [path, suffix.as_bytes()].concat()).into_iter().find(is_file);
    let paths = named.map_or_else(|| matching_files(path, cx.charset()), |path| vec![path]);
    if paths.is_empty() {
        return Err(error!(" cannot find or open {0}, {0}.zip or {0}.ZIP.", visible(path)).status(status::NO_ARCHIVE));
    }
    let (mut worst, mut good) = (Status::SUCCESS, 0);
    for path in &paths {
        let outcome = cx.open(path).map_err(|error| error.status(status::NO_ARCHIVE)).and_then(|input| work(cx, input));
        let status = match outcome {
            Err(error) if !error.is_fatal() => cx.report(error),
            outcome => outcome?,
        };
        good += usize::from(status.is_success());
        worst = worst.max(status);
    }
    if paths.len() > 1 {
        let subject = if good == 1 { "archive was" } else { "archives were" };
        cx.say(format!("\n{good} {subject} successfully processed.\n").as_bytes());
    }
    Ok(worst.max(cx.status()))
}

fn matching_files(pattern: &[u8], charset: Charset) -> Vec<Vec<u8>> {
    let (folder, base) = path::split(pattern);
    let glob = Glob::new(base, glob::Options::new(charset));
    let mut names = fs::list(Fd::CWD, path::parent(pattern)).unwrap_or_default();
    names.retain(|name| glob::has_wildcards(base, false) && glob.matches(name));
    crate::sort::by(&mut names, Ord::cmp);
    names.iter().map(|name| [folder, name].concat()).collect()
}

/// With each control character as `^X`.
fn printable(text: &[u8]) -> Vec<u8> {
    let mut shown = Vec::with_capacity(text.len());
    for &byte in text {
        match byte {
            b'\t' | b' '..=b'~' | 0x80.. => shown.push(byte),
            _ => shown.extend([b'^', byte ^ 0x40]),
        }
    }
    shown
}

struct Pattern<'a> {
    text: &'a [u8],
    glob: Glob<'a>,
    has_matched: bool,
}

/// The members that the user asked for.
struct Selection<'a> {
    included: Vec<Pattern<'a>>,
    excluded: Vec<Pattern<'a>>,
}

impl<'a> Selection<'a> {
    /// Fails unless the first operand, the archive, is there.
    fn new(cx: &Context, args: &Parsed<'a>, exclude: Option<&Use>, ignore_case: bool) -> Result<Selection<'a>> {
        let operands = args.operands_between(1, usize::MAX).map_err(|error| error.status(status::USAGE))?;
        let options = glob::Options { ignore_case, ..glob::Options::new(cx.charset()) };
        let pattern = |&text: &&'a [u8]| Pattern { text, glob: Glob::new(text, options), has_matched: false };
        let end = exclude.map(|given| given.operands_before).filter(|&end| end > 0).unwrap_or(operands.len());
        let [included, excluded] =
            [&operands[1..end], &operands[end..]].map(|texts| texts.iter().map(pattern).collect());
        Ok(Selection { included, excluded })
    }

    fn takes_all(&self) -> bool {
        self.included.is_empty() && self.excluded.is_empty()
    }

    fn choose<'e>(&mut self, entries: &'e [Entry]) -> Vec<&'e Entry> {
        let matches = |patterns: &mut [Pattern], entry: &Entry| {
            let mut is_found = false;
            for pattern in patterns.iter_mut().filter(|pattern| pattern.glob.matches(&entry.name)) {
                (pattern.has_matched, is_found) = (true, true);
            }
            is_found
        };
        let Selection { included, excluded } = self;
        entries
            .iter()
            .filter(|entry| (included.is_empty() || matches(included, entry)) && !matches(excluded, entry))
            .collect()
    }

    /// Also forgets what has matched, for the next archive.
    fn report_unmatched(&mut self, cx: &mut Context) -> Status {
        let is_whole = self.included.iter().all(|pattern| pattern.has_matched);
        for (patterns, kind) in [(&mut self.included, ""), (&mut self.excluded, "excluded ")] {
            for pattern in patterns {
                if !std::mem::take(&mut pattern.has_matched) {
                    cx.say(format!("caution: {kind}filename not matched:  {}\n", visible(pattern.text)).as_bytes());
                }
            }
        }
        if is_whole { Status::SUCCESS } else { status::NO_MATCH }
    }
}
