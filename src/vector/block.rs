//! Which of 64 bytes are among a few given ones, as a bit mask.
//!
//! This is for short lines, where choosing a kernel at run time would cost more than wider vectors save. So it
//! uses only what every processor of the architecture has, and is inlined into its caller.

pub const BLOCK: usize = 64;

/// Bit `i` is set if `block[i]` is one of `wanted`.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn mask_of<const N: usize>(block: &[u8; BLOCK], wanted: [u8; N]) -> u64 {
    #[inline(always)]
    fn quarter<const N: usize>(bytes: &[u8; 16], wanted: [u8; N]) -> u64 {
        use std::arch::x86_64::*;
        // SAFETY: every x86-64 processor has SSE2, and the load reads exactly the 16 bytes of `bytes`.
        unsafe {
            let (bytes, mut found) = (_mm_loadu_si128(bytes.as_ptr().cast()), _mm_setzero_si128());
            for byte in wanted {
                found = _mm_or_si128(found, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8)));
            }
            u64::from(_mm_movemask_epi8(found) as u16)
        }
    }
    let (quarters, _) = block.as_chunks();
    let low = quarter(&quarters[0], wanted) | quarter(&quarters[1], wanted) << 16;
    low | quarter(&quarters[2], wanted) << 32 | quarter(&quarters[3], wanted) << 48
}

#[cfg(not(target_arch = "x86_64"))]
pub use portable_mask_of as mask_of;

/// Bit `i` is set if `block[i]` is one of `wanted`. It tests eight bytes at a time in an integer.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub fn portable_mask_of<const N: usize>(block: &[u8; BLOCK], wanted: [u8; N]) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
    let mut mask = 0;
    for (position, word) in block.as_chunks().0.iter().enumerate() {
        let mut found = 0;
        for byte in wanted {
            let difference = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
            found |= !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
        }
        // The multiplication gathers the top bit of each byte into the top byte.
        mask |= (found >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (8 * position);
    }
    mask
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_paths_agree_with_a_plain_loop() {
        for seed in 0..2000usize {
            let block = std::array::from_fn(|at| b" \t,\0a\x80\xa0\xff!"[(seed * (at + 3) / 7 + at * at) % 9]);
            let wanted = [b' ', b"\t\0\xff"[seed % 3]];
            let plain = (0..BLOCK).fold(0, |mask, at| mask | u64::from(wanted.contains(&block[at])) << at);
            assert_eq!((mask_of(&block, wanted), portable_mask_of(&block, wanted)), (plain, plain));
        }
    }
}
