//! A timer that keeps the shell from being held up for more than a few milliseconds.
//!
//! It runs only while there is something to watch, and a tick does three things:
//! - it makes an old [`call`] leave;
//! - while the shell is [busy](set_busy) with a subshell that has no process, it counts as [`Signal::TICK`];
//! - while a caught signal is [unheeded](signal::heed), it interrupts whatever system call the shell is in. So a signal
//!   that comes just before a wait does not have to wait too.
//!
//! Its signal is SIGURG, which does nothing by default. Neither a child nor a program inherits the timer.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use super::call;
use super::signal::{self, Action, Signal, SignalSet};

/// A subshell or a call gets a process after one to two of these, of which a fork is then a small part.
pub const PERIOD: Duration = Duration::from_millis(3);

const NO_TIMER: i32 = -1;

/// The period in use. 0 while the ticker cannot be used.
static MICROS: AtomicU32 = AtomicU32::new(0);
static TIMER: AtomicI32 = AtomicI32::new(NO_TIMER);
/// A tick comes within a period.
static IS_SET: AtomicBool = AtomicBool::new(false);
static TICKS: AtomicU32 = AtomicU32::new(0);
static IS_BUSY: AtomicBool = AtomicBool::new(false);
/// A tick makes a system call fail with EINTR, instead of starting again.
static INTERRUPTS: AtomicBool = AtomicBool::new(false);
/// The ticks in a row that have found a signal unheeded.
static REMINDERS: AtomicU32 = AtomicU32::new(0);
static USUAL_MASK: AtomicU64 = AtomicU64::new(0);

/// A moment, in ticks.
#[derive(Clone, Copy)]
pub struct Tick(pub(super) u32);

impl Tick {
    #[inline]
    pub fn now() -> Tick {
        Tick(TICKS.load(Relaxed))
    }

    /// Whether at least a whole period has passed since.
    #[inline]
    pub fn is_old(self) -> bool {
        Tick::now().0.wrapping_sub(self.0) >= 2
    }
}

/// Lets the ticker be used. The process must keep its signal mask from now on, apart from short moments.
pub fn enable(period: Duration) {
    let mask = SignalSet::EMPTY.block();
    USUAL_MASK.store(mask.0, Relaxed);
    if !mask.contains(Signal::URG) {
        MICROS.store(period.subsec_micros(), Relaxed);
    }
}

/// For good, since its signal is wanted for something else.
pub(super) fn disable() {
    MICROS.store(0, Relaxed);
    let timer = TIMER.load(Relaxed);
    if timer != NO_TIMER {
        // SAFETY: `timer_delete` touches no memory.
        unsafe { libc::syscall(libc::SYS_timer_delete, timer) };
    }
    forget_timer();
}

/// In a new process.
pub(super) fn forget_timer() {
    TIMER.store(NO_TIMER, Relaxed);
    IS_SET.store(false, Relaxed);
    IS_BUSY.store(false, Relaxed);
}

pub(super) fn usual_mask() -> SignalSet {
    SignalSet(USUAL_MASK.load(Relaxed))
}

/// Sees to it that a tick comes within a period. False if none can.
#[inline]
pub fn start() -> bool {
    IS_SET.load(Relaxed) || set(0)
}

/// While it is busy, the shell gets a [`Signal::TICK`] in each period.
#[inline]
pub fn set_busy(is_busy: bool) {
    IS_BUSY.store(is_busy, Relaxed);
    if is_busy {
        start();
    }
}

/// An applet does not expect its system calls to be interrupted.
pub(super) fn stop_interrupting() {
    if INTERRUPTS.load(Relaxed) {
        install(false);
    }
}

/// Asks for a tick after the period has been doubled so many times.
#[cold]
fn set(doublings: u32) -> bool {
    let micros = MICROS.load(Relaxed) << doublings;
    if micros == 0 || TIMER.load(Relaxed) == NO_TIMER && !create() {
        return false;
    }
    IS_SET.store(doublings == 0, Relaxed);
    // No interval, and then the delay, in the layout that the oldest kernels know.
    let times: [libc::c_long; 4] = [0, 0, (micros / 1_000_000) as _, (micros % 1_000_000 * 1000) as _];
    // SAFETY: `times` is as large as the kernel's `itimerspec`, and the old value is not asked for.
    unsafe { libc::syscall(libc::SYS_timer_settime, TIMER.load(Relaxed), 0, times.as_ptr(), 0_usize) == 0 }
}

fn create() -> bool {
    // SAFETY: all zeroes is a valid `sigevent`.
    let mut event: libc::sigevent = unsafe { std::mem::zeroed() };
    event.sigev_notify = libc::SIGEV_SIGNAL;
    event.sigev_signo = Signal::URG.0;
    let mut timer = NO_TIMER;
    // A signal that was ignored from the start must be so in children too.
    let is_made = Signal::URG.action() != Ok(Action::Ignore)
        // SAFETY: both pointers are valid, and the kernel's ids of timers are `int`s.
        && unsafe { libc::syscall(libc::SYS_timer_create, libc::CLOCK_MONOTONIC, &raw const event, &raw mut timer) } == 0;
    if is_made {
        TIMER.store(timer, Relaxed);
        install(false);
    } else {
        MICROS.store(0, Relaxed);
    }
    is_made
}

fn install(interrupts: bool) {
    INTERRUPTS.store(interrupts, Relaxed);
    let _ = Signal::URG.install(on_tick as extern "C" fn(i32) as usize, if interrupts { 0 } else { libc::SA_RESTART });
}

extern "C" fn on_tick(_: i32) {
    /// A shell that heeds nothing is then reminded every few seconds.
    const MOST_DOUBLINGS: u32 = 10;
    let _errno = super::SavedErrno::new();
    IS_SET.store(false, Relaxed);
    TICKS.fetch_add(1, Relaxed);
    let (is_busy, is_unheeded) = (IS_BUSY.load(Relaxed), signal::is_any_unheeded());
    if is_busy {
        signal::note(Signal::TICK);
    }
    if call::is_under_way() {
        set(0);
        return call::leave_if_old();
    }
    if !is_unheeded {
        REMINDERS.store(0, Relaxed);
    } else if !INTERRUPTS.load(Relaxed) {
        install(true);
    }
    if is_busy {
        set(0);
    } else if is_unheeded {
        set(REMINDERS.fetch_add(1, Relaxed).min(MOST_DOUBLINGS));
    }
}

/// A signal has just been caught.
pub(super) fn remind() {
    REMINDERS.store(0, Relaxed);
    start();
}
