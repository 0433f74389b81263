//! Processes, users and the machine.

pub mod boot;
pub mod env;
pub mod hostname;
pub mod init;
pub mod kill;
pub mod nice;
pub mod nohup;
pub mod nproc;
pub mod printenv;
pub mod procs;
pub mod sleep;
pub mod terminal;
pub mod timeout;
pub mod uname;
pub mod user;
pub mod wget;
