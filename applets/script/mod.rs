//! Small tools that steer a script: conditions, waiting and reading its options.

pub mod getopt;
pub mod sleep;
pub mod test;
pub mod truth;
