//! The progress bar.

use std::time::Duration;

use crate::prelude::*;
use crate::sys::monotonic;

const INTERVAL: Duration = Duration::from_millis(200);
const BAR_WIDTH: u64 = 30;

pub struct Progress {
    total: Option<u64>,
    started: Duration,
    next_draw: Duration,
}

impl Progress {
    pub fn new(total: Option<u64>) -> Progress {
        Progress { total, started: monotonic(), next_draw: Duration::ZERO }
    }

    pub fn update(&mut self, cx: &mut Context, done: u64) {
        if monotonic() >= self.next_draw {
            self.next_draw = monotonic() + INTERVAL;
            self.draw(cx, done, "");
        }
    }

    pub fn finish(&self, cx: &mut Context, done: u64) {
        self.draw(cx, done, "\n");
    }

    fn draw(&self, cx: &mut Context, done: u64, end: &str) {
        let bar = self.total.map(|total| {
            let percent = done.saturating_mul(100).checked_div(total).map_or(100, |percent| percent.min(100));
            format!("{percent:3}% [{:1$}] ", "=".repeat((percent * BAR_WIDTH / 100) as usize), BAR_WIDTH as usize)
        });
        let kilobytes_a_second = done / ((monotonic() - self.started).as_millis() as u64).max(1);
        cx.say(format!("\r{}{done} bytes  {kilobytes_a_second} kB/s\x1b[K{end}", bar.unwrap_or_default()).as_bytes());
    }
}
