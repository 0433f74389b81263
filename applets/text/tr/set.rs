//! The sets of `tr`: ranges, classes and repeats, over bytes or characters.

use crate::prelude::*;
use crate::text::utf8::Class;
use crate::text::{escape, number};

/// A byte, or under UTF-8 a character's code or [`STRAY_BYTE`] plus a byte that is part of none.
pub type Symbol = u32;

pub const STRAY_BYTE: Symbol = 0x11_0000;

pub enum Element {
    Range(Symbol, Symbol),
    /// With its ASCII members.
    Class(Class, Vec<u8>),
    /// `[=c=]`.
    Equivalent(Symbol),
    /// `[c*n]`.
    Repeat(Symbol, u64),
    /// `[c*]`, which fills the second set up to the length of the first.
    Fill(Symbol),
}

impl Element {
    pub fn len(&self) -> u64 {
        match self {
            Element::Range(first, last) => u64::from(last - first) + 1,
            Element::Class(_, members) => members.len() as u64,
            Element::Equivalent(_) => 1,
            Element::Repeat(_, count) => *count,
            Element::Fill(_) => 0,
        }
    }

    /// The last place of `symbol` in this element.
    fn place_of(&self, symbol: Symbol, charset: Charset) -> Option<u64> {
        match *self {
            Element::Range(first, last) => (first..=last).contains(&symbol).then(|| u64::from(symbol - first)),
            Element::Class(_, ref members) if symbol < 0x80 => {
                memchr::memchr(symbol as u8, members).map(|at| at as u64)
            }
            Element::Class(class, _) => {
                let is_member = charset == Charset::Utf8 && char::from_u32(symbol).is_some_and(|c| class.contains(c));
                is_member.then(|| self.len() - 1)
            }
            Element::Equivalent(only) | Element::Repeat(only, _) | Element::Fill(only) => {
                self.len().checked_sub(1).filter(|_| only == symbol)
            }
        }
    }

    pub fn symbol_at(&self, place: u64) -> Symbol {
        match self {
            Element::Range(first, _) => first + place as Symbol,
            Element::Class(_, members) => members[place as usize].into(),
            Element::Equivalent(only) | Element::Repeat(only, _) | Element::Fill(only) => *only,
        }
    }
}

pub struct Set {
    pub elements: Vec<Element>,
    charset: Charset,
}

impl Set {
    pub fn parse(cx: &mut Context, text: &[u8], charset: Charset) -> Result<Set> {
        let tokens = tokenize(cx, text, charset);
        let (mut rest, mut elements) = (&tokens[..], Vec::new());
        while let [first, tail @ ..] = rest {
            let (element, length) = match (parse_bracketed(rest)?, tail) {
                (Some(found), _) => found,
                (None, [dash, last, ..]) if dash.is(b'-') && last.symbol < first.symbol => {
                    let error =
                        error!("range-endpoints of '{}' are in reverse collating sequence order", shown(&rest[..3]));
                    return Err(error.hint("for a plain -, put it last in the set or write \\-"));
                }
                (None, [dash, last, ..]) if dash.is(b'-') => (Element::Range(first.symbol, last.symbol), 3),
                (None, _) => (Element::Range(first.symbol, first.symbol), 1),
            };
            elements.push(element);
            rest = &rest[length..];
        }
        let set = Set { elements, charset };
        if set.len() == u64::MAX { fail!("too many characters in set") } else { Ok(set) }
    }

    pub fn len(&self) -> u64 {
        self.elements.iter().fold(0, |sum, element| sum.saturating_add(element.len()))
    }

    /// Each element, and the place where it starts.
    pub fn places(&self) -> impl Iterator<Item = (u64, &Element)> {
        self.elements.iter().scan(0, |next, element| Some((std::mem::replace(next, *next + element.len()), element)))
    }

    /// The last place of `symbol` that is before `limit`.
    pub fn place_of(&self, symbol: Symbol, limit: u64) -> Option<u64> {
        let in_element = |(start, element): (u64, &Element)| match start + element.place_of(symbol, self.charset)? {
            place if place < limit => Some(place),
            _ => (start < limit && matches!(element, Element::Repeat(..))).then(|| limit - 1),
        };
        self.places().filter_map(in_element).last()
    }

    pub fn contains(&self, symbol: Symbol) -> bool {
        self.elements.iter().any(|element| element.place_of(symbol, self.charset).is_some())
    }

    /// The element that holds `place`, and the place within it.
    pub fn element_at(&self, place: u64) -> Option<(&Element, u64)> {
        self.places()
            .find(|(start, element)| place < start + element.len())
            .map(|(start, element)| (element, place - start))
    }
}

/// The first symbol of `text`, which is not empty, and its length.
#[inline]
pub fn decode(text: &[u8], charset: Charset) -> (Symbol, usize) {
    match charset.decode(text) {
        (Some(c), length) => (c.into(), length),
        (None, _) => (from_byte(text[0], charset), 1),
    }
}

