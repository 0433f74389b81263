//! The text that is paged: a file, read where it is looked at, or a pipe, kept in memory as it comes.

use std::ops::Range;
use std::time::Duration;

use crate::prelude::*;
use crate::sys::{Errno, Fd, PollFlags};

/// A line is cut at each multiple of this that has no newline in the block before it. So no line is longer than
/// two blocks, and its start can be found from its end.
const BLOCK: u64 = 64 << 10;

pub struct Document {
    input: Input,
    /// All of a pipe so far, or the part of a file that was last looked at.
    held: Vec<u8>,
    held_from: u64,
    /// That of a file. A pipe has none.
    size: Option<u64>,
    /// A pipe may yet bring more.
    is_open: bool,
    most_held: u64,
    /// An offset, and the number of newlines before it.
    counted: (u64, u64),
}

impl Document {
    pub fn open(cx: &Context, path: &[u8]) -> Result<Document> {
        let input = cx.open(path)?;
        if input.metadata().is_some_and(|file| file.is_dir()) {
            fail!("{} is a directory", name(path));
        }
        if path == b"-" && input.descriptor().is_some_and(Fd::is_terminal) {
            fail_usage!("Missing filename");
        }
        // Files under /proc and /sys do not tell their true size, and standard input may have been read from.
        let size = input.metadata().filter(|file| file.blocks > 0 || file.size > BLOCK).and(input.file_size());
        let size = size.filter(|_| path != b"-");
        let most_held = crate::limits::memory_limit().min(usize::MAX as u64 / 2) / 2;
        Ok(Document {
            input,
            held: Vec::new(),
            held_from: 0,
            size,
            is_open: size.is_none(),
            most_held,
            counted: (0, 0),
        })
    }

    pub fn name(&self) -> &[u8] {
        self.input.name()
    }

    /// How much there is so far.
    pub fn length(&self) -> u64 {
        self.size.unwrap_or(self.held.len() as u64)
    }

    /// What to wait on for more, until a pipe has ended.
    pub fn pipe(&self) -> Option<Fd> {
        self.input.descriptor().filter(|_| self.is_open)
    }

    /// Takes in what a pipe brings within `patience`, and tells whether it brought anything.
    pub fn fetch(&mut self, patience: Option<Duration>) -> Result<bool> {
        let Some(pipe) = self.pipe() else { return Ok(false) };
        if !pipe.poll(PollFlags::IN, patience).is_ok_and(|state| !state.is_empty()) {
            return Ok(false);
        }
        let has_room = self.length() < self.most_held;
        let count = if has_room { pipe.read_onto(&mut self.held, BLOCK as usize) } else { Err(Errno::NOMEM) };
        self.is_open = count.is_ok_and(|count| count > 0);
        count.map(|count| count > 0).map_err(|errno| self.input.error(errno))
    }

    /// Looks at a file's size again, since it may have grown or been cut.
    pub fn refresh(&mut self) {
        let Some(now) = self.input.descriptor().and_then(|file| file.metadata().ok()) else { return };
        let Some(size) = self.size else {
            // A file that was empty is read like a pipe, which this starts again.
            self.is_open |= now.size > self.length();
            return;
        };
        if now.size < size {
            self.counted = (0, 0);
        }
        self.size = Some(now.size);
        self.held.clear();
    }

    /// As much of `range` as there is.
    pub fn bytes(&mut self, range: Range<u64>) -> Result<&[u8]> {
        let end = range.end.min(self.length());
        let start = range.start.min(end);
        let is_held = start >= self.held_from && end <= self.held_from + self.held.len() as u64;
        if let Some(file) = self.input.descriptor().filter(|_| !is_held) {
            self.held.clear();
            self.held_from = start.saturating_sub(2 * BLOCK);
            let wanted = (end + BLOCK - self.held_from) as usize;
            if let Err(errno) = file.read_onto_at(&mut self.held, wanted, self.held_from) {
                return Err(self.input.error(errno));
            }
            let reached = self.held_from + self.held.len() as u64;
            if reached < end {
                self.size = Some(reached);
            }
        }
        let place = |offset: u64| ((offset - self.held_from) as usize).min(self.held.len());
        Ok(&self.held[place(start)..place(end)])
    }

    /// The line that starts at `start`, with its newline. It is empty at the end.
    pub fn line(&mut self, start: u64) -> Result<&[u8]> {
        let text = self.bytes(start..(start.div_ceil(BLOCK) + 1) * BLOCK)?;
        Ok(&text[..memchr::memchr(b'\n', text).map_or(text.len(), |newline| newline + 1)])
    }

    /// The start of the line that holds `offset`.
    pub fn line_start(&mut self, offset: u64) -> Result<u64> {
        let from = (offset / BLOCK).saturating_sub(1) * BLOCK;
        let newline = memchr::memrchr(b'\n', self.bytes(from..offset)?);
        Ok(newline.map_or(offset / BLOCK * BLOCK, |newline| from + newline as u64 + 1))
    }

    /// The number of the line that holds `offset`, from 1.
    pub fn line_number(&mut self, offset: u64) -> Result<u64> {
        if offset < self.counted.0 / 2 {
            self.counted = (0, 0);
        }
        while self.counted.0 != offset {
            let (at, newlines) = self.counted;
            let next = offset.clamp(at.saturating_sub(16 * BLOCK), at + 16 * BLOCK);
            let between = memchr::memchr_iter(b'\n', self.bytes(at.min(next)..at.max(next))?).count() as u64;
            self.counted = (next, if next > at { newlines + between } else { newlines.saturating_sub(between) });
        }
        Ok(self.counted.1 + 1)
    }

    /// Goes on from `start`, where line `number` starts or goes on, towards line `wanted`, for a bounded stretch.
    pub fn skip_lines(&mut self, start: u64, number: &mut u64, wanted: u64) -> Result<u64> {
        let text = self.bytes(start..start + 16 * BLOCK)?;
        for newline in memchr::memchr_iter(b'\n', text) {
            *number += 1;
            if *number == wanted {
                return Ok(start + newline as u64 + 1);
            }
        }
        Ok(start + text.len() as u64)
    }
}
