//! `date --debug`: tells each step of reading a date, in GNU's words.

use std::fmt::{self, Write};

use crate::prelude::*;
use crate::sys::Timestamp;
use crate::time::{Civil, Items, Part, Shift, Step, WEEKDAYS, Zone, ZoneItem};

const ORDINALS: [&str; 14] = [
    "last",
    "this",
    "next/first",
    "(SECOND)",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eight",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
];

pub struct Narrator {
    /// Whole lines, for standard error.
    pub text: String,
    /// The value of `TZ`, or of a `TZ="..."` in the date.
    tz: Option<Vec<u8>>,
    is_tz_in_date: bool,
    this_year: i64,
    /// The offset that the date names, in minutes.
    named_zone: Option<i64>,
}

macro_rules! tell {
    ($narrator:expr, $($format:tt)+) => { $narrator.line(format_args!($($format)+)) };
}

impl Narrator {
    pub fn new(tz: Option<&[u8]>, this_year: i64) -> Narrator {
        Narrator { text: String::new(), tz: tz.map(Vec::from), is_tz_in_date: false, this_year, named_zone: None }
    }

    fn line(&mut self, text: fmt::Arguments) {
        let _ = writeln!(self.text, "date: {text}");
    }

    pub fn tell(&mut self, step: Step) {
        match step {
            Step::OwnZone(name) => (self.tz, self.is_tz_in_date) = (Some(name.to_vec()), true),
            Step::Unreadable => tell!(self, "error: parsing failed"),
            Step::Seconds(count) => {
                tell!(self, "parsed number of seconds part: number of seconds: {count}");
                tell!(self, "input timezone: '@timespec' - always UTC");
            }
            Step::Item(items) => self.item(items),
            Step::Start(items, civil) => self.start(items, civil),
            Step::Invalid(given, got) => self.invalid(given, got),
            Step::Weekday(items, civil) => {
                tell!(self, "new start date: '{}' is '{}'", weekday(items), self.moment(civil));
            }
            Step::Base(items, civil) => self.base(items, civil),
            Step::Moved { shift, wanted, got, changes_season } => self.moved(shift, wanted, got, changes_season),
            Step::Resolved(civil, seconds) => tell!(self, "'{}' = {seconds} epoch-seconds", self.moment(civil)),
            Step::End(shift, stamp, zone) => self.end(shift, stamp, zone),
        }
    }

    fn item(&mut self, items: &Items) {
        let (month, day) = items.month_and_day.unwrap_or_default();
        let year = items.year.map_or(self.this_year, |year| year.value);
        let date = date(Civil { year, month, day, ..Civil::default() });
        let zone = match items.zone {
            Some(ZoneItem::MinutesEast(east)) => format!("UTC{}", offset(east)),
            Some(ZoneItem::Local(is_dst)) => format!("isdst={}", is_dst.map_or(-1, i8::from)),
            None => String::new(),
        };
        let mut time = String::new();
        if let Some(clock) = items.clock {
            let (hour, suffix) = if clock.is_pm { ((clock.hour + 11) % 12 + 1, "pm") } else { (clock.hour, "") };
            let _ = write!(time, "{hour:02}:{:02}:{:02}", clock.minute, clock.second.seconds);
            if clock.second.nanos != 0 {
                let _ = write!(time, ".{:09}", clock.second.nanos);
            }
            time += suffix;
            if items.zone.is_some() && items.has_zone_in_time {
                let _ = write!(time, " {zone}");
            }
        }
        let (kind, text) = match items.last_part {
            Part::Date => ("date", date),
            Part::SlashedDate(first) => {
                let (size, form) = match first.digits {
                    ..4 => ("less than 4".to_string(), "MM/DD/YY[YY]"),
                    count => (count.to_string(), "YYYY/MM/DD"),
                };
                tell!(self, "warning: value {} has {size} digits. Assuming {form}", first.value);
                ("date", date)
            }
            Part::DateAndTime => ("datetime", format!("{date} {time}")),
            Part::Time => ("time", time),
            Part::NumberAsDate => ("number", date),
            Part::NumberAsYear => ("number", format!("year: {year:04}")),
            Part::NumberAsTime => ("number", time),
            Part::Zone if matches!(items.zone, Some(ZoneItem::Local(_))) => ("local_zone", zone),
            Part::Zone => ("zone", zone),
            Part::ZoneAndRelative => {
                tell!(self, "parsed relative part: {}", distance(items.shift.unwrap_or_default()));
                ("zone", zone)
            }
            Part::Weekday => {
                let (number, ordinal) = items.weekday.unwrap_or_default();
                ("day", format!("{} (day ordinal={ordinal} number={number})", weekday(items)))
            }
            Part::Relative => ("relative", distance(items.shift.unwrap_or_default())),
        };
        tell!(self, "parsed {kind} part: {text}");
    }

