//! The words and numbers of a date such as `next friday 3pm`.

use super::{MONTHS, NANOS_IN_SECOND, Offset, WEEKDAYS};
use crate::sys::Timestamp;
use crate::text::number::leading_digits;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Number {
    pub value: i64,
    /// As written, since `07` is not the year `0007`.
    pub digits: usize,
    /// Also true for `-0`.
    pub is_negative: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Years,
    Months,
    Days(i8),
    Hours,
    Minutes,
    Seconds,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Token {
    Unsigned(Number),
    Signed(Number),
    /// A number with a fraction.
    Decimal {
        seconds: Timestamp,
        has_sign: bool,
    },
    Month(i8),
    Weekday(i8),
    /// `am` or `pm`, as the hours that it adds.
    Meridian(i8),
    Unit(Unit),
    /// `last`, `next`, `third`.
    Ordinal(i8),
    /// `yesterday`, `now`.
    DayShift(i8),
    /// `ago` or `hence`.
    Direction(i8),
    /// Minutes east of UTC.
    Zone(i16),
    SummerZone(i16),
    /// An abbreviation that the local zone uses, and whether it is for summer time if that is clear.
    LocalZone(Option<bool>),
    Dst,
    /// Between an ISO date and time, and otherwise a military zone.
    LetterT,
    Mark(u8),
}

use Token::{DayShift, Direction, Meridian, Ordinal, SummerZone, Zone};

#[rustfmt::skip]
static WORDS: &[(&str, Token)] = &[
    ("AM", Meridian(0)), ("A.M.", Meridian(0)), ("PM", Meridian(12)), ("P.M.", Meridian(12)),
    ("SEPT", Token::Month(9)), ("TUES", Token::Weekday(2)), ("WEDNES", Token::Weekday(3)),
    ("THUR", Token::Weekday(4)), ("THURS", Token::Weekday(4)), ("DST", Token::Dst),
    ("TOMORROW", DayShift(1)), ("YESTERDAY", DayShift(-1)), ("TODAY", DayShift(0)),
    ("NOW", DayShift(0)), ("AGO", Direction(-1)), ("HENCE", Direction(1)),
    ("LAST", Ordinal(-1)), ("THIS", Ordinal(0)), ("NEXT", Ordinal(1)), ("FIRST", Ordinal(1)),
    ("THIRD", Ordinal(3)), ("FOURTH", Ordinal(4)), ("FIFTH", Ordinal(5)), ("SIXTH", Ordinal(6)),
    ("SEVENTH", Ordinal(7)), ("EIGHTH", Ordinal(8)), ("NINTH", Ordinal(9)), ("TENTH", Ordinal(10)),
    ("ELEVENTH", Ordinal(11)), ("TWELFTH", Ordinal(12)),
];

/// Each name, the name of its summer time if that is known, and its minutes east of UTC.
#[rustfmt::skip]
static ZONES: &[(&str, &str, i16)] = &[
    ("WET", "WEST", 0), ("GMT", "BST", 0), ("ART", "", -180), ("BRT", "BRST", -180), ("NST", "NDT", -210),
    ("AST", "ADT", -240), ("CLT", "CLST", -240), ("EST", "EDT", -300), ("CST", "CDT", -360), ("MST", "MDT", -420),
    ("PST", "PDT", -480), ("AKST", "AKDT", -540), ("HST", "", -600), ("HAST", "HADT", -600), ("SST", "", -720),
    ("WAT", "", 60), ("CET", "CEST", 60), ("MET", "MEST", 60), ("MEZ", "MESZ", 60), ("EET", "EEST", 120),
    ("CAT", "", 120), ("SAST", "", 120), ("EAT", "", 180), ("MSK", "MSD", 180), ("IST", "", 330), ("SGT", "", 480),
    ("KST", "", 540), ("JST", "", 540), ("GST", "", 600), ("NZST", "NZDT", 720),
];

/// `local` holds the offsets that the local zone uses at present. `None` for an unknown word or a huge number.
pub fn tokens(mut text: &[u8], local: &[Offset]) -> Option<Vec<Token>> {
    let mut tokens = Vec::new();
    while let [first, rest @ ..] = text {
        let (token, rest) = match first {
            b' ' | b'\t'..=b'\r' => (None, rest),
            b'(' => (None, after_comment(rest)),
            // A sign with no number is only a separator.
            b'+' | b'-' if !rest.trim_ascii_start().first().is_some_and(u8::is_ascii_digit) => (None, rest),
            b'+' | b'-' => number(rest.trim_ascii_start(), Some(*first)).map(|(token, rest)| (Some(token), rest))?,
            b'0'..=b'9' => number(text, None).map(|(token, rest)| (Some(token), rest))?,
            _ if first.is_ascii_alphabetic() => {
                let length = text.iter().take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b'.').count();
                (Some(look_up(&text[..length].to_ascii_uppercase(), local)?), &text[length..])
            }
            _ => (Some(Token::Mark(*first)), rest),
        };
        tokens.extend(token);
        text = rest;
    }
    Some(tokens)
}

