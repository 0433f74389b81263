//! Escape sequences in string constants and in command-line assignments.

/// Decodes the escapes in `text`. `unknown` hears the offset of each backslash that starts none, and is dropped.
pub fn unescape(text: &[u8], unknown: &mut dyn FnMut(usize)) -> Vec<u8> {
    let mut decoded = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some(backslash) = rest.iter().position(|&byte| byte == b'\\') {
        decoded.extend_from_slice(&rest[..backslash]);
        rest = &rest[backslash + 1..];
        let (byte, length) = match *rest {
            [] => (Some(b'\\'), 0),
            [b'\n', ..] => (None, 1),
            [b'\r', b'\n', ..] => (None, 2),
            [b'0'..=b'7', ..] => code(rest, 8, 3),
            [b'x', digit, ..] if digit.is_ascii_hexdigit() => {
                let (byte, length) = code(&rest[1..], 16, 2);
                (byte, length + 1)
            }
            [quoted @ (b'\\' | b'"'), ..] => (Some(quoted), 1),
            [letter, ..] => {
                let byte = crate::text::escape::control(letter).unwrap_or_else(|| {
                    unknown(text.len() - rest.len() - 1);
                    letter
                });
                (Some(byte), 1)
            }
        };
        decoded.extend(byte);
        rest = &rest[length..];
    }
    decoded.extend_from_slice(rest);
    decoded
}

/// The byte spelled by the leading digits of `text`, and how many there are.
fn code(text: &[u8], radix: u32, most: usize) -> (Option<u8>, usize) {
    let digits = text.iter().take(most).map_while(|&byte| char::from(byte).to_digit(radix));
    let (value, length) = digits.fold((0, 0), |(value, length), digit| (value * radix + digit, length + 1));
    (Some(value as u8), length)
}
