//! Finding lines by what they show, without their colours and overstrikes.

use std::ops::Range;

use super::Case;
use super::document::Document;
use crate::prelude::*;
use crate::regex::{Dialect, Options, Regex};
use crate::terminal::{Cells, Rules};
use crate::text::utf8;

/// How much is searched between two looks for Ctrl-C.
const STRETCH: u64 = 1 << 20;

pub struct Pattern {
    pub regex: Regex,
    /// It started with `!`, and is for the lines that do not match.
    is_inverted: bool,
}

pub fn without_ending(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |text| text.strip_suffix(b"\r").unwrap_or(text))
}

fn is_plain(text: &[u8]) -> bool {
    memchr::memchr3(0x1b, 0x08, b'\r', text).is_none()
}

/// Runs `find` on what `text` shows, and returns its results as places in `text`.
pub fn places_of(text: &[u8], rules: Rules, find: &dyn Fn(&[u8]) -> Vec<Range<usize>>) -> Vec<Range<usize>> {
    if is_plain(text) {
        return find(text);
    }
    let (mut plain, mut sources) = (Vec::new(), Vec::new());
    for cell in Cells::new(text, rules) {
        utf8::push(&mut plain, cell.c);
        sources.resize(plain.len(), cell.at);
    }
    sources.push(text.len());
    find(&plain).into_iter().map(|found| sources[found.start]..sources[found.end]).collect()
}

impl Pattern {
    pub fn new(source: &[u8], case: Case) -> Result<Pattern> {
        let (source, is_inverted) = source.strip_prefix(b"!").map_or((source, false), |rest| (rest, true));
        let ignore_case = case == Case::Ignored || (case == Case::Smart && !source.iter().any(u8::is_ascii_uppercase));
        let options = Options { ignore_case, within_lines: true, ..Options::new(Dialect::Extended, Charset::Utf8) };
        Ok(Pattern { regex: Regex::new(source, &options).map_err(|fault| fault.into_error(source))?, is_inverted })
    }

    pub fn with_case(&self, case: Case) -> Result<Pattern> {
        Ok(Pattern { is_inverted: self.is_inverted, ..Pattern::new(self.regex.pattern(), case)? })
    }

    pub fn matches(&self, text: &[u8], rules: Rules) -> bool {
        let first = |plain: &[u8]| self.regex.find_at(plain, 0).ok().flatten().into_iter().collect();
        places_of(text, rules, &first).is_empty() == self.is_inverted
    }

    /// Where the lines of `text` that match start.
    fn lines_in<'a>(&'a self, text: &'a [u8], rules: Rules) -> impl Iterator<Item = usize> + 'a {
        let (is_quick, mut from) = (is_plain(text) && !self.is_inverted, 0);
        std::iter::from_fn(move || {
            while from < text.len() {
                let start = if is_quick { self.regex.find_line(text, from).ok()??.start } else { from };
                from = memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |newline| start + newline + 1);
                if is_quick || self.matches(without_ending(&text[start..from]), rules) {
                    return Some(start);
                }
            }
            None
        })
    }

    /// Searches a stretch after `from`, a line's start, and moves that on. The last line waits until it is whole.
    pub fn find_after(&self, document: &mut Document, from: &mut u64, rules: Rules) -> Result<Option<u64>> {
        let (start, mut end) = (*from, document.length().min(*from + STRETCH));
        if end < document.length() || document.pipe().is_some() {
            end = document.line_start(end)?.max(start);
        }
        *from = end;
        let found = self.lines_in(document.bytes(start..end)?, rules).next();
        Ok(found.map(|line| start + line as u64))
    }

    /// Searches a stretch before `from`, and moves that back.
    pub fn find_before(&self, document: &mut Document, from: &mut u64, rules: Rules) -> Result<Option<u64>> {
        let (start, end) = (document.line_start(from.saturating_sub(STRETCH))?, *from);
        *from = start;
        let found = self.lines_in(document.bytes(start..end)?, rules).last();
        Ok(found.map(|line| start + line as u64))
    }
}
