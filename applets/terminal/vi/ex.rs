//! The commands after `:`, and the lines that they apply to.

use std::ops::Range;

use super::buffer::{Direction, Place};
use super::operator::{Operator, Region};
use super::pattern::take_delimited;
use super::register::Shape;
use super::{Editor, Ending};
use crate::prelude::*;
use crate::text::number;

const DEEPEST: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Delete,
    Yank,
    Put,
    Move,
    Copy,
    Join,
    Indent,
    Unindent,
    Print,
    Number,
    LineNumber,
    Mark,
    Substitute,
    Global,
    Unmatched,
    Normal,
    Sort,
    Undo,
    Redo,
    Set,
    NoHighlight,
    Registers,
    Help,
    Quit,
    QuitAll,
    QuitFailing,
    Write,
    WriteQuit,
    Update,
    Exit,
    SaveAs,
    Edit,
    Read,
    File,
    Next,
    Previous,
    Rewind,
    Arguments,
    Bang,
    Shell,
}

/// Each name, how short it may be, and what it is.
const VERBS: &[(&str, u8, Verb)] = &[
    ("!", 1, Verb::Bang),
    ("&", 1, Verb::Substitute),
    ("<", 1, Verb::Unindent),
    ("=", 1, Verb::LineNumber),
    (">", 1, Verb::Indent),
    ("Next", 1, Verb::Previous),
    ("args", 2, Verb::Arguments),
    ("copy", 2, Verb::Copy),
    ("cquit", 2, Verb::QuitFailing),
    ("delete", 1, Verb::Delete),
    ("edit", 1, Verb::Edit),
    ("file", 1, Verb::File),
    ("global", 1, Verb::Global),
    ("help", 1, Verb::Help),
    ("join", 1, Verb::Join),
    ("k", 1, Verb::Mark),
    ("mark", 2, Verb::Mark),
    ("move", 1, Verb::Move),
    ("next", 1, Verb::Next),
    ("nohlsearch", 3, Verb::NoHighlight),
    ("normal", 4, Verb::Normal),
    ("number", 2, Verb::Number),
    ("previous", 4, Verb::Previous),
    ("print", 1, Verb::Print),
    ("put", 2, Verb::Put),
    ("qall", 2, Verb::QuitAll),
    ("quit", 1, Verb::Quit),
    ("read", 1, Verb::Read),
    ("redo", 3, Verb::Redo),
    ("registers", 3, Verb::Registers),
    ("rewind", 3, Verb::Rewind),
    ("saveas", 3, Verb::SaveAs),
    ("set", 2, Verb::Set),
    ("shell", 2, Verb::Shell),
    ("sort", 3, Verb::Sort),
    ("substitute", 1, Verb::Substitute),
    ("t", 1, Verb::Copy),
    ("undo", 1, Verb::Undo),
    ("update", 2, Verb::Update),
    ("vglobal", 1, Verb::Unmatched),
    ("wall", 2, Verb::Update),
    ("wq", 2, Verb::WriteQuit),
    ("wqall", 3, Verb::WriteQuit),
    ("write", 1, Verb::Write),
    ("xall", 2, Verb::Exit),
    ("xit", 1, Verb::Exit),
    ("yank", 1, Verb::Yank),
];

/// One command, without its argument.
pub struct Call {
    pub verb: Verb,
    /// The first and the last line that were named, counted from 1. 0 is before the first line.
    pub addresses: Option<(usize, usize)>,
    /// It has a `!`.
    pub is_forced: bool,
}

impl Call {
    pub fn lines(&self) -> Option<Range<usize>> {
        self.addresses.map(|(first, last)| first.saturating_sub(1)..last.max(1))
    }
}

/// Takes what comes before the next `|`, and that bar.
fn take_argument<'t>(text: &mut &'t [u8]) -> &'t [u8] {
    let end = (0..text.len()).find(|&at| b"|\n".contains(&text[at]) && !text[..at].ends_with(b"\\"));
    let argument = &text[..end.unwrap_or(text.len())];
    *text = &text[end.map_or(text.len(), |end| end + 1)..];
    argument.trim_ascii()
}

fn take_number(text: &mut &[u8]) -> Option<usize> {
    let (number, rest) = number::leading_digits(text, 10)?;
    *text = rest;
    Some(number.min(i32::MAX as u64) as usize)
}

