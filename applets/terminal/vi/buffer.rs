//! The text, its marks and its history.
//!
//! The file's bytes stay as they were read, and a changed line is appended to them. The text is a list of spans of
//! that store, so undoing only puts spans back. The list has a gap at the last change, which keeps a command that
//! changes every line linear.

use std::ops::Range;

use crate::prelude::*;

/// A line, counted from 0, and a byte of it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub line: usize,
    pub at: usize,
}

impl Place {
    pub fn start_of(line: usize) -> Place {
        Place { line, at: 0 }
    }
}

/// The most that the store can hold.
pub const LARGEST: usize = u32::MAX as usize;

#[derive(Clone, Copy)]
struct Span {
    start: u32,
    length: u32,
    /// `:global` has yet to visit it.
    is_chosen: bool,
}

impl Span {
    fn of(bytes: Range<usize>) -> Span {
        Span { start: bytes.start as u32, length: bytes.len() as u32, is_chosen: false }
    }

    fn bytes(self) -> Range<usize> {
        self.start as usize..(self.start + self.length) as usize
    }
}

/// `lines` took the place of `old`.
struct Change {
    lines: Range<usize>,
    old: Vec<Span>,
}

/// What one `u` takes back.
struct Step {
    changes: Vec<Change>,
    cursor: Place,
    /// Tells this state of the text from every other.
    version: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn opposite(self) -> Direction {
        if self == Direction::Forward { Direction::Backward } else { Direction::Forward }
    }
}

#[derive(Default)]
pub struct Buffer {
    store: Vec<u8>,
    before_gap: Vec<Span>,
    /// The last line first.
    after_gap: Vec<Span>,
    marks: Vec<(char, Place)>,
    done: Vec<Step>,
    undone: Vec<Step>,
    /// Where the cursor was when the command began, until its first change starts a step.
    step_cursor: Option<Place>,
    versions: usize,
    /// No line before this one is chosen.
    first_chosen: usize,
}

impl Buffer {
    /// The lines of `store` from `start` on, each without the last `ending` bytes up to its newline.
    pub fn new(store: Vec<u8>, mut start: usize, ending: usize) -> Buffer {
        let mut lines = Vec::with_capacity(memchr::memchr_iter(b'\n', &store).count() + 1);
        for newline in memchr::memchr_iter(b'\n', &store) {
            lines.push(Span::of(start..newline + 1 - ending));
            start = newline + 1;
        }
        if start < store.len() {
            lines.push(Span::of(start..store.len()));
        }
        Buffer { store, before_gap: lines, step_cursor: Some(Place::default()), ..Buffer::default() }
    }

    /// 0 for an empty file, which still shows one empty line.
    pub fn count(&self) -> usize {
        self.before_gap.len() + self.after_gap.len()
    }

    pub fn last(&self) -> usize {
        self.count().saturating_sub(1)
    }

    fn span(&self, line: usize) -> Option<&Span> {
        self.before_gap.get(line).or_else(|| self.after_gap.get(self.count().checked_sub(line)?.checked_sub(1)?))
    }

    /// Without its newline. It is empty past the end.
    pub fn line(&self, line: usize) -> &[u8] {
        self.span(line).map_or(b"", |span| &self.store[span.bytes()])
    }

    pub fn end_of(&self, line: usize) -> Place {
        Place { line, at: self.line(line).len() }
    }

    /// The nearest place that exists.
    pub fn clamp(&self, place: Place) -> Place {
        let line = place.line.min(self.last());
        Place { line, at: place.at.min(self.line(line).len()) }
    }

    /// Each of `lines` with a newline.
    pub fn lines(&self, lines: Range<usize>) -> Vec<u8> {
        let mut text = Vec::new();
        for line in lines {
            text.extend_from_slice(self.line(line));
            text.push(b'\n');
        }
        text
    }

    pub fn text(&self, from: Place, to: Place) -> Vec<u8> {
        let mut text = self.lines(from.line..to.line);
        text.extend_from_slice(&self.line(to.line)[..self.clamp(to).at]);
        text.split_off(from.at.min(text.len()))
    }

    /// Puts `text` in place of what lies between two places, and returns where it ends.
    pub fn replace(&mut self, from: Place, to: Place, text: &[u8]) -> Result<Place> {
        let (from, to) = (self.clamp(from), self.clamp(to));
        if from == to && text.is_empty() {
            return Ok(from);
        }
        let tail = &self.line(to.line)[to.at..];
        let (lines, tail) = ([&self.line(from.line)[..from.at], text, tail, b"\n"].concat(), tail.len());
        let line = from.line + self.replace_lines(from.line..to.line + 1, &lines)? - 1;
        Ok(Place { line, at: self.line(line).len() - tail })
    }