    fn start(&mut self, items: &Items, civil: Civil) {
        if let Some(ZoneItem::MinutesEast(east)) = items.zone {
            self.named_zone = Some(east);
        }
        let source = match (self.named_zone, &self.tz) {
            (Some(east), _) => format!("parsed date/time string ({})", offset(east)),
            (None, Some(tz)) if self.is_tz_in_date => format!("TZ=\"{}\" in date string", visible(tz)),
            (None, Some(tz)) if tz == b"UTC0" => "TZ=\"UTC0\" environment value or -u".into(),
            (None, _) => self.zone_source(),
        };
        let season = if matches!(items.zone, Some(ZoneItem::Local(Some(true)))) { ", dst" } else { "" };
        tell!(self, "input timezone: {source}{season}");
        if let Some(year) = items.year.filter(|year| year.value != civil.year) {
            tell!(self, "warning: adjusting year value {} to {}", year.value, civil.year);
        }
        if items.clock.is_some() {
            tell!(self, "using specified time as starting value: '{}'", time(civil));
        } else if items.keeps_clock() {
            tell!(self, "using current time as starting value: '{}'", time(civil));
        } else {
            tell!(self, "warning: using midnight as starting time: 00:00:00");
        }
    }

    fn zone_source(&self) -> String {
        self.tz.as_ref().map_or("system default".into(), |tz| format!("TZ=\"{}\" environment value", visible(tz)))
    }

    fn invalid(&mut self, given: Civil, got: Civil) {
        if given.hour > 23 {
            return tell!(self, "error: invalid hour {}", given.hour);
        }
        let fields = |civil: Civil| [civil.year, civil.month, civil.day, civil.hour, civil.minute, civil.second];
        let differs: [bool; 6] = std::array::from_fn(|at| fields(given)[at] != fields(got)[at]);
        let mut marks = String::from(if differs[0] { "----" } else { "    " });
        marks.extend(differs[1..].iter().map(|&differs| if differs { " --" } else { "   " }));
        tell!(self, "error: invalid date/time value:");
        tell!(self, "    user provided time: '{}'", self.moment(given));
        tell!(self, "       normalized time: '{}'", self.moment(got));
        tell!(self, "{:33}{}", "", marks.trim_end());
        tell!(self, "     possible reasons:");
        if differs == [false, false, false, true, false, false] {
            tell!(self, "       non-existing due to daylight-saving time;");
        }
        if differs[1] && differs[2] {
            tell!(self, "       invalid day/month combination;");
        }
        tell!(self, "       numeric values overflow;");
        tell!(self, "       {} timezone", if self.named_zone.is_some() { "incorrect" } else { "missing" });
    }

    fn base(&mut self, items: &Items, civil: Civil) {
        match (items.month_and_day, items.weekday) {
            (None, None) => tell!(self, "using current date as starting value: '{}'", date(civil)),
            (Some(_), Some(_)) => {
                tell!(self, "warning: day ({}) ignored when explicit dates are given", weekday(items))
            }
            _ => {}
        }
        tell!(self, "starting date/time: '{}'", self.moment(civil));
        let shift = items.shift.unwrap_or_default();
        if (shift.years != 0 || shift.months != 0) && civil.day != 15 {
            tell!(
                self,
                "warning: when adding relative months/years, it is recommended to specify the 15th of the months"
            );
        }
        if shift.days != 0 && civil.hour != 12 {
            tell!(self, "warning: when adding relative days, it is recommended to specify noon");
        }
    }

