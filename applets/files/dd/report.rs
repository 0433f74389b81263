//! The counts that `dd` prints.

use std::time::Duration;

use super::operands::Report;
use crate::prelude::*;
use crate::sys;
use crate::text::printf::Spec;
use crate::text::push_fmt;

#[derive(Clone, Copy, Default)]
pub struct Records {
    pub whole: u64,
    pub partial: u64,
}

impl Records {
    pub fn count(&mut self, length: usize, block_size: usize) {
        *(if length == block_size { &mut self.whole } else { &mut self.partial }) += 1;
    }
}

pub struct Statistics {
    level: Report,
    pub read: Records,
    pub written: Records,
    pub bytes: u64,
    start: Duration,
    /// The second that the last line of progress was for, and its length.
    progress: (u64, usize),
    /// The counts could not be written.
    pub were_lost: bool,
}

impl Statistics {
    pub fn new(level: Report) -> Statistics {
        Statistics {
            level,
            read: Records::default(),
            written: Records::default(),
            bytes: 0,
            start: sys::monotonic(),
            progress: (0, 0),
            were_lost: false,
        }
    }

    pub fn show_progress(&mut self, cx: &mut Context) {
        if self.level == Report::Progress
            && let elapsed = sys::monotonic() - self.start
            && elapsed.as_secs() > self.progress.0
        {
            let mut line = vec![b'\r'];
            self.push_transfer(&mut line, elapsed, Spec::new(b'f', Some(0)));
            line.resize(line.len().max(self.progress.1), b' ');
            self.progress = (elapsed.as_secs(), line.len());
            cx.say(&line);
        }
    }

    pub fn print(&mut self, cx: &mut Context, truncated: u64) {
        if self.level == Report::None {
            return;
        }
        let mut text = if std::mem::take(&mut self.progress.1) > 0 { vec![b'\n'] } else { Vec::new() };
        for (Records { whole, partial }, way) in [(self.read, "in"), (self.written, "out")] {
            push_fmt(&mut text, format_args!("{whole}+{partial} records {way}\n"));
        }
        if truncated > 0 {
            push_fmt(
                &mut text,
                format_args!("{truncated} truncated record{}\n", if truncated == 1 { "" } else { "s" }),
            );
        }
        if self.level > Report::Records {
            self.push_transfer(&mut text, sys::monotonic() - self.start, Spec::new(b'g', None));
            text.push(b'\n');
        }
        let mut errors = cx.stderr();
        self.were_lost |= errors.write(&text).and_then(|()| errors.flush()).is_err();
    }

    fn push_transfer(&self, text: &mut Vec<u8>, elapsed: Duration, seconds: Spec) {
        let bytes = self.bytes;
        push_fmt(text, format_args!("{bytes} byte{}", if bytes == 1 { "" } else { "s" }));
        if bytes >= 1000 {
            text.extend_from_slice(b" (");
            push_scaled(text, bytes as f64, 1000.0, 10.0);
            if bytes >= 1024 {
                text.extend_from_slice(b", ");
                push_scaled(text, bytes as f64, 1024.0, 10.0);
            }
            text.push(b')');
        }
        text.extend_from_slice(b" copied, ");
        seconds.float(text, elapsed.as_secs_f64());
        text.extend_from_slice(b" s, ");
        push_scaled(text, bytes as f64 / elapsed.as_secs_f64().max(1e-9), 1000.0, 100.0);
        text.extend_from_slice(b"/s");
    }
}

/// Such as `1.5 kB` or `12 MiB`, rounded to the nearest. From `whole_from` on there is no decimal place.
pub fn push_scaled(text: &mut Vec<u8>, bytes: f64, base: f64, whole_from: f64) {
    let (mut amount, mut power) = (bytes / base, 0);
    while amount + 0.5 >= base && power < 5 {
        (amount, power) = (amount / base, power + 1);
    }
    Spec::new(b'f', Some(usize::from(amount + 0.05 < whole_from))).float(text, amount);
    let (letters, end) = if base == 1000.0 { (b"kMGTPE", "B") } else { (b"KMGTPE", "iB") };
    push_fmt(text, format_args!(" {}{end}", char::from(letters[power])));
}
