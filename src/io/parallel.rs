//! Filtering a big regular file on several threads, each reading its own blocks, with the output in order.
//!
//! The threads only get a head start. Whatever they leave is for the caller's plain loop: all of a pipe or a small
//! file, the last block of a big one, and everything from a block that could not be read or that a worker declined.

use std::sync::Mutex;

use super::ordered::{Ordered, Tally};
use super::{Input, Output};
use crate::error::Result;
use crate::limits;
use crate::sys::{Fd, SeekFrom, thread};

/// A block and its output fit in a core's own cache.
const BLOCK_SIZE: usize = 192 << 10;
/// How much is read past a block in the hope of finding the end of its last line.
const OVERLAP: usize = 1 << 10;
const SMALLEST_FILE: u64 = 2 << 20;
/// Keeps the buffers under 6 MB.
const MOST_THREADS: usize = 8;
const MEMORY_PER_THREAD: u64 = 4 * BLOCK_SIZE as u64;
/// The slot of a [`Tally`] that counts the bytes consumed. Workers have the others.
const CONSUMED: usize = 3;

/// Where blocks may end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Split {
    Anywhere,
    /// After this terminator.
    Lines(u8),
    /// The same, and [`Block::lines_before`] is filled in.
    NumberedLines(u8),
}

pub struct Block<'a> {
    /// Never empty. Lines are whole, each with its terminator.
    pub text: &'a mut [u8],
    /// Counted from where the input stood at the start.
    pub bytes_before: u64,
    pub lines_before: u64,
    pub out: &'a mut Output,
    /// What the worker counts in this block. It starts at zero.
    pub counts: [u64; 3],
}

/// Handles a block, or declines it with `false` or an error. Then its output and counts are dropped.
pub type Worker<'a> = Box<dyn FnMut(&mut Block) -> Result<bool> + Send + 'a>;

/// How far the threads got.
#[derive(Default)]
pub struct Progress {
    pub bytes: u64,
    /// The sums of [`Block::counts`].
    pub counts: [u64; 3],
}

/// Whether [`head_start`] may do anything.
pub fn is_worthwhile(input: &Input) -> bool {
    input.file_size().is_some_and(|size| size >= SMALLEST_FILE)
}

/// Works through the front of a big file, and leaves `input` at the start of what remains, which is never nothing.
/// `new_worker` is called once for each thread.
pub fn head_start<'w>(
    input: &mut Input,
    out: &mut Output,
    split: Split,
    new_worker: &mut dyn FnMut() -> Worker<'w>,
) -> Result<Progress> {
    let threads = if is_worthwhile(input) { limits::thread_count(MOST_THREADS, MEMORY_PER_THREAD) } else { 1 };
    if threads == 1 { Ok(Progress::default()) } else { run(input, out, split, threads, BLOCK_SIZE, new_worker) }
}

/// Passes all of `input` through `filter`, which keeps no state. A last line without a terminator comes alone.
pub fn filter(
    input: &mut Input,
    out: &mut Output,
    split: Split,
    filter: &(dyn Fn(&mut [u8], &mut Output) -> Result<()> + Sync),
) -> Result<()> {
    head_start(input, out, split, &mut || Box::new(|block| filter(block.text, block.out).map(|()| true)))?;
    while let Some(text) = match split {
        Split::Anywhere => input.next_chunk()?,
        Split::Lines(terminator) | Split::NumberedLines(terminator) => input.next_lines(terminator)?,
    } {
        filter(text, out)?;
    }
    Ok(())
}

fn run<'w>(
    input: &mut Input,
    out: &mut Output,
    split: Split,
    threads: usize,
    block_size: usize,
    new_worker: &mut dyn FnMut() -> Worker<'w>,
) -> Result<Progress> {
    let (Some(file), Some(size), Some(start)) =
        (input.descriptor(), input.file_size(), input.seek(SeekFrom::Current(0)))
    else {
        return Ok(Progress::default());
    };
    out.flush()?;
    let count = (size.saturating_sub(start + OVERLAP as u64 + 1) / block_size as u64) as usize;
    let job = Job { file, start, size, block_size, split, ordered: Ordered::new(out.descriptor(), count, threads) };
    let workers = Mutex::new((0..threads).map(|_| new_worker()).collect::<Vec<_>>());
    thread::run_on(threads, &|| {
        if let Some(mut worker) = workers.lock().ok().and_then(|mut workers| workers.pop()) {
            job.work(&mut worker);
        }
    });
    let [counts @ .., bytes] = job.ordered.finish().map_err(|errno| out.error(errno))?;
    input.seek(SeekFrom::Start(start + bytes));
    Ok(Progress { bytes, counts })
}

