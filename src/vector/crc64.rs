//! The 64-bit CRC of ECMA-182 as xz uses it, which takes the lowest bit first.

const POLYNOMIAL: u64 = 0xc96c_5795_d787_0f42;

/// `remainder * x^power`, modulo the polynomial. The highest bit is the lowest power.
const fn shifted(mut remainder: u64, mut power: u32) -> u64 {
    while power > 0 {
        remainder = remainder >> 1 ^ if remainder & 1 == 1 { POLYNOMIAL } else { 0 };
        power -= 1;
    }
    remainder
}

static TABLE: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = shifted(byte as u64, 8);
        byte += 1;
    }
    table
};

/// The sum of `bytes` after others whose sum is `crc`.
pub fn update(crc: u64, bytes: &[u8]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    if let ([first, others @ ..], rest) = bytes.as_chunks()
        && is_x86_feature_detected!("pclmulqdq")
    {
        // SAFETY: the processor has the feature.
        let folded = unsafe { fold(!crc, first, others) };
        return !divide(divide(0, &folded), rest);
    }
    !divide(!crc, bytes)
}

fn divide(remainder: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(remainder, |remainder, &byte| remainder >> 8 ^ TABLE[usize::from(remainder as u8 ^ byte)])
}

/// One block with the same remainder as them all.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "pclmulqdq")]
fn fold(remainder: u64, first: &[u8; 16], others: &[[u8; 16]]) -> [u8; 16] {
    use std::arch::x86_64::*;
    use std::mem::transmute;
    const ONE: u64 = 1 << 63;
    // A product of reversed numbers comes out one power too high.
    let factors = _mm_set_epi64x(const { shifted(ONE, 128 - 1) as i64 }, const { shifted(ONE, 128 + 64 - 1) as i64 });
    // SAFETY: both types are 16 bytes of plain data.
    let lane = |block: &[u8; 16]| unsafe { transmute::<[u8; 16], __m128i>(*block) };
    let mut sum = _mm_xor_si128(lane(first), _mm_set_epi64x(0, remainder as i64));
    for block in others {
        let moved = _mm_xor_si128(_mm_clmulepi64_si128(sum, factors, 0), _mm_clmulepi64_si128(sum, factors, 0x11));
        sum = _mm_xor_si128(moved, lane(block));
    }
    // SAFETY: as above.
    unsafe { transmute::<__m128i, [u8; 16]>(sum) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn folding_agrees_with_the_table() {
        assert_eq!(super::update(0, b"123456789"), 0x995d_c9bb_df19_39fa);
        let bytes: Vec<u8> = (0..200_u32).map(|n| (n * 167 + 13) as u8).collect();
        for end in 0..bytes.len() {
            assert_eq!(super::update(0xdead_beef, &bytes[..end]), !super::divide(!0xdead_beef, &bytes[..end]));
        }
    }
}
