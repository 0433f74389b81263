//! Tools for a board's hardware and its kernel's settings.

pub mod devmem;
pub mod hwclock;
pub mod mdev;
pub mod modules;
pub mod sysctl;
pub mod watchdog;

use crate::sys::{Fd, fs};
use crate::text::path;

/// The `.conf` files in `folders`, by name. One in an earlier folder hides those of its name in later ones.
fn configuration_files(folders: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let mut files: Vec<Vec<u8>> = Vec::new();
    for folder in folders {
        for name in fs::list(Fd::CWD, folder).unwrap_or_default() {
            if name.ends_with(b".conf") && !files.iter().any(|known| path::base(known) == name) {
                files.push(path::join(folder, &name));
            }
        }
    }
    crate::sort::by(&mut files, |a, b| path::base(a).cmp(path::base(b)));
    files
}

/// The names in a folder, in order. There are none if it cannot be read.
fn sorted_names(folder: &[u8]) -> Vec<Vec<u8>> {
    let mut names = fs::list(Fd::CWD, folder).unwrap_or_default();
    crate::sort::by(&mut names, Ord::cmp);
    names
}
