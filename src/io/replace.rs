//! Replacing a file atomically: it is always wholly old or wholly new, and open to the same users as before.
//!
//! The new content is written to a file with no name, so that no signal can leave a temporary file behind. It
//! gets a name only for the moment before the rename, with signals blocked. Where it cannot be given one, its content
//! moves to a file that has one.

use super::Output;
use crate::error::{Error, OrFail, Result};
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Access, FileKind, Follow, Metadata, OFlags};
use crate::sys::xattr::{self, Owner};
use crate::sys::{self, Errno, Fd, File, SeekFrom, signal, storage};
use crate::text::path;
use crate::text::quote::{self, quoted};

const PRIVATE_MODE: u32 = 0o600;

/// How the new content gets into place.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Rename,
    /// A mount point is written over.
    RenameIfPossible,
    Overwrite,
}

/// Dropping one without [`Replacement::commit`] leaves the file as it was.
pub struct Replacement {
    pub out: Output,
    draft: Fd,
    dir: Fd,
    path: Vec<u8>,
    way: Way,
}

impl Replacement {
    /// Starts new content for `path` under `dir`, with the mode and owner of `like`, or those of a new file. If `like`
    /// is the file at `path`, its access control list and extended attributes are kept too.
    pub fn new(dir: Fd, path: &[u8], like: Option<&Metadata>) -> sys::Result<Replacement> {
        let draft = anonymous_file(dir, path::parent(path), if like.is_some() { PRIVATE_MODE } else { 0o666 })?;
        if let Some(like) = like {
            let is_old = like.kind() == FileKind::Regular && fs::stat(dir, path).is_ok_and(|old| old.id == like.id);
            let opened = (is_old && dir != Fd::CWD).then(|| fs::open(dir, path, OFlags::RDONLY, 0)).transpose()?;
            let old = opened.as_ref().map_or(Owner::Named(path, Follow::Target), |file| Owner::Open(**file));
            imitate(*draft, like, is_old.then_some(old))?;
        }
        Ok(Replacement::with_draft(draft, dir, path, Way::Rename))
    }

    /// Starts new content for a regular file that the reference would write in place, as `sort -o` does. Where a rename
    /// would fail or would show (a mount point, another link, another's file, a folder that cannot be written), the
    /// file is written over once the content is whole. Until then it may be kept in `spare_folder`.
    pub fn of_content(path: &[u8], spare_folder: &[u8]) -> sys::Result<Replacement> {
        let is_link = fs::read_link(Fd::CWD, path).is_ok();
        let target = is_link.then(|| resolve::canonical(path, MustExist::AllButLast, Follow::Target)).transpose()?;
        let path = target.as_deref().unwrap_or(path);
        let old = match fs::stat(Fd::CWD, path) {
            Err(Errno::NOENT) => return Replacement::new(Fd::CWD, path, None),
            old => old?,
        };
        if old.kind() != FileKind::Regular {
            return Err(if old.is_dir() { Errno::ISDIR } else { Errno::INVAL });
        }
        fs::access(Fd::CWD, path, Access::WRITE_OK)?;
        let Ok(mut replacement) = Replacement::new(Fd::CWD, path, Some(&old)) else {
            let draft = anonymous_file(Fd::CWD, spare_folder, PRIVATE_MODE)?;
            return Ok(Replacement::with_draft(draft, Fd::CWD, path, Way::Overwrite));
        };
        let new = replacement.draft.metadata()?;
        let is_alike = old.links == 1 && (new.uid, new.gid, new.mode) == (old.uid, old.gid, old.mode);
        replacement.way = if is_alike { Way::RenameIfPossible } else { Way::Overwrite };
        Ok(replacement)
    }

    fn with_draft(draft: File, dir: Fd, path: &[u8], way: Way) -> Replacement {
        Replacement { draft: *draft, out: Output::to_file(draft, path), dir, path: path.to_vec(), way }
    }

    /// The new file, for setting its times or attributes after a flush.
    pub fn descriptor(&self) -> Fd {
        self.draft
    }

    /// Gives the new file the owner, mode, access control list and extended attributes of another.
    pub fn imitate(&self, model: Fd) -> sys::Result<()> {
        imitate(self.draft, &model.metadata()?, Some(Owner::Open(model)))
    }

    /// Puts the new content in place. The old file stays under the name `backup`, if there is one, which only a
    /// replacement from [`Replacement::new`] may have.
    pub fn commit(mut self, backup: Option<&[u8]>) -> Result<()> {
        self.out.flush()?;
        let _uninterrupted = signal::block_all();
        let (dir, path) = (self.dir, &self.path[..]);
        if self.way == Way::Overwrite {
            return overwrite(self.draft, path).map_err(|errno| self.out.error(errno));
        }
        let temporary = self.name_draft().map_err(|errno| self.out.error(errno))?;
        let outcome = self.out.finish().and_then(|()| {
            if let Some(backup) = backup {
                keep_as(dir, path, backup).map_err(|errno| rename_error("cannot rename", path, errno))?;
            }
            match fs::rename(dir, &temporary, dir, path) {
                Err(Errno::BUSY) if self.way == Way::RenameIfPossible => {
                    let draft = fs::open(dir, &temporary, OFlags::RDWR, 0);
                    let _ = fs::unlink(dir, &temporary);
                    let written = draft.and_then(|draft| overwrite(*draft, path));
                    written.or_fail(format_args!("error writing {}", quoted(path)))
                }
                renamed => renamed.map_err(|errno| rename_error("cannot replace", path, errno)),
            }
        });
        if outcome.is_err() {
            let _ = fs::unlink(dir, &temporary);
        }
        outcome
    }

