//! `uptime`: how long the machine has run.

use super::{local_time, read_proc, seconds_since_boot};
use crate::prelude::*;
use crate::sys::{fs, machine};

options! {
    Opt:
    Pretty("-p --pretty", "print only how long it has run, in words"),
    Since("-s --since", "print only when it started"),
}

pub static APPLET: Applet = Applet {
    names: &["uptime"],
    about: "Print the time, how long the machine has run, its users and its load",
    usage: "[OPTION]",
    like: "procps 4.0",
    ..applet!(main)
};

const MINUTES_A_DAY: u64 = 24 * 60;

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let seconds = seconds_since_boot();
    let line = if args.has(Opt::Since) {
        local_time(cx, seconds, "%F %T")
    } else if args.has(Opt::Pretty) {
        format!("up {}", in_words(seconds / 60))
    } else {
        summary(cx)?
    };
    writeln!(cx.out, "{line}").map(|()| Status::SUCCESS)
}

/// The usual line, which `top` has too.
pub(super) fn summary(cx: &Context) -> Result<String> {
    let load = read_proc("loadavg")?;
    let load: Vec<&[u8]> = load.split(|&byte| byte == b' ').take(3).collect();
    let (now, up, users) = (local_time(cx, 0, "%T"), in_brief(seconds_since_boot() / 60), counted(logged_in(), "user"));
    Ok(format!(" {now} up {up},  {users},  load average: {}", visible(&load.join(&b", "[..]))))
}

fn counted(count: u64, unit: &str) -> String {
    format!("{count} {unit}{}", if count > 1 { "s" } else { "" })
}

fn in_words(mut minutes: u64) -> String {
    let mut parts = Vec::new();
    let days = [("year", 365), ("week", 7), ("day", 1)].map(|(unit, days)| (unit, days * MINUTES_A_DAY));
    for (unit, length) in days.into_iter().chain([("hour", 60), ("minute", 1)]) {
        parts.extend((minutes >= length).then(|| counted(minutes / length, unit)));
        minutes %= length;
    }
    if parts.is_empty() { "0 minutes".into() } else { parts.join(", ") }
}

fn in_brief(minutes: u64) -> String {
    let days = if minutes >= MINUTES_A_DAY { counted(minutes / MINUTES_A_DAY, "day") + ", " } else { String::new() };
    match (minutes / 60 % 24, minutes % 60) {
        (0, minutes) => format!("{days}{minutes} min"),
        (hours, minutes) => format!("{days}{hours:2}:{minutes:02}"),
    }
}

fn logged_in() -> u64 {
    machine::count_logins(&fs::read(b"/var/run/utmp").unwrap_or_default()) as u64
}

#[cfg(test)]
mod tests {
    #[test]
    fn spans_of_time() {
        assert_eq!([0, 61, 11_525].map(super::in_words), ["0 minutes", "1 hour, 1 minute", "1 week, 1 day, 5 minutes"]);
        assert_eq!([5, 61, 2_885].map(super::in_brief), ["5 min", " 1:01", "2 days, 5 min"]);
    }
}
