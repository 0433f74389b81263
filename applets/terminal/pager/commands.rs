//! The pager's keys, and its prompt.

use std::time::Duration;

use super::document::Document;
use super::search::Pattern;
use super::view::{PATIENCE, Rows};
use super::{AtEnd, Case, Position, Prompt, View};
use crate::command::Command;
use crate::prelude::*;
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::terminal::{BACKSPACE, ENTER, Escapes, Event, Key, Page, Screen, Style, Takeover, row_of, width_of};
use crate::text::quote;

/// How often a file that is followed is looked at.
const FOLLOW_INTERVAL: Duration = Duration::from_millis(250);
const HELP: &str = "\
Space f b  PgDn PgUp   a screen down, up        /TEXT  ?TEXT   search down, up
d u                    half a screen            n N            again, the other way
Enter j k  Down Up     a line                   &TEXT          show only such lines
Right Left             sideways                 Esc u          highlights on, off
g G  Home End          the start, the end       mX 'X          set, go to mark X
50g  50%               line 50, half way        -S -N -i -R    switch an option
F                      follow, until a key      :n :p :e FILE  other files
=                      where this is            v              edit the file
q                      quit";

/// What goes on while no key is pressed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Resting,
    /// Reading a pipe to its end.
    SeekingEnd,
    Following,
    Quitting(Status),
}

pub struct Pager<'c, 'h> {
    cx: &'c mut Context<'h>,
    screen: Screen,
    view: View,
    names: Vec<Vec<u8>>,
    current: usize,
    /// The other files that were visited, and where. A pipe could not be opened again.
    visited: Vec<(usize, Document, Position)>,
    mode: Mode,
    /// Shown in place of the prompt, until the next key.
    message: Option<String>,
    count: Option<u64>,
    marks: Vec<(char, Position)>,
    searches_backward: bool,
    history: Vec<Vec<u8>>,
}

impl<'c, 'h> Pager<'c, 'h> {
    pub fn new(cx: &'c mut Context<'h>, screen: Screen, view: View, names: Vec<Vec<u8>>) -> Pager<'c, 'h> {
        Pager {
            cx,
            screen,
            view,
            names,
            current: 0,
            visited: Vec::new(),
            mode: Mode::Resting,
            message: None,
            count: None,
            marks: Vec::new(),
            searches_backward: false,
            history: Vec::new(),
        }
    }

    pub fn run(&mut self) -> Result<Status> {
        self.view.size = self.screen.size;
        self.view.keys = Some(self.screen.input());
        self.announce_file();
        let mut first = self.view.settings.first_command.clone();
        match first.first() {
            Some(b'/' | b'?' | b'&') => first.push(b'\r'),
            _ if first.last().is_some_and(u8::is_ascii_digit) => first.push(b'g'),
            _ => {}
        }
        first.iter().rev().for_each(|&byte| self.screen.keyboard.unread(byte));
        loop {
            if let Mode::Quitting(status) = self.mode {
                // Without the alternate screen, the last page stays for the user to see.
                return if self.view.settings.takeover == Takeover::Screen {
                    self.draw().map(|_| status)
                } else {
                    Ok(status)
                };
            }
            let is_full = self.draw()?;
            let is_last = !is_full && self.view.document.pipe().is_none() && self.current + 1 == self.names.len();
            if is_last && self.view.settings.at_end == AtEnd::Quit && self.mode == Mode::Resting {
                return Ok(Status::SUCCESS);
            }
            let pipe = self.view.document.pipe().filter(|_| !is_full || self.mode != Mode::Resting);
            let event = self.screen.wait((self.mode == Mode::Following).then_some(FOLLOW_INTERVAL), pipe);
            self.view.size = self.screen.size;
            let outcome = match event {
                Event::Key(key) => self.press(key),
                _ if self.mode == Mode::Resting => Ok(()),
                _ => self.catch_up(),
            };
            if let Err(error) = outcome.and_then(|()| self.view.settle()) {
                self.message = Some(error.details().message.clone());
            }
        }
    }

