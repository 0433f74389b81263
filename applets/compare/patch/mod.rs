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

options! {
    pub Opt:
    Strip("-p --strip=COUNT", "drop this many folders from the patch's names, instead of all"),
    Input("-i --input=PATCH", "read PATCH instead of standard input"),
    Directory("-d --directory=FOLDER", "work in FOLDER"),
    Reverse("-R --reverse", "undo the patch"),
    Forward("-N --forward", "skip a patch that seems to be applied already"),
    Fuzz("-F --fuzz=LINES", "let this many outer lines of context differ (2)"),
    IgnoreWhitespace("-l --ignore-whitespace", "treat all runs of blanks alike when matching"),
    Unified("-u --unified", "look only for unified diffs"),
    Context("-c --context", "look only for context diffs"),
    Normal("-n --normal", "look only for normal diffs"),
    Ed("-e --ed", "look only for ed scripts"),
    Output("-o --output=FILE", "write the results to FILE, or to standard output for -"),
    RejectFile("-r --reject-file=FILE", "keep failed hunks in FILE instead of NAME.rej, or drop them for -"),
    RejectFormat("--reject-format=FORMAT", "write failed hunks as context or unified diffs"),
    Ifdef("-D --ifdef=NAME", "keep both versions, with #ifdef NAME around the changes"),
    Merge("--merge[=STYLE]", "mark conflicts in the file, in merge or diff3 style"),
    RemoveEmptyFiles("-E --remove-empty-files", "remove files that end up empty"),
    SetTime("-T --set-time", "give files the times in the patch, read as local"),
    SetUtc("-Z --set-utc", "give files the times in the patch, read as UTC"),
    QuotingStyle("--quoting-style=STYLE", "quote names in messages as ls would"),
    Backup("-b --backup", "keep each original as NAME.orig"),
    BackupIfMismatch("--backup-if-mismatch", "keep the original if the patch fits loosely (the default)"),
    NoBackupIfMismatch("--no-backup-if-mismatch", "keep originals only under -b"),
    VersionControl("-V --version-control=CONTROL", "name backups: simple, numbered or existing"),
    Prefix("-B --prefix=PREFIX", "put PREFIX before a backup's path"),
    BasenamePrefix("-Y --basename-prefix=PREFIX", "put PREFIX before a backup's last component"),
    Suffix("-z --suffix=SUFFIX", "end a backup's name with SUFFIX"),
    Get("-g --get=0", "never check files out of version control; only 0 is supported"),
    Batch("-t --batch", "ask nothing, and undo a patch that seems to be applied already"),
    Force("-f --force", "ask nothing, and never take a patch to be reversed"),
    Silent("-s --silent --quiet", "report only failures"),
    Verbose("--verbose", "report every step"),
    DryRun("--dry-run", "report what would happen, and change nothing"),
    Posix("--posix", "choose files and keep empty ones as POSIX says"),
    Binary("--binary", "keep the carriage returns of a patch whose lines end in CRLF"),
    ReadOnly("--read-only=ACTION", "for a read-only file: ignore, warn or fail"),
    FollowSymlinks("--follow-symlinks", "read a file through a symbolic link, and replace the link"),
    #[built_in] Version("-v --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["patch"],
    about: "Apply the changes in a diff to files",
    usage: "[OPTION]... [FILE [PATCH]]",
    notes: "The status is 0 if every hunk applied, 1 if some did not, and 2 for trouble.",
    failure: Status::TROUBLE,
    like: "GNU patch 2.7.6",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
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
