//! History expansion: `!!`, `!$`, `!prefix:2:h` and `^old^new`.

use memchr::memmem;

use super::history::{self, History};
use crate::prelude::*;
use crate::text::number::leading_digits;
use crate::text::{path, quote};

/// What one expansion leaves for the next.
#[derive(Default)]
pub struct Memory {
    old: Vec<u8>,
    new: Vec<u8>,
    search: Vec<u8>,
}

pub struct Expanded {
    pub line: Vec<u8>,
    /// `:p` asked to see the line, not to run it.
    pub only_print: bool,
}

/// The characters that `histchars` chooses. One that it leaves out keeps its usual value.
#[derive(Clone, Copy)]
pub struct Marks {
    /// NUL if `histchars` is empty.
    pub event: u8,
    pub substitution: u8,
    comment: u8,
}

impl Marks {
    pub fn new(histchars: Option<&[u8]>) -> Marks {
        let chosen = histchars.unwrap_or(b"!");
        let at = |index: usize, usual| chosen.get(index).copied().unwrap_or(usual);
        Marks { event: at(0, 0), substitution: at(1, b'^'), comment: at(2, b'#') }
    }
}

/// `None` if `line` has nothing to expand.
pub fn expand(line: &[u8], marks: Marks, history: &History, memory: &mut Memory) -> Result<Option<Expanded>> {
    let spelled_out = [&[marks.event, marks.event, b':', b's'], line].concat();
    let text = if line.first() == Some(&marks.substitution) { &spelled_out[..] } else { line };
    let mut expander = Expander {
        rest: text,
        event_mark: marks.event,
        history,
        memory,
        done: Expanded { line: Vec::new(), only_print: false },
    };
    let (mut quote, mut changed) = (None, false);
    while let Some(&byte) = expander.rest.first() {
        let before = &text[..text.len() - expander.rest.len()];
        let mut length = 1;
        match (byte, quote) {
            (b'\'' | b'"', None) => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            (_, Some(b'\'')) => {}
            (b'\\', _) => length = expander.rest.len().min(2),
            (_, None) if byte == marks.comment && before.last().is_none_or(u8::is_ascii_whitespace) => {
                length = expander.rest.len()
            }
            _ if byte == marks.event && is_event(before, &expander.rest[1..], quote) => {
                expander.reference()?;
                changed = true;
                continue;
            }
            _ => {}
        }
        let copied = expander.take(length);
        expander.done.line.extend_from_slice(copied);
    }
    Ok(changed.then_some(expander.done))
}

/// Whether a `!` between these texts refers to the history, rather than being the shell's own.
fn is_event(before: &[u8], after: &[u8], quote: Option<u8>) -> bool {
    match (before, after) {
        (_, [] | [b' ' | b'\t' | b'\n' | b'\r' | b'=' | b'(', ..]) | ([.., b'$'], _) => false,
        ([.., b'['], _) => !after.contains(&b']'),
        ([.., b'$', b'{'], _) => !after.contains(&b'}'),
        (_, [next, ..]) => Some(*next) != quote,
    }
}

struct Expander<'a> {
    rest: &'a [u8],
    event_mark: u8,
    history: &'a History,
    memory: &'a mut Memory,
    done: Expanded,
}

impl<'a> Expander<'a> {
    fn take(&mut self, length: usize) -> &'a [u8] {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, stops: &[u8]) -> &'a [u8] {
        self.take(self.rest.iter().take_while(|byte| !stops.contains(byte)).count())
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.rest.first() == Some(&byte);
        self.take(found.into());
        found
    }

    fn number(&mut self) -> Option<usize> {
        let (number, rest) = leading_digits(self.rest, 10)?;
        self.rest = rest;
        Some(usize::try_from(number).unwrap_or(usize::MAX))
    }

    /// An error about the text from `start` to here.
    fn error(&self, start: &[u8], problem: &str) -> Error {
        error!("{}: {problem}", visible(&start[..start.len() - self.rest.len()]))
    }

    fn reference(&mut self) -> Result<()> {
        let start = self.rest;
        self.take(1);
        let Some(mut text) = self.event() else {
            return Err(self
                .error(start, "event not found")
                .hint("! recalls a command. For text, put it in single quotes"));
        };
        let start = self.rest;
        if let [b':', b'0'..=b'9' | b'^' | b'$' | b'*' | b'-' | b'%', ..] | [b'^' | b'$' | b'*' | b'-' | b'%', ..] =
            start
        {
            self.eat(b':');
            text = self.words(&history::words(&text)).ok_or_else(|| self.error(start, "bad word specifier"))?;
        }
        while self.rest.starts_with(b":") {
            text = self.modified(text)?;
        }
        self.done.line.append(&mut text);
        Ok(())
    }

