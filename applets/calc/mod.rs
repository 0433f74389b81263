//! Tools that calculate.
