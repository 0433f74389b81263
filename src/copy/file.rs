//! Making the copy of anything but a folder.

use super::{Copier, Job, Method, Removal};
use crate::error::{Error, OrFail, OrFailOn, Result, file_error};
use crate::io::Replacement;
use crate::sys::fs::{self, FileKind, Follow, Metadata, OFlags};
use crate::sys::xattr::Owner;
use crate::sys::{self, Errno, Fd, File};
use crate::text::path;
use crate::text::quote::{name, quoted};
use crate::walk::Links;

impl Copier<'_, '_> {
    pub(super) fn copies_contents(&self, job: &Job) -> bool {
        match job.source.kind() {
            FileKind::Regular => true,
            FileKind::Directory | FileKind::Symlink => false,
            _ => self.options.reads_special_files,
        }
    }

    /// `exists` says whether something is at the destination. `opened` is the source, if it is open already.
    pub(super) fn make_file(&mut self, job: &Job, exists: bool, opened: Option<File>) -> Result<()> {
        let may_recur = job.source.links > 1 || job.follow == Follow::Target || self.is_move();
        let keeps_links = self.options.preserve.links && self.options.method != Method::HardLink && may_recur;
        if keeps_links && let Some(first) = self.first_copies.get(&job.source.id) {
            return link_to_copy(job, first);
        }
        match self.options.method {
            Method::HardLink => self.link_to_source(job)?,
            Method::Symlink => self.point_to_source(job)?,
            _ if self.copies_contents(job) => self.copy_contents(job, exists, opened)?,
            _ => self.copy_node(job)?,
        }
        if keeps_links && (job.source.links > 1 || self.options.links != Links::Never) {
            self.first_copies.insert(job.source.id, job.to.path.to_vec());
        }
        Ok(())
    }

    /// A destination that is up to date stands for the copy, to which the source's other names are linked.
    pub(super) fn keep_links_to_newer(&mut self, job: &Job, existing: &Metadata) -> Result<()> {
        if !self.options.preserve.links || job.source.links == 1 || self.options.method != Method::Copy {
            return Ok(());
        }
        match self.first_copies.get(&job.source.id) {
            Some(first) if fs::lstat(Fd::CWD, first).is_ok_and(|first| first.id == existing.id) => {}
            Some(first) => link_to_copy(job, first)?,
            None => _ = self.first_copies.insert(job.source.id, job.to.path.to_vec()),
        }
        Ok(())
    }

    fn may_unlink(&self) -> bool {
        self.is_move() || self.options.removal != Removal::Never
    }

    fn link_to_source(&self, job: &Job) -> Result<()> {
        let link = if job.follow == Follow::Target { fs::link_target } else { fs::link };
        let may_unlink = self.may_unlink() || self.options.existing == super::Existing::Ask;
        let linked = replacing(job, may_unlink, &|| link(job.from.dir, job.from.name, job.to.dir, job.to.name));
        linked.or_fail(format_args!("cannot create hard link {} to {}", job.to.shown(), job.from.shown()))
    }

    fn point_to_source(&self, job: &Job) -> Result<()> {
        let id = |dir, path| fs::stat(dir, path).ok().map(|metadata| metadata.id);
        let is_elsewhere = || id(job.to.dir, path::parent(job.to.name)).is_some_and(|to| Some(to) != id(Fd::CWD, b"."));
        if !job.from.path.starts_with(b"/") && is_elsewhere() {
            fail!("{}: can make relative symbolic links only in current directory", name(job.to.path));
        }
        let linked = replacing(job, self.may_unlink(), &|| fs::symlink(job.from.path, job.to.dir, job.to.name));
        linked.or_fail(format_args!("cannot create symbolic link {} to {}", job.to.shown(), job.from.shown()))
    }

    /// A symbolic link, FIFO, socket or device.
    fn copy_node(&mut self, job: &Job) -> Result<()> {
        let (to, kind) = (job.to, job.source.kind());
        if kind == FileKind::Symlink {
            let target =
                fs::read_link(job.from.dir, job.from.name).or_fail_on("cannot read symbolic link", job.from.path)?;
            let linked = replacing(job, self.may_unlink(), &|| fs::symlink(&target, to.dir, to.name));
            linked.or_fail_on("cannot create symbolic link", to.path)?;
        } else {
            let mode = job.source.mode & !0o7777 | self.recipe.initial_mode(job);
            let made =
                replacing(job, self.is_move(), &|| fs::make_node(to.dir, to.name, mode, job.source.special_device));
            made.or_fail_on(
                if kind == FileKind::Fifo { "cannot create fifo" } else { "cannot create special file" },
                to.path,
            )?;
        }
        self.tolerate(self.recipe.finish(job, Owner::Named(job.from.path, job.follow), None, kind != FileKind::Symlink))
    }

