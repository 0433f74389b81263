//! `strftime`, with GNU's flags, widths and extra conversions.

use super::{HOUR, Local, MINUTE, MONTHS, WEEKDAYS};
use crate::text::number::leading_digits;

/// Wider fields are cut to this, so that a format cannot ask for all memory.
const WIDEST_FIELD: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pad {
    /// `-`
    Nothing,
    /// `_`
    Spaces,
    /// `0`
    Zeros,
    /// `+`: zeros, and a sign before a long year.
    Plus,
}

/// What stands between a `%` and its letter.
#[derive(Clone, Copy, Default)]
struct Field {
    pad: Option<Pad>,
    is_upper: bool,
    swaps_case: bool,
    width: Option<usize>,
    /// `E` or `O`, which change nothing in the C locale.
    modifier: Option<u8>,
    colons: usize,
}

impl Local {
    /// Appends the time as `format` describes it.
    pub fn format(&self, out: &mut Vec<u8>, mut format: &[u8]) {
        while let Some(percent) = format.iter().position(|&byte| byte == b'%') {
            out.extend_from_slice(&format[..percent]);
            let (field, rest) = Field::parse(&format[percent + 1..]);
            let is_known = rest.first().is_some_and(|&letter| field.suits(letter) && self.convert(out, field, letter));
            let end = format.len() - rest.len() + usize::from(is_known || rest.first().is_some_and(|&c| c != b'%'));
            if !is_known {
                field.text(out, &format[percent..end]);
            }
            format = &format[end..];
        }
        out.extend_from_slice(format);
    }

    /// False if `letter` is no conversion.
    fn convert(&self, out: &mut Vec<u8>, field: Field, letter: u8) -> bool {
        let civil = self.civil;
        let (weekday, month) = (|| WEEKDAYS[civil.weekday() as usize], MONTHS[civil.month as usize - 1]);
        let name = Field { is_upper: field.is_upper || field.swaps_case, ..field };
        let half_of_day: &[u8] = if civil.hour < 12 { b"AM" } else { b"PM" };
        match letter {
            b'%' => out.push(b'%'),
            b'n' => field.text(out, b"\n"),
            b't' => field.text(out, b"\t"),
            b'a' => name.text(out, &weekday().as_bytes()[..3]),
            b'A' => name.text(out, weekday().as_bytes()),
            b'b' | b'h' => name.text(out, &month.as_bytes()[..3]),
            b'B' => name.text(out, month.as_bytes()),
            b'p' => field.capitals(out, half_of_day),
            b'P' => Field { swaps_case: true, ..field }.capitals(out, half_of_day),
            b'Z' => field.capitals(out, self.offset.name()),
            b'c' => self.compound(out, field, b"%a %b %e %H:%M:%S %-Y"),
            b'D' if field.pad == Some(Pad::Nothing) => self.compound(out, field, b"%m/%d/%-y"),
            b'D' if field.pad == Some(Pad::Spaces) => self.compound(out, field, b"%m/%d/%_y"),
            b'D' | b'x' => self.compound(out, field, b"%m/%d/%y"),
            b'r' => self.compound(out, field, b"%I:%M:%S %p"),
            b'R' => self.compound(out, field, b"%H:%M"),
            b'T' | b'X' => self.compound(out, field, b"%H:%M:%S"),
            b'F' => self.iso_date(out, field),
            b'C' => field.year(out, civil.year < 0, civil.year / 100, 2),
            b'y' => field.year(out, false, civil.year % 100, 2),
            b'Y' => field.year(out, civil.year < 0, civil.year, 4),
            b'g' => field.year(out, false, civil.iso_week().0 % 100, 2),
            b'G' => field.year(out, civil.iso_week().0 < 0, civil.iso_week().0, 4),
            b'N' => field.fraction(out, self.stamp.nanos),
            b'z' => field.offset(out, self.offset.seconds, self.offset.name().starts_with(b"-")),
            _ => {
                let Some((number, width)) = self.number(letter) else { return false };
                let pad = field.pad.or(b"ekl".contains(&letter).then_some(Pad::Spaces));
                let sign = (number < 0).then_some(b'-');
                Field { pad, ..field }.digits(out, sign, itoa::Buffer::new().format(number.unsigned_abs()), width);
            }
        }
        true
    }

    /// The value of a plain numeric conversion, and its usual width.
    fn number(&self, letter: u8) -> Option<(i64, usize)> {
        let civil = self.civil;
        let days_since_monday = || (civil.weekday() + 6) % 7;
        Some(match letter {
            b'd' | b'e' => (civil.day, 2),
            b'H' | b'k' => (civil.hour, 2),
            b'I' | b'l' => ((civil.hour + 11) % 12 + 1, 2),
            b'j' => (civil.day_of_year() + 1, 3),
            b'm' => (civil.month, 2),
            b'M' => (civil.minute, 2),
            b'q' => ((civil.month + 2) / 3, 1),
            b's' => (self.stamp.seconds, 1),
            b'S' => (civil.second, 2),
            b'u' => (days_since_monday() + 1, 1),
            b'U' => ((civil.day_of_year() - civil.weekday() + 7) / 7, 2),
            b'V' => (civil.iso_week().1, 2),
            b'w' => (civil.weekday(), 1),
            b'W' => ((civil.day_of_year() - days_since_monday() + 7) / 7, 2),
            _ => return None,
        })
    }

