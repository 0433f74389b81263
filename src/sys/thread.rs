//! Threads, and how many processors and how much memory the container may really use.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use super::fs;
use crate::text::number;

type Work<'a> = &'a (dyn Fn() + Sync);

/// Runs `work` on up to `count` threads at once, this one included, and waits for them all. Threads may be
/// refused, so one call of `work` alone must be able to finish the job.
pub fn run_on(count: usize, work: Work) {
    run_beside(count.saturating_sub(1), work, &mut |_| work());
}

/// Runs `work` on up to `count` new threads while this one runs `own`, which is told how many there are.
pub fn run_beside(count: usize, work: Work, own: &mut dyn FnMut(usize)) {
    extern "C" fn start(work: *mut c_void) -> *mut c_void {
        // SAFETY: `work` points at the argument of `run_beside`, which joins this thread before it returns.
        unsafe { (*work.cast::<Work>())() };
        std::ptr::null_mut()
    }
    /// Joins even when `own` unwinds.
    struct Thread(libc::pthread_t);
    impl Drop for Thread {
        fn drop(&mut self) {
            // SAFETY: the thread was started and is joined only here.
            unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
        }
    }
    let start_one = |_| {
        let mut thread = MaybeUninit::uninit();
        let argument = (&raw const work).cast_mut().cast();
        // SAFETY: `work` is `Sync` and outlives the thread, and `thread` is set when the call succeeds.
        unsafe {
            let failure = libc::pthread_create(thread.as_mut_ptr(), std::ptr::null(), start, argument);
            (failure == 0).then(|| Thread(thread.assume_init()))
        }
    };
    let threads: Vec<Thread> = (0..count).map_while(start_one).collect();
    own(threads.len());
}

/// The processors that this process may be scheduled on.
pub fn allowed_cpus() -> usize {
    rustix::thread::sched_getaffinity(None).map_or(1, |cpus| cpus.count() as usize)
}

/// How many threads are worth running. It reads a few files, so ask only for a big job.
pub fn cpu_count() -> usize {
    let quota = match numbers_in("/sys/fs/cgroup/cpu.max")[..] {
        [quota, period] => Some((quota, period)),
        _ => numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_quota_us")
            .pop()
            .and_then(|quota| Some((quota, numbers_in("/sys/fs/cgroup/cpu/cpu.cfs_period_us").pop()?))),
    };
    let by_quota = quota.map_or(usize::MAX, |(quota, period)| quota.div_ceil(period.max(1)) as usize);
    allowed_cpus().min(by_quota).max(1)
}

/// The least of the machine's memory, the container's limit and the process's own limits, in bytes.
pub fn memory_limit() -> u64 {
    use rustix::process::{Resource, getrlimit};
    let machine = rustix::system::sysinfo();
    let mut limits = numbers_in("/sys/fs/cgroup/memory.max");
    limits.extend(numbers_in("/sys/fs/cgroup/memory/memory.limit_in_bytes"));
    limits.extend([Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current));
    limits.into_iter().fold(u64::from(machine.mem_unit).saturating_mul(machine.totalram as _), u64::min)
}

fn numbers_in(path: &str) -> Vec<u64> {
    fs::read(path.as_bytes()).unwrap_or_default().split(u8::is_ascii_whitespace).filter_map(number::digits).collect()
}
