//! What is on the screen, and scrolling.

use std::fmt;

use super::buffer::{Direction, Place};
use super::insert::Typing;
use super::register::Shape;
use super::{Editor, beep, line};
use crate::prelude::*;
use crate::terminal::{Cell, Cells, ENTER, Entry, Key, Page, Row, Rules, Style, row_of, width_of};

const RULER_WIDTH: usize = 18;
/// Matches are highlighted only this far into a line.
const MOST_HIGHLIGHTED: usize = 1 << 16;

#[derive(Default)]
pub struct View {
    /// The first line on the screen.
    pub top: usize,
    /// How many columns have scrolled off to the left, under `nowrap`.
    left: usize,
    /// How far Ctrl-D and Ctrl-U go, once a count has said.
    scroll: Option<usize>,
    pub typing: Option<Typing>,
    /// What is being typed on the last row.
    pub entry: Option<Entry>,
    message: Row,
    /// What commands have printed, which covers the text until a key is pressed.
    output: Vec<Row>,
}

impl View {
    /// Takes a page of output away, and tells whether that was all that `key` was for.
    pub fn dismiss_output(&mut self, key: &Key, rows: usize) -> bool {
        let goes_on = matches!(key, Key::Char(' ') | Key::Control(ENTER | b'j'));
        let was_waiting = self.output.len() > 1;
        let shown = if goes_on { self.output.len().min(rows - 1) } else { self.output.len() };
        self.output.drain(..shown);
        was_waiting && goes_on
    }
}

impl Editor<'_, '_> {
    pub(super) fn say(&mut self, message: fmt::Arguments) {
        self.view.message = row_of(fmt::format(message).as_bytes(), Style::PLAIN);
    }

    /// Without words, it rings the bell.
    pub(super) fn complain(&mut self, message: &str) {
        if message.is_empty() {
            return self.screen.ring();
        }
        self.print_styled(message.as_bytes(), Style::REVERSE);
    }

    pub(super) fn print(&mut self, text: &[u8]) {
        self.print_styled(text, Style::PLAIN);
    }

    fn print_styled(&mut self, text: &[u8], style: Style) {
        let mut cells = Cells::new(text, self.settings.rules());
        cells.style = style;
        loop {
            self.view.output.push(cells.row(self.screen.size.columns - 1));
            if cells.is_finished() {
                break;
            }
        }
    }

    fn text_rows(&self) -> usize {
        self.screen.size.rows - 1
    }

    /// The width of the line numbers.
    fn gutter(&self) -> usize {
        let digits = (self.buffer.last() + 1).ilog10() as usize + 1;
        if self.settings.number { (digits.max(3) + 1).min(self.screen.size.columns - 2) } else { 0 }
    }

    fn text_columns(&self) -> usize {
        self.screen.size.columns - self.gutter()
    }

