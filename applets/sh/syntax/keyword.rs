//! What is recognised only at the start of a command: reserved words and aliases.

use std::ops::Range;

use super::Parsed;
use super::ast::Text;
use super::function::Skimming;
use super::parts::inert_length;
use super::reader::{Reader, is_delimiter};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    If,
    Then,
    Else,
    Elif,
    Fi,
    Case,
    Esac,
    For,
    Select,
    While,
    Until,
    Do,
    Done,
    In,
    Function,
    Time,
    OpenBrace,
    CloseBrace,
    Bang,
    OpenCond,
    CloseCond,
    Coproc,
}

/// In the order of the variants.
const KEYWORDS: [(&str, Keyword); 22] = [
    ("if", Keyword::If),
    ("then", Keyword::Then),
    ("else", Keyword::Else),
    ("elif", Keyword::Elif),
    ("fi", Keyword::Fi),
    ("case", Keyword::Case),
    ("esac", Keyword::Esac),
    ("for", Keyword::For),
    ("select", Keyword::Select),
    ("while", Keyword::While),
    ("until", Keyword::Until),
    ("do", Keyword::Do),
    ("done", Keyword::Done),
    ("in", Keyword::In),
    ("function", Keyword::Function),
    ("time", Keyword::Time),
    ("{", Keyword::OpenBrace),
    ("}", Keyword::CloseBrace),
    ("!", Keyword::Bang),
    ("[[", Keyword::OpenCond),
    ("]]", Keyword::CloseCond),
    ("coproc", Keyword::Coproc),
];

/// For each ASCII byte, a bit for each of `KEYWORDS` that starts with it.
static STARTING_WITH: [u32; 128] = {
    let mut table = [0; 128];
    let mut index = 0;
    while index < KEYWORDS.len() {
        table[KEYWORDS[index].0.as_bytes()[0] as usize] |= 1 << index;
        index += 1;
    }
    table
};

impl Keyword {
    fn named(text: &[u8]) -> Option<Keyword> {
        let mut candidates = *STARTING_WITH.get(usize::from(*text.first()?))?;
        while candidates != 0 {
            let (name, keyword) = KEYWORDS[candidates.trailing_zeros() as usize];
            if name.as_bytes() == text {
                return Some(keyword);
            }
            candidates &= candidates - 1;
        }
        None
    }

    pub fn name(self) -> &'static str {
        KEYWORDS[self as usize].0
    }

    pub fn ends_list(self) -> bool {
        use Keyword::*;
        matches!(self, Then | Else | Elif | Fi | Esac | Do | Done | CloseBrace)
    }
}

pub fn is_keyword(text: &[u8]) -> bool {
    Keyword::named(text).is_some()
}

pub fn keywords() -> impl Iterator<Item = &'static str> {
    KEYWORDS.iter().map(|&(name, _)| name)
}

/// An alias whose value has been put in the text.
pub struct Alias {
    name: Text,
    end: usize,
    /// Its value ends in a blank, so the word after it may be an alias too.
    chains: bool,
}

/// The answer of the last `command_start`, which several rules ask for at the same place.
#[derive(Clone, Copy)]
pub struct Lookahead {
    pos: usize,
    /// Where the word ends, if it is bare.
    end: Option<usize>,
    keyword: Option<Keyword>,
}

impl Lookahead {
    pub const NONE: Lookahead = Lookahead { pos: usize::MAX, end: None, keyword: None };
}

