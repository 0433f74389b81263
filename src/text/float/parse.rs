//! Reading the number at the start of a text, correctly rounded, as `strtod` does.

use super::{DOUBLE, EXTENDED, Extended, Format, Magnitude, quotient};
use crate::natural::Natural;
use crate::text::number;

/// This many decimal digits fit in a `u64`.
const SHORT: usize = 19;
/// No digit after this many can change how a `long double` rounds, apart from breaking a tie.
const SIGNIFICANT: usize = 12_000;
/// Powers of ten that are exact as doubles.
const TENS: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

/// The number after any blanks, and the length of both. The length is 0 if there is no number.
pub fn parse_prefix(text: &[u8]) -> (f64, usize) {
    let (is_negative, start) = sign(text);
    match special(&text[start..], DOUBLE) {
        Some((magnitude, length)) => (Extended { is_negative, magnitude }.to_f64(), start + length),
        None => parse_decimal_prefix(text),
    }
}

/// Like [`parse_prefix`], without hexadecimal, `inf` and `nan`.
pub fn parse_decimal_prefix(text: &[u8]) -> (f64, usize) {
    let (is_negative, start) = sign(text);
    let Some(decimal) = Decimal::scan(&text[start..]) else { return (0.0, 0) };
    let is_exact = decimal.count <= SHORT && decimal.value < 1 << DOUBLE.bits;
    let size = match TENS.get(decimal.exponent.unsigned_abs() as usize) {
        // One operation on exact values rounds once.
        Some(ten) if is_exact && decimal.exponent < 0 => decimal.value as i64 as f64 / ten,
        Some(ten) if is_exact => decimal.value as i64 as f64 * ten,
        _ => Extended { is_negative: false, magnitude: decimal.magnitude(DOUBLE) }.to_f64(),
    };
    (if is_negative { -size } else { size }, start + decimal.length)
}

impl Extended {
    /// Like [`parse_prefix`], as `strtold` does it.
    pub fn parse_prefix(text: &[u8]) -> (Extended, usize) {
        let (is_negative, start) = sign(text);
        let decimal = || Decimal::scan(&text[start..]).map(|decimal| (decimal.magnitude(EXTENDED), decimal.length));
        match special(&text[start..], EXTENDED).or_else(decimal) {
            Some((magnitude, length)) => (Extended { is_negative, magnitude }, start + length),
            None => (Extended::ZERO, 0),
        }
    }
}

/// Whether there is a minus sign after the blanks, and where the digits start.
#[inline(always)]
fn sign(text: &[u8]) -> (bool, usize) {
    let blanks = text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count();
    match text.get(blanks) {
        Some(&sign @ (b'+' | b'-')) => (sign == b'-', blanks + 1),
        _ => (false, blanks),
    }
}

/// The exponent that `letter` starts, and its length.
#[inline(always)]
fn exponent_part(text: &[u8], letter: u8) -> (i64, usize) {
    let (sign, digits) = match text {
        [first, ..] if first.to_ascii_lowercase() != letter => return (0, 0),
        [_, b'-', digits @ ..] => (-1, digits),
        [_, b'+', digits @ ..] | [_, digits @ ..] => (1, digits),
        [] => return (0, 0),
    };
    number::leading_digits(digits, 10)
        .map_or((0, 0), |(size, rest)| (sign * size.min(1 << 48) as i64, text.len() - rest.len()))
}

struct Decimal<'t> {
    /// The digits, with any point among them.
    digits: &'t [u8],
    count: usize,
    /// The digits as a whole number, if there are at most [`SHORT`].
    value: u64,
    /// The power of ten of the last digit.
    exponent: i64,
    length: usize,
}

