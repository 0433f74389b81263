//! `hexdump`'s format language.

use super::super::{CONTROL_NAMES, number_in, printable, push_c_character};
use super::colour::{self, Rule};
use crate::prelude::*;
use crate::text::printf::{Spec, repeat};
use crate::text::{escape, number, push_fmt, split_once};
use crate::vector::short;

const LARGEST_COUNT: u64 = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
    String,
    Character,
    Escaped,
    Printable,
    Named,
    Offset,
    FinalOffset,
}

struct Conversion {
    /// The text before it.
    before: Vec<u8>,
    kind: Kind,
    spec: Spec,
    size: usize,
    colours: Vec<Rule>,
}

/// `COUNT/SIZE "TEXT"`.
struct Unit {
    count: Option<usize>,
    conversions: Vec<Conversion>,
    /// The text after the last conversion.
    after: Vec<u8>,
}

pub struct Format(Vec<Unit>);

/// Spells out the newlines in quotes, and makes the others spaces.
pub fn on_one_line(text: &[u8]) -> Vec<u8> {
    let (mut line, mut is_quoted) = (Vec::new(), false);
    for &byte in text {
        is_quoted ^= byte == b'"';
        match byte {
            b'\n' => line.extend_from_slice(if is_quoted { b"\\n" } else { b" " }),
            _ => line.push(byte),
        }
    }
    line
}

fn count(text: &[u8]) -> (Option<usize>, &[u8]) {
    let text = text.trim_ascii_start();
    let found = number::leading_digits(text, 10).filter(|found| found.0 <= LARGEST_COUNT);
    found.map_or((None, text), |(count, rest)| (Some(number::to_count(count)), rest.trim_ascii_start()))
}

impl Format {
    pub fn parse(whole: &[u8], has_colour: bool) -> Result<Format> {
        let (mut units, mut rest) = (Vec::new(), whole);
        while !rest.is_empty() {
            let (repeats, tail) = count(rest);
            let (size, tail) = tail.strip_prefix(b"/").map_or((None, tail), count);
            let Some((text, tail)) = tail.strip_prefix(b"\"").and_then(|tail| split_once(tail, b'"')) else {
                let error = error!("bad format {{{}}}", visible(whole));
                return Err(error.hint("the text goes in double quotes, inside the shell's own: -e '16/1 \"%02x\"'"));
            };
            units.push(Unit::parse(text, repeats, size.filter(|&size| size > 0), has_colour)?);
            rest = tail.trim_ascii_start();
        }
        Ok(Format(units))
    }

    /// The bytes that it shows at a time.
    pub fn size(&self) -> usize {
        self.0.iter().map(|unit| unit.size().saturating_mul(unit.count.unwrap_or(1))).fold(0, usize::saturating_add)
    }

    /// A last unit that has no count repeats until the block is used up.
    pub fn stretch_to(&mut self, block_size: usize) {
        let missing = block_size - self.size();
        if let Some(last) = self.0.last_mut().filter(|last| last.count.is_none()) {
            last.count = missing.checked_div(last.size()).map(|more| more + 1);
        }
    }

    pub fn push_block(&self, out: &mut Vec<u8>, block: &[u8], offset: u64) {
        let mut at = 0;
        for unit in self.0.iter().take_while(|unit| !unit.is_final()) {
            let count = unit.count.unwrap_or(1);
            for _ in 0..count {
                for conversion in &unit.conversions {
                    push_text(out, &conversion.before);
                    match block.get(at..).filter(|rest| !rest.is_empty()) {
                        Some(rest) => conversion.push_coloured(out, rest, offset + at as u64),
                        None => repeat(out, b' ', conversion.spec.width),
                    }
                    at += conversion.size;
                }
                push_text(out, &unit.after);
            }
            if count > 1 && unit.after.last().is_some_and(u8::is_ascii_whitespace) {
                out.pop();
            }
        }
    }

    /// Prints the unit with `%_A`, and says whether there is one.
    pub fn push_end(&self, out: &mut Vec<u8>, offset: u64) -> bool {
        let Some(unit) = self.0.iter().rfind(|unit| unit.is_final()) else { return false };
        for conversion in unit.conversions.iter().filter(|conversion| conversion.kind == Kind::FinalOffset) {
            out.extend_from_slice(&conversion.before);
            conversion.push_coloured(out, b"", offset);
        }
        out.extend_from_slice(&unit.after);
        true
    }
}

/// The texts are a few bytes long.
#[inline(always)]
fn push_text(out: &mut Vec<u8>, text: &[u8]) {
    for &byte in text {
        short::push_byte(out, byte);
    }
}

impl Unit {
    fn parse(mut text: &[u8], count: Option<usize>, size: Option<usize>, has_colour: bool) -> Result<Unit> {
        let mut unit = Unit { count, conversions: Vec::new(), after: Vec::new() };
        while let Some(&byte) = text.split_off_first() {
            match (byte, text) {
                (b'\\', [letter, rest @ ..]) | (b'%', [letter @ b'%', rest @ ..]) => {
                    unit.after.push(escape::control(*letter).unwrap_or(*letter));
                    text = rest;
                }
                (b'%', _) => unit.conversions.push(Conversion::parse(
                    &mut text,
                    std::mem::take(&mut unit.after),
                    size,
                    has_colour,
                )?),
                _ => unit.after.push(byte),
            }
        }
        if size.is_some() && unit.conversions.iter().filter(|conversion| conversion.size > 0).count() > 1 {
            fail!("byte count with multiple conversion characters");
        }
        Ok(unit)
    }

