//! The line editor, with the usual Emacs and vi keys. It knows nothing of the shell but its `Helper`.

mod completion;
mod line;
mod screen;
mod search;
mod vi;

use line::{ALPHANUMERIC, Line, NOT_BLANK};
use screen::Screen;
pub use screen::{INVISIBLE_END, INVISIBLE_START, without_markers};

use super::history::{self, History};
use crate::sys::{self, Fd};
use crate::terminal::{BACKSPACE, ENTER, Escape, Key, Keyboard, Raw, TAB, Takeover};
use crate::text::{Charset, utf8};

/// What the editor asks of the shell.
pub trait Helper {
    fn history(&self) -> &History;
    fn complete(&mut self, line: &[u8], cursor: usize) -> Completions;
    /// Deals with the signals that arrived, and says whether editing must stop.
    fn handle_signals(&mut self) -> bool;
}

#[derive(Default)]
pub struct Completions {
    /// Where the text to replace starts. It ends at the cursor.
    pub start: usize,
    pub candidates: Vec<Candidate>,
}

pub struct Candidate {
    /// As it goes in the line, quoted.
    pub text: Vec<u8>,
    /// What follows it if it is the only one: a space, a slash or nothing.
    pub ending: Vec<u8>,
    /// As it is listed.
    pub label: Vec<u8>,
}

pub enum Edited {
    Line(Vec<u8>),
    Interrupted,
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keymap {
    Emacs,
    ViInsert,
    ViCommand,
}

pub struct Request<'a> {
    pub input: Fd,
    pub output: Fd,
    pub prompt: &'a [u8],
    pub initial: &'a [u8],
    pub keymap: Keymap,
    pub charset: Charset,
    pub takeover: Takeover,
}

/// What a key did, where that changes what the next one does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    Other,
    Insert,
    Kill,
    Tab,
    /// Inserted this many bytes from the history entry that is this far back.
    OldArgument {
        length: usize,
        back: usize,
    },
}

struct Editor<'a> {
    helper: &'a mut dyn Helper,
    raw: Raw,
    keyboard: Keyboard,
    screen: Screen,
    prompt: &'a [u8],
    keymap: Keymap,
    line: Line,
    undo: Vec<Line>,
    killed: &'a mut Vec<u8>,
    last: Last,
    /// The history entry that is shown, or the history's length for the new line.
    position: usize,
    /// The new line, while an old one is shown.
    draft: Vec<u8>,
}

/// Reads one line from the terminal. `killed` carries what Ctrl-Y brings back from one line to the next.
pub fn edit(request: &Request, helper: &mut dyn Helper, killed: &mut Vec<u8>) -> sys::Result<Edited> {
    let &Request { input, output, prompt, initial, keymap, charset, takeover } = request;
    let mut editor = Editor {
        position: helper.history().len(),
        helper,
        raw: Raw::enter(input, output, takeover)?,
        keyboard: Keyboard::new(input, charset),
        screen: Screen::new(output, charset),
        prompt,
        keymap,
        line: Line { text: initial.to_vec(), cursor: initial.len(), charset },
        undo: Vec::new(),
        killed,
        last: Last::Other,
        draft: Vec::new(),
    };
    editor.start_afresh();
    Ok(editor.run())
}

impl<'a> Editor<'a> {
    fn run(&mut self) -> Edited {
        loop {
            if !self.keyboard.has_more() {
                self.redraw();
            }
            let key = self.key(if self.keymap == Keymap::Emacs { Escape::Prefix } else { Escape::Alone });
            if let Some(edited) = self.handle(key) {
                return edited;
            }
        }
    }

    /// The next key, where those with names are the Emacs keys that do the same.
    fn key(&mut self, escape: Escape) -> Key {
        match self.keyboard.key(escape) {
            Key::Control(b'j') => Key::Control(ENTER),
            Key::Up => Key::Control(b'p'),
            Key::Down => Key::Control(b'n'),
            Key::Right => Key::Control(b'f'),
            Key::Left => Key::Control(b'b'),
            Key::Home => Key::Control(b'a'),
            Key::End => Key::Control(b'e'),
            Key::WordRight => Key::Alt(b'f'),
            Key::WordLeft => Key::Alt(b'b'),
            Key::DeleteWord => Key::Alt(b'd'),
            key => key,
        }
    }

    /// The prompt's earlier lines, and its last one.
    fn prompt_lines(&self) -> (&'a [u8], &'a [u8]) {
        self.prompt.split_at(memchr::memrchr(b'\n', self.prompt).map_or(0, |newline| newline + 1))
    }

    fn start_afresh(&mut self) {
        self.screen.leave(&without_markers(self.prompt_lines().0));
        self.redraw();
    }

    fn redraw(&mut self) {
        let hidden = Line { text: Vec::new(), cursor: 0, charset: self.line.charset };
        self.screen.show(self.prompt_lines().1, if self.raw.echoes() { &self.line } else { &hidden });
    }

    /// Goes below the line, which stays on the screen.
    fn leave(&mut self, farewell: &[u8]) {
        let cursor = std::mem::replace(&mut self.line.cursor, self.line.text.len());
        self.redraw();
        self.screen.leave(if self.raw.echoes() { farewell } else { b"" });
        self.line.cursor = cursor;
    }

