//! `pr`: lay text out in pages and columns.
//!
//! `settings` turns the options into a layout. This module fills one page at a time with lines, and `row` prints them.

mod row;
mod settings;

use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::Timestamp;
use crate::time::Zone;
use row::Row;
use settings::{Arrangement, Opt, Settings};

pub static APPLET: Applet = Applet {
    names: &["pr"],
    about: "Lay text out in pages and columns for printing",
    usage: "[OPTION]... [+FIRST[:LAST]] [FILE]...",
    ..applet!(main)
};

const FORM_FEED: u8 = 0x0c;
/// The height of a page's header, and of its trailer.
const EDGE_LINES: usize = 5;

struct Source {
    input: Input,
    /// A form feed has ended this page for it.
    is_held: bool,
    /// It filled the last page, so that a form feed now would only say so again.
    has_filled_page: bool,
}

/// One line of each column, and its number. `None` is a column that has no more lines on this page.
type Cells = Vec<Option<(i64, Vec<u8>)>>;

struct Pager<'a> {
    settings: &'a Settings<'a>,
    sources: Vec<Source>,
    date: Vec<u8>,
    title: Vec<u8>,
    line_number: i64,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (settings, paths) = Settings::new(cx, &args)?;
    let mut sources = Vec::new();
    for path in or_stdin(&paths) {
        match cx.open(path) {
            Ok(input) => sources.push(Source { input, is_held: false, has_filled_page: false }),
            Err(_) if args.has(Opt::NoFileWarnings) => _ = cx.report(Error::quiet(Status::FAILURE)),
            Err(error) => _ = cx.report(error),
        }
        if settings.arrangement != Arrangement::Merged {
            print(cx, &settings, std::mem::take(&mut sources))?;
        }
    }
    print(cx, &settings, sources)?;
    Ok(cx.status())
}

fn print(cx: &mut Context, settings: &Settings, sources: Vec<Source>) -> Result<()> {
    let Some(first) = sources.first() else { return Ok(()) };
    let file = Some(&first.input).filter(|input| input.name() != b"-" && settings.arrangement != Arrangement::Merged);
    let time = file.and_then(Input::metadata).map_or_else(Timestamp::now, |metadata| metadata.modified);
    let mut date = Vec::new();
    Zone::new(cx.var("TZ")).format(&mut date, settings.date_format, time);
    let title = settings.title.or(file.map(Input::name)).unwrap_or_default().to_vec();
    let outcome = Pager { settings, sources, date, title, line_number: 1 }.run(cx);
    cx.carry_on(outcome).map(drop)
}

impl Source {
    fn is_finished(&mut self) -> Result<bool> {
        if std::mem::take(&mut self.has_filled_page) && self.input.peek(1)?.first() == Some(&FORM_FEED) {
            self.take_form_feed()?;
        }
        self.input.is_at_end()
    }

    fn take_form_feed(&mut self) -> Result<()> {
        let length = if self.input.peek(2)?.get(1) == Some(&b'\n') { 2 } else { 1 };
        self.input.consume(length);
        Ok(())
    }

    fn next_line(&mut self) -> Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while !self.is_held && !self.input.is_at_end()? {
            let text = self.input.buffered();
            let end = memchr::memchr2(b'\n', FORM_FEED, text).unwrap_or(text.len());
            line.extend_from_slice(self.input.consume(end));
            match self.input.buffered().first() {
                Some(b'\n') => {
                    self.input.consume(1);
                    return Ok(Some(line));
                }
                Some(_) => {
                    self.take_form_feed()?;
                    self.is_held = true;
                }
                None => {}
            }
        }
        Ok(Some(line).filter(|line| !line.is_empty()))
    }
}

