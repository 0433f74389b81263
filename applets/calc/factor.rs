//! `factor`: print the prime factors of numbers.
//!
//! Small factors are found by division, and the rest by Pollard's rho method, with the Miller-Rabin test to tell when
//! to stop.

use crate::natural::Natural;
use crate::prelude::*;

pub static APPLET: Applet = Applet {
    names: &["factor"],
    about: "Print the prime factors of numbers, or of those on standard input",
    usage: "[NUMBER]...",
    ..applet!(main)
};

/// Primes below this are found by division.
const TRIAL_LIMIT: u32 = 2000;
/// The same for a number of more than 128 bits, which has no other way to get smaller.
const HUGE_TRIAL_LIMIT: u32 = 1_000_000;

/// An odd prime, and what tests for it without dividing: a multiple times `inverse` is at most `largest_quotient`.
struct Prime {
    value: u64,
    inverse: u64,
    largest_quotient: u64,
}

impl Prime {
    /// The quotient, if there is no remainder.
    fn divide(&self, number: u128) -> Option<u128> {
        let Ok(small) = u64::try_from(number) else {
            return number.is_multiple_of(self.value.into()).then(|| number / u128::from(self.value));
        };
        let quotient = small.wrapping_mul(self.inverse);
        (quotient <= self.largest_quotient).then_some(quotient.into())
    }
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    let primes = small_primes();
    let print = |cx: &mut Context, word: &[u8]| {
        let outcome = print_factors(&mut cx.out, word, &primes);
        cx.carry_on(outcome).map(drop)
    };
    args.operands().iter().try_for_each(|word| print(cx, word))?;
    if args.operands().is_empty() {
        let mut input = cx.stdin();
        while let Some(lines) = input.next_lines(b'\n')? {
            lines
                .split(u8::is_ascii_whitespace)
                .filter(|word| !word.is_empty())
                .try_for_each(|word| print(cx, word))?;
            // Another program may be waiting for these answers before it asks more.
            cx.out.flush()?;
        }
    }
    Ok(cx.status())
}

fn small_primes() -> Vec<Prime> {
    let mut primes: Vec<Prime> = Vec::new();
    for value in (3..u64::from(TRIAL_LIMIT)).step_by(2) {
        let mut lower = primes.iter().take_while(|prime| prime.value * prime.value <= value);
        if lower.all(|prime| prime.divide(value.into()).is_none()) {
            primes.push(Prime { value, inverse: inverse(value.into()) as u64, largest_quotient: u64::MAX / value });
        }
    }
    primes
}

fn print_factors(out: &mut Output, word: &[u8], primes: &[Prime]) -> Result<()> {
    let ([b'+', digits @ ..] | digits) = word.trim_ascii_start();
    if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
        fail!("{} is not a valid positive integer", value(word));
    }
    let digits = &digits[digits.iter().take_while(|&&digit| digit == b'0').count().min(digits.len() - 1)..];
    let mut factors = Vec::new();
    let number = match crate::text::number::digits(digits).filter(|&number| number < u64::MAX) {
        Some(number) => number.into(),
        None => {
            shrink(Natural::from_digits(digits), &mut factors).ok_or_else(|| error!("{} is too large", value(word)))?
        }
    };
    if number > 0 {
        split(divide_out(number, primes, &mut factors), &mut factors);
    }
    if !factors.is_sorted() {
        crate::sort::by(&mut factors, Ord::cmp);
    }
    out.write_line(digits, b':')?;
    for factor in factors {
        out.write_byte(b' ')?;
        match u64::try_from(factor) {
            Ok(small) => out.write_number(small)?,
            Err(_) => write!(out, "{factor}")?,
        }
    }
    out.write_byte(b'\n')
}

/// Takes factors from a number until it fits 128 bits.
fn shrink(mut number: Natural, factors: &mut Vec<u128>) -> Option<u128> {
    let mut divisor = 2;
    while number.to_u128().is_none() && divisor < HUGE_TRIAL_LIMIT {
        let mut quotient = number.clone();
        if quotient.divide_small(divisor) == 0 {
            factors.push(divisor.into());
            number = quotient;
        } else {
            divisor += 1;
        }
    }
    number.to_u128()
}

/// Gives what is left without the small primes.
fn divide_out(mut number: u128, primes: &[Prime], factors: &mut Vec<u128>) -> u128 {
    factors.extend((0..number.trailing_zeros()).map(|_| 2));
    number >>= number.trailing_zeros();
    for prime in primes {
        if number < (prime.value * prime.value).into() {
            break;
        }
        while let Some(quotient) = prime.divide(number) {
            factors.push(prime.value.into());
            number = quotient;
        }
    }
    number
}

