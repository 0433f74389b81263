//! The grammar of `date -d`: a date, a time, a zone, a weekday and relative items, in any order.

use super::lexer::Token::{self, Decimal, Mark, Month, Signed, Unsigned};
use super::lexer::{Number, Unit};
use super::{HOUR, MINUTE};
use crate::sys::Timestamp;

const MILITARY_T: i64 = -7 * 60;

#[derive(Clone, Copy)]
pub struct Clock {
    pub hour: i64,
    pub minute: i64,
    pub second: Timestamp,
    /// It was written with `pm`, which `hour` takes into account.
    pub is_pm: bool,
}

#[derive(Clone, Copy)]
pub enum ZoneItem {
    MinutesEast(i64),
    /// The local zone, and whether in summer time if that is clear.
    Local(Option<bool>),
}

#[derive(Clone, Copy, Default)]
pub struct Shift {
    pub years: i64,
    pub months: i64,
    pub days: i64,
    pub hours: i64,
    pub minutes: i64,
    pub seconds: i64,
    pub nanos: i64,
}

impl Shift {
    /// The hours, minutes and seconds together.
    pub fn clock_seconds(&self) -> Option<i64> {
        self.hours.checked_mul(HOUR)?.checked_add(self.minutes.checked_mul(MINUTE)?)?.checked_add(self.seconds)
    }
}

/// The kinds of item.
#[derive(Clone, Copy, Default)]
pub enum Part {
    Date,
    /// Three numbers, of which the first says in which order they are.
    SlashedDate(Number),
    DateAndTime,
    Time,
    NumberAsDate,
    NumberAsYear,
    NumberAsTime,
    Zone,
    ZoneAndRelative,
    Weekday,
    #[default]
    Relative,
}

/// What a date's text says. Only shifts may be given twice.
#[derive(Default)]
pub struct Items {
    pub year: Option<Number>,
    pub month_and_day: Option<(i64, i64)>,
    pub clock: Option<Clock>,
    pub zone: Option<ZoneItem>,
    /// A weekday, and which one of them from now.
    pub weekday: Option<(i64, i64)>,
    pub shift: Option<Shift>,
    // How it was written, which only `date --debug` cares about.
    pub last_part: Part,
    pub has_ordinal: bool,
    pub has_zone_in_time: bool,
}

type Tokens<'a> = &'a [Token];

fn set_once<T>(slot: &mut Option<T>, value: T) -> Option<()> {
    slot.replace(value).is_none().then_some(())
}

impl Items {
    pub(super) fn parse(mut tokens: Tokens, after_each: &mut dyn FnMut(&Items)) -> Option<Items> {
        let mut items = Items::default();
        while !tokens.is_empty() {
            tokens = items.item(tokens)?;
            after_each(&items);
        }
        Some(items)
    }

    pub fn names_moment(&self) -> bool {
        self.month_and_day.is_some() || self.weekday.is_some() || self.clock.is_some()
    }

    /// Whether it starts from the present time of day.
    pub fn keeps_clock(&self) -> bool {
        !self.names_moment() && self.shift.is_some()
    }

