//! `split`: cut a file into pieces.

mod names;
mod pieces;

use super::arguments::{invalid, positive};
use crate::io;
use crate::prelude::*;
use crate::sys::{Errno, SeekFrom};
use crate::text::number;
use crate::vector::mask::Positions;
use pieces::Pieces;

options! {
    pub Opt:
    Lines("-l --lines=COUNT", "put COUNT lines in each piece"),
    Digits("-NUMBER", "the same as -l NUMBER"),
    Bytes("-b --bytes=SIZE", "put SIZE bytes in each piece"),
    LineBytes("-C --line-bytes=SIZE", "put as many whole lines in each piece as fit in SIZE bytes"),
    Number("-n --number=CHUNKS", "make a fixed number of pieces"),
    SuffixLength("-a --suffix-length=N", "make suffixes N characters long"),
    AdditionalSuffix("--additional-suffix=SUFFIX", "end each name with SUFFIX"),
    Decimal("-d", "count in decimal instead of letters"),
    NumericSuffixes("--numeric-suffixes[=FROM]", "like -d, starting at FROM"),
    Hexadecimal("-x", "count in hexadecimal instead of letters"),
    HexSuffixes("--hex-suffixes[=FROM]", "like -x, starting at FROM"),
    ElideEmptyFiles("-e --elide-empty-files", "with -n, make no empty pieces"),
    Filter("--filter=COMMAND", "give each piece to a shell command, with its name in $FILE"),
    Separator("-t --separator=CHAR", "lines end with CHAR; \\0 is NUL"),
    Unbuffered("-u --unbuffered", "with -n r/N, write each line at once"),
    IoBlockSize("---io-blksize=SIZE", "read at most SIZE bytes at a time"),
    Verbose("--verbose", "name each piece as it is started"),
}

pub static APPLET: Applet = Applet {
    names: &["split"],
    about: "Cut a file into pieces named PREFIXaa, PREFIXab and so on, by default of 1000 lines with the prefix x",
    usage: "[OPTION]... [FILE [PREFIX]]",
    notes: "CHUNKS is N for equal sizes, l/N to keep lines whole, or r/N to deal lines out in turn.\n\
            With K/N in place of N, only piece K is made, on standard output. SIZE may end in K, M, KB, MB and so on.",
    ..applet!(main)
};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    Lines,
    Bytes,
    LineBytes,
    ByteChunks,
    LineChunks,
    RoundRobin,
}

#[derive(Clone, Copy)]
struct Plan {
    rule: Rule,
    /// The size of a piece, or the number of them.
    count: u64,
    /// The index of the one piece that is wanted.
    only: Option<u64>,
}

impl Plan {
    fn new(args: &Args<Opt>) -> Result<Plan> {
        let mut ways = args
            .options()
            .filter(|given| [Opt::Lines, Opt::Digits, Opt::Bytes, Opt::LineBytes, Opt::Number].contains(&given.key));
        let Some(given) = ways.next() else { return Ok(Plan { rule: Rule::Lines, count: 1000, only: None }) };
        if ways.next().is_some() {
            fail_usage!("cannot split in more than one way");
        }
        let (rule, count) = match given.key {
            Opt::Number => return Plan::chunks(given.value()),
            Opt::Bytes => (Rule::Bytes, size(given.value())?),
            Opt::LineBytes => (Rule::LineBytes, size(given.value())?),
            _ => (Rule::Lines, positive(given.value(), "number of lines")? as u64),
        };
        Ok(Plan { rule, count, only: None })
    }

