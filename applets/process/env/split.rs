//! The quoting language of `env -S`.

use crate::prelude::*;

pub fn split<'v>(text: &[u8], var: &mut dyn FnMut(&[u8]) -> Option<&'v [u8]>) -> Result<Vec<Vec<u8>>> {
    let mut words = Vec::new();
    let mut word: Option<Vec<u8>> = None;
    let mut quote: Option<u8> = None;
    let mut rest = text;
    while let [byte, tail @ ..] = rest {
        let at = text.len() - rest.len();
        let fault = |error: Error| Err(error.at(text, at..at + 1));
        rest = tail;
        match (*byte, quote) {
            (b'\'' | b'"', None) => (quote, _) = (Some(*byte), word.get_or_insert_default()),
            _ if Some(*byte) == quote => quote = None,
            (b' ' | b'\t'..=b'\r', None) => words.extend(word.take()),
            (b'#', None) if word.is_none() => break,
            (b'\\', _) if quote != Some(b'\'') || matches!(tail, [b'\\' | b'\'', ..]) => {
                let [letter, tail @ ..] = tail else {
                    return fault(error!("invalid backslash at end of string in -S"));
                };
                rest = tail;
                match (*letter, quote) {
                    (b'_', None) => words.extend(word.take()),
                    (b'c', None) => break,
                    (b'c', _) => return fault(error!("'\\c' must not appear in double-quoted -S string")),
                    _ => match escaped(*letter) {
                        Some(meant) => word.get_or_insert_default().push(meant),
                        None => return fault(error!("invalid sequence '\\{}' in -S", visible(&[*letter]))),
                    },
                }
            }
            (b'$', None | Some(b'"')) => {
                let Some((name, tail)) = variable(tail) else {
                    return fault(error!(
                        "only ${{VARNAME}} expansion is supported, error at: {}",
                        visible(&text[at..])
                    ));
                };
                rest = tail;
                if let Some(value) = var(name) {
                    word.get_or_insert_default().extend_from_slice(value);
                }
            }
            _ => word.get_or_insert_default().push(*byte),
        }
    }
    if quote.is_some() {
        fail!("no terminating quote in -S string");
    }
    words.extend(word);
    Ok(words)
}

fn escaped(letter: u8) -> Option<u8> {
    b"fnrtv_\"#$'\\".iter().position(|&known| known == letter).map(|index| b"\x0c\n\r\t\x0b \"#$'\\"[index])
}

/// The name in the `{NAME}` that starts `text`, and what follows.
fn variable(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, rest) = crate::text::split_once(text.strip_prefix(b"{")?, b'}')?;
    let is_name =
        !name.first()?.is_ascii_digit() && name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    is_name.then_some((name, rest))
}
