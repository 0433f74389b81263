//! `linuxrc`: the first process of a machine, which is also `init` with no command.
//!
//! [`inittab`] reads the entries and [`launch`] starts one. The loop here keeps all signals blocked and sleeps until
//! one comes or an entry is due, so it can always be asked to [`shutdown`]. No error ends it, since the kernel would
//! panic.

pub mod inittab;
mod launch;
mod shutdown;

use std::time::Duration;

use super::ending::{self, Ending};
use super::init::INITTAB;
use crate::accounts::logins::{self, Kind, Record};
use crate::prelude::*;
use crate::sys::process::{self, Pid, WaitOptions};
use crate::sys::signal::{self, Signal, SignalSet};
use crate::sys::{self, Errno, Fd, fs, machine, session};
use crate::syslog::{self, Facility, Level};
use inittab::{Action, Entry};

pub static APPLET: Applet = Applet {
    names: &["linuxrc"],
    about: "As process 1, start and look after what /etc/inittab lists",
    usage: "[single]",
    notes: "A line is TERMINAL::ACTION:COMMAND. The actions are:\n\
            \x20 sysinit, wait, once  run it at boot, in this order, and wait for the first two\n\
            \x20 respawn, askfirst    keep it running; askfirst waits for Enter\n\
            \x20 ctrlaltdel           run it on SIGINT\n\
            \x20 shutdown             run it before the end\n\
            \x20 restart              shut down and become it on SIGQUIT\n\
            SIGHUP reads the file again. SIGUSR1, SIGUSR2 and SIGTERM halt, switch off and reboot.\n\
            SIGTSTP pauses respawning until SIGCONT. With 'single', only a shell is started.",
    // The kernel passes on the words of its own command line that it does not know.
    syntax: Syntax::Own,
    // It takes every signal and waits for any child.
    runs: Runs::OwnProcess,
    like: "busybox 1.35",
    ..applet!(main)
};

const WITHOUT_INITTAB: &[u8] =
    b"::sysinit:/etc/init.d/rcS\n::askfirst:-/bin/sh\n::ctrlaltdel:reboot\n::shutdown:swapoff -a\n::restart:init";
const SINGLE_USER: &[u8] = b"::respawn:-/bin/sh";

const POWER_FAILURE: Signal = Signal(30);

const AT_BOOT: &[Action] = &[Action::SysInit, Action::Wait, Action::Once, Action::Respawn, Action::AskFirst];
const KEPT_RUNNING: &[Action] = &[Action::Respawn, Action::AskFirst];

/// A command that ends sooner than this has failed to start.
const SHORT_LIFE: Duration = Duration::from_secs(5);
/// After this many short lives in a row, the time between starts doubles with each.
const TOLERATED_FAILURES: u32 = 5;
const LONGEST_PAUSE_SECONDS: u64 = 60;

/// An entry, and how it is doing.
struct Service {
    entry: Entry,
    running: Option<Pid>,
    started: Duration,
    /// When it is to be started next.
    due: Option<Duration>,
    failures: u32,
}

struct System {
    /// In the order that they start in.
    services: Vec<Service>,
    is_single_user: bool,
    is_paused: bool,
    has_booted: bool,
    /// Not in a container, whose file systems are also its host's.
    owns_machine: bool,
}

fn main(cx: &mut Context, args: Args) -> Result<Status> {
    if Pid::own() != Pid(1) {
        fail!("must be run as PID 1");
    }
    SignalSet::ALL.block();
    let _ = Signal::CHLD.set_action(signal::Action::Default);
    let _ = session::start();
    let _ = fs::change_dir(b"/");
    find_console(cx);
    let mut system = System {
        services: Vec::new(),
        is_single_user: matches!(args.operands(), [b"single" | b"-s" | b"1", ..]),
        is_paused: false,
        has_booted: false,
        // This turns Ctrl-Alt-Del into SIGINT, and only the machine's own first process can ask for that.
        owns_machine: machine::reboot(machine::RebootCommand::CadOff).is_ok(),
    };
    system.load(cx, AT_BOOT);
    loop {
        system.reap(cx);
        let pause = system.start_what_is_due(cx);
        match SignalSet::ALL.wait(pause) {
            Some(Signal::HUP) => system.load(cx, KEPT_RUNNING),
            Some(Signal::INT) => system.schedule(Action::CtrlAltDel),
            Some(Signal::TSTP) => system.is_paused = true,
            Some(Signal::CONT) => system.is_paused = false,
            Some(Signal::QUIT) => system.restart(cx),
            Some(POWER_FAILURE) => return system.end(cx, Ending::Halt),
            signal => {
                if let Some(ending) = Ending::ALL.into_iter().find(|ending| Some(ending.signal()) == signal) {
                    return system.end(cx, ending);
                }
            }
        }
    }
}

/// The kernel leaves the standard streams closed if the root had no `/dev/console`.
fn find_console(cx: &Context) {
    let named = cx.var("CONSOLE").or(cx.var("console"));
    if named.is_some_and(|path| launch::use_terminal(path).is_ok()) || Fd::STDERR.flags().is_ok() {
        return;
    }
    let _ = launch::use_terminal(b"/dev/console").or_else(|_| crate::daemon::discard_streams());
}

/// Tells both the console and the log.
fn announce(cx: &mut Context, level: Level, message: Error) {
    syslog::send(Facility::DAEMON, level, "init", format_args!("{}", message.details().message));
    cx.warn(message);
}

