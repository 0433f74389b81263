//! The counters of the processors and of each process at one moment.

use std::time::Duration;

use super::super::process::Process;
use super::super::read_proc;
use super::report::Settings;
use crate::prelude::*;
use crate::text::number;

/// The ticks that a processor has spent in each state, in the order of `/proc/stat`.
pub type CpuTicks = [u64; 8];

#[derive(Default)]
pub struct Sample {
    pub taken_at: Duration,
    /// All the processors together, and then each one, by name.
    pub cpus: Vec<(String, CpuTicks)>,
    /// By ascending id.
    pub tasks: Vec<Process>,
}

impl Sample {
    pub fn take(settings: &Settings) -> Result<Sample> {
        let mut cpus = Vec::new();
        for line in read_proc("stat")?.split(|&byte| byte == b'\n').filter_map(|line| line.strip_prefix(b"cpu")) {
            let mut words = line.split(|&byte| byte == b' ');
            let name = visible(words.next().unwrap_or_default()).to_string();
            let mut ticks = words.filter_map(number::digits);
            cpus.push((name, std::array::from_fn(|_| ticks.next().unwrap_or(0))));
        }
        let mut tasks = Process::all()?;
        tasks.retain(|task| settings.pids.is_empty() || settings.pids.contains(&task.pid));
        if settings.shows_threads {
            tasks = tasks.iter().flat_map(Process::threads).collect();
        }
        crate::sort::by(&mut tasks, |a, b| a.thread.cmp(&b.thread));
        Ok(Sample { taken_at: crate::sys::monotonic(), cpus, tasks })
    }

    pub fn task(&self, id: i64) -> Option<&Process> {
        self.tasks.binary_search_by_key(&id, |task| task.thread).ok().map(|index| &self.tasks[index])
    }
}
