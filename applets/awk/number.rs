//! Reading numbers the way awk does, and the arithmetic that needs care.

use crate::text::float::parse_decimal_prefix;

/// The powers of ten that a double holds exactly.
const POWERS_OF_TEN: [f64; 16] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// What a string is worth as a number.
#[derive(Clone, Copy)]
pub struct Reading {
    pub value: f64,
    /// Whether the string is that number and nothing else but blanks.
    pub is_whole: bool,
}

impl Reading {
    const NONE: Self = Self { value: 0.0, is_whole: false };

    #[inline(always)]
    pub fn if_whole(self) -> Option<f64> {
        self.is_whole.then_some(self.value)
    }
}

/// Reads the decimal number that `text` starts with. Without one the value is 0.
#[inline]
pub fn read(text: &[u8]) -> Reading {
    match plain_decimal(text) {
        Some(value) => Reading { value, is_whole: true },
        None => read_slowly(text),
    }
}

/// A few digits with at most one point. Both integers below are exact, so one division rounds correctly.
#[inline(always)]
fn plain_decimal(text: &[u8]) -> Option<f64> {
    if !(1..16).contains(&text.len()) {
        return None;
    }
    let (mut digits, mut point) = (0i64, None);
    for (position, &byte) in text.iter().enumerate() {
        match byte.wrapping_sub(b'0') {
            digit @ 0..=9 => digits = digits * 10 + i64::from(digit),
            _ if byte == b'.' && point.is_none() && text.len() > 1 => point = Some(position),
            _ => return None,
        }
    }
    Some(match point {
        None => digits as f64,
        Some(point) => digits as f64 / POWERS_OF_TEN[text.len() - 1 - point],
    })
}

fn trim(mut text: &[u8]) -> &[u8] {
    while let [b' ' | b'\t'..=b'\r', rest @ ..] | [rest @ .., b' ' | b'\t'..=b'\r'] = text {
        text = rest;
    }
    text
}

#[inline(never)]
fn read_slowly(text: &[u8]) -> Reading {
    let text = trim(text);
    let (value, length) = match *text {
        [sign @ (b'+' | b'-'), b'i' | b'I' | b'n' | b'N', _, _] => {
            let size = match &text[1..].to_ascii_lowercase()[..] {
                b"inf" => f64::INFINITY,
                b"nan" => f64::NAN,
                _ => return Reading::NONE,
            };
            (if sign == b'-' { -size } else { size }, text.len())
        }
        [b'0'..=b'9' | b'.' | b'+' | b'-', ..] => parse_decimal_prefix(text),
        _ => return Reading::NONE,
    };
    Reading { value, is_whole: length == text.len() }
}

/// The constant that `text` starts with, which may be octal or hexadecimal, and its length.
pub fn constant(text: &[u8]) -> (f64, usize) {
    let in_radix = |prefix: usize, radix: u32| {
        let digits = text[prefix..].iter().map_while(|&byte| char::from(byte).to_digit(radix));
        digits.fold((0.0, prefix), |(value, end), digit| (value * f64::from(radix) + f64::from(digit), end + 1))
    };
    let (value, length) = parse_decimal_prefix(text);
    match text {
        [b'0', b'x' | b'X', digit, ..] if digit.is_ascii_hexdigit() => in_radix(2, 16),
        [b'0', ..] if text[..length].iter().all(|byte| (b'0'..=b'7').contains(byte)) => in_radix(1, 8),
        _ => (value, length),
    }
}

/// What `strtonum` gives: like [`read`], but with octal and hexadecimal too.
pub fn read_any_radix(text: &[u8]) -> f64 {
    if text.starts_with(b"0") { constant(text).0 } else { read(text).value }
}

/// The integer that `value` equals, if it has at most 15 digits.
#[inline(always)]
pub fn as_integer(value: f64) -> Option<i64> {
    // Adding this leaves a small number's nearest integer in the low bits, without the checks that a cast makes.
    const SHIFTER: f64 = (3u64 << 51) as f64;
    let shifted = value + SHIFTER;
    (shifted - SHIFTER == value && value.abs() < 1e15).then(|| shifted.to_bits().wrapping_sub(SHIFTER.to_bits()) as i64)
}

/// Drops the fraction, without the library call that `trunc` is on a plain x86-64.
#[inline(always)]
pub fn truncate(value: f64) -> f64 {
    if value.abs() < 1e18 { (value as i64 as f64).copysign(value) } else { value }
}

/// The remainder of two positive integers, which takes a tenth of the time of the library's `fmod`.
#[inline(always)]
pub fn whole_remainder(dividend: f64, divisor: f64) -> Option<f64> {
    let (whole_dividend, whole_divisor @ 1..) = (as_integer(dividend)?, as_integer(divisor)?) else { return None };
    dividend.is_sign_positive().then(|| (whole_dividend as u64 % whole_divisor as u64) as i64 as f64)
}

/// A whole exponent is applied by repeated squaring, since gawk's last digits come from that.
pub fn power(base: f64, exponent: f64) -> f64 {
    let Some(whole) = as_integer(exponent) else { return base.powf(exponent) };
    let (mut result, mut square, mut bits) = (1.0, base, whole.unsigned_abs());
    while bits > 0 {
        if bits & 1 == 1 {
            result *= square;
        }
        square *= square;
        bits >>= 1;
    }
    if whole < 0 { 1.0 / result } else { result }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_decimals_round_like_the_standard_library() {
        for seed in 1..5000u64 {
            let digits = (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) % 10u64.pow(1 + seed as u32 % 14)).to_string();
            let (whole, fraction) = digits.split_at(seed as usize % digits.len());
            let text = format!("{whole}.{fraction}");
            assert_eq!(plain_decimal(text.as_bytes()), text.parse().ok(), "{text}");
        }
    }

    #[test]
    fn only_whole_numbers_are_integers() {
        for integer in [0, 1, -1, 4096, -999_999_999_999_999, 999_999_999_999_999] {
            assert_eq!(as_integer(integer as f64), Some(integer));
        }
        for other in [0.5, -1.25, 1e-300, 1e15, -1e300, f64::INFINITY, f64::NAN] {
            assert_eq!(as_integer(other), None);
        }
    }
}
