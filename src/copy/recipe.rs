//! Filling a new file and giving it its attributes. It needs no context, so any thread can do it.

use std::sync::OnceLock;

use super::attributes::Copy;
use super::data::Transfer;
use super::{Job, Options};
use crate::error::{OrFailOn, Result};
use crate::mode::{SET_GROUP, STICKY};
use crate::sys::xattr::Owner;
use crate::sys::{Fd, fs};

#[derive(Clone)]
pub struct Recipe<'a> {
    pub options: &'a Options,
    umask: OnceLock<u32>,
}

impl<'a> Recipe<'a> {
    pub fn new(options: &'a Options) -> Recipe<'a> {
        Recipe { options, umask: OnceLock::new() }
    }

    /// Ask once before starting threads.
    pub fn umask(&self) -> u32 {
        *self.umask.get_or_init(fs::umask)
    }

    pub fn fill(&self, job: &Job, [from, to]: [Fd; 2], is_new: bool, buffer: &mut Vec<u8>) -> Result<()> {
        if !self.options.attributes_only {
            let mut transfer = Transfer { from, to, from_place: job.from, to_place: job.to, buffer };
            transfer.run(&job.source, self.options.sparse, self.options.reflink)?;
        }
        self.finish(job, Owner::Open(from), Some(to), is_new)
    }

    /// The permissions of a new copy, before the umask, when they are not preserved.
    fn plain_mode(&self, job: &Job) -> u32 {
        match (self.options.new_mode, job.source.is_dir()) {
            (Some(_), true) => job.source.mode & STICKY | 0o777,
            (Some(mode), false) => mode,
            (None, true) => job.source.mode & (STICKY | 0o777),
            (None, false) => job.source.mode & 0o777,
        }
    }

    pub fn initial_mode(&self, job: &Job) -> u32 {
        let mode = self.options.preserve.initial_mode(&job.source, self.plain_mode(job));
        if job.source.is_dir() { mode | 0o700 | job.source.mode & STICKY } else { mode }
    }

    /// Gives the copy its attributes, and a new one the permissions that it was not created with.
    pub fn finish(&self, job: &Job, from: Owner, open: Option<Fd>, is_new: bool) -> Result<()> {
        let preserve = self.options.preserve;
        preserve.apply(&job.source, from, job.to, open)?;
        // A folder was opened to its owner, whatever the umask said.
        let was_opened = || job.source.is_dir() && self.umask() & 0o700 != 0;
        if is_new && !preserve.mode && (self.initial_mode(job) != self.plain_mode(job) || was_opened()) {
            let copy = Copy { place: job.to, open };
            let inherited = copy.metadata().map_or(0, |metadata| metadata.mode & SET_GROUP);
            let mode = self.plain_mode(job) & !self.umask() | inherited;
            copy.set_mode(mode).or_fail_on("setting permissions for", job.to.path)?;
        }
        Ok(())
    }
}
