//! `column --json`.

use super::table::Table;
use crate::prelude::*;
use crate::text::printf::repeat;
use crate::text::push_fmt;

const INDENT: usize = 3;

pub fn print(table: &Table, name: &[u8], out: &mut Output) -> Result<()> {
    out.append(|out| {
        out.push(b'{');
        push_key(out, 1, name);
        out.push(b'[');
        push_line(out, 2, "{");
    })?;
    for (index, row) in table.rows.iter().enumerate() {
        let level = 2 * row.depth + 2;
        out.append(|out| {
            for (index, column) in table.columns.iter().enumerate() {
                repeat(out, b',', index.min(1));
                push_key(out, level + 1, column.name);
                if row.cell(column).is_empty() {
                    out.extend_from_slice(b"null")
                } else {
                    push_string(out, row.cell(column))
                }
            }
            let next = table.rows.get(index + 1).map(|next| next.depth);
            if next > Some(row.depth) {
                out.push(b',');
                push_line(out, level + 1, "\"children\": [");
                return push_line(out, level + 2, "{");
            }
            for depth in (next.unwrap_or(0)..row.depth).rev() {
                push_line(out, 2 * depth + 4, "}");
                push_line(out, 2 * depth + 3, "]");
            }
            push_line(out, 2 * next.unwrap_or(0) + 2, if next.is_some() { "},{" } else { "}" });
        })?;
    }
    out.write(b"\n   ]\n}\n")
}

fn push_line(out: &mut Vec<u8>, level: usize, text: &str) {
    out.push(b'\n');
    repeat(out, b' ', INDENT * level);
    out.extend_from_slice(text.as_bytes());
}

fn push_key(out: &mut Vec<u8>, level: usize, name: &[u8]) {
    push_line(out, level, "");
    push_string(out, &name.to_ascii_lowercase());
    out.extend_from_slice(b": ");
}

fn push_string(out: &mut Vec<u8>, text: &[u8]) {
    out.push(b'"');
    for &byte in text {
        match b"\"\\\x08\t\n\x0c\r".iter().position(|&known| known == byte) {
            Some(index) => out.extend_from_slice(&[b'\\', b"\"\\btnfr"[index]]),
            None if byte < b' ' => push_fmt(out, format_args!("\\u{byte:04x}")),
            None => out.push(byte),
        }
    }
    out.push(b'"');
}
