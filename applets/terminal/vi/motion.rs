//! The keys that move the cursor, which also tell an operator how far to reach.

use super::buffer::{Buffer, Direction, Place};
use super::line::{self, Kind, Words};
use super::operator::Operator;
use super::pattern::take_delimited;
use super::{Editor, beep};
use crate::prelude::*;
use crate::terminal::{BACKSPACE, ENTER, Key};

/// What an operator takes of a motion's target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Exclusive,
    Inclusive,
    Lines,
}

/// What `;` and `,` repeat.
#[derive(Clone, Copy)]
pub struct Finding {
    wanted: char,
    direction: Direction,
    stops_short: bool,
}

/// What a step from one character to the next came to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stepped {
    Within,
    ToLineEnd,
    ToOtherLine,
    Nowhere,
}

/// Walks the text by characters. Each line's end is a place of its own.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    pub buffer: &'a Buffer,
    pub place: Place,
    pub words: Words,
}

impl Walker<'_> {
    fn text(&self) -> &[u8] {
        self.buffer.line(self.place.line)
    }

    pub fn byte(&self) -> Option<u8> {
        self.text().get(self.place.at).copied()
    }

    pub fn kind(&self) -> Kind {
        line::kind_at(self.text(), self.place.at, self.words)
    }

    pub fn step(&mut self, direction: Direction) -> Stepped {
        let Place { line, at } = self.place;
        match direction {
            Direction::Forward if at < self.text().len() => self.place.at = line::after(self.text(), at),
            Direction::Backward if at > 0 => self.place.at = line::before(self.text(), at),
            Direction::Forward if line < self.buffer.last() => self.place = Place::start_of(line + 1),
            Direction::Backward if line > 0 => self.place = self.buffer.end_of(line - 1),
            _ => return Stepped::Nowhere,
        }
        match self.byte() {
            _ if self.place.line != line => Stepped::ToOtherLine,
            None => Stepped::ToLineEnd,
            Some(_) => Stepped::Within,
        }
    }

    /// Steps while the kind is `kind`, and tells whether it got off it. Blanks may end at an empty line.
    fn pass(&mut self, kind: Kind, direction: Direction, stops_at_empty_line: bool) -> bool {
        while self.kind() == kind && !(stops_at_empty_line && self.text().is_empty()) {
            if self.step(direction) == Stepped::Nowhere {
                return false;
            }
        }
        true
    }

    /// To the start of the next word, or no further than the end of this line. False if there is no way on.
    pub fn next_word(&mut self, stays_in_line: bool) -> bool {
        let (kind, end) = (self.kind(), self.buffer.end_of(self.place.line));
        let is_stuck = self.step(Direction::Forward) != Stepped::Within && end.line == self.buffer.last();
        let started_at_end = self.place.line != end.line;
        if !(started_at_end && stays_in_line) {
            if kind != Kind::Blank {
                self.pass(kind, Direction::Forward, false);
            }
            self.pass(Kind::Blank, Direction::Forward, true);
        }
        if stays_in_line && !started_at_end {
            self.place = self.place.min(end);
        }
        !is_stuck
    }

    /// To the far end of this word or the next: its last character forwards, and its first one backwards.
    pub fn far_end(&mut self, direction: Direction) -> bool {
        let is_backward = direction == Direction::Backward;
        if self.step(direction) == Stepped::Nowhere {
            return false;
        }
        if !self.pass(Kind::Blank, direction, is_backward) {
            return is_backward;
        }
        if self.kind() != Kind::Blank {
            let (start, end) = line::run_around(self.text(), self.place.at, self.words);
            self.place.at = if is_backward { start } else { line::before(self.text(), end) };
        }
        true
    }

    fn previous_end(&mut self) -> bool {
        let kind = self.kind();
        if self.step(Direction::Backward) == Stepped::Nowhere {
            return false;
        }
        if kind == Kind::Blank || self.pass(kind, Direction::Backward, false) {
            self.pass(Kind::Blank, Direction::Backward, true);
        }
        true
    }

    /// To the next `wanted` that has no `other` to pair with on the way. Escaped ones do not count.
    pub fn unmatched(&mut self, wanted: u8, other: u8, direction: Direction) -> Result<Place> {
        let mut depth = 0_usize;
        while self.step(direction) != Stepped::Nowhere {
            match self.byte() {
                _ if self.text()[..self.place.at].ends_with(b"\\") => {}
                Some(byte) if byte == wanted && depth == 0 => return Ok(self.place),
                Some(byte) if byte == wanted => depth -= 1,
                Some(byte) if byte == other => depth += 1,
                _ => {}
            }
        }
        Err(beep())
    }

    /// Whether a sentence starts here: after `.`, `!` or `?` and a blank, or at the edge of a paragraph.
    pub fn starts_sentence(&self) -> bool {
        let is_after_text = self.place.line > 0 && !self.buffer.line(self.place.line - 1).is_empty();
        if self.kind() == Kind::Blank {
            return self.text().is_empty() && is_after_text;
        }
        let mut back = *self;
        if back.step(Direction::Backward) == Stepped::Nowhere {
            return true;
        }
        if back.kind() != Kind::Blank {
            return false;
        }
        back.pass(Kind::Blank, Direction::Backward, true);
        let before = &back.text()[..line::after(back.text(), back.place.at)];
        back.kind() == Kind::Blank
            || before.iter().rfind(|byte| !b")]\"'".contains(byte)).is_some_and(|byte| b".!?".contains(byte))
    }

    pub fn next_sentence(&mut self, direction: Direction) -> bool {
        let start = self.place;
        while self.step(direction) != Stepped::Nowhere && !self.starts_sentence() {}
        self.place != start
    }
}

