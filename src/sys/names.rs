//! Finding out whether a path means something else in each process, as `/dev/stdout` and a link to it do.
//!
//! Every such path passes through a symbolic link in `/proc`. So one system call that refuses to follow links clears
//! nearly all paths, and the rest are followed by hand.

use std::ffi::CStr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustix::fs::{Mode, OFlags, PROC_SUPER_MAGIC, ResolveFlags};

use super::fs::{Follow, with_c_string};
use super::{Errno, Fd};

/// The kernel's limit.
const MOST_LINKS: usize = 40;
/// The entries of `/proc/self` that a child has in common with its parent.
const INHERITED: [&[u8]; 5] = [b"cgroup", b"exe", b"mountinfo", b"mounts", b"net"];

/// What a path leads to or through.
#[derive(Debug, PartialEq, Eq)]
pub enum Reach {
    /// It is the same for any process.
    Elsewhere,
    /// A descriptor of whoever follows the path. `rest` is empty or starts with a slash.
    Descriptor { number: i32, rest: Vec<u8> },
    /// The folder of those descriptors.
    Descriptors,
    /// A descriptor of this very process, which the path names by its id.
    DescriptorById(i32),
    /// Anything else about a process.
    Process,
}

pub fn reach(dir: Fd, path: &[u8], follow: Follow) -> Reach {
    let is_entry = follow == Follow::Link && !path.contains(&b'/') && !is_self(path);
    if is_entry || path == b"/dev/null" || has_no_links(dir, path) { Reach::Elsewhere } else { walk(dir, path, follow) }
}

fn is_self(name: &[u8]) -> bool {
    matches!(name, b"self" | b"thread-self")
}

/// False if it cannot be told: before Linux 5.6, and under some seccomp filters.
fn has_no_links(dir: Fd, path: &[u8]) -> bool {
    static IS_MISSING: AtomicBool = AtomicBool::new(false);
    // Asking for a folder mostly fails, which leaves nothing to close.
    let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
    let probe = |path: &CStr| rustix::fs::openat2(dir, path, flags, Mode::empty(), ResolveFlags::NO_SYMLINKS).map(drop);
    match if IS_MISSING.load(Relaxed) { Err(Errno::LOOP) } else { with_c_string(path, probe) } {
        Ok(()) | Err(Errno::NOTDIR | Errno::NOENT) => true,
        Err(Errno::NOSYS | Errno::PERM) => {
            IS_MISSING.store(true, Relaxed);
            false
        }
        Err(_) => false,
    }
}

/// The first component that is not `.`, and what follows it.
fn split_first(mut path: &[u8]) -> Option<(&[u8], &[u8])> {
    loop {
        path = &path[path.iter().position(|&byte| byte != b'/')?..];
        let (name, rest) = path.split_at(memchr::memchr(b'/', path).unwrap_or(path.len()));
        if name != b"." {
            return Some((name, rest));
        }
        path = rest;
    }
}

fn walk(dir: Fd, path: &[u8], follow: Follow) -> Reach {
    // The way so far, which has no links and ends in a slash.
    let mut folder = if path.starts_with(b"/") { b"/".to_vec() } else { b"./".to_vec() };
    let (mut left, mut links) = (path.to_vec(), 0);
    while let Some((name, rest)) = split_first(&left).filter(|_| links <= MOST_LINKS) {
        let entry = [&folder, name].concat();
        match with_c_string(&entry, |entry| rustix::fs::readlinkat(dir, entry, Vec::new())) {
            Err(Errno::INVAL) => {
                folder = [&entry, &b"/"[..]].concat();
                left = rest.to_vec();
            }
            Err(_) => break,
            Ok(target) => {
                let target = target.as_bytes();
                // Links such as `/proc/mounts` only lead on to `self`.
                if !target.starts_with(b"self/") && is_in_proc(dir, &folder) {
                    return if is_self(name) { within_self(rest) } else { by_id(&folder, name, rest) };
                }
                if rest.is_empty() && follow == Follow::Link {
                    break;
                }
                if target.starts_with(b"/") {
                    folder = b"/".to_vec();
                }
                left = [target, rest].concat();
                links += 1;
            }
        }
    }
    Reach::Elsewhere
}

fn is_in_proc(dir: Fd, folder: &[u8]) -> bool {
    let path = if dir == Fd::CWD || folder.starts_with(b"/") {
        folder.to_vec()
    } else {
        [format!("/proc/self/fd/{}/", dir.0).as_bytes(), folder].concat()
    };
    with_c_string(&path, |path| rustix::fs::statfs(path)).is_ok_and(|found| found.f_type == PROC_SUPER_MAGIC)
}

/// As the kernel reads it, with no sign and no leading zero.
fn number_in(name: &[u8]) -> Option<i32> {
    matches!(name, b"0" | [b'1'..=b'9', ..]).then(|| str::from_utf8(name).ok()?.parse().ok())?
}

fn within_self(path: &[u8]) -> Reach {
    match split_first(path) {
        Some((b"fd", rest)) => match split_first(rest).map(|(name, rest)| (number_in(name), rest)) {
            None => Reach::Descriptors,
            Some((Some(number), rest)) => Reach::Descriptor { number, rest: rest.to_vec() },
            Some((None, _)) => Reach::Process,
        },
        Some((name, _)) if INHERITED.contains(&name) => Reach::Elsewhere,
        _ => Reach::Process,
    }
}

fn by_id(folder: &[u8], name: &[u8], rest: &[u8]) -> Reach {
    let own = format!("/{}/fd/", rustix::process::getpid().as_raw_nonzero());
    let number = number_in(name).filter(|_| rest.is_empty() && folder.ends_with(own.as_bytes()));
    number.map_or(Reach::Process, Reach::DescriptorById)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_told_apart_by_what_they_reach_with_and_without_the_kernels_help() {
        let descriptor = |number, rest: &str| Reach::Descriptor { number, rest: rest.into() };
        for (path, follow, expected) in [
            ("/proc/self/fd/7", Follow::Target, descriptor(7, "")),
            ("//proc/./thread-self//fd/3/a/b", Follow::Link, descriptor(3, "/a/b")),
            ("/proc/sys/../self/fd/", Follow::Target, Reach::Descriptors),
            ("/proc/self", Follow::Link, Reach::Process),
            ("/proc/self/fd/03", Follow::Target, Reach::Process),
            ("/proc/mounts", Follow::Target, Reach::Elsewhere),
            ("/proc/uptime", Follow::Target, Reach::Elsewhere),
            ("absent/self/fd/1", Follow::Target, Reach::Elsewhere),
        ] {
            assert_eq!(reach(Fd::CWD, path.as_bytes(), follow), expected, "{path}");
            assert_eq!(walk(Fd::CWD, path.as_bytes(), follow), expected, "{path}");
        }
    }
}
