//! `cal`: print a calendar, which is Julian until September 1752, as Britain's was.

use crate::prelude::*;
use crate::sys::Timestamp;
use crate::text::{self, number};
use crate::time::{Civil, Zone};

options! {
    Opt:
    Year("-y", "print the whole year"),
    Month("-m MONTH", "print MONTH, a name or a number; f or p after it means the following or the previous year's"),
    One("-1", "print one month (the default)"),
    Three("-3", "print the months before and after too"),
    After("-A COUNT", "print COUNT more months after"),
    Before("-B COUNT", "print COUNT more months before"),
    DayOfYear("-j", "number the days from the start of the year"),
    Date("-d YEAR-MONTH", "take this as the current month"),
    #[no_effect] Plain("-h", "do not highlight today (always so)"),
}

pub static APPLET: Applet = Applet {
    names: &["cal"],
    about: "Print a calendar",
    usage: "[OPTION]... [[MONTH] YEAR]",
    like: "ncal 12.1",
    failure: Status(64),
    ..applet!(main)
};

const MONTHS: &str = "January February March April May June July August September October November December";
const WEEKS: usize = 6;
const LAST_YEAR: i64 = 9999;
const REFORM_YEAR: i64 = 1752;

/// Counted from January of the year 0.
#[derive(Clone, Copy)]
struct Month(i64);

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(0, 2)?;
    let now =
        Zone::new(cx.var("TZ")).local(Timestamp::now()).map_or((1970, 1), |now| (now.civil.year, now.civil.month));
    let (mut year, mut month) = match args.value(Opt::Date) {
        None => now,
        Some(date) => {
            let (year, rest) = text::split_once(date, b'-').unwrap_or((date, b""));
            (parse_year(year)?, parse_month(text::split_once(rest, b'-').map_or(rest, |(month, _)| month))?)
        }
    };
    year = operands.last().map_or(Ok(year), |text| parse_year(text))?;
    let named = operands.first().copied().filter(|_| operands.len() == 2).or(args.value(Opt::Month));
    if let Some(text) = named {
        let (text, direction) = match text {
            [digits @ .., b'0'..=b'9', letter @ (b'f' | b'p')] => (&text[..=digits.len()], *letter),
            _ => (text, 0),
        };
        let current = std::mem::replace(&mut month, parse_month(text)?);
        year += i64::from(direction == b'f' && month <= current) - i64::from(direction == b'p' && month >= current);
    }
    let around = args.last_key(&[Opt::Three, Opt::One]);
    let is_year = args.has(Opt::Year) || (operands.len() == 1 && named.is_none() && around.is_none());
    let extra = |key| args.value(key).map_or(Ok((around == Some(Opt::Three)).into()), parse_count);
    let (first, last) = if is_year { (1, 12) } else { (month, month) };
    let first = (12 * year + first - 1 - extra(Opt::Before)?).max(12);
    let last = (12 * year + last - 1 + extra(Opt::After)?).clamp(first, 12 * LAST_YEAR + 11);
    let months: Vec<Month> = (first..=last).map(Month).collect();
    print(&mut cx.out, &months, args.has(Opt::DayOfYear)).map(|()| Status::SUCCESS)
}

fn parse_year(text: &[u8]) -> Result<i64> {
    let year = number::signed(text).filter(|year| (1..=LAST_YEAR).contains(year));
    year.ok_or_else(|| error!("year `{}' not in range 1..{LAST_YEAR}", visible(text)))
}

fn parse_month(text: &[u8]) -> Result<i64> {
    let is_named = |name: &str| text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case(&name.as_bytes()[..3]));
    let month = number::signed(text).or(MONTHS.split(' ').position(is_named).map(|index| index as i64 + 1));
    let month = month.filter(|month| (1..=12).contains(month));
    month.ok_or_else(|| error!("{} is neither a month number (1..12) nor a name", visible(text)))
}

fn parse_count(text: &[u8]) -> Result<i64> {
    let count = number::signed(text).filter(|count| count.abs_diff(0) < 12 * LAST_YEAR as u64);
    count.ok_or_else(|| error!("invalid number of months: {}", value(text)))
}

fn print(out: &mut Output, months: &[Month], counts_from_january: bool) -> Result<()> {
    let (cell, per_row) = if counts_from_january { (4, 2) } else { (3, 3) };
    let width = 7 * cell + 1;
    // The year gets a line of its own if no row runs from one year into the next.
    let has_year_lines = months.len() >= 12 && months[0].0 % per_row as i64 == 0;
    for (index, row) in months.chunks(per_row).enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        if has_year_lines && (index == 0 || row[0].0 % 12 == 0) {
            let year = row[0].year().to_string();
            writeln!(out, "{:1$}{year}", "", (per_row * (width - 2) - year.len()) / 2)?;
        }
        let blocks: Vec<_> = row.iter().map(|month| month.lines(cell, !has_year_lines, counts_from_january)).collect();
        for line in 0..WEEKS + 2 {
            blocks.iter().try_for_each(|block| write!(out, "{:width$}", block[line]))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

impl Month {
    fn year(self) -> i64 {
        self.0 / 12
    }

    /// The number of days from 1970 to one of its days.
    fn day_number(self, day: i64) -> i64 {
        let (year, month) = (self.year(), self.0 % 12 + 1);
        let first = Civil { year, month, day: 1, hour: 0, minute: 0, second: 0 };
        let gregorian = first.to_seconds().unwrap_or(0) / 86_400 + day - 1;
        if (year, month, day) >= (REFORM_YEAR, 9, 14) {
            return gregorian;
        }
        let centuries = (year - i64::from(month <= 2)) / 100;
        gregorian + centuries - centuries / 4 - 2
    }

    fn lines(self, cell: usize, shows_year: bool, counts_from_january: bool) -> Vec<String> {
        let name = MONTHS.split(' ').nth((self.0 % 12) as usize).unwrap_or_default();
        let title = if shows_year { format!("{name} {}", self.year()) } else { name.into() };
        let mut lines = vec![String::new(); WEEKS + 2];
        let title_width = 7 * cell - 1;
        lines[0] = format!("{:1$}{title}", "", (title_width - title.len()) / 2);
        for weekday in ["Su", "Mo", "Tu", "We", "Th", "Fr", "Sa"] {
            lines[1] += &format!("{weekday:>0$} ", cell - 1);
        }
        let (start, end) = (self.day_number(1), Month(self.0 + 1).day_number(1));
        let new_year = Month(12 * self.year()).day_number(1);
        // 1970 began on a Thursday.
        let blanks = (start + 4).rem_euclid(7) as usize;
        lines[2] = " ".repeat(blanks * cell);
        for (place, day) in (blanks..).zip(start..end) {
            let lost = if self.0 == 12 * REFORM_YEAR + 8 && day - start >= 2 { 11 } else { 0 };
            let shown = 1 + if counts_from_january { day - new_year } else { day - start + lost };
            lines[2 + place / 7] += &format!("{shown:0$} ", cell - 1);
        }
        lines
    }
}
