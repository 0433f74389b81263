//! Walking a source, and keeping step with it in the destination.

use super::backlog::Backlog;
use super::conflict::Way;
use super::file::open_plain;
use super::{Copier, Job, Method, Outcome, Place};
use crate::error::{Error, OrFail, OrFailOn, Result, file_error};
use crate::pool::Pool;
use crate::sys::fs::{self, FileId, FileKind, Follow, Metadata, OFlags};
use crate::sys::xattr::Owner;
use crate::sys::{self, Errno, Fd, File};
use crate::text::path;
use crate::text::quote::quoted;
use crate::walk::{self, Event, Links, Order, Walk};

/// A copy that ends within this many steps is not worth a thread.
const SHORT_COPY: usize = 50;

/// A folder of the destination that is being filled.
struct Level {
    id: FileId,
    is_new: bool,
}

/// The destination's side of a walk. Only the innermost folder is open.
struct Mirror<'a> {
    start: &'a [u8],
    path: Vec<u8>,
    levels: Vec<Level>,
    folder: Option<File>,
}

impl Mirror<'_> {
    fn follow(&mut self, walk: &Walk) {
        self.path.truncate(self.start.len());
        if walk.depth() > 0 {
            if !self.start.ends_with(b"/") {
                self.path.push(b'/');
            }
            self.path.extend_from_slice(walk.relative_path());
        }
    }

    fn job<'a>(&'a self, walk: &'a Walk, source: Metadata) -> Job<'a> {
        let to = match &self.folder {
            Some(folder) => Place { dir: **folder, name: walk.name(), path: &self.path },
            None => Place::at(self.start),
        };
        let from = Place { dir: walk.parent(), name: walk.name(), path: walk.path() };
        Job { from, to, source, follow: walk.follow(), is_operand: walk.depth() == 0 }
    }

    /// Goes up, and gives the folder that it was in.
    fn leave(&mut self) -> sys::Result<(File, Level)> {
        let left = self.folder.take().zip(self.levels.pop()).ok_or(Errno::BADF)?;
        if let Some(level) = self.levels.last() {
            let parent = open_folder(*left.0, b"..")?;
            if parent.metadata()?.id != level.id {
                return Err(Errno::NOENT);
            }
            self.folder = Some(parent);
        }
        Ok(left)
    }
}

/// A folder that may be written to but not read can still be filled.
fn open_folder(dir: Fd, name: &[u8]) -> sys::Result<File> {
    let only_place = OFlags::PATH | OFlags::DIRECTORY | OFlags::NOFOLLOW;
    fs::open_dir(dir, name, Follow::Link).or_else(|_| fs::open(dir, name, only_place, 0))
}

/// What is left to do for a file once its destination is ready.
enum Ready {
    Done(Outcome),
    Copy { exists: bool, backup: Option<Vec<u8>> },
}

impl Copier<'_, '_> {
    /// Copies one operand, with all that is in it. Failures are reported, and only a failed output is an error.
    pub fn copy(&mut self, source: &[u8], destination: &[u8]) -> Result<Outcome> {
        if self.is_move() && fs::rename_if_free(source, destination).is_ok() {
            self.created.insert(destination.to_vec(), FileId::default());
            self.announce("renamed ", Place::at(source), Place::at(destination), None)?;
            return Ok(Outcome::Renamed);
        }
        let (links, one_file_system) = (self.options.links, self.options.one_file_system);
        let mut walk = Walk::new(Fd::CWD, source, walk::Options { links, order: Order::Inode, one_file_system });
        let mut mirror = Mirror { start: destination, path: destination.to_vec(), levels: Vec::new(), folder: None };
        self.has_failed = false;
        let is_plain = self.options.method == Method::Copy && links != Links::Always && !self.options.verbose;
        let mut outcome = self.go_on(&mut walk, &mut mirror, if is_plain { SHORT_COPY } else { usize::MAX });
        if let Ok(None) = outcome {
            self.recipe.umask();
            Pool::run(1, &mut |pool| {
                self.backlog = pool.map(Backlog::new);
                outcome =
                    self.go_on(&mut walk, &mut mirror, usize::MAX).and_then(|end| self.catch_up(true).map(|()| end));
                self.backlog = None;
            });
        }
        Ok(outcome?.filter(|_| !self.has_failed).unwrap_or(Outcome::Failed))
    }

    /// `None` if there is more to do after `most` steps.
    fn go_on(&mut self, walk: &mut Walk, mirror: &mut Mirror, most: usize) -> Result<Option<Outcome>> {
        for _ in 0..most {
            let Some(event) = walk.advance() else { break };
            if let (Some(backlog), false) = (&mut self.backlog, event == Event::File) {
                backlog.close_batch(&self.recipe);
            }
            self.catch_up(false)?;
            mirror.follow(walk);
            let step = self.step(event, walk, mirror);
            if event == Event::Enter && mirror.levels.len() == walk.depth() {
                walk.skip();
            }
            let outcome = self.note(step)?;
            if mirror.folder.is_none() {
                return Ok(outcome.or(Some(Outcome::Failed)));
            }
        }
        Ok(None)
    }