    fn chunks(text: &[u8]) -> Result<Plan> {
        let (rule, text) = match text.trim_ascii_start() {
            [b'l', b'/', rest @ ..] => (Rule::LineChunks, rest),
            [b'r', b'/', rest @ ..] => (Rule::RoundRobin, rest),
            rest => (Rule::ByteChunks, rest),
        };
        let (wanted, count) = crate::text::split_once(text, b'/').unwrap_or((b"", text));
        let count = positive(count, "number of chunks")? as u64;
        let only = if wanted.is_empty() { None } else { Some(positive(wanted, "chunk number")? as u64 - 1) };
        if only.is_some_and(|only| only >= count) {
            return Err(invalid(wanted, "chunk number").because(Errno::RANGE));
        }
        Ok(Plan { rule, count, only })
    }

    fn piece_count(self) -> Option<u64> {
        matches!(self.rule, Rule::ByteChunks | Rule::LineChunks | Rule::RoundRobin).then_some(self.count)
    }
}

fn size(text: &[u8]) -> Result<u64> {
    match number::size(text) {
        Some(0) => Err(invalid(text, "number of bytes").because(Errno::RANGE)),
        Some(size @ ..=0x7fff_ffff_ffff_ffff) => Ok(size),
        Some(_) => Err(invalid(text, "number of bytes").because(Errno::OVERFLOW)),
        None => Err(invalid(text, "number of bytes")),
    }
}

fn separator(args: &Args<Opt>) -> Result<u8> {
    let mut chosen = None;
    for text in args.values(Opt::Separator) {
        let byte = match *text {
            [] => fail!("empty record separator"),
            [byte] => byte,
            [b'\\', b'0'] => b'\0',
            _ => fail!("multi-character separator {}", value(text)),
        };
        if chosen.replace(byte).is_some_and(|other| other != byte) {
            fail!("multiple separator characters specified");
        }
    }
    Ok(chosen.unwrap_or(b'\n'))
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let (plan, separator, operands) = (Plan::new(&args)?, separator(&args)?, args.operands_between(0, 2)?);
    if plan.only.is_some() && args.has(Opt::Filter) {
        fail_usage!("--filter does not process a chunk extracted to stdout");
    }
    let names = names::Names::new(&args, operands.get(1).copied().unwrap_or(b"x"), plan.piece_count())?;
    cx.wording = crate::context::Wording::Long;
    let mut input = cx.open(crate::context::or_stdin(operands)[0])?;
    input.wording = crate::context::Wording::Short;
    if let Some(text) = args.value(Opt::IoBlockSize) {
        input.limit_reads(size(text)?.min(1 << 20) as usize);
    }
    let pieces = Pieces::new(&args, names, &input, plan.only);
    let mut splitter = Splitter { cx, input, pieces, separator };
    let outcome = match plan.rule {
        Rule::Lines | Rule::Bytes | Rule::LineBytes => splitter.by_size(plan),
        Rule::ByteChunks | Rule::LineChunks => splitter.in_chunks(plan, args.has(Opt::ElideEmptyFiles)),
        Rule::RoundRobin => splitter.in_turn(plan.count, args.has(Opt::ElideEmptyFiles), args.has(Opt::Unbuffered)),
    };
    outcome.and(splitter.pieces.close_all()).map(|()| Status::SUCCESS)
}

struct Splitter<'a, 'c> {
    cx: &'a mut Context<'c>,
    input: Input,
    pieces: Pieces<'a>,
    separator: u8,
}

impl Splitter<'_, '_> {
    fn by_size(&mut self, plan: Plan) -> Result<()> {
        while !self.input.is_at_end()? {
            self.pieces.open(self.cx, 0)?;
            match plan.rule {
                Rule::Lines => _ = self.copy_lines(plan.count)?,
                Rule::Bytes => _ = self.copy_bytes(plan.count)?,
                _ => self.copy_fitting_lines(plan.count)?,
            }
            self.pieces.close_all()?;
        }
        Ok(())
    }

    fn pass(&mut self, count: usize) -> Result<u64> {
        self.pieces.write(0, self.input.consume(count)).map(|()| count as u64)
    }