fn after_comment(text: &[u8]) -> &[u8] {
    let mut depth = 1;
    let end = text.iter().position(|&byte| {
        depth += isize::from(byte == b'(') - isize::from(byte == b')');
        depth == 0
    });
    &text[end.map_or(text.len(), |end| end + 1)..]
}

fn number(text: &[u8], sign: Option<u8>) -> Option<(Token, &[u8])> {
    let (magnitude, rest) = leading_digits(text, 10)?;
    let is_negative = sign == Some(b'-');
    let value = if is_negative { 0_i64.checked_sub_unsigned(magnitude)? } else { magnitude.try_into().ok()? };
    let [b'.' | b',', b'0'..=b'9', ..] = rest else {
        let number = Number { value, digits: text.len() - rest.len(), is_negative };
        return Some((if sign.is_some() { Token::Signed(number) } else { Token::Unsigned(number) }, rest));
    };
    let (fraction, rest) = rest[1..].split_at(rest[1..].iter().take_while(|byte| byte.is_ascii_digit()).count());
    let mut nanos =
        (0..9).fold(0, |nanos, at| nanos * 10 + fraction.get(at).map_or(0, |digit| i64::from(digit - b'0')));
    if is_negative {
        // Excess digits round towards the past.
        nanos = -nanos - i64::from(fraction.iter().skip(9).any(|&digit| digit != b'0'));
    }
    let whole = value.checked_add(nanos.div_euclid(NANOS_IN_SECOND))?;
    let seconds = Timestamp { seconds: whole, nanos: nanos.rem_euclid(NANOS_IN_SECOND) as u32 };
    Some((Token::Decimal { seconds, has_sign: sign.is_some() }, rest))
}

fn look_up(word: &[u8], local: &[Offset]) -> Option<Token> {
    let position_in = |names: &[&str]| {
        let is_short = matches!(word, [_, _, _] | [_, _, _, b'.']);
        let (word, length) = if is_short { (&word[..3], 3) } else { (word, usize::MAX) };
        let at = names.iter().position(|name| name.as_bytes()[..length.min(name.len())].eq_ignore_ascii_case(word));
        at.map(|at| at as i8)
    };
    let listed = WORDS.iter().find(|(known, _)| known.as_bytes() == word);
    let undotted: Vec<u8> = word.iter().copied().filter(|&byte| byte != b'.').collect();
    (listed.map(|(_, token)| *token))
        .or_else(|| position_in(&MONTHS).map(|index| Token::Month(index + 1)))
        .or_else(|| position_in(&WEEKDAYS).map(Token::Weekday))
        .or_else(|| zone(&undotted, local))
        .or_else(|| unit(word.strip_suffix(b"S").unwrap_or(word)).map(Token::Unit))
        .or_else(|| military_zone(word))
}

fn unit(word: &[u8]) -> Option<Unit> {
    Some(match word {
        b"YEAR" => Unit::Years,
        b"MONTH" => Unit::Months,
        b"FORTNIGHT" => Unit::Days(14),
        b"WEEK" => Unit::Days(7),
        b"DAY" => Unit::Days(1),
        b"HOUR" => Unit::Hours,
        b"MINUTE" | b"MIN" => Unit::Minutes,
        b"SECOND" | b"SEC" => Unit::Seconds,
        _ => return None,
    })
}

fn zone(word: &[u8], local: &[Offset]) -> Option<Token> {
    if matches!(word, b"GMT" | b"UT" | b"UTC") {
        return Some(Zone(0));
    }
    let mut named = local.iter().filter(|offset| offset.name() == word).map(|offset| offset.is_dst);
    if let Some(is_dst) = named.next() {
        return Some(Token::LocalZone(named.all(|other| other == is_dst).then_some(is_dst)));
    }
    ZONES.iter().find_map(|&(standard, summer, east)| {
        (standard.as_bytes() == word).then_some(Zone(east)).or((summer.as_bytes() == word).then_some(SummerZone(east)))
    })
}

fn military_zone(word: &[u8]) -> Option<Token> {
    let hours = match *word {
        [b'T'] => return Some(Token::LetterT),
        [b'Z'] => 0,
        [letter @ b'A'..=b'I'] => i16::from(letter - b'A') + 1,
        [letter @ b'K'..=b'M'] => i16::from(letter - b'K') + 10,
        [letter @ b'N'..=b'Y'] => -i16::from(letter - b'M'),
        _ => return None,
    };
    Some(Zone(hours * 60))
}
