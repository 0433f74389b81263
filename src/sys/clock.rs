//! Clocks and sleeping.

use std::time::Duration;

use rustix::thread::NanosleepRelativeResult;
use rustix::time::{ClockId, Timespec};

/// A moment, counted from the start of 1970 in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    pub seconds: i64,
    pub nanos: u32,
}

impl Timestamp {
    pub fn now() -> Timestamp {
        Timestamp::read(libc::CLOCK_REALTIME)
    }

    /// The time by the clock that stamps files, which lags the exact one.
    pub fn coarse_now() -> Timestamp {
        Timestamp::read(libc::CLOCK_REALTIME_COARSE)
    }

    /// Through the C library, since in a static file rustix cannot find the kernel's fast path.
    fn read(clock: libc::clockid_t) -> Timestamp {
        let mut time = libc::timespec::default();
        // SAFETY: `time` is a valid place for the answer.
        unsafe { libc::clock_gettime(clock, &mut time) };
        Timestamp { seconds: time.tv_sec as _, nanos: time.tv_nsec as u32 }
    }

    fn since_zero(self) -> Duration {
        Duration::new(self.seconds as u64, self.nanos)
    }

    pub fn timespec(self) -> Timespec {
        Timespec { tv_sec: self.seconds, tv_nsec: self.nanos.into() }
    }
}

/// The smallest step of [`Timestamp::now`].
pub fn clock_resolution() -> Timestamp {
    let step = rustix::time::clock_getres(ClockId::Realtime);
    Timestamp { seconds: step.tv_sec, nanos: step.tv_nsec as u32 }
}

pub fn set_clock(to: Timestamp) -> super::Result<()> {
    rustix::time::clock_settime(ClockId::Realtime, to.timespec())
}

/// The time on a clock that never jumps.
pub fn monotonic() -> Duration {
    Timestamp::read(libc::CLOCK_MONOTONIC).since_zero()
}

pub fn since_boot() -> Duration {
    Timestamp::read(libc::CLOCK_BOOTTIME).since_zero()
}

pub fn timespec(duration: Duration) -> Timespec {
    Timespec { tv_sec: duration.as_secs().min(i32::MAX as u64) as i64, tv_nsec: duration.subsec_nanos().into() }
}

/// Sleeps for all of `duration`, through any signal that is caught.
pub fn sleep(duration: Duration) {
    let mut left = timespec(duration);
    while let NanosleepRelativeResult::Interrupted(rest) = rustix::thread::nanosleep(&left) {
        left = rest;
    }
}
