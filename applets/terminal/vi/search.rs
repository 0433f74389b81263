//! Searching, `:substitute` and `:global`.

use std::ops::Range;

use super::buffer::{Direction, Place};
use super::line::{self, Kind, Words};
use super::pattern::{Pattern, take_delimited};
use super::{Editor, beep};
use crate::prelude::*;
use crate::regex::Captures;
use crate::terminal::Key;
use crate::text::utf8;

/// What the next search or substitution may refer to.
#[derive(Default)]
pub struct Memory {
    pub source: Vec<u8>,
    /// For `hlsearch`, until `:nohlsearch`.
    pub highlighted: Option<Pattern>,
    pub went_backward: bool,
    substitution: Substitution,
    is_in_global: bool,
}

#[derive(Clone, Default)]
struct Substitution {
    pattern: Vec<u8>,
    replacement: Vec<u8>,
    flags: Vec<u8>,
}

/// What becomes of the matches of a substitution.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Plan {
    Replace,
    Ask,
    Count,
    Stop,
}

impl Editor<'_, '_> {
    /// Compiles `source`, or the last pattern if it is empty, and remembers it.
    fn pattern(&mut self, source: &[u8], ignores_case: Option<bool>) -> Result<Pattern> {
        if !source.is_empty() {
            self.search.source = source.to_vec();
        }
        let source = &self.search.source;
        if source.is_empty() {
            fail!("E35: No previous regular expression");
        }
        let is_capital = |at: usize| source[at].is_ascii_uppercase() && !source[..at].ends_with(b"\\");
        let minds_capitals = self.settings.smart_case && (0..source.len()).any(is_capital);
        let pattern = Pattern::new(source, ignores_case.unwrap_or(self.settings.ignore_case && !minds_capitals))?;
        self.search.highlighted = Some(Pattern { regex: pattern.regex.clone(), ..pattern });
        Ok(pattern)
    }

    fn not_found(&self) -> Error {
        error!("E486: Pattern not found: {}", visible(&self.search.source))
    }

    /// The first match that starts in `line` at or after byte `from`.
    fn match_in(&self, pattern: &Pattern, line: usize, from: usize) -> Result<Option<Range<usize>>> {
        let text = self.buffer.line(line);
        if pattern.line_ends == 0 {
            return Ok(pattern.regex.find_at(text, from)?);
        }
        let lines = self.buffer.lines(line..self.buffer.count().min(line + 1 + pattern.line_ends).max(line + 1));
        Ok(pattern.regex.find_at(&lines, from)?.filter(|found| found.start <= text.len()))
    }

    /// The first match in `line` that starts within `starts`, or the last one. A line's end counts as its last
    /// character, where the cursor would stop.
    fn match_among(
        &self,
        pattern: &Pattern,
        line: usize,
        starts: Range<usize>,
        direction: Direction,
    ) -> Result<Option<usize>> {
        let text = self.buffer.line(line);
        let (mut from, mut best) = (0, None);
        while let Some(found) = self.match_in(pattern, line, from)? {
            let stop = if direction == Direction::Forward { line::before(text, text.len()) } else { text.len() };
            if starts.contains(&found.start.min(stop)) {
                best = Some(found.start);
            }
            from = found.end.max(line::after(text, found.start));
            let is_settled = found.start >= starts.end || (best.is_some() && direction == Direction::Forward);
            if is_settled || from >= text.len() {
                break;
            }
        }
        Ok(best)
    }

    /// The `count`th match of `source` from `place`.
    pub(super) fn find(
        &mut self,
        source: &[u8],
        mut place: Place,
        direction: Direction,
        count: usize,
    ) -> Result<Place> {
        let pattern = self.pattern(source, None)?;
        for _ in 0..count {
            place = self.next_match(&pattern, place, direction)?;
        }
        Ok(place)
    }

    fn next_match(&mut self, pattern: &Pattern, from: Place, direction: Direction) -> Result<Place> {
        let (count, is_forward) = (self.buffer.last() + 1, direction == Direction::Forward);
        for distance in 0..=count {
            self.check_interrupt()?;
            let line = (if is_forward { from.line + distance } else { from.line + count - distance }) % count;
            if distance > 0 && line == if is_forward { 0 } else { count - 1 } {
                if !self.settings.wrap_scan {
                    return Err(self.not_found());
                }
                let (end, other) = if is_forward { ("BOTTOM", "TOP") } else { ("TOP", "BOTTOM") };
                self.say(format_args!("search hit {end}, continuing at {other}"));
            }
            let starts = match distance {
                0 if is_forward => from.at.saturating_add(1)..usize::MAX,
                0 => 0..from.at,
                _ => 0..usize::MAX,
            };
            if let Some(at) = self.match_among(pattern, line, starts, direction)? {
                return Ok(Place { line, at });
            }
        }
        Err(self.not_found())
    }