    fn step(&mut self, event: Event, walk: &mut Walk, mirror: &mut Mirror) -> Result<Outcome> {
        match event {
            Event::File => self.copy_file(walk, mirror),
            Event::Enter => self.enter(walk, mirror),
            Event::Leave => self.leave(walk, mirror).map(|()| Outcome::Copied),
            Event::Unreadable(errno) => Err(file_error("cannot access", walk.path(), errno)),
            Event::Failed(errno) => Err(file_error("cannot stat", walk.path(), errno)),
            Event::Loop(_) => fail!("cannot copy cyclic symbolic link {}", quoted(walk.path())),
        }
    }

    fn copy_file(&mut self, walk: &mut Walk, mirror: &Mirror) -> Result<Outcome> {
        let is_fresh = mirror.levels.last().is_some_and(|level| level.is_new);
        // Opening it first spares looking the name up twice.
        let reads_it = is_fresh && walk.kind() == FileKind::Regular && self.options.method == Method::Copy;
        if let (true, Some(backlog)) = (reads_it, &mut self.backlog)
            && let Job { from, to, .. } = mirror.job(walk, Metadata::default())
            && backlog.add_file(&self.recipe, from, to).is_ok()
        {
            return Ok(Outcome::Copied);
        }
        let opened = if reads_it { open_plain(walk.parent(), walk.name()).ok() } else { None };
        let source = match &opened {
            Some(file) => file.metadata(),
            None => walk.target_metadata(),
        };
        let job = &mirror.job(walk, source.or_fail_on("cannot stat", walk.path())?);
        let (exists, backup) = match self.prepare(job, is_fresh)? {
            Ready::Done(outcome) => return Ok(outcome),
            Ready::Copy { exists, backup } => (exists, backup),
        };
        if !(self.is_move() && self.first_copies.contains_key(&job.source.id)) {
            self.announce(if self.is_move() { "copied " } else { "" }, job.from, job.to, backup.as_deref())?;
        }
        let made = self.make_file(job, exists, opened);
        match backup {
            Some(backup) if made.is_err() => restore(job, &backup),
            _ if made.is_ok() && job.is_operand => _ = self.created.insert(job.to.path.to_vec(), job.source.id),
            _ => {}
        }
        made.map(|()| Outcome::Copied)
    }

    /// Settles conflicts, and renames if that will do. In a folder that `is_fresh` there can be none.
    fn prepare(&mut self, job: &Job, is_fresh: bool) -> Result<Ready> {
        let is_repeated = job.is_operand && self.created.get(job.to.path) == Some(&job.source.id);
        if is_repeated && self.options.backup.is_none() && !self.is_move() {
            let kind = if job.source.is_dir() { "directory" } else { "file" };
            self.cx.warn(error!("warning: source {kind} {} specified more than once", job.from.shown()));
            return Ok(Ready::Done(Outcome::Skipped));
        }
        let (exists, backup) = match if is_fresh { Way::Free } else { self.clear_way(job)? } {
            Way::Closed => return Ok(Ready::Done(Outcome::Skipped)),
            Way::Free => (false, None),
            Way::Occupied => (true, None),
            Way::BackedUp(backup) => (false, Some(backup)),
        };
        if self.is_move() && job.is_operand {
            self.rename(job, exists, backup)
        } else {
            Ok(Ready::Copy { exists, backup })
        }
    }

    fn rename(&mut self, job: &Job, exists: bool, backup: Option<Vec<u8>>) -> Result<Ready> {
        let (from, to) = (job.from.shown(), job.to.shown());
        let error = match fs::rename(job.from.dir, job.from.name, job.to.dir, job.to.name) {
            Ok(()) => {
                self.created.insert(job.to.path.to_vec(), job.source.id);
                self.announce("renamed ", job.from, job.to, backup.as_deref())?;
                return Ok(Ready::Done(Outcome::Renamed));
            }
            Err(Errno::XDEV) => {
                if exists && job.source.is_dir() {
                    let doing = format_args!("inter-device move failed: {from} to {to}; unable to remove target");
                    fs::remove_dir(job.to.dir, job.to.name).or_fail(doing)?;
                }
                return Ok(Ready::Copy { exists: false, backup });
            }
            Err(Errno::INVAL) => error!("cannot move {from} to a subdirectory of itself, {to}"),
            Err(errno) => error!("cannot move {from} to {to}").because(errno),
        };
        backup.inspect(|backup| restore(job, backup));
        Err(error)
    }

