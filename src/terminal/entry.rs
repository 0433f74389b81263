//! A line that is typed at the bottom of the screen, such as a pattern or one of vi's `:` commands.

use super::{BACKSPACE, Cells, ENTER, Key, Row, Rules, TAB, width_of};
use crate::text::{Charset, utf8};

pub enum Entered {
    Line(Vec<u8>),
    Cancelled,
}

#[derive(Clone)]
pub struct Entry {
    /// The prompt, and then what was typed.
    text: Vec<u8>,
    start: usize,
    cursor: usize,
    /// How many steps back in the history the text is from.
    back: usize,
    takes_literally: bool,
}

impl Entry {
    pub fn new(prompt: &[u8]) -> Entry {
        Entry { text: prompt.to_vec(), start: prompt.len(), cursor: prompt.len(), back: 0, takes_literally: false }
    }

    pub fn typed(&self) -> &[u8] {
        &self.text[self.start..]
    }

    pub fn insert(&mut self, text: &[u8]) {
        self.text = [&self.text[..self.cursor], text, &self.text[self.cursor..]].concat();
        self.cursor += text.len();
    }

    fn cut(&mut self, to: usize) {
        self.text.drain(self.cursor.min(to)..self.cursor.max(to));
        self.cursor = self.cursor.min(to);
    }

    /// `None` while the line goes on. A finished line is added to `history`.
    pub fn press(&mut self, key: Key, history: &mut Vec<Vec<u8>>) -> Option<Entered> {
        let left = &self.text[self.start..self.cursor];
        let before = self.cursor - utf8::decode_last(left).1.min(left.len());
        let after = self.cursor + Charset::Utf8.decode(&self.text[self.cursor..]).1;
        match key {
            _ if std::mem::take(&mut self.takes_literally) => self.insert(&key.text()),
            Key::Control(ENTER | b'j') => {
                let line = self.typed().to_vec();
                if !line.is_empty() && history.last() != Some(&line) {
                    history.push(line.clone());
                }
                return Some(Entered::Line(line));
            }
            Key::Escape | Key::Control(b'c' | b'g') | Key::Hangup => return Some(Entered::Cancelled),
            Key::Control(BACKSPACE) if self.typed().is_empty() => return Some(Entered::Cancelled),
            Key::Control(BACKSPACE) => self.cut(before),
            Key::Delete => self.cut(after),
            Key::Control(b'u') => self.cut(self.start),
            Key::Control(b'w') => {
                let word = left.trim_ascii_end().iter().rposition(|&byte| byte == b' ').map_or(0, |blank| blank + 1);
                self.cut(self.start + word);
            }
            Key::Control(b'v') => self.takes_literally = true,
            Key::Left => self.cursor = before,
            Key::Right => self.cursor = after,
            Key::Home | Key::Control(b'a' | b'b') => self.cursor = self.start,
            Key::End | Key::Control(b'e') => self.cursor = self.text.len(),
            Key::Up | Key::Control(b'p') => self.recall(history, (self.back + 1).min(history.len())),
            Key::Down | Key::Control(b'n') => self.recall(history, self.back.saturating_sub(1)),
            Key::Paste(text) => self.insert(text.split(|&byte| byte == b'\n').next().unwrap_or_default()),
            Key::Char(_) | Key::Byte(_) | Key::Control(TAB) => self.insert(&key.text()),
            _ => {}
        }
        None
    }

    fn recall(&mut self, history: &[Vec<u8>], back: usize) {
        self.back = back;
        self.text.truncate(self.start);
        self.text.extend(history.get(history.len().wrapping_sub(back)).into_iter().flatten());
        self.cursor = self.text.len();
    }

    /// The part around the cursor that fits in `columns`, and the cursor's column.
    pub fn view(&self, columns: usize) -> (Row, usize) {
        let column = width_of(&Cells::new(&self.text[..self.cursor], Rules::USUAL).row(usize::MAX));
        let hidden = (column + 1).saturating_sub(columns);
        let mut cells = Cells::new(&self.text, Rules::USUAL);
        cells.skip_columns(hidden);
        (cells.row(columns), column - hidden)
    }
}
