//! Tools that start a command in other surroundings, or signal one.

pub mod env;
pub mod kill;
pub mod nice;
pub mod nohup;
pub mod printenv;
pub mod timeout;
