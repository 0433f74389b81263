//! The layout: pieces of the command on the left, indented by depth, and their meanings on the right.

use std::fmt::{self, Write};

use crate::text::Charset;
use crate::text::quote::visible;

/// A longer piece has its meaning on the next line.
const WIDEST_PIECE: usize = 34;
const LONGEST_PIECE: usize = 100;
const INDENT: usize = 2;

#[derive(Default)]
pub struct Outline {
    rows: Vec<(String, String)>,
    depth: usize,
}

impl Outline {
    #[inline(never)]
    pub fn add(&mut self, piece: &[u8], meaning: fmt::Arguments) {
        let shown = &piece[..Charset::Utf8.offset(piece, LONGEST_PIECE)];
        let ellipsis = if shown.len() < piece.len() { "..." } else { "" };
        let left = format!("{:1$}{2}{ellipsis}", "", self.depth * INDENT, visible(shown));
        self.rows.push((left, visible(fmt::format(meaning).as_bytes()).to_string()));
    }

    pub fn say(&mut self, piece: &[u8], meaning: &str) {
        self.add(piece, format_args!("{meaning}"));
    }

    /// Puts the rows that `add_rows` adds one level below the last.
    pub fn nest(&mut self, add_rows: &mut dyn FnMut(&mut Outline)) {
        self.depth += 1;
        add_rows(self);
        self.depth -= 1;
    }

    pub fn render(&self) -> String {
        let width_of = |piece: &str| Charset::Utf8.width(piece.as_bytes());
        let widths = self.rows.iter().map(|(piece, _)| width_of(piece));
        let column = widths.filter(|&width| width <= WIDEST_PIECE).max().unwrap_or(0) + INDENT;
        let mut text = String::new();
        for (piece, meaning) in &self.rows {
            let _ = match column.saturating_sub(width_of(piece)) {
                _ if meaning.is_empty() => writeln!(text, "{piece}"),
                ..INDENT => writeln!(text, "{piece}\n{:column$}{meaning}", ""),
                gap => writeln!(text, "{piece}{:gap$}{meaning}", ""),
            };
        }
        text
    }
}
