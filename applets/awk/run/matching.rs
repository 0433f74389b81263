//! Regexes at run time: matching, `sub`, `gsub`, `gensub`, `match`, `split` and `patsplit`.

use std::ops::Range;
use std::rc::Rc;

use super::Machine;
use crate::applets::awk::bytecode::{Operand, Register, Source, Special};
use crate::applets::awk::data::{ArrayRef, Key, Value};
use crate::applets::awk::record::{Kind, Separator};
use crate::hash::Map;
use crate::prelude::*;
use crate::regex::{Captures, Dialect, Options, Regex};
use crate::vector::short;

/// How many regexes made from strings are kept compiled.
const CACHE_SIZE: usize = 2000;

pub struct Regexes {
    current: Compiled,
    /// The same for the other setting of `IGNORECASE`.
    other: Compiled,
    options: Options,
    captures: Captures,
}

#[derive(Default)]
struct Compiled {
    constants: Vec<Rc<Regex>>,
    by_text: Map<Vec<u8>, Rc<Regex>>,
}

impl Regexes {
    pub fn new(constants: Vec<Rc<Regex>>, charset: Charset) -> Self {
        let (current, options) = (Compiled { constants, ..Compiled::default() }, Options::new(Dialect::Awk, charset));
        Self { current, other: Compiled::default(), options, captures: Captures::default() }
    }

    pub fn toggle_case(&mut self) -> Result<()> {
        std::mem::swap(&mut self.current, &mut self.other);
        self.options.ignore_case = !self.options.ignore_case;
        for regex in &self.other.constants[self.current.constants.len()..] {
            self.current.constants.push(compile(regex.pattern(), &self.options)?);
        }
        Ok(())
    }

    pub fn dynamic(&mut self, pattern: &[u8]) -> Result<Rc<Regex>> {
        let cache = &mut self.current.by_text;
        if let Some(regex) = cache.get(pattern) {
            return Ok(regex.clone());
        }
        if cache.len() >= CACHE_SIZE {
            cache.clear();
        }
        let regex = compile(pattern, &self.options)?;
        cache.insert(pattern.to_vec(), regex.clone());
        Ok(regex)
    }
}

fn compile(pattern: &[u8], options: &Options) -> Result<Rc<Regex>> {
    Regex::new(pattern, options).map(Rc::new).map_err(|error| {
        let hint = error.hint.unwrap_or("this string is used as a regex. To look for plain text, use index");
        error!("invalid regexp: {}: /{}/", error.message, visible(pattern)).hint(hint)
    })
}

/// Which matches to replace.
#[derive(Clone, Copy, PartialEq)]
pub enum Which {
    All,
    /// Counting from 1.
    Only(usize),
}

/// Copies `text` to `out`, letting `replace` write something else for the chosen matches. Gives their count,
/// and leaves `out` unfinished if that is 0.
#[inline(always)]
fn rewrite(
    regex: &Regex,
    (text, charset): (&[u8], Charset),
    which: Which,
    out: &mut Vec<u8>,
    mut replace: impl FnMut(&mut Vec<u8>, Range<usize>) -> Result<()>,
) -> Result<usize> {
    let (mut from, mut copied, mut seen, mut replaced, mut last_end) = (0, 0, 0, 0, None);
    out.clear();
    while let Some(Range { start, end }) = regex.find_at(text, from)? {
        // An empty match right after another match is none.
        if last_end.replace(end) != Some(end) {
            seen += 1;
            if which == Which::All || which == Which::Only(seen) {
                short::push(out, text, copied..start);
                replace(out, start..end)?;
                (copied, replaced) = (end, replaced + 1);
            }
        }
        if end == text.len() || which == Which::Only(seen) {
            break;
        }
        from = if start < end { end } else { end + charset.decode(&text[end..]).1 };
    }
    if replaced > 0 {
        out.extend_from_slice(&text[copied..]);
    }
    Ok(replaced)
}

/// Writes the replacement of `sub`, where `&` is the match and a backslash counts only on the way to one.
#[inline(always)]
fn expand(out: &mut Vec<u8>, mut replacement: &[u8], text: &[u8], found: Range<usize>) {
    while let [first, rest @ ..] = replacement {
        replacement = rest;
        match (first, rest) {
            (b'&', _) => short::push(out, text, found.clone()),
            (b'\\', [b'\\', b'\\', last @ (b'&' | b'\\'), rest @ ..]) => {
                out.extend([b'\\', *last]);
                replacement = rest;
            }
            (b'\\', [b'\\', b'&', ..] | [b'&', ..]) => {
                out.push(rest[0]);
                replacement = &rest[1..];
            }
            _ => short::push_byte(out, *first),
        }
    }
}

