//! Visual mode: a selection first, and then what to do with it.

use super::buffer::{Direction, Place};
use super::insert::Typing;
use super::normal::{Done, Prefix, case_operator_of, operator_of};
use super::operator::{Operator, Region};
use super::register::Shape;
use super::{Editor, beep, line};
use crate::prelude::*;
use crate::terminal::Key;

/// It reaches from `anchor` to the cursor.
#[derive(Clone, Copy)]
pub struct Selection {
    pub anchor: Place,
    pub shape: Shape,
}

/// The size of a selection, for `.` to select as much again.
#[derive(Clone, Copy)]
pub struct Span {
    shape: Shape,
    more_lines: usize,
    /// How many more columns, or the last column if it has characters of several lines.
    columns: usize,
}

/// The marks that `gv` goes by. No key can name them.
const ANCHOR_MARK: char = '\u{1}';
const CURSOR_MARK: char = '\u{2}';

impl Editor<'_, '_> {
    pub(super) fn toggle_selection(&mut self, shape: Shape) {
        self.next_column = self.wanted_column.filter(|_| self.visual.is_some());
        match &mut self.visual {
            Some(selection) if selection.shape == shape => self.end_selection(),
            Some(selection) => selection.shape = shape,
            None => {
                self.visual = Some(Selection { anchor: self.cursor, shape });
                self.say(format_args!(""));
            }
        }
    }

    fn end_selection(&mut self) {
        let Some(Selection { anchor, shape }) = self.visual.take() else { return };
        let ends = [('<', anchor.min(self.cursor)), ('>', anchor.max(self.cursor))];
        for (name, place) in ends.into_iter().chain([(ANCHOR_MARK, anchor), (CURSOR_MARK, self.cursor)]) {
            self.buffer.set_mark(name, place);
        }
        self.last_visual_shape = Some(shape);
    }

    pub(super) fn select_again(&mut self) -> Result<()> {
        let shape = self.last_visual_shape.ok_or_else(beep)?;
        self.cursor = self.buffer.mark(CURSOR_MARK)?;
        self.visual = Some(Selection { anchor: self.buffer.mark(ANCHOR_MARK)?, shape });
        Ok(())
    }

    pub(super) fn selected(&self) -> Option<Region> {
        let Selection { anchor, shape } = self.visual?;
        let anchor = self.buffer.clamp(anchor);
        let (start, last) = (anchor.min(self.cursor), anchor.max(self.cursor));
        let text = self.buffer.line(last.line);
        Some(match shape {
            Shape::Lines if start.line == anchor.line => Region::lines(Place::start_of(start.line), last.line),
            Shape::Lines => Region::lines(start, last.line),
            Shape::Characters if last.at == text.len() && last.line < self.buffer.last() => {
                Region::characters(start, Place::start_of(last.line + 1))
            }
            Shape::Characters => Region::characters(start, Place { at: line::after(text, last.at), ..last }),
            Shape::Block => {
                let left = self.column_of(start).min(self.column_of(last));
                let right = self.column_after(start).max(self.column_after(last));
                let columns = left..self.wanted_column.filter(|&column| column == usize::MAX).unwrap_or(right);
                let at = line::at_column(self.buffer.line(start.line), left, self.settings.rules());
                Region { shape, start: Place { at, ..start }, end: last, columns }
            }
        })
    }

    pub(super) fn span(&self) -> Option<Span> {
        let Selection { anchor, shape } = self.visual?;
        let (start, last) = (anchor.min(self.cursor), anchor.max(self.cursor));
        let columns = match shape {
            _ if self.wanted_column == Some(usize::MAX) => usize::MAX,
            Shape::Characters if start.line < last.line => self.column_of(last),
            _ => self.column_of(start).abs_diff(self.column_of(last)),
        };
        Some(Span { shape, more_lines: last.line - start.line, columns })
    }

    pub(super) fn select_span(&mut self, span: Span) {
        self.visual = Some(Selection { anchor: self.cursor, shape: span.shape });
        let is_absolute = span.shape == Shape::Characters && span.more_lines > 0;
        self.wanted_column =
            Some(span.columns.saturating_add(if is_absolute { 0 } else { self.column_of(self.cursor) }));
        self.cursor = self.in_wanted_column((self.cursor.line + span.more_lines).min(self.buffer.last()));
    }

