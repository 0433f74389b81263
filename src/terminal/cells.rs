//! A line of any bytes as what the screen shows for it: tabs as blanks, and `^X`, `<FF>` or `<U+202E>` for the rest
//! of what cannot be printed.

use std::ops::Range;

use super::Style;
use crate::regex::Regex;
use crate::text::{Charset, push_fmt, utf8};

#[derive(Clone, Copy)]
pub struct Cell {
    pub c: char,
    /// 0 for a combining mark, and 2 for a wide character.
    pub width: u8,
    pub style: Style,
    /// Where in the line the character that it shows starts.
    pub at: usize,
}

pub type Row = Vec<Cell>;

/// What becomes of the escape sequences in a text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Escapes {
    Shown,
    /// Colours are followed, and other sequences dropped.
    Colors,
    Dropped,
}

#[derive(Clone, Copy)]
pub struct Rules {
    /// 0 shows a tab as `^I`.
    pub tab_width: usize,
    pub escapes: Escapes,
    /// A character, a backspace and another make a bold or underlined one, as in manual pages.
    pub overstrikes: bool,
    /// For what stands in for an unprintable character.
    pub stand_in: Style,
}

impl Rules {
    pub const USUAL: Rules =
        Rules { tab_width: 8, escapes: Escapes::Shown, overstrikes: false, stand_in: Style::PLAIN };
}

/// The cells of a line, made as they are asked for.
pub struct Cells<'a> {
    text: &'a [u8],
    rules: Rules,
    at: usize,
    column: usize,
    /// That of the next character.
    pub style: Style,
    /// Cells that are made and not yet given out, the next one last.
    ready: Vec<Cell>,
}

impl<'a> Cells<'a> {
    pub fn new(text: &'a [u8], rules: Rules) -> Cells<'a> {
        Cells { text, rules, at: 0, column: 0, style: Style::PLAIN, ready: Vec::new() }
    }

    /// As many of the next cells as fit in `columns`, and at least one if any is left.
    pub fn row(&mut self, columns: usize) -> Row {
        let (mut row, mut width) = (Row::new(), 0);
        while let Some(cell) = self.next() {
            width += usize::from(cell.width);
            if width > columns && !row.is_empty() {
                self.ready.push(cell);
                break;
            }
            row.push(cell);
        }
        row
    }

    pub fn is_finished(&mut self) -> bool {
        let next = self.next();
        self.ready.extend(next);
        next.is_none()
    }

    /// Passes over `columns`. Half of a wide character leaves a blank.
    pub fn skip_columns(&mut self, mut columns: usize) {
        while columns > 0
            && let Some(cell) = self.next()
        {
            if usize::from(cell.width) > columns {
                self.ready.push(Cell { c: ' ', width: 1, ..cell });
            }
            columns = columns.saturating_sub(cell.width.into());
        }
    }

    /// Passes over the escape sequence that is next, if the rules say so.
    fn skip_sequence(&mut self) -> bool {
        let rest = &self.text[self.at..];
        let length = match rest {
            _ if self.rules.escapes == Escapes::Shown => return false,
            [0x1b, b'[', body @ ..] => {
                let Some(end) = body.iter().position(|byte| !(b' '..b'@').contains(byte)) else { return false };
                if body[end] == b'm' && self.rules.escapes == Escapes::Colors {
                    self.style.apply(&body[..end]);
                }
                end + 3
            }
            // A title or a link, up to a bell or Escape and a backslash.
            [0x1b, b']', body @ ..] => match memchr::memchr2(0x07, 0x1b, body) {
                Some(end) => end + if body[end] == 0x07 { 3 } else { 4 },
                None => return false,
            },
            [0x1b, b'(', b'B', ..] => 3,
            _ => return false,
        };
        self.at += length.min(rest.len());
        true
    }

    /// Takes the next character, with those that are struck over it.
    fn character(&mut self) -> (Option<char>, Style) {
        let (mut c, length) = Charset::Utf8.decode(&self.text[self.at..]);
        let mut style = self.style;
        self.at += length;
        while self.rules.overstrikes
            && let [0x08, after @ ..] = &self.text[self.at..]
            && let (Some(over), length) = Charset::Utf8.decode(after)
            && !over.is_control()
        {
            match c {
                Some(under) if under == over => style.add(Style::BOLD),
                Some('_') => style.add(Style::UNDERLINED),
                _ => {}
            }
            c = Some(over);
            self.at += 1 + length;
        }
        (c, style)
    }
}

impl Iterator for Cells<'_> {
    type Item = Cell;

