//! Small tools that steer a script: conditions, waiting, locks, templates and reading its options.

pub mod envsubst;
pub mod fallocate;
pub mod flock;
pub mod getopt;
pub mod ifne;
pub mod mountpoint;
pub mod run_parts;
pub mod sleep;
pub mod sponge;
pub mod test;
pub mod truth;
pub mod ts;
pub mod uuidgen;
