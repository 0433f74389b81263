//! The order of lines. Each line's keys are encoded once, as bytes whose plain order is the wanted one, so that
//! sorting, merging and checking all compare bytes and nothing else.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::quality::FixedState;

use super::key::{self, Kept, Key, Method};
use crate::text::float::{Extended, Magnitude};
use crate::text::version;
use crate::vector::short::{self, push_byte};

pub struct Order {
    pub keys: Vec<Key>,
    pub separator: Option<u8>,
    pub terminator: u8,
    /// Whether lines with equal keys are ordered by their bytes, rather than kept in their order.
    pub compares_lines: bool,
    /// Whether the records go out from last to first. Keys that must not do so are encoded upside down.
    pub is_descending: bool,
    pub is_unique: bool,
    pub random_seed: u64,
}

/// A line after its encoded keys. No encoding is the start of another.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub bytes: &'a [u8],
    pub key_length: usize,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub fn line(&self) -> &'a [u8] {
        &self.bytes[self.key_length..]
    }
}

impl Order {
    /// The bytes that decide a record's place.
    #[inline(always)]
    pub fn compared<'a>(&self, record: Record<'a>) -> &'a [u8] {
        if self.compares_lines { record.bytes } else { &record.bytes[..record.key_length] }
    }

    /// Appends the record for the `line` of `text`, and returns the length of its keys.
    #[inline(always)]
    pub fn push_record(&self, out: &mut Vec<u8>, text: &[u8], line: Range<usize>) -> usize {
        let start = out.len();
        for key in &self.keys {
            self.push_key(out, key, text, line.clone());
        }
        let key_length = out.len() - start;
        short::push(out, text, line);
        key_length
    }

    /// The part of `line` that `key` takes notice of.
    pub fn significant_part(&self, key: &Key, line: &[u8]) -> Range<usize> {
        let place = key.locate(line, 0..line.len(), self.separator);
        let start = key::skip_blanks(line, place.clone());
        let field = &line[start..place.end];
        let length = match key.method {
            Method::Text | Method::Version | Method::Random => return place,
            Method::Month => usize::from(month(field) != 0) * "JAN".len(),
            Method::General => Extended::parse_prefix(field).1,
            Method::Numeric | Method::Human => {
                let rest = Decimal::parse(field).rest;
                let number = &field[..field.len() - rest.len()];
                let has_unit =
                    key.method == Method::Human && rest.first().is_some_and(|unit| b"kKMGTPEZY".contains(unit));
                if number.iter().any(u8::is_ascii_digit) { number.len() + usize::from(has_unit) } else { 0 }
            }
        };
        start..start + length
    }

    fn push_key(&self, out: &mut Vec<u8>, key: &Key, text: &[u8], line: Range<usize>) {
        let (start, field) = (out.len(), &text[key.locate(text, line, self.separator)]);
        match key.method {
            Method::Text => push_text(out, key, field),
            Method::Numeric => Decimal::parse(field).push(out),
            Method::Human => push_human(out, field, key.folds_case),
            Method::General => push_general(out, field),
            Method::Month => out.push(month(field)),
            Method::Version if key.kept == Kept::All && !key.folds_case => version::push_key(out, field),
            Method::Version => version::push_key(out, &filtered(key, field).collect::<Vec<_>>()),
            Method::Random => {
                out.extend_from_slice(&[0; 8]);
                push_text(out, key, field);
                let hash = FixedState::with_seed(self.random_seed).hash_one(&out[start + 8..]);
                out[start..start + 8].copy_from_slice(&hash.to_be_bytes());
            }
        }
        if key.is_reversed != self.is_descending {
            invert(&mut out[start..]);
        }
    }
}

#[inline(always)]
fn invert(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = !*byte;
    }
}

fn filtered(key: &Key, field: &[u8]) -> impl Iterator<Item = u8> {
    let counts = |&byte: &u8| match key.kept {
        Kept::All => true,
        Kept::Dictionary => byte.is_ascii_alphanumeric() || key::is_blank(byte),
        Kept::Printable => matches!(byte, b' '..=b'~'),
    };
    field.iter().copied().filter(counts).map(|byte| if key.folds_case { byte.to_ascii_uppercase() } else { byte })
}

/// The text ends with 0, so its own 0 and 1 become two bytes each.
#[inline(always)]
fn push_text(out: &mut Vec<u8>, key: &Key, field: &[u8]) {
    if key.kept == Kept::All && memchr::memchr2(0, 1, field).is_none() {
        let start = out.len();
        out.extend_from_slice(field);
        if key.folds_case {
            out[start..].make_ascii_uppercase();
        }
    } else {
        for byte in filtered(key, field) {
            if byte <= 1 {
                push_byte(out, 1);
            }
            push_byte(out, byte + u8::from(byte <= 1));
        }
    }
    push_byte(out, 0);
}

