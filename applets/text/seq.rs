//! `seq`: print a sequence of numbers.

use crate::error::Kind;
use crate::prelude::*;
use crate::text::float::{Extended, Magnitude};
use crate::text::number;
use crate::text::printf::{Spec, repeat};
use crate::vector::short;

options! {
    Opt:
    Format("-f --format=FORMAT", "print each number with printf's %a, %e, %f or %g"),
    Separator("-s --separator=TEXT", "put TEXT between the numbers, instead of a newline"),
    EqualWidth("-w --equal-width", "pad the numbers with zeros to one width"),
}

pub static APPLET: Applet = Applet {
    names: &["seq"],
    about: "Print the numbers from FIRST to LAST in steps of STEP. FIRST and STEP default to 1",
    usage: "[OPTION]... [FIRST [STEP]] LAST",
    syntax: Syntax::Own,
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    // A negative number ends the options, unless it is the argument of one.
    let words = args.operands();
    let starts_numbers = |&at: &usize| {
        matches!(words[at], [b'-', b'0'..=b'9' | b'.', ..])
            && cx.parse::<Opt>(&words[..at], Syntax::OptionsFirst).is_ok()
    };
    let (options, numbers) = words.split_at((0..words.len()).find(starts_numbers).unwrap_or(words.len()));
    let args = cx.parse::<Opt>(options, Syntax::OptionsFirst)?;
    let texts: [&[u8]; 3] = match [args.operands(), numbers].concat()[..] {
        [] => fail_usage!("missing operand"),
        [last] => [b"1", b"1", last],
        [first, last] => [first, b"1", last],
        [first, step, last] => [first, step, last],
        [_, _, _, extra, ..] => fail_usage!("extra operand {}", value(extra)),
    };
    let format = args.value(Opt::Format).map(Format::parse).transpose()?;
    let pads = args.has(Opt::EqualWidth);
    if format.is_some() && pads {
        fail_usage!("format string may not be specified when printing equal width strings");
    }
    let mut list = List { out: &mut cx.out, separator: args.value(Opt::Separator).unwrap_or(b"\n"), is_empty: true };
    let is_natural = |text: &[u8]| number::digits(text).is_some();
    match texts {
        [first, b"1", last] if format.is_none() && is_natural(first) && is_natural(last) => {
            count_up(&mut list, first, last, if pads { first.len().max(last.len()) } else { 0 })?;
        }
        [first, step, last] => Sequence::parse(first, step, last)?.print(&mut list, format, pads)?,
    }
    if !list.is_empty {
        cx.out.write_byte(b'\n')?;
    }
    Ok(Status::SUCCESS)
}

struct List<'a> {
    out: &'a mut Output,
    separator: &'a [u8],
    is_empty: bool,
}

impl List<'_> {
    #[inline(always)]
    fn add(&mut self, item: &[u8]) -> Result<()> {
        self.out.append(|out| {
            if !std::mem::take(&mut self.is_empty) {
                self.separator.iter().for_each(|&byte| short::push_byte(out, byte));
            }
            out.extend_from_slice(item);
        })
    }
}

/// Counts on the digits themselves, so the numbers may be of any length. A thousand are printed at once where they
/// can be, from the text of the last thousand with only the changed columns rewritten.
fn count_up(list: &mut List, first: &[u8], last: &[u8], width: usize) -> Result<()> {
    let padded = |digits: &[u8]| {
        let zeros = digits.iter().take_while(|&&digit| digit == b'0').count();
        let mut text = vec![b'0'; width.max(1).saturating_sub(digits.len() - zeros)];
        text.extend_from_slice(&digits[zeros..]);
        text
    };
    let (mut current, last, mut thousand) = (padded(first), padded(last), Vec::new());
    while (current.len(), &current) <= (last.len(), &last) {
        let stride = list.separator.len() + current.len();
        match current.strip_suffix(b"000") {
            Some(front)
                if !list.is_empty && stride < 100 && (current.len() < last.len() || !last.starts_with(front)) =>
            {
                if thousand.len() != 1000 * stride {
                    thousand.clear();
                    for low in 1000..2000 {
                        thousand.extend_from_slice(list.separator);
                        thousand.extend_from_slice(front);
                        thousand.extend_from_slice(&itoa::Buffer::new().format(low).as_bytes()[1..]);
                    }
                }
                for (column, &digit) in (list.separator.len()..).zip(front) {
                    if thousand[column] != digit {
                        thousand.chunks_exact_mut(stride).for_each(|item| item[column] = digit);
                    }
                }
                list.out.write(&thousand)?;
                let length = front.len();
                current[length..].fill(b'9');
            }
            _ => list.add(&current)?,
        }
        let nines = current.iter().rev().take_while(|&&digit| digit == b'9').count();
        let kept = current.len() - nines;
        current[kept..].fill(b'0');
        match kept.checked_sub(1) {
            Some(at) => current[at] += 1,
            None => current.insert(0, b'1'),
        }
    }
    Ok(())
}

