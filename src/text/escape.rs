//! Backslash escapes, as `echo`, `printf` and `$'...'` read them and as bash writes them.

use super::utf8::Class;
use super::{Charset, Flavour, number, push_fmt};

const ESC: u8 = 0x1b;

/// Where an escape stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Echo(Flavour),
    /// In the format of `printf`.
    Format(Flavour),
    /// In an argument for `%b`.
    Argument(Flavour),
    /// In `$'...'`.
    AnsiC,
}

/// What decoding met besides text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// `\c`: no more output is wanted.
    Stop,
    /// `\x`, `\u` or `\U` lacks digits. Only its backslash was passed on.
    MissingDigits(u8),
    /// `\u` or `\U` names a code that coreutils refuses.
    InvalidCharacter(u32),
}

/// The byte that C writes as a backslash and `letter`.
pub fn control(letter: u8) -> Option<u8> {
    b"abtnvfr".iter().position(|&known| known == letter).map(|index| 7 + index as u8)
}

/// Reads `marker` and exactly `width` digits as one byte, as in a URL's `%20` or the mount table's `\040`.
pub fn decode_numbered(mut text: &[u8], marker: u8, radix: u32, width: usize) -> Vec<u8> {
    let mut plain = Vec::new();
    while let [byte, rest @ ..] = text {
        let escape = rest.get(..width).filter(|_| *byte == marker).and_then(|code| number::leading_digits(code, radix));
        let (byte, skipped) = if let Some((code, [])) = escape { (code as u8, width) } else { (*byte, 0) };
        plain.push(byte);
        text = &rest[skipped..];
    }
    plain
}

/// Appends the meaning of the escape whose backslash came just before `text`, and moves `text` past it.
pub fn decode(out: &mut Vec<u8>, text: &mut &[u8], dialect: Dialect, charset: &dyn Fn() -> Charset) -> Option<Event> {
    use {Dialect::*, Flavour::*};
    let is_bash = matches!(dialect, Echo(Bash) | Format(Bash) | Argument(Bash) | AnsiC);
    let (byte, rest) = match (*text, dialect) {
        ([b'n', rest @ ..], _) => (b'\n', rest),
        ([b'e', rest @ ..], _) => (ESC, rest),
        ([b'E', rest @ ..], _) if is_bash => (ESC, rest),
        ([byte @ b'\\', rest @ ..], _)
        | ([byte @ b'"', rest @ ..], Format(_) | Argument(Coreutils) | AnsiC)
        | ([byte @ (b'\'' | b'?'), rest @ ..], Format(Bash) | AnsiC) => (*byte, rest),
        ([b'c', b'?', rest @ ..], AnsiC) => (0x7f, rest),
        ([b'c', key @ b'\\', b'\\', rest @ ..] | [b'c', key, rest @ ..], AnsiC) => (key & 0x1f, rest),
        ([b'c', ..], Echo(_) | Argument(_) | Format(Coreutils)) => return Some(Event::Stop),
        ([b'0', digits @ ..], Echo(_) | Argument(_)) => low_byte(digits, 8, 3),
        ([b'0'..=b'7', ..], _) if dialect != Echo(Bash) => low_byte(text, 8, 3),
        ([b'x', b'{', digits @ ..], AnsiC) => {
            let (byte, rest) = low_byte(digits, 16, 15);
            (byte, rest.strip_prefix(b"}").unwrap_or(rest))
        }
        ([b'x', digits @ ..], _) if digits.first().is_some_and(u8::is_ascii_hexdigit) => low_byte(digits, 16, 2),
        ([letter @ (b'x' | b'u' | b'U'), ..], _) if dialect != Echo(Coreutils) => {
            return decode_character(out, text, *letter, if is_bash { Bash } else { Coreutils }, charset());
        }
        // Coreutils takes the next byte too, so that the `%` of `\%` starts no conversion.
        ([byte, rest @ ..], Format(Coreutils)) if control(*byte).is_none() => {
            out.push(b'\\');
            (*byte, rest)
        }
        _ => text.first().and_then(|&letter| control(letter)).map_or((b'\\', *text), |byte| (byte, &text[1..])),
    };
    out.push(byte);
    *text = rest;
    None
}

/// The value of up to `most` digits, and how many there are.
fn digits(text: &[u8], radix: u32, most: usize) -> (u64, usize) {
    let text = &text[..most.min(text.len())];
    number::leading_digits(text, radix).map_or((0, 0), |(value, rest)| (value, text.len() - rest.len()))
}

/// The byte that up to `most` digits stand for, and what follows them.
pub fn low_byte(text: &[u8], radix: u32, most: usize) -> (u8, &[u8]) {
    let (value, length) = digits(text, radix, most);
    (value as u8, &text[length..])
}

