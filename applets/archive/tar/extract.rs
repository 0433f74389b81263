//! Making files from members.
//!
//! Every file is made by its last component, under a descriptor for a folder that is known to lie within the target.

use super::super::unpack::{Draft, Folders, Made, Reach};
use super::attributes::Restorer;
use super::member::{Member, Type};
use super::options::Opt;
use super::reader::Reader;
use super::rename::Role;
use super::report::{Failure, failure};
use super::{Tar, incremental, pax};
use crate::backup::Backup;
use crate::beneath::{self, Missing};
use crate::error::Kind;
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, Follow, Metadata, OFlags};
use crate::sys::{self, Errno, Fd, SeekFrom};
use crate::text::path;
use crate::walk::{self, Event, Walk};

/// What happens to a file that is in a member's way.
#[derive(Clone, Copy, PartialEq, Eq)]
enum OldFiles {
    Replace,
    Overwrite,
    Unlink,
    UnlinkTree,
    Fail,
    Skip,
    SkipNewer,
}

const OLD_FILES: [(Opt, OldFiles); 6] = [
    (Opt::RecursiveUnlink, OldFiles::UnlinkTree),
    (Opt::UnlinkFirst, OldFiles::Unlink),
    (Opt::Overwrite, OldFiles::Overwrite),
    (Opt::KeepOldFiles, OldFiles::Fail),
    (Opt::SkipOldFiles, OldFiles::Skip),
    (Opt::KeepNewerFiles, OldFiles::SkipNewer),
];

/// Where a member goes.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// The index of the folder that it is extracted under.
    root: usize,
    name: &'a [u8],
    folder: Fd,
    base: &'a [u8],
}

struct Extractor {
    restorer: Restorer,
    old_files: OldFiles,
    backup: Option<Backup>,
    parents: Folders,
    /// Folders get their attributes at the end, since filling them changes their times and may need more rights.
    folders: Map<(usize, Vec<u8>), Member>,
}

pub fn extract(tar: &mut Tar) -> Result<()> {
    let args = tar.args;
    if args.has(Opt::ToStdout) || args.has(Opt::ToCommand) {
        return tar.for_each_member(&mut |tar, reader, member, _| pipe_member(tar, reader, member));
    }
    let wants_backups = args.has(Opt::Backup) || args.has(Opt::Suffix);
    let mut extractor = Extractor {
        restorer: Restorer::new(args),
        old_files: OLD_FILES.iter().find(|(key, _)| args.has(*key)).map_or(OldFiles::Replace, |(_, rule)| *rule),
        backup: if wants_backups {
            Backup::new(tar.cx, args.value(Opt::Backup), args.value(Opt::Suffix))?
        } else {
            None
        },
        parents: Folders::new(if tar.settings.has_absolute_names { Reach::Anywhere } else { Reach::Beneath }),
        folders: Map::default(),
    };
    let outcome = tar.for_each_member(&mut |tar, reader, member, root| extractor.extract(tar, reader, member, root));
    extractor.finish_folders(tar);
    outcome
}

fn pipe_member(tar: &mut Tar, reader: &mut Reader, member: &Member) -> Result<()> {
    let name = tar.file_name(&member.name, Role::Member)?;
    if name.is_empty() || !tar.is_confirmed("extract", &name)? {
        return Ok(());
    }
    tar.list(member)?;
    if member.kind.file_kind() != FileKind::Regular {
        return Ok(());
    }
    let Some(script) = tar.args.value(Opt::ToCommand).filter(|_| !tar.args.has(Opt::ToStdout)) else {
        return reader.pass_with_holes(member, &mut |bytes| tar.cx.out.write(bytes));
    };
    let variables = [
        ("FILETYPE", b"f".to_vec()),
        ("FILENAME", name),
        ("REALNAME", member.name.clone()),
        ("SIZE", member.size.to_string().into()),
        ("MODE", format!("0{:o}", member.mode).into()),
        ("MTIME", pax::time_text(member.modified)),
        ("ATIME", pax::time_text(member.accessed.unwrap_or(member.modified))),
        ("CTIME", pax::time_text(member.changed.unwrap_or(member.modified))),
        ("UID", member.user.id.to_string().into()),
        ("GID", member.group.id.to_string().into()),
        ("UNAME", member.user.name.clone()),
        ("GNAME", member.group.name.clone()),
    ];
    // A command need not read all of its input.
    let mut feed = |pipe: Fd| reader.pass_with_holes(member, &mut |bytes| pipe.write_all(bytes).or(Ok(())));
    let status = tar.run_script(script, &variables, &mut feed)?.status();
    if !status.is_success() && tar.args.toggle(Opt::IgnoreCommandError, Opt::NoIgnoreCommandError) != Some(true) {
        tar.cx.report(error!("{}: Child returned status {}", visible(&member.name), status.0));
    }
    Ok(())
}

