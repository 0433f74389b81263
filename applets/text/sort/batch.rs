//! Sorting what fits in memory, as a sample sort.
//!
//! A sample of the lines divides the order into buckets. Each block of input is then rewritten as records grouped
//! by bucket. Last, each bucket is gathered from the blocks, sorted and printed. Threads share both steps, nothing
//! is merged, and all the random access is within a block or a bucket, which fit in the cache.

use std::ops::Range;
use std::sync::Mutex;

use super::order::{Order, Record};
use super::radix::{self, Sorter};
use crate::io::ordered::{Ordered, Tally};
use crate::prelude::*;
use crate::sys::thread;
use crate::vector::mask::Lines;
use crate::vector::short;

pub const BLOCK_SIZE: usize = 512 << 10;
/// What sorting one bucket should take, as [`cost`] counts it.
const BUCKET_COST: usize = 512 << 10;
const MOST_BUCKETS: usize = 1 << 10;
const SAMPLES_PER_BUCKET: usize = 8;

/// Lines that are waiting to be sorted, each with its terminator.
pub struct Batch<'a> {
    order: &'a Order,
    blocks: Vec<Block>,
    /// The most memory that sorting them may take.
    pub cost: usize,
}

#[derive(Default)]
struct Block {
    /// Lines at first. Once grouped, each record is its bytes and its two lengths.
    bytes: Vec<u8>,
    /// Where each bucket starts, and where the last one ends.
    bounds: Vec<usize>,
}

/// The memory for `lines` lines of `bytes` bytes in all, if they all fall into one bucket.
fn cost(order: &Order, bytes: usize, lines: usize) -> usize {
    const PER_LINE: usize = 64;
    bytes * (3 + 2 * order.keys.len().min(2)) + lines * PER_LINE
}

impl<'a> Batch<'a> {
    pub fn new(order: &'a Order) -> Batch<'a> {
        Batch { order, blocks: Vec::new(), cost: 0 }
    }

    /// The last of `lines` may lack its terminator.
    pub fn add(&mut self, lines: &[u8]) {
        let terminator = self.order.terminator;
        if lines.is_empty() {
            return;
        }
        self.cost += cost(self.order, lines.len(), memchr::memchr_iter(terminator, lines).count());
        if self.blocks.last().is_none_or(|block| block.bytes.len() + lines.len() > BLOCK_SIZE) {
            // Room for the records too, which costs nothing until it is used.
            let capacity = if self.blocks.is_empty() { 0 } else { BLOCK_SIZE + BLOCK_SIZE / 4 };
            self.blocks.push(Block { bytes: Vec::with_capacity(capacity), bounds: Vec::new() });
        }
        if let Some(Block { bytes, .. }) = self.blocks.last_mut() {
            bytes.extend_from_slice(lines);
            bytes.extend(lines.last().filter(|&&last| last != terminator).map(|_| terminator));
        }
    }

    /// Writes the lines in order, and empties the batch. `threads` is asked only for a big one.
    pub fn write_sorted(&mut self, out: &mut Output, threads: &dyn Fn() -> usize) -> Result<()> {
        let (order, mut blocks) = (self.order, std::mem::take(&mut self.blocks));
        let wanted = (std::mem::take(&mut self.cost) / BUCKET_COST).next_power_of_two().min(MOST_BUCKETS);
        let threads = if wanted > 2 { threads() } else { 1 };
        let splitters = Splitters::sample(order, &blocks, wanted);
        let ungrouped = Mutex::new(blocks.iter_mut());
        thread::run_on(threads, &|| {
            let mut grouper = Grouper::default();
            while let Some(block) = ungrouped.lock().ok().and_then(|mut blocks| blocks.next()) {
                grouper.group(order, &splitters, block);
            }
        });
        let bucket_at = |turn| if order.is_descending { wanted - 1 - turn } else { turn };
        if threads == 1 || out.descriptor().is_none() {
            let mut bucket = Bucket::default();
            return (0..wanted)
                .try_for_each(|turn| out.append(|out| bucket.print(order, &blocks, bucket_at(turn), out)));
        }
        out.flush()?;
        let ordered = Ordered::new(out.descriptor(), wanted, threads);
        thread::run_on(threads, &|| {
            let (mut bucket, mut lines) = (Bucket::default(), Vec::new());
            while let Some(turn) = ordered.claim() {
                bucket.print(order, &blocks, bucket_at(turn), &mut lines);
                ordered.deliver(turn, &mut lines, Tally::default());
            }
        });
        ordered.finish().map(drop).map_err(|errno| out.error(errno))
    }
}

/// The lowest record of each bucket but the first. Their number is one less than a power of two.
#[derive(Default)]
struct Splitters {
    prefixes: Vec<u64>,
    strings: Vec<Vec<u8>>,
}

impl Splitters {
    fn sample(order: &Order, blocks: &[Block], buckets: usize) -> Splitters {
        /// Any start of a record divides the order as well as all of it.
        const LONGEST: usize = 256;
        let per_block = if buckets == 1 { 0 } else { (buckets * SAMPLES_PER_BUCKET).div_ceil(blocks.len()) };
        let (mut text, mut samples) = (Vec::new(), Vec::new());
        for Block { bytes, .. } in blocks.iter().filter(|_| buckets > 1) {
            let mut next_line = 0;
            for at in (0..per_block).map(|index| index * (bytes.len() / per_block)) {
                if at < next_line {
                    continue;
                }
                let start = memchr::memrchr(order.terminator, &bytes[..at]).map_or(0, |end| end + 1);
                let end = memchr::memchr(order.terminator, &bytes[at..]).map_or(bytes.len(), |length| at + length);
                let from = text.len();
                let key_length = order.push_record(&mut text, bytes, start..end);
                text.truncate(from + order.compared(Record { bytes: &text[from..], key_length }).len().min(LONGEST));
                samples.push(from..text.len());
                next_line = end + 1;
            }
        }
        let mut sorter = Sorter::default();
        let (sorted, mut splitters) = (sorter.sort(&text, &samples), Splitters::default());
        for bucket in 1..buckets {
            let sample = &samples[sorted[bucket * sorted.len() / buckets].index];
            splitters.prefixes.push(radix::prefix(&text, sample.clone()));
            splitters.strings.push(text[sample.clone()].to_vec());
        }
        splitters
    }

