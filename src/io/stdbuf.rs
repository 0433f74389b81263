//! The buffering that `stdbuf` has asked of this process.
//!
//! It is noted once, at start-up, so that calling an applet costs nothing more. Messages are never buffered,
//! whatever is asked.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::sys::Fd;
use crate::text::number;

const USUAL: usize = usize::MAX;
const BY_LINES: usize = usize::MAX - 1;

/// For standard input, output and error: a size, or one of the two above.
static MODES: [AtomicUsize; 3] = [const { AtomicUsize::new(USUAL) }; 3];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Lines,
    /// Zero is no buffer.
    Size(usize),
}

pub fn note(environment: &[&[u8]]) {
    for entry in environment {
        if let Some([letter, b'=', mode @ ..]) = entry.strip_prefix(b"_STDBUF_")
            && let Some(stream) = b"IOE".iter().position(|known| known == letter)
        {
            let size = number::digits(mode).and_then(|size| usize::try_from(size).ok());
            MODES[stream].store(if mode == b"L" { BY_LINES } else { size.unwrap_or(USUAL) }, Ordering::Relaxed);
        }
    }
}

/// What was asked for a standard stream.
pub fn mode_of(stream: Fd) -> Option<Mode> {
    match MODES.get(usize::try_from(stream.0).ok()?)?.load(Ordering::Relaxed) {
        USUAL => None,
        BY_LINES => Some(Mode::Lines),
        size => Some(Mode::Size(size)),
    }
}
