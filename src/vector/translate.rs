//! Replacing, deleting and squeezing bytes in place.

use super::byte_set::ByteSet;

/// What each byte becomes.
pub struct Table {
    bytes: [u8; 256],
    /// The rows of 16 bytes in which anything changes: the first byte of each, and what to XOR its bytes with.
    #[cfg(target_arch = "x86_64")]
    rows: Vec<(u8, [u8; 16])>,
}

impl Table {
    pub fn new(bytes: [u8; 256]) -> Table {
        Table {
            bytes,
            #[cfg(target_arch = "x86_64")]
            rows: avx2::changed_rows(&bytes),
        }
    }

    pub fn apply(&self, text: &mut [u8]) {
        #[cfg(target_arch = "x86_64")]
        if text.len() >= 32 && is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { avx2::replace(&self.rows, text) };
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: every aarch64 has NEON.
        let text = unsafe { neon::replace(&self.bytes, text) };
        self.apply_portable(text);
    }

    fn apply_portable(&self, text: &mut [u8]) {
        text.iter_mut().for_each(|byte| *byte = self.bytes[usize::from(*byte)]);
    }
}

/// Which members of a set to remove.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Remove {
    All,
    /// Those that follow a copy of themselves. This holds the byte before the text.
    Repeats(Option<u8>),
}

/// Moves the bytes that stay to the front of `text`, and returns them.
pub fn remove<'a>(set: &ByteSet, which: Remove, text: &'a mut [u8]) -> &'a mut [u8] {
    #[cfg(target_arch = "x86_64")]
    let (kernel, is_available) = (avx2::remove, is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt"));
    #[cfg(target_arch = "aarch64")]
    let (kernel, is_available) = (neon::remove, true);
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if text.len() >= 32 && is_available {
        let done = text.len() / 32 * 32;
        let then = if which == Remove::All { which } else { Remove::Repeats(Some(text[done - 1])) };
        // SAFETY: the processor has what the kernel needs.
        let kept = unsafe { kernel(set, which, text) };
        return remove_portable(set, then, text, done, kept);
    }
    remove_portable(set, which, text, 0, 0)
}

fn remove_portable<'a>(
    set: &ByteSet,
    mut which: Remove,
    text: &'a mut [u8],
    from: usize,
    mut kept: usize,
) -> &'a mut [u8] {
    for at in from..text.len() {
        let byte = text[at];
        let is_candidate = match &mut which {
            Remove::All => true,
            Remove::Repeats(previous) => previous.replace(byte) == Some(byte),
        };
        text[kept] = byte;
        kept += usize::from(!(is_candidate & set.contains(byte)));
    }
    &mut text[..kept]
}

/// For each mask of eight bytes, the shuffle that packs those whose bits are set.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
static PACK: [u64; 256] = {
    let mut shuffles = [0; 256];
    let mut mask = 1_usize;
    while mask < 256 {
        shuffles[mask] = shuffles[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    shuffles
};

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::super::byte_set::scans::members;
    use super::{ByteSet, PACK, Remove};
    use std::arch::x86_64::*;

    pub fn changed_rows(bytes: &[u8; 256]) -> Vec<(u8, [u8; 16])> {
        let row = |first: u8| {
            (first, std::array::from_fn(|column| bytes[usize::from(first) + column] ^ (first + column as u8)))
        };
        (0..16).map(|index| row(index * 16)).filter(|(_, changes)| *changes != [0; 16]).collect()
    }

    /// A shuffle looks up one row of 16 entries, so only the rows that change anything are visited.
    #[target_feature(enable = "avx2")]
    pub fn replace(rows: &[(u8, [u8; 16])], text: &mut [u8]) {
        assert!(text.len() >= 32);
        let (start, last) = (text.as_mut_ptr(), text.len() - 32);
        let ascii_rows = &rows[..rows.iter().take_while(|(first, _)| first.is_ascii()).count()];
        // The last block may overlap the one before it, so it is read before that is written.
        // SAFETY: `last` is 32 bytes from the end.
        let last_bytes = unsafe { start.add(last).cast::<__m256i>().read_unaligned() };
        let mut at = 0;
        loop {
            // SAFETY: `at` is no further than `last`.
            let place = unsafe { start.add(at).cast::<__m256i>() };
            // SAFETY: the same.
            let bytes = if at == last { last_bytes } else { unsafe { place.read_unaligned() } };
            let mut result = bytes;
            for (first, changes) in if _mm256_movemask_epi8(bytes) == 0 { ascii_rows } else { rows } {
                // SAFETY: `changes` has 16 bytes.
                let changes =
                    _mm256_broadcastsi128_si256(unsafe { changes.as_ptr().cast::<__m128i>().read_unaligned() });
                // Bytes of other rows get their top bit set, for which a shuffle gives zero.
                let columns =
                    _mm256_adds_epu8(_mm256_xor_si256(bytes, _mm256_set1_epi8(*first as i8)), _mm256_set1_epi8(0x70));
                result = _mm256_xor_si256(result, _mm256_shuffle_epi8(changes, columns));
            }
            // SAFETY: as for the read.
            unsafe { place.write_unaligned(result) };
            if at == last {
                return;
            }
            at = last.min(at + 32);
        }
    }

    /// Handles the whole blocks of `text`, and returns how many bytes of them stay.
    #[target_feature(enable = "avx2,popcnt")]
    pub fn remove(set: &ByteSet, which: Remove, text: &mut [u8]) -> usize {
        let mut previous = _mm256_set1_epi8(match which {
            Remove::Repeats(Some(byte)) => byte as i8,
            _ => !text[0] as i8,
        });
        let all = if which == Remove::All { u32::MAX } else { 0 };
        let (start, mut kept) = (text.as_mut_ptr(), 0);
        for index in 0..text.len() / 32 {
            // SAFETY: the block is inside `text`.
            let bytes = unsafe { start.cast::<__m256i>().add(index).read_unaligned() };
            let shifted = _mm256_alignr_epi8(bytes, _mm256_permute2x128_si256(previous, bytes, 0x21), 15);
            let repeats = _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, shifted)) as u32;
            let stay = !(members(set, bytes) & (repeats | all));
            previous = bytes;
            macro_rules! pack {
                ($eight:expr, $shift:literal) => {
                    let mask = (stay >> $shift) as u8;
                    let packed = _mm_shuffle_epi8($eight, _mm_cvtsi64_si128(PACK[usize::from(mask)] as i64));
                    // SAFETY: `kept` is no further than the place that these eight bytes came from.
                    unsafe { start.add(kept).cast::<i64>().write_unaligned(_mm_cvtsi128_si64(packed)) };
                    kept += mask.count_ones() as usize;
                };
            }
            if stay == u32::MAX {
                // SAFETY: `kept` is no further than the start of this block.
                unsafe { start.add(kept).cast::<__m256i>().write_unaligned(bytes) };
                kept += 32;
                continue;
            }
            let (low, high) = (_mm256_castsi256_si128(bytes), _mm256_extracti128_si256(bytes, 1));
            pack!(low, 0);
            pack!(_mm_srli_si128(low, 8), 8);
            pack!(high, 16);
            pack!(_mm_srli_si128(high, 8), 24);
        }
        kept
    }
}

