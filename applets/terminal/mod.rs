//! Tools for a person at a terminal.

mod capabilities;
pub mod clear;
pub mod pager;
mod settings;
pub mod stty;
pub mod tput;
pub mod tty;
pub mod vi;
