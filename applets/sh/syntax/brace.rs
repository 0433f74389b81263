//! Brace expansion. As in bash it works on a word's text, so `$x{a,b}` is `$xa $xb`.

use std::fmt;
use std::ops::Range;

use super::ast::Word;
use super::builder::Builder;
use super::parts::{Quoting, Tildes, Until};
use super::reader::END;
use super::{Dialect, reparse};

const MAX_WORDS: usize = 4_000_000;
const MAX_BYTES: usize = 64 << 20;
const MAX_NESTING: usize = 1000;

pub enum Braced {
    /// A finished field: it is not empty, and has nothing left to expand.
    Plain(Vec<u8>),
    Word(Box<Word>),
}

pub struct TooManyWords;

impl fmt::Display for TooManyWords {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "brace expansion exceeds {MAX_WORDS} words, {} MiB or {MAX_NESTING} levels", MAX_BYTES >> 20)
    }
}

type Texts = Vec<Vec<u8>>;

pub fn expand_braces(word: &Word, dialect: Dialect) -> Result<impl Iterator<Item = Braced> + use<>, TooManyWords> {
    let braces = Braces { text: &word.text, active: unquoted_bytes(&word.text, dialect) };
    let texts = braces.expand(0..word.text.len(), 0)?;
    let span = word.span;
    Ok(texts.into_iter().filter(|text| !text.is_empty()).map(move |text| {
        if !text.iter().any(|byte| b"\\'\"$`~*?[(".contains(byte)) {
            return Braced::Plain(text);
        }
        let parsed = reparse(&text, dialect, |reader| {
            let word = reader.unquoted_word(Until::DelimiterAfterArray, Tildes::AtStart).ok();
            word.filter(|_| reader.peek() == END)
        });
        match parsed {
            Some(word) => Braced::Word(Box::new(Word { has_braces: false, span, ..word })),
            None => Braced::Plain(text),
        }
    }))
}

/// `text` with a `"` in place of each byte that is quoted or inside an expansion.
pub fn unquoted_bytes(text: &[u8], dialect: Dialect) -> Vec<u8> {
    let mut active = text.to_vec();
    reparse(text, dialect, |reader| {
        while let byte @ 1.. = reader.peek() {
            let start = reader.pos;
            if !b"\\'\"$`".contains(&byte) {
                reader.pos += 1;
            } else if reader.quote_or_expansion(&mut Builder::default(), Quoting::None).is_ok() {
                active[start..reader.pos].fill(b'"');
            } else {
                break;
            }
        }
    });
    active
}

struct Braces<'a> {
    text: &'a [u8],
    active: Vec<u8>,
}

impl Braces<'_> {
    fn expand(&self, range: Range<usize>, depth: usize) -> Result<Texts, TooManyWords> {
        let mut texts = vec![Vec::new()];
        let (mut copied, mut next) = (range.start, range.start);
        while let Some(open) = memchr::memchr(b'{', &self.active[next..range.end]).map(|offset| next + offset) {
            next = open + 1;
            if open == range.start && self.active.get(next) == Some(&b'}') {
                continue;
            }
            if let Some((choices, close)) = self.group(open..range.end, depth)? {
                texts = product(texts, &self.text[copied..open], choices)?;
                (copied, next) = (close + 1, close + 1);
            }
        }
        if copied < range.end { product(texts, &self.text[copied..range.end], vec![Vec::new()]) } else { Ok(texts) }
    }

    /// The choices of the group that opens `range`, and the place of its closing brace.
    fn group(&self, range: Range<usize>, depth: usize) -> Result<Option<(Texts, usize)>, TooManyWords> {
        let mut starts = vec![range.start + 1];
        let mut level = 0;
        for pos in range.start + 1..range.end {
            match self.active[pos] {
                b'{' if depth + level >= MAX_NESTING => return Err(TooManyWords),
                b'{' => level += 1,
                b'}' if level > 0 => level -= 1,
                b',' if level == 0 => starts.push(pos + 1),
                b'}' if starts.len() > 1 => {
                    starts.push(pos + 1);
                    let mut choices = Vec::new();
                    for pair in starts.windows(2) {
                        choices.append(&mut self.expand(pair[0]..pair[1] - 1, depth + 1)?);
                        check_size(choices.len(), 0)?;
                    }
                    return Ok(Some((choices, pos)));
                }
                b'}' if self.active[range.start..pos].windows(2).any(|pair| pair == b"..") => {
                    let Some(sequence) = Sequence::parse(&self.active[range.start + 1..pos]) else { break };
                    return Ok(Some((sequence.texts()?, pos)));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

fn check_size(words: usize, bytes: usize) -> Result<(), TooManyWords> {
    if words > MAX_WORDS || bytes > MAX_BYTES { Err(TooManyWords) } else { Ok(()) }
}

/// Each of `heads`, then `middle`, then each of `tails`.
fn product(heads: Texts, middle: &[u8], tails: Texts) -> Result<Texts, TooManyWords> {
    if middle.is_empty() && matches!(&heads[..], [head] if head.is_empty()) {
        return Ok(tails);
    }
    let longest = |texts: &Texts| texts.iter().map(Vec::len).max().unwrap_or(0);
    let words = heads.len().saturating_mul(tails.len());
    check_size(words, words.saturating_mul(longest(&heads) + middle.len() + longest(&tails)))?;
    Ok(heads.iter().flat_map(|head| tails.iter().map(move |tail| [head, middle, tail].concat())).collect())
}

/// `{first..last..step}`
struct Sequence {
    first: i64,
    last: i64,
    step: u64,
    style: Style,
}

enum Style {
    Letters,
    /// Padded with zeros to this width.
    Numbers(usize),
}

impl Sequence {
    fn parse(text: &[u8]) -> Option<Self> {
        let mut fields = str::from_utf8(text).ok()?.splitn(3, "..");
        let (first, last) = (fields.next()?, fields.next()?);
        let step = fields.next().map_or(Ok(1), str::parse::<i64>).ok()?.unsigned_abs().max(1);
        if let (&[first], &[last]) = (first.as_bytes(), last.as_bytes())
            && first.is_ascii_alphabetic()
            && last.is_ascii_alphabetic()
        {
            return Some(Sequence { first: first.into(), last: last.into(), step, style: Style::Letters });
        }
        let is_padded = |number: &str| matches!(number.as_bytes(), [b'0', _, ..] | [b'-', b'0', _, ..]);
        let width = if is_padded(first) || is_padded(last) { first.len().max(last.len()) } else { 0 };
        Some(Sequence { first: first.parse().ok()?, last: last.parse().ok()?, step, style: Style::Numbers(width) })
    }

    fn texts(&self) -> Result<Texts, TooManyWords> {
        let steps = self.first.abs_diff(self.last) / self.step;
        let width = if let Style::Numbers(width) = self.style { width } else { 1 };
        let words = usize::try_from(steps).map_err(|_| TooManyWords)?;
        check_size(words, words.saturating_mul(width))?;
        let advance = if self.first <= self.last { i64::wrapping_add_unsigned } else { i64::wrapping_sub_unsigned };
        let values = (0..=steps).map(|index| advance(self.first, index * self.step));
        Ok(values
            .map(|value| match self.style {
                // Between `Z` and `a` lies a backslash, which bash turns into an empty word.
                Style::Letters if value == i64::from(b'\\') => b"''".to_vec(),
                Style::Letters => vec![value as u8],
                Style::Numbers(0) => itoa::Buffer::new().format(value).into(),
                Style::Numbers(width) => format!("{value:0width$}").into(),
            })
            .collect())
    }
}
