//! The types of `od -t`, and how a line of each is laid out.

use super::super::{CONTROL_NAMES, number_in, printable, push_c_character};
use super::Opt;
use crate::prelude::*;
use crate::text::float::{Extended, Magnitude};
use crate::text::number;
use crate::text::printf::{LOWER_HEX, Spec, repeat};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Named,
    Character,
    Signed,
    Unsigned,
    Octal,
    Hexadecimal,
    Float,
}

#[derive(Clone, Copy)]
pub struct Format {
    kind: Kind,
    pub size: usize,
    shows_text: bool,
    is_big_endian: bool,
}

/// The formats asked for, in order.
pub fn all(args: &Args<Opt>) -> Result<Vec<Format>> {
    const SHORT_FORMS: [(Opt, &str); 14] = [
        (Opt::Named, "a"),
        (Opt::OctalBytes, "o1"),
        (Opt::Characters, "c"),
        (Opt::Unsigned2, "u2"),
        (Opt::Unsigned4, "u4"),
        (Opt::Float4, "f4"),
        (Opt::Float8, "f8"),
        (Opt::Signed4, "d4"),
        (Opt::Signed8, "d8"),
        (Opt::Octal2, "o2"),
        (Opt::Octal4, "o4"),
        (Opt::Signed2, "d2"),
        (Opt::Hex2, "x2"),
        (Opt::Hex4, "x4"),
    ];
    let is_big_endian = match args.get(Opt::Endian) {
        Some(given) => given.choose(&[("little", false), ("big", true)])?,
        None => cfg!(target_endian = "big"),
    };
    let mut formats = Vec::new();
    for given in args.options() {
        let short = SHORT_FORMS.iter().find(|(key, _)| *key == given.key).map(|(_, format)| format.as_bytes());
        let whole = if given.key == Opt::Format { given.value() } else { short.unwrap_or_default() };
        let mut rest = whole;
        while !rest.is_empty() {
            formats.push(Format { is_big_endian, ..Format::parse(&mut rest, whole)? });
        }
    }
    if formats.is_empty() {
        formats.push(Format { kind: Kind::Octal, size: 2, shows_text: false, is_big_endian });
    }
    Ok(formats)
}

impl Format {
    fn parse(text: &mut &[u8], whole: &[u8]) -> Result<Format> {
        let kind = match text.split_off_first().copied().unwrap_or(0) {
            b'a' => Kind::Named,
            b'c' => Kind::Character,
            b'd' => Kind::Signed,
            b'u' => Kind::Unsigned,
            b'o' => Kind::Octal,
            b'x' => Kind::Hexadecimal,
            b'f' => Kind::Float,
            other => fail!("invalid character '{}' in type string {}", visible(&[other]), value(whole)),
        };
        let (size, rest) = match (kind, *text) {
            (Kind::Named | Kind::Character, rest) => (1, rest),
            (Kind::Float, [b'F', rest @ ..]) => (4, rest),
            (Kind::Float, [b'D', rest @ ..]) => (8, rest),
            (Kind::Float, [b'L', rest @ ..]) => (16, rest),
            (Kind::Float, rest) => number::leading_digits(rest, 10).unwrap_or((8, rest)),
            (_, [b'C', rest @ ..]) => (1, rest),
            (_, [b'S', rest @ ..]) => (2, rest),
            (_, [b'I', rest @ ..]) => (4, rest),
            (_, [b'L', rest @ ..]) => (8, rest),
            (_, rest) => number::leading_digits(rest, 10).unwrap_or((4, rest)),
        };
        let (sizes, what) = if kind == Kind::Float { (4..=16, "floating point") } else { (1..=8, "integral") };
        if !sizes.contains(&size) || !size.is_power_of_two() {
            fail!("invalid type string {};\nthis system doesn't provide a {size}-byte {what} type", value(whole));
        }
        *text = rest.strip_prefix(b"z").unwrap_or(rest);
        Ok(Format { kind, size: size as usize, shows_text: rest.starts_with(b"z"), is_big_endian: false })
    }

    /// The most characters that a value takes.
    fn digits(&self) -> usize {
        let by_size = |widths: [usize; 4]| widths[self.size.ilog2() as usize % 4];
        match self.kind {
            Kind::Named | Kind::Character => 3,
            Kind::Signed => by_size([4, 6, 11, 20]),
            Kind::Unsigned => by_size([3, 5, 10, 20]),
            Kind::Octal => by_size([3, 6, 11, 22]),
            Kind::Hexadecimal => 2 * self.size,
            Kind::Float => by_size([29, 0, 15, 24]),
        }
    }