impl Extractor {
    fn extract(&mut self, tar: &mut Tar, reader: &mut Reader, member: &Member, root: usize) -> Result<()> {
        let name = tar.file_name(&member.name, Role::Member)?;
        if beneath::climbs(&member.name) && !tar.settings.has_absolute_names {
            tar.cx.report(error!("{}: Member name contains '..'", visible(&member.name)));
            return Ok(());
        }
        if name.is_empty() || !tar.is_confirmed("extract", &name)? {
            return Ok(());
        }
        tar.list(member)?;
        let folder = match self.parents.recall(root, &name) {
            Some(folder) => Ok(folder),
            None => self.parents.enter(*tar.operands.open_folder(root)?, root, &name, Missing::Create),
        };
        let outcome = folder.cannot(&name, "open").and_then(|folder| {
            self.make(tar, reader, member, Place { root, name: &name, folder, base: path::base(&name) })
        });
        match outcome {
            Err(error) if error.details().kind != Kind::General => return Err(error),
            Err(error) => _ = tar.cx.report(error),
            Ok(()) => {}
        }
        Ok(())
    }

    fn make(&mut self, tar: &mut Tar, reader: &mut Reader, member: &Member, place: Place) -> Result<()> {
        let Place { folder, base, name, .. } = place;
        let is_made = match member.kind {
            Type::Label => return Ok(()),
            Type::Continuation => fail!("{}: Cannot extract -- file is continued from another volume", visible(name)),
            Type::Regular | Type::Unknown(_) => return self.make_file(tar, reader, member, place),
            Type::Directory | Type::ListedDirectory => return self.make_folder(tar, reader, member, place),
            Type::HardLink => return self.make_link(tar, member, place),
            Type::Symlink => {
                let target = tar.file_name(&member.link, Role::SymlinkTarget)?;
                self.attempt(tar, member, place, &format!("create symlink to {}", value(&target)), &|| {
                    fs::symlink(&target, folder, base)
                })?
            }
            Type::CharacterDevice | Type::BlockDevice | Type::Fifo => {
                let mode = member.kind.mode_bits() | self.restorer.first_mode(member);
                let device = fs::device_number(member.device.0 as u32, member.device.1 as u32);
                self.attempt(tar, member, place, "mknod", &|| fs::make_node(folder, base, mode, device))?
            }
        };
        if is_made {
            self.restorer.restore(tar, member, name, Made::Named(folder, base), None);
        }
        Ok(())
    }

    /// Runs `make`, once more after removing what is in its way. False if that is to stay.
    fn attempt(
        &self,
        tar: &mut Tar,
        member: &Member,
        place: Place,
        action: &str,
        make: &dyn Fn() -> sys::Result<()>,
    ) -> Result<bool> {
        if make()
            .map(|()| false)
            .or_else(|errno| if errno == Errno::EXIST { Ok(true) } else { Err(errno) })
            .cannot(place.name, action)?
        {
            let Some(old) = self.consider_old(tar, member, place, action)? else { return Ok(false) };
            self.remove(place, &old).and_then(|()| make()).cannot(place.name, action)?;
        }
        Ok(true)
    }

    /// The file that is in a member's way, unless it is to stay.
    fn consider_old(&self, tar: &mut Tar, member: &Member, place: Place, action: &str) -> Result<Option<Metadata>> {
        let old = fs::lstat(place.folder, place.base).cannot(place.name, "stat")?;
        match self.old_files {
            OldFiles::Fail => return Err(failure(place.name, action, Errno::EXIST)),
            OldFiles::Skip if tar.listing.verbosity > 0 => {
                tar.warn("existing-file", error!("{}: skipping existing file", visible(place.name)));
            }
            OldFiles::Skip => {}
            OldFiles::SkipNewer if !old.is_dir() && old.modified >= member.modified => {
                tar.warn("ignore-newer", error!("Current {} is newer or same age", value(place.name)));
            }
            _ => return Ok(Some(old)),
        }
        Ok(None)
    }

