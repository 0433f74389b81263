//! `ss`, `netstat` and `lsof`, which print the one list of sockets that `table` reads.

mod filter;
pub mod lsof;
pub mod netstat;
mod owners;
pub mod ss;
mod table;
