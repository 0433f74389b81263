//! Numbers in `bc`'s input and output bases.

use super::super::decimal::Decimal;
use crate::natural::Natural;
use crate::text::printf::{Spec, UPPER_HEX};
use crate::text::split_once;

/// A digit that is too high for the base counts as the highest one, unless it stands alone.
pub fn read(text: &[u8], base: u32) -> Decimal {
    let (whole, fraction) = split_once(text, b'.').unwrap_or((text, b""));
    if base == 10 && !text.iter().any(u8::is_ascii_uppercase) {
        return Decimal::new(false, Natural::from_digits(&[whole, fraction].concat()), fraction.len());
    }
    let mut units = Natural::default();
    for (index, &digit) in whole.iter().chain(fraction).enumerate() {
        let highest = if index == 0 && whole.len() == 1 { u32::MAX } else { base - 1 };
        units.multiply_small(base, char::from(digit).to_digit(36).unwrap_or(0).min(highest));
    }
    let divisor = Decimal::from(u64::from(base)).power(fraction.len() as u64);
    Decimal::new(false, units, 0).divided(&divisor, fraction.len()).unwrap_or_default()
}

pub fn write(number: &Decimal, base: u32) -> Vec<u8> {
    if base == 10 || number.is_zero() {
        return number.to_text();
    }
    let mut text = if number.is_negative() { b"-".to_vec() } else { Vec::new() };
    let (mut whole, mut digits) = (number.units_at(0).into_owned(), Vec::new());
    let mut fraction = without_whole_part(number.units_at(number.scale()).into_owned(), number.scale()).1;
    while !whole.is_zero() {
        digits.push(whole.divide_small(base));
    }
    digits.iter().rev().for_each(|&digit| push_digit(&mut text, b" ", digit, base));
    // As many digits as it takes to tell apart all fractions of this scale.
    let (mut reach, mut separator) = (Natural::from(1), b".");
    while reach.digit_count() <= number.scale() {
        let digit;
        fraction.multiply_small(base, 0);
        reach.multiply_small(base, 0);
        (digit, fraction) = without_whole_part(fraction, number.scale());
        push_digit(&mut text, separator, digit.to_u128().unwrap_or(0) as u32, base);
        separator = b" ";
    }
    text
}

/// The whole part and the fraction.
fn without_whole_part(mut units: Natural, scale: usize) -> (Natural, Natural) {
    let mut whole = units.clone();
    whole.shift_down(scale);
    let mut taken = whole.clone();
    taken.shift_up(scale);
    units.subtract(&taken);
    (whole, units)
}

/// Above base 16, each digit is a decimal number, with a space before it.
fn push_digit(text: &mut Vec<u8>, separator: &[u8; 1], digit: u32, base: u32) {
    if base > 16 || separator != b" " {
        text.extend_from_slice(separator);
    }
    match base {
        ..=16 => text.push(UPPER_HEX[digit as usize]),
        _ => Spec::new(b'u', Some((base - 1).ilog10() as usize + 1)).unsigned(text, digit.into()),
    }
}
