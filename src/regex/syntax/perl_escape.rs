//! The parser of Perl patterns: backslash escapes and character classes.

use super::perl::Parser;
use super::{Cursor, Findings, Kind, Look, Parsed, Unit};
use crate::regex::class::{Class, ClassBuilder};
use crate::regex::{Options, SyntaxError, property};
use crate::text::{Charset, escape};

pub enum Escape {
    Unit(Unit),
    Piece(Kind),
}

impl Parser<'_> {
    /// Reads what follows the backslash at `start`, outside brackets.
    pub fn escape(&mut self, start: usize) -> Parsed<Escape> {
        if self.sees_back_reference() {
            return Ok(Escape::Piece(self.back_reference(None)?));
        }
        let kind = match self.cursor.next_byte() {
            Some(b'b') => Kind::Assert(Look::WordBoundary),
            Some(b'B') => Kind::Assert(Look::NotWordBoundary),
            Some(b'A') => Kind::Assert(Look::TextStart),
            Some(b'z') => Kind::Assert(Look::TextEnd),
            Some(b'G') => Kind::Assert(Look::SearchStart),
            Some(b'K') => Kind::ResetStart,
            Some(b'N') => Kind::from(Class::any(&self.cursor.options, false)),
            Some(b'Z') => self.stand_in(br"(?=\n?\z)", start)?,
            Some(b'R') => self.stand_in(br"(?>\r\n|\v)", start)?,
            Some(b'X') => self.stand_in(br"(?>\r\n|\P{M}\p{M}*|\p{M}+)", start)?,
            Some(letter @ (b'g' | b'k')) => match self.closer_of_name() {
                Some(closer @ (b'>' | b'\'')) if letter == b'g' => {
                    let index = self.reference()?;
                    self.end_name(closer)?;
                    Kind::Call { index }
                }
                closer => self.back_reference(closer)?,
            },
            _ => {
                self.cursor.at = start + 1;
                let mut class = ClassBuilder::new(&self.cursor.options);
                match character_or_set(&mut self.cursor, &mut class, start)? {
                    Some(unit) => return Ok(Escape::Unit(unit)),
                    None => Kind::from(class.finish(false)),
                }
            }
        };
        Ok(Escape::Piece(kind))
    }

    /// Digits are an octal code only if there are several and they cannot be a group's number.
    fn sees_back_reference(&mut self) -> bool {
        let (start, first) = (self.cursor.at, self.cursor.peek());
        let number = self.cursor.number(10, 9);
        self.cursor.at = start;
        first != Some(b'0')
            && number.is_some_and(|n| n < 10 || first >= Some(b'8') || n as usize <= self.groups_so_far())
    }

    fn closer_of_name(&mut self) -> Option<u8> {
        [b"{}", b"<>", b"''"].into_iter().find(|pair| self.cursor.eat(&pair[..1])).map(|pair| pair[1])
    }

    fn back_reference(&mut self, closer: Option<u8>) -> Parsed<Kind> {
        let index = self.reference()?;
        closer.map_or(Ok(()), |closer| self.end_name(closer))?;
        Ok(Kind::BackReference { index, ignore_case: self.cursor.options.ignore_case })
    }

    /// The tree of `pattern`, as if the escape at `start` had spelled it out.
    fn stand_in(&self, pattern: &[u8], start: usize) -> Parsed<Kind> {
        let options = Options { ignore_case: false, ..self.cursor.options };
        let mut tree = super::parse_decoded(pattern, 0, &options, &mut Findings::default())?;
        tree.visit_mut(&mut |node| node.span = start..self.cursor.at);
        Ok(tree.kind)
    }

    /// Reads what follows the `[` at `start`.
    pub fn bracket(&mut self, start: usize) -> Parsed<Kind> {
        let cursor = &mut self.cursor;
        if cursor.eat(b"[:<:]]") || cursor.eat(b"[:>:]]") {
            return Ok(Kind::Assert(if cursor.text[start + 3] == b'<' { Look::WordStart } else { Look::WordEnd }));
        }
        if class_name(cursor).is_some() {
            let hint = "add a second pair of brackets, as in [[:space:]]";
            return Err(cursor.error("POSIX named classes are supported only within a class", start).hint(hint));
        }
        let negated = cursor.eat(b"^");
        let first = cursor.at;
        let mut class = ClassBuilder::new(&cursor.options);
        while cursor.at == first || !cursor.eat(b"]") {
            if cursor.eat(b"\\Q") {
                while !cursor.eat(b"\\E")
                    && let Some(unit) = cursor.next_unit()
                {
                    class.add_range(unit, unit);
                }
            } else if !cursor.eat(b"\\E") {
                member_or_range(cursor, &mut class, start)?;
            }
        }
        Ok(Kind::from(class.finish(negated)))
    }
}

/// Reads `:name:]`, if that comes next.
fn class_name<'a>(cursor: &mut Cursor<'a>) -> Option<&'a [u8]> {
    let rest = cursor.rest().strip_prefix(b":")?;
    let length = rest.iter().take_while(|&&byte| byte.is_ascii_alphabetic() || byte == b'^').count();
    rest[length..].starts_with(b":]").then(|| {
        cursor.at += length + 3;
        &rest[..length]
    })
}

