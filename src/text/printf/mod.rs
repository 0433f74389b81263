//! C's `printf` conversions, and the `printf` command on top of them.

mod command;
mod float;
#[cfg(test)]
mod tests;

pub use command::{Host, run};

use super::{Charset, number};
use crate::vector::short::push_byte;

/// Widths and precisions are `int`s in C.
const LARGEST_FIELD: u64 = i32::MAX as u64;

/// A conversion such as `%-8.3f`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Spec {
    pub left: bool,
    pub plus: bool,
    pub space: bool,
    pub alternate: bool,
    pub zero: bool,
    /// The flag `'`, which changes nothing in the C locale.
    pub group: bool,
    /// The width is `*`, so the caller gives it to [`Spec::set_width`].
    pub width_from_argument: bool,
    pub precision_from_argument: bool,
    pub conversion: u8,
    pub width: usize,
    pub precision: Option<usize>,
}

impl Spec {
    pub fn new(conversion: u8, precision: Option<usize>) -> Spec {
        Spec { conversion, precision, ..Spec::default() }
    }

    /// Reads what follows a `%`, and says how long it is. The conversion is 0 if the text ends too soon.
    pub fn parse(text: &[u8]) -> (Spec, usize) {
        let (spec, mut length) = Spec::parse_flags(text);
        while let Some(b'h' | b'l' | b'L' | b'j' | b'z' | b't') = text.get(length) {
            length += 1;
        }
        text.get(length).map_or((spec, length), |&conversion| (Spec { conversion, ..spec }, length + 1))
    }

    /// Like [`Spec::parse`], but only the flags, the width and the precision.
    #[inline]
    pub fn parse_flags(text: &[u8]) -> (Spec, usize) {
        let (mut spec, mut rest) = (Spec::default(), text);
        while let [flag, tail @ ..] = rest {
            match flag {
                b'-' => spec.left = true,
                b'+' => spec.plus = true,
                b' ' => spec.space = true,
                b'#' => spec.alternate = true,
                b'0' => spec.zero = true,
                b'\'' => spec.group = true,
                _ => break,
            }
            rest = tail;
        }
        (spec.width, spec.width_from_argument, rest) = field(rest);
        if let [b'.', tail @ ..] = rest {
            let precision;
            (precision, spec.precision_from_argument, rest) = field(tail);
            spec.precision = Some(precision);
        }
        (spec, text.len() - rest.len())
    }

    /// A negative width pads on the right.
    pub fn set_width(&mut self, width: i64) {
        self.left |= width < 0;
        self.width = width.unsigned_abs().min(LARGEST_FIELD) as usize;
    }

    /// A negative precision is none.
    pub fn set_precision(&mut self, precision: i64) {
        self.precision = u64::try_from(precision).ok().map(|precision| precision.min(LARGEST_FIELD) as usize);
    }

    /// `%d`.
    pub fn signed(&self, out: &mut Vec<u8>, value: i64) {
        self.integer(out, self.sign(value < 0), itoa::Buffer::new().format(value.unsigned_abs()).as_bytes());
    }

    /// `%o`, `%x` or `%X`, and otherwise `%u`.
    pub fn unsigned(&self, out: &mut Vec<u8>, value: u64) {
        let (bits, symbols, prefix): (u32, _, &[u8]) = match self.conversion {
            b'o' => (3, LOWER_HEX, b"0"),
            b'x' => (4, LOWER_HEX, b"0x"),
            b'X' => (4, UPPER_HEX, b"0X"),
            _ => return self.integer(out, b"", itoa::Buffer::new().format(value).as_bytes()),
        };
        let mut digits = [0; 22];
        let digits = &mut digits[..=(value.max(1).ilog2() / bits) as usize];
        for (index, digit) in digits.iter_mut().rev().enumerate() {
            *digit = symbols[(value >> (index as u32 * bits)) as usize & ((1 << bits) - 1)];
        }
        let has_prefix = match self.conversion {
            b'o' if value == 0 => self.precision == Some(0),
            b'o' => self.precision.unwrap_or(0) <= digits.len(),
            _ => value != 0,
        };
        self.integer(out, if self.alternate && has_prefix { prefix } else { b"" }, digits);
    }

    /// A whole number, from its sign or other prefix and its digits.
    #[inline]
    pub fn integer(&self, out: &mut Vec<u8>, prefix: &[u8], digits: &[u8]) {
        let digits = if self.precision == Some(0) && digits == b"0" { b"" } else { digits };
        let zeros = match self.precision {
            None if self.zero && !self.left => self.width.saturating_sub(prefix.len() + digits.len()),
            precision => precision.unwrap_or(0).saturating_sub(digits.len()),
        };
        self.padded(out, prefix.len() + zeros + digits.len(), |out| {
            for &byte in prefix {
                push_byte(out, byte);
            }
            repeat(out, b'0', zeros);
            out.extend_from_slice(digits);
        });
    }

    /// `%s`, where the width and the precision count characters of `charset`.
    #[inline]
    pub fn text(&self, out: &mut Vec<u8>, text: &[u8], charset: Charset) {
        let text = self.precision.map_or(text, |count| &text[..charset.offset(text, count)]);
        let length = if self.width == 0 { 0 } else { charset.count(text) };
        self.padded(out, length, |out| out.extend_from_slice(text));
    }

    #[inline(always)]
    pub fn sign(&self, is_negative: bool) -> &'static [u8] {
        match (is_negative, self.plus, self.space) {
            (true, ..) => b"-",
            (_, true, _) => b"+",
            (.., true) => b" ",
            _ => b"",
        }
    }

    #[inline(always)]
    fn padded(&self, out: &mut Vec<u8>, length: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let padding = self.width.saturating_sub(length);
        repeat(out, b' ', if self.left { 0 } else { padding });
        write(out);
        repeat(out, b' ', if self.left { padding } else { 0 });
    }
}

pub const LOWER_HEX: &[u8; 16] = b"0123456789abcdef";
pub const UPPER_HEX: &[u8; 16] = b"0123456789ABCDEF";

/// A width or a precision, whether it is `*`, and what follows it.
#[inline(always)]
fn field(text: &[u8]) -> (usize, bool, &[u8]) {
    match text {
        [b'*', rest @ ..] => (0, true, rest),
        [b'0'..=b'9', ..] => {
            let (size, rest) = number::leading_digits(text, 10).unwrap_or((0, text));
            (size.min(LARGEST_FIELD) as usize, false, rest)
        }
        _ => (0, false, text),
    }
}

/// Appends `count` copies of `byte`.
#[inline(always)]
pub fn repeat(out: &mut Vec<u8>, byte: u8, count: usize) {
    if count > 0 {
        out.resize(out.len() + count, byte);
    }
}
