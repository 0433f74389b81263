//! Searches many small files at a time, on threads if there are processors for them.
//!
//! Workers only get a head start: a file that is big, special or troublesome is left for the plain
//! search, which also does all the reporting.

use super::names::Origin;
use super::printer::Printer;
use super::scan::{Outcome, Scan};
use super::search::BINARY_WINDOW;
use super::settings::{Binary, Devices, Folders, Report, Settings};
use crate::prelude::*;
use crate::regex::Regex;
use crate::sys::fs::{self, FileId, FileKind, Follow, OFlags};
use crate::sys::{self, Errno, Fd, File};
use crate::text::{path, windows::is_utf16};
use crate::walk::{self, Event, Links, Walk};
use once_cell::sync::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A bigger file is left for the plain search.
const LARGEST_FILE: usize = 2 << 20;
/// Workers pause when they hold this much output.
const MOST_OUTPUT: usize = 2 << 20;
const MOST_JOBS: usize = 1024;

/// A file to search, or a failure to report in its turn.
pub struct Job {
    /// As it is shown.
    pub path: Vec<u8>,
    pub origin: Origin,
    pub task: Task,
    /// The folder that holds the file, and where in `path` its name starts.
    folder: Option<(Arc<File>, usize)>,
    pub done: OnceCell<(Outcome, Vec<u8>)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Task {
    Search(FileKind),
    Fail(Errno),
    WarnOfLoop,
}

impl Job {
    fn place(&self) -> (Fd, &[u8]) {
        self.folder.as_ref().map_or((Fd::CWD, &self.path), |(folder, start)| (***folder, &self.path[*start..]))
    }

    pub fn open_in_folder(&self, settings: &Settings) -> sys::Result<File> {
        let is_exposed = self.origin == Origin::Folder && !settings.follows_links;
        let (folder, name) = self.place();
        fs::open(folder, name, if is_exposed { OFlags::RDONLY | OFlags::NOFOLLOW } else { OFlags::RDONLY }, 0)
    }

    pub fn is_stdin(&self) -> bool {
        self.origin == Origin::Operand && matches!(&self.path[..], b"-" | b"/dev/stdin")
    }

    pub fn shows_name(&self, settings: &Settings, operands: usize) -> bool {
        settings.shows_names.unwrap_or(operands > 1 || self.origin == Origin::Folder)
    }
}

/// Turns operands into jobs, in order.
pub struct Finder<'a> {
    settings: &'a Settings<'a>,
    operands: std::slice::Iter<'a, &'a [u8]>,
    walk: Option<Walk>,
    /// The current folder is searched because nothing was named, so `./` is not shown.
    is_implicit: bool,
    /// A copy of the walk's current folder, which outlives the walk's stay in it.
    folder: Option<Arc<File>>,
    /// How many folders one batch may keep open.
    most_folders: usize,
    folders_opened: usize,
}

impl<'a> Finder<'a> {
    pub fn new(settings: &'a Settings, operands: &'a [&'a [u8]]) -> Finder<'a> {
        let recurses = settings.folders == Folders::Recurse;
        let is_implicit = operands.is_empty() && recurses;
        let operands: &[&[u8]] = if is_implicit { &[b"."] } else { crate::context::or_stdin(operands) };
        let most_folders =
            if recurses { (crate::sys::descriptor_limit().saturating_sub(64) / 8).clamp(1, 100) } else { 1 };
        Finder {
            settings,
            operands: operands.iter(),
            walk: None,
            is_implicit,
            folder: None,
            most_folders,
            folders_opened: 0,
        }
    }

    /// The next jobs, of which there are none only at the end.
    pub fn next_batch(&mut self) -> Vec<Job> {
        let mut jobs = Vec::new();
        self.folders_opened = 0;
        while jobs.len() < MOST_JOBS && self.folders_opened < self.most_folders {
            if let Some(mut walk) = self.walk.take() {
                if let Some(event) = walk.advance() {
                    jobs.extend(self.job_in_walk(&mut walk, event));
                    self.walk = Some(walk);
                }
            } else if let Some(operand) = self.operands.next() {
                jobs.extend(self.job_for_operand(operand));
            } else {
                break;
            }
        }
        jobs
    }

    fn job_for_operand(&mut self, path: &[u8]) -> Option<Job> {
        let settings = self.settings;
        let task = Task::Search(FileKind::Unknown);
        let mut job = Job { path: path.to_vec(), origin: Origin::Operand, task, folder: None, done: OnceCell::new() };
        let must_look =
            settings.folders != Folders::Read || settings.devices == Devices::Skip || settings.names.has_rules();
        if !must_look || job.is_stdin() {
            return Some(job);
        }
        let Ok(kind) = fs::stat(Fd::CWD, path).map(|metadata| metadata.kind()) else { return Some(job) };
        job.task = Task::Search(kind);
        match kind {
            _ if !self.is_implicit && !settings.names.admits(path, kind == FileKind::Directory) => None,
            FileKind::Directory if settings.folders == Folders::Recurse => {
                let links = if settings.follows_links { Links::Always } else { Links::AtStart };
                let start = &path[..path.len().min(path::trim_slashes(path).len() + 1)];
                self.walk = Some(Walk::new(Fd::CWD, start, walk::Options { links, ..walk::Options::default() }));
                None
            }
            FileKind::Directory => (settings.folders == Folders::Read).then_some(job),
            _ => (kind == FileKind::Regular || settings.devices != Devices::Skip).then_some(job),
        }
    }

    fn job_in_walk(&mut self, walk: &mut Walk, event: Event) -> Option<Job> {
        let settings = self.settings;
        let is_admitted = walk.depth() == 0 || settings.names.admits(walk.name(), event != Event::File);
        let mut task = match (event, walk.kind()) {
            (Event::Enter | Event::Leave, _) => {
                if event == Event::Enter && !is_admitted {
                    walk.skip();
                }
                self.folder = None;
                return None;
            }
            (Event::Unreadable(errno) | Event::Failed(errno), _) => Task::Fail(errno),
            _ if !is_admitted => return None,
            (Event::Loop(_), _) => Task::WarnOfLoop,
            (_, FileKind::Symlink) if walk.follow() == Follow::Link => return None,
            (_, kind @ (FileKind::Regular | FileKind::Symlink)) => Task::Search(kind),
            (_, kind) if settings.devices == Devices::Read => Task::Search(kind),
            _ => return None,
        };
        if event == Event::File && self.folder.is_none() {
            self.folders_opened += 1;
            match walk.parent().duplicate(3) {
                Ok(folder) => self.folder = Some(Arc::new(folder)),
                Err(errno) => task = Task::Fail(errno),
            }
        }
        let path = if self.is_implicit && walk.depth() > 0 { walk.relative_path() } else { walk.path() };
        let folder = self.folder.clone().map(|folder| (folder, path.len().saturating_sub(walk.name().len())));
        Some(Job { path: path.to_vec(), origin: Origin::Folder, task, folder, done: OnceCell::new() })
    }
}

/// Jobs that workers take in turn.
pub struct Queue<'a> {
    pub jobs: &'a [Job],
    pub settings: &'a Settings<'a>,
    pub operands: usize,
    /// The file that the output goes to, if searching it would never end.
    pub output_file: Option<FileId>,
    pub taken: AtomicUsize,
    pub output_size: AtomicUsize,
}

/// What one thread needs.
pub struct Worker {
    regex: Regex,
    buffer: Vec<u8>,
}

impl Worker {
    pub fn new(regex: &Regex) -> Worker {
        Worker { regex: regex.clone(), buffer: Vec::new() }
    }

