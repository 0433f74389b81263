//! Within one line: characters, columns and indents.

use crate::terminal::{Cells, Rules};
use crate::text::{Charset, utf8};

pub fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub fn char_at(line: &[u8], at: usize) -> Option<char> {
    Charset::Utf8.decode(line.get(at..)?).0
}

fn is_combining(line: &[u8], at: usize) -> bool {
    char_at(line, at).is_some_and(|c| !c.is_ascii() && crate::terminal::is_printable(c) && utf8::width(c) == 0)
}

/// Where the character at `at` ends, with the combining marks on it.
pub fn after(line: &[u8], mut at: usize) -> usize {
    while at < line.len() {
        at += Charset::Utf8.decode(&line[at..]).1;
        if !is_combining(line, at) {
            break;
        }
    }
    at.min(line.len())
}

pub fn before(line: &[u8], at: usize) -> usize {
    let mut at = at.min(line.len());
    while at > 0 {
        at -= utf8::decode_last(&line[..at]).1;
        if !is_combining(line, at) {
            break;
        }
    }
    at
}

/// Where the character that holds byte `at` starts.
pub fn start_of_character(line: &[u8], at: usize) -> usize {
    let start = utf8::boundary(line, at);
    let at = if start + Charset::Utf8.decode(&line[start..]).1 > at { start } else { at };
    if is_combining(line, at) { before(line, at) } else { at }
}

/// Where the indent ends.
pub fn indent_end(line: &[u8]) -> usize {
    line.iter().take_while(|&&byte| is_blank(byte)).count()
}

/// The screen column at which byte `at` starts.
pub fn column_of(line: &[u8], at: usize, rules: Rules) -> usize {
    Cells::new(&line[..at.min(line.len())], rules).map(|cell| usize::from(cell.width)).sum()
}

/// The character that covers `column`, or the end of the line.
pub fn at_column(line: &[u8], column: usize, rules: Rules) -> usize {
    if column == usize::MAX {
        return line.len();
    }
    let mut end = 0;
    for cell in Cells::new(line, rules) {
        end += usize::from(cell.width);
        if end > column {
            return cell.at;
        }
    }
    line.len()
}

/// A word is a run of characters of one kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// The end of a line is one too.
    Blank,
    Punctuation,
    Word,
    /// Scripts without blanks between their words stand apart from the others.
    Ideograph,
}

/// What counts as a word: `w`'s or `W`'s.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Words {
    Small,
    Big,
}

impl Words {
    pub fn of_letter(letter: char) -> Words {
        if letter.is_ascii_uppercase() { Words::Big } else { Words::Small }
    }
}

pub fn kind_at(line: &[u8], at: usize, words: Words) -> Kind {
    match char_at(line, at) {
        _ if line.get(at).is_none_or(|&byte| is_blank(byte)) => Kind::Blank,
        _ if words == Words::Big => Kind::Word,
        Some(c) if c.is_alphanumeric() && utf8::width(c) == 2 => Kind::Ideograph,
        Some(c) if !c.is_alphanumeric() && c != '_' => Kind::Punctuation,
        _ => Kind::Word,
    }
}

/// The start and the end of the run of one kind that holds `at`.
pub fn run_around(line: &[u8], at: usize, words: Words) -> (usize, usize) {
    let (kind, mut start, mut end) = (kind_at(line, at, words), at, at);
    while start > 0 && kind_at(line, before(line, start), words) == kind {
        start = before(line, start);
    }
    while end < line.len() && kind_at(line, end, words) == kind {
        end = after(line, end);
    }
    (start, end)
}