/// A number as `-n` reads it, of any length.
struct Decimal<'a> {
    is_negative: bool,
    /// Without leading zeros.
    whole: &'a [u8],
    /// Without trailing zeros.
    fraction: &'a [u8],
    rest: &'a [u8],
}

impl<'a> Decimal<'a> {
    #[inline(always)]
    fn parse(field: &'a [u8]) -> Decimal<'a> {
        let skip = |mut at: usize, highest: u8| {
            while at < field.len() && field[at].wrapping_sub(b'0') <= highest {
                at += 1;
            }
            at
        };
        let sign = key::skip_blanks(field, 0..field.len());
        let is_negative = field.get(sign) == Some(&b'-');
        let start = skip(sign + usize::from(is_negative), 0);
        let point = skip(start, 9);
        let (mut fraction, rest) = match field.get(point) {
            Some(b'.') => field[point + 1..].split_at(skip(point + 1, 9) - point - 1),
            _ => (&[][..], &field[point..]),
        };
        while let [shorter @ .., b'0'] = fraction {
            fraction = shorter;
        }
        Decimal { is_negative, whole: &field[start..point], fraction, rest }
    }

    #[inline(always)]
    fn is_zero(&self) -> bool {
        self.whole.is_empty() && self.fraction.is_empty()
    }

    /// The length of the whole part, then the digits as nibbles from 1 to 10, then a nibble of 0. It is all upside
    /// down for a negative number.
    #[inline(always)]
    fn push(&self, out: &mut Vec<u8>) {
        const POSITIVE: u8 = 0x80;
        const LONG: usize = 0x7f;
        let start = out.len();
        push_byte(out, POSITIVE + self.whole.len().min(LONG) as u8);
        if self.whole.len() >= LONG {
            out.extend_from_slice(&self.whole.len().to_be_bytes());
        }
        let nibble = |digit: u8| digit - b'0' + 1;
        let (pairs, odd) = self.whole.as_chunks();
        for &[high, low] in pairs {
            push_byte(out, nibble(high) << 4 | nibble(low));
        }
        let mut pending = odd.first().map_or(0, |&digit| nibble(digit) << 4);
        for &digit in self.fraction {
            match pending {
                0 => pending = nibble(digit) << 4,
                _ => push_byte(out, std::mem::take(&mut pending) | nibble(digit)),
            }
        }
        push_byte(out, pending);
        if self.is_negative && !self.is_zero() {
            invert(&mut out[start..]);
        }
    }
}

/// The unit counts before the number does.
fn push_human(out: &mut Vec<u8>, field: &[u8], folds_case: bool) {
    let number = Decimal::parse(field);
    let unit =
        number.rest.first().map(|&unit| if folds_case || unit == b'k' { unit.to_ascii_uppercase() } else { unit });
    let power =
        b"KMGTPEZY".iter().position(|&known| Some(known) == unit && !number.is_zero()).map_or(0, |at| at as u8 + 1);
    out.push(if number.is_negative { 0x80 - power } else { 0x80 + power });
    number.push(out);
}

/// What is no number comes first, then NaN, then the numbers.
fn push_general(out: &mut Vec<u8>, field: &[u8]) {
    let (Extended { is_negative, magnitude }, length) = Extended::parse_prefix(field);
    let (exponent, mantissa) = match magnitude {
        _ if length == 0 => return out.push(0),
        Magnitude::NotANumber => return out.push(1 + u8::from(is_negative)),
        Magnitude::Zero => return out.push(4),
        Magnitude::Finite { mantissa, exponent } => ((exponent + 0x8000) as u16, mantissa),
        Magnitude::Infinite => (u16::MAX, 0),
    };
    out.push(if is_negative { 3 } else { 5 });
    let start = out.len();
    out.extend_from_slice(&exponent.to_be_bytes());
    out.extend_from_slice(&mantissa.to_be_bytes());
    if is_negative {
        invert(&mut out[start..]);
    }
}

/// From 1 for January, or 0.
fn month(field: &[u8]) -> u8 {
    let name = field[key::skip_blanks(field, 0..field.len())..].first_chunk::<3>();
    let mut months = b"JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC".as_chunks::<3>().0.iter();
    months.position(|month| name.is_some_and(|name| name.eq_ignore_ascii_case(month))).map_or(0, |at| at as u8 + 1)
}
