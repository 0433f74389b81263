//! A set of bytes, laid out so that a vector unit can test 32 bytes against it at once.

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) mod scans;

use std::ops::{BitAnd, BitOr, BitOrAssign, Not, Range};

/// Any set of bytes. A byte's low nibble and top bit pick a row, and its other three bits pick a bit
/// of the row, so each half of the array is a ready-made shuffle table.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct ByteSet([u8; 32]);

/// The row and the bit of each byte. Looking them up takes fewer instructions than working them out.
static PLACES: [[u8; 2]; 256] = {
    let (mut places, mut byte) = ([[0; 2]; 256], 0);
    while byte < 256 {
        places[byte] = [((byte & 15) | ((byte >> 3) & 16)) as u8, 1 << ((byte >> 4) & 7)];
        byte += 1;
    }
    places
};

impl ByteSet {
    pub const EMPTY: Self = Self([0; 32]);
    pub const ALL: Self = Self([0xff; 32]);
    pub const ASCII: Self = Self::range(0, 0x7f);

    pub const fn of(bytes: &[u8]) -> Self {
        let mut set = Self::EMPTY;
        let mut index = 0;
        while index < bytes.len() {
            set.insert(bytes[index]);
            index += 1;
        }
        set
    }

    pub const fn range(first: u8, last: u8) -> Self {
        Self::EMPTY.with_range(first, last)
    }

    pub const fn with_range(mut self, first: u8, last: u8) -> Self {
        let mut byte = first as usize;
        while byte <= last as usize {
            self.insert(byte as u8);
            byte += 1;
        }
        self
    }

    #[inline(always)]
    const fn place(byte: u8) -> (usize, u8) {
        let [row, bit] = PLACES[byte as usize];
        (row as usize % 32, bit)
    }

    #[inline(always)]
    pub const fn insert(&mut self, byte: u8) {
        let (row, bit) = Self::place(byte);
        self.0[row] |= bit;
    }

    #[inline(always)]
    pub const fn contains(&self, byte: u8) -> bool {
        let (row, bit) = Self::place(byte);
        self.0[row] & bit != 0
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.halves() == [0, 0]
    }

    pub fn len(&self) -> usize {
        let [low, high] = self.halves();
        (low.count_ones() + high.count_ones()) as usize
    }

    /// The members, in no useful order.
    pub fn iter(&self) -> impl Iterator<Item = u8> + use<> {
        let mut halves = self.halves();
        std::iter::from_fn(move || {
            let top = halves.iter().position(|&half| half != 0)?;
            let bit = halves[top].trailing_zeros() as u8;
            halves[top] &= halves[top] - 1;
            Some((top as u8) << 7 | (bit & 7) << 4 | bit >> 3)
        })
    }

    /// Adds the other case of each ASCII letter.
    pub fn with_both_cases(self) -> Self {
        const UPPER: ByteSet = ByteSet::range(b'A', b'Z');
        const LOWER: ByteSet = ByteSet::range(b'a', b'z');
        // The two cases of a letter are two bits apart in one row.
        let other = (self & UPPER).halves()[0] << 2 | (self & LOWER).halves()[0] >> 2;
        self | Self::from_halves([other, 0])
    }

    /// The position of the first member in `text[from..]`, or `text.len()`.
    #[inline(always)]
    pub fn find(&self, text: &[u8], from: usize) -> usize {
        self.scan(text, from, true)
    }

    /// The position of the first byte in `text[from..]` that is no member, or `text.len()`.
    #[inline(always)]
    pub fn skip(&self, text: &[u8], from: usize) -> usize {
        self.scan(text, from, false)
    }

    /// The first run of members in `text[from..]`, which is empty and at the end if there is none.
    #[inline(always)]
    pub fn find_run(&self, text: &[u8], from: usize) -> Range<usize> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if text.len() >= 16 && scans::is_available() {
            // SAFETY: the processor has what the scans need.
            return unsafe { scans::find_run(self, text, from) };
        }
        let start = self.scan_portable(text, from, true);
        start..self.scan_portable(text, start, false)
    }

    /// The position of the last member in `text[from..]`.
    #[inline(always)]
    pub fn find_last(&self, text: &[u8], from: usize) -> Option<usize> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if text.len() >= 32 && scans::is_available() {
            // SAFETY: the processor has what the scans need.
            return unsafe { scans::find_last(self, text, from) };
        }
        self.find_last_portable(text, from)
    }

    #[inline(always)]
    fn scan(&self, text: &[u8], from: usize, member: bool) -> usize {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if text.len() >= 16 && scans::is_available() {
            // SAFETY: the processor has what the scans need.
            return unsafe { scans::scan(self, text, from, member) };
        }
        self.scan_portable(text, from, member)
    }

    #[inline]
    fn scan_portable(&self, text: &[u8], mut at: usize, member: bool) -> usize {
        while at < text.len() && self.contains(text[at]) != member {
            at += 1;
        }
        at.min(text.len())
    }

    #[inline]
    fn find_last_portable(&self, text: &[u8], from: usize) -> Option<usize> {
        (from..text.len()).rev().find(|&at| self.contains(text[at]))
    }

    #[inline(always)]
    fn halves(&self) -> [u128; 2] {
        let (halves, _) = self.0.as_chunks();
        [u128::from_le_bytes(halves[0]), u128::from_le_bytes(halves[1])]
    }

    #[inline(always)]
    fn from_halves([low, high]: [u128; 2]) -> Self {
        let mut rows = [0; 32];
        rows[..16].copy_from_slice(&low.to_le_bytes());
        rows[16..].copy_from_slice(&high.to_le_bytes());
        Self(rows)
    }
}

impl BitOr for ByteSet {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        let (a, b) = (self.halves(), other.halves());
        Self::from_halves([a[0] | b[0], a[1] | b[1]])
    }
}

impl BitOrAssign for ByteSet {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl BitAnd for ByteSet {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        let (a, b) = (self.halves(), other.halves());
        Self::from_halves([a[0] & b[0], a[1] & b[1]])
    }
}

impl Not for ByteSet {
    type Output = Self;
    #[inline]
    fn not(self) -> Self {
        let [low, high] = self.halves();
        Self::from_halves([!low, !high])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_come_back_out() {
        for byte in 0..=255 {
            assert_eq!(ByteSet::of(&[byte]).iter().collect::<Vec<_>>(), [byte]);
        }
        assert!(ByteSet::of(b"aZ@[").with_both_cases() == ByteSet::of(b"aAzZ@["));
    }

    #[test]
    fn vector_scans_agree_with_portable_ones() {
        let text: Vec<u8> = (0..100u32).map(|n| (n * n * 31 + n) as u8).collect();
        for set in [ByteSet::EMPTY, ByteSet::ASCII, ByteSet::range(0xe0, 0xf0), !ByteSet::range(3, 20)] {
            for end in 0..=text.len() {
                let text = &text[..end];
                for from in 0..=end {
                    assert_eq!(set.find(text, from), set.scan_portable(text, from, true));
                    assert_eq!(set.skip(text, from), set.scan_portable(text, from, false));
                    let start = set.find(text, from);
                    assert_eq!(set.find_run(text, from), start..set.skip(text, start));
                    assert_eq!(set.find_last(text, from), set.find_last_portable(text, from));
                }
            }
        }
    }
}
