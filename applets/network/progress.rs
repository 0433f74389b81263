//! The progress bar of `wget` and `curl`.

use std::time::Duration;

use crate::prelude::*;
use crate::sys::monotonic;

const INTERVAL: Duration = Duration::from_millis(200);
const BAR_WIDTH: u64 = 30;

pub struct Progress {
    errors: Output,
    total: Option<u64>,
    /// What an earlier transfer left, which does not count for the speed.
    start: u64,
    done: u64,
    started: Duration,
    next_draw: Duration,
}

impl Progress {
    pub fn new(cx: &Context, start: u64, length: Option<u64>) -> Progress {
        let total = length.map(|length| length.saturating_add(start));
        Progress { errors: cx.stderr(), total, start, done: start, started: monotonic(), next_draw: Duration::ZERO }
    }

    pub fn advance(&mut self, count: usize) {
        self.done += count as u64;
        if monotonic() >= self.next_draw {
            self.next_draw = monotonic() + INTERVAL;
            self.draw("");
        }
    }

    fn draw(&mut self, end: &str) {
        let done = self.done;
        let bar = self.total.map(|total| {
            let percent = done.saturating_mul(100).checked_div(total).map_or(100, |percent| percent.min(100));
            format!("{percent:3}% [{:1$}] ", "=".repeat((percent * BAR_WIDTH / 100) as usize), BAR_WIDTH as usize)
        });
        let kilobytes_a_second = (done - self.start) / ((monotonic() - self.started).as_millis() as u64).max(1);
        // A bar that cannot be drawn is no reason to stop a transfer.
        let _ = write!(self.errors, "\r{}{done} bytes  {kilobytes_a_second} kB/s\x1b[K{end}", bar.unwrap_or_default());
        let _ = self.errors.flush();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.draw("\n");
    }
}
