//! Text objects: the `iw` of `diw`, and its kin.

use super::buffer::{Direction, Place};
use super::line::{self, Kind, Words};
use super::motion::{Stepped, Walker};
use super::operator::Region;
use super::{Editor, beep};
use crate::prelude::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// `i`
    Inner,
    /// `a`: with the brackets, or with the blanks on one side.
    Around,
}

impl Editor<'_, '_> {
    /// Reads the key after `i` or `a`, which is `prefix`, and finds that object at the cursor.
    pub(super) fn object(&mut self, prefix: char, count: usize) -> Result<Region> {
        let extent = if prefix == 'i' { Extent::Inner } else { Extent::Around };
        match self.argument()? {
            letter @ ('w' | 'W') => self.words(Words::of_letter(letter), extent, count),
            's' => Ok(self.sentences(extent, count)),
            'p' => self.paragraphs(extent, count),
            quote @ ('"' | '\'' | '`') => self.quoted(quote as u8, extent).ok_or_else(beep),
            '(' | ')' | 'b' => self.bracketed(*b"()", extent, count),
            '{' | '}' | 'B' => self.bracketed(*b"{}", extent, count),
            '[' | ']' => self.bracketed(*b"[]", extent, count),
            '<' | '>' => self.bracketed(*b"<>", extent, count),
            _ => Err(beep()),
        }
    }

    fn words(&self, words: Words, extent: Extent, count: usize) -> Result<Region> {
        let mut start = Place { at: line::run_around(self.line(), self.cursor.at, words).0, ..self.cursor };
        let mut end = Walker { place: start, ..self.walker(words) };
        let starts_with_blank = end.kind() == Kind::Blank;
        let run_end = |walker: &Walker| line::run_around(self.buffer.line(walker.place.line), walker.place.at, words).1;
        for nth in 0..count {
            if nth > 0 && end.byte().is_none() && end.step(Direction::Forward) == Stepped::Nowhere {
                return Err(beep());
            }
            let takes_blanks_first = extent == Extent::Around && end.kind() == Kind::Blank;
            while takes_blanks_first && end.kind() == Kind::Blank {
                if end.step(Direction::Forward) == Stepped::Nowhere {
                    return Err(beep());
                }
            }
            end.place.at = run_end(&end);
            if extent == Extent::Around && !takes_blanks_first && end.kind() == Kind::Blank {
                end.place.at = run_end(&end);
            }
        }
        if extent == Extent::Around && !starts_with_blank {
            self.take_leading_blanks(&mut start, end.place);
        }
        Ok(Region::characters(start, end.place))
    }

    /// An object with no blanks at its end takes those before it, unless they are the indent.
    fn take_leading_blanks(&self, start: &mut Place, end: Place) {
        let ends_in_blank = self.buffer.line(end.line)[..end.at].last().is_some_and(|&last| line::is_blank(last));
        let before = &self.buffer.line(start.line)[..start.at];
        if let Some(last) = before.iter().rposition(|&byte| !line::is_blank(byte)).filter(|_| !ends_in_blank) {
            start.at = last + 1;
        }
    }

    fn sentences(&self, extent: Extent, count: usize) -> Region {
        let mut walker = self.walker(Words::Big);
        if !walker.starts_sentence() {
            walker.next_sentence(Direction::Backward);
        }
        let mut start = walker.place;
        let _ = (0..count).all(|_| walker.next_sentence(Direction::Forward));
        let mut end = walker.place;
        while walker.step(Direction::Backward) != Stepped::Nowhere && walker.kind() == Kind::Blank {}
        if extent == Extent::Inner || walker.place.line < end.line {
            end = Place { at: line::after(self.buffer.line(walker.place.line), walker.place.at), ..walker.place }
                .max(start);
        }
        if extent == Extent::Around {
            self.take_leading_blanks(&mut start, end);
        }
        Region::characters(start, end)
    }

    fn paragraphs(&self, extent: Extent, count: usize) -> Result<Region> {
        let total = self.buffer.last() + 1;
        let is_blank = |line: usize| self.buffer.line(line).iter().all(|&byte| line::is_blank(byte));
        let run_start =
            |from: usize| (0..from).rfind(|&line| is_blank(line) != is_blank(from)).map_or(0, |line| line + 1);
        let run_end = |from: usize| (from..total).find(|&line| is_blank(line) != is_blank(from)).unwrap_or(total);
        let mut start = run_start(self.cursor.line);
        let mut end = start;
        for _ in 0..count {
            if end == total || (extent == Extent::Around && is_blank(end) && run_end(end) == total) {
                return Err(beep());
            }
            end = if extent == Extent::Around { run_end(run_end(end)) } else { run_end(end) };
        }
        if extent == Extent::Around && start > 0 && !is_blank(start) && !is_blank(end - 1) {
            start = run_start(start - 1);
        }
        Ok(Region::lines(Place::start_of(start), end - 1))
    }

    fn quoted(&self, quote: u8, extent: Extent) -> Option<Region> {
        let (text, cursor) = (self.line(), self.cursor.at);
        let is_escaped = |at: usize| text[..at].iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1;
        let quotes: Vec<usize> = memchr::memchr_iter(quote, text).filter(|&at| !is_escaped(at)).collect();
        let earlier = quotes.partition_point(|&at| at < cursor);
        // On a quote, only counting from the start of the line tells whether it opens.
        let first = if quotes.get(earlier) == Some(&cursor) { earlier & !1 } else { earlier.saturating_sub(1) };
        let (mut start, mut end) = (*quotes.get(first)? + 1, *quotes.get(first + 1)?);
        if extent == Extent::Around {
            let trailing = line::indent_end(&text[end + 1..]);
            let leading = text[..start - 1].iter().rev().take_while(|&&byte| line::is_blank(byte)).count();
            start -= 1 + if trailing == 0 { leading } else { 0 };
            end += 1 + trailing;
        }
        Some(Region::characters(Place { at: start, ..self.cursor }, Place { at: end, ..self.cursor }))
    }

    /// Outside any pair, it takes the next one.
    fn bracketed(&self, [open, close]: [u8; 2], extent: Extent, count: usize) -> Result<Region> {
        let mut walker = self.walker(Words::Big);
        if open == b'{' {
            walker.place.at = walker.place.at.max(line::indent_end(self.line()));
        }
        if walker.byte() == Some(open) {
            walker.place.at += 1;
        }
        let is_inside = { walker }.unmatched(open, close, Direction::Backward).is_ok();
        for _ in 0..count {
            walker.unmatched(open, close, if is_inside { Direction::Backward } else { Direction::Forward })?;
        }
        let mut start = walker.place;
        let mut end = walker.unmatched(close, open, Direction::Forward)?;
        if extent == Extent::Around {
            return Ok(Region::characters(start, Place { at: end.at + 1, ..end }));
        }
        start.at += 1;
        if start == self.buffer.end_of(start.line) {
            start = Place::start_of(start.line + 1);
        }
        // A closing bracket on a line of its own keeps that line.
        if end.at == line::indent_end(self.buffer.line(end.line)) {
            end = Place::start_of(end.line).max(start);
            return Ok(self.exclusive_region(start, end));
        }
        Ok(Region::characters(start, end))
    }
}
