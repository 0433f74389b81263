//! The one flavour of hash table, seeded for each run so that chosen keys cannot collide.
//!
//! MD5 is here too, as the one digest that is not a crate's.

pub mod md5;

pub use foldhash::fast::RandomState;

pub type Map<K, V> = hashbrown::HashMap<K, V, RandomState>;
pub type Set<K> = hashbrown::HashSet<K, RandomState>;
