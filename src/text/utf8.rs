//! Characters: decoding UTF-8, display widths, classes and case.

use unicode_width::UnicodeWidthChar;

pub use super::case::{to_lower, to_upper};

/// What a character is in the user's locale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Charset {
    #[default]
    Bytes,
    Utf8,
}

impl Charset {
    /// Decided by the first of `LC_ALL`, `LC_CTYPE` and `LANG` that is set.
    pub fn from_locale<'a>(var: &dyn Fn(&str) -> Option<&'a [u8]>) -> Charset {
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"].iter().find_map(|name| var(name).filter(|value| !value.is_empty()));
        let is_utf8 = |part: &[u8]| part.eq_ignore_ascii_case(b"UTF-8") || part.eq_ignore_ascii_case(b"utf8");
        let mut parts = locale.unwrap_or_default().split(|byte| matches!(byte, b'.' | b'@'));
        if parts.any(is_utf8) { Charset::Utf8 } else { Charset::Bytes }
    }

    /// The first character of `bytes` and its length. A byte that is no character gives `None` and 1, and so does
    /// any non-ASCII byte under [`Charset::Bytes`]. No bytes give `None` and 0.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> (Option<char>, usize) {
        match bytes.first() {
            None => (None, 0),
            Some(&byte) if byte.is_ascii() => (Some(char::from(byte)), 1),
            Some(_) if self == Charset::Bytes => (None, 1),
            Some(_) => decode_multibyte(bytes).map_or((None, 1), |c| (Some(c), c.len_utf8())),
        }
    }

    /// Each character with its bytes.
    pub fn chars(self, mut bytes: &[u8]) -> impl Iterator<Item = (Option<char>, &[u8])> {
        std::iter::from_fn(move || {
            let (c, length) = self.decode(bytes);
            let unit;
            (unit, bytes) = bytes.split_at(length);
            (length > 0).then_some((c, unit))
        })
    }

    /// The number of characters, where each invalid byte counts as one.
    pub fn count(self, bytes: &[u8]) -> usize {
        if self == Charset::Bytes || bytes.is_ascii() { bytes.len() } else { self.chars(bytes).count() }
    }

    /// The length in bytes of the first `count` characters.
    pub fn offset(self, bytes: &[u8], count: usize) -> usize {
        let least = count.min(bytes.len());
        if self == Charset::Bytes || bytes[..least].is_ascii() {
            return least;
        }
        self.chars(bytes).take(count).map(|(_, unit)| unit.len()).sum()
    }

    /// The columns that `bytes` take on a terminal, where each invalid byte takes one.
    pub fn width(self, bytes: &[u8]) -> usize {
        self.chars(bytes).map(|(c, _)| c.map_or(1, width)).sum()
    }

    /// Appends `bytes` with `change` applied to each character, such as [`to_upper`].
    pub fn push_mapped(self, out: &mut Vec<u8>, bytes: &[u8], change: fn(char) -> char) {
        for (c, unit) in self.chars(bytes) {
            match c {
                Some(c) => push(out, change(c)),
                None => out.extend_from_slice(unit),
            }
        }
    }
}

fn decode_multibyte(bytes: &[u8]) -> Option<char> {
    let (length, least) = match bytes[0] {
        0xc2..=0xdf => (2, 0x80),
        0xe0..=0xef => (3, 0x800),
        0xf0..=0xf4 => (4, 0x1_0000),
        _ => return None,
    };
    let mut code = u32::from(bytes[0]) & (0x7f >> length);
    for &byte in bytes.get(1..length)? {
        if !is_continuation(byte) {
            return None;
        }
        code = code << 6 | u32::from(byte & 0x3f);
    }
    char::from_u32(code).filter(|_| code >= least)
}

/// Like [`Charset::decode`] under UTF-8, for the character that ends `bytes`.
pub fn decode_last(bytes: &[u8]) -> (Option<char>, usize) {
    let start = boundary(bytes, bytes.len().saturating_sub(1));
    match Charset::Utf8.decode(&bytes[start..]) {
        (c, length) if start + length == bytes.len() => (c, length),
        _ => (None, 1),
    }
}

#[inline(always)]
pub fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}

/// The start of the character that holds `bytes[at]`.
pub fn boundary(bytes: &[u8], at: usize) -> usize {
    (at.saturating_sub(3)..=at)
        .rev()
        .find(|&start| !bytes.get(start).is_some_and(|&b| is_continuation(b)))
        .unwrap_or(at)
}

pub fn push(out: &mut Vec<u8>, c: char) {
    out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
}

/// The columns that `c` takes on a terminal. Control characters take none.
pub fn width(c: char) -> usize {
    c.width().unwrap_or(0)
}

/// A POSIX character class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Alnum,
    Alpha,
    Blank,
    Cntrl,
    Digit,
    Graph,
    Lower,
    Print,
    Punct,
    Space,
    Upper,
    Xdigit,
}

impl Class {
    pub fn from_name(name: &[u8]) -> Option<Class> {
        Some(match name {
            b"alnum" => Class::Alnum,
            b"alpha" => Class::Alpha,
            b"blank" => Class::Blank,
            b"cntrl" => Class::Cntrl,
            b"digit" => Class::Digit,
            b"graph" => Class::Graph,
            b"lower" => Class::Lower,
            b"print" => Class::Print,
            b"punct" => Class::Punct,
            b"space" => Class::Space,
            b"upper" => Class::Upper,
            b"xdigit" => Class::Xdigit,
            _ => return None,
        })
    }

    /// As in the C locale: no byte above 127 is in any class.
    pub fn contains_byte(self, byte: u8) -> bool {
        byte.is_ascii() && self.contains(char::from(byte))
    }

    /// As in the C.UTF-8 locale.
    pub fn contains(self, c: char) -> bool {
        let breaks_line = matches!(c, '\u{2028}' | '\u{2029}');
        match self {
            Class::Alnum => c.is_ascii_digit() || Class::Alpha.contains(c),
            // Other scripts' digits count as letters, since only 0 to 9 may be in `digit`.
            Class::Alpha => {
                c.is_alphabetic() || (c > '\u{65f}' && c.is_numeric() && !('\u{2070}'..'\u{3300}').contains(&c))
            }
            Class::Blank => Class::Space.contains(c) && !breaks_line && !('\n'..='\r').contains(&c),
            Class::Cntrl => c.is_control() || breaks_line,
            Class::Digit => c.is_ascii_digit(),
            Class::Graph => Class::Print.contains(c) && !Class::Space.contains(c),
            Class::Lower => c.is_lowercase(),
            Class::Print => !Class::Cntrl.contains(c),
            Class::Punct => Class::Graph.contains(c) && !Class::Alnum.contains(c),
            Class::Space => c.is_whitespace() && !matches!(c, '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}'),
            Class::Upper => c.is_uppercase(),
            Class::Xdigit => c.is_ascii_hexdigit(),
        }
    }
}
