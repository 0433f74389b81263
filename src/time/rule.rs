//! POSIX time zone strings, such as `CET-1CEST,M3.5.0,M10.5.0/3`.

use super::civil::{self, days_since_epoch};
use super::{Civil, DAY, HOUR, MINUTE, Offset};
use crate::text::number::leading_digits;

const SHORTEST_NAME: usize = 3;

#[derive(Clone, Copy)]
pub struct Rule {
    standard: Offset,
    summer: Option<Summer>,
}

#[derive(Clone, Copy)]
struct Summer {
    offset: Offset,
    start: Change,
    end: Change,
}

/// When the clocks change each year, by the clock as it was before.
#[derive(Clone, Copy)]
struct Change {
    day: Day,
    time: i64,
}

#[derive(Clone, Copy)]
enum Day {
    /// `Jn`: from 1, never counting 29 February.
    Julian(i64),
    /// `n`: from 0.
    OfYear(i64),
    /// `Mm.w.d`: week 5 is the last.
    InMonth { month: i64, week: i64, weekday: i64 },
}

impl Rule {
    pub fn fixed(standard: Offset) -> Rule {
        Rule { standard, summer: None }
    }

    /// Uses as much of `text` as makes sense, as the C library does: an unknown name is a name for UTC.
    pub fn parse(text: &[u8]) -> Rule {
        let mut reader = Reader(text);
        let Some(name) = reader.name() else { return Rule::fixed(Offset::new(0, false, b"")) };
        let Some(west) = reader.time(24) else { return Rule::fixed(Offset::new(0, false, name)) };
        let standard = Offset::new(-west, false, name);
        Rule { standard, summer: reader.summer(standard) }
    }

    /// Whether `text` starts with a name and an offset.
    pub fn has_offset(text: &[u8]) -> bool {
        let mut reader = Reader(text);
        reader.name().is_some() && reader.time(24).is_some()
    }

    pub fn offset_at(&self, seconds: i64) -> Offset {
        let Some((summer, civil)) = self.summer.zip(Civil::from_seconds(seconds)) else { return self.standard };
        let start = summer.start.moment_in(civil.year) - self.standard.seconds;
        let end = summer.end.moment_in(civil.year) - summer.offset.seconds;
        let is_summer = if start <= end { (start..end).contains(&seconds) } else { !(end..start).contains(&seconds) };
        if is_summer { summer.offset } else { self.standard }
    }
}

impl Change {
    fn moment_in(self, year: i64) -> i64 {
        const BEFORE_MARCH: i64 = 31 + 28;
        let days = match self.day {
            Day::Julian(day) if day > BEFORE_MARCH => days_since_epoch(year, 3, day - BEFORE_MARCH),
            Day::Julian(day) => days_since_epoch(year, 1, day),
            Day::OfYear(day) => days_since_epoch(year, 1, day + 1),
            Day::InMonth { month, week, weekday } => {
                let first = days_since_epoch(year, month, 1);
                let day = first + (weekday - civil::weekday(first)).rem_euclid(7) + (week - 1) * 7;
                if day < days_since_epoch(year, month + 1, 1) { day } else { day - 7 }
            }
        };
        days * DAY + self.time
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn eat(&mut self, byte: u8) -> bool {
        self.0.strip_prefix(&[byte]).map(|rest| self.0 = rest).is_some()
    }

    fn name(&mut self) -> Option<&'a [u8]> {
        let (name, rest) = if self.eat(b'<') {
            crate::text::split_once(self.0, b'>')?
        } else {
            self.0.split_at(self.0.iter().take_while(|byte| byte.is_ascii_alphabetic()).count())
        };
        self.0 = rest;
        (name.len() >= SHORTEST_NAME).then_some(name)
    }

    fn number(&mut self, most: u64) -> Option<i64> {
        let (number, rest) = leading_digits(self.0, 10)?;
        self.0 = rest;
        Some(number.min(most) as i64)
    }

    fn number_after(&mut self, separator: u8, most: u64) -> Option<i64> {
        if self.eat(separator) { self.number(most) } else { None }
    }

    /// `[+-]hh[:mm[:ss]]`, in seconds.
    fn time(&mut self, most_hours: u64) -> Option<i64> {
        let sign = if !self.eat(b'+') && self.eat(b'-') { -1 } else { 1 };
        let hours = self.number(most_hours)?;
        let minutes = self.number_after(b':', 59).unwrap_or(0);
        Some(sign * (hours * HOUR + minutes * MINUTE + self.number_after(b':', 59).unwrap_or(0)))
    }

    fn summer(&mut self, standard: Offset) -> Option<Summer> {
        const UNITED_STATES: &[u8] = b",M3.2.0,M11.1.0";
        let name = self.name()?;
        let offset = Offset::new(self.time(24).map_or(standard.seconds + HOUR, |west| -west), true, name);
        if self.0.is_empty() {
            self.0 = UNITED_STATES;
        }
        Some(Summer { offset, start: self.change()?, end: self.change()? })
    }

    fn change(&mut self) -> Option<Change> {
        self.eat(b',');
        let day = if self.eat(b'M') {
            let (month, week) = (self.number(12)?, self.number_after(b'.', 5)?);
            Day::InMonth { month, week, weekday: self.number_after(b'.', 6)? }
        } else if self.eat(b'J') {
            Day::Julian(self.number(365)?)
        } else {
            Day::OfYear(self.number(365)?)
        };
        Some(Change { day, time: if self.eat(b'/') { self.time(167)? } else { 2 * HOUR } })
    }
}
