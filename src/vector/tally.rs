//! Counts a byte, as for line numbers. `memchr` does this without the processor's bit count, at a third of the speed.

/// How often `byte` occurs in `text`.
#[inline]
pub fn occurrences(byte: u8, text: &[u8]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt") {
        // SAFETY: the processor has both features.
        return unsafe { occurrences_avx2(byte, text) };
    }
    #[cfg(target_arch = "aarch64")]
    if text.len() >= 64 {
        // SAFETY: every aarch64 has NEON.
        return unsafe { occurrences_neon(byte, text) };
    }
    occurrences_portable(byte, text)
}

#[inline]
fn occurrences_portable(byte: u8, text: &[u8]) -> u64 {
    memchr::memchr_iter(byte, text).count() as u64
}

#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon")]
fn occurrences_neon(byte: u8, text: &[u8]) -> u64 {
    use super::neon::*;
    let (blocks, rest) = text.as_chunks::<64>();
    let mut count = occurrences_portable(byte, rest);
    // A block adds up to four to each byte of the sums, which must not overflow.
    for batch in blocks.chunks(63) {
        let mut sums = vdupq_n_u8(0);
        for block in batch {
            // SAFETY: a block holds four vectors.
            let uint8x16x4_t(a, b, c, d) = unsafe { vld1q_u8_x4(block.as_ptr()) };
            // A hit is -1.
            let hits = |bytes| vceqq_u8(bytes, vdupq_n_u8(byte));
            sums = vsubq_u8(sums, vaddq_u8(vaddq_u8(hits(a), hits(b)), vaddq_u8(hits(c), hits(d))));
        }
        count += u64::from(vaddlvq_u8(sums));
    }
    count
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,popcnt")]
fn occurrences_avx2(byte: u8, text: &[u8]) -> u64 {
    use std::arch::x86_64::*;
    let Some(last) = text.last_chunk::<64>() else {
        return super::mask::Window::at(text, 0).equal(byte).count_ones().into();
    };
    macro_rules! hits {
        ($block:expr) => {{
            // SAFETY: a block holds two vectors.
            let [low, high] = unsafe { $block.as_ptr().cast::<[__m256i; 2]>().read_unaligned() };
            let wanted = _mm256_set1_epi8(byte as i8);
            u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(low, wanted)) as u32)
                | u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(high, wanted)) as u32) << 32
        }};
    }
    let (blocks, rest) = text.as_chunks::<64>();
    let mut count = u64::from((hits!(last) & !(u64::MAX >> rest.len())).count_ones());
    for block in blocks {
        count += u64::from(hits!(block).count_ones());
    }
    count
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_a_plain_count() {
        let text: Vec<u8> = (0..300u32).map(|n| (n * n % 7) as u8).collect();
        for text in (0..text.len()).map(|end| &text[..end]) {
            assert_eq!(super::occurrences(0, text), text.iter().filter(|&&byte| byte == 0).count() as u64);
        }
        assert_eq!(super::occurrences(0, &[0; 10_000]), 10_000);
    }
}
