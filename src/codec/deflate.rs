//! DEFLATE compression on several threads.
//!
//! The input is cut into pieces by its content alone. Each is compressed by itself, primed with the bytes before it,
//! and ends on a byte boundary. So the output is the same however many threads there are and however input arrives.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use zlib_rs::{Deflate, DeflateFlush, Status};

use crate::error::{Error, Result};
use crate::io::Output;
use crate::limits;
use crate::sys::thread;

pub const WINDOW_BITS: u8 = 15;
const WINDOW_SIZE: usize = 1 << WINDOW_BITS;
const PIECE_SIZE: usize = 256 << 10;
/// Each takes over a megabyte, where GNU's gzip takes two in all.
const MOST_THREADS: usize = 2;
/// Under a lower limit, a thread's stack and heap might leave no room for the buffers.
const MEMORY_FOR_THREADS: u64 = 256 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cuts {
    Even,
    /// Where a rolling hash says, so that a small change to the input changes little of the output.
    ByContent,
}

pub struct Compressor {
    level: i32,
    cuts: Cuts,
    /// Up to a window of bytes that are done, and then those that are not.
    bytes: Vec<u8>,
    done: usize,
    /// Found out once there is more than a piece.
    threads: Option<usize>,
    pub compressed_size: u64,
}

impl Compressor {
    /// `level` is from 1 to 9.
    pub fn new(level: u8, cuts: Cuts) -> Compressor {
        // zlib-rs's first level has only fixed codes, and so compresses far worse than gzip's.
        Compressor { level: level.max(2).into(), cuts, bytes: Vec::new(), done: 0, threads: None, compressed_size: 0 }
    }

    pub fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()> {
        self.bytes.extend_from_slice(bytes);
        let waiting = self.bytes.len() - self.done;
        if waiting <= PIECE_SIZE {
            return Ok(());
        }
        let threads = *self.threads.get_or_insert_with(thread_count);
        if threads == 1 || waiting > threads * PIECE_SIZE {
            let mut pieces = self.pieces();
            pieces.pop();
            self.compress(&pieces, out)?;
        }
        Ok(())
    }

    pub fn finish(&mut self, out: &mut Output) -> Result<()> {
        self.compress(&self.pieces(), out)
    }

    /// The bytes that wait, in at least one piece. Only the last may yet grow.
    fn pieces(&self) -> Vec<Range<usize>> {
        let (mut pieces, mut start) = (Vec::new(), self.done);
        while pieces.is_empty() || start < self.bytes.len() {
            let most = &self.bytes[start..self.bytes.len().min(start + PIECE_SIZE)];
            let length = if self.cuts == Cuts::Even { most.len() } else { length_by_content(most) };
            pieces.push(start..start + length);
            start += length;
        }
        pieces
    }

    fn compress(&mut self, pieces: &[Range<usize>], out: &mut Output) -> Result<()> {
        let results: Vec<OnceLock<Option<Vec<u8>>>> = pieces.iter().map(|_| OnceLock::new()).collect();
        let next = AtomicUsize::new(0);
        thread::run_on(self.threads.unwrap_or(1).min(pieces.len()), &|| {
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && index < pieces.len()
            {
                results[index].get_or_init(|| self.compress_piece(pieces[index].clone()));
            }
        });
        for result in results {
            let compressed = result.into_inner().flatten().ok_or_else(|| Error::new("compression failed"))?;
            self.compressed_size += compressed.len() as u64;
            out.write(&compressed)?;
        }
        let end = pieces.last().map_or(self.done, |piece| piece.end);
        self.done = end.min(WINDOW_SIZE);
        self.bytes.drain(..end - self.done);
        Ok(())
    }

    fn compress_piece(&self, piece: Range<usize>) -> Option<Vec<u8>> {
        let mut deflate = Deflate::new(self.level, false, WINDOW_BITS);
        deflate.set_dictionary(&self.bytes[piece.start.saturating_sub(WINDOW_SIZE)..piece.start]).ok()?;
        let flush = if piece.end == self.bytes.len() { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
        let mut compressed = vec![0; zlib_rs::compress_bound(piece.len()) + 16];
        let status = deflate.compress(&self.bytes[piece], &mut compressed, flush).ok()?;
        let size = deflate.total_out() as usize;
        (status != Status::BufError && size < compressed.len()).then(|| compressed[..size].to_vec())
    }
}

fn thread_count() -> usize {
    if limits::memory_limit() < MEMORY_FOR_THREADS { 1 } else { limits::cpu_count().min(MOST_THREADS) }
}

fn length_by_content(bytes: &[u8]) -> usize {
    const SHORTEST: usize = 4 << 10;
    /// An odd number with well-mixed bits, which spreads a byte over the hash.
    const SPREAD: u32 = 0x9e37_79b1;
    /// One place in 16,384 is a cut.
    const RARITY: u32 = 14;
    let mut hash = 0_u32;
    let is_cut = |&byte: &u8| {
        hash = (hash << 1).wrapping_add((u32::from(byte) + 1).wrapping_mul(SPREAD));
        hash.leading_zeros() >= RARITY
    };
    bytes.iter().skip(SHORTEST).position(is_cut).map_or(bytes.len(), |at| SHORTEST + at + 1)
}