    fn moved(&mut self, shift: Shift, wanted: Civil, got: Civil, changes_season: bool) {
        let Shift { years, months, days, .. } = shift;
        tell!(self, "after date adjustment ({years:+} years, {months:+} months, {days:+} days),");
        tell!(self, "    new date/time = '{}'", self.moment(got));
        if changes_season {
            tell!(self, "warning: daylight saving time changed after date adjustment");
        }
        if days == 0 && (got.day != wanted.day || (months == 0 && got.month != wanted.month)) {
            tell!(self, "warning: month/year adjustment resulted in shifted dates:");
            for (label, civil) in [("adjusted", wanted), ("normalized", got)] {
                tell!(self, "{label:>13} Y M D: {:04} {:02} {:02}", civil.year, civil.month, civil.day);
            }
        }
    }

    fn end(&mut self, shift: Shift, stamp: Timestamp, zone: &Zone) {
        let Shift { hours, minutes, seconds, nanos, .. } = shift;
        if [hours, minutes, seconds, nanos] != [0; 4] {
            tell!(
                self,
                "after time adjustment ({hours:+} hours, {minutes:+} minutes, {seconds:+} seconds, {nanos:+} ns),"
            );
            tell!(self, "    new time = {} epoch-seconds", stamp.seconds);
            let before = shift.clock_seconds().and_then(|moved| stamp.seconds.checked_sub(moved));
            let is_dst = |seconds| zone.offset_at(seconds).is_dst;
            if self.named_zone.is_none() && before.is_some_and(|before| is_dst(before) != is_dst(stamp.seconds)) {
                tell!(self, "warning: daylight saving time changed after time adjustment");
            }
        }
        let source = if self.tz.as_deref() == Some(b"UTC0") { "Universal Time".into() } else { self.zone_source() };
        tell!(self, "timezone: {source}");
        tell!(self, "final: {}.{:09} (epoch-seconds)", stamp.seconds, stamp.nanos);
        if let (Some(utc), Some(local)) = (Civil::from_seconds(stamp.seconds), zone.local(stamp)) {
            tell!(self, "final: {} {} (UTC)", date(utc), time(utc));
            tell!(
                self,
                "final: {} {} (UTC{})",
                date(local.civil),
                time(local.civil),
                offset(local.offset.seconds / 60)
            );
        }
    }

    fn moment(&self, civil: Civil) -> String {
        let zone = self.named_zone.map_or(String::new(), |east| format!(" TZ={}", offset(east)));
        format!("{} {}{zone}", date(civil), time(civil))
    }
}

fn date(civil: Civil) -> String {
    format!("(Y-M-D) {:04}-{:02}-{:02}", civil.year, civil.month, civil.day)
}

fn time(civil: Civil) -> String {
    format!("{:02}:{:02}:{:02}", civil.hour, civil.minute, civil.second)
}

fn offset(minutes_east: i64) -> String {
    let (sign, size) = (if minutes_east < 0 { '-' } else { '+' }, minutes_east.abs());
    let text = format!("{sign}{:02}:{:02}", size / 60, size % 60);
    text.strip_suffix(":00").unwrap_or(&text).into()
}

fn weekday(items: &Items) -> String {
    let (day, ordinal) = items.weekday.unwrap_or_default();
    let name = &WEEKDAYS[day as usize][..3];
    match usize::try_from(ordinal.saturating_add(1)).ok().and_then(|index| ORDINALS.get(index)) {
        _ if !items.has_ordinal => name.into(),
        Some(word) => format!("{word} {name}"),
        None => format!("{ordinal} {name}"),
    }
}

fn distance(shift: Shift) -> String {
    let Shift { years, months, days, hours, minutes, seconds, nanos } = shift;
    let units = ["year(s)", "month(s)", "day(s)", "hour(s)", "minutes", "seconds", "nanoseconds"];
    let mut text = String::new();
    for (count, unit) in [years, months, days, hours, minutes, seconds, nanos].into_iter().zip(units) {
        if count != 0 {
            let _ = write!(text, " {count:+} {unit}");
        }
    }
    text.get(1..).unwrap_or("today/this/now").into()
}
