//! Bringing a machine down in good order.

use std::time::Duration;

use super::super::ending::{self, Ending};
use super::inittab::Entry;
use super::{announce, launch};
use crate::accounts::logins::Kind;
use crate::mounts;
use crate::prelude::*;
use crate::sys::mount::{self, MS_RDONLY, MS_REMOUNT, UnmountFlags};
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{Signal, SignalSet};
use crate::sys::{self, storage};
use crate::syslog::Level;

/// How long processes get to end, after each signal. An interactive shell ignores SIGTERM, so it also gets SIGHUP.
const STEPS: [(Signal, u64); 3] = [(Signal::TERM, 1), (Signal::HUP, 2), (Signal::KILL, 5)];

/// Runs the `shutdown` entries, and then ends every other process.
pub fn stop_everything(cx: &mut Context, entries: &[&Entry]) {
    ending::record(Kind::RunLevel, b"shutdown");
    for entry in entries {
        match launch::spawn(cx, entry) {
            // Orphans are reaped meanwhile, since a script may be waiting for one to vanish.
            Ok(child) => while process::wait(Pid::ANY).is_ok_and(|(ended, _)| ended != child) {},
            Err(error) => cx.warn(error),
        }
    }
    announce(cx, Level::NOTICE, error!("The system is going down NOW!"));
    for (signal, seconds) in STEPS {
        let _ = signal.send(Pid::ANY);
        let _ = Signal::CONT.send(Pid::ANY);
        await_children(sys::monotonic() + Duration::from_secs(seconds));
    }
}

/// Returns as soon as there are none.
fn await_children(deadline: Duration) {
    while let Ok(news) = process::wait_with(Pid::ANY, WaitOptions::NOHANG) {
        let Some(left) = deadline.checked_sub(sys::monotonic()) else { return };
        if news.is_none() {
            SignalSet::of(&[Signal::CHLD]).wait(Some(left));
        }
    }
}

/// Returns only in a container that may not call `reboot`, which ends when its first process does.
pub fn end(cx: &mut Context, ending: Ending, owns_machine: bool) -> Result<Status> {
    if owns_machine {
        storage::sync_everything();
        close_file_systems();
    }
    cx.warn(error!("Requesting system {}", ending.name()));
    if !owns_machine {
        let _ = ending.carry_out();
        return Ok(Status::SUCCESS);
    }
    // Where a board cannot switch itself off, the kernel ends the caller instead, and would panic if that were this one.
    if !matches!(process::fork(), Ok(Some(_))) {
        let _ = ending.carry_out();
        process::exit(Status::FAILURE);
    }
    loop {
        sys::sleep(Duration::MAX);
    }
}

/// Leaves each one clean. An inittab's own `umount -a -r` runs while processes may still have files open.
fn close_file_systems() {
    let make_read_only = |point: &[u8]| _ = mount::attach(b"", point, b"", MS_REMOUNT | MS_RDONLY, b"");
    for entry in mounts::attached().unwrap_or_default().iter().rev() {
        // Only what is on a device can be left dirty, and a server that is gone would make this hang.
        if entry.source.starts_with(b"/") && !entry.source.starts_with(b"//") || entry.kind == b"ubifs" {
            make_read_only(&entry.point);
            let _ = mount::detach(&entry.point, UnmountFlags::empty());
        }
    }
    make_read_only(b"/");
}
