//! Dates and times: the calendar, time zones, `strftime` and the grammar of `date -d`.
//!
//! Nothing here reads the process's environment or calls the C library, so the shell can change `TZ` between calls.

mod civil;
mod format;
mod grammar;
mod lexer;
mod parse;
mod rule;
mod zone;

pub use civil::Civil;
pub use grammar::{Items, Part, Shift, ZoneItem};
pub use parse::{Stamp, Step, parse_date, parse_stamp, trace_date};
pub use zone::{Local, Offset, Zone};

const MINUTE: i64 = 60;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
const NANOS_IN_SECOND: i64 = 1_000_000_000;

pub const WEEKDAYS: [&str; 7] = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
