//! `cut`: print selected parts of each line.

use std::ops::Range;

use crate::error::Kind;
use crate::io::parallel::{self, Split};
use crate::prelude::*;
use crate::text::ranges::parse_list;
use crate::text::windows;
use crate::vector::mask::{Lines, Positions};
use crate::vector::short;

options! {
    Opt:
    Bytes("-b --bytes=LIST", "select these bytes"),
    Characters("-c --characters=LIST", "select these characters"),
    Fields("-f --fields=LIST", "select these fields"),
    Delimiter("-d --delimiter=CHAR", "split fields at CHAR instead of TAB"),
    #[no_effect] NoSplit("-n", "no effect"),
    Complement("--complement", "select what the list leaves out"),
    OnlyDelimited("-s --only-delimited", "skip lines that hold no delimiter"),
    OutputDelimiter("--output-delimiter=TEXT", "put TEXT between the selected parts"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["cut"],
    about: "Print selected parts of each line",
    usage: "OPTION... [FILE]...",
    notes: "LIST holds ranges counted from 1, with commas between them: N, N-M, N- or -M.",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Characters(Charset),
    /// Fields with this delimiter.
    Fields(u8),
}

struct Cut<'a> {
    unit: Unit,
    /// Counted from 0, in order, and not overlapping.
    ranges: Vec<Range<usize>>,
    joiner: Option<&'a [u8]>,
    only_delimited: bool,
    terminator: u8,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let cut = Cut::from_args(cx, &args)?;
    cx.for_each_input(args.operands(), &mut |cx, input| {
        if cut.unit == Unit::Fields(cut.terminator) {
            return cut.copy_lines_as_fields(&input.read_to_end()?, &mut cx.out);
        }
        input.peek(1)?;
        advise(cx, &cut, input, args.has(Opt::Delimiter));
        parallel::head_start(input, &mut cx.out, Split::Lines(cut.terminator), &mut || {
            Box::new(|block| block.out.append(|out| cut.lines(block.text, out)).map(|()| true))
        })?;
        cut.copy(input, &mut cx.out)
    })
}

fn advise(cx: &mut Context, cut: &Cut, input: &Input, has_delimiter: bool) {
    let (text, path) = (input.buffered(), input.name());
    if cut.terminator != b'\n' || cut.unit == Unit::Characters(Charset::Bytes) {
        return;
    }
    windows::advise_on_utf16(cx, text, path);
    if cut.ranges.first().is_some_and(|range| range.start == 0) {
        windows::advise_on_bom(cx, text, path, "becomes part of the first column");
    }
    if cut.unit == Unit::Fields(b'\t') && !has_delimiter {
        advise_on_missing_tabs(cx, text, cut);
    }
}

fn advise_on_missing_tabs(cx: &mut Context, text: &[u8], cut: &Cut) {
    let wants_later_field = cut.ranges.first().is_some_and(|range| range.start > 0);
    if !wants_later_field || cut.only_delimited || memchr::memchr(b'\t', text).is_some() {
        return;
    }
    let field = cut.ranges[0].start + 1;
    let fix = match b",;:| ".iter().find(|delimiter| text.contains(delimiter)) {
        Some(b' ') => format!("For columns separated by blanks use awk '{{print ${field}}}'"),
        Some(&delimiter) => format!("Name the delimiter, as in cut -d'{}' -f{field}", char::from(delimiter)),
        None => return,
    };
    cx.advise("cut-without-tabs", error!("fields are split at tabs, and a line without one is printed whole. {fix}"));
}

