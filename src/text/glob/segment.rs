//! The parts of a pattern between its stars: characters, `?` and bracket expressions.

use std::ops::Range;

use super::Glob;
use crate::text::Charset;
use crate::text::utf8::{self, Class};

/// A character's code. A byte that is no character is put among the surrogates, which no character is.
type Code = u32;
const RAW_BYTES: Code = 0xdc00;

#[derive(Clone, Copy)]
pub(super) struct Segment<'p> {
    pattern: &'p [u8],
    /// How many characters it matches.
    length: usize,
    /// Whether it matches just its own bytes.
    is_plain: bool,
}

/// A part of a pattern that matches one character.
#[derive(Clone, Copy)]
pub(super) enum Atom<'p> {
    Literal(Code),
    Any,
    /// What is between the brackets.
    Set(&'p [u8]),
}

enum Member<'p> {
    Character(Code),
    Class(&'p [u8]),
}

impl Glob<'_> {
    /// The first segment of `pattern`, and what follows the star after it, if there is one.
    #[inline(always)]
    pub(super) fn segment<'p>(&self, pattern: &'p [u8]) -> (Segment<'p>, Option<&'p [u8]>) {
        let (mut at, mut length, mut is_plain) = (0, 0, !self.options.ignore_case);
        while let Some(&byte) = pattern.get(at) {
            match byte {
                b'*' => break,
                b'?' | b'[' | b'\\' | 0x80.. => {
                    is_plain = false;
                    at += self.atom(&pattern[at..]).1;
                }
                _ => at += 1,
            }
            length += 1;
        }
        (Segment { pattern: &pattern[..at], length, is_plain }, pattern.get(at + 1..))
    }

    /// The end of `segment`, if it matches at `at`.
    #[inline(always)]
    pub(super) fn match_segment(&self, segment: Segment, text: &[u8], at: usize) -> Option<usize> {
        if !segment.is_plain {
            return self.match_atoms(segment.pattern, text, at);
        }
        // Segments are short, and most differ at once, so a loop beats a call to `memcmp`.
        let end = at + segment.pattern.len();
        text.get(at..end)?.iter().zip(segment.pattern).all(|(a, b)| a == b).then_some(end)
    }

    fn match_atoms(&self, mut pattern: &[u8], text: &[u8], mut at: usize) -> Option<usize> {
        while !pattern.is_empty() {
            let (atom, length) = self.atom(pattern);
            (pattern, at) = (&pattern[length..], self.match_atom(atom, text, at)?);
        }
        Some(at)
    }

    /// The leftmost match that starts within `starts`, both of whose ends count.
    pub(super) fn first_place(&self, segment: Segment, text: &[u8], starts: Range<usize>) -> Option<Range<usize>> {
        let (mut at, lead) = (starts.start, self.lead(segment));
        loop {
            if let Some(lead) = lead {
                at += memchr::memchr(lead, text.get(at..text.len().min(starts.end + 1))?)?;
            }
            if let Some(place) = self.place(segment, text, at) {
                return Some(place);
            }
            at = Some(at + 1).filter(|&next| next <= starts.end)?;
        }
    }

    /// Like [`Glob::first_place`], but the rightmost.
    pub(super) fn last_place(&self, segment: Segment, text: &[u8], starts: Range<usize>) -> Option<Range<usize>> {
        let (mut at, lead) = (starts.end, self.lead(segment));
        loop {
            if let Some(lead) = lead {
                at = starts.start + memchr::memrchr(lead, &text[starts.start..text.len().min(at + 1)])?;
            }
            if let Some(place) = self.place(segment, text, at) {
                return Some(place);
            }
            at = at.checked_sub(1).filter(|&next| next >= starts.start)?;
        }
    }

    /// The start of `segment`, if it matches at the end of `text` and not before `earliest`.
    #[inline(always)]
    pub(super) fn place_at_end(&self, segment: Segment, text: &[u8], earliest: usize) -> Option<usize> {
        let mut start = text.len().checked_sub(segment.length)?;
        if !segment.is_plain && self.options.charset == Charset::Utf8 && !text[start..].is_ascii() {
            start = (0..segment.length).fold(text.len(), |end, _| end - utf8::decode_last(&text[..end]).1);
        }
        (start >= earliest && self.match_segment(segment, text, start)? == text.len()).then_some(start)
    }

    #[inline(always)]
    fn place(&self, segment: Segment, text: &[u8], at: usize) -> Option<Range<usize>> {
        if self.is_boundary(text, at) { Some(at..self.match_segment(segment, text, at)?) } else { None }
    }

    /// The byte that every match of `segment` starts with, if there is one.
    #[inline(always)]
    fn lead(&self, segment: Segment) -> Option<u8> {
        let byte = match *segment.pattern {
            [] | [b'?' | b'[', ..] => return None,
            [b'\\', byte, ..] if !self.options.no_escapes => byte,
            [byte, ..] => byte,
        };
        (!self.options.ignore_case || byte < b'A').then_some(byte)
    }

    /// The atom that a pattern starts with, and its length. The pattern is not empty.
    #[inline(always)]
    pub(super) fn atom<'p>(&self, pattern: &'p [u8]) -> (Atom<'p>, usize) {
        if pattern[0] == b'?' {
            return (Atom::Any, 1);
        }
        if pattern[0] == b'['
            && let Some(close) = self.closing_bracket(pattern)
        {
            return (Atom::Set(&pattern[1..close]), close + 1);
        }
        let (code, length) = self.escaped_code(pattern);
        (Atom::Literal(code), length)
    }

    /// The end of the character at `at`, if `atom` matches it.
    #[inline(always)]
    pub(super) fn match_atom(&self, atom: Atom, text: &[u8], at: usize) -> Option<usize> {
        let byte = *text.get(at)?;
        let (code, length) = self.code(&text[at..]);
        let is_match = match atom {
            Atom::Literal(wanted) => wanted == code || self.fold(wanted) == self.fold(code),
            _ if (self.options.pathname && byte == b'/') || self.is_hidden(text, at) => false,
            Atom::Any => true,
            Atom::Set([b'!' | b'^', members @ ..]) => !self.set_holds(members, code),
            Atom::Set(members) => self.set_holds(members, code),
        };
        is_match.then_some(at + length)
    }

    fn closing_bracket(&self, pattern: &[u8]) -> Option<usize> {
        let first = if matches!(pattern.get(1)?, b'!' | b'^') { 2 } else { 1 };
        let mut at = first;
        memchr::memchr(b']', pattern)?;
        while *pattern.get(at)? != b']' || at == first {
            at += self.member(&pattern[at..]).1;
        }
        Some(at)
    }

    fn set_holds(&self, mut members: &[u8], code: Code) -> bool {
        while !members.is_empty() {
            let (member, length) = self.member(members);
            members = &members[length..];
            let holds = match (member, members) {
                (Member::Class(name), _) => char::from_u32(code).is_some_and(|c| class_holds(name, c)),
                (Member::Character(low), [b'-', high @ ..]) if !high.is_empty() => {
                    let (member, length) = self.member(high);
                    members = &high[length..];
                    let Member::Character(high) = member else { continue };
                    (self.fold(low)..=self.fold(high)).contains(&self.fold(code))
                }
                (Member::Character(wanted), _) => self.fold(wanted) == self.fold(code),
            };
            if holds {
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn member<'p>(&self, members: &'p [u8]) -> (Member<'p>, usize) {
        if members[0] == b'['
            && let Some(named) = self.named_member(members)
        {
            return named;
        }
        let (code, length) = self.escaped_code(members);
        (Member::Character(code), length)
    }

    /// `[:class:]`, `[=c=]` or `[.c.]`.
    fn named_member<'p>(&self, members: &'p [u8]) -> Option<(Member<'p>, usize)> {
        let [_, mark @ (b':' | b'=' | b'.'), rest @ ..] = members else { return None };
        let word_length = rest.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'-').count();
        let name_length =
            if *mark == b':' { word_length } else { word_length.max(self.options.charset.decode(rest).1) };
        let (name, after) = rest.split_at(name_length);
        if !after.starts_with(&[*mark, b']']) {
            return None;
        }
        let member = match named_character(name) {
            Some(byte) if *mark == b'.' => Member::Character(byte.into()),
            _ if *mark != b':' && self.code(name).1 == name.len() => Member::Character(self.code(name).0),
            _ => Member::Class(name),
        };
        Some((member, name_length + 4))
    }

    #[inline(always)]
    fn escaped_code(&self, pattern: &[u8]) -> (Code, usize) {
        let skipped = usize::from(pattern[0] == b'\\' && pattern.len() > 1 && !self.options.no_escapes);
        let (code, length) = self.code(&pattern[skipped..]);
        (code, skipped + length)
    }

    #[inline(always)]
    fn code(&self, bytes: &[u8]) -> (Code, usize) {
        if bytes[0].is_ascii() {
            return (bytes[0].into(), 1);
        }
        let (c, length) = self.options.charset.decode(bytes);
        (c.map_or(RAW_BYTES + Code::from(bytes[0]), Code::from), length)
    }

    #[inline(always)]
    fn fold(&self, code: Code) -> Code {
        match code {
            _ if !self.options.ignore_case => code,
            0..0x80 => (code as u8).to_ascii_lowercase().into(),
            _ => char::from_u32(code).map_or(code, |c| utf8::to_lower(c).into()),
        }
    }
}

/// POSIX's names for characters that are awkward in brackets.
fn named_character(name: &[u8]) -> Option<u8> {
    const NAMES: &str = "space tab newline hyphen hyphen-minus period comma slash backslash underscore circumflex \
                         tilde grave-accent exclamation-mark left-square-bracket right-square-bracket";
    NAMES.split(' ').position(|known| known.as_bytes() == name).map(|index| b" \t\n--.,/\\_^~`![]"[index])
}

fn class_holds(name: &[u8], c: char) -> bool {
    match name {
        b"ascii" => c.is_ascii(),
        b"word" => c == '_' || Class::Alnum.contains(c),
        _ => Class::from_name(name).is_some_and(|class| class.contains(c)),
    }
}
