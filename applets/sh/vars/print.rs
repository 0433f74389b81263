//! Variables and values as text that the shell reads back.

use super::{Attributes, Value, Variable};
use crate::applets::sh::syntax::print::single_quoted;
use crate::text::utf8::Class;
use crate::text::{Charset, escape};

fn ansi_c_quoted(text: &[u8], charset: Charset) -> Option<Vec<u8>> {
    charset.chars(text).any(|(c, _)| !c.is_some_and(|c| Class::Print.contains(c))).then(|| {
        let mut quoted = Vec::new();
        escape::push_ansi_c_quoted(&mut quoted, text, charset);
        quoted
    })
}

/// Whether the shell would take `text` for anything but one plain word.
fn has_syntax(text: &[u8]) -> bool {
    let is_active_tilde = |pair: &[u8]| matches!(pair, [b'=' | b':', b'~']);
    matches!(text, [] | [b'#' | b'~', ..])
        || text.iter().any(|byte| b" \t\n'\"\\|&;()<>!{}*[?]^$`".contains(byte))
        || text.windows(2).any(is_active_tilde)
}

/// As `declare -p` prints a value.
pub fn double_quoted(text: &[u8], charset: Charset) -> Vec<u8> {
    ansi_c_quoted(text, charset).unwrap_or_else(|| {
        let mut quoted = vec![b'"'];
        for &byte in text {
            if b"\"$\\`".contains(&byte) {
                quoted.push(b'\\');
            }
            quoted.push(byte);
        }
        quoted.push(b'"');
        quoted
    })
}

/// `${name@Q}`
pub fn quoted_for_reuse(text: &[u8], charset: Charset) -> Vec<u8> {
    ansi_c_quoted(text, charset).unwrap_or_else(|| single_quoted(text))
}

/// As a trace prints a word.
pub fn quoted_if_needed(text: &[u8], charset: Charset) -> Vec<u8> {
    if has_syntax(text) { single_quoted(text) } else { ansi_c_quoted(text, charset).unwrap_or_else(|| text.to_vec()) }
}

impl Value {
    /// Each key and value of an array, quoted.
    pub fn quoted_pairs(&self, charset: Charset) -> Vec<[Vec<u8>; 2]> {
        let quote_key = |key: Vec<u8>| match has_syntax(&key) || key == b"@" {
            true => double_quoted(&key, charset),
            false => ansi_c_quoted(&key, charset).unwrap_or(key),
        };
        self.keys()
            .into_iter()
            .zip(self.values())
            .map(|(key, value)| [quote_key(key), double_quoted(value, charset)])
            .collect()
    }

    /// An array with its parentheses.
    pub fn literal(&self, charset: Charset) -> Vec<u8> {
        let mut text = vec![b'('];
        for [key, value] in self.quoted_pairs(charset) {
            text.extend([&b"["[..], &key, b"]=", &value, b" "].concat());
        }
        if matches!(self, Value::Indexed(elements) if !elements.is_empty()) {
            text.pop();
        }
        text.push(b')');
        text
    }
}

impl Variable {
    /// `name=value`, or the bare name if it is unset.
    pub fn assignment(&self, name: &[u8], charset: Charset, quote: fn(&[u8], Charset) -> Vec<u8>) -> Vec<u8> {
        match &self.value {
            Value::Unset => name.to_vec(),
            Value::Scalar(text) => [name, b"=", &quote(text, charset)].concat(),
            array => [name, b"=", &array.literal(charset)].concat(),
        }
    }

    /// A line of `set`.
    pub fn listing(&self, name: &[u8], charset: Charset) -> Vec<u8> {
        self.assignment(name, charset, |text, charset| match text {
            [] => Vec::new(),
            _ => ansi_c_quoted(text, charset).unwrap_or_else(|| quoted_if_needed(text, charset)),
        })
    }
}

impl Attributes {
    /// A `declare` command that gives these attributes to `operand`.
    pub fn declaration(self, operand: &[u8]) -> Vec<u8> {
        let letters = self.letters();
        [&b"declare -"[..], if letters.is_empty() { &b"-"[..] } else { &letters }, b" ", operand].concat()
    }
}