/// `login` becomes the user's shell, so only init sees the session end.
fn record_logout(pid: Pid) {
    let sessions = fs::read(logins::CURRENT).unwrap_or_default();
    if let Some(session) = logins::records(&sessions).find(|session| session.is_login() && session.pid == pid.0) {
        Record { kind: Kind::Dead, user: b"", host: b"", seconds: sys::Timestamp::now().seconds, ..session }.store();
    }
}

impl System {
    /// Reads the inittab. New entries start if their action is among `starting`, and those that are gone are ended.
    fn load(&mut self, cx: &mut Context, starting: &[Action]) {
        let text = match fs::read(INITTAB) {
            _ if self.is_single_user => SINGLE_USER.to_vec(),
            Ok(text) => text,
            Err(errno) => {
                if errno != Errno::NOENT {
                    announce(cx, Level::ERROR, file_error("cannot read", INITTAB, errno));
                }
                if !self.services.is_empty() {
                    return;
                }
                WITHOUT_INITTAB.to_vec()
            }
        };
        let (mut entries, errors) = inittab::parse(&text, INITTAB);
        for error in errors {
            announce(cx, Level::ERROR, error);
        }
        crate::sort::by(&mut entries, |a, b| (a.action as u8).cmp(&(b.action as u8)));
        let mut old = std::mem::take(&mut self.services);
        for entry in entries {
            let mut service = match old.iter().position(|service| service.entry == entry) {
                Some(index) => old.swap_remove(index),
                None => Service { entry, running: None, started: Duration::ZERO, due: None, failures: 0 },
            };
            // Whoever asks for a reload may have mended what made it fail.
            if service.running.is_none() && starting.contains(&service.entry.action) {
                service.due = Some(Duration::ZERO);
                service.failures = 0;
            }
            self.services.push(service);
        }
        for pid in old.iter().filter_map(|service| service.running) {
            let _ = Signal::TERM.send(pid);
        }
    }

    fn schedule(&mut self, action: Action) {
        for service in &mut self.services {
            if service.entry.action == action && service.running.is_none() {
                service.due = Some(Duration::ZERO);
            }
        }
    }

    /// Gives the time until the next one is due.
    fn start_what_is_due(&mut self, cx: &mut Context) -> Option<Duration> {
        let now = sys::monotonic();
        let mut is_booting = false;
        let mut next = None;
        for service in &mut self.services {
            // Ctrl-Alt-Del is the way out of a boot that hangs.
            if (is_booting || self.is_paused) && service.entry.action != Action::CtrlAltDel {
                continue;
            }
            if service.due.is_some_and(|due| due <= now) {
                service.start(cx, now);
            }
            is_booting |= service.running.is_some() && matches!(service.entry.action, Action::SysInit | Action::Wait);
            next = next.into_iter().chain(service.due).min();
        }
        // Only now is there a file to record it in.
        if !is_booting && !std::mem::replace(&mut self.has_booted, true) {
            ending::record(Kind::Boot, b"reboot");
        }
        next.map(|due| due.saturating_sub(now))
    }

    fn reap(&mut self, cx: &mut Context) {
        while let Ok(Some((pid, outcome))) = process::wait_with(Pid::ANY, WaitOptions::NOHANG) {
            if let Some(service) = self.services.iter_mut().find(|service| service.running == Some(pid)) {
                record_logout(pid);
                service.note_end(cx, outcome.status());
            }
        }
    }

    fn entries(&self, action: Action) -> Vec<&Entry> {
        self.services.iter().map(|service| &service.entry).filter(|entry| entry.action == action).collect()
    }

    fn end(&self, cx: &mut Context, ending: Ending) -> Result<Status> {
        shutdown::stop_everything(cx, &self.entries(Action::Shutdown));
        shutdown::end(cx, ending, self.owns_machine)
    }

    /// Shuts down and becomes the `restart` entry, if there is one.
    fn restart(&mut self, cx: &mut Context) {
        let Some(&successor) = self.entries(Action::Restart).first() else { return };
        shutdown::stop_everything(cx, &self.entries(Action::Shutdown));
        // The successor may be a script, for which blocked signals would stay blocked. Process 1 cannot die of them.
        SignalSet::EMPTY.set_as_mask();
        let failure = launch::exec(cx, successor);
        SignalSet::ALL.block();
        if let Err(error) = failure {
            cx.warn(error);
        }
        self.services.clear();
        self.load(cx, AT_BOOT);
    }
}

impl Service {
    fn start(&mut self, cx: &mut Context, now: Duration) {
        self.started = now;
        match launch::spawn(cx, &self.entry) {
            Ok(pid) => {
                self.running = Some(pid);
                self.due = None;
            }
            Err(error) => {
                announce(cx, Level::ERROR, error);
                self.due = Some(now + SHORT_LIFE);
            }
        }
    }

    fn note_end(&mut self, cx: &mut Context, status: Status) {
        self.running = None;
        if !KEPT_RUNNING.contains(&self.entry.action) {
            return;
        }
        let has_failed = sys::monotonic() < self.started + SHORT_LIFE;
        self.failures = if has_failed { self.failures.saturating_add(1) } else { 0 };
        let pause = 2_u64.saturating_pow(self.failures.saturating_sub(TOLERATED_FAILURES)).min(LONGEST_PAUSE_SECONDS);
        self.due = Some(self.started + Duration::from_secs(pause));
        let command = quoted(&self.entry.command);
        if self.failures == TOLERATED_FAILURES {
            announce(cx, Level::WARNING, error!("{command} is respawning too fast, so it will wait longer each time"));
        } else {
            syslog::send(
                Facility::DAEMON,
                Level::INFO,
                "init",
                format_args!("{command} ended with status {}", status.0),
            );
        }
    }
}