    fn name_draft(&self) -> sys::Result<Vec<u8>> {
        let name = temporary_name(path::parent(&self.path));
        if fs::link_descriptor(self.draft, self.dir, &name).is_ok() {
            return Ok(name);
        }
        let named = fs::open(self.dir, &name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, PRIVATE_MODE)?;
        let moved = self.move_draft(named);
        if moved.is_err() {
            let _ = fs::unlink(self.dir, &name);
        }
        moved.map(|()| name)
    }

    fn move_draft(&self, named: File) -> sys::Result<()> {
        let like = self.draft.metadata()?;
        // Shortening a file drops its capabilities.
        let capabilities = Owner::Open(self.draft).get(xattr::CAPABILITIES);
        if storage::share_blocks(self.draft, *named).is_err() {
            let has_holes = like.blocks < like.size / 512;
            move_content(self.draft, *named, 0, has_holes)?;
            named.set_length(like.size)?;
        }
        // As for the draft, this is done as far as the file system and this user's rights allow.
        let _ = named.set_times(like.accessed, like.modified);
        imitate(*named, &like, Some(Owner::Open(self.draft)))?;
        if let Ok(capabilities) = capabilities {
            let _ = Owner::Open(*named).set(xattr::CAPABILITIES, &capabilities);
        }
        named.close()
    }
}

fn rename_error(what: &str, path: &[u8], errno: Errno) -> Error {
    let error = error!("{what} {}", quoted(path)).because(errno);
    if errno != Errno::BUSY {
        return error;
    }
    let file = quote::name(path);
    error.hint(format_args!(
        "a mount point can only be written over. Edit a copy: cp {file} /tmp/copy, and afterwards cat /tmp/copy > {file}"
    ))
}

/// Moves the content of `draft` over that of the file at `path`.
fn overwrite(draft: Fd, path: &[u8]) -> sys::Result<()> {
    let file = fs::open(Fd::CWD, path, OFlags::WRONLY, 0)?;
    let (old_size, new_size) = (file.metadata()?.size, draft.metadata()?.size);
    // What needs more space goes first, so that a full disk leaves the old content.
    move_content(draft, *file, old_size, false).inspect_err(|_| _ = file.set_length(old_size))?;
    move_content(draft, *file, 0, false)?;
    file.set_length(new_size)?;
    file.close()
}

/// Moves all from `start` on to the same place in `to`. It goes from the end and shortens `from` at each step, so that
/// the two together need little more space than one.
fn move_content(from: Fd, to: Fd, start: u64, skips_zeros: bool) -> sys::Result<()> {
    const STEP: u64 = 128 << 10;
    let (mut end, mut piece) = (from.metadata()?.size, Vec::new());
    while end > start {
        let offset = ((end - 1) / STEP * STEP).max(start);
        let length = (end - offset) as usize;
        piece.clear();
        if from.read_onto_at(&mut piece, length, offset)? < length {
            return Err(Errno::IO);
        }
        from.set_length(offset)?;
        if !skips_zeros || piece.iter().any(|&byte| byte != 0) {
            to.seek(SeekFrom::Start(offset))?;
            to.write_all(&piece)?;
        }
        end = offset;
    }
    Ok(())
}

/// Gives a private file the owner and mode of `like`, and the attributes of `model` in place of any from its folder.
fn imitate(fd: Fd, like: &Metadata, model: Option<Owner>) -> sys::Result<()> {
    const SET_IDS: u32 = 0o6000;
    const GROUP_RIGHTS: u32 = 0o070;
    let (file, mut mode) = (Owner::Open(fd), like.permissions());
    let mut has_right_list = file.drop_access_lists().is_ok();
    if fd.set_owner(Some(like.uid), Some(like.gid)).is_err() {
        // Only root may give a file away, but anyone may keep a group that they are in.
        let _ = fd.set_owner(None, Some(like.gid));
        mode &= !SET_IDS;
    }
    if let Some(model) = model {
        let names = model.names().unwrap_or_default();
        let _ = file.take(model, &names, &|name| !xattr::is_access_list(name) && !xattr::vouches_for_content(name));
        has_right_list &= file.take(model, &names, &xattr::is_access_list).is_ok();
    }
    // With a list, these bits are a bound on all its entries. Without it, they would be the group's own.
    if !has_right_list {
        mode &= !GROUP_RIGHTS;
    }
    match fd.set_mode(mode) {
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
