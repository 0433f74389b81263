//! `klogd`: pass the kernel's messages on to the system log.

use std::time::Duration;

use super::{await_input, catch_stop_signals, is_asked_to_stop, number_in};
use crate::daemon::{self, PidFile};
use crate::prelude::*;
use crate::sys::fs::{self, OFlags};
use crate::sys::socket::SocketType;
use crate::sys::{self, Fd, File, kernel_log, local_socket};
use crate::syslog::{self, Facility, Level, Priority};

options! {
    Opt:
    Foreground("-n", "stay in the foreground"),
    ConsoleLevel("-c LEVEL", "let only messages more urgent than LEVEL, from 1 to 8, reach the console"),
}

pub static APPLET: Applet = Applet {
    names: &["klogd"],
    about: "Pass the kernel's messages on to syslogd",
    usage: "[OPTION]...",
    // It is a daemon.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const SOURCE: &[u8] = b"/proc/kmsg";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    if let Some(level) = args.value(Opt::ConsoleLevel) {
        let level = number_in(Some(level), 1..=8, 0)?;
        kernel_log::set_console_level(level).or_fail(format_args!("cannot set the console level"))?;
    }
    let source = fs::open(Fd::CWD, SOURCE, OFlags::RDONLY, 0).or_fail_on("cannot open", SOURCE)?;
    if !args.has(Opt::Foreground) {
        daemon::detach(cx)?;
        fs::change_dir(b"/")?;
    }
    catch_stop_signals()?;
    let _pid_file = PidFile::create(b"/var/run/klogd.pid");
    let (mut text, mut log) = (Vec::new(), None);
    while await_input(*source)? && source.read_onto(&mut text, 4096)? > 0 {
        let whole = memchr::memrchr(b'\n', &text).map_or(0, |at| at + 1);
        for line in text[..whole].split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            let usual = Priority { facility: Facility::KERNEL, level: Level::INFO };
            let (priority, message) = Priority::strip(line).unwrap_or((usual, line));
            deliver(&mut log, &[format!("<{}>kernel: ", priority.number()).as_bytes(), message].concat());
        }
        text.drain(..whole);
    }
    Ok(Status::SUCCESS)
}

/// Waits for syslogd if need be, since a message can be read only once. The kernel keeps the next ones meanwhile.
fn deliver(log: &mut Option<File>, message: &[u8]) {
    const PATIENCE: Duration = Duration::from_millis(500);
    while !is_asked_to_stop() {
        if log.as_ref().is_some_and(|socket| local_socket::send(**socket, message).is_ok()) {
            return;
        }
        *log = local_socket::connect(syslog::SOCKET, SocketType::DGRAM, Some(PATIENCE)).ok();
        if log.is_none() {
            sys::sleep(PATIENCE);
        }
    }
}
