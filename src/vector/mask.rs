//! Tests on 64 bytes at once that give a bit for each, and the scans of short lines and fields built on them.
//!
//! These use SSE2 or NEON, which every x86-64 or aarch64 has, so they inline into their callers' loops.

use std::ops::Range;

pub const WIDTH: usize = 64;

/// 64 bytes of a text. Past the end of the text, no test passes.
pub struct Window {
    bytes: [u8; WIDTH],
    valid: u64,
}

impl Window {
    #[inline(always)]
    pub fn at(text: &[u8], start: usize) -> Window {
        match text[start..].first_chunk() {
            Some(bytes) => Window { bytes: *bytes, valid: u64::MAX },
            None => Window::padded(&text[start..]),
        }
    }

    #[inline(never)]
    fn padded(rest: &[u8]) -> Window {
        let mut bytes = [0; WIDTH];
        bytes[..rest.len()].copy_from_slice(rest);
        Window { bytes, valid: (1 << rest.len()) - 1 }
    }

    #[inline(always)]
    pub fn equal(&self, byte: u8) -> u64 {
        self.within(byte, byte)
    }

    /// The bytes from `first` to `last`, which must not be all 256.
    #[inline(always)]
    pub fn within(&self, first: u8, last: u8) -> u64 {
        #[cfg(target_arch = "x86_64")]
        return self.within_sse2(first, last) & self.valid;
        #[cfg(target_arch = "aarch64")]
        return self.within_neon(first, last) & self.valid;
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        return self.within_portable(first, last) & self.valid;
    }

    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn within_sse2(&self, first: u8, last: u8) -> u64 {
        use std::arch::x86_64::*;
        // Shifted so that the range starts at the lowest signed byte.
        let (shift, limit) = (0x80_u8.wrapping_sub(first) as i8, (last - first).wrapping_add(0x81) as i8);
        macro_rules! quarter {
            ($index:literal) => {
                // SAFETY: every x86-64 has SSE2, and the window holds four vectors.
                unsafe {
                    let bytes = self.bytes.as_ptr().cast::<__m128i>().add($index).read_unaligned();
                    let passes = _mm_cmpgt_epi8(_mm_set1_epi8(limit), _mm_add_epi8(bytes, _mm_set1_epi8(shift)));
                    (_mm_movemask_epi8(passes) as u32 as u64) << (16 * $index)
                }
            };
        }
        quarter!(0) | quarter!(1) | quarter!(2) | quarter!(3)
    }

    #[cfg(target_arch = "aarch64")]
    #[inline(always)]
    fn within_neon(&self, first: u8, last: u8) -> u64 {
        use super::neon::*;
        // SAFETY: every aarch64 has NEON, and the window holds four vectors.
        unsafe {
            let uint8x16x4_t(a, b, c, d) = vld1q_u8_x4(self.bytes.as_ptr());
            let (first, span) = (vdupq_n_u8(first), vdupq_n_u8(last - first));
            let passes = |bytes| vcleq_u8(vsubq_u8(bytes, first), span);
            bits_of_four([passes(a), passes(b), passes(c), passes(d)])
        }
    }

    #[cfg(any(test, not(any(target_arch = "x86_64", target_arch = "aarch64"))))]
    #[inline(always)]
    fn within_portable(&self, first: u8, last: u8) -> u64 {
        let passes = self.bytes.map(|byte| u8::from(byte.wrapping_sub(first) <= last - first));
        // The product gathers the low bits of eight bytes in its top byte.
        let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        passes.as_chunks().0.iter().rev().fold(0, |mask, eight| mask << 8 | gather(eight))
    }
}

/// Where one byte occurs in a text. It beats `memchr` when they are less than a few hundred bytes apart.
#[derive(Clone)]
pub struct Positions<'a> {
    text: &'a [u8],
    byte: u8,
    /// The end of the window that `found` is for.
    end: usize,
    found: u64,
    limit: usize,
}

impl<'a> Positions<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8], byte: u8) -> Positions<'a> {
        Positions::within(text, 0..text.len(), byte)
    }

    /// Faster than slicing the text first, since a window may reach past the range.
    #[inline(always)]
    pub fn within(text: &'a [u8], range: Range<usize>, byte: u8) -> Positions<'a> {
        Positions { text, byte, end: range.start, found: 0, limit: range.end }
    }
}

impl Iterator for Positions<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.found == 0 {
            if self.end >= self.limit {
                return None;
            }
            self.found = Window::at(self.text, self.end).equal(self.byte);
            self.end += WIDTH;
            self.found &= u64::MAX >> self.end.saturating_sub(self.limit);
        }
        let position = self.end - WIDTH + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(position)
    }

    #[inline(always)]
    fn nth(&mut self, mut skipped: usize) -> Option<usize> {
        loop {
            let position = self.next()?;
            let Some(fewer) = skipped.checked_sub(1) else { return Some(position) };
            skipped = fewer;
        }
    }
}

/// The lines of a text, without their terminators. The last one needs none.
#[derive(Clone)]
pub struct Lines<'a> {
    ends: Positions<'a>,
    start: usize,
}

impl<'a> Lines<'a> {
    #[inline(always)]
    pub fn new(text: &'a [u8], terminator: u8) -> Lines<'a> {
        Lines { ends: Positions::new(text, terminator), start: 0 }
    }

    /// Goes on with the line that starts at `start`.
    #[inline(always)]
    pub fn restart_at(&mut self, start: usize) {
        (self.start, self.ends.end, self.ends.found) = (start, start, 0);
    }
}

impl Iterator for Lines<'_> {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let end = match self.ends.next() {
            Some(end) => end,
            None if self.start < self.ends.text.len() => self.ends.text.len(),
            None => return None,
        };
        Some(std::mem::replace(&mut self.start, end + 1)..end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_tests_agree_with_portable_ones() {
        let text: Vec<u8> = (0..300_u32).map(|n| (n * 37) as u8).collect();
        for window in (0..text.len()).map(|start| Window::at(&text, start)) {
            for (first, last) in [(0, 0), (0, 0x7f), (9, 13), (0x21, 0xfe), (0xc2, 0xff), (0xff, 0xff)] {
                assert_eq!(window.within(first, last), window.within_portable(first, last) & window.valid);
            }
        }
    }

    #[test]
    fn lines_agree_with_a_plain_split() {
        let text: Vec<u8> = (0..300_u32).map(|n| (n * n / 50 % 9) as u8).collect();
        for text in (0..text.len()).map(|end| &text[..end]) {
            let plain = text.split_inclusive(|&byte| byte == 0).map(|line| line.strip_suffix(&[0]).unwrap_or(line));
            assert!(Lines::new(text, 0).map(|line| &text[line]).eq(plain));
        }
    }
}
