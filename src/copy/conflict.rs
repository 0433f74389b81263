//! What happens when the destination exists: refusing, asking, backing up and removing.

use super::{Copier, Existing, Job, Method, Place, Removal};
use crate::backup::{Backup, Control};
use crate::error::{OrFailOn, Result};
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Access, FileKind, Follow, Metadata};
use crate::sys::{Errno, Fd};
use crate::text::path;
use crate::walk::Links;
use crate::{mode, prompt};

/// The state of a destination once conflicts are settled.
pub enum Way {
    /// Nothing is there.
    Free,
    /// Something is there, to write to, rename over or merge into.
    Occupied,
    /// What was there is now at this path.
    BackedUp(Vec<u8>),
    /// It is to stay as it is.
    Closed,
}

#[derive(PartialEq, Eq)]
enum Sameness {
    /// Going on loses nothing.
    Harmless,
    AlreadyDone,
    Harmful,
}

/// Whether two names are one entry of one folder, rather than two links to a file.
pub fn is_same_entry(a: Place, b: Place) -> bool {
    let folder = |place: Place| fs::stat(place.dir, path::parent(place.name)).map(|metadata| metadata.id);
    path::base(a.name) == path::base(b.name) && folder(a) == folder(b)
}

/// Renames a file out of the way, and gives its new path.
pub fn make_backup(backup: &Backup, file: Place) -> Result<Vec<u8>> {
    let suffix = backup.suffix_for(file.dir, file.name);
    let [name, path] = [file.name, file.path].map(|name| [path::trim_slashes(name), &suffix].concat());
    fs::rename(file.dir, file.name, file.dir, &name).or_fail_on("cannot backup", file.path)?;
    // A rename between two names of one file leaves both.
    let _ = fs::unlink(file.dir, file.name);
    Ok(path)
}

fn is_link(metadata: &Metadata) -> bool {
    metadata.kind() == FileKind::Symlink
}

impl Copier<'_, '_> {
    pub(super) fn clear_way(&mut self, job: &Job) -> Result<Way> {
        let options = self.options;
        let writes_through_link = self.copies_contents(job)
            && options.method == Method::Copy
            && options.backup.is_none()
            && options.removal != Removal::Always;
        let existing = match job.to.metadata(if writes_through_link { Follow::Target } else { Follow::Link }) {
            Ok(existing) => existing,
            Err(Errno::NOENT) => return self.check_not_through_new_link(job).map(|()| Way::Free),
            Err(Errno::LOOP) if options.removal == Removal::IfInTheWay => return self.remove_destination(job),
            Err(errno) => return Err(errno).or_fail_on("cannot stat", job.to.path),
        };
        let sameness =
            if options.existing == Existing::Keep { Sameness::Harmless } else { self.sameness(job, &existing) };
        if sameness == Sameness::Harmful {
            fail!("{} and {} are the same file", job.from.shown(), job.to.shown());
        }
        if options.only_newer && !job.source.is_dir() && existing.modified >= job.source.modified {
            return self.keep_links_to_newer(job, &existing).map(|()| Way::Closed);
        }
        if !self.may_replace(job, &existing) || sameness == Sameness::AlreadyDone {
            return Ok(Way::Closed);
        }
        self.check_kinds(job, &existing)?;
        if let Some(backup) = &options.backup
            && !matches!(path::base(job.from.name), b"." | b"..")
            && (self.is_move() || !existing.is_dir())
        {
            self.check_backup_spares_source(job, backup)?;
            return make_backup(backup, job.to).map(Way::BackedUp);
        }
        let would_write_elsewhere = (options.preserve.links && existing.links > 1)
            || (options.links == Links::Never && job.source.kind() != FileKind::Regular);
        let must_remove = options.removal == Removal::Always || (would_write_elsewhere && !options.attributes_only);
        if must_remove && !existing.is_dir() && !self.is_move() {
            return self.remove_destination(job);
        }
        self.check_not_through_new_link(job).map(|()| Way::Occupied)
    }

    pub(super) fn remove_destination(&mut self, job: &Job) -> Result<Way> {
        fs::unlink(job.to.dir, job.to.name).or_fail_on("cannot remove", job.to.path)?;
        if self.options.verbose {
            writeln!(self.cx.out, "removed {}", job.to.shown())?;
        }
        Ok(Way::Free)
    }

    fn may_replace(&mut self, job: &Job, existing: &Metadata) -> bool {
        if job.source.is_dir() && !self.is_move() {
            return true;
        }
        let is_protected = || !is_link(existing) && fs::access(job.to.dir, job.to.name, Access::WRITE_OK).is_err();
        match self.options.existing {
            Existing::Replace => return true,
            Existing::Keep => return false,
            Existing::AskIfProtected if !(prompt::has_terminal(self.cx) && is_protected()) => return true,
            Existing::Ask | Existing::AskIfProtected => {}
        }
        let (file, bits, letters) = (job.to.shown(), existing.permissions(), mode::permission_text(existing.mode));
        if !is_protected() {
            prompt::ask(self.cx, format_args!("overwrite {file}"))
        } else if self.is_move() || self.options.removal != Removal::Never {
            prompt::ask(self.cx, format_args!("replace {file}, overriding mode {bits:04o} ({letters})"))
        } else {
            prompt::ask(self.cx, format_args!("unwritable {file} (mode {bits:04o}, {letters}); try anyway"))
        }
    }

