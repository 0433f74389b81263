//! Wildcard patterns, as the shell and `fnmatch` read them.
//!
//! A pattern is matched as it stands, with nothing compiled or allocated. Its stars cut it into segments of fixed
//! length, and the leftmost place for each is as good as any, so nothing is ever tried twice.

mod extended;
mod segment;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::{Charset, utf8};
use segment::Segment;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub charset: Charset,
    pub ignore_case: bool,
    /// Bash's `?(a|b)`, `*(..)`, `+(..)`, `@(..)` and `!(..)`.
    pub extended: bool,
    /// Only a slash matches a slash.
    pub pathname: bool,
    /// Only a dot matches a dot that starts the text or, with `pathname`, a component.
    pub hides_dot: bool,
    /// A text also matches if its part before some slash does.
    pub leading_dir: bool,
    /// A backslash is an ordinary character.
    pub no_escapes: bool,
}

impl Options {
    pub fn new(charset: Charset) -> Options {
        Options { charset, ..Options::default() }
    }
}

/// Which of several matches is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Shortest,
    Longest,
}

/// Where a match has to end.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    OfText,
    Anywhere(Reach),
}

#[derive(Clone, Copy)]
pub struct Glob<'p> {
    pattern: &'p [u8],
    /// `extended` is set only if the pattern makes use of it.
    options: Options,
}

