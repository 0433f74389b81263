//! A set of bytes, laid out so that a vector unit can test 32 bytes against it at once.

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
        #[cfg(target_arch = "x86_64")]
        if text.len() >= 16 && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::find_run(self, text, from) };
        }
        let start = self.scan_portable(text, from, true);
        start..self.scan_portable(text, start, false)
    }

    /// The position of the last member in `text[from..]`.
    #[inline(always)]
    pub fn find_last(&self, text: &[u8], from: usize) -> Option<usize> {
        #[cfg(target_arch = "x86_64")]
        if text.len() >= 32 && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::find_last(self, text, from) };
        }
        self.find_last_portable(text, from)
    }

    #[inline(always)]
    fn scan(&self, text: &[u8], from: usize, member: bool) -> usize {
        #[cfg(target_arch = "x86_64")]
        if text.len() >= 16 && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::scan(self, text, from, member) };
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

#[cfg(target_arch = "x86_64")]
pub(super) mod avx2 {
    use super::ByteSet;
    use std::arch::x86_64::*;

    /// One bit for each byte of `block` that is in the set.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn members(set: &ByteSet, block: __m256i) -> u32 {
        // SAFETY: the set is two tables of 16 bytes.
        let (low, high) = unsafe { (load_half(&set.0, 0), load_half(&set.0, 16)) };
        // A shuffle gives zero where the index has its top bit set.
        let flipped = _mm256_xor_si256(block, _mm256_set1_epi8(i8::MIN));
        let rows = _mm256_or_si256(
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(low), block),
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(high), flipped),
        );
        let columns = _mm256_and_si256(_mm256_srli_epi16(block, 4), _mm256_set1_epi8(7));
        let bits = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), columns);
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(rows, bits), bits)) as u32
    }

    /// # Safety
    /// `text` has 16 bytes at `at`.
    #[inline(always)]
    unsafe fn load_half(text: &[u8], at: usize) -> __m128i {
        // SAFETY: the caller's promise.
        unsafe { text.as_ptr().add(at).cast::<__m128i>().read_unaligned() }
    }

    /// # Safety
    /// `text` has 32 bytes at `at`.
    #[inline(always)]
    unsafe fn load(text: &[u8], at: usize) -> __m256i {
        // SAFETY: the caller's promise.
        unsafe { text.as_ptr().add(at).cast::<__m256i>().read_unaligned() }
    }

    /// One bit for each member among the 32 bytes from `at`, or as many as there are.
    ///
    /// # Safety
    /// The processor has AVX2.
    #[inline(always)]
    unsafe fn members_at(set: &ByteSet, text: &[u8], at: usize) -> u32 {
        assert!(text.len() >= 16 && at <= text.len());
        // Near the end the two halves overlap.
        let (first, second) = (at.min(text.len() - 16), (at + 16).min(text.len() - 16));
        // SAFETY: the caller's promise, and neither half starts later than 16 bytes from the end.
        let found = unsafe { members(set, _mm256_set_m128i(load_half(text, second), load_half(text, first))) };
        ((found & 0xffff) | (found >> 16) << (second - first)) >> (at - first)
    }

    #[target_feature(enable = "avx2")]
    pub fn scan(set: &ByteSet, text: &[u8], mut at: usize, member: bool) -> usize {
        let flip = if member { 0 } else { u32::MAX };
        while at < text.len() {
            // SAFETY: this function has AVX2.
            let found = unsafe { members_at(set, text, at) } ^ flip;
            if found != 0 {
                return at + found.trailing_zeros() as usize;
            }
            at += 32;
        }
        text.len()
    }

    #[target_feature(enable = "avx2")]
    pub fn find_run(set: &ByteSet, text: &[u8], mut at: usize) -> std::ops::Range<usize> {
        while at < text.len() {
            // SAFETY: this function has AVX2.
            let found = unsafe { members_at(set, text, at) };
            if found != 0 {
                // Adding its lowest bit clears the first run, and sets the bit after it.
                let after = found.wrapping_add(found & found.wrapping_neg());
                let end =
                    if after == 0 { scan(set, text, at + 32, false) } else { at + after.trailing_zeros() as usize };
                return at + found.trailing_zeros() as usize..end;
            }
            at += 32;
        }
        text.len()..text.len()
    }

    #[target_feature(enable = "avx2")]
    pub fn find_last(set: &ByteSet, text: &[u8], from: usize) -> Option<usize> {
        assert!(text.len() >= 32);
        let mut end = text.len();
        while end > from {
            let at = end.saturating_sub(32);
            // SAFETY: the block ends at `end` or at 32, and the text is at least as long as both.
            let found = members(set, unsafe { load(text, at) });
            if found != 0 {
                let position = at + found.ilog2() as usize;
                return (position >= from).then_some(position);
            }
            end = at;
        }
        None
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