    fn remove(&self, Place { folder, base, .. }: Place, old: &Metadata) -> sys::Result<()> {
        match &self.backup {
            _ if old.is_dir() && self.old_files == OldFiles::UnlinkTree => remove_tree(folder, base),
            _ if old.is_dir() => fs::remove_dir(folder, base)
                .map_err(|errno| if errno == Errno::NOTEMPTY { Errno::EXIST } else { errno }),
            Some(backup) => fs::rename(folder, base, folder, &backup.name_for(folder, base)),
            None => fs::unlink(folder, base),
        }
    }

    fn make_file(&mut self, tar: &mut Tar, reader: &mut Reader, member: &Member, place: Place) -> Result<()> {
        let (Place { folder, base, name, .. }, mode) = (place, self.restorer.first_mode(member));
        if let Type::Unknown(flag) = member.kind {
            tar.warn(
                "unknown-cast",
                error!("{}: Unknown file type {}, extracted as normal file", visible(name), value(&[flag])),
            );
        }
        let create = || Draft::new(folder, base, mode);
        let opened = match create() {
            Err(Errno::EXIST) => match self.consider_old(tar, member, place, "open")? {
                None => return Ok(()),
                Some(old) if old.kind() == FileKind::Regular => return self.replace_file(tar, reader, member, place),
                Some(old) => self.remove(place, &old).and_then(|()| create()),
            },
            opened => opened,
        };
        let draft = opened.cannot(name, "open")?;
        self.fill(tar, reader, member, name, draft.descriptor(), Some(mode))?;
        draft.keep(name, None)
    }

    /// The old file stays until the new one is whole, unless `--overwrite` asks for it to be written into.
    fn replace_file(&mut self, tar: &mut Tar, reader: &mut Reader, member: &Member, place: Place) -> Result<()> {
        let Place { folder, base, name, .. } = place;
        if self.old_files == OldFiles::Overwrite && self.backup.is_none() {
            let file =
                fs::open(folder, base, OFlags::WRONLY | OFlags::TRUNC | OFlags::NOFOLLOW, 0).cannot(name, "open")?;
            return self.fill(tar, reader, member, name, *file, None).and_then(|()| file.close().cannot(name, "close"));
        }
        let replacement = Draft::replacing(folder, base).cannot(name, "open")?;
        self.fill(tar, reader, member, name, replacement.descriptor(), None)?;
        replacement.keep(name, self.backup.as_ref().map(|backup| backup.name_for(folder, base)).as_deref())
    }

    fn fill(
        &mut self,
        tar: &mut Tar,
        reader: &mut Reader,
        member: &Member,
        name: &[u8],
        file: Fd,
        mode: Option<u32>,
    ) -> Result<()> {
        for part in member.stored_parts() {
            if part.start > 0 {
                file.seek(SeekFrom::Start(part.start)).cannot(name, "seek")?;
            }
            reader.pass(part.end - part.start, &mut |bytes| file.write_all(bytes).cannot(name, "write"))?;
        }
        if member.extents.is_some() {
            file.set_length(member.size).cannot(name, "truncate")?;
        }
        self.restorer.restore(tar, member, name, Made::Open(file), mode);
        Ok(())
    }

    fn make_link(&self, tar: &mut Tar, member: &Member, place: Place) -> Result<()> {
        let target = tar.file_name(&member.link, Role::HardLinkTarget)?;
        let (action, base) = (&format!("hard link to {}", value(&target)), path::base(&target));
        let root = tar.operands.open_folder(place.root)?;
        let folder = self.parents.open(*root, path::parent(&target), Missing::Fail).cannot(place.name, action)?;
        let id = fs::lstat(*folder, base).cannot(place.name, action)?.id;
        if fs::lstat(place.folder, place.base).is_ok_and(|old| old.id == id) {
            return Ok(());
        }
        self.attempt(tar, member, place, action, &|| fs::link(*folder, base, place.folder, place.base)).map(drop)
    }