impl<'a> Cut<'a> {
    fn from_args(cx: &Context, args: &Args<'a, Opt>) -> Result<Cut<'a>> {
        let mut lists = args.options().filter(|given| matches!(given.key, Opt::Bytes | Opt::Characters | Opt::Fields));
        let (list, second) = (lists.next(), lists.next());
        if second.is_some() {
            fail_usage!("only one list may be specified");
        }
        let delimiter = args.value(Opt::Delimiter).map(parse_delimiter).transpose()?;
        let Some(list) = list else { fail_usage!("you must specify a list of bytes, characters, or fields") };
        let only_delimited = args.has(Opt::OnlyDelimited);
        let unit = match list.key {
            Opt::Fields => Unit::Fields(delimiter.unwrap_or(b'\t')),
            _ if delimiter.is_some() => {
                fail_usage!("an input delimiter may be specified only when operating on fields")
            }
            _ if only_delimited => {
                fail_usage!("suppressing non-delimited lines makes sense\n\tonly when operating on fields")
            }
            Opt::Bytes => Unit::Characters(Charset::Bytes),
            _ => Unit::Characters(cx.charset()),
        };
        let mut ranges = parse_list(list.value(), list.key == Opt::Fields).map_err(|error| error.kind(Kind::Usage))?;
        if args.has(Opt::Complement) {
            ranges = complement(&ranges);
        }
        let joiner = args.value(Opt::OutputDelimiter).map(|text| if text.is_empty() { b"\0" } else { text });
        Ok(Cut { unit, ranges, joiner, only_delimited, terminator: args.line_terminator(Opt::ZeroTerminated) })
    }

    fn copy(&self, input: &mut Input, out: &mut Output) -> Result<()> {
        /// A longer line is not held whole.
        const LONG_LINE: usize = 1 << 20;
        let mut searched = 0;
        loop {
            let text = input.buffered();
            let is_long = text.len() > LONG_LINE && self.can_start_on(&text[searched..]);
            searched = match memchr::memrchr(self.terminator, &text[searched..]) {
                Some(last) => out.append(|out| self.lines(input.consume(searched + last + 1), out)).map(|()| 0)?,
                None if is_long => self.copy_long_line(input, out).map(|()| 0)?,
                None => {
                    let length = text.len();
                    if !input.fill()? {
                        return out.append(|out| self.lines(input.consume(length), out));
                    }
                    length
                }
            };
        }
    }

    /// Whether a line that holds `part` can be cut without seeing its end. One with no delimiter is treated specially.
    fn can_start_on(&self, part: &[u8]) -> bool {
        match self.unit {
            Unit::Characters(_) => true,
            Unit::Fields(delimiter) => part.contains(&delimiter) || (self.selects(0) && !self.only_delimited),
        }
    }

    fn selects(&self, index: usize) -> bool {
        let next = self.ranges.partition_point(|range| range.end <= index);
        self.ranges.get(next).is_some_and(|range| range.start <= index)
    }

    /// Cuts one line a piece at a time.
    fn copy_long_line(&self, input: &mut Input, out: &mut Output) -> Result<()> {
        let (mut index, mut has_printed) = (0_usize, false);
        while let Some(text) = input.next_characters()? {
            let end = memchr::memchr(self.terminator, text);
            let (line, rest) = text.split_at(end.unwrap_or(text.len()));
            match self.unit {
                Unit::Characters(charset) => self.characters_from(&mut index, line, charset, out)?,
                Unit::Fields(delimiter) => {
                    for (place, part) in line.split(|&byte| byte == delimiter).enumerate() {
                        index = index.saturating_add(usize::from(place > 0));
                        if self.selects(index) {
                            if std::mem::replace(&mut has_printed, true) && place > 0 {
                                out.write(self.joiner.unwrap_or(&[delimiter]))?;
                            }
                            out.write(part)?;
                        }
                    }
                }
            }
            if let Some(after) = rest.len().checked_sub(1) {
                input.unread(after);
                break;
            }
        }
        out.write_byte(self.terminator)
    }

    /// Cuts a piece of a line that comes after `passed` characters, and adds its own to that count.
    fn characters_from(&self, passed: &mut usize, mut text: &[u8], charset: Charset, out: &mut Output) -> Result<()> {
        let (mut at, end) = (*passed, passed.saturating_add(charset.count(text)));
        for (number, range) in self.ranges.iter().enumerate() {
            let (first, last) = (range.start.max(at), range.end.min(end));
            if first < last {
                if number > 0 && first == range.start {
                    out.write(self.joiner.unwrap_or_default())?;
                }
                text = &text[charset.offset(text, first - at)..];
                let (selected, rest) = text.split_at(charset.offset(text, last - first));
                out.write(selected)?;
                (text, at) = (rest, last);
            }
        }
        *passed = end;
        Ok(())
    }

    fn lines(&self, text: &[u8], out: &mut Vec<u8>) {
        let lines = Lines::new(text, self.terminator);
        match self.unit {
            Unit::Fields(delimiter) => {
                for line in lines {
                    self.fields(text, line, delimiter, out);
                }
            }
            Unit::Characters(charset) => {
                let charset = if charset == Charset::Bytes || text.is_ascii() { Charset::Bytes } else { charset };
                for line in lines {
                    self.characters(text, line, charset, out);
                }
            }
        }
    }

    #[inline(always)]
    fn characters(&self, text: &[u8], line: Range<usize>, charset: Charset, out: &mut Vec<u8>) {
        let advance = |from: usize, count: usize| match charset {
            Charset::Bytes => from + count.min(line.end - from),
            Charset::Utf8 => from + charset.offset(&text[from..line.end], count),
        };
        let (mut at, mut passed) = (line.start, 0);
        for range in &self.ranges {
            let start = advance(at, range.start - passed);
            if start == line.end {
                break;
            }
            if let Some(joiner) = self.joiner.filter(|_| passed > 0) {
                out.extend_from_slice(joiner);
            }
            (at, passed) = (advance(start, range.end - range.start), range.end);
            short::push(out, text, start..at);
        }
        short::push_byte(out, self.terminator);
    }

    #[inline(always)]
    fn fields(&self, text: &[u8], line: Range<usize>, delimiter: u8, out: &mut Vec<u8>) {
        let mut delimiters = Positions::within(text, line.clone(), delimiter);
        let Some(mut end) = delimiters.next() else {
            if !self.only_delimited {
                short::push(out, text, line);
                short::push_byte(out, self.terminator);
            }
            return;
        };
        // Field number `field` is `start..end`.
        let (mut field, mut start, mut is_first) = (0, line.start, true);
        'line: for range in &self.ranges {
            for wanted in range.clone() {
                while field < wanted {
                    if end == line.end {
                        break 'line;
                    }
                    (field, start, end) = (field + 1, end + 1, delimiters.next().unwrap_or(line.end));
                }
                match self.joiner {
                    _ if is_first => is_first = false,
                    Some(joiner) => out.extend_from_slice(joiner),
                    None => short::push_byte(out, delimiter),
                }
                if range.end == usize::MAX && self.joiner.is_none() {
                    end = line.end;
                }
                short::push(out, text, start..end);
            }
        }
        short::push_byte(out, self.terminator);
    }

