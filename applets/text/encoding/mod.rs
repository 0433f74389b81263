//! Character encodings, and the tools that convert between them and between line endings.

pub mod iconv;
pub mod line_ends;
mod tables;

use crate::text::{Charset, utf8};
use crate::vector::byte_set::ByteSet;

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Little,
    Big,
}

#[derive(Clone, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16(Order),
    /// UTF-16 without its pairs.
    Ucs2(Order),
    Utf32(Order),
    /// The characters of the bytes from 128 on, where NUL is none.
    Page(Vec<char>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fault {
    /// This many bytes are no character.
    Invalid(usize),
    Incomplete,
}

/// The names of each, and whether its text starts with a byte-order mark.
static UNICODE: [(&str, Encoding, bool); 13] = [
    ("UTF-8", Encoding::Utf8, false),
    ("ASCII US-ASCII ANSI_X3.4-1968", Encoding::Page(Vec::new()), false),
    ("UTF-16", Encoding::Utf16(Order::Little), true),
    ("UTF-16LE", Encoding::Utf16(Order::Little), false),
    ("UTF-16BE", Encoding::Utf16(Order::Big), false),
    ("UTF-32", Encoding::Utf32(Order::Little), true),
    ("UTF-32LE", Encoding::Utf32(Order::Little), false),
    ("UTF-32BE", Encoding::Utf32(Order::Big), false),
    ("UNICODE", Encoding::Ucs2(Order::Little), true),
    ("UCS-2 UCS-2LE UNICODELITTLE", Encoding::Ucs2(Order::Little), false),
    ("UCS-2BE UNICODEBIG", Encoding::Ucs2(Order::Big), false),
    ("UCS-4 UCS-4BE", Encoding::Utf32(Order::Big), false),
    ("UCS-4LE WCHAR_T", Encoding::Utf32(Order::Little), false),
];

fn all_names() -> impl Iterator<Item = &'static str> {
    UNICODE
        .iter()
        .map(|known| known.0)
        .chain(tables::CODE_PAGES.iter().map(|page| page.0))
        .flat_map(|names| names.split(' '))
}