/// Writes the replacement of `gensub`, where `\1` is a group and any other backslash quotes.
fn expand_groups(out: &mut Vec<u8>, replacement: &[u8], text: &[u8], captures: &Captures) {
    let mut bytes = replacement.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            b'&' => out.extend_from_slice(&text[captures.whole()]),
            b'\\' => match bytes.next().unwrap_or(b'\\') {
                digit @ b'0'..=b'9' => {
                    out.extend_from_slice(&text[captures.get(usize::from(digit - b'0')).unwrap_or(0..0)])
                }
                quoted => out.push(quoted),
            },
            _ => out.push(byte),
        }
    }
}

impl Machine<'_, '_> {
    #[inline(always)]
    pub(super) fn regex(&mut self, operand: Operand) -> Result<Rc<Regex>> {
        match operand.source() {
            Source::Regex(number) => Ok(self.regexes.current.constants[number as usize].clone()),
            _ => self.regexes.dynamic(self.values.only_text(operand)?),
        }
    }

    #[inline(never)]
    pub(super) fn matches(&mut self, text: Operand, regex: Operand) -> Result<bool> {
        let regex = self.regex(regex)?;
        let is_match = regex.is_match(self.values.only_text(text)?)?;
        if !is_match && self.suspicion.is_raised() {
            self.review_match(text, &regex)?;
        }
        Ok(is_match)
    }

    /// `sub` and `gsub`. Gives the count of replacements.
    #[inline(never)]
    pub(super) fn substitute(&mut self, arguments: &[Operand], which: Which) -> Result<usize> {
        let (regex, target) = (self.regex(arguments[0])?, arguments.get(2).copied().unwrap_or(Operand::RECORD));
        let (replacement, text) = (self.values.text(arguments[1])?, self.values.text(target)?);
        let (replacement, text) = (self.values.bytes(replacement), self.values.bytes(text));
        let count = rewrite(&regex, (text, self.settings.charset), which, &mut self.scratch, |out, found| {
            expand(out, replacement, text, found);
            Ok(())
        })?;
        if count > 0 {
            self.values.set_field_or_register(target, &self.scratch, Kind::Text)?;
            return Ok(count);
        }
        if text.is_empty() {
            self.values.touch(target)?;
        }
        if self.suspicion.is_raised() {
            self.review_match(target, &regex)?;
        }
        Ok(0)
    }

    pub(super) fn gensub(&mut self, to: Register, arguments: &[Operand]) -> Result<()> {
        let (regex, which) = (self.regex(arguments[0])?, self.which(arguments[2])?);
        let replacement = self.values.text(arguments[1])?;
        let target = self.values.text(arguments.get(3).copied().unwrap_or(Operand::RECORD))?;
        let (replacement, text) = (self.values.bytes(replacement), self.values.bytes(target));
        let captures = &mut self.regexes.captures;
        let count = rewrite(&regex, (text, self.settings.charset), which, &mut self.scratch, |out, found| {
            if replacement.contains(&b'\\') {
                regex.captures_at(text, found.start, captures)?;
                expand_groups(out, replacement, text, captures);
            } else {
                expand(out, replacement, text, found);
            }
            Ok(())
        })?;
        if count > 0 {
            self.values.set_text(to, &self.scratch)
        } else {
            self.values.set_slice(to, target, 0, text.len())
        }
    }

    fn which(&mut self, how: Operand) -> Result<Which> {
        if matches!(self.values.only_text(how)?, [b'g' | b'G', ..]) {
            return Ok(Which::All);
        }
        let number = self.values.number(how)? as usize;
        if number == 0 {
            let how = self.values.owned_text(how)?;
            let warning = error!("gensub: third argument `{}' treated as 1", visible(&how));
            self.warn(warning.hint("the third argument is \"g\" or a number, and the text to change is the fourth"));
        }
        Ok(Which::Only(number.max(1)))
    }

    /// `match`. Gives the position.
    pub(super) fn find(&mut self, arguments: &[Operand]) -> Result<usize> {
        let regex = self.regex(arguments[1])?;
        let found = match arguments.get(2) {
            Some(&groups) => self.find_groups(arguments[0], &regex, groups)?,
            None => {
                let text = self.values.only_text(arguments[0])?;
                regex.find_at(text, 0)?.map(|found| extent(text, found, self.settings.charset))
            }
        };
        let (start, length) = found.map_or((0, -1.0), |(start, length)| (start, length as f64));
        self.values.set_count(Special::Rstart.register(), start)?;
        self.values.set_number(Special::Rlength.register(), length)?;
        Ok(start)
    }

