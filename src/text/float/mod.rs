//! Floating-point numbers as C reads them, and the `long double` that bash and coreutils work in.

mod parse;

use std::cmp::Ordering;
use std::ops::{Add, Div, Mul, Neg, Sub};

pub use parse::{parse_decimal_prefix, parse_prefix};

/// The precision and the range of a binary format.
#[derive(Clone, Copy)]
struct Format {
    bits: u32,
    /// The exponents of the lowest bit of the smallest and of the largest number.
    least: i32,
    most: i32,
}

const DOUBLE: Format = Format { bits: 53, least: -1074, most: 971 };
const EXTENDED: Format = Format { bits: 64, least: -16445, most: 16320 };

#[derive(Clone, Copy, Debug)]
pub enum Magnitude {
    Zero,
    /// `mantissa * 2^exponent`, where the top bit of the mantissa is set.
    Finite {
        mantissa: u64,
        exponent: i32,
    },
    Infinite,
    NotANumber,
}

use Magnitude::{Finite, Infinite, NotANumber, Zero};

impl Magnitude {
    /// `value * 2^exponent`, rounded to the nearest, or to even on a tie. A value that was cut short has its lowest
    /// bit set, and at least two more bits than the format.
    #[inline]
    fn rounded(value: u128, exponent: i32, format: Format) -> Magnitude {
        let excess = ((u128::BITS - value.leading_zeros()) as i32 - format.bits as i32).max(format.least - exponent);
        let (value, exponent) =
            if excess > 0 { (shift_rounding(value, excess as u32), exponent + excess) } else { (value, exponent) };
        if value == 0 {
            return Zero;
        }
        let spare = value.leading_zeros();
        let (mantissa, exponent) = ((value << spare >> 64) as u64, exponent + 64 - spare as i32);
        if exponent + 64 - format.bits as i32 > format.most { Infinite } else { Finite { mantissa, exponent } }
    }

    /// In the order of size.
    #[inline(always)]
    fn rank(self) -> Option<(i32, u64)> {
        match self {
            Zero => Some((i32::MIN, 0)),
            Finite { mantissa, exponent } => Some((exponent, mantissa)),
            Infinite => Some((i32::MAX, 0)),
            NotANumber => None,
        }
    }
}

/// `value / 2^shift`, to the nearest, or to even on a tie. `shift` is not zero.
#[inline(always)]
pub fn shift_rounding(value: u128, shift: u32) -> u128 {
    let Some(doubled) = value.checked_shr(shift - 1) else { return 0 };
    let is_tie = value.trailing_zeros() == shift - 1;
    (doubled >> 1) + u128::from(doubled & 1 == 1 && (!is_tie || doubled & 2 == 2))
}

/// x86's 80-bit `long double`, in software.
#[derive(Clone, Copy, Debug)]
pub struct Extended {
    pub is_negative: bool,
    pub magnitude: Magnitude,
}

impl Extended {
    pub const ZERO: Extended = Extended { is_negative: false, magnitude: Zero };

    pub fn is_finite(self) -> bool {
        matches!(self.magnitude, Zero | Finite { .. })
    }

    pub fn abs(self) -> Extended {
        Extended { is_negative: false, ..self }
    }

    /// Without its fraction.
    pub fn trunc(self) -> Extended {
        let magnitude = match self.magnitude {
            Finite { exponent: ..=-64, .. } => Zero,
            Finite { mantissa, exponent: exponent @ ..0 } => {
                Finite { mantissa: mantissa >> -exponent << -exponent, exponent }
            }
            other => other,
        };
        Extended { magnitude, ..self }
    }

    pub fn to_f64(self) -> f64 {
        let magnitude = match self.magnitude {
            Finite { mantissa, exponent } => Magnitude::rounded(mantissa.into(), exponent, DOUBLE),
            other => other,
        };
        let size = match magnitude {
            Zero => 0.0,
            Finite { mantissa, exponent } => {
                // The top bit of a normal number's mantissa adds the missing one to the exponent field.
                let field = exponent + 11 - DOUBLE.least;
                f64::from_bits(((field.max(0) as u64) << 52) + (mantissa >> (11 - field.min(0))))
            }
            Infinite => f64::INFINITY,
            NotANumber => f64::NAN,
        };
        if self.is_negative { -size } else { size }
    }
}

impl From<u64> for Extended {
    fn from(value: u64) -> Extended {
        let spare = value.leading_zeros();
        let magnitude =
            value.checked_shl(spare).map_or(Zero, |mantissa| Finite { mantissa, exponent: -(spare as i32) });
        Extended { is_negative: false, magnitude }
    }
}

impl From<i64> for Extended {
    fn from(value: i64) -> Extended {
        Extended { is_negative: value < 0, ..Extended::from(value.unsigned_abs()) }
    }
}

