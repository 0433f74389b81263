//! The side-by-side format.

use std::ops::Range;

use super::super::lines::without_newline;
use super::Opt;
use super::print::Printer;
use super::settings::{Colour, Settings};
use crate::prelude::*;
use crate::text::utf8;

const NARROWEST_GUTTER: usize = 3;

/// The width of each column, and where the second one starts, which is at a tab stop.
fn layout(settings: &Settings) -> (usize, usize) {
    let step = if settings.expands_tabs { 1 } else { settings.tab_size };
    let second = (settings.width + step + NARROWEST_GUTTER) / (2 * step) * step;
    match second.saturating_sub(NARROWEST_GUTTER).min(settings.width.saturating_sub(second)) {
        0 => (0, settings.width),
        width => (width, second),
    }
}

impl Printer<'_> {
    pub fn common_columns(&mut self, old: Range<usize>, new: Range<usize>) -> Result<()> {
        if !self.settings.prints_common_lines() {
            return Ok(());
        }
        if self.settings.args.has(Opt::LeftColumn) { self.rows(old, 0..0, b"( )") } else { self.rows(old, new, b"( )") }
    }

    pub fn changed_columns(&mut self, old: Range<usize>, new: Range<usize>) -> Result<()> {
        self.rows(old, new, b"<|>")
    }

    /// The marks are for a row with a left line, with both, and with a right line.
    fn rows(&mut self, mut old: Range<usize>, mut new: Range<usize>, marks: &[u8; 3]) -> Result<()> {
        loop {
            let (left, right) = (old.next().map(|at| self.old.line(at)), new.next().map(|at| self.new.line(at)));
            let mark = match (left, right) {
                (None, None) => return Ok(()),
                (Some(_), None) => marks[0],
                (None, Some(_)) => marks[2],
                (Some([.., b'\n']), Some([.., last])) if marks[1] == b'|' && *last != b'\n' => b'/',
                (Some([.., last]), Some([.., b'\n'])) if marks[1] == b'|' && *last != b'\n' => b'\\',
                _ => marks[1],
            };
            self.row(left.unwrap_or_default(), mark, right.unwrap_or_default())?;
        }
    }

    fn row(&mut self, left: &[u8], mark: u8, right: &[u8]) -> Result<()> {
        let (width, second) = layout(self.settings);
        let colour = (mark == b'<').then_some(Colour::Removed).or((mark == b'>').then_some(Colour::Added));
        self.paint(colour)?;
        let mut column = self.cell(without_newline(left), 0, width)?;
        if mark != b' ' {
            column = self.move_to(column, (width + second - 1) / 2)? + 1;
            self.out.write_byte(mark)?;
        }
        if !without_newline(right).is_empty() {
            self.move_to(column, second)?;
            self.cell(without_newline(right), second, width)?;
        }
        if left.ends_with(b"\n") || right.ends_with(b"\n") {
            self.out.write_byte(b'\n')?;
        }
        self.paint(colour.and(Some(Colour::Reset)))
    }

    fn move_to(&mut self, mut column: usize, target: usize) -> Result<usize> {
        while column < target {
            let stop = (column + 1).next_multiple_of(self.settings.tab_size);
            let by_tab = stop <= target && !self.settings.expands_tabs;
            self.out.write_byte(if by_tab { b'\t' } else { b' ' })?;
            column = if by_tab { stop } else { column + 1 };
        }
        Ok(target)
    }

    /// Prints as much of `text` as fits in `width`, and returns the columns used.
    fn cell(&mut self, text: &[u8], indent: usize, width: usize) -> Result<usize> {
        // Where the text has come to, and where what is printed of it has.
        let (mut position, mut used) = (0_usize, 0);
        for (c, bytes) in self.settings.charset.chars(text) {
            match c {
                Some('\t') => {
                    let stop = (position + 1).next_multiple_of(self.settings.tab_size);
                    if position == used && (self.settings.expands_tabs || stop < width) {
                        used = self.move_to(used, stop.min(width))?;
                    }
                    position = stop;
                }
                Some('\r') => {
                    self.out.write(bytes)?;
                    self.move_to(0, indent)?;
                    (position, used) = (0, 0);
                }
                Some('\x08') if position == 0 => {}
                Some('\x08') => {
                    position -= 1;
                    if position < used {
                        self.out.write(bytes)?;
                        used = position;
                    }
                }
                Some(c) if !c.is_control() => {
                    position += utf8::width(c);
                    if position <= width {
                        self.out.write(bytes)?;
                        used = position;
                    }
                }
                _ if position < width => self.out.write(bytes)?,
                _ => {}
            }
        }
        Ok(used)
    }
}