    fn size(&self) -> usize {
        self.conversions.iter().map(|conversion| conversion.size).sum()
    }

    #[inline(always)]
    fn is_final(&self) -> bool {
        self.conversions.iter().any(|conversion| conversion.kind == Kind::FinalOffset)
    }
}

impl Conversion {
    fn parse(text: &mut &[u8], before: Vec<u8>, size: Option<usize>, has_colour: bool) -> Result<Conversion> {
        let (mut spec, length) = Spec::parse_flags(text);
        let (kind, letters) = match text[length..] {
            [b'd' | b'i', ..] => (Kind::Signed, 1),
            [b'o' | b'u' | b'x' | b'X', ..] => (Kind::Unsigned, 1),
            [b'e' | b'E' | b'f' | b'g' | b'G', ..] => (Kind::Float, 1),
            [b's', ..] => (Kind::String, 1),
            [b'c', ..] => (Kind::Character, 1),
            [b'_', b'c', ..] => (Kind::Escaped, 2),
            [b'_', b'p', ..] => (Kind::Printable, 2),
            [b'_', b'u', ..] => (Kind::Named, 2),
            [b'_', b'a', b'd' | b'o' | b'x', ..] => (Kind::Offset, 3),
            [b'_', b'A', b'd' | b'o' | b'x', ..] => (Kind::FinalOffset, 3),
            ref other => fail!("bad conversion character %{}", visible(&other[..other.len().min(1)])),
        };
        let (letters, rest) = text[length..].split_at(letters);
        spec.conversion = letters[letters.len() - 1];
        let size = match (kind, size) {
            (Kind::Offset | Kind::FinalOffset, _) => 0,
            (Kind::Signed | Kind::Unsigned, None | Some(1 | 2 | 4 | 8)) => size.unwrap_or(4),
            (Kind::Float, None | Some(4 | 8)) => size.unwrap_or(8),
            (Kind::String, _) => {
                size.or(spec.precision).ok_or_else(|| error!("%s requires a precision or a byte count"))?
            }
            (Kind::Character | Kind::Escaped | Kind::Printable | Kind::Named, None | Some(1)) => 1,
            _ => fail!("bad byte count for conversion character {}", visible(letters)),
        };
        let (list, rest) = rest.strip_prefix(b"_L[").and_then(|rest| split_once(rest, b']')).unwrap_or((b"", rest));
        let colours = if has_colour && !list.is_empty() { colour::parse_list(list, size)? } else { Vec::new() };
        *text = rest;
        Ok(Conversion { before, kind, spec, size, colours })
    }

    /// `bytes` go on to the end of the block.
    #[inline(always)]
    fn push_coloured(&self, out: &mut Vec<u8>, bytes: &[u8], offset: u64) {
        let own = &bytes[..self.size.min(bytes.len())];
        match self.colours.iter().find(|rule| rule.applies(bytes, offset)) {
            None => self.push(out, own, offset),
            Some(rule) => {
                push_fmt(out, format_args!("\x1b[{}m", rule.code));
                self.push(out, own, offset);
                out.extend_from_slice(b"\x1b[0m");
            }
        }
    }

    fn push(&self, out: &mut Vec<u8>, bytes: &[u8], offset: u64) {
        let (spec, unused) = (&self.spec, 64 - 8 * self.size.clamp(1, 8));
        let bits = || number_in(bytes, self.size, cfg!(target_endian = "big")) as u64;
        let mut escape = Vec::new();
        let text: &[u8] = match (self.kind, bytes) {
            (Kind::Offset | Kind::FinalOffset, _) => return spec.unsigned(out, offset),
            (Kind::Signed, _) => return spec.signed(out, (bits() as i64) << unused >> unused),
            (Kind::Unsigned, _) => return spec.unsigned(out, bits()),
            (Kind::Float, _) if self.size == 4 => return spec.float(out, f32::from_bits(bits() as u32).into()),
            (Kind::Float, _) => return spec.float(out, f64::from_bits(bits())),
            (Kind::String, _) => split_once(bytes, 0).map_or(bytes, |(string, _)| string),
            (Kind::Printable, &[byte]) if spec.width == 0 => return short::push_byte(out, printable(byte)),
            (Kind::Printable, &[byte]) => &[printable(byte)],
            (Kind::Escaped, &[byte]) if printable(byte) != byte => {
                push_c_character(&mut escape, byte);
                &escape
            }
            (Kind::Named, &[code @ ..0x20]) => CONTROL_NAMES[usize::from(code)].trim_ascii_start(),
            (Kind::Named, [0x7f]) => b"del",
            (Kind::Named, &[byte @ 0x80..=0xff]) => {
                return Spec { conversion: b'x', ..*spec }.unsigned(out, byte.into());
            }
            _ => bytes,
        };
        spec.text(out, text, Charset::Bytes);
    }
}
