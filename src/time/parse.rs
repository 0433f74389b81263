//! From a date's text to the moment that it means.

use super::grammar::{Items, Shift, ZoneItem};
use super::lexer::{self, Number, Token};
use super::{Civil, DAY, Local, MINUTE, NANOS_IN_SECOND, Zone};
use crate::sys::Timestamp;
use crate::text::{self, number};

/// What has just happened in reading a date, for `date --debug`.
pub enum Step<'a> {
    /// The text starts with `TZ="NAME"`.
    OwnZone(&'a [u8]),
    Unreadable,
    /// The text is `@SECONDS`.
    Seconds(i64),
    /// One more item has been read.
    Item(&'a Items),
    /// What the items leave out has been filled in.
    Start(&'a Items, Civil),
    /// The zone's clocks never show the first time, but the second in its place.
    Invalid(Civil, Civil),
    Weekday(&'a Items, Civil),
    /// The time before any shift.
    Base(&'a Items, Civil),
    /// Years, months and days have been added.
    Moved {
        shift: Shift,
        wanted: Civil,
        got: Civil,
        changes_season: bool,
    },
    Resolved(Civil, i64),
    End(Shift, Timestamp, &'a Zone),
}

type Trace<'t> = &'t mut dyn FnMut(Step);

/// Reads a date as `date -d` does. What it leaves out comes from `now`.
pub fn parse_date(text: &[u8], now: Timestamp, zone: &Zone) -> Option<Timestamp> {
    trace_date(text, now, zone, &mut |_| {})
}

/// Like [`parse_date`], telling `trace` of each step.
pub fn trace_date(text: &[u8], now: Timestamp, zone: &Zone, trace: Trace) -> Option<Timestamp> {
    let Some(quoted) = text.trim_ascii_start().strip_prefix(b"TZ=\"") else { return parse_in(text, now, zone, trace) };
    let (name, rest) = unquote(quoted)?;
    trace(Step::OwnZone(&name));
    parse_in(rest, now, &Zone::new(Some(&name)), trace)
}

/// The text before a closing double quote, and what follows that.
fn unquote(mut text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut unquoted = Vec::new();
    loop {
        match text {
            [b'"', rest @ ..] => return Some((unquoted, rest)),
            [b'\\', escaped, ..] if !matches!(escaped, b'\\' | b'"') => return None,
            [b'\\', byte, rest @ ..] | [byte, rest @ ..] => {
                unquoted.push(*byte);
                text = rest;
            }
            [] => return None,
        }
    }
}

fn parse_in(text: &[u8], now: Timestamp, zone: &Zone, trace: Trace) -> Option<Timestamp> {
    let now = zone.local(now)?;
    let in_each_season = [0, 90, 180, 270].map(|days| zone.offset_at(now.stamp.seconds + days * DAY));
    let text = if text.trim_ascii().is_empty() { b"0" } else { text };
    let tokens = lexer::tokens(text, &in_each_season);
    let stamp = match tokens.as_deref() {
        Some([Token::Mark(b'@'), Token::Decimal { seconds, .. }]) => *seconds,
        Some([Token::Mark(b'@'), Token::Signed(count) | Token::Unsigned(count)]) => {
            Timestamp { seconds: count.value, nanos: 0 }
        }
        tokens => {
            let Some(items) = tokens.and_then(|tokens| Items::parse(tokens, &mut |items| trace(Step::Item(items))))
            else {
                trace(Step::Unreadable);
                return None;
            };
            return evaluate(&items, &now, zone, trace);
        }
    };
    trace(Step::Seconds(stamp.seconds));
    trace(Step::End(Shift::default(), stamp, zone));
    Some(stamp)
}

fn evaluate(items: &Items, now: &Local, local_zone: &Zone, trace: Trace) -> Option<Timestamp> {
    let (zone, is_dst) = match items.zone {
        Some(ZoneItem::MinutesEast(east)) => (&Zone::fixed(east * MINUTE), None),
        Some(ZoneItem::Local(is_dst)) => (local_zone, is_dst),
        None => (local_zone, (!items.names_moment()).then_some(now.offset.is_dst)),
    };
    let resolve = |civil, is_dst| zone.local(Timestamp { seconds: zone.resolve(civil, is_dst)?, nanos: 0 });
    let (civil, nanos) = starting_point(items, now);
    trace(Step::Start(items, civil));
    let mut moment = resolve(civil, is_dst)?;
    if moment.civil != civil {
        trace(Step::Invalid(civil, moment.civil));
        return None;
    }
    if let (Some((weekday, ordinal)), None) = (items.weekday, items.month_and_day) {
        let ahead = (weekday - civil.weekday()).rem_euclid(7);
        let weeks = ordinal - i64::from(ordinal > 0 && ahead > 0);
        moment = resolve(Civil { day: weeks.checked_mul(7)?.checked_add(civil.day + ahead)?, ..civil }, None)?;
        trace(Step::Weekday(items, moment.civil));
    }
    trace(Step::Base(items, moment.civil));
    let shift = items.shift.unwrap_or_default();
    if [shift.years, shift.months, shift.days] != [0; 3] {
        let wanted = Civil {
            year: moment.civil.year.checked_add(shift.years)?,
            month: moment.civil.month.checked_add(shift.months)?,
            day: moment.civil.day.checked_add(shift.days)?,
            ..civil
        };
        moment = resolve(wanted, is_dst)?;
        let changes_season = is_dst.is_some_and(|is_dst| is_dst != moment.offset.is_dst);
        trace(Step::Moved { shift, wanted, got: moment.civil, changes_season });
    }
    trace(Step::Resolved(moment.civil, moment.stamp.seconds));
    let nanos = i64::from(nanos) + shift.nanos;
    let moved = shift.clock_seconds()?.checked_add(nanos.div_euclid(NANOS_IN_SECOND))?;
    let seconds = moment.stamp.seconds.checked_add(moved)?;
    let stamp = Timestamp { seconds, nanos: nanos.rem_euclid(NANOS_IN_SECOND) as u32 };
    trace(Step::End(shift, stamp, local_zone));
    Some(stamp)
}

/// The date and time before any shift, and its nanoseconds.
fn starting_point(items: &Items, now: &Local) -> (Civil, u32) {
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
        None if items.keeps_clock() => (now.civil, now.stamp.nanos),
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
