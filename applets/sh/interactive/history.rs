//! The list of commands that were entered, and its file.

use std::collections::VecDeque;
use std::ops::Range;

use crate::sys::Timestamp;
use crate::text::{number, push_fmt};

pub struct Entry {
    pub text: Vec<u8>,
    /// In seconds since 1970.
    pub time: i64,
}

#[derive(Default)]
pub struct History {
    entries: VecDeque<Entry>,
    /// How many old entries have been dropped. The rest keep their numbers.
    dropped: usize,
    /// How many of the newest entries are not in the file.
    pub unsaved: usize,
    /// How many entries the file was last known to have.
    pub in_file: usize,
    /// The command that is running is the last entry.
    pub holds_current: bool,
}

impl History {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn first_number(&self) -> usize {
        self.dropped + 1
    }

    pub fn next_number(&self) -> usize {
        self.first_number() + self.len()
    }

    pub fn get(&self, position: usize) -> Option<&[u8]> {
        self.entries.get(position).map(|entry| &entry.text[..])
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter()
    }

    pub fn texts(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        self.entries.iter().map(|entry| &entry.text[..])
    }

    pub fn add(&mut self, text: &[u8]) {
        self.entries.push_back(Entry { text: text.to_vec(), time: Timestamp::now().seconds });
        self.unsaved += 1;
    }

    pub fn remove(&mut self, positions: Range<usize>) {
        let first_unsaved = self.len().saturating_sub(self.unsaved);
        self.unsaved -= positions.end.saturating_sub(positions.start.max(first_unsaved)).min(self.unsaved);
        self.entries.drain(positions);
    }

    /// Takes back the `history` or `fc` command that is running.
    pub fn forget_current(&mut self) {
        if std::mem::take(&mut self.holds_current) {
            self.remove(self.len().saturating_sub(1)..self.len());
        }
    }

    pub fn clear(&mut self) {
        *self = History::default();
    }

    pub fn keep_last(&mut self, count: usize) {
        let excess = self.len().saturating_sub(count);
        self.remove(0..excess);
        self.dropped += excess;
    }

    /// Adds the entries of a history file, apart from the first `skipped`.
    pub fn load(&mut self, file: &[u8], skipped: usize) {
        let (mut time, mut count) = (Timestamp::now().seconds, 0);
        for line in file.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            if let Some(stamp) = time_stamp(line) {
                time = stamp;
                continue;
            }
            count += 1;
            if count > skipped {
                self.entries.push_back(Entry { text: line.to_vec(), time });
            }
        }
        self.in_file = count;
    }

    /// The last `count` entries as a file holds them.
    pub fn serialize(&self, count: usize, with_times: bool) -> Vec<u8> {
        let mut file = Vec::new();
        for entry in self.entries.iter().skip(self.len().saturating_sub(count)) {
            if with_times {
                push_fmt(&mut file, format_args!("#{}\n", entry.time));
            }
            file.extend_from_slice(&entry.text);
            file.push(b'\n');
        }
        file
    }
}

fn time_stamp(line: &[u8]) -> Option<i64> {
    number::digits(line.strip_prefix(b"#")?)?.try_into().ok()
}

/// The words and operators of a command, as history expansion counts them.
pub fn words(mut line: &[u8]) -> Vec<&[u8]> {
    let mut words = Vec::new();
    loop {
        line = line.trim_ascii_start();
        let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let length = match &line[digits..] {
            _ if line.is_empty() => return words,
            [b'<' | b'>', b'(', ..] => word_length(line),
            [b'<' | b'>', b'&', b'0'..=b'9' | b'-', ..] | [b'<', b'<', b'<' | b'-', ..] => digits + 3,
            [b'<' | b'>', b'<' | b'>' | b'&' | b'|', ..] => digits + 2,
            [b'<' | b'>', ..] => digits + 1,
            [b'&', b'&' | b'>', ..] | [b'|', b'|', ..] | [b';', b';', ..] if digits == 0 => 2,
            _ => word_length(line).max(1),
        };
        words.push(&line[..length]);
        line = &line[length..];
    }
}

fn word_length(text: &[u8]) -> usize {
    let (mut quote, mut depth, mut pos) = (None, 0, 0);
    while let Some(&byte) = text.get(pos) {
        match (quote, byte) {
            _ if quote == Some(byte) => quote = None,
            (None | Some(b'"' | b'`'), b'\\') => pos += 1,
            (Some(_), _) => {}
            (None, b'\'' | b'"' | b'`') => quote = Some(byte),
            (None, b'(') if depth > 0 => depth += 1,
            (None, b')') if depth > 0 => depth -= 1,
            _ if b"$<>!@?+*".contains(&byte) && text.get(pos + 1) == Some(&b'(') => (depth, pos) = (depth + 1, pos + 1),
            _ if depth == 0 && b" \t\n;&|()<>".contains(&byte) => break,
            _ => {}
        }
        pos += 1;
    }
    pos.min(text.len())
}
