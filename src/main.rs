//! The executable: `argv[0]` or the first argument picks an applet.

// Rust's own start-up ignores SIGPIPE, reopens closed standard streams and costs system calls.
#![no_main]

rbox::entry_point!(rbox::cli::dispatch);
