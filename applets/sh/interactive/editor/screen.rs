//! Keeps the terminal showing a prompt and a line, rewriting only what changed.

use super::line::Line;
use crate::sys::Fd;
use crate::text::{Charset, push_fmt, utf8};

/// In a prompt, these enclose bytes that take no room, as `\[` and `\]` say.
pub const INVISIBLE_START: u8 = 1;
pub const INVISIBLE_END: u8 = 2;

const DEFAULT_COLUMNS: usize = 80;
const TAB_WIDTH: usize = 8;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    row: usize,
    column: usize,
}

pub struct Screen {
    fd: Fd,
    charset: Charset,
    columns: usize,
    /// The last line of the prompt and the text, if they are on the screen.
    shown: Option<(Vec<u8>, Vec<u8>)>,
    /// Counted from the start of the prompt's last line.
    cursor: Place,
    out: Vec<u8>,
}

pub fn without_markers(prompt: &[u8]) -> Vec<u8> {
    prompt.iter().copied().filter(|&byte| byte != INVISIBLE_START && byte != INVISIBLE_END).collect()
}

impl Screen {
    pub fn new(fd: Fd, charset: Charset) -> Screen {
        Screen { fd, charset, columns: DEFAULT_COLUMNS, shown: None, cursor: Place::default(), out: Vec::new() }
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.out.extend_from_slice(bytes);
        // A terminal that takes no output gives no more keys either, which ends the editing.
        let _ = self.fd.write_all(&self.out);
        self.out.clear();
    }

    /// Shows `line` after `prompt`, which has no newline.
    pub fn show(&mut self, prompt: &[u8], line: &Line) {
        let columns = self.fd.columns().unwrap_or(DEFAULT_COLUMNS);
        let resized = std::mem::replace(&mut self.columns, columns) != columns;
        let origin = self.advance(Place::default(), &visible_part(prompt), &mut Vec::new());
        let (unchanged, was_longer) = match self.shown.take() {
            Some((old_prompt, old)) if old_prompt == prompt && !resized => {
                let same = old.iter().zip(&line.text).take_while(|(old, new)| old == new).count();
                (Some(utf8::boundary(&line.text, same)), same < old.len())
            }
            Some(_) => {
                self.move_to(Place { column: 0, ..self.cursor });
                self.move_to(Place::default());
                (None, true)
            }
            None => (None, false),
        };
        if unchanged.is_none() {
            self.out.extend(without_markers(prompt));
            self.arrive(origin, !prompt.is_empty());
        }
        let (kept, changed) = line.text.split_at(unchanged.unwrap_or(0));
        if was_longer || !changed.is_empty() {
            self.move_to(self.advance(origin, kept, &mut Vec::new()));
            let mut drawn = Vec::new();
            let end = self.advance(self.cursor, changed, &mut drawn);
            self.out.extend_from_slice(&drawn);
            self.arrive(end, drawn.last().is_some_and(|&last| last != b'\n'));
            self.out.extend_from_slice(if was_longer { b"\x1b[J" } else { b"" });
        }
        self.move_to(self.advance(origin, &line.text[..line.cursor], &mut Vec::new()));
        self.shown = Some((prompt.to_vec(), line.text.clone()));
        self.write(b"");
    }

    /// A terminal wraps only when the next character comes, so text that fills a row needs a push.
    fn arrive(&mut self, place: Place, wrote_text: bool) {
        if wrote_text && place.column == 0 && place.row > 0 {
            self.out.extend_from_slice(b" \r");
        }
        self.cursor = place;
    }

    /// Writes `farewell` after the cursor, and forgets what was shown.
    pub fn leave(&mut self, farewell: &[u8]) {
        (self.shown, self.cursor) = (None, Place::default());
        self.write(farewell);
    }

    /// The place after `text` when it starts at `place`. What to send for it is appended to `drawn`.
    fn advance(&self, mut place: Place, text: &[u8], drawn: &mut Vec<u8>) -> Place {
        for (c, bytes) in self.charset.chars(text) {
            let width = match (c, bytes) {
                (_, b"\n") => {
                    drawn.extend_from_slice(b"\x1b[K\r\n");
                    place = Place { row: place.row + 1, column: 0 };
                    continue;
                }
                (_, b"\t") => {
                    let width = (TAB_WIDTH - place.column % TAB_WIDTH).min(self.columns - place.column);
                    drawn.extend(std::iter::repeat_n(b' ', width));
                    width
                }
                (_, &[byte]) if byte.is_ascii_control() => {
                    drawn.extend_from_slice(&[b'^', byte ^ b'@']);
                    2
                }
                (Some(c), _) if !c.is_control() => {
                    drawn.extend_from_slice(bytes);
                    let width = utf8::width(c);
                    // A wide character that does not fit leaves a gap and starts the next row.
                    if width > 1 && place.column + 1 == self.columns { width + 1 } else { width }
                }
                _ => {
                    bytes.iter().for_each(|byte| push_fmt(drawn, format_args!("\\{byte:03o}")));
                    4 * bytes.len()
                }
            };
            let column = place.column + width;
            place = Place { row: place.row + column / self.columns, column: column % self.columns };
        }
        place
    }

    fn move_to(&mut self, to: Place) {
        let from = std::mem::replace(&mut self.cursor, to);
        if from.row != to.row {
            let direction = if to.row < from.row { 'A' } else { 'B' };
            push_fmt(&mut self.out, format_args!("\x1b[{}{direction}", from.row.abs_diff(to.row)));
        }
        match to.column {
            column if column == from.column => {}
            0 => self.out.push(b'\r'),
            column if column < from.column => self.out.extend(std::iter::repeat_n(0x08, from.column - column)),
            column => push_fmt(&mut self.out, format_args!("\x1b[{}C", column - from.column)),
        }
    }

    /// Prints `items` in columns, sorted downwards.
    pub fn list(&mut self, items: &[Vec<u8>]) {
        let cell = |item: &[u8]| {
            let mut drawn = Vec::new();
            self.advance(Place::default(), item, &mut drawn);
            (self.charset.width(&drawn), drawn)
        };
        let cells: Vec<(usize, Vec<u8>)> = items.iter().map(|item| cell(item)).collect();
        let width = cells.iter().map(|(width, _)| width + 2).max().unwrap_or(1);
        let rows = cells.len().div_ceil((self.columns / width).max(1));
        for row in 0..rows {
            let mut padding = 0;
            for (used, drawn) in cells.iter().skip(row).step_by(rows) {
                self.out.extend(std::iter::repeat_n(b' ', padding).chain(drawn.iter().copied()));
                padding = width - used;
            }
            self.out.push(b'\n');
        }
        self.write(b"");
    }
}

/// The prompt without what is marked as invisible, and without colour sequences that lack the marks.
fn visible_part(prompt: &[u8]) -> Vec<u8> {
    let mut visible = Vec::new();
    let mut bytes = prompt.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            INVISIBLE_START => _ = bytes.find(|&byte| byte == INVISIBLE_END),
            0x1b => _ = bytes.find(u8::is_ascii_alphabetic),
            b'\r' => visible.clear(),
            _ if byte.is_ascii_control() && byte != b'\t' => {}
            _ => visible.push(byte),
        }
    }
    visible
}