impl Pager<'_> {
    fn run(&mut self, cx: &mut Context) -> Result<()> {
        let settings = self.settings;
        for page in 1..=settings.last_page {
            if self.is_finished()? {
                if page <= settings.first_page && settings.first_page > 1 {
                    let count = (page - 1).max(1);
                    cx.warn(error!("starting page number {} exceeds page count {count}", settings.first_page));
                }
                break;
            }
            if page == settings.first_page {
                self.line_number = settings.first_line_number.unwrap_or(self.line_number);
            }
            let rows = self.read_page()?;
            if page >= settings.first_page {
                self.print_page(&mut cx.out, page, &rows)?;
            }
            for source in &mut self.sources {
                source.has_filled_page = !std::mem::take(&mut source.is_held);
            }
        }
        Ok(())
    }

    fn is_finished(&mut self) -> Result<bool> {
        let mut is_finished = true;
        for source in &mut self.sources {
            is_finished &= source.is_finished()?;
        }
        Ok(is_finished)
    }

    fn read_page(&mut self) -> Result<Vec<Cells>> {
        let &Settings { arrangement, columns, body_lines, .. } = self.settings;
        let (mut rows, mut lines) = (Vec::new(), Cells::new());
        if arrangement == Arrangement::Merged {
            while rows.len() < body_lines {
                for source in &mut self.sources {
                    lines.push(source.next_line()?.map(|line| (self.line_number, line)));
                }
                if lines.iter().all(Option::is_none) {
                    break;
                }
                self.line_number += 1;
                rows.push(std::mem::take(&mut lines));
            }
            return Ok(rows);
        }
        while lines.len() < body_lines.saturating_mul(columns)
            && let Some(line) = self.sources[0].next_line()?
        {
            lines.push(Some((self.line_number, line)));
            self.line_number += 1;
        }
        let (count, mut lines) = (lines.len(), lines.into_iter());
        rows.resize(count.div_ceil(columns), Cells::new());
        if arrangement == Arrangement::Across {
            rows.iter_mut().for_each(|row| row.extend(lines.by_ref().take(columns)));
            return Ok(rows);
        }
        for column in 0..columns.min(count) {
            let height = count / columns + usize::from(column < count % columns);
            rows[..height].iter_mut().for_each(|row| row.extend(lines.next()));
        }
        Ok(rows)
    }

    fn print_page(&self, out: &mut Output, page: u64, rows: &[Cells]) -> Result<()> {
        let settings = self.settings;
        if settings.has_edges {
            self.print_header(out, page)?;
        }
        let columns = if settings.arrangement == Arrangement::Merged { self.sources.len() } else { settings.columns };
        for (index, cells) in rows.iter().enumerate() {
            out.append(|line| Row::new(settings, columns, line).print(cells))?;
            let ends_columns = index + 1 == rows.len() && columns > 1 && settings.arrangement == Arrangement::Down;
            if settings.line_height > 1 && (settings.has_edges || !ends_columns) {
                out.write_byte(b'\n')?;
            }
        }
        let was_fed = self.sources.iter().any(|source| source.is_held);
        match settings.has_edges {
            true if !settings.ends_with_form_feed => {
                let blank = (settings.body_lines - rows.len()).saturating_mul(settings.line_height) + EDGE_LINES;
                (0..blank).try_for_each(|_| out.write_byte(b'\n'))
            }
            false if !(was_fed && settings.keeps_form_feeds) => Ok(()),
            true if rows.is_empty() => out.write(&[b'\n', FORM_FEED]),
            _ => out.write_byte(FORM_FEED),
        }
    }

    fn print_header(&self, out: &mut Output, page: u64) -> Result<()> {
        let (settings, label) = (self.settings, format!("Page {page}"));
        let used = settings.charset.width(&self.date) + settings.charset.width(&self.title) + label.len();
        let free = settings.width.saturating_sub(used);
        let spaces = |count: usize| vec![b' '; count];
        let (margin, left, right) =
            (spaces(settings.margin), spaces((free / 2).max(1)), spaces((free - free / 2).max(1)));
        out.append(|line| Row::new(settings, 1, line).print_margin())?;
        out.write(&[b"\n\n", &margin[..], &self.date, &left, &self.title, &right, label.as_bytes(), b"\n\n\n"].concat())
    }
}
