//! `date`: print or set the date and time.

mod debug;

use crate::prelude::*;
use crate::sys::{self, Fd, Timestamp, fs};
use crate::time::{self, Stamp, Zone};

options! {
    Opt:
    Date("-d --date=DATE", "print DATE, such as '2024-03-01 12:00', '@0' or '2 days ago'"),
    File("-f --file=FILE", "print the date on each line of FILE"),
    Reference("-r --reference=FILE", "print when FILE was last modified"),
    Resolution("--resolution", "print the step of the system's clock"),
    Set("-s --set=DATE", "set the system's clock"),
    Iso8601("-I --iso-8601[=UNIT]", "ISO 8601, down to the date, hours, minutes, seconds or ns"),
    Rfc3339("--rfc-3339=UNIT", "RFC 3339, down to the date, seconds or ns"),
    RfcEmail("-R --rfc-email --rfc-822 --rfc-2822", "the format of mail headers"),
    Utc("-u --utc --universal --uct", "use UTC instead of the zone in TZ"),
    Debug("--debug", "tell on standard error how DATE is read"),
}

pub static APPLET: Applet = Applet {
    names: &["date"],
    about: "Print or set the date and time",
    usage: "[OPTION]... [+FORMAT]\n[-u] MMDDhhmm[[CC]YY][.ss]",
    notes: "\
FORMAT is that of strftime, with these conversions:
  year     %Y %y %C, by ISO weeks %G %g     month    %m %b %B, quarter %q
  week     %U %W, ISO %V                    day      %d %e, of the year %j
  weekday  %a %A %u %w                      hour     %H %k %I %l %p %P
  minute   %M                               second   %S, fraction %N, since 1970 %s
  zone     %Z %z %:z %::z %:::z             whole    %F %D %x %T %R %r %X %c
After the %, '-' drops the padding, '_' pads with spaces, '0' with zeros, '^' gives capitals, '#' swaps the case,
and a number sets the width.",
    ..applet!(main)
};

const USUAL_FORMAT: &str = "%a %b %e %H:%M:%S %Z %Y";
const ISO_8601: [(&str, &str); 5] = [
    ("hours", "%Y-%m-%dT%H%:z"),
    ("minutes", "%Y-%m-%dT%H:%M%:z"),
    ("date", "%Y-%m-%d"),
    ("seconds", "%Y-%m-%dT%H:%M:%S%:z"),
    ("ns", "%Y-%m-%dT%H:%M:%S,%N%:z"),
];
const RFC_3339: [(&str, &str); 3] =
    [("date", "%Y-%m-%d"), ("seconds", "%Y-%m-%d %H:%M:%S%:z"), ("ns", "%Y-%m-%d %H:%M:%S.%N%:z")];
/// The options that say which time to print.
const SOURCES: [Opt; 4] = [Opt::Date, Opt::File, Opt::Reference, Opt::Resolution];

struct Printer<'a> {
    format: Vec<u8>,
    tz: Option<&'a [u8]>,
    narrates: bool,
    zone: Zone,
    now: Timestamp,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operand = args.operands_between(0, 1).map_err(with_quoting_hint)?.first().copied();
    let source = args.last_of(&SOURCES);
    if SOURCES.iter().filter(|&&key| args.has(key)).count() > 1 {
        fail_usage!("the options to specify dates for printing are mutually exclusive");
    }
    if source.is_some() && args.has(Opt::Set) {
        fail_usage!("the options to print and set the time may not be used together");
    }
    let source = source.or(args.last_of(&[Opt::Set]));
    let tz = if args.has(Opt::Utc) { Some(&b"UTC0"[..]) } else { cx.var("TZ") };
    let printer = Printer {
        format: choose_format(&args, operand.and_then(|operand| operand.strip_prefix(b"+")))?,
        tz,
        narrates: args.has(Opt::Debug),
        zone: Zone::new(tz),
        now: Timestamp::now(),
    };
    let is_like_utc = printer.zone.offset_at(printer.now.seconds).seconds == 0;
    if is_like_utc && let Some(doubt) = tz.and_then(Zone::doubt) {
        cx.advise("unknown-zone", Error::new(&doubt));
    }
    let stamp = match (source.map(|given| (given.key, given.value())), operand.filter(|text| !text.starts_with(b"+"))) {
        (Some(_), Some(operand)) => fail_usage!(
            "the argument {} lacks a leading '+';\nwhen using an option to specify date(s), any non-option\n\
             argument must be a format string beginning with '+'",
            value(operand)
        ),
        (None, Some(digits)) => {
            let stamp = time::parse_stamp(digits, Stamp::Date, printer.now, &printer.zone);
            set_clock(cx, stamp.ok_or_else(|| invalid_date(digits))?)
        }
        (None, None) => printer.now,
        (Some((Opt::File, path)), None) => return printer.print_each_line(cx, path),
        (Some((Opt::Reference, path)), None) => {
            fs::stat(Fd::CWD, path).or_fail(format_args!("{}", name(path)))?.modified
        }
        (Some((Opt::Resolution, _)), None) => sys::clock_resolution(),
        (Some((Opt::Set, text)), None) => printer.parse(cx, text).map(|stamp| set_clock(cx, stamp))?,
        (Some((_, text)), None) => printer.parse(cx, text)?,
    };
    printer.print(cx, stamp)?;
    Ok(cx.status())
}

