//! The part of a document that is on the screen, and moving it.

use std::time::Duration;

use super::Settings;
use super::document::Document;
use super::search::{self, Pattern};
use crate::prelude::*;
use crate::sys::{Fd, PollFlags};
use crate::terminal::{Cell, Cells, Row, Size, Style, highlight, matches_in, row_of};

/// How long a pipe may take before what there is gets shown.
pub const PATIENCE: Option<Duration> = Some(Duration::from_millis(50));
const NUMBER_WIDTH: usize = 8;
/// How many hidden lines are passed between two looks for a key.
const HIDDEN_STRETCH: usize = 1 << 14;

/// A row of the screen: the offset of its line, and which of that line's rows it is.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u64,
    pub row: usize,
}

pub struct View {
    pub document: Document,
    pub settings: Settings,
    pub size: Size,
    pub top: Position,
    /// How many columns have scrolled off to the left.
    pub left: usize,
    pub pattern: Option<Pattern>,
    /// Only lines that match it are shown.
    pub filter: Option<Pattern>,
    /// Where keys come from. One that is waiting ends a long look for lines that pass the filter.
    pub keys: Option<Fd>,
    hidden_lines: usize,
}

/// The rows that fill the screen from some position.
pub struct Rows {
    pub rows: Vec<Row>,
    /// Of the first row that did not fit, if there is one so far.
    pub next: Option<Position>,
}

impl View {
    pub fn new(document: Document, settings: Settings, size: Size) -> View {
        View {
            document,
            settings,
            size,
            top: Position::default(),
            left: 0,
            pattern: None,
            filter: None,
            keys: None,
            hidden_lines: 0,
        }
    }

    pub fn height(&self) -> usize {
        self.size.rows.max(2) - 1
    }

    /// The rows of the line at `start`, which are none if it is hidden, and where the next line starts.
    fn lay_out(&mut self, start: u64) -> Result<(Vec<Row>, u64)> {
        let line = self.document.line(start)?.to_vec();
        let (text, next) = (search::without_ending(&line), start + line.len() as u64);
        let is_filtered = self.filter.as_ref().is_some_and(|filter| !filter.matches(text, self.settings.rules));
        if is_filtered || (text.is_empty() && self.settings.squeezes_blank_lines && self.follows_blank_line(start)?) {
            return Ok((Vec::new(), next));
        }
        let mut label = Row::new();
        if self.settings.numbers_lines && self.size.columns > NUMBER_WIDTH + 1 {
            label = row_of(format!("{:7} ", self.document.line_number(start)?).as_bytes(), Style::BOLD);
        }
        let (columns, is_chopped) =
            (self.size.columns.saturating_sub(label.len()), self.settings.chops_lines || self.left > 0);
        let matches = match self.pattern.as_ref().filter(|_| self.settings.highlights) {
            Some(pattern) => search::places_of(text, self.settings.rules, &|plain| matches_in(&pattern.regex, plain)),
            None => Vec::new(),
        };
        let (mut cells, mut rows) = (Cells::new(text, self.settings.rules), Vec::new());
        cells.skip_columns(self.left);
        loop {
            let mut row = cells.row(columns);
            highlight(&mut row, &matches);
            let is_last = cells.is_finished();
            if is_chopped && !is_last {
                while row.pop().is_some_and(|cell| cell.width == 0) {}
                row.push(Cell { c: '>', width: 1, style: Style::REVERSE, at: 0 });
            }
            rows.push([&label[..], &row].concat());
            if is_chopped || is_last {
                return Ok((rows, next));
            }
            label.iter_mut().for_each(|cell| cell.c = ' ');
        }
    }

    fn follows_blank_line(&mut self, start: u64) -> Result<bool> {
        let Some(last) = start.checked_sub(1) else { return Ok(false) };
        let previous = self.document.line_start(last)?;
        Ok(search::without_ending(self.document.line(previous)?).is_empty())
    }

    /// Whether a line starts at `start`, once a pipe has had the time to bring it whole.
    fn has_line(&mut self, start: u64, patience: Option<Duration>) -> Result<bool> {
        loop {
            let line = self.document.line(start)?;
            let (length, has_newline) = (line.len() as u64, line.ends_with(b"\n"));
            if has_newline || start + length < self.document.length() || !self.document.fetch(patience)? {
                return Ok(length > 0);
            }
        }
    }

    /// Counts a hidden line, and tells whether the user is waiting.
    fn must_give_up(&mut self) -> bool {
        self.hidden_lines = self.hidden_lines.wrapping_add(1);
        let has_key = |keys: Fd| keys.poll(PollFlags::IN, Some(Duration::ZERO)).is_ok_and(|state| !state.is_empty());
        self.hidden_lines.is_multiple_of(HIDDEN_STRETCH) && self.keys.is_some_and(has_key)
    }

    pub fn rows_from(&mut self, mut at: Position, count: usize, patience: Option<Duration>) -> Result<Rows> {
        let mut rows = Vec::new();
        while self.has_line(at.line, patience)? {
            let (of_line, next) = self.lay_out(at.line)?;
            if of_line.is_empty() && self.must_give_up() {
                break;
            }
            for (index, row) in of_line.into_iter().enumerate().skip(at.row) {
                if rows.len() == count {
                    return Ok(Rows { rows, next: Some(Position { row: index, ..at }) });
                }
                rows.push(row);
            }
            at = Position { line: next, row: 0 };
        }
        Ok(Rows { rows, next: None })
    }

    pub fn rows(&mut self) -> Result<Rows> {
        self.rows_from(self.top, self.height(), PATIENCE)
    }

    /// It waits for a pipe until that is known.
    pub fn rows_if_all_fit(&mut self) -> Result<Option<Vec<Row>>> {
        let Rows { rows, next } = self.rows_from(self.top, self.height(), None)?;
        Ok(next.is_none().then_some(rows))
    }

    /// Moves down by up to `count` rows, but by no more than a screen or than keeps it full. Returns how many.
    pub fn forward(&mut self, count: usize) -> Result<usize> {
        let Some(below) = self.rows()?.next else { return Ok(0) };
        let moved = self.rows_from(below, count.min(self.height()), PATIENCE)?.rows.len();
        self.top = self.rows_from(self.top, moved, PATIENCE)?.next.unwrap_or(self.top);
        Ok(moved)
    }

    /// Moves up by up to `count` rows, and returns how many.
    pub fn backward(&mut self, count: usize) -> Result<usize> {
        let (mut at, mut moved) = (self.top, 0);
        loop {
            let within = at.row.min(count - moved);
            moved += within;
            at.row -= within;
            if within > 0 {
                self.top = at;
            }
            if moved == count || at.line == 0 {
                return Ok(moved);
            }
            let line = self.document.line_start(at.line - 1)?;
            at = Position { line, row: self.lay_out(line)?.0.len() };
            if at.row == 0 && self.must_give_up() {
                return Ok(moved);
            }
        }
    }

    /// Shows the last screen of what there is so far.
    pub fn go_to_end(&mut self) -> Result<()> {
        self.top = Position { line: self.document.length(), row: 0 };
        self.backward(self.height()).map(drop)
    }

    /// After the layout or the file has changed, the top row may be gone.
    pub fn settle(&mut self) -> Result<()> {
        if self.top.line > 0 && self.top.line >= self.document.length() {
            return self.go_to_end();
        }
        if self.top.row > 0 && self.top.row >= self.lay_out(self.top.line)?.0.len() {
            self.top.row = 0;
        }
        Ok(())
    }
}
