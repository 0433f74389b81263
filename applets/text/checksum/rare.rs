//! BLAKE2b (RFC 7693) and SM3 (GB/T 32905). The crates for them are several times the size.

use crate::hash::md5::for_each_padded_block;
use crate::prelude::*;

const BLAKE2B_START: [u64; 8] = [
    0x6a09_e667_f3bc_c908,
    0xbb67_ae85_84ca_a73b,
    0x3c6e_f372_fe94_f82b,
    0xa54f_f53a_5f1d_36f1,
    0x510e_527f_ade6_82d1,
    0x9b05_688c_2b3e_6c1f,
    0x1f83_d9ab_fb41_bd6b,
    0x5be0_cd19_137e_2179,
];

/// The order in which each round takes the block's words, a hexadecimal digit for each.
const BLAKE2B_ORDERS: [u64; 10] = [
    0x0123_4567_89ab_cdef,
    0xea48_9fd6_1c02_b753,
    0xb8c0_52fd_ae36_7194,
    0x7931_dcbe_265a_40f8,
    0x9057_24af_e1bc_683d,
    0x2c6a_0b83_4d75_fe19,
    0xc51f_ed4a_0763_928b,
    0xdb7e_c139_50f4_862a,
    0x6fe9_b308_c2d7_14a5,
    0xa284_7615_fb9e_3cd0,
];

pub fn blake2b(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let (mut state, mut total) = (BLAKE2B_START, 0);
    state[0] ^= 0x0101_0000 | size as u64;
    loop {
        let (mut block, is_last) = ([0; 128], input.peek(129)?.len() <= 128);
        let bytes = input.take(block.len())?;
        block[..bytes.len()].copy_from_slice(bytes);
        total += bytes.len() as u64;
        blake2b_block(&mut state, &block, total, is_last);
        if is_last {
            return Ok(state.iter().flat_map(|word| word.to_le_bytes()).take(size).collect());
        }
    }
}

fn blake2b_block(state: &mut [u64; 8], block: &[u8; 128], total: u64, is_last: bool) {
    #[inline(always)]
    fn half(v: &mut [u64; 16], [a, b, c, d]: [usize; 4], block: &[u8; 128], order: &mut u64, turns: [u32; 2]) {
        *order = order.rotate_left(4);
        let word = u64::from_le_bytes(block.as_chunks().0[*order as usize & 0xf]);
        v[a] = v[a].wrapping_add(word).wrapping_add(v[b]);
        v[d] = (v[d] ^ v[a]).rotate_right(turns[0]);
        v[c] = v[c].wrapping_add(v[d]);
        v[b] = (v[b] ^ v[c]).rotate_right(turns[1]);
    }
    #[inline(always)]
    fn mix(v: &mut [u64; 16], places: [usize; 4], block: &[u8; 128], order: &mut u64) {
        half(v, places, block, order, [32, 24]);
        half(v, places, block, order, [16, 63]);
    }
    let mut v = [0; 16];
    v[..8].copy_from_slice(state);
    v[8..].copy_from_slice(&BLAKE2B_START);
    v[12] ^= total;
    v[14] ^= if is_last { u64::MAX } else { 0 };
    /// Inlined, so that the order is a constant and the words' places cost nothing.
    #[inline(always)]
    fn round(v: &mut [u64; 16], block: &[u8; 128], mut order: u64) {
        mix(v, [0, 4, 8, 12], block, &mut order);
        mix(v, [1, 5, 9, 13], block, &mut order);
        mix(v, [2, 6, 10, 14], block, &mut order);
        mix(v, [3, 7, 11, 15], block, &mut order);
        mix(v, [0, 5, 10, 15], block, &mut order);
        mix(v, [1, 6, 11, 12], block, &mut order);
        mix(v, [2, 7, 8, 13], block, &mut order);
        mix(v, [3, 4, 9, 14], block, &mut order);
    }
    macro_rules! rounds {
        ($($number:literal)*) => { $(round(&mut v, block, BLAKE2B_ORDERS[$number]);)* };
    }
    rounds!(0 1 2 3 4 5 6 7 8 9 0 1);
    state.iter_mut().enumerate().for_each(|(index, word)| *word ^= v[index] ^ v[index + 8]);
}

pub fn sm3(input: &mut Input) -> Result<Vec<u8>> {
    let mut state =
        [0x7380_166f, 0x4914_b2b9, 0x1724_42d7, 0xda8a_0600, 0xa96f_30bc, 0x1631_38aa, 0xe38d_ee4d, 0xb0fb_0e4e];
    for_each_padded_block(input, u64::to_be_bytes, &mut |block| sm3_block(&mut state, block))?;
    Ok(state.iter().flat_map(|word| word.to_be_bytes()).collect())
}

fn sm3_block(state: &mut [u32; 8], block: &[u8]) {
    let spread = |x: u32, first, second| x ^ x.rotate_left(first) ^ x.rotate_left(second);
    let mut w = [0; 68];
    w.iter_mut().zip(block.as_chunks().0).for_each(|(word, bytes)| *word = u32::from_be_bytes(*bytes));
    for j in 16..w.len() {
        w[j] = spread(w[j - 16] ^ w[j - 9] ^ w[j - 3].rotate_left(15), 15, 23) ^ w[j - 13].rotate_left(7) ^ w[j - 6];
    }
    let [mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h] = *state;
    for j in 0..64 {
        let (constant, left, right): (u32, u32, u32) = match j {
            ..16 => (0x79cc_4519, a ^ b ^ c, e ^ f ^ g),
            _ => (0x7a87_9d8a, (a & b) | (a & c) | (b & c), (e & f) | (!e & g)),
        };
        let mixed = a.rotate_left(12).wrapping_add(e).wrapping_add(constant.rotate_left(j as u32)).rotate_left(7);
        let first = left.wrapping_add(d).wrapping_add(mixed ^ a.rotate_left(12)).wrapping_add(w[j] ^ w[j + 4]);
        let second = right.wrapping_add(h).wrapping_add(mixed).wrapping_add(w[j]);
        [a, b, c, d, e, f, g, h] = [first, a, b.rotate_left(9), c, spread(second, 9, 17), e, f.rotate_left(19), g];
    }
    state.iter_mut().zip([a, b, c, d, e, f, g, h]).for_each(|(word, new)| *word ^= new);
}
