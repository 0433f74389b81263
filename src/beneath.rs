//! Reaching into a folder by names that cannot be trusted, such as those in an archive or a patch.

use crate::sys::fs::{self, FileId, OFlags};
use crate::sys::{Errno, Fd, File, Result};

/// The failure for a path that would leave its root. `openat2` uses the same number.
pub const ESCAPES: Errno = Errno::XDEV;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Missing {
    Fail,
    Create,
}

/// A handle on a folder that serves only to name what is in it, and so needs no permission to read it.
pub fn open_handle(dir: Fd, path: &[u8]) -> Result<File> {
    fs::open(dir, path, OFlags::PATH | OFlags::DIRECTORY, 0)
}

/// Opens the folder `path` under `root`. Symbolic links and `..` are followed only if they stay under `root`.
pub fn open_folder(root: Fd, path: &[u8], missing: Missing) -> Result<File> {
    let mut current: Option<File> = None;
    for name in path.split(|&byte| byte == b'/').filter(|name| !matches!(*name, b"" | b".")) {
        current = Some(step(root, current.as_deref().copied().unwrap_or(root), name, missing)?);
    }
    current.map_or_else(|| open_handle(root, b"."), Ok)
}

fn step(root: Fd, parent: Fd, name: &[u8], missing: Missing) -> Result<File> {
    let is_detour = match fs::open(parent, name, OFlags::PATH | OFlags::DIRECTORY | OFlags::NOFOLLOW, 0) {
        Ok(_) if name == b".." => true,
        Err(Errno::NOTDIR | Errno::LOOP) => true,
        Err(Errno::NOENT) if missing == Missing::Create => false,
        outcome => return outcome,
    };
    if is_detour {
        let folder = open_handle(parent, name)?;
        return if is_under(*folder, fs::stat(root, b".")?.id)? { Ok(folder) } else { Err(ESCAPES) };
    }
    match fs::make_dir(parent, name, 0o777) {
        Ok(()) | Err(Errno::EXIST) => step(root, parent, name, Missing::Fail),
        Err(errno) => Err(errno),
    }
}

fn is_under(folder: Fd, root: FileId) -> Result<bool> {
    let (mut current, mut below) = (open_handle(folder, b".")?, None);
    loop {
        let id = current.metadata()?.id;
        if id == root || below == Some(id) {
            return Ok(id == root);
        }
        (current, below) = (open_handle(*current, b"..")?, Some(id));
    }
}

/// Whether a component of `path` is `..`.
pub fn climbs(path: &[u8]) -> bool {
    path.split(|&byte| byte == b'/').any(|name| name == b"..")
}

/// Like [`open_folder`], for a path that the user chose, which may lead anywhere.
pub fn open_anywhere(dir: Fd, path: &[u8], missing: Missing) -> Result<File> {
    match open_handle(dir, path) {
        Err(Errno::NOENT) if missing == Missing::Create => {
            (1..path.len()).filter(|&end| path[end] == b'/').for_each(|end| _ = fs::make_dir(dir, &path[..end], 0o777));
            fs::make_dir(dir, path, 0o777).and_then(|()| open_handle(dir, path))
        }
        outcome => outcome,
    }
}
