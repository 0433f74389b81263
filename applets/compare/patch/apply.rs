//! Finding where each hunk fits in a file, and building the new text.

use super::super::lines::{Lines, without_newline};
use super::hunk::{Hunk, Line, Role, without};

/// A file's new text so far. Hunks are applied from the top down.
pub struct Draft<'a> {
    pub file: &'a Lines,
    pub text: Vec<u8>,
    /// How many of the file's lines are copied or dropped.
    pub done: usize,
    /// How far the last hunk was from where it claimed to be.
    pub offset: isize,
    /// How many more lines there are than before.
    pub growth: isize,
    pub ignores_blanks: bool,
    /// The macro that chooses between the versions, if both are kept.
    pub ifdef: Option<&'a [u8]>,
}

impl Draft<'_> {
    pub fn expected_place(&self, hunk: &Hunk) -> usize {
        hunk.old_start.saturating_add_signed(self.offset)
    }

    /// The nearest line at which the hunk fits if `fuzz` lines of context at each end are overlooked.
    pub fn locate(&self, hunk: &Hunk, fuzz: usize) -> Option<usize> {
        let (pattern, expected) = (hunk.before(), self.expected_place(hunk));
        if pattern.is_empty() {
            return Some(expected);
        }
        // Less context on one side means that the hunk was at that end of the file.
        let (leading, trailing) = hunk.context();
        let [front, back] = [leading, trailing].map(|context| (fuzz + context).checked_sub(leading.max(trailing)));
        let compared = front.unwrap_or(0)..pattern.len().saturating_sub(back.unwrap_or(0));
        let lowest = self.done.saturating_sub(leading - compared.start.min(leading));
        let highest = self.file.count().checked_sub(compared.end)?;
        let fits = |&place: &usize| {
            (lowest..=highest).contains(&place)
                && compared.clone().all(|at| self.matches(&pattern[at], self.file.line(place + at)))
        };
        if front.is_none() && hunk.old_start == 0 {
            return Some(0).filter(fits);
        }
        if back.is_none() {
            return Some(highest).filter(fits);
        }
        nearest_first(expected.min(highest), highest).find(fits)
    }

    pub fn matches(&self, wanted: &Line, line: &[u8]) -> bool {
        wanted.is(line) || (self.ignores_blanks && squeezed(wanted.text).eq(squeezed(without_newline(line))))
    }

    /// False if the hunk would change lines that are behind us.
    pub fn apply(&mut self, hunk: &Hunk, mut place: usize) -> bool {
        if place + hunk.context().0 < self.done {
            return false;
        }
        self.offset = place as isize - hunk.old_start as isize;
        self.growth += hunk.growth();
        for group in hunk.groups() {
            let length = without(group, Role::Added).len();
            if group[0].role != Role::Kept {
                self.copy_until(place);
                self.replace(length, &without(group, Role::Removed));
            }
            place += length;
        }
        true
    }

    /// Drops the next `count` lines of the file in favour of `lines`.
    pub fn replace(&mut self, count: usize, lines: &[Line]) {
        let Some(name) = self.ifdef else {
            self.done = self.file.count().min(self.done + count);
            return self.push_lines(lines);
        };
        self.push(&[if count > 0 { b"#ifndef " } else { &b"#ifdef "[..] }, name, b"\n"].concat());
        self.copy_until(self.done + count);
        if count > 0 && !lines.is_empty() {
            self.push(b"#else\n");
        }
        self.push_lines(lines);
        self.push(b"#endif\n");
    }

    pub fn copy_until(&mut self, line: usize) {
        let end = line.clamp(self.done, self.file.count());
        self.push(self.file.span(self.done..end));
        self.done = end;
    }

    pub fn push_lines(&mut self, lines: &[Line]) {
        for line in lines {
            self.push(&[line.text, &b"\n"[..line.has_newline.into()]].concat());
        }
    }

    /// Appends whole lines. A line that was the last, and had no newline, gets one.
    pub fn push(&mut self, lines: &[u8]) {
        if !lines.is_empty() && self.text.last().is_some_and(|&byte| byte != b'\n') {
            self.text.push(b'\n');
        }
        self.text.extend_from_slice(lines);
    }

    /// Whether only one of the hunk and the file ends its lines with CRLF.
    pub fn differs_in_line_ends(&self, hunk: &Hunk) -> bool {
        let Some((wanted, last)) = hunk.before().first().copied().zip(self.file.count().checked_sub(1)) else {
            return false;
        };
        wanted.text.ends_with(b"\r") != self.file.line(self.expected_place(hunk).min(last)).ends_with(b"\r\n")
    }
}

/// The numbers up to `highest`, by their distance from `centre`. The higher of two comes first.
pub fn nearest_first(centre: usize, highest: usize) -> impl Iterator<Item = usize> {
    let around = move |distance| [Some(centre + distance), centre.checked_sub(distance).filter(|_| distance > 0)];
    (0..=highest).flat_map(around).flatten().filter(move |&number| number <= highest)
}

/// The text with a space for each run of blanks, apart from one at the end.
fn squeezed(text: &[u8]) -> impl Iterator<Item = u8> {
    let is_blank = |byte: &u8| matches!(byte, b' ' | b'\t');
    let end = text.iter().rposition(|byte| !is_blank(byte)).map_or(0, |at| at + 1);
    text[..end]
        .chunk_by(move |a, b| is_blank(a) && is_blank(b))
        .map(move |run| if is_blank(&run[0]) { b' ' } else { run[0] })
}
