//! The normal, unified, context, ed and RCS formats.

use std::ops::Range;

use super::super::lines::{Lines, NO_NEWLINE, numbers, unified_heading, without_newline};
use super::changes::Change;
use super::settings::{Colour, Settings, Style};
use crate::prelude::*;
use crate::regex::Regex;

/// Of a function's first line, a hunk's heading shows this much.
const LONGEST_HEADING: usize = 40;

pub struct Printer<'a> {
    pub out: &'a mut Output,
    pub settings: &'a Settings<'a>,
    pub old: &'a Lines,
    pub new: &'a Lines,
}

/// Changes that are printed together, and their lines with the context around them.
struct Hunk<'a> {
    changes: &'a [Change],
    old: Range<usize>,
    new: Range<usize>,
    function: Option<&'a [u8]>,
}

pub fn any_matches(patterns: &[Regex], line: &[u8]) -> bool {
    patterns.iter().any(|pattern| pattern.is_match(without_newline(line)).unwrap_or(false))
}

impl Printer<'_> {
    pub fn print(&mut self, changes: &[Change]) -> Result<()> {
        let mut shown = changes.iter().filter(|change| !change.is_ignored);
        match self.settings.style {
            Style::Normal => shown.try_for_each(|change| self.normal(change)),
            Style::Ed => shown.rev().try_for_each(|change| self.ed(change)),
            Style::ForwardEd => shown.try_for_each(|change| self.forward_ed(change)),
            Style::Rcs => shown.try_for_each(|change| self.rcs(change)),
            Style::Context | Style::Unified => self.hunks(changes),
            Style::Columns => self.alternate(changes, Printer::common_columns, Printer::changed_columns),
            Style::Template => self.alternate(changes, Printer::common_group, Printer::changed_group),
        }
    }

    /// Goes through the whole of both texts. Changes that are ignored count as common lines.
    fn alternate(&mut self, changes: &[Change], common: Part<Self>, changed: Part<Self>) -> Result<()> {
        let (mut x, mut y) = (0, 0);
        for change in changes.iter().filter(|change| !change.is_ignored) {
            common(self, x..change.old.start, y..change.new.start)?;
            changed(self, change.old.clone(), change.new.clone())?;
            (x, y) = (change.old.end, change.new.end);
        }
        common(self, x..self.old.count(), y..self.new.count())
    }

    pub fn paint(&mut self, colour: Option<Colour>) -> Result<()> {
        let Some((palette, colour)) = self.settings.palette.zip(colour) else { return Ok(()) };
        self.out.write(&[b"\x1b[", palette[colour as usize], b"m"].concat())
    }

    pub fn painted(&mut self, colour: Colour, text: &[u8]) -> Result<()> {
        self.paint(Some(colour))?;
        self.out.write(text)?;
        self.paint(Some(Colour::Reset))
    }

    /// A line's text, with its tabs expanded if that is wanted.
    pub fn text(&mut self, text: &[u8]) -> Result<()> {
        if !self.settings.expands_tabs {
            return self.out.write(text);
        }
        let (size, mut column) = (self.settings.tab_size, 0);
        for &byte in text {
            let (shown, count) = if byte == b'\t' { (b' ', size - column % size) } else { (byte, 1) };
            (0..count).try_for_each(|_| self.out.write_byte(shown))?;
            column = match shown {
                b'\r' => 0,
                b'\x08' => column.saturating_sub(1),
                b' '..=b'~' => column + count,
                _ => column,
            };
        }
        Ok(())
    }

    fn lines(&mut self, text: &Lines, range: Range<usize>, mark: u8, colour: Option<Colour>) -> Result<()> {
        let prefix: &[u8] = match (self.settings.style, self.settings.has_initial_tab) {
            (Style::Unified, true) if mark == b' ' => b"\t",
            (Style::Unified, false) => &[mark],
            (_, true) => &[mark, b'\t'],
            (_, false) => &[mark, b' '],
        };
        for line in range.map(|index| text.line(index)) {
            self.paint(colour)?;
            self.out.write(if self.settings.trims_empty_lines && line == b"\n" {
                prefix.trim_ascii()
            } else {
                prefix
            })?;
            self.text(without_newline(line))?;
            self.paint(colour.and(Some(Colour::Reset)))?;
            self.out.write(if line.ends_with(b"\n") { b"\n" } else { NO_NEWLINE })?;
        }
        Ok(())
    }

    fn normal(&mut self, change: &Change) -> Result<()> {
        let command = format!("{}{}{}", numbers(&change.old, ','), letter(change), numbers(&change.new, ','));
        self.painted(Colour::Numbers, command.as_bytes())?;
        self.out.write(b"\n")?;
        self.lines(self.old, change.old.clone(), b'<', Some(Colour::Removed))?;
        if letter(change) == 'c' {
            self.out.write(b"---\n")?;
        }
        self.lines(self.new, change.new.clone(), b'>', Some(Colour::Added))
    }

    fn ed(&mut self, change: &Change) -> Result<()> {
        writeln!(self.out, "{}{}", numbers(&change.old, ','), letter(change))?;
        for index in change.new.clone() {
            let (line, is_last) = (self.new.line(index), index + 1 == change.new.end);
            // A lone dot would end the text, so it goes in doubled and is then mended.
            let (line, after): (&[u8], &[u8]) = match line {
                b".\n" => (b"..\n.\ns/.//\n", if is_last { b"" } else { b"a\n" }),
                _ => (line, if is_last { b".\n" } else { b"" }),
            };
            self.text(line)?;
            self.out.write(after)?;
        }
        Ok(())
    }

    fn forward_ed(&mut self, change: &Change) -> Result<()> {
        writeln!(self.out, "{}{}", letter(change), numbers(&change.old, ' '))?;
        change.new.clone().try_for_each(|index| self.text(self.new.line(index)))?;
        self.out.write(if change.new.is_empty() { b"" } else { b".\n" })
    }

    fn rcs(&mut self, Change { old, new, .. }: &Change) -> Result<()> {
        if !old.is_empty() {
            writeln!(self.out, "d{} {}", old.start + 1, old.len())?;
        }
        if !new.is_empty() {
            writeln!(self.out, "a{} {}", old.end, new.len())?;
        }
        new.clone().try_for_each(|index| self.text(self.new.line(index)))
    }

    fn hunks(&mut self, changes: &[Change]) -> Result<()> {
        let (context, old, new) = (self.settings.context, self.old, self.new);
        let is_near =
            |a: &Change, b: &Change| b.old.start - a.old.end < if b.is_ignored { context } else { 2 * context + 1 };
        let (mut function, mut searched) = (None, 0);
        for changes in changes.chunk_by(is_near).filter(|changes| changes.iter().any(|change| !change.is_ignored)) {
            let (first, last) = (&changes[0], &changes[changes.len() - 1]);
            let old_range = first.old.start.saturating_sub(context)..old.count().min(last.old.end + context);
            let new_range = first.new.start.saturating_sub(context)..new.count().min(last.new.end + context);
            let mut above = (searched..old_range.start).rev().map(|index| old.line(index));
            function = above.find(|line| any_matches(&self.settings.function_lines, line)).or(function);
            searched = old_range.start;
            let hunk = Hunk { changes, old: old_range, new: new_range, function };
            if self.settings.style == Style::Unified { self.unified(&hunk) } else { self.context(&hunk) }?;
        }
        Ok(())
    }

    fn end_heading(&mut self, hunk: &Hunk) -> Result<()> {
        if let Some(line) = hunk.function.map(<[u8]>::trim_ascii_start) {
            self.out.write(b" ")?;
            self.out.write(line[..line.len().min(LONGEST_HEADING)].trim_ascii_end())?;
        }
        self.out.write(b"\n")
    }

    fn unified(&mut self, hunk: &Hunk) -> Result<()> {
        self.painted(Colour::Numbers, unified_heading(&hunk.old, &hunk.new).as_bytes())?;
        self.end_heading(hunk)?;
        let mut next = hunk.old.start;
        for change in hunk.changes {
            self.lines(self.old, next..change.old.start, b' ', None)?;
            self.lines(self.old, change.old.clone(), b'-', Some(Colour::Removed))?;
            self.lines(self.new, change.new.clone(), b'+', Some(Colour::Added))?;
            next = change.old.end;
        }
        self.lines(self.old, next..hunk.old.end, b' ', None)
    }

    fn context(&mut self, hunk: &Hunk) -> Result<()> {
        self.out.write(b"***************")?;
        self.end_heading(hunk)?;
        self.painted(Colour::Numbers, format!("*** {} ****", numbers(&hunk.old, ',')).as_bytes())?;
        self.context_half(hunk, b'-')?;
        self.painted(Colour::Numbers, format!("--- {} ----", numbers(&hunk.new, ',')).as_bytes())?;
        self.context_half(hunk, b'+')
    }

    /// The old lines for `-`, and the new ones for `+`.
    fn context_half(&mut self, hunk: &Hunk, mark: u8) -> Result<()> {
        let is_old = mark == b'-';
        let (text, whole, colour) =
            if is_old { (self.old, &hunk.old, Colour::Removed) } else { (self.new, &hunk.new, Colour::Added) };
        let own = |change: &Change| if is_old { change.old.clone() } else { change.new.clone() };
        self.out.write(b"\n")?;
        if hunk.changes.iter().all(|change| own(change).is_empty()) {
            return Ok(());
        }
        let mut next = whole.start;
        for change in hunk.changes {
            self.lines(text, next..own(change).start, b' ', Some(colour))?;
            self.lines(text, own(change), if letter(change) == 'c' { b'!' } else { mark }, Some(colour))?;
            next = own(change).end;
        }
        self.lines(text, next..whole.end, b' ', Some(colour))
    }
}

/// Prints some old lines and the new lines that go with them.
type Part<P> = fn(&mut P, Range<usize>, Range<usize>) -> Result<()>;

fn letter(change: &Change) -> char {
    match (change.old.is_empty(), change.new.is_empty()) {
        (true, _) => 'a',
        (_, true) => 'd',
        _ => 'c',
    }
}
