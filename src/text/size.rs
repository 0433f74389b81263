//! Sizes for people to read, and the block sizes of `ls`, `du` and `df`.

use super::number;
use super::quote::value;
use crate::context::Context;
use crate::error::Result;

const POWERS: &[u8] = b"KMGTPEZY";

/// Such as `1023`, `1.5K` or `12M`, rounded up. `base` is 1024 or 1000.
pub fn human(amount: u128, base: u32) -> String {
    let base = u128::from(base);
    if amount < base {
        return amount.to_string();
    }
    let (mut unit, mut power) = (base, 0);
    while amount.div_ceil(unit) >= base && power + 1 < POWERS.len() {
        (unit, power) = (unit * base, power + 1);
    }
    let letter = power_letter(power, base == 1000);
    match amount.saturating_mul(10).div_ceil(unit) {
        tenths @ ..100 => format!("{}.{}{letter}", tenths / 10, tenths % 10),
        _ => format!("{}{letter}", amount.div_ceil(unit)),
    }
}

fn power_letter(power: usize, is_decimal: bool) -> char {
    if power == 0 && is_decimal { 'k' } else { char::from(POWERS[power]) }
}

/// The unit that sizes are shown in.
#[derive(Clone, PartialEq, Eq)]
pub enum BlockSize {
    /// Whichever power of this base suits each size.
    Human(u32),
    /// Whole blocks, with the suffix after them that a bare unit such as `M` asks for.
    Fixed { bytes: u64, suffix: String },
}

impl BlockSize {
    pub const fn of(bytes: u64) -> BlockSize {
        BlockSize::Fixed { bytes, suffix: String::new() }
    }

    /// The argument of the option that `option` spells.
    pub fn parse(text: &[u8], option: &str) -> Result<BlockSize> {
        // A quote asks for digits in groups, which the C locale does not have.
        let size = text.strip_prefix(b"'").unwrap_or(text);
        match size {
            [_, ..] if b"human-readable".starts_with(size) => return Ok(BlockSize::Human(1024)),
            b"s" | b"si" => return Ok(BlockSize::Human(1000)),
            _ => {}
        }
        let bytes = parse_size(size, text, option)?;
        let suffix = match size {
            _ if bytes == 0 => fail!("invalid {option} argument {}", value(text)),
            [b'k' | b'K', b'B'] => "kB".into(),
            [letter, rest @ ..] if letter.is_ascii_alphabetic() => {
                format!("{}{}", char::from(letter.to_ascii_uppercase()), String::from_utf8_lossy(rest))
            }
            _ => String::new(),
        };
        Ok(BlockSize::Fixed { bytes, suffix })
    }

    /// From the tool's own `variable`, or else `BLOCK_SIZE` or `BLOCKSIZE`.
    pub fn from_environment(cx: &Context, variable: &str) -> BlockSize {
        let setting = [variable, "BLOCK_SIZE", "BLOCKSIZE"].iter().find_map(|name| cx.var(name));
        let usual = BlockSize::of(if cx.var("POSIXLY_CORRECT").is_some() { 512 } else { 1024 });
        setting.and_then(|text| BlockSize::parse(text, "").ok()).unwrap_or(usual)
    }

    /// Appends `amount` bytes in this unit, rounded up.
    pub fn push(&self, out: &mut Vec<u8>, amount: u128) {
        match self {
            BlockSize::Human(base) => out.extend_from_slice(human(amount, *base).as_bytes()),
            BlockSize::Fixed { bytes, suffix } => {
                let blocks = u64::try_from(amount.div_ceil((*bytes).into())).unwrap_or(u64::MAX);
                out.extend_from_slice(itoa::Buffer::new().format(blocks).as_bytes());
                out.extend_from_slice(suffix.as_bytes());
            }
        }
    }
}

/// A number with an optional unit, which is all or the end of the `argument` of `option`.
pub fn parse_size(size: &[u8], argument: &[u8], option: &str) -> Result<u64> {
    let shown = value(argument);
    match number::size(size).filter(|_| !size.ends_with(b"b")) {
        Some(u64::MAX) => fail!("{option} argument {shown} too large"),
        Some(bytes) => Ok(bytes),
        None if size.first().is_some_and(u8::is_ascii_digit) => fail!("invalid suffix in {option} argument {shown}"),
        None => fail!("invalid {option} argument {shown}"),
    }
}
