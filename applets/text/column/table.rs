//! `column -t`: the table's cells, its tree, and printing it as text.

use super::Opt;
use super::{count, json, width_of, widths};
use crate::hash::Map;
use crate::prelude::*;
use crate::text::number;
use crate::text::printf::repeat;

const ROWS_A_PAGE: usize = 24;

#[derive(Clone, Default)]
pub struct Column<'a> {
    /// Which field it shows.
    pub field: usize,
    pub name: &'a [u8],
    pub width: usize,
    pub is_right: bool,
    pub truncates: bool,
    pub wraps: bool,
    pub ignores_extremes: bool,
    pub has_tree: bool,
    is_hidden: bool,
}

#[derive(Default)]
pub struct Row<'a> {
    cells: Vec<&'a [u8]>,
    pub depth: usize,
    /// The lines of the tree that lead to it.
    branch: String,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn cell(&self, column: &Column) -> &'a [u8] {
        self.cells.get(column.field).copied().unwrap_or_default()
    }

    #[inline]
    pub fn width(&self, column: &Column, charset: Charset) -> usize {
        width_of(self.cell(column), charset) + if column.has_tree { 2 * self.depth } else { 0 }
    }
}

pub struct Table<'a> {
    pub columns: Vec<Column<'a>>,
    pub rows: Vec<Row<'a>>,
    pub charset: Charset,
}

/// At most `limit` fields, of which the last holds the rest of the line.
fn split<'a>(line: &'a [u8], separators: Option<&[u8]>, limit: usize, charset: Charset) -> Vec<&'a [u8]> {
    let separator_at = |text: &[u8]| match separators {
        None => matches!(text[0], b' ' | b'\t').then_some(1),
        Some(set) if text[0].is_ascii() => set.contains(&text[0]).then_some(1),
        Some(set) => charset.chars(set).map(|(_, bytes)| bytes).find(|bytes| text.starts_with(bytes)).map(<[u8]>::len),
    };
    let (mut cells, mut start, mut at) = (Vec::new(), 0, 0);
    while at < line.len() && (cells.len() + 1 < limit || (at == start && separators.is_none())) {
        let Some(length) = separator_at(&line[at..]) else {
            at += 1;
            continue;
        };
        if separators.is_some() || at > start {
            cells.push(&line[start..at]);
        }
        (start, at) = (at + length, at + length);
    }
    if start < line.len() || (separators.is_some() && start > 0) {
        cells.push(&line[start..]);
    }
    cells
}

fn items(list: Option<&[u8]>) -> impl Iterator<Item = &[u8]> {
    list.unwrap_or_default().split(|&byte| byte == b',').filter(|item| !item.is_empty())
}

