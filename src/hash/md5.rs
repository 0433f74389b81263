//! MD5 (RFC 1321). Its steps form one chain, and in the crate for it the compiler adds each constant on that chain.

use crate::error::Result;
use crate::io::Input;

pub fn digest(input: &mut Input) -> Result<Vec<u8>> {
    let sines = std::array::from_fn(|step| ((step as f64 + 1.0).sin().abs() * 2_f64.powi(32)) as u32);
    let mut state = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];
    for_each_padded_block(input, u64::to_le_bytes, &mut |block| compress(&mut state, block, &sines))?;
    Ok(state.iter().flat_map(|word| word.to_le_bytes()).collect())
}

/// Not inlined, so that `sines` are loads, which can be added ahead of time.
#[inline(never)]
fn compress(state: &mut [u32; 4], block: &[u8; 64], sines: &[u32; 64]) {
    let mut words = *state;
    macro_rules! steps {
        ($($first:literal)+) => {$(
            step::<$first>(&mut words, block, sines);
            step::<{ $first + 1 }>(&mut words, block, sines);
            step::<{ $first + 2 }>(&mut words, block, sines);
            step::<{ $first + 3 }>(&mut words, block, sines);
        )+};
    }
    steps!(0 4 8 12 16 20 24 28 32 36 40 44 48 52 56 60);
    state.iter_mut().zip(words).for_each(|(word, new)| *word = word.wrapping_add(new));
}

#[inline(always)]
fn step<const STEP: usize>(words: &mut [u32; 4], block: &[u8; 64], sines: &[u32; 64]) {
    let [a, b, c, d] = *words;
    // `b` is the last to be ready, so the part of the mix that needs it is added last.
    let (early, late, index, turns) = match STEP / 16 {
        0 => (0, d ^ (b & (c ^ d)), STEP, [7, 12, 17, 22]),
        1 => (c & !d, b & d, 5 * STEP + 1, [5, 9, 14, 20]),
        2 => (0, b ^ (c ^ d), 3 * STEP + 5, [4, 11, 16, 23]),
        _ => (0, c ^ (b | !d), 7 * STEP, [6, 10, 15, 21]),
    };
    let word = u32::from_le_bytes(block.as_chunks().0[index % 16]);
    let sum = a.wrapping_add(sines[STEP]).wrapping_add(word).wrapping_add(early).wrapping_add(late);
    *words = [d, sum.rotate_left(turns[STEP % 4]).wrapping_add(b), b, c];
}

/// Passes on the input, and then a set bit, zeros and its length in bits, as MD5 and SM3 take them.
pub fn for_each_padded_block(
    input: &mut Input,
    spell_length: fn(u64) -> [u8; 8],
    compress: &mut dyn FnMut(&[u8; 64]),
) -> Result<()> {
    let mut total = 0;
    while let whole @ 1.. = input.peek(64)?.len() / 64 * 64 {
        input.consume(whole).as_chunks().0.iter().for_each(&mut *compress);
        total += whole as u64;
    }
    let mut tail = input.read_to_end()?;
    let bits = (total + tail.len() as u64).wrapping_mul(8);
    tail.push(0x80);
    tail.resize((tail.len() + 8).next_multiple_of(64) - 8, 0);
    tail.extend_from_slice(&spell_length(bits));
    tail.as_chunks().0.iter().for_each(compress);
    Ok(())
}
