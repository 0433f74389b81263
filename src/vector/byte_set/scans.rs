//! Scans for the members of a set, 32 bytes at a time. Only the test of a block differs between AVX2 and NEON.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;

use super::ByteSet;
#[cfg(target_arch = "aarch64")]
use crate::vector::neon::*;

#[inline(always)]
pub fn is_available() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(target_arch = "aarch64")]
    return true;
}

/// One bit for each byte of `block` that is in the set.
#[cfg(target_arch = "x86_64")]
#[inline]
#[target_feature(enable = "avx2")]
pub fn members(set: &ByteSet, block: __m256i) -> u32 {
    // SAFETY: the set is two tables of 16 bytes.
    let [low, high] = unsafe { set.0.as_ptr().cast::<[__m128i; 2]>().read_unaligned() };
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

/// All ones for each byte of `block` that is in the set.
#[cfg(target_arch = "aarch64")]
#[inline]
#[target_feature(enable = "neon")]
pub fn members(set: &ByteSet, block: uint8x16_t) -> uint8x16_t {
    // SAFETY: the set is two tables of 16 bytes.
    let tables = unsafe { vld1q_u8_x2(set.0.as_ptr()) };
    let places = vbslq_u8(vdupq_n_u8(15), block, vandq_u8(vshrq_n_u8::<3>(block), vdupq_n_u8(16)));
    vtstq_u8(vqtbl2q_u8(tables, places), vqtbl1q_u8(each_bit(), vshrq_n_u8::<4>(block)))
}

/// One bit for each member among the 16 bytes from `first`, and then among those from `second`.
///
/// # Safety
/// [`is_available`] holds, and `text` has those bytes.
#[inline(always)]
unsafe fn members_of_halves(set: &ByteSet, text: &[u8], first: usize, second: usize) -> u32 {
    // SAFETY: the caller's promise.
    unsafe {
        let (first, second) = (text.as_ptr().add(first), text.as_ptr().add(second));
        #[cfg(target_arch = "x86_64")]
        return members(
            set,
            _mm256_set_m128i(second.cast::<__m128i>().read_unaligned(), first.cast::<__m128i>().read_unaligned()),
        );
        #[cfg(target_arch = "aarch64")]
        return bits_of_two(members(set, vld1q_u8(first)), members(set, vld1q_u8(second)));
    }
}

/// One bit for each member among the 32 bytes from `at`, or as many as there are.
///
/// # Safety
/// [`is_available`] holds.
#[inline(always)]
unsafe fn members_at(set: &ByteSet, text: &[u8], at: usize) -> u32 {
    assert!(text.len() >= 16 && at <= text.len());
    // Near the end the two halves overlap.
    let (first, second) = (at.min(text.len() - 16), (at + 16).min(text.len() - 16));
    // SAFETY: the caller's promise, and neither half starts later than 16 bytes from the end.
    let found = unsafe { members_of_halves(set, text, first, second) };
    ((found & 0xffff) | (found >> 16) << (second - first)) >> (at - first)
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
pub fn scan(set: &ByteSet, text: &[u8], mut at: usize, member: bool) -> usize {
    let flip = if member { 0 } else { u32::MAX };
    while at < text.len() {
        // SAFETY: this function has the feature.
        let found = unsafe { members_at(set, text, at) } ^ flip;
        if found != 0 {
            return at + found.trailing_zeros() as usize;
        }
        at += 32;
    }
    text.len()
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
pub fn find_run(set: &ByteSet, text: &[u8], mut at: usize) -> std::ops::Range<usize> {
    while at < text.len() {
        // SAFETY: this function has the feature.
        let found = unsafe { members_at(set, text, at) };
        if found != 0 {
            // Adding its lowest bit clears the first run, and sets the bit after it.
            let after = found.wrapping_add(found & found.wrapping_neg());
            let end = if after == 0 { scan(set, text, at + 32, false) } else { at + after.trailing_zeros() as usize };
            return at + found.trailing_zeros() as usize..end;
        }
        at += 32;
    }
    text.len()..text.len()
}

#[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2"))]
#[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
pub fn find_last(set: &ByteSet, text: &[u8], from: usize) -> Option<usize> {
    assert!(text.len() >= 32);
    let mut end = text.len();
    while end > from {
        let at = end.saturating_sub(32);
        // SAFETY: the block ends at `end` or at 32, and the text is at least as long as both.
        let found = unsafe { members_of_halves(set, text, at, at + 16) };
        if found != 0 {
            let position = at + found.ilog2() as usize;
            return (position >= from).then_some(position);
        }
        end = at;
    }
    None
}
