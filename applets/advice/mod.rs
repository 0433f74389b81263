//! Tools that read scripts without running them. They alone may use other applets' parsers.

pub mod check;
pub mod explain;
mod model;