    /// Puts the lines of `text`, which end in newlines, in place of `lines`. Returns how many there are.
    pub fn replace_lines(&mut self, lines: Range<usize>, text: &[u8]) -> Result<usize> {
        if text.len() > LARGEST - self.store.len() {
            fail!("The text and its history cannot exceed 4 GiB: write it, and use :edit to start afresh");
        }
        let mut new = Vec::new();
        // The empty line that an empty file shows becomes real when another is added beside it.
        let keeps_blank = self.count() == 0 && lines.is_empty() && !text.is_empty();
        let is_below_blank = lines.start > 0;
        let lines = lines.start.min(self.count())..lines.end.min(self.count());
        if lines.is_empty() && text.is_empty() {
            return Ok(0);
        }
        if let Some(cursor) = self.step_cursor.take() {
            self.versions += 1;
            self.done.push(Step { changes: Vec::new(), cursor, version: self.versions });
            self.undone.clear();
        }
        let previous = self.done.last().and_then(|step| step.changes.last()).map(|change| change.lines.clone());
        let is_within_previous = previous.is_some_and(|known| known.start <= lines.start && lines.end <= known.end);
        // While a line is typed, nothing needs its earlier versions.
        if is_within_previous
            && lines.len() == 1
            && let Some(bytes) = self.span(lines.start).map(|span| span.bytes())
            && bytes.end + 1 == self.store.len()
        {
            self.store.truncate(bytes.start);
        }
        let (base, mut start) = (self.store.len(), 0);
        self.store.extend_from_slice(text);
        for end in memchr::memchr_iter(b'\n', text) {
            new.push(Span::of(base + start..base + end));
            start = end + 1;
        }
        let count = new.len();
        if keeps_blank {
            new.insert(if is_below_blank { 0 } else { count }, Span::of(0..0));
        }
        let change = self.splice(lines, new);
        if let Some(step) = self.done.last_mut() {
            match step.changes.last_mut().filter(|_| is_within_previous) {
                Some(previous) => previous.lines.end = previous.lines.end + change.lines.len() - change.old.len(),
                None => step.changes.push(change),
            }
        }
        Ok(count)
    }

    fn move_gap(&mut self, line: usize) {
        while self.before_gap.len() > line {
            self.after_gap.extend(self.before_gap.pop());
        }
        while self.before_gap.len() < line
            && let Some(span) = self.after_gap.pop()
        {
            self.before_gap.push(span);
        }
    }

    fn splice(&mut self, lines: Range<usize>, mut new: Vec<Span>) -> Change {
        let end = lines.start + new.len();
        let mut old = Vec::new();
        if end == lines.end && end <= self.before_gap.len() {
            old.extend_from_slice(&self.before_gap[lines.clone()]);
            self.before_gap[lines.clone()].copy_from_slice(&new);
        } else {
            self.move_gap(lines.end);
            old = self.before_gap.split_off(lines.start);
            self.before_gap.append(&mut new);
        }
        old.iter_mut().for_each(|span| span.is_chosen = false);
        let moved = |line: usize| if line >= lines.end { line - lines.end + end } else { line.min(end.max(1) - 1) };
        let is_deleted = |line| end == lines.start && lines.contains(&line);
        self.marks.retain(|(name, place)| !name.is_alphabetic() || !is_deleted(place.line));
        for (_, place) in &mut self.marks {
            place.line = moved(place.line);
        }
        self.first_chosen = moved(self.first_chosen);
        Change { lines: lines.start..end, old }
    }

    /// The changes from now on are undone together, and the cursor then goes back to `cursor`.
    pub fn start_step(&mut self, cursor: Place) {
        self.step_cursor = Some(cursor);
    }

    /// Corrects the place that the step began at, unless it has changed something already.
    pub fn note_cursor(&mut self, cursor: Place) {
        self.step_cursor = self.step_cursor.and(Some(cursor));
    }

    pub fn version(&self) -> usize {
        self.done.last().map_or(0, |step| step.version)
    }

    /// Undoes or redoes a step. Returns the first line that it changed, and where the cursor was before it.
    pub fn travel(&mut self, direction: Direction) -> Option<(usize, Place)> {
        let mut step = if direction == Direction::Backward { self.done.pop() } else { self.undone.pop() }?;
        let mut first = usize::MAX;
        for change in std::mem::take(&mut step.changes).into_iter().rev() {
            first = first.min(change.lines.start);
            step.changes.push(self.splice(change.lines, change.old));
        }
        let cursor = step.cursor;
        self.step_cursor = Some(cursor);
        if direction == Direction::Backward { &mut self.undone } else { &mut self.done }.push(step);
        Some((first, cursor))
    }

    pub fn mark(&self, name: char) -> Result<Place> {
        match self.marks.iter().find(|(known, _)| *known == name) {
            Some(&(_, place)) => Ok(self.clamp(place)),
            None => fail!("E20: Mark not set"),
        }
    }

    pub fn set_mark(&mut self, name: char, place: Place) {
        self.marks.retain(|(known, _)| *known != name);
        self.marks.push((name, place));
    }

    fn span_mut(&mut self, line: usize) -> Option<&mut Span> {
        let from_end = self.count().checked_sub(line + 1)?;
        self.before_gap.get_mut(line).or(self.after_gap.get_mut(from_end))
    }

    /// Notes a line for [`Buffer::take_chosen`], which finds it wherever it moves.
    pub fn choose(&mut self, line: usize) {
        self.first_chosen = 0;
        if let Some(span) = self.span_mut(line) {
            span.is_chosen = true;
        }
    }

    pub fn take_chosen(&mut self) -> Option<usize> {
        loop {
            let line = self.first_chosen;
            let was_chosen = std::mem::take(&mut self.span_mut(line)?.is_chosen);
            self.first_chosen += 1;
            if was_chosen {
                return Some(line);
            }
        }
    }
}