impl Editor<'_, '_> {
    pub(super) fn walker(&self, words: Words) -> Walker<'_> {
        Walker { buffer: &self.buffer, place: self.cursor, words }
    }

    /// Where `key` leads. It fails for a key that is no motion.
    pub(super) fn motion(
        &mut self,
        key: &Key,
        count: Option<usize>,
        operator: Option<Operator>,
    ) -> Result<(Place, Reach)> {
        let (times, cursor) = (count.unwrap_or(1), self.cursor);
        let letter = match *key {
            Key::Char(letter) => letter,
            Key::Left => 'h',
            Key::Right => 'l',
            Key::Up | Key::Control(b'p') => 'k',
            Key::Down | Key::Control(b'n' | b'j') => 'j',
            Key::Home => '0',
            Key::End => '$',
            Key::WordLeft => 'B',
            Key::WordRight => 'W',
            Key::Control(ENTER) => '+',
            Key::Control(BACKSPACE) => '\x08',
            _ => return Err(beep()),
        };
        let within_line = |at| Ok((Place { at, ..cursor }, Reach::Exclusive));
        match letter {
            'h' | 'l' | ' ' | '\x08' => self.sideways(letter, times, operator),
            '0' => within_line(0),
            '^' => within_line(self.first_non_blank(cursor.line).at),
            '|' => {
                self.next_column = Some(times - 1);
                within_line(line::at_column(self.line(), times - 1, self.settings.rules()))
            }
            '$' => {
                let line = self.line_below(times - 1)?;
                self.next_column = Some(usize::MAX);
                Ok((self.buffer.end_of(line), Reach::Inclusive))
            }
            'j' => Ok((self.in_wanted_column(self.line_below(times)?), Reach::Lines)),
            'k' => Ok((self.in_wanted_column(self.line_above(times)?), Reach::Lines)),
            '+' | '_' => Ok((self.first_non_blank(self.line_below(times - usize::from(letter == '_'))?), Reach::Lines)),
            '-' => Ok((self.first_non_blank(self.line_above(times)?), Reach::Lines)),
            'w' | 'W' | 'b' | 'B' | 'e' | 'E' => self.by_words(letter, times, operator),
            'f' | 'F' | 't' | 'T' => {
                let direction = if letter.is_ascii_uppercase() { Direction::Backward } else { Direction::Forward };
                let finding = Finding { wanted: self.argument()?, direction, stops_short: matches!(letter, 't' | 'T') };
                self.finding = Some(finding);
                self.find_character(finding, times, false)
            }
            ';' | ',' => {
                let mut finding = self.finding.ok_or_else(beep)?;
                if letter == ',' {
                    finding.direction = finding.direction.opposite();
                }
                self.find_character(finding, times, times == 1)
            }
            'g' => self.motion_after_g(count),
            _ => {
                let target = self.jump(letter, count)?;
                self.buffer.set_mark('\'', cursor);
                Ok(target)
            }
        }
    }

    /// The motions that `''` comes back from.
    fn jump(&mut self, letter: char, count: Option<usize>) -> Result<(Place, Reach)> {
        let times = count.unwrap_or(1);
        let direction = if "{([?#".contains(letter) { Direction::Backward } else { Direction::Forward };
        let line = match letter {
            'G' => count.map_or(usize::MAX, |number| number - 1),
            '%' if times > 100 => return Err(beep()),
            '%' if count.is_some() => ((self.buffer.last() as u64 + 1) * times as u64).div_ceil(100) as usize - 1,
            '%' => return Ok((self.matching_bracket()?, Reach::Inclusive)),
            'H' | 'M' | 'L' => self.line_on_screen(letter, times),
            '\'' | '`' => {
                let name = self.argument()?;
                let mark = self.buffer.mark(if name == '`' { '\'' } else { name })?;
                if letter == '`' {
                    return Ok((mark, Reach::Exclusive));
                }
                mark.line
            }
            '{' | '}' => return self.by_paragraphs(direction, times),
            '(' | ')' => {
                let mut walker = self.walker(Words::Big);
                let has_moved = (0..times).all(|_| walker.next_sentence(direction));
                return if has_moved { Ok((walker.place, Reach::Exclusive)) } else { Err(beep()) };
            }
            '[' | ']' => return Ok((self.enclosing_bracket(direction, times)?, Reach::Exclusive)),
            '/' | '?' => {
                let typed = self.ask(letter as u8, b"")?.ok_or_else(beep)?;
                let mut rest = &typed[..];
                let source = take_delimited(&mut rest, letter as u8);
                if !rest.is_empty() {
                    fail!("E488: Trailing characters: {}", visible(rest));
                }
                return self.search_anew(&source, self.cursor, direction, times);
            }
            '*' | '#' => {
                let (source, start) = self.word_pattern(true)?;
                return self.search_anew(&source, start, direction, times);
            }
            'n' | 'N' => {
                let is_forward = self.search.went_backward == (letter == 'N');
                let direction = if is_forward { Direction::Forward } else { Direction::Backward };
                return Ok((self.find(b"", self.cursor, direction, times)?, Reach::Exclusive));
            }
            _ => return Err(beep()),
        };
        Ok((self.first_non_blank(line), Reach::Lines))
    }

    fn search_anew(
        &mut self,
        source: &[u8],
        from: Place,
        direction: Direction,
        times: usize,
    ) -> Result<(Place, Reach)> {
        self.search.went_backward = direction == Direction::Backward;
        Ok((self.find(source, from, direction, times)?, Reach::Exclusive))
    }

    fn motion_after_g(&mut self, count: Option<usize>) -> Result<(Place, Reach)> {
        let times = count.unwrap_or(1);
        match self.argument()? {
            'g' => self.motion(&Key::Char('G'), Some(times), None),
            letter @ ('e' | 'E') => {
                let mut walker = self.walker(Words::of_letter(letter));
                let has_moved = (0..times).all(|_| walker.previous_end());
                if has_moved { Ok((walker.place, Reach::Inclusive)) } else { Err(beep()) }
            }
            '_' => {
                let line = self.line_below(times - 1)?;
                let text = self.buffer.line(line);
                Ok((Place { line, at: line::before(text, text.trim_ascii_end().len()) }, Reach::Inclusive))
            }
            letter @ ('*' | '#') => {
                let (source, start) = self.word_pattern(false)?;
                self.search_anew(
                    &source,
                    start,
                    if letter == '*' { Direction::Forward } else { Direction::Backward },
                    times,
                )
            }
            _ => Err(beep()),
        }
    }

    pub(super) fn line_below(&self, distance: usize) -> Result<usize> {
        if distance > 0 && self.cursor.line >= self.buffer.last() {
            return Err(beep());
        }
        Ok((self.cursor.line + distance).min(self.buffer.last()))
    }

    fn line_above(&self, distance: usize) -> Result<usize> {
        if self.cursor.line == 0 { Err(beep()) } else { Ok(self.cursor.line.saturating_sub(distance)) }
    }

    /// The place in `line` that is below or above where the cursor last moved sideways to.
    pub(super) fn in_wanted_column(&mut self, line: usize) -> Place {
        let column = self.wanted_column.unwrap_or_else(|| self.cursor_column());
        self.next_column = Some(column);
        Place { line, at: line::at_column(self.buffer.line(line), column, self.settings.rules()) }
    }

    /// Space and Backspace go on in the next line, and `h` and `l` do not.
    fn sideways(&self, letter: char, times: usize, operator: Option<Operator>) -> Result<(Place, Reach)> {
        let direction = if matches!(letter, 'l' | ' ') { Direction::Forward } else { Direction::Backward };
        let may_be_at_end = operator.is_some() || self.visual.is_some();
        let mut walker = self.walker(Words::Big);
        for _ in 0..times {
            let mut next = walker;
            let mut stepped = next.step(direction);
            if next.byte().is_none() && next.place.at > 0 && !may_be_at_end {
                stepped =
                    if next.step(direction) == Stepped::Nowhere { Stepped::Nowhere } else { Stepped::ToOtherLine };
            }
            if stepped == Stepped::Nowhere || (stepped == Stepped::ToOtherLine && letter.is_ascii_alphabetic()) {
                break;
            }
            walker = next;
        }
        if walker.place == self.cursor && operator.is_none() {
            Err(beep())
        } else {
            Ok((walker.place, Reach::Exclusive))
        }
    }

    fn by_words(&mut self, letter: char, times: usize, operator: Option<Operator>) -> Result<(Place, Reach)> {
        let mut walker = self.walker(Words::of_letter(letter));
        let (has_moved, reach) = match letter.to_ascii_lowercase() {
            // `cw` leaves the blanks after the word.
            'w' if operator == Some(Operator::Change) && walker.kind() != Kind::Blank => {
                walker.place.at =
                    line::before(self.line(), line::run_around(self.line(), self.cursor.at, walker.words).1);
                ((1..times).all(|_| walker.far_end(Direction::Forward)), Reach::Inclusive)
            }
            'w' => ((1..=times).all(|nth| walker.next_word(nth == times && operator.is_some())), Reach::Exclusive),
            'e' => ((0..times).all(|_| walker.far_end(Direction::Forward)), Reach::Inclusive),
            _ => ((0..times).all(|_| walker.far_end(Direction::Backward)), Reach::Exclusive),
        };
        let place = walker.place;
        if has_moved || (operator.is_some() && !letter.eq_ignore_ascii_case(&'b')) {
            return Ok((place, reach));
        }
        self.cursor = place;
        Err(beep())
    }

    /// A repeated `t` must pass the character that it stopped at.
    fn find_character(&self, finding: Finding, mut times: usize, is_repeated: bool) -> Result<(Place, Reach)> {
        let mut walker = self.walker(Words::Big);
        let mut skips = is_repeated && finding.stops_short;
        while times > 0 {
            if walker.step(finding.direction) != Stepped::Within {
                return Err(beep());
            }
            times -= usize::from(!skips && line::char_at(self.line(), walker.place.at) == Some(finding.wanted));
            skips = false;
        }
        if finding.stops_short {
            walker.step(finding.direction.opposite());
        }
        Ok((walker.place, if finding.direction == Direction::Forward { Reach::Inclusive } else { Reach::Exclusive }))
    }

    fn by_paragraphs(&self, direction: Direction, times: usize) -> Result<(Place, Reach)> {
        let (mut line, edge) = (self.cursor.line, if direction == Direction::Forward { self.buffer.last() } else { 0 });
        for nth in 1..=times {
            let mut has_passed_text = false;
            loop {
                has_passed_text |= !self.buffer.line(line).is_empty();
                if line == edge && nth < times {
                    return Err(beep());
                } else if line == edge {
                    break;
                }
                line = if direction == Direction::Forward { line + 1 } else { line - 1 };
                if has_passed_text && self.buffer.line(line).is_empty() {
                    break;
                }
            }
        }
        let text = self.buffer.line(line);
        if direction == Direction::Forward && !text.is_empty() {
            return Ok((Place { line, at: line::before(text, text.len()) }, Reach::Inclusive));
        }
        Ok((Place::start_of(line), Reach::Exclusive))
    }

    fn matching_bracket(&self) -> Result<Place> {
        const PAIRS: &[u8] = b"()[]{}";
        let mut walker = self.walker(Words::Big);
        loop {
            let byte = walker.byte().ok_or_else(beep)?;
            if let Some(index) = PAIRS.iter().position(|&bracket| bracket == byte) {
                let direction = if index % 2 == 0 { Direction::Forward } else { Direction::Backward };
                return walker.unmatched(PAIRS[index ^ 1], byte, direction);
            }
            walker.step(Direction::Forward);
        }
    }

    /// `[(`, `[{`, `])` and `]}`.
    fn enclosing_bracket(&mut self, direction: Direction, times: usize) -> Result<Place> {
        let (wanted, other) = match (direction, self.argument()?) {
            (Direction::Backward, '(') => (b'(', b')'),
            (Direction::Backward, '{') => (b'{', b'}'),
            (Direction::Forward, ')') => (b')', b'('),
            (Direction::Forward, '}') => (b'}', b'{'),
            _ => return Err(beep()),
        };
        let mut walker = self.walker(Words::Big);
        let first = walker.unmatched(wanted, other, direction)?;
        Ok((1..times).map_while(|_| walker.unmatched(wanted, other, direction).ok()).last().unwrap_or(first))
    }
}