    /// The pattern that `*` looks for, and where the word starts.
    pub(super) fn word_pattern(&self, is_whole: bool) -> Result<(Vec<u8>, Place)> {
        let text = self.line();
        let first = |wanted: &dyn Fn(Kind) -> bool| {
            let starts = (self.cursor.at..text.len()).filter(|&at| !utf8::is_continuation(text[at]));
            starts.into_iter().find(|&at| wanted(line::kind_at(text, at, Words::Small)))
        };
        let word = first(&|kind| matches!(kind, Kind::Word | Kind::Ideograph));
        let Some(at) = word.or_else(|| first(&|kind| kind != Kind::Blank)) else {
            fail!("E348: No string under cursor")
        };
        let (start, end) = line::run_around(text, at, Words::Small);
        let mut pattern = Vec::new();
        for &byte in &text[start..end] {
            pattern.extend(b"\\/.*$^~[".contains(&byte).then_some(b'\\'));
            pattern.push(byte);
        }
        let pattern = if is_whole && word.is_some() { [b"\\<", &pattern[..], b"\\>"].concat() } else { pattern };
        Ok((pattern, Place { at: start, ..self.cursor }))
    }

    /// Reads `/pattern/replacement/flags` from the front of `text`. What is left out is as it was last time.
    pub(super) fn read_substitution(&mut self, text: &mut &[u8]) {
        let last = &mut self.search.substitution;
        if let Some(&delimiter) = text.first().filter(|sign| sign.is_ascii_punctuation() && !b"\\\"|&".contains(sign)) {
            *text = &text[1..];
            let pattern = take_delimited(text, delimiter);
            last.pattern = if pattern.is_empty() { self.search.source.clone() } else { pattern };
            let mut replacement = Vec::new();
            while let Some(&byte) = text.split_off_first().filter(|&&byte| byte != delimiter) {
                match byte {
                    b'\\' => replacement.extend([byte].iter().chain(text.split_off_first())),
                    b'~' => replacement.extend_from_slice(&last.replacement),
                    _ => replacement.push(byte),
                }
            }
            last.replacement = replacement;
        }
        *text = text.trim_ascii_start();
        if !text.starts_with(b"&") {
            last.flags.clear();
        }
        while let Some(&flag) = text.first().filter(|flag| b"&cegiIn".contains(flag)) {
            last.flags.push(flag);
            *text = &text[1..];
        }
    }

    pub(super) fn substitute(&mut self, mut lines: Range<usize>) -> Result<()> {
        let Substitution { pattern, replacement, flags } = self.search.substitution.clone();
        let ignores_case = flags.iter().rfind(|flag| b"iI".contains(flag)).map(|&flag| flag == b'i');
        let pattern = self.pattern(&pattern, ignores_case)?;
        let asks = if flags.contains(&b'c') { Plan::Ask } else { Plan::Replace };
        let plan = if flags.contains(&b'n') { Plan::Count } else { asks };
        let mut job = Job { pattern, replacement, is_global: flags.contains(&b'g'), plan, matches: 0 };
        let mut changed_lines = 0;
        while !lines.is_empty() && job.plan != Plan::Stop {
            self.check_interrupt()?;
            let (count, matches) = (self.buffer.last(), job.matches);
            // A match may take in line ends, so such a pattern sees all the lines as one text.
            let part = if job.pattern.line_ends > 0 { lines.clone() } else { lines.start..lines.start + 1 };
            if part.len() > 1 || self.match_in(&job.pattern, part.start, 0)?.is_some() {
                self.substitute_in(part.clone(), &mut job)?;
            }
            changed_lines += usize::from(job.matches > matches);
            let shifted = |line: usize| (line + self.buffer.last()).saturating_sub(count);
            lines = shifted(part.end)..shifted(lines.end);
        }
        if job.matches == 0 && !flags.contains(&b'e') && !self.search.is_in_global {
            return Err(self.not_found());
        }
        if job.plan == Plan::Count || job.matches > 2 {
            let what = if job.plan == Plan::Count { "matches" } else { "substitutions" };
            self.say(format_args!("{} {what} on {changed_lines} lines", job.matches));
        }
        Ok(())
    }

    fn substitute_in(&mut self, lines: Range<usize>, job: &mut Job) -> Result<()> {
        let seen = lines.start..(lines.end + job.pattern.line_ends).min(self.buffer.last() + 1);
        let mut text = self.buffer.lines(lines.clone());
        let last_start = text.len() - 1;
        text.extend(self.buffer.lines(lines.end..seen.end));
        if job.pattern.line_ends == 0 {
            text.pop();
        }
        let (mut new, mut copied, mut from, mut captures) = (Vec::new(), 0, 0, Captures::default());
        let (mut previous_end, mut last_change) = (None, None);
        while from <= last_start
            && job.plan != Plan::Stop
            && job.pattern.regex.captures_at(&text, from, &mut captures)?
        {
            let found = captures.whole();
            if found.start > last_start {
                break;
            }
            from = if found.is_empty() { line::after(&text, found.end).max(found.end + 1) } else { found.end };
            if found.is_empty() && previous_end == Some(found.start) {
                continue;
            }
            previous_end = Some(found.end);
            job.matches += 1;
            if self.approves(job, lines.start, &text[..found.start])? {
                new.extend_from_slice(&text[copied..found.start]);
                expand(&job.replacement, &text, &captures, &mut new);
                copied = found.end;
                last_change = Some(new.len());
            }
            let ends_line = found.is_empty() && from == last_start && !job.pattern.regex.pattern().contains(&b'$');
            if (!job.is_global || ends_line) && !text[found.clone()].ends_with(b"\n") {
                from = memchr::memchr(b'\n', &text[found.end..]).map_or(usize::MAX, |end| found.end + end + 1);
            }
        }
        let Some(last_change) = last_change else { return Ok(()) };
        new.extend_from_slice(&text[copied..]);
        if job.pattern.line_ends == 0 || !new.ends_with(b"\n") {
            new.push(b'\n');
        }
        self.buffer.note_cursor(Place::start_of(lines.start));
        self.buffer.replace_lines(seen, &new)?;
        self.go_to_line(lines.start + memchr::memchr_iter(b'\n', &new[..last_change]).count());
        Ok(())
    }

