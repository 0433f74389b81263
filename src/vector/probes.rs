//! Finds the places where a few bytes at fixed distances all fit, 32 places at a time.
//!
//! Each byte is looked up by its two nibbles in two tables of eight-bit masks, which are ANDed.

use super::byte_set::ByteSet;

/// No probe looks further than this from the place being tested.
pub const MAX_REACH: usize = 32;
const BLOCK: usize = 32;

#[derive(Clone, Copy)]
pub struct Probe {
    offset: usize,
    low: [u8; 16],
    high: [u8; 16],
}

impl Probe {
    pub fn at(offset: usize) -> Probe {
        assert!(offset < MAX_REACH);
        Probe { offset, low: [0; 16], high: [0; 16] }
    }

    /// Passes the members of `set`, and no other byte if they are all ASCII.
    pub fn of_set(offset: usize, set: &ByteSet) -> Probe {
        let mut probe = Probe::at(offset);
        set.iter().for_each(|byte| probe.add(byte, (byte >> 4) & 7));
        probe
    }

    /// Lets `byte` pass for one of the eight buckets.
    pub fn add(&mut self, byte: u8, bucket: u8) {
        self.low[usize::from(byte & 15)] |= 1 << bucket;
        self.high[usize::from(byte >> 4)] |= 1 << bucket;
    }

    #[inline(always)]
    fn buckets(&self, text: &[u8], at: usize) -> u8 {
        let byte = text.get(at + self.offset).copied().unwrap_or(0);
        self.low[usize::from(byte & 15)] & self.high[usize::from(byte >> 4)]
    }
}

/// When a place fits.
#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// Each probe passes for some bucket. Up to eight probes.
    EachPasses,
    /// All probes pass for the same bucket. Up to four probes.
    SameBucket,
}

pub struct Probes {
    /// Padded with copies to a length that has a kernel.
    probes: Vec<Probe>,
    rule: Rule,
    /// The bytes that testing one block reads.
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), expect(dead_code))]
    window: usize,
}

impl Probes {
    pub fn new(mut probes: Vec<Probe>, rule: Rule) -> Probes {
        let length = match (rule, probes.len()) {
            (Rule::EachPasses, ..=2) => 2,
            (_, ..=3) => 3,
            (Rule::SameBucket, _) | (_, 4) => 4,
            _ => 8,
        };
        probes.resize(length, probes[0]);
        let window = BLOCK + probes.iter().map(|probe| probe.offset).max().unwrap_or(0);
        Probes { probes, rule, window }
    }

    /// The buckets for which all probes pass at `at`.
    #[inline]
    pub fn buckets(&self, text: &[u8], at: usize) -> u8 {
        self.probes.iter().fold(0xff, |buckets, probe| buckets & probe.buckets(text, at))
    }

    /// The first stretch from `from` on with places that fit: its start, and a bit for each such place.
    /// The text counts as followed by zeros, so places at and beyond its end may be among them.
    #[inline]
    pub fn next(&self, text: &[u8], from: usize) -> Option<(usize, u32)> {
        if from >= text.len() {
            return None;
        }
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
        if super::byte_set::scans::is_available() {
            let kernel = match (self.rule, self.probes.len()) {
                (Rule::EachPasses, 2) => blocks::next::<2, false>,
                (Rule::EachPasses, 3) => blocks::next::<3, false>,
                (Rule::EachPasses, 4) => blocks::next::<4, false>,
                (Rule::EachPasses, _) => blocks::next::<8, false>,
                (Rule::SameBucket, 3) => blocks::next::<3, true>,
                (Rule::SameBucket, _) => blocks::next::<4, true>,
            };
            // SAFETY: the processor has what the kernels need.
            return unsafe { kernel(self, text, from) };
        }
        self.next_portable(text, from)
    }

