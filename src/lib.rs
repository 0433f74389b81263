//! rbox: a shell and the text and file tools in one executable.

#![cfg_attr(subset, allow(dead_code, unused_imports))]

#[macro_use]
pub mod error;

pub mod applet;
#[path = "../applets/mod.rs"]
mod applets;
pub mod backup;
pub mod cli;
pub mod command;
pub mod condition;
pub mod context;
pub mod copy;
pub mod hash;
pub mod hint;
pub mod io;
pub mod mode;
pub mod natural;
pub mod net;
pub mod options;
pub mod prelude;
pub mod prompt;
pub mod regex;
pub mod sort;
pub mod sys;
pub mod table;
pub mod text;
pub mod time;
pub mod vector;

/// The private parsers that the targets in `.fuzz` call.
#[cfg(fuzzing)]
pub mod fuzzing {
    pub use crate::applets::{awk, calc::bc, sed, sh, system::wget::http};
}
