//! Formats lines, counts and names.

use super::colors::{Color, Colors};
use super::settings::{Binary, Report, Settings};
use crate::prelude::*;
use crate::regex::Regex;
use crate::vector::short;
use std::ops::Range;

/// Why a line is printed. The value is what follows each part of its prefix.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Selected = b':' as isize,
    Context = b'-' as isize,
}

/// Where a line or a match is in its file.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub line: u64,
    pub byte: u64,
}

/// Prints for one file.
pub struct Printer<'a> {
    pub settings: &'a Settings<'a>,
    pub regex: &'a Regex,
    pub name: &'a [u8],
    pub shows_name: bool,
    /// The columns that numbers are padded to.
    pub number_width: usize,
    /// Something was not printed because it is not valid text.
    pub withheld: bool,
}

impl<'a> Printer<'a> {
    /// `size` is needed only for `-T`.
    pub fn new(
        settings: &'a Settings,
        regex: &'a Regex,
        name: &'a [u8],
        shows_name: bool,
        size: Option<u64>,
    ) -> Printer<'a> {
        let largest = size.map_or(i64::MAX as u64, |size| size + u64::from(settings.line_numbers));
        let number_width = if settings.aligns_tabs { largest.max(1).ilog10() as usize + 1 } else { 0 };
        Printer { settings, regex, name, shows_name, number_width, withheld: false }
    }

    fn has_prefix(&self) -> bool {
        self.shows_name || self.settings.line_numbers || self.settings.byte_offsets
    }

    /// Whether lines are printed just as they were read.
    pub fn is_verbatim(&self) -> bool {
        !self.has_prefix() && !self.settings.only_matching && self.settings.colors.is_none()
    }

    #[inline(always)]
    pub fn is_printable(&self, text: &[u8]) -> bool {
        let settings = self.settings;
        settings.syntax.charset == Charset::Bytes
            || settings.binary == Binary::Text
            || text.is_ascii()
            || str::from_utf8(text).is_ok()
    }

    /// Prints a line, which comes without its terminator. False means that it was withheld.
    pub fn line(&mut self, out: &mut Output, line: &[u8], place: Place, role: Role) -> Result<bool> {
        let settings = self.settings;
        let has_matches = (role == Role::Selected) != settings.invert;
        if settings.only_matching {
            return if has_matches { self.matches(out, line, place, role) } else { Ok(true) };
        }
        if !self.is_printable(line) {
            self.withheld = true;
            return Ok(false);
        }
        out.append(|out| -> Result<bool> {
            self.prefix(out, place, role, line.is_empty());
            match &settings.colors {
                Some(colors) => self.highlight(out, colors, line, role, has_matches)?,
                None => out.extend_from_slice(line),
            }
            short::push_byte(out, settings.syntax.line_end);
            Ok(true)
        })?
    }

    /// The first match from `from` on that is not empty.
    #[inline(always)]
    fn next_match(&self, line: &[u8], mut from: usize) -> Result<Option<Range<usize>>> {
        while from < line.len() {
            match self.regex.find_at(line, from)? {
                Some(Range { start, end }) if start == end => {
                    from = end + self.settings.syntax.charset.decode(&line[end..]).1
                }
                found => return Ok(found),
            }
        }
        Ok(None)
    }

    fn matches(&mut self, out: &mut Output, line: &[u8], place: Place, role: Role) -> Result<bool> {
        let mut from = 0;
        while let Some(found) = self.next_match(line, from)? {
            from = found.end;
            if !self.one_match(out, line, found, place, role)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Prints `text[found]` on a line of its own. `place` has the offset of `text`.
    #[inline(always)]
    pub fn one_match(
        &mut self,
        out: &mut Output,
        text: &[u8],
        found: Range<usize>,
        place: Place,
        role: Role,
    ) -> Result<bool> {
        if !self.is_printable(&text[found.clone()]) {
            self.withheld = true;
            return Ok(false);
        }
        out.append(
            #[inline(always)]
            |out| {
                self.prefix(out, Place { byte: place.byte + found.start as u64, ..place }, role, false);
                match &self.settings.colors {
                    Some(colors) => colors.paint(out, match_color(colors, role), &text[found]),
                    None => short::push(out, text, found),
                }
                short::push_byte(out, self.settings.syntax.line_end);
                true
            },
        )
    }

    fn highlight(&self, out: &mut Vec<u8>, colors: &Colors, line: &[u8], role: Role, has_matches: bool) -> Result<()> {
        let as_selected = (role == Role::Selected) != (self.settings.invert && colors.reverses);
        let line_color = if as_selected { colors.selected_line } else { colors.context_line };
        let (match_color, mut done) = (match_color(colors, role), 0);
        while has_matches
            && !match_color.is_empty()
            && let Some(found) = self.next_match(line, done)?
        {
            colors.start(out, line_color);
            out.extend_from_slice(&line[done..found.start]);
            done = found.end;
            colors.paint(out, match_color, &line[found]);
        }
        let rest = &line[done..];
        let (tail, carriage_return) = rest.split_at(rest.len() - usize::from(rest.ends_with(b"\r")));
        colors.paint(out, if tail.is_empty() { b"" } else { line_color }, tail);
        out.extend_from_slice(carriage_return);
        Ok(())
    }

    #[inline(always)]
    fn prefix(&self, out: &mut Vec<u8>, place: Place, role: Role, is_empty: bool) {
        if self.has_prefix() {
            self.full_prefix(out, place, role, is_empty);
        }
    }

    fn full_prefix(&self, out: &mut Vec<u8>, place: Place, role: Role, is_empty: bool) {
        if self.shows_name {
            self.name_and_mark(out, role);
        }
        if self.settings.line_numbers {
            self.number(out, |colors| colors.line_number, place.line, role);
        }
        if self.settings.byte_offsets {
            self.number(out, |colors| colors.byte_offset, place.byte, role);
        }
        if self.settings.aligns_tabs && !is_empty {
            out.push(b'\t');
        }
    }

    fn name_and_mark(&self, out: &mut Vec<u8>, role: Role) {
        self.paint(out, |colors| colors.name, self.name);
        if self.settings.null_after_name { out.push(0) } else { self.mark(out, role) }
    }

    fn number(&self, out: &mut Vec<u8>, color: Pick<'a>, number: u64, role: Role) {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(number).as_bytes();
        match self.number_width.saturating_sub(digits.len()) {
            0 => self.paint(out, color, digits),
            padding => self.paint(out, color, &[&[b' '; 20][..padding], digits].concat()),
        }
        self.mark(out, role);
    }

    #[inline(always)]
    fn mark(&self, out: &mut Vec<u8>, role: Role) {
        match &self.settings.colors {
            Some(colors) => colors.paint(out, colors.separator, &[role as u8]),
            None => short::push_byte(out, role as u8),
        }
    }

    #[inline(always)]
    fn paint(&self, out: &mut Vec<u8>, color: Pick<'a>, text: &[u8]) {
        match &self.settings.colors {
            Some(colors) => colors.paint(out, color(colors), text),
            None => out.extend_from_slice(text),
        }
    }

    pub fn group_separator(&self, out: &mut Output) -> Result<()> {
        let Some(separator) = self.settings.surroundings.and_then(|around| around.separator) else { return Ok(()) };
        out.append(|out| {
            self.paint(out, |colors| colors.separator, separator);
            out.push(b'\n');
        })
    }

    /// Prints the count or the name, if one of them is what was asked for.
    pub fn summary(&self, out: &mut Output, selected: u64) -> Result<()> {
        match (self.settings.report, selected) {
            (Report::Count, _) => out.append(|out| {
                if self.shows_name {
                    self.name_and_mark(out, Role::Selected);
                }
                out.extend_from_slice(itoa::Buffer::new().format(selected).as_bytes());
                out.push(b'\n');
            }),
            (Report::NameIfFound, 1..) | (Report::NameUnlessFound, 0) => out.append(|out| {
                self.paint(out, |colors| colors.name, self.name);
                out.push(if self.settings.null_after_name { 0 } else { b'\n' });
            }),
            _ => Ok(()),
        }
    }
}

type Pick<'a> = fn(&Colors<'a>) -> Color<'a>;

fn match_color<'a>(colors: &Colors<'a>, role: Role) -> Color<'a> {
    if role == Role::Selected { colors.selected_match } else { colors.context_match }
}
