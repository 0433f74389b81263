//! The whole terminal: waiting for keys, following its size, stopping and going on, and drawing what changed.

use std::time::Duration;

use super::{Entered, Entry, Escape, Key, Keyboard, Raw, Row, Style, Takeover, row_of};
use crate::context::Context;
use crate::error::{OrFail, Result};
use crate::sys::fs::{self, OFlags};
use crate::sys::process::Pid;
use crate::sys::signal::{self, Action, Signal, SignalSet};
use crate::sys::{self, Errno, Fd, File, PollFlags, terminal};
use crate::text::{Charset, number, push_fmt, utf8};

/// The signals after which the screen must be drawn again.
const DISTURBING: [Signal; 3] = [Signal::WINCH, Signal::TSTP, Signal::CONT];

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: usize,
    pub rows: usize,
}

impl Size {
    pub const USUAL: Size = Size { columns: 80, rows: 24 };

    /// The size of `terminal`, or else what `COLUMNS` and `LINES` say, or else the usual one.
    pub fn of(cx: &Context, terminal: Option<Fd>) -> Size {
        terminal.and_then(Size::measure).unwrap_or_else(|| Size::USUAL.overridden(cx))
    }

    /// With what `COLUMNS` and `LINES` say, where they are set.
    pub fn overridden(self, cx: &Context) -> Size {
        let setting = |name, otherwise| match cx.var(name).and_then(number::digits) {
            Some(count @ 1..=0xffff) => count as usize,
            _ => otherwise,
        };
        Size { columns: setting("COLUMNS", self.columns), rows: setting("LINES", self.rows) }
    }

    pub fn measure(terminal: Fd) -> Option<Size> {
        let size = terminal::size(terminal).filter(|size| size.rows > 0)?;
        Some(Size { columns: size.columns.into(), rows: size.rows.into() })
    }
}

pub enum Event {
    /// It is never [`Key::Alt`], which comes as Escape and another key, or [`Key::Signal`].
    Key(Key),
    /// The size changed, the program was stopped for a while, or it caught a signal of its own.
    Disturbed,
    /// The other descriptor can be read.
    Readable,
    TimedOut,
}

/// What the screen should show.
#[derive(Default)]
pub struct Page {
    /// Those that are missing are blank, and what is too wide is cut.
    pub rows: Vec<Row>,
    /// The row and the column. Without one, the cursor is hidden.
    pub cursor: Option<(usize, usize)>,
}

/// It catches signals, so it is only for an applet that has its own process.
pub struct Screen {
    pub keyboard: Keyboard,
    pub size: Size,
    /// `None` while another program has the terminal.
    raw: Option<Raw>,
    input: Fd,
    output: Fd,
    takeover: Takeover,
    /// What was sent for each row. Empty when that is not known.
    shown: Vec<Vec<u8>>,
    _terminal: Option<File>,
}

impl Screen {
    /// Draws on standard output, and takes keys from standard input.
    pub fn open(cx: &mut Context, takeover: Takeover) -> Result<Screen> {
        let [input, output, _] = cx.descriptors()?;
        Screen::on(cx, input, output, takeover, None)
    }

    /// For an applet whose standard input may be its data: keys come from the terminal itself.
    pub fn open_terminal(cx: &mut Context, takeover: Takeover) -> Result<Screen> {
        let [_, output, errors] = cx.descriptors()?;
        let terminal = fs::open(Fd::CWD, b"/dev/tty", OFlags::RDONLY, 0).ok();
        // A serial console's shell may have no controlling terminal.
        let input = terminal.as_deref().copied().unwrap_or(if errors.is_terminal() { errors } else { output });
        Screen::on(cx, input, output, takeover, terminal)
    }

    fn on(cx: &Context, input: Fd, output: Fd, takeover: Takeover, _terminal: Option<File>) -> Result<Screen> {
        for signal in DISTURBING.into_iter().filter(|signal| signal.action() == Ok(Action::Default)) {
            signal.set_action(Action::Catch)?;
        }
        let (keyboard, size) = (Keyboard::new(input, Charset::Utf8), Size::of(cx, Some(output)));
        let mut screen = Screen { keyboard, size, raw: None, input, output, takeover, shown: Vec::new(), _terminal };
        screen.resume()?;
        Ok(screen)
    }

