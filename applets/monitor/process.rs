//! What `/proc` says of each process.

use super::{labelled, read_proc};
use crate::prelude::*;
use crate::sys::{Fd, fs};
use crate::text::number;

/// The numbers in `/proc/PID/stat`, by their place after the state.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stat {
    Parent = 0,
    Group = 1,
    Session = 2,
    Terminal = 3,
    ForegroundGroup = 4,
    Flags = 5,
    MinorFaults = 6,
    MajorFaults = 8,
    UserTicks = 10,
    SystemTicks = 11,
    Priority = 14,
    Nice = 15,
    Threads = 16,
    StartTicks = 18,
    VirtualBytes = 19,
    ResidentPages = 20,
    Processor = 35,
    RealTimePriority = 36,
    Policy = 37,
}

pub struct Process {
    pub pid: i64,
    /// The same as `pid`, unless this is one of [`Process::threads`].
    pub thread: i64,
    pub name: Vec<u8>,
    pub state: char,
    numbers: Vec<i64>,
}

impl Process {
    /// Every process, by ascending id. One that ends meanwhile is left out.
    pub fn all() -> Result<Vec<Process>> {
        read_proc("self/stat")?;
        let pids = fs::list(Fd::CWD, b"/proc")?.into_iter().filter_map(|name| number::signed(&name));
        Ok(pids.filter_map(Process::read).collect())
    }

    /// Each with its own name, state and times.
    pub fn threads(&self) -> Vec<Process> {
        let (pid, mut threads) = (self.pid, Vec::new());
        for thread in
            fs::list(Fd::CWD, &self.path("task")).unwrap_or_default().iter().filter_map(|name| number::signed(name))
        {
            threads.extend(Process::read_in(pid, thread, format!("/proc/{pid}/task/{thread}")));
        }
        threads
    }

    pub fn read(pid: i64) -> Option<Process> {
        Process::read_in(pid, pid, format!("/proc/{pid}"))
    }

    fn read_in(pid: i64, thread: i64, folder: String) -> Option<Process> {
        let stat = fs::read((folder + "/stat").as_bytes()).ok()?;
        // The name may itself hold blanks and parentheses.
        let (open, close) = (memchr::memchr(b'(', &stat)?, memchr::memrchr(b')', &stat)?);
        let mut fields = stat.get(close + 2..)?.split(|&byte| byte == b' ');
        let state = char::from(*fields.next()?.first()?);
        let numbers = fields.map(|field| number::signed(field).unwrap_or(0)).collect();
        Some(Process { pid, thread, name: stat.get(open + 1..close)?.to_vec(), state, numbers })
    }

    pub fn stat(&self, field: Stat) -> i64 {
        self.numbers.get(field as usize).copied().unwrap_or(0)
    }

    /// The processor time that it has used.
    pub fn ticks(&self) -> i64 {
        self.stat(Stat::UserTicks) + self.stat(Stat::SystemTicks)
    }

    pub fn path(&self, file: &str) -> Vec<u8> {
        format!("/proc/{}/{file}", self.pid).into_bytes()
    }

    /// Empty for a kernel thread or a zombie.
    pub fn arguments(&self) -> Vec<Vec<u8>> {
        let line = fs::read(&self.path("cmdline")).unwrap_or_default();
        line.split_inclusive(|&byte| byte == 0).map(|word| word.strip_suffix(b"\0").unwrap_or(word).to_vec()).collect()
    }

    /// Its arguments, or else its name in brackets.
    pub fn command_line(&self) -> Vec<u8> {
        match self.arguments().join(&b' ') {
            line if line.is_empty() => {
                [&b"["[..], &self.name, if self.state == 'Z' { b"] <defunct>" } else { b"]" }].concat()
            }
            line => line,
        }
    }

    /// The effective user, for `Uid:`, or group, for `Gid:`.
    pub fn owner(&self, label: &str) -> u32 {
        self.status(label, 1) as u32
    }

    /// The `nth` number after `label` in its `status`.
    pub fn status(&self, label: &str, nth: usize) -> u64 {
        labelled(&fs::read(&self.path("status")).unwrap_or_default(), label).get(nth).copied().unwrap_or(0)
    }
}

/// How many digits a process's id may have.
pub fn pid_width() -> usize {
    let limit = labelled(&read_proc("sys/kernel/pid_max").unwrap_or_default(), "").pop();
    limit.and_then(|limit| limit.saturating_sub(1).checked_ilog10()).map_or(5, |digits| digits as usize + 1).max(5)
}
