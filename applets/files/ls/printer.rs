//! Writing a listing: titles, and names with their quotes, colours and marks.

use std::borrow::Cow;

use super::colors::Colors;
use super::config::{Config, Format, Marks};
use super::entry::Entry;
use super::long::Table;
use crate::mode;
use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::fs::{FileKind, Follow};
use crate::sys::machine;
use crate::text::quoting::{self, Style};
use crate::text::{path, push_fmt};

pub struct Printer<'a> {
    pub(super) config: &'a Config<'a>,
    /// What is not yet sent.
    pub(super) line: Vec<u8>,
    pub(super) table: Table<'a>,
    /// Some names have quotes, so the others get a space to line up with them.
    pads_bare_names: bool,
    has_used_color: bool,
    sent: usize,
    /// For `--dired`: where each name and each title starts and ends.
    offsets: [Vec<usize>; 2],
}

/// `name` in the style that was asked for. The bytes in `also` are special too.
pub fn quote<'n>(config: &Config, name: &'n [u8], also: &[u8]) -> Cow<'n, [u8]> {
    if config.quoting == Style::Literal && !config.hides_controls {
        return Cow::Borrowed(name);
    }
    let mut quoted = Vec::new();
    config.quoting.push(&mut quoted, name, config.charset, also);
    if config.hides_controls {
        let raw = std::mem::take(&mut quoted);
        quoting::push_with_controls_hidden(&mut quoted, &raw, config.charset);
    }
    Cow::Owned(quoted)
}

fn has_quotes(name: &[u8], shown: &[u8]) -> bool {
    shown.len() > name.len() && matches!(shown, [b'\'' | b'"', ..])
}

