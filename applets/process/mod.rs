//! Tools that start a command in other surroundings, or signal one.

pub mod env;
pub mod kill;
pub mod nice;
pub mod nohup;
pub mod nsenter;
pub mod printenv;
pub mod priority;
pub mod setsid;
pub mod stdbuf;
pub mod taskset;
pub mod time;
pub mod timeout;
pub mod unshare;
