//! The machine's block devices, and finding one by a tag such as `LABEL=root`.

use super::probe::{self, Tags, partitions};
use crate::config_file::{fields, words};
use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, FileKind, Follow, OFlags};
use crate::sys::{self, Errno, Fd, File};
use crate::text::{number, path, split_once};

const BLOCK_CLASS: &[u8] = b"/sys/class/block";

/// Their paths. Either of /proc and /sys will do.
pub fn devices() -> Vec<Vec<u8>> {
    let Ok(table) = fs::read(b"/proc/partitions") else {
        return fs::list(Fd::CWD, BLOCK_CLASS)
            .unwrap_or_default()
            .iter()
            .map(|name| path::join(b"/dev", name))
            .collect();
    };
    let rows = fields(&table, b'\n').into_iter().skip(1);
    rows.filter_map(|row| Some(path::join(b"/dev", words(row).get(3)?))).collect()
}

/// Opening other kinds of file can block, or start a watchdog.
fn open(path: &[u8]) -> sys::Result<File> {
    let kind = fs::stat(Fd::CWD, path)?.kind();
    let is_flash_volume = kind == FileKind::CharacterDevice && path::base(path).starts_with(b"ubi");
    if !matches!(kind, FileKind::Regular | FileKind::BlockDevice) && !is_flash_volume {
        return Err(Errno::NOTBLK);
    }
    fs::open(Fd::CWD, path, OFlags::RDONLY | OFlags::NONBLOCK, 0)
}

pub fn tags_of(path: &[u8]) -> sys::Result<Tags> {
    let mut tags = probe::identify(*open(path)?);
    if let Some((disk, number)) = place_on_disk(path) {
        partitions::describe_partition(*disk, number, &mut tags);
    }
    Ok(tags)
}

/// The disk that a partition is on, and its number there.
fn place_on_disk(path: &[u8]) -> Option<(File, u64)> {
    let canonical = |path: &[u8]| resolve::canonical(path, MustExist::All, Follow::Target).ok();
    let folder = canonical(&path::join(BLOCK_CLASS, canonical(path)?.strip_prefix(b"/dev/")?))?;
    let number = number::digits(fs::read(&path::join(&folder, b"partition")).ok()?.trim_ascii())?;
    Some((open(&path::join(b"/dev", path::base(path::parent(&folder)))).ok()?, number))
}

/// The type of the file system in a file or on a device.
pub fn kind_of(path: &[u8]) -> Option<Vec<u8>> {
    probe::identify(*open(path).ok()?).get(b"TYPE").map(<[u8]>::to_vec)
}

pub fn is_tag(source: &[u8]) -> bool {
    matches!(split_once(source, b'='), Some((b"LABEL" | b"UUID" | b"PARTLABEL" | b"PARTUUID", _)))
}

/// Whether `tags` has `NAME=value`, where the value may be in quotes.
pub fn has_tag(tags: &Tags, wanted: &[u8]) -> bool {
    let Some((name, [b'"', value @ .., b'"'] | [b'\'', value @ .., b'\''] | value)) = split_once(wanted, b'=') else {
        return false;
    };
    tags.get(name).is_some_and(|found| found == value || name.ends_with(b"UUID") && found.eq_ignore_ascii_case(value))
}

/// The first device that has a tag, or else the true name of a path.
pub fn resolve(source: &[u8]) -> Option<Vec<u8>> {
    if !is_tag(source) {
        return resolve::canonical(source, MustExist::All, Follow::Target).ok();
    }
    devices().into_iter().find(|device| tags_of(device).is_ok_and(|tags| has_tag(&tags, source)))
}