fn with_quoting_hint(error: Error) -> Error {
    error.hint("quote a format or date that holds spaces: date -d '1 day ago' '+%F %T'")
}

fn choose_format(args: &Args<Opt>, operand: Option<&[u8]>) -> Result<Vec<u8>> {
    let mut formats = Vec::from_iter(operand);
    for given in args.options() {
        let format = match given.key {
            Opt::Iso8601 if given.argument.is_none() => "%Y-%m-%d",
            Opt::Iso8601 => given.choose(&ISO_8601)?,
            Opt::Rfc3339 => given.choose(&RFC_3339)?,
            Opt::RfcEmail => "%a, %d %b %Y %H:%M:%S %z",
            _ => continue,
        };
        formats.push(format.as_bytes());
    }
    match formats[..] {
        [] => Ok(if args.has(Opt::Resolution) { "%s.%N" } else { USUAL_FORMAT }.into()),
        [format] => Ok(with_whole_fractions(format)),
        _ => fail!("multiple output formats specified"),
    }
}

/// In `date`, `%-N` has as many digits as the clock resolves, which on Linux is all nine.
fn with_whole_fractions(format: &[u8]) -> Vec<u8> {
    let (mut format, mut at) = (format.to_vec(), 0);
    while at < format.len() {
        if format[at..].starts_with(b"%-N") {
            format[at + 1] = b'9';
        }
        at += if format[at] == b'%' { 2 } else { 1 };
    }
    format
}

fn set_clock(cx: &mut Context, stamp: Timestamp) -> Timestamp {
    if let Err(errno) = sys::set_clock(stamp) {
        cx.report(Error::new("cannot set date").because(errno));
    }
    stamp
}

fn invalid_date(text: &[u8]) -> Error {
    let error = error!("invalid date {}", value(text));
    match text {
        [b'%', ..] => error.hint(format_args!("a format starts with a plus: date +{}", name(text))),
        _ if text.len() >= 9 && text.iter().all(u8::is_ascii_digit) => {
            error.hint(format_args!("seconds since 1970 start with an at sign: date -d @{}", visible(text)))
        }
        _ => error,
    }
}

impl Printer<'_> {
    fn parse(&self, cx: &mut Context, text: &[u8]) -> Result<Timestamp> {
        if !self.narrates {
            return time::parse_date(text, self.now, &self.zone).ok_or_else(|| invalid_date(text));
        }
        let mut narrator = debug::Narrator::new(self.tz, self.zone.local(self.now).map_or(0, |now| now.civil.year));
        let stamp = time::trace_date(text, self.now, &self.zone, &mut |step| narrator.tell(step));
        cx.say(narrator.text.as_bytes());
        stamp.ok_or_else(|| invalid_date(text))
    }

    fn print(&self, cx: &mut Context, stamp: Timestamp) -> Result<()> {
        if self.narrates {
            cx.warn(error!("output format: {}", value(&self.format)));
        }
        let Some(local) = self.zone.local(stamp) else { fail!("time '{}' is out of range", stamp.seconds) };
        cx.out.append(|buffer| local.format(buffer, &self.format))?;
        cx.out.write_byte(b'\n')
    }

    fn print_each_line(&self, cx: &mut Context, path: &[u8]) -> Result<Status> {
        let mut input = cx.open(path)?;
        while let Some(line) = input.next_line(b'\n')? {
            let printed = self.parse(cx, line.text).and_then(|stamp| self.print(cx, stamp));
            cx.carry_on(printed)?;
        }
        Ok(cx.status())
    }
}