    /// Takes one item, and returns what follows it. So do the methods below.
    fn item<'t>(&mut self, tokens: Tokens<'t>) -> Option<Tokens<'t>> {
        let whole = |seconds| Timestamp { seconds, nanos: 0 };
        match *tokens {
            [Token::Unit(unit), ref rest @ ..] => self.relative(whole(1), unit, rest),
            [Token::Ordinal(count), Token::Unit(unit), ref rest @ ..] => self.relative(whole(count.into()), unit, rest),
            [Unsigned(count) | Signed(count), Token::Unit(unit), ref rest @ ..] => {
                self.relative(whole(count.value), unit, rest)
            }
            [Decimal { seconds, .. }, Token::Unit(unit @ Unit::Seconds), ref rest @ ..] => {
                self.relative(seconds, unit, rest)
            }
            [Token::DayShift(days), ref rest @ ..] => self.add(days.into(), Unit::Days(1)).map(|()| rest),
            [Token::Weekday(day), Mark(b','), ref rest @ ..] | [Token::Weekday(day), ref rest @ ..] => {
                self.weekday(day, None).map(|()| rest)
            }
            [Token::Ordinal(count), Token::Weekday(day), ref rest @ ..] => {
                self.weekday(day, Some(count.into())).map(|()| rest)
            }
            [Unsigned(count), Token::Weekday(day), ref rest @ ..] => {
                self.weekday(day, Some(count.value)).map(|()| rest)
            }
            [Unsigned(number), Signed(count), Token::Unit(unit), ref rest @ ..] => {
                self.bare_number(number)?;
                self.add(count.value, unit).map(|()| rest)
            }
            [Month(_), ..] | [Unsigned(_), Month(_) | Mark(b'/'), ..] | [Unsigned(_), Signed(_), Signed(_), ..] => {
                self.date(tokens)
            }
            [Unsigned(_), Mark(b':') | Token::Meridian(_) | Signed(_), ..] => self.time(tokens),
            [Unsigned(number), ref rest @ ..] => self.bare_number(number).map(|()| rest),
            _ => self.zone(tokens),
        }
    }

    fn weekday(&mut self, day: i8, ordinal: Option<i64>) -> Option<()> {
        self.last_part = Part::Weekday;
        self.has_ordinal = ordinal.is_some();
        set_once(&mut self.weekday, (day.into(), ordinal.unwrap_or(0)))
    }

    fn relative<'t>(&mut self, count: Timestamp, unit: Unit, rest: Tokens<'t>) -> Option<Tokens<'t>> {
        let (sign, rest) = match *rest {
            [Token::Direction(sign), ref rest @ ..] => (i64::from(sign), rest),
            _ => (1, rest),
        };
        self.shift.get_or_insert_default().nanos += sign * i64::from(count.nanos);
        self.add(count.seconds.checked_mul(sign)?, unit).map(|()| rest)
    }

    fn add(&mut self, count: i64, unit: Unit) -> Option<()> {
        self.last_part = Part::Relative;
        let shift = self.shift.get_or_insert_default();
        let (total, factor) = match unit {
            Unit::Years => (&mut shift.years, 1),
            Unit::Months => (&mut shift.months, 1),
            Unit::Days(days) => (&mut shift.days, days.into()),
            Unit::Hours => (&mut shift.hours, 1),
            Unit::Minutes => (&mut shift.minutes, 1),
            Unit::Seconds => (&mut shift.seconds, 1),
        };
        *total = total.checked_add(count.checked_mul(factor)?)?;
        Some(())
    }

    fn date<'t>(&mut self, tokens: Tokens<'t>) -> Option<Tokens<'t>> {
        self.last_part = Part::Date;
        // The hyphens of `17-JUN-1992` were read as signs.
        let unsigned = |number: Number| Number { value: number.value.saturating_neg(), ..number };
        let (year, month, day, rest) = match *tokens {
            [Unsigned(first), Mark(b'/'), Unsigned(second), Mark(b'/'), Unsigned(third), ref rest @ ..] => {
                self.last_part = Part::SlashedDate(first);
                let (year, month, day) =
                    if first.digits >= 4 { (first, second, third) } else { (third, first, second) };
                (Some(year), month.value, day, rest)
            }
            [Unsigned(month), Mark(b'/'), Unsigned(day), ref rest @ ..] => (None, month.value, day, rest),
            [Unsigned(day), Month(month), Signed(year), ref rest @ ..] => {
                (Some(unsigned(year)), month.into(), day, rest)
            }
            [Unsigned(day), Month(month), Unsigned(year), ref rest @ ..]
            | [Month(month), Unsigned(day), Mark(b','), Unsigned(year), ref rest @ ..] => {
                (Some(year), month.into(), day, rest)
            }
            [Unsigned(day), Month(month), ref rest @ ..] | [Month(month), Unsigned(day), ref rest @ ..] => {
                (None, month.into(), day, rest)
            }
            [Month(month), Signed(day), Signed(year), ref rest @ ..] => {
                (Some(unsigned(year)), month.into(), unsigned(day), rest)
            }
            [Unsigned(year), Signed(month), Signed(day), Token::LetterT, ref time @ ..] => {
                let rest = self.time(time)?;
                self.last_part = Part::DateAndTime;
                (Some(year), unsigned(month).value, unsigned(day), rest)
            }
            [Unsigned(year), Signed(month), Signed(day), ref rest @ ..] => {
                (Some(year), unsigned(month).value, unsigned(day), rest)
            }
            _ => return None,
        };
        self.year = year;
        set_once(&mut self.month_and_day, (month, day.value)).map(|()| rest)
    }

    fn time<'t>(&mut self, tokens: Tokens<'t>) -> Option<Tokens<'t>> {
        let [Unsigned(Number { value: mut hour, .. }), ref rest @ ..] = *tokens else { return None };
        let (minute, rest) = after_colon(rest);
        let (second, rest) = match (minute, rest) {
            (Some(_), &[Mark(b':'), Decimal { seconds, has_sign: false }, ref rest @ ..]) => (seconds, rest),
            _ => (Timestamp { seconds: after_colon(rest).0.unwrap_or(0), nanos: 0 }, after_colon(rest).1),
        };
        let is_pm = matches!(rest, [Token::Meridian(1..), ..]);
        self.has_zone_in_time = matches!(rest, [Signed(_), ..]);
        self.last_part = Part::Time;
        let rest = match *rest {
            [Token::Meridian(added), ref rest @ ..] if (1..=12).contains(&hour) => {
                hour = hour % 12 + i64::from(added);
                rest
            }
            [Signed(offset), ref rest @ ..] => self.numeric_zone(0, offset, rest)?,
            _ => minute.map(|_| rest)?,
        };
        set_once(&mut self.clock, Clock { hour, minute: minute.unwrap_or(0), second, is_pm }).map(|()| rest)
    }

    /// `+hh`, `+hhmm` or `+hh:mm` east of `base`.
    fn numeric_zone<'t>(&mut self, base: i64, number: Number, rest: Tokens<'t>) -> Option<Tokens<'t>> {
        let (minutes, rest) = after_colon(rest);
        let magnitude = number.value.checked_abs()?;
        let (hours, minutes) = match minutes {
            None if number.digits > 2 => (magnitude / 100, magnitude % 100),
            _ => (magnitude, minutes.unwrap_or(0)),
        };
        let east = hours.checked_mul(60)?.checked_add(minutes).filter(|&minutes| minutes <= 24 * 60)?;
        let east = base + if number.is_negative { -east } else { east };
        set_once(&mut self.zone, ZoneItem::MinutesEast(east)).map(|()| rest)
    }

    fn zone<'t>(&mut self, tokens: Tokens<'t>) -> Option<Tokens<'t>> {
        self.last_part = Part::Zone;
        let (zone, rest) = match *tokens {
            [Token::LocalZone(_), Token::Dst, ref rest @ ..] => (ZoneItem::Local(Some(true)), rest),
            [Token::LocalZone(is_dst), ref rest @ ..] => (ZoneItem::Local(is_dst), rest),
            [Token::Zone(east), Token::Dst, ref rest @ ..] | [Token::SummerZone(east), ref rest @ ..] => {
                (ZoneItem::MinutesEast(i64::from(east) + 60), rest)
            }
            [Token::Zone(east), Signed(count), Token::Unit(unit), ref rest @ ..] => {
                let rest = self.relative(Timestamp { seconds: count.value, nanos: 0 }, unit, rest)?;
                self.last_part = Part::ZoneAndRelative;
                (ZoneItem::MinutesEast(east.into()), rest)
            }
            [Token::Zone(east), Signed(offset), ref rest @ ..] => {
                return self.numeric_zone(east.into(), offset, rest);
            }
            [Token::Zone(east), ref rest @ ..] => (ZoneItem::MinutesEast(east.into()), rest),
            [Token::LetterT, ref rest @ ..] => (ZoneItem::MinutesEast(MILITARY_T), rest),
            _ => return None,
        };
        set_once(&mut self.zone, zone).map(|()| rest)
    }

    /// A year after a date that lacks one, or else `YYYYMMDD`, `HHMM` or `HH`.
    fn bare_number(&mut self, number: Number) -> Option<()> {
        let Number { value, digits, .. } = number;
        let lacks_year = self.month_and_day.is_some() && self.year.is_none();
        if lacks_year && self.shift.is_none() && (self.clock.is_some() || digits > 2) {
            self.last_part = Part::NumberAsYear;
            return set_once(&mut self.year, number);
        }
        self.last_part = if digits > 4 { Part::NumberAsDate } else { Part::NumberAsTime };
        if digits > 4 {
            self.year = Some(Number { value: value / 10000, digits: digits - 4, ..number });
            return set_once(&mut self.month_and_day, (value / 100 % 100, value % 100));
        }
        let (hour, minute) = if digits <= 2 { (value, 0) } else { (value / 100, value % 100) };
        set_once(&mut self.clock, Clock { hour, minute, second: Timestamp::default(), is_pm: false })
    }
}

/// The number after a colon at the start of `tokens`, if there is one, and the rest.
fn after_colon(tokens: Tokens<'_>) -> (Option<i64>, Tokens<'_>) {
    match tokens {
        [Mark(b':'), Unsigned(number), rest @ ..] => (Some(number.value), rest),
        _ => (None, tokens),
    }
}