    /// With the terminator as the delimiter, the whole input is one line.
    fn copy_lines_as_fields(&self, text: &[u8], out: &mut Output) -> Result<()> {
        let line = text.strip_suffix(&[self.terminator]).unwrap_or(text);
        let has_one_field = line.len() < text.len() && !line.contains(&self.terminator);
        match self.ranges.first() {
            _ if text.is_empty() => Ok(()),
            Some(Range { start: 0, .. }) if has_one_field => out.write(text),
            _ if has_one_field && !self.only_delimited => out.write_byte(self.terminator),
            _ => out.append(|out| self.fields_out_of_line(line, out)),
        }
    }

    fn fields_out_of_line(&self, line: &[u8], out: &mut Vec<u8>) {
        self.fields(line, 0..line.len(), self.terminator, out);
    }
}

fn parse_delimiter(text: &[u8]) -> Result<u8> {
    let hint = match text {
        [] => return Ok(b'\0'),
        [byte] => return Ok(*byte),
        b"\\t" => "a tab is the default, so leave out -d, or write -d $'\\t'".to_owned(),
        _ => format!("cut splits at one byte. For more, use awk -F {} '{{print $2}}'", quoted(text)),
    };
    Err(error!("the delimiter must be a single character").kind(Kind::Usage).hint(hint))
}

fn complement(ranges: &[Range<usize>]) -> Vec<Range<usize>> {
    let starts = std::iter::once(0).chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([usize::MAX]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
}
