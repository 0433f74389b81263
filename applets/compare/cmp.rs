//! `cmp`: compare two files byte by byte.

use super::skip_common;
use crate::prelude::*;
use crate::sys::SeekFrom;
use crate::text::{self, number};

options! {
    Opt:
    PrintBytes("-b -c --print-bytes --print-chars", "show the bytes that differ as characters too"),
    IgnoreInitial("-i --ignore-initial=SKIP[:SKIP2]", "skip this many bytes of both files, or of each"),
    Verbose("-l --verbose", "list every difference, with the bytes in octal"),
    Bytes("-n --bytes=COUNT", "compare at most COUNT bytes"),
    Silent("-s --silent --quiet", "print nothing"),
    #[built_in] Version("-v --version", "print the version"),
}

pub static APPLET: Applet = Applet {
    names: &["cmp"],
    about: "Compare two files byte by byte",
    usage: "[OPTION]... FILE1 [FILE2 [SKIP1 [SKIP2]]]",
    notes: "The status is 0 for files that are the same, 1 for files that differ, and 2 for trouble.",
    failure: Status::TROUBLE,
    like: "(GNU diffutils) 3.8",
    // A wrong option is reported in diffutils' way.
    syntax: Syntax::Own,
    ..applet!(main)
};

struct Comparison {
    inputs: [Input; 2],
    limit: u64,
    shows_characters: bool,
}

fn main(cx: &mut Context, words: Args<Opt>) -> Result<Status> {
    run(cx, words.operands()).map_err(|error| super::point_to_help(cx, error))
}

fn run(cx: &mut Context, words: &[&[u8]]) -> Result<Status> {
    let args = cx.parse::<Opt>(words, Syntax::Mixed)?;
    if args.has(Opt::Verbose) && args.has(Opt::Silent) {
        fail_usage!("options -l and -s are incompatible");
    }
    let operands = args.operands_between(1, 4)?;
    let mut limit = u64::MAX;
    for text in args.values(Opt::Bytes) {
        limit = limit.min(byte_count(text, "bytes")?);
    }
    let skips = skips(&args, operands.get(2..).unwrap_or_default())?;
    let paths = [operands[0], operands.get(1).copied().unwrap_or(b"-")];
    let open = |path| match cx.open(path) {
        Err(_) if args.has(Opt::Silent) => Err(Error::quiet(Status::TROUBLE)),
        outcome => outcome,
    };
    let mut inputs = [open(paths[0])?, open(paths[1])?];
    if paths[0] == paths[1] && skips[0] == skips[1] {
        return Ok(Status::SUCCESS);
    }
    skip(&mut inputs[0], skips[0])?;
    skip(&mut inputs[1], skips[1])?;
    let mut comparison = Comparison { inputs, limit, shows_characters: args.has(Opt::PrintBytes) };
    let is_same = match args.last_key(&[Opt::Silent, Opt::Verbose]) {
        Some(Opt::Silent) => comparison.is_same()?,
        Some(_) => comparison.list_all(cx)?,
        None => comparison.report_first(cx)?,
    };
    Ok(Status::success_if(is_same))
}

fn skips(args: &Args<Opt>, operands: &[&[u8]]) -> Result<[u64; 2]> {
    let mut pairs: Vec<_> = args
        .values(Opt::IgnoreInitial)
        .iter()
        .map(|text| text::split_once(text, b':').unwrap_or((text, text)))
        .collect();
    pairs.extend(operands.first().map(|&first| (first, operands.get(1).copied().unwrap_or(b"0"))));
    let mut skips = [0, 0];
    for (first, second) in pairs {
        skips[0] = byte_count(first, "ignore-initial")?.max(skips[0]);
        skips[1] = byte_count(second, "ignore-initial")?.max(skips[1]);
    }
    Ok(skips)
}

/// A size that may also be in C's hexadecimal or octal.
fn byte_count(text: &[u8], option: &str) -> Result<u64> {
    let with_unit = |(count, suffix): (u64, &[u8])| Some(count.saturating_mul(number::unit(suffix)?));
    let count = match text {
        [b'0', b'x' | b'X', digits @ ..] => number::leading_digits(digits, 16).and_then(with_unit),
        [b'0', ..] => number::leading_digits(text, 8).and_then(with_unit),
        _ => number::size(text),
    };
    let Some(count) = count else { fail_usage!("invalid --{option} value {}", value(text)) };
    Ok(count)
}

