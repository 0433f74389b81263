//! What the test programs share: temporary folders, and running scripts with rbox's or GNU's tools.

mod old_kernel;

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, chown, symlink};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, thread};

use rbox::sys::Fd;
use rbox::sys::signal::{self, Action};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Pid, Signal, kill_process_group};

const HOST_PATH: &str = "/usr/bin:/bin:/usr/sbin:/sbin";
/// The machine's own would boot, stop or change it. Even in new namespaces, its `init` empties the real `/tmp`.
const NEVER_BORROWED: &str = "init linuxrc halt poweroff reboot switch_root pivot_root getty mdev modprobe insmod rmmod \
    depmod sysctl hwclock watchdog devmem losetup swapon swapoff fstrim blockdev syslogd klogd crond crontab";
const NOBODY: u32 = 65534;
/// Only there to end a hang.
const TIMEOUT: Duration = Duration::from_secs(60);

/// The executable that Cargo built beside the tests, unless `TEST_RBOX` names another.
pub fn rbox() -> PathBuf {
    fs::canonicalize(env::var_os("TEST_RBOX").unwrap_or(env!("CARGO_BIN_EXE_rbox").into())).unwrap()
}

/// Whether that executable runs under qemu-user. See `tests/ship/emulate.sh`.
pub fn is_emulated() -> bool {
    env::var_os("TEST_EMULATED").is_some()
}

/// A folder that is removed when it is dropped.
pub struct TempDir(pub PathBuf);

impl Default for TempDir {
    fn default() -> TempDir {
        TempDir::inside(&env::temp_dir())
    }
}

