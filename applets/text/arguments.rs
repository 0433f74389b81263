//! Numbers in options, refused in coreutils' words.

use std::ops::RangeInclusive;

use crate::prelude::*;
use crate::sys::Errno;
use crate::text::number;

/// A decimal number within `range`. A failure says "invalid `what`".
pub fn integer(text: &[u8], what: &str, range: RangeInclusive<i64>) -> Result<i64> {
    let ([b'-' | b'+', digits @ ..] | digits) = text.trim_ascii_start();
    match number::signed(text) {
        Some(number) if range.contains(&number) => Ok(number),
        Some(number) if number < 0 && *range.start() == 0 => Err(invalid(text, what)),
        Some(..=0x3fff_ffff) => Err(invalid(text, what).because(Errno::RANGE)),
        _ if number::digits(digits).is_some() => Err(invalid(text, what).because(Errno::OVERFLOW)),
        _ => Err(invalid(text, what)),
    }
}

/// A number from 1 up.
pub fn positive(text: &[u8], what: &str) -> Result<usize> {
    match text {
        [b'-', ..] => Err(invalid(text, what)),
        _ => integer(text, what, 1..=i64::MAX).map(|count| number::to_count(count as u64)),
    }
}

pub fn invalid(text: &[u8], what: &str) -> Error {
    error!("invalid {what}: {}", value(text))
}
