//! `time`

use std::time::Duration;

use crate::applets::sh::Shell;
use crate::applets::sh::syntax::ast::TimeFormat;
use crate::sys::{self, process};
use crate::text::push_fmt;
use crate::text::quote::visible;

const BASH_FORMAT: &[u8] = b"\nreal\t%3lR\nuser\t%3lU\nsys\t%3lS";
const POSIX_FORMAT: &[u8] = b"real %2R\nuser %2U\nsys %2S";

pub struct Stopwatch {
    format: TimeFormat,
    started: [Duration; 3],
}

impl Stopwatch {
    pub fn start(format: TimeFormat) -> Stopwatch {
        Stopwatch { format, started: readings() }
    }
}

/// Real, user and system time, the children's included.
fn readings() -> [Duration; 3] {
    let [own, children] = process::times();
    [sys::monotonic(), own[0] + children[0], own[1] + children[1]]
}

impl Shell {
    #[cold]
    pub(super) fn report_time(&mut self, stopwatch: &Stopwatch) {
        let now = readings();
        let format = if stopwatch.format == TimeFormat::Posix {
            POSIX_FORMAT
        } else {
            self.var(b"TIMEFORMAT").unwrap_or(BASH_FORMAT)
        };
        match render(format, [0, 1, 2].map(|index| now[index].saturating_sub(stopwatch.started[index]))) {
            _ if format.is_empty() => {}
            Ok(text) => self.say(&text),
            Err(letter) => {
                self.complain(error!("TIMEFORMAT: `{}': invalid format character", visible(letter.as_slice())))
            }
        }
    }
}

/// The error is the letter that makes no sense.
fn render(mut format: &[u8], [real, user, system]: [Duration; 3]) -> Result<Vec<u8>, Option<u8>> {
    let mut text = Vec::new();
    while let Some(byte) = format.split_off_first() {
        if *byte != b'%' || format.is_empty() {
            text.push(*byte);
            continue;
        }
        let mut take =
            |wanted: fn(&u8) -> bool| format.first().is_some_and(wanted).then(|| format.split_off_first().copied())?;
        let digits = take(u8::is_ascii_digit).map_or(3, |digit| usize::from(digit - b'0').min(3));
        let is_long = take(|&byte| byte == b'l').is_some();
        match take(|_| true) {
            Some(b'%') => text.push(b'%'),
            Some(b'P') => push_seconds(
                &mut text,
                ((user + system).as_micros() as u64 * 100_000) / (real.as_micros() as u64).max(1),
                2,
                false,
            ),
            Some(b'R') => push_seconds(&mut text, real.as_millis() as u64, digits, is_long),
            Some(b'U') => push_seconds(&mut text, user.as_millis() as u64, digits, is_long),
            Some(b'S') => push_seconds(&mut text, system.as_millis() as u64, digits, is_long),
            other => return Err(other),
        }
    }
    text.push(b'\n');
    Ok(text)
}

/// `61.500`, or in the long form `1m1.500s`.
pub fn push_seconds(text: &mut Vec<u8>, milliseconds: u64, digits: usize, is_long: bool) {
    let seconds = milliseconds / 1000;
    match is_long {
        true => push_fmt(text, format_args!("{}m{}", seconds / 60, seconds % 60)),
        false => push_fmt(text, format_args!("{seconds}")),
    }
    if digits > 0 {
        text.extend_from_slice(&format!(".{:03}", milliseconds % 1000).as_bytes()[..=digits]);
    }
    text.extend(is_long.then_some(b's'));
}
