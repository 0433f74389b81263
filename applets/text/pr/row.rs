//! Printing one row of a page: its margin, numbers, columns and separators.

use super::Cells;
use super::settings::{Arrangement, Controls, Field, Settings, TAB};

const BACKSPACE: u8 = 8;

pub struct Row<'a> {
    settings: &'a Settings<'a>,
    columns: usize,
    out: &'a mut Vec<u8>,
    position: usize,
    /// Spaces that are held back, since they may become tabs or turn out to end the line.
    spaces: usize,
}

impl<'a> Row<'a> {
    pub fn new(settings: &'a Settings, columns: usize, out: &'a mut Vec<u8>) -> Row<'a> {
        Row { settings, columns, out, position: 0, spaces: 0 }
    }

    pub fn print_margin(&mut self) {
        self.pad_to(self.settings.margin);
        self.flush_spaces();
    }

    pub fn print(&mut self, cells: &Cells) {
        let settings = self.settings;
        let (width, is_merged) = (settings.column_width(self.columns), settings.arrangement == Arrangement::Merged);
        let shared_numbers = if is_merged { settings.number_width() } else { 0 };
        self.print_margin();
        if is_merged && let Some((number, _)) = cells.iter().flatten().next() {
            self.print_number(*number);
        }
        for (index, cell) in cells.iter().enumerate() {
            if index > 0 {
                let step = width + settings.separator.len();
                if settings.aligns && (cell.is_some() || settings.aligns_empty) {
                    self.pad_to(settings.margin + shared_numbers + index * step - settings.separator.len());
                }
                self.print_separator();
            }
            let Some((number, line)) = cell else { continue };
            if !is_merged {
                self.print_number(*number);
            }
            let start = if is_merged || !settings.truncates { 0 } else { settings.number_width() };
            self.print_text(line, start, if settings.truncates { width } else { usize::MAX });
        }
        self.out.push(b'\n');
    }

    fn print_number(&mut self, number: i64) {
        let Some(Field { byte, width }) = self.settings.numbers else { return };
        let digits = number.to_string();
        let digits = &digits.as_bytes()[digits.len().saturating_sub(width)..];
        (digits.len()..width).for_each(|_| self.put(b' '));
        digits.iter().for_each(|&digit| self.put(digit));
        if byte == b'\t' && self.columns > 1 {
            (width..self.settings.number_width()).for_each(|_| self.put(b' '));
        } else {
            self.put(byte);
            if byte == b'\t' {
                self.position = self.settings.output_tabs.unwrap_or(TAB).next_stop(self.position);
            }
        }
    }

    /// `column` counts from the start of the text's own column, which stops at `limit`.
    fn print_text(&mut self, line: &[u8], mut column: usize, limit: usize) {
        let settings = self.settings;
        if (settings.input_tabs.is_none() && settings.output_tabs.is_none())
            && (settings.controls, limit) == (Controls::Raw, usize::MAX)
            && !line.contains(&BACKSPACE)
        {
            return self.out.extend_from_slice(line);
        }
        let mut shown = Vec::new();
        for &byte in line {
            shown.clear();
            let tabs = settings.input_tabs.filter(|tabs| tabs.byte == byte).or((byte == b'\t').then_some(TAB));
            let next = match (tabs, settings.controls) {
                (Some(tabs), _) if settings.input_tabs.is_some() => {
                    shown.resize(tabs.next_stop(column) - column, b' ');
                    tabs.next_stop(column)
                }
                (None, Controls::Carets) if byte.is_ascii_control() => {
                    shown.extend([b'^', byte ^ 0x40]);
                    column + 2
                }
                (None, Controls::Carets | Controls::Octal) if !is_printable(byte) => {
                    shown.extend(format!("\\{byte:03o}").bytes());
                    column + 4
                }
                _ if byte == BACKSPACE && column == 0 => continue,
                _ => {
                    shown.push(byte);
                    tabs.map_or_else(|| advance(column, byte), |tabs| tabs.next_stop(column))
                }
            };
            if next > limit {
                return;
            }
            column = next;
            shown.iter().for_each(|&byte| self.put(byte));
        }
    }

    fn print_separator(&mut self) {
        for &byte in self.settings.separator {
            if byte == b' ' {
                self.spaces += 1;
            } else {
                self.flush_spaces();
                self.out.push(byte);
                self.position += 1;
            }
        }
        self.flush_spaces();
    }

    fn put(&mut self, byte: u8) {
        if byte == b' ' && self.settings.output_tabs.is_some() {
            self.spaces += 1;
            return;
        }
        self.flush_spaces();
        self.out.push(byte);
        self.position = advance(self.position, byte);
    }

    fn pad_to(&mut self, position: usize) {
        self.spaces = position.saturating_sub(self.position);
    }

    fn flush_spaces(&mut self) {
        let goal = self.position + std::mem::take(&mut self.spaces);
        while let Some(tabs) = self.settings.output_tabs
            && goal - self.position > 1
            && tabs.next_stop(self.position) <= goal
        {
            self.out.push(tabs.byte);
            self.position = tabs.next_stop(self.position);
        }
        self.out.resize(self.out.len() + goal - self.position, b' ');
        self.position = goal;
    }
}

fn is_printable(byte: u8) -> bool {
    matches!(byte, b' '..=b'~')
}

/// Only ASCII takes room, as in GNU's `pr`.
fn advance(position: usize, byte: u8) -> usize {
    if byte == BACKSPACE { position.saturating_sub(1) } else { position + usize::from(is_printable(byte)) }
}