    pub(super) fn visual_command(&mut self, key: &Key, prefix: Prefix) -> Result<Done> {
        let letter = match key {
            Key::Char(letter) => *letter,
            Key::Delete => 'd',
            Key::Escape | Key::Control(b'c') => {
                self.end_selection();
                return Ok(Done::Other);
            }
            _ => '\0',
        };
        match letter {
            'o' | 'O' => {
                if let Some(selection) = &mut self.visual {
                    std::mem::swap(&mut selection.anchor, &mut self.cursor);
                }
            }
            'i' | 'a' => self.select_object(letter, prefix.times())?,
            ':' => {
                self.end_selection();
                self.ask_and_run(b"'<,'>")?;
            }
            'g' => match self.argument()? {
                'J' => return self.act_on_selection('j', prefix),
                letter if case_operator_of(letter).is_some() => return self.act_on_selection(letter, prefix),
                letter => return self.move_after_g(letter, prefix),
            },
            _ if "dxcsyDXCSRY<>!uU~rJpPIA".contains(letter) => return self.act_on_selection(letter, prefix),
            _ => self.command_of_any_mode(key, prefix)?,
        }
        Ok(Done::Other)
    }

    /// A selection of more than one character grows by the next object.
    fn select_object(&mut self, extent: char, count: usize) -> Result<()> {
        let anchor = self.visual.map_or(self.cursor, |selection| selection.anchor);
        let cursor = self.cursor;
        if anchor < cursor {
            let mut next = self.walker(line::Words::Big);
            next.step(Direction::Forward);
            if next.byte().is_none() {
                next.step(Direction::Forward);
            }
            self.cursor = next.place;
        }
        let object = self.object(extent, count);
        self.cursor = cursor;
        let Region { shape, start, mut end, .. } = object?;
        end.at = line::before(self.buffer.line(end.line), end.at);
        self.visual = Some(Selection { anchor: if anchor < cursor { anchor.min(start) } else { start }, shape });
        self.cursor = end.max(start);
        Ok(())
    }

    /// `letter` is the command's key, or `j` for `gJ`.
    fn act_on_selection(&mut self, letter: char, prefix: Prefix) -> Result<Done> {
        let mut region = self.selected().ok_or_else(beep)?;
        let last = self.visual.map_or(self.cursor, |selection| selection.anchor.max(self.cursor)).line;
        let lines = region.start.line..last + 1;
        let fill = if letter == 'r' { self.argument()? } else { ' ' };
        self.end_selection();
        match letter {
            'D' | 'C' if region.shape == Shape::Block => region.columns.end = usize::MAX,
            'X' | 'Y' if region.shape == Shape::Block => {}
            'D' | 'X' | 'C' | 'S' | 'R' | 'Y' | '<' | '>' | '!' => region = Region::lines(region.start, last),
            _ => {}
        }
        let operator = match letter {
            'J' | 'j' => {
                return self.join(lines.start..lines.end.max(lines.start + 2), letter == 'J').map(|()| Done::Change);
            }
            'p' | 'P' => return self.put_over(&region, letter == 'P', prefix).map(|()| Done::Other),
            'I' | 'A' => return self.insert_beside(&region, letter == 'A').map(|()| Done::Change),
            'x' | 'X' | 'D' => Operator::Delete,
            's' | 'S' | 'R' | 'C' => Operator::Change,
            'Y' => Operator::Yank,
            '>' => Operator::Indent(prefix.times()),
            '<' => Operator::Unindent(prefix.times()),
            'r' if fill != '\n' => Operator::Fill(fill),
            _ => operator_of(letter).or(case_operator_of(letter)).ok_or_else(beep)?,
        };
        self.operate(operator, &region, prefix.register)?;
        Ok(if operator == Operator::Yank { Done::Other } else { Done::Change })
    }

    fn insert_beside(&mut self, region: &Region, is_after: bool) -> Result<()> {
        if region.shape == Shape::Block {
            let column = if is_after { region.columns.end } else { region.columns.start };
            self.insert_in_block(region.line_range(), column, is_after)?;
            self.cursor = region.start;
            return Ok(());
        }
        self.cursor = match region.shape {
            Shape::Lines if is_after => self.buffer.end_of(region.end.line),
            _ if is_after => region.end,
            _ => Place::start_of(region.start.line),
        };
        self.insert(Typing::Insert, 1)
    }

    fn put_over(&mut self, region: &Region, keeps_registers: bool, prefix: Prefix) -> Result<()> {
        let mut new = self.register(prefix.register)?;
        let takes_all = region.shape == Shape::Lines && region.line_range().len() > self.buffer.last();
        self.operate(Operator::Delete, region, keeps_registers.then_some('_'))?;
        let mut side = Direction::Backward;
        if region.shape == Shape::Lines {
            if new.shape != Shape::Lines {
                new.text.push(b'\n');
                new.shape = Shape::Lines;
            }
            if self.cursor.line < region.start.line {
                side = Direction::Forward;
            }
        } else if new.shape == Shape::Lines {
            self.cursor = self.buffer.replace(self.cursor, self.cursor, b"\n")?;
        }
        self.put(&new, side, prefix.times())?;
        if takes_all {
            self.buffer.replace_lines(self.buffer.last()..self.buffer.count(), b"")?;
        }
        Ok(())
    }
}
