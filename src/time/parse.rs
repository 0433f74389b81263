//! From a date's text to the moment that it means.

use super::grammar::{Items, ZoneItem};
use super::lexer::{self, Number, Token};
use super::{Civil, DAY, Local, MINUTE, NANOS_IN_SECOND, Zone};
use crate::sys::Timestamp;
use crate::text::{self, number};

/// Reads a date as `date -d` does. What it leaves out comes from `now`.
pub fn parse_date(text: &[u8], now: Timestamp, zone: &Zone) -> Option<Timestamp> {
    match text.trim_ascii_start().strip_prefix(b"TZ=\"") {
        Some(quoted) => unquote(quoted).and_then(|(name, rest)| parse_in(rest, now, &Zone::new(Some(&name)))),
        None => parse_in(text, now, zone),
    }
}

/// The text before a closing double quote, and what follows that.
fn unquote(mut text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut unquoted = Vec::new();
    loop {
        match text {
            [b'"', rest @ ..] => return Some((unquoted, rest)),
            [b'\\', byte @ (b'\\' | b'"'), rest @ ..] | [byte, rest @ ..] => {
                unquoted.push(*byte);
                text = rest;
            }
            [] => return None,
        }
    }
}

fn parse_in(text: &[u8], now: Timestamp, zone: &Zone) -> Option<Timestamp> {
    let now = zone.local(now)?;
    let in_each_season = [0, 90, 180, 270].map(|days| zone.offset_at(now.stamp.seconds + days * DAY));
    match lexer::tokens(text, &in_each_season)?[..] {
        [Token::Mark(b'@'), Token::Decimal { seconds, .. }] => Some(seconds),
        [Token::Mark(b'@'), Token::Signed(count) | Token::Unsigned(count)] => {
            Some(Timestamp { seconds: count.value, nanos: 0 })
        }
        ref tokens => evaluate(&Items::parse(tokens)?, &now, zone),
    }
}

fn evaluate(items: &Items, now: &Local, local_zone: &Zone) -> Option<Timestamp> {
    let names_moment = items.month_and_day.is_some() || items.weekday.is_some() || items.clock.is_some();
    let (zone, is_dst) = match items.zone {
        Some(ZoneItem::MinutesEast(east)) => (&Zone::fixed(east * MINUTE), None),
        Some(ZoneItem::Local(is_dst)) => (local_zone, is_dst),
        None => (local_zone, (!names_moment).then_some(now.offset.is_dst)),
    };
    let (mut civil, nanos) = starting_point(items, now, !names_moment && items.shift.is_some());
    let mut seconds = resolve_exactly(zone, civil, is_dst)?;
    if let (Some((weekday, ordinal)), None) = (items.weekday, items.month_and_day) {
        let ahead = (weekday - civil.weekday()).rem_euclid(7);
        let weeks = ordinal - i64::from(ordinal > 0 && ahead > 0);
        civil.day = weeks.checked_mul(7)?.checked_add(civil.day + ahead)?;
        seconds = zone.resolve(civil, None)?;
        civil = Civil::from_seconds(civil.to_seconds()?)?;
    }
    let shift = items.shift.unwrap_or_default();
    if [shift.years, shift.months, shift.days] != [0; 3] {
        civil.year = civil.year.checked_add(shift.years)?;
        civil.month = civil.month.checked_add(shift.months)?;
        civil.day = civil.day.checked_add(shift.days)?;
        seconds = zone.resolve(civil, is_dst)?;
    }
    let nanos = i64::from(nanos) + shift.nanos;
    let seconds = seconds.checked_add(shift.seconds)?.checked_add(nanos.div_euclid(NANOS_IN_SECOND))?;
    Some(Timestamp { seconds, nanos: nanos.rem_euclid(NANOS_IN_SECOND) as u32 })
}

/// The date and time before any shift, and its nanoseconds.
fn starting_point(items: &Items, now: &Local, keeps_clock: bool) -> (Civil, u32) {
    let (month, day) = items.month_and_day.unwrap_or((now.civil.month, now.civil.day));
    let year = match items.year {
        Some(Number { value, digits: 2, .. }) => with_century(value),
        year => year.map_or(now.civil.year, |year| year.value),
    };
    let midnight = Civil { year, month, day, ..Civil::default() };
    match items.clock {
        Some(clock) => (
            Civil { hour: clock.hour, minute: clock.minute, second: clock.second.seconds, ..midnight },
            clock.second.nanos,
        ),
        None if keeps_clock => (now.civil, now.stamp.nanos),
        None => (midnight, 0),
    }
}

fn with_century(year: i64) -> i64 {
    year + if year < 69 { 2000 } else { 1900 }
}

/// `None` if the zone's clocks never show `civil`.
fn resolve_exactly(zone: &Zone, civil: Civil, is_dst: Option<bool>) -> Option<i64> {
    let seconds = zone.resolve(civil, is_dst)?;
    (zone.local(Timestamp { seconds, nanos: 0 })?.civil == civil).then_some(seconds)
}

/// The forms of POSIX's all-digit times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    /// `[[CC]YY]MMDDhhmm[.ss]`
    Touch,
    /// `MMDDhhmm[[CC]YY][.ss]`
    Date,
}

pub fn parse_stamp(text: &[u8], form: Stamp, now: Timestamp, zone: &Zone) -> Option<Timestamp> {
    let read = |digits: &[u8]| number::digits(digits).map(|number| number as i64);
    let (text, second) = text::split_once(text, b'.').unwrap_or((text, b"00"));
    let year_length = text.len().checked_sub("MMDDhhmm".len())?;
    let (year, rest) = match form {
        Stamp::Touch => text.split_at(year_length),
        Stamp::Date => (&text[text.len() - year_length..], text),
    };
    let year = match year_length {
        0 => zone.local(now)?.civil.year,
        2 => with_century(read(year)?),
        4 => read(year)?,
        _ => return None,
    };
    let [month, day, hour, minute] = [0, 2, 4, 6].map(|at| read(&rest[at..at + 2]));
    let second = read(second).filter(|&count| second.len() == 2 && count <= 60)?;
    let civil = Civil { year, month: month?, day: day?, hour: hour?, minute: minute?, second: 0 };
    Some(Timestamp { seconds: resolve_exactly(zone, civil, None)? + second, nanos: 0 })
}