struct Operand<'a> {
    value: Extended,
    /// Its parts, if it is a finite decimal number.
    decimal: Option<Decimal<'a>>,
    /// The digits after the point that it needs, if that can be told.
    precision: Option<usize>,
}

struct Decimal<'a> {
    /// With any minus sign.
    whole: &'a [u8],
    fraction: &'a [u8],
    exponent: i64,
}

impl<'a> Operand<'a> {
    fn parse(text: &'a [u8]) -> Result<Operand<'a>> {
        let (number, length) = Extended::parse_prefix(text);
        let bare = text.trim_ascii_start();
        let is_spelled_out = bare.iter().any(|byte| b"nN".contains(byte));
        if length == 0 || length < text.len() || !(number.is_finite() || is_spelled_out) {
            let error = error!("invalid floating point argument: {}", value(text)).kind(Kind::Usage);
            return Err(match text {
                [] => error.hint("the argument is empty. Is its variable set?"),
                [.., b'\r'] => {
                    error.hint("it ends in a carriage return, as lines from Windows do. Remove it with tr -d '\\r'")
                }
                _ if text.contains(&b' ') => {
                    error.hint("this is one argument with a space in it. Is it quoted, or was IFS changed?")
                }
                _ => error,
            });
        }
        if matches!(number.magnitude, Magnitude::NotANumber) {
            fail_usage!("invalid 'not-a-number' argument: {}", value(text));
        }
        if is_spelled_out || bare.iter().any(|byte| b"xX".contains(byte)) {
            let precision = (!bare.iter().any(|byte| b".p".contains(byte))).then_some(0);
            return Ok(Operand { value: number, decimal: None, precision });
        }
        let mut parts = bare.strip_prefix(b"+").unwrap_or(bare).split(|byte| b"eE".contains(byte));
        let (digits, exponent) = (parts.next().unwrap_or_default(), parts.next().and_then(number::signed).unwrap_or(0));
        let (whole, fraction) = crate::text::split_once(digits, b'.').unwrap_or((digits, b""));
        let exponent = exponent.clamp(-20_000, 20_000);
        let precision = Some((fraction.len() as i64 - exponent).max(0) as usize);
        Ok(Operand { value: number, decimal: Some(Decimal { whole, fraction, exponent }), precision })
    }

    /// The columns before the point, as it was written.
    fn whole_width(&self) -> usize {
        self.decimal.as_ref().map_or(0, |Decimal { whole, exponent, .. }| {
            whole.len() + usize::from(matches!(*whole, b"" | b"-")) + (*exponent).max(0) as usize
        })
    }

    /// Its value in units of the last of `precision` decimal places, if that is exact and fits.
    fn scaled(&self, precision: usize) -> Option<i128> {
        let Decimal { whole, fraction, exponent } = self.decimal.as_ref()?;
        let mut digits = whole.iter().chain(*fraction).filter(|byte| byte.is_ascii_digit());
        let units = digits.try_fold(0_i128, |sum, digit| sum.checked_mul(10)?.checked_add((digit - b'0').into()))?;
        let shift = u32::try_from(precision as i64 + exponent - fraction.len() as i64).ok()?;
        let units = units.checked_mul(10_i128.checked_pow(shift)?)?;
        if self.value.is_negative { (units != 0).then_some(-units) } else { Some(units) }
    }
}

struct Sequence<'a> {
    first: Operand<'a>,
    step: Operand<'a>,
    last: Operand<'a>,
}