impl<'p> Glob<'p> {
    #[inline]
    pub fn new(pattern: &'p [u8], mut options: Options) -> Glob<'p> {
        options.extended = options.extended && extended::has_group(pattern);
        Glob { pattern, options }
    }

    pub fn matches(&self, text: &[u8]) -> bool {
        let is_whole = |text| self.match_at(text, 0, End::OfText).is_some();
        is_whole(text)
            || (self.options.leading_dir && (0..text.len()).any(|at| text[at] == b'/' && is_whole(&text[..at])))
    }

    /// The end of a match at the start of `text`.
    pub fn prefix(&self, text: &[u8], reach: Reach) -> Option<usize> {
        self.match_at(text, 0, End::Anywhere(reach))
    }

    /// The start of a match at the end of `text`.
    pub fn suffix(&self, text: &[u8], reach: Reach) -> Option<usize> {
        if self.options.extended {
            let mut starts = (0..=text.len()).filter(|&at| self.is_boundary(text, at));
            let fits = |&start: &usize| self.match_at(text, start, End::OfText).is_some();
            return if reach == Reach::Longest { starts.find(fits) } else { starts.rfind(fits) };
        }
        let (first, rest) = self.segment(self.pattern);
        let Some(rest) = rest else { return self.place_at_end(first, text, 0) };
        let fits = |place: &Range<usize>| self.match_after_star(rest, text, place.end, End::OfText).is_some();
        // A star follows, so if the leftmost place fails, every other does.
        let leftmost = self.first_place(first, text, 0..text.len()).filter(fits)?.start;
        let mut latest = if reach == Reach::Longest { leftmost } else { text.len() };
        while latest > leftmost {
            let place = self.last_place(first, text, leftmost..latest)?;
            if fits(&place) {
                return Some(place.start);
            }
            latest = place.start - 1;
        }
        Some(leftmost)
    }

    /// The longest of the leftmost matches at or after `from`. It may be empty.
    pub fn find(&self, text: &[u8], from: usize) -> Option<Range<usize>> {
        let longest = End::Anywhere(Reach::Longest);
        if self.options.extended {
            let mut starts = (from..=text.len()).filter(|&at| self.is_boundary(text, at));
            return starts.find_map(|start| Some(start..self.match_at(text, start, longest)?));
        }
        let (first, rest) = self.segment(self.pattern);
        let place = self.first_place(first, text, from..text.len())?;
        match rest {
            Some(rest) => Some(place.start..self.match_after_star(rest, text, place.end, longest)?),
            None => Some(place),
        }
    }

    fn match_at(&self, text: &[u8], start: usize, end: End) -> Option<usize> {
        if self.options.extended {
            let ends = extended::ends(self, text, start);
            return match end {
                End::OfText => ends.last().copied().filter(|&last| last == text.len()),
                End::Anywhere(Reach::Longest) => ends.last().copied(),
                End::Anywhere(Reach::Shortest) => ends.first().copied(),
            };
        }
        let (first, rest) = self.segment(self.pattern);
        let at = self.match_segment(first, text, start)?;
        match rest {
            Some(rest) => self.match_after_star(rest, text, at, end),
            None => Some(at).filter(|&at| end != End::OfText || at == text.len()),
        }
    }

    /// Matches a star and then `pattern`.
    fn match_after_star(&self, mut pattern: &'p [u8], text: &[u8], mut at: usize, end: End) -> Option<usize> {
        loop {
            if self.is_hidden(text, at) {
                return None;
            }
            let starts = at..self.star_limit(text, at);
            let (segment, rest) = self.segment(pattern);
            let Some(rest) = rest else { return self.match_last(segment, text, starts, end) };
            (pattern, at) = (rest, self.first_place(segment, text, starts)?.end);
        }
    }

    fn match_last(&self, segment: Segment, text: &[u8], starts: Range<usize>, end: End) -> Option<usize> {
        match end {
            End::OfText => {
                self.place_at_end(segment, text, starts.start).filter(|&at| at <= starts.end).map(|_| text.len())
            }
            End::Anywhere(Reach::Shortest) => Some(self.first_place(segment, text, starts)?.end),
            End::Anywhere(Reach::Longest) => Some(self.last_place(segment, text, starts)?.end),
        }
    }

    /// How far a star that starts at `at` can reach.
    #[inline(always)]
    fn star_limit(&self, text: &[u8], at: usize) -> usize {
        let slash = if self.options.pathname { memchr::memchr(b'/', &text[at..]) } else { None };
        slash.map_or(text.len(), |distance| at + distance)
    }

    /// Whether there is a dot at `at` that no wildcard may match.
    #[inline(always)]
    fn is_hidden(&self, text: &[u8], at: usize) -> bool {
        let Options { hides_dot, pathname, .. } = self.options;
        hides_dot && text.get(at) == Some(&b'.') && (at == 0 || (pathname && text[at - 1] == b'/'))
    }

    /// Whether `at` is between two characters.
    #[inline(always)]
    fn is_boundary(&self, text: &[u8], at: usize) -> bool {
        if self.options.charset == Charset::Bytes || !text.get(at).is_some_and(|&byte| utf8::is_continuation(byte)) {
            return true;
        }
        let start = utf8::boundary(text, at);
        start == at || start + Charset::Utf8.decode(&text[start..]).1 <= at
    }
}

/// Whether `pattern` can match anything but itself.
pub fn has_wildcards(pattern: &[u8], extended: bool) -> bool {
    let mut has_bracket = false;
    let mut rest = pattern;
    loop {
        rest = match rest {
            [] => return false,
            [b'*' | b'?', ..] => return true,
            [b']', ..] if has_bracket => return true,
            [b'+' | b'@' | b'!', b'(', ..] if extended => return true,
            [b'\\', _, tail @ ..] => tail,
            [byte, tail @ ..] => {
                has_bracket |= *byte == b'[';
                tail
            }
        }
    }
}

/// The text that a pattern with no wildcards matches.
pub fn unescape(mut pattern: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(pattern.len());
    while let [b'\\', byte, rest @ ..] | [byte, rest @ ..] = pattern {
        text.push(*byte);
        pattern = rest;
    }
    text
}

/// Appends a pattern that matches only `literal`, also inside brackets and groups.
pub fn push_escaped(pattern: &mut Vec<u8>, literal: &[u8]) {
    for &byte in literal {
        if matches!(byte, b'*' | b'?' | b'[' | b']' | b'\\' | b'(' | b')' | b'|' | b'+' | b'@' | b'!' | b'^' | b'-') {
            pattern.push(b'\\');
        }
        pattern.push(byte);
    }
}
