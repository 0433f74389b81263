//! Users' text in messages and commands. No control character gets through raw.

use std::fmt::{self, Write};

use super::Charset;
use super::utf8::Class;

/// A file name in quotes, as a shell would read it back: `'a b'`, `"it's"`, `'a'$'\n'`.
pub fn quoted(text: &[u8]) -> Shown<'_> {
    Shown { text, style: Style::Shell }
}

/// A file name, [`quoted`] only if it needs to be.
pub fn name(text: &[u8]) -> Shown<'_> {
    Shown { text, style: Style::ShellIfNeeded }
}

/// An option's value in single quotes, with C's escapes inside: `'a\n'`.
pub fn value(text: &[u8]) -> Shown<'_> {
    Shown { text, style: Style::Value }
}

/// The text as it is, but with escapes for what cannot be seen: `build\r`.
pub fn visible(text: &[u8]) -> Shown<'_> {
    Shown { text, style: Style::Visible }
}

#[derive(Clone, Copy)]
enum Style {
    Shell,
    ShellIfNeeded,
    Value,
    Visible,
}

#[derive(Clone, Copy)]
pub struct Shown<'a> {
    text: &'a [u8],
    style: Style,
}

impl fmt::Display for Shown<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = self.text;
        match self.style {
            Style::ShellIfNeeded if !needs_quotes(text, Charset::Utf8) && !text.contains(&b':') => {
                write_escaped(out, text, "")
            }
            Style::Shell | Style::ShellIfNeeded => write_for_shell(out, text, Charset::Utf8),
            Style::Visible => write_escaped(out, text, "\t"),
            Style::Value => {
                out.write_char('\'')?;
                for (index, part) in text.split(|&byte| byte == b'\\').enumerate() {
                    out.write_str(if index == 0 { "" } else { "\\\\" })?;
                    write_escaped(out, part, "")?;
                }
                out.write_char('\'')
            }
        }
    }
}

/// `c`, if it is a character that shows on a terminal and does nothing else there.
fn printable(c: Option<char>) -> Option<char> {
    let is_hidden = |c| matches!(c, '\u{feff}' | '\u{200b}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    c.filter(|&c| Class::Print.contains(c) && !is_hidden(c))
}

/// Whether a shell would read `text` as anything but one plain word.
pub fn needs_quotes(text: &[u8], charset: Charset) -> bool {
    let is_special = |(c, _)| printable(c).is_none_or(|c| " !\"$&'()*;<=>?[\\^`|".contains(c));
    matches!(text, [] | [b'#' | b'~', ..] | b"{" | b"}") || charset.chars(text).any(is_special)
}

/// Writes one byte as C would: `\n` or `\033`.
pub fn write_c_escape(out: &mut dyn Write, byte: u8) -> fmt::Result {
    match b"\x07\x08\t\n\x0b\x0c\r".iter().position(|&known| known == byte) {
        Some(index) => write!(out, "\\{}", char::from(b"abtnvfr"[index])),
        None => write!(out, "\\{byte:03o}"),
    }
}

fn write_escaped(out: &mut dyn Write, text: &[u8], kept: &str) -> fmt::Result {
    for (c, bytes) in Charset::Utf8.chars(text) {
        match printable(c).or(c.filter(|&c| kept.contains(c))) {
            Some(c) => out.write_char(c)?,
            None => bytes.iter().try_for_each(|&byte| write_c_escape(out, byte))?,
        }
    }
    Ok(())
}

/// Writes `text` in quotes that bash reads back as the same bytes.
pub fn write_for_shell(out: &mut dyn Write, text: &[u8], charset: Charset) -> fmt::Result {
    let suits_double_quotes = |(c, _)| printable(c).is_some_and(|c| !"!\"$&()*;<=>?[\\^`|".contains(c));
    if text.contains(&b'\'') && charset.chars(text).all(suits_double_quotes) {
        return write!(out, "\"{}\"", visible(text));
    }
    let mut in_escapes = false;
    out.write_char('\'')?;
    for (c, bytes) in charset.chars(text) {
        let c = printable(c);
        match c {
            Some('\'') => out.write_str("'\\''")?,
            Some(c) => write!(out, "{}{c}", if in_escapes { "''" } else { "" })?,
            None => {
                out.write_str(if in_escapes { "" } else { "'$'" })?;
                bytes.iter().try_for_each(|&byte| write_c_escape(out, byte))?;
            }
        }
        in_escapes = c.is_none();
    }
    out.write_char('\'')
}

/// Appends `text` in single quotes, as one word for any POSIX shell.
pub fn push_single_quoted(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'\'');
    for &byte in text {
        match byte {
            b'\'' => out.extend_from_slice(b"'\\''"),
            _ => out.push(byte),
        }
    }
    out.push(b'\'');
}
