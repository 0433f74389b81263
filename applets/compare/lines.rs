//! A text in memory, with an index of its lines.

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
    pub fn span(&self, lines: std::ops::Range<usize>) -> &[u8] {
        &self.bytes[self.starts[lines.start]..self.starts[lines.end]]
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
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