    fn next(&mut self) -> Option<Cell> {
        if let Some(cell) = self.ready.pop() {
            return Some(cell);
        }
        while self.skip_sequence() {}
        let (at, first) = (self.at, *self.text.get(self.at)?);
        let (c, mut style) = self.character();
        let mut shown = Vec::new();
        match c {
            Some(c) if is_printable(c) => {
                let width = utf8::width(c);
                self.column += width;
                return Some(Cell { c, width: width as u8, style, at });
            }
            Some('\t') if self.rules.tab_width > 0 => {
                shown.resize(self.rules.tab_width - self.column % self.rules.tab_width, b' ');
            }
            Some(c) if c.is_ascii() => shown.extend_from_slice(&[b'^', c as u8 ^ b'@']),
            Some(c) => push_fmt(&mut shown, format_args!("<U+{:04X}>", u32::from(c))),
            None => push_fmt(&mut shown, format_args!("<{first:02X}>")),
        }
        if shown[0] != b' ' {
            style.add(self.rules.stand_in);
        }
        self.column += shown.len();
        self.ready.extend(shown.iter().rev().map(|&byte| Cell { c: char::from(byte), width: 1, style, at }));
        self.ready.pop()
    }
}

/// Those that reorder or hide text are not.
pub fn is_printable(c: char) -> bool {
    let deceives = matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
    !c.is_control() && !deceives
}

/// All of `text` in one style.
pub fn row_of(text: &[u8], style: Style) -> Row {
    Cells { style, ..Cells::new(text, Rules::USUAL) }.row(usize::MAX)
}

pub fn width_of(cells: &[Cell]) -> usize {
    cells.iter().map(|cell| usize::from(cell.width)).sum()
}

/// The matches in `text`, for [`highlight`].
pub fn matches_in(regex: &Regex, text: &[u8]) -> Vec<Range<usize>> {
    let (mut matches, mut from) = (Vec::new(), 0);
    while from < text.len()
        && let Ok(Some(found)) = regex.find_at(text, from)
    {
        from = found.end.max(found.start + 1);
        matches.push(found);
    }
    matches
}

/// Reverses the cells that show any of `parts`, which are in order.
pub fn highlight(row: &mut [Cell], parts: &[Range<usize>]) {
    for cell in row {
        if parts.get(parts.partition_point(|part| part.end <= cell.at)).is_some_and(|part| part.start <= cell.at) {
            cell.style.add(Style::REVERSE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(text: &[u8], rules: Rules) -> String {
        Cells::new(text, rules).map(|cell| cell.c).collect()
    }

    #[test]
    fn nothing_unprintable_gets_through() {
        assert_eq!(shown(b"a\tb\x1b[2J\xff\xc2\x9b\x7f", Rules::USUAL), "a       b^[[2J<FF><U+009B>^?");
        let colors = Rules { escapes: Escapes::Colors, overstrikes: true, ..Rules::USUAL };
        assert_eq!(shown(b"\x1b[31ma\x1b[2J\x1b]0;title\x07b\x08b\x1bc\x1b[", colors), "ab^[c^[[");
    }

    #[test]
    fn a_wide_character_is_not_split() {
        let mut cells = Cells::new("a日本".as_bytes(), Rules::USUAL);
        assert_eq!([width_of(&cells.row(4)), width_of(&cells.row(4))], [3, 2]);
        assert!(cells.is_finished());
    }
}