    fn copy_contents(&mut self, job: &Job, exists: bool, opened: Option<File>) -> Result<()> {
        let source = match opened {
            Some(source) => source,
            None => self.open_source(job)?,
        };
        if self.is_move() && job.is_operand {
            // Whatever happens, the destination is then wholly old or wholly new.
            let draft = Replacement::new(job.to.dir, job.to.name, Some(&Metadata { mode: 0o600, ..job.source }));
            let draft = draft.or_fail_on("cannot create regular file", job.to.path)?;
            let filled = self.recipe.fill(job, [*source, draft.descriptor()], true, &mut self.buffer);
            self.tolerate(filled)?;
            return draft.commit(None);
        }
        let (copy, is_new) = self.open_destination(job, exists)?;
        if !is_new && self.options.preserve.mode {
            narrow_mode(*copy, &job.source);
        }
        let filled = self.recipe.fill(job, [*source, *copy], is_new, &mut self.buffer);
        self.tolerate(filled)?;
        copy.close().or_fail_on("failed to close", job.to.path)
    }

    fn open_source(&self, job: &Job) -> Result<File> {
        if job.source.kind() != FileKind::Regular {
            self.cx.before_blocking();
        }
        let links = if job.follow == Follow::Link { OFlags::NOFOLLOW } else { OFlags::empty() };
        let source = fs::open(job.from.dir, job.from.name, OFlags::RDONLY | links, 0);
        let source = source.or_fail(format_args!("cannot open {} for reading", job.from.shown()))?;
        if source.metadata()?.id != job.source.id {
            fail!("skipping file {}, as it was replaced while being copied", job.from.shown());
        }
        Ok(source)
    }

    /// The open destination, and whether it is new.
    fn open_destination(&mut self, job: &Job, exists: bool) -> Result<(File, bool)> {
        let (to, mode) = (job.to, self.recipe.initial_mode(job));
        let open = |flags| fs::open(to.dir, to.name, OFlags::WRONLY | flags, mode);
        if exists {
            match open(if self.options.attributes_only { OFlags::empty() } else { OFlags::TRUNC }) {
                Ok(file) => return Ok((file, false)),
                Err(Errno::NOENT) => {}
                Err(_) if self.options.removal == Removal::IfInTheWay => _ = self.remove_destination(job)?,
                Err(errno) => return Err(cannot_create(to.path, errno)),
            }
        }
        let created = match open(OFlags::CREATE | OFlags::EXCL) {
            Err(Errno::EXIST) if fs::read_link(to.dir, to.name).is_ok() => match self.cx.var("POSIXLY_CORRECT") {
                Some(_) => open(OFlags::CREATE),
                None => fail!("not writing through dangling symlink {}", to.shown()),
            },
            outcome => outcome,
        };
        created.map(|file| (file, true)).map_err(|errno| cannot_create(to.path, errno))
    }
}

fn link_to_copy(job: &Job, first: &[u8]) -> Result<()> {
    let linked = replacing(job, true, &|| fs::link(Fd::CWD, first, job.to.dir, job.to.name));
    linked.or_fail(format_args!("cannot create hard link {} to {}", job.to.shown(), quoted(first)))
}

/// Before an old file gets new content, shuts out those whom its new mode will.
fn narrow_mode(file: Fd, source: &Metadata) {
    if let Ok(old) = file.metadata()
        && old.kind() == FileKind::Regular
        && old.mode & !source.mode & 0o077 != 0
    {
        // If this is not allowed, neither is setting the mode at the end, which says so.
        let _ = file.set_mode(old.permissions() & (source.mode | 0o700));
    }
}

/// Opens what its folder lists as a regular file. If it has become a FIFO since, this does not wait.
pub fn open_plain(dir: Fd, name: &[u8]) -> sys::Result<File> {
    fs::open(dir, name, OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK, 0)
}

/// Runs `make`, after removing what is in its way if it `may_unlink`.
fn replacing(job: &Job, may_unlink: bool, make: &dyn Fn() -> sys::Result<()>) -> sys::Result<()> {
    match make() {
        Err(Errno::EXIST) if may_unlink => fs::unlink(job.to.dir, job.to.name).and_then(|()| make()),
        outcome => outcome,
    }
}

fn cannot_create(path: &[u8], errno: Errno) -> Error {
    let wants_folder = path.ends_with(b"/");
    let errno = if errno == Errno::ISDIR && wants_folder { Errno::NOTDIR } else { errno };
    let error = file_error("cannot create regular file", path, errno);
    let folder = if wants_folder { path } else { path::parent(path) };
    if error.details().hint.is_none() && matches!(fs::lstat(Fd::CWD, folder), Err(Errno::NOENT)) {
        return error.hint(format_args!("the folder does not exist yet. Make it first: mkdir -p {}", name(folder)));
    }
    error
}