    /// Tells whether there is more below the screen.
    fn draw(&mut self) -> Result<bool> {
        let Rows { mut rows, next } = self.view.rows()?;
        let prompt = match self.message.clone().or(self.count.map(|count| format!(":{count}"))) {
            Some(message) => message,
            None => self.prompt(self.view.settings.prompt, next)?,
        };
        let prompt = row_of(prompt.as_bytes(), if prompt.starts_with(':') { Style::PLAIN } else { Style::REVERSE });
        let filler: &[u8] = if self.view.settings.takeover == Takeover::Screen { b"" } else { b"~" };
        rows.resize(self.view.height(), row_of(filler, Style::BOLD));
        let cursor = Some((rows.len(), width_of(&prompt).min(self.screen.size.columns - 1)));
        rows.push(prompt);
        self.screen.draw(&Page { rows, cursor });
        Ok(next.is_some())
    }

    fn prompt(&mut self, kind: Prompt, next: Option<Position>) -> Result<String> {
        let document = &mut self.view.document;
        let (length, is_whole) = (document.length(), document.pipe().is_none());
        let reached = next.map_or(length, |next| next.line);
        let place = match next {
            _ if self.mode != Mode::Resting => return Ok("Waiting for data... (any key to stop)".into()),
            _ if !is_whole => String::new(),
            Some(_) => format!("{}%", u128::from(reached) * 100 / u128::from(length.max(1))),
            None => match self.names.get(self.current + 1) {
                Some(name) => format!("(END) - Next: {}", visible(name)),
                None => "(END)".into(),
            },
        };
        Ok(match kind {
            Prompt::Long => {
                let (first, last) =
                    (document.line_number(self.view.top.line)?, document.line_number(reached.saturating_sub(1))?);
                format!("{} lines {first}-{last} {place}", visible(document.name()))
            }
            Prompt::More if next.is_some() && is_whole => format!("--More--({place})"),
            Prompt::More if !is_whole => "--More--".into(),
            _ if place.is_empty() || (kind == Prompt::Short && next.is_some()) => ":".into(),
            _ => place,
        })
    }

    fn announce_file(&mut self) {
        let (name, count) = (visible(self.view.document.name()).to_string(), self.names.len());
        self.message = match count {
            1 if self.view.document.name() == b"-" || self.view.settings.prompt != Prompt::Short => None,
            1 if self.view.rows().is_ok_and(|rows| rows.next.is_none()) => Some(format!("{name} (END)")),
            1 => Some(name),
            _ => Some(format!("{name} (file {} of {count})", self.current + 1)),
        };
    }

    fn check_interrupt(&mut self) -> Result<()> {
        if self.screen.keyboard.take_interrupt() { fail!("Interrupted") } else { Ok(()) }
    }

    /// Waits for a pipe to bring more, until it ends or a key is pressed.
    fn await_more(&mut self) -> Result<bool> {
        while self.view.document.pipe().is_some() {
            if self.view.document.fetch(PATIENCE)? || self.view.document.pipe().is_none() {
                return Ok(true);
            } else if self.screen.keyboard.has_more() {
                break;
            }
        }
        Ok(false)
    }

    /// Shows the end of what there is. A pipe that keeps coming gets only a moment, so that keys are still seen.
    fn catch_up(&mut self) -> Result<()> {
        let deadline = crate::sys::monotonic() + FOLLOW_INTERVAL;
        self.view.document.refresh();
        while self.view.document.fetch(PATIENCE)? && crate::sys::monotonic() < deadline {}
        if self.mode == Mode::SeekingEnd && self.view.document.pipe().is_none() {
            self.mode = Mode::Resting;
        }
        self.view.go_to_end()
    }

    fn next_key(&mut self) -> Key {
        loop {
            if let Event::Key(key) = self.screen.wait(None, None) {
                return key;
            }
        }
    }