    /// Where keys come from.
    pub fn input(&self) -> Fd {
        self.input
    }

    /// Gives the terminal back as it was, until [`Screen::resume`].
    pub fn pause(&mut self) {
        self.raw = None;
    }

    pub fn resume(&mut self) -> Result<()> {
        let entered = match &self.raw {
            Some(raw) => raw.apply(),
            None => Raw::enter(self.input, self.output, self.takeover).map(|raw| self.raw = Some(raw)),
        };
        self.measure();
        self.shown.clear();
        entered.or_fail(format_args!("cannot use the terminal"))
    }

    /// While paused, asks for a key below what another program printed.
    pub fn await_key(&mut self, question: &str) -> Key {
        let _raw = Raw::enter(self.input, self.output, Takeover::PlainLine);
        self.send(question.as_bytes());
        let key = self.keyboard.key(Escape::Alone);
        self.send(b"\r\x1b[K");
        key
    }

    /// Stops the whole job, as Ctrl-Z does elsewhere.
    pub fn suspend(&mut self) {
        if Signal::TSTP.action() != Ok(Action::Catch) {
            return;
        }
        self.pause();
        // None of these can fail on a terminal that is still there, and a lost one ends the next wait.
        let _ = Signal::TSTP.set_action(Action::Default);
        let _ = Signal::TSTP.send(Pid(0));
        let _ = Signal::TSTP.set_action(Action::Catch);
        signal::take_caught(SignalSet::of(&[Signal::CONT]));
        let _ = self.resume();
    }

    fn measure(&mut self) {
        let size = Size::measure(self.output).unwrap_or(self.size);
        self.size = Size { columns: size.columns.max(2), rows: size.rows.max(2) };
    }

    /// Makes the next drawing start afresh, for when something else has written on the screen.
    pub fn forget(&mut self) {
        self.shown.iter_mut().for_each(|row| *row = vec![0]);
    }

    /// Waits for a key, or until `other` can be read or time runs out.
    pub fn wait(&mut self, timeout: Option<Duration>, other: Option<Fd>) -> Event {
        if signal::caught().is_empty() && !self.keyboard.has_more() {
            let mut watched = [(self.input, PollFlags::IN), (other.unwrap_or(self.input), PollFlags::IN)];
            let has_key = match other {
                Some(_) => sys::poll_all(&mut watched, timeout).map(|()| !watched[0].1.is_empty()),
                None => signal::await_input(self.input, timeout, &|| !signal::caught().is_empty()),
            };
            match has_key {
                Ok(true) | Err(Errno::INTR) => {}
                Ok(false) if other.is_some() && !watched[1].1.is_empty() => return Event::Readable,
                Ok(false) => return Event::TimedOut,
                Err(_) => return Event::Key(Key::Hangup),
            }
        }
        if !signal::caught().is_empty() {
            self.follow_signals();
            return Event::Disturbed;
        }
        match self.keyboard.key(Escape::Alone) {
            Key::Alt(byte) => {
                self.keyboard.unread(byte);
                Event::Key(Key::Escape)
            }
            Key::Signal => Event::Disturbed,
            key => Event::Key(key),
        }
    }

    /// For a program that takes no keys.
    pub fn sleep(&mut self, time: Duration) {
        if sys::poll_all(&mut [], Some(time)).is_err() || !signal::caught().is_empty() {
            self.follow_signals();
        }
    }

    fn follow_signals(&mut self) {
        let caught = signal::take_caught(SignalSet::of(&DISTURBING));
        if caught.contains(Signal::TSTP) {
            self.suspend();
        } else if caught.contains(Signal::CONT) {
            let _ = self.resume();
        }
        self.measure();
        self.forget();
    }

