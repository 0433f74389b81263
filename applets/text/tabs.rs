//! `expand` and `unexpand`: turn tabs into spaces, and back.

use crate::prelude::*;
use crate::text::printf::repeat;
use crate::text::{number, utf8};
use crate::vector::byte_set::ByteSet;
use crate::vector::mask::Positions;
use crate::vector::short;

const TABS: Row = Row::new("-t --tabs=LIST", "put tab stops at these columns, or this far apart, instead of 8");
const DIGITS: Row = Row::new("-NUMBER", "add a tab stop to the list");
const COMMA: Row = Row::new("-,", "separate the numbers in -NUMBER,NUMBER");
const NOTES: &str =
    "LIST may end with /N for a stop at each later multiple of N, or +N for one every N columns from there.";

options! {
    ExpandOpt:
    Initial("-i --initial", "change only the blanks that start a line"),
    Tabs(TABS),
    Number(DIGITS),
    #[no_effect] Comma(COMMA),
}

pub static EXPAND: Applet = Applet {
    names: &["expand"],
    about: "Turn tabs into spaces",
    usage: "[OPTION]... [FILE]...",
    notes: NOTES,
    ..applet!(expand)
};

options! {
    UnexpandOpt:
    All("-a --all", "change blanks anywhere in a line, as -t does too"),
    FirstOnly("--first-only", "change only the blanks that start a line, even after -a or -t"),
    Tabs(TABS),
    Number(DIGITS),
    #[no_effect] Comma(COMMA),
}

pub static UNEXPAND: Applet = Applet {
    names: &["unexpand"],
    about: "Turn the spaces that start a line into tabs",
    usage: "[OPTION]... [FILE]...",
    notes: NOTES,
    ..applet!(unexpand)
};

fn expand(cx: &mut Context, args: Args<ExpandOpt>) -> Result<Status> {
    let lists = args.options().filter(|given| matches!(given.key, ExpandOpt::Tabs | ExpandOpt::Number));
    let stops = Stops::new(&mut lists.map(|given| given.value()))?;
    convert(cx, args.operands(), stops, !args.has(ExpandOpt::Initial), Converter::expand)
}

fn unexpand(cx: &mut Context, args: Args<UnexpandOpt>) -> Result<Status> {
    let lists = args.options().filter(|given| matches!(given.key, UnexpandOpt::Tabs | UnexpandOpt::Number));
    let stops = Stops::new(&mut lists.map(|given| given.value()))?;
    let everywhere = args.has_any(&[UnexpandOpt::All, UnexpandOpt::Tabs]) && !args.has(UnexpandOpt::FirstOnly);
    convert(cx, args.operands(), stops, everywhere, Converter::unexpand)
}

/// The stops after the listed ones.
#[derive(Clone, Copy)]
enum Beyond {
    None,
    Multiples(usize),
    Steps(usize),
}

struct Stops {
    listed: Vec<usize>,
    beyond: Beyond,
}

impl Stops {
    fn new(lists: &mut dyn Iterator<Item = &[u8]>) -> Result<Stops> {
        let mut stops = Stops { listed: Vec::new(), beyond: Beyond::None };
        for list in lists {
            list.split(|byte| b", \t".contains(byte)).try_for_each(|item| stops.add(item))?;
        }
        if stops.listed.contains(&0) {
            fail!("tab size cannot be 0");
        }
        if !stops.listed.is_sorted_by(|a, b| a < b) {
            fail!("tab sizes must be ascending");
        }
        Ok(match (stops.beyond, &stops.listed[..]) {
            (Beyond::None, []) => Stops { beyond: Beyond::Multiples(8), ..stops },
            (Beyond::None, &[size]) => Stops { listed: Vec::new(), beyond: Beyond::Multiples(size) },
            _ => stops,
        })
    }

    fn add(&mut self, item: &[u8]) -> Result<()> {
        let (marks, text) = item.split_at(item.iter().take_while(|byte| b"/+".contains(byte)).count());
        let size = match number::leading_digits(text, 10).unwrap_or((0, text)) {
            _ if text.is_empty() => return Ok(()),
            (size @ ..=0x7fff_ffff, []) => size as usize,
            (_, []) => fail!("tab stop is too large {}", value(text)),
            (_, rest @ [mark @ (b'/' | b'+'), ..]) => {
                fail!("'{}' specifier not at start of number: {}", char::from(*mark), value(rest))
            }
            (_, rest) => fail!("tab size contains invalid character(s): {}", value(rest)),
        };
        match (marks.last(), self.beyond) {
            (None, Beyond::None) => self.listed.push(size),
            (Some(_), Beyond::None) if size == 0 => {}
            (Some(b'/'), Beyond::None) => self.beyond = Beyond::Multiples(size),
            (Some(_), Beyond::None) => self.beyond = Beyond::Steps(size),
            (None | Some(b'/'), Beyond::Multiples(_)) => fail!("'/' specifier only allowed with the last value"),
            (None | Some(b'+'), Beyond::Steps(_)) => fail!("'+' specifier only allowed with the last value"),
            _ => fail!("'/' specifier is mutually exclusive with '+'"),
        }
        Ok(())
    }

