//! Files in `/etc` that hold one setting a line.

use crate::error::Error;
use crate::text::quote::name;

pub struct Line {
    pub number: usize,
    /// Without blanks at either end.
    pub text: Vec<u8>,
}

impl Line {
    /// Puts the file and the line's number before a message about it.
    pub fn blame(&self, path: &[u8], error: Error) -> Error {
        error.within(format_args!("{}:{}", name(path), self.number))
    }
}

/// The lines that are neither empty nor a comment. One that ends in a backslash goes on in the next.
pub fn lines(text: &[u8]) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut pending = Vec::new();
    for (index, piece) in text.split(|&byte| byte == b'\n').chain([&b""[..]]).enumerate() {
        if let Some(start) = piece.strip_suffix(b"\\") {
            pending.extend_from_slice(start);
            continue;
        }
        pending.extend_from_slice(piece);
        if !matches!(pending.trim_ascii(), [] | [b'#', ..]) {
            lines.push(Line { number: index + 1, text: pending.trim_ascii().to_vec() });
        }
        pending.clear();
    }
    lines
}

/// What comes before the first word that starts with `#`.
pub fn without_comment(line: &[u8]) -> &[u8] {
    let start = line.windows(2).position(|pair| pair[0].is_ascii_whitespace() && pair[1] == b'#');
    line[..start.unwrap_or(line.len())].trim_ascii_end()
}

/// Takes the first word off `text`, with the blanks around it. It is empty if there is none.
pub fn take_word<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let trimmed = text.trim_ascii_start();
    let (word, rest) = trimmed.split_at(trimmed.iter().position(u8::is_ascii_whitespace).unwrap_or(trimmed.len()));
    *text = rest.trim_ascii_start();
    word
}

pub fn words(text: &[u8]) -> Vec<&[u8]> {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect()
}

/// The parts of `text` between one `separator` and the next. Unlike `split`, this is compiled once.
pub fn fields(text: &[u8], separator: u8) -> Vec<&[u8]> {
    text.split(|&byte| byte == separator).collect()
}
