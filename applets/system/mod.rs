//! Tools that tell what machine this is, and what time.

pub mod date;
pub mod getconf;
pub mod nproc;
pub mod uname;
