//! Telling a call's descriptors from its caller's, so that each process can close the other's when the two part.
//!
//! It is the caller's that are noted: a call may leave between getting a descriptor and noting it.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use crate::sys::Fd;
use crate::sys::layout::{Visibility, visibility};

const FIRST: i32 = Fd::STDERR.0 + 1;
const LIMIT: i32 = 1024;

/// A bit for each descriptor that was opened outside a call.
static CALLERS: [AtomicU32; LIMIT as usize / 32] = [const { AtomicU32::new(0) }; _];
/// The highest that the call is known to have opened.
static HIGHEST: AtomicI32 = AtomicI32::new(0);

fn place_of(fd: Fd) -> Option<(&'static AtomicU32, u32)> {
    let number = usize::try_from(fd.0).ok()?;
    Some((CALLERS.get(number / 32)?, 1 << (number % 32)))
}

fn is_callers(fd: Fd) -> bool {
    place_of(fd).is_some_and(|(word, bit)| word.load(Relaxed) & bit != 0)
}

pub fn note_opened(fd: Fd) {
    if super::is_running() {
        HIGHEST.fetch_max(fd.0, Relaxed);
        if fd.0 >= LIMIT - 1 {
            super::leave();
        }
    } else if let Some((word, bit)) = place_of(fd) {
        word.fetch_or(bit, Relaxed);
    }
}

pub fn note_closed(fd: Fd) {
    if let Some((word, bit)) = place_of(fd) {
        word.fetch_and(!bit, Relaxed);
    }
}

pub(super) fn start_call() {
    HIGHEST.store(0, Relaxed);
}

/// Calls `visit` on each descriptor that the call has open.
fn each_of_calls(visit: fn(Fd)) {
    /// Those that it had no time to note took the lowest free numbers, of which a pipe takes two.
    const MOST_UNNOTED: u32 = 2;
    let mut unused = 0;
    for fd in (FIRST..LIMIT).map(Fd).filter(|&fd| !is_callers(fd)) {
        match visibility(fd) {
            Visibility::Private => visit(fd),
            Visibility::Closed if fd.0 > HIGHEST.load(Relaxed) => unused += 1,
            _ => {}
        }
        if unused == MOST_UNNOTED {
            return;
        }
    }
}

/// In the caller's process, after the call has left.
pub(super) fn close_calls() {
    each_of_calls(|fd| _ = fd.close());
}

/// In the applet's process: closes all that the caller had opened for itself, apart from `kept`. The applet is then
/// the caller of any further call.
pub(super) fn take_over(kept: &[Fd]) {
    let callers: Vec<Fd> = (FIRST..LIMIT).map(Fd).filter(|&fd| is_callers(fd) && !kept.contains(&fd)).collect();
    each_of_calls(note_opened);
    for fd in callers.into_iter().filter(|&fd| visibility(fd) == Visibility::Private) {
        let _ = fd.close();
    }
}
