//! Mount tables: what is attached, and what `/etc/fstab` asks for.

use crate::sys::fs;
use crate::sys::{Fd, Result};
use crate::text::escape;

/// A line of `/etc/fstab` or `/proc/self/mounts`.
#[derive(Clone, Default)]
pub struct Mount {
    pub source: Vec<u8>,
    pub point: Vec<u8>,
    pub kind: Vec<u8>,
    pub options: Vec<u8>,
}

/// What is attached now, oldest first.
pub fn attached() -> Result<Vec<Mount>> {
    read_table(b"/proc/self/mounts")
}

pub fn read_table(path: &[u8]) -> Result<Vec<Mount>> {
    let entry = |line: &[u8]| {
        let mut fields = line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty()).map(unescape);
        let source = fields.next().filter(|source| !source.starts_with(b"#"))?;
        let point = fields.next()?;
        let kind = fields.next().unwrap_or_else(|| b"auto".to_vec());
        Some(Mount { source, point, kind, options: fields.next().unwrap_or_default() })
    };
    Ok(fs::read(path)?.split(|&byte| byte == b'\n').filter_map(entry).collect())
}

/// Mount tables write blanks and backslashes in octal, as `\040`.
pub fn unescape(field: &[u8]) -> Vec<u8> {
    escape::decode_numbered(field, b'\\', 8, 3)
}

/// The newest entry whose mount point is `place`, or else whose source is.
pub fn find(table: Vec<Mount>, place: &[u8]) -> Option<Mount> {
    let id_of = |path: &[u8]| fs::stat(Fd::CWD, path).ok().map(|metadata| metadata.id);
    // By name first, since looking at a dead network mount would hang.
    let index = table.iter().rposition(|entry| entry.point == place).or_else(|| {
        let id = id_of(place);
        let by_point = table.iter().rposition(|entry| id.is_some() && id_of(&entry.point) == id);
        by_point.or_else(|| table.iter().rposition(|entry| entry.source == place))
    });
    table.into_iter().nth(index?)
}
