//! This process's limits and its share of the processor.

pub use rustix::process::{Resource, Rlimit as Limit, getrlimit as limit, setrlimit as set_limit};

use super::Result;

pub fn niceness() -> Result<i32> {
    rustix::process::getpriority_process(None)
}

pub fn set_niceness(niceness: i32) -> Result<()> {
    rustix::process::setpriority_process(None, niceness)
}

pub fn forbid_core_dump() -> Result<()> {
    rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable)
}
