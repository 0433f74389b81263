//! Base64, base32 and the other encodings of RFC 4648.

use crate::vector;

const PADDING: u8 = b'=';
const NO_VALUE: u8 = u8::MAX;

pub static BASE64: Base = Base::new(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/", 3);
pub static BASE32: Base = Base::new(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", 5);

pub struct Base {
    alphabet: &'static [u8],
    values: [u8; 256],
    /// The bits in a symbol.
    bits: usize,
    /// A group is the fewest bytes that make whole symbols.
    pub group_bytes: usize,
    group_symbols: usize,
    /// Whether it is the usual base64, which has vector kernels.
    has_kernels: bool,
}

impl Base {
    pub const fn new(alphabet: &'static [u8], group_bytes: usize) -> Base {
        let (mut values, mut value, bits) = ([NO_VALUE; 256], 0, alphabet.len().ilog2() as usize);
        while value < alphabet.len() {
            values[alphabet[value] as usize] = value as u8;
            value += 1;
        }
        let has_kernels = matches!(alphabet, [.., b'+', b'/']);
        Base { alphabet, values, bits, group_bytes, group_symbols: group_bytes * 8 / bits, has_kernels }
    }

    pub fn encoded(&self, bytes: &[u8]) -> Vec<u8> {
        let mut text = Vec::new();
        self.encode(bytes, &mut text);
        text
    }

    /// A last group that is not whole is padded.
    pub fn encode(&self, bytes: &[u8], out: &mut Vec<u8>) {
        let done = if self.has_kernels { vector::base64::encode(bytes, out) } else { 0 };
        let (start, count) = (out.len(), bytes.len() - done);
        // Eight symbols take as many bytes as a symbol has bits.
        out.resize(start + 8 * count.div_ceil(self.bits), 0);
        for (index, symbols) in out[start..].as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let word = vector::short::word(bytes, done + index * self.bits, self.bits).swap_bytes();
            let symbol = |place: usize| self.alphabet[(word << (place * self.bits) >> (64 - self.bits)) as usize];
            *symbols = [symbol(0), symbol(1), symbol(2), symbol(3), symbol(4), symbol(5), symbol(6), symbol(7)];
        }
        out.truncate(start + (8 * count).div_ceil(self.bits));
        out.resize(start + count.div_ceil(self.group_bytes) * self.group_symbols, PADDING);
    }
}

/// Decodes a text that comes in pieces. Newlines are skipped, and more may follow a padded group.
pub struct Decoder {
    base: &'static Base,
    skips_garbage: bool,
    /// The last `pending` bits have not made a byte yet.
    bits: u32,
    pending: usize,
    /// How many symbols of the group have come.
    place: usize,
    is_in_padding: bool,
}

impl Decoder {
    pub fn new(base: &'static Base, skips_garbage: bool) -> Decoder {
        Decoder { base, skips_garbage, bits: 0, pending: 0, place: 0, is_in_padding: false }
    }

    /// Stops at a byte that does not belong, and returns it.
    pub fn decode(&mut self, mut text: &[u8], out: &mut Vec<u8>) -> Result<(), u8> {
        loop {
            if self.place == 0 && self.base.has_kernels && text.len() >= 32 {
                text = &text[vector::base64::decode(text, out)..];
            }
            let Some(&byte) = text.split_off_first() else { return Ok(()) };
            match self.base.values[usize::from(byte)] {
                // Padding may start only after a symbol that finished a byte.
                NO_VALUE if byte == PADDING && self.place > 0 && self.pending < self.base.bits => {
                    self.is_in_padding = true
                }
                NO_VALUE if byte == b'\n' || (self.skips_garbage && byte != PADDING) => continue,
                value if value == NO_VALUE || self.is_in_padding => return Err(byte),
                value => {
                    (self.bits, self.pending) =
                        (self.bits << self.base.bits | u32::from(value), self.pending + self.base.bits);
                    if self.pending >= 8 {
                        self.pending -= 8;
                        vector::short::push_byte(out, (self.bits >> self.pending) as u8);
                    }
                }
            }
            self.place += 1;
            if self.place == self.base.group_symbols {
                (self.place, self.pending, self.is_in_padding) = (0, 0, false);
            }
        }
    }

    /// Whether the text so far ends with a whole group.
    pub fn is_complete(&self) -> bool {
        self.place == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_texts_agree_with_their_groups_one_by_one() {
        let bytes: Vec<u8> = (0..700_u32).map(|n| (n * 167 + n / 256) as u8).collect();
        let text = BASE64.encoded(&bytes);
        assert_eq!(text, bytes.chunks(3).flat_map(|group| BASE64.encoded(group)).collect::<Vec<u8>>());
        for intruder in 0..=u8::MAX {
            let text = [&text[..41], &[intruder], &text[42..]].concat();
            let decode = |piece| {
                let (mut decoder, mut out) = (Decoder::new(&BASE64, false), Vec::new());
                (text.chunks(piece).try_for_each(|piece| decoder.decode(piece, &mut out)), out)
            };
            assert_eq!(decode(1), decode(text.len()));
        }
    }
}
