//! Who a process is, and becoming someone else.

pub mod chroot;
pub mod getent;
pub mod id;
mod identity;
pub mod su_exec;
