//! The machine as a whole: its names, its memory and its power.

pub use rustix::system::{RebootCommand, reboot, sethostname as set_host_name, uname};

pub fn host_name() -> Vec<u8> {
    uname().nodename().to_bytes().to_vec()
}

/// In bytes.
pub fn total_memory() -> u64 {
    let machine = rustix::system::sysinfo();
    u64::from(machine.mem_unit).saturating_mul(machine.totalram as _)
}

/// How many of the `records` of a utmp file are logins.
pub fn count_logins(records: &[u8]) -> usize {
    let is_login = |record: &&[u8]| record.starts_with(&libc::USER_PROCESS.to_ne_bytes());
    /// As glibc writes them. musl keeps no such file.
    const RECORD: usize = if cfg!(target_arch = "aarch64") { 400 } else { 384 };
    records.chunks_exact(RECORD).filter(is_login).count()
}
