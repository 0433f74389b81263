//! The executable: `argv[0]` or the first argument picks an applet.

// Rust's own start-up ignores SIGPIPE, reopens closed standard streams and costs system calls.
#![no_main]
// `main` itself is defined by `sys::start`.
#![allow(unsafe_code)]

rbox::entry_point!(rbox::cli::dispatch);
