//! Dates in headers, as seconds since 1970.

use crate::sys::Timestamp;
use crate::text::number;
use crate::time::{Civil, Zone};

const MONTHS: [&[u8]; 12] =
    [b"jan", b"feb", b"mar", b"apr", b"may", b"jun", b"jul", b"aug", b"sep", b"oct", b"nov", b"dec"];

pub fn format(seconds: i64) -> Vec<u8> {
    let mut text = Vec::new();
    Zone::utc().format(&mut text, b"%a, %d %b %Y %T GMT", Timestamp { seconds, nanos: 0 });
    text
}

/// Takes the parts in any order, as RFC 6265 does, which covers the three forms of RFC 9110. The zone is always UTC.
pub fn parse(text: &[u8]) -> Option<i64> {
    let (mut time, mut day, mut month, mut year) = (None, None, None, None);
    for word in text.to_ascii_lowercase().split(|&byte| !byte.is_ascii_alphanumeric() && byte != b':') {
        let numbers = word.split(|&byte| byte == b':').map(|part| number::digits(part).filter(|&n| n < 10_000));
        match numbers.map(|number| number.map(|number| number as i64)).collect::<Vec<_>>()[..] {
            [Some(hour @ ..24), Some(minute @ ..60), Some(second @ ..61)] => time = Some((hour, minute, second)),
            [Some(number @ 1..=31)] if day.is_none() => day = Some(number),
            [Some(number @ ..70)] => year = year.or(Some(number + 2000)),
            [Some(number @ ..100)] => year = year.or(Some(number + 1900)),
            [Some(number)] => year = year.or(Some(number)),
            _ => month = month.or(MONTHS.iter().position(|name| word.starts_with(name))),
        }
    }
    let (hour, minute, second) = time?;
    Civil { year: year?, month: month? as i64 + 1, day: day?, hour, minute, second }.to_seconds()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_three_forms_give_the_same_moment() {
        for text in ["Sat, 02 Mar 2019 04:05:06 GMT", "Saturday, 02-Mar-19 04:05:06 GMT", "Sat Mar  2 04:05:06 2019"] {
            assert_eq!(format(parse(text.as_bytes()).unwrap()), b"Sat, 02 Mar 2019 04:05:06 GMT");
        }
        assert_eq!(parse(b"02 Mar 2019 25:00:00"), None);
    }
}
