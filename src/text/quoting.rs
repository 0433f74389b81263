//! The styles that `--quoting-style` offers for names in a listing.

use super::Charset;
use super::quote::{needs_quotes, push_single_quoted, write_c_escape, write_for_shell};
use super::utf8::Class;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Literal,
    Shell,
    ShellAlways,
    ShellEscape,
    ShellEscapeAlways,
    C,
    CMaybe,
    Escape,
    Locale,
    CLocale,
}

impl Style {
    pub const NAMES: &[(&str, Style)] = &[
        ("literal", Style::Literal),
        ("shell", Style::Shell),
        ("shell-always", Style::ShellAlways),
        ("shell-escape", Style::ShellEscape),
        ("shell-escape-always", Style::ShellEscapeAlways),
        ("c", Style::C),
        ("c-maybe", Style::CMaybe),
        ("escape", Style::Escape),
        ("locale", Style::Locale),
        ("clocale", Style::CLocale),
    ];

    pub fn named(name: &[u8]) -> Option<Style> {
        Style::NAMES.iter().find(|(known, _)| known.as_bytes() == name).map(|&(_, style)| style)
    }

    /// Appends `text` in this style. The bytes in `also` are treated as special too.
    pub fn push(self, out: &mut Vec<u8>, text: &[u8], charset: Charset, also: &[u8]) {
        let has_extra = || text.iter().any(|byte| also.contains(byte));
        let is_plain = |(c, _)| is_printable(c) && !matches!(c, Some('"'));
        let is_bare = match self {
            Style::Literal => true,
            Style::Shell => !has_extra() && !needs_quotes(&without_controls(text), Charset::Bytes),
            Style::ShellEscape => !has_extra() && !needs_quotes(text, charset),
            Style::CMaybe => !has_extra() && charset.chars(text).all(is_plain),
            _ => false,
        };
        let (open, close) = match self {
            _ if is_bare => return out.extend_from_slice(text),
            Style::Shell | Style::ShellAlways if !charset.chars(text).all(|(c, _)| is_printable(c)) => {
                return push_single_quoted(out, text);
            }
            Style::Shell | Style::ShellAlways | Style::ShellEscape | Style::ShellEscapeAlways => {
                let mut quoted = String::new();
                let _ = write_for_shell(&mut quoted, text, charset);
                return out.extend_from_slice(quoted.as_bytes());
            }
            Style::Locale | Style::CLocale if charset == Charset::Utf8 => ("\u{2018}", "\u{2019}"),
            Style::Locale => ("'", "'"),
            Style::C | Style::CMaybe | Style::CLocale => ("\"", "\""),
            Style::Literal | Style::Escape => ("", ""),
        };
        let also = if self == Style::CMaybe { &[] } else { also };
        out.extend_from_slice(open.as_bytes());
        push_escaped(out, text, charset, &|bytes| bytes == close.as_bytes() || also.contains(&bytes[0]));
        out.extend_from_slice(close.as_bytes());
    }
}

fn is_printable(c: Option<char>) -> bool {
    c.is_some_and(|c| Class::Print.contains(c))
}

/// `text` with a letter for each byte that cannot be seen but means nothing to a shell.
fn without_controls(text: &[u8]) -> Vec<u8> {
    text.iter().map(|&byte| if byte.is_ascii_graphic() || b" \t\n\r".contains(&byte) { byte } else { b'x' }).collect()
}

fn push_escaped(out: &mut Vec<u8>, text: &[u8], charset: Charset, is_special: &dyn Fn(&[u8]) -> bool) {
    for (c, bytes) in charset.chars(text) {
        if is_printable(c) {
            if c == Some('\\') || is_special(bytes) {
                out.push(b'\\');
            }
            out.extend_from_slice(bytes);
        } else {
            let mut escapes = String::new();
            let _ = bytes.iter().try_for_each(|&byte| write_c_escape(&mut escapes, byte));
            out.extend_from_slice(escapes.as_bytes());
        }
    }
}

/// Appends `text` with a question mark for each character that cannot be seen.
pub fn push_with_controls_hidden(out: &mut Vec<u8>, text: &[u8], charset: Charset) {
    for (c, bytes) in charset.chars(text) {
        out.extend_from_slice(if is_printable(c) { bytes } else { b"?" });
    }
}
