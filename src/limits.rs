//! How many processors and how much memory the container may really use.

use crate::sys::resource::{self, Resource};
use crate::sys::{fs, machine, thread};
use crate::text::number;

/// How many threads are worth running. It reads a few files, so ask only for a big job.
pub fn cpu_count() -> usize {
    let quota = match numbers_in("/sys/fs/cgroup/cpu.max")[..] {
        [quota, period] => Some((quota, period)),
        _ => numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_quota_us")
            .pop()
            .and_then(|quota| Some((quota, numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_period_us").pop()?))),
    };
    let by_quota = quota.map_or(usize::MAX, |(quota, period)| quota.div_ceil(period.max(1)) as usize);
    thread::allowed_cpus().min(by_quota).max(1)
}

/// The least of the machine's memory, the container's limit and the process's own limits, in bytes.
pub fn memory_limit() -> u64 {
    let mut limits = numbers_in("/sys/fs/cgroup/memory.max");
    limits.extend(numbers_in("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
    limits.extend([Resource::As, Resource::Data].into_iter().filter_map(|kind| resource::limit(kind).current));
    limits.into_iter().fold(machine::total_memory(), u64::min)
}

fn numbers_in(path: &str) -> Vec<u64> {
    fs::read(path.as_bytes()).unwrap_or_default().split(u8::is_ascii_whitespace).filter_map(number::digits).collect()
}
