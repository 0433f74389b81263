//! What the kernels for aarch64 share. NEON cannot gather a bit from each byte, so the bits are weighed and added up.

pub use std::arch::aarch64::*;

/// A vector whose bytes have bit 0, bit 1 and so on, twice over.
#[inline]
#[target_feature(enable = "neon")]
pub fn each_bit() -> uint8x16_t {
    vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201))
}

#[inline]
#[target_feature(enable = "neon")]
pub fn load(bytes: &[u8; 16]) -> uint8x16_t {
    // SAFETY: there are 16 bytes.
    unsafe { vld1q_u8(bytes.as_ptr()) }
}

/// One bit for each of 64 bytes that are all ones or all zeroes.
#[inline]
#[target_feature(enable = "neon")]
pub fn bits_of_four([a, b, c, d]: [uint8x16_t; 4]) -> u64 {
    let quarters = vpaddq_u8(weighed_pairs(a, b), weighed_pairs(c, d));
    vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(quarters, quarters)))
}

/// Like [`bits_of_four`], for 32 bytes.
#[inline]
#[target_feature(enable = "neon")]
pub fn bits_of_two(a: uint8x16_t, b: uint8x16_t) -> u32 {
    let pairs = weighed_pairs(a, b);
    let quarters = vpaddq_u8(pairs, pairs);
    vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(quarters, quarters)))
}

#[inline]
#[target_feature(enable = "neon")]
fn weighed_pairs(a: uint8x16_t, b: uint8x16_t) -> uint8x16_t {
    vpaddq_u8(vandq_u8(a, each_bit()), vandq_u8(b, each_bit()))
}
