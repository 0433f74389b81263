//! sed's and awk's character escapes, which GNU's tools replace before the pattern is parsed.

use super::Cursor;
use crate::regex::{Dialect, Options};
use crate::text::escape::control;
use std::ops::Range;

/// A pattern with its escapes replaced.
pub struct Decoded {
    pub text: Vec<u8>,
    /// Where each byte of `text`, and its end, came from.
    origins: Vec<usize>,
}

impl Decoded {
    pub fn source_span(&self, span: &Range<usize>) -> Range<usize> {
        self.origins[span.start]..self.origins[span.end]
    }
}

/// Decodes `source[start..]`, unless it has no such escape.
pub fn decode(source: &[u8], start: usize, options: &Options) -> Option<Decoded> {
    let awk = options.dialect == Dialect::Awk;
    let letters: &[u8] = if awk { b"abfnrtvx01234567" } else { b"afnrtvxodc" };
    let has_escape = || source[start..].windows(2).any(|pair| pair[0] == b'\\' && letters.contains(&pair[1]));
    if !(awk || options.escapes) || !has_escape() {
        return None;
    }
    let mut cursor = Cursor { text: source, at: start, depth: 0, options: *options };
    let mut decoded = Decoded { text: Vec::new(), origins: vec![start] };
    let mut quoted = false;
    while let Some(mut byte) = cursor.next_byte() {
        let after = cursor.at;
        quoted = byte == b'\\' && !quoted;
        if quoted && cursor.peek().is_some_and(|letter| letters.contains(&letter)) {
            match escaped_byte(&mut cursor) {
                Some(value) => (byte, quoted) = (value, false),
                None => cursor.at = after,
            }
        }
        decoded.text.push(byte);
        decoded.origins.push(cursor.at);
    }
    Some(decoded)
}

fn escaped_byte(cursor: &mut Cursor) -> Option<u8> {
    if let Some(value) = cursor.number(8, 3) {
        return Some(value as u8);
    }
    Some(match cursor.next_byte()? {
        b'x' => cursor.number(16, 2)? as u8,
        b'o' => cursor.number(8, 3)? as u8,
        b'd' => cursor.number(10, 3)? as u8,
        b'c' if cursor.eat(b"\\\\") => b'\\' ^ 0x40,
        b'c' => cursor.next_byte()?.to_ascii_uppercase() ^ 0x40,
        letter => control(letter)?,
    })
}