impl TempDir {
    pub fn inside(parent: &Path) -> TempDir {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("rbox-test-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let path = parent.join(name);
        fs::create_dir(&path).unwrap();
        TempDir(path.canonicalize().unwrap())
    }
}

impl Drop for TempDir {
    fn drop(&mut self) {
        if fs::remove_dir_all(&self.0).is_err() {
            let _ = Command::new("chmod").arg("-R").arg("u+rwx").arg(&self.0).status();
            let _ = fs::remove_dir_all(&self.0);
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Ran {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub status: i32,
}

/// A PATH with a `bash` on it.
pub struct Tools {
    links: TempDir,
    path: String,
}

impl Tools {
    /// Only rbox's links. A build of some applets borrows the rest from the machine.
    pub fn rbox() -> Tools {
        let links = TempDir::default();
        // Other users cannot always reach the build folder.
        let own = links.0.join("rbox");
        if fs::hard_link(rbox(), &own).is_err() {
            assert!(Command::new("cp").arg(rbox()).arg(&own).status().unwrap().success());
        }
        for name in rbox::table::names() {
            symlink(&own, links.0.join(name)).unwrap();
        }
        let has_shell = rbox::table::find(b"bash").is_some();
        Tools::new(links, if cfg!(subset) || !has_shell { HOST_PATH } else { "" })
    }

    /// Has a debug build note each option that it parses from now on, and gives the folder of the notes.
    pub fn start_census(&self) -> PathBuf {
        let folder = self.links.0.join(rbox::options::census::FOLDER);
        fs::create_dir(&folder).unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o777)).unwrap();
        folder
    }

    pub fn gnu() -> Tools {
        Tools::new(TempDir::default(), HOST_PATH)
    }

    fn new(links: TempDir, fallback: &str) -> Tools {
        hide_inherited_descriptors();
        hide_ignored_signals();
        for (name, tool) in [("bash", "bash"), ("sh", "bash"), ("awk", "gawk")] {
            let mut places = env::split_paths(fallback).map(|folder| folder.join(tool));
            if let Some(place) = places.find(|place| place.is_absolute() && place.exists()) {
                let _ = symlink(place, links.0.join(name));
            }
        }
        for link in NEVER_BORROWED.split(' ').map(|name| links.0.join(name)).filter(|link| !link.exists()) {
            symlink("/bin/false", link).unwrap();
        }
        let path = format!("{}:{fallback}", links.0.display()).trim_end_matches(':').to_owned();
        Tools { links, path }
    }

    /// Runs `script` as `../script` in an empty folder, with no input and `vars` added to a fixed environment.
    pub fn run(&self, script: &[u8], vars: &[(&str, &str)]) -> Ran {
        let mut command = Command::new(self.links.0.join("bash"));
        command.arg0("bash");
        self.run_with(command, &work_folder(script), vars)
    }

    /// Like [`Tools::run`], but as process 1 of its own processes, mounts, network and host name.
    pub fn run_in_namespaces(&self, script: &[u8], vars: &[(&str, &str)]) -> Ran {
        let mut command = unshare();
        command.arg(self.links.0.join("bash"));
        self.run_with(command, &work_folder(script), vars)
    }

    /// Like [`Tools::run`], but never as root.
    pub fn run_unprivileged(&self, script: &[u8], vars: &[(&str, &str)]) -> Ran {
        let (mut command, top) = (Command::new(self.links.0.join("bash")), work_folder(script));
        if rustix::process::geteuid().is_root() {
            for folder in [&top.0, &top.0.join("work")] {
                chown(folder, Some(NOBODY), Some(NOBODY)).unwrap();
            }
            command.uid(NOBODY).gid(NOBODY);
        }
        command.arg0("bash");
        self.run_with(command, &top, vars)
    }

    /// A shell that will run `script` in `folder`, for a caller that connects its streams.
    pub fn shell(&self, script: &str, folder: &Path) -> Command {
        let mut command = Command::new(self.links.0.join("bash"));
        self.settle(command.arg0("bash").args(["-c", script]), folder);
        command
    }

    fn settle(&self, command: &mut Command, work: &Path) {
        old_kernel::refuse_newer_calls(command);
        command.current_dir(work).env_clear().env("HOME", work);
        command.envs([("PATH", &*self.path), ("LC_ALL", "C.UTF-8"), ("TZ", "UTC"), ("RBOX_HINTS", "off")]);
    }

    fn run_with(&self, mut command: Command, top: &TempDir, vars: &[(&str, &str)]) -> Ran {
        self.settle(command.arg("../script"), &top.0.join("work"));
        command.env("TMPDIR", &top.0).envs(vars.iter().copied());
        finish(command, &top.0)
    }
}

/// Whatever started the tests may have left descriptors open, and scripts would see them.
fn hide_inherited_descriptors() {
    let names = fs::read_dir("/proc/self/fd").unwrap().map(|entry| entry.unwrap().file_name());
    for number in names.map(|name| name.to_str().unwrap().parse().unwrap()).filter(|&number| number > 2) {
        let _ = fcntl_setfd(Fd(number), FdFlags::CLOEXEC);
    }
}

/// Under `nohup` or `&`, scripts would inherit ignored signals. A caught one is back to its default in a child.
fn hide_ignored_signals() {
    for signal in signal::Signal::all().filter(|&signal| signal != signal::Signal::PIPE) {
        if signal.action() == Ok(Action::Ignore) {
            signal.set_action(Action::Catch).unwrap();
        }
    }
}

/// A folder that holds `script` and an empty `work`.
fn work_folder(script: &[u8]) -> TempDir {
    rustix::process::umask(0o022.into());
    let top = TempDir::default();
    fs::create_dir(top.0.join("work")).unwrap();
    fs::write(top.0.join("script"), script).unwrap();
    top
}

fn unshare() -> Command {
    let mut command = Command::new("/usr/bin/unshare");
    command.args(["--mount", "--pid", "--net", "--uts", "--fork", "--kill-child", "--mount-proc"]);
    command
}

/// Never in a build of some applets. It borrows the machine's tools, and the machine's `init`, started as process 1,
/// would boot its services onto the real file system.
pub fn can_make_namespaces() -> bool {
    !cfg!(subset) && unshare().arg(rbox()).arg("--version").output().is_ok_and(|output| output.status.success())
}

fn finish(mut command: Command, folder: &Path) -> Ran {
    let errors = folder.join("stderr");
    let error_file = File::options().append(true).create(true).open(&errors).unwrap();
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(error_file);
    let child = command.process_group(0).spawn().unwrap();
    let _watchdog = watchdog(&child);
    let output = child.wait_with_output().unwrap();
    let errors = fs::read(errors).unwrap_or_default();
    let is_from_qemu = |line: &[u8]| is_emulated() && line.starts_with(b"qemu: uncaught target signal");
    let stderr = errors.split_inclusive(|&byte| byte == b'\n').filter(|line| !is_from_qemu(line)).flatten().copied();
    Ran { stdout: output.stdout, stderr: stderr.collect(), status: shell_status(output.status) }
}

/// Kills the process group that `child` leads, unless the result is dropped in time.
pub fn watchdog(child: &Child) -> mpsc::Sender<()> {
    let group = Pid::from_child(child);
    let (done, waiting) = mpsc::channel();
    thread::spawn(move || {
        if waiting.recv_timeout(TIMEOUT) == Err(mpsc::RecvTimeoutError::Timeout) {
            let _ = kill_process_group(group, Signal::KILL);
        }
    });
    done
}

/// As `$?` would show it.
pub fn shell_status(status: ExitStatus) -> i32 {
    status.code().or(status.signal().map(|signal| 128 + signal)).unwrap()
}

/// `work` applied to every item on all processors, in the items' order.
pub fn parallel_map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < items.len());
    let worker = || std::iter::from_fn(take).map(|index| (index, work(&items[index]))).collect::<Vec<_>>();
    // Twice the processors, since many scripts sleep.
    let count = 2 * thread::available_parallelism().map_or(1, usize::from);
    let mut results: Vec<(usize, R)> = thread::scope(|scope| {
        let workers: Vec<_> = (0..count).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    results.sort_by_key(|&(index, _)| index);
    results.into_iter().map(|(_, result)| result).collect()
}
