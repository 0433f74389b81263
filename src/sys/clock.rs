//! Clocks and sleeping.
//!
//! A 32-bit kernel has two of each call that takes a time: the original, whose seconds end in 2038, and since Linux 5.1
//! a wide one. Moments use the wide call unless it is refused, and timeouts always fit the original.

use std::time::Duration;

use libc::{c_long, c_void};
use rustix::time::{ClockId, Timespec};

use super::{Errno, Result, check, is_unknown_call};

/// The `timespec` of the original calls.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct OriginalTime {
    seconds: c_long,
    nanos: c_long,
}

impl OriginalTime {
    pub fn timeout(duration: Duration) -> OriginalTime {
        let time = timespec(duration);
        OriginalTime { seconds: time.tv_sec as c_long, nanos: time.tv_nsec as c_long }
    }

    fn moment(self) -> Timestamp {
        Timestamp { seconds: self.seconds as _, nanos: self.nanos as u32 }
    }
}

/// Falls back on `original`, with `times` in its form, if this is a 32-bit kernel that refused the wide call.
pub(super) fn or_original<const COUNT: usize>(
    wide: Result<()>,
    times: [Timestamp; COUNT],
    original: impl FnOnce(*const c_void) -> c_long,
) -> Result<()> {
    let fits = |time: &Timestamp| i32::try_from(time.seconds).is_ok();
    if cfg!(target_pointer_width = "32") && wide.is_err_and(is_unknown_call) && times.iter().all(fits) {
        let times = times.map(|time| OriginalTime { seconds: time.seconds as c_long, nanos: time.nanos as c_long });
        return check(original(times.as_ptr().cast()) as _).map(drop);
    }
    wide
}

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
    #[cfg(target_pointer_width = "64")]
    fn read(clock: libc::clockid_t) -> Timestamp {
        let mut time = libc::timespec::default();
        // SAFETY: `time` is a valid place for the answer.
        unsafe { libc::clock_gettime(clock, &mut time) };
        Timestamp { seconds: time.tv_sec as _, nanos: time.tv_nsec as u32 }
    }

    #[cfg(target_pointer_width = "32")]
    fn read(clock: libc::clockid_t) -> Timestamp {
        const CLOCK_GETTIME64: c_long = 403;
        let (mut wide, mut original) = (Timespec::default(), OriginalTime::default());
        // SAFETY: each is a valid place for its call's answer.
        unsafe {
            if libc::syscall(CLOCK_GETTIME64, clock, &raw mut wide) == 0 {
                return Timestamp { seconds: wide.tv_sec, nanos: wide.tv_nsec as u32 };
            }
            libc::syscall(libc::SYS_clock_gettime, clock, &raw mut original);
        }
        original.moment()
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
    let mut step = OriginalTime::default();
    // SAFETY: `step` is a valid place for the answer.
    unsafe { libc::syscall(libc::SYS_clock_getres, libc::CLOCK_REALTIME, &raw mut step) };
    step.moment()
}

pub fn set_clock(to: Timestamp) -> Result<()> {
    // SAFETY: the pointer is to one time.
    let original = |time: *const c_void| unsafe { libc::syscall(libc::SYS_clock_settime, libc::CLOCK_REALTIME, time) };
    or_original(rustix::time::clock_settime(ClockId::Realtime, to.timespec()), [to], original)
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
    let mut left = OriginalTime::timeout(duration);
    let left = &raw mut left;
    // SAFETY: the kernel reads the time, and writes what is left of it to the same place.
    while check(unsafe { libc::syscall(libc::SYS_nanosleep, left, left) } as _) == Err(Errno::INTR) {}
}
