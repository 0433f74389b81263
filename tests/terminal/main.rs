//! What needs a terminal, on a real pseudo-terminal.

mod monitors;
mod pager;
mod session;
mod shell;
mod vi;
