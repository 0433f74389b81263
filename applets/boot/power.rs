//! `poweroff` and `reboot`.

use crate::prelude::*;
use crate::sys::machine::{RebootCommand, reboot};
use crate::sys::process::Pid;
use crate::sys::signal::Signal;
use crate::sys::{self, credentials, fs, storage};

options! {
    Opt:
    Force("-f --force", "do not ask processes to end first"),
    NoSync("-n --no-sync", "do not write out the caches"),
}

pub static APPLET: Applet = Applet {
    names: &["poweroff", "reboot"],
    about: "End all processes, write out the caches, and switch the machine off or restart it",
    usage: "[OPTION]...",
    // It signals every other process.
    runs: Runs::OwnProcess,
    like: "",
    ..applet!(main)
};

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    args.operands_between(0, 0)?;
    if !may_reboot() {
        return Err(error!("Operation not permitted").hint("this needs root, and in a container CAP_SYS_BOOT"));
    }
    if !args.has(Opt::Force) {
        end_other_processes();
    }
    if !args.has(Opt::NoSync) {
        storage::sync_everything();
    }
    reboot(if cx.name == "reboot" { RebootCommand::Restart } else { RebootCommand::PowerOff })?;
    Ok(Status::SUCCESS)
}

/// Checked first, so that nothing is ended for a call that will be refused.
fn may_reboot() -> bool {
    credentials::has_capability(credentials::CapabilitySet::SYS_BOOT)
}

fn end_other_processes() {
    const EVERYONE: Pid = Pid(-1);
    // The terminal hangs up when its shell ends.
    let _ = Signal::HUP.set_action(sys::signal::Action::Ignore);
    let _ = fs::change_dir(b"/");
    if Signal::TERM.send(EVERYONE).is_ok() {
        sys::sleep(std::time::Duration::from_secs(1));
    }
}
