//! `join`: pair the lines of two sorted files that have the same key.

use std::cmp::Ordering;
use std::ops::Range;

use super::arguments::invalid;
use super::order::{self, OrderCheck};
use crate::prelude::*;
use crate::text::number;
use crate::vector::byte_set::ByteSet;

options! {
    Opt:
    FirstKey("-1 FIELD", "the key is this field of FILE1 (default 1)"),
    SecondKey("-2 FIELD", "the key is this field of FILE2 (default 1)"),
    BothKeys("-j FIELD", "the key is this field of both files"),
    AlsoUnpaired("-a 1|2", "also print the lines of this file that have no partner"),
    OnlyUnpaired("-v 1|2", "like -a, and leave out the pairs"),
    Empty("-e STRING", "print STRING for a missing or empty field"),
    IgnoreCase("-i --ignore-case", "compare keys without regard to case"),
    Format("-o FORMAT", "print these fields: FILE.FIELD or 0 for the key, or auto"),
    Separator("-t CHAR", "split and join fields with CHAR instead of blanks"),
    CheckOrder(order::CHECK),
    NocheckOrder(order::NO_CHECK),
    Header("--header", "pair the first lines, whatever their keys"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["join"],
    about: "Print a line for each pair of lines, one from each file, that have the same key",
    usage: "[OPTION]... FILE1 FILE2",
    notes: "Both files must be sorted on their keys. With -o auto, each file's first line says how many fields it has.",
    ..applet!(main)
};

const BLANKS: ByteSet = ByteSet::of(b" \t\n");

#[derive(Clone, Copy)]
enum Column {
    Key,
    Field { side: usize, index: usize },
}

#[derive(Default)]
struct Settings<'a> {
    paths: Vec<&'a [u8]>,
    keys: [Option<usize>; 2],
    separator: Option<u8>,
    terminator: u8,
    ignores_case: bool,
    hides_pairs: bool,
    shows_unpaired: [bool; 2],
    filler: Option<&'a [u8]>,
    /// Empty for the key and then all other fields.
    columns: Vec<Column>,
    is_auto: bool,
}

