//! Terminals: their modes, their size and who is in their foreground.

use std::ptr;
use std::sync::atomic::{AtomicPtr, Ordering};

use rustix::termios;
pub use rustix::termios::{
    ControlModes, InputModes, LocalModes, OptionalActions as When, OutputModes, SpecialCodeIndex, Termios as Modes,
};

use super::process::Pid;
use super::{Errno, Fd, Result, check, retry};

/// Terminals that have colours even if `LS_COLORS` and `COLORTERM` do not say so.
pub const COLOUR_TERMINALS: &str = "*color* *direct* ansi con[0-9]*x[0-9]* cons25 console cygwin dtterm Eterm gnome hurd jfbterm \
    konsole kterm linux linux-c mlterm putty rxvt* screen* st terminator tmux* vt100 xterm*";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

/// `None` if it is no terminal, or nobody has told it its size.
pub fn size(terminal: Fd) -> Option<Size> {
    stated_size(terminal).ok().filter(|size| size.columns > 0)
}

/// It is 0 by 0 until someone has set it.
pub fn stated_size(terminal: Fd) -> Result<Size> {
    termios::tcgetwinsize(terminal).map(|size| Size { columns: size.ws_col, rows: size.ws_row })
}

pub fn set_size(terminal: Fd, size: Size) -> Result<()> {
    let old = termios::tcgetwinsize(terminal)?;
    termios::tcsetwinsize(terminal, termios::Winsize { ws_col: size.columns, ws_row: size.rows, ..old })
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

/// The bits of [`Settings::flags`].
pub mod flag {
    pub use libc::{
        BRKINT, BSDLY, CLOCAL, CMSPAR, CRDLY, CREAD, CRTSCTS, CSIZE, CSTOPB, ECHO, ECHOCTL, ECHOE, ECHOK, ECHOKE,
        ECHONL, ECHOPRT, EXTPROC, FFDLY, FLUSHO, HUPCL, ICANON, ICRNL, IEXTEN, IGNBRK, IGNCR, IGNPAR, IMAXBEL, INLCR,
        INPCK, ISIG, ISTRIP, IUTF8, IXANY, IXOFF, IXON, NLDLY, NOFLSH, OCRNL, OFDEL, OFILL, OLCUC, ONLCR, ONLRET,
        ONOCR, OPOST, PARENB, PARMRK, PARODD, TABDLY, TOSTOP, VTDLY,
    };
    pub const IUCLC: u32 = super::InputModes::IUCLC.bits();
    pub const XCASE: u32 = super::LocalModes::XCASE.bits();
}

/// The indices of [`Settings::characters`].
pub mod special {
    pub use libc::{
        VDISCARD, VEOF, VEOL, VEOL2, VERASE, VINTR, VKILL, VLNEXT, VMIN, VQUIT, VREPRINT, VSTART, VSTOP, VSUSP, VSWTC,
        VTIME, VWERASE,
    };
}

/// The same as [`Modes`] in plain numbers, for `stty`. It starts as the kernel's `termios` does, and is longer.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Settings {
    /// For input, output, control and the line editor.
    pub flags: [u32; 4],
    pub line: u8,
    pub characters: [u8; 32],
}

const CONTROL_FLAGS: usize = 2;
/// The first sixteen have their index as their code, and the rest count on from `CBAUDEX`.
const SPEEDS: [u32; 31] = [
    0, 50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400, 57600, 115_200, 230_400,
    460_800, 500_000, 576_000, 921_600, 1_000_000, 1_152_000, 1_500_000, 2_000_000, 2_500_000, 3_000_000, 3_500_000,
    4_000_000,
];

impl Settings {
    pub fn of(terminal: Fd) -> Result<Settings> {
        let mut settings = Settings::default();
        // SAFETY: the kernel writes its `termios`, which is shorter than `settings` and has no invalid value.
        check(unsafe { libc::ioctl(terminal.0, libc::TCGETS, &raw mut settings) }).map(|_| settings)
    }

    pub fn apply(&self, terminal: Fd, when: When) -> Result<()> {
        let request = if when == When::Now { libc::TCSETS } else { libc::TCSETSW };
        // SAFETY: the kernel reads its `termios`, which is shorter than `self`.
        retry(|| check(unsafe { libc::ioctl(terminal.0, request, ptr::from_ref(self)) })).map(drop)
    }

    /// In baud, or 0 for a speed that has no code.
    pub fn speed(&self) -> u32 {
        let code = self.flags[CONTROL_FLAGS] & libc::CBAUD;
        let index = if code > libc::CBAUDEX { code - libc::CBAUDEX + 15 } else { code };
        SPEEDS.get(index as usize).copied().unwrap_or(0)
    }

    /// `None` for a speed that has no code.
    pub fn set_speed(&mut self, baud: u32) -> Option<()> {
        let index = SPEEDS.iter().position(|&known| known == baud)? as u32;
        let code = if index > 15 { libc::CBAUDEX + index - 15 } else { index };
        self.flags[CONTROL_FLAGS] = self.flags[CONTROL_FLAGS] & !libc::CBAUD | code;
        Some(())
    }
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
