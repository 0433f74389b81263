//! An associative array.
//!
//! Scripts print these tables unsorted and expect bash's order, so listing one works that order out: by the bucket
//! of the key's FNV-1 hash, and within a bucket by rank. Look-ups use a seeded table, which chosen keys cannot slow.

use std::hash::BuildHasher;

use hashbrown::HashTable;

use super::element::Element;
use crate::hash::RandomState;

#[derive(Clone)]
struct Entry {
    key: Element,
    value: Element,
    /// The newest ranks highest, but growth reverses the order.
    rank: i64,
}

#[derive(Clone, Default)]
pub struct Associative {
    entries: Vec<Entry>,
    /// Places in `entries`. A hash table is up to half empty, and is there twice while it grows, so it holds no more.
    places: HashTable<usize>,
    hasher: RandomState,
    insertions: i64,
    growths: u32,
}

impl Associative {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    fn buckets(&self) -> usize {
        1024 << (2 * self.growths)
    }

    fn place_of(&self, key: &[u8]) -> Option<usize> {
        self.places.find(self.hasher.hash_one(key), |&place| *self.entries[place].key == *key).copied()
    }

    pub fn get(&self, key: &[u8]) -> Option<&[u8]> {
        self.place_of(key).map(|place| &*self.entries[place].value)
    }

    /// The element, which is made empty if there was none.
    pub(super) fn entry(&mut self, key: &[u8]) -> &mut Element {
        let place = self.place_of(key).unwrap_or_else(|| self.add(key));
        &mut self.entries[place].value
    }

    fn add(&mut self, key: &[u8]) -> usize {
        let place = self.entries.len();
        if place >= 2 * self.buckets() {
            self.growths += 1;
            self.entries.iter_mut().for_each(|entry| entry.rank = -entry.rank);
        }
        self.insertions += 1;
        self.entries.push(Entry { key: Element::new(key), value: Element::default(), rank: self.insertions });
        let hash_at = |&place: &usize| self.hasher.hash_one(&*self.entries[place].key);
        self.places.insert_unique(hash_at(&place), place, hash_at);
        place
    }

    pub fn remove(&mut self, key: &[u8]) {
        let found = self.places.find_entry(self.hasher.hash_one(key), |&place| *self.entries[place].key == *key);
        let Ok(found) = found else { return };
        let (place, _) = found.remove();
        self.entries.swap_remove(place);
        let last = self.entries.len();
        if let Some(moved) = self.entries.get(place)
            && let Some(stale) = self.places.find_mut(self.hasher.hash_one(&*moved.key), |&place| place == last)
        {
            *stale = place;
        }
    }

    pub fn unordered_values(&self) -> impl Iterator<Item = &[u8]> {
        self.entries.iter().map(|entry| &*entry.value)
    }

    /// Keys with their values.
    pub fn in_order(&self) -> impl Iterator<Item = (&[u8], &[u8])> {
        let hash = |key: &[u8]| {
            key.iter().fold(0x811c_9dc5_u32, |hash, &byte| hash.wrapping_mul(0x0100_0193) ^ byte as i8 as u32)
        };
        let positions: Vec<_> =
            self.entries.iter().map(|entry| (hash(&entry.key) as usize % self.buckets(), -entry.rank)).collect();
        let order = crate::sort::order(positions.len(), &mut |a, b| positions[a].cmp(&positions[b]));
        order.into_iter().map(|place| (&*self.entries[place].key, &*self.entries[place].value))
    }
}
