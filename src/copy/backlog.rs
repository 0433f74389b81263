//! In a big copy, the plain files of new folders are left to other threads, while the walk goes on.

use std::collections::VecDeque;
use std::sync::Arc;

use super::recipe::Recipe;
use super::{Copier, Job, Place};
use crate::error::{OrFailOn, Result};
use crate::pool::{Pool, Promise};
use crate::sys::fs::{self, FileKind, Follow, Metadata, OFlags};
use crate::sys::xattr::Owner;
use crate::sys::{self, Fd, File};
use crate::text::path;

const BATCH_SIZE: usize = 32;
/// Each thing that is put off keeps descriptors open.
const MOST_PUT_OFF: usize = 24;

/// Files in one folder, with that folder and its copy.
struct Batch {
    folders: [File; 2],
    paths: [Vec<u8>; 2],
    names: Vec<Vec<u8>>,
}

/// A file that only the main thread can deal with, or the error that a file gave.
type Leftover = Result<Vec<u8>>;

enum PutOff<'c> {
    Files(Promise<'c, (Batch, Vec<Leftover>)>),
    /// Its attributes wait for the files before it.
    Folder {
        copy: File,
        source: Metadata,
        paths: [Vec<u8>; 2],
        follow: Follow,
        is_new: bool,
    },
}

pub struct Backlog<'c> {
    pool: Arc<Pool<'c>>,
    filling: Option<Batch>,
    put_off: VecDeque<PutOff<'c>>,
}

impl<'c> Backlog<'c> {
    pub fn new(pool: &Arc<Pool<'c>>) -> Backlog<'c> {
        Backlog { pool: Arc::clone(pool), filling: None, put_off: VecDeque::new() }
    }

    pub fn add_file(&mut self, recipe: &Recipe<'c>, from: Place, to: Place) -> sys::Result<()> {
        let batch = match &mut self.filling {
            Some(batch) => batch,
            empty => empty.insert(Batch {
                folders: [from.dir.duplicate(Fd::STDERR.0 + 1)?, to.dir.duplicate(Fd::STDERR.0 + 1)?],
                paths: [from, to].map(|place| path::split(place.path).0.to_vec()),
                names: Vec::new(),
            }),
        };
        batch.names.push(from.name.to_vec());
        if batch.names.len() == BATCH_SIZE {
            self.close_batch(recipe);
        }
        Ok(())
    }

    /// Call it whenever the walk changes folder.
    pub fn close_batch(&mut self, recipe: &Recipe<'c>) {
        let Some(batch) = self.filling.take() else { return };
        let recipe = recipe.clone();
        self.put_off.push_back(PutOff::Files(self.pool.offer(Box::new(move || {
            let mut buffer = Vec::new();
            let copy = |name: &Vec<u8>| match batch.copy(&recipe, name, &mut buffer) {
                Ok(is_done) => (!is_done).then(|| Ok(name.clone())),
                Err(error) => Some(Err(error)),
            };
            let leftovers = batch.names.iter().filter_map(copy).collect();
            (batch, leftovers)
        }))));
    }

    pub fn add_folder(&mut self, job: &Job, copy: File, is_new: bool) {
        let paths = [job.from.path.to_vec(), job.to.path.to_vec()];
        self.put_off.push_back(PutOff::Folder { copy, source: job.source, paths, follow: job.follow, is_new });
    }
}

impl Batch {
    fn with_job<T>(&self, name: &[u8], source: Metadata, work: impl FnOnce(&Job) -> T) -> T {
        let paths = self.paths.each_ref().map(|folder| [folder, name].concat());
        let [from, to] = [0, 1].map(|side| Place { dir: *self.folders[side], name, path: &paths[side] });
        work(&Job { from, to, source, follow: Follow::Link, is_operand: false })
    }

    /// False if nothing was done.
    fn copy(&self, recipe: &Recipe, name: &[u8], buffer: &mut Vec<u8>) -> Result<bool> {
        let Ok(original) = super::file::open_plain(*self.folders[0], name) else { return Ok(false) };
        let source = original.metadata()?;
        if source.kind() != FileKind::Regular || (source.links > 1 && recipe.options.preserve.links) {
            return Ok(false);
        }
        self.with_job(name, source, |job| {
            let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL;
            let Ok(copy) = fs::open(job.to.dir, name, flags, recipe.initial_mode(job)) else { return Ok(false) };
            recipe.fill(job, [*original, *copy], true, buffer)?;
            copy.close().or_fail_on("failed to close", job.to.path).map(|()| true)
        })
    }
}

impl Copier<'_, '_> {
    /// Sees to the oldest things that were put off, or to `all` of them.
    pub(super) fn catch_up(&mut self, all: bool) -> Result<()> {
        while let Some(backlog) = &mut self.backlog
            && (all || backlog.put_off.len() > MOST_PUT_OFF)
            && let Some(oldest) = backlog.put_off.pop_front()
        {
            match oldest {
                PutOff::Files(promise) => {
                    let (batch, leftovers) = backlog.pool.result(promise);
                    for leftover in leftovers {
                        let outcome = leftover.and_then(|name| self.copy_leftover(&batch, &name));
                        self.note(outcome)?;
                    }
                }
                PutOff::Folder { copy, source, paths, follow, is_new } => {
                    let [from, to] = paths.each_ref().map(|path| Place { dir: Fd::CWD, name: path, path });
                    let job = &Job { from, to, source, follow, is_operand: false };
                    self.note(self.recipe.finish(job, Owner::Named(from.path, follow), Some(*copy), is_new))?;
                }
            }
        }
        Ok(())
    }

    fn copy_leftover(&mut self, batch: &Batch, name: &[u8]) -> Result<()> {
        let source = fs::lstat(*batch.folders[0], name).or_fail_on("cannot stat", &[&batch.paths[0], name].concat())?;
        batch.with_job(name, source, |job| self.make_file(job, false, None))
    }
}
