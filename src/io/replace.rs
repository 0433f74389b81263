//! Replacing a file atomically: it is always wholly old or wholly new.
//!
//! The new content is written to a file with no name, so that no signal can leave a temporary file behind. It
//! gets a name only for the moment before the rename, with signals blocked.

use super::{Input, Output, Source};
use crate::error::{OrFail, Result};
use crate::sys::fs::{self, Metadata, OFlags};
use crate::sys::{self, Errno, Fd, File, SeekFrom, signal};
use crate::text::path;
use crate::text::quote::quoted;

const PRIVATE_MODE: u32 = 0o600;

/// Dropping one without [`Replacement::commit`] leaves the file as it was.
pub struct Replacement {
    pub out: Output,
    draft: Fd,
    dir: Fd,
    path: Vec<u8>,
}

impl Replacement {
    /// Starts new content for `path` under `dir`, with the mode and owner of `like`, or those of a new file.
    pub fn new(dir: Fd, path: &[u8], like: Option<&Metadata>) -> sys::Result<Replacement> {
        let draft = anonymous_file(dir, path::parent(path), if like.is_some() { PRIVATE_MODE } else { 0o666 })?;
        if let Some(like) = like {
            adopt_owner_and_mode(*draft, like)?;
        }
        Ok(Replacement { draft: *draft, out: Output::to_file(draft, path), dir, path: path.to_vec() })
    }

    /// The new file, for setting its times or attributes after a flush.
    pub fn descriptor(&self) -> Fd {
        self.draft
    }

    /// Puts the new content in place. The old file stays under the name `backup`, if there is one.
    pub fn commit(mut self, backup: Option<&[u8]>) -> Result<()> {
        self.out.flush()?;
        let _uninterrupted = signal::block_all();
        let temporary = self.name_draft()?;
        let outcome = self.out.finish().and_then(|()| {
            if let Some(backup) = backup {
                keep_as(self.dir, &self.path, backup).or_fail(format_args!("cannot rename {}", quoted(&self.path)))?;
            }
            let renamed = fs::rename(self.dir, &temporary, self.dir, &self.path);
            renamed.or_fail(format_args!("cannot replace {}", quoted(&self.path)))
        });
        if outcome.is_err() {
            let _ = fs::unlink(self.dir, &temporary);
        }
        outcome
    }

    fn name_draft(&self) -> Result<Vec<u8>> {
        let name = temporary_name(path::parent(&self.path));
        if fs::link_descriptor(self.draft, self.dir, &name).is_ok() {
            return Ok(name);
        }
        // This file system or kernel cannot name an anonymous file, so copy it.
        let failure = |errno| self.out.error(errno);
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL;
        let named = fs::open(self.dir, &name, flags, PRIVATE_MODE).map_err(failure)?;
        let copied = self.copy_draft(named);
        if copied.is_err() {
            let _ = fs::unlink(self.dir, &name);
        }
        copied.map(|()| name)
    }

    fn copy_draft(&self, named: File) -> Result<()> {
        let failure = |errno| self.out.error(errno);
        let (fd, like) = (*named, self.draft.metadata().map_err(failure)?);
        self.draft.seek(SeekFrom::Start(0)).map_err(failure)?;
        let mut out = Output::to_file(named, &self.path);
        super::copy(&mut Input::from_source(Source::Descriptor(self.draft), &self.path), &mut out, u64::MAX)?;
        out.flush()?;
        adopt_owner_and_mode(fd, &like).and_then(|()| fd.set_times(like.accessed, like.modified)).map_err(failure)?;
        out.finish()
    }
}

fn adopt_owner_and_mode(fd: Fd, like: &Metadata) -> sys::Result<()> {
    const SET_IDS: u32 = 0o6000;
    let keeps_owner = fd.set_owner(Some(like.uid), Some(like.gid)).is_ok();
    if !keeps_owner {
        // Only root may give a file away, but anyone may keep a group that they are in.
        let _ = fd.set_owner(None, Some(like.gid));
    }
    match fd.set_mode(like.permissions() & if keeps_owner { !0 } else { !SET_IDS }) {
        // File systems such as FAT have no modes.
        Err(Errno::PERM | Errno::OPNOTSUPP) => Ok(()),
        outcome => outcome,
    }
}

/// Gives the file at `path` the second name `backup`, so that `path` never stops existing.
fn keep_as(dir: Fd, path: &[u8], backup: &[u8]) -> sys::Result<()> {
    let link = temporary_name(path::parent(backup));
    if fs::link(dir, path, dir, &link).is_err() {
        return fs::rename(dir, path, dir, backup);
    }
    let outcome = fs::rename(dir, &link, dir, backup);
    // A rename between two names of one file leaves both.
    let _ = fs::unlink(dir, &link);
    outcome
}

/// A file in `folder` that is open for reading and writing, and vanishes when it is closed.
pub fn anonymous_file(dir: Fd, folder: &[u8], mode: u32) -> sys::Result<File> {
    fs::open(dir, folder, OFlags::RDWR | OFlags::TMPFILE, mode).or_else(|_| {
        let _uninterrupted = signal::block_all();
        let name = temporary_name(folder);
        let file = fs::open(dir, &name, OFlags::RDWR | OFlags::CREATE | OFlags::EXCL, mode)?;
        fs::unlink(dir, &name).map(|()| file)
    })
}

/// A hidden name in `folder` that nobody is likely to have.
pub fn temporary_name(folder: &[u8]) -> Vec<u8> {
    [folder, b"/.rbox", &random_name(12)].concat()
}

/// `length` random letters and digits.
pub fn random_name(length: usize) -> Vec<u8> {
    const SYMBOLS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
    let mut name = vec![0; length];
    sys::fill_random(&mut name);
    name.iter_mut().for_each(|byte| *byte = SYMBOLS[usize::from(*byte) % SYMBOLS.len()]);
    name
}
