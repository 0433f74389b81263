//! Each account file is wholly old or wholly new, at whichever system call a tool is killed.
//!
//! The tools work under `--prefix` or `--root` on a folder of the test's own. `adduser` and its kin have neither, and
//! save through the same code.

pub mod support;

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use support::{TempDir, parallel_map, rbox, shell_status};

const FILES: [(&str, &str); 6] = [
    ("passwd", "root:x:0:0::/root:/bin/sh\nann:x:1000:1000::/home/ann:/bin/sh\n"),
    ("shadow", "root:*:1::::::\nann:hash:1::::::\n"),
    ("group", "root:x:0:\ntty:x:5:ann\nann:x:1000:\n"),
    ("gshadow", "root:*::\ntty:*::ann\nann:!::\n"),
    ("subuid", "ann:100000:65536\n"),
    ("subgid", "ann:100000:65536\n"),
];
const JOBS: &[&str] = &[
    "useradd -P . -G tty bob",
    "usermod -P . -l bob -L ann",
    "userdel -P . ann",
    "groupadd -P . staff",
    "groupmod -P . -g 2000 -n staff ann",
    "groupdel -P . tty",
];
const ROOTS_JOBS: &[&str] = &["passwd -R . -l ann"];

struct System(TempDir);

impl System {
    fn new() -> System {
        let system = System(TempDir::default());
        fs::create_dir(system.0.0.join("etc")).unwrap();
        for (name, content) in FILES {
            fs::write(system.0.0.join("etc").join(name), content).unwrap();
        }
        system
    }

    fn run(&self, strace_options: &[&str], job: &str) -> i32 {
        let mut command = Command::new("strace");
        command.args(["-o", "trace"]).args(strace_options).arg(rbox()).args(job.split(' '));
        shell_status(command.current_dir(&self.0.0).env("SOURCE_DATE_EPOCH", "1700000000").output().unwrap().status)
    }

    fn contents(&self) -> [Option<String>; 6] {
        FILES.map(|(name, _)| fs::read_to_string(self.0.0.join("etc").join(name)).ok())
    }

    /// How often the last run made each system call, after the `exec` that started it.
    fn calls(&self) -> BTreeMap<String, usize> {
        let mut calls = BTreeMap::new();
        for line in fs::read_to_string(self.0.0.join("trace")).unwrap().lines().skip(1) {
            if let Some((name, _)) = line.split_once('(') {
                *calls.entry(name.to_owned()).or_default() += 1;
            }
        }
        calls
    }
}

#[test]
fn a_killed_tool_leaves_each_file_old_or_new() {
    if support::is_emulated() || !Command::new("strace").arg("true").output().is_ok_and(|ran| ran.status.success()) {
        return eprintln!("skipped: strace cannot trace rbox here");
    }
    let roots_jobs = if rustix::process::geteuid().is_root() { ROOTS_JOBS } else { &[] };
    for job in JOBS.iter().chain(roots_jobs) {
        let name = job.split(' ').next().unwrap();
        if rbox::table::find(name.as_bytes()).is_none() {
            continue;
        }
        let undisturbed = System::new();
        let old = undisturbed.contents();
        assert_eq!(undisturbed.run(&[], job), 0, "{job}");
        let new = undisturbed.contents();
        assert_ne!(old, new, "{job}");

        let moments = undisturbed
            .calls()
            .into_iter()
            .flat_map(|(call, count)| (1..=count).map(move |nth| format!("inject={call}:signal=KILL:when={nth}")));
        let statuses = parallel_map(&moments.collect::<Vec<_>>(), |moment| {
            let system = System::new();
            let status = system.run(&["-e", moment], job);
            let left = system.contents();
            for (at, content) in left.iter().enumerate() {
                assert!([&old[at], &new[at]].contains(&content), "{job}, {moment}: {} is {content:?}", FILES[at].0);
            }
            if left == old {
                assert_eq!(system.run(&[], job), 0, "{job}, {moment}: what was left is in the way");
            }
            status
        });
        let killed = statuses.iter().filter(|&&status| status == 137).count();
        assert!(killed > 50, "{job} was killed only {killed} times");
        println!("{job}: killed at {killed} of {} calls", statuses.len());
    }
}
