//! The order of a listing: the operands, and then folder after folder, which threads may read in advance.

use super::config::{Config, Dots, Format, Sort};
use super::entry::{self, Entry, Source};
use super::printer::Printer;
use crate::pool::{Pool, Promise};
use crate::prelude::*;
use crate::sys::fs::{self, FileId, FileKind, Follow};
use crate::sys::{self, Fd};
use crate::text::path;

/// A listing of no more files than this is not worth a thread.
const SHORT_LISTING: usize = 200;
/// How many of the next folders may be read in advance.
const WINDOW: usize = 16;

/// A folder that is still to be listed.
struct Pending<'a> {
    path: Vec<u8>,
    /// Zero for an operand.
    depth: usize,
    contents: Option<Promise<'a, sys::Result<Contents>>>,
}

struct Contents {
    id: FileId,
    /// In the order to be shown.
    entries: Vec<Entry>,
    errors: Vec<Error>,
}

pub struct Lister<'a> {
    config: &'a Config<'a>,
    printer: Printer<'a>,
    has_titles: bool,
    /// The next one is last.
    pending: Vec<Pending<'a>>,
    /// The folders above the next one, for finding loops.
    above: Vec<FileId>,
    listed: usize,
}

/// Trouble with an operand is serious, and trouble below one is not.
fn graded(error: Error, is_operand: bool) -> Error {
    error.status(if is_operand { Status::TROUBLE } else { Status::FAILURE })
}

