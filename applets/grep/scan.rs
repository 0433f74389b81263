//! Selects the lines of one file, a chunk at a time, and decides which lines around them are printed.

use super::printer::{Place, Printer, Role};
use super::settings::{Binary, Report, Settings};
use crate::prelude::*;
use crate::vector::tally::occurrences;
use std::ops::Range;

/// What became of a file, apart from its output.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// Exact with `-c` and `-m`. Otherwise all that matters is whether it is zero.
    pub selected: u64,
    pub has_nul: bool,
    /// Lines were selected but not printed, because the file is binary.
    pub is_binary_match: bool,
    /// A group of lines was begun.
    pub has_group: bool,
}

pub struct Scan<'a> {
    pub printer: Printer<'a>,
    pub outcome: Outcome,
    /// Where the next chunk starts. Lines are counted, from 0, only if they are numbered.
    pub next: Place,
    /// The offset after the last selected line.
    pub selected_end: u64,
    /// An earlier file had selected lines, so the first group needs a separator too.
    pub follows_group: bool,
    settings: &'a Settings<'a>,
    /// How many more lines may be selected.
    remaining: u64,
    /// How many lines are still to be printed after the last selected one.
    owed: u64,
    /// The offset after the last line that was printed.
    printed_end: Option<u64>,
    /// The unprinted lines before this chunk that may yet be needed as context, and how many they are.
    history: (Vec<u8>, u64),
}

/// Whole lines, and how far they have been dealt with.
struct Chunk<'t> {
    text: &'t [u8],
    start: Place,
    /// Nothing before this is printed any more.
    passed: usize,
    /// Lines have been counted up to this position, which has this number.
    counted: (usize, u64),
}

