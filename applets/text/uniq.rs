//! `uniq`: merge or report runs of equal lines.

use std::ops::Range;

use crate::prelude::*;
use crate::sys::fs::OFlags;
use crate::text::edition::Edition;
use crate::text::number;
use crate::vector::mask::Lines;
use crate::vector::short;

options! {
    Opt:
    Count("-c --count", "put the length of its run before each line"),
    Repeated("-d --repeated", "leave out lines that stand alone"),
    EveryRepeated("-D", "print every line of each run of two or more"),
    AllRepeated("--all-repeated[=HOW]", "like -D, with empty lines between runs: none, prepend or separate"),
    SkipFields("-f --skip-fields=N", "do not compare the first N fields"),
    Number("-NUMBER", "same as -f NUMBER"),
    Group("--group[=HOW]", "print all lines, with empty lines between runs: separate, prepend, append or both"),
    IgnoreCase("-i --ignore-case", "compare without regard to case"),
    SkipChars("-s --skip-chars=N", "do not compare the next N bytes"),
    Unique("-u --unique", "leave out lines that are repeated"),
    CheckChars("-w --check-chars=N", "compare at most N bytes"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["uniq"],
    about: "Print one line for each run of equal lines",
    usage: "[OPTION]... [INPUT [OUTPUT]]",
    notes: "Only neighbouring lines are compared, so sort the input first.",
    // The old +N is an option, but not after `--`.
    syntax: Syntax::Own,
    ..applet!(main)
};

/// A run of this length is likely to go on, so the rest of it is compared in bulk.
const LONG_RUN: u64 = 16;

/// Where empty lines go.
#[derive(Clone, Copy, PartialEq)]
enum Gaps {
    None,
    Between,
    Before,
    After,
    Around,
}

struct Uniq {
    skipped_fields: usize,
    skipped_bytes: usize,
    compared_bytes: usize,
    ignores_case: bool,
    prints_singles: bool,
    /// Whether the last line of a run is printed, or the first when the others are not.
    prints_one_repeated: bool,
    prints_other_repeated: bool,
    counts: bool,
    gaps: Gaps,
    terminator: u8,
    has_printed: bool,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let after_dashes = args.operands().iter().skip_while(|word| **word != b"--").skip(1).count();
    let args = cx.parse::<Opt>(args.operands(), Syntax::Mixed)?;
    let (mut files, mut old_skip) = (Vec::new(), None);
    for (index, &word) in args.operands().iter().enumerate() {
        let may_be_option = index + after_dashes < args.operands().len();
        match word.strip_prefix(b"+").and_then(number::digits) {
            Some(count) if may_be_option && Edition::of(cx) != Edition::Of2001 => old_skip = Some(count),
            _ => files.push(word),
        }
    }
    if let Some(extra) = files.get(2) {
        fail_usage!("extra operand {}", quoted(extra));
    }
    let mut uniq = Uniq::from_args(&args, old_skip.map_or(0, number::to_count))?;
    let mut input = cx.open(files.first().map_or(b"-", |path| path))?;
    input.wording = crate::context::Wording::Long;
    match files.get(1) {
        None | Some(&b"-") => uniq.copy(&mut input, &mut cx.out)?,
        Some(path) => {
            let mut out = cx.create(path, OFlags::TRUNC).or_fail(format_args!("{}", name(path)))?;
            uniq.copy(&mut input, &mut out)?;
            out.finish()?;
        }
    }
    Ok(Status::SUCCESS)
}

impl Uniq {
    fn from_args(args: &Args<Opt>, default_skip: usize) -> Result<Uniq> {
        let size = |keys: &[Opt], default, what| match args.last_of(keys).map(|given| given.value()) {
            None => Ok(default),
            Some(text) => match number::unsigned(text) {
                Some(size) => Ok(size.try_into().unwrap_or(usize::MAX)),
                None => fail!("{}: invalid number of {what}", visible(text)),
            },
        };
        let (group, all_repeated) = (args.get(Opt::Group), args.last_of(&[Opt::EveryRepeated, Opt::AllRepeated]));
        let (separate, prepend) = (("separate", Gaps::Between), ("prepend", Gaps::Before));
        let gaps = match (group, all_repeated) {
            (Some(given), _) if given.argument.is_some() => {
                given.choose(&[prepend, ("append", Gaps::After), separate, ("both", Gaps::Around)])?
            }
            (Some(_), _) => Gaps::Between,
            (None, Some(given)) if given.argument.is_some() => {
                given.choose(&[("none", Gaps::None), prepend, separate])?
            }
            (None, _) => Gaps::None,
        };
        if group.is_some()
            && args.has_any(&[Opt::Count, Opt::Repeated, Opt::EveryRepeated, Opt::AllRepeated, Opt::Unique])
        {
            fail_usage!("--group is mutually exclusive with -c/-d/-D/-u");
        }
        if all_repeated.is_some() && args.has(Opt::Count) {
            fail_usage!("printing all duplicated lines and repeat counts is meaningless");
        }
        Ok(Uniq {
            skipped_fields: size(&[Opt::SkipFields, Opt::Number], 0, "fields to skip")?,
            skipped_bytes: size(&[Opt::SkipChars], default_skip, "bytes to skip")?,
            compared_bytes: size(&[Opt::CheckChars], usize::MAX, "bytes to compare")?,
            ignores_case: args.has(Opt::IgnoreCase),
            prints_singles: !args.has(Opt::Repeated) && all_repeated.is_none(),
            prints_one_repeated: !args.has(Opt::Unique),
            prints_other_repeated: all_repeated.is_some() || group.is_some(),
            counts: args.has(Opt::Count),
            gaps,
            terminator: args.line_terminator(Opt::ZeroTerminated),
            has_printed: false,
        })
    }

    fn copy(&mut self, input: &mut Input, out: &mut Output) -> Result<()> {
        // The line that stands for the current run, and the run's length so far.
        let (mut carried, mut length) = (Vec::new(), 0);
        while let Some(text) = input.next_lines(self.terminator)? {
            let text = &*text;
            let mut held = (&carried[..], 0..carried.len());
            let mut key = self.key(&carried);
            out.append(|out| {
                let mut lines = Lines::new(text, self.terminator);
                while let Some(line) = lines.next() {
                    let next_key = self.key(&text[line.clone()]);
                    if length > 0 && (key == next_key || (self.ignores_case && key.eq_ignore_ascii_case(next_key))) {
                        length += 1;
                        if self.prints_other_repeated {
                            self.print_repeat(out, std::mem::replace(&mut held, (text, line)), length);
                        } else if length % LONG_RUN == 0 {
                            let copies = count_copies(&text[line.start..], line.len() + 1);
                            length += copies as u64;
                            lines.restart_at(line.end + 1 + copies * (line.len() + 1));
                        }
                    } else {
                        self.end_run(out, std::mem::replace(&mut held, (text, line)), length);
                        (key, length) = (next_key, 1);
                        if self.prints_at_once() {
                            self.print(out, held.clone());
                        }
                    }
                }
            })?;
            if !std::ptr::eq(held.0, &carried[..]) {
                carried = held.0[held.1].to_vec();
            }
        }
        out.append(|out| {
            self.end_run(out, (&carried, 0..carried.len()), length);
            if self.has_printed && matches!(self.gaps, Gaps::After | Gaps::Around) {
                out.push(self.terminator);
            }
        })
    }

    /// Whether a line need not wait for the end of its run, which matters to someone watching a terminal.
    #[inline(always)]
    fn prints_at_once(&self) -> bool {
        self.prints_singles && self.prints_one_repeated && !self.prints_other_repeated && !self.counts
    }

    #[inline(always)]
    fn key<'t>(&self, mut line: &'t [u8]) -> &'t [u8] {
        if self.skipped_fields > 0 {
            line = skip_fields(line, self.skipped_fields);
        }
        let rest = &line[self.skipped_bytes.min(line.len())..];
        &rest[..self.compared_bytes.min(rest.len())]
    }

    /// Prints a line that turned out not to be the last of its run.
    fn print_repeat(&mut self, out: &mut Vec<u8>, line: (&[u8], Range<usize>), length: u64) {
        if length == 2 {
            self.start_group(out);
        }
        self.print(out, line);
    }

    #[inline(always)]
    fn end_run(&mut self, out: &mut Vec<u8>, line: (&[u8], Range<usize>), length: u64) {
        let is_wanted = if length == 1 { self.prints_singles } else { self.prints_one_repeated };
        if length == 0 || !is_wanted || self.prints_at_once() {
            return;
        }
        if self.counts {
            number::push_right_aligned(out, length, 7);
            out.push(b' ');
        } else if length == 1 {
            self.start_group(out);
        }
        self.print(out, line);
    }

    fn start_group(&mut self, out: &mut Vec<u8>) {
        if matches!(self.gaps, Gaps::Before | Gaps::Around) || (self.has_printed && self.gaps != Gaps::None) {
            out.push(self.terminator);
        }
        self.has_printed = true;
    }

    #[inline(always)]
    fn print(&self, out: &mut Vec<u8>, (text, line): (&[u8], Range<usize>)) {
        short::push(out, text, line);
        short::push_byte(out, self.terminator);
    }
}

/// How many copies of its first `size` bytes follow them in `text`, short of the last few.
fn count_copies(text: &[u8], size: usize) -> usize {
    let (mut copies, mut step) = (0, 8);
    while step >= 8 {
        let (start, end) = (copies * size, (copies + step) * size);
        let are_copies = text.get(start + size..end + size).is_some_and(|next| *next == text[start..end]);
        (copies, step) = if are_copies { (copies + step, step * 2) } else { (copies, step / 4) };
    }
    copies
}

fn skip_fields(mut line: &[u8], count: usize) -> &[u8] {
    let is_blank = |byte: &&u8| matches!(byte, b' ' | b'\t' | b'\n');
    for _ in 0..count.min(line.len()) {
        line = &line[line.iter().take_while(is_blank).count()..];
        line = &line[line.iter().take_while(|byte| !is_blank(byte)).count()..];
    }
    line
}