    pub fn least_columns(&self, width: usize) -> usize {
        (self.digits() + 1) * (width / self.size)
    }

    /// Spreads the values of `width` bytes over `columns`, so that all formats line up.
    pub fn laid_out(self, width: usize, columns: usize) -> Layout {
        let count = width / self.size;
        let ends = (1..=count).map(|done| columns - columns * (count - done) / count).collect();
        Layout { format: self, ends, columns }
    }

    /// Writes one value at the right of `field`.
    #[inline(always)]
    fn fill(&self, field: &mut [u8], bytes: &[u8], scratch: &mut Vec<u8>) {
        let bits = number_in(bytes, self.size, self.is_big_endian);
        let mut digits = |count: usize, shift: u32| {
            let mut rest = bits as u64;
            for digit in field.iter_mut().rev().take(count) {
                (*digit, rest) = (LOWER_HEX[rest as usize & ((1 << shift) - 1) & 0xf], rest >> shift);
            }
        };
        let (mut decimal, unused) = (itoa::Buffer::new(), 64 - 8 * self.size.min(8));
        scratch.clear();
        let text = match self.kind {
            Kind::Hexadecimal => return digits(2 * self.size, 4),
            Kind::Octal => return digits((8 * self.size).div_ceil(3), 3),
            Kind::Unsigned => decimal.format(bits as u64).as_bytes(),
            Kind::Signed => decimal.format((bits as i64) << unused >> unused).as_bytes(),
            Kind::Named => match bits as u8 & 0x7f {
                b'\n' => &b"nl"[..],
                b' ' => b"sp",
                0x7f => b"del",
                code @ 0..0x20 => CONTROL_NAMES[usize::from(code)].trim_ascii_start(),
                byte => return field[field.len() - 1] = byte,
            },
            Kind::Character if printable(bytes[0]) == bytes[0] => bytes,
            Kind::Character => {
                push_c_character(scratch, bytes[0]);
                scratch
            }
            Kind::Float => {
                push_float(scratch, bits, self.size);
                scratch
            }
        };
        field.iter_mut().rev().zip(text.iter().rev()).for_each(|(place, byte)| *place = *byte);
    }
}

pub struct Layout {
    format: Format,
    /// The column after each value.
    ends: Vec<usize>,
    columns: usize,
}

impl Layout {
    pub fn push_line(&self, out: &mut Vec<u8>, block: &[u8]) {
        let (start, mut end, mut scratch) = (out.len(), 0, Vec::new());
        repeat(out, b' ', self.columns);
        for (bytes, &field_end) in block.chunks(self.format.size).zip(&self.ends) {
            self.format.fill(&mut out[start + end..start + field_end], bytes, &mut scratch);
            end = field_end;
        }
        if self.format.shows_text {
            out.extend_from_slice(b"  >");
            out.extend(block.iter().map(|&byte| printable(byte)));
            out.push(b'<');
        } else {
            out.truncate(start + end);
        }
        out.push(b'\n');
    }
}

/// With the fewest digits that read back as the same number, but no fewer than the type always keeps.
fn push_float(out: &mut Vec<u8>, bits: u128, size: usize) {
    let (value, sure_digits, least_normal) = match size {
        4 => (f64::from(f32::from_bits(bits as u32)).into(), 6, -126),
        8 => (f64::from_bits(bits as u64).into(), 15, -1022),
        _ => (long_double(bits), 18, -16382),
    };
    let is_normal = matches!(value.magnitude, Magnitude::Finite { exponent, .. } if exponent + 63 >= least_normal);
    for digits in if is_normal { sure_digits } else { 1 }..=21 {
        out.clear();
        Spec::new(b'g', Some(digits)).extended(out, value);
        let read = Extended::parse_prefix(out).0;
        let is_same = match size {
            4 => read.to_f64() as f32 == value.to_f64() as f32,
            8 => read.to_f64() == value.to_f64(),
            _ => read == value,
        };
        if is_same {
            break;
        }
    }
}

fn long_double(bits: u128) -> Extended {
    let (field, mantissa) = ((bits >> 64) as i32 & 0x7fff, bits as u64);
    let magnitude = match (field, mantissa.leading_zeros()) {
        (0, 64) => Magnitude::Zero,
        (0x7fff, _) if mantissa == 1 << 63 => Magnitude::Infinite,
        (0, spare) | (..0x7fff, spare @ 0) => {
            Magnitude::Finite { mantissa: mantissa << spare, exponent: field.max(1) - 16446 - spare as i32 }
        }
        _ => Magnitude::NotANumber,
    };
    Extended { is_negative: bits >> 79 & 1 == 1, magnitude }
}
