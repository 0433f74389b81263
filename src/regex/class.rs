//! Sets of characters: a bit set for single bytes, and a test made on demand for the rest.

use super::alphabet::{Unit, cases};
use super::property::Property;
use super::{Dialect, Options};
use crate::text::{Charset, utf8};
use crate::vector::byte_set::ByteSet;
use std::sync::Arc;

const DIGIT: ByteSet = ByteSet::range(b'0', b'9');
const SPACE: ByteSet = ByteSet::of(b" \t\n\x0b\x0c\r");
pub const WORD: ByteSet = DIGIT.with_range(b'a', b'z').with_range(b'A', b'Z').with_range(b'_', b'_');
/// The bytes that can start a UTF-8 sequence.
const LEADS: ByteSet = ByteSet::range(0xc2, 0xf4);

pub fn is_wide_word(wide: char) -> bool {
    utf8::Class::Alnum.contains(wide)
}

#[derive(Clone)]
pub struct Class {
    /// The members that are one byte long. In UTF-8 no class holds an invalid byte.
    pub(super) bytes: ByteSet,
    pub(super) wide: Wide,
}

/// The members that are UTF-8 sequences.
#[derive(Clone)]
pub enum Wide {
    None,
    All,
    Some(Arc<WideSet>),
}

pub struct WideSet {
    members: Vec<Member>,
    negated: bool,
    ignore_case: bool,
}

#[derive(Clone, Copy)]
enum Member {
    Range(char, char),
    Named { class: utf8::Class, negated: bool },
    Property { property: Property, negated: bool },
}

impl Member {
    fn contains(&self, wide: char) -> bool {
        match *self {
            Member::Range(low, high) => (low..=high).contains(&wide),
            Member::Named { class, negated } => class.contains(wide) != negated,
            Member::Property { property, negated } => property.contains(wide) != negated,
        }
    }
}

impl Wide {
    #[inline]
    pub fn contains(&self, wide: char) -> bool {
        let Wide::Some(set) = self else { return matches!(self, Wide::All) };
        let has = |wide| set.members.iter().any(|member| member.contains(wide));
        (has(wide) || (set.ignore_case && cases(wide).into_iter().any(has))) != set.negated
    }
}

impl Class {
    pub(super) const NOTHING: Class = Class { bytes: ByteSet::EMPTY, wide: Wide::None };

    /// `.`
    pub(super) fn any(options: &Options, with_newline: bool) -> Class {
        let mut class = ClassBuilder::new(options);
        if !with_newline {
            class.add_line_ends();
        }
        class.finish(true)
    }

    /// `\w`, `\S` and the like.
    pub(super) fn shorthand(letter: u8, options: &Options) -> Class {
        let mut class = ClassBuilder::new(options);
        class.add_shorthand(letter.to_ascii_lowercase());
        class.finish(letter.is_ascii_uppercase())
    }

    /// One character, in any case if so asked.
    pub(super) fn single(unit: Unit, ignore_case: bool) -> Class {
        match unit {
            Unit::Byte(byte) => {
                let bytes = ByteSet::of(&[byte]);
                Class { bytes: if ignore_case { bytes.with_both_cases() } else { bytes }, wide: Wide::None }
            }
            Unit::Wide(wide) => {
                let set = WideSet { members: vec![Member::Range(wide, wide)], negated: false, ignore_case };
                Class { bytes: ByteSet::EMPTY, wide: Wide::Some(Arc::new(set)) }
            }
        }
    }

    #[inline(always)]
    pub(super) fn contains(&self, unit: Unit) -> bool {
        match unit {
            Unit::Byte(byte) => self.bytes.contains(byte),
            Unit::Wide(wide) => self.wide.contains(wide),
        }
    }

    #[inline(always)]
    pub(super) fn has_wide(&self) -> bool {
        !matches!(self.wide, Wide::None)
    }

    /// The bytes that a member can start with.
    pub(super) fn first_bytes(&self) -> ByteSet {
        if self.has_wide() { self.bytes | LEADS } else { self.bytes }
    }

    /// The bytes that can be anywhere in a member.
    pub(super) fn all_bytes(&self) -> ByteSet {
        if self.has_wide() { self.bytes | !ByteSet::ASCII } else { self.bytes }
    }

    /// The end of the member at `at`, if one is there.
    #[inline(always)]
    pub(super) fn step(&self, text: &[u8], at: usize) -> Option<usize> {
        let &byte = text.get(at)?;
        if self.bytes.contains(byte) {
            return Some(at + 1);
        }
        if byte < 0x80 || !self.has_wide() {
            return None;
        }
        self.step_wide(text, at)
    }

    #[inline(never)]
    fn step_wide(&self, text: &[u8], at: usize) -> Option<usize> {
        let (wide, length) = Charset::Utf8.decode(&text[at..]);
        self.wide.contains(wide?).then_some(at + length)
    }

    /// The end of the run of members that starts at `at`.
    #[inline(always)]
    pub(super) fn skip(&self, text: &[u8], at: usize) -> usize {
        let end = self.bytes.skip(text, at);
        if self.has_wide() && text.get(end).is_some_and(|&byte| byte >= 0x80) { self.skip_wide(text, end) } else { end }
    }

    #[inline(never)]
    fn skip_wide(&self, text: &[u8], mut at: usize) -> usize {
        while let Some(next) = self.step(text, at) {
            at = if next == at + 1 { self.bytes.skip(text, next) } else { next };
        }
        at
    }
}