    #[inline(always)]
    fn bucket_of(&self, text: &[u8], string: Range<usize>) -> usize {
        let prefix = radix::prefix(text, string.clone());
        let (mut bucket, mut step) = (0, self.prefixes.len().div_ceil(2));
        while step > 0 {
            let splitter = self.prefixes[bucket + step - 1];
            let is_above = if splitter == prefix && radix::is_partial(prefix) {
                self.is_at_most(bucket + step - 1, &text[string.clone()])
            } else {
                splitter <= prefix
            };
            bucket += std::hint::select_unpredictable(is_above, step, 0);
            step /= 2;
        }
        bucket
    }

    #[inline(never)]
    fn is_at_most(&self, index: usize, string: &[u8]) -> bool {
        self.strings[index][..] <= *string
    }
}

/// A thread's memory for grouping blocks.
#[derive(Default)]
struct Grouper {
    records: Vec<u8>,
    /// Each record's end in `records`, and its bucket.
    places: Vec<(usize, usize)>,
}

impl Grouper {
    fn group(&mut self, order: &Order, splitters: &Splitters, block: &mut Block) {
        let (records, mut next) = (&mut self.records, vec![0; splitters.prefixes.len() + 2]);
        records.clear();
        self.places.clear();
        for line in Lines::new(&block.bytes, order.terminator) {
            let start = records.len();
            let key_length = order.push_record(records, &block.bytes, line.clone());
            push_lengths(records, key_length, line.len());
            self.places.push((records.len(), start + key_length + if order.compares_lines { line.len() } else { 0 }));
        }
        let mut start = 0;
        for (end, place) in &mut self.places {
            *place = splitters.bucket_of(records, start..*place);
            next[*place + 1] += *end - std::mem::replace(&mut start, *end);
        }
        for bucket in 1..next.len() {
            next[bucket] += next[bucket - 1];
        }
        block.bounds = next.clone();
        block.bytes.reserve_exact(records.len().saturating_sub(block.bytes.len()));
        block.bytes.resize(records.len(), 0);
        let mut start = 0;
        for &(end, bucket) in &self.places {
            let record = &records[std::mem::replace(&mut start, end)..end];
            block.bytes[next[bucket]..][..record.len()].copy_from_slice(record);
            next[bucket] += record.len();
        }
    }
}

/// Marks lengths that do not fit in a byte each.
const LONG: u8 = u8::MAX;

/// The lengths follow their record, since they are known only then.
#[inline(always)]
fn push_lengths(out: &mut Vec<u8>, key: usize, line: usize) {
    if key.max(line) < LONG.into() {
        short::push_byte(out, key as u8);
        short::push_byte(out, line as u8);
    } else {
        out.extend_from_slice([key.to_ne_bytes(), line.to_ne_bytes()].as_flattened());
        out.push(LONG);
    }
}

/// The lengths at the end of `records`, and where they start.
#[inline(always)]
fn last_lengths(records: &[u8]) -> Option<(usize, usize, usize)> {
    match *records {
        [ref rest @ .., LONG] => {
            let (rest, line) = rest.split_last_chunk()?;
            let (rest, key) = rest.split_last_chunk()?;
            Some((usize::from_ne_bytes(*key), usize::from_ne_bytes(*line), rest.len()))
        }
        [ref rest @ .., key, line] => Some((key.into(), line.into(), rest.len())),
        _ => None,
    }
}

/// A thread's memory for sorting buckets.
#[derive(Default)]
struct Bucket {
    records: Vec<u8>,
    compared: Vec<Range<usize>>,
    lines: Vec<Range<usize>>,
    sorter: Sorter,
}

impl Bucket {
    fn print(&mut self, order: &Order, blocks: &[Block], index: usize, out: &mut Vec<u8>) {
        self.gather(order, blocks, index);
        let Bucket { records, compared, lines, sorter } = self;
        let sorted = sorter.sort(records, compared);
        out.reserve(records.len());
        let mut previous = None;
        for turn in 0..sorted.len() {
            let index = sorted[if order.is_descending { sorted.len() - 1 - turn } else { turn }].index;
            if order.is_unique && previous.replace(&records[compared[index].clone()]) == previous {
                continue;
            }
            short::push(out, records, lines[index].clone());
            short::push_byte(out, order.terminator);
        }
    }

    fn gather(&mut self, order: &Order, blocks: &[Block], index: usize) {
        self.records.clear();
        self.compared.clear();
        self.lines.clear();
        for Block { bytes, bounds } in blocks {
            self.records.extend_from_slice(&bytes[bounds[index]..bounds[index + 1]]);
        }
        let mut rest = self.records.len();
        while let Some((key_length, line_length, end)) = last_lengths(&self.records[..rest]) {
            let line = end - line_length..end;
            rest = line.start - key_length;
            self.compared.push(rest..if order.compares_lines { end } else { line.start });
            self.lines.push(line);
        }
        self.compared.reverse();
        self.lines.reverse();
    }
}
