//! Whole numbers in arguments, with and without size suffixes.

/// A count or an index from the input. Where `usize` has 32 bits, one that is too large stays beyond every length.
#[inline(always)]
pub fn to_count(number: u64) -> usize {
    if usize::BITS < u64::BITS { number.min(isize::MAX as u64) as usize } else { number as usize }
}

/// The value of the digits at the start of `text`, stopping at `u64::MAX`, and the rest.
pub fn leading_digits(text: &[u8], radix: u32) -> Option<(u64, &[u8])> {
    let (mut value, mut rest) = (0_u64, text);
    while let [byte, tail @ ..] = rest
        && let Some(digit) = char::from(*byte).to_digit(radix)
    {
        value = value.saturating_mul(radix.into()).saturating_add(digit.into());
        rest = tail;
    }
    (rest.len() < text.len()).then_some((value, rest))
}

/// Like [`leading_digits`] after any blanks and a plus sign, where `0x` means hexadecimal and `0` octal.
pub fn leading_c_number(text: &[u8]) -> Option<(u64, &[u8])> {
    match without_plus(text) {
        [b'0', b'x' | b'X', digits @ ..] if digits.first().is_some_and(u8::is_ascii_hexdigit) => {
            leading_digits(digits, 16)
        }
        digits => leading_digits(digits, if digits.starts_with(b"0") { 8 } else { 10 }),
    }
}

/// Decimal digits and nothing else. A value that is too large gives `u64::MAX`.
pub fn digits(text: &[u8]) -> Option<u64> {
    leading_digits(text, 10).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

fn without_plus(text: &[u8]) -> &[u8] {
    let text = text.trim_ascii_start();
    text.strip_prefix(b"+").unwrap_or(text)
}

/// Like [`digits`], after any blanks and a plus sign, as C reads numbers.
pub fn unsigned(text: &[u8]) -> Option<u64> {
    digits(without_plus(text))
}

/// A decimal number that fits, after any blanks and a sign.
pub fn signed(text: &[u8]) -> Option<i64> {
    match text.trim_ascii_start() {
        [b'-', magnitude @ ..] => 0_i64.checked_sub_unsigned(digits(magnitude)?),
        _ => unsigned(text)?.try_into().ok(),
    }
}

/// A count with an optional [`unit`], such as `10`, `2K` or `MB`. A value that is too large gives `u64::MAX`.
pub fn size(text: &[u8]) -> Option<u64> {
    match leading_digits(without_plus(text), 10) {
        Some((count, suffix)) => Some(count.saturating_mul(unit(suffix)?)),
        None if text.is_empty() => None,
        None => unit(text),
    }
}

/// What a suffix multiplies by: `b` is 512, `K` and `KiB` are 1024, `KB` is 1000, and so on up to `Y`.
pub fn unit(suffix: &[u8]) -> Option<u64> {
    let (letter, base): (u8, u64) = match *suffix {
        [] => return Some(1),
        [b'b'] => return Some(512),
        [letter] | [letter, b'i', b'B'] => (letter, 1024),
        [letter, b'B'] => (letter, 1000),
        _ => return None,
    };
    let letter = if b"kmgt".contains(&letter) { letter.to_ascii_uppercase() } else { letter };
    let power = b"KMGTPEZY".iter().position(|&known| known == letter)?;
    Some(base.saturating_pow(power as u32 + 1))
}

/// Seconds with an optional fraction and unit (`s`, `m`, `h` or `d`), as `sleep` takes them.
pub fn duration(text: &[u8]) -> Option<std::time::Duration> {
    let text = text.trim_ascii_start();
    let (count, length) = super::float::parse_prefix(text);
    let seconds = match &text[length..] {
        _ if length == 0 => return None,
        b"" | b"s" => count,
        b"m" => count * 60.0,
        b"h" => count * 3600.0,
        b"d" => count * 86400.0,
        _ => return None,
    };
    // Rounded up, so that a tiny time does not become zero, which may mean forever.
    (seconds >= 0.0).then(|| std::time::Duration::from_nanos((seconds * 1e9).ceil() as u64))
}

/// A number as C writes it: hexadecimal after `0x`, octal after `0`, and otherwise decimal.
pub fn with_radix_prefix(text: &[u8]) -> Option<u64> {
    leading_c_number(text).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// Appends `number` after enough spaces to fill `width`.
pub fn push_right_aligned(out: &mut Vec<u8>, number: u64, width: usize) {
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number).as_bytes();
    out.resize(out.len() + width.saturating_sub(digits.len()), b' ');
    out.extend_from_slice(digits);
}
