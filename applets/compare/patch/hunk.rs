//! One hunk of a patch, whichever format it came in, and how it is written as a reject.

use super::super::lines::{NO_NEWLINE, numbers, unified_heading};
use crate::text::push_fmt;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Unified,
    Context,
    Normal,
    Ed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Kept,
    Removed,
    Added,
}

impl Role {
    pub fn mark(self) -> u8 {
        b" -+"[self as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub role: Role,
    pub text: &'a [u8],
    pub has_newline: bool,
}

impl Line<'_> {
    /// Whether it is `line`, which includes any newline.
    pub fn is(&self, line: &[u8]) -> bool {
        line.strip_prefix(self.text).is_some_and(|end| end == &b"\n"[..self.has_newline.into()])
    }

    fn push(&self, out: &mut Vec<u8>, mark: &[u8]) {
        out.extend([mark, self.text, if self.has_newline { b"\n" } else { NO_NEWLINE }].concat());
    }
}

#[derive(Clone, Default)]
pub struct Hunk<'a> {
    /// How many lines come before it in the old file.
    pub old_start: usize,
    pub new_start: usize,
    /// What follows the line numbers, such as a function's name.
    pub heading: &'a [u8],
    pub lines: Vec<Line<'a>>,
}

impl<'a> Hunk<'a> {
    pub fn reversed(&self) -> Hunk<'a> {
        let mut lines = Vec::new();
        for group in self.groups() {
            for (from, to) in [(Role::Kept, Role::Kept), (Role::Added, Role::Removed), (Role::Removed, Role::Added)] {
                lines.extend(group.iter().filter(|line| line.role == from).map(|&line| Line { role: to, ..line }));
            }
        }
        Hunk { old_start: self.new_start, new_start: self.old_start, heading: self.heading, lines }
    }

    /// Runs of kept lines, and the runs of changed lines between them.
    pub fn groups(&self) -> impl Iterator<Item = &[Line<'a>]> {
        self.lines.chunk_by(|a, b| (a.role == Role::Kept) == (b.role == Role::Kept))
    }

    /// The lines as they are before the change.
    pub fn before(&self) -> Vec<Line<'a>> {
        without(&self.lines, Role::Added)
    }

    pub fn after(&self) -> Vec<Line<'a>> {
        without(&self.lines, Role::Removed)
    }

    /// How many lines are kept before the first change, and after the last.
    pub fn context(&self) -> (usize, usize) {
        let is_kept = |line: &&Line| line.role == Role::Kept;
        (self.lines.iter().take_while(is_kept).count(), self.lines.iter().rev().take_while(is_kept).count())
    }

    pub fn growth(&self) -> isize {
        self.after().len() as isize - self.before().len() as isize
    }

    /// Appends the hunk as a patch, with its line numbers moved by `shift`.
    pub fn push_reject(&self, out: &mut Vec<u8>, format: Format, shift: isize) {
        let range =
            |start: usize, count| start.saturating_add_signed(shift)..start.saturating_add_signed(shift) + count;
        let (old, new) = (range(self.old_start, self.before().len()), range(self.new_start, self.after().len()));
        if format == Format::Unified {
            out.extend([unified_heading(&old, &new).as_bytes(), self.heading, b"\n"].concat());
            self.lines.iter().for_each(|line| line.push(out, &[line.role.mark()]));
        } else {
            out.extend([b"***************", self.heading, b"\n"].concat());
            let (old_end, new_end) = if format == Format::Context { (" ****", " ----") } else { ("", " -----") };
            push_fmt(out, format_args!("*** {}{old_end}\n", numbers(&old, ',')));
            self.push_half(out, format, Role::Added);
            push_fmt(out, format_args!("--- {}{new_end}\n", numbers(&new, ',')));
            self.push_half(out, format, Role::Removed);
        }
    }

    fn push_half(&self, out: &mut Vec<u8>, format: Format, left_out: Role) {
        for group in self.groups() {
            let is_replacement = format == Format::Context && group.iter().any(|line| line.role == left_out);
            for line in without(group, left_out) {
                line.push(out, &[if is_replacement { b'!' } else { line.role.mark() }, b' ']);
            }
        }
    }
}

pub fn without<'a>(lines: &[Line<'a>], role: Role) -> Vec<Line<'a>> {
    lines.iter().copied().filter(|line| line.role != role).collect()
}

pub fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}