impl<'a> Sequence<'a> {
    fn parse(first: &'a [u8], step_text: &'a [u8], last: &'a [u8]) -> Result<Sequence<'a>> {
        let (first, step) = (Operand::parse(first)?, Operand::parse(step_text)?);
        if step.value == Extended::ZERO {
            fail_usage!("invalid Zero increment value: {}", value(step_text));
        }
        Ok(Sequence { first, step, last: Operand::parse(last)? })
    }

    fn print(&self, list: &mut List, format: Option<Format>, pads: bool) -> Result<()> {
        const LARGEST: i128 = i64::MAX as i128;
        let Sequence { first, step, last } = self;
        let (None, Some(a), Some(b), Some(_)) = (&format, first.precision, step.precision, last.precision) else {
            return self.print_inexact(list, &format.unwrap_or(Format::plain(Spec::new(b'g', None))));
        };
        let precision = a.max(b);
        let mut spec = Spec::new(b'f', Some(precision));
        if pads {
            spec.zero = true;
            spec.width = first.whole_width().max(last.whole_width()) + precision + usize::from(precision > 0);
        }
        let endless = if last.value.is_negative { i128::MIN } else { i128::MAX };
        let limit = if last.value.is_finite() { last.scaled(precision) } else { Some(endless) };
        match (first.scaled(precision), step.scaled(precision), limit) {
            (Some(first @ 0..=LARGEST), Some(step @ 1..=LARGEST), Some(last @ 0..=LARGEST))
                if precision == 0 && !pads =>
            {
                print_naturals(list, first as u64, step as u64, last as u64)
            }
            (Some(first), Some(step), Some(last)) => print_exact(list, first, step, last, &spec),
            _ => self.print_inexact(list, &Format::plain(spec)),
        }
    }

    fn print_inexact(&self, list: &mut List, format: &Format) -> Result<()> {
        let Sequence { first, step, last } = self;
        let (mut digits, mut previous, mut item) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0_u64.. {
            let number = if index == 0 { first.value } else { first.value + Extended::from(index) * step.value };
            std::mem::swap(&mut digits, &mut previous);
            digits.clear();
            format.spec.extended(&mut digits, number);
            let is_past = if step.value.is_negative { number < last.value } else { number > last.value };
            // Rounding may have pushed LAST itself just out of range.
            if is_past && (index == 0 || digits == previous || Extended::parse_prefix(&digits).0 != last.value) {
                break;
            }
            item.clear();
            [&format.before, &digits, &format.after].iter().for_each(|part| item.extend_from_slice(part));
            list.add(&item)?;
            // A step that is too small to change so big a number would never get past it.
            if is_past || number == last.value && number.is_finite() {
                break;
            }
        }
        Ok(())
    }
}

fn print_naturals(list: &mut List, mut number: u64, step: u64, last: u64) -> Result<()> {
    while number <= last {
        list.add(itoa::Buffer::new().format(number).as_bytes())?;
        number += step;
    }
    Ok(())
}

/// The numbers count in units of the last decimal place of `spec`.
fn print_exact(list: &mut List, first: i128, step: i128, last: i128, spec: &Spec) -> Result<()> {
    let (precision, mut item, mut next) = (spec.precision.unwrap_or(0), Vec::new(), Some(first));
    while let Some(units) = next.filter(|&units| if step < 0 { units >= last } else { units <= last }) {
        let mut buffer = itoa::Buffer::new();
        let digits = match u64::try_from(units.unsigned_abs()) {
            Ok(small) => buffer.format(small),
            Err(_) => buffer.format(units.unsigned_abs()),
        };
        item.clear();
        item.extend((units < 0).then_some(b'-'));
        let least_digits = spec.width.saturating_sub(item.len() + usize::from(precision > 0)).max(precision + 1);
        repeat(&mut item, b'0', least_digits.saturating_sub(digits.len()));
        item.extend_from_slice(digits.as_bytes());
        if precision > 0 {
            item.insert(item.len() - precision, b'.');
        }
        list.add(&item)?;
        next = units.checked_add(step);
    }
    Ok(())
}

struct Format {
    before: Vec<u8>,
    spec: Spec,
    after: Vec<u8>,
}

impl Format {
    fn plain(spec: Spec) -> Format {
        Format { before: Vec::new(), spec, after: Vec::new() }
    }

    fn parse(format: &[u8]) -> Result<Format> {
        let shown = value(format);
        let (before, Some(directive)) = literal_part(format) else { fail!("format {shown} has no % directive") };
        let (mut spec, length) = Spec::parse_flags(directive);
        let rest = directive[length..].strip_prefix(b"L").unwrap_or(&directive[length..]);
        let rest = match rest {
            _ if spec.width_from_argument || spec.precision_from_argument => {
                fail!("format {shown} has unknown %* directive")
            }
            [] => fail!("format {shown} ends in %"),
            [letter, rest @ ..] if b"aefgAEFG".contains(letter) => {
                spec.conversion = *letter;
                rest
            }
            [letter, ..] => {
                let error = error!("format {shown} has unknown %{} directive", visible(&[*letter]));
                return Err(
                    error.hint("seq formats floating-point numbers. For whole ones use %.0f, or %03.0f to pad them")
                );
            }
        };
        let (after, None) = literal_part(rest) else { fail!("format {shown} has too many % directives") };
        Ok(Format { before, spec, after })
    }
}

/// The text up to the first directive, and what follows that directive's `%`.
fn literal_part(mut format: &[u8]) -> (Vec<u8>, Option<&[u8]>) {
    let mut text = Vec::new();
    loop {
        match format {
            [] => return (text, None),
            [b'%', directive @ ..] if !directive.starts_with(b"%") => return (text, Some(directive)),
            [b'%', byte, rest @ ..] | [byte, rest @ ..] => {
                text.push(*byte);
                format = rest;
            }
        }
    }
}
