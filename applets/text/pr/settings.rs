//! The options of `pr`, and the layout that they ask for.

use super::super::arguments::integer;
use super::EDGE_LINES;
use crate::options::Use;
use crate::prelude::*;
use crate::text::{self, number};

options! {
    pub Opt:
    Pages("--pages=FIRST[:LAST]", "print only these pages; also +FIRST[:LAST]"),
    Columns("--columns=COUNT", "print COUNT columns, filled downwards"),
    Number("-NUMBER", "the same as --columns=NUMBER"),
    Across("-a --across", "fill the columns across"),
    Merge("-m --merge", "print the files side by side"),
    Join("-J --join-lines", "neither cut nor align the columns"),
    Separator("-s --separator[=CHAR]", "put CHAR or a tab between columns; without -w, also like -J"),
    SeparatorString("-S --sep-string[=TEXT]", "put TEXT between columns"),
    Width("-w --width=COLUMNS", "the width of a page with several columns (72)"),
    PageWidth("-W --page-width=COLUMNS", "the width of a page, at which lines are always cut"),
    Length("-l --length=LINES", "the length of a page (66); 10 or less is like -t"),
    Indent("-o --indent=COLUMNS", "indent each line"),
    DoubleSpace("-d --double-space", "put an empty line after each"),
    NumberLines("-n --number-lines[=[CHAR][DIGITS]]", "number lines with DIGITS (5), and then CHAR or a tab"),
    FirstLineNumber("-N --first-line-number=NUMBER", "give the first line printed this number"),
    Header("-h --header=TEXT", "put TEXT in the header instead of the file's name"),
    DateFormat("-D --date-format=FORMAT", "print the header's date in FORMAT"),
    OmitHeader("-t --omit-header", "print no headers or trailers"),
    OmitPagination("-T --omit-pagination", "like -t, and drop form feeds"),
    FormFeed("-F -f --form-feed", "end pages with a form feed instead of newlines"),
    ExpandTabs("-e --expand-tabs[=[CHAR][WIDTH]]", "turn tabs, or CHAR, into spaces"),
    OutputTabs("-i --output-tabs[=[CHAR][WIDTH]]", "turn spaces into tabs, or CHAR"),
    ShowControls("-c --show-control-chars", "print control characters as ^G"),
    ShowNonprinting("-v --show-nonprinting", "print them as \\007"),
    NoFileWarnings("-r --no-file-warnings", "say nothing of a file that cannot be opened"),
    #[no_effect] Balance("-b", "balance the columns of the last page (always so)"),
}

/// For a width, a margin or a count of columns.
const WIDEST: i64 = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arrangement {
    Down,
    Across,
    Merged,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Controls {
    Raw,
    Carets,
    Octal,
}

/// A character and a width: of tab stops, or of line numbers.
#[derive(Clone, Copy)]
pub struct Field {
    pub byte: u8,
    pub width: usize,
}

pub const TAB: Field = Field { byte: b'\t', width: 8 };

pub struct Settings<'a> {
    pub first_page: u64,
    pub last_page: u64,
    pub arrangement: Arrangement,
    pub columns: usize,
    pub width: usize,
    pub margin: usize,
    /// How many lines of text a page holds, and how many each takes.
    pub body_lines: usize,
    pub line_height: usize,
    pub has_edges: bool,
    pub keeps_form_feeds: bool,
    pub ends_with_form_feed: bool,
    pub separator: &'a [u8],
    pub aligns: bool,
    pub truncates: bool,
    /// Whether a column with no more lines is still padded to its place.
    pub aligns_empty: bool,
    pub input_tabs: Option<Field>,
    pub output_tabs: Option<Field>,
    pub numbers: Option<Field>,
    pub first_line_number: Option<i64>,
    pub controls: Controls,
    pub title: Option<&'a [u8]>,
    pub date_format: &'a [u8],
    pub charset: Charset,
}