fn take_if(text: &mut &[u8], wanted: u8) -> bool {
    text.first() == Some(&wanted) && text.split_off_first().is_some()
}

fn refuse_rest(rest: &[u8]) -> Result<()> {
    if rest.trim_ascii().is_empty() { Ok(()) } else { fail!("E488: Trailing characters: {}", visible(rest)) }
}

impl Editor<'_, '_> {
    pub(super) fn ask_and_run(&mut self, initial: &[u8]) -> Result<()> {
        self.ask(b':', initial)?.map_or(Ok(()), |commands| self.ex(&commands))
    }

    /// Runs commands that may run commands, but not for ever.
    pub(super) fn nested(&mut self, work: &mut dyn FnMut(&mut Editor) -> Result<()>) -> Result<()> {
        if self.depth == DEEPEST {
            fail!("E169: Command too recursive");
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// Runs commands that have `|` between them.
    pub(super) fn ex(&mut self, mut text: &[u8]) -> Result<()> {
        while !text.is_empty() && self.ending.is_none() {
            self.nested(&mut |editor| editor.ex_command(&mut text))?;
            self.cursor = self.buffer.clamp(self.cursor);
        }
        self.next_column = None;
        Ok(())
    }

    fn ex_command(&mut self, text: &mut &[u8]) -> Result<()> {
        while take_if(text, b':') || take_if(text, b' ') {}
        let whole = *text;
        let addresses = self.addresses(text)?;
        let length = match **text {
            [] | [b'|' | b'\n' | b'"', ..] => {
                if let Some((_, last)) = addresses {
                    self.buffer.set_mark('\'', self.cursor);
                    self.go_to_line(last.saturating_sub(1));
                }
                take_argument(text);
                return Ok(());
            }
            [b'k', ..] => 1,
            _ => text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count().max(1),
        };
        let name = &text[..length];
        let known =
            VERBS.iter().find(|(full, least, _)| length >= usize::from(*least) && full.as_bytes().starts_with(name));
        let Some(&(_, _, verb)) = known else { fail!("E492: Not an editor command: {}", visible(whole)) };
        if addresses.is_some_and(|(_, last)| last > self.buffer.last() + 1) {
            fail!("E16: Invalid range");
        }
        *text = &text[length..];
        let is_forced = !matches!(verb, Verb::Substitute | Verb::Bang | Verb::Read) && take_if(text, b'!');
        *text = text.trim_ascii_start();
        self.run_call(&Call { verb, addresses, is_forced }, text)
    }

    fn addresses(&mut self, text: &mut &[u8]) -> Result<Option<(usize, usize)>> {
        if take_if(text, b'%') {
            *text = text.trim_ascii_start();
            return Ok(Some((1, self.buffer.last() + 1)));
        }
        let mut named = self.address(text)?.map(|line| (line, line));
        while let [separator @ (b',' | b';'), rest @ ..] = *text {
            *text = rest;
            let first = named.map_or(self.cursor.line + 1, |(_, last)| last);
            if *separator == b';' {
                self.cursor = self.buffer.clamp(Place::start_of(first.saturating_sub(1)));
            }
            named = Some((first, self.address(text)?.unwrap_or(self.cursor.line + 1)));
        }
        Ok(named.map(|(first, last)| (first.min(last), first.max(last))))
    }

    fn address(&mut self, text: &mut &[u8]) -> Result<Option<usize>> {
        let mut named = None;
        loop {
            *text = text.trim_ascii_start();
            let base = named.unwrap_or(self.cursor.line + 1);
            if let Some(number) = take_number(text) {
                named = Some(named.unwrap_or(0_usize).saturating_add(number));
                continue;
            }
            let Some((&sign, rest)) = text.split_first().filter(|(sign, _)| b".$'/?+-".contains(sign)) else {
                return Ok(named);
            };
            *text = rest;
            named = Some(match sign {
                b'.' => self.cursor.line + 1,
                b'$' => self.buffer.last() + 1,
                b'\'' => self.buffer.mark(text.split_off_first().map_or('\0', |&name| char::from(name)))?.line + 1,
                b'+' => base.saturating_add(take_number(text).unwrap_or(1)),
                b'-' => base.checked_sub(take_number(text).unwrap_or(1)).ok_or_else(|| error!("E16: Invalid range"))?,
                _ => {
                    let line = base.checked_sub(1).unwrap_or(usize::MAX).min(self.buffer.last());
                    let (at, direction) =
                        if sign == b'/' { (usize::MAX, Direction::Forward) } else { (0, Direction::Backward) };
                    self.search.went_backward = direction == Direction::Backward;
                    self.find(&take_delimited(text, sign), Place { line, at }, direction, 1)?.line + 1
                }
            });
        }
    }

    /// Takes the call's argument from `text`.
    fn run_call(&mut self, call: &Call, text: &mut &[u8]) -> Result<()> {
        let all_lines = call.lines().unwrap_or(0..self.buffer.last() + 1);
        match call.verb {
            Verb::Global => self.global(all_lines, std::mem::take(text), !call.is_forced),
            Verb::Unmatched => self.global(all_lines, std::mem::take(text), false),
            Verb::Normal if call.addresses.is_none() => self.run_keys(std::mem::take(text)),
            Verb::Normal => {
                let keys = std::mem::take(text);
                all_lines.into_iter().try_for_each(|line| {
                    self.cursor = self.buffer.clamp(Place::start_of(line));
                    self.run_keys(keys)
                })
            }
            Verb::Bang => self.bang(call.lines(), std::mem::take(text)),
            Verb::Read | Verb::Write if text.starts_with(b"!") => self.file_command(call, std::mem::take(text)),
            Verb::Substitute => {
                self.read_substitution(text);
                self.line_command(call, take_argument(text))
            }
            Verb::Sort => self.sort(all_lines, take_argument(text), call.is_forced),
            _ => self.line_command(call, take_argument(text)),
        }
    }

    /// The lines that were named, or as many from the last of them as `argument` counts.
    fn counted_lines(&self, call: &Call, mut argument: &[u8]) -> Result<Range<usize>> {
        let lines = call.lines().unwrap_or(self.cursor.line..self.cursor.line + 1);
        argument = argument.trim_ascii_start();
        let count = take_number(&mut argument).filter(|&count| count > 0);
        refuse_rest(argument)?;
        Ok(count.map_or(lines.clone(), |count| {
            lines.end - 1..(lines.end - 1).saturating_add(count).min(self.buffer.last() + 1)
        }))
    }

    fn line_command(&mut self, call: &Call, mut argument: &[u8]) -> Result<()> {
        let last = call.addresses.map_or(self.cursor.line + 1, |(_, last)| last);
        let mut take_register = || {
            let name = *argument.first().filter(|name| call.verb == Verb::Put || !name.is_ascii_digit())?;
            argument = &argument[1..];
            Some(char::from(name))
        };
        match call.verb {
            Verb::Delete | Verb::Yank => {
                let (register, cursor) = (take_register(), self.cursor);
                let lines = self.counted_lines(call, argument)?;
                let operator = if call.verb == Verb::Yank { Operator::Yank } else { Operator::Delete };
                self.operate(operator, &Region::lines(self.first_non_blank(lines.start), lines.end - 1), register)?;
                self.cursor = if call.verb == Verb::Yank { cursor } else { self.cursor };
            }
            Verb::Put => {
                let mut held = self.register(take_register())?;
                held.text.extend((held.shape != Shape::Lines).then_some(b'\n'));
                let line = if call.is_forced { last.saturating_sub(1) } else { last };
                let count = self.buffer.replace_lines(line..line, &held.text)?;
                self.go_to_line((line + count).saturating_sub(1));
            }
            Verb::Move | Verb::Copy => self.transfer(call, argument)?,
            Verb::Join => {
                let lines = self.counted_lines(call, argument)?;
                self.join(lines.start..lines.end.max(lines.start + 2), !call.is_forced)
                    .or_else(|error| if lines.start == self.buffer.last() { Ok(()) } else { Err(error) })?;
                self.go_to_line(lines.start);
            }
            Verb::Indent | Verb::Unindent => {
                let more = argument.iter().take_while(|sign| b"<>".contains(sign)).count();
                let lines = self.counted_lines(call, &argument[more..])?;
                self.shift(lines.clone(), call.verb == Verb::Indent, (more + 1) * self.settings.shift_width())?;
                self.go_to_line(lines.end - 1);
            }
            Verb::Print | Verb::Number => {
                for line in self.counted_lines(call, argument)? {
                    let number = if call.verb == Verb::Number { format!("{:3} ", line + 1) } else { String::new() };
                    self.print(&[number.as_bytes(), self.buffer.line(line)].concat());
                    self.go_to_line(line);
                }
            }
            Verb::Substitute => self.substitute(self.counted_lines(call, argument)?)?,
            Verb::LineNumber => {
                self.print(call.addresses.map_or(self.buffer.last() + 1, |_| last).to_string().as_bytes())
            }
            Verb::Mark => match *argument {
                [name] if name.is_ascii_alphabetic() => {
                    self.buffer.set_mark(name.into(), Place::start_of(last.max(1) - 1))
                }
                _ => fail!("E191: Argument must be a letter"),
            },
            Verb::Set => self.set(argument)?,
            Verb::Undo | Verb::Redo | Verb::NoHighlight | Verb::Registers | Verb::QuitFailing
                if !argument.is_empty() =>
            {
                refuse_rest(argument)?;
            }
            Verb::Undo => self.travel(Direction::Backward, 1)?,
            Verb::Redo => self.travel(Direction::Forward, 1)?,
            Verb::NoHighlight => self.search.highlighted = None,
            Verb::Registers => self.list_registers(),
            Verb::Help => {
                let names: Vec<&str> = VERBS.iter().map(|(name, ..)| *name).collect();
                self.print(super::APPLET.notes.lines().next().unwrap_or_default().as_bytes());
                self.print(format!("Commands: {}", names.join(" ")).as_bytes());
            }
            Verb::QuitFailing => self.ending = Some(Ending::Asked(Status::FAILURE)),
            _ => self.file_command(call, argument)?,
        }
        Ok(())
    }

    fn list_registers(&mut self) {
        for (name, held) in self.registers.held.clone() {
            let start = &held.text[..held.text.len().min(self.screen.size.columns / 2)];
            self.print(&[format!("\"{name}   ").as_bytes(), start].concat());
        }
    }

    /// `:move` and `:copy`.
    fn transfer(&mut self, call: &Call, mut argument: &[u8]) -> Result<()> {
        let lines = self.counted_lines(call, b"")?;
        let after = self.address(&mut argument)?.filter(|&line| line <= self.buffer.last() + 1);
        let Some(mut after) = after else { fail!("E16: Invalid range") };
        refuse_rest(argument)?;
        if call.verb == Verb::Move && (lines.start + 1..lines.end).contains(&after) {
            fail!("E134: Cannot move a range of lines into itself");
        }
        self.buffer.replace_lines(after..after, &self.buffer.lines(lines.clone()))?;
        if call.verb == Verb::Move {
            let shift = if after <= lines.start { lines.len() } else { 0 };
            self.buffer.replace_lines(lines.start + shift..lines.end + shift, b"")?;
            after -= lines.len() - shift;
        }
        self.go_to_line(after + lines.len() - 1);
        Ok(())
    }

    fn sort(&mut self, lines: Range<usize>, flags: &[u8], is_reversed: bool) -> Result<()> {
        if flags.iter().any(|flag| !b"inu ".contains(flag)) {
            fail!("E475: Invalid argument: {}", visible(flags));
        }
        let text_of = |index: usize| self.buffer.line(lines.start + index);
        let first_number = |text: &[u8]| {
            let start = text.iter().position(u8::is_ascii_digit)?;
            let number = i128::from(number::leading_digits(&text[start..], 10)?.0);
            Some(if text[..start].ends_with(b"-") { -number } else { number })
        };
        let compare_text = |a: usize, b: usize| match flags.contains(&b'i') {
            true => text_of(a).to_ascii_lowercase().cmp(&text_of(b).to_ascii_lowercase()),
            false => text_of(a).cmp(text_of(b)),
        };
        let mut order = crate::sort::order(lines.len(), &mut |a, b| match flags.contains(&b'n') {
            true => first_number(text_of(a)).cmp(&first_number(text_of(b))),
            false => compare_text(a, b),
        });
        if is_reversed {
            order.reverse();
        }
        order.dedup_by(|a, b| flags.contains(&b'u') && compare_text(*a, *b).is_eq());
        let sorted: Vec<u8> = order.into_iter().flat_map(|index| text_of(index).iter().chain(b"\n")).copied().collect();
        self.buffer.replace_lines(lines.clone(), &sorted)?;
        self.go_to_line(lines.start);
        Ok(())
    }
}
