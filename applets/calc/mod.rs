//! Tools that calculate.

pub mod date;
pub mod test;
