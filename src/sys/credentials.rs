//! Who this process is, and becoming someone else. A change affects only the calling thread.

use rustix::process::{self, Gid, Uid};
use rustix::thread;
pub use rustix::thread::{CapabilitySet, CapabilitySets};

use super::signal::Signal;
use super::{Fd, Result, check, fs};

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
    super::call::leave();
    let uid = Uid::from_raw_unchecked(uid);
    thread::set_thread_res_uid(uid, uid, uid)
}

/// Sets the real, effective and saved group.
pub fn set_group(gid: u32) -> Result<()> {
    super::call::leave();
    let gid = Gid::from_raw_unchecked(gid);
    thread::set_thread_res_gid(gid, gid, gid)
}

pub fn set_supplementary_groups(groups: &[u32]) -> Result<()> {
    super::call::leave();
    let groups: Vec<Gid> = groups.iter().map(|&gid| Gid::from_raw_unchecked(gid)).collect();
    thread::set_thread_groups(&groups)
}

/// Sets the real user, and the effective and saved one. `None` stays as it is.
pub fn set_users(real: Option<u32>, effective: Option<u32>) -> Result<()> {
    let effective = effective.map(Uid::from_raw_unchecked);
    thread::set_thread_res_uid(real.map(Uid::from_raw_unchecked), effective, effective)
}

pub fn set_groups(real: Option<u32>, effective: Option<u32>) -> Result<()> {
    let effective = effective.map(Gid::from_raw_unchecked);
    thread::set_thread_res_gid(real.map(Gid::from_raw_unchecked), effective, effective)
}

/// Gives up the user and group that a set-uid or set-gid bit on the executable gave. Usually it makes no system call.
#[inline]
pub fn drop_set_ids() -> Result<()> {
    // SAFETY: `getauxval` has no requirements.
    if unsafe { libc::getauxval(libc::AT_SECURE) } == 0 { Ok(()) } else { return_to_real_ids() }
}

/// Ids also differ when the caller set them so, as `setpriv --euid` does, and going back would then raise them.
#[cold]
fn return_to_real_ids() -> Result<()> {
    let bits = match fs::stat(Fd::CWD, b"/proc/self/exe") {
        Ok(executable) => executable.mode,
        Err(_) if real_user() == 0 => 0,
        Err(_) => libc::S_ISUID | libc::S_ISGID,
    };
    if bits & libc::S_ISGID != 0 {
        set_group(real_group())?;
    }
    if bits & libc::S_ISUID != 0 {
        set_user(real_user())?;
    }
    Ok(())
}

pub fn capabilities() -> Result<CapabilitySets> {
    thread::capabilities(None)
}

pub fn set_capabilities(sets: CapabilitySets) -> Result<()> {
    thread::set_capabilities(None, sets)
}

/// Only for requests whose arguments are numbers.
fn control(request: libc::c_int, first: u32, second: u32) -> Result<u32> {
    let [first, second, unused] = [first, second, 0].map(libc::c_ulong::from);
    // SAFETY: no caller's request takes an address.
    check(unsafe { libc::prctl(request, first, second, unused, unused) }).map(|answer| answer as u32)
}

/// Whether the capability with this number can still be gained. It fails if the kernel has no such one.
pub fn is_in_bounding_set(capability: u32) -> Result<bool> {
    control(libc::PR_CAPBSET_READ, capability, 0).map(|answer| answer != 0)
}

pub fn drop_from_bounding_set(capability: u32) -> Result<()> {
    control(libc::PR_CAPBSET_DROP, capability, 0).map(drop)
}

/// Whether the capability outlasts `exec`.
pub fn is_ambient(capability: u32) -> bool {
    control(libc::PR_CAP_AMBIENT, libc::PR_CAP_AMBIENT_IS_SET as u32, capability) == Ok(1)
}

pub fn set_ambient(capability: u32, is_wanted: bool) -> Result<()> {
    let change = if is_wanted { libc::PR_CAP_AMBIENT_RAISE } else { libc::PR_CAP_AMBIENT_LOWER };
    control(libc::PR_CAP_AMBIENT, change as u32, capability).map(drop)
}

/// Keeps the permitted capabilities through a change of user.
pub fn keep_capabilities() -> Result<()> {
    control(libc::PR_SET_KEEPCAPS, 1, 0).map(drop)
}

pub fn secure_bits() -> Result<u32> {
    control(libc::PR_GET_SECUREBITS, 0, 0)
}

pub fn set_secure_bits(bits: u32) -> Result<()> {
    control(libc::PR_SET_SECUREBITS, bits, 0).map(drop)
}

pub fn are_new_privileges_forbidden() -> bool {
    control(libc::PR_GET_NO_NEW_PRIVS, 0, 0) == Ok(1)
}

pub fn forbid_new_privileges() -> Result<()> {
    control(libc::PR_SET_NO_NEW_PRIVS, 1, 0).map(drop)
}

/// What this process gets when its parent ends, or signal 0. A change of user or group clears it.
pub fn parent_death_signal() -> Signal {
    let mut signal: libc::c_int = 0;
    // SAFETY: `signal` is a valid place for the answer.
    unsafe { libc::prctl(libc::PR_GET_PDEATHSIG, &raw mut signal) };
    Signal(signal)
}

pub fn set_parent_death_signal(signal: Signal) -> Result<()> {
    control(libc::PR_SET_PDEATHSIG, signal.0 as u32, 0).map(drop)
}
