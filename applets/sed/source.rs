//! The text of a script, joined from each `-e` and `-f`, and how an error names a place in it.

use std::ops::Range;

use crate::prelude::*;
use crate::text::BOM;

/// A range of [`Source::text`].
pub type Span = Range<usize>;

#[derive(Default)]
pub struct Source {
    /// The pieces, each followed by a newline.
    pub text: Vec<u8>,
    pieces: Vec<Piece>,
}

struct Piece {
    span: Span,
    /// `None` for an expression.
    file: Option<Vec<u8>>,
}

impl Source {
    pub fn add_expression(&mut self, text: &[u8]) {
        self.add(text, None);
    }

    /// A file as Windows saves it reads like the clean one.
    pub fn add_file(&mut self, path: &[u8], text: &[u8]) {
        let text = text.strip_prefix(BOM).unwrap_or(text);
        let lines = || text.split_inclusive(|&byte| byte == b'\n');
        let is_crlf = lines().all(|line| line.ends_with(b"\r\n") || !line.ends_with(b"\n"));
        let mut clean = Vec::with_capacity(text.len());
        for line in lines() {
            match line.strip_suffix(b"\r\n").filter(|_| is_crlf) {
                Some(line) => clean.extend(line.iter().chain(b"\n")),
                None => clean.extend_from_slice(line),
            }
        }
        self.add(&clean, Some(path.to_vec()));
    }

    fn add(&mut self, text: &[u8], file: Option<Vec<u8>>) {
        self.pieces.push(Piece { span: self.text.len()..self.text.len() + text.len(), file });
        self.text.extend_from_slice(text);
        self.text.push(b'\n');
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    pub fn pieces(&self) -> impl Iterator<Item = Span> {
        self.pieces.iter().map(|piece| piece.span.clone())
    }

    /// Blames `span`. The first line counts how much of its piece was read, up to `read_to` if that is known.
    #[cold]
    pub fn blame(&self, error: Error, span: Span, read_to: Option<usize>) -> Error {
        let index = self.pieces.iter().rposition(|piece| piece.span.start <= span.start).unwrap_or(0);
        let Piece { span: piece, file } = &self.pieces[index];
        let error = match file {
            Some(path) => {
                let before = &self.text[piece.start..read_to.unwrap_or(span.start)];
                error.within(format_args!(
                    "file {} line {}",
                    visible(path),
                    memchr::memchr_iter(b'\n', before).count() + 1
                ))
            }
            None => {
                let number = self.pieces[..=index].iter().filter(|piece| piece.file.is_none()).count();
                error.within(format_args!(
                    "-e expression #{number}, char {}",
                    read_to.map_or(0, |end| end - piece.start)
                ))
            }
        };
        error.at(&self.text, span)
    }
}