impl<'a> Printer<'a> {
    pub fn new<'h: 'a>(cx: &Context<'h>, config: &'a Config<'a>) -> Printer<'a> {
        let table = Table::new(cx.var("TZ"));
        Printer {
            config,
            line: Vec::new(),
            table,
            pads_bare_names: false,
            has_used_color: false,
            sent: 0,
            offsets: Default::default(),
        }
    }

    pub(super) fn end_line(&mut self, cx: &mut Context) -> Result<()> {
        self.line.push(self.config.line_end);
        self.send(cx)
    }

    pub(super) fn send(&mut self, cx: &mut Context) -> Result<()> {
        self.sent += self.line.len();
        cx.out.write(&self.line)?;
        self.line.clear();
        Ok(())
    }

    pub(super) fn indent(&mut self) {
        if self.config.dired {
            self.line.extend_from_slice(b"  ");
        }
    }

    pub fn title(&mut self, cx: &mut Context, folder: &[u8]) -> Result<()> {
        if self.sent > 0 {
            self.line.push(b'\n');
        }
        self.indent();
        let span = self.push_linked(&quote(self.config, folder, b":"), b"", folder);
        self.offsets[1].extend(span.iter().filter(|_| self.config.dired));
        self.line.extend_from_slice(b":\n");
        self.send(cx)
    }

    pub fn total(&mut self, cx: &mut Context, entries: &[Entry]) -> Result<()> {
        if self.config.format != Format::Long && !self.config.shows.blocks {
            return Ok(());
        }
        let blocks: u128 =
            entries.iter().filter_map(|entry| entry.metadata.as_ref()).map(|file| u128::from(file.blocks)).sum();
        self.indent();
        self.line.extend_from_slice(b"total ");
        self.config.block_unit.push(&mut self.line, blocks * 512);
        self.end_line(cx)
    }

    /// Finds the widths that `entries` need.
    pub fn measure(&mut self, entries: &[Entry]) {
        let config = self.config;
        let lines_up = config.format == Format::Long
            || (matches!(config.format, Format::Down | Format::Across) && config.width > 0);
        self.pads_bare_names = lines_up
            && matches!(config.quoting, Style::Shell | Style::ShellEscape | Style::CMaybe)
            && entries.iter().any(|entry| has_quotes(&entry.name, &self.quote(&entry.name)));
        self.table.measure(config, entries);
    }

    /// `folder` is where they are.
    pub fn entries(&mut self, cx: &mut Context, entries: &[Entry], folder: &[u8]) -> Result<()> {
        match self.config.format {
            _ if entries.is_empty() => Ok(()),
            Format::Long | Format::Lines => entries.iter().try_for_each(|entry| {
                self.entry(entry, folder, 0);
                self.end_line(cx)
            }),
            Format::Commas => self.fill_lines(cx, entries, folder, b','),
            Format::Down | Format::Across if self.config.width == 0 => self.fill_lines(cx, entries, folder, b' '),
            Format::Down | Format::Across => self.fill_columns(cx, entries, folder),
        }
    }

    fn quote<'n>(&self, name: &'n [u8]) -> Cow<'n, [u8]> {
        let also: &[u8] = match self.config.marks {
            Marks::None | Marks::Slash => b" ",
            Marks::FileType => b" *=>@|",
            Marks::Classify => b" =>@|",
        };
        quote(self.config, name, &also[usize::from(self.config.quoting != Style::Escape)..])
    }

    /// The columns that [`Printer::entry`] takes.
    pub(super) fn width_of(&mut self, entry: &Entry) -> usize {
        let (shown, mut prefix) = (self.quote(&entry.name), Vec::new());
        self.table.push_cells(self.config, entry, &mut prefix);
        let is_padded = self.pads_bare_names && !has_quotes(&entry.name, &shown);
        let width = match self.config.charset {
            Charset::Bytes => shown.iter().filter(|byte| (b' '..=b'~').contains(byte)).count(),
            charset => charset.width(&shown),
        };
        prefix.len() + usize::from(is_padded) + width + usize::from(self.mark(entry).is_some())
    }

    /// Adds all that is shown of `entry`, which starts at `column`.
    pub(super) fn entry(&mut self, entry: &Entry, folder: &[u8], column: usize) {
        let colors = self.config.colors.as_ref();
        if let Some(normal) = colors.filter(|colors| colors.has("no")) {
            self.push_code(normal, normal.get("no"));
        }
        let start = self.line.len();
        self.indent();
        self.table.push_cells(self.config, entry, &mut self.line);
        let shown = self.quote(&entry.name);
        let padding: &[u8] = if self.pads_bare_names && !has_quotes(&entry.name, &shown) { b" " } else { b"" };
        let column = column + self.line.len() - start;
        self.line.extend_from_slice(padding);
        let place = (folder, &entry.name[..]);
        let span = self.push_name(&shown, colors.and_then(|colors| entry.color(colors)), place, column);
        self.offsets[0].extend(span.iter().filter(|_| self.config.dired));
        let Some(link) = &entry.link else { return self.line.extend(self.mark(entry)) };
        self.line.extend_from_slice(b" -> ");
        let color = colors.and_then(|colors| entry.target_color(colors, link));
        self.push_name(&self.quote(link), color, place, column + shown.len() + " -> ".len());
        self.line.extend(entry.target.as_ref().and_then(|target| self.mark_for(target.kind(), target.mode)));
    }

    fn mark(&self, entry: &Entry) -> Option<u8> {
        self.mark_for(entry.kind, entry.metadata.as_ref().map_or(0, |file| file.mode))
    }

    fn mark_for(&self, kind: FileKind, mode: u32) -> Option<u8> {
        let (mark, least) = match kind {
            FileKind::Directory => (b'/', Marks::Slash),
            FileKind::Symlink => (b'@', Marks::FileType),
            FileKind::Fifo => (b'|', Marks::FileType),
            FileKind::Socket => (b'=', Marks::FileType),
            FileKind::Regular if mode & mode::EXECUTE != 0 => (b'*', Marks::Classify),
            _ => return None,
        };
        (self.config.marks >= least).then_some(mark)
    }

    /// Gives the offsets of the name in the whole output.
    fn push_name(
        &mut self,
        shown: &[u8],
        code: Option<&[u8]>,
        (folder, name): (&[u8], &[u8]),
        column: usize,
    ) -> [usize; 2] {
        let Some(colors) = self.config.colors.as_ref().filter(|colors| code.is_some() || colors.has("no")) else {
            return self.push_linked(shown, folder, name);
        };
        if code.is_some() && colors.has("no") {
            self.push_code(colors, None);
        }
        if code.is_some() {
            self.push_code(colors, code);
        }
        let span = self.push_linked(shown, folder, name);
        self.reset_color(colors);
        let width = self.config.width;
        // A background colour would otherwise fill the rest of a line that the name wraps onto.
        if width > 0 && column / width != (column + shown.len().max(1) - 1) / width {
            self.line.extend_from_slice(colors.get("cl").unwrap_or_default());
        }
        span
    }

    fn push_code(&mut self, colors: &Colors, code: Option<&[u8]>) {
        if !std::mem::replace(&mut self.has_used_color, true) {
            self.reset_color(colors);
        }
        [colors.get("lc"), code, colors.get("rc")]
            .into_iter()
            .flatten()
            .for_each(|part| self.line.extend_from_slice(part));
    }

    fn reset_color(&mut self, colors: &Colors) {
        match colors.get("ec") {
            Some(end) => self.line.extend_from_slice(end),
            None => self.push_code(colors, colors.get("rs")),
        }
    }

    fn push_linked(&mut self, shown: &[u8], folder: &[u8], name: &[u8]) -> [usize; 2] {
        let absolute = || resolve::canonical(&path::join(folder, name), MustExist::None, Follow::Target).ok();
        let target = if self.config.hyperlinks { absolute() } else { None };
        if let Some(target) = &target {
            self.line.extend_from_slice(b"\x1b]8;;file://");
            push_url(&mut self.line, &[&machine::host_name()[..], target].concat());
            self.line.push(0x07);
        }
        let start = self.sent + self.line.len();
        self.line.extend_from_slice(shown);
        if target.is_some() {
            self.line.extend_from_slice(b"\x1b]8;;\x07");
        }
        [start, start + shown.len()]
    }

    pub fn finish(&mut self, cx: &mut Context) -> Result<()> {
        if let Some(colors) = self.config.colors.as_ref().filter(|_| self.has_used_color)
            && [colors.get("lc"), colors.get("rc")] != [Some(&b"\x1b["[..]), Some(b"m")]
        {
            self.push_code(colors, None);
        }
        if self.config.dired {
            for (label, offsets) in ["DIRED", "SUBDIRED"].iter().zip(&self.offsets).filter(|(_, all)| !all.is_empty()) {
                push_fmt(&mut self.line, format_args!("//{label}//"));
                offsets.iter().for_each(|offset| push_fmt(&mut self.line, format_args!(" {offset}")));
                self.line.push(b'\n');
            }
            let style =
                Style::NAMES.iter().find(|(_, style)| *style == self.config.quoting).map_or("", |found| found.0);
            push_fmt(&mut self.line, format_args!("//DIRED-OPTIONS// --quoting-style={style}\n"));
        }
        self.send(cx)
    }
}

fn push_url(out: &mut Vec<u8>, text: &[u8]) {
    for &byte in text {
        if byte.is_ascii_alphanumeric() || b"/~-._".contains(&byte) {
            out.push(byte);
        } else {
            push_fmt(out, format_args!("%{byte:02x}"));
        }
    }
}