    /// Reads a line on the last row of `page`.
    pub fn ask(&mut self, mut page: Page, prompt: &[u8], history: &mut Vec<Vec<u8>>) -> Option<Vec<u8>> {
        let mut entry = Entry::new(prompt);
        loop {
            let (row, column) = entry.view(self.size.columns);
            page.rows.resize(self.size.rows - 1, Row::new());
            page.rows.push(row);
            page.cursor = Some((self.size.rows - 1, column));
            self.draw(&page);
            match self.wait(None, None) {
                Event::Key(key) => match entry.press(key, history) {
                    Some(Entered::Line(line)) => return Some(line),
                    Some(Entered::Cancelled) => return None,
                    None => {}
                },
                _ if signal::caught().is_empty() => {}
                _ => return None,
            }
        }
    }

    /// Shows `text` until a key is pressed.
    pub fn show_help(&mut self, text: &str) {
        let lines = text.lines().chain(["", "Press any key to go back"]);
        let page = Page { rows: lines.map(|line| row_of(line.as_bytes(), Style::PLAIN)).collect(), cursor: None };
        loop {
            self.draw(&page);
            if matches!(self.wait(None, None), Event::Key(_)) {
                return;
            }
        }
    }

    /// Moves all but the last row up by `count`, into the lines that have scrolled away.
    pub fn scroll(&mut self, count: usize) {
        if count == 0 || count >= self.shown.len() || self.shown.len() != self.size.rows {
            return;
        }
        let mut out = format!("\x1b[{};1H\x1b[K", self.size.rows).into_bytes();
        out.resize(out.len() + count, b'\n');
        self.send(&out);
        self.shown.pop();
        self.shown.drain(..count);
        self.shown.resize(self.size.rows, Vec::new());
    }

    pub fn draw(&mut self, page: &Page) {
        let Size { columns, rows } = self.size;
        let mut out = b"\x1b[?25l".to_vec();
        if self.shown.is_empty() && self.takeover == Takeover::Screen {
            // What was on the screen scrolls away, rather than being overwritten.
            out.resize(out.len() + rows - 1, b'\n');
        }
        self.shown.resize(rows, vec![0]);
        let mut wraps = false;
        for (index, shown) in self.shown.iter_mut().enumerate() {
            let row = page.rows.get(index).map_or(&[][..], Vec::as_slice);
            let (bytes, width) = render(row, columns);
            let has_changed = bytes != *shown;
            if has_changed {
                // Letting the terminal wrap keeps a long line in one piece for the mouse.
                if !wraps || row.first().is_none_or(|cell| cell.at == 0 || cell.width == 0) {
                    push_fmt(&mut out, format_args!("\x1b[{};1H", index + 1));
                }
                out.extend_from_slice(&bytes);
                out.extend_from_slice(if width < columns { b"\x1b[K" } else { b"" });
                *shown = bytes;
            }
            wraps = has_changed && width == columns && row.iter().all(|cell| cell.c.is_ascii());
        }
        if let Some((row, column)) = page.cursor {
            push_fmt(&mut out, format_args!("\x1b[{};{}H\x1b[?25h", row + 1, column + 1));
        }
        self.send(&out);
    }

    pub fn ring(&self) {
        self.send(b"\x07");
    }

    fn send(&self, bytes: &[u8]) {
        // A terminal that takes no output gives no more keys either, which ends the program.
        let _ = self.output.write_all(bytes);
    }
}

/// What to send for as much of `row` as fits in `columns`, and how wide that is.
pub fn render(row: &[super::Cell], columns: usize) -> (Vec<u8>, usize) {
    let (mut bytes, mut width, mut style) = (Vec::new(), 0, Style::PLAIN);
    for cell in row {
        if width + usize::from(cell.width) > columns {
            break;
        }
        if cell.style != style {
            style = cell.style;
            style.push(&mut bytes);
        }
        utf8::push(&mut bytes, cell.c);
        width += usize::from(cell.width);
    }
    if style != Style::PLAIN {
        Style::PLAIN.push(&mut bytes);
    }
    (bytes, width)
}