    fn handle(&mut self, key: Key) -> Option<Edited> {
        match key {
            Key::Control(ENTER) => {
                self.leave(b"\n");
                return Some(Edited::Line(std::mem::take(&mut self.line.text)));
            }
            Key::Control(b'c') => {
                self.leave(b"^C\n");
                return Some(Edited::Interrupted);
            }
            Key::Control(b'd') if self.line.text.is_empty() => return Some(Edited::End),
            Key::Hangup => return Some(Edited::End),
            Key::Signal if self.helper.handle_signals() => {
                self.leave(b"\n");
                return Some(Edited::Interrupted);
            }
            Key::Signal => {}
            Key::Control(letter @ (b'r' | b's')) => return self.search(letter).and_then(|key| self.handle(key)),
            Key::Control(b'_') => self.undo(),
            Key::Char('u') if self.keymap == Keymap::ViCommand => self.undo(),
            key => self.change(key),
        }
        None
    }

    fn undo(&mut self) {
        self.last = Last::Other;
        if let Some(line) = self.undo.pop() {
            self.line = line;
        }
    }

    /// Applies a key that neither ends the line nor undoes.
    fn change(&mut self, key: Key) {
        let (before, position) = (self.line.clone(), self.position);
        let previous = std::mem::replace(&mut self.last, Last::Other);
        match key {
            Key::Char(_) | Key::Byte(_) if self.keymap == Keymap::ViCommand => self.vi_command(key.text()[0]),
            Key::Char(_) | Key::Byte(_) => {
                self.line.insert(&key.text());
                self.last = Last::Insert;
            }
            Key::Paste(mut text) => {
                text.retain(|&byte| byte != 0);
                self.line.insert(&text);
            }
            Key::Escape => self.enter_vi_command_mode(),
            Key::Alt(letter) if self.keymap != Keymap::Emacs => {
                self.enter_vi_command_mode();
                self.vi_command(letter);
            }
            Key::Control(letter) => self.control(letter, previous),
            Key::Alt(letter) => self.alt(letter.to_ascii_lowercase(), previous),
            Key::Delete => _ = self.line.cut(self.line.after(self.line.cursor)),
            _ => {}
        }
        let goes_on_typing = previous == Last::Insert && self.last == Last::Insert;
        if position != self.position {
            self.undo.clear();
        } else if before.text != self.line.text && !goes_on_typing {
            self.undo.push(before);
        }
    }

    fn control(&mut self, letter: u8, previous: Last) {
        let line = &mut self.line;
        let (before, after, end) = (line.before(line.cursor), line.after(line.cursor), line.text.len());
        match letter {
            b'a' => line.cursor = 0,
            b'e' => line.cursor = end,
            b'b' => line.cursor = before,
            b'f' => line.cursor = after,
            BACKSPACE => _ = line.cut(before),
            b'd' => _ = line.cut(after),
            b't' => line.transpose(),
            b'y' => line.insert(self.killed),
            b'v' => line.insert(self.keyboard.byte().filter(|&byte| byte != 0).as_slice()),
            b'k' => self.kill(end, previous),
            b'u' => self.kill(0, previous),
            b'w' => self.kill(self.line.word_start(NOT_BLANK), previous),
            b'p' => self.recall(self.position.saturating_sub(1)),
            b'n' => self.recall(self.position + 1),
            b'l' => {
                self.screen.write(b"\x1b[H\x1b[2J");
                self.start_afresh();
            }
            TAB => self.complete(previous == Last::Tab),
            _ => {}
        }
    }

    fn alt(&mut self, letter: u8, previous: Last) {
        let (start, end) = (self.line.word_start(ALPHANUMERIC), self.line.word_end(ALPHANUMERIC));
        match letter {
            b'b' => self.line.cursor = start,
            b'f' => self.line.cursor = end,
            b'd' => self.kill(end, previous),
            0x7f => self.kill(start, previous),
            b'u' => self.line.map(end, utf8::to_upper),
            b'l' => self.line.map(end, utf8::to_lower),
            b'c' => {
                self.line.map(end, utf8::to_lower);
                let end = self.line.cursor;
                self.line.cursor = self.line.word_start(ALPHANUMERIC);
                self.line.map(self.line.after(self.line.cursor), utf8::to_upper);
                self.line.cursor = end.min(self.line.text.len());
            }
            b'<' => self.recall(0),
            b'>' => self.recall(self.helper.history().len()),
            b'.' | b'_' => self.insert_last_argument(previous),
            _ => {}
        }
    }

    /// Cuts from the cursor to `to`. Cuts in a row come back together.
    fn kill(&mut self, to: usize, previous: Last) {
        let backwards = to < self.line.cursor;
        let cut = self.line.cut(to);
        let earlier: &[u8] = if previous == Last::Kill || cut.is_empty() { self.killed } else { b"" };
        *self.killed = if backwards { [&cut, earlier].concat() } else { [earlier, &cut].concat() };
        self.last = Last::Kill;
    }

    fn recall(&mut self, position: usize) {
        let history = self.helper.history();
        if position == self.position || position > history.len() {
            return;
        }
        if self.position == history.len() {
            self.draft = self.line.text.clone();
        }
        self.line.set(history.get(position).unwrap_or(&self.draft));
        self.position = position;
    }

    fn insert_last_argument(&mut self, previous: Last) {
        let (length, back) = match previous {
            Last::OldArgument { length, back } => (length, back + 1),
            _ => (0, 1),
        };
        let history = self.helper.history();
        let entry = history.len().checked_sub(back).and_then(|position| history.get(position)).unwrap_or_default();
        let word = history::words(entry).pop().unwrap_or_default();
        self.line.replace(self.line.cursor - length..self.line.cursor, word);
        self.last = Last::OldArgument { length: word.len(), back };
    }
}