    /// Whether to replace the match that follows `before`, which starts at `first_line`.
    fn approves(&mut self, job: &mut Job, first_line: usize, before: &[u8]) -> Result<bool> {
        while job.plan == Plan::Ask {
            let at = before.len() - memchr::memrchr(b'\n', before).map_or(0, |newline| newline + 1);
            self.cursor = Place { line: first_line + memchr::memchr_iter(b'\n', before).count(), at };
            self.say(format_args!("replace with {} (y/n/a/q/l)?", visible(&job.replacement)));
            match self.key()? {
                Key::Char('y') => return Ok(true),
                Key::Char('n') => return Ok(false),
                Key::Char('a') => job.plan = Plan::Replace,
                key @ (Key::Char('q' | 'l') | Key::Escape | Key::Control(b'c')) => {
                    job.plan = Plan::Stop;
                    return Ok(key == Key::Char('l'));
                }
                _ => {}
            }
        }
        Ok(job.plan == Plan::Replace)
    }

    /// Runs the command after the pattern in `text` on each line that matches, or that does not.
    pub(super) fn global(&mut self, lines: Range<usize>, mut text: &[u8], wants_match: bool) -> Result<()> {
        if self.search.is_in_global {
            fail!("E147: Cannot do :global recursive");
        }
        let delimiter = *text.split_off_first().ok_or_else(beep)?;
        let pattern = self.pattern(&take_delimited(&mut text, delimiter), None)?;
        let mut chosen = Vec::new();
        for line in lines {
            if self.match_in(&pattern, line, 0)?.is_some() == wants_match {
                chosen.push(line);
            }
        }
        if chosen.is_empty() {
            self.print(self.not_found().details().message.as_bytes());
        }
        chosen.into_iter().for_each(|line| self.buffer.choose(line));
        self.search.is_in_global = true;
        let mut outcome = Ok(());
        while let Some(line) = self.buffer.take_chosen() {
            if outcome.is_ok() && self.ending.is_none() {
                self.cursor = Place::start_of(line);
                outcome = self.check_interrupt().and_then(|()| self.ex(if text.is_empty() { b"p" } else { text }));
            }
        }
        self.search.is_in_global = false;
        outcome
    }
}

struct Job {
    pattern: Pattern,
    replacement: Vec<u8>,
    is_global: bool,
    plan: Plan,
    matches: usize,
}

/// Appends `replacement` for one match in `text`.
fn expand(mut replacement: &[u8], text: &[u8], captures: &Captures, out: &mut Vec<u8>) {
    type Casing = Option<fn(char) -> char>;
    let (mut next, mut all): (Casing, Casing) = (None, None);
    let group = |number: u8| captures.get(number.into()).map_or(&b""[..], |range| &text[range]);
    while !replacement.is_empty() {
        let (mut piece, length): (&[u8], usize) = match *replacement {
            [b'&', ..] => (group(0), 1),
            [b'\r', ..] => (b"\n", 1),
            [b'\\', digit @ b'0'..=b'9', ..] => (group(digit - b'0'), 2),
            [b'\\', b'r', ..] => (b"\n", 2),
            [b'\\', b'n', ..] => (b"\0", 2),
            [b'\\', b't', ..] => (b"\t", 2),
            [b'\\', letter @ (b'u' | b'l' | b'U' | b'L' | b'e' | b'E'), ..] => {
                match letter {
                    b'u' => next = Some(utf8::to_upper),
                    b'l' => next = Some(utf8::to_lower),
                    b'U' => all = Some(utf8::to_upper),
                    b'L' => all = Some(utf8::to_lower),
                    _ => all = None,
                }
                (b"", 2)
            }
            [b'\\', _, ..] => (&replacement[1..2], 2),
            _ => (&replacement[..line::after(replacement, 0)], line::after(replacement, 0)),
        };
        replacement = &replacement[length..];
        if let Some(change) = next.take_if(|_| !piece.is_empty()) {
            let first;
            (first, piece) = piece.split_at(line::after(piece, 0));
            Charset::Utf8.push_mapped(out, first, change);
        }
        Charset::Utf8.push_mapped(out, piece, all.unwrap_or(|c| c));
    }
}
