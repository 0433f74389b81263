//! Tools that filter and produce text.

pub mod echo;
pub mod path_parts;
pub mod printf;
pub mod tee;
pub mod truth;
pub mod yes;
