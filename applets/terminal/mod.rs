//! Tools for a person at a terminal.

pub mod clear;
pub mod tty;