    fn enter(&mut self, walk: &mut Walk, mirror: &mut Mirror) -> Result<Outcome> {
        let source = walk.metadata().or_fail_on("cannot stat", walk.path())?;
        if !self.options.recursive {
            return Err(self.needs_recursion(walk.path()));
        }
        if mirror.levels.first().is_some_and(|start| start.id == source.id) {
            fail!("cannot copy a directory, {}, into itself, {}", quoted(walk.path_at(0)), quoted(mirror.start));
        }
        let job = &mirror.job(walk, source);
        let is_new = match self.prepare(job, mirror.levels.last().is_some_and(|level| level.is_new))? {
            Ready::Done(outcome) => return Ok(outcome),
            Ready::Copy { exists, .. } => !exists,
        };
        if is_new {
            self.make_folder(job)?;
        }
        let folder = open_folder(job.to.dir, job.to.name).or_fail_on("cannot access", job.to.path)?;
        let made = folder.metadata()?;
        if is_new && made.mode & 0o700 != 0o700 {
            fs::set_mode(job.to.dir, job.to.name, made.permissions() | 0o700)
                .or_fail_on("setting permissions for", job.to.path)?;
        }
        if job.is_operand {
            self.created.insert(job.to.path.to_vec(), source.id);
        }
        mirror.levels.push(Level { id: made.id, is_new });
        mirror.folder = Some(folder);
        Ok(Outcome::Copied)
    }

    fn needs_recursion(&self, folder: &[u8]) -> Error {
        match self.cx.name {
            "cp" => error!("-r not specified; omitting directory {}", quoted(folder)),
            _ => error!("omitting directory {}", quoted(folder)),
        }
    }

    fn make_folder(&mut self, job: &Job) -> Result<()> {
        fs::make_dir(job.to.dir, job.to.name, self.recipe.initial_mode(job))
            .or_fail_on("cannot create directory", job.to.path)?;
        if self.is_move() && self.options.verbose {
            return writeln!(self.cx.out, "created directory {}", job.to.shown());
        }
        self.announce("", job.from, job.to, None)
    }

    fn leave(&mut self, walk: &mut Walk, mirror: &mut Mirror) -> Result<()> {
        let (folder, level) = mirror.leave().or_fail_on("cannot access the folder above", &mirror.path)?;
        let source = walk.metadata()?;
        let job = &mirror.job(walk, source);
        let Some(backlog) = &mut self.backlog else {
            let from = Owner::Named(job.from.path, job.follow);
            return self.tolerate(self.recipe.finish(job, from, Some(*folder), level.is_new));
        };
        backlog.add_folder(job, folder, level.is_new);
        Ok(())
    }

    /// For `cp --parents`: makes the folders of `source` under `target`, and gives the ones that are new.
    pub fn make_parents<'s>(&mut self, source: &'s [u8], target: &[u8]) -> Result<Vec<&'s [u8]>> {
        let mut made = Vec::new();
        for folder in path::ancestors(source) {
            let copy = path::join(target, folder.strip_prefix(b"/").unwrap_or(folder));
            match fs::stat(Fd::CWD, &copy) {
                Ok(existing) if existing.is_dir() => {}
                Ok(_) => fail!("{} exists but is not a directory", quoted(&copy)),
                Err(_) => {
                    let job = parent_job(folder, &copy)?;
                    fs::make_dir(Fd::CWD, &copy, self.recipe.initial_mode(&job))
                        .or_fail_on("cannot make directory", &copy)?;
                    if self.options.verbose {
                        self.cx.out.write_line(&[folder, b" -> ", &copy].concat(), b'\n')?;
                    }
                    made.push(folder);
                }
            }
        }
        Ok(made)
    }

    /// Gives the folders of [`Copier::make_parents`] their attributes, once they are filled.
    pub fn finish_parents(&mut self, source: &[u8], target: &[u8], made: &[&[u8]]) -> Result<()> {
        for folder in path::ancestors(source) {
            let copy = path::join(target, folder.strip_prefix(b"/").unwrap_or(folder));
            self.recipe.finish(
                &parent_job(folder, &copy)?,
                Owner::Named(folder, Follow::Target),
                None,
                made.contains(&folder),
            )?;
        }
        Ok(())
    }

    fn announce(&mut self, verb: &str, from: Place, to: Place, backup: Option<&[u8]>) -> Result<()> {
        match backup {
            _ if !self.options.verbose => Ok(()),
            Some(backup) => {
                writeln!(self.cx.out, "{verb}{} -> {} (backup: {})", from.shown(), to.shown(), quoted(backup))
            }
            None => writeln!(self.cx.out, "{verb}{} -> {}", from.shown(), to.shown()),
        }
    }
}

fn parent_job<'a>(folder: &'a [u8], copy: &'a [u8]) -> Result<Job<'a>> {
    let source =
        fs::stat(Fd::CWD, folder).and_then(|found| if found.is_dir() { Ok(found) } else { Err(Errno::NOTDIR) });
    let source = source.or_fail_on("failed to get attributes of", folder)?;
    Ok(Job { from: Place::at(folder), to: Place::at(copy), source, follow: Follow::Target, is_operand: false })
}

/// Puts a backup back, after what was to replace it has failed.
fn restore(job: &Job, backup: &[u8]) {
    let _ = fs::rename(Fd::CWD, backup, job.to.dir, job.to.name);
}
