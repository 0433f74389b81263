//! Tools that calculate.

pub mod bc;
mod decimal;
pub mod expr;
pub mod factor;
pub mod numfmt;
