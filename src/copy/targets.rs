//! The operands of `cp`, `mv`, `ln` and `install`: sources, and then a file or a folder.

use crate::error::{Error, Result, file_error};
use crate::options::Row;
use crate::sys::fs::{self, Follow};
use crate::sys::{self, Errno, Fd};
use crate::text::path;
use crate::text::quote::quoted;

pub const TARGET_DIRECTORY: Row = Row::new("-t --target-directory=DIR", "put every SOURCE into DIR");
pub const NO_TARGET_DIRECTORY: Row =
    Row::new("-T --no-target-directory", "take the last operand as the new name, even if it is a folder");

#[derive(Clone, Copy)]
pub enum Target<'a> {
    File(&'a [u8]),
    Folder(&'a [u8]),
}

impl Target<'_> {
    pub fn path_for(self, source: &[u8]) -> Vec<u8> {
        match (self, path::base(source)) {
            (Target::File(file), _) => file.to_vec(),
            // Either would name something outside the folder.
            (Target::Folder(folder), b".." | b"/") => path::join(path::trim_slashes(folder), b"."),
            (Target::Folder(folder), name) => path::join(path::trim_slashes(folder), name),
        }
    }
}

/// The sources and their target. `folders` and `is_file` are from the two options above, and
/// `follow` says whether a link to a folder is a folder.
pub fn split<'a, 'w>(
    operands: &'a [&'w [u8]],
    folders: &[&'w [u8]],
    is_file: bool,
    follow: Follow,
) -> Result<(&'a [&'w [u8]], Target<'w>)> {
    let folder = match *folders {
        [] => None,
        [_] if is_file => fail!("cannot combine --target-directory (-t) and --no-target-directory (-T)"),
        [folder] => Some(folder),
        _ => fail!("multiple target directories specified"),
    };
    match (operands, folder) {
        ([], _) => fail_usage!("missing file operand"),
        (sources, Some(folder)) => match check_folder(folder, Follow::Target) {
            Ok(()) => Ok((sources, Target::Folder(folder))),
            Err(errno) => Err(file_error("target directory", folder, errno)),
        },
        ([only], None) => fail_usage!("missing destination file operand after {}", quoted(only)),
        ([_, _, extra, ..], None) if is_file => fail_usage!("extra operand {}", quoted(extra)),
        ([sources @ .., last], None) if is_file => Ok((sources, Target::File(last))),
        ([sources @ .., last], None) => match check_folder(last, follow) {
            Ok(()) => Ok((sources, Target::Folder(last))),
            Err(_) if sources.len() == 1 => Ok((sources, Target::File(last))),
            Err(errno) => Err(not_a_folder(last, errno)),
        },
    }
}

fn check_folder(path: &[u8], follow: Follow) -> sys::Result<()> {
    if fs::metadata(Fd::CWD, path, follow)?.is_dir() { Ok(()) } else { Err(Errno::NOTDIR) }
}

fn not_a_folder(target: &[u8], errno: Errno) -> Error {
    let error = file_error("target", target, errno);
    if error.details().hint.is_some() || !matches!(errno, Errno::NOENT | Errno::NOTDIR) {
        return error;
    }
    error.hint("several sources need a folder that exists as the last operand. If one name has a space, quote it")
}
