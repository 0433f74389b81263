//! Signals: their names, sending them, and what receiving one does.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use rustix::event::PollFlags;

use super::process::Pid;
use super::{Errno, Fd, Result, SavedErrno, call, check, ticker};

/// A signal's number. 0 is the signal that only checks for a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signal(pub i32);

const NAMES: &str = "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP \
                     TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH IO PWR SYS";
const FIRST_REAL_TIME: i32 = 34;

impl Signal {
    pub const HUP: Signal = Signal(libc::SIGHUP);
    pub const INT: Signal = Signal(libc::SIGINT);
    pub const QUIT: Signal = Signal(libc::SIGQUIT);
    pub const KILL: Signal = Signal(libc::SIGKILL);
    pub const USR1: Signal = Signal(libc::SIGUSR1);
    pub const USR2: Signal = Signal(libc::SIGUSR2);
    pub const PIPE: Signal = Signal(libc::SIGPIPE);
    pub const ALRM: Signal = Signal(libc::SIGALRM);
    pub const TERM: Signal = Signal(libc::SIGTERM);
    pub const CHLD: Signal = Signal(libc::SIGCHLD);
    pub const CONT: Signal = Signal(libc::SIGCONT);
    pub const STOP: Signal = Signal(libc::SIGSTOP);
    pub const TSTP: Signal = Signal(libc::SIGTSTP);
    pub const TTIN: Signal = Signal(libc::SIGTTIN);
    pub const TTOU: Signal = Signal(libc::SIGTTOU);
    pub const URG: Signal = Signal(libc::SIGURG);
    pub const WINCH: Signal = Signal(libc::SIGWINCH);
    /// Stands for a tick of the [`ticker`] among the caught signals. The C library keeps this number from programs.
    pub const TICK: Signal = Signal(32);
    pub const LAST: Signal = Signal(64);

    /// Every signal that has a name.
    pub fn all() -> impl Iterator<Item = Signal> {
        (1..=libc::SIGSYS).chain(FIRST_REAL_TIME..=Signal::LAST.0).map(Signal)
    }

    /// From a number, or a name in either case, with or without `SIG`.
    pub fn parse(text: &[u8]) -> Option<Signal> {
        if text.iter().all(u8::is_ascii_digit) {
            return str::from_utf8(text).ok()?.parse().ok().map(Signal).filter(|signal| signal.0 <= Signal::LAST.0);
        }
        let upper = text.to_ascii_uppercase();
        let name: &[u8] = match upper.strip_prefix(b"SIG").unwrap_or(&upper) {
            b"IOT" => b"ABRT",
            b"CLD" => b"CHLD",
            b"POLL" => b"IO",
            name => name,
        };
        Signal::all().find(|signal| signal.name().as_bytes() == name)
    }

    /// Without `SIG`. A signal with no name gives its number.
    pub fn name(self) -> String {
        match (self.0 - FIRST_REAL_TIME, Signal::LAST.0 - self.0) {
            (0, _) => "RTMIN".into(),
            (_, 0) => "RTMAX".into(),
            (above @ 1..=15, _) => format!("RTMIN+{above}"),
            (_, below @ 1..=14) => format!("RTMAX-{below}"),
            _ => NAMES.split(' ').nth((self.0 as usize).wrapping_sub(1)).map_or_else(|| self.0.to_string(), Into::into),
        }
    }

    /// Such as "Terminated".
    pub fn description(self) -> String {
        if self.0 >= FIRST_REAL_TIME {
            return format!("Real-time signal {}", self.0 - FIRST_REAL_TIME);
        }
        super::words::describe_signal(self.0).map_or_else(|| format!("Unknown signal {}", self.0), String::from)
    }

    /// Sends it to a process, or to a group if `target` is negative or zero.
    pub fn send(self, target: Pid) -> Result<()> {
        call::leave();
        // SAFETY: `kill` touches no memory.
        check(unsafe { libc::kill(target.0, self.0) }).map(drop)
    }

    /// Sets what receiving it does, and returns what it did.
    pub fn set_action(self, action: Action) -> Result<Action> {
        call::leave();
        if self == Signal::URG {
            ticker::disable();
        }
        match action {
            Action::Default => self.install(libc::SIG_DFL, 0),
            Action::Ignore => self.install(libc::SIG_IGN, 0),
            Action::Catch => {
                self.install(note_caught as extern "C" fn(i32, &libc::siginfo_t) as usize, libc::SA_SIGINFO)
            }
        }
    }

