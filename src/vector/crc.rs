//! The CRC of POSIX's `cksum`, which takes the highest bit first.

const POLYNOMIAL: u32 = 0x04c1_1db7;

/// `remainder * x^power`, modulo the polynomial.
const fn shifted(mut remainder: u32, mut power: u32) -> u32 {
    while power > 0 {
        (remainder, power) = (remainder << 1 ^ if remainder >> 31 == 1 { POLYNOMIAL } else { 0 }, power - 1);
    }
    remainder
}

static TABLE: [u32; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < table.len() {
        table[byte] = shifted(byte as u32, 32);
        byte += 1;
    }
    table
};

pub fn update(crc: u32, bytes: &[u8]) -> u32 {
    #[cfg(target_arch = "x86_64")]
    let can_fold = is_x86_feature_detected!("pclmulqdq") && is_x86_feature_detected!("ssse3");
    #[cfg(target_arch = "aarch64")]
    let can_fold = std::arch::is_aarch64_feature_detected!("aes");
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if can_fold && let ([first, others @ ..], rest) = bytes.as_chunks() {
        // SAFETY: the processor has the features.
        let folded = unsafe { fold(crc, first, others) };
        return update_portable(update_portable(0, &folded), rest);
    }
    update_portable(crc, bytes)
}

fn update_portable(crc: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(crc, |crc, &byte| crc << 8 ^ TABLE[usize::from((crc >> 24) as u8 ^ byte)])
}

/// One block with the same remainder as them all.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "pclmulqdq,ssse3")]
fn fold(crc: u32, first: &[u8; 64], others: &[[u8; 64]]) -> [u8; 64] {
    use std::arch::x86_64::*;
    use std::mem::transmute;
    let factors = _mm_set_epi64x(const { shifted(1, 512 + 64) as i64 }, const { shifted(1, 512) as i64 });
    let reversed = |lane| _mm_shuffle_epi8(lane, _mm_set_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
    // SAFETY: both types are 64 bytes of plain data.
    let lanes = |block: &[u8; 64]| unsafe { transmute::<[u8; 64], [__m128i; 4]>(*block) };
    let mut sums = lanes(first).map(reversed);
    sums[0] = _mm_xor_si128(sums[0], _mm_set_epi32(crc as i32, 0, 0, 0));
    let step = |sum, lane| {
        let moved = _mm_xor_si128(_mm_clmulepi64_si128(sum, factors, 0), _mm_clmulepi64_si128(sum, factors, 0x11));
        _mm_xor_si128(moved, reversed(lane))
    };
    for [a, b, c, d] in others.iter().map(lanes) {
        sums = [step(sums[0], a), step(sums[1], b), step(sums[2], c), step(sums[3], d)];
    }
    // SAFETY: as above.
    unsafe { transmute::<[__m128i; 4], [u8; 64]>(sums.map(reversed)) }
}

/// As for x86-64. The multiplication without carries comes with the AES instructions.
#[cfg(target_arch = "aarch64")]
#[target_feature(enable = "neon,aes")]
fn fold(crc: u32, first: &[u8; 64], others: &[[u8; 64]]) -> [u8; 64] {
    use std::arch::aarch64::vmull_p64;
    let (high, low) = const { (shifted(1, 512 + 64) as u64, shifted(1, 512) as u64) };
    let lane = |block: &[u8; 64], index: usize| u128::from_be_bytes(block.as_chunks().0[index]);
    let mut sums = [lane(first, 0) ^ u128::from(crc) << 96, lane(first, 1), lane(first, 2), lane(first, 3)];
    for block in others {
        let step = |index: usize| {
            vmull_p64((sums[index] >> 64) as u64, high) ^ vmull_p64(sums[index] as u64, low) ^ lane(block, index)
        };
        sums = [step(0), step(1), step(2), step(3)];
    }
    let mut folded = [0; 64];
    folded.copy_from_slice(sums.map(u128::to_be_bytes).as_flattened());
    folded
}

#[cfg(test)]
mod tests {
    #[test]
    fn folding_agrees_with_the_table() {
        let bytes: Vec<u8> = (0..400_u32).map(|n| (n * 167 + 13) as u8).collect();
        for end in 0..bytes.len() {
            assert_eq!(super::update(0xdead_beef, &bytes[..end]), super::update_portable(0xdead_beef, &bytes[..end]));
        }
    }
}
