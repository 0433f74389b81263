//! System calls, and the home of `unsafe`.
//!
//! Calls that several applets make have a plain, non-generic wrapper here, so that each is compiled once. A call
//! that one applet makes may go to `rustix` directly.

pub mod beneath;
mod clock;
mod fd;
pub mod fs;
pub mod kernel_log;
pub mod layout;
#[cfg(any(lean, clippy))]
mod lean;
pub mod mounts;
pub mod pool;
pub mod process;
pub mod resolve;
pub mod shared_bytes;
mod short_str;
pub mod signal;
pub mod start;
pub mod thread;
pub mod users;
pub mod walk;
pub mod xattr;

pub use clock::{Timestamp, monotonic, since_boot, sleep, timespec};
pub use fd::{Fd, File, descriptor_limit, pipe};
pub use rustix::fs::SeekFrom;
pub use rustix::io::Errno;
pub use short_str::ShortStr;

pub type Result<T> = std::result::Result<T, Errno>;

/// The system's words for an error, such as "No such file or directory".
pub fn describe(errno: Errno) -> &'static str {
    // SAFETY: for an error that the kernel gives, `strerror` returns a constant, NUL-terminated string.
    let text = unsafe { std::ffi::CStr::from_ptr(libc::strerror(errno.raw_os_error())) };
    text.to_str().unwrap_or("Unknown error")
}

/// The result of a C call that returns -1 on failure.
fn check(returned: libc::c_int) -> Result<libc::c_int> {
    if returned == -1 { Err(last_errno()) } else { Ok(returned) }
}

fn last_errno() -> Errno {
    // SAFETY: the C library gives each thread a valid `errno`.
    Errno::from_raw_os_error(unsafe { *libc::__errno_location() })
}

/// Repeats `call` while a signal interrupts it.
pub fn retry<T>(mut call: impl FnMut() -> Result<T>) -> Result<T> {
    loop {
        match call() {
            Err(Errno::INTR) => {}
            outcome => return outcome,
        }
    }
}

/// Fills `bytes` with random ones, without waiting for entropy early in a boot.
pub fn fill_random(mut bytes: &mut [u8]) {
    use rustix::rand::{GetRandomFlags, getrandom};
    use std::hash::BuildHasher;
    while !bytes.is_empty() {
        match getrandom(&mut *bytes, GetRandomFlags::NONBLOCK) {
            Ok(count) => bytes = &mut bytes[count..],
            Err(_) => {
                let state = crate::hash::RandomState::default();
                return bytes.iter_mut().for_each(|byte| *byte = state.hash_one(monotonic()) as u8);
            }
        }
    }
}