fn member_or_range(cursor: &mut Cursor, class: &mut ClassBuilder, bracket: usize) -> Parsed<()> {
    let start = cursor.at;
    let low = member(cursor, class, bracket)?;
    let is_range = matches!(cursor.rest(), [b'-', next, ..] if *next != b']') && cursor.eat(b"-");
    let high = if is_range { member(cursor, class, bracket)? } else { low };
    match (low, high) {
        (Some(low), Some(high)) if low <= high => class.add_range(low, high),
        (Some(_), Some(_)) => return Err(cursor.error("range out of order in character class", start)),
        _ if is_range => {
            let hint = "to match \"-\" itself, put it last in the brackets";
            return Err(cursor.error("invalid range in character class", start).hint(hint));
        }
        _ => {}
    }
    Ok(())
}

/// Reads a character and returns it, or reads a set and adds it to `class`.
fn member(cursor: &mut Cursor, class: &mut ClassBuilder, bracket: usize) -> Parsed<Option<Unit>> {
    let start = cursor.at;
    match cursor.next_unit() {
        Some(Unit::Byte(b'\\')) => character_or_set(cursor, class, start),
        Some(Unit::Byte(b'[')) => match class_name(cursor) {
            None => Ok(Some(Unit::Byte(b'['))),
            Some([b'^', name @ ..]) if class.add_named(name, true) => Ok(None),
            Some(name) if class.add_named(name, false) => Ok(None),
            Some(_) => Err(cursor.error("unknown POSIX class name", start)),
        },
        Some(unit) => Ok(Some(unit)),
        None => Err(SyntaxError::new("missing terminating ] for character class", bracket..bracket + 1)
            .hint("to match a bracket, write \\[")),
    }
}

/// Like `member`, for what follows the backslash at `start`.
fn character_or_set(cursor: &mut Cursor, class: &mut ClassBuilder, start: usize) -> Parsed<Option<Unit>> {
    if let Some(code) = cursor.number(8, 3) {
        return unit_of(code, cursor, start).map(Some);
    }
    let letter = match cursor.next_unit() {
        Some(Unit::Byte(letter)) if letter.is_ascii_alphabetic() => letter,
        Some(unit) => return Ok(Some(unit)),
        None => return Err(cursor.error("\\ at end of pattern", start).hint("to match a backslash, write two: \\\\")),
    };
    let code = match letter {
        b'd' | b'D' | b'w' | b'W' | b's' | b'S' | b'h' | b'H' | b'v' | b'V' => {
            class.add_shorthand(letter);
            return Ok(None);
        }
        b'p' | b'P' => return add_property(cursor, class, letter == b'P', start).map(|()| None),
        b'e' => 0x1b,
        b'c' => match cursor.next_byte() {
            Some(byte @ b' '..=b'~') => u32::from(byte.to_ascii_uppercase() ^ 0x40),
            _ => return Err(cursor.error("\\c must be followed by a printable ASCII character", start)),
        },
        b'x' | b'o' if cursor.eat(b"{") => match cursor.number(if letter == b'x' { 16 } else { 8 }, usize::MAX) {
            Some(code) if cursor.eat(b"}") => code,
            _ => return Err(cursor.error("digits missing in \\x{} or \\o{} or \\N{U+}", start)),
        },
        b'x' => cursor.number(16, 2).unwrap_or(0),
        b'F' | b'L' | b'l' | b'U' | b'u' => {
            let error = cursor.error("PCRE2 does not support \\F, \\L, \\l, \\N{name}, \\U, or \\u", start);
            return Err(error.hint("a character's code is written \\x{20ac}"));
        }
        _ => escape::control(letter).ok_or_else(|| cursor.error("unrecognized character follows \\", start))?.into(),
    };
    unit_of(code, cursor, start).map(Some)
}

fn unit_of(code: u32, cursor: &Cursor, start: usize) -> Parsed<Unit> {
    let utf8 = cursor.options.charset == Charset::Utf8;
    let unit = if utf8 && code > 0x7f {
        char::from_u32(code).map(Unit::Wide)
    } else {
        u8::try_from(code).ok().map(Unit::Byte)
    };
    unit.ok_or_else(|| {
        let error = cursor.error("character code point value in \\x{} or \\o{} is too large", start);
        if utf8 { error } else { error.hint("codes above ff need a UTF-8 locale, such as LC_ALL=C.UTF-8") }
    })
}

fn add_property(cursor: &mut Cursor, class: &mut ClassBuilder, negated: bool, start: usize) -> Parsed<()> {
    let (name, negated) = if cursor.eat(b"{") {
        let negated = negated != cursor.eat(b"^");
        (cursor.until(b"}"), negated)
    } else {
        let name = cursor.rest().get(..1);
        cursor.next_byte();
        (name, negated)
    };
    let name = name.ok_or_else(|| cursor.error("malformed \\P or \\p sequence", start))?;
    let test = property::by_name(name).ok_or_else(|| cursor.error("unknown property after \\P or \\p", start))?;
    class.add_property(test, negated);
    Ok(())
}
