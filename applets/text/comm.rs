//! `comm`: compare two sorted files line by line.

use std::cmp::Ordering;
use std::ops::Range;

use super::order::{self, OrderCheck};
use crate::prelude::*;
use crate::vector::mask::Window;
use crate::vector::short;

options! {
    Opt:
    HideFirst("-1", "leave out lines that only FILE1 has"),
    HideSecond("-2", "leave out lines that only FILE2 has"),
    HideCommon("-3", "leave out lines that both have"),
    CheckOrder(order::CHECK),
    NocheckOrder(order::NO_CHECK),
    OutputDelimiter("--output-delimiter=STRING", "put STRING between columns instead of TAB"),
    Total("--total", "end with the number of lines in each column"),
    ZeroTerminated("-z --zero-terminated", "lines end with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["comm"],
    about: "Print in three columns the lines that only FILE1 has, only FILE2 has, and both have",
    usage: "[OPTION]... FILE1 FILE2",
    notes: "Both files must be sorted.",
    ..applet!(main)
};

/// One file. Its current line stays in the input's buffer, to be compared with the next one there.
struct Side {
    input: Input,
    terminator: u8,
    line: Option<Range<usize>>,
    /// Whether the last line read came before its predecessor.
    is_disordered: bool,
}

impl Side {
    fn new(input: Input, terminator: u8) -> Result<Side> {
        let mut side = Side { input, terminator, line: None, is_disordered: false };
        side.line = side.line_at(0)?;
        Ok(side)
    }

    #[inline(always)]
    fn line_at(&mut self, start: usize) -> Result<Option<Range<usize>>> {
        match Window::at(self.input.buffered(), start).equal(self.terminator) {
            found @ 1..
                if let end = start + found.trailing_zeros() as usize
                    && end < self.input.buffered().len() =>
            {
                Ok(Some(start..end))
            }
            _ => self.long_line_at(start),
        }
    }

    fn long_line_at(&mut self, start: usize) -> Result<Option<Range<usize>>> {
        let mut searched = start;
        loop {
            if let Some(distance) = memchr::memchr(self.terminator, &self.input.buffered()[searched..]) {
                return Ok(Some(start..searched + distance));
            }
            searched = self.input.buffered().len();
            if !self.input.fill()? {
                return Ok((searched > start).then_some(start..searched));
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self) -> Result<()> {
        let Some(previous) = self.line.take() else { return Ok(()) };
        let start = (previous.end + 1).min(self.input.buffered().len());
        if let Some(next) = self.line_at(start)? {
            self.line = Some(0..next.len());
            self.is_disordered = short::compare(self.input.buffered(), previous, self.input.buffered(), next).is_gt();
        }
        self.input.consume(start);
        Ok(())
    }
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (paths, terminator, delimiter) =
        (args.operands_between(2, 2)?, args.line_terminator(Opt::ZeroTerminated), delimiter(&args)?);
    let shown = [Opt::HideFirst, Opt::HideSecond, Opt::HideCommon].map(|key| !args.has(key));
    let indents = [0, 1, 2].map(|column| delimiter.repeat(shown[..column].iter().filter(|&&shown| shown).count()));
    let mut sides = [Side::new(cx.open(paths[0])?, terminator)?, Side::new(cx.open(paths[1])?, terminator)?];
    order::advise(cx, sides.each_ref().map(|side| &side.input));
    let (mut check, mut totals) = (OrderCheck::new(args.toggle(Opt::CheckOrder, Opt::NocheckOrder)), [0; 3]);
    loop {
        let texts = [sides[0].input.buffered(), sides[1].input.buffered()];
        let (column, line) = match (sides[0].line.clone(), sides[1].line.clone()) {
            (None, None) => break,
            (Some(left), None) => (0, left),
            (None, Some(right)) => (1, right),
            (Some(left), Some(right)) => match short::compare(texts[0], left.clone(), texts[1], right.clone()) {
                Ordering::Less => (0, left),
                Ordering::Greater => (1, right),
                Ordering::Equal => (2, left),
            },
        };
        totals[column] += 1;
        check.has_unpaired |= column < 2;
        if shown[column] {
            cx.out.append(|out| {
                if !indents[column].is_empty() {
                    out.extend_from_slice(&indents[column]);
                }
                short::push(out, texts[column % 2], line);
                short::push_byte(out, terminator);
            })?;
        }
        for (index, side) in sides.iter_mut().enumerate().filter(|&(index, _)| column == index || column == 2) {
            side.advance()?;
            if side.is_disordered && check.is_watching(index) {
                check.report(cx, index, error!("file {} is not in sorted order", index + 1))?;
            }
        }
    }
    if args.has(Opt::Total) {
        for total in totals {
            cx.out.write_number(total)?;
            cx.out.write(delimiter)?;
        }
        cx.out.write_line(b"total", terminator)?;
    }
    check.finish(&|| {
        format!("sort both as text, without -n: comm <(sort {}) <(sort {})", name(paths[0]), name(paths[1]))
    })
}

fn delimiter<'a>(args: &Args<'a, Opt>) -> Result<&'a [u8]> {
    match args.values(Opt::OutputDelimiter)[..] {
        [] => Ok(b"\t"),
        [first, ref others @ ..] if others.iter().any(|&other| other != first) => {
            fail!("multiple output delimiters specified")
        }
        [[], ..] => Ok(b"\0"),
        [first, ..] => Ok(first),
    }
}
