//! The tests of `find`, and the file that they look at.

use std::cell::OnceCell;
use std::cmp::Ordering;

use super::super::describe::{self, Time};
use crate::accounts::Accounts;
use crate::hash::Map;
use crate::mounts;
use crate::prelude::*;
use crate::regex::Regex;
use crate::sys::fs::{self, Access, FileId, FileKind, Follow, Metadata};
use crate::sys::{Errno, Fd, Timestamp};
use crate::text::glob::Glob;
use crate::time::Zone;
use crate::walk::Walk;

pub const NANOS_IN_SECOND: i128 = 1_000_000_000;

pub fn nanos(time: Timestamp) -> i128 {
    i128::from(time.seconds) * NANOS_IN_SECOND + i128::from(time.nanos)
}

/// What is looked up once for a whole search.
#[derive(Default)]
pub struct World<'a> {
    pub accounts: Accounts,
    pub tz: Option<&'a [u8]>,
    zone: OnceCell<Zone>,
    file_systems: Map<u64, Vec<u8>>,
}

impl World<'_> {
    pub fn zone(&self) -> &Zone {
        self.zone.get_or_init(|| Zone::new(self.tz))
    }

    /// The type of the file system on `device`.
    pub fn file_system(&mut self, device: u64) -> &[u8] {
        self.file_systems.entry(device).or_insert_with(|| {
            let is_on_it =
                |mount: &mounts::Mount| fs::stat(Fd::CWD, &mount.point).is_ok_and(|point| point.id.device == device);
            mounts::attached()
                .unwrap_or_default()
                .into_iter()
                .rfind(is_on_it)
                .map_or(b"unknown".to_vec(), |mount| mount.kind)
        })
    }
}

/// The error for a file that cannot be looked at.
pub fn trouble(path: &[u8], errno: Errno) -> Error {
    error!("{}", value(path)).because(errno)
}

pub fn metadata(walk: &mut Walk) -> Result<Metadata> {
    walk.metadata().map_err(|errno| trouble(walk.path(), errno))
}

pub fn time_of(walk: &mut Walk, time: Time) -> Result<Option<Timestamp>> {
    Ok(time.of(&metadata(walk)?, walk.parent(), walk.name(), walk.follow()))
}

/// `None` for anything but a symbolic link.
pub fn link_text(walk: &Walk) -> Result<Option<Vec<u8>>> {
    let is_link = walk.kind() == FileKind::Symlink;
    is_link.then(|| fs::read_link(walk.parent(), walk.name())).transpose().map_err(|errno| trouble(walk.path(), errno))
}

#[derive(Clone, Copy)]
pub enum Quantity {
    Uid,
    Gid,
    Inode,
    Links,
    /// In units of so many bytes.
    Size(u64),
}

#[derive(Clone, Copy)]
pub enum Permissions {
    Exactly,
    AllOf,
    AnyOf,
}

/// The span of time after `start`, in nanoseconds. A time is before it, in it, or after its start.
#[derive(Clone, Copy)]
pub struct Window {
    pub side: Ordering,
    pub start: i128,
    pub length: i128,
}

impl Window {
    fn holds(self, time: i128) -> bool {
        match self.side {
            Ordering::Equal => time > self.start && time <= self.start + self.length,
            side => time.cmp(&self.start) == side,
        }
    }
}

pub enum Test<'a> {
    Constant(bool),
    Name(Glob<'a>),
    Path(Glob<'a>),
    LinkText(Glob<'a>),
    Regex(Box<Regex>),
    /// The letters of the kinds.
    Kind(&'a [u8]),
    OtherKind(&'a [u8]),
    Number(Quantity, Ordering, u64),
    Time(Time, Window),
    /// The time from the last change to the last access, backwards.
    Used(Window),
    /// The bits for a file and for a folder.
    Permissions(Permissions, [u32; 2]),
    Allows(Access),
    SameFile(FileId),
    FileSystem(&'a [u8]),
    Empty,
    NoUser,
    NoGroup,
}

impl Test<'_> {
    pub fn passes(&self, walk: &mut Walk, world: &mut World) -> Result<bool> {
        Ok(match self {
            Test::Constant(truth) => *truth,
            Test::Name(pattern) => pattern.matches(walk.base_name()),
            Test::Path(pattern) => pattern.matches(walk.path()),
            Test::LinkText(pattern) => link_text(walk)?.is_some_and(|text| pattern.matches(&text)),
            Test::Regex(regex) => regex.is_match(walk.path())?,
            Test::Kind(letters) => letters.contains(&describe::kind_letter(walk.kind())),
            Test::OtherKind(letters) => letters.contains(&describe::kind_letter(other_kind(walk)?)),
            Test::Number(quantity, side, number) => measure(&metadata(walk)?, *quantity).cmp(number) == *side,
            Test::Time(time, window) => time_of(walk, *time)?.is_some_and(|time| window.holds(nanos(time))),
            Test::Used(window) => metadata(walk).map(|file| {
                file.accessed >= file.changed && window.holds(nanos(file.changed) - nanos(file.accessed))
            })?,
            Test::Permissions(how, bits) => {
                let file = metadata(walk)?;
                let (has, wanted) = (file.permissions(), bits[usize::from(file.is_dir())]);
                match how {
                    Permissions::Exactly => has == wanted,
                    Permissions::AllOf => has & wanted == wanted,
                    Permissions::AnyOf => wanted == 0 || has & wanted != 0,
                }
            }
            Test::Allows(access) => fs::access(walk.parent(), walk.name(), *access).is_ok(),
            Test::SameFile(id) => metadata(walk)?.id == *id,
            Test::FileSystem(kind) => world.file_system(metadata(walk)?.id.device) == *kind,
            Test::Empty if walk.kind() == FileKind::Directory => {
                super::super::is_empty_folder(walk.parent(), walk.name(), walk.follow())
                    .map_err(|errno| trouble(walk.path(), errno))?
            }
            Test::Empty => walk.kind() == FileKind::Regular && metadata(walk)?.size == 0,
            Test::NoUser => world.accounts.user_name(metadata(walk)?.uid).is_none(),
            Test::NoGroup => world.accounts.group_name(metadata(walk)?.gid).is_none(),
        })
    }
}

fn measure(file: &Metadata, quantity: Quantity) -> u64 {
    match quantity {
        Quantity::Uid => file.uid.into(),
        Quantity::Gid => file.gid.into(),
        Quantity::Inode => file.id.inode,
        Quantity::Links => file.links,
        Quantity::Size(unit) => file.size.div_ceil(unit),
    }
}

/// The kind of a link that was followed, or of the target of one that was not.
fn other_kind(walk: &Walk) -> Result<FileKind> {
    let other = match walk.follow() {
        Follow::Link if walk.kind() != FileKind::Symlink => return Ok(walk.kind()),
        Follow::Link => fs::stat(walk.parent(), walk.name()),
        Follow::Target => fs::lstat(walk.parent(), walk.name()),
    };
    match other {
        Err(Errno::NOENT | Errno::NOTDIR) => Ok(walk.kind()),
        other => other.map(|file| file.kind()).map_err(|errno| trouble(walk.path(), errno)),
    }
}
