//! `halt`, `poweroff` and `reboot`.

use std::time::Duration;

use super::ending::{self, Ending};
use super::init::{INITTAB, names_command};
use crate::accounts::logins::Kind;
use crate::config_file::fields;
use crate::prelude::*;
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, Errno, Fd, credentials, fs, storage};
use crate::text::{number, path};

options! {
    Opt:
    Force("-f --force", "act at once, without asking init or other processes"),
    NoSync("-n --no-sync", "do not write out the caches"),
    Delay("-d SECONDS", "wait first"),
    PowerOff("-p --poweroff", "switch off, whatever the command's name"),
    WtmpOnly("-w --wtmp-only", "only note the shutdown in /var/log/wtmp"),
}

pub static APPLET: Applet = Applet {
    names: &["poweroff", "reboot", "halt"],
    about: "Shut the machine down, and switch it off, restart it or leave it stopped",
    usage: "[OPTION]...",
    notes: "If process 1 runs /etc/inittab, it is asked to do this. Otherwise other processes get SIGTERM and one second.",
    // It signals every other process.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    let named = Ending::ALL.into_iter().find(|ending| ending.name() == cx.name);
    let ending = named.filter(|_| !args.has(Opt::PowerOff)).unwrap_or(Ending::PowerOff);
    if let Some(delay) = args.value(Opt::Delay) {
        sys::sleep(Duration::from_secs(number::digits(delay).ok_or_else(|| error!("invalid delay {}", value(delay)))?));
    }
    if args.has(Opt::WtmpOnly) {
        ending::record(Kind::RunLevel, b"shutdown");
        return Ok(Status::SUCCESS);
    }
    if !args.has(Opt::Force) && is_under_inittab() {
        ending.signal().send(Pid(1))?;
        return Ok(Status::SUCCESS);
    }
    // Checked first, so that nothing is ended for a call that will be refused.
    if !credentials::has_capability(credentials::CapabilitySet::SYS_BOOT) {
        return Err(error!("Operation not permitted").hint("this needs root, and in a container CAP_SYS_BOOT"));
    }
    if !args.has(Opt::Force) {
        end_other_processes();
    }
    if !args.has(Opt::NoSync) {
        storage::sync_everything();
    }
    ending.carry_out()?;
    Ok(Status::SUCCESS)
}

/// Whether process 1 is an init that shuts down on a signal. A script would miss it, and `init COMMAND` pass it on.
fn is_under_inittab() -> bool {
    if Pid::own() == Pid(1) {
        return false;
    }
    let program = match fs::read_link(Fd::CWD, b"/proc/1/exe") {
        Ok(program) => program,
        Err(errno) => return errno == Errno::NOENT && fs::stat(Fd::CWD, INITTAB).is_ok(),
    };
    // Other inits give these signals other meanings.
    let is_of_our_kind = memchr::memmem::find(path::base(&program), b"box").is_some()
        || fs::read_link(Fd::CWD, b"/proc/self/exe").is_ok_and(|own| own == program);
    let line = fs::read(b"/proc/1/cmdline").unwrap_or_default();
    let mut words = fields(&line, 0);
    words.retain(|word| !word.is_empty());
    let is_called_as_rbox = words.first().is_some_and(|first| path::base(first) == b"rbox");
    let Some([applet, rest @ ..]) = words.get(usize::from(is_called_as_rbox)..) else { return false };
    is_of_our_kind
        && match path::base(applet) {
            b"init" => !names_command(rest, None),
            other => other == b"linuxrc",
        }
}

fn end_other_processes() {
    // The terminal hangs up when its shell ends.
    let _ = Signal::HUP.set_action(sys::signal::Action::Ignore);
    let _ = fs::change_dir(b"/");
    if Signal::TERM.send(Pid::ANY).is_ok() {
        sys::sleep(Duration::from_secs(1));
    }
}
