//! Making files from an archive that cannot be trusted, for `tar`, `cpio` and `unzip`.
//!
//! Every file is made by its last component, under a descriptor that [`Folders`] knows to lie within the target. Its
//! content goes to a [`Draft`], which leaves nothing behind unless it is kept. [`Target`] puts the two together for
//! archives with fewer rules than tar's.

use crate::beneath::{self, Missing};
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::fs::{self, Follow, Metadata, OFlags};
use crate::sys::{self, Errno, Fd, File, Timestamp};
use crate::text::path;
use crate::{mode, sort};

/// `NAME: Cannot ACTION: reason`.
#[cold]
pub fn failure(name: &[u8], action: &str, errno: Errno) -> Error {
    if errno == beneath::ESCAPES && action == "open" {
        return error!("{}: Cannot open: it lies outside the target folder", visible(name));
    }
    error!("{}: Cannot {action}", visible(name)).because(errno)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Beneath,
    /// The user trusts the archive.
    Anywhere,
}

/// Finds the folders that members go into.
pub struct Folders {
    reach: Reach,
    /// The folder that the last member went into: its root's number, its path, and a handle.
    last: Option<(usize, Vec<u8>, File)>,
}

impl Folders {
    pub fn new(reach: Reach) -> Folders {
        Folders { reach, last: None }
    }

    pub fn open(&self, root: Fd, path: &[u8], missing: Missing) -> sys::Result<File> {
        match self.reach {
            Reach::Beneath => beneath::open_folder(root, path, missing),
            Reach::Anywhere => beneath::open_anywhere(root, path, missing),
        }
    }

    /// The folder of the member `name` under the root of this number, if the last member went there too.
    pub fn recall(&self, root_number: usize, name: &[u8]) -> Option<Fd> {
        let (number, folder, handle) = self.last.as_ref()?;
        (*number == root_number && folder == path::parent(name) && !self.leads_out(name)).then_some(**handle)
    }

    /// The folder of the member `name`. The descriptor is good until the next call.
    pub fn enter(&mut self, root: Fd, root_number: usize, name: &[u8], missing: Missing) -> sys::Result<Fd> {
        if self.leads_out(name) {
            return Err(beneath::ESCAPES);
        }
        let folder = self.open(root, path::parent(name), missing)?;
        Ok(*self.last.insert((root_number, path::parent(name).to_vec(), folder)).2)
    }

    fn leads_out(&self, name: &[u8]) -> bool {
        self.reach == Reach::Beneath && matches!(path::base(name), b".." | b"/")
    }
}

/// A regular file whose content is on its way. Dropping it leaves things as they were.
pub struct Draft<'a> {
    folder: Fd,
    base: &'a [u8],
    /// A file that was not there before, and so is removed again.
    new: Option<File>,
    replacement: Option<Replacement>,
}

impl<'a> Draft<'a> {
    /// Fails if anything has the name.
    pub fn new(folder: Fd, base: &'a [u8], mode: u32) -> sys::Result<Draft<'a>> {
        let file = fs::open(folder, base, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode)?;
        Ok(Draft { folder, base, new: Some(file), replacement: None })
    }

    /// The old file stays until this one is kept.
    pub fn replacing(folder: Fd, base: &'a [u8]) -> sys::Result<Draft<'a>> {
        Ok(Draft { folder, base, new: None, replacement: Some(Replacement::new(folder, base, None)?) })
    }

    pub fn descriptor(&self) -> Fd {
        self.replacement.as_ref().map(Replacement::descriptor).or(self.new.as_deref().copied()).unwrap_or(Fd(-1))
    }

    /// Errors call it `name`. A file that it replaces stays under the name `backup`, if there is one.
    pub fn keep(mut self, name: &[u8], backup: Option<&[u8]>) -> Result<()> {
        if let Some(Err(errno)) = self.new.take().map(File::close) {
            let _ = fs::unlink(self.folder, self.base);
            return Err(failure(name, "close", errno));
        }
        self.replacement.take().map_or(Ok(()), |replacement| replacement.commit(backup))
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        if self.new.is_some() {
            let _ = fs::unlink(self.folder, self.base);
        }
    }
}

/// What a member is given besides its content.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    /// A symbolic link has none.
    pub mode: Option<u32>,
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub modified: Option<Timestamp>,
}

/// Where a member goes. It is good until the next one is asked for.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub name: &'a [u8],
    pub folder: Fd,
    pub base: &'a [u8],
}

/// Writes a member's content to a new file.
pub type Fill<'a> = &'a mut dyn FnMut(Fd) -> Result<()>;

/// The folder that an archive is unpacked in.
pub struct Target {
    root: File,
    folders: Folders,
    /// Folders get their attributes at the end, since filling them changes their times and may need more rights.
    unfinished: Vec<(Vec<u8>, Attributes)>,
}

impl Target {
    pub fn new(root: File, reach: Reach) -> Target {
        Target { root, folders: Folders::new(reach), unfinished: Vec::new() }
    }

