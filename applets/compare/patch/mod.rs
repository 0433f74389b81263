//! `patch`: apply a diff.
//!
//! `scan` finds each file's patch among other text and `parse` reads its hunks. `target` picks the file, `apply`
//! places the hunks (or `merge` and `ed` do), and `save` writes the result.

mod apply;
mod dialogue;
mod ed;
mod hunk;
mod merge;
mod parse;
mod save;
mod scan;
mod session;
mod settings;
mod target;

use super::lines::Lines;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use session::Session;
use settings::Settings;

pub static APPLET: Applet = Applet {
    names: &["patch"],
    about: "Apply the changes in a diff to files",
    usage: "[OPTION]... [FILE [PATCH]]",
    options: &[
        Opt::value('p', "strip", "COUNT", "drop this many folders from the patch's names, instead of all"),
        Opt::value('i', "input", "PATCH", "read PATCH instead of standard input"),
        Opt::value('d', "directory", "FOLDER", "work in FOLDER"),
        Opt::flag('R', "reverse", "undo the patch"),
        Opt::flag('N', "forward", "skip a patch that seems to be applied already"),
        Opt::value('F', "fuzz", "LINES", "let this many outer lines of context differ (2)"),
        Opt::flag('l', "ignore-whitespace", "treat all runs of blanks alike when matching"),
        Opt::flag('u', "unified", "look only for unified diffs"),
        Opt::flag('c', "context", "look only for context diffs"),
        Opt::flag('n', "normal", "look only for normal diffs"),
        Opt::flag('e', "ed", "look only for ed scripts"),
        Opt::value('o', "output", "FILE", "write the results to FILE, or to standard output for -"),
        Opt::value('r', "reject-file", "FILE", "keep failed hunks in FILE instead of NAME.rej, or drop them for -"),
        Opt::long_value("reject-format", "FORMAT", "write failed hunks as context or unified diffs"),
        Opt::value('D', "ifdef", "NAME", "keep both versions, with #ifdef NAME around the changes"),
        Opt::long_optional("merge", "STYLE", "mark conflicts in the file, in merge or diff3 style"),
        Opt::flag('E', "remove-empty-files", "remove files that end up empty"),
        Opt::flag('T', "set-time", "give files the times in the patch, read as local"),
        Opt::flag('Z', "set-utc", "give files the times in the patch, read as UTC"),
        Opt::long_value("quoting-style", "STYLE", "quote names in messages as ls would"),
        Opt::flag('b', "backup", "keep each original as NAME.orig"),
        Opt::long_flag("backup-if-mismatch", "keep the original if the patch fits loosely (the default)"),
        Opt::long_flag("no-backup-if-mismatch", "keep originals only under -b"),
        Opt::value('V', "version-control", "CONTROL", "name backups: simple, numbered or existing"),
        Opt::value('B', "prefix", "PREFIX", "put PREFIX before a backup's path"),
        Opt::value('Y', "basename-prefix", "PREFIX", "put PREFIX before a backup's last component"),
        Opt::value('z', "suffix", "SUFFIX", "end a backup's name with SUFFIX"),
        Opt::value('g', "get", "0", "never check files out of version control; only 0 is supported"),
        Opt::flag('t', "batch", "ask nothing, and undo a patch that seems to be applied already"),
        Opt::flag('f', "force", "ask nothing, and never take a patch to be reversed"),
        Opt::flag('s', "silent", "report only failures"),
        Opt::long_alias("quiet", "silent"),
        Opt::long_flag("verbose", "report every step"),
        Opt::long_flag("dry-run", "report what would happen, and change nothing"),
        Opt::long_flag("posix", "choose files and keep empty ones as POSIX says"),
        Opt::long_flag("binary", "keep the carriage returns of a patch whose lines end in CRLF"),
        Opt::long_value("read-only", "ACTION", "for a read-only file: ignore, warn or fail"),
        Opt::long_flag("follow-symlinks", "read a file through a symbolic link, and replace the link"),
        Opt::flag('v', "version", "print the version"),
    ],
    notes: "The status is 0 if every hunk applied, 1 if some did not, and 2 for trouble.",
    failure: Status::TROUBLE,
    like: "GNU patch 2.7.6",
    ..Applet::new(main)
};

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let settings = Settings::new(cx, &args)?;
    run(cx, &settings).map_err(|mut error| {
        error.details_mut().message.insert_str(0, "**** ");
        error
    })
}

fn run(cx: &mut Context, settings: &Settings) -> Result<Status> {
    let mut input = match settings.patch_path {
        b"-" | b"/dev/stdin" => cx.stdin(),
        path => {
            let file = fs::open(*settings.root, path, OFlags::RDONLY, 0);
            Input::from_file(file.or_fail(format_args!("Can't open patch file {} ", name(path)))?, path)
        }
    };
    let text = Lines::new(input.read_to_end()?);
    let mut reader = parse::Reader::new(&text);
    let patches = scan::all_patches(&mut reader, settings);
    Session::new(cx, settings, &patches).run(&patches, &reader)
}
