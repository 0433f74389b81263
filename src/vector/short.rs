//! Copies and loads of pieces that are usually too short to be worth a call.

use std::ops::Range;

const SHORT: usize = 32;

/// Appends `text[range]`.
#[inline(always)]
pub fn push(out: &mut Vec<u8>, text: &[u8], range: Range<usize>) {
    let length = range.end.wrapping_sub(range.start);
    if length <= SHORT
        && out.capacity() - out.len() >= SHORT
        && let Some(source) = text[range.start..].first_chunk::<SHORT>()
    {
        // SAFETY: the spare capacity holds `SHORT` bytes, and `length` is no more than were written.
        unsafe {
            out.as_mut_ptr().add(out.len()).cast::<[u8; SHORT]>().write_unaligned(*source);
            out.set_len(out.len() + length);
        }
    } else {
        out.extend_from_slice(&text[range]);
    }
}

/// Appends a byte. Unlike `Vec::push`, it is inlined even in a build for size.
#[inline(always)]
pub fn push_byte(out: &mut Vec<u8>, byte: u8) {
    if out.len() == out.capacity() {
        out.reserve(1);
    }
    // SAFETY: there is room for the byte, which is written before it is counted.
    unsafe {
        out.as_mut_ptr().add(out.len()).write(byte);
        out.set_len(out.len() + 1);
    }
}

/// The first `count` bytes at `text[start..]`, up to eight, as a number with the first byte lowest.
#[inline(always)]
pub fn word(text: &[u8], start: usize, count: usize) -> u64 {
    let word = match text[start..].first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => text[start..].iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    // In two steps, since a shift by 64 is not defined.
    let half = 4 * count.min(8);
    word & !(u64::MAX << half << half)
}

/// Orders two pieces of text as bytes. Most differ within their first eight, and then need no call.
#[inline(always)]
pub fn compare(left: &[u8], in_left: Range<usize>, right: &[u8], in_right: Range<usize>) -> std::cmp::Ordering {
    let rank = |text, range: &Range<usize>| word(text, range.start, range.end - range.start).swap_bytes();
    rank(left, &in_left).cmp(&rank(right, &in_right)).then_with(|| match in_left.len().min(in_right.len()) {
        ..=8 => in_left.len().cmp(&in_right.len()),
        _ => left[in_left].cmp(&right[in_right]),
    })
}

/// Like [`word`], for up to 16 bytes.
#[inline(always)]
pub fn two_words(text: &[u8], start: usize, count: usize) -> [u64; 2] {
    static MASKS: [[u8; 16]; 2] = [[0xff; 16], [0; 16]];
    let both = match (text[start..].first_chunk(), MASKS.as_flattened()[16 - count.min(16)..].first_chunk()) {
        (Some(bytes), Some(mask)) => u128::from_le_bytes(*bytes) & u128::from_le_bytes(*mask),
        _ => text[start..].iter().take(count).rev().fold(0, |both, &byte| both << 8 | u128::from(byte)),
    };
    [both as u64, (both >> 64) as u64]
}

/// Starts to bring `value` into the cache.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch changes nothing that a program can see.
    unsafe {
        std::arch::x86_64::_mm_prefetch(std::ptr::from_ref(value).cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch changes nothing that a program can see.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) value, options(nostack, readonly, preserves_flags));
    }
    let _ = value;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_pieces_agree_with_plain_slices() {
        let text: Vec<u8> = (1..=80).collect();
        let (mut ours, mut plain) = (Vec::new(), Vec::new());
        for range in (0..=text.len()).flat_map(|end| (0..=end).map(move |start| start..end)) {
            let mut padded = text[range.clone()].to_vec();
            padded.resize(16, 0);
            assert_eq!(two_words(&text, range.start, range.len()).map(u64::to_le_bytes).as_flattened(), padded);
            assert_eq!(word(&text, range.start, range.len()).to_le_bytes()[..], padded[..8]);
            push(&mut ours, &text, range.clone());
            push_byte(&mut ours, 0);
            plain.extend(text[range].iter().chain(&[0]));
        }
        assert_eq!(ours, plain);
    }
}
