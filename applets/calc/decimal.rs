//! Signed decimal numbers of any size, for `bc` and `expr`. Results are cut off, never rounded.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::natural::Natural;
use crate::text::printf::repeat;

/// `units / 10^scale`. Zero is never negative.
#[derive(Clone, Default)]
pub struct Decimal {
    is_negative: bool,
    units: Natural,
    scale: usize,
}

impl From<u64> for Decimal {
    fn from(value: u64) -> Decimal {
        Decimal::new(false, Natural::from(value), 0)
    }
}

impl Decimal {
    pub fn new(is_negative: bool, units: Natural, scale: usize) -> Decimal {
        Decimal { is_negative: is_negative && !units.is_zero(), units, scale }
    }

    /// The value, if it is whole and has at most 18 digits.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        let size = self.units.small().filter(|_| self.scale == 0)? as i64;
        Some(if self.is_negative { -size } else { size })
    }

    /// Makes it a whole number, in the memory that it has.
    pub fn set(&mut self, value: i64) {
        self.units.set(value.unsigned_abs());
        self.is_negative = value < 0;
        self.scale = 0;
    }

    pub fn is_zero(&self) -> bool {
        self.units.is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.is_negative
    }

    /// The number of digits after the point.
    pub fn scale(&self) -> usize {
        self.scale
    }

    /// The number of digits, without zeros before the point.
    pub fn length(&self) -> usize {
        self.units.digit_count().max(self.scale).max(1)
    }

    /// The magnitude in units of `10^-scale`.
    pub fn units_at(&self, scale: usize) -> Cow<'_, Natural> {
        if scale == self.scale { Cow::Borrowed(&self.units) } else { Cow::Owned(self.clone().with_scale(scale).units) }
    }

    /// The whole part, or the nearest `i64` to it.
    pub fn to_i64(&self) -> i64 {
        let size = self.units_at(0).to_u128().and_then(|size| i64::try_from(size).ok()).unwrap_or(i64::MAX);
        if self.is_negative { -size } else { size }
    }

    pub fn with_scale(mut self, scale: usize) -> Decimal {
        match scale.cmp(&self.scale) {
            Ordering::Equal => return self,
            Ordering::Greater => self.units.shift_up(scale - self.scale),
            Ordering::Less => _ = self.units.shift_down(self.scale - scale),
        }
        Decimal::new(self.is_negative, self.units, scale)
    }

    pub fn negated(self) -> Decimal {
        Decimal::new(!self.is_negative, self.units, self.scale)
    }

    pub fn compare(&self, other: &Decimal) -> Ordering {
        let scale = self.scale.max(other.scale);
        let by_size = self.units_at(scale).cmp(&other.units_at(scale));
        other.is_negative.cmp(&self.is_negative).then(if self.is_negative { by_size.reverse() } else { by_size })
    }

    pub fn plus(self, other: Decimal) -> Decimal {
        let scale = self.scale.max(other.scale);
        let (mut large, mut small) = (self.with_scale(scale), other.with_scale(scale));
        if large.units < small.units {
            std::mem::swap(&mut large, &mut small);
        }
        match large.is_negative == small.is_negative {
            true => large.units.add(&small.units),
            false => large.units.subtract(&small.units),
        }
        Decimal::new(large.is_negative, large.units, scale)
    }

    /// Exact.
    pub fn times(&self, other: &Decimal) -> Decimal {
        Decimal::new(self.is_negative != other.is_negative, self.units.times(&other.units), self.scale + other.scale)
    }

    /// Exact.
    pub fn power(&self, exponent: u64) -> Decimal {
        Decimal::new(self.is_negative && exponent % 2 == 1, self.units.power(exponent), self.scale * exponent as usize)
    }

    /// `None` for a divisor of zero.
    pub fn divided(self, divisor: &Decimal, scale: usize) -> Option<Decimal> {
        let is_negative = self.is_negative != divisor.is_negative;
        let (quotient, _) = self.with_scale(scale + divisor.scale).units.divide(&divisor.units)?;
        Some(Decimal::new(is_negative, quotient, scale))
    }

    /// What is left after dividing to `scale` places.
    pub fn remainder(self, divisor: &Decimal, scale: usize) -> Option<Decimal> {
        Some(self.clone().divided(divisor, scale)?.times(divisor).negated().plus(self))
    }

    /// Of the magnitude.
    pub fn square_root(&self, scale: usize) -> Decimal {
        Decimal::new(false, self.units_at(2 * scale).square_root(), scale)
    }

    /// With no zero before the point.
    pub fn to_text(&self) -> Vec<u8> {
        if self.is_zero() {
            return b"0".to_vec();
        }
        let (digits, mut text) = (self.units.digits(), Vec::new());
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(self.scale));
        repeat(&mut text, b'-', self.is_negative.into());
        text.extend_from_slice(whole);
        repeat(&mut text, b'.', self.scale.min(1));
        repeat(&mut text, b'0', self.scale - fraction.len());
        text.extend_from_slice(fraction);
        text
    }
}
