//! The start of the process: its arguments, its environment and its allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{CStr, c_char};

use super::{Fd, process};
use crate::applet::Status;

/// Defines C's `main`, which passes the arguments and the environment to `$run` and exits with its status.
#[macro_export]
macro_rules! entry_point {
    ($run:path) => {
        #[global_allocator]
        static ALLOCATOR: $crate::sys::start::Allocator = $crate::sys::start::Allocator;

        // SAFETY: nothing else is named `main`, since the crate is `no_main`.
        #[unsafe(no_mangle)]
        extern "C" fn main(
            _: i32,
            arguments: $crate::sys::start::CList,
            environment: $crate::sys::start::CList,
        ) -> i32 {
            // SAFETY: the C library passes `main` two such lists, which last as long as the process.
            let (arguments, environment) = unsafe { (arguments.to_vec(), environment.to_vec()) };
            $crate::sys::process::exit($run(&arguments, environment))
        }
    };
}

/// A null-terminated list of C strings.
#[repr(transparent)]
pub struct CList(*const *const c_char);

impl CList {
    /// # Safety
    /// The list and its strings must be valid and unchanged for the rest of the process.
    pub unsafe fn to_vec(&self) -> Vec<&'static [u8]> {
        // SAFETY: the caller vouches for every entry up to the null one.
        unsafe {
            let count = (0..).take_while(|&index| !(*self.0.add(index)).is_null()).count();
            (0..count).map(|index| CStr::from_ptr(*self.0.add(index)).to_bytes()).collect()
        }
    }
}

/// The system's allocator, but running out of memory is a message and a status instead of an abort.
pub struct Allocator;

// SAFETY: every call goes to the system's allocator with the same arguments.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as the caller promises.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
fn out_of_memory() -> ! {
    let _ = Fd::STDERR.write_all(b"rbox: memory exhausted\n");
    process::exit(Status::TROUBLE)
}