/// `number` has no small factors.
fn split(number: u128, factors: &mut Vec<u128>) {
    if number < u128::from(TRIAL_LIMIT).pow(2) || Modulus::new(number).is_prime() {
        return factors.extend((number > 1).then_some(number));
    }
    // The walk would take as long to find the root of a square as any other factor.
    let divisor =
        Some(number.isqrt()).filter(|root| root * root == number).unwrap_or_else(|| Modulus::new(number).divisor());
    split(divisor, factors);
    split(number / divisor, factors);
}

/// Of an odd number, modulo 2 to the power 128. Each of Newton's steps doubles the bits that are right.
fn inverse(odd: u128) -> u128 {
    (0..6).fold(odd, |guess, _| guess.wrapping_mul(2_u128.wrapping_sub(odd.wrapping_mul(guess))))
}

/// Arithmetic modulo an odd number, in Montgomery's form: each value stands for itself over a power of two.
struct Modulus {
    value: u128,
    inverse: u128,
    /// The power is 64 if the number fits that many bits, and otherwise 128.
    is_narrow: bool,
}

impl Modulus {
    fn new(value: u128) -> Modulus {
        Modulus { value, inverse: inverse(value), is_narrow: value >> 64 == 0 }
    }

    fn subtract(&self, a: u128, b: u128) -> u128 {
        if a >= b { a - b } else { self.value - (b - a) }
    }

    fn multiply(&self, a: u128, b: u128) -> u128 {
        if self.is_narrow {
            let wide = |a: u128, b: u128| u128::from(a as u64) * u128::from(b as u64);
            let product = wide(a, b);
            return self.subtract(product >> 64, wide(wide(product, self.inverse), self.value) >> 64);
        }
        let (low, high) = a.carrying_mul(b, 0);
        self.subtract(high, low.wrapping_mul(self.inverse).carrying_mul(self.value, 0).1)
    }

    /// The first 13 primes as witnesses prove it up to 3.3e24. No number is known to deceive all of these.
    fn is_prime(&self) -> bool {
        const WITNESSES: [u128; 20] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71];
        let one = if self.is_narrow { 1 << 64 } else { self.value.wrapping_neg() } % self.value;
        let (minus_one, twos) = (self.value - one, (self.value - 1).trailing_zeros());
        let odd = (self.value - 1) >> twos;
        WITNESSES[..if self.is_narrow { 12 } else { WITNESSES.len() }].iter().all(|&witness| {
            let base = (0..witness).fold(0, |sum, _| self.subtract(sum, minus_one));
            let mut power = one;
            for bit in (0..=odd.ilog2()).rev() {
                power = self.multiply(power, power);
                power = if odd >> bit & 1 == 1 { self.multiply(power, base) } else { power };
            }
            let squares = std::iter::successors(Some(power), |&power| Some(self.multiply(power, power)));
            power == one || squares.take(twos as usize).any(|square| square == minus_one)
        })
    }

    /// Some divisor of a number that is not prime.
    fn divisor(&self) -> u128 {
        let (mut shift, mut batch) = (1, 128);
        loop {
            match self.walk(shift, batch) {
                found if found != self.value => return found,
                // All factors turned up in one batch, or else this walk cannot tell them apart.
                _ if batch > 1 => batch = 1,
                _ => (shift, batch) = (shift + 1, 128),
            }
        }
    }

    /// Brent's search for a cycle in `x * x - shift`, looking for a common divisor after each `batch` steps.
    fn walk(&self, shift: u128, batch: u64) -> u128 {
        let (mut mark, mut runner, mut product) = (2, 2, 1);
        for step in 1_u64.. {
            runner = self.subtract(self.multiply(runner, runner), shift);
            product = self.multiply(product, self.subtract(mark, runner));
            if step & (batch - 1) == 0
                && let divisor @ 2.. = common_divisor(product, self.value)
            {
                return divisor;
            }
            if step.is_power_of_two() {
                mark = runner;
            }
        }
        self.value
    }
}

fn common_divisor(mut number: u128, mut odd: u128) -> u128 {
    while number != 0 {
        number >>= number.trailing_zeros();
        (number, odd) = (number.abs_diff(odd), number.min(odd));
    }
    odd
}
