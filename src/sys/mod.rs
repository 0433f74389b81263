//! System calls, and the home of `unsafe`.
//!
//! Only this folder names `rustix` or `libc`, and it imports nothing from the rest of rbox. Each call has a plain,
//! non-generic wrapper, so that it is compiled once and has one place to cope with old kernels.

pub mod block;
pub mod call;
mod clock;
mod control;
pub mod credentials;
mod fd;
pub mod frames;
pub mod fs;
mod handler;
pub mod hardware;
pub mod icmp;
pub mod kernel_log;
pub mod layout;
pub mod local_socket;
pub mod lock;
pub mod machine;
pub mod memory;
pub mod mount;
pub mod names;
pub mod namespace;
pub mod netlink;
pub mod notify;
pub mod process;
pub mod resource;
pub mod session;
pub mod shared_bytes;
mod short_str;
pub mod signal;
pub mod slew;
pub mod socket;
pub mod space;
pub mod start;
mod status;
pub mod storage;
pub mod terminal;
pub mod thread;
pub mod ticker;
pub mod volume;
mod words;
pub mod xattr;

pub use clock::{Timestamp, clock_resolution, monotonic, set_clock, since_boot, sleep, timespec};
pub use fd::{Fd, File, PIPE_BUF, descriptor_limit, pipe, poll_all};
pub use rustix::event::PollFlags;
pub use rustix::fs::SeekFrom;
pub use rustix::io::Errno;
pub use short_str::ShortStr;
pub use status::Status;
pub use words::describe;

pub type Result<T> = std::result::Result<T, Errno>;

/// The result of a C call that returns -1 on failure.
fn check(returned: libc::c_int) -> Result<libc::c_int> {
    if returned == -1 { Err(last_errno()) } else { Ok(returned) }
}

fn last_errno() -> Errno {
    // SAFETY: the C library gives each thread a valid `errno`.
    Errno::from_raw_os_error(unsafe { *libc::__errno_location() })
}

/// Whether a call may have failed only because it is newer than the kernel, or than a container's seccomp profile.
fn is_unknown_call(errno: Errno) -> bool {
    matches!(errno, Errno::NOSYS | Errno::PERM)
}

/// Puts `errno` back when it is dropped, as a signal handler must.
struct SavedErrno(libc::c_int);

impl SavedErrno {
    fn new() -> SavedErrno {
        // SAFETY: the C library gives each thread a valid `errno`.
        SavedErrno(unsafe { *libc::__errno_location() })
    }
}

impl Drop for SavedErrno {
    fn drop(&mut self) {
        // SAFETY: as above.
        unsafe { *libc::__errno_location() = self.0 };
    }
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
                let state = foldhash::fast::RandomState::default();
                return bytes.iter_mut().for_each(|byte| *byte = state.hash_one(monotonic()) as u8);
            }
        }
    }
}
