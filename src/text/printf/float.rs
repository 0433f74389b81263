//! `%f`, `%e`, `%g` and `%a`, exact in every digit. Usual numbers need only 128-bit arithmetic.

use super::{LOWER_HEX, Spec, repeat};
use crate::natural::Natural;
use crate::text::float::{Extended, Magnitude, shift_rounding};
use crate::vector::short::push_byte;

const DEFAULT_PRECISION: usize = 6;
const TENS: [u64; 20] = {
    let (mut tens, mut power) = ([1; 20], 1);
    while power < tens.len() {
        tens[power] = tens[power - 1] * 10;
        power += 1;
    }
    tens
};

/// How `%a` splits a type's mantissa: the bits before the point and after it, and the lowest power that it shows.
#[derive(Clone, Copy)]
struct HexLayout {
    whole: i32,
    fraction: i32,
    least: i32,
}

/// `mantissa * 2^exponent`.
#[derive(Clone, Copy)]
struct Binary {
    mantissa: u64,
    exponent: i32,
}

impl Spec {
    pub fn float(&self, out: &mut Vec<u8>, value: f64) {
        self.real(out, value.into(), HexLayout { whole: 1, fraction: 52, least: -1022 });
    }

    pub fn extended(&self, out: &mut Vec<u8>, value: Extended) {
        self.real(out, value, HexLayout { whole: 4, fraction: 60, least: -16385 });
    }

    fn real(&self, out: &mut Vec<u8>, value: Extended, layout: HexLayout) {
        let start = out.len();
        if let &[sign] = self.sign(value.is_negative) {
            push_byte(out, sign);
        }
        let mut digits_start = out.len();
        let binary = match value.magnitude {
            Magnitude::Finite { mantissa, exponent } => Binary { mantissa, exponent },
            _ => Binary { mantissa: 0, exponent: 0 },
        };
        let precision = self.precision.unwrap_or(DEFAULT_PRECISION);
        match (value.magnitude, self.conversion.to_ascii_lowercase()) {
            (Magnitude::Infinite, _) => out.extend_from_slice(b"inf"),
            (Magnitude::NotANumber, _) => out.extend_from_slice(b"nan"),
            (_, b'f') => {
                let mut scratch = Scratch::default();
                self.fixed(out, scratch.digits(binary, precision as i64), precision);
            }
            (_, b'a') => {
                digits_start += 2;
                self.hexadecimal(out, binary, layout);
            }
            (_, b'e') => self.significant(out, binary, precision + 1, Notation::Scientific),
            _ => self.significant(out, binary, precision.max(1), Notation::General),
        }
        if self.conversion.is_ascii_uppercase() {
            out[start..].make_ascii_uppercase();
        }
        match self.width.saturating_sub(out.len() - start) {
            0 => {}
            padding if self.left => repeat(out, b' ', padding),
            padding if self.zero && value.is_finite() => insert(out, digits_start, b'0', padding),
            padding => insert(out, start, b' ', padding),
        }
    }

    /// Writes `digits`, of which the last `places` are the fraction.
    #[inline(always)]
    fn fixed(&self, out: &mut Vec<u8>, digits: &[u8], places: usize) {
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if places > 0 || self.alternate {
            push_byte(out, b'.');
            repeat(out, b'0', places - fraction.len());
            out.extend_from_slice(fraction);
        }
    }

    fn significant(&self, out: &mut Vec<u8>, value: Binary, count: usize, notation: Notation) {
        // The power of ten of the first digit is this or the next. The factor is log10(2) in 32 bits.
        let mut power = if value.mantissa == 0 { 0 } else { (i64::from(value.exponent + 63) * 1_292_913_986) >> 32 };
        let mut scratch = Scratch::default();
        let mut digits = scratch.digits(value, count as i64 - 1 - power);
        if digits.len() > count {
            power += 1;
            digits = scratch.digits(value, count as i64 - 1 - power);
        }
        let is_fixed = notation == Notation::General && (-4..count as i64).contains(&power);
        let mut places = (count as i64 - 1 - if is_fixed { power } else { 0 }) as usize;
        if notation == Notation::General && !self.alternate {
            while places > 0 && digits.last().is_none_or(|&digit| digit == b'0') {
                (digits, places) = (&digits[..digits.len().saturating_sub(1)], places - 1);
            }
        }
        self.fixed(out, digits, places);
        if !is_fixed {
            out.push(b'e');
            Spec { plus: true, ..Spec::new(b'd', Some(2)) }.signed(out, power);
        }
    }

