//! `xz --list`, which reads only the indexes, from the end of a file backwards.

use super::super::sizes::{self, Sizes, quotient};
use super::options::Opt;
use crate::codec::damaged;
use crate::codec::xz::layout::{self, ALIGNMENT, CheckKind, EDGE_SIZE};
use crate::codec::xz::{self, Fault};
use crate::prelude::*;
use crate::sys::SeekFrom;

pub const NO_RATIO: &str = "---";
const EDGE: u64 = EDGE_SIZE as u64;

struct Stream {
    check: CheckKind,
    blocks: Vec<Sizes>,
    sizes: Sizes,
    /// The zeros after it.
    padding: u64,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    streams: u64,
    blocks: u64,
    sizes: Sizes,
    /// A bit for each kind.
    checks: u16,
    padding: u64,
}

#[derive(Default)]
pub struct Listing {
    is_verbose: bool,
    is_for_robots: bool,
    expected_files: usize,
    files: usize,
    totals: Totals,
}

impl Listing {
    pub fn new(args: &Args<Opt>, expected_files: usize) -> Listing {
        let (is_verbose, is_for_robots) = (args.has(Opt::Verbose), args.has(Opt::Robot));
        Listing { is_verbose, is_for_robots, expected_files, ..Listing::default() }
    }

    pub fn file(&mut self, input: &mut Input, out: &mut Output) -> Result<()> {
        let (streams, mut totals) = (read_streams(input)?, Totals::default());
        for stream in &streams {
            totals.add(stream);
            self.totals.add(stream);
        }
        self.files += 1;
        let name = visible(input.name());
        if self.is_for_robots {
            writeln!(out, "name\t{name}\nfile\t{}", totals.fields())?;
        } else if self.is_verbose {
            let gap = if self.files > 1 { "\n" } else { "" };
            writeln!(out, "{gap}{name} ({}/{})", self.files, self.expected_files)?;
            totals.describe(out)?;
        } else {
            if self.files == 1 {
                writeln!(out, "Strms  Blocks   Compressed Uncompressed  Ratio  Check   Filename")?;
            }
            writeln!(out, "{} {name}", totals.row())?;
        }
        if self.is_verbose { self.parts(&streams, out) } else { Ok(()) }
    }

    fn parts(&self, streams: &[Stream], out: &mut Output) -> Result<()> {
        let (mut stream_rows, mut block_rows) = (String::new(), String::new());
        let (mut start, mut blocks_before) = (Sizes::default(), 0);
        for (number, stream) in (1..).zip(streams) {
            let (count, check, padding) = (stream.blocks.len(), check_names(1 << stream.check.0, ","), stream.padding);
            let place = self.place(start, stream.sizes);
            stream_rows += &match self.is_for_robots {
                true => format!("stream\t{number}\t{count}\t{place}\t{check}\t{padding}\n"),
                false => format!("{number:10} {count:9} {place}  {check:10} {padding:7}\n"),
            };
            let mut block_start = Sizes { compressed: start.compressed + EDGE, ..start };
            for (index, block) in (1..).zip(&stream.blocks) {
                let place = self.place(block_start, *block);
                block_rows += &match self.is_for_robots {
                    true => format!("block\t{number}\t{index}\t{}\t{place}\t{check}\n", blocks_before + index),
                    false => format!("{number:10} {index:9} {place}  {check}\n"),
                };
                block_start.add(*block);
            }
            blocks_before += count;
            start.add(Sizes { compressed: stream.sizes.compressed + padding, ..stream.sizes });
        }
        if self.is_for_robots {
            return write!(out, "{stream_rows}{block_rows}");
        }
        const OFFSETS: &str = "      CompOffset    UncompOffset";
        const REST: &str = "      UncompSize  Ratio  Check";
        write!(out, "  Streams:\n    Stream    Blocks{OFFSETS}        CompSize{REST}      Padding\n{stream_rows}")?;
        if block_rows.is_empty() {
            return Ok(());
        }
        write!(out, "  Blocks:\n    Stream     Block{OFFSETS}       TotalSize{REST}\n{block_rows}")
    }

    /// Where a stream or a block starts, and how large it is.
    fn place(&self, start: Sizes, sizes: Sizes) -> String {
        let (a, b, c, d, ratio) = (start.compressed, start.plain, sizes.compressed, sizes.plain, ratio(sizes));
        match self.is_for_robots {
            true => format!("{a}\t{b}\t{c}\t{d}\t{ratio}"),
            false => format!("{a:15} {b:15} {c:15} {d:15}  {ratio:>5}"),
        }
    }

    pub fn finish(&self, out: &mut Output) -> Result<()> {
        match self.files {
            files if self.is_for_robots => writeln!(out, "totals\t{}\t{files}", self.totals.fields()),
            0 | 1 => Ok(()),
            files if self.is_verbose => {
                writeln!(out, "\nTotals:\n  Number of files:   {files}")?;
                self.totals.describe(out)
            }
            files => writeln!(out, "{:-<79}\n{} {files} files", "", self.totals.row()),
        }
    }
}

