//! A crontab: variables, and jobs of the form `MINUTE HOUR DAY MONTH WEEKDAY COMMAND`.

use crate::config_file::{self, fields, take_word};
use crate::prelude::*;
use crate::text::{number, split_once};
use crate::time::Civil;

#[derive(Default)]
pub struct Table {
    /// As `NAME=value`.
    pub variables: Vec<Vec<u8>>,
    pub jobs: Vec<Job>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Job {
    /// `None` for `@reboot`.
    pub schedule: Option<Schedule>,
    pub command: Vec<u8>,
    /// How many of the table's variables come before it.
    pub variable_count: usize,
}

/// For each of [`FIELDS`], a bit for each number that it allows.
#[derive(Clone, PartialEq, Eq)]
pub struct Schedule([u64; 5]);

struct Field {
    what: &'static str,
    first: u64,
    last: u64,
    /// Three letters for each number from `first` on.
    names: &'static str,
}

const FIELDS: [Field; 5] = [
    Field { what: "minute", first: 0, last: 59, names: "" },
    Field { what: "hour", first: 0, last: 23, names: "" },
    Field { what: "day of the month", first: 1, last: 31, names: "" },
    Field { what: "month", first: 1, last: 12, names: "janfebmaraprmayjunjulaugsepoctnovdec" },
    // Both 0 and 7 are Sunday.
    Field { what: "day of the week", first: 0, last: 7, names: "sunmontuewedthufrisat" },
];

impl Table {
    /// The table, and an error for each line that was left out of it.
    pub fn parse(text: &[u8], path: &[u8]) -> (Table, Vec<Error>) {
        let (mut table, mut errors) = (Table::default(), Vec::new());
        for line in config_file::lines(text) {
            if let Err(error) = table.add(&line.text) {
                errors.push(line.blame(path, error));
            }
        }
        (table, errors)
    }

    fn add(&mut self, mut line: &[u8]) -> Result<()> {
        if let Some(variable) = parse_variable(line) {
            self.variables.push(variable);
            return Ok(());
        }
        let schedule = if line.starts_with(b"@") {
            let times = spell_out(take_word(&mut line))?;
            times.map(|times| Schedule::take(&mut times.as_bytes())).transpose()?
        } else {
            Some(Schedule::take(&mut line)?)
        };
        if line.is_empty() {
            fail!("missing command");
        }
        self.jobs.push(Job { schedule, command: line.to_vec(), variable_count: self.variables.len() });
        Ok(())
    }
}

fn parse_variable(line: &[u8]) -> Option<Vec<u8>> {
    let (name, value) = split_once(line, b'=')?;
    let name = name.trim_ascii();
    let value = match value.trim_ascii() {
        [b'"', inside @ .., b'"'] | [b'\'', inside @ .., b'\''] => inside,
        plain => plain,
    };
    let is_name = !name.is_empty() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_name.then(|| [name, b"=", value].concat())
}

fn spell_out(word: &[u8]) -> Result<Option<&'static str>> {
    Ok(Some(match word {
        b"@reboot" => return Ok(None),
        b"@yearly" | b"@annually" => "0 0 1 1 *",
        b"@monthly" => "0 0 1 * *",
        b"@weekly" => "0 0 * * 0",
        b"@daily" | b"@midnight" => "0 0 * * *",
        b"@hourly" => "0 * * * *",
        _ => fail!("unknown time {}", value(word)),
    }))
}

impl Schedule {
    /// Takes the five fields off the start of `line`.
    fn take(line: &mut &[u8]) -> Result<Schedule> {
        let mut allowed = [0; 5];
        for (bits, field) in allowed.iter_mut().zip(&FIELDS) {
            let word = take_word(line);
            for range in fields(word, b',') {
                *bits |= field.parse_range(range).ok_or_else(|| error!("bad {} {}", field.what, value(word)))?;
            }
        }
        let weekdays = &mut allowed[4];
        *weekdays = (*weekdays | *weekdays >> 7) & EVERY_WEEKDAY;
        Ok(Schedule(allowed))
    }

    pub fn includes(&self, time: Civil) -> bool {
        let [minutes, hours, days, months, weekdays] = self.0;
        let has = |bits: u64, number: i64| bits >> number & 1 == 1;
        let (by_date, by_weekday) = (has(days, time.day), has(weekdays, time.weekday()));
        // If both kinds of day are narrowed, either will do.
        let is_either_enough = days != EVERY_DAY && weekdays != EVERY_WEEKDAY;
        let is_the_day = if is_either_enough { by_date || by_weekday } else { by_date && by_weekday };
        is_the_day && has(minutes, time.minute) && has(hours, time.hour) && has(months, time.month)
    }
}

const EVERY_DAY: u64 = 0xffff_fffe;
const EVERY_WEEKDAY: u64 = 0x7f;

impl Field {
    /// `*`, `N` or `N-M`, with an optional `/STEP`. A range may wrap round, as `fri-mon` does.
    fn parse_range(&self, text: &[u8]) -> Option<u64> {
        let (range, step) = match split_once(text, b'/') {
            Some((range, step)) => (range, Some(number::digits(step).filter(|&step| step > 0)?)),
            None => (text, None),
        };
        let (from, to) = match split_once(range, b'-') {
            _ if range == b"*" => (self.first, self.last),
            Some((from, to)) => (self.parse_number(from)?, self.parse_number(to)?),
            None if step.is_some() => (self.parse_number(range)?, self.last),
            None => (self.parse_number(range)?, self.parse_number(range)?),
        };
        let count = self.last - self.first + 1;
        let offsets = (0..=(to + count - from) % count).filter(|offset| offset % step.unwrap_or(1) == 0);
        Some(offsets.fold(0, |bits, offset| bits | 1 << (self.first + (from - self.first + offset) % count)))
    }

    fn parse_number(&self, text: &[u8]) -> Option<u64> {
        let place = self.names.as_bytes().chunks(3).position(|name| name.eq_ignore_ascii_case(text));
        let number = place.map(|place| self.first + place as u64).or_else(|| number::digits(text))?;
        (self.first..=self.last).contains(&number).then_some(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The days of January 2024, which began on a Monday, on which `times` includes 04:30.
    fn days(times: &str) -> Vec<i64> {
        let schedule = Schedule::take(&mut times.as_bytes()).unwrap();
        let at = |day| Civil { year: 2024, month: 1, day, hour: 4, minute: 30, second: 0 };
        (1..=31).filter(|&day| schedule.includes(at(day))).collect()
    }

    #[test]
    fn ranges_steps_and_names_pick_the_days() {
        assert_eq!(days("30 4 */10 * *"), [1, 11, 21, 31]);
        assert_eq!(days("*/15 1-5/3 2,30-1 JAN *"), [1, 2, 30, 31]);
        assert_eq!(days("0/10 * * * 7"), [7, 14, 21, 28]);
        assert_eq!(days("* * 2 * sun"), [2, 7, 14, 21, 28]);
        assert_eq!(days("* * 1-31 dec-feb sat-mon")[..4], [1, 6, 7, 8]);
        for never in ["31 4 * * *", "30 5 * * *", "30 4 * 2 *", "*/7 * * * *"] {
            assert_eq!(days(never), [], "{never}");
        }
    }
}
