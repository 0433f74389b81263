//! `watchdog`: keep a hardware watchdog from restarting the machine.

use std::time::Duration;

use crate::daemon::{self, PidFile};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::signal::{Signal, SignalSet};
use crate::sys::{Fd, hardware};
use crate::text::number;

options! {
    Opt:
    Timeout("-T TIME", "have the machine restart after TIME without a sign of life, instead of 60 seconds"),
    Interval("-t TIME", "give one this often, instead of twice in each timeout"),
    Foreground("-F", "stay in the foreground"),
}

pub static APPLET: Applet = Applet {
    names: &["watchdog"],
    about: "Keep telling a watchdog device that the system is alive",
    usage: "[OPTION]... DEVICE",
    notes: "TIME is in seconds, or ends in ms. On SIGTERM, SIGINT or SIGHUP it disarms the device and ends.",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

/// Written last, it tells the driver that the closing is no crash.
const DISARM: &[u8] = b"V";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let path = args.operands_between(1, 1)?[0];
    let wanted = args.value(Opt::Timeout).map_or(Ok(Duration::from_secs(60)), parse_time)?;
    let interval = args.value(Opt::Interval).map(parse_time).transpose()?;
    // Opening the device arms it, so no signal may end this process from here on.
    let stop_signals = SignalSet::of(&[Signal::TERM, Signal::INT, Signal::HUP, Signal::QUIT]);
    stop_signals.block();
    let device = fs::open(Fd::CWD, path, OFlags::WRONLY, 0).or_fail_on("cannot open", path)?;
    let timeout = match hardware::set_watchdog_timeout(*device, wanted.as_secs().max(1) as i32) {
        Ok(seconds) => Duration::from_secs(seconds.max(1) as u64),
        Err(errno) => {
            cx.warn(error!("cannot set the timeout of {}", name(path)).because(errno));
            wanted
        }
    };
    let interval = interval.unwrap_or(timeout / 2);
    if interval >= timeout {
        cx.warn(error!("the machine will restart, since -t is not less than the timeout of {} s", timeout.as_secs()));
    }
    if !args.has(Opt::Foreground) {
        daemon::detach(cx)?;
        fs::change_dir(b"/")?;
    }
    let _pid_file = PidFile::create(b"/var/run/watchdog.pid");
    loop {
        device.write_all(b"\0").or_fail_on("cannot write to", path)?;
        if stop_signals.wait(Some(interval)).is_some() {
            return device.write_all(DISARM).or_fail_on("cannot write to", path).map(|()| Status::SUCCESS);
        }
    }
}

fn parse_time(text: &[u8]) -> Result<Duration> {
    match number::leading_digits(text, 10) {
        Some((count @ 1..=0x7fff_ffff, b"")) => Ok(Duration::from_secs(count)),
        Some((count @ 1..=0x7fff_ffff, b"ms")) => Ok(Duration::from_millis(count)),
        _ => fail!("invalid time {}", value(text)),
    }
}