impl<'a> Settings<'a> {
    /// Also gives the operands that are files.
    pub fn new(cx: &Context, args: &Args<'a, Opt>) -> Result<(Settings<'a>, Vec<&'a [u8]>)> {
        let mut paths = args.operands().to_vec();
        let range =
            paths.iter().position(|path| matches!(path, [b'+', b'0'..=b'9', ..])).map(|at| &paths.remove(at)[1..]);
        let (first_page, last_page) = args.value(Opt::Pages).or(range).map_or(Ok((1, u64::MAX)), pages)?;
        let count = |keys: &[Opt], what: &str, least: i64, usual: usize| {
            let number = args.last_of(keys).map(|given| integer(given.value(), what, least..=WIDEST));
            number.map_or(Ok(usual), |number| number.map(|number| number as usize))
        };
        let (arrangement, columns) = match (args.has(Opt::Merge), args.has(Opt::Across)) {
            (true, _) if args.has_any(&[Opt::Columns, Opt::Number]) => {
                fail!("cannot specify number of columns when printing in parallel")
            }
            (true, true) => fail!("cannot specify both printing across and printing in parallel"),
            (true, false) => (Arrangement::Merged, paths.len().max(1)),
            (_, is_across) => {
                let columns = count(&[Opt::Columns, Opt::Number], "number of columns", 1, 1)?;
                (if is_across { Arrangement::Across } else { Arrangement::Down }, columns)
            }
        };
        let length = count(&[Opt::Length], "number of lines", 1, 66)?;
        let has_edges = length > 2 * EDGE_LINES && !args.has_any(&[Opt::OmitHeader, Opt::OmitPagination]);
        let line_height = 1 + usize::from(args.has(Opt::DoubleSpace));
        let field = |key, usual| args.get(key).map(|given| Field::parse(given, usual)).transpose();
        let is_posix = cx.var("POSIXLY_CORRECT").is_some() && cx.charset() == Charset::Bytes;
        let mut settings = Settings {
            first_page,
            last_page,
            arrangement,
            columns,
            width: count(&[if args.has(Opt::PageWidth) { Opt::PageWidth } else { Opt::Width }], "page width", 1, 72)?,
            margin: count(&[Opt::Indent], "line offset", 0, 0)?,
            body_lines: ((length - if has_edges { 2 * EDGE_LINES } else { 0 }) / line_height).max(1),
            line_height,
            has_edges,
            keeps_form_feeds: length <= 2 * EDGE_LINES
                || args.toggle(Opt::OmitPagination, Opt::OmitHeader) != Some(true),
            ends_with_form_feed: args.has(Opt::FormFeed),
            separator: b"",
            aligns: true,
            truncates: false,
            aligns_empty: true,
            input_tabs: field(Opt::ExpandTabs, TAB)?,
            output_tabs: field(Opt::OutputTabs, TAB)?,
            numbers: field(Opt::NumberLines, Field { width: 5, ..TAB })?,
            first_line_number: args.value(Opt::FirstLineNumber).map(line_number).transpose()?,
            controls: match (args.has(Opt::ShowControls), args.has(Opt::ShowNonprinting)) {
                (_, true) => Controls::Octal,
                (true, _) => Controls::Carets,
                _ => Controls::Raw,
            },
            title: args.value(Opt::Header),
            date_format: args.value(Opt::DateFormat).unwrap_or(if is_posix {
                b"%b %e %H:%M %Y"
            } else {
                b"%Y-%m-%d %H:%M"
            }),
            charset: cx.charset(),
        };
        settings.fit_columns(args);
        if settings.column_width(columns) == 0 {
            fail!("page width too narrow");
        }
        Ok((settings, paths))
    }

    /// The old options `-s` and `-w` each change what the other means.
    fn fit_columns(&mut self, args: &Args<'a, Opt>) {
        let given = args.last_of(&[Opt::SeparatorString]).or(args.last_of(&[Opt::Separator]));
        let is_old_separator = args.has(Opt::Separator);
        let has_columns = args.has_any(&[Opt::Columns, Opt::Number, Opt::Merge]);
        let has_old_width = args.has(Opt::Width) && !args.has(Opt::PageWidth);
        let joins = match has_old_width {
            true => !has_columns,
            false => is_old_separator && has_columns && !args.has_any(&[Opt::PageWidth, Opt::SeparatorString]),
        };
        self.aligns = !(joins || args.has(Opt::Join));
        self.aligns_empty = self.aligns && !(is_old_separator && has_old_width && !args.has(Opt::SeparatorString));
        self.truncates =
            self.aligns && (self.columns > 1 || args.has(Opt::PageWidth) || (has_old_width && has_columns));
        self.separator = match given.map(|given| (given.key, given.argument)) {
            Some((_, Some(b"\t"))) if self.aligns => b" ",
            Some((_, Some(text))) => text,
            Some((Opt::SeparatorString, None)) => b"",
            Some(_) if self.aligns && (has_old_width || args.has(Opt::PageWidth)) => b"",
            _ if self.aligns => b" ",
            _ => b"\t",
        };
        if self.columns > 1 {
            self.output_tabs.get_or_insert(TAB);
            if self.separator != b"\t" {
                self.input_tabs.get_or_insert(TAB);
            }
        }
    }

    /// What a line's number takes, with what follows it.
    pub fn number_width(&self) -> usize {
        self.numbers.map_or(0, |field| if field.byte == b'\t' { TAB.next_stop(field.width) } else { field.width + 1 })
    }

    pub fn column_width(&self, columns: usize) -> usize {
        let numbers = if self.arrangement == Arrangement::Merged { self.number_width() } else { 0 };
        self.width.saturating_sub((columns - 1).saturating_mul(self.separator.len()).saturating_add(numbers)) / columns
    }
}

impl Field {
    fn parse(given: &Use, usual: Field) -> Result<Field> {
        let (byte, digits) = match given.value() {
            [byte, digits @ ..] if !byte.is_ascii_digit() => (*byte, digits),
            digits => (usual.byte, digits),
        };
        match number::digits(digits).and_then(|width| i64::try_from(width).ok()) {
            _ if digits.is_empty() => Ok(Field { byte, ..usual }),
            Some(width @ 1..=WIDEST) => Ok(Field { byte, width: width as usize }),
            _ => fail_usage!(
                "'--{}' extra characters or invalid number in the argument: {}",
                given.name(),
                value(digits)
            ),
        }
    }

    pub fn next_stop(self, position: usize) -> usize {
        position + self.width - position % self.width
    }
}

fn pages(text: &[u8]) -> Result<(u64, u64)> {
    let (first, last) = match text::split_once(text, b':') {
        Some((first, last)) => (number::digits(first), number::digits(last)),
        None => (number::digits(text), Some(u64::MAX)),
    };
    first
        .zip(last)
        .filter(|(first, last)| (1..=*last).contains(first))
        .ok_or_else(|| error!("invalid page range {}", value(text)))
}

fn line_number(text: &[u8]) -> Result<i64> {
    integer(text, "starting line number", i32::MIN.into()..=i32::MAX.into())
}