    fn make_folder(&mut self, tar: &mut Tar, reader: &mut Reader, member: &Member, place: Place) -> Result<()> {
        let Place { folder, base, name, root } = place;
        let make = || fs::make_dir(folder, base, self.restorer.first_mode(member) | 0o700);
        let is_removed = matches!(self.old_files, OldFiles::Unlink | OldFiles::UnlinkTree) && base != b".";
        let gets_attributes = match fs::lstat(folder, base) {
            Ok(old) if old.is_dir() && !(is_removed && self.remove(place, &old).is_ok()) => {
                !matches!(self.old_files, OldFiles::Fail | OldFiles::Skip)
                    && tar.args.toggle(Opt::NoOverwriteDir, Opt::OverwriteDir) != Some(true)
            }
            Ok(_)
                if tar.args.has_any(&[Opt::KeepDirectorySymlink, Opt::Dereference])
                    && beneath::open_handle(folder, base).is_ok() =>
            {
                false
            }
            _ => self.attempt(tar, member, place, "mkdir", &make)?,
        };
        if gets_attributes {
            self.folders.insert((root, name.to_vec()), member.clone());
        }
        match member.record(pax::FOLDER_LISTING) {
            _ if !tar.settings.is_incremental => Ok(()),
            Some(listing) => self.purge(tar, place, listing),
            None if member.kind == Type::ListedDirectory => self.purge(tar, place, &reader.read_data()?),
            None => Ok(()),
        }
    }

    /// Makes a folder agree with its listing: carries out the renames in it, and removes the files that it lacks.
    fn purge(&self, tar: &mut Tar, place: Place, listing: &[u8]) -> Result<()> {
        let (mut listed, mut renamed) = (Map::default(), None);
        for (letter, name) in incremental::entries(listing) {
            match letter {
                b'R' => renamed = Some(name),
                b'T' => renamed.take().map_or(Ok(()), |old| rename(tar, &self.parents, place.root, old, name))?,
                _ => _ = listed.insert(name, letter == b'D'),
            }
        }
        let folder = fs::open_dir(place.folder, place.base, Follow::Link).cannot(place.name, "open")?;
        for base in fs::list(*folder, b".").cannot(place.name, "read")? {
            let is_dir = fs::lstat(*folder, &base).is_ok_and(|metadata| metadata.is_dir());
            let name = path::join(place.name, &base);
            if listed.get(&base[..]) != Some(&is_dir) && tar.is_confirmed("delete", &name)? {
                if tar.listing.verbosity > 0 {
                    tar.listing.write(tar.cx, format!("tar: Deleting {}\n", value(&name)).as_bytes())?;
                }
                remove_tree(*folder, &base).cannot(&name, "remove")?;
            }
        }
        Ok(())
    }

    /// The deepest first, while those above can still be entered.
    fn finish_folders(&mut self, tar: &mut Tar) {
        let mut folders: Vec<_> = self.folders.drain().collect();
        crate::sort::by(&mut folders, |a, b| b.0.cmp(&a.0));
        for ((root, name), member) in folders {
            let Ok(root) = tar.operands.open_folder(root) else { continue };
            let parent = self.parents.open(*root, path::parent(&name), Missing::Fail);
            match parent.and_then(|parent| fs::open_dir(*parent, path::base(&name), Follow::Link)) {
                Ok(folder) => self.restorer.restore(tar, &member, &name, Made::Open(*folder), None),
                // A later member has taken its place.
                Err(Errno::NOENT | Errno::NOTDIR | Errno::LOOP) => {}
                Err(errno) => _ = tar.cx.report(failure(&name, "open", errno)),
            }
        }
    }
}

/// Moves a folder as an incremental archive asks. An empty name stands for a temporary one.
fn rename(tar: &mut Tar, parents: &Folders, root: usize, old: &[u8], new: &[u8]) -> Result<()> {
    let root = tar.operands.open_folder(root)?;
    let [old, new] =
        [old, new].map(|name| if name.is_empty() { b".tar-renaming" } else { tar.relative(name, Role::Member) });
    let from = parents.open(*root, path::parent(old), Missing::Fail).cannot(old, "open")?;
    let to = parents.open(*root, path::parent(new), Missing::Create).cannot(new, "open")?;
    fs::rename(*from, path::base(old), *to, path::base(new)).cannot(old, "rename")
}

fn remove_tree(folder: Fd, name: &[u8]) -> sys::Result<()> {
    if matches!(name, b"." | b".." | b"/") {
        return Err(Errno::INVAL);
    }
    let mut walk = Walk::new(folder, name, walk::Options::default());
    while let Some(event) = walk.advance() {
        match event {
            Event::File => fs::unlink(walk.parent(), walk.name())?,
            Event::Leave => fs::remove_dir(walk.parent(), walk.name())?,
            Event::Unreadable(errno) | Event::Failed(errno) => return Err(errno),
            Event::Enter | Event::Loop(_) => {}
        }
    }
    Ok(())
}
