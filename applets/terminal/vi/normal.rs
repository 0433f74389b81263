//! Normal mode: reading one command and doing it.

use super::buffer::{Direction, Place};
use super::input::keys_of;
use super::insert::Typing;
use super::operator::{Operator, Region};
use super::register::{Register, Shape, repeated};
use super::visual::Span;
use super::{Editor, beep, line};
use crate::prelude::*;
use crate::terminal::Key;

/// What comes before a command's keys.
#[derive(Clone, Copy, Default)]
pub struct Prefix {
    pub count: Option<usize>,
    pub register: Option<char>,
}

impl Prefix {
    pub fn times(self) -> usize {
        self.count.unwrap_or(1)
    }
}

/// What `.` repeats.
#[derive(Clone)]
pub struct Change {
    prefix: Prefix,
    keys: Vec<Key>,
    /// The size of the selection that it was made to.
    span: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Done {
    /// Something that `.` repeats.
    Change,
    Other,
}

impl Editor<'_, '_> {
    pub(super) fn command(&mut self) -> Result<()> {
        let mut prefix = Prefix::default();
        let mut key = self.read_count(&mut prefix.count)?;
        while key == Key::Char('"') {
            let is_register = |name: &char| name.is_ascii_alphanumeric() || "\"-_/:%".contains(*name);
            prefix.register = Some(Some(self.argument()?).filter(is_register).ok_or_else(beep)?);
            key = self.read_count(&mut prefix.count)?;
        }
        if key == Key::Char('.') && self.visual.is_none() {
            (prefix, key) = self.recall_change(prefix)?;
        }
        self.keys.used = vec![key.clone()];
        self.next_column = None;
        let (span, before) = (self.span(), (self.cursor, self.buffer.version()));
        let done =
            if span.is_some() { self.visual_command(&key, prefix) } else { self.normal_command(&key, &mut prefix) };
        let has_changed = before.1 != self.buffer.version();
        if done.is_ok() || before.0 != self.cursor {
            self.wanted_column = self.next_column;
        }
        if has_changed {
            self.buffer.set_mark('.', self.cursor);
        }
        self.settle_cursor();
        if done? == Done::Change {
            self.last_change = Some(Change { prefix, keys: std::mem::take(&mut self.keys.used), span });
        }
        Ok(())
    }

    /// Lines up the keys of the last change, and returns how it starts.
    fn recall_change(&mut self, given: Prefix) -> Result<(Prefix, Key)> {
        let Change { prefix, keys, span } = self.last_change.clone().ok_or_else(beep)?;
        let (first, rest) = keys.split_first().ok_or_else(beep)?;
        self.keys.feed(rest, 1)?;
        if let Some(span) = span {
            self.select_span(span);
        }
        // Repeating `"1p` walks through the deleted lines.
        let register =
            prefix.register.map(|name| if ('1'..='8').contains(&name) { char::from(name as u8 + 1) } else { name });
        let count = given.count.filter(|_| span.is_none()).or(prefix.count);
        Ok((Prefix { count, register: register.or(given.register) }, first.clone()))
    }

    fn normal_command(&mut self, key: &Key, prefix: &mut Prefix) -> Result<Done> {
        let times = prefix.times();
        let letter = match key {
            Key::Char(letter) => *letter,
            Key::Delete => 'x',
            Key::Insert => 'i',
            Key::Paste(text) => {
                self.put(&Register { text: text.clone(), shape: Shape::Characters }, Direction::Backward, 1)?;
                return Ok(Done::Change);
            }
            Key::Control(letter @ (b'a' | b'x')) => {
                self.add_to_number(if *letter == b'a' { times as i64 } else { -(times as i64) })?;
                return Ok(Done::Change);
            }
            _ => return self.other_command(key, *prefix).map(|()| Done::Other),
        };
        if let Some(operator) = operator_of(letter) {
            return self.read_motion_and_operate(operator, letter, prefix);
        }
        match letter {
            'x' | 'X' | 's' | 'D' | 'C' | 'S' | 'Y' => return self.shorthand(letter, prefix),
            'i' | 'a' | 'I' | 'A' => {
                self.cursor.at = match letter {
                    'a' => line::after(self.line(), self.cursor.at),
                    'I' => line::indent_end(self.line()),
                    'A' => self.line().len(),
                    _ => self.cursor.at,
                };
                self.insert(Typing::Insert, times)?;
            }
            'o' | 'O' => {
                let (line, indent) =
                    (self.cursor.line + usize::from(letter == 'o'), self.indent_for_new_line(self.line()));
                self.buffer.replace_lines(line..line, &[&indent[..], b"\n"].concat())?;
                self.cursor = self.buffer.end_of(line);
                self.insert(Typing::OnNewLine, times)?;
            }
            'R' => self.insert(Typing::Replace, times)?,
            'r' => self.replace_characters(times)?,
            '~' => {
                let end = self.motion(&Key::Char('l'), prefix.count, Some(Operator::SwapCase))?.0;
                self.operate(Operator::SwapCase, &Region::characters(self.cursor, end), None)?;
                self.cursor = end;
            }
            'J' => self.join(self.cursor.line..self.cursor.line + times.max(2), true)?,
            'p' => self.put(&self.register(prefix.register)?, Direction::Forward, times)?,
            'P' => self.put(&self.register(prefix.register)?, Direction::Backward, times)?,
            'g' => return self.command_after_g(prefix),
            _ => return self.other_command(key, *prefix).map(|()| Done::Other),
        }
        Ok(Done::Change)
    }