    fn copy_bytes(&mut self, most: u64) -> Result<u64> {
        if let Some(file) = self.pieces.plain_file() {
            return io::copy(&mut self.input, file, most);
        }
        let mut copied = 0;
        while copied < most && !self.input.is_at_end()? {
            copied += self.pass((most - copied).min(self.input.buffered().len() as u64) as usize)?;
        }
        Ok(copied)
    }

    /// Returns the number of bytes.
    fn copy_lines(&mut self, mut lines: u64) -> Result<u64> {
        let mut copied = 0;
        while lines > 0 && !self.input.is_at_end()? {
            let text = self.input.buffered();
            let last = Positions::new(text, self.separator).find(|_| {
                lines -= 1;
                lines == 0
            });
            copied += self.pass(last.map_or(text.len(), |at| at + 1))?;
        }
        Ok(copied)
    }

    fn copy_fitting_lines(&mut self, size: u64) -> Result<()> {
        let (mut room, mut searched) = (usize::try_from(size).unwrap_or(usize::MAX), 0);
        loop {
            let window = &self.input.buffered()[..room.min(self.input.buffered().len())];
            let length = window.len();
            if let Some(at) = memchr::memrchr(self.separator, &window[searched..]) {
                (room, searched) = (room - self.pass(searched + at + 1)? as usize, 0);
            } else if length == room {
                // A line is cut only if it is too long even for an empty piece.
                return if room as u64 == size { self.pass(room).map(drop) } else { Ok(()) };
            } else if self.input.fill()? {
                searched = length;
            } else {
                return self.pass(length).map(drop);
            }
        }
    }

    /// How much input is left. One of unknown size is read into memory.
    fn measure(&mut self) -> Result<u64> {
        const LARGEST_HELD: usize = 64 << 20;
        if let (Some(size @ 0x1_0001..), Some(offset)) = (self.input.file_size(), self.input.seek(SeekFrom::Current(0)))
        {
            return Ok(size.saturating_sub(offset));
        }
        match self.input.peek(LARGEST_HELD)?.len() {
            LARGEST_HELD.. => Err(error!("{}: cannot determine file size", name(self.input.name()))
                .hint("save the input to a file first, or deal its lines out with -n r/N")),
            size => Ok(size as u64),
        }
    }

    fn in_chunks(&mut self, plan: Plan, skips_empty: bool) -> Result<()> {
        let size = self.measure()?;
        let (share, mut done) = ((size / plan.count).max(1), 0);
        for index in 0..plan.only.map_or(plan.count, |only| only + 1) {
            let end = if index + 1 == plan.count { size } else { (share * (index + 1)).min(size) };
            if end <= done && (skips_empty || plan.only.is_some()) {
                if done >= size {
                    break;
                }
                continue;
            }
            self.pieces.open(self.cx, index)?;
            if end > done && plan.rule == Rule::LineChunks {
                done += self.copy_bytes(end - 1 - done)? + self.copy_lines(1)?;
            } else if end > done {
                done += self.copy_bytes(end - done)?;
            }
            self.pieces.close_all()?;
        }
        Ok(())
    }

    fn in_turn(&mut self, count: u64, skips_empty: bool, is_unbuffered: bool) -> Result<()> {
        let (mut opened, mut turn) = (0, 0);
        while let Some(line) = self.input.next_line(self.separator)? {
            if turn == opened {
                self.pieces.open(self.cx, turn)?;
                opened += 1;
            }
            self.pieces.write(turn as usize, line.text)?;
            self.pieces.write(turn as usize, &[self.separator][..usize::from(line.is_terminated)])?;
            if is_unbuffered {
                self.pieces.flush(turn as usize)?;
            }
            turn = if turn + 1 == count { 0 } else { turn + 1 };
            if turn == 0 && self.pieces.have_all_left() {
                break;
            }
        }
        for index in opened..if skips_empty || self.pieces.is_selective() { 0 } else { count } {
            self.pieces.close_all()?;
            self.pieces.open(self.cx, index)?;
        }
        Ok(())
    }
}
