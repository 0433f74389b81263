//! `wc`: count lines, words, characters and bytes.

use super::ends::skip_by_seeking;
use crate::context::or_stdin;
use crate::io::NameList;
use crate::io::parallel::{self, Split};
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, FileKind};
use crate::text::number::push_right_aligned;
use crate::text::utf8::{self, Class};
use crate::vector::byte_set::ByteSet;
use crate::vector::mask::{WIDTH, Window};

options! {
    Opt:
    Lines("-l --lines", "count newlines"),
    Words("-w --words", "count words"),
    Chars("-m --chars", "count characters"),
    Bytes("-c --bytes", "count bytes"),
    MaxLineLength("-L --max-line-length", "measure the widest line, in columns"),
    Files0From("--files0-from=LIST", "count the files named in LIST, where each name ends with NUL"),
}

pub static APPLET: Applet = Applet {
    names: &["wc"],
    about: "Count the lines, words and bytes of each file",
    usage: "[OPTION]... [FILE]...",
    notes: "The counts are printed in the order of the options above.",
    ..applet!(main)
};

/// The options, in the order of the columns.
const COLUMNS: [Opt; 5] = [Opt::Lines, Opt::Words, Opt::Chars, Opt::Bytes, Opt::MaxLineLength];
const LINES: usize = 0;
const WORDS: usize = 1;
const CHARS: usize = 2;
const BYTES: usize = 3;
const WIDEST: usize = 4;

type Counts = [u64; COLUMNS.len()];

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let mut shown = COLUMNS.map(|key| args.has(key));
    if !shown.contains(&true) {
        shown = [true, true, false, true, false];
    }
    let list = NameList::instead_of(cx, args.value(Opt::Files0From), args.operands())?;
    let paths = list.as_ref().map_or_else(|| or_stdin(args.operands()).to_vec(), NameList::names);
    let is_lone_number = paths.len() == 1 && shown.iter().filter(|&&is_shown| is_shown).count() == 1;
    let is_streamed = list.as_ref().is_some_and(|list| !list.is_regular_file);
    let width = if is_lone_number || is_streamed { 1 } else { column_width(cx, &paths) };
    let mut total = Counts::default();
    for (index, &path) in paths.iter().enumerate() {
        let opened = match &list {
            None if path.is_empty() => Err(error!("invalid zero-length file name")),
            _ => list.as_ref().map_or(Ok(()), |list| list.check(index, path)).and_then(|()| cx.open(path)),
        };
        let Some(mut input) = cx.carry_on(opened)? else { continue };
        let mut counter = Counter::new(shown, cx.charset());
        let outcome = counter.count(&mut input);
        cx.carry_on(outcome)?;
        let label = (list.is_some() || !args.operands().is_empty()).then_some(path);
        print_row(&mut cx.out, &counter.counts, shown, width, label)?;
        for (column, count) in counter.counts.into_iter().enumerate() {
            total[column] = if column == WIDEST { total[column].max(count) } else { total[column] + count };
        }
    }
    if paths.len() > 1 {
        print_row(&mut cx.out, &total, shown, width, Some(b"total"))?;
    }
    Ok(cx.status())
}

/// Wide enough for the total size, as far as it is known beforehand.
fn column_width(cx: &Context, paths: &[&[u8]]) -> usize {
    const FOR_UNKNOWN_SIZE: usize = 7;
    let (mut least, mut total) = (1, 0_u64);
    for &path in paths {
        let size = match path {
            b"-" | b"/dev/stdin" => Ok(cx.stdin().file_size()),
            _ => fs::stat(Fd::CWD, path).map(|file| (file.kind() == FileKind::Regular).then_some(file.size)),
        };
        match size {
            Ok(Some(size)) => total = total.saturating_add(size),
            Ok(None) => least = FOR_UNKNOWN_SIZE,
            Err(_) => {}
        }
    }
    least.max(total.checked_ilog10().unwrap_or(0) as usize + 1)
}

fn print_row(out: &mut Output, counts: &Counts, shown: [bool; 5], width: usize, label: Option<&[u8]>) -> Result<()> {
    out.append(|out| {
        for (&count, _) in counts.iter().zip(shown).filter(|&(_, is_shown)| is_shown) {
            push_right_aligned(out, count, width);
            out.push(b' ');
        }
        match label {
            Some(label) if label.contains(&b'\n') => crate::text::push_fmt(out, format_args!("{}", name(label))),
            Some(label) => out.extend_from_slice(label),
            None => _ = out.pop(),
        }
        out.push(b'\n');
    })
}

