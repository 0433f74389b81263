//! Processes' limits, their share of the processors and disks, and what they have used.

use std::time::Duration;

pub use rustix::process::{Resource, Rlimit as Limit, getrlimit as limit};

use super::process::Pid;
use super::{Result, check};

pub fn set_limit(resource: Resource, limit: Limit) -> Result<()> {
    super::call::leave();
    rustix::process::setrlimit(resource, limit)
}

pub fn niceness() -> Result<i32> {
    rustix::process::getpriority_process(None)
}

pub fn set_niceness(niceness: i32) -> Result<()> {
    super::call::leave();
    rustix::process::setpriority_process(None, niceness)
}

pub fn forbid_core_dump() -> Result<()> {
    super::call::leave();
    rustix::process::set_dumpable_behavior(rustix::process::DumpableBehavior::NotDumpable)
}

/// What the id of a priority stands for, in the kernel's order. Id 0 is the caller's own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Whose {
    Process,
    Group,
    User,
}

/// Only for calls whose arguments are numbers, and whose answer fits an `int`.
fn call(number: libc::c_long, arguments: [u32; 3]) -> Result<i32> {
    let [first, second, third] = arguments.map(libc::c_ulong::from);
    // SAFETY: no caller's system call takes an address.
    check(unsafe { libc::syscall(number, first, second, third) } as libc::c_int)
}

pub fn niceness_of(whose: Whose, id: u32) -> Result<i32> {
    // The kernel counts down from 20, so that no answer is negative.
    call(libc::SYS_getpriority, [whose as u32, id, 0]).map(|answer| 20 - answer)
}

pub fn set_niceness_of(whose: Whose, id: u32, niceness: i32) -> Result<()> {
    call(libc::SYS_setpriority, [whose as u32, id, niceness as u32]).map(drop)
}

/// A turn at the disks: a class, and a level within it.
#[derive(Clone, Copy)]
pub struct IoPriority {
    pub class: u16,
    pub level: u16,
}

const IO_CLASS_SHIFT: u32 = 13;

pub fn io_priority(whose: Whose, id: u32) -> Result<IoPriority> {
    let both = call(libc::SYS_ioprio_get, [whose as u32 + 1, id, 0])? as u16;
    Ok(IoPriority { class: both >> IO_CLASS_SHIFT, level: both % (1 << IO_CLASS_SHIFT) })
}

pub fn set_io_priority(whose: Whose, id: u32, IoPriority { class, level }: IoPriority) -> Result<()> {
    let both = u32::from(class) << IO_CLASS_SHIFT | u32::from(level);
    call(libc::SYS_ioprio_set, [whose as u32 + 1, id, both]).map(drop)
}

/// The most that Linux can be built for.
pub const MOST_PROCESSORS: usize = 8192;

/// For each processor, whether a thread may run on it.
pub fn affinity(thread: Pid) -> Result<Vec<bool>> {
    let mut mask = [0_u8; MOST_PROCESSORS / 8];
    // SAFETY: `mask` is a valid place for that many bytes.
    check(unsafe { libc::syscall(libc::SYS_sched_getaffinity, thread.0, mask.len(), mask.as_mut_ptr()) } as _)?;
    Ok((0..MOST_PROCESSORS).map(|at| mask[at / 8] >> (at % 8) & 1 == 1).collect())
}

pub fn set_affinity(thread: Pid, allowed: &[bool]) -> Result<()> {
    let mask: Vec<u8> =
        allowed.chunks(8).map(|bits| bits.iter().rfold(0, |byte, &bit| byte << 1 | u8::from(bit))).collect();
    // SAFETY: `mask` holds that many bytes.
    check(unsafe { libc::syscall(libc::SYS_sched_setaffinity, thread.0, mask.len(), mask.as_ptr()) } as _).map(drop)
}

/// What processes have used, as far as Linux counts it.
#[derive(Clone, Copy)]
pub struct Usage {
    pub user: Duration,
    pub system: Duration,
    pub peak_kilobytes: u64,
    pub major_faults: u64,
    pub minor_faults: u64,
    pub blocks_read: u64,
    pub blocks_written: u64,
    pub waits: u64,
    pub preemptions: u64,
}

/// Waits for a child to end, without collecting it, and gives what it and the children that it waited for used.
pub fn await_usage(child: Pid) -> Result<Usage> {
    // The kernel's `rusage` is all `long`s, whatever the C library's has.
    let mut raw: [libc::c_ulong; 18] = [0; 18];
    let (flags, no_details) = (libc::WEXITED | libc::WNOWAIT, std::ptr::null_mut::<libc::siginfo_t>());
    // SAFETY: `raw` is a valid place for the answer, and the details may be left out.
    let mut wait =
        || unsafe { libc::syscall(libc::SYS_waitid, libc::P_PID, child.0, no_details, flags, raw.as_mut_ptr()) };
    super::retry(|| check(wait() as _))?;
    let count = |at: usize| -> u64 { raw[at] as _ };
    let time = |at: usize| Duration::from_secs(count(at)) + Duration::from_micros(count(at + 1));
    Ok(Usage {
        user: time(0),
        system: time(2),
        peak_kilobytes: count(4),
        minor_faults: count(8),
        major_faults: count(9),
        blocks_read: count(11),
        blocks_written: count(12),
        waits: count(16),
        preemptions: count(17),
    })
}
