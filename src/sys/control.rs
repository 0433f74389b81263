//! Requests to device drivers, for the modules here that know what each one takes.

use super::{Fd, Result, check};

/// # Safety
///
/// The request must take a number or nothing, and touch no memory.
pub(super) unsafe fn with_number(device: Fd, request: u32, number: usize) -> Result<i32> {
    // SAFETY: the caller has seen to that.
    check(unsafe { libc::ioctl(device.0, request as _, number) })
}

/// Gives back `value` as the driver left it.
///
/// # Safety
///
/// The request must read or write one `T`, for which any bytes are valid.
pub(super) unsafe fn exchange<T>(device: Fd, request: u32, mut value: T) -> Result<T> {
    // SAFETY: the caller has seen to that.
    check(unsafe { libc::ioctl(device.0, request as _, &raw mut value) }).map(|_| value)
}
