//! Tools that show bytes as numbers.

pub mod hexdump;
pub mod od;
mod revert;
mod source;
pub mod xxd;

use crate::text::printf::Spec;

static CONTROL_NAMES: [[u8; 3]; 32] = {
    let names = b"nulsohstxetxeotenqackbel bs ht lf vt ff cr so sidledc1dc2dc3dc4naksynetbcan emsubesc fs gs rs us";
    *names.as_chunks().0.first_chunk().unwrap()
};

/// The byte itself if it is printable, or else a dot.
#[inline(always)]
fn printable(byte: u8) -> u8 {
    if matches!(byte, b' '..=b'~') { byte } else { b'.' }
}

/// A number of `size` bytes, where those that `bytes` lacks are zero.
#[inline(always)]
fn number_in(bytes: &[u8], size: usize, is_big_endian: bool) -> u128 {
    let little = bytes.iter().rev().fold(0, |number, &byte| number << 8 | u128::from(byte));
    if is_big_endian { little.swap_bytes() >> (128 - 8 * size) } else { little }
}

/// Appends a character, its C escape or its three octal digits.
fn push_c_character(out: &mut Vec<u8>, byte: u8) {
    match byte {
        0 => out.extend_from_slice(b"\\0"),
        7..=13 => out.extend_from_slice(&[b'\\', b"abtnvfr"[usize::from(byte - 7)]]),
        b' '..=b'~' => out.push(byte),
        _ => Spec::new(b'o', Some(3)).unsigned(out, byte.into()),
    }
}
