//! What a variable holds, and its attributes.

use std::ops::BitOr;

use super::associative::Associative;
use super::{Indexed, Write, element};
use crate::applets::sh::arith::Key;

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

#[derive(Clone, Default)]
pub enum Value {
    /// Declared, and no more.
    #[default]
    Unset,
    Scalar(Vec<u8>),
    Indexed(Box<Indexed>),
    Associative(Box<Associative>),
}

impl Value {
    pub fn list(values: Vec<Vec<u8>>) -> Value {
        Value::Indexed(Box::new(Indexed::of(&values)))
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
            (Value::Indexed(elements), Key::None) => elements.get(0),
            (Value::Indexed(elements), Key::Index(index)) => elements.get(*index),
            (Value::Associative(table), Key::None) => table.get(b"0"),
            (Value::Associative(table), Key::Text(key)) => table.get(key),
            _ => None,
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Value::Unset => 0,
            Value::Scalar(_) => 1,
            Value::Indexed(elements) => elements.count(),
            Value::Associative(table) => table.count(),
        }
    }

    /// Whether copying it would cost about as much as a fork, or more.
    pub fn is_large(&self) -> bool {
        const MOST_ELEMENTS: usize = 1024;
        const MOST_BYTES: usize = 256 << 10;
        let bytes = || match self {
            Value::Unset => 0,
            Value::Scalar(text) => text.len(),
            Value::Indexed(elements) => elements.values_from(0).map(<[u8]>::len).sum(),
            Value::Associative(table) => table.unordered_values().map(<[u8]>::len).sum(),
        };
        self.count() > MOST_ELEMENTS || bytes() > MOST_BYTES
    }

    /// One more than the highest index.
    pub fn end(&self) -> i64 {
        match self {
            Value::Indexed(elements) => elements.end(),
            _ => self.count() as i64,
        }
    }

    pub fn values(&self) -> Vec<&[u8]> {
        match self {
            Value::Unset => Vec::new(),
            Value::Scalar(text) => vec![text],
            Value::Indexed(elements) => elements.values_from(0).collect(),
            Value::Associative(table) => table.in_order().map(|(_, value)| value).collect(),
        }
    }

    pub fn keys(&self) -> Vec<Vec<u8>> {
        match self {
            Value::Unset => Vec::new(),
            Value::Scalar(_) => vec![decimal(0)],
            Value::Indexed(elements) => elements.indices().map(decimal).collect(),
            Value::Associative(table) => table.in_order().map(|(key, _)| key.to_vec()).collect(),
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
            false => Value::Indexed(Box::default()),
        };
        if let Some(first) = first {
            self.put(&Key::None, &first, Write::Replace);
        }
    }

    /// Like [`Value::put`] without a key.
    #[inline(always)]
    pub fn put_scalar(&mut self, value: &[u8], write: Write) {
        match self {
            Value::Scalar(text) => element::put(text, value, write),
            _ => self.put(&Key::None, value, write),
        }
    }

    /// An array's key is of the array's kind.
    pub fn put(&mut self, key: &Key, value: &[u8], write: Write) {
        let element = match (self, key) {
            (Value::Scalar(text), _) => return element::put(text, value, write),
            (Value::Indexed(elements), Key::Index(index)) => elements.entry(*index),
            (Value::Indexed(elements), _) => elements.entry(0),
            (Value::Associative(table), Key::Text(key)) => table.entry(key),
            (Value::Associative(table), Key::Index(index)) => table.entry(&decimal(*index)),
            (Value::Associative(table), Key::None) => table.entry(b"0"),
            (unset, _) => {
                *unset = Value::Scalar(value.to_vec());
                return;
            }
        };
        element.put(value, write);
    }

    pub fn remove(&mut self, key: &Key) {
        match (self, key) {
            (Value::Indexed(elements), Key::Index(index)) => elements.remove(*index),
            (Value::Associative(table), Key::Text(key)) => table.remove(key),
            _ => {}
        }
    }
}

pub fn decimal(number: i64) -> Vec<u8> {
    itoa::Buffer::new().format(number).as_bytes().to_vec()
}
