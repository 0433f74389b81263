//! Guesses at how often things occur in ordinary text, logs and code.

use crate::vector::byte_set::ByteSet;

/// The most positions of one sequence that the vector search tests.
pub const MAX_PROBES: usize = 8;

/// Occurrences of each letter in a thousand bytes.
const LETTERS: [u8; 26] =
    [55, 12, 25, 28, 85, 16, 14, 30, 52, 2, 6, 32, 20, 50, 52, 18, 2, 46, 50, 64, 22, 8, 12, 4, 12, 2];

/// The share of the positions that have a member of `set`.
pub fn of_set(set: &ByteSet) -> f32 {
    let per_thousand = |byte: u8| match byte {
        b'a'..=b'z' => LETTERS[usize::from(byte - b'a')],
        b'A'..=b'Z' => LETTERS[usize::from(byte - b'A')] / 10 + 2,
        b' ' => 140,
        b'0'..=b'2' => 25,
        b'3'..=b'9' | b'.' | b',' | b'/' | b'-' | b'"' | b':' | b'\n' | b'\t' | b'_' => 15,
        // A text in one script has few lead bytes, and has them often.
        0xc3 | 0xd0 | 0xd1 | 0xe2 | 0xe3 => 20,
        b'!'..=b'~' | 0x80..=0xbf => 4,
        _ => 1,
    };
    (set.iter().map(|byte| u32::from(per_thousand(byte))).sum::<u32>() as f32 / 1000.0).min(1.0)
}

/// The offsets of `sets` with their shares, from the rarest on.
pub fn rarest_first(sets: &[ByteSet]) -> impl Iterator<Item = (usize, f32)> {
    let mut left: Vec<(usize, f32)> = sets.iter().map(of_set).enumerate().collect();
    std::iter::from_fn(move || {
        let rarest = (0..left.len()).min_by(|&a, &b| left[a].1.total_cmp(&left[b].1))?;
        Some(left.swap_remove(rarest))
    })
}

/// The share of the positions where the first `length` sets of some sequence fit.
pub fn of_prefixes(sequences: &[Vec<ByteSet>], length: usize) -> f32 {
    sequences.iter().map(|sets| sets.iter().take(length).map(of_set).product::<f32>()).sum()
}
