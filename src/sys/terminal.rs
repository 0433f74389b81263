//! Terminals: their modes, their size and who is in their foreground.

use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use rustix::termios;
pub use rustix::termios::{
    ControlModes, InputModes, LocalModes, OptionalActions as When, OutputModes, SpecialCodeIndex, Termios as Modes,
};

use super::process::Pid;
use super::{Errno, Fd, Result};

/// Terminals that have colours even if `LS_COLORS` and `COLORTERM` do not say so.
pub const COLOUR_TERMINALS: &str = "*color* *direct* ansi con[0-9]*x[0-9]* cons25 console cygwin dtterm Eterm gnome hurd jfbterm \
    konsole kterm linux linux-c mlterm putty rxvt* screen* st terminator tmux* vt100 xterm*";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

/// `None` if it is no terminal, or nobody has told it its size.
pub fn size(terminal: Fd) -> Option<Size> {
    let size = termios::tcgetwinsize(terminal).ok().filter(|size| size.ws_col > 0)?;
    Some(Size { columns: size.ws_col, rows: size.ws_row })
}

pub fn name(terminal: Fd) -> Result<Vec<u8>> {
    termios::ttyname(terminal, Vec::new()).map(|name| name.into_bytes())
}

pub fn modes(terminal: Fd) -> Result<Modes> {
    termios::tcgetattr(terminal)
}

pub fn set_modes(terminal: Fd, when: When, modes: &Modes) -> Result<()> {
    termios::tcsetattr(terminal, when, modes)
}

pub fn foreground_group(terminal: Fd) -> Result<Pid> {
    termios::tcgetpgrp(terminal).map(|group| Pid(group.as_raw_pid()))
}

pub fn set_foreground_group(terminal: Fd, group: Pid) -> Result<()> {
    termios::tcsetpgrp(terminal, rustix::process::Pid::from_raw(group.0).ok_or(Errno::INVAL)?)
}

/// The signals that a crash raises. They end even process 1.
const CRASHES: [i32; 5] = [libc::SIGABRT, libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE];
/// The others that end a process, of those that anyone sends.
const ENDINGS: [i32; 10] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGPIPE,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
    libc::SIGXFSZ,
];

struct Plan {
    /// A forked child inherits the handler, but the terminal is not its own to restore.
    owner: Pid,
    input: Fd,
    modes: Option<Modes>,
    output: Fd,
    farewell: &'static [u8],
    /// Called through here, so that a build in which nothing makes a plan does not link it.
    carry_out: fn(&Plan),
}

static PLAN: AtomicPtr<Plan> = AtomicPtr::new(ptr::null_mut());

/// While this lives, a signal or a crash that ends the process restores a terminal first.
pub struct Rescue {
    plan: *mut Plan,
    /// The plan of an older one, which holds again after this.
    outer: *mut Plan,
}

impl Rescue {
    /// Signals that are caught or ignored stay so.
    pub fn arm(input: Fd, modes: Option<Modes>, output: Fd, farewell: &'static [u8]) -> Rescue {
        let plan = Box::into_raw(Box::new(Plan { owner: Pid::own(), input, modes, output, farewell, carry_out }));
        let outer = PLAN.swap(plan, Ordering::SeqCst);
        exchange_handlers(libc::SIG_DFL, rescue_handler());
        Rescue { plan, outer }
    }
}

impl Drop for Rescue {
    fn drop(&mut self) {
        PLAN.store(self.outer, Ordering::SeqCst);
        if self.outer.is_null() {
            exchange_handlers(rescue_handler(), libc::SIG_DFL);
        }
        // SAFETY: it came from `Box::into_raw`, and no handler can find it any more.
        drop(unsafe { Box::from_raw(self.plan) });
    }
}

fn rescue_handler() -> libc::sighandler_t {
    restore_and_die as extern "C" fn(i32) as libc::sighandler_t
}

/// Gives `new` to each fatal signal that has the handler `old`.
fn exchange_handlers(old: libc::sighandler_t, new: libc::sighandler_t) {
    let endings = if Pid::own() == Pid(1) { &[][..] } else { &ENDINGS };
    for &signal in CRASHES.iter().chain(endings) {
        // SAFETY: all zeroes is a valid `sigaction`, the pointers are valid or null, and the handler makes only
        // system calls.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            if libc::sigaction(signal, ptr::null(), &mut action) == 0 && action.sa_sigaction == old {
                action.sa_sigaction = new;
                action.sa_flags = if new == libc::SIG_DFL { 0 } else { libc::SA_RESETHAND };
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

extern "C" fn restore_and_die(signal: i32) {
    rescue();
    // SAFETY: `kill` touches no memory. The signal has its default action again, and arrives when this returns.
    unsafe { libc::kill(Pid::own().0, signal) };
}

/// Restores the terminal that a [`Rescue`] guards, for a process that is about to end without dropping it.
pub fn rescue() {
    // SAFETY: a plan is freed only after it has left `PLAN`, by the one thread that uses the terminal.
    if let Some(plan) = unsafe { PLAN.load(Ordering::SeqCst).as_ref() } {
        (plan.carry_out)(plan);
    }
}

fn carry_out(plan: &Plan) {
    // From the background, setting the modes would stop the process instead.
    let is_in_background = foreground_group(plan.input).is_ok_and(|group| group != Pid::own_group());
    if plan.owner != Pid::own() || is_in_background {
        return;
    }
    if let Some(modes) = &plan.modes {
        let _ = set_modes(plan.input, When::Now, modes);
    }
    let _ = plan.output.write_once(plan.farewell);
}