    fn find_groups(&mut self, text: Operand, regex: &Regex, groups: Operand) -> Result<Option<(usize, usize)>> {
        let groups = self.array_argument(groups, "match: third")?;
        let (text, subsep) = (self.values.text(text)?, self.values.text(Special::Subsep.register().into())?);
        let (text, subsep) = (self.values.bytes(text), self.values.bytes(subsep));
        let (mut groups, captures) = (groups.borrow_mut(), &mut self.regexes.captures);
        groups.clear();
        if !regex.captures_at(text, 0, captures)? {
            return Ok(None);
        }
        for (number, found) in (0..=regex.group_count()).filter_map(|number| Some((number, captures.get(number)?))) {
            *groups.entry(Key::Integer(number as i64)) = Value::input(&text[found.clone()]);
            let (start, length) = extent(text, found, self.settings.charset);
            for (name, value) in [("start", start), ("length", length)] {
                self.scratch.clear();
                for part in [itoa::Buffer::new().format(number).as_bytes(), subsep, name.as_bytes()] {
                    self.scratch.extend_from_slice(part);
                }
                groups.set(&self.scratch, Value::number(value as f64));
            }
        }
        Ok(Some(extent(text, captures.whole(), self.settings.charset)))
    }

    /// The array that a built-in function is to fill. `which` names the function and the argument.
    pub(super) fn array_argument(&mut self, operand: Operand, which: &str) -> Result<ArrayRef> {
        match operand.source() {
            Source::Register(register) if let Ok(array) = self.values.array(register) => Ok(array),
            _ => fail!("{which} argument is not an array"),
        }
    }

    /// What the value of `FS`, or the third argument of `split`, splits at.
    pub(super) fn separator(&mut self, operand: Operand) -> Result<Separator> {
        if let Source::Regex(_) = operand.source() {
            let regex = self.regex(operand)?;
            return Ok(match regex.as_literal() {
                _ if regex.pattern().is_empty() => Separator::Nothing,
                Some(&[byte]) => Separator::Byte(byte),
                _ => Separator::Regex(regex),
            });
        }
        let is_regex = matches!(self.values.registers.get(operand.index()), Some(Value::Regex(_)));
        Ok(match self.values.only_text(operand)? {
            [] => Separator::Nothing,
            b" " if !is_regex => Separator::Blanks,
            &[byte] if !is_regex => Separator::Byte(byte),
            pattern => Separator::Regex(self.regexes.dynamic(pattern)?),
        })
    }

    #[inline(never)]
    pub(super) fn split(&mut self, arguments: &[Operand]) -> Result<usize> {
        self.pieces.separator = match arguments.get(2) {
            None if self.settings.is_csv => Separator::Csv,
            given => self.separator(given.copied().unwrap_or(Special::Fs.register().into()))?,
        };
        self.store_pieces(arguments, ["split: second", "split: fourth"])
    }

    pub(super) fn patsplit(&mut self, arguments: &[Operand]) -> Result<usize> {
        let regex = self.regex(arguments.get(2).copied().unwrap_or(Special::Fpat.register().into()))?;
        if regex.pattern().is_empty() {
            fail!("patsplit: field pattern must be non-null");
        }
        self.pieces.separator = Separator::Contents(regex);
        self.store_pieces(arguments, ["patsplit: second", "patsplit: fourth"])
    }

    fn store_pieces(&mut self, arguments: &[Operand], names: [&str; 2]) -> Result<usize> {
        let array = self.array_argument(arguments[1], names[0])?;
        let text = self.values.only_text(arguments[0])?;
        let length = text.len();
        self.pieces.load(text);
        let count = self.pieces.count()?;
        if let Some(&gaps) = arguments.get(3) {
            let gaps = self.array_argument(gaps, names[1])?;
            if Rc::ptr_eq(&gaps, &array) {
                fail!("{} argument cannot be the same array as the second", names[1]);
            }
            self.store_gaps(&gaps, count, length);
        }
        let mut array = array.borrow_mut();
        array.keep_list(count);
        for position in 0..count {
            let piece = &self.pieces.bytes[self.pieces.known(position)];
            array.entry(Key::Integer(position as i64 + 1)).set_bytes(Value::Input, piece);
        }
        Ok(count)
    }

    /// Stores what lies between the pieces, and around them where the separator allows that.
    fn store_gaps(&self, gaps: &ArrayRef, count: usize, length: usize) {
        let (mut gaps, pieces) = (gaps.borrow_mut(), &self.pieces);
        gaps.clear();
        let keeps_ends = matches!(pieces.separator, Separator::Contents(_)) && length > 0;
        for number in 0..=count {
            let start = number.checked_sub(1).map_or(0, |position| pieces.known(position).end);
            let end = if number < count { pieces.known(number).start } else { length };
            if start < end || keeps_ends || (1..count).contains(&number) {
                *gaps.entry(Key::Integer(number as i64)) = Value::input(&pieces.bytes[start..end]);
            }
        }
    }
}

/// The position of a match, counting characters from 1, and its length.
fn extent(text: &[u8], found: Range<usize>, charset: Charset) -> (usize, usize) {
    (charset.count(&text[..found.start]) + 1, charset.count(&text[found]))
}
