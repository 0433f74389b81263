//! The applets. `build.rs` finds their declarations, and leaves out a folder that holds none that is wanted.

#[cfg(group = "archive")]
pub mod archive;
#[cfg(group = "awk")]
pub mod awk;
#[cfg(group = "calc")]
pub mod calc;
#[cfg(group = "compare")]
pub mod compare;
#[cfg(group = "files")]
pub mod files;
#[cfg(group = "grep")]
pub mod grep;
#[cfg(group = "script")]
pub mod script;
#[cfg(group = "sed")]
pub mod sed;
#[cfg(group = "sh")]
pub mod sh;
#[cfg(group = "system")]
pub mod system;
#[cfg(group = "text")]
pub mod text;