    pub fn action(self) -> Result<Action> {
        self.swap_action(None, 0)
    }

    pub(super) fn install(self, handler: usize, flags: i32) -> Result<Action> {
        let old = self.swap_action(Some(handler), flags)?;
        match handler {
            libc::SIG_DFL | libc::SIG_IGN => HANDLED.fetch_and(!SignalSet::bit(self), Ordering::Relaxed),
            _ => HANDLED.fetch_or(SignalSet::bit(self), Ordering::Relaxed),
        };
        Ok(old)
    }

    fn swap_action(self, handler: Option<usize>, flags: i32) -> Result<Action> {
        // SAFETY: each of rbox's handlers may run at any moment.
        Ok(match unsafe { super::handler::swap(self.0, handler, flags) }? {
            libc::SIG_DFL => Action::Default,
            libc::SIG_IGN => Action::Ignore,
            _ => Action::Catch,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Default,
    Ignore,
    /// Note it for [`take_caught`], and interrupt the system call under way.
    Catch,
}

/// Keeps a signal ignored until it is dropped.
pub struct Ignored {
    signal: Signal,
    pub before: Action,
}

impl Signal {
    pub fn ignore(self) -> Option<Ignored> {
        self.set_action(Action::Ignore).ok().map(|before| Ignored { signal: self, before })
    }
}

impl Drop for Ignored {
    fn drop(&mut self) {
        let _ = self.signal.set_action(self.before);
    }
}

static CAUGHT: AtomicU64 = AtomicU64::new(0);

/// Those that have a handler.
static HANDLED: AtomicU64 = AtomicU64::new(0);
/// Those that last came from the terminal, and so went to the whole process group.
static FROM_TERMINAL: AtomicU64 = AtomicU64::new(0);
static IS_ANY_NEW: AtomicBool = AtomicBool::new(false);

extern "C" fn note_caught(number: i32, details: &libc::siginfo_t) {
    let _errno = SavedErrno::new();
    match details.si_code {
        libc::SI_KERNEL => FROM_TERMINAL.fetch_or(SignalSet::bit(Signal(number)), Ordering::Relaxed),
        _ => FROM_TERMINAL.fetch_and(!SignalSet::bit(Signal(number)), Ordering::Relaxed),
    };
    note(Signal(number));
    ticker::remind();
}

pub(super) fn note(signal: Signal) {
    CAUGHT.fetch_or(SignalSet::bit(signal), Ordering::Relaxed);
    IS_ANY_NEW.store(true, Ordering::Relaxed);
}

/// Says that the signals caught so far are about to be looked at, even if some must then wait.
pub fn heed() {
    IS_ANY_NEW.store(false, Ordering::Relaxed);
}

/// Whether one has been caught since [`heed`], and is still to be taken.
pub fn is_any_unheeded() -> bool {
    IS_ANY_NEW.load(Ordering::Relaxed) && !caught().is_empty()
}

/// Those of the [`caught`] signals that the terminal sent.
pub fn caught_from_terminal() -> SignalSet {
    SignalSet(caught().0 & FROM_TERMINAL.load(Ordering::Relaxed))
}

/// Gives `others` and the signals that have handlers their default actions. It changes no memory.
pub(super) fn reset_actions(others: SignalSet) {
    for signal in SignalSet(HANDLED.load(Ordering::Relaxed) | others.0).iter() {
        let _ = signal.swap_action(Some(libc::SIG_DFL), 0);
    }
}

/// Leaves the signals as starting a program would.
pub fn forget_handlers() {
    ticker::disable();
    reset_actions(SignalSet::EMPTY);
    HANDLED.store(0, Ordering::Relaxed);
    take_caught(SignalSet::ALL);
}

/// The signals caught and not yet taken.
#[inline]
pub fn caught() -> SignalSet {
    SignalSet(CAUGHT.load(Ordering::Relaxed))
}

/// Takes those of `wanted` that were caught.
pub fn take_caught(wanted: SignalSet) -> SignalSet {
    SignalSet(CAUGHT.fetch_and(!wanted.0, Ordering::Relaxed) & wanted.0)
}

/// A set of signals, laid out as the kernel's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SignalSet(pub(super) u64);

impl SignalSet {
    pub const EMPTY: SignalSet = SignalSet(0);
    pub const ALL: SignalSet = SignalSet(u64::MAX);

    pub fn of(signals: &[Signal]) -> SignalSet {
        signals.iter().fold(SignalSet::EMPTY, |set, &signal| set.with(signal))
    }

    fn bit(signal: Signal) -> u64 {
        1_u64.checked_shl((signal.0 as u32).wrapping_sub(1)).unwrap_or(0)
    }

    pub fn with(self, signal: Signal) -> SignalSet {
        SignalSet(self.0 | SignalSet::bit(signal))
    }

    pub fn without(self, signal: Signal) -> SignalSet {
        SignalSet(self.0 & !SignalSet::bit(signal))
    }

    pub fn contains(self, signal: Signal) -> bool {
        self.0 & SignalSet::bit(signal) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(self) -> impl Iterator<Item = Signal> {
        (1..=Signal::LAST.0).map(Signal).filter(move |&signal| self.contains(signal))
    }

    /// Blocks these as well, and returns what was blocked.
    pub fn block(self) -> SignalSet {
        call::leave();
        self.change_mask(libc::SIG_BLOCK)
    }

    /// Blocks exactly these, and returns what was blocked.
    pub fn set_as_mask(self) -> SignalSet {
        call::leave();
        self.change_mask(libc::SIG_SETMASK)
    }

    fn change_mask(self, how: i32) -> SignalSet {
        let mut old = SignalSet::EMPTY;
        // SAFETY: both sets are valid for the size that is passed.
        unsafe { libc::syscall(libc::SYS_rt_sigprocmask, how, &raw const self.0, &raw mut old.0, size_of::<u64>()) };
        old
    }

    /// Sleeps, with exactly these blocked, until a signal is caught.
    pub fn suspend(self) {
        // SAFETY: the set is valid for the size that is passed.
        unsafe { libc::syscall(libc::SYS_rt_sigsuspend, &raw const self.0, size_of::<u64>()) };
    }

    /// Waits for one of these, which must be blocked. `None` if time ran out.
    pub fn wait(self, timeout: Option<Duration>) -> Option<Signal> {
        let timeout = timeout.map(super::clock::OriginalTime::timeout);
        let timeout = timeout.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
        loop {
            // SAFETY: the set is valid for the size that is passed, and the other pointers are valid or null.
            let got = unsafe {
                libc::syscall(libc::SYS_rt_sigtimedwait, &raw const self.0, 0_usize, timeout, size_of::<u64>())
            };
            match check(got as i32) {
                Err(Errno::INTR) => {}
                outcome => return outcome.ok().map(Signal),
            }
        }
    }
}

/// Holds signals back until it is dropped.
pub struct Blocked(SignalSet);

pub fn block_all() -> Blocked {
    Blocked(SignalSet::ALL.change_mask(libc::SIG_BLOCK))
}

impl Drop for Blocked {
    fn drop(&mut self) {
        self.unblock();
    }
}

impl Blocked {
    /// For a child that shares its parent's memory, and so must drop nothing.
    pub(super) fn unblock(&self) {
        self.0.change_mask(libc::SIG_SETMASK);
    }
}

/// Waits until reading `fd` would not block, and gives false if time runs out. A signal gives EINTR, and so does
/// `has_come`, which is asked when no signal can slip in between it and the sleep.
pub fn await_input(fd: Fd, timeout: Option<Duration>, has_come: &dyn Fn() -> bool) -> Result<bool> {
    if !has_come() && !fd.poll(PollFlags::IN, Some(Duration::ZERO))?.is_empty() {
        return Ok(true);
    }
    let blocked = block_all();
    if has_come() {
        return Err(Errno::INTR);
    }
    let mut watched = libc::pollfd { fd: fd.0, events: libc::POLLIN, revents: 0 };
    let mut timeout = timeout.map(super::clock::OriginalTime::timeout);
    let timeout = timeout.as_mut().map_or(std::ptr::null_mut(), std::ptr::from_mut);
    let usual_mask = &raw const blocked.0.0;
    // SAFETY: the entry and the mask are valid for the sizes that are passed, and the timeout is valid or null.
    let ready =
        unsafe { libc::syscall(libc::SYS_ppoll, &raw mut watched, 1_usize, timeout, usual_mask, size_of::<u64>()) };
    check(ready as i32).map(|count| count > 0)
}
