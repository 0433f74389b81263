//! `sort --debug`: points out doubtful keys, and underlines the parts of each line that were compared.

use std::ops::Range;

use super::key::{Key, LETTERS, Method};
use super::order::Order;
use crate::prelude::*;
use crate::text::printf::repeat;
use crate::text::utf8;
use crate::vector::mask::Lines;

pub fn annotate(order: &Order, sorted: &[u8], charset: Charset, out: &mut Output) -> Result<()> {
    for line in Lines::new(sorted, order.terminator) {
        let line = &sorted[line];
        let shown: Vec<u8> = line.iter().map(|&byte| if byte == b'\t' { b'>' } else { byte }).collect();
        out.write_line(&shown, b'\n')?;
        let columns = |part: Range<usize>| charset.chars(&shown[part]).map(|(c, _)| width(c)).sum();
        let keys = order.keys.iter().map(|key| order.significant_part(key, line));
        for part in keys.chain(order.compares_lines.then_some(0..line.len())) {
            let mut marks = Vec::new();
            repeat(&mut marks, b' ', columns(0..part.start));
            if part.is_empty() {
                marks.extend_from_slice(b"^ no match for key");
            }
            repeat(&mut marks, b'_', columns(part));
            out.write_line(&marks, b'\n')?;
        }
    }
    Ok(())
}

fn width(character: Option<char>) -> usize {
    character.map_or(1, |c| if c.is_control() { 0 } else { utf8::width(c) })
}

/// `global` holds the letters of the ordering options. Without `has_written_keys`, the one key is made from them.
pub fn warn(cx: &mut Context, order: &Order, global: &[u8], has_written_keys: bool) {
    cx.warn(error!("text ordering performed using simple byte comparison"));
    let mut has_told_of_point = false;
    if has_written_keys {
        for (index, key) in order.keys.iter().enumerate() {
            warn_of_key(cx, key, index + 1, order.separator);
        }
        let spanning = || order.keys.iter().filter(|key| spans_fields(key));
        let meaning = match order.separator {
            Some(b'.') if spanning().next().is_some() => "decimal point",
            Some(b'-') if spanning().next().is_some() => "minus sign",
            Some(b'+') if spanning().any(|key| key.method == Method::General) => "plus sign",
            _ => "",
        };
        if let (Some(separator), false) = (order.separator, meaning.is_empty()) {
            cx.warn(error!("field separator {} is treated as a {meaning} in numbers", value(&[separator])));
            has_told_of_point = separator == b'.';
        }
    }
    if !has_told_of_point && order.keys.iter().any(is_numeric) {
        let note = if order.separator == Some(b'.') { "" } else { "note " };
        cx.warn(error!("{note}numbers use '.' as a decimal point in this locale"));
    }
    if !order.keys.is_empty() {
        warn_of_unused(cx, order, global);
    }
}

fn is_numeric(key: &Key) -> bool {
    matches!(key.method, Method::Numeric | Method::General | Method::Human)
}

fn spans_fields(key: &Key) -> bool {
    is_numeric(key) && key.end.is_none_or(|end| key.start.field < end.field)
}

fn warn_of_key(cx: &mut Context, key: &Key, number: usize, separator: Option<u8>) {
    let Key { start, end, .. } = *key;
    if key.is_old_form {
        let last = end.map(|end| end.field.saturating_add(1));
        let [old_end, new_end] = [" -", ","].map(|mark| last.map_or(String::new(), |last| format!("{mark}{last}")));
        let (old, new) = (start.field, start.field.saturating_add(1));
        cx.warn(error!("obsolescent key '+{old}{old_end}' used; consider '-k {new}{new_end}' instead"));
    }
    let is_by_column = end.is_some_and(|end| end.field == 0 && end.offset > 0);
    let skips_by_itself = (is_numeric(key) || key.method == Method::Month) && start.offset == 0;
    let counts_blanks =
        !(start.skips_blanks || skips_by_itself) || end.is_some_and(|end| end.offset > 0 && !end.skips_blanks);
    if end.is_some_and(|end| end.field < start.field) {
        cx.warn(error!("key {number} has zero width and will be ignored"));
    } else if counts_blanks && separator.is_none() && !is_by_column {
        cx.warn(error!("leading blanks are significant in key {number}; consider also specifying 'b'"));
    }
    if spans_fields(key) {
        cx.warn(error!("key {number} is numeric and spans multiple fields"));
    }
}

fn warn_of_unused(cx: &mut Context, order: &Order, global: &[u8]) {
    let is_unused = |letter: &u8| global.contains(letter) && !order.keys.iter().any(|key| key.letters.contains(letter));
    let has_last_resort = is_unused(&b'r') && order.compares_lines;
    let letters = LETTERS.iter().map(|&(letter, _)| letter).filter(is_unused);
    let unused: String = letters.filter(|&letter| letter != b'r' || !has_last_resort).map(char::from).collect();
    match unused.len() {
        0 => {}
        1 => cx.warn(error!("option '-{unused}' is ignored")),
        _ => cx.warn(error!("options '-{unused}' are ignored")),
    }
    if has_last_resort {
        cx.warn(error!("option '-r' only applies to last-resort comparison"));
    }
}
