//! Base64, 24 or 48 bytes at a time. Each kernel takes what it can from the front and leaves the rest to `text::base`.

#[cfg(any(test, target_arch = "aarch64"))]
const SYMBOLS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// Appends the encoding of a front part of `bytes`, and returns that part's length.
pub fn encode(bytes: &[u8], out: &mut Vec<u8>) -> usize {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2::encode(bytes, out) };
    }
    #[cfg(target_arch = "aarch64")]
    if bytes.len() >= 48 {
        // SAFETY: every aarch64 has NEON.
        return unsafe { neon::encode(bytes, out) };
    }
    let _ = (bytes, out);
    0
}

/// Appends the decoding of a front part of `text` that holds only the 64 symbols, and returns that part's length.
pub fn decode(text: &[u8], out: &mut Vec<u8>) -> usize {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { avx2::decode(text, out) };
    }
    #[cfg(target_arch = "aarch64")]
    if text.len() >= 64 {
        // SAFETY: every aarch64 has NEON.
        return unsafe { neon::decode(text, out) };
    }
    let _ = (text, out);
    0
}

/// After Muła and Lemire, "Faster Base64 Encoding and Decoding Using AVX2 Instructions".
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::*;

    #[target_feature(enable = "avx2")]
    #[inline]
    fn in_both_lanes(bytes: [i8; 16]) -> __m256i {
        // SAFETY: both types are 32 bytes of plain data.
        unsafe { std::mem::transmute([bytes; 2]) }
    }

    #[target_feature(enable = "avx2")]
    pub fn encode(bytes: &[u8], out: &mut Vec<u8>) -> usize {
        let order = in_both_lanes([1, 0, 2, 1, 4, 3, 5, 4, 7, 6, 8, 7, 10, 9, 11, 10]);
        // What to add to a value in each range: lower case, the ten digits, `+`, `/` and upper case.
        let offsets = in_both_lanes([71, -4, -4, -4, -4, -4, -4, -4, -4, -4, -4, -19, -16, 65, 0, 0]);
        let blocks = bytes.len().saturating_sub(4) / 24;
        out.reserve(32 * blocks);
        for block in 0..blocks {
            let from = bytes[24 * block..][..28].as_ptr();
            // SAFETY: both loads are within those 28 bytes.
            let input = _mm256_shuffle_epi8(unsafe { _mm256_loadu2_m128i(from.add(12).cast(), from.cast()) }, order);
            let even = _mm256_mulhi_epu16(
                _mm256_and_si256(input, _mm256_set1_epi32(0x0fc0_fc00)),
                _mm256_set1_epi32(0x0400_0040),
            );
            let odd = _mm256_mullo_epi16(
                _mm256_and_si256(input, _mm256_set1_epi32(0x003f_03f0)),
                _mm256_set1_epi32(0x0100_0010),
            );
            let values = _mm256_or_si256(even, odd);
            let is_upper = _mm256_and_si256(_mm256_cmpgt_epi8(_mm256_set1_epi8(26), values), _mm256_set1_epi8(13));
            let ranges = _mm256_or_si256(_mm256_subs_epu8(values, _mm256_set1_epi8(51)), is_upper);
            let symbols = _mm256_add_epi8(values, _mm256_shuffle_epi8(offsets, ranges));
            // SAFETY: room for every block was reserved.
            unsafe { _mm256_storeu_si256(out.as_mut_ptr().add(out.len() + 32 * block).cast(), symbols) };
        }
        // SAFETY: all those bytes have just been written.
        unsafe { out.set_len(out.len() + 32 * blocks) };
        24 * blocks
    }

    #[target_feature(enable = "avx2")]
    pub fn decode(text: &[u8], out: &mut Vec<u8>) -> usize {
        // A byte is a symbol if the entries for its two halves share no bit.
        let by_low = in_both_lanes([
            0x15, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x11, 0x13, 0x1a, 0x1b, 0x1b, 0x1b, 0x1a,
        ]);
        let by_high = in_both_lanes([0x10, 0x10, 1, 2, 4, 8, 4, 8, 0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x10]);
        let offsets = in_both_lanes([0, 16, 19, 4, -65, -65, -71, -71, 0, 0, 0, 0, 0, 0, 0, 0]);
        let order = in_both_lanes([2, 1, 0, 6, 5, 4, 10, 9, 8, 14, 13, 12, -1, -1, -1, -1]);
        let mut done = 0;
        out.reserve(text.len() / 4 * 3 + 8);
        while let Some(block) = text[done..].first_chunk::<32>() {
            // SAFETY: the block is 32 bytes long.
            let symbols = unsafe { _mm256_loadu_si256(block.as_ptr().cast()) };
            let half = |bits| _mm256_and_si256(bits, _mm256_set1_epi8(0xf));
            let high = half(_mm256_srli_epi32(symbols, 4));
            let faults =
                _mm256_and_si256(_mm256_shuffle_epi8(by_low, half(symbols)), _mm256_shuffle_epi8(by_high, high));
            let groups =
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(faults, _mm256_setzero_si256())).trailing_ones() as usize / 4;
            let ranges = _mm256_add_epi8(high, _mm256_cmpeq_epi8(symbols, _mm256_set1_epi8(b'/' as i8)));
            let values = _mm256_add_epi8(symbols, _mm256_shuffle_epi8(offsets, ranges));
            let pairs = _mm256_maddubs_epi16(values, _mm256_set1_epi16(0x0140));
            let triples = _mm256_shuffle_epi8(_mm256_madd_epi16(pairs, _mm256_set1_epi32(0x0001_1000)), order);
            let bytes = _mm256_permutevar8x32_epi32(triples, _mm256_setr_epi32(0, 1, 2, 4, 5, 6, 7, 7));
            // SAFETY: 24 bytes were reserved for each block and 8 more, and no more are counted than were written.
            unsafe {
                _mm256_storeu_si256(out.as_mut_ptr().add(out.len()).cast(), bytes);
                out.set_len(out.len() + 3 * groups);
            }
            if groups < 8 {
                return done + 4 * groups;
            }
            done += 32;
        }
        done
    }
}

