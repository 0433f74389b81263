//! Nothing is lost: each tool that replaces a file is killed at every system call, and each of its writes fails.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;

use crate::scene::files_under;
use crate::support::{TempDir, Tools, parallel_map, shell_status};
use crate::{STRACE, assert_none, can_inject};

/// A script that prepares the folder, which holds `data`, and the command to disturb.
const JOBS: &[(&str, &str)] = &[
    ("", "sed -i s/1/one/ data"),
    ("", "sed -i.old s/1/one/ data"),
    ("", "awk -i inplace '{ print NR }' data"),
    ("", "sort -r -o data data"),
    ("", "sort -r -S 64K -o data data"),
    ("", "unix2dos -q data"),
    ("unix2dos -q data", "dos2unix -q data"),
    ("", "iconv -f utf-8 -t utf-16 -o data data"),
    ("sed 5d data | diff -u data - > change", "patch -s data change"),
    ("sed 5d data | diff -u data - > change", "patch -sb data change"),
    ("", "gzip -n data"),
    ("gzip data", "gunzip data.gz"),
    ("", "mv data far/"),
    ("echo old > far/data", "mv data far/"),
];
/// These can fail for want of space.
const WRITING: &[&str] = &["write", "copy_file_range", "linkat", "renameat", "renameat2"];

/// Contents by name.
type Files = BTreeMap<String, Vec<u8>>;

/// A folder, with `far` leading to another file system if there is one.
struct Site<'a> {
    tools: &'a Tools,
    near: TempDir,
    far: TempDir,
}

impl<'a> Site<'a> {
    fn new(tools: &'a Tools, files: &Files) -> Site<'a> {
        let (near, memory) = (TempDir::default(), Path::new("/dev/shm"));
        let device = |path: &Path| fs::metadata(path).map(|metadata| metadata.dev()).ok();
        let is_far = device(memory).is_some() && device(memory) != device(&near.0);
        let far = if is_far { TempDir::inside(memory) } else { TempDir::default() };
        symlink(&far.0, near.0.join("far")).unwrap();
        for (name, content) in files {
            fs::write(near.0.join(name), content).unwrap();
        }
        Site { tools, near, far }
    }

    /// The status and the messages.
    fn run(&self, script: &str) -> (i32, String) {
        let output = self.tools.shell(script, &self.near.0).env("TMPDIR", &self.near.0).output().unwrap();
        (shell_status(output.status), String::from_utf8_lossy(&output.stderr).into())
    }

    fn files(&self) -> Files {
        let folders = [("", &self.near), ("far/", &self.far)];
        let files = folders.iter().flat_map(|(prefix, folder)| {
            let named = move |(path, content): (std::path::PathBuf, _)| {
                (format!("{prefix}{}", path.file_name().unwrap().display()), content)
            };
            files_under(&folder.0).into_iter().map(named)
        });
        files.collect()
    }
}

/// Each system call from the first mention of the file on, with its number among the calls of that name.
fn points_in(trace: &str) -> Vec<(&str, usize)> {
    let (mut counts, mut points) = (HashMap::new(), Vec::new());
    for (name, arguments) in trace.lines().skip(1).filter_map(|line| line.split_once('(')) {
        let count = *counts.entry(name).and_modify(|count| *count += 1).or_insert(1);
        if (!points.is_empty() || arguments.contains("\"data")) && !matches!(name, "brk" | "mmap" | "munmap" | "mremap")
        {
            points.push((name, count));
        }
    }
    points
}

/// Only SIGKILL may leave a temporary file.
fn damage(old: &Files, new: &Files, now: &Files, may_litter: bool) -> Option<String> {
    for (name, content) in now {
        let is_whole = [old, new].iter().any(|files| files.get(name) == Some(content));
        if !(is_whole || may_litter && name.contains(".rbox")) {
            return Some(format!("{name} is neither old nor new"));
        }
    }
    let holds = |files: &Files| files.iter().all(|(name, content)| now.get(name) == Some(content));
    (!holds(old) && !holds(new)).then(|| format!("only {:?} are left", now.keys()))
}

fn disturb(tools: &Tools, setup: &str, command: &str) -> Vec<String> {
    let site = Site::new(tools, &Files::from([("data".into(), crate::call::lines(6000))]));
    site.run(setup);
    let old = site.files();
    let (status, trace) = site.run(&format!("exec {STRACE} -q {command}"));
    let (new, points) = (site.files(), points_in(&trace));
    assert!(status == 0 && new != old && !points.is_empty(), "{command}: {trace}");
    let mut problems = Vec::new();
    for (call, count) in points {
        let faults = ["signal=TERM", "signal=KILL", "error=ENOSPC"];
        for fault in faults.into_iter().filter(|&fault| fault != "error=ENOSPC" || WRITING.contains(&call)) {
            let site = Site::new(tools, &old);
            let injection = format!("{call}:{fault}:when={count}");
            let (status, errors) = site.run(&format!("exec {STRACE} -o /dev/null -e inject={injection} {command}"));
            let now = site.files();
            let is_silent = now != new && (status == 0 || status < 128 && errors.is_empty());
            let problem = damage(&old, &new, &now, fault == "signal=KILL");
            let problem = problem.or(is_silent.then(|| "the failure was not reported".into()));
            problems.extend(problem.map(|problem| format!("{command}, with {injection}: {problem}")));
        }
    }
    problems
}

#[test]
fn files_are_wholly_old_or_wholly_new() {
    if can_inject() {
        let tools = Tools::rbox();
        let is_built = |command: &str| rbox::table::find(command.split(' ').next().unwrap().as_bytes()).is_some();
        let jobs: Vec<_> = JOBS.iter().filter(|(_, command)| is_built(command)).collect();
        assert_none(&parallel_map(&jobs, |(setup, command)| disturb(&tools, setup, command)).concat());
    }
}
