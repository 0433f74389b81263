//! Reading, scaling and writing one number for `numfmt`, in the `long double` that decides how GNU's rounds.

use crate::prelude::*;
use crate::text::float::Extended;
use crate::text::number;
use crate::text::printf::Spec;

const SUFFIXES: &[u8] = b"KMGTPEZY";
/// The digits that a `long double` always holds.
const EXACT_DIGITS: usize = 18;
const MOST_DIGITS: usize = 27;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    None,
    Auto,
    Si,
    Iec,
    IecI,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Up,
    Down,
    FromZero,
    TowardsZero,
    Nearest,
}

pub struct Converter {
    pub from: Scale,
    pub to: Scale,
    pub from_unit: u64,
    pub to_unit: u64,
    pub rounding: Rounding,
    /// The user's precision, and any padding with zeros.
    pub digits: Spec,
}

fn whole(number: u64) -> Extended {
    number.into()
}

fn power(base: u64, exponent: usize) -> Extended {
    base.checked_pow(exponent as u32)
        .map_or_else(|| (0..exponent).fold(whole(1), |power, _| power * whole(base)), whole)
}

/// How many times `base` divides `number`, and what is left.
fn reduced(mut number: Extended, base: u64) -> (usize, Extended) {
    let mut count = 0;
    while number.is_finite() && number.abs() >= whole(base) {
        (count, number) = (count + 1, number / whole(base));
    }
    (count, number)
}

/// The value of the digits that start `text`, and how many there are.
fn digits(text: &[u8], whole_text: &[u8]) -> Result<(Extended, usize)> {
    let digits = &text[..text.iter().take_while(|byte| byte.is_ascii_digit()).count()];
    if digits.iter().skip_while(|&&digit| digit == b'0').count() > MOST_DIGITS {
        fail!("value too large to be converted: {}", value(whole_text));
    }
    let (exact, others) = digits.split_at(digits.len().min(EXACT_DIGITS));
    let start = whole(number::digits(exact).unwrap_or(0));
    Ok((others.iter().fold(start, |sum, digit| sum * whole(10) + whole((digit - b'0').into())), digits.len()))
}

pub fn may_lose_digits(text: &[u8]) -> bool {
    let length = |run: &[u8]| run.iter().skip_while(|&&digit| digit == b'0').count();
    text.split(|byte| !byte.is_ascii_digit()).any(|run| (EXACT_DIGITS + 1..=MOST_DIGITS).contains(&length(run)))
}

impl Converter {
    pub fn convert(&self, text: &[u8]) -> Result<Vec<u8>> {
        let (mut number, places) = self.read(text)?;
        if (self.from_unit, self.to_unit) != (1, 1) {
            number = number * whole(self.from_unit) / whole(self.to_unit);
        }
        let places = self.digits.precision.unwrap_or(places);
        self.check_size(number, places)?;
        let mut out = Vec::new();
        match self.to {
            Scale::None => {
                Spec { precision: Some(places), ..self.digits }.extended(&mut out, self.rounded(number, places))
            }
            _ => self.write_scaled(&mut out, number),
        }
        Ok(out)
    }

    /// The number, and how many places it has after the point.
    fn read(&self, text: &[u8]) -> Result<(Extended, usize)> {
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let (mut number, mut length) = digits(unsigned, text)?;
        let (mut rest, mut places) = (&unsigned[length..], 0);
        if let [b'.', tail @ ..] = rest {
            let fraction;
            (fraction, length) = digits(tail, text)?;
            (number, rest, places) = (number + fraction / power(10, length), &tail[length..], length);
        }
        if length == 0 && rest.starts_with(b".") {
            fail!("invalid suffix in input: {}", value(text));
        }
        if length == 0 {
            fail!("invalid number: {}", value(text));
        }
        let factor = self.factor(rest.trim_ascii_start(), text)?;
        let number = if unsigned.len() < text.len() { -number } else { number };
        Ok(factor.map_or((number, places), |factor| (number * factor, 0)))
    }

    fn factor(&self, suffix: &[u8], text: &[u8]) -> Result<Option<Extended>> {
        let text = value(text);
        let Some((letter, rest)) = suffix.split_first() else { return Ok(None) };
        let Some(index) = SUFFIXES.iter().position(|known| known == letter) else {
            fail!("invalid suffix in input: {text}")
        };
        let (base, rest) = match (self.from, rest) {
            (Scale::None, _) => fail!("rejecting suffix in input: {text} (consider using --from)"),
            (Scale::Auto | Scale::IecI, [b'i', rest @ ..]) | (Scale::Iec, rest) => (1024, rest),
            (Scale::IecI, _) => fail!("missing 'i' suffix in input: {text} (e.g Ki/Mi/Gi)"),
            (Scale::Auto | Scale::Si, rest) => (1000, rest),
        };
        if !rest.is_empty() {
            fail!("invalid suffix in input {text}: {}", value(rest));
        }
        Ok(Some(power(base, index + 1)))
    }

    fn check_size(&self, number: Extended, places: usize) -> Result<()> {
        if places <= EXACT_DIGITS && number.abs() < power(10, EXACT_DIGITS - places) {
            return Ok(());
        }
        let shown = std::fmt::from_fn(|out| {
            let mut text = Vec::new();
            Spec::new(b'g', None).extended(&mut text, number);
            write!(out, "{}", visible(&text))
        });
        match (self.to, reduced(number, 10).0) {
            (Scale::None, tens) if tens + places > EXACT_DIGITS && places > 0 => {
                fail!("value/precision too large to be printed: '{shown}/{places}' (consider using --to)")
            }
            (Scale::None, tens) if tens > EXACT_DIGITS => {
                fail!("value too large to be printed: '{shown}' (consider using --to)")
            }
            (to, tens) if tens >= MOST_DIGITS || to != Scale::None && self.scaled(number).0 > SUFFIXES.len() => {
                fail!("value too large to be printed: '{shown}' (cannot handle values > 999Y)")
            }
            _ => Ok(()),
        }
    }

    /// The power of the base, and the rounded number of those.
    fn scaled(&self, number: Extended) -> (usize, Extended) {
        let base = if self.to == Scale::Si { 1000 } else { 1024 };
        let (count, number) = reduced(number, base);
        let places =
            self.digits.precision.map_or(usize::from(number.abs() < whole(10)), |wanted| wanted.min(3 * count));
        let (carried, number) = reduced(self.rounded(number, places), base);
        (count + carried, number)
    }

    fn write_scaled(&self, out: &mut Vec<u8>, number: Extended) {
        let (count, number) = self.scaled(number);
        let suffix = count.checked_sub(1).and_then(|index| SUFFIXES.get(index));
        let places = self.digits.precision.unwrap_or(usize::from(suffix.is_some() && number.abs() < whole(10)));
        Spec { precision: Some(places), ..self.digits }.extended(out, number);
        out.extend(suffix);
        out.extend(suffix.filter(|_| self.to == Scale::IecI).map(|_| b'i'));
    }

    fn rounded(&self, number: Extended, places: usize) -> Extended {
        let size = number.abs() * power(10, places);
        let goes_out = match self.rounding {
            Rounding::Up => !number.is_negative,
            Rounding::Down => number.is_negative,
            Rounding::FromZero => true,
            Rounding::TowardsZero | Rounding::Nearest => false,
        };
        let size = match self.rounding {
            Rounding::Nearest => (size + 0.5.into()).trunc(),
            _ => size.trunc() + whole((goes_out && size.trunc() < size).into()),
        };
        Extended { is_negative: number.is_negative && size > Extended::ZERO, ..size / power(10, places) }
    }
}
