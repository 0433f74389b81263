//! How many processors and how much memory the container may really use.
//!
//! A limit can be set on the process's own control group or on any group above it, and the least one holds. Finding
//! them reads a few files, so ask only for a big job.

use crate::sys::resource::{self, Resource};
use crate::sys::{Fd, fs, machine, thread};
use crate::text::{number, path};

/// The processors that can be kept busy. To start threads, ask [`threads_that_fit`] too.
pub fn cpu_count() -> usize {
    let by_quota = own_groups("cpu").iter().filter_map(|group| cpu_quota(group)).min();
    by_quota.unwrap_or(usize::MAX).min(thread::allowed_cpus()).max(1)
}

/// The least of the machine's memory, the container's limit and the process's own limits, in bytes.
pub fn memory_limit() -> u64 {
    let own = [Resource::As, Resource::Data].map(|kind| resource::limit(kind).current);
    own.into_iter().chain([container_memory()]).flatten().fold(machine::total_memory(), u64::min)
}

/// What the control groups allow, in bytes. Version 1 gives a huge number for no limit.
pub fn container_memory() -> Option<u64> {
    let mut limits = Vec::new();
    for group in own_groups("memory") {
        for file in ["memory.max", "memory.high", "memory.limit_in_bytes"] {
            limits.extend(numbers_in(&group, file));
        }
    }
    limits.into_iter().min()
}

/// How many of the `wanted` threads, this one included, there is room for if each holds `buffers` bytes. Threads only
/// save time, so they get a small share of the memory, and the rest stays for the job itself.
pub fn threads_that_fit(wanted: usize, buffers: u64) -> usize {
    /// glibc sets this much address space aside for a thread's heap.
    const HEAP_RESERVATION: u64 = 128 << 20;
    const USUAL_STACK: u64 = 8 << 20;
    const SHARE: u64 = 4;
    if wanted <= 1 {
        return 1;
    }
    let with_stack = buffers.saturating_add(resource::limit(Resource::Stack).current.unwrap_or(USUAL_STACK));
    let limits_and_costs = [
        (resource::limit(Resource::As).current, with_stack.saturating_add(HEAP_RESERVATION)),
        (resource::limit(Resource::Data).current, with_stack),
        (Some(memory_limit()), buffers),
    ];
    let mut most = wanted as u64;
    for (limit, cost) in limits_and_costs {
        most = most.min(limit.unwrap_or(u64::MAX) / SHARE / cost.max(1));
    }
    most.max(1) as usize
}

/// One thread for each processor, up to `most`, as far as they fit with `buffers` bytes each.
pub fn thread_count(most: usize, buffers: u64) -> usize {
    threads_that_fit(cpu_count().min(most), buffers)
}

fn cpu_quota(group: &[u8]) -> Option<usize> {
    let (quota, period) = cpu_time(group)?;
    quota.div_ceil(period.max(1)).try_into().ok()
}

/// How much processor time a group may use, and in what period.
pub fn cpu_time(group: &[u8]) -> Option<(u64, u64)> {
    Some(match numbers_in(group, "cpu.max")[..] {
        [quota, period] => (quota, period),
        _ => (numbers_in(group, "cpu.cfs_quota_us").pop()?, numbers_in(group, "cpu.cfs_period_us").pop()?),
    })
}

/// The folders of this process's group for `controller`, and of those above it.
pub fn own_groups(controller: &str) -> Vec<Vec<u8>> {
    let memberships = fs::read(b"/proc/self/cgroup").unwrap_or_default();
    groups(&memberships, controller, &|folder| fs::stat(Fd::CWD, folder).is_ok())
}

/// The folders of the group that `memberships` gives for `controller`, and of those above it.
fn groups(memberships: &[u8], controller: &str, exists: &dyn Fn(&[u8]) -> bool) -> Vec<Vec<u8>> {
    const ROOT: &[u8] = b"/sys/fs/cgroup";
    // Version 2 has one hierarchy, on a line that names no controller.
    let group_under = |wanted: &[u8]| {
        memberships.split(|&byte| byte == b'\n').find_map(|line| {
            let mut fields = line.splitn(3, |&byte| byte == b':').skip(1);
            let is_wanted = fields.next()?.split(|&byte| byte == b',').any(|name| name == wanted);
            fields.next().filter(|_| is_wanted)
        })
    };
    let own_hierarchy = path::join(ROOT, controller.as_bytes());
    let (root, mut group) = match (group_under(controller.as_bytes()), group_under(b"")) {
        (Some(group), _) => (&own_hierarchy[..], group),
        (None, Some(group)) => (ROOT, group),
        (None, None) => return vec![ROOT.to_vec(), own_hierarchy],
    };
    // A container may have only its own part of the hierarchy mounted, so that the path's start is missing.
    while group.len() > 1 && !exists(&[root, group].concat()) {
        group = memchr::memchr(b'/', &group[1..]).map_or(b"", |slash| &group[slash + 1..]);
    }
    let mut folders = vec![root.to_vec()];
    while group.len() > 1 {
        folders.push([root, group].concat());
        group = path::parent(group);
    }
    folders
}

pub fn numbers_in(folder: &[u8], file: &str) -> Vec<u64> {
    let text = fs::read(&path::join(folder, file.as_bytes())).unwrap_or_default();
    text.split(u8::is_ascii_whitespace).filter_map(number::digits).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_is_found_with_those_above_it() {
        for (memberships, mounted, expected) in [
            ("0::/a/b\n", "/a/b", &["", "/a/b", "/a"][..]),
            ("0::/\n", "", &[""]),
            ("3:cpuset:/x\n2:cpu,cpuacct:/a\n0::/y\n", "/cpu/a", &["/cpu", "/cpu/a"]),
            ("2:cpu:/docker/id\n", "", &["/cpu"]),
            ("2:cpu:/docker/id/job\n", "/cpu/job", &["/cpu", "/cpu/job"]),
            ("", "", &["", "/cpu"]),
        ] {
            let full = |folder: &str| format!("/sys/fs/cgroup{folder}").into_bytes();
            let found = groups(memberships.as_bytes(), "cpu", &|folder| folder == full(mounted));
            assert_eq!(found, expected.iter().map(|folder| full(folder)).collect::<Vec<_>>(), "{memberships}");
        }
    }
}
