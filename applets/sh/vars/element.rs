//! The text of an array's element or key. Most are short, and then need no allocation.

use std::ops::Deref;

use super::Write;

/// As much as fits beside a `Vec`'s capacity on a 64-bit machine.
const SHORT: usize = 15;

#[derive(Clone)]
pub enum Element {
    Short { length: u8, bytes: [u8; SHORT] },
    Long(Vec<u8>),
}

impl Element {
    pub fn new(text: &[u8]) -> Element {
        let mut bytes = [0; SHORT];
        match bytes.get_mut(..text.len()) {
            Some(start) => start.copy_from_slice(text),
            None => return Element::Long(text.to_vec()),
        }
        Element::Short { length: text.len() as u8, bytes }
    }

    pub fn put(&mut self, value: &[u8], write: Write) {
        match self {
            Element::Long(text) => put(text, value, write),
            _ if write == Write::Replace => *self = Element::new(value),
            _ => *self = Element::new(&[self, value].concat()),
        }
    }
}

impl Default for Element {
    fn default() -> Element {
        Element::Short { length: 0, bytes: [0; SHORT] }
    }
}

impl Deref for Element {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Element::Short { length, bytes } => &bytes[..usize::from(*length)],
            Element::Long(text) => text,
        }
    }
}

#[inline(always)]
pub fn put(text: &mut Vec<u8>, value: &[u8], write: Write) {
    /// A buffer with more room to spare than this is given up.
    const MOST_SLACK: usize = 4 << 10;
    if write == Write::Replace {
        if text.capacity() > 2 * value.len() + MOST_SLACK {
            *text = Vec::new();
        }
        text.clear();
    }
    text.extend_from_slice(value);
}