    fn next_portable(&self, text: &[u8], from: usize) -> Option<(usize, u32)> {
        let fits = |&at: &usize| match self.rule {
            Rule::EachPasses => self.probes.iter().all(|probe| probe.buckets(text, at) != 0),
            Rule::SameBucket => self.buckets(text, at) != 0,
        };
        (from..text.len()).find(fits).map(|at| (at, 1))
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod blocks {
    use super::{BLOCK, MAX_REACH, Probe, Probes};

    #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
    #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
    pub fn next<const COUNT: usize, const SAME_BUCKET: bool>(
        set: &Probes,
        text: &[u8],
        from: usize,
    ) -> Option<(usize, u32)> {
        let probes = &set.probes[..COUNT];
        // The last places are tested in a copy that has room after it.
        let mut tail = [0; 2 * (BLOCK + MAX_REACH)];
        let (mut bytes, mut origin, mut at) = (text, 0, from);
        for is_tail in [false, true] {
            if is_tail {
                let rest = text.get(at..).filter(|rest| !rest.is_empty())?;
                tail[..rest.len()].copy_from_slice(rest);
                (bytes, origin, at) = (&tail[..rest.len() + set.window - 1], at, 0);
            }
            while at + set.window <= bytes.len() {
                // SAFETY: this function has the feature, and the window is inside `bytes`.
                let fits = unsafe { fitting::<COUNT, SAME_BUCKET>(probes, bytes.as_ptr().add(at)) };
                if fits != 0 {
                    return Some((origin + at, fits));
                }
                at += BLOCK;
            }
            bytes = &[];
        }
        None
    }

    /// A bit for each of the places from `place` on that fits.
    ///
    /// # Safety
    /// The processor has AVX2, and there is a block to read at each probe's offset from `place`.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn fitting<const COUNT: usize, const SAME_BUCKET: bool>(probes: &[Probe], place: *const u8) -> u32 {
        use std::arch::x86_64::*;
        // SAFETY: the caller's promise, and each table has 16 bytes.
        unsafe {
            let (zero, nibble) = (_mm256_setzero_si256(), _mm256_set1_epi8(15));
            let mut sum = _mm256_set1_epi8(if SAME_BUCKET { -1 } else { 0 });
            macro_rules! probe {
                ($($index:literal)*) => {$(if $index < COUNT {
                    let probe = &probes[$index];
                    let (block, low, high) = (
                        place.add(probe.offset).cast::<__m256i>().read_unaligned(),
                        probe.low.as_ptr().cast::<__m128i>().read_unaligned(),
                        probe.high.as_ptr().cast::<__m128i>().read_unaligned(),
                    );
                    let upper = _mm256_and_si256(_mm256_srli_epi16(block, 4), nibble);
                    let buckets = _mm256_and_si256(
                        _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(low), _mm256_and_si256(block, nibble)),
                        _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(high), upper),
                    );
                    sum = if SAME_BUCKET { _mm256_and_si256(sum, buckets) } else { _mm256_or_si256(sum, _mm256_cmpeq_epi8(buckets, zero)) };
                })*};
            }
            // Spelled out, since a build for size leaves loops rolled.
            probe!(0 1 2 3 4 5 6 7);
            let misses = if SAME_BUCKET { _mm256_cmpeq_epi8(sum, zero) } else { sum };
            !_mm256_movemask_epi8(misses) as u32
        }
    }

    /// # Safety
    /// There is a block to read at each probe's offset from `place`.
    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    unsafe fn fitting<const COUNT: usize, const SAME_BUCKET: bool>(probes: &[Probe], place: *const u8) -> u32 {
        use crate::vector::neon::*;
        // SAFETY: the caller's promise, and every aarch64 has NEON.
        unsafe {
            let mut sums = (vdupq_n_u8(u8::MAX), vdupq_n_u8(u8::MAX));
            for probe in &probes[..COUNT] {
                let add = |sum, bytes| {
                    let by_low = vqtbl1q_u8(load(&probe.low), vandq_u8(bytes, vdupq_n_u8(15)));
                    let by_high = vqtbl1q_u8(load(&probe.high), vshrq_n_u8::<4>(bytes));
                    vandq_u8(sum, if SAME_BUCKET { vandq_u8(by_low, by_high) } else { vtstq_u8(by_low, by_high) })
                };
                let block = vld1q_u8_x2(place.add(probe.offset));
                sums = (add(sums.0, block.0), add(sums.1, block.1));
            }
            bits_of_two(vtstq_u8(sums.0, sums.0), vtstq_u8(sums.1, sums.1))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_kernels_agree_with_the_portable_one() {
        let text: Vec<u8> = (0..150u32).map(|n| b"abcd\xe9"[(n * n / 7 % 5) as usize]).collect();
        for (count, rule) in (1..=8).map(|n| (n, Rule::EachPasses)).chain((1..=4).map(|n| (n, Rule::SameBucket))) {
            let set = ByteSet::of(b"abc\xe9");
            let probes = Probes::new((0..count).map(|index| Probe::of_set(index * 4, &set)).collect(), rule);
            for (from, end) in (0..text.len()).flat_map(|end| (0..=end).map(move |from| (from, end))) {
                let first = |found: Option<(usize, u32)>| found.map(|(at, bits)| at + bits.trailing_zeros() as usize);
                assert_eq!(first(probes.next(&text[..end], from)), first(probes.next_portable(&text[..end], from)));
            }
        }
    }
}
