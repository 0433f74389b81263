//! The hash table of an array: entries in order of arrival, and a linearly probed index of them.

use std::hash::{BuildHasher, Hasher};

use super::key::{LongTexts, PackedKey};
use super::{Key, Keys, Value};

#[derive(Default)]
pub struct Table {
    /// A power of two of them, at most five eighths used.
    slots: Vec<Slot>,
    entries: Vec<Entry>,
    long_texts: LongTexts,
    count: usize,
    /// Seeded at random, so that nobody can prepare keys that collide.
    hasher: crate::hash::RandomState,
}

/// Holds the hash, so that probing and growing never have to visit other keys' entries.
#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// One more than the entry's position; 0 in a free slot.
    entry: u32,
}

struct Entry {
    key: PackedKey,
    /// `None` once deleted.
    value: Option<Value>,
}

/// Where a key is in the index, or would go.
struct Probe {
    hash: u32,
    slot: usize,
    entry: Option<usize>,
}

impl Table {
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn probe(&self, key: Key) -> Probe {
        let mut hasher = self.hasher.build_hasher();
        match PackedKey::short(key) {
            Ok(packed) => {
                hasher.write_u128(packed.bits());
                self.search(hasher.finish(), |other| other.bits() == packed.bits())
            }
            Err(text) => {
                hasher.write(text);
                self.search(
                    hasher.finish(),
                    |other| matches!(other.unpack(&self.long_texts), Key::Text(o) if o == text),
                )
            }
        }
    }

    #[inline(always)]
    fn search(&self, hash: u64, is_wanted: impl Fn(&PackedKey) -> bool) -> Probe {
        // Linear probing needs better low bits than one multiplication leaves in a run of integers.
        let hash = (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        let mask = self.slots.len().wrapping_sub(1);
        let mut slot = hash as usize & mask;
        while let Some(&Slot { hash: found, entry: entry @ 1.. }) = self.slots.get(slot) {
            if found == hash && is_wanted(&self.entries[entry as usize - 1].key) {
                return Probe { hash, slot, entry: Some(entry as usize - 1) };
            }
            slot = (slot + 1) & mask;
        }
        Probe { hash, slot, entry: None }
    }

    #[inline(never)]
    pub fn get(&self, key: Key) -> Option<&Value> {
        self.entries[self.probe(key).entry?].value.as_ref()
    }

    /// The value for `key`, which is added if it is missing.
    #[inline(never)]
    pub fn entry(&mut self, key: Key) -> &mut Value {
        let probe = self.probe(key);
        let position = probe.entry.unwrap_or_else(|| self.add(key, probe.hash));
        self.entries[position].value.get_or_insert(Value::Untyped)
    }

    #[inline(never)]
    fn add(&mut self, key: Key, hash: u32) -> usize {
        if self.count * 8 >= self.slots.len() * 5 {
            self.reindex((self.slots.len() * 2).max(8), &|entry| entry);
        }
        self.entries.push(Entry { key: PackedKey::store(key, &mut self.long_texts), value: Some(Value::Untyped) });
        self.count += 1;
        self.place(Slot { hash, entry: self.entries.len() as u32 });
        self.entries.len() - 1
    }

    #[inline(always)]
    fn place(&mut self, new: Slot) {
        let mask = self.slots.len() - 1;
        let mut slot = new.hash as usize & mask;
        while self.slots[slot].entry != 0 {
            slot = (slot + 1) & mask;
        }
        self.slots[slot] = new;
    }

    #[inline(always)]
    fn reindex(&mut self, size: usize, renumber: &impl Fn(u32) -> u32) {
        for Slot { hash, entry } in std::mem::replace(&mut self.slots, vec![Slot::default(); size]) {
            if entry != 0 {
                self.place(Slot { hash, entry: renumber(entry) });
            }
        }
    }

    pub fn remove(&mut self, key: Key) -> Option<Value> {
        let probe = self.probe(key);
        let value = self.entries[probe.entry?].value.take();
        self.count -= 1;
        self.vacate(probe.slot);
        if self.entries.len() > self.count * 2 + 32 {
            self.compact();
        }
        value
    }

    /// Frees a slot, moving back the later ones that a search could otherwise no longer reach.
    fn vacate(&mut self, mut hole: usize) {
        let mask = self.slots.len() - 1;
        let mut slot = (hole + 1) & mask;
        while self.slots[slot].entry != 0 {
            if slot.wrapping_sub(self.slots[slot].hash as usize) & mask >= slot.wrapping_sub(hole) & mask {
                self.slots[hole] = self.slots[slot];
                hole = slot;
            }
            slot = (slot + 1) & mask;
        }
        self.slots[hole] = Slot::default();
    }

    /// Gives back the space of deleted entries.
    fn compact(&mut self) {
        let old_texts = std::mem::take(&mut self.long_texts);
        let mut numbers = Vec::with_capacity(self.entries.len());
        for Entry { key, value } in std::mem::replace(&mut self.entries, Vec::with_capacity(self.count * 2)) {
            if value.is_some() {
                self.entries.push(Entry { key: PackedKey::store(key.unpack(&old_texts), &mut self.long_texts), value });
            }
            numbers.push(self.entries.len() as u32);
        }
        self.reindex((self.count * 2).next_power_of_two().max(8), &|entry| numbers[entry as usize - 1]);
    }

    /// The keys, oldest first.
    pub fn keys(&self) -> Keys {
        let packed = self.entries.iter().filter(|entry| entry.value.is_some()).map(|entry| entry.key).collect();
        Keys { packed, long_texts: self.long_texts.clone(), has_numbers: false }
    }

    pub fn into_values(self) -> impl Iterator<Item = Value> {
        self.entries.into_iter().filter_map(|entry| entry.value)
    }
}
