//! Processes, users and the machine.

pub mod printenv;
