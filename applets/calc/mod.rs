//! Tools that calculate.
pub mod date;
