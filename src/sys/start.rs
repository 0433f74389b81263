//! The start of the process: its arguments, its environment, and what the kernel tells it.

use std::ffi::{CStr, c_char};
use std::panic::PanicHookInfo;

use super::{Fd, Status, memory, process};

/// Defines C's `main`, which passes the arguments and the environment to `$run` and exits with its status.
#[macro_export]
macro_rules! entry_point {
    ($run:path) => {
        #[global_allocator]
        static ALLOCATOR: $crate::sys::call::WithCallHeap<$crate::sys::memory::Allocator> =
            $crate::sys::call::WithCallHeap($crate::sys::memory::Allocator);

        // SAFETY: nothing else is named `main`, since the crate is `no_main`.
        #[unsafe(no_mangle)]
        extern "C" fn main(
            _: i32,
            arguments: $crate::sys::start::CList,
            environment: $crate::sys::start::CList,
        ) -> i32 {
            // SAFETY: the C library passes `main` two such lists, which last as long as the process.
            unsafe { $crate::sys::start::run($run, arguments, environment) }
        }
    };
}

type Strings = Vec<&'static [u8]>;

/// # Safety
/// Both lists and their strings must be valid and unchanged for the rest of the process.
pub unsafe fn run(main: fn(&[&'static [u8]], Strings) -> Status, arguments: CList, environment: CList) -> i32 {
    if !cfg!(debug_assertions) {
        std::panic::set_hook(Box::new(report_panic));
    }
    memory::with_cache(&mut || {
        // SAFETY: the caller's promise.
        let (arguments, environment) = unsafe { (arguments.to_vec(), environment.to_vec()) };
        process::exit(main(&arguments, environment))
    });
    unreachable!()
}

/// One line, without the standard advice to ask for a backtrace, which a stripped file cannot give.
fn report_panic(panic: &PanicHookInfo) {
    // An applet's fault must not end the shell that called it.
    super::call::leave();
    let (file, line) = panic.location().map_or(("", 0), |place| (place.file(), place.line()));
    let message = panic.payload_as_str().unwrap_or_default();
    let _ = Fd::STDERR.write_all(format!("rbox: internal error: panicked at {file}:{line}: {message}\n").as_bytes());
}

/// A null-terminated list of C strings.
#[repr(transparent)]
pub struct CList(*const *const c_char);

impl CList {
    /// # Safety
    /// The list and its strings must be valid and unchanged for the rest of the process.
    unsafe fn to_vec(&self) -> Strings {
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