    fn compound(&self, out: &mut Vec<u8>, field: Field, format: &[u8]) {
        let mut text = Vec::new();
        self.format(&mut text, format);
        field.text(out, &text);
    }

    /// `%F`, whose flags and width go to the year.
    fn iso_date(&self, out: &mut Vec<u8>, field: Field) {
        let year = match (field.pad, field.width) {
            (None, None) => Field { pad: Some(Pad::Plus), ..field },
            (_, width) => Field { width: Some(width.unwrap_or(0).saturating_sub("-mm-dd".len())), ..field },
        };
        year.year(out, self.civil.year < 0, self.civil.year, 4);
        self.format(out, b"-%m-%d");
    }
}

impl Field {
    fn parse(mut text: &[u8]) -> (Field, &[u8]) {
        let mut field = Field::default();
        while let [flag, rest @ ..] = text {
            match flag {
                b'-' => field.pad = Some(Pad::Nothing),
                b'_' => field.pad = Some(Pad::Spaces),
                b'0' => field.pad = Some(Pad::Zeros),
                b'+' => field.pad = Some(Pad::Plus),
                b'^' => field.is_upper = true,
                b'#' => field.swaps_case = true,
                _ => break,
            }
            text = rest;
        }
        if let Some((width, rest)) = leading_digits(text, 10) {
            (field.width, text) = (Some(width.min(WIDEST_FIELD) as usize), rest);
        }
        if let [modifier @ (b'E' | b'O'), rest @ ..] = text {
            (field.modifier, text) = (Some(*modifier), rest);
        }
        let colons = text.iter().take_while(|&&byte| byte == b':').count();
        if colons <= 3 && text.get(colons) == Some(&b'z') {
            (field.colons, text) = (colons, &text[colons..]);
        }
        (field, text)
    }

    fn suits(self, letter: u8) -> bool {
        match self.modifier {
            _ if letter == b'%' => self.pad.is_none() && self.width.is_none() && self.modifier.is_none(),
            Some(b'E') => b"cCnpPqrRstTuxXyYzZ".contains(&letter),
            Some(_) => !b"aAcDFxXY".contains(&letter),
            None => true,
        }
    }

    fn text(self, out: &mut Vec<u8>, text: &[u8]) {
        let fill = if matches!(self.pad, Some(Pad::Zeros | Pad::Plus)) { b'0' } else { b' ' };
        out.resize(out.len() + self.shortage(0, text.len()), fill);
        out.extend(text.iter().map(|&byte| if self.is_upper { byte.to_ascii_uppercase() } else { byte }));
    }

    /// Text that is in capitals unless the case is swapped.
    fn capitals(self, out: &mut Vec<u8>, text: &[u8]) {
        if self.swaps_case {
            Field { is_upper: false, ..self }.text(out, &text.to_ascii_lowercase());
        } else {
            self.text(out, text);
        }
    }

    fn shortage(self, usual_width: usize, length: usize) -> usize {
        if self.pad == Some(Pad::Nothing) { 0 } else { self.width.unwrap_or(usual_width).saturating_sub(length) }
    }

    fn digits(self, out: &mut Vec<u8>, sign: Option<u8>, digits: &str, usual_width: usize) {
        let shortage = self.shortage(usual_width, digits.len() + usize::from(sign.is_some()));
        let (spaces, zeros) = if self.pad == Some(Pad::Spaces) { (shortage, 0) } else { (0, shortage) };
        out.resize(out.len() + spaces, b' ');
        out.extend(sign);
        out.resize(out.len() + zeros, b'0');
        out.extend_from_slice(digits.as_bytes());
    }

    fn year(self, out: &mut Vec<u8>, is_negative: bool, number: i64, usual_width: usize) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(number.unsigned_abs());
        let is_long = self.pad == Some(Pad::Plus) && digits.len().max(self.width.unwrap_or(0)) > usual_width;
        self.digits(out, if is_negative { Some(b'-') } else { is_long.then_some(b'+') }, digits, usual_width);
    }

    /// `%N`, which is cut and padded on the right.
    fn fraction(self, out: &mut Vec<u8>, nanos: u32) {
        let all = format!("{nanos:09}");
        let length = all.trim_end_matches('0').len().clamp(1, self.width.unwrap_or(all.len()).max(1));
        out.extend_from_slice(&all.as_bytes()[..length]);
        let fill = if self.pad == Some(Pad::Spaces) { b' ' } else { b'0' };
        out.resize(out.len() + self.shortage(all.len(), length), fill);
    }

    /// `%z`. A zone named `-00` has an unknown offset, which is written as a negative zero.
    fn offset(self, out: &mut Vec<u8>, east: i64, has_negative_name: bool) {
        let (hours, minutes, seconds) = (east.abs() / HOUR, east.abs() / MINUTE % 60, east.abs() % MINUTE);
        let (digits, usual_width) = match self.colons {
            0 => (format!("{}", hours * 100 + minutes), "+hhmm".len()),
            3 if minutes == 0 && seconds == 0 => (format!("{hours}"), "+hh".len()),
            1 | 3 if self.colons == 1 || seconds == 0 => (format!("{hours}:{minutes:02}"), "+hh:mm".len()),
            _ => (format!("{hours}:{minutes:02}:{seconds:02}"), "+hh:mm:ss".len()),
        };
        let sign = if east < 0 || (east == 0 && has_negative_name) { b'-' } else { b'+' };
        self.digits(out, Some(sign), &digits, usual_width);
    }
}
