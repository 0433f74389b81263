//! What comes before a name: inode and blocks, and the columns of `-l`.

use std::cell::OnceCell;

use super::super::describe;
use super::config::{Config, Format};
use super::entry::Entry;
use crate::accounts::Accounts;
use crate::mode;
use crate::sys::Timestamp;
use crate::sys::fs::Metadata;
use crate::text::printf::repeat;
use crate::text::push_fmt;
use crate::time::Zone;

/// Half of an average year.
const RECENT_SECONDS: i64 = 31_556_952 / 2;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Column {
    Inode,
    Blocks,
    Mode,
    Links,
    Owner,
    Group,
    Context,
    Size,
}

#[derive(PartialEq, Eq)]
enum Align {
    Left,
    Right,
}

#[derive(Default)]
pub struct Table<'a> {
    /// Each with its width.
    columns: Vec<(Column, usize)>,
    /// The widths of the two numbers of a device.
    device_widths: [usize; 2],
    accounts: Accounts,
    tz: Option<&'a [u8]>,
    zone: OnceCell<Zone>,
    now: Timestamp,
    cell: Vec<u8>,
}

impl<'a> Table<'a> {
    pub fn new(tz: Option<&'a [u8]>) -> Table<'a> {
        Table { tz, ..Table::default() }
    }

    pub fn measure(&mut self, config: &Config, entries: &[Entry]) {
        let (shows, is_long) = (&config.shows, config.format == Format::Long);
        let wanted = [
            (Column::Inode, shows.inode),
            (Column::Blocks, shows.blocks),
            (Column::Mode, is_long),
            (Column::Links, is_long),
            (Column::Owner, is_long && shows.owner),
            (Column::Group, is_long && shows.group),
            (Column::Owner, is_long && shows.author),
            (Column::Context, shows.context),
            (Column::Size, is_long),
        ];
        self.device_widths = [0; 2];
        for device in
            entries.iter().filter_map(|entry| entry.metadata.as_ref()).filter(|file| describe::is_device(file))
        {
            let widths = describe::device_parts(device.special_device).map(|part| part.max(1).ilog10() as usize + 1);
            self.device_widths = [0, 1].map(|part| self.device_widths[part].max(widths[part]));
        }
        self.columns.clear();
        for (column, _) in wanted.into_iter().filter(|&(_, is_shown)| is_shown) {
            let widths = entries.iter().map(|entry| self.fill_cell(config, entry, column).0);
            let width = if config.format == Format::Commas { 0 } else { widths.max().unwrap_or(0) };
            self.columns.push((column, width));
        }
    }

    /// Each cell has a space after it.
    pub fn push_cells(&mut self, config: &Config, entry: &Entry, line: &mut Vec<u8>) {
        for index in 0..self.columns.len() {
            let (column, width) = self.columns[index];
            let (used, align) = self.fill_cell(config, entry, column);
            let padding = width.saturating_sub(used);
            repeat(line, b' ', if align == Align::Right { padding } else { 0 });
            line.extend_from_slice(&self.cell);
            repeat(line, b' ', if align == Align::Left { padding + 1 } else { 1 });
        }
        if config.format == Format::Long {
            self.push_time(config, entry.time, line);
            line.push(b' ');
        }
    }

    /// Gives the cell's width.
    fn fill_cell(&mut self, config: &Config, entry: &Entry, column: Column) -> (usize, Align) {
        self.cell.clear();
        let is_long = config.format == Format::Long;
        match (column, &entry.metadata) {
            (Column::Mode, _) => self.fill_mode(entry),
            (Column::Context, _) => self.cell.extend_from_slice(entry.context.as_deref().unwrap_or(b"?")),
            (_, None) => self.cell.push(b'?'),
            (Column::Inode, Some(file)) => self.fill_number(file.id.inode),
            (Column::Blocks, Some(file)) => config.block_unit.push(&mut self.cell, u128::from(file.blocks) * 512),
            (Column::Links, Some(file)) => self.fill_number(file.links),
            (Column::Size, Some(file)) if describe::is_device(file) => self.fill_device(file),
            (Column::Size, Some(file)) => config.size_unit.push(&mut self.cell, file.size.into()),
            (Column::Owner | Column::Group, Some(file)) => {
                let name = match column {
                    _ if config.shows.ids_as_numbers => None,
                    Column::Owner => self.accounts.user_name(file.uid),
                    _ => self.accounts.group_name(file.gid),
                };
                let Some(name) = name else {
                    self.fill_number(if column == Column::Owner { file.uid } else { file.gid }.into());
                    return (self.cell.len(), Align::Right);
                };
                self.cell.extend_from_slice(name);
                return (config.charset.width(name), Align::Left);
            }
        }
        let is_text = is_long && matches!(column, Column::Mode | Column::Owner | Column::Group | Column::Context);
        (self.cell.len(), if is_text { Align::Left } else { Align::Right })
    }

    fn fill_number(&mut self, number: u64) {
        self.cell.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }

    fn fill_mode(&mut self, entry: &Entry) {
        match &entry.metadata {
            Some(file) => self.cell.extend_from_slice(&mode::letters(file.mode)),
            None => {
                self.cell.push(match describe::kind_letter(entry.kind) {
                    b'f' => b'-',
                    b'U' => b'?',
                    letter => letter,
                });
                self.cell.extend_from_slice(b"?????????");
            }
        }
        if entry.has_access_list || entry.context.is_some() {
            self.cell.push(if entry.has_access_list { b'+' } else { b'.' });
        }
    }

    fn fill_device(&mut self, device: &Metadata) {
        let ([major, minor], [major_width, minor_width]) =
            (describe::device_parts(device.special_device), self.device_widths);
        push_fmt(&mut self.cell, format_args!("{major:major_width$}, {minor:minor_width$}"));
    }

    fn push_time(&mut self, config: &Config, time: Option<Timestamp>, line: &mut Vec<u8>) {
        let zone = self.zone.get_or_init(|| Zone::new(self.tz));
        let Some(time) = time else {
            self.cell.clear();
            zone.format(&mut self.cell, config.time_formats[0], Timestamp::default());
            repeat(line, b' ', config.charset.width(&self.cell).saturating_sub(1));
            return line.push(b'?');
        };
        // The file may be newer than the last look at the clock.
        if time > self.now || self.now == Timestamp::default() {
            self.now = Timestamp::now();
        }
        let is_recent = time <= self.now && time.seconds > self.now.seconds - RECENT_SECONDS;
        zone.format(line, config.time_formats[usize::from(is_recent)], time);
    }
}
