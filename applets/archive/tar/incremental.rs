//! Incremental archives, whose folders list their files, and the snapshots that say what the last one held.
//!
//! A listing is names, each after a letter and before a NUL: `Y` is in this archive, `N` is not, and `D` is a folder.

use super::Tar;
use super::create::Creator;
use super::options::Opt;
use super::report::Failure;
use crate::hash::Map;
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::fs::{self, FileId, FileKind, Metadata};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::{self, number, path};

/// GNU's second format: after this line, fields that end in NUL.
const SNAPSHOT_HEADING: &[u8] = b"GNU tar-1.34-2\n";

#[derive(Default)]
struct Snapshot {
    time: Timestamp,
    folders: Map<Vec<u8>, FileId>,
}

struct Folder {
    base: usize,
    path: Vec<u8>,
    metadata: Metadata,
    /// The snapshot does not know it, so all of its files are stored.
    is_new: bool,
    /// Each with its letter first.
    entries: Vec<Vec<u8>>,
}

impl Folder {
    fn listing(&self) -> Vec<u8> {
        self.entries.iter().flat_map(|entry| entry.iter().chain(b"\0")).chain(b"\0").copied().collect()
    }
}

/// Stores all folders first, so that extraction can clear them out before it fills them.
pub fn create(mut creator: Creator) -> Result<()> {
    let (started, snapshot) = (Timestamp::coarse_now(), read_snapshot(creator.tar)?);
    let folders = survey(&mut creator, &snapshot)?;
    for folder in &folders {
        let base = creator.enter_folder(folder.base)?;
        creator.visit_one(*base, &folder.path, &mut |creator, walk| creator.store(walk, Some(&folder.listing())))?;
    }
    for folder in &folders {
        let base = creator.enter_folder(folder.base)?;
        for name in folder.entries.iter().filter_map(|entry| entry.strip_prefix(b"Y")) {
            creator
                .visit_one(*base, &path::join(&folder.path, name), &mut |creator, walk| creator.store(walk, None))?;
        }
    }
    let path = creator.tar.args.value(Opt::ListedIncremental);
    creator.finish()?;
    path.map_or(Ok(()), |path| write_snapshot(path, started, &folders))
}

/// Lists the folders under the operands. Operands that are files are stored at once, if they have changed.
fn survey(creator: &mut Creator, snapshot: &Snapshot) -> Result<Vec<Folder>> {
    let checks_devices = creator.tar.args.toggle(Opt::CheckDevice, Opt::NoCheckDevice) != Some(false);
    let mut folders: Vec<Folder> = Vec::new();
    for name in &creator.tar.operands.names {
        let mut above: Vec<usize> = Vec::new();
        creator.walk(name, &mut |creator, walk| {
            let Ok(metadata) = walk.metadata() else { return Ok(()) };
            let has_changed = metadata.modified.max(metadata.changed) >= snapshot.time;
            above.truncate(walk.depth());
            match above.last().map(|&index| &mut folders[index]) {
                Some(parent) => {
                    let letter = if metadata.is_dir() {
                        b"D"
                    } else if has_changed || parent.is_new {
                        b"Y"
                    } else {
                        b"N"
                    };
                    parent.entries.push([letter, walk.base_name()].concat());
                }
                None if has_changed && !metadata.is_dir() => return creator.store(walk, None),
                None => {}
            }
            if walk.kind() == FileKind::Directory {
                let (path, id) = (path::trim_slashes(walk.path()).to_vec(), metadata.id);
                let is_known = |old: &FileId| old.inode == id.inode && (old.device == id.device || !checks_devices);
                let is_new = !snapshot.folders.get(&path).is_some_and(is_known);
                above.push(folders.len());
                folders.push(Folder { base: name.folder, path, metadata, is_new, entries: Vec::new() });
            }
            Ok(())
        })?;
    }
    crate::sort::by(&mut folders, |a, b| a.path.cmp(&b.path));
    folders.iter_mut().for_each(|folder| crate::sort::by(&mut folder.entries, |a, b| a[1..].cmp(&b[1..])));
    Ok(folders)
}

fn read_snapshot(tar: &Tar) -> Result<Snapshot> {
    let Some(path) = tar.args.value(Opt::ListedIncremental).filter(|_| tar.args.value(Opt::Level) != Some(b"0")) else {
        return Ok(Snapshot::default());
    };
    match fs::read(path).as_deref() {
        Ok([]) | Err(&Errno::NOENT) => Ok(Snapshot::default()),
        Ok(text) => parse_snapshot(text).ok_or_else(|| error!("{}: Bad incremental file format", visible(path))),
        Err(&errno) => Err(errno).cannot(path, "open"),
    }
}

fn parse_snapshot(text: &[u8]) -> Option<Snapshot> {
    let (_, body) = text::split_once(text, b'\n').filter(|(heading, _)| heading.ends_with(b"-2"))?;
    let mut fields = body.split(|&byte| byte == 0);
    let time = Timestamp { seconds: number::signed(fields.next()?)?, nanos: number::digits(fields.next()?)? as u32 };
    let mut folders = Map::default();
    // Each folder has a flag for NFS, a time in two fields, a device, an inode, a path and a listing.
    while fields.any(|flag| !flag.is_empty()) {
        let id = FileId { device: number::digits(fields.nth(2)?)?, inode: number::digits(fields.next()?)? };
        folders.insert(fields.next()?.to_vec(), id);
        fields.find(|entry| entry.is_empty())?;
    }
    Some(Snapshot { time, folders })
}

fn write_snapshot(path: &[u8], time: Timestamp, folders: &[Folder]) -> Result<()> {
    let existing = fs::stat(Fd::CWD, path).ok();
    if existing.is_some_and(|metadata| metadata.kind() != FileKind::Regular) {
        return Ok(());
    }
    let mut file = Replacement::new(Fd::CWD, path, existing.as_ref()).cannot(path, "open")?;
    file.out.write(SNAPSHOT_HEADING)?;
    write!(file.out, "{}\0{}\0", time.seconds, time.nanos)?;
    for folder in folders {
        let Metadata { modified, id, .. } = folder.metadata;
        write!(file.out, "0\0{}\0{}\0{}\0{}\0", modified.seconds, modified.nanos, id.device, id.inode)?;
        file.out.write_line(&folder.path, 0)?;
        file.out.write_line(&folder.listing(), 0)?;
    }
    file.commit(None)
}

/// A listing's letters and names.
pub fn entries(listing: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    listing.split(|&byte| byte == 0).filter_map(|entry| entry.split_first()).map(|(letter, name)| (*letter, name))
}
