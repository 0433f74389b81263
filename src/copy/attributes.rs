//! Giving a copy the owner, mode, times and extended attributes of its source.

use super::Place;
use crate::error::{Error, OrFailOn, Result};
use crate::mode;
use crate::sys::fs::{self, FileKind, Follow, Metadata};
use crate::sys::xattr::{self, Owner, is_access_list};
use crate::sys::{self, Errno, Fd, Status, credentials};

#[derive(Clone, Copy, Default)]
pub struct Preserve {
    /// With access control lists.
    pub mode: bool,
    pub ownership: bool,
    pub times: bool,
    /// Hard links among the sources.
    pub links: bool,
    pub xattrs: bool,
    /// Extended attributes were asked for by name, so it is an error if they cannot be kept.
    pub insists_on_xattrs: bool,
    /// What cannot be kept is only a warning, which is an error whose status is success.
    pub is_best_effort: bool,
}

impl Preserve {
    pub const ALL: Preserve = Preserve {
        mode: true,
        ownership: true,
        times: true,
        links: true,
        xattrs: true,
        insists_on_xattrs: false,
        is_best_effort: false,
    };

    /// `from` is the source. `open` is the copy at `to`, unless that is a link or a special file.
    pub fn apply(self, source: &Metadata, from: Owner, to: Place, open: Option<Fd>) -> Result<()> {
        let mut warning = Ok(());
        self.give(source, from, &Copy { place: to, open }, &mut |error| {
            if !self.is_best_effort {
                return Err(error);
            }
            if warning.is_ok() {
                warning = Err(error.status(Status::SUCCESS));
            }
            Ok(())
        })?;
        warning
    }

    /// It goes on after a failure if `failed` lets it.
    fn give(
        self,
        source: &Metadata,
        from: Owner,
        copy: &Copy,
        failed: &mut dyn FnMut(Error) -> Result<()>,
    ) -> Result<()> {
        let to = copy.place;
        if self.times {
            copy.set_times(source).or_fail_on("preserving times for", to.path).or_else(&mut *failed)?;
        }
        if !(self.ownership || self.mode || self.xattrs) {
            return Ok(());
        }
        let current = copy.metadata().or_fail_on("cannot stat", to.path)?;
        let mut wanted = source.permissions();
        let changes_owner = self.ownership && (current.uid, current.gid) != (source.uid, source.gid);
        let has_owner = if changes_owner { copy.adopt_owner(source) } else { Ok(true) };
        let has_owner = has_owner.or_fail_on("failed to preserve ownership for", to.path);
        if !has_owner.or_else(|error| failed(error).map(|()| false))? {
            wanted &= !(mode::SET_IDS | mode::STICKY);
        }
        // A change of owner drops capabilities, and a mode without write permission forbids new attributes.
        let names = if self.mode || self.xattrs { from.names().unwrap_or_default() } else { Vec::new() };
        if self.xattrs {
            let outcome =
                copy.owner().take(from, &names, &|name| !is_access_list(name) && name != xattr::SECURITY_CONTEXT);
            if self.insists_on_xattrs {
                outcome.or_fail_on("setting attributes for", to.path)?;
            }
        }
        if self.mode && source.kind() != FileKind::Symlink {
            let differs = changes_owner || current.permissions() != wanted;
            let outcome =
                copy.owner().drop_access_lists().and_then(|()| if differs { copy.set_mode(wanted) } else { Ok(()) });
            let outcome = outcome.and_then(|()| copy.owner().take(from, &names, &is_access_list));
            outcome.or_fail_on("preserving permissions for", to.path).or_else(failed)?;
        }
        Ok(())
    }

    /// The permissions to create a copy with. Others must not get at it before it has its owner and access list.
    pub fn initial_mode(self, source: &Metadata, wanted: u32) -> u32 {
        let mode = wanted & if self.ownership || self.mode { 0o700 } else { 0o777 };
        let needs_write = self.mode && self.xattrs && source.kind() == FileKind::Regular;
        mode | if needs_write { 0o200 } else { 0 }
    }
}

/// A new file, reached by its descriptor where there is one.
pub struct Copy<'a> {
    pub place: Place<'a>,
    pub open: Option<Fd>,
}

impl Copy<'_> {
    pub fn metadata(&self) -> sys::Result<Metadata> {
        self.open.map_or_else(|| self.place.metadata(Follow::Link), Fd::metadata)
    }

    pub fn set_mode(&self, mode: u32) -> sys::Result<()> {
        self.change(&|fd| fd.set_mode(mode), &|dir, name| fs::set_mode(dir, name, mode))
    }

    /// The descriptor of a folder that cannot be read is good only for reaching what is in it.
    fn change(
        &self,
        by_descriptor: &dyn Fn(Fd) -> sys::Result<()>,
        by_name: &dyn Fn(Fd, &[u8]) -> sys::Result<()>,
    ) -> sys::Result<()> {
        match self.open.map(by_descriptor) {
            None | Some(Err(Errno::BADF)) => by_name(self.place.dir, self.place.name),
            Some(outcome) => outcome,
        }
    }

    fn set_times(&self, source: &Metadata) -> sys::Result<()> {
        let Metadata { accessed, modified, .. } = *source;
        let by_name = |dir, name: &[u8]| fs::set_times(dir, name, accessed, modified, Follow::Link);
        self.change(&|fd| fd.set_times(accessed, modified), &by_name)
    }

    /// False if only root may give the file away, which is no error for others.
    fn adopt_owner(&self, source: &Metadata) -> sys::Result<bool> {
        let gid = Some(source.gid);
        let set = |uid| {
            self.change(&|fd| fd.set_owner(uid, gid), &|dir, name| fs::set_owner(dir, name, uid, gid, Follow::Link))
        };
        match set(Some(source.uid)) {
            Err(Errno::PERM | Errno::INVAL) if !credentials::is_root() => {
                let _ = set(None);
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    fn owner(&self) -> Owner<'_> {
        self.open.map_or(Owner::Named(self.place.path, Follow::Link), Owner::Open)
    }
}
