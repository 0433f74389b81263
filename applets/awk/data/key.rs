//! Array subscripts, and the 16 bytes that a table keeps of each.

use crate::sys::shared_bytes::SharedBytes;

/// A subscript. Text that spells an integer is always `Integer`, so `a[1]` and `a["1"]` meet without a conversion.
#[derive(Clone, Copy)]
pub enum Key<'a> {
    Integer(i64),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8]) -> Self {
        match text.first() {
            Some(b'-'..=b'9') => spelled_integer(text).map_or(Self::Text(text), Self::Integer),
            _ => Self::Text(text),
        }
    }

    #[inline]
    pub fn spelling(self, buffer: &'a mut itoa::Buffer) -> &'a [u8] {
        match self {
            Self::Integer(integer) => buffer.format(integer).as_bytes(),
            Self::Text(text) => text,
        }
    }
}

/// The integer of at most 15 digits that prints as exactly `text`.
#[inline]
fn spelled_integer(text: &[u8]) -> Option<i64> {
    let (sign, digits) = match text {
        [b'0'] => return Some(0),
        [b'-', digits @ ..] => (-1, digits),
        _ => (1, text),
    };
    if digits.len() > 15 || *digits.first()? == b'0' {
        return None;
    }
    let mut value = 0;
    for digit in digits {
        if !digit.is_ascii_digit() {
            return None;
        }
        value = value * 10 + i64::from(digit - b'0');
    }
    Some(sign * value)
}

/// An integer, a text of up to 15 bytes, or where a longer text is. The last byte is the short length, or a tag.
#[derive(Clone, Copy)]
#[repr(align(8))]
pub struct PackedKey([u8; 16]);

const INTEGER: u8 = 0xfe;
const LONG: u8 = 0xff;

impl PackedKey {
    #[inline(always)]
    fn new(low: u64, high: u64, tag: u8) -> Self {
        Self((u128::from(high | u64::from(tag) << 56) << 64 | u128::from(low)).to_le_bytes())
    }

    /// Packs a key that fits, or gives back the text that does not.
    #[inline(always)]
    pub fn short(key: Key<'_>) -> Result<Self, &[u8]> {
        let text = match key {
            Key::Integer(integer) => return Ok(Self::new(integer as u64, 0, INTEGER)),
            Key::Text(text) if text.len() > 15 => return Err(text),
            Key::Text(text) => text,
        };
        // Two overlapping loads cover any length without a loop.
        let length = text.len();
        let (low, high) = if let (Some(first), Some(last)) = (text.first_chunk(), text.last_chunk()) {
            (u64::from_le_bytes(*first), u64::from_le_bytes(*last) >> 8 >> (8 * (15 - length)))
        } else if let (Some(first), Some(last)) = (text.first_chunk(), text.last_chunk()) {
            (u64::from(u32::from_le_bytes(*first)) | u64::from(u32::from_le_bytes(*last)) << (8 * (length - 4)), 0)
        } else if length > 0 {
            let placed = |position: usize| u64::from(text[position]) << (8 * position);
            (placed(0) | placed(length / 2) | placed(length - 1), 0)
        } else {
            (0, 0)
        };
        Ok(Self::new(low, high, length as u8))
    }

    /// Packs any key, adding a long text to `long_texts`.
    #[inline]
    pub fn store(key: Key, long_texts: &mut LongTexts) -> Self {
        Self::short(key).unwrap_or_else(|text| {
            let store = long_texts.0.get_or_insert_with(|| SharedBytes::new(b""));
            let offset = store.len();
            store.append(text);
            Self::new(offset as u64, text.len() as u64, LONG)
        })
    }

    #[inline(always)]
    pub fn bits(&self) -> u128 {
        u128::from_le_bytes(self.0)
    }

    #[inline(always)]
    pub fn unpack<'a>(&'a self, long_texts: &'a LongTexts) -> Key<'a> {
        let (low, high) = (self.bits() as u64, (self.bits() >> 64) as u64);
        match self.0[15] {
            INTEGER => Key::Integer(low as i64),
            LONG => {
                Key::Text(&long_texts.0.as_deref().unwrap_or_default()[low as usize..][..(high << 8 >> 8) as usize])
            }
            length => Key::Text(&self.0[..usize::from(length)]),
        }
    }
}

/// The long keys of a table, end to end: no allocation for each, and a snapshot shares them.
#[derive(Clone, Default)]
pub struct LongTexts(Option<SharedBytes>);

/// The keys that an array had at one moment.
#[derive(Default)]
pub struct Keys {
    pub(super) packed: Vec<PackedKey>,
    pub(super) long_texts: LongTexts,
    /// Whether a loop gets the integers among them as numbers, as it does from gawk's arrays of integers.
    pub has_numbers: bool,
}

impl Keys {
    pub fn count(&self) -> usize {
        self.packed.len()
    }

    #[inline]
    pub fn get(&self, position: usize) -> Option<Key<'_>> {
        self.packed.get(position).map(|packed| packed.unpack(&self.long_texts))
    }

    pub fn iter(&self) -> impl Iterator<Item = Key<'_>> {
        self.packed.iter().map(|packed| packed.unpack(&self.long_texts))
    }

    /// Keeps the keys at `positions`, in that order.
    pub fn rearrange(&mut self, positions: &[usize]) {
        self.packed = positions.iter().map(|&position| self.packed[position]).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_keeps_its_spelling() {
        let letters = b"a\0cdefghijklmn\xff\xfeqrstu";
        let numbers = ["0", "-0", "07", "-7", "-", "1.0", "999999999999999", "1000000000000000"].map(str::as_bytes);
        let mut long_texts = LongTexts::default();
        for text in (0..letters.len()).map(|length| &letters[..length]).chain(numbers) {
            let packed = PackedKey::store(Key::new(text), &mut long_texts);
            assert_eq!(packed.unpack(&long_texts).spelling(&mut itoa::Buffer::new()), text);
        }
    }
}