    fn cells(&self, line: usize) -> Cells<'_> {
        let tab_width = if self.settings.list { 0 } else { self.settings.tab_stop };
        Cells::new(self.buffer.line(line), Rules { tab_width, stand_in: Style::BOLD, ..Rules::USUAL })
    }

    /// How many rows `line` takes, up to one more than the screen has.
    fn height(&self, line: usize) -> usize {
        let (mut cells, mut height) = (self.cells(line), 0);
        while self.settings.wrap && height <= self.text_rows() && !cells.row(self.text_columns()).is_empty() {
            height += 1;
        }
        height.max(1)
    }

    /// The furthest line from `line` that fits in `rows` with all between them.
    fn furthest(&self, mut line: usize, direction: Direction, rows: usize) -> usize {
        let mut used = self.height(line);
        loop {
            let next = if direction == Direction::Forward { line + 1 } else { line.wrapping_sub(1) };
            used += self.height(next);
            if next > self.buffer.last() || used > rows {
                return line;
            }
            line = next;
        }
    }

    fn bottom(&self) -> usize {
        self.furthest(self.view.top, Direction::Forward, self.text_rows())
    }

    fn margin(&self) -> usize {
        self.settings.scroll_offset.min((self.text_rows() - 1) / 2)
    }

    /// Scrolls as little as shows the cursor, or puts it in the middle if it is far away.
    fn follow_cursor(&mut self) {
        let (line, rows, last) = (self.cursor.line.min(self.buffer.last()), self.text_rows(), self.buffer.last());
        let highest = line.saturating_sub(self.margin());
        let lowest = self.furthest((line + self.margin()).min(last), Direction::Backward, rows).min(line);
        let near = self.view.top.min(highest).max(lowest);
        self.view.top = match near.abs_diff(self.view.top) > rows / 2 {
            true => self.furthest(line, Direction::Backward, rows.div_ceil(2)).min(self.furthest(
                last,
                Direction::Backward,
                rows,
            )),
            false => near,
        };
    }

    /// Where the cursor is within its line's rows.
    fn cursor_in_line(&self) -> (usize, usize) {
        let columns = if self.settings.wrap { self.text_columns() } else { usize::MAX };
        let is_at_tab_end = !self.settings.list && self.cursor_column() != self.column_of(self.cursor);
        let (mut row, mut column, mut found) = (0, 0, None);
        for cell in self.cells(self.cursor.line) {
            if found.is_some() && (cell.at > self.cursor.at || !is_at_tab_end) {
                break;
            }
            if column + usize::from(cell.width) > columns {
                row += 1;
                column = 0;
            }
            if cell.at >= self.cursor.at {
                found = Some((row, column));
            }
            column += usize::from(cell.width);
        }
        found.unwrap_or(if column < columns { (row, column) } else { (row + 1, 0) })
    }

    pub(super) fn draw(&mut self) {
        self.follow_cursor();
        let (rows, columns) = (self.text_rows(), self.text_columns());
        let (cursor_row, cursor_column) = self.cursor_in_line();
        if self.settings.wrap {
            self.view.left = 0;
        } else if !(self.view.left..self.view.left + columns).contains(&cursor_column) {
            self.view.left = if cursor_column < columns { 0 } else { cursor_column - columns / 2 };
        }
        let mut page = Page::default();
        for line in self.view.top..=self.buffer.last() {
            let mut hidden = 0;
            if line == self.cursor.line {
                // The cursor's line may be taller than the screen.
                hidden = (cursor_row + 1).saturating_sub(rows);
                let excess = (page.rows.len() + cursor_row - hidden + 1).saturating_sub(rows);
                page.rows.drain(..excess);
                page.cursor =
                    Some((page.rows.len() + cursor_row - hidden, self.gutter() + cursor_column - self.view.left));
            } else if page.rows.len() >= rows && line > self.cursor.line {
                break;
            }
            self.lay_out(line, hidden, &mut page.rows);
        }
        page.rows.resize(rows, row_of(b"~", Style::BOLD));
        self.add_last_rows(&mut page);
        self.screen.draw(&page);
    }

    /// Appends the rows of `line` after its first `hidden`.
    fn lay_out(&self, line: usize, hidden: usize, rows: &mut Vec<Row>) {
        let (text, mut cells) = (self.buffer.line(line), self.cells(line));
        let mut marked = Vec::new();
        if let Some(region) = self.selected().filter(|region| region.line_range().contains(&line)) {
            let part = self.part_of(&region, line);
            let has_newline =
                region.shape == Shape::Lines || (region.shape == Shape::Characters && line < region.end.line);
            marked.push(part.start..part.end + usize::from(has_newline));
        } else if let Some(pattern) = self.search.highlighted.as_ref().filter(|_| self.settings.highlight_search) {
            marked = crate::terminal::matches_in(&pattern.regex, &text[..text.len().min(MOST_HIGHLIGHTED)]);
        }
        cells.skip_columns(self.view.left);
        for index in 0..hidden + self.text_rows() {
            let mut row = cells.row(self.text_columns());
            let is_last = cells.is_finished();
            if is_last {
                row.push(Cell {
                    c: if self.settings.list { '$' } else { ' ' },
                    width: 1,
                    style: Style::PLAIN,
                    at: text.len(),
                });
            }
            crate::terminal::highlight(&mut row, &marked);
            row.pop_if(|end| is_last && end.c == ' ' && end.style == Style::PLAIN);
            if index >= hidden {
                let mut label = if index == 0 { format!("{} ", line + 1).into_bytes() } else { Vec::new() };
                label.splice(..0, b" ".repeat(self.gutter().saturating_sub(label.len())));
                rows.push([row_of(&label[..self.gutter()], Style::BOLD), row].concat());
            }
            if is_last || !self.settings.wrap {
                break;
            }
        }
        if line == self.cursor.line && self.cursor.at == text.len() && self.cursor_in_line().1 == 0 && !text.is_empty()
        {
            rows.push(Row::new());
        }
    }

    fn add_last_rows(&mut self, page: &mut Page) {
        let (rows, columns) = (self.text_rows(), self.screen.size.columns);
        if self.view.output.len() == 1 {
            self.view.message = self.view.output.remove(0);
        }
        let last = if let Some(entry) = &self.view.entry {
            let (row, column) = entry.view(columns);
            page.cursor = Some((rows, column));
            self.view.message.clear();
            row
        } else if !self.view.output.is_empty() {
            let shown = self.view.output.len().min(rows);
            page.rows.truncate(rows - shown);
            page.rows.extend_from_slice(&self.view.output[..shown]);
            let question =
                if shown < self.view.output.len() { "-- More --" } else { "Press ENTER or type command to continue" };
            page.cursor = Some((rows, question.len().min(columns - 1)));
            row_of(question.as_bytes(), Style::BOLD)
        } else {
            self.status_row()
        };
        page.rows.push(last);
    }

    fn status_row(&self) -> Row {
        let mode = match (self.view.typing, self.visual.map(|selection| selection.shape)) {
            _ if !self.settings.show_mode => "",
            (Some(Typing::Replace), _) => "-- REPLACE --",
            (Some(_), _) => "-- INSERT --",
            (_, Some(Shape::Characters)) => "-- VISUAL --",
            (_, Some(Shape::Lines)) => "-- VISUAL LINE --",
            (_, Some(Shape::Block)) => "-- VISUAL BLOCK --",
            _ => "",
        };
        let recording = self.keys.recording.as_ref().map(|(name, _)| format!("recording @{name}")).unwrap_or_default();
        let mut row = row_of(format!("{mode}{recording}").as_bytes(), Style::BOLD);
        if row.is_empty() {
            row = self.view.message.clone();
        }
        let room = self.screen.size.columns.saturating_sub(width_of(&row) + RULER_WIDTH);
        if self.settings.ruler && room > 0 {
            let place = format!("{},{}", self.cursor.line + 1, self.column_of(self.cursor) + 1);
            let modified = if self.is_modified() { "[+]" } else { "" };
            row.extend(row_of(&b" ".repeat(room), Style::PLAIN));
            row.extend(row_of(format!("{place:14}{modified}").as_bytes(), Style::PLAIN));
        }
        row
    }

    /// For `H`, `M` and `L`.
    pub(super) fn line_on_screen(&mut self, letter: char, times: usize) -> usize {
        self.follow_cursor();
        let (top, bottom) = (self.view.top, self.bottom());
        match letter {
            'H' => (top + times - 1).min(bottom),
            'L' => bottom.saturating_sub(times - 1).max(top),
            _ => (top + bottom) / 2,
        }
    }

    /// The line nearest to the cursor that needs no scrolling.
    fn nearest_line_in_view(&self) -> usize {
        let (top, bottom) = (self.view.top, self.bottom());
        let highest = if top == 0 { 0 } else { (top + self.margin()).min(bottom) };
        let lowest = if bottom == self.buffer.last() { bottom } else { bottom.saturating_sub(self.margin()) };
        self.cursor.line.min(lowest).max(highest)
    }

    fn moved(&self, line: usize, direction: Direction, distance: usize) -> usize {
        if direction == Direction::Forward {
            (line + distance).min(self.buffer.last())
        } else {
            line.saturating_sub(distance)
        }
    }

    /// Ctrl-E and Ctrl-Y.
    pub(super) fn scroll_lines(&mut self, direction: Direction, count: usize) {
        self.follow_cursor();
        self.view.top = self.moved(self.view.top, direction, count);
        self.cursor = self.in_wanted_column(self.nearest_line_in_view());
    }

    /// Ctrl-F and Ctrl-B, which keep two lines in view.
    pub(super) fn scroll_pages(&mut self, direction: Direction, count: usize) -> Result<()> {
        self.follow_cursor();
        for _ in 0..count {
            let (top, last) = (self.view.top, self.buffer.last());
            self.view.top = match direction {
                Direction::Forward if self.bottom() == last => last,
                Direction::Forward => self.bottom().saturating_sub(1).max(top + 1),
                Direction::Backward => {
                    self.furthest((top + 1).min(last), direction, self.text_rows()).min(top.saturating_sub(1))
                }
            };
            if self.view.top == top {
                return Err(beep());
            }
            self.go_to_line(self.nearest_line_in_view());
        }
        Ok(())
    }

    /// Ctrl-D and Ctrl-U.
    pub(super) fn scroll_with_cursor(&mut self, direction: Direction, count: Option<usize>) -> Result<()> {
        self.follow_cursor();
        self.view.scroll = count.or(self.view.scroll);
        let distance = self.view.scroll.unwrap_or((self.text_rows() / 2).max(1));
        let line = Some(self.moved(self.cursor.line, direction, distance)).filter(|&line| line != self.cursor.line);
        self.go_to_line(line.ok_or_else(beep)?);
        let last_top = self.furthest(self.buffer.last(), Direction::Backward, self.text_rows()).max(self.view.top);
        self.view.top = self.moved(self.view.top, direction, distance).min(last_top);
        Ok(())
    }

    /// `z` and the key after it.
    pub(super) fn reposition(&mut self, count: Option<usize>) -> Result<()> {
        let letter = self.argument()?;
        let rows = match letter {
            't' | '\n' => 1 + self.margin(),
            'z' | '.' => self.text_rows().div_ceil(2),
            'b' | '-' => self.text_rows() - self.margin(),
            _ => return Err(beep()),
        };
        self.cursor =
            self.buffer.clamp(Place { line: count.map_or(self.cursor.line, |number| number - 1), ..self.cursor });
        if !letter.is_ascii_alphabetic() {
            self.cursor.at = line::indent_end(self.line());
        }
        self.view.top = self.furthest(self.cursor.line, Direction::Backward, rows);
        Ok(())
    }
}
