//! Tools that calculate.

pub mod bc;
pub mod date;
mod decimal;
pub mod expr;
pub mod getopt;
pub mod numfmt;
pub mod test;
pub mod tsort;
