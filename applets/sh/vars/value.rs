//! What a variable holds, and its attributes.

use std::collections::BTreeMap;
use std::ops::BitOr;

use crate::applets::sh::arith::Key;
use crate::applets::sh::syntax::ast::Text;
use crate::hash::Map;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Attributes(u16);

impl Attributes {
    pub const NONE: Attributes = Attributes(0);
    pub const INDEXED: Attributes = Attributes(1);
    pub const ASSOCIATIVE: Attributes = Attributes(1 << 1);
    pub const INTEGER: Attributes = Attributes(1 << 2);
    pub const NAMEREF: Attributes = Attributes(1 << 3);
    pub const READONLY: Attributes = Attributes(1 << 4);
    pub const TRACED: Attributes = Attributes(1 << 5);
    pub const EXPORTED: Attributes = Attributes(1 << 6);
    pub const CAPITALIZED: Attributes = Attributes(1 << 7);
    pub const LOWER: Attributes = Attributes(1 << 8);
    pub const UPPER: Attributes = Attributes(1 << 9);
    /// The shell works the value out when it is read.
    pub const COMPUTED: Attributes = Attributes(1 << 10);

    pub const ARRAY: Attributes = Self::INDEXED.and(Self::ASSOCIATIVE);
    pub const CASE: Attributes = Self::CAPITALIZED.and(Self::LOWER).and(Self::UPPER);
    /// The options of `declare`, in the order of the bits.
    const LETTERS: &[u8] = b"aAinrtxclu";

    pub const fn and(self, other: Attributes) -> Attributes {
        Attributes(self.0 | other.0)
    }

    pub fn without(self, other: Attributes) -> Attributes {
        Attributes(self.0 & !other.0)
    }

    pub fn only(self, other: Attributes) -> Attributes {
        Attributes(self.0 & other.0)
    }

    /// Whether any of `wanted` is there.
    #[inline(always)]
    pub fn has(self, wanted: Attributes) -> bool {
        self.0 & wanted.0 != 0
    }

    pub fn from_letter(letter: u8) -> Option<Attributes> {
        Self::LETTERS.iter().position(|&known| known == letter).map(|bit| Attributes(1 << bit))
    }

    pub fn letters(self) -> Vec<u8> {
        Self::LETTERS.iter().enumerate().filter(|(bit, _)| self.0 >> bit & 1 != 0).map(|(_, &letter)| letter).collect()
    }
}

impl BitOr for Attributes {
    type Output = Attributes;

    #[inline(always)]
    fn bitor(self, other: Attributes) -> Attributes {
        self.and(other)
    }
}

pub type Indexed = BTreeMap<i64, Vec<u8>>;

#[derive(Clone, Default)]
pub enum Value {
    /// Declared, and no more.
    #[default]
    Unset,
    Scalar(Vec<u8>),
    Indexed(Indexed),
    Associative(Box<Associative>),
}

impl Value {
    pub fn list(values: Vec<Vec<u8>>) -> Value {
        let mut elements = Indexed::new();
        for (index, value) in (0..).zip(values) {
            elements.insert(index, value);
        }
        Value::Indexed(elements)
    }

    pub fn number(number: i64) -> Value {
        Value::Scalar(decimal(number))
    }

    /// `$name`, which of an array is element 0.
    #[inline(always)]
    pub fn scalar(&self) -> Option<&[u8]> {
        match self {
            Value::Scalar(text) => Some(text),
            _ => self.get(&Key::None),
        }
    }

    pub fn get(&self, key: &Key) -> Option<&[u8]> {
        match (self, key) {
            (Value::Scalar(text), Key::None | Key::Index(0)) => Some(text),
            (Value::Indexed(elements), Key::None) => elements.get(&0),
            (Value::Indexed(elements), Key::Index(index)) => elements.get(index),
            (Value::Associative(table), Key::None) => table.get(b"0"),
            (Value::Associative(table), Key::Text(key)) => table.get(key),
            _ => None,
        }
        .map(Vec::as_slice)
    }

    pub fn count(&self) -> usize {
        match self {
            Value::Unset => 0,
            Value::Scalar(_) => 1,
            Value::Indexed(elements) => elements.len(),
            Value::Associative(table) => table.entries.len(),
        }
    }

    /// Whether copying it would cost about as much as a fork, or more.
    pub fn is_large(&self) -> bool {
        const MOST_ELEMENTS: usize = 1024;
        const MOST_BYTES: usize = 256 << 10;
        let bytes = || match self {
            Value::Unset => 0,
            Value::Scalar(text) => text.len(),
            Value::Indexed(elements) => elements.values().map(Vec::len).sum(),
            Value::Associative(table) => table.entries.values().map(|(_, value)| value.len()).sum(),
        };
        self.count() > MOST_ELEMENTS || bytes() > MOST_BYTES
    }