/// NEON's loads and stores deal bytes out to three or four vectors, so each holds one part of 16 groups.
#[cfg(target_arch = "aarch64")]
mod neon {
    use std::arch::aarch64::*;

    use super::SYMBOLS;

    /// One more than each symbol's value, and 0 for other bytes.
    static VALUES: [u8; 128] = {
        let (mut values, mut value) = ([0; 128], 0);
        while value < SYMBOLS.len() {
            values[SYMBOLS[value] as usize] = value as u8 + 1;
            value += 1;
        }
        values
    };

    #[target_feature(enable = "neon")]
    pub fn encode(bytes: &[u8], out: &mut Vec<u8>) -> usize {
        // SAFETY: there are 64 symbols.
        let symbols = unsafe { vld1q_u8_x4(SYMBOLS.as_ptr()) };
        let symbol = |bits| vqtbl4q_u8(symbols, vandq_u8(bits, vdupq_n_u8(63)));
        let (blocks, _) = bytes.as_chunks::<48>();
        out.reserve(64 * blocks.len());
        for block in blocks {
            // SAFETY: the block is three vectors long, and room for four was reserved.
            unsafe {
                let uint8x16x3_t(a, b, c) = vld3q_u8(block.as_ptr());
                let (second, third) = (vsliq_n_u8::<4>(vshrq_n_u8::<4>(b), a), vsliq_n_u8::<2>(vshrq_n_u8::<6>(c), b));
                let text = uint8x16x4_t(symbol(vshrq_n_u8::<2>(a)), symbol(second), symbol(third), symbol(c));
                vst4q_u8(out.as_mut_ptr().add(out.len()), text);
                out.set_len(out.len() + 64);
            }
        }
        48 * blocks.len()
    }

    #[target_feature(enable = "neon")]
    pub fn decode(text: &[u8], out: &mut Vec<u8>) -> usize {
        // SAFETY: each half of the table is four vectors.
        let (low, high) = unsafe { (vld1q_u8_x4(VALUES.as_ptr()), vld1q_u8_x4(VALUES[64..].as_ptr())) };
        // Any other byte gives 255.
        let value =
            |bytes| vsubq_u8(vqtbx4q_u8(vqtbl4q_u8(low, bytes), high, vsubq_u8(bytes, vdupq_n_u8(64))), vdupq_n_u8(1));
        let mut done = 0;
        out.reserve(text.len() / 4 * 3);
        while let Some(block) = text[done..].first_chunk::<64>() {
            // SAFETY: the block is four vectors long.
            let symbols = unsafe { vld4q_u8(block.as_ptr()) };
            let (a, b, c, d) = (value(symbols.0), value(symbols.1), value(symbols.2), value(symbols.3));
            if vmaxvq_u8(vorrq_u8(vorrq_u8(a, b), vorrq_u8(c, d))) > 63 {
                break;
            }
            let (first, second) = (vsliq_n_u8::<2>(vshrq_n_u8::<4>(b), a), vsliq_n_u8::<4>(vshrq_n_u8::<2>(c), b));
            // SAFETY: room for three vectors was reserved for each block.
            unsafe {
                vst3q_u8(out.as_mut_ptr().add(out.len()), uint8x16x3_t(first, second, vsliq_n_u8::<6>(d, c)));
                out.set_len(out.len() + 48);
            }
            done += 64;
        }
        done
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encode_plainly(bytes: &[u8]) -> Vec<u8> {
        let groups = bytes.as_chunks().0.iter().map(|&[a, b, c]| u32::from_be_bytes([0, a, b, c]));
        groups.flat_map(|group| [18, 12, 6, 0].map(|shift| SYMBOLS[(group >> shift) as usize % 64])).collect()
    }

    #[test]
    fn vector_kernels_agree_with_a_plain_encoder() {
        let bytes: Vec<u8> = (0..600_u32).map(|n| (n * 167 + n / 7) as u8).collect();
        for bytes in (0..bytes.len()).map(|end| &bytes[..end]) {
            let (mut text, mut back) = (Vec::new(), Vec::new());
            let done = encode(bytes, &mut text);
            assert_eq!(text, encode_plainly(&bytes[..done]));
            let done = decode(&text, &mut back);
            assert_eq!(back, bytes[..done / 4 * 3]);
            assert!(text.len() - done < 64);
        }
    }

    #[test]
    fn decoding_stops_before_any_other_byte() {
        for (byte, place) in (0..=u8::MAX).filter(|byte| !SYMBOLS.contains(byte)).zip((0..128).cycle()) {
            let mut text = [b'Q'; 128];
            text[place] = byte;
            assert!(decode(&text, &mut Vec::new()) <= place);
        }
    }
}
