//! What can be done to a region of the text.

use std::ops::Range;

use super::buffer::Place;
use super::insert::Typing;
use super::motion::Reach;
use super::register::{Register, Shape, repeated};
use super::{Editor, beep, line};
use crate::prelude::*;
use crate::text::{number, utf8};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Delete,
    Change,
    Yank,
    Indent(usize),
    Unindent(usize),
    Lower,
    Upper,
    SwapCase,
    /// Puts this character in place of each.
    Fill(char),
    Filter,
}

#[derive(Clone)]
pub struct Region {
    pub shape: Shape,
    pub start: Place,
    /// Just past the last character, or in the last line.
    pub end: Place,
    /// Those of a block.
    pub columns: Range<usize>,
}

impl Region {
    pub fn characters(start: Place, end: Place) -> Region {
        Region { shape: Shape::Characters, start, end, columns: 0..0 }
    }

    pub fn lines(start: Place, last: usize) -> Region {
        Region { shape: Shape::Lines, ..Region::characters(start, Place::start_of(last)) }
    }

    pub fn line_range(&self) -> Range<usize> {
        self.start.line..self.end.line + 1
    }
}

impl Editor<'_, '_> {
    /// From the cursor to where a motion leads.
    pub(super) fn region_to(&self, target: Place, reach: Reach) -> Region {
        let (start, end) = (self.cursor.min(target), self.cursor.max(target));
        match reach {
            Reach::Lines => Region::lines(start, end.line),
            Reach::Exclusive => self.exclusive_region(start, end),
            Reach::Inclusive => {
                Region::characters(start, Place { at: line::after(self.buffer.line(end.line), end.at), ..end })
            }
        }
    }

    /// One that ends at the start of a line leaves that line alone, and takes whole lines if it began in an indent.
    pub(super) fn exclusive_region(&self, start: Place, end: Place) -> Region {
        if end.at > 0 || end.line == start.line {
            Region::characters(start, end)
        } else if start.at <= line::indent_end(self.buffer.line(start.line)) {
            Region::lines(start, end.line - 1)
        } else {
            Region::characters(start, self.buffer.end_of(end.line - 1))
        }
    }

    /// The bytes of `line` that are in `region`.
    pub(super) fn part_of(&self, region: &Region, line: usize) -> Range<usize> {
        let text = self.buffer.line(line);
        match region.shape {
            Shape::Lines => 0..text.len(),
            Shape::Characters => {
                let end = if line == region.end.line { region.end.at.min(text.len()) } else { text.len() };
                (if line == region.start.line { region.start.at.min(end) } else { 0 })..end
            }
            Shape::Block => {
                let at = |column| line::at_column(text, column, self.settings.rules());
                at(region.columns.start)..line::after(text, at(region.columns.end - 1))
            }
        }
    }

    fn text_of(&self, region: &Region) -> Register {
        let mut text = Vec::new();
        for line in region.line_range() {
            text.extend_from_slice(&self.buffer.line(line)[self.part_of(region, line)]);
            text.push(b'\n');
        }
        if region.shape != Shape::Lines {
            text.pop();
        }
        Register { text, shape: region.shape }
    }

    pub(super) fn operate(&mut self, operator: Operator, region: &Region, register: Option<char>) -> Result<()> {
        self.cursor = region.start;
        self.next_column = None;
        self.buffer.note_cursor(region.start);
        let lines = region.line_range();
        match operator {
            Operator::Yank => self.registers.note_yanked(register, self.text_of(region)),
            Operator::Delete => self.delete(region, register)?,
            Operator::Change => return self.change(region, register),
            Operator::Indent(steps) | Operator::Unindent(steps) => {
                let width = steps.saturating_mul(self.settings.shift_width());
                self.shift(lines.clone(), operator == Operator::Indent(steps), width)?;
                self.go_to_line(lines.start);
            }
            Operator::Lower => self.map(region, &utf8::to_lower)?,
            Operator::Upper => self.map(region, &utf8::to_upper)?,
            Operator::SwapCase => {
                self.map(region, &|c| if c.is_lowercase() { utf8::to_upper(c) } else { utf8::to_lower(c) })?
            }
            Operator::Fill(new) => self.map(region, &|_| new)?,
            Operator::Filter => {
                let range = if lines.len() == 1 { ".!".into() } else { format!(".,.+{}!", lines.len() - 1) };
                return self.ask_and_run(range.as_bytes());
            }
        }
        if lines.len() > 2 && matches!(operator, Operator::Yank | Operator::Delete) {
            let what = if operator == Operator::Yank { "lines yanked" } else { "fewer lines" };
            self.say(format_args!("{} {what}", lines.len()));
        }
        Ok(())
    }