impl Decimal<'_> {
    #[inline(always)]
    fn scan(text: &[u8]) -> Option<Decimal<'_>> {
        let (mut end, mut value, mut point) = (0, 0_u64, None);
        loop {
            match text.get(end) {
                Some(digit @ b'0'..=b'9') => value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')),
                Some(b'.') if point.is_none() => point = Some(end),
                _ => break,
            }
            end += 1;
        }
        let count = end - usize::from(point.is_some());
        let (power, power_length) = exponent_part(&text[end..], b'e');
        let exponent = power - point.map_or(0, |point| count - point) as i64;
        (count > 0).then_some(Decimal { digits: &text[..end], count, value, exponent, length: end + power_length })
    }

    fn magnitude(&self, format: Format) -> Magnitude {
        let ten = u32::try_from(self.exponent.unsigned_abs()).ok().and_then(|power| 10_u64.checked_pow(power));
        match ten.filter(|_| self.count <= SHORT) {
            Some(ten) if self.exponent < 0 && self.value > 0 => quotient(self.value, ten, 0, format),
            Some(ten) => Magnitude::rounded(u128::from(self.value) * u128::from(ten), 0, format),
            None => self.long_magnitude(format),
        }
    }

    #[cold]
    fn long_magnitude(&self, format: Format) -> Magnitude {
        let digits = self.digits.iter().copied().filter(|&digit| digit != b'.');
        let digits: Vec<u8> = digits.skip_while(|&digit| digit == b'0').collect();
        let (kept, dropped) = digits.split_at(digits.len().min(SIGNIFICANT));
        let mut exponent = self.exponent + dropped.len() as i64;
        // Scaled by 2^shift, the whole part has 90 to 100 bits: enough to round, and few enough for a `u128`.
        let shift = match exponent + kept.len() as i64 {
            _ if kept.is_empty() => return Magnitude::Zero,
            ..-5000 => return Magnitude::Zero,
            5000.. => return Magnitude::Infinite,
            places => 98 - places * 3_321_928 / 1_000_000,
        };
        // Halving is multiplying by five and moving the point.
        let factor = Natural::from(if shift < 0 { 5 } else { 2 }).power(shift.unsigned_abs());
        let mut scaled = Natural::from_digits(kept).times(&factor);
        exponent += shift.min(0);
        scaled.shift_up(exponent.max(0) as usize);
        let is_cut = scaled.shift_down((-exponent).max(0) as usize) || dropped.iter().any(|&digit| digit != b'0');
        Magnitude::rounded(scaled.to_u128().unwrap_or_default() | u128::from(is_cut), -shift as i32, format)
    }
}

/// A number that is not decimal, and its length.
fn special(text: &[u8], format: Format) -> Option<(Magnitude, usize)> {
    let starts_with = |word: &[u8]| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if starts_with(b"0x") {
        hexadecimal(&text[2..], format).map(|(magnitude, length)| (magnitude, length + 2))
    } else if starts_with(b"inf") {
        Some((Magnitude::Infinite, if starts_with(b"infinity") { 8 } else { 3 }))
    } else if starts_with(b"nan") {
        let payload = text.iter().skip(4).take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        let has_payload = starts_with(b"nan(") && text.get(4 + payload) == Some(&b')');
        Some((Magnitude::NotANumber, if has_payload { payload + 5 } else { 3 }))
    } else {
        None
    }
}

fn hexadecimal(text: &[u8], format: Format) -> Option<(Magnitude, usize)> {
    let (mut end, mut value, mut exponent, mut has_point) = (0, 0_u128, 0_i64, false);
    for &byte in text {
        match char::from(byte).to_digit(16) {
            Some(digit) if value >> 100 == 0 => value = value << 4 | u128::from(digit),
            Some(digit) => (value, exponent) = (value | u128::from(digit > 0), exponent + 4),
            None if byte == b'.' && !has_point => (has_point, exponent) = (true, exponent + 4),
            None => break,
        }
        exponent -= if has_point { 4 } else { 0 };
        end += 1;
    }
    let (power, power_length) = exponent_part(&text[end..], b'p');
    let magnitude = Magnitude::rounded(value, (exponent + power).clamp(-99_999, 99_999) as i32, format);
    (end > usize::from(has_point)).then_some((magnitude, end + power_length))
}
