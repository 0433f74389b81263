//! rbox: a shell and the text and file tools in one executable.
//!
//! This library exists so that the tests can reach the code. It is no public interface, and any of it may change.

#![doc(hidden)]
#![cfg_attr(subset, allow(dead_code, unused_imports))]

#[macro_use]
pub mod error;
#[macro_use]
pub mod options;
#[macro_use]
pub mod applet;

pub mod accounts;
#[path = "../applets/mod.rs"]
mod applets;
pub mod backup;
pub mod beneath;
pub mod cli;
pub mod codec;
pub mod command;
pub mod condition;
pub mod config_file;
pub mod context;
pub mod copy;
pub mod daemon;
pub mod exec;
pub mod hash;
pub mod hint;
pub mod io;
pub mod limits;
pub mod missing;
pub mod mode;
pub mod mounts;
pub mod natural;
pub mod net;
pub mod pool;
pub mod prelude;
pub mod prompt;
pub mod regex;
pub mod resolve;
pub mod sort;
#[allow(unsafe_code)]
pub mod sys;
pub mod syslog;
pub mod table;
pub mod terminal;
pub mod text;
pub mod time;
#[allow(unsafe_code)]
pub mod vector;
pub mod walk;

/// The private parsers that the targets in `.fuzz` call.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::applets::devices::{mdev, modules::image as module_image};
    pub use crate::applets::interfaces::{dhcp, ntpd};
    pub use crate::applets::services::{cron, syslogd};
    pub use crate::applets::{awk, calc::bc, sed, sh};
    pub use crate::applets::{boot::system::inittab, disks::probe};
}
