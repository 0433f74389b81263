//! Making namespaces and entering them.

use super::{Fd, Result, check};

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Namespace {
    flag: libc::c_int,
    /// Its name under `/proc/PID/ns`.
    pub file: &'static str,
}

impl Namespace {
    pub const USER: Namespace = Namespace { flag: libc::CLONE_NEWUSER, file: "user" };
    pub const CGROUP: Namespace = Namespace { flag: libc::CLONE_NEWCGROUP, file: "cgroup" };
    pub const IPC: Namespace = Namespace { flag: libc::CLONE_NEWIPC, file: "ipc" };
    pub const UTS: Namespace = Namespace { flag: libc::CLONE_NEWUTS, file: "uts" };
    pub const NET: Namespace = Namespace { flag: libc::CLONE_NEWNET, file: "net" };
    pub const PID: Namespace = Namespace { flag: libc::CLONE_NEWPID, file: "pid" };
    pub const MOUNT: Namespace = Namespace { flag: libc::CLONE_NEWNS, file: "mnt" };
    pub const TIME: Namespace = Namespace { flag: 0x80, file: "time" };

    /// Joins the one that `file` is open on.
    pub fn enter(self, file: Fd) -> Result<()> {
        // SAFETY: `setns` takes only numbers.
        check(unsafe { libc::setns(file.0, self.flag) }).map(drop)
    }
}

/// Moves this process into a new namespace of each kind. Only its children get those of processes and of time.
pub fn create(kinds: &[Namespace]) -> Result<()> {
    // SAFETY: none of these flags parts the thread from the process's descriptors or memory.
    check(unsafe { libc::unshare(kinds.iter().fold(0, |flags, kind| flags | kind.flag)) }).map(drop)
}