impl<'a> Table<'a> {
    pub fn new(args: &Args<'a, Opt>, lines: &[&'a [u8]], charset: Charset) -> Result<Table<'a>> {
        let limit = count(args, Opt::TableColumnsLimit, "columns limit")?.unwrap_or(usize::MAX);
        if limit == 0 {
            fail!("columns limit must be greater than zero");
        }
        let separators = args.value(Opt::Separator);
        let rows: Vec<Row> =
            lines.iter().map(|line| Row { cells: split(line, separators, limit, charset), ..Row::default() }).collect();
        let mut names: Vec<&[u8]> = items(args.value(Opt::TableColumns)).collect();
        let overflowing = rows.iter().position(|row| row.cells.len() > names.len());
        if let Some(row) =
            overflowing.filter(|_| args.has(Opt::Json) && !items(args.value(Opt::TableHide)).any(|item| item == b"-"))
        {
            fail!("line {}: for JSON the name of the column {} is required", row + 1, names.len() + 1);
        }
        names.resize(rows.iter().map(|row| row.cells.len()).fold(names.len(), usize::max), b"");
        let columns =
            names.into_iter().enumerate().map(|(field, name)| Column { field, name, ..Column::default() }).collect();
        let mut table = Table { columns, rows, charset };
        table.arrange(args)?;
        Ok(table)
    }

    /// The fields that an option's list names.
    fn fields(&self, args: &Args<Opt>, key: Opt) -> Result<Vec<usize>> {
        let mut fields = Vec::new();
        for item in items(args.value(key)) {
            let (before, number) = (fields.len(), number::digits(item));
            let is_meant = |column: &&Column| match number {
                Some(number) => number == 0 || number == column.field as u64 + 1,
                None => column.name == item || (item == b"-" && column.name.is_empty()),
            };
            fields.extend(self.columns.iter().filter(is_meant).map(|column| column.field));
            if fields.len() == before && number.is_none() && item != b"-" {
                fail!("undefined column name {}", value(item));
            }
        }
        Ok(fields)
    }

    fn arrange(&mut self, args: &Args<Opt>) -> Result<()> {
        let mut mark = |key, set: fn(&mut Column)| {
            self.fields(args, key).map(|fields| fields.into_iter().for_each(|field| set(&mut self.columns[field])))
        };
        mark(Opt::TableRight, |column| column.is_right = true)?;
        mark(Opt::TableTruncate, |column| column.truncates = true)?;
        mark(Opt::TableWrap, |column| column.wraps = true)?;
        mark(Opt::TableNoextreme, |column| column.ignores_extremes = true)?;
        mark(Opt::TableHide, |column| column.is_hidden = true)?;
        mark(Opt::Tree, |column| column.has_tree = true)?;
        if let (true, [id, ..], [parent, ..]) =
            (args.has(Opt::Tree), &self.fields(args, Opt::TreeId)?[..], &self.fields(args, Opt::TreeParent)?[..])
        {
            self.grow_tree(*id, *parent);
        }
        let first = self.fields(args, Opt::TableOrder)?;
        self.columns.retain(|column| !column.is_hidden);
        if let Some(last) = self.columns.last_mut().filter(|_| !args.has(Opt::TableNoextreme)) {
            last.ignores_extremes = true;
        }
        let rank = |column: &Column| first.iter().position(|&field| field == column.field).unwrap_or(usize::MAX);
        crate::sort::by(&mut self.columns, |a, b| rank(a).cmp(&rank(b)));
        Ok(())
    }

    /// Puts each row below its parent. Rows whose parents form a loop start a tree of their own.
    fn grow_tree(&mut self, id: usize, parent: usize) {
        let [through, fork, corner] =
            if self.charset == Charset::Utf8 { ["│ ", "├─", "└─"] } else { ["| ", "|-", "`-"] };
        let mut rows = std::mem::take(&mut self.rows);
        let mut by_id = Map::<&[u8], usize>::default();
        rows.iter()
            .enumerate()
            .for_each(|(index, row)| row.cells.get(id).into_iter().for_each(|id| _ = by_id.insert(id, index)));
        let (mut children, mut roots) = (vec![Vec::new(); rows.len()], Vec::new());
        for (index, row) in rows.iter().enumerate() {
            row.cells
                .get(parent)
                .and_then(|id| by_id.get(id))
                .map_or(&mut roots, |&parent| &mut children[parent])
                .push(index);
        }
        let mut is_placed = vec![false; rows.len()];
        for root in roots.into_iter().chain(0..rows.len()) {
            let mut pending = vec![(root, 0, String::new(), String::new())];
            while let Some((index, depth, branch, trunk)) = pending.pop() {
                if std::mem::replace(&mut is_placed[index], true) {
                    continue;
                }
                self.rows.push(Row { depth, branch, ..std::mem::take(&mut rows[index]) });
                for (later, &child) in children[index].iter().rev().enumerate() {
                    let (twig, below) = if later == 0 { (corner, "  ") } else { (fork, through) };
                    pending.push((child, depth + 1, trunk.clone() + twig, trunk.clone() + below));
                }
            }
        }
    }

    pub fn print(mut self, args: &Args<Opt>, screen: usize, out: &mut Output) -> Result<()> {
        if args.has(Opt::Json) {
            return json::print(&self, args.value(Opt::TableName).unwrap_or(b"table"), out);
        }
        let separator = args.value(Opt::OutputSeparator).unwrap_or(b"  ");
        let gap = width_of(separator, self.charset);
        widths::choose(&mut self, gap, screen);
        let mut header = Row {
            cells: vec![b""; self.columns.iter().map(|column| column.field + 1).max().unwrap_or(0)],
            ..Row::default()
        };
        self.columns.iter().for_each(|column| header.cells[column.field] = column.name);
        let has_header = args.has(Opt::TableColumns) && !args.has(Opt::TableNoheadings);
        let page = if args.has(Opt::TableHeaderRepeat) { ROWS_A_PAGE } else { usize::MAX };
        for rows in self.rows.chunks(page).filter(|_| !self.columns.is_empty()) {
            for row in has_header.then_some(&header).into_iter().chain(rows) {
                out.append(|out| self.push_row(out, row, separator))?;
            }
        }
        Ok(())
    }

    fn push_row(&self, out: &mut Vec<u8>, row: &Row, separator: &[u8]) {
        let mut left: Vec<&[u8]> = self.columns.iter().map(|column| row.cell(column)).collect();
        let mut branch = &row.branch[..];
        loop {
            for (index, (column, rest)) in self.columns.iter().zip(&mut left).enumerate() {
                let branch = if column.has_tree { std::mem::take(&mut branch) } else { "" };
                let room = column.width.saturating_sub(branch.chars().count());
                let (text, width) = self.take(rest, column, room);
                out.extend_from_slice(branch.as_bytes());
                repeat(out, b' ', if column.is_right && width > 0 { room.saturating_sub(width) } else { 0 });
                out.extend_from_slice(text);
                if index + 1 == self.columns.len() {
                    break;
                }
                if width > room {
                    self.push_overflow(out, index, separator);
                } else {
                    repeat(out, b' ', if column.is_right && width > 0 { 0 } else { room - width });
                    out.extend_from_slice(separator);
                }
            }
            out.push(b'\n');
            if left.iter().all(|rest| rest.is_empty()) {
                return;
            }
        }
    }

    /// What this line shows of a cell, and its width. What is left to wrap stays in `rest`.
    fn take<'t>(&self, rest: &mut &'t [u8], column: &Column, room: usize) -> (&'t [u8], usize) {
        let (text, width) = (std::mem::take(rest), width_of);
        if !(column.truncates || column.wraps) || width(text, self.charset) <= room {
            return (text, width(text, self.charset));
        }
        let (mut length, mut used) = (0, 0);
        for (_, bytes) in self.charset.chars(text) {
            if used + width(bytes, self.charset) > room && length > 0 {
                break;
            }
            (length, used) = (length + bytes.len(), used + width(bytes, self.charset));
        }
        *rest = if column.truncates { b"" } else { &text[length..] };
        (&text[..length], used)
    }

    /// After a cell that is too long, the row goes on in a new line.
    fn push_overflow(&self, out: &mut Vec<u8>, index: usize, separator: &[u8]) {
        out.push(b'\n');
        for column in &self.columns[..=index] {
            repeat(out, b' ', column.width);
            out.extend_from_slice(separator);
        }
    }
}