    #[cold]
    fn hexadecimal(&self, out: &mut Vec<u8>, value: Binary, layout: HexLayout) {
        let mut power = if value.mantissa == 0 { 0 } else { (value.exponent + 64 - layout.whole).max(layout.least) };
        let mut bits = u128::from(value.mantissa) >> (power - layout.fraction - value.exponent).max(0);
        let exact = layout.fraction as usize / 4;
        let places = self.precision.unwrap_or(exact.saturating_sub(bits.trailing_zeros() as usize / 4));
        let shown = places.min(exact);
        if shown < exact {
            bits = shift_rounding(bits, 4 * (exact - shown) as u32);
        }
        if bits >> (4 * shown) > 0xf {
            (bits, power) = (bits >> 4, power + 4);
        }
        let mut digits: Vec<u8> =
            (0..=shown).rev().map(|place| LOWER_HEX[(bits >> (4 * place)) as usize & 0xf]).collect();
        repeat(&mut digits, b'0', places - shown);
        out.extend_from_slice(b"0x");
        self.fixed(out, &digits, places);
        out.push(b'p');
        Spec { plus: true, ..Spec::default() }.signed(out, power.into());
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    Scientific,
    General,
}

fn insert(out: &mut Vec<u8>, at: usize, byte: u8, count: usize) {
    let end = out.len();
    repeat(out, byte, count);
    out.copy_within(at..end, at + count);
    out[at..at + count].fill(byte);
}

/// Room for digits.
#[derive(Default)]
struct Scratch {
    short: itoa::Buffer,
    long: Vec<u8>,
}

impl Scratch {
    /// The digits of `value * 10^places`, rounded to a whole number.
    #[inline(always)]
    fn digits(&mut self, value: Binary, places: i64) -> &[u8] {
        match value.scaled(places) {
            Some(scaled) => self.short.format(scaled).as_bytes(),
            None => {
                self.long = value.long_digits(places);
                &self.long
            }
        }
    }
}

impl Binary {
    #[inline(always)]
    fn scaled(self, places: i64) -> Option<u64> {
        let ten = u128::from(*TENS.get(places.unsigned_abs() as usize)?);
        let (mantissa, shift) = (u128::from(self.mantissa), u32::try_from(-self.exponent).ok()?);
        let rounded = match (places, shift) {
            (0.., 0) => mantissa * ten,
            (0.., _) => shift_rounding(mantissa * ten, shift),
            (_, ..64) => {
                let (dividend, divisor) = (mantissa << 2, ten << shift);
                shift_rounding((dividend / divisor) | u128::from(dividend % divisor != 0), 2)
            }
            _ => return None,
        };
        rounded.try_into().ok()
    }

    #[cold]
    fn long_digits(self, places: i64) -> Vec<u8> {
        // Halving is multiplying by five and moving the point.
        let factor = Natural::from(if self.exponent < 0 { 5 } else { 2 }).power(self.exponent.unsigned_abs().into());
        let mut number = Natural::from(self.mantissa).times(&factor);
        let excess = i64::from(-self.exponent.min(0)) - places;
        if excess > 0 {
            let is_cut = number.shift_down(excess as usize - 1);
            let next = number.divide_small(10);
            let is_odd = number.clone().divide_small(2) == 1;
            number.multiply_small(1, u32::from(next > 5 || (next == 5 && (is_cut || is_odd))));
        }
        number.shift_up((-excess).max(0) as usize);
        number.digits()
    }
}