impl<'a> Settings<'a> {
    fn new(args: &Args<'a, Opt>) -> Result<Settings<'a>> {
        let (terminator, ignores_case) = (args.line_terminator(Opt::ZeroTerminated), args.has(Opt::IgnoreCase));
        let mut settings = Settings { terminator, ignores_case, ..Settings::default() };
        let (operands, mut taken) = (args.operands(), Vec::new());
        for (number, given) in args.options().enumerate() {
            // In the old forms `-j1 FIELD` and `-o A B`, spare operands belong to the option before them.
            let end = args.uses().get(number + 1).map_or(operands.len(), |next| next.operands_before);
            let mut spare = (given.operands_before..end).take(operands.len().saturating_sub(2 + taken.len()));
            let mut take = || spare.next().inspect(|&index| taken.push(index)).map(|index| operands[index]);
            match (given.key, given.value()) {
                (Opt::BothKeys, side @ (b"1" | b"2")) if let Some(field) = take() => {
                    settings.set_key(side_number(side)?, field)?
                }
                (Opt::BothKeys, field) => (0..2).try_for_each(|side| settings.set_key(side, field))?,
                (side @ (Opt::FirstKey | Opt::SecondKey), field) => {
                    settings.set_key(side_number(side.name().as_bytes())?, field)?
                }
                (Opt::AlsoUnpaired | Opt::OnlyUnpaired, side) => settings.shows_unpaired[side_number(side)?] = true,
                (Opt::Empty, filler) if settings.filler.replace(filler).is_some_and(|other| other != filler) => {
                    fail!("conflicting empty-field replacement strings")
                }
                (Opt::Format, b"auto") => settings.is_auto = true,
                (Opt::Format, list) => [list]
                    .into_iter()
                    .chain(std::iter::from_fn(take))
                    .try_for_each(|list| settings.add_columns(list))?,
                (Opt::Separator, separator) => settings.set_separator(separator)?,
                _ => {}
            }
        }
        settings.hides_pairs = args.has(Opt::OnlyUnpaired);
        args.operands_between(2, 2 + taken.len())?;
        settings.paths =
            (0..operands.len()).filter(|index| !taken.contains(index)).map(|index| operands[index]).collect();
        Ok(settings)
    }

    fn set_key(&mut self, side: usize, field: &[u8]) -> Result<()> {
        let index = field_index(field)?;
        match self.keys[side].replace(index) {
            Some(other) if other != index => fail!("incompatible join fields {}, {}", other + 1, index + 1),
            _ => Ok(()),
        }
    }

    fn set_separator(&mut self, text: &[u8]) -> Result<()> {
        let separator = match *text {
            [] => b'\n',
            [byte] => byte,
            [b'\\', b'0'] => b'\0',
            [b'\\', b't'] => return Err(error!("multi-character tab '\\\\t'").hint("write a tab as $'\\t'")),
            _ => fail!("multi-character tab {}", value(text)),
        };
        if self.separator.replace(separator).is_some_and(|other| other != separator) {
            fail!("incompatible tabs");
        }
        Ok(())
    }

    fn add_columns(&mut self, list: &[u8]) -> Result<()> {
        for text in list.split(|byte| b", \t".contains(byte)) {
            self.columns.push(match text {
                b"0" => Column::Key,
                [side @ (b'1' | b'2'), b'.', field @ ..] => {
                    Column::Field { side: usize::from(side - b'1'), index: field_index(field)? }
                }
                [b'0'..=b'2', ..] => return Err(invalid(text, "field specifier")),
                _ => return Err(invalid(text, "file number in field spec")),
            });
        }
        Ok(())
    }

    #[inline(always)]
    fn compare(&self, left: &Line, right: &Line) -> Ordering {
        let upper = |line| Line::key(line).iter().map(u8::to_ascii_uppercase);
        if self.ignores_case { upper(left).cmp(upper(right)) } else { left.key().cmp(right.key()) }
    }

    /// The fields of `text`.
    #[inline(always)]
    fn fields<'t>(&self, text: &'t [u8]) -> impl Iterator<Item = Range<usize>> + use<'t> {
        let separator = self.separator;
        let skip_blanks = move |at: usize| at + text[at..].iter().take_while(|&&byte| BLANKS.contains(byte)).count();
        let mut next = Some(if separator.is_some() { 0 } else { skip_blanks(0) }).filter(|&start| start < text.len());
        std::iter::from_fn(move || {
            let start = next?;
            let end = match separator {
                Some(b'\n') => text.len(),
                Some(byte) => memchr::memchr(byte, &text[start..]).map_or(text.len(), |length| start + length),
                None => BLANKS.find(text, start),
            };
            next = (end < text.len()).then(|| if separator.is_some() { end + 1 } else { skip_blanks(end) });
            Some(start..end)
        })
    }

    /// Turns `-o auto` into a list of columns.
    fn count_columns(&mut self, first_lines: [Option<&Line>; 2]) {
        self.columns.push(Column::Key);
        for (side, line) in first_lines.into_iter().enumerate() {
            let count = line.map_or(0, |line| self.fields(&line.text).count());
            let others = (0..count).filter(|&index| index != self.keys[side].unwrap_or(0));
            self.columns.extend(others.map(|index| Column::Field { side, index }));
        }
    }

    fn print(&self, out: &mut Vec<u8>, lines: [Option<&Line>; 2]) {
        let mut put = |field: &[u8]| {
            out.extend_from_slice(if field.is_empty() { self.filler.unwrap_or_default() } else { field });
            out.push(self.separator.unwrap_or(b' '));
        };
        let key = lines[0].or(lines[1]).map_or(&[][..], Line::key);
        for column in &self.columns {
            let field = |line: &Line, index| self.fields(&line.text).nth(index);
            put(match *column {
                Column::Key => key,
                Column::Field { side, index } => {
                    lines[side].and_then(|line| line.text.get(field(line, index)?)).unwrap_or_default()
                }
            });
        }
        if self.columns.is_empty() {
            put(key);
            for line in lines.into_iter().flatten() {
                let others = self.fields(&line.text).filter(|field| Some(field) != line.key.as_ref());
                others.for_each(|field| put(&line.text[field]));
            }
        }
        out.pop();
        out.push(self.terminator);
    }
}

fn side_number(text: &[u8]) -> Result<usize> {
    field_index(text).ok().filter(|&side| side < 2).ok_or_else(|| invalid(text, "field number"))
}

fn field_index(text: &[u8]) -> Result<usize> {
    let index = number::unsigned(text).and_then(|field| field.checked_sub(1));
    index.map(number::to_count).ok_or_else(|| invalid(text, "field number"))
}

#[derive(Default)]
struct Line {
    text: Vec<u8>,
    key: Option<Range<usize>>,
}

impl Line {
    #[inline(always)]
    fn key(&self) -> &[u8] {
        self.key.clone().map_or(&[], |key| &self.text[key])
    }
}

struct Side {
    input: Input,
    /// The lines in hand are the first `held`. The rest are kept for their memory.
    lines: Vec<Line>,
    held: usize,
    line_number: u64,
}

impl Side {
    #[inline(always)]
    fn first(&self) -> Option<&Line> {
        self.lines[..self.held].first()
    }

    /// Lets go of the first `count` lines. At most one follows them.
    #[inline(always)]
    fn release(&mut self, count: usize) {
        self.held -= count;
        if self.held > 0 {
            self.lines.swap(0, count);
        }
    }
}

struct Joiner<'a> {
    settings: Settings<'a>,
    sides: [Side; 2],
    check: OrderCheck,
}