    #[inline(always)]
    fn after(&self, column: usize) -> Option<usize> {
        self.listed.iter().copied().find(|&stop| stop > column).or_else(|| match self.beyond {
            Beyond::None => None,
            Beyond::Multiples(size) if size.is_power_of_two() => Some((column | (size - 1)) + 1),
            Beyond::Multiples(size) => Some(column + size - column % size),
            Beyond::Steps(size) => Some(column + size - (column - self.listed.last().unwrap_or(&0)) % size),
        })
    }
}

/// A line that lacks its newline goes on in the next file.
struct Converter {
    stops: Stops,
    converts_all: bool,
    charset: Charset,
    column: usize,
    is_in_indent: bool,
}

fn convert(
    cx: &mut Context,
    files: &[&[u8]],
    stops: Stops,
    converts_all: bool,
    lines: fn(&mut Converter, &[u8], &mut Vec<u8>),
) -> Result<Status> {
    let charset = cx.charset();
    let mut converter = Converter { stops, converts_all, charset, column: 0, is_in_indent: true };
    cx.for_each_input(files, &mut |cx, input| {
        while let Some(text) = next_piece(input)? {
            cx.out.append(|out| lines(&mut converter, text, out))?;
        }
        Ok(())
    })
}

/// Text that ends neither inside a character nor inside a run of blanks, however long its lines are.
fn next_piece(input: &mut Input) -> Result<Option<&mut [u8]>> {
    let mut searched = 0;
    loop {
        let is_end = |byte: &u8| byte.is_ascii() && !matches!(byte, b' ' | b'\t');
        if let Some(last) = input.buffered()[searched..].iter().rposition(is_end) {
            return Ok(Some(input.consume(searched + last + 1)));
        }
        searched = input.buffered().len();
        if !input.fill()? {
            return input.next_chunk();
        }
    }
}

impl Converter {
    fn expand(&mut self, text: &[u8], out: &mut Vec<u8>) {
        let mut copied = 0;
        for tab in Positions::new(text, b'\t') {
            short::push(out, text, copied..tab);
            self.pass(&text[copied..tab]);
            copied = tab + 1;
            if self.converts_all || self.is_in_indent {
                let stop = self.stops.after(self.column).unwrap_or(self.column + 1);
                repeat(out, b' ', stop - self.column);
                self.column = stop;
            } else {
                out.push(b'\t');
            }
        }
        out.extend_from_slice(&text[copied..]);
        self.pass(&text[copied..]);
    }

    fn unexpand(&mut self, text: &[u8], out: &mut Vec<u8>) {
        const BLANKS: ByteSet = ByteSet::of(b" \t");
        let mut at = 0;
        while at < text.len() {
            let start = match self.converts_all || self.is_in_indent {
                true => BLANKS.find(text, at),
                false => memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |length| at + length + 1),
            };
            short::push(out, text, at..start);
            self.pass(&text[at..start]);
            at = start + text[start..].iter().take_while(|&&byte| BLANKS.contains(byte)).count();
            self.blanks_to_tabs(&text[start..at], out);
            self.is_in_indent &= at == text.len();
        }
    }

    fn blanks_to_tabs(&mut self, blanks: &[u8], out: &mut Vec<u8>) {
        let (start, mut spaces, mut done) = (out.len(), 0, 0);
        while (self.converts_all || self.is_in_indent)
            && let (Some(&blank), Some(stop)) = (blanks.get(done), self.stops.after(self.column))
        {
            (self.column, spaces, done) = (if blank == b'\t' { stop } else { self.column + 1 }, spaces + 1, done + 1);
            if self.column == stop {
                out.push(b'\t');
                spaces = 0;
            }
        }
        // One space between words stays a space.
        if done == 1 && blanks[0] == b' ' && !self.is_in_indent {
            out.truncate(start);
            spaces = 1;
        }
        repeat(out, b' ', spaces);
        out.extend_from_slice(&blanks[done..]);
    }

    /// Moves over text that holds no tab.
    #[inline(always)]
    fn pass(&mut self, mut text: &[u8]) {
        const SPECIAL: ByteSet = ByteSet::of(b"\n\x08").with_range(0x80, 0xff);
        if SPECIAL.find(text, 0) < text.len() {
            if let Some(newline) = memchr::memrchr(b'\n', text) {
                (text, self.column, self.is_in_indent) = (&text[newline + 1..], 0, true);
            }
            self.column = self.charset.chars(text).fold(self.column, |column, (c, _)| match c {
                Some('\x08') => column.saturating_sub(1),
                Some(c @ '\u{80}'..) => column + utf8::width(c),
                _ => column + 1,
            });
        } else {
            self.column += text.len();
        }
        self.is_in_indent = self.is_in_indent && text.iter().all(|&byte| byte == b' ');
    }
}
