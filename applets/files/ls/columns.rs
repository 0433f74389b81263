//! Several names on a line: in columns, or with a separator.

use super::config::Format;
use super::entry::Entry;
use super::printer::Printer;
use crate::prelude::*;

const GAP: usize = 2;
const NARROWEST: usize = GAP + 1;

impl Printer<'_> {
    pub(super) fn fill_lines(
        &mut self,
        cx: &mut Context,
        entries: &[Entry],
        folder: &[u8],
        separator: u8,
    ) -> Result<()> {
        let mut position = 0;
        for (index, entry) in entries.iter().enumerate() {
            let width = self.width_of(entry);
            if index > 0 {
                let fits = self.config.width == 0 || position + width + GAP < self.config.width;
                self.line.extend([separator, if fits { b' ' } else { self.config.line_end }]);
                position = if fits { position + GAP } else { 0 };
            }
            self.entry(entry, folder, position);
            self.send(cx)?;
            position += width;
        }
        self.end_line(cx)
    }

    pub(super) fn fill_columns(&mut self, cx: &mut Context, entries: &[Entry], folder: &[u8]) -> Result<()> {
        let widths: Vec<usize> = entries.iter().map(|entry| self.width_of(entry)).collect();
        let (limit, is_down) = (self.config.width, self.config.format == Format::Down);
        let most = limit.div_ceil(NARROWEST).min(entries.len());
        let columns = (2..=most).rev().find_map(|count| layout(&widths, count, is_down, limit)).unwrap_or(vec![0]);
        let rows = entries.len().div_ceil(columns.len());
        for row in 0..rows {
            let (mut reached, mut start) = (0, 0);
            for (column, width) in columns.iter().enumerate() {
                let index = if is_down { column * rows + row } else { row * columns.len() + column };
                let Some(entry) = entries.get(index) else { break };
                self.move_right(reached, start);
                self.entry(entry, folder, start);
                (reached, start) = (start + widths[index], start + width);
            }
            self.end_line(cx)?;
        }
        Ok(())
    }

    fn move_right(&mut self, mut from: usize, to: usize) {
        let tab = self.config.tab_size;
        while from < to {
            let takes_tab = tab > 0 && to / tab > (from + 1) / tab;
            self.line.push(if takes_tab { b'\t' } else { b' ' });
            from += if takes_tab { tab - from % tab } else { 1 };
        }
    }
}

/// The width of each of `count` columns with its gap, if they fit in a line.
fn layout(widths: &[usize], count: usize, is_down: bool, limit: usize) -> Option<Vec<usize>> {
    let rows = widths.len().div_ceil(count);
    let (mut columns, mut total) = (vec![NARROWEST; count], NARROWEST * count);
    for (index, width) in widths.iter().enumerate() {
        let column = if is_down { index / rows } else { index % count };
        let needed = width + if column + 1 == count { 0 } else { GAP };
        if needed > columns[column] {
            total += needed - columns[column];
            columns[column] = needed;
            if total >= limit {
                return None;
            }
        }
    }
    Some(columns)
}
