//! The two kinds of lock that shadow's tools and PAM honour: a record lock on `/etc/.pwd.lock`, and beside each file
//! a `FILE.lock` that holds its owner's process id.

use std::time::Duration;

use super::System;
use crate::io::anonymous_file;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Errno, Fd, File, lock};
use crate::text::{number, path};

const PATIENCE: Duration = Duration::from_secs(15);

/// Dropping it releases them.
pub struct Locks {
    files: Vec<Vec<u8>>,
    _all: File,
}

impl Locks {
    pub fn take(system: &System) -> Result<Locks> {
        let all = fs::open(Fd::CWD, &system.path(b"/etc/.pwd.lock"), OFlags::WRONLY | OFlags::CREATE, 0o600)
            .and_then(|file| lock::await_records(*file, PATIENCE).map(|()| file));
        Ok(Locks { files: Vec::new(), _all: all.map_err(|errno| cannot_lock(&system.path(b"/etc/passwd"), errno))? })
    }

    pub fn add(&mut self, file: &[u8]) -> Result<()> {
        let lock = [file, b".lock"].concat();
        let deadline = sys::monotonic() + PATIENCE;
        loop {
            match create(&lock) {
                Ok(()) => break,
                Err(Errno::EXIST) => match living_owner(&lock) {
                    None => fs::unlink(Fd::CWD, &lock).map_err(|errno| cannot_lock(file, errno))?,
                    Some(_) if sys::monotonic() < deadline => sys::sleep(Duration::from_millis(50)),
                    Some(Pid(owner)) => {
                        let error = error!("cannot lock {}; try again later.", name(file)).status(Status::FAILURE);
                        return Err(error.hint(format_args!("process {owner} holds {}", name(&lock))));
                    }
                },
                Err(errno) => return Err(cannot_lock(file, errno)),
            }
        }
        self.files.push(lock);
        Ok(())
    }
}

impl Drop for Locks {
    fn drop(&mut self) {
        for lock in &self.files {
            let _ = fs::unlink(Fd::CWD, lock);
        }
    }
}

/// Where it can, it gives the file its name only when the id is in it.
fn create(lock: &[u8]) -> sys::Result<()> {
    let owner = format!("{}\0", Pid::own().0);
    let draft = anonymous_file(Fd::CWD, path::parent(lock), 0o600)?;
    draft.write_all(owner.as_bytes())?;
    fs::link_descriptor(*draft, Fd::CWD, lock).or_else(|_| {
        fs::open(Fd::CWD, lock, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, 0o600)?.write_all(owner.as_bytes())
    })
}

/// A lock with this process's own id is left over from an earlier boot or container.
fn living_owner(lock: &[u8]) -> Option<Pid> {
    let owner = Pid(number::leading_digits(&fs::read(lock).ok()?, 10)?.0.try_into().ok()?);
    (owner.0 > 0 && owner != Pid::own() && Signal(0).send(owner) != Err(Errno::SRCH)).then_some(owner)
}

fn cannot_lock(file: &[u8], errno: Errno) -> Error {
    let error = error!("cannot lock {}", name(file)).because(errno).status(Status::FAILURE);
    match errno {
        Errno::ACCESS | Errno::PERM => error.hint("only root can change accounts, since rbox is never set-uid"),
        _ => error,
    }
}
