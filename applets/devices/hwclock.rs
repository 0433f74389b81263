//! `hwclock`: read or set the clock that runs while the power is off.

use std::time::Duration;

use crate::config_file::fields;
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::{self, Errno, Fd, File, Timestamp, hardware};
use crate::time::{self, Civil, Zone};

options! {
    Opt:
    Show("-r --show --get", "print its time, which is the default"),
    ToSystem("-s --hctosys", "set the system's time from it"),
    FromSystem("-w --systohc", "set it from the system's time"),
    Set("--set", "set it to the time of --date"),
    Date("--date=TIME", "the time for --set, as for date -d"),
    SystemZone("-t --systz", "tell the kernel the time zone, and correct a system time that was taken from local time"),
    Utc("-u --utc", "it keeps UTC"),
    Local("-l --localtime", "it keeps local time"),
    NoAdjustFile("--noadjfile", "do not ask /etc/adjtime which of these it does"),
    Device("-f --rtc=DEVICE", "use DEVICE instead of /dev/rtc or /dev/rtc0"),
}

pub static APPLET: Applet = Applet {
    names: &["hwclock"],
    about: "Print or set the hardware clock, or set the system's time from it",
    usage: "[OPTION]...",
    like: "util-linux 2.38",
    ..applet!(main)
};

struct Clock {
    device: File,
    /// The zone that it keeps.
    zone: Zone,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let zone = Zone::new(cx.var("TZ"));
    let is_local =
        args.toggle(Opt::Local, Opt::Utc).unwrap_or_else(|| !args.has(Opt::NoAdjustFile) && was_set_to_local());
    let open = || Clock::open(args.value(Opt::Device), if is_local { zone.clone() } else { Zone::utc() });
    match args.last_key(&[Opt::Show, Opt::ToSystem, Opt::FromSystem, Opt::Set, Opt::SystemZone]) {
        Some(Opt::ToSystem) => {
            let time = open()?.read()?;
            tell_kernel(&zone, time, is_local)?;
            sys::set_clock(time).or_fail(format_args!("cannot set the system's time"))?;
        }
        Some(Opt::FromSystem) => {
            let clock = open()?;
            // It takes only whole seconds.
            let now = Timestamp::now();
            sys::sleep(Duration::from_secs(1) - Duration::from_nanos(now.nanos.into()));
            clock.write(Timestamp { seconds: now.seconds + 1, nanos: 0 })?;
        }
        Some(Opt::Set) => {
            let Some(text) = args.value(Opt::Date) else { fail_usage!("--date is required for --set") };
            let time = time::parse_date(text, Timestamp::now(), &zone);
            open()?.write(time.ok_or_else(|| error!("invalid date {}", value(text)))?)?;
        }
        Some(Opt::SystemZone) => tell_kernel(&zone, Timestamp::now(), is_local)?,
        _ => {
            let time = open()?.read()?;
            cx.out.append(|out| zone.format(out, b"%F %T.%6N%:z\n", time))?;
        }
    }
    Ok(Status::SUCCESS)
}

fn was_set_to_local() -> bool {
    fields(&fs::read(b"/etc/adjtime").unwrap_or_default(), b'\n').iter().any(|line| line.trim_ascii() == b"LOCAL")
}

fn tell_kernel(zone: &Zone, now: Timestamp, keeps_local_time: bool) -> Result<()> {
    let minutes_west = (-zone.offset_at(now.seconds).seconds / 60) as i32;
    // Only the first call moves the system's time, so for a clock in UTC that one gives no offset.
    let first = if keeps_local_time { Ok(()) } else { hardware::set_kernel_zone(0) };
    first.and_then(|()| hardware::set_kernel_zone(minutes_west)).or_fail(format_args!("cannot set the kernel's zone"))
}

impl Clock {
    fn open(named: Option<&[u8]>, zone: Zone) -> Result<Clock> {
        let usual = [&b"/dev/rtc"[..], b"/dev/rtc0", b"/dev/misc/rtc"];
        let found = usual.into_iter().find(|path| fs::stat(Fd::CWD, path).is_ok());
        let path = named.or(found).unwrap_or(b"/dev/rtc0");
        Ok(Clock { device: fs::open(Fd::CWD, path, OFlags::RDONLY, 0).or_fail_on("cannot open", path)?, zone })
    }

    fn read(&self) -> Result<Timestamp> {
        let fields = hardware::read_clock(*self.device).map_err(|errno| {
            let error = error!("cannot read the clock").because(errno);
            if errno == Errno::INVAL { error.hint("it may have lost its time: set it with -w") } else { error }
        })?;
        let [second, minute, hour, day, month, year, ..] = fields.map(i64::from);
        let seconds = self.zone.resolve(Civil { year: year + 1900, month: month + 1, day, hour, minute, second }, None);
        Ok(Timestamp { seconds: seconds.ok_or_else(|| error!("the clock's time is out of range"))?, nanos: 0 })
    }

    fn write(&self, time: Timestamp) -> Result<()> {
        let at = self.zone.local(time).ok_or_else(|| error!("the time is out of range"))?.civil;
        let fields =
            [at.second, at.minute, at.hour, at.day, at.month - 1, at.year - 1900, at.weekday(), at.day_of_year(), 0];
        hardware::write_clock(*self.device, fields.map(|field| field as i32))
            .or_fail(format_args!("cannot set the clock"))
    }
}