#[derive(Clone, Copy)]
struct Counter {
    wanted: [bool; 5],
    charset: Charset,
    counts: Counts,
    in_word: bool,
    column: u64,
}

impl Counter {
    fn new(wanted: [bool; 5], charset: Charset) -> Counter {
        Counter { wanted, charset, counts: Counts::default(), in_word: false, column: 0 }
    }

    fn decodes(&self) -> bool {
        self.wanted[WORDS] || self.wanted[WIDEST] || (self.wanted[CHARS] && self.charset == Charset::Utf8)
    }

    fn count(&mut self, input: &mut Input) -> Result<()> {
        if !self.decodes() && !self.wanted[LINES] {
            self.counts[BYTES] = skip_by_seeking(input, u64::MAX);
            self.counts[CHARS] = self.counts[BYTES];
        } else if !self.wanted[WIDEST] {
            self.count_on_threads(input)?;
        }
        while let Some(text) = input.next_characters()? {
            self.add(text);
        }
        Ok(())
    }

    fn count_on_threads(&mut self, input: &mut Input) -> Result<()> {
        let (fresh, split) = (*self, if self.decodes() { Split::Lines(b'\n') } else { Split::Anywhere });
        let done = parallel::head_start(input, &mut Output::collector(), split, &mut || {
            Box::new(move |block| {
                let mut counter = fresh;
                counter.add(block.text);
                block.counts.copy_from_slice(&counter.counts[..BYTES]);
                Ok(true)
            })
        })?;
        self.counts[..BYTES].copy_from_slice(&done.counts);
        self.counts[BYTES] = done.bytes;
        Ok(())
    }

    fn add(&mut self, text: &[u8]) {
        self.counts[BYTES] += text.len() as u64;
        if self.wanted[LINES] {
            self.counts[LINES] += crate::vector::tally::occurrences(b'\n', text);
        }
        if self.wanted[WIDEST] {
            self.measure_lines(text);
        }
        self.counts[CHARS] += text.len() as u64;
        if self.decodes() {
            for start in (0..text.len()).step_by(WIDTH) {
                self.add_window(text, start);
            }
        }
    }

    /// A word starts at a printable character that follows a space. Whatever is neither counts as absent.
    #[inline(always)]
    fn add_window(&mut self, text: &[u8], start: usize) {
        let window = Window::at(text, start);
        let (mut spaces, mut printable) = (window.within(b'\t', b'\r') | window.equal(b' '), window.within(b'!', b'~'));
        if self.charset == Charset::Utf8
            && let beyond_ascii @ 1.. = window.within(0x80, 0xff)
        {
            self.counts[CHARS] -= u64::from(beyond_ascii.count_ones());
            let mut leaders = window.within(0xc2, 0xf4);
            while leaders != 0 {
                let bit = leaders & leaders.wrapping_neg();
                leaders ^= bit;
                let (Some(c), _) = Charset::Utf8.decode(&text[start + bit.trailing_zeros() as usize..]) else {
                    continue;
                };
                self.counts[CHARS] += 1;
                match c {
                    '\u{a0}'
                    | '\u{1680}'
                    | '\u{2000}'..='\u{200a}'
                    | '\u{202f}'
                    | '\u{205f}'
                    | '\u{2060}'
                    | '\u{3000}' => spaces |= bit,
                    '\u{80}'..='\u{9f}' | '\u{2028}' | '\u{2029}' => {}
                    _ => printable |= bit,
                }
            }
        }
        // The addition carries the bit after each space across any absent bytes.
        let (after_space, carried_out) =
            (spaces << 1 | u64::from(!self.in_word)).overflowing_add(!(spaces | printable));
        self.counts[WORDS] += u64::from((after_space & printable).count_ones());
        self.in_word = !carried_out && spaces >> (WIDTH - 1) == 0;
    }

    fn measure_lines(&mut self, mut text: &[u8]) {
        const TAB_WIDTH: u64 = 8;
        const PLAIN: ByteSet = ByteSet::range(b' ', b'~');
        while !text.is_empty() {
            let plain = PLAIN.skip(text, 0);
            self.column += plain as u64;
            let (c, length) = self.charset.decode(&text[plain..]);
            text = &text[plain + length..];
            match c {
                Some('\t') => self.column += TAB_WIDTH - self.column % TAB_WIDTH,
                Some(c) if Class::Print.contains(c) => self.column += utf8::width(c) as u64,
                _ => {}
            }
            self.counts[WIDEST] = self.counts[WIDEST].max(self.column);
            if matches!(c, Some('\n' | '\r' | '\x0c')) {
                self.column = 0;
            }
        }
    }
}
