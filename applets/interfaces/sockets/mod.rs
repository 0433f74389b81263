//! `ss` and `netstat`, which print the one list of sockets that `table` reads.

mod filter;
pub mod netstat;
mod owners;
pub mod ss;
mod table;