    fn event(&mut self) -> Option<Vec<u8>> {
        let history = self.history;
        let back = |count| history.get(history.len().checked_sub(count)?);
        let rest = self.rest;
        let entry = match rest {
            [b':' | b'^' | b'$' | b'*' | b'%', ..] => back(1),
            _ if self.eat(self.event_mark) => back(1),
            _ if self.eat(b'#') => Some(&self.done.line[..]),
            [b'-', b'0'..=b'9', ..] if self.eat(b'-') => back(self.number()?),
            [b'0'..=b'9', ..] => history.get(self.number()?.checked_sub(history.first_number())?),
            _ if self.eat(b'?') => {
                let wanted = self.take_until(b"?\n");
                self.eat(b'?');
                if !wanted.is_empty() {
                    self.memory.search = wanted.to_vec();
                }
                history.texts().rfind(|entry| memmem::find(entry, &self.memory.search).is_some())
            }
            _ => {
                let prefix = self.take_until(b" \t\n:^$*%;&|()<>\"'");
                history.texts().rfind(|entry| !prefix.is_empty() && entry.starts_with(prefix))
            }
        };
        entry.map(<[u8]>::to_vec)
    }

    fn words(&mut self, words: &[&[u8]]) -> Option<Vec<u8>> {
        let last = words.len().checked_sub(1)?;
        if self.eat(b'%') {
            return words
                .iter()
                .rfind(|word| memmem::find(word, &self.memory.search).is_some())
                .map(|word| word.to_vec());
        }
        if self.eat(b'*') {
            return Some(words[1..].join(&b' '));
        }
        let first = self.word_number(last).unwrap_or(0);
        let end = if self.eat(b'*') {
            last
        } else if self.eat(b'-') {
            self.word_number(last).or(last.checked_sub(1))?
        } else {
            first
        };
        words.get(first..=end).map(|words| words.join(&b' '))
    }

    fn word_number(&mut self, last: usize) -> Option<usize> {
        self.eat(b'^').then_some(1).or_else(|| self.eat(b'$').then_some(last)).or_else(|| self.number())
    }

    fn modified(&mut self, text: Vec<u8>) -> Result<Vec<u8>> {
        let start = self.rest;
        self.take(1);
        let everywhere = self.eat(b'g') || self.eat(b'a');
        let base = path::split(&text).1;
        let dot = memchr::memrchr(b'.', base).map(|dot| text.len() - base.len() + dot);
        let mut quoted = Vec::new();
        Ok(match self.take(self.rest.len().min(1)) {
            b"h" => text[..memchr::memrchr(b'/', &text).unwrap_or(text.len())].to_vec(),
            b"t" => base.to_vec(),
            b"r" => text[..dot.unwrap_or(text.len())].to_vec(),
            b"e" => text[dot.unwrap_or(0)..].to_vec(),
            b"p" => {
                self.done.only_print = true;
                text
            }
            letter @ (b"q" | b"x") => {
                for piece in text.split(|byte| letter == b"x" && byte.is_ascii_whitespace()) {
                    quote::push_single_quoted(&mut quoted, piece);
                    quoted.push(b' ');
                }
                quoted.pop();
                quoted
            }
            letter @ (b"s" | b"&") => {
                if letter == b"s" {
                    self.read_substitution();
                }
                let Memory { old, new, .. } = &self.memory;
                substituted(&text, old, new, everywhere).ok_or_else(|| self.error(start, "substitution failed"))?
            }
            _ => return Err(self.error(&start[1..], "unrecognized history modifier")),
        })
    }

    fn read_substitution(&mut self) {
        let &[delimiter] = self.take(self.rest.len().min(1)) else { return };
        let old = self.delimited(delimiter, None);
        if !old.is_empty() {
            self.memory.old = old;
        } else if self.memory.old.is_empty() {
            self.memory.old = self.memory.search.clone();
        }
        self.memory.new = self.delimited(delimiter, Some(&self.memory.old.clone()));
    }

    /// The text up to `delimiter`. In a replacement, `&` stands for what was `matched`.
    fn delimited(&mut self, delimiter: u8, matched: Option<&[u8]>) -> Vec<u8> {
        let mut text = Vec::new();
        while !self.eat(delimiter) {
            text.extend_from_slice(match (self.rest, matched) {
                ([] | [b'\n', ..], _) => break,
                ([b'\\', next, ..], _) if *next == delimiter || *next == b'&' => &self.take(2)[1..],
                (_, Some(matched)) if self.eat(b'&') => matched,
                _ => self.take(1),
            });
        }
        text
    }
}

/// `text` with its first `old`, or each one, replaced. `None` if it has none.
pub fn substituted(text: &[u8], old: &[u8], new: &[u8], everywhere: bool) -> Option<Vec<u8>> {
    let (mut result, mut copied) = (Vec::new(), 0);
    for start in memmem::find_iter(text, old).take(if everywhere { usize::MAX } else { 1 }) {
        result.extend_from_slice(&[&text[copied..start], new].concat());
        copied = start + old.len();
    }
    (copied > 0 && !old.is_empty()).then(|| [&result, &text[copied..]].concat())
}
