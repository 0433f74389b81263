//! Base64 of a short text.

pub const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

pub fn encoded(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    for group in bytes.chunks(3) {
        let bits = group.iter().fold(0, |bits, &byte| bits << 8 | usize::from(byte)) << (8 * (3 - group.len()));
        text.extend(
            (0..4).map(|place| if place > group.len() { b'=' } else { ALPHABET[bits >> (18 - 6 * place) & 63] }),
        );
    }
    text
}