    pub fn place<'a>(&mut self, name: &'a [u8], missing: Missing) -> Result<Place<'a>> {
        let folder = self.folders.recall(0, name).map_or_else(|| self.folders.enter(*self.root, 0, name, missing), Ok);
        Ok(Place { name, folder: folder.map_err(|errno| failure(name, "open", errno))?, base: path::base(name) })
    }

    /// Anything but a folder that has the name is removed.
    pub fn make_folder(&mut self, place: Place, attributes: Attributes) -> Result<()> {
        if !place.existing().is_some_and(|old| old.is_dir()) {
            place.make("mkdir", &|| fs::make_dir(place.folder, place.base, 0o700))?;
        }
        self.unfinished.push((place.name.to_vec(), attributes));
        Ok(())
    }

    /// Gives the member `old`, which has been made, a further name.
    pub fn link(&self, old: &[u8], place: Place) -> Result<()> {
        let folder = self.folders.open(*self.root, path::parent(old), Missing::Fail);
        place.link(*folder.map_err(|errno| failure(old, "open", errno))?, path::base(old))
    }

    /// Gives the folders their attributes: the deepest first, while those above can still be entered.
    pub fn finish(mut self, cx: &mut Context) {
        sort::by(&mut self.unfinished, |a, b| b.0.cmp(&a.0));
        for (name, attributes) in &self.unfinished {
            let parent = self.folders.open(*self.root, path::parent(name), Missing::Fail);
            let outcome = match parent.and_then(|parent| fs::open_dir(*parent, path::base(name), Follow::Link)) {
                Ok(folder) => attributes.give(name, Made::Open(*folder)),
                // A later member has taken its place.
                Err(Errno::NOENT | Errno::NOTDIR | Errno::LOOP) => Ok(()),
                Err(errno) => Err(failure(name, "open", errno)),
            };
            let _ = cx.carry_on(outcome);
        }
    }
}

impl Place<'_> {
    pub fn existing(self) -> Option<Metadata> {
        fs::lstat(self.folder, self.base).ok()
    }

    /// Makes a regular file, in place of anything but a folder with files in it.
    pub fn write_file(self, attributes: Attributes, fill: Fill) -> Result<()> {
        let draft = match Draft::new(self.folder, self.base, 0o600) {
            Err(Errno::EXIST) if self.existing().is_some_and(|old| old.is_dir()) => {
                fs::remove_dir(self.folder, self.base).and_then(|()| Draft::new(self.folder, self.base, 0o600))
            }
            Err(Errno::EXIST) => Draft::replacing(self.folder, self.base),
            other => other,
        };
        let draft = draft.map_err(|errno| failure(self.name, "open", errno))?;
        fill(draft.descriptor())?;
        let given = attributes.give(self.name, Made::Open(draft.descriptor()));
        draft.keep(self.name, None).and(given)
    }

    pub fn make_symlink(self, target: &[u8], attributes: Attributes) -> Result<()> {
        self.make("create symlink", &|| fs::symlink(target, self.folder, self.base))?;
        Attributes { mode: None, ..attributes }.give(self.name, Made::Named(self.folder, self.base))
    }

    /// `kind` is the bits of a mode that give a file's type.
    pub fn make_node(self, kind: u32, device: u64, attributes: Attributes) -> Result<()> {
        self.make("mknod", &|| fs::make_node(self.folder, self.base, kind | 0o600, device))?;
        attributes.give(self.name, Made::Named(self.folder, self.base))
    }

    /// Makes this a further name for the file `old` under `folder`.
    pub fn link(self, folder: Fd, old: &[u8]) -> Result<()> {
        let id = fs::lstat(folder, old).map_err(|errno| failure(self.name, "link", errno))?.id;
        if self.existing().is_some_and(|existing| existing.id == id) {
            return Ok(());
        }
        self.make("link", &|| fs::link(folder, old, self.folder, self.base))
    }

    /// Runs `make`, once more after removing what is in its way.
    fn make(self, action: &str, make: &dyn Fn() -> sys::Result<()>) -> Result<()> {
        let outcome = match make() {
            Err(Errno::EXIST) => {
                let remove = if self.existing().is_some_and(|old| old.is_dir()) { fs::remove_dir } else { fs::unlink };
                remove(self.folder, self.base).and_then(|()| make())
            }
            other => other,
        };
        outcome.map_err(|errno| failure(self.name, action, errno))
    }
}

/// A file that was just made.
#[derive(Clone, Copy)]
pub enum Made<'a> {
    Open(Fd),
    /// A link or a special file, which cannot be opened, by its folder and name.
    Named(Fd, &'a [u8]),
}

impl Made<'_> {
    pub fn set_modified(self, time: Timestamp) -> sys::Result<()> {
        match self {
            Made::Open(fd) => fd.set_times(Timestamp::UNCHANGED, time),
            Made::Named(folder, base) => fs::set_times(folder, base, Timestamp::UNCHANGED, time, Follow::Link),
        }
    }

    pub fn set_owner(self, uid: Option<u32>, gid: Option<u32>) -> sys::Result<()> {
        match self {
            Made::Open(fd) => fd.set_owner(uid, gid),
            Made::Named(folder, base) => fs::set_owner(folder, base, uid, gid, Follow::Link),
        }
    }

    /// Not for a symbolic link.
    pub fn set_mode(self, mode: u32) -> sys::Result<()> {
        match self {
            Made::Open(fd) => fd.set_mode(mode),
            Made::Named(folder, base) => fs::set_mode(folder, base, mode),
        }
    }
}

impl Attributes {
    /// Gives as many as it can, and fails for the first that it cannot.
    fn give(self, name: &[u8], file: Made) -> Result<()> {
        let timed = self.modified.map_or(Ok(()), |time| file.set_modified(time));
        let owned = if self.uid.or(self.gid).is_some() { file.set_owner(self.uid, self.gid) } else { Ok(()) };
        let allowed = if owned.is_ok() { mode::ALL } else { mode::ALL & !mode::SET_IDS };
        let moded = self.mode.map_or(Ok(()), |mode| file.set_mode(mode & allowed));
        for (outcome, action) in [(timed, "utime"), (owned, "change ownership"), (moded, "change mode")] {
            outcome.map_err(|errno| failure(name, action, errno))?;
        }
        Ok(())
    }
}
