//! Who this process is, and becoming someone else. A change affects only the calling thread.

use rustix::process::{self, Gid, Uid};
use rustix::thread;
pub use rustix::thread::CapabilitySet;

use super::Result;

pub fn real_user() -> u32 {
    process::getuid().as_raw()
}

/// The user whose rights the process has.
pub fn user() -> u32 {
    process::geteuid().as_raw()
}

pub fn is_root() -> bool {
    user() == 0
}

pub fn real_group() -> u32 {
    process::getgid().as_raw()
}

/// The group whose rights the process has.
pub fn group() -> u32 {
    process::getegid().as_raw()
}

pub fn supplementary_groups() -> Vec<u32> {
    process::getgroups().unwrap_or_default().into_iter().map(Gid::as_raw).collect()
}

pub fn has_capability(wanted: CapabilitySet) -> bool {
    thread::capabilities(None).is_ok_and(|sets| sets.effective.contains(wanted))
}

/// Sets the real, effective and saved user.
pub fn set_user(uid: u32) -> Result<()> {
    let uid = Uid::from_raw_unchecked(uid);
    thread::set_thread_res_uid(uid, uid, uid)
}

/// Sets the real, effective and saved group.
pub fn set_group(gid: u32) -> Result<()> {
    let gid = Gid::from_raw_unchecked(gid);
    thread::set_thread_res_gid(gid, gid, gid)
}

pub fn set_supplementary_groups(groups: &[u32]) -> Result<()> {
    let groups: Vec<Gid> = groups.iter().map(|&gid| Gid::from_raw_unchecked(gid)).collect();
    thread::set_thread_groups(&groups)
}