impl Totals {
    fn add(&mut self, stream: &Stream) {
        self.streams += 1;
        self.blocks += stream.blocks.len() as u64;
        self.sizes.add(Sizes { compressed: stream.sizes.compressed + stream.padding, ..stream.sizes });
        self.checks |= 1 << stream.check.0;
        self.padding += stream.padding;
    }

    fn fields(self) -> String {
        let Totals { streams, blocks, sizes, padding, .. } = self;
        let checks = check_names(self.checks, ",");
        format!("{streams}\t{blocks}\t{}\t{}\t{}\t{checks}\t{padding}", sizes.compressed, sizes.plain, ratio(sizes))
    }

    fn row(self) -> String {
        let Totals { streams, blocks, sizes, .. } = self;
        let (compressed, plain, checks) =
            (short_size(sizes.compressed), short_size(sizes.plain), check_names(self.checks, ","));
        format!("{streams:5} {blocks:7}  {compressed:>11}  {plain:>11}  {:>5}  {checks:7}", ratio(sizes))
    }

    fn describe(self, out: &mut Output) -> Result<()> {
        let lines = [
            ("Streams:", self.streams.to_string()),
            ("Blocks:", self.blocks.to_string()),
            ("Compressed size:", long_size(self.sizes.compressed)),
            ("Uncompressed size:", long_size(self.sizes.plain)),
            ("Ratio:", ratio(self.sizes)),
            ("Check:", check_names(self.checks, ", ")),
            ("Stream Padding:", long_size(self.padding)),
        ];
        lines.iter().try_for_each(|(label, text)| writeln!(out, "  {label:19}{text}"))
    }
}

const SHOWN_IN_BYTES: u64 = 10_000;

pub fn short_size(size: u64) -> String {
    let (unit, name) = sizes::unit_for(size, SHOWN_IN_BYTES);
    format!("{} {name}", quotient(size, unit, (unit > 1).into()))
}

fn long_size(size: u64) -> String {
    if size < SHOWN_IN_BYTES { short_size(size) } else { format!("{} ({size} B)", short_size(size)) }
}

pub fn ratio(sizes: Sizes) -> String {
    if sizes.compressed / 10 >= sizes.plain { NO_RATIO.into() } else { quotient(sizes.compressed, sizes.plain, 3) }
}

fn check_names(checks: u16, separator: &str) -> String {
    let name = |kind| match CheckKind(kind) {
        CheckKind::NONE => "None".into(),
        CheckKind::CRC32 => "CRC32".into(),
        CheckKind::CRC64 => "CRC64".into(),
        CheckKind::SHA256 => "SHA-256".into(),
        _ => format!("Unknown-{kind}"),
    };
    (0..16).filter(|kind| checks >> kind & 1 == 1).map(name).collect::<Vec<String>>().join(separator)
}

fn read_streams(input: &mut Input) -> Result<Vec<Stream>> {
    let mut end = match input.file_size() {
        None => return Err(damaged(input, "Not a regular file")),
        Some(0) => return Err(damaged(input, "File is empty")),
        Some(size) if size < 2 * EDGE => return Err(damaged(input, "Too small to be a valid .xz file")),
        Some(size) => size,
    };
    if !input.peek(xz::MAGIC.len())?.starts_with(xz::MAGIC) {
        return Err(xz::unrecognized(input));
    }
    let mut streams = Vec::new();
    while end > 0 {
        let stream = read_stream(input, end)?;
        end -= stream.sizes.compressed + stream.padding;
        streams.push(stream);
    }
    streams.reverse();
    Ok(streams)
}

/// The stream whose padding stops at `end`.
fn read_stream(input: &mut Input, end: u64) -> Result<Stream> {
    let mut padding = 0;
    while edge_before(input, end - padding)?.ends_with(&[0; ALIGNMENT as usize]) {
        padding += ALIGNMENT;
    }
    let end = end - padding;
    let (check, index_size) = layout::stream_footer(&edge_before(input, end)?).map_err(|fault| fault.within(input))?;
    let index_start = end.checked_sub(EDGE + index_size).and_then(|start| input.seek(SeekFrom::Start(start)));
    let (mut blocks, mut sizes) = (Vec::new(), Sizes { plain: 0, compressed: 2 * EDGE + index_size });
    let mut note = |record: layout::Record| {
        let block = Sizes { plain: record.plain_size, compressed: record.unpadded_size.next_multiple_of(ALIGNMENT) };
        sizes.add(block);
        blocks.push(block);
    };
    let is_right = index_start.is_some()
        && xz::read_index(input, &mut note)? == index_size
        && sizes.compressed <= end
        && layout::stream_header(&edge_before(input, end - sizes.compressed + EDGE)?) == Ok(check);
    if is_right { Ok(Stream { check, blocks, sizes, padding }) } else { Err(Fault::Corrupt.within(input)) }
}

fn edge_before(input: &Input, end: u64) -> Result<[u8; EDGE_SIZE]> {
    let mut bytes = Vec::new();
    input.read_at(&mut bytes, end.saturating_sub(EDGE)..end)?;
    bytes.try_into().map_err(|_| Fault::Corrupt.within(input))
}
