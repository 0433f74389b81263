//! Tools that tell what machine this is, and what time.

pub mod cal;
pub mod date;
pub mod getconf;
pub mod identity;
pub mod nproc;
pub mod uname;
