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
    UserTicks = 10,
    SystemTicks = 11,
    Priority = 14,
    Nice = 15,
    Threads = 16,
    StartTicks = 18,
    VirtualBytes = 19,
    ResidentPages = 20,
}

pub struct Process {
    pub pid: i64,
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

    pub fn read(pid: i64) -> Option<Process> {
        let stat = fs::read(format!("/proc/{pid}/stat").as_bytes()).ok()?;
        // The name may itself hold blanks and parentheses.
        let (open, close) = (memchr::memchr(b'(', &stat)?, memchr::memrchr(b')', &stat)?);
        let mut fields = stat.get(close + 2..)?.split(|&byte| byte == b' ');
        let state = char::from(*fields.next()?.first()?);
        let numbers = fields.map(|field| number::signed(field).unwrap_or(0)).collect();
        Some(Process { pid, name: stat.get(open + 1..close)?.to_vec(), state, numbers })
    }

    pub fn stat(&self, field: Stat) -> i64 {
        self.numbers.get(field as usize).copied().unwrap_or(0)
    }

    pub fn path(&self, file: &str) -> Vec<u8> {
        format!("/proc/{}/{file}", self.pid).into_bytes()
    }

    /// Empty for a kernel thread or a zombie.
    pub fn arguments(&self) -> Vec<Vec<u8>> {
        let line = fs::read(&self.path("cmdline")).unwrap_or_default();
        line.split_inclusive(|&byte| byte == 0).map(|word| word.strip_suffix(b"\0").unwrap_or(word).to_vec()).collect()
    }

    /// The effective user, for `Uid:`, or group, for `Gid:`.
    pub fn owner(&self, label: &str) -> u32 {
        labelled(&fs::read(&self.path("status")).unwrap_or_default(), label).get(1).map_or(0, |&id| id as u32)
    }
}
