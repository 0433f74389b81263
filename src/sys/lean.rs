//! Stand-ins that keep 650 kB of unused glibc and standard library out of the release.
//!
//! A few calls deep inside them pull in stdio, locales, iconv, name services, `dlopen` and a backtrace printer. The
//! linker takes the definitions here first, and then drops all that only the originals needed. Several names are
//! private to glibc, so `packaging/release.mk` turns this on only for the version that it is tested with.

use core::panic::PanicInfo;
use std::ffi::{CStr, c_char, c_int};
use std::fmt::{self, Write};

use super::{Fd, thread};

/// Gives each name a function with this body.
macro_rules! stand_in {
    ($body:expr => $($name:literal)+) => {$(
        const _: () = {
            // SAFETY: the comment above each list says why no caller needs the original.
            #[unsafe(export_name = $name)]
            extern "C" fn stand_in() -> usize {
                $body
            }
        };
    )+};
}

// `fork` and threads keep stdio, name services and locales in order, and rbox uses none of them.
stand_in!(0 => "_IO_enable_locks" "_IO_list_lock" "_IO_list_unlock" "_IO_list_resetlock" "_IO_iter_begin"
    "_IO_iter_end" "__nss_database_fork_prepare_parent" "__nss_database_fork_subprocess" "__res_thread_freeres"
    "__ctype_init");
// Start-up prepares for loading libraries and for unwinding.
stand_in!(0 => "_dl_init_paths" "_dl_init_static_paths" "_dl_get_origin" "_dl_find_object_init" "__register_frame_info"
    "__deregister_frame_info");
// `malloc` wants a bound for its arenas. The original parses a file in /sys, with locales.
stand_in!(thread::allowed_cpus() => "__get_nprocs");
// Only failed assertions, `malloc_stats`, the resolver, cancelled threads, unwinding, executable stacks and a return
// from `main` lead to these.
stand_in!(std::process::abort() => "__assert_fail" "__libc_dynarray_at_failure" "__strerror_r" "fprintf" "_IO_fputs"
    "fwrite" "_IO_iter_next" "_IO_iter_file" "__res_vinit" "__pthread_unwind" "_Unwind_Resume" "__gcc_personality_v0"
    "rust_eh_personality" "__nptl_change_stack_perm" "_dl_runtime_resolve_fxsave" "exit");

// SAFETY: only `malloc_stats` reads it, to pass it to `fprintf`.
#[unsafe(export_name = "stderr")]
static STDERR: usize = 0;

unsafe extern "C" {
    safe fn strerrordesc_np(errno: c_int) -> *const c_char;
    safe fn sigdescr_np(signal: c_int) -> *const c_char;
}

fn or_else(text: *const c_char, unknown: &'static CStr) -> *const c_char {
    if text.is_null() { unknown.as_ptr() } else { text }
}

// SAFETY: it does what the original does in the C locale.
#[unsafe(no_mangle)]
extern "C" fn strerror(errno: c_int) -> *const c_char {
    or_else(strerrordesc_np(errno), c"Unknown error")
}

// SAFETY: it does what the original does in the C locale.
#[unsafe(no_mangle)]
extern "C" fn strsignal(signal: c_int) -> *const c_char {
    or_else(sigdescr_np(signal), c"Unknown signal")
}

// SAFETY: it does what the original does, which has five vector versions for a few short names at start-up.
#[unsafe(no_mangle)]
unsafe extern "C" fn strncmp(left: *const u8, right: *const u8, most: usize) -> c_int {
    // SAFETY: each string ends in NUL or holds `most` bytes, and the search stops at either.
    let mut pairs = (0..most).map(|at| unsafe { (*left.add(at), *right.add(at)) });
    pairs.find(|&(a, b)| a != b || a == 0).map_or(0, |(a, b)| c_int::from(a) - c_int::from(b))
}

// SAFETY: as for `strncmp`.
#[unsafe(no_mangle)]
unsafe extern "C" fn strcmp(left: *const u8, right: *const u8) -> c_int {
    // SAFETY: both strings end in NUL.
    unsafe { strncmp(left, right, usize::MAX) }
}

// SAFETY: this is the symbol and the signature of a `#[panic_handler]`. The standard one would print a backtrace,
// which a stripped file without unwinding tables cannot give.
#[unsafe(export_name = concat!(env!("RUST_RUNTIME_PREFIX"), "17rust_begin_unwind"))]
fn panic(info: &PanicInfo) -> ! {
    struct Errors;
    impl Write for Errors {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            Fd::STDERR.write_all(text.as_bytes()).map_err(|_| fmt::Error)
        }
    }
    let _ = writeln!(Errors, "rbox: internal error: {info}");
    std::process::abort()
}

// SAFETY: it never returns, and ignores its arguments. The standard one would print a backtrace too.
#[unsafe(export_name = concat!(env!("RUST_RUNTIME_PREFIX"), "26___rust_alloc_error_handler"))]
fn allocation_failed() -> ! {
    super::start::out_of_memory()
}