    pub fn work(&mut self, queue: &Queue) {
        while queue.output_size.load(Relaxed) < MOST_OUTPUT
            && let Some(job) = queue.jobs.get(queue.taken.fetch_add(1, Relaxed))
        {
            if let Some((outcome, output)) = self.search(job, queue) {
                let is_answer = outcome.selected > 0 && queue.settings.report == Report::Nothing;
                if is_answer || !output.is_empty() {
                    queue.output_size.fetch_add(if is_answer { MOST_OUTPUT } else { output.len() }, Relaxed);
                }
                job.done.get_or_init(|| (outcome, output));
            }
        }
    }

    fn search(&mut self, job: &Job, queue: &Queue) -> Option<(Outcome, Vec<u8>)> {
        let settings = queue.settings;
        self.read(job, queue)?;
        let text = &mut self.buffer[..];
        let size = Some(text.len() as u64);
        let mut scan =
            Scan::new(Printer::new(settings, &self.regex, &job.path, job.shows_name(settings, queue.operands), size));
        match memchr::memchr(0, if settings.looks_for_nul() { text } else { &[] }) {
            Some(..BINARY_WINDOW) if !is_utf16(text) => scan.turn_binary(),
            Some(_) => return None,
            None => {}
        }
        let mut out = Output::collector();
        if !scan.is_done() {
            scan.feed(text, &mut out).ok()?;
        }
        scan.printer.summary(&mut out, scan.outcome.selected).ok()?;
        Some((scan.finish(), std::mem::take(out.collected())))
    }

    /// Reads all of a small regular file into the buffer.
    fn read(&mut self, job: &Job, queue: &Queue) -> Option<()> {
        // Opening anything else may have effects, so it is done only once.
        let is_regular = match job.task {
            Task::Search(FileKind::Unknown) => {
                !job.is_stdin() && fs::stat(Fd::CWD, &job.path).ok()?.kind() == FileKind::Regular
            }
            task => task == Task::Search(FileKind::Regular),
        };
        let file = is_regular.then(|| job.open_in_folder(queue.settings))?.ok()?;
        self.buffer.clear();
        let mut length = file.read_onto(&mut self.buffer, BINARY_WINDOW).ok()?;
        if length == BINARY_WINDOW || queue.output_file.is_some() {
            let metadata = file.metadata().ok()?;
            let is_skipped = queue.settings.binary == Binary::Skip && length == BINARY_WINDOW;
            if metadata.size > LARGEST_FILE as u64 || Some(metadata.id) == queue.output_file {
                return None;
            }
            if is_skipped && queue.settings.looks_for_nul() && memchr::memchr(0, &self.buffer).is_some() {
                return Some(());
            }
        }
        while length > 0 {
            let room = (LARGEST_FILE + 1).checked_sub(self.buffer.len()).filter(|&room| room > 0)?;
            length = file.read_onto(&mut self.buffer, room).ok()?;
        }
        Some(())
    }
}
