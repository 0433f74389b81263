//! `ls`: list files and the contents of folders.

mod colors;
mod columns;
mod config;
mod entry;
mod long;
mod printer;

use config::{Config, Dots};
use entry::{Entry, Source};
use printer::Printer;

use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileId, FileKind, Follow};
use crate::text::path;

pub static APPLET: Applet = Applet {
    names: &["ls"],
    about: "List files, and the contents of folders",
    usage: "[OPTION]... [FILE]...",
    options: &[
        Opt::flag('a', "all", "include names that start with a dot"),
        Opt::flag('A', "almost-all", "like -a, but without . and .."),
        Opt::long_flag("author", "with -l, show the author, who on Linux is the owner"),
        Opt::flag('b', "escape", "write odd characters as C's escapes"),
        Opt::long_value("block-size", "SIZE", "show sizes in units of SIZE"),
        Opt::flag('B', "ignore-backups", "leave out names that end in ~"),
        Opt::flag('c', "", "use the time of the last change of status"),
        Opt::flag('C', "", "fill columns downwards"),
        Opt::long_optional("color", "WHEN", "colour names by LS_COLORS: always, auto or never"),
        Opt::flag('d', "directory", "list folders themselves"),
        Opt::flag('D', "dired", "with -l, add the offsets of names for Emacs"),
        Opt::flag('f', "", "list everything, unsorted"),
        Opt::flag('F', "", "mark names with one of */=@|"),
        Opt::long_optional("classify", "WHEN", "like -F: always, auto or never"),
        Opt::long_flag("file-type", "like -F, but without *"),
        Opt::long_value("format", "WORD", "across, commas, long, single-column or vertical"),
        Opt::long_flag("full-time", "like -l --time-style=full-iso"),
        Opt::flag('g', "", "like -l, without the owner"),
        Opt::long_flag("group-directories-first", "put folders before files"),
        Opt::flag('G', "no-group", "with -l, leave out the group"),
        Opt::flag('h', "human-readable", "show sizes such as 1.5K and 20M"),
        Opt::long_flag("si", "like -h, in powers of 1000"),
        Opt::flag('H', "dereference-command-line", "follow links that are operands"),
        Opt::long_flag("dereference-command-line-symlink-to-dir", "follow operands that are links to folders"),
        Opt::long_value("hide", "PATTERN", "leave out matching names, unless -a or -A is given"),
        Opt::long_optional("hyperlink", "WHEN", "make names clickable: always, auto or never"),
        Opt::long_value("indicator-style", "WORD", "none, slash, file-type or classify"),
        Opt::flag('i', "inode", "show inode numbers"),
        Opt::value('I', "ignore", "PATTERN", "leave out matching names"),
        Opt::flag('k', "kibibytes", "count blocks of 1024 bytes, whatever the environment says"),
        Opt::flag('l', "", "show mode, links, owner, group, size and time"),
        Opt::flag('L', "dereference", "follow all links"),
        Opt::flag('m', "", "fill lines with names and commas"),
        Opt::flag('n', "numeric-uid-gid", "like -l, with numbers for owner and group"),
        Opt::flag('N', "literal", "never quote names"),
        Opt::flag('o', "", "like -l, without the group"),
        Opt::flag('p', "", "mark folders with /"),
        Opt::flag('q', "hide-control-chars", "show ? for characters that cannot be seen"),
        Opt::long_flag("show-control-chars", "write such characters as they are"),
        Opt::flag('Q', "quote-name", "put names in double quotes"),
        Opt::long_value("quoting-style", "WORD", "literal, shell[-escape][-always], c, escape or locale"),
        Opt::flag('r', "reverse", "reverse the order"),
        Opt::flag('R', "recursive", "list the folders inside too"),
        Opt::flag('s', "size", "show the blocks that each file takes"),
        Opt::flag('S', "", "sort by size, largest first"),
        Opt::long_value("sort", "WORD", "none, size, time, version, extension or width"),
        Opt::long_value("time", "WORD", "use this time: atime, ctime or birth"),
        Opt::long_value("time-style", "STYLE", "full-iso, long-iso, iso, locale or +FORMAT"),
        Opt::flag('t', "", "sort by time, newest first"),
        Opt::value('T', "tabsize", "COLUMNS", "the distance between tab stops"),
        Opt::flag('u', "", "use the time of the last access"),
        Opt::flag('U', "", "do not sort"),
        Opt::flag('v', "", "sort numbers in names by value"),
        Opt::value('w', "width", "COLUMNS", "the width of a line, where 0 is no limit"),
        Opt::flag('x', "", "fill columns across"),
        Opt::flag('X', "", "sort by extension"),
        Opt::flag('Z', "context", "show SELinux contexts"),
        Opt::long_flag("zero", "end each line with NUL"),
        Opt::flag('1', "", "list one file on each line"),
    ],
    failure: Status::TROUBLE,
    ..Applet::new(main)
};