#[cfg(target_arch = "aarch64")]
mod neon {
    use super::super::byte_set::scans::members;
    use super::super::neon::*;
    use super::{ByteSet, PACK, Remove};

    /// Handles the whole vectors of `text`, and returns the rest.
    #[target_feature(enable = "neon")]
    pub fn replace<'a>(table: &[u8; 256], text: &'a mut [u8]) -> &'a mut [u8] {
        // SAFETY: each quarter of the table is four vectors.
        let [a, b, c, d] = [0, 64, 128, 192].map(|start| unsafe { vld1q_u8_x4(table[start..].as_ptr()) });
        let (vectors, rest) = text.as_chunks_mut();
        for vector in vectors {
            // A look-up keeps what it is given where the index is beyond its quarter.
            let from = |start| vsubq_u8(load(vector), vdupq_n_u8(start));
            let ascii = vqtbx4q_u8(vqtbl4q_u8(a, from(0)), b, from(64));
            let all = vqtbx4q_u8(vqtbx4q_u8(ascii, c, from(128)), d, from(192));
            // SAFETY: there are 16 bytes.
            unsafe { vst1q_u8(vector.as_mut_ptr(), all) };
        }
        rest
    }

    /// Handles the whole blocks of 32 bytes, and returns how many bytes of them stay.
    #[target_feature(enable = "neon")]
    pub fn remove(set: &ByteSet, which: Remove, text: &mut [u8]) -> usize {
        let mut previous = vdupq_n_u8(match which {
            Remove::Repeats(Some(byte)) => byte,
            _ => !text[0],
        });
        let all = vdupq_n_u8(if which == Remove::All { u8::MAX } else { 0 });
        let (start, mut kept) = (text.as_mut_ptr(), 0);
        for index in 0..text.len() / 32 {
            // SAFETY: the block is inside `text`.
            let uint8x16x2_t(low, high) = unsafe { vld1q_u8_x2(start.add(32 * index)) };
            let goes = |before, bytes| {
                vandq_u8(members(set, bytes), vorrq_u8(all, vceqq_u8(bytes, vextq_u8::<15>(before, bytes))))
            };
            let stay = !bits_of_two(goes(previous, low), goes(low, high));
            previous = high;
            let eights = [vget_low_u8(low), vget_high_u8(low), vget_low_u8(high), vget_high_u8(high)];
            for (eight, mask) in eights.into_iter().zip(stay.to_le_bytes()) {
                // SAFETY: `kept` is no further than the place that these eight bytes came from.
                unsafe { vst1_u8(start.add(kept), vtbl1_u8(eight, vcreate_u8(PACK[usize::from(mask)]))) };
                kept += mask.count_ones() as usize;
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_kernels_agree_with_portable_ones() {
        let text: Vec<u8> = (0..700_u32).map(|n| (n * n / 900 * 37) as u8).collect();
        let table = Table::new(std::array::from_fn(|byte| if byte % 50 < 20 { (byte * 7) as u8 } else { byte as u8 }));
        for text in (0..text.len()).map(|end| &text[..end]) {
            let (mut ours, mut plain) = (text.to_vec(), text.to_vec());
            table.apply(&mut ours);
            table.apply_portable(&mut plain);
            assert_eq!(ours, plain);
            for set in [ByteSet::ALL, ByteSet::range(0, 40), ByteSet::range(100, 220)] {
                for which in [Remove::All, Remove::Repeats(None), Remove::Repeats(Some(0))] {
                    assert_eq!(
                        remove(&set, which, &mut text.to_vec()),
                        remove_portable(&set, which, &mut text.to_vec(), 0, 0)
                    );
                }
            }
        }
    }
}
