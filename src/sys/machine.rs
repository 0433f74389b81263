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
    records.chunks_exact(size_of::<libc::utmpx>()).filter(is_login).count()
}
