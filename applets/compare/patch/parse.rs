//! Reading hunks in the unified, context and normal formats.

use super::super::lines::Lines;
use super::hunk::{Format, Hunk, Line, Role};
use crate::prelude::*;
use crate::text::number::leading_digits;

/// Mailers drop blank lines from the end of a message, so this many may be missing from the last hunk.
const MOST_LOST_LINES: usize = 3;
/// Keeps sums of line numbers from overflowing.
const HIGHEST_LINE: u64 = isize::MAX as u64 / 4;

pub struct Reader<'a> {
    pub text: &'a Lines,
    /// The index of the next line.
    pub at: usize,
    /// The columns by which the patch is indented, as when it is quoted in a message.
    pub indent: usize,
    pub strips_cr: bool,
}

/// `N` or `N,M`, and what follows it.
pub fn number_pair(text: &[u8]) -> Option<(usize, Option<usize>, &[u8])> {
    let number = |text| leading_digits(text, 10).filter(|(number, _)| *number <= HIGHEST_LINE);
    match number(text)? {
        (first, [b',', rest @ ..]) => number(rest).map(|(second, rest)| (first as usize, Some(second as usize), rest)),
        (first, rest) => Some((first as usize, None, rest)),
    }
}

/// The lines from `first` to `last`, as how many come before them and how many they are.
fn span(first: usize, last: Option<usize>) -> Option<(usize, usize)> {
    let start = first.saturating_sub(1);
    Some((start, last.unwrap_or(first).checked_sub(start)?))
}

/// The old and the new span of a command such as `3,4c3`.
pub fn normal_command(line: &[u8]) -> Option<[(usize, usize); 2]> {
    let (old_first, old_last, [letter, rest @ ..]) = number_pair(line)? else { return None };
    let (new_first, new_last, _) = number_pair(rest).filter(|(_, _, rest)| rest.trim_ascii().is_empty())?;
    match letter {
        b'a' => Some([(old_first, 0), span(new_first, new_last)?]),
        b'd' => Some([span(old_first, old_last)?, (new_first, 0)]),
        b'c' => Some([span(old_first, old_last)?, span(new_first, new_last)?]),
        _ => None,
    }
}