impl From<f64> for Extended {
    #[inline(always)]
    fn from(value: f64) -> Extended {
        let (field, fraction) = ((value.to_bits() >> 52 & 0x7ff) as i32, value.to_bits() & ((1 << 52) - 1));
        let magnitude = match (field, fraction) {
            (0, _) => Magnitude::rounded(fraction.into(), DOUBLE.least, EXTENDED),
            (0x7ff, 0) => Infinite,
            (0x7ff, _) => NotANumber,
            _ => Finite { mantissa: 1 << 63 | fraction << 11, exponent: field + DOUBLE.least - 12 },
        };
        Extended { is_negative: value.is_sign_negative(), magnitude }
    }
}

impl PartialEq for Extended {
    fn eq(&self, other: &Extended) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Extended {
    fn partial_cmp(&self, other: &Extended) -> Option<Ordering> {
        let by_size = self.magnitude.rank()?.cmp(&other.magnitude.rank()?);
        Some(match (self.is_negative, other.is_negative) {
            _ if matches!((self.magnitude, other.magnitude), (Zero, Zero)) => Ordering::Equal,
            (false, false) => by_size,
            (true, true) => by_size.reverse(),
            (left, right) => right.cmp(&left),
        })
    }
}

impl Neg for Extended {
    type Output = Extended;

    fn neg(self) -> Extended {
        Extended { is_negative: !self.is_negative, ..self }
    }
}

impl Add for Extended {
    type Output = Extended;

    fn add(self, other: Extended) -> Extended {
        let (large, small) = if self.abs() < other.abs() { (other, self) } else { (self, other) };
        let signs_differ = self.is_negative != other.is_negative;
        let magnitude = match (large.magnitude, small.magnitude) {
            (_, NotANumber) => NotANumber,
            (Infinite, Infinite) if signs_differ => NotANumber,
            (Finite { mantissa: a, exponent }, Finite { mantissa: b, exponent: lower }) => {
                let (a, b, gap) = (u128::from(a) << 63, u128::from(b) << 63, (exponent - lower).min(127) as u32);
                let b = b >> gap | u128::from(b.trailing_zeros() < gap);
                Magnitude::rounded(if signs_differ { a - b } else { a + b }, exponent - 63, EXTENDED)
            }
            (magnitude, _) => magnitude,
        };
        Extended { is_negative: large.is_negative && !(signs_differ && matches!(magnitude, Zero)), magnitude }
    }
}

impl Sub for Extended {
    type Output = Extended;

    fn sub(self, other: Extended) -> Extended {
        self.add(-other)
    }
}

impl Mul for Extended {
    type Output = Extended;

    fn mul(self, other: Extended) -> Extended {
        let magnitude = match (self.magnitude, other.magnitude) {
            (NotANumber, _) | (_, NotANumber) | (Zero, Infinite) | (Infinite, Zero) => NotANumber,
            (Infinite, _) | (_, Infinite) => Infinite,
            (Zero, _) | (_, Zero) => Zero,
            (Finite { mantissa: a, exponent: left }, Finite { mantissa: b, exponent: right }) => {
                Magnitude::rounded(u128::from(a) * u128::from(b), left + right, EXTENDED)
            }
        };
        Extended { is_negative: self.is_negative != other.is_negative, magnitude }
    }
}

impl Div for Extended {
    type Output = Extended;

    fn div(self, other: Extended) -> Extended {
        let magnitude = match (self.magnitude, other.magnitude) {
            (NotANumber, _) | (_, NotANumber) | (Zero, Zero) | (Infinite, Infinite) => NotANumber,
            (Infinite, _) | (_, Zero) => Infinite,
            (Zero, _) | (_, Infinite) => Zero,
            (Finite { mantissa: a, exponent: left }, Finite { mantissa: b, exponent: right }) => {
                quotient(a, b, left - right, EXTENDED)
            }
        };
        Extended { is_negative: self.is_negative != other.is_negative, magnitude }
    }
}

/// `dividend / divisor * 2^exponent`. Neither is zero.
fn quotient(dividend: u64, divisor: u64, exponent: i32, format: Format) -> Magnitude {
    const GUARD_BITS: u32 = 4;
    let (up, down) = (dividend.leading_zeros(), divisor.leading_zeros());
    let (dividend, divisor) = (u128::from(dividend << up) << 64, u128::from(divisor << down));
    let rest = (dividend % divisor) << GUARD_BITS;
    let value = (dividend / divisor) << GUARD_BITS | (rest / divisor) | u128::from(!rest.is_multiple_of(divisor));
    Magnitude::rounded(value, exponent + down as i32 - (up + 64 + GUARD_BITS) as i32, format)
}