/// A folder that is still to be listed.
struct Pending {
    path: Vec<u8>,
    /// Zero for an operand.
    depth: usize,
}

struct Lister<'a> {
    config: &'a Config<'a>,
    printer: Printer<'a>,
    /// The next one is last.
    pending: Vec<Pending>,
    /// The folders above the next one, for finding loops.
    above: Vec<FileId>,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let config = &Config::new(cx, &args)?;
    let mut lister = Lister { config, printer: Printer::new(cx, config), pending: Vec::new(), above: Vec::new() };
    let operands = if args.operands().is_empty() { &[&b"."[..]] } else { args.operands() };
    let has_titles = operands.len() > 1 || config.recursive;
    lister.list_operands(cx, operands)?;
    while let Some(folder) = lister.pending.pop() {
        lister.list_folder(cx, &folder, has_titles)?;
    }
    lister.printer.finish(cx)?;
    Ok(cx.status())
}

/// Trouble with an operand is serious, and trouble below one is not.
fn report(cx: &mut Context, error: Error, is_operand: bool) {
    cx.report(error.status(if is_operand { Status::TROUBLE } else { Status::FAILURE }));
}

impl Lister<'_> {
    fn list_operands(&mut self, cx: &mut Context, operands: &[&[u8]]) -> Result<()> {
        let mut entries: Vec<Entry> = operands.iter().map(|name| Entry::new(name, FileKind::Unknown, 0)).collect();
        self.examine(cx, &mut entries, Source { dir: Fd::CWD, path: b"", is_operand: true });
        entries.retain(|entry| entry.metadata.is_some());
        entry::sort(&mut entries, self.config);
        // The folders count towards the widths of columns, as in GNU's.
        self.printer.measure(&entries);
        if !self.config.folders_as_files {
            let folders = entries.iter().rev().filter(|entry| entry.kind == FileKind::Directory);
            self.pending.extend(folders.map(|entry| Pending { path: entry.name.clone(), depth: 0 }));
            entries.retain(|entry| entry.kind != FileKind::Directory);
        }
        self.printer.entries(cx, &entries, b"")
    }

    fn examine(&self, cx: &mut Context, entries: &mut [Entry], source: Source) {
        for entry in entries {
            if let Err(error) = entry.examine(self.config, source) {
                report(cx, error, source.is_operand);
            }
        }
    }

    fn list_folder(&mut self, cx: &mut Context, folder: &Pending, has_title: bool) -> Result<()> {
        let entries = match self.open(folder) {
            Ok(dir) => {
                if has_title {
                    self.printer.title(cx, &folder.path)?;
                }
                self.read(cx, folder, *dir)
            }
            Err(error) => {
                cx.report(error);
                return Ok(());
            }
        };
        if self.config.recursive {
            let is_inner =
                |entry: &&Entry| entry.kind == FileKind::Directory && !matches!(&entry.name[..], b"." | b"..");
            let pending =
                |entry: &Entry| Pending { path: path::join(&folder.path, &entry.name), depth: folder.depth + 1 };
            self.pending.extend(entries.iter().rev().filter(is_inner).map(pending));
        }
        self.printer.measure(&entries);
        self.printer.total(cx, &entries)?;
        self.printer.entries(cx, &entries, &folder.path)
    }

    fn open(&mut self, folder: &Pending) -> Result<crate::sys::File> {
        let status = if folder.depth == 0 { Status::TROUBLE } else { Status::FAILURE };
        let dir = fs::open_dir(Fd::CWD, &folder.path, Follow::Target);
        let dir = dir.map_err(|errno| file_error("cannot open directory", &folder.path, errno).status(status))?;
        if self.config.recursive {
            let id = dir.metadata()?.id;
            self.above.truncate(folder.depth);
            if self.above.contains(&id) {
                fail!("{}: not listing already-listed directory", name(&folder.path));
            }
            self.above.push(id);
        }
        Ok(dir)
    }

    fn read(&self, cx: &mut Context, folder: &Pending, dir: Fd) -> Vec<Entry> {
        let mut entries = Vec::new();
        let outcome = fs::read_dir_with_dots(dir, &mut |entry| {
            let is_hidden = match self.config.dots {
                Dots::None => entry.name.starts_with(b"."),
                Dots::AlmostAll => matches!(entry.name, b"." | b".."),
                Dots::All => false,
            };
            if !is_hidden && !self.config.ignored.iter().any(|pattern| pattern.matches(entry.name)) {
                entries.push(Entry::new(entry.name, entry.kind, entry.inode));
            }
        });
        if let Err(errno) = outcome {
            report(cx, file_error("reading directory", &folder.path, errno), folder.depth == 0);
        }
        self.examine(cx, &mut entries, Source { dir, path: &folder.path, is_operand: false });
        entry::sort(&mut entries, self.config);
        entries
    }
}