fn from_byte(byte: u8, charset: Charset) -> Symbol {
    Symbol::from(byte) + if byte.is_ascii() || charset == Charset::Bytes { 0 } else { STRAY_BYTE }
}

struct Token<'a> {
    symbol: Symbol,
    /// As it was written.
    source: &'a [u8],
}

impl Token<'_> {
    /// Whether it is `byte`, and not escaped.
    fn is(&self, byte: u8) -> bool {
        self.source == [byte]
    }
}

fn source(tokens: &[Token]) -> Vec<u8> {
    tokens.iter().flat_map(|token| token.source).copied().collect()
}

fn shown(tokens: &[Token]) -> String {
    visible(&source(tokens)).to_string()
}

fn tokenize<'a>(cx: &mut Context, mut text: &'a [u8], charset: Charset) -> Vec<Token<'a>> {
    let mut tokens = Vec::with_capacity(text.len());
    while !text.is_empty() {
        let (symbol, length) = match text {
            [b'\\'] => {
                cx.warn(error!("warning: an unescaped backslash at end of string is not portable"));
                (b'\\'.into(), 1)
            }
            [b'\\', rest @ ..] => decode_escape(cx, rest, charset),
            _ => decode(text, charset),
        };
        tokens.push(Token { symbol, source: &text[..length] });
        text = &text[length..];
    }
    tokens
}

/// What follows a backslash, and the length with the backslash.
fn decode_escape(cx: &mut Context, text: &[u8], charset: Charset) -> (Symbol, usize) {
    let window = &text[..text.len().min(3)];
    match number::leading_digits(window, 8) {
        Some((code @ 0o400.., _)) => {
            let (byte, digit) = (code / 8, code % 8);
            cx.warn(error!(
                "warning: the ambiguous octal escape \\{code:o} is being\n\tinterpreted as the 2-byte sequence \\0{byte:o}, {digit}"
            ));
            (byte as Symbol, 3)
        }
        Some((code, rest)) => (from_byte(code as u8, charset), 1 + window.len() - rest.len()),
        None => {
            let (symbol, length) =
                escape::control(text[0]).map_or_else(|| decode(text, charset), |byte| (byte.into(), 1));
            (symbol, 1 + length)
        }
    }
}

/// A class, an equivalent or a repeat at the start of `tokens`, and how many tokens it takes.
fn parse_bracketed(tokens: &[Token]) -> Result<Option<(Element, usize)>> {
    let [open, mark, rest @ ..] = tokens else { return Ok(None) };
    if !open.is(b'[') {
        return Ok(None);
    }
    if (mark.is(b':') || mark.is(b'='))
        && let Some(length) = rest.windows(2).position(|pair| pair[0].source == mark.source && pair[1].is(b']'))
    {
        match parse_named(&rest[..length], mark.is(b':')) {
            Ok(element) => return Ok(Some((element, length + 4))),
            // `[:*3]` repeats a colon, even if a `:]` comes later.
            Err(error) if !matches!(parse_repeat(mark, rest), Ok(Some(_))) => return Err(error),
            Err(_) => {}
        }
    }
    parse_repeat(mark, rest)
}

fn parse_named(inside: &[Token], is_class: bool) -> Result<Element> {
    match (inside, is_class) {
        ([], true) => fail!("missing character class name '[::]'"),
        ([], false) => fail!("missing equivalence class character '[==]'"),
        ([only], false) => Ok(Element::Equivalent(only.symbol)),
        (_, false) => fail!("{}: equivalence class operand must be a single character", shown(inside)),
        (_, true) => match Class::from_name(&source(inside)) {
            Some(class) => Ok(Element::Class(class, (0..0x80).filter(|&byte| class.contains_byte(byte)).collect())),
            None => fail!("invalid character class '{}'", shown(inside)),
        },
    }
}

/// `rest` follows `[` and `repeated`.
fn parse_repeat(repeated: &Token, rest: &[Token]) -> Result<Option<(Element, usize)>> {
    let close = rest.iter().take_while(|token| token.source[0] != b'\\').position(|token| token.is(b']'));
    let Some(close) = close.filter(|_| rest[0].is(b'*')) else { return Ok(None) };
    let digits = source(&rest[1..close]);
    let element = match number::leading_digits(
        digits.strip_prefix(b"+").unwrap_or(&digits),
        if digits.starts_with(b"0") { 8 } else { 10 },
    ) {
        Some((0, [])) => Element::Fill(repeated.symbol),
        Some((count, [])) if count < u64::MAX => Element::Repeat(repeated.symbol, count),
        None if digits.is_empty() => Element::Fill(repeated.symbol),
        _ => fail!("invalid repeat count {} in [c*n] construct", value(&digits)),
    };
    Ok(Some((element, close + 3)))
}