    /// A key that stands for an operator and a motion.
    fn shorthand(&mut self, letter: char, prefix: &mut Prefix) -> Result<Done> {
        let (operator, motion) = match letter {
            'x' => (Operator::Delete, 'l'),
            'X' => (Operator::Delete, 'h'),
            'D' => (Operator::Delete, '$'),
            's' => (Operator::Change, 'l'),
            'C' => (Operator::Change, '$'),
            'S' => (Operator::Change, '_'),
            _ => (Operator::Yank, '_'),
        };
        self.operate_over(operator, &Key::Char(motion), *prefix)
    }

    /// `letter` again stands for whole lines.
    fn read_motion_and_operate(&mut self, operator: Operator, letter: char, prefix: &mut Prefix) -> Result<Done> {
        let key = self.read_count(&mut prefix.count)?;
        self.operate_over(operator, if key == Key::Char(letter) { &Key::Char('_') } else { &key }, *prefix)
    }

    fn operate_over(&mut self, operator: Operator, key: &Key, prefix: Prefix) -> Result<Done> {
        let mut region = match *key {
            Key::Char(extent @ ('i' | 'a')) => self.object(extent, prefix.times())?,
            Key::Char('_') if operator == Operator::Yank => {
                Region::lines(self.cursor, self.line_below(prefix.times() - 1)?)
            }
            _ => {
                let (target, reach) = self.motion(key, prefix.count, Some(operator))?;
                self.region_to(target, reach)
            }
        };
        // Deleting across lines leaves no line of blanks behind.
        let (first, rest) = (self.buffer.line(region.start.line), &self.buffer.line(region.end.line)[region.end.at..]);
        let leaves_blanks = region.start.at <= line::indent_end(first) && line::indent_end(rest) == rest.len();
        if operator == Operator::Delete && region.start.line < region.end.line && leaves_blanks {
            region.shape = Shape::Lines;
        }
        self.operate(operator, &region, prefix.register)?;
        Ok(if operator == Operator::Yank { Done::Other } else { Done::Change })
    }

    fn replace_characters(&mut self, times: usize) -> Result<()> {
        let new = self.argument()?;
        let mut end = self.cursor;
        for _ in 0..times {
            end.at = Some(line::after(self.line(), end.at)).filter(|&next| next > end.at).ok_or_else(beep)?;
        }
        let text = match new {
            '\n' => [b"\n", &self.indent_for_new_line(self.line())[..]].concat(),
            _ => repeated(new.encode_utf8(&mut [0; 4]).as_bytes(), times)?,
        };
        self.cursor = self.buffer.replace(self.cursor, end, &text)?;
        self.cursor.at = line::before(self.line(), self.cursor.at);
        Ok(())
    }

    fn command_after_g(&mut self, prefix: &mut Prefix) -> Result<Done> {
        let letter = self.argument()?;
        if let Some(operator) = case_operator_of(letter) {
            return self.read_motion_and_operate(operator, letter, prefix);
        }
        match letter {
            'J' => self.join(self.cursor.line..self.cursor.line + prefix.times().max(2), false)?,
            'I' | 'i' => {
                let start = Place::start_of(self.cursor.line);
                self.cursor = if letter == 'I' { start } else { self.buffer.mark('^').unwrap_or(self.cursor) };
                self.insert(Typing::Insert, prefix.times())?;
            }
            'v' => return self.select_again().map(|()| Done::Other),
            '&' => return self.ex(b"%s//~/&").map(|()| Done::Other),
            _ => return self.move_after_g(letter, *prefix),
        }
        Ok(Done::Change)
    }

    /// Moves by `g` and `letter`, which has been read.
    pub(super) fn move_after_g(&mut self, letter: char, prefix: Prefix) -> Result<Done> {
        self.keys.pending.push(Key::Char(letter));
        self.cursor = self.motion(&Key::Char('g'), prefix.count, None)?.0;
        Ok(Done::Other)
    }

    /// The commands that `.` does not repeat.
    fn other_command(&mut self, key: &Key, prefix: Prefix) -> Result<()> {
        match key {
            Key::Char('u') => self.travel(Direction::Backward, prefix.times()),
            Key::Control(b'r') => self.travel(Direction::Forward, prefix.times()),
            Key::Char(':') => match prefix.count {
                Some(count) => self.ask_and_run(format!(".,.+{}", count - 1).as_bytes()),
                None => self.ask_and_run(b""),
            },
            Key::Char('&') => self.ex(b"s"),
            Key::Char('Z') => match self.argument()? {
                'Z' => self.ex(b"x"),
                'Q' => self.ex(b"q!"),
                _ => Err(beep()),
            },
            Key::Control(b'^') => self.ex(b"e #"),
            Key::Control(b'g') => self.ex(b"f"),
            Key::Control(b'o') => self.keys.feed(&keys_of(b"``"), 1),
            Key::Control(b'c') => fail!("Type  :q!  and press <Enter> to abandon all changes and exit"),
            _ => self.command_of_any_mode(key, prefix),
        }
    }

