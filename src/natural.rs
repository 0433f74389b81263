//! Whole numbers of any size. They are kept in decimal, since their users mostly scale by tens and print.

use std::cmp::Ordering;

const LIMB_DIGITS: usize = 9;
const BASE: u64 = 1_000_000_000;

/// Limbs below [`BASE`], least significant first, with no zeros at the top.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Natural(Vec<u32>);

impl From<u64> for Natural {
    fn from(value: u64) -> Natural {
        Natural::trimmed(vec![(value % BASE) as u32, (value / BASE % BASE) as u32, (value / BASE / BASE) as u32])
    }
}

impl Ord for Natural {
    fn cmp(&self, other: &Natural) -> Ordering {
        self.0.len().cmp(&other.0.len()).then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()))
    }
}

impl PartialOrd for Natural {
    fn partial_cmp(&self, other: &Natural) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Natural {
    fn trimmed(limbs: Vec<u32>) -> Natural {
        let mut number = Natural(limbs);
        number.trim();
        number
    }

    /// The value, if it has at most 18 digits.
    #[inline]
    pub fn small(&self) -> Option<u64> {
        match self.0[..] {
            [] => Some(0),
            [low] => Some(low.into()),
            [low, high] => Some(u64::from(high) * BASE + u64::from(low)),
            _ => None,
        }
    }

    /// Like `from`, but in the memory that it has.
    pub fn set(&mut self, mut value: u64) {
        self.0.clear();
        while value > 0 {
            self.0.push((value % BASE) as u32);
            value /= BASE;
        }
    }

    fn trim(&mut self) {
        self.0.truncate(self.0.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1));
    }

    /// From ASCII digits.
    pub fn from_digits(digits: &[u8]) -> Natural {
        let limb = |digits: &[u8]| digits.iter().fold(0, |limb, digit| limb * 10 + u32::from(digit - b'0'));
        Natural::trimmed(digits.rchunks(LIMB_DIGITS).map(limb).collect())
    }

    /// As ASCII digits, of which zero has none.
    pub fn digits(&self) -> Vec<u8> {
        let mut digits = vec![b'0'; self.digit_count()];
        for (places, mut limb) in digits.rchunks_mut(LIMB_DIGITS).zip(self.0.iter().copied()) {
            for place in places.iter_mut().rev() {
                *place += (limb % 10) as u8;
                limb /= 10;
            }
        }
        digits
    }

    pub fn digit_count(&self) -> usize {
        self.0.last().map_or(0, |top| (self.0.len() - 1) * LIMB_DIGITS + top.ilog10() as usize + 1)
    }

    pub fn to_u128(&self) -> Option<u128> {
        self.0.iter().rev().try_fold(0_u128, |value, &limb| value.checked_mul(BASE.into())?.checked_add(limb.into()))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, other: &Natural) {
        self.0.resize(self.0.len().max(other.0.len()) + 1, 0);
        add_into(&mut self.0, &other.0);
        self.trim();
    }

    /// `other` must not be larger.
    pub fn subtract(&mut self, other: &Natural) {
        subtract_multiple(&mut self.0, &other.0, 1);
        self.trim();
    }

    /// Multiplies by `factor`, and adds `addend`.
    pub fn multiply_small(&mut self, factor: u32, addend: u32) {
        let mut carry = u64::from(addend);
        for limb in &mut self.0 {
            carry += u64::from(*limb) * u64::from(factor);
            (*limb, carry) = ((carry % BASE) as u32, carry / BASE);
        }
        self.0.extend_from_slice(&[(carry % BASE) as u32, (carry / BASE) as u32]);
        self.trim();
    }

    /// Divides by `divisor`, which is not zero, and returns the remainder.
    pub fn divide_small(&mut self, divisor: u32) -> u32 {
        let (mut rest, divisor) = (0, u64::from(divisor));
        for limb in self.0.iter_mut().rev() {
            rest = rest * BASE + u64::from(*limb);
            (*limb, rest) = ((rest / divisor) as u32, rest % divisor);
        }
        self.trim();
        rest as u32
    }

    /// Multiplies by ten `places` times.
    pub fn shift_up(&mut self, places: usize) {
        if places > 0 && !self.is_zero() {
            self.multiply_small(10_u32.pow((places % LIMB_DIGITS) as u32), 0);
            let length = self.0.len();
            self.0.resize(length + places / LIMB_DIGITS, 0);
            self.0.copy_within(..length, places / LIMB_DIGITS);
            self.0[..places / LIMB_DIGITS].fill(0);
        }
    }

    /// Drops the last `places` digits, and says whether any of them was not zero.
    pub fn shift_down(&mut self, places: usize) -> bool {
        let whole = (places / LIMB_DIGITS).min(self.0.len());
        let loses_limb = self.0.drain(..whole).any(|limb| limb != 0);
        let part = (places % LIMB_DIGITS) as u32;
        (part > 0 && self.divide_small(10_u32.pow(part)) != 0) || loses_limb
    }

