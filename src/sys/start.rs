//! The start of the process: its arguments, its environment, what the kernel tells it, and its allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{CStr, c_char};

use super::Status;
use super::{Fd, process};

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

/// What the kernel told the process at its start. rustix finds `getauxval` by `dlsym`, which fails in a static file.
fn auxiliary(key: libc::c_ulong) -> usize {
    // SAFETY: `getauxval` has no requirements.
    unsafe { libc::getauxval(key) as usize }
}

/// The path that `exec` was given, whatever `argv[0]` says.
pub fn executed_path() -> &'static [u8] {
    match auxiliary(libc::AT_EXECFN) {
        0 => b"",
        // SAFETY: the kernel leaves this string above the stack, for the life of the process.
        address => unsafe { CStr::from_ptr(std::ptr::with_exposed_provenance(address)) }.to_bytes(),
    }
}

pub fn page_size() -> usize {
    auxiliary(libc::AT_PAGESZ)
}

/// The unit of the times in `/proc`.
pub fn ticks_per_second() -> usize {
    auxiliary(libc::AT_CLKTCK)
}

/// The system's allocator, but running out of memory is a message and a status instead of an abort.
pub struct Allocator;

/// How far into the system's block ours starts. The C library puts a big block 16 bytes into a page, and AMD's Zen 3
/// takes three times as long over a `read` whose target is 1 to 31 bytes further into a page than its source.
#[inline(always)]
fn padding(size: usize, align: usize) -> usize {
    if size >= 64 << 10 && align <= 16 { 48 } else { 0 }
}

/// The layout of the system's block.
#[inline(always)]
fn padded(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size + padding(size, align), align).unwrap_or_else(|_| out_of_memory())
}

// SAFETY: each block lies inside one of the system's, after a padding that depends only on the block's layout and
// keeps its alignment.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: as the caller promises, and the padding is part of the block.
        unsafe { or_exit(System.alloc(padded(size, align))).add(padding(size, align)) }
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: as for `alloc`.
        unsafe { or_exit(System.alloc_zeroed(padded(size, align))).add(padding(size, align)) }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        let pad = padding(size, align);
        // SAFETY: `block` came from here with `layout`, and no more is copied than both blocks hold.
        unsafe {
            if pad == padding(new_size, align) {
                return or_exit(System.realloc(block.sub(pad), padded(size, align), new_size + pad)).add(pad);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, align));
            moved.copy_from_nonoverlapping(block, size.min(new_size));
            self.dealloc(block, layout);
            moved
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: `block` came from here with `layout`, so the system's block starts before it and has this layout.
        unsafe {
            let pad = padding(size, align);
            System.dealloc(block.sub(pad), Layout::from_size_align_unchecked(size + pad, align));
        }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
pub(super) fn out_of_memory() -> ! {
    let _ = Fd::STDERR.write_all(b"rbox: memory exhausted\n");
    process::exit(Status::TROUBLE)
}
