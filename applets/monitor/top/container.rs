//! The limits of the control group that this process is in, and how much of them is used.

use super::super::labelled;
use crate::limits::{numbers_in, own_groups};
use crate::sys::fs;
use crate::text::path;

/// In bytes.
pub struct Memory {
    pub total: u64,
    pub free: u64,
    pub cached: u64,
    pub available: u64,
}

impl Memory {
    /// That of the group with the least limit, if this is below what the machine has.
    pub fn of_container(machine_total: u64) -> Option<Memory> {
        let first_of =
            |group: &[u8], files: [&str; 2]| files.into_iter().find_map(|file| numbers_in(group, file).pop());
        let limited = |group: Vec<u8>| Some((first_of(&group, ["memory.max", "memory.limit_in_bytes"])?, group));
        let (total, group) =
            own_groups("memory").into_iter().filter_map(limited).min().filter(|(limit, _)| *limit < machine_total)?;
        let charged = first_of(&group, ["memory.current", "memory.usage_in_bytes"])?.min(total);
        let details = fs::read(&path::join(&group, b"memory.stat")).unwrap_or_default();
        // Version 1 has the sums over the groups below under other names.
        let amount = |name: &str| {
            labelled(&details, &format!("total_{name} ")).pop().or(labelled(&details, &format!("{name} ")).pop())
        };
        let cached = (amount("active_file").unwrap_or(0) + amount("inactive_file").unwrap_or(0)).min(charged);
        Some(Memory { total, free: total - charged, cached, available: total - charged + cached })
    }
}

/// How many hundredths of a processor the container may use, if it has a limit.
pub fn cpu_percent() -> Option<u64> {
    let share = |group: &Vec<u8>| {
        crate::limits::cpu_time(group).map(|(quota, period)| quota.saturating_mul(100) / period.max(1))
    };
    own_groups("cpu").iter().filter_map(share).min()
}