/// Collects the members of a bracket expression.
pub struct ClassBuilder {
    bytes: ByteSet,
    members: Vec<Member>,
    options: Options,
}

impl ClassBuilder {
    pub fn new(options: &Options) -> Self {
        Self { bytes: ByteSet::EMPTY, members: Vec::new(), options: *options }
    }

    fn is_utf8(&self) -> bool {
        self.options.charset == Charset::Utf8
    }

    fn add_wide(&mut self, member: Member) {
        if self.is_utf8() {
            self.members.push(member);
        }
    }

    pub fn add_range(&mut self, low: Unit, high: Unit) {
        match (low, high) {
            (Unit::Byte(low), Unit::Byte(high)) => self.bytes = self.bytes.with_range(low, high),
            (Unit::Byte(low), Unit::Wide(high)) => {
                self.bytes = self.bytes.with_range(low, 0x7f);
                self.add_wide(Member::Range('\u{80}', high));
            }
            (Unit::Wide(low), Unit::Wide(high)) => self.add_wide(Member::Range(low, high)),
            (Unit::Wide(_), Unit::Byte(_)) => {}
        }
    }

    pub fn add_line_ends(&mut self) {
        self.bytes.insert(b'\n');
        if self.options.dialect != Dialect::Perl {
            self.bytes.insert(self.options.line_end);
        }
    }

    /// Adds `[:name:]`, unless there is no such class.
    pub fn add_named(&mut self, name: &[u8], negated: bool) -> bool {
        let perl = self.options.dialect == Dialect::Perl;
        let name = if self.options.ignore_case && matches!(name, b"upper" | b"lower") { b"alpha" } else { name };
        match utf8::Class::from_name(name) {
            Some(class) => self.add_set(ascii_members(class), Some(class), negated),
            None if perl && name == b"word" => self.add_set(WORD, Some(utf8::Class::Alnum), negated),
            None if perl && name == b"ascii" => self.add_set(ByteSet::ASCII, None, negated),
            None => return false,
        }
        true
    }

    /// Adds `\d`, `\w`, `\s`, `\h` or `\v`, or the opposite for a capital.
    pub fn add_shorthand(&mut self, letter: u8) {
        let negated = letter.is_ascii_uppercase();
        match letter.to_ascii_lowercase() {
            b'd' => self.add_set(DIGIT, None, negated),
            b'w' => self.add_set(WORD, Some(utf8::Class::Alnum), negated),
            b's' => self.add_set(SPACE, Some(utf8::Class::Space), negated),
            b'h' => self.add_property(Property::HORIZONTAL_SPACE, negated),
            _ => self.add_property(Property::VERTICAL_SPACE, negated),
        }
    }

    fn add_set(&mut self, ascii: ByteSet, wide: Option<utf8::Class>, negated: bool) {
        self.bytes |= if negated { !ascii } else { ascii };
        match wide.filter(|_| self.options.unicode_classes) {
            Some(class) => self.add_wide(Member::Named { class, negated }),
            None if negated => self.add_wide(Member::Range('\u{80}', char::MAX)),
            None => {}
        }
    }

    pub fn add_property(&mut self, property: Property, negated: bool) {
        let last = if self.is_utf8() { 0x7f } else { 0xff };
        (0..=last)
            .filter(|&byte| property.contains(char::from(byte)) != negated)
            .for_each(|byte| self.bytes.insert(byte));
        self.add_wide(Member::Property { property, negated });
    }

    pub fn finish(self, negated: bool) -> Class {
        let (utf8, ignore_case) = (self.is_utf8(), self.options.ignore_case);
        let bytes = if ignore_case { self.bytes.with_both_cases() } else { self.bytes };
        let mut bytes = if negated { !bytes } else { bytes };
        if self.options.within_lines {
            bytes = bytes & !ByteSet::of(&[self.options.line_end]);
        }
        let wide = match self.members.is_empty() {
            true if negated && utf8 => Wide::All,
            true => Wide::None,
            false => Wide::Some(Arc::new(WideSet { members: self.members, negated, ignore_case })),
        };
        Class { bytes: if utf8 { bytes & ByteSet::ASCII } else { bytes }, wide }
    }
}

/// Spelled out, since testing each byte would take longer than the rest of compiling.
fn ascii_members(class: utf8::Class) -> ByteSet {
    use utf8::Class::*;
    const ALPHA: ByteSet = ByteSet::range(b'a', b'z').with_range(b'A', b'Z');
    const GRAPH: ByteSet = ByteSet::range(b'!', b'~');
    match class {
        Alnum => ALPHA | DIGIT,
        Alpha => ALPHA,
        Blank => const { ByteSet::of(b" \t") },
        Cntrl => const { ByteSet::range(0, 0x1f).with_range(0x7f, 0x7f) },
        Digit => DIGIT,
        Graph => GRAPH,
        Lower => const { ByteSet::range(b'a', b'z') },
        Print => const { ByteSet::range(b' ', b'~') },
        Punct => GRAPH & !(ALPHA | DIGIT),
        Space => SPACE,
        Upper => const { ByteSet::range(b'A', b'Z') },
        Xdigit => const { DIGIT.with_range(b'a', b'f').with_range(b'A', b'F') },
    }
}