    pub(super) fn delete(&mut self, region: &Region, register: Option<char>) -> Result<()> {
        let deleted = self.text_of(region);
        if deleted.text.is_empty() || self.buffer.count() == 0 {
            return Ok(());
        }
        self.registers.note_deleted(register, deleted);
        match region.shape {
            Shape::Characters => self.cursor = self.buffer.replace(region.start, region.end, b"")?,
            Shape::Lines => {
                self.buffer.replace_lines(region.line_range(), b"")?;
                self.go_to_line(region.start.line);
            }
            Shape::Block => {
                for line in region.line_range() {
                    if self.column_of(self.buffer.end_of(line)) > region.columns.start {
                        let start = self.reach_column(line, region.columns.start)?;
                        if self.column_of(self.buffer.end_of(line)) > region.columns.end {
                            self.reach_column(line, region.columns.end)?;
                        }
                        self.buffer.replace(start, Place { line, at: self.part_of(region, line).end }, b"")?;
                    }
                }
            }
        }
        Ok(())
    }

    fn change(&mut self, region: &Region, register: Option<char>) -> Result<()> {
        if region.shape == Shape::Lines {
            self.registers.note_deleted(register, self.text_of(region));
            let indent = self.indent_for_new_line(self.line());
            self.cursor = self.buffer.replace(
                Place::start_of(region.start.line),
                self.buffer.end_of(region.end.line),
                &indent,
            )?;
            return self.insert(Typing::OnNewLine, 1);
        }
        self.delete(region, register)?;
        if region.shape == Shape::Block {
            return self.insert_in_block(region.line_range(), region.columns.start, false);
        }
        self.insert(Typing::Insert, 1)
    }

    fn map(&mut self, region: &Region, change: &dyn Fn(char) -> char) -> Result<()> {
        for line in region.line_range() {
            let (part, mut new) = (self.part_of(region, line), Vec::new());
            for (c, bytes) in Charset::Utf8.chars(&self.buffer.line(line)[part.clone()]) {
                // An invalid byte has no case, but can be overwritten.
                match change(c.unwrap_or(char::REPLACEMENT_CHARACTER)) {
                    char::REPLACEMENT_CHARACTER => new.extend_from_slice(bytes),
                    changed => utf8::push(&mut new, changed),
                }
            }
            self.buffer.replace(Place { line, at: part.start }, Place { line, at: part.end }, &new)?;
        }
        Ok(())
    }

    pub(super) fn shift(&mut self, lines: Range<usize>, is_rightwards: bool, width: usize) -> Result<()> {
        repeated(b" ", width.saturating_mul(usize::from(is_rightwards) * lines.len()))?;
        for line in lines {
            let indent = self.indent_of(line);
            if !self.buffer.line(line).is_empty() {
                self.set_indent(line, if is_rightwards { indent + width } else { indent.saturating_sub(width) })?;
            }
        }
        Ok(())
    }

    pub(super) fn indent_of(&self, line: usize) -> usize {
        self.column_of(Place { line, at: line::indent_end(self.buffer.line(line)) })
    }

    pub(super) fn set_indent(&mut self, line: usize, width: usize) -> Result<Place> {
        let end = Place { line, at: line::indent_end(self.buffer.line(line)) };
        self.buffer.replace(Place::start_of(line), end, &self.settings.blanks(0, width))
    }

    /// Makes one line of `lines`, with a blank between them if `tidies`.
    pub(super) fn join(&mut self, lines: Range<usize>, tidies: bool) -> Result<()> {
        let lines = lines.start..lines.end.min(self.buffer.count());
        if lines.len() < 2 {
            return Err(beep());
        }
        let (mut joined, mut seam) = (self.buffer.line(lines.start).to_vec(), 0);
        for line in lines.start + 1..lines.end {
            let text = self.buffer.line(line);
            let next = &text[if tidies { line::indent_end(text) } else { 0 }..];
            seam = joined.len();
            if tidies && !matches!(next, [] | [b')', ..]) && !matches!(&joined[..], [] | [.., b'\t']) {
                let end = joined.strip_suffix(b" ").unwrap_or(&joined).len();
                let ends_sentence = self.settings.join_spaces && matches!(&joined[..end], [.., b'.' | b'!' | b'?']);
                joined.resize(end + 1 + usize::from(ends_sentence), b' ');
            }
            joined.extend_from_slice(next);
        }
        self.buffer.replace(Place::start_of(lines.start), self.buffer.end_of(lines.end - 1), &joined)?;
        self.cursor = Place { line: lines.start, at: seam };
        Ok(())
    }

    /// Adds to the decimal number at or after the cursor.
    pub(super) fn add_to_number(&mut self, amount: i64) -> Result<()> {
        let text = self.line();
        let digit = (self.cursor.at..text.len()).find(|&at| text[at].is_ascii_digit()).ok_or_else(beep)?;
        let first = text[..digit].iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |other| other + 1);
        let end = (digit..text.len()).find(|&at| !text[at].is_ascii_digit()).unwrap_or(text.len());
        let start = first - usize::from(text[..first].ends_with(b"-"));
        let sum = number::signed(&text[start..end]).and_then(|old| old.checked_add(amount)).ok_or_else(beep)?;
        let width = if text[first] == b'0' { (end - first).min(100) } else { 0 };
        let new = format!("{}{:0width$}", if sum < 0 { "-" } else { "" }, sum.unsigned_abs());
        self.buffer.replace(Place { at: start, ..self.cursor }, Place { at: end, ..self.cursor }, new.as_bytes())?;
        self.cursor.at = start + new.len() - 1;
        Ok(())
    }
}
