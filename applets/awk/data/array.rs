//! Associative arrays: a vector for small integer keys, and a hash table for the rest.

use std::cell::RefCell;
use std::rc::Rc;

use super::key::PackedKey;
use super::table::Table;
use super::{Key, Keys, Value, order};

pub type ArrayRef = Rc<RefCell<Array>>;

#[derive(Default)]
pub struct Array {
    /// The elements with keys from 0 up. The table holds no key in this range.
    dense: Vec<Option<Value>>,
    dense_count: usize,
    table: Table,
    /// The highest integer key that went to the table.
    highest_hashed: i64,
    /// Whether the first key was no integer. gawk then orders all keys as strings, and here none is dense.
    began_with_text: bool,
    is_claimed: bool,
}

impl Array {
    /// Whether this was ever used as an array. Until then it stands for an untyped variable passed to a function.
    #[inline(always)]
    pub fn is_claimed(&self) -> bool {
        self.is_claimed
    }

    #[inline(always)]
    pub fn claim(&mut self) {
        self.is_claimed = true;
    }

    pub fn count(&self) -> usize {
        self.dense_count + self.table.count()
    }

    #[inline(always)]
    fn dense_position(&self, key: Key) -> Option<usize> {
        match key {
            Key::Integer(integer) if (integer as u64) < self.dense.len() as u64 => Some(integer as usize),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn get(&self, key: Key) -> Option<&Value> {
        match self.dense_position(key) {
            Some(position) => self.dense[position].as_ref(),
            None => self.table.get(key),
        }
    }

    /// The element for a small integer key, if there is one.
    #[inline(always)]
    pub fn dense_element(&mut self, key: i64) -> Option<&mut Value> {
        self.dense.get_mut(usize::try_from(key).ok()?)?.as_mut()
    }

    /// The element for `key`, which is added if it is missing.
    #[inline(always)]
    pub fn entry(&mut self, key: Key) -> &mut Value {
        match self.dense_position(key) {
            Some(position) => self.dense_entry(position),
            None if self.began_with_text => self.table.entry(key),
            None => self.entry_past_dense(key),
        }
    }

    #[inline(always)]
    fn dense_entry(&mut self, position: usize) -> &mut Value {
        self.dense[position].get_or_insert_with(|| {
            self.dense_count += 1;
            Value::Untyped
        })
    }

    #[inline(never)]
    fn entry_past_dense(&mut self, key: Key) -> &mut Value {
        self.claim();
        match key {
            Key::Integer(integer @ 0..) if self.is_worth_growing_to(integer) => {
                while self.dense.len() <= integer as usize {
                    let next = Key::Integer(self.dense.len() as i64);
                    let moved = if self.table.count() > 0 { self.table.remove(next) } else { None };
                    self.dense_count += usize::from(moved.is_some());
                    self.dense.push(moved);
                }
                self.dense_entry(integer as usize)
            }
            _ => {
                if let Key::Integer(integer) = key {
                    self.highest_hashed = self.highest_hashed.max(integer);
                }
                if self.count() == 0 && order::as_gawk_integer(key).is_none() {
                    self.dense.clear();
                    self.began_with_text = true;
                }
                self.table.entry(key)
            }
        }
    }

    /// Whether the vector would be a quarter full, now or once the table's integers have moved to it.
    #[inline(always)]
    fn is_worth_growing_to(&self, key: i64) -> bool {
        let reach = |count: usize| count as i64 * 4 + 16;
        key < reach(self.dense_count) || key.max(self.highest_hashed) < reach(self.count())
    }

    pub fn set(&mut self, key: &[u8], value: Value) {
        *self.entry(Key::new(key)) = value;
    }

    pub fn remove(&mut self, key: Key) {
        match self.dense_position(key) {
            Some(position) => self.dense_count -= usize::from(self.dense[position].take().is_some()),
            None => drop(self.table.remove(key)),
        }
        self.began_with_text &= self.table.count() > 0;
    }

    pub fn clear(&mut self) {
        self.keep_list(0);
    }

    /// Leaves at most the elements 1 to `length`, for a caller that will overwrite them and so reuse their strings.
    pub fn keep_list(&mut self, length: usize) {
        if self.table.count() > 0 {
            (self.table, self.highest_hashed) = (Table::default(), 0);
        }
        self.dense.truncate(length + 1);
        if let Some(zeroth) = self.dense.first_mut() {
            *zeroth = None;
        }
        self.dense_count = self.dense.iter().flatten().count();
        self.began_with_text = false;
        self.claim();
    }

    /// The keys, in the order that `for (key in array)` takes them.
    pub fn keys(&self) -> Keys {
        let mut keys = self.table.keys();
        if self.began_with_text {
            order::as_strings(&mut keys);
            return keys;
        }
        keys.has_numbers = true;
        let before_dense = order::integers_last(&mut keys);
        let after_dense = keys.packed.split_off(before_dense);
        let present = self.dense.iter().enumerate().filter(|(_, value)| value.is_some());
        keys.packed.extend(present.filter_map(|(position, _)| PackedKey::short(Key::Integer(position as i64)).ok()));
        keys.packed.extend_from_slice(&after_dense);
        keys
    }

    /// Empties this array, adding its subarrays to `subarrays`.
    fn dismantle(&mut self, subarrays: &mut Vec<ArrayRef>) {
        for value in self.dense.drain(..).flatten().chain(std::mem::take(&mut self.table).into_values()) {
            if let Value::Array(subarray) = value {
                subarrays.push(subarray);
            }
        }
    }
}

/// Arrays of arrays can be any number of levels deep, so they are not freed by recursion.
impl Drop for Array {
    fn drop(&mut self) {
        let mut subarrays = Vec::new();
        self.dismantle(&mut subarrays);
        while let Some(subarray) = subarrays.pop() {
            if let Some(unshared) = Rc::into_inner(subarray) {
                unshared.into_inner().dismantle(&mut subarrays);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_map() {
        for (range, first_key) in [(40, "1"), (3000, "1"), (3000, "text")] {
            let (mut array, mut plain) = (Array::default(), BTreeMap::from([(first_key.as_bytes().to_vec(), 0.0)]));
            array.set(first_key.as_bytes(), Value::number(0.0));
            for step in 1..20_000u64 {
                let random = step.wrapping_mul(step).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24;
                let prefix = ["", "", "-", "a rather long key "][random as usize % 4];
                let key = format!("{prefix}{}", random / 4 % range).into_bytes();
                assert_eq!(array.get(Key::new(&key)).map(Value::to_number), plain.get(&key).copied());
                if step / 4000 % 2 == 1 || step % 5 == 0 {
                    array.remove(Key::new(&key));
                    plain.remove(&key);
                } else {
                    array.set(&key, Value::number(step as f64));
                    plain.insert(key, step as f64);
                }
                assert_eq!(array.count(), plain.len());
            }
            let mut keys: Vec<_> =
                array.keys().iter().map(|key| key.spelling(&mut itoa::Buffer::new()).to_vec()).collect();
            keys.sort();
            assert!(keys.iter().eq(plain.keys()));
        }
    }
}
