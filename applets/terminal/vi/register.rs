//! Registers: what was yanked or deleted, and putting it back.

use super::buffer::{Direction, Place};
use super::{Editor, beep, line};
use crate::prelude::*;

/// A count cannot make more text than this at once.
const MOST_REPEATED: usize = 256 << 20;
const UNNAMED: char = '"';

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Characters,
    /// Each ends in a newline.
    Lines,
    /// A rectangle, with newlines between its rows.
    Block,
}

#[derive(Clone)]
pub struct Register {
    pub text: Vec<u8>,
    pub shape: Shape,
}

#[derive(Default)]
pub struct Registers {
    pub held: Vec<(char, Register)>,
    /// The one that was filled last, which the unnamed register stands for.
    latest: char,
    /// What `@@` runs.
    pub last_run: Option<char>,
}

impl Registers {
    fn take(&mut self, name: char) -> Option<Register> {
        let index = self.held.iter().position(|(known, _)| *known == name)?;
        Some(self.held.remove(index).1)
    }

    /// A capital letter appends to its register.
    pub fn set(&mut self, name: char, mut new: Register) {
        if let Some(mut old) = self.take(name.to_ascii_lowercase()).filter(|_| name.is_ascii_uppercase()) {
            let has_lines = old.shape == Shape::Lines || new.shape == Shape::Lines;
            if old.shape == Shape::Block || (has_lines && old.shape != Shape::Lines) {
                old.text.push(b'\n');
            }
            old.text.append(&mut new.text);
            if has_lines && new.shape != Shape::Lines {
                old.text.push(b'\n');
            }
            new = Register { shape: if has_lines { Shape::Lines } else { old.shape }, ..old };
        }
        self.held.push((name.to_ascii_lowercase(), new));
    }

    pub fn note_yanked(&mut self, name: Option<char>, yanked: Register) {
        let name = name.filter(|&name| name != UNNAMED).unwrap_or('0');
        if name != '_' {
            self.latest = name.to_ascii_lowercase();
            self.set(name, yanked);
        }
    }

    /// Whole lines also go to `1`, whose older text moves on towards `9`.
    pub fn note_deleted(&mut self, name: Option<char>, deleted: Register) {
        if name == Some('_') {
            return;
        }
        let has_lines = deleted.text.contains(&b'\n');
        if has_lines {
            self.take('9');
            for (name, _) in self.held.iter_mut().filter(|(name, _)| ('1'..='8').contains(name)) {
                *name = char::from(*name as u8 + 1);
            }
        }
        if has_lines && name.is_some() {
            self.set('1', deleted.clone());
        }
        self.note_yanked(name.or(Some(if has_lines { '1' } else { '-' })), deleted);
    }
}

pub fn repeated(text: &[u8], count: usize) -> Result<Vec<u8>> {
    if count > 1 && text.len().saturating_mul(count) > MOST_REPEATED {
        fail!("E1240: Resulting text too long");
    }
    Ok(text.repeat(count))
}

impl Editor<'_, '_> {
    pub(super) fn register(&self, name: Option<char>) -> Result<Register> {
        let given = name.unwrap_or(UNNAMED);
        let text = match given {
            '/' => Some(self.search.source.clone()),
            ':' => self.keys.last_command(),
            '%' => self.file.name.clone(),
            _ => {
                let name = if given == UNNAMED { self.registers.latest } else { given.to_ascii_lowercase() };
                if let Some((_, held)) = self.registers.held.iter().find(|(known, _)| *known == name) {
                    return Ok(held.clone());
                }
                None
            }
        };
        let text = text.ok_or_else(|| error!("E353: Nothing in register {given}"))?;
        Ok(Register { text, shape: Shape::Characters })
    }

    /// Puts `register` after the cursor or before it.
    pub(super) fn put(&mut self, register: &Register, side: Direction, count: usize) -> Result<()> {
        let is_after = side == Direction::Forward;
        let at = if is_after { line::after(self.line(), self.cursor.at) } else { self.cursor.at };
        let place = Place { at, ..self.cursor };
        match register.shape {
            Shape::Lines => {
                let line = self.cursor.line + usize::from(is_after);
                self.buffer.replace_lines(line..line, &repeated(&register.text, count)?)?;
                self.go_to_line(line);
            }
            Shape::Characters if register.text.is_empty() => return Err(beep()),
            Shape::Characters => {
                let end = self.buffer.replace(place, place, &repeated(&register.text, count)?)?;
                self.cursor = if end.line == place.line { Place { at: end.at - 1, ..end } } else { place };
            }
            Shape::Block => self.put_block(&register.text, place, count)?,
        }
        Ok(())
    }

    fn put_block(&mut self, text: &[u8], corner: Place, count: usize) -> Result<()> {
        let (rules, column) = (self.settings.rules(), self.column_of(corner));
        let width_of = |row: &[u8]| line::column_of(row, row.len(), rules);
        let rows = || text.split(|&byte| byte == b'\n');
        let width = rows().map(width_of).max().unwrap_or(0);
        repeated(text, count)?;
        for (line, row) in (corner.line..).zip(rows()) {
            if line > self.buffer.last() {
                self.buffer.replace_lines(line..line, b"\n")?;
            }
            let place = self.reach_column(line, column)?;
            let padding = width - width_of(row);
            let mut new = repeated(&[row, &b" ".repeat(padding)].concat(), count)?;
            if place == self.buffer.end_of(line) {
                new.truncate(new.len() - padding);
            }
            self.buffer.replace(place, place, &new)?;
        }
        self.cursor = corner;
        Ok(())
    }

    /// The place at `column`. A shorter line is filled up with blanks, and a tab that spans it becomes blanks.
    pub(super) fn reach_column(&mut self, line: usize, column: usize) -> Result<Place> {
        let text = self.buffer.line(line);
        let place = Place { line, at: line::at_column(text, column, self.settings.rules()) };
        let start = self.column_of(place);
        let (end, length) = match text.get(place.at) {
            None => (column, 0),
            Some(b'\t') if start < column => (self.column_after(place), 1),
            Some(_) => return Ok(place),
        };
        self.buffer.replace(place, Place { line, at: place.at + length }, &repeated(b" ", end - start)?)?;
        Ok(Place { line, at: place.at + column - start })
    }
}