impl<'a> Scan<'a> {
    pub fn new(printer: Printer<'a>) -> Scan<'a> {
        let settings = printer.settings;
        Scan {
            printer,
            outcome: Outcome::default(),
            next: Place::default(),
            selected_end: 0,
            follows_group: false,
            settings,
            remaining: settings.max_count.unwrap_or(u64::MAX),
            owed: 0,
            printed_end: None,
            history: (Vec::new(), 0),
        }
    }

    /// Call on seeing a NUL, before feeding the chunk that holds it.
    pub fn turn_binary(&mut self) {
        (self.outcome.has_nul, self.owed) = (true, 0);
        if self.settings.binary == Binary::Skip {
            (self.outcome.selected, self.remaining) = (0, 0);
        }
    }

    /// Whether the rest of the file makes no difference.
    pub fn is_done(&self) -> bool {
        self.remaining == 0 && self.owed == 0
    }

    pub fn finish(&self) -> Outcome {
        let is_binary_match = self.outcome.is_binary_match || self.printer.withheld;
        Outcome { is_binary_match: is_binary_match && self.settings.binary == Binary::Mention, ..self.outcome }
    }

    /// Takes the next lines. Only the last line of a file may lack its terminator.
    pub fn feed(&mut self, text: &mut [u8], out: &mut Output) -> Result<()> {
        if self.outcome.has_nul {
            // NULs end lines too, which keeps the lines of a binary file short.
            text.iter_mut().for_each(|byte| *byte = if *byte == 0 { b'\n' } else { *byte });
        }
        let mut chunk = Chunk { text, start: self.next, passed: 0, counted: (0, self.next.line) };
        if self.needs_no_lines() {
            self.print_matches(&mut chunk, out)?;
        } else {
            self.select_lines(&mut chunk, out)?;
        }
        if let Some(around) = self.settings.surroundings {
            self.print_owed(&mut chunk, text.len(), out)?;
            self.remember(&text[chunk.passed..], around.before);
        }
        self.next = self.place(&mut chunk, text.len());
        Ok(())
    }

    fn select_lines(&mut self, chunk: &mut Chunk, out: &mut Output) -> Result<()> {
        let (text, mut from) = (chunk.text, 0);
        while from < text.len() && self.remaining > 0 {
            let found = self.printer.regex.find_line(text, from)?;
            let Range { start, end } =
                found.map_or(text.len()..text.len(), |line| line.start..text.len().min(line.end + 1));
            let selected = if self.settings.invert { from..start } else { start..end };
            if !selected.is_empty() {
                self.select(chunk, selected, out)?;
            }
            from = end;
        }
        Ok(())
    }

    /// Whether matches can be printed without finding the lines that they are on.
    fn needs_no_lines(&self) -> bool {
        let settings = self.settings;
        let is_plain = !settings.invert && settings.max_count.is_none() && settings.surroundings.is_none();
        is_plain && settings.report == Report::Lines && !self.outcome.has_nul && self.printer.regex.stays_within_lines()
    }

    /// Does the work of `-o`.
    fn print_matches(&mut self, chunk: &mut Chunk, out: &mut Output) -> Result<()> {
        let (text, syntax, mut from) = (chunk.text, &self.settings.syntax, 0);
        // There is no line after the last terminator.
        let last = text.len() - usize::from(text.last() == Some(&syntax.line_end));
        while from < text.len()
            && let Some(found) = self.printer.regex.find_at(text, from)?
            && found.start <= last
        {
            self.outcome.selected += 1;
            from = found.end;
            if found.is_empty() {
                from += syntax.charset.decode(&text[from..]).1;
                continue;
            }
            let line = self.place(chunk, found.start).line;
            chunk.counted = (found.start, line);
            if !self.printer.one_match(out, text, found, Place { line: line + 1, ..chunk.start }, Role::Selected)? {
                from = memchr::memchr(syntax.line_end, &text[from..]).map_or(text.len(), |end| from + end + 1);
            }
        }
        Ok(())
    }

    /// Selects a line, or with `-v` some lines.
    #[inline(always)]
    fn select(&mut self, chunk: &mut Chunk, mut lines: Range<usize>, out: &mut Output) -> Result<()> {
        let settings = self.settings;
        let mut count = 1;
        if settings.invert && (settings.report == Report::Count || settings.max_count.is_some()) {
            let (length, found) = first_lines(&chunk.text[lines.clone()], self.remaining, settings.syntax.line_end);
            (lines.end, count) = (lines.start + length, found);
        }
        self.outcome.selected += count;
        self.remaining -= count;
        self.selected_end = chunk.start.byte + lines.end as u64;
        match settings.report {
            Report::Count => Ok(()),
            Report::Lines if !self.outcome.has_nul => {
                if settings.surroundings.is_some() {
                    self.open_group(chunk, lines.start, out)?;
                }
                self.print(chunk, lines, Role::Selected, out)
            }
            report => {
                self.outcome.is_binary_match = report == Report::Lines;
                self.remaining = 0;
                Ok(())
            }
        }
    }

    /// Prints what belongs between the last selected line and the one at `start`.
    fn open_group(&mut self, chunk: &mut Chunk, start: usize, out: &mut Output) -> Result<()> {
        let Some(around) = self.settings.surroundings else { return Ok(()) };
        let line_end = self.settings.syntax.line_end;
        self.print_owed(chunk, start, out)?;
        let (length, count) = last_lines(&chunk.text[chunk.passed..start], around.before, line_end);
        let history = std::mem::take(&mut self.history).0;
        let (old_length, old_count) = last_lines(&history, around.before - count, line_end);
        let group_start = chunk.start.byte + (start - length) as u64 - old_length as u64;
        if (self.outcome.has_group || self.follows_group) && self.printed_end != Some(group_start) {
            self.printer.group_separator(out)?;
        }
        if old_length > 0 {
            let place = Place { line: chunk.start.line.saturating_sub(old_count), byte: group_start };
            let text = &history[history.len() - old_length..];
            self.print(
                &mut Chunk { text, start: place, passed: 0, counted: (0, place.line) },
                0..old_length,
                Role::Context,
                out,
            )?;
        }
        self.print(chunk, start - length..start, Role::Context, out)?;
        (self.outcome.has_group, self.owed) = (true, around.after);
        Ok(())
    }

    fn print_owed(&mut self, chunk: &mut Chunk, limit: usize, out: &mut Output) -> Result<()> {
        let (length, count) = first_lines(&chunk.text[chunk.passed..limit], self.owed, self.settings.syntax.line_end);
        self.owed -= count;
        self.print(chunk, chunk.passed..chunk.passed + length, Role::Context, out)
    }

    /// Keeps the last `wanted` unprinted lines, and at most as many again.
    fn remember(&mut self, unprinted: &[u8], wanted: u64) {
        let (line_end, (text, lines)) = (self.settings.syntax.line_end, &mut self.history);
        let (length, count) = last_lines(unprinted, wanted, line_end);
        text.extend_from_slice(&unprinted[unprinted.len() - length..]);
        *lines += count;
        if *lines / 2 >= wanted {
            text.drain(..text.len() - last_lines(text, wanted, line_end).0);
            *lines = wanted;
        }
    }

    fn print(&mut self, chunk: &mut Chunk, lines: Range<usize>, role: Role, out: &mut Output) -> Result<()> {
        let (line_end, text) = (self.settings.syntax.line_end, &chunk.text[lines.clone()]);
        if text.is_empty() {
            return Ok(());
        }
        chunk.passed = lines.end;
        if self.printer.is_verbatim() && text.last() == Some(&line_end) && self.printer.is_printable(text) {
            self.printed_end = Some(chunk.start.byte + lines.end as u64);
            return out.write(text);
        }
        self.print_each(chunk, lines, role, out)
    }

    #[inline(never)]
    fn print_each(&mut self, chunk: &mut Chunk, lines: Range<usize>, role: Role, out: &mut Output) -> Result<()> {
        let line_end = self.settings.syntax.line_end;
        let is_one_line = role == Role::Selected && !self.settings.invert;
        let mut start = lines.start;
        while start < lines.end {
            let rest = &chunk.text[start..lines.end];
            let length = if is_one_line { None } else { memchr::memchr(line_end, rest) };
            let line = &rest[..length.unwrap_or(rest.len() - usize::from(rest.last() == Some(&line_end)))];
            let place = self.place(chunk, start);
            start += line.len() + 1;
            chunk.counted = (start.min(lines.end), place.line + 1);
            if self.printer.line(out, line, Place { line: place.line + 1, ..place }, role)? {
                self.printed_end = Some(chunk.start.byte + start as u64);
            }
        }
        Ok(())
    }

    /// The place of a position that is not before any asked for so far.
    #[inline(always)]
    fn place(&self, chunk: &mut Chunk, at: usize) -> Place {
        let (counted_to, mut line) = chunk.counted;
        if self.settings.line_numbers && at > counted_to {
            line += occurrences(self.settings.syntax.line_end, &chunk.text[counted_to..at]);
        }
        Place { line, byte: chunk.start.byte + at as u64 }
    }
}

/// The length and the number of the first lines of `text`, up to `most`.
fn first_lines(text: &[u8], most: u64, line_end: u8) -> (usize, u64) {
    let Some((_, unterminated)) = text.split_last().filter(|_| most > 0) else { return (0, 0) };

    if most < text.len() as u64
        && let Some(end) = memchr::memchr_iter(line_end, unterminated).nth(most as usize - 1)
    {
        return (end + 1, most);
    }
    (text.len(), occurrences(line_end, unterminated) + 1)
}

/// The length and the number of the last lines of `text`, up to `most`.
fn last_lines(text: &[u8], most: u64, line_end: u8) -> (usize, u64) {
    let (mut start, mut count) = (text.len(), 0);
    while start > 0 && count < most {
        start = memchr::memrchr(line_end, &text[..start - 1]).map_or(0, |end| end + 1);
        count += 1;
    }
    (text.len() - start, count)
}