    /// One more than the highest index.
    pub fn end(&self) -> i64 {
        match self {
            Value::Indexed(elements) => elements.last_key_value().map_or(0, |(index, _)| index.wrapping_add(1)),
            _ => self.count() as i64,
        }
    }

    pub fn values(&self) -> Vec<&[u8]> {
        match self {
            Value::Unset => Vec::new(),
            Value::Scalar(text) => vec![text],
            Value::Indexed(elements) => elements.values().map(Vec::as_slice).collect(),
            Value::Associative(table) => table.in_order().into_iter().map(|(_, value)| value).collect(),
        }
    }

    pub fn keys(&self) -> Vec<Vec<u8>> {
        match self {
            Value::Unset => Vec::new(),
            Value::Scalar(_) => vec![decimal(0)],
            Value::Indexed(elements) => elements.keys().map(|&index| decimal(index)).collect(),
            Value::Associative(table) => table.in_order().into_iter().map(|(key, _)| key.to_vec()).collect(),
        }
    }

    /// Becomes an array of the kind that `attributes` name, in which a scalar is element 0.
    pub fn make_array(&mut self, attributes: Attributes) {
        let first = match self {
            Value::Indexed(_) | Value::Associative(_) => return,
            Value::Scalar(text) => Some(std::mem::take(text)),
            Value::Unset => None,
        };
        *self = match attributes.has(Attributes::ASSOCIATIVE) {
            true => Value::Associative(Box::default()),
            false => Value::Indexed(Indexed::new()),
        };
        if let Some(first) = first {
            *self.entry(&Key::None) = first;
        }
    }

    /// The text at `key`, which is made empty if there was none. An array's key is of the array's kind.
    pub fn entry(&mut self, key: &Key) -> &mut Vec<u8> {
        match (self, key) {
            (Value::Scalar(text), _) => text,
            (Value::Indexed(elements), key) => {
                elements.entry(if let Key::Index(index) = key { *index } else { 0 }).or_default()
            }
            (Value::Associative(table), Key::Text(key)) => table.entry(key),
            (Value::Associative(table), Key::Index(index)) => table.entry(&decimal(*index)),
            (Value::Associative(table), Key::None) => table.entry(b"0"),
            (unset, _) => {
                *unset = Value::Scalar(Vec::new());
                unset.entry(key)
            }
        }
    }

    pub fn remove(&mut self, key: &Key) {
        match (self, key) {
            (Value::Indexed(elements), Key::Index(index)) => _ = elements.remove(index),
            (Value::Associative(table), Key::Text(key)) => _ = table.entries.remove(&key[..]),
            _ => {}
        }
    }
}

pub fn decimal(number: i64) -> Vec<u8> {
    itoa::Buffer::new().format(number).as_bytes().to_vec()
}

/// Scripts print these tables unsorted and expect bash's order, so listing one works that order out: by the bucket
/// of the key's FNV-1 hash, and within a bucket by rank. Look-ups use a seeded table, which chosen keys cannot slow.
#[derive(Clone, Default)]
pub struct Associative {
    /// Each value with its rank. The newest ranks highest, but growth reverses the order.
    entries: Map<Text, (i64, Vec<u8>)>,
    insertions: i64,
    growths: u32,
}

impl Associative {
    fn buckets(&self) -> usize {
        1024 << (2 * self.growths)
    }

    fn get(&self, key: &[u8]) -> Option<&Vec<u8>> {
        self.entries.get(key).map(|(_, value)| value)
    }

    pub fn entry(&mut self, key: &[u8]) -> &mut Vec<u8> {
        if self.entries.len() >= 2 * self.buckets() && !self.entries.contains_key(key) {
            self.growths += 1;
            self.entries.values_mut().for_each(|(rank, _)| *rank = -*rank);
        }
        self.insertions += 1;
        &mut self.entries.entry_ref(key).or_insert((self.insertions, Vec::new())).1
    }

    fn in_order(&self) -> Vec<(&[u8], &[u8])> {
        let hash = |key: &[u8]| {
            key.iter().fold(0x811c_9dc5_u32, |hash, &byte| hash.wrapping_mul(0x0100_0193) ^ byte as i8 as u32)
        };
        let entries: Vec<_> = self
            .entries
            .iter()
            .map(|(key, (rank, value))| ((hash(key) as usize % self.buckets(), -rank), &**key, &**value))
            .collect();
        let order = crate::sort::order(entries.len(), &mut |a, b| entries[a].0.cmp(&entries[b].0));
        order.into_iter().map(|index| (entries[index].1, entries[index].2)).collect()
    }
}
