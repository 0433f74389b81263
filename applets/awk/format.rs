//! `printf` formats, parsed once, and numbers as awk writes them.

use super::number;
use crate::text::printf::Spec;

/// The range of numbers that `%d`, `%x` and the like print as they are.
const TWO_TO_THE_63: f64 = (1u64 << 63) as f64;

pub struct Format {
    pub conversions: Vec<Conversion>,
    /// The text after the last conversion.
    pub tail: Vec<u8>,
}

pub struct Conversion {
    /// The text before it.
    pub lead: Vec<u8>,
    pub spec: Spec,
    /// The positions of the arguments for a `*` width, a `*` precision and the value.
    pub width: Option<usize>,
    pub precision: Option<usize>,
    pub value: usize,
}

impl Format {
    /// `None` if some arguments are chosen by position, as in `%2$s`, and others are not.
    pub fn parse(mut text: &[u8]) -> Option<Self> {
        let mut format = Self { conversions: Vec::new(), tail: Vec::new() };
        let mut arguments = Arguments::default();
        while let Some(percent) = memchr::memchr(b'%', text) {
            format.tail.extend_from_slice(&text[..percent]);
            let (spec, positions, length) = parse_spec(&text[percent + 1..]);
            match spec.conversion {
                b'%' => format.tail.push(b'%'),
                letter if b"cdiouxXaAeEfFgGs".contains(&letter) => {
                    let [value, first_star, second_star] = positions;
                    let width = spec.width_from_argument.then(|| arguments.take(first_star));
                    let star = if width.is_some() { second_star } else { first_star };
                    let precision = spec.precision_from_argument.then(|| arguments.take(star));
                    let lead = std::mem::take(&mut format.tail);
                    format.conversions.push(Conversion { lead, spec, width, precision, value: arguments.take(value) });
                }
                _ => format.tail.extend_from_slice(&text[percent..percent + 1 + length]),
            }
            text = &text[percent + 1 + length..];
        }
        format.tail.extend_from_slice(text);
        (arguments.in_turn == 0 || !arguments.by_position).then_some(format)
    }
}

/// Hands out the arguments of a format.
#[derive(Default)]
struct Arguments {
    in_turn: usize,
    by_position: bool,
}

impl Arguments {
    fn take(&mut self, position: Option<usize>) -> usize {
        self.by_position |= position.is_some();
        position.unwrap_or_else(|| {
            self.in_turn += 1;
            self.in_turn - 1
        })
    }
}

/// Parses what follows a `%`. Also gives the `N$` positions of the value and of up to two stars, and the length.
fn parse_spec(text: &[u8]) -> (Spec, [Option<usize>; 3], usize) {
    let flags = &text[..text.iter().take_while(|byte| b"0123456789$*.-+ #'".contains(byte)).count()];
    let mut positions = [None; 3];
    if !flags.contains(&b'$') {
        let (spec, length) = Spec::parse(text);
        return (spec, positions, length);
    }
    let mut plain = Vec::new();
    for (part, position) in flags.splitn(3, |&byte| byte == b'*').zip(&mut positions) {
        let numbered = crate::text::split_once(part, b'$').and_then(|(digits, rest)| {
            Some((usize::try_from(crate::text::number::digits(digits)?).ok()?.checked_sub(1)?, rest))
        });
        *position = numbered.map(|(number, _)| number);
        plain.extend_from_slice(numbered.map_or(part, |(_, rest)| rest));
        plain.push(b'*');
    }
    plain.pop();
    let removed = flags.len() - plain.len();
    plain.extend(text[flags.len()..].iter().take(3));
    let (spec, length) = Spec::parse(&plain);
    (spec, positions, length + removed)
}

/// Writes a number for any conversion but `%c` and `%s`.
#[inline(always)]
pub fn push_number(out: &mut Vec<u8>, spec: &Spec, number: f64) {
    match spec.conversion {
        b'd' | b'i' if number.abs() < TWO_TO_THE_63 => spec.signed(out, number as i64),
        b'f' | b'g' | b'e' if number.is_finite() => spec.float(out, number),
        _ => push_unusual_number(out, *spec, number),
    }
}

#[inline(never)]
fn push_unusual_number(out: &mut Vec<u8>, mut spec: Spec, number: f64) {
    match spec.conversion {
        _ if !number.is_finite() => {
            let name: &[u8] = if number.is_nan() { b"nan" } else { b"inf" };
            out.push(if number.is_sign_negative() { b'-' } else { b'+' });
            out.extend(name.iter().map(|&letter| letter - b'a' + if spec.conversion < b'a' { b'A' } else { b'a' }));
            return;
        }
        b'o' | b'u' | b'x' | b'X' if (-TWO_TO_THE_63..TWO_TO_THE_63 * 2.0).contains(&number) => {
            return spec.unsigned(out, if number < 0.0 { number as i64 as u64 } else { number as u64 });
        }
        b'o' | b'u' | b'x' | b'X' => spec.conversion = b'g',
        b'd' | b'i' => (spec.conversion, spec.precision) = (b'f', Some(0)),
        _ => {}
    }
    spec.float(out, number);
}

/// `CONVFMT` or `OFMT`.
#[derive(Default)]
pub struct NumberFormat(Option<Format>);

impl NumberFormat {
    pub fn new(text: &[u8]) -> Self {
        Self(Format::parse(text))
    }

    /// Writes a whole number in full, and any other by the format.
    #[inline(never)]
    pub fn push(&self, out: &mut Vec<u8>, number: f64) {
        match number::as_integer(number) {
            Some(integer) => out.extend_from_slice(itoa::Buffer::new().format(integer).as_bytes()),
            None => self.push_other(out, number),
        }
    }

    #[inline(never)]
    fn push_other(&self, out: &mut Vec<u8>, number: f64) {
        let usual = Spec::new(b'g', Some(6));
        match &self.0 {
            _ if !number.is_finite() || number == number::truncate(number) => {
                push_number(out, &Spec::new(b'd', None), number)
            }
            None => usual.float(out, number),
            Some(format) => {
                for Conversion { lead, spec, .. } in &format.conversions {
                    out.extend_from_slice(lead);
                    push_number(out, if matches!(spec.conversion, b'c' | b's') { &usual } else { spec }, number);
                }
                out.extend_from_slice(&format.tail);
            }
        }
    }
}