fn skip(input: &mut Input, mut count: u64) -> Result<()> {
    if count > 0 && input.seek(SeekFrom::Current(count.min(i64::MAX as u64) as i64)).is_none() {
        while count > 0 && !input.is_at_end()? {
            count -= input.consume(count.min(input.buffered().len() as u64) as usize).len() as u64;
        }
    }
    Ok(())
}

impl Comparison {
    /// The next byte of each input, once `done` bytes are compared. There are none past the limit.
    fn next_bytes(&mut self, done: u64) -> Result<[Option<u8>; 2]> {
        let [first, second] = &mut self.inputs;
        Ok(if done == self.limit {
            [None; 2]
        } else {
            [first.take(1)?.first().copied(), second.take(1)?.first().copied()]
        })
    }

    fn is_same(&mut self) -> Result<bool> {
        let done = skip_common(&mut self.inputs, self.limit, &mut |_| {})?;
        Ok(self.next_bytes(done)? == [None; 2])
    }

    fn report_first(&mut self, cx: &mut Context) -> Result<bool> {
        let (mut newlines, mut ends_line) = (0, false);
        let done = skip_common(&mut self.inputs, self.limit, &mut |bytes| {
            newlines += memchr::memchr_iter(b'\n', bytes).count();
            ends_line = bytes.ends_with(b"\n");
        })?;
        match self.next_bytes(done)? {
            [None, None] => return Ok(true),
            [Some(first), Some(second)] => {
                // POSIX fixes the word for the C locale alone.
                let unit = if self.shows_characters || cx.charset() == Charset::Utf8 { "byte" } else { "char" };
                cx.out.write(&[self.inputs[0].name(), b" ", self.inputs[1].name()].concat())?;
                write!(cx.out, " differ: {unit} {}, line {}", done + 1, newlines + 1)?;
                if self.shows_characters {
                    write!(cx.out, " is {first:3o} {} {second:3o} {}", character(first), character(second))?;
                }
                cx.out.write_byte(b'\n')?;
            }
            bytes if ends_line => self.report_end(cx, bytes, done, &format!(", line {newlines}")),
            bytes => self.report_end(cx, bytes, done, &format!(", in line {}", newlines + 1)),
        }
        Ok(false)
    }

    fn list_all(&mut self, cx: &mut Context) -> Result<bool> {
        let left_in = |input: &mut Input| input.file_size()?.checked_sub(input.seek(SeekFrom::Current(0))?);
        let longest = self.inputs.iter_mut().filter_map(left_in).fold(self.limit.min(i64::MAX as u64), u64::min);
        let width = longest.max(1).ilog10() as usize + 1;
        let (mut done, mut is_same) = (0, true);
        loop {
            done += skip_common(&mut self.inputs, self.limit - done, &mut |_| {})?;
            let bytes = self.next_bytes(done)?;
            let [Some(first), Some(second)] = bytes else {
                if bytes != [None; 2] {
                    self.report_end(cx, bytes, done, "");
                }
                return Ok(is_same && bytes == [None; 2]);
            };
            (done, is_same) = (done + 1, false);
            if self.shows_characters {
                writeln!(cx.out, "{done:width$} {first:3o} {:4} {second:3o} {}", character(first), character(second))?;
            } else {
                writeln!(cx.out, "{done:width$} {first:3o} {second:3o}")?;
            }
        }
    }

    fn report_end(&self, cx: &mut Context, next: [Option<u8>; 2], done: u64, line: &str) {
        let shorter = visible(self.inputs[usize::from(next[0].is_some())].name());
        cx.warn(match done {
            0 => error!("EOF on {shorter} which is empty"),
            _ => error!("EOF on {shorter} after byte {done}{line}"),
        });
    }
}

/// As `cat -v` shows it.
fn character(byte: u8) -> String {
    let (meta, low) = (if byte.is_ascii() { "" } else { "M-" }, byte & 0x7f);
    let (caret, shown) = if low.is_ascii_control() { ("^", low ^ 0x40) } else { ("", low) };
    format!("{meta}{caret}{}", char::from(shown))
}