struct Job {
    file: Fd,
    start: u64,
    size: u64,
    block_size: usize,
    split: Split,
    ordered: Ordered,
}

impl Job {
    fn work(&self, worker: &mut Worker) {
        let (mut buffer, mut out) = (Vec::new(), Output::collector());
        while let Some(index) = self.ordered.claim() {
            match self.process(index, &mut buffer, &mut out, worker) {
                Some(tally) => self.ordered.deliver(index, out.collected(), tally),
                None => return self.ordered.decline(index),
            }
        }
    }

    fn process(&self, index: usize, buffer: &mut Vec<u8>, out: &mut Output, worker: &mut Worker) -> Option<Tally> {
        let offset = index as u64 * self.block_size as u64;
        let skipped = self.read(offset, buffer)?;
        let text = &mut buffer[skipped..];
        let lines_before = match self.split {
            Split::NumberedLines(end) => {
                self.ordered.total_before(index, crate::vector::tally::occurrences(end, text))?
            }
            Split::Anywhere | Split::Lines(_) => 0,
        };
        let mut block = Block { text, bytes_before: offset + skipped as u64, lines_before, out, counts: [0; 3] };
        let mut tally = [block.text.len() as u64; 4];
        if !block.text.is_empty() && !worker(&mut block).ok()? {
            return None;
        }
        tally[..CONSUMED].copy_from_slice(&block.counts);
        Some(tally)
    }

    /// Reads the block at `offset` into `buffer`, and returns where in it the block starts. A block of lines runs
    /// from the first terminator at or after its offset to the first one at or after the next block's.
    fn read(&self, offset: u64, buffer: &mut Vec<u8>) -> Option<usize> {
        let from = self.start + offset;
        let extend = |buffer: &mut Vec<u8>, count| {
            (self.file.read_onto_at(buffer, count, from + buffer.len() as u64) == Ok(count)).then_some(())
        };
        buffer.clear();
        let (Split::Lines(terminator) | Split::NumberedLines(terminator)) = self.split else {
            return extend(buffer, self.block_size).map(|()| 0);
        };
        extend(buffer, self.block_size + OVERLAP)?;
        let last_line = |buffer: &[u8]| memchr::memchr(terminator, &buffer[self.block_size..]);
        let overhang =
            last_line(buffer).or_else(|| extend(buffer, self.block_size).and_then(|()| last_line(buffer)))?;
        buffer.truncate(self.block_size + overhang + 1);
        if from + buffer.len() as u64 >= self.size {
            return None;
        }
        if offset == 0 { Some(0) } else { memchr::memchr(terminator, buffer).map(|at| at + 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::{Sink, anonymous_file};
    use crate::sys::File;

    fn temporary(bytes: &[u8]) -> File {
        let file = anonymous_file(Fd::CWD, b".", 0o600).unwrap();
        file.write_all(bytes).unwrap();
        file.seek(SeekFrom::Start(0)).unwrap();
        file
    }

    #[test]
    fn threads_and_the_plain_loop_together_see_each_line_once_and_in_order() {
        let text: Vec<u8> =
            (0..900).flat_map(|n| [vec![b'a' + (n % 26) as u8; n * n % 300], vec![b'\n']]).flatten().collect();
        let lines = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count() as u64;
        for split in [Split::Anywhere, Split::Lines(b'\n'), Split::NumberedLines(b'\n')] {
            for (block_size, decline_from) in [(100, u64::MAX), (4096, u64::MAX), (512, 30_000)] {
                let (mut input, result) = (Input::from_file(temporary(&text), b"in"), temporary(b""));
                let mut out = Output::to_sink(Sink::Descriptor(*result));
                let worker = |block: &mut Block| {
                    let before = &text[..block.bytes_before as usize];
                    assert!(split == Split::Anywhere || block.text.ends_with(b"\n"));
                    assert!(split != Split::NumberedLines(b'\n') || block.lines_before == lines(before));
                    block.counts[0] = lines(block.text);
                    block.out.write(block.text).map(|()| block.bytes_before < decline_from)
                };
                let done = run(&mut input, &mut out, split, 3, block_size, &mut || Box::new(worker)).unwrap();
                assert!(done.bytes >= 30_000 && done.bytes < decline_from.saturating_add(1000));
                assert_eq!(done.counts[0], lines(&text[..done.bytes as usize]));
                result.write_all(&input.read_to_end().unwrap()).unwrap();
                result.seek(SeekFrom::Start(0)).unwrap();
                assert!(result.read_to_end().unwrap() == text);
            }
        }
    }
}
