//! Tools that look at files and change them.

mod batch;
mod change;
pub mod chmod;
pub mod chown;
pub mod cp;
pub mod dd;
mod describe;
pub mod df;
pub mod dircolors;
pub mod du;
pub mod file;
pub mod find;
mod guard;
pub mod install;
pub mod link;
pub mod ln;
pub mod ls;
pub mod mkdir;
pub mod mknod;
pub mod mktemp;
mod mount_point;
pub mod mv;
pub mod pathchk;
pub mod pwd;
pub mod realpath;
mod remove;
pub mod rm;
pub mod rmdir;
mod selinux;
pub mod shred;
pub mod stat;
pub mod sync;
pub mod touch;
pub mod tree;
pub mod truncate;
pub mod which;
pub mod xargs;

use crate::copy::{self, Existing};
use crate::mode::ModeChange;
use crate::prelude::*;
use crate::sys::fs::{self, Follow};
use crate::sys::{self, Fd};

const STRIP_SLASHES: Row = Row::new("--strip-trailing-slashes", "drop slashes from the end of each SOURCE");

fn parse_mode(text: &[u8]) -> Result<ModeChange> {
    ModeChange::parse(text).ok_or_else(|| error!("invalid mode {}", value(text)))
}

fn is_empty_folder(dir: Fd, name: &[u8], follow: Follow) -> sys::Result<bool> {
    let mut is_empty = true;
    fs::read_dir(*fs::open_dir(dir, name, follow)?, &mut |_| is_empty = false)?;
    Ok(is_empty)
}

fn check_backup_may_happen(options: &copy::Options) -> Result<()> {
    if options.backup.is_some() && options.existing == Existing::Keep {
        fail_usage!("options --backup and --no-clobber are mutually exclusive");
    }
    Ok(())
}