impl Joiner<'_> {
    /// Takes one more line in hand, and says whether there was one.
    fn read(&mut self, cx: &mut Context, index: usize) -> Result<bool> {
        let (side, settings) = (&mut self.sides[index], &self.settings);
        let Some(next) = side.input.next_line(settings.terminator)? else { return Ok(false) };
        if side.lines.len() == side.held {
            side.lines.push(Line::default());
        }
        let (earlier, later) = side.lines.split_at_mut(side.held);
        let line = &mut later[0];
        line.text.clear();
        line.text.extend_from_slice(next.text);
        line.key = settings.fields(&line.text).nth(settings.keys[index].unwrap_or(0));
        (side.held, side.line_number) = (side.held + 1, side.line_number + 1);
        if self.check.is_watching(index)
            && earlier.last().is_some_and(|previous| settings.compare(previous, line).is_gt())
        {
            let error =
                error!("{}:{}: is not sorted: {}", visible(side.input.name()), side.line_number, visible(&line.text));
            self.check.report(cx, index, error)?;
        }
        Ok(true)
    }

    fn pass_unpaired(&mut self, cx: &mut Context, index: usize) -> Result<()> {
        if self.settings.shows_unpaired[index] {
            let mut lines = [None; 2];
            lines[index] = self.sides[index].first();
            cx.out.append(|out| self.settings.print(out, lines))?;
        }
        self.read(cx, index)?;
        self.sides[index].release(1);
        Ok(())
    }

    /// Reads on while the key stays the same, and returns how many lines have it.
    fn gather(&mut self, cx: &mut Context, index: usize) -> Result<usize> {
        let mut count = 1;
        while self.read(cx, index)?
            && self.settings.compare(&self.sides[index].lines[0], &self.sides[index].lines[count]).is_eq()
        {
            count += 1;
        }
        Ok(count)
    }

    fn pass_pairs(&mut self, cx: &mut Context) -> Result<()> {
        let counts = [self.gather(cx, 0)?, self.gather(cx, 1)?];
        for left in self.sides[0].lines[..counts[0]].iter().filter(|_| !self.settings.hides_pairs) {
            for right in &self.sides[1].lines[..counts[1]] {
                cx.out.append(|out| self.settings.print(out, [Some(left), Some(right)]))?;
            }
        }
        self.sides.iter_mut().zip(counts).for_each(|(side, count)| side.release(count));
        Ok(())
    }

    fn start(&mut self, cx: &mut Context, has_header: bool) -> Result<()> {
        let has_lines = self.read(cx, 0)? | self.read(cx, 1)?;
        let first_lines = self.sides.each_ref().map(Side::first);
        if self.settings.is_auto && self.settings.columns.is_empty() {
            self.settings.count_columns(first_lines);
        }
        if has_header && has_lines {
            cx.out.append(|out| self.settings.print(out, first_lines))?;
            for index in 0..2 {
                self.sides[index].held = 0;
                self.read(cx, index)?;
            }
        }
        Ok(())
    }

    fn run(&mut self, cx: &mut Context) -> Result<()> {
        while let [Some(left), Some(right)] = [self.sides[0].first(), self.sides[1].first()] {
            match self.settings.compare(left, right) {
                Ordering::Equal => self.pass_pairs(cx)?,
                order => {
                    self.pass_unpaired(cx, usize::from(order.is_gt()))?;
                    self.check.has_unpaired = true;
                }
            }
        }
        for index in 0..2 {
            while self.sides[index].held > 0 && (self.settings.shows_unpaired[index] || self.check.is_watching(index)) {
                self.pass_unpaired(cx, index)?;
            }
        }
        Ok(())
    }

    fn remedy(&self) -> String {
        let sort = |side: usize| {
            let (field, path) =
                (self.settings.keys[side].unwrap_or(0).saturating_add(1), name(self.settings.paths[side]));
            let case = if self.settings.ignores_case { " -f" } else { "" };
            match self.settings.separator {
                Some(byte) => format!("sort{case} -t {} -k {field},{field} {path}", quoted(&[byte])),
                None => format!("sort{case} -k {field}b,{field} {path}"),
            }
        };
        format!("sort each file on its key, as text: {}; {}", sort(0), sort(1))
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let settings = Settings::new(&args)?;
    if settings.paths == [b"-", b"-"] {
        fail!("both files cannot be standard input");
    }
    let open = |path| cx.open(path).map(|input| Side { input, lines: Vec::new(), held: 0, line_number: 0 });
    let mut sides = [open(settings.paths[0])?, open(settings.paths[1])?];
    sides.iter_mut().try_for_each(|side| side.input.peek(1).map(drop))?;
    order::advise(cx, sides.each_ref().map(|side| &side.input));
    let mut joiner =
        Joiner { settings, sides, check: OrderCheck::new(args.toggle(Opt::CheckOrder, Opt::NocheckOrder)) };
    joiner.start(cx, args.has(Opt::Header))?;
    joiner.run(cx)?;
    joiner.check.finish(&|| joiner.remedy())
}