    /// What normal and visual mode share.
    pub(super) fn command_of_any_mode(&mut self, key: &Key, prefix: Prefix) -> Result<()> {
        let times = prefix.times();
        match key {
            Key::Char('v') => self.toggle_selection(Shape::Characters),
            Key::Char('V') => self.toggle_selection(Shape::Lines),
            Key::Control(b'v' | b'q') => self.toggle_selection(Shape::Block),
            Key::Char('m') => {
                let name = Some(self.argument()?).filter(|name| name.is_ascii_alphabetic()).ok_or_else(beep)?;
                self.buffer.set_mark(name, self.cursor);
            }
            Key::Char('q') => self.toggle_recording()?,
            Key::Char('@') => self.run_register(times)?,
            Key::Char('z') => self.reposition(prefix.count)?,
            Key::Control(b'f') | Key::PageDown => self.scroll_pages(Direction::Forward, times)?,
            Key::Control(b'b') | Key::PageUp => self.scroll_pages(Direction::Backward, times)?,
            Key::Control(b'd') => self.scroll_with_cursor(Direction::Forward, prefix.count)?,
            Key::Control(b'u') => self.scroll_with_cursor(Direction::Backward, prefix.count)?,
            Key::Control(b'e') => self.scroll_lines(Direction::Forward, times),
            Key::Control(b'y') => self.scroll_lines(Direction::Backward, times),
            Key::Control(b'l') => self.screen.forget(),
            Key::Control(b'z') => self.screen.suspend(),
            Key::Escape => self.next_column = self.wanted_column,
            _ => self.cursor = self.motion(key, prefix.count, None)?.0,
        }
        Ok(())
    }

    /// Undoes or redoes.
    pub(super) fn travel(&mut self, direction: Direction, times: usize) -> Result<()> {
        for _ in 0..times {
            match self.buffer.travel(direction) {
                Some((first, cursor)) if cursor.line == first || cursor.line + 1 == first => self.cursor = cursor,
                Some((first, _)) => self.go_to_line(first),
                None => {
                    let end = if direction == Direction::Backward { "oldest" } else { "newest" };
                    self.say(format_args!("Already at {end} change"));
                    break;
                }
            }
        }
        Ok(())
    }

    fn toggle_recording(&mut self) -> Result<()> {
        match self.keys.recording.take() {
            Some((name, mut text)) => {
                text.pop();
                self.registers.set(name, Register { text, shape: Shape::Characters });
            }
            None => {
                let name = Some(self.argument()?).filter(char::is_ascii_alphanumeric).ok_or_else(beep)?;
                self.keys.recording = Some((name, Vec::new()));
            }
        }
        Ok(())
    }

    fn run_register(&mut self, times: usize) -> Result<()> {
        let name = match self.argument()? {
            '@' => self.registers.last_run.ok_or_else(|| error!("E748: No previously used register"))?,
            name => name,
        };
        self.registers.last_run = Some(name);
        self.next_column = self.wanted_column;
        let text = self.register(Some(name))?.text;
        self.keys.feed(&keys_of(&if name == ':' { [b":", &text[..], b"\r"].concat() } else { text }), times)
    }

    /// `:normal`: runs `text` as keys.
    pub(super) fn run_keys(&mut self, text: &[u8]) -> Result<()> {
        let outer = (std::mem::take(&mut self.keys.pending), std::mem::replace(&mut self.keys.is_scripted, true));
        let used = std::mem::take(&mut self.keys.used);
        self.wanted_column = None;
        let mut outcome = self.keys.feed(&keys_of(text), 1);
        while outcome.is_ok() && !self.keys.pending.is_empty() && self.ending.is_none() {
            outcome = self.command();
        }
        (self.keys.pending, self.keys.is_scripted) = outer;
        self.keys.used = used;
        // A command that merely cannot be done here ends these keys, and the next line still gets its turn.
        outcome.or_else(|error| if error.details().message.is_empty() { Ok(()) } else { Err(error) })
    }
}

pub fn operator_of(letter: char) -> Option<Operator> {
    Some(match letter {
        'd' => Operator::Delete,
        'c' => Operator::Change,
        'y' => Operator::Yank,
        '>' => Operator::Indent(1),
        '<' => Operator::Unindent(1),
        '!' => Operator::Filter,
        _ => return None,
    })
}

pub fn case_operator_of(letter: char) -> Option<Operator> {
    Some(match letter {
        'u' => Operator::Lower,
        'U' => Operator::Upper,
        '~' => Operator::SwapCase,
        _ => return None,
    })
}
