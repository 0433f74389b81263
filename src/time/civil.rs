//! The Gregorian calendar, extended to all years.

use super::{DAY, HOUR, MINUTE};

/// The calendar repeats after 400 years.
const DAYS_IN_ERA: i64 = 146_097;
/// From 1 March of the year 0 to the start of 1970. Years that start in March end with their leap day.
const DAYS_BEFORE_EPOCH: i64 = 719_468;
/// The years that C's `struct tm` holds.
const YEARS: std::ops::RangeInclusive<i64> = i32::MIN as i64 + 1900..=i32::MAX as i64 + 1900;

/// What a calendar and a clock show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Civil {
    pub year: i64,
    /// January is 1.
    pub month: i64,
    pub day: i64,
    pub hour: i64,
    pub minute: i64,
    pub second: i64,
}

impl Civil {
    /// The time in UTC that many seconds into 1970, unless its year is out of range.
    pub fn from_seconds(seconds: i64) -> Option<Civil> {
        let (days, clock) = (seconds.div_euclid(DAY) + DAYS_BEFORE_EPOCH, seconds.rem_euclid(DAY));
        let (era, day_of_era) = (days.div_euclid(DAYS_IN_ERA), days.rem_euclid(DAYS_IN_ERA));
        let year_of_era = (day_of_era - day_of_era / 1460 + day_of_era / 36524 - day_of_era / 146_096) / 365;
        let since_march = day_of_era - (365 * year_of_era + year_of_era / 4 - year_of_era / 100);
        let months = (5 * since_march + 2) / 153;
        let year = era * 400 + year_of_era + i64::from(months >= 10);
        YEARS.contains(&year).then_some(Civil {
            year,
            month: (months + 2) % 12 + 1,
            day: since_march - (153 * months + 2) / 5 + 1,
            hour: clock / HOUR,
            minute: clock / MINUTE % 60,
            second: clock % MINUTE,
        })
    }

    /// The inverse of [`Civil::from_seconds`]. A field past its usual range carries into the next.
    pub fn to_seconds(self) -> Option<i64> {
        let fields = [self.year, self.month, self.day, self.hour, self.minute, self.second];
        let is_sane = fields.iter().all(|field| field.unsigned_abs() <= 1 << 32);
        is_sane.then(|| self.days() * DAY + self.hour * HOUR + self.minute * MINUTE + self.second)
    }

    fn days(self) -> i64 {
        days_since_epoch(self.year, self.month, self.day)
    }

    /// Sunday is 0.
    pub fn weekday(self) -> i64 {
        weekday(self.days())
    }

    /// The first of January is 0.
    pub fn day_of_year(self) -> i64 {
        self.days() - days_since_epoch(self.year, 1, 1)
    }

    /// The year and the week by ISO 8601, where a week belongs to the year of its Thursday.
    pub fn iso_week(self) -> (i64, i64) {
        let thursday = self.days() - (self.weekday() + 6) % 7 + 3;
        let has_begun = |year: &i64| days_since_epoch(*year, 1, 1) <= thursday;
        let year = [self.year + 1, self.year].into_iter().find(has_begun).unwrap_or(self.year - 1);
        (year, (thursday - days_since_epoch(year, 1, 1)) / 7 + 1)
    }
}

pub(super) fn days_since_epoch(year: i64, month: i64, day: i64) -> i64 {
    let (year, months) = (year + (month - 3).div_euclid(12), (month - 3).rem_euclid(12));
    let (era, year_of_era) = (year.div_euclid(400), year.rem_euclid(400));
    let day_of_era = year_of_era * 365 + year_of_era / 4 - year_of_era / 100 + (153 * months + 2) / 5 + day - 1;
    era * DAYS_IN_ERA + day_of_era - DAYS_BEFORE_EPOCH
}

pub(super) fn weekday(days_since_epoch: i64) -> i64 {
    const THURSDAY: i64 = 4;
    (days_since_epoch + THURSDAY).rem_euclid(7)
}
