//! What needs a terminal, on a real pseudo-terminal.

mod session;
mod shell;