    fn check_kinds(&self, job: &Job, existing: &Metadata) -> Result<()> {
        let (from, to) = (job.from.shown(), job.to.shown());
        let control = self.options.backup.as_ref().map(|backup| backup.control);
        let is_moved_aside = self.is_move() && control.is_some();
        match (job.source.is_dir(), existing.is_dir()) {
            (true, false) if !is_moved_aside => fail!("cannot overwrite non-directory {to} with directory {from}"),
            (false, true) if !is_moved_aside => fail!("cannot overwrite directory {to} with non-directory"),
            (_, false)
                if job.is_operand && control != Some(Control::Numbered) && self.created.contains_key(job.to.path) =>
            {
                fail!("will not overwrite just-created {to} with {from}")
            }
            _ => Ok(()),
        }
    }

    fn check_not_through_new_link(&self, job: &Job) -> Result<()> {
        let is_new = job.is_operand && !self.is_move() && self.created.contains_key(job.to.path);
        if is_new && job.to.metadata(Follow::Link).is_ok_and(|existing| is_link(&existing)) {
            fail!("will not copy {} through just-created symlink {}", job.from.shown(), job.to.shown());
        }
        Ok(())
    }

    fn check_backup_spares_source(&self, job: &Job, backup: &Backup) -> Result<()> {
        let name = [job.to.name, &backup.suffix].concat();
        if backup.control != Control::Numbered && is_same_entry(job.from, Place { name: &name, ..job.to }) {
            let done = if self.is_move() { "moved" } else { "copied" };
            fail!("backing up {} might destroy source;  {} not {done}", job.to.shown(), job.from.shown());
        }
        Ok(())
    }

    /// Whether source and destination are one file in a way that would lose it.
    fn sameness(&self, job: &Job, existing: &Metadata) -> Sameness {
        let is_same = job.source.id == existing.id;
        if is_same && self.options.method == Method::HardLink {
            return Sameness::AlreadyDone;
        }
        if self.options.links != Links::Never {
            return match (is_same, job.from.metadata(Follow::Link), job.to.metadata(Follow::Link)) {
                (true, Ok(from), Ok(to)) => self.sameness_of_entries(job, &from, &to),
                _ => Sameness::Harmless,
            };
        }
        match (is_link(&job.source) && is_link(existing), is_same) {
            (false, _) => self.sameness_of_entries(job, &job.source, existing),
            (true, true) if is_same_entry(job.from, job.to) => Sameness::Harmful,
            (true, true) if self.options.backup.is_none() && self.is_move() => Sameness::Harmful,
            (true, true) if self.options.backup.is_none() => Sameness::AlreadyDone,
            (true, _) => Sameness::Harmless,
        }
    }

    /// `from` and `to` describe the two names themselves, of which one may be a link to the other.
    fn sameness_of_entries(&self, job: &Job, from: &Metadata, to: &Metadata) -> Sameness {
        let harmful_if = |condition| if condition { Sameness::Harmful } else { Sameness::Harmless };
        let (options, is_same) = (self.options, from.id == to.id);
        let follows = options.links != Links::Never;
        if options.backup.is_some() {
            let loses_target = follows && is_link(from) && !is_link(to);
            return harmful_if(if is_same { is_same_entry(job.from, job.to) } else { loses_target });
        }
        let replaces_entry = self.is_move() || options.removal == Removal::Always;
        if is_link(to) && (replaces_entry || options.method == Method::Symlink) {
            return Sameness::Harmless;
        }
        if replaces_entry && is_same && !is_same_entry(job.from, job.to) {
            return harmful_if(self.is_move());
        }
        if !is_link(from) && !is_link(to) {
            return harmful_if(is_same);
        }
        if self.is_move()
            && to.links > 1
            && let Ok(target) = resolve::canonical(job.from.path, MustExist::All, Follow::Target)
        {
            return harmful_if(is_same_entry(Place { dir: Fd::CWD, name: &target, path: &target }, job.to));
        }
        let target = |place: Place| place.metadata(Follow::Target).ok().map(|metadata| metadata.id);
        match target(job.from).is_some_and(|id| Some(id) == target(job.to)) {
            true if options.method == Method::HardLink && is_link(to) => Sameness::Harmless,
            true if options.method == Method::HardLink => Sameness::AlreadyDone,
            leads_to_same => harmful_if(leads_to_same),
        }
    }
}