impl Reader<'_> {
    /// Where the next word ends, if it has no quotes and no expansions.
    fn bare_word_end(&mut self) -> Option<usize> {
        if self.lookahead.pos == self.pos {
            return self.lookahead.end;
        }
        let mut end = self.pos;
        let mut last = b' ';
        loop {
            if let letters @ 1.. = inert_length(&self.text[end..]) {
                (end, last) = (end + letters, b' ');
            }
            end = self.after_joins(end);
            match self.byte_at(end) {
                b'(' if self.dialect.extglob && b"?*+@!".contains(&last) => return None,
                byte if is_delimiter(byte) => return (end > self.pos).then_some(end),
                b'\\' | b'\'' | b'"' | b'`' | b'$' => return None,
                byte => last = byte,
            }
            end += 1;
        }
    }

    /// Calls `judge` with a bare word, without the line continuations in it.
    fn with_bare_word<T>(&self, end: usize, judge: impl Fn(&[u8]) -> T) -> T {
        let word = &self.text[self.pos..end];
        if word.iter().any(|&byte| byte < b' ') {
            return judge(&word.iter().copied().filter(|byte| !b"\\\n".contains(byte)).collect::<Vec<u8>>());
        }
        judge(word)
    }

    /// The reserved word that is next.
    pub fn keyword(&mut self) -> Option<Keyword> {
        self.skip_blanks();
        if self.lookahead.pos == self.pos {
            return self.lookahead.keyword;
        }
        let end = self.bare_word_end()?;
        self.with_bare_word(end, Keyword::named)
    }

    /// Steps over the bare word that is next.
    pub fn take_bare_word(&mut self) -> Range<usize> {
        let start = self.pos;
        self.pos = self.bare_word_end().unwrap_or(start);
        start..self.pos
    }

    /// Steps over the next word if it is spelled exactly so.
    pub fn eat_word(&mut self, spelling: &str) -> bool {
        self.skip_blanks();
        let end = self.bare_word_end().filter(|&end| self.with_bare_word(end, |word| word == spelling.as_bytes()));
        self.pos = end.unwrap_or(self.pos);
        end.is_some()
    }

    pub fn expect(&mut self, keyword: Keyword, opener: &Range<usize>) -> Parsed<()> {
        if self.eat_word(keyword.name()) { Ok(()) } else { Err(self.missing(keyword.name(), opener.clone())) }
    }

    /// Expands aliases where a command starts, and returns the reserved word that is then next.
    pub fn command_start(&mut self) -> Option<Keyword> {
        self.skip_blanks();
        while self.lookahead.pos != self.pos {
            let end = self.bare_word_end();
            let keyword = end.and_then(|end| self.with_bare_word(end, Keyword::named));
            let reserved = keyword.is_some() && self.dialect.posix;
            if reserved || !end.is_some_and(|end| self.replace_alias(end)) {
                self.lookahead = Lookahead { pos: self.pos, end, keyword };
            }
        }
        self.lookahead.keyword
    }

    /// Expands the next word if it is the first after an alias whose value ends in a blank.
    #[inline(always)]
    pub fn expand_chained_alias(&mut self) {
        if !self.aliases.is_empty() {
            let pos = self.pos;
            let chained = self.aliases.iter().any(|alias| alias.chains && alias.end <= pos);
            self.aliases.retain(|alias| alias.end > pos);
            if chained {
                self.command_start();
            }
        }
    }

    fn replace_alias(&mut self, end: usize) -> bool {
        let start = self.pos;
        self.aliases.retain(|alias| alias.end > start);
        let found = self.with_bare_word(end, |name| {
            let value = self.input.alias(name)?;
            self.aliases.iter().all(|alias| *alias.name != *name).then(|| (Text::from(name), value))
        });
        let Some((name, value)) = found else { return false };
        if self.skimming != Skimming::Off {
            self.skimming = Skimming::GivenUp;
            return false;
        }
        self.source.has_aliases.set(true);
        let after = self.text.split_off(end);
        self.text.truncate(start);
        self.text.extend_from_slice(&value);
        let new_end = self.text.len();
        self.text.extend_from_slice(&after);
        let ends = self.aliases.iter_mut().map(|alias| &mut alias.end).chain(&mut self.line_limits);
        ends.filter(|limit| **limit > start).for_each(|limit| *limit = (*limit).max(end) - end + new_end);
        self.aliases.push(Alias { name, end: new_end, chains: matches!(value.last(), Some(b' ' | b'\t')) });
        self.lookahead = Lookahead::NONE;
        self.skip_blanks();
        true
    }
}