    pub fn times(&self, other: &Natural) -> Natural {
        /// This many products of two limbs fit in a `u64`, beside a carry.
        const ROWS: usize = 16;
        let (short, long) = if self.0.len() < other.0.len() { (&self.0, &other.0) } else { (&other.0, &self.0) };
        let mut sums = vec![0_u64; short.len() + long.len()];
        for (batch, factors) in short.chunks(ROWS).enumerate() {
            let sums = &mut sums[batch * ROWS..][..factors.len() + long.len()];
            for (row, &factor) in factors.iter().enumerate() {
                for (sum, &limb) in sums[row..].iter_mut().zip(long) {
                    *sum += u64::from(factor) * u64::from(limb);
                }
            }
            let mut carry = 0;
            for sum in sums {
                carry += *sum;
                (*sum, carry) = (carry % BASE, carry / BASE);
            }
        }
        Natural::trimmed(sums.iter().map(|&sum| sum as u32).collect())
    }

    pub fn power(&self, exponent: u64) -> Natural {
        let mut result = Natural::from(1);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            result = result.times(&result);
            if exponent >> bit & 1 == 1 {
                result = result.times(self);
            }
        }
        result
    }

    /// The quotient and the remainder, or `None` for a divisor of zero.
    pub fn divide(mut self, divisor: &Natural) -> Option<(Natural, Natural)> {
        let top = *divisor.0.last()?;
        if divisor.0.len() == 1 {
            let remainder = self.divide_small(top);
            return Some((self, Natural::from(u64::from(remainder))));
        }
        if self < *divisor {
            return Some((Natural::default(), self));
        }
        // Knuth's algorithm D. With a large top limb, two limbs give each guess to within one.
        let (scale, length, mut divisor) = (BASE as u32 / (top + 1), self.0.len(), divisor.clone());
        divisor.multiply_small(scale, 0);
        self.multiply_small(scale, 0);
        self.0.resize(length + 1, 0);
        let mut quotient = vec![0; length + 1 - divisor.0.len()];
        for (place, limb) in quotient.iter_mut().enumerate().rev() {
            *limb = divide_step(&mut self.0[place..][..=divisor.0.len()], &divisor.0);
        }
        self.divide_small(scale);
        Some((Natural::trimmed(quotient), self))
    }

    /// Rounded down.
    pub fn square_root(&self) -> Natural {
        if let Some(small) = self.to_u128() {
            return Natural::from(small.isqrt() as u64);
        }
        // The root of the upper half, rounded up, leaves Newton's method a step or two.
        let (half, mut upper) = (self.digit_count() / 4, self.clone());
        upper.shift_down(2 * half);
        let mut root = upper.square_root();
        root.multiply_small(1, 1);
        root.shift_up(half);
        while let Some((mut next, _)) = self.clone().divide(&root) {
            next.add(&root);
            next.divide_small(2);
            if next >= root {
                break;
            }
            root = next;
        }
        root
    }
}

/// Leaves the remainder in `window`, which is a limb longer than `divisor`, and returns the quotient.
fn divide_step(window: &mut [u32], divisor: &[u32]) -> u32 {
    let limb = |limbs: &[u32], from_top: usize| u64::from(limbs[limbs.len() - 1 - from_top]);
    let top = limb(window, 0) * BASE + limb(window, 1);
    let (mut guess, mut rest) = (top / limb(divisor, 0), top % limb(divisor, 0));
    while guess >= BASE || (rest < BASE && guess * limb(divisor, 1) > rest * BASE + limb(window, 2)) {
        (guess, rest) = (guess - 1, rest + limb(divisor, 0));
    }
    if subtract_multiple(window, divisor, guess) {
        add_into(window, divisor);
        guess -= 1;
    }
    guess as u32
}

/// A carry out of the top is dropped.
fn add_into(limbs: &mut [u32], other: &[u32]) {
    let mut carry = 0;
    for (index, limb) in limbs.iter_mut().enumerate() {
        let sum = *limb + other.get(index).unwrap_or(&0) + carry;
        carry = u32::from(sum >= BASE as u32);
        *limb = sum - carry * BASE as u32;
    }
}

/// Says whether the result went below zero.
fn subtract_multiple(limbs: &mut [u32], other: &[u32], factor: u64) -> bool {
    let mut borrow = 0;
    for (index, limb) in limbs.iter_mut().enumerate() {
        let taken = u64::from(*other.get(index).unwrap_or(&0)) * factor + borrow;
        borrow = (taken + BASE - 1 - u64::from(*limb)) / BASE;
        *limb = (u64::from(*limb) + borrow * BASE - taken) as u32;
    }
    borrow > 0
}

#[cfg(test)]
mod tests {
    use super::Natural;

    fn samples() -> Vec<Natural> {
        let mut samples: Vec<Natural> =
            (0..200).step_by(13).map(|exponent| Natural::from(977).power(exponent)).collect();
        samples.extend([9, 18, 27, 400].map(|count| Natural::from_digits(&b"9".repeat(count))));
        samples.push(Natural::from_digits(b"500000000000000000000000001"));
        samples
    }

    #[test]
    fn division_undoes_multiplication() {
        for a in samples() {
            for b in samples() {
                let mut rest = b.clone();
                rest.subtract(&Natural::from(1));
                let mut total = a.times(&b);
                total.add(&rest);
                assert_eq!(total.divide(&b), Some((a.clone(), rest)));
            }
        }
    }

    #[test]
    fn roots_round_down() {
        for mut root in samples() {
            let mut square = root.times(&root);
            assert_eq!(square.square_root(), root);
            square.subtract(&Natural::from(1));
            root.subtract(&Natural::from(1));
            assert_eq!(square.square_root(), root);
        }
    }

    #[test]
    fn digits_are_decimal() {
        assert_eq!(Natural::from(2).power(100).digits(), (1_u128 << 100).to_string().as_bytes());
    }
}