    fn press(&mut self, key: Key) -> Result<()> {
        let was_resting = std::mem::replace(&mut self.mode, Mode::Resting) == Mode::Resting;
        let count = self.count.take();
        let rows = count.map(|count| usize::try_from(count).unwrap_or(usize::MAX));
        let window = self.view.settings.window.unwrap_or(self.view.height());
        let (half_down, half_across) = (self.screen.size.rows / 2, self.screen.size.columns / 2);
        self.message = None;
        match key {
            Key::Char(digit @ '0'..='9') => {
                self.count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit as u64 - '0' as u64));
            }
            Key::Char('q' | 'Q' | 'Z') | Key::Hangup => self.mode = Mode::Quitting(Status::SUCCESS),
            Key::Control(b'c') if self.view.settings.quits_on_interrupt && was_resting => {
                self.mode = Mode::Quitting(if self.view.settings.prompt == Prompt::More {
                    Status::SUCCESS
                } else {
                    Status::TROUBLE
                });
            }
            Key::Char(' ' | 'f' | 'z') | Key::Control(b'f' | b'v') | Key::PageDown => {
                self.forward(rows.unwrap_or(window))?
            }
            Key::Char('j' | 'e') | Key::Control(ENTER | b'j' | b'n' | b'e') | Key::Down => {
                self.forward(rows.unwrap_or(1))?
            }
            Key::Char('d') | Key::Control(b'd') => self.forward(rows.unwrap_or(half_down))?,
            Key::Char('b' | 'w') | Key::Control(b'b') | Key::PageUp => self.backward(rows.unwrap_or(window))?,
            Key::Char('k' | 'y') | Key::Control(b'k' | b'p' | b'y') | Key::Up => self.backward(rows.unwrap_or(1))?,
            Key::Char('u') | Key::Control(b'u') => self.backward(rows.unwrap_or(half_down))?,
            Key::Right => self.view.left = self.view.left.saturating_add(rows.unwrap_or(half_across)),
            Key::Left => self.view.left = self.view.left.saturating_sub(rows.unwrap_or(half_across)),
            Key::Char('G' | '>') | Key::End if count.is_none() => self.go_to_end(Mode::SeekingEnd)?,
            Key::Char('g' | '<' | 'G' | '>') | Key::Home | Key::End => self.go_to_line(count.unwrap_or(1))?,
            Key::Char('p' | '%') => self.go_to_percent(count.unwrap_or(0))?,
            Key::Char('F') => self.go_to_end(Mode::Following)?,
            Key::Char(sign @ ('/' | '?' | '&')) => self.ask_for_pattern(sign, rows.unwrap_or(1))?,
            Key::Char(letter @ ('n' | 'N')) => {
                self.search_again(self.searches_backward == (letter == 'n'), rows.unwrap_or(1))?
            }
            Key::Char(first @ ('m' | '\'' | '-' | ':')) => self.two_keys(first)?,
            Key::Char('=') | Key::Control(b'g') => {
                let next = self.view.rows()?.next;
                self.message = Some(self.prompt(Prompt::Long, next)?);
            }
            Key::Char('r' | 'R') | Key::Control(b'l' | b'r') => {
                self.view.document.refresh();
                self.screen.forget();
            }
            Key::Char('h' | 'H') => self.screen.show_help(HELP),
            Key::Char('v') => self.edit()?,
            Key::Control(b'z') => self.screen.suspend(),
            Key::Escape if self.screen.keyboard.has_more() => self.two_keys('\x1b')?,
            Key::Control(BACKSPACE) => self.count = count.map(|count| count / 10).filter(|&count| count > 0),
            Key::Escape | Key::Control(b'c') => {}
            _ => self.ring(),
        }
        Ok(())
    }

    fn two_keys(&mut self, first: char) -> Result<()> {
        let Key::Char(second) = self.next_key() else { return Ok(()) };
        let settings = &mut self.view.settings;
        match (first, second) {
            ('m', name) => self.marks.push((name, self.view.top)),
            ('\'', name) => match self.marks.iter().rfind(|(known, _)| *known == name) {
                Some(&(_, position)) => self.jump(position),
                None => fail!("Mark not set"),
            },
            ('-', 'S') => settings.chops_lines = !settings.chops_lines,
            ('-', 'N') => settings.numbers_lines = !settings.numbers_lines,
            ('-', 's') => settings.squeezes_blank_lines = !settings.squeezes_blank_lines,
            ('-', 'R' | 'r') if settings.rules.escapes == Escapes::Shown => settings.rules.escapes = Escapes::Colors,
            ('-', 'R' | 'r') => settings.rules.escapes = Escapes::Shown,
            ('-', 'M') => settings.prompt = if settings.prompt == Prompt::Long { Prompt::Short } else { Prompt::Long },
            ('-', 'i' | 'I') => {
                let wanted = if second == 'i' { Case::Smart } else { Case::Ignored };
                let case = if settings.case == wanted { Case::Matters } else { wanted };
                settings.case = case;
                self.view.pattern = self.view.pattern.as_ref().map(|pattern| pattern.with_case(case)).transpose()?;
                self.message =
                    Some(format!("Case {} in searches", if case == wanted { "is ignored" } else { "matters" }));
            }
            ('-', _) => fail!("There is no -{second} option to switch"),
            ('\x1b', 'u') => settings.highlights = !settings.highlights,
            ('\x1b', 'v') => self.press(Key::PageUp)?,
            (':', 'n') => self.visit(self.current + 1)?,
            (':', 'p') => self.visit(self.current.wrapping_sub(1))?,
            (':', 'x') => self.visit(0)?,
            (':', 'e') => {
                if let Some(name) = self.ask("Examine: ")?.filter(|name| !name.is_empty()) {
                    self.names.push(name);
                    self.visit(self.names.len() - 1).inspect_err(|_| drop(self.names.pop()))?;
                }
            }
            (':', 'f') => self.press(Key::Char('='))?,
            (':', 'q' | 'Q') | ('\x1b', _) => self.press(Key::Char(second))?,
            _ => self.ring(),
        }
        Ok(())
    }

    fn ring(&self) {
        if !self.view.settings.is_quiet {
            self.screen.ring();
        }
    }

    fn ask(&mut self, prompt: &str) -> Result<Option<Vec<u8>>> {
        let page = Page { rows: self.view.rows()?.rows, cursor: None };
        Ok(self.screen.ask(page, prompt.as_bytes(), &mut self.history))
    }

    fn forward(&mut self, count: usize) -> Result<()> {
        let mut left = count;
        while left > 0 {
            self.check_interrupt()?;
            match self.view.forward(left)? {
                0 => break,
                moved => {
                    left -= moved;
                    self.screen.scroll(moved);
                }
            }
        }
        if left < count || count == 0 {
            return Ok(());
        }
        self.view.document.refresh();
        match self.view.settings.at_end {
            _ if self.view.document.pipe().is_some() => {}
            AtEnd::Stay => self.ring(),
            _ if self.current + 1 < self.names.len() => self.visit(self.current + 1)?,
            _ => self.mode = Mode::Quitting(Status::SUCCESS),
        }
        Ok(())
    }

    fn backward(&mut self, count: usize) -> Result<()> {
        if self.view.backward(count)? == 0 {
            self.ring();
        }
        Ok(())
    }

    /// A move that `''` comes back from.
    fn jump(&mut self, to: Position) {
        self.marks.retain(|(name, _)| *name != '\'');
        self.marks.push(('\'', std::mem::replace(&mut self.view.top, to)));
    }

    fn go_to_end(&mut self, mode: Mode) -> Result<()> {
        self.jump(self.view.top);
        self.mode = mode;
        self.catch_up()
    }

    fn go_to_line(&mut self, wanted: u64) -> Result<()> {
        let (mut line, mut number) = (0, 1);
        while number < wanted && (line < self.view.document.length() || self.await_more()?) {
            self.check_interrupt()?;
            line = self.view.document.skip_lines(line, &mut number, wanted)?;
        }
        self.jump(Position { line, row: 0 });
        Ok(())
    }

    fn go_to_percent(&mut self, percent: u64) -> Result<()> {
        while self.await_more()? {
            self.check_interrupt()?;
        }
        let offset = u128::from(self.view.document.length()) * u128::from(percent.min(100)) / 100;
        let line = self.view.document.line_start(offset as u64)?;
        self.jump(Position { line, row: 0 });
        Ok(())
    }

    fn ask_for_pattern(&mut self, sign: char, count: usize) -> Result<()> {
        let Some(source) = self.ask(sign.encode_utf8(&mut [0; 4]))? else { return Ok(()) };
        let pattern = if source.is_empty() { None } else { Some(Pattern::new(&source, self.view.settings.case)?) };
        if sign == '&' {
            self.view.filter = pattern;
            self.view.top.row = 0;
            return if self.view.rows()?.next.is_none() { self.view.go_to_end() } else { Ok(()) };
        }
        self.searches_backward = sign == '?';
        if pattern.is_none() {
            return self.search_again(self.searches_backward, count);
        }
        self.view.pattern = pattern;
        // A new search takes in all that is on the screen.
        let below = self.view.rows()?.next.map_or(self.view.document.length(), |next| next.line);
        self.search(if self.searches_backward { below } else { self.view.top.line }, self.searches_backward, count)
    }

    fn search_again(&mut self, is_backward: bool, count: usize) -> Result<()> {
        let from = self.past(self.view.top.line, is_backward)?;
        self.search(from, is_backward, count)
    }

    /// Where a search that leaves out `line` starts.
    fn past(&mut self, line: u64, is_backward: bool) -> Result<u64> {
        Ok(if is_backward { line } else { line + self.view.document.line(line)?.len() as u64 })
    }

    fn search(&mut self, mut from: u64, is_backward: bool, mut count: usize) -> Result<()> {
        loop {
            self.check_interrupt()?;
            let View { pattern: Some(pattern), document, settings, .. } = &mut self.view else {
                fail!("No previous regular expression");
            };
            let (before, find) = (from, if is_backward { Pattern::find_before } else { Pattern::find_after });
            match find(pattern, document, &mut from, settings.rules)? {
                Some(line) if count <= 1 => {
                    let line = self.view.document.line_start(line)?;
                    self.jump(Position { line, row: 0 });
                    return Ok(());
                }
                Some(line) => {
                    count -= 1;
                    from = self.past(line, is_backward)?;
                }
                None if from != before || (!is_backward && self.await_more()?) => {}
                None => fail!("Pattern not found"),
            }
        }
    }

    fn visit(&mut self, index: usize) -> Result<()> {
        let Some(name) = self.names.get(index) else { fail!("There is no file to go to") };
        if index != self.current {
            let (_, document, top) = match self.visited.iter().position(|(visited, ..)| *visited == index) {
                Some(known) => self.visited.swap_remove(known),
                None => match Document::open(self.cx, name) {
                    Ok(document) => (index, document, Position::default()),
                    // Otherwise the files after it could never be reached.
                    Err(error) if index > self.current && index + 1 < self.names.len() => {
                        return self.visit(index + 1).and(Err(error));
                    }
                    Err(error) => return Err(error),
                },
            };
            let left = std::mem::replace(&mut self.view.document, document);
            self.visited.push((self.current, left, std::mem::replace(&mut self.view.top, top)));
            self.current = index;
            self.marks.clear();
        }
        self.announce_file();
        Ok(())
    }

    fn edit(&mut self) -> Result<()> {
        let name = self.view.document.name().to_vec();
        if name == b"-" || self.cx.var("LESSSECURE") == Some(b"1") {
            fail!("Cannot edit this");
        }
        let editor =
            ["VISUAL", "EDITOR"].into_iter().find_map(|variable| self.cx.var(variable).filter(|name| !name.is_empty()));
        let line = self.view.document.line_number(self.view.top.line)?;
        let mut script = [editor.unwrap_or(b"vi"), format!(" +{line} ").as_bytes()].concat();
        let folder: &[u8] = if name.starts_with(b"/") { b"" } else { b"./" };
        quote::push_single_quoted(&mut script, &[folder, &name].concat());
        let mut command = Command::shell(&script);
        command.streams[0] = Some(self.screen.input());
        self.screen.pause();
        let before = Signal::INT.set_action(Action::Catch)?;
        let outcome = command.run(self.cx);
        Signal::INT.set_action(before)?;
        signal::take_caught(SignalSet::of(&[Signal::INT]));
        self.screen.resume()?;
        outcome?;
        self.view.document = Document::open(self.cx, &name)?;
        self.go_to_line(line)
    }
}
