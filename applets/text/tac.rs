//! `tac`: print the records of each file in reverse order.

use std::ops::Range;

use memchr::memmem::FinderRev;

use crate::context::or_stdin;
use crate::error::Kind;
use crate::io::{self, Sink, anonymous_file};
use crate::prelude::*;
use crate::regex::{self, Captures, Dialect, Regex};
use crate::sys::{Fd, SeekFrom};
use crate::vector::mask::{WIDTH, Window};

options! {
    Opt:
    Before("-b --before", "the separator starts each record, instead of ending it"),
    Regex("-r --regex", "the separator is a regular expression"),
    Separator("-s --separator=TEXT", "split at TEXT instead of at newlines"),
}

pub static APPLET: Applet = Applet {
    names: &["tac"],
    about: "Print the lines of each file, last first",
    usage: "[OPTION]... [FILE]...",
    ..applet!(main)
};

const BLOCK_SIZE: usize = 128 << 10;
/// More than this from a pipe goes to a temporary file, if one can be made.
const MOST_IN_MEMORY: usize = 6 << 20;

enum Separator<'a> {
    Byte(u8),
    Text(FinderRev<'a>),
    Pattern(Box<Regex>),
}

struct Tac<'a> {
    separator: Separator<'a>,
    starts_records: bool,
}

/// The part of a buffer that is still to be printed.
#[derive(Clone, Copy)]
struct Rest {
    end: usize,
    /// The next separator must end by here.
    unsearched: usize,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let separator = match args.value(Opt::Separator).unwrap_or(b"\n") {
        b"" if args.has(Opt::Regex) => fail!("separator cannot be empty"),
        pattern if args.has(Opt::Regex) => {
            let options = regex::Options { multi_line: true, ..regex::Options::new(Dialect::Emacs, cx.charset()) };
            Separator::Pattern(Box::new(Regex::new(pattern, &options).map_err(|error| error.into_error(pattern))?))
        }
        b"" => Separator::Byte(b'\0'),
        &[byte] => Separator::Byte(byte),
        text => Separator::Text(FinderRev::new(text)),
    };
    let tac = Tac { separator, starts_records: args.has(Opt::Before) };
    for path in or_stdin(args.operands()) {
        let opened = cx.try_open(path).or_fail(format_args!("failed to open {} for reading", quoted(path)));
        let outcome = opened.map_err(|error| crate::hint::for_missing_file(error, path)).and_then(|mut input| {
            tac.copy(cx, &mut input).map_err(|error| match error.details().errno {
                Some(errno) if error.details().kind == Kind::Read => {
                    error!("{}: read error", name(path)).because(errno)
                }
                _ => error,
            })
        });
        cx.carry_on(outcome)?;
    }
    Ok(cx.status())
}

impl Tac<'_> {
    fn copy(&self, cx: &mut Context, input: &mut Input) -> Result<()> {
        // A match could reach across any number of blocks.
        if !matches!(self.separator, Separator::Pattern(_)) {
            if let Some(size) = input.file_size().filter(|&size| size > BLOCK_SIZE as u64)
                && let Some(start) = input.seek(SeekFrom::Current(0))
            {
                input.seek(SeekFrom::End(0));
                return self.copy_backwards(input, start..size, &mut cx.out);
            }
            if input.peek(MOST_IN_MEMORY)?.len() >= MOST_IN_MEMORY
                && let Ok(file) = anonymous_file(Fd::CWD, cx.temporary_folder(), 0o600)
            {
                let mut spool = Output::to_sink(Sink::Descriptor(*file));
                let size = io::copy(input, &mut spool, u64::MAX)?;
                spool.finish()?;
                return self.copy_backwards(&Input::from_file(file, input.name()), 0..size, &mut cx.out);
            }
        }
        let text = input.read_to_end()?;
        let rest = self.print_records(&text, Rest { end: text.len(), unsearched: text.len() }, &mut cx.out)?;
        cx.out.write(&text[..rest.end])
    }

    fn copy_backwards(&self, input: &Input, mut unread: Range<u64>, out: &mut Output) -> Result<()> {
        let (mut text, mut previous, mut rest) = (Vec::new(), Vec::new(), Rest { end: 0, unsearched: 0 });
        while !unread.is_empty() {
            // Blocks grow with a long record, so that carrying it along takes linear time.
            let from = unread.end.saturating_sub(BLOCK_SIZE.max(rest.end) as u64).max(unread.start);
            std::mem::swap(&mut text, &mut previous);
            text.clear();
            input.read_at(&mut text, from..unread.end)?;
            unread.end = from;
            let unsearched = text.len() + rest.unsearched;
            text.extend_from_slice(&previous[..rest.end]);
            rest = self.print_records(&text, Rest { end: text.len(), unsearched }, out)?;
        }
        out.write(&text[..rest.end])
    }

    /// Prints all records but the first, whose start may not have been read yet.
    fn print_records(&self, text: &[u8], mut rest: Rest, out: &mut Output) -> Result<Rest> {
        let mut print_from = |rest: &mut Rest, separator: Range<usize>| {
            let start = if self.starts_records { separator.start } else { separator.end };
            let end = std::mem::replace(rest, Rest { end: start, unsearched: separator.start }).end;
            out.write(&text[start..end])
        };
        match &self.separator {
            Separator::Byte(byte) => {
                let unsearched = &text[..rest.unsearched];
                for start in (0..unsearched.len().div_ceil(WIDTH)).rev().map(|index| index * WIDTH) {
                    let mut found = Window::at(unsearched, start).equal(*byte);
                    while let Some(last) = found.checked_ilog2() {
                        found ^= 1 << last;
                        print_from(&mut rest, start + last as usize..start + last as usize + 1)?;
                    }
                }
            }
            Separator::Text(finder) => {
                while let Some(at) = finder.rfind(&text[..rest.unsearched]) {
                    print_from(&mut rest, at..at + finder.needle().len())?;
                }
            }
            Separator::Pattern(regex) => {
                let mut captures = Captures::default();
                for at in (0..rest.unsearched).rev() {
                    if regex.match_at(&text[..rest.unsearched], at, &mut captures)? {
                        print_from(&mut rest, captures.whole())?;
                    }
                }
            }
        }
        Ok(rest)
    }
}