impl<'a> Lister<'a> {
    pub fn new<'h: 'a>(cx: &Context<'h>, config: &'a Config<'a>, has_titles: bool) -> Lister<'a> {
        Lister {
            config,
            printer: Printer::new(cx, config),
            has_titles,
            pending: Vec::new(),
            above: Vec::new(),
            listed: 0,
        }
    }

    pub fn list(&mut self, cx: &mut Context, operands: &[&[u8]]) -> Result<()> {
        self.list_operands(cx, operands)?;
        let mut outcome = self.list_pending(cx, None, SHORT_LISTING);
        if outcome.is_ok() && !self.pending.is_empty() {
            Pool::run(1, &mut |pool| outcome = self.list_pending(cx, pool.map(|pool| &**pool), usize::MAX));
        }
        outcome.and_then(|()| self.printer.finish(cx))
    }

    fn list_operands(&mut self, cx: &mut Context, operands: &[&[u8]]) -> Result<()> {
        let mut entries: Vec<Entry> = operands.iter().map(|name| Entry::new(name, FileKind::Unknown)).collect();
        for error in examine(self.config, &mut entries, Source { dir: Fd::CWD, path: b"", is_operand: true }) {
            cx.report(error);
        }
        entries.retain(|entry| entry.metadata.is_some());
        // The folders count towards the widths of columns, as in GNU's.
        self.printer.measure(&entries);
        if !self.config.folders_as_files {
            self.put_off_folders(&entries, b"", 0);
            entries.retain(|entry| entry.kind != FileKind::Directory);
        }
        self.printer.entries(cx, &entries, b"")
    }

    fn put_off_folders(&mut self, entries: &[Entry], parent: &[u8], depth: usize) {
        for entry in entries.iter().rev().filter(|entry| entry.kind == FileKind::Directory) {
            if depth == 0 || !matches!(&entry.name[..], b"." | b"..") {
                self.pending.push(Pending { path: path::join(parent, &entry.name), depth, contents: None });
            }
        }
    }

    /// Stops once more than `most` files have been listed.
    fn list_pending(&mut self, cx: &mut Context, pool: Option<&Pool<'a>>, most: usize) -> Result<()> {
        let config = self.config;
        while self.listed <= most
            && let Some(Pending { path, depth, contents }) = self.pending.pop()
        {
            if needs_no_other_entry(config) {
                self.stream(cx, &path)?;
                continue;
            }
            if let Some(pool) = pool {
                for next in self.pending.iter_mut().rev().take(WINDOW).filter(|next| next.contents.is_none()) {
                    let path = next.path.clone();
                    next.contents = Some(pool.offer(Box::new(move || read(config, &path))));
                }
            }
            match pool.zip(contents).map_or_else(|| read(config, &path), |(pool, promise)| pool.result(promise)) {
                Ok(contents) => self.show(cx, &path, depth, contents)?,
                Err(errno) => _ = cx.report(graded(file_error("cannot open directory", &path, errno), depth == 0)),
            }
        }
        Ok(())
    }

    /// Prints each entry of an operand as it is read, in constant memory.
    fn stream(&mut self, cx: &mut Context, path: &[u8]) -> Result<()> {
        let dir = match fs::open_dir(Fd::CWD, path, Follow::Target) {
            Ok(dir) => dir,
            Err(errno) => {
                cx.report(graded(file_error("cannot open directory", path, errno), true));
                return Ok(());
            }
        };
        if self.has_titles {
            self.printer.title(cx, path)?;
        }
        let mut printed = Ok(());
        let read = fs::read_dir_with_dots(*dir, &mut |found| {
            if printed.is_ok() && is_shown(self.config, found.name) {
                let mut entry = Entry::new(found.name, found.kind);
                if let Err(error) = entry.examine(self.config, Source { dir: *dir, path, is_operand: false }) {
                    cx.report(graded(error, false));
                }
                printed = self.printer.entries(cx, &[entry], path);
            }
        });
        cx.carry_on(read.or_fail_on("reading directory", path))?;
        printed
    }

    fn show(&mut self, cx: &mut Context, path: &[u8], depth: usize, contents: Contents) -> Result<()> {
        let Contents { id, entries, errors } = contents;
        if self.config.recursive {
            self.above.truncate(depth);
            if self.above.contains(&id) {
                cx.report(error!("{}: not listing already-listed directory", name(path)));
                return Ok(());
            }
            self.above.push(id);
            self.put_off_folders(&entries, path, depth + 1);
        }
        if self.has_titles {
            self.printer.title(cx, path)?;
        }
        errors.into_iter().for_each(|error| _ = cx.report(error));
        self.listed += entries.len();
        self.printer.measure(&entries);
        self.printer.total(cx, &entries)?;
        self.printer.entries(cx, &entries, path)
    }
}

/// Whether an entry's line can be printed before the rest of its folder is known.
fn needs_no_other_entry(config: &Config) -> bool {
    let has_columns = config.shows.inode || config.shows.blocks || config.shows.context;
    config.sort == Sort::None && config.format == Format::Lines && !has_columns && !config.recursive
}

fn is_shown(config: &Config, name: &[u8]) -> bool {
    let is_hidden = match config.dots {
        Dots::None => name.starts_with(b"."),
        Dots::AlmostAll => matches!(name, b"." | b".."),
        Dots::All => false,
    };
    !is_hidden && !config.ignored.iter().any(|pattern| pattern.matches(name))
}

fn read(config: &Config, path: &[u8]) -> sys::Result<Contents> {
    let dir = fs::open_dir(Fd::CWD, path, Follow::Target)?;
    let id = if config.recursive { dir.metadata()?.id } else { FileId::default() };
    let mut entries = Vec::new();
    let outcome = fs::read_dir_with_dots(*dir, &mut |entry| {
        if is_shown(config, entry.name) {
            entries.push(Entry::new(entry.name, entry.kind));
        }
    });
    let mut errors = examine(config, &mut entries, Source { dir: *dir, path, is_operand: false });
    errors.extend(outcome.or_fail_on("reading directory", path).err());
    Ok(Contents { id, entries, errors })
}

/// Looks at `entries` and sorts them.
fn examine(config: &Config, entries: &mut [Entry], source: Source) -> Vec<Error> {
    let failures = entries.iter_mut().filter_map(|entry| entry.examine(config, source).err());
    let errors = failures.map(|error| graded(error, source.is_operand)).collect();
    entry::sort(entries, config);
    errors
}