fn decode_character(
    out: &mut Vec<u8>,
    text: &mut &[u8],
    letter: u8,
    flavour: Flavour,
    charset: Charset,
) -> Option<Event> {
    let most = if letter == b'U' { 8 } else { 4 };
    let (code, length) = digits(&text[1..], 16, most);
    if length == 0 || (flavour == Flavour::Coreutils && length < most) {
        out.push(b'\\');
        return Some(Event::MissingDigits(letter));
    }
    *text = &text[1 + length..];
    let code = code as u32;
    match code {
        0x24 | 0x40 | 0x60 => out.push(code as u8),
        0..0xa0 | 0xd800..0xe000 if flavour == Flavour::Coreutils => return Some(Event::InvalidCharacter(code)),
        0..0x80 => out.push(code as u8),
        _ if charset == Charset::Utf8 => push_code(out, code),
        0x80..0x1_0000 => push_fmt(out, format_args!("\\u{code:04X}")),
        _ => push_fmt(out, format_args!("\\U{code:08X}")),
    }
    None
}

/// UTF-8 as first defined, which has room for surrogates and for 31 bits.
fn push_code(out: &mut Vec<u8>, code: u32) {
    let Some(tail) = (1..=5).find(|tail| code >> (5 * tail + 6) == 0) else { return };
    out.push(!(0x7f >> tail) | (code >> (6 * tail)) as u8);
    out.extend((0..tail).rev().map(|index| 0x80 | (code >> (6 * index)) as u8 & 0x3f));
}

/// Appends `text` with its escapes decoded, up to the first event, and moves `text` past that.
pub fn expand(out: &mut Vec<u8>, text: &mut &[u8], dialect: Dialect, charset: &dyn Fn() -> Charset) -> Option<Event> {
    while let Some((plain, escape)) = super::split_once(text, b'\\') {
        out.extend_from_slice(plain);
        *text = escape;
        if let Some(event) = decode(out, text, dialect, charset) {
            return Some(event);
        }
    }
    out.extend_from_slice(std::mem::take(text));
    None
}

/// The value of `$'text'`. It may hold NUL, where bash cuts it off.
pub fn ansi_c(mut text: &[u8], charset: Charset) -> Vec<u8> {
    let mut out = Vec::with_capacity(text.len());
    while expand(&mut out, &mut text, Dialect::AnsiC, &|| charset).is_some() {}
    out
}

/// Appends all that `echo` prints for `words`, its options among them. Coreutils has escapes by default only to
/// follow POSIX, and then takes options only after a first `-n`.
pub fn echo(
    out: &mut Vec<u8>,
    mut words: &[impl AsRef<[u8]>],
    flavour: Flavour,
    mut has_escapes: bool,
    takes_options: bool,
    charset: &dyn Fn() -> Charset,
) {
    let is_strict = has_escapes && flavour == Flavour::Coreutils;
    let mut ends_line = true;
    while takes_options
        && let [first, rest @ ..] = words
        && let [b'-', letters @ ..] = first.as_ref()
        && !letters.is_empty()
        && (!is_strict || !ends_line || letters == b"n")
        && letters.iter().all(|letter| matches!(letter, b'n' | b'e' | b'E'))
    {
        ends_line &= !letters.contains(&b'n');
        has_escapes =
            letters.iter().rfind(|&&letter| letter != b'n').map_or(has_escapes, |&letter| letter == b'e' || is_strict);
        words = rest;
    }
    for (index, word) in words.iter().enumerate() {
        let mut word = word.as_ref();
        if index > 0 {
            out.push(b' ');
        }
        while has_escapes && let Some(event) = expand(out, &mut word, Dialect::Echo(flavour), charset) {
            if event == Event::Stop {
                return;
            }
        }
        out.extend_from_slice(word);
    }
    if ends_line {
        out.push(b'\n');
    }
}

fn is_printable(c: Option<char>) -> bool {
    c.is_some_and(|c| Class::Print.contains(c))
}

/// Whether bash would show `text` as `$'...'`.
pub fn needs_ansi_c_quotes(text: &[u8], charset: Charset) -> bool {
    !charset.chars(text).all(|(c, _)| is_printable(c))
}

/// Appends `text` as `$'...'`.
pub fn push_ansi_c_quoted(out: &mut Vec<u8>, text: &[u8], charset: Charset) {
    out.extend_from_slice(b"$'");
    for (c, bytes) in charset.chars(text) {
        match *bytes {
            [byte @ (b'\\' | b'\'')] => out.extend_from_slice(&[b'\\', byte]),
            [byte @ 7..=13] => out.extend_from_slice(&[b'\\', b"abtnvfr"[usize::from(byte - 7)]]),
            [ESC] => out.extend_from_slice(b"\\E"),
            _ if is_printable(c) => out.extend_from_slice(bytes),
            _ => bytes.iter().for_each(|byte| push_fmt(out, format_args!("\\{byte:03o}"))),
        }
    }
    out.push(b'\'');
}

/// Appends `text` as one word for the shell, the way that bash's `printf %q` does.
pub fn push_backslash_quoted(out: &mut Vec<u8>, text: &[u8], charset: Charset) {
    if text.is_empty() {
        return out.extend_from_slice(b"''");
    }
    if needs_ansi_c_quotes(text, charset) {
        return push_ansi_c_quoted(out, text, charset);
    }
    for (at, &byte) in text.iter().enumerate() {
        let is_special = match byte {
            b'#' => at == 0,
            b'~' => at == 0 || matches!(text[at - 1], b'=' | b':'),
            _ => b" !\"$&'()*,;<>?[\\]^`{|}".contains(&byte),
        };
        if is_special {
            out.push(b'\\');
        }
        out.push(byte);
    }
}
