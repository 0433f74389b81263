//! The one flavour of hash table, seeded for each run so that chosen keys cannot collide.

pub use foldhash::fast::RandomState;

pub type Map<K, V> = hashbrown::HashMap<K, V, RandomState>;
pub type Set<K> = hashbrown::HashSet<K, RandomState>;
