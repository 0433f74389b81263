//! A text in memory with an index of its lines, and how patches name lines.

use std::ops::Range;

/// Follows a last line that lacks its newline, in a patch.
pub const NO_NEWLINE: &[u8] = b"\n\\ No newline at end of file\n";

pub struct Lines {
    bytes: Vec<u8>,
    /// Where each line starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl Lines {
    pub fn new(bytes: Vec<u8>) -> Lines {
        let mut starts = vec![0];
        starts.extend(memchr::memchr_iter(b'\n', &bytes).map(|at| at + 1));
        if starts.last() != Some(&bytes.len()) {
            starts.push(bytes.len());
        }
        Lines { bytes, starts }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// With its newline, if it has one.
    #[inline(always)]
    pub fn line(&self, index: usize) -> &[u8] {
        self.span(index..index + 1)
    }

    #[inline(always)]
    pub fn span(&self, lines: Range<usize>) -> &[u8] {
        &self.bytes[self.starts[lines.start]..self.starts[lines.end]]
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

pub fn without_newline(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").unwrap_or(line)
}

/// Turns each CRLF into a newline.
pub fn strip_carriage_returns(bytes: &mut Vec<u8>) {
    let mut kept = 0;
    for at in 0..bytes.len() {
        bytes[kept] = bytes[at];
        kept += usize::from(!bytes[at..].starts_with(b"\r\n"));
    }
    bytes.truncate(kept);
}

/// The first and last line. An empty range is named by the line before it.
pub fn numbers(range: &Range<usize>, separator: char) -> String {
    if range.len() > 1 { format!("{}{separator}{}", range.start + 1, range.end) } else { format!("{}", range.end) }
}

pub fn unified_heading(old: &Range<usize>, new: &Range<usize>) -> String {
    let place = |range: &Range<usize>| match range.len() {
        0 => format!("{},0", range.start),
        1 => format!("{}", range.end),
        count => format!("{},{count}", range.start + 1),
    };
    format!("@@ -{} +{} @@", place(old), place(new))
}
