//! Advisory locks on files.

use std::time::Duration;

pub use rustix::fs::FlockOperation as Operation;

use super::{Errno, Fd, Result, monotonic, sleep};

/// The lock of `flock(2)`, which belongs to the open file. A caught signal gives EINTR.
pub fn whole_file(file: Fd, operation: Operation) -> Result<()> {
    rustix::fs::flock(file, operation)
}

/// Takes the write lock of `fcntl(2)`, which belongs to the process, on all of the file.
pub fn await_records(file: Fd, patience: Duration) -> Result<()> {
    let deadline = monotonic() + patience;
    loop {
        match rustix::fs::fcntl_lock(file, Operation::NonBlockingLockExclusive) {
            Err(Errno::AGAIN | Errno::ACCESS) if monotonic() < deadline => sleep(Duration::from_millis(10)),
            outcome => return outcome,
        }
    }
}

/// Sends this process SIGALRM after `delay` and then again and again, so that a wait which starts just too late for
/// one is ended by the next. Zero stops that.
pub fn interrupt_after(delay: Duration) {
    let time = |time: Duration| libc::timeval {
        tv_sec: time.as_secs().min(i32::MAX as u64) as _,
        tv_usec: time.subsec_micros() as _,
    };
    let timer = libc::itimerval { it_value: time(delay), it_interval: time(Duration::from_millis(10)) };
    // SAFETY: `timer` is valid, and the old one is not asked for.
    unsafe { libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut()) };
}

/// Whether another holds either kind of lock on the file. Finding out may take one, until the file is closed.
pub fn is_held(file: Fd) -> bool {
    let shared = Operation::NonBlockingLockShared;
    matches!(
        whole_file(file, shared).and_then(|()| rustix::fs::fcntl_lock(file, shared)),
        Err(Errno::AGAIN | Errno::ACCESS)
    )
}

/// Keeps the file open through `exec`, and with it its lock.
pub fn pass_on(file: Fd) -> Result<()> {
    rustix::io::fcntl_setfd(file, rustix::io::FdFlags::empty())
}