impl Encoding {
    /// Also says whether it has a byte-order mark. Case and punctuation do not matter.
    fn named(name: &[u8]) -> Option<(Encoding, bool)> {
        let plain = |name: &[u8]| {
            name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_uppercase).collect::<Vec<_>>()
        };
        let wanted = plain(name);
        let is_named = |names: &str| names.split(' ').any(|known| plain(known.as_bytes()) == wanted);
        if let Some((_, encoding, is_marked)) = UNICODE.iter().find(|known| is_named(known.0)) {
            return Some((encoding.clone(), *is_marked));
        }
        let last = tables::CODE_PAGES.iter().find(|page| is_named(page.0))?.1.chars();
        Some((Encoding::Page(('\u{80}'..).take(128 - last.clone().count()).chain(last).collect()), false))
    }

    /// The size of an ASCII character, and which of its bytes is not zero.
    fn ascii_layout(&self) -> (usize, usize) {
        match *self {
            Encoding::Utf8 | Encoding::Page(_) => (1, 0),
            Encoding::Utf16(order) | Encoding::Ucs2(order) => (2, usize::from(order == Order::Big)),
            Encoding::Utf32(order) => (4, 3 * usize::from(order == Order::Big)),
        }
    }

    /// Appends the ASCII at the start of `text` in the encoding `to`, and returns its length. Most text is mostly that.
    #[inline]
    fn copy_ascii(&self, text: &[u8], to: &Encoding, out: &mut Vec<u8>) -> usize {
        let ((size, place), (new_size, new_place)) = (self.ascii_layout(), to.ascii_layout());
        let length = if size == 1 {
            ByteSet::ASCII.skip(text, 0)
        } else {
            let allowed = (if size == 2 { 0x007f_007f_007f_007f_u64 } else { 0x7f_0000_007f }) << (8 * place);
            8 * text.as_chunks().0.iter().take_while(|&&word| u64::from_le_bytes(word) & !allowed == 0).count()
        };
        if (size, place) == (new_size, new_place) {
            out.extend_from_slice(&text[..length]);
            return length;
        }
        let (start, count) = (out.len(), length >> (size / 2));
        out.resize(start + count * new_size, 0);
        let room = &mut out[start..];
        for index in 0..count {
            room[index * new_size + new_place] = text[index * size + place];
        }
        length
    }

    /// The first character of `bytes`, which are not empty, and its length.
    #[inline(always)]
    fn decode(&self, bytes: &[u8]) -> Result<(char, usize), Fault> {
        let (code, length) = match *self {
            Encoding::Utf8 | Encoding::Page(_) if bytes[0].is_ascii() => (bytes[0].into(), 1),
            Encoding::Utf8 => return decode_utf8(bytes),
            Encoding::Page(ref high) => {
                return high
                    .get(usize::from(bytes[0] - 0x80))
                    .filter(|&&c| c != '\0')
                    .map(|&c| (c, 1))
                    .ok_or(Fault::Invalid(1));
            }
            Encoding::Utf32(order) => (unit::<4>(bytes, order)?, 4),
            Encoding::Ucs2(order) => (unit::<2>(bytes, order)?, 2),
            Encoding::Utf16(order) => match unit::<2>(bytes, order)? {
                high @ 0xd800..0xdc00 => match unit::<2>(&bytes[2..], order)? {
                    low @ 0xdc00..0xe000 => (0x1_0000 + ((high & 0x3ff) << 10 | low & 0x3ff), 4),
                    _ => (high, 2),
                },
                code => (code, 2),
            },
        };
        char::from_u32(code).map(|c| (c, length)).ok_or(Fault::Invalid(length))
    }

    /// False if the encoding lacks `c`.
    #[inline(always)]
    fn encode(&self, c: char, out: &mut Vec<u8>) -> bool {
        let code = u32::from(c);
        match *self {
            Encoding::Utf8 | Encoding::Page(_) if c.is_ascii() => push_unit::<1>(out, code, Order::Little),
            Encoding::Utf8 => utf8::push(out, c),
            Encoding::Page(ref high) => {
                let is_in_place = high.get(code as usize - 0x80) == Some(&c);
                let index =
                    if is_in_place { Some(code as usize - 0x80) } else { high.iter().position(|&known| known == c) };
                return index.map(|index| out.push(0x80 + index as u8)).is_some();
            }
            Encoding::Utf32(order) => push_unit::<4>(out, code, order),
            Encoding::Utf16(order) | Encoding::Ucs2(order) if code <= 0xffff => push_unit::<2>(out, code, order),
            Encoding::Utf16(order) => {
                c.encode_utf16(&mut [0; 2]).iter().for_each(|&half| push_unit::<2>(out, half.into(), order))
            }
            Encoding::Ucs2(_) => return false,
        }
        true
    }

    /// Consumes a byte-order mark in either order, and gives the encoding in that order.
    fn after_mark(&self, input: &mut crate::io::Input) -> crate::error::Result<Option<Encoding>> {
        let swapped = match self {
            Encoding::Utf16(_) => Encoding::Utf16(Order::Big),
            Encoding::Ucs2(_) => Encoding::Ucs2(Order::Big),
            Encoding::Utf32(_) => Encoding::Utf32(Order::Big),
            other => other.clone(),
        };
        for encoding in [self.clone(), swapped] {
            let mut mark = Vec::new();
            encoding.encode(BYTE_ORDER_MARK, &mut mark);
            if input.peek(1)?.first() == mark.first() && input.peek(mark.len())?.starts_with(&mark) {
                input.consume(mark.len());
                return Ok(Some(encoding));
            }
        }
        Ok(None)
    }
}

fn decode_utf8(bytes: &[u8]) -> Result<(char, usize), Fault> {
    if let (Some(c), length) = Charset::Utf8.decode(bytes) {
        return Ok((c, length));
    }
    let length = str::from_utf8(&bytes[..bytes.len().min(4)]).err().and_then(|error| error.error_len());
    Err(length.map_or(Fault::Incomplete, Fault::Invalid))
}

#[inline(always)]
fn unit<const SIZE: usize>(bytes: &[u8], order: Order) -> Result<u32, Fault> {
    let big =
        bytes.first_chunk::<SIZE>().ok_or(Fault::Incomplete)?.iter().fold(0, |code, &byte| code << 8 | u32::from(byte));
    Ok(if order == Order::Big { big } else { big.swap_bytes() >> (32 - 8 * SIZE) })
}

#[inline(always)]
fn push_unit<const SIZE: usize>(out: &mut Vec<u8>, code: u32, order: Order) {
    let little = if order == Order::Big { code.swap_bytes() >> (32 - 8 * SIZE) } else { code };
    out.extend_from_slice(&little.to_le_bytes()[..SIZE]);
}
