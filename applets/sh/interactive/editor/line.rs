//! The text being edited, and the places in it that keys move to.

use std::ops::Range;

use crate::text::{Charset, utf8};

/// What a word is made of, for a movement.
pub type WordBytes = fn(u8) -> bool;

pub const ALPHANUMERIC: WordBytes = |byte| byte.is_ascii_alphanumeric() || !byte.is_ascii();
pub const NOT_BLANK: WordBytes = |byte| !byte.is_ascii_whitespace();

#[derive(Clone)]
pub struct Line {
    pub text: Vec<u8>,
    pub cursor: usize,
    pub charset: Charset,
}

impl Line {
    /// The start of the character before `at`, with the combining marks on it.
    pub fn before(&self, mut at: usize) -> usize {
        while at > 0 {
            at = if self.charset == Charset::Utf8 { at - utf8::decode_last(&self.text[..at]).1 } else { at - 1 };
            if !self.is_combining(at) {
                break;
            }
        }
        at
    }

    pub fn after(&self, mut at: usize) -> usize {
        while at < self.text.len() {
            at += self.charset.decode(&self.text[at..]).1;
            if !self.is_combining(at) {
                break;
            }
        }
        at
    }

    fn is_combining(&self, at: usize) -> bool {
        self.text.get(at).is_some_and(|byte| !byte.is_ascii())
            && self
                .charset
                .decode(&self.text[at..])
                .0
                .is_some_and(|c| self.charset == Charset::Utf8 && utf8::width(c) == 0)
    }

    pub fn word_start(&self, in_word: WordBytes) -> usize {
        let before = self.text[..self.cursor].iter().rev();
        before.skip_while(|&&byte| !in_word(byte)).skip_while(|&&byte| in_word(byte)).count()
    }

    pub fn word_end(&self, in_word: WordBytes) -> usize {
        let after = self.text[self.cursor..].iter();
        self.text.len() - after.skip_while(|&&byte| !in_word(byte)).skip_while(|&&byte| in_word(byte)).count()
    }

    pub fn next_word(&self, in_word: WordBytes) -> usize {
        let after = self.text[self.cursor..].iter();
        let rest = after.clone().skip_while(|&&byte| in_word(byte)).skip_while(|byte| byte.is_ascii_whitespace());
        (self.text.len() - rest.count()).max(self.after(self.cursor))
    }

    /// Leaves the cursor after the new text, and returns the old.
    pub fn replace(&mut self, range: Range<usize>, text: &[u8]) -> Vec<u8> {
        let old = self.text[range.clone()].to_vec();
        self.text = [&self.text[..range.start], text, &self.text[range.end..]].concat();
        self.cursor = range.start + text.len();
        old
    }

    pub fn insert(&mut self, text: &[u8]) {
        self.replace(self.cursor..self.cursor, text);
    }

    /// Removes what lies between the cursor and `to`, and returns it.
    pub fn cut(&mut self, to: usize) -> Vec<u8> {
        self.replace(self.cursor.min(to)..self.cursor.max(to), b"")
    }

    pub fn set(&mut self, text: &[u8]) {
        self.replace(0..self.text.len(), text);
    }

    /// Swaps the characters around the cursor, or the last two.
    pub fn transpose(&mut self) {
        let middle = if self.cursor == self.text.len() { self.before(self.cursor) } else { self.cursor };
        let (start, end) = (self.before(middle), self.after(middle));
        if start < middle {
            self.text[start..end].rotate_left(middle - start);
            self.cursor = end;
        }
    }

    /// Changes each character up to `end`.
    pub fn map(&mut self, end: usize, change: fn(char) -> char) {
        let mut changed = Vec::new();
        self.charset.push_mapped(&mut changed, &self.text[self.cursor..end], change);
        self.replace(self.cursor..end, &changed);
    }
}