/// The line without up to `most` columns of indentation, and the columns that went.
pub fn unindent(mut line: &[u8], most: usize) -> (&[u8], usize) {
    let mut columns = 0;
    while let (true, [first @ (b' ' | b'\t' | b'X'), rest @ ..]) = (columns < most, line) {
        (line, columns) = (rest, if *first == b'\t' { (columns + 1).next_multiple_of(8) } else { columns + 1 });
    }
    (line, columns)
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a Lines) -> Reader<'a> {
        Reader { text, at: 0, indent: 0, strips_cr: false }
    }

    /// A whole line as it is written, without its newline.
    pub fn raw(&self, index: usize) -> Option<&'a [u8]> {
        if index < self.text.count() { self.text.line(index).strip_suffix(b"\n") } else { None }
    }

    fn peek(&self) -> Option<&'a [u8]> {
        let line = unindent(self.raw(self.at)?, self.indent).0;
        Some(line.strip_suffix(b"\r").filter(|_| self.strips_cr).unwrap_or(line))
    }

    pub fn next(&mut self) -> Option<&'a [u8]> {
        self.peek().inspect(|_| self.at += 1)
    }

    fn next_after(&mut self, prefix: &[u8]) -> Option<&'a [u8]> {
        self.peek()?.strip_prefix(prefix).inspect(|_| self.at += 1)
    }

    /// The error for the line that was read last.
    pub fn malformed(&self) -> Error {
        let line = self.at.checked_sub(1).and_then(|index| self.raw(index));
        error!("malformed patch at line {}: {}", self.at, visible(line.unwrap_or_default()))
    }

    fn cut_short(&self) -> Error {
        let error = error!("unexpected end of file in patch at line {}", self.at);
        if self.at < self.text.count() { error.hint("the patch's last line has no newline. Add one") } else { error }
    }

    /// A line that was just read, with the note about its newline if one follows.
    fn line(&mut self, role: Role, text: &'a [u8]) -> Line<'a> {
        Line { role, text, has_newline: self.next_after(b"\\").is_none() }
    }

    /// `None` if what comes next is no hunk.
    pub fn hunk(&mut self, format: Format) -> Result<Option<Hunk<'a>>> {
        let hunk = match format {
            Format::Unified if let Some(place) = self.next_after(b"@@ -") => self.unified(place)?,
            Format::Context if let Some(stars) = self.next_after(b"********") => self.context(stars)?,
            Format::Normal if let Some(spans) = self.peek().and_then(normal_command) => self.normal(spans)?,
            _ => return Ok(None),
        };
        if hunk.lines.iter().all(|line| line.role == Role::Kept) { Err(self.malformed()) } else { Ok(Some(hunk)) }
    }

    fn unified(&mut self, place: &'a [u8]) -> Result<Hunk<'a>> {
        let (mut hunk, mut left) = unified_place(place).ok_or_else(|| self.malformed())?;
        while left != [0, 0] {
            let (role, text) = match self.next() {
                Some([b'-', text @ ..]) => (Role::Removed, text),
                Some([b'+', text @ ..]) => (Role::Added, text),
                // Editors and mailers eat the space before a tab or a line's end.
                Some([b' ' | b'=', text @ ..] | text @ ([] | [b'\t', ..])) => (Role::Kept, text),
                Some([b'#', ..]) => continue,
                Some(_) => return Err(self.malformed().hint("the hunk has fewer lines than its @@ line counts")),
                None if left[0] == left[1] && left[0] <= MOST_LOST_LINES => (Role::Kept, &b""[..]),
                None => return Err(self.cut_short()),
            };
            for (count, other) in left.iter_mut().zip([Role::Added, Role::Removed]) {
                *count = count.checked_sub((role != other).into()).ok_or_else(|| self.malformed())?;
            }
            hunk.lines.push(self.line(role, text));
        }
        Ok(hunk)
    }

    fn normal(&mut self, [old, new]: [(usize, usize); 2]) -> Result<Hunk<'a>> {
        let mut hunk = Hunk { old_start: old.0, new_start: new.0, ..Hunk::default() };
        self.at += 1;
        for (count, mark, role) in [(old.1, b'<', Role::Removed), (new.1, b'>', Role::Added)] {
            self.next_after(b"---");
            for _ in 0..count {
                let (found, text) = marked(self.next().ok_or_else(|| self.cut_short())?);
                if found != mark {
                    fail!("'{}' followed by space or tab expected at line {} of patch", char::from(mark), self.at);
                }
                hunk.lines.push(self.line(role, text));
            }
        }
        Ok(hunk)
    }

    fn context(&mut self, stars: &'a [u8]) -> Result<Hunk<'a>> {
        let heading = &stars[stars.iter().take_while(|&&byte| byte == b'*').count()..];
        let (old_first, old) = self.context_half(b"*** ", Role::Removed, true)?;
        let is_changed = |(mark, _): &(u8, Line)| *mark == b'!';
        let (new_first, new) = self.context_half(b"--- ", Role::Added, old.is_empty() || old.iter().any(is_changed))?;
        let lines = interleave(&old, &new).ok_or_else(|| error!("Out-of-sync patch at line {}", self.at))?;
        // An empty half is named by the line before it.
        let start = |first: usize, other| first.saturating_sub(lines.iter().any(|line| line.role != other).into());
        let (old_start, new_start) = (start(old_first, Role::Added), start(new_first, Role::Removed));
        Ok(Hunk { old_start, new_start, heading, lines })
    }

    /// The first line's number, and the lines with their marks. A half with no changes may be left out.
    fn context_half(
        &mut self,
        opening: &[u8],
        own_role: Role,
        is_expected: bool,
    ) -> Result<(usize, Vec<(u8, Line<'a>)>)> {
        let place = self.next().ok_or_else(|| self.cut_short())?.strip_prefix(opening).and_then(number_pair);
        let (first, last, _) = place.ok_or_else(|| self.malformed())?;
        let (_, count) = span(first, last).ok_or_else(|| self.malformed())?;
        let (start, mut lines) = (self.at, Vec::new());
        while lines.len() < count
            && let Some((mark, text)) = self.peek().map(marked)
            && [b' ', b'!', own_role.mark()].contains(&mark)
        {
            self.at += 1;
            lines.push((mark, self.line(if mark == b' ' { Role::Kept } else { own_role }, text)));
        }
        if !is_expected && lines.iter().all(|(mark, _)| *mark == b' ') {
            (self.at, lines) = (start, Vec::new());
        }
        if !lines.is_empty() && lines.len() < count {
            return Err(if self.next().is_some() { self.malformed() } else { self.cut_short() });
        }
        Ok((first, lines))
    }
}

/// An empty hunk for `1,2 +3,4 @@ heading`, and how many old and new lines it is to have.
fn unified_place(place: &[u8]) -> Option<(Hunk<'_>, [usize; 2])> {
    let (old_first, old_count, rest) = number_pair(place)?;
    let (new_first, new_count, rest) = number_pair(rest.trim_ascii_start().strip_prefix(b"+")?)?;
    let rest = rest.trim_ascii_start().strip_prefix(b"@")?;
    let counts = [old_count, new_count].map(|count| count.unwrap_or(1));
    let hunk = Hunk {
        old_start: old_first.saturating_sub((counts[0] > 0).into()),
        new_start: new_first.saturating_sub((counts[1] > 0).into()),
        heading: rest.strip_prefix(b"@").filter(|heading| heading.starts_with(b" ")).unwrap_or_default(),
        lines: Vec::new(),
    };
    Some((hunk, counts))
}

/// The mark and the text of a line such as `! text`. The mark is 0 if there is none.
fn marked(line: &[u8]) -> (u8, &[u8]) {
    match line {
        [] | [b'\t', ..] => (b' ', line),
        [mark, b' ' | b'\t', text @ ..] => (*mark, text),
        [mark] => (*mark, &[]),
        _ => (0, line),
    }
}

/// Merges the halves of a context hunk, which share their kept lines.
fn interleave<'a>(old: &[(u8, Line<'a>)], new: &[(u8, Line<'a>)]) -> Option<Vec<Line<'a>>> {
    let is_left_out = old.is_empty() || new.is_empty();
    let [mut old, mut new] = [old, new].map(|half| half.iter().map(|(_, line)| *line).peekable());
    let mut lines = Vec::new();
    loop {
        let is_change = |line: &Line| line.role != Role::Kept;
        match old.next_if(is_change).or_else(|| new.next_if(is_change)) {
            Some(line) => lines.push(line),
            None => match (old.next(), new.next()) {
                (None, None) => return Some(lines),
                (first, second) if is_left_out || first.is_some() == second.is_some() => lines.extend(first.or(second)),
                _ => return None,
            },
        }
    }
}
