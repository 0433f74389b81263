//! The shared heap: chunks of memory, and the gaps between their blocks.
//!
//! Gaps are linked into bins by size, so that a good fit is found at once. A chunk starts with a bit for each of its
//! grains, which is set at both ends of every gap, and a gap holds its size at both ends. So a block that is freed finds
//! its free neighbours and merges with them.

use std::ptr::null_mut;

use super::mapping::{self, Spares};
use super::{Contents, GRAIN};

/// Just above the size of the usual buffers.
pub const LARGEST: usize = 132 << 10;
/// Also the alignment of every chunk but the first.
const CHUNK: usize = 512 << 10;
const HEADER: usize = size_of::<Header>();
/// Below this, each size has a bin. From here on, each power of two has four.
const EXACT: usize = 1024;
const BINS: usize = 128;
/// Pages go back to the kernel when this much lies idle, and an eighth of the heap.
const WORTH_TRIMMING: usize = 2 << 20;
/// Smaller gaps keep their pages.
const WORTH_A_CALL: usize = 32 << 10;

#[repr(C, align(16))]
struct Header {
    /// The offset from which the chunk has never been handed out, and is still the kernel's zeroes.
    fresh_from: usize,
    edges: [u32; CHUNK / GRAIN / 32],
}

/// The start of a gap. One of a single grain has only the size, and is in no bin.
#[repr(C)]
struct Gap {
    size: usize,
    next: *mut Gap,
    previous: *mut Gap,
}

#[repr(C, align(16))]
struct FirstChunk([u8; CHUNK]);

/// Most runs need no other, and so no system call.
static mut FIRST: FirstChunk = FirstChunk([0; CHUNK]);

#[derive(Clone, Copy)]
struct Chunk(*mut u8);

impl Chunk {
    #[inline(always)]
    fn first() -> Chunk {
        Chunk((&raw mut FIRST).cast())
    }

    /// The chunk that `place` is in, and its offset there.
    #[inline(always)]
    fn around(place: *mut u8) -> (Chunk, usize) {
        let in_first = place.addr().wrapping_sub(Chunk::first().0.addr());
        let offset = if in_first < CHUNK { in_first } else { place.addr() % CHUNK };
        (Chunk(place.wrapping_sub(offset)), offset)
    }

    #[inline(always)]
    fn header<'a>(self) -> &'a mut Header {
        // SAFETY: a chunk starts with one, which is reached only under the heap's lock and never held across calls.
        unsafe { &mut *self.0.cast() }
    }

    #[inline(always)]
    fn at<T>(self, offset: usize) -> *mut T {
        self.0.wrapping_add(offset).cast()
    }

    #[inline(always)]
    fn edge<'a>(self, offset: usize) -> (&'a mut u32, u32) {
        let grain = offset % CHUNK / GRAIN;
        (&mut self.header().edges[grain / 32], 1 << (grain % 32))
    }

    /// The end of the chunk wraps round to its header, which is no gap.
    #[inline(always)]
    fn is_edge(self, offset: usize) -> bool {
        let (word, bit) = self.edge(offset);
        *word & bit != 0
    }
}

#[inline(always)]
fn bin_of(size: usize) -> usize {
    if size < EXACT {
        return size / GRAIN;
    }
    let power = size.ilog2();
    EXACT / GRAIN + 4 * (power - EXACT.ilog2()) as usize + (size >> (power - 2)) % 4
}

pub struct Heap {
    bins: [*mut Gap; BINS],
    /// A bit for each bin that holds a gap.
    filled: u128,
    chunks: usize,
    /// About how many bytes of large gaps still have their pages.
    idle: usize,
    pub spares: Spares,
}

// SAFETY: its pointers are to memory that only the heap uses, from whichever thread.
unsafe impl Send for Heap {}

impl Heap {
    pub const NEW: Heap = Heap { bins: [null_mut(); BINS], filled: 0, chunks: 0, idle: 0, spares: Spares::NONE };

    /// Takes as many blocks of `size` as lie side by side in the best gap, up to `most` bytes. Returns their length too.
    pub fn take_run(&mut self, size: usize, most: usize) -> (*mut u8, usize) {
        let (chunk, start, available) = self.take_gap(size);
        let length = (available.min(most) as u32 / size as u32) as usize * size;
        self.hand_out(chunk, start, length, available);
        (chunk.at(start), length)
    }

    pub fn take_aligned(&mut self, size: usize, align: usize, contents: Contents) -> *mut u8 {
        let (chunk, gap, available) = self.take_gap(size + align.saturating_sub(GRAIN));
        let skipped = chunk.at::<u8>(gap).addr().wrapping_neg() & (align - 1);
        let start = gap + skipped;
        if contents == Contents::Zeroes {
            // Fresh pages stay untouched, and so cost nothing until they are used.
            let written = chunk.header().fresh_from.max(gap) + size_of::<Gap>();
            // SAFETY: this is part of the gap that was just taken.
            unsafe { chunk.at::<u8>(start).write_bytes(0, written.saturating_sub(start).min(size)) };
        }
        self.add_gap(chunk, gap, skipped);
        self.hand_out(chunk, start, size, available - skipped);
        chunk.at(start)
    }

    /// # Safety
    /// `block` is `size` bytes that were taken from the heap, and are not used again.
    pub unsafe fn put(&mut self, block: *mut u8, size: usize) {
        let (chunk, mut start) = Chunk::around(block);
        let (mut before, mut after) = (0, 0);
        if chunk.is_edge(start + size) {
            after = self.remove_gap(chunk, start + size);
        }
        if chunk.is_edge(start - GRAIN) {
            // SAFETY: a gap ends here, so `add_gap` wrote its size.
            start -= unsafe { chunk.at::<usize>(start).sub(1).read() };
            before = self.remove_gap(chunk, start);
        }
        self.add_gap(chunk, start, before + size + after);
        if before + size + after >= WORTH_A_CALL {
            let uncounted = |gap| if gap < WORTH_A_CALL { gap } else { 0 };
            self.idle += uncounted(before) + size + uncounted(after);
        }
    }

    /// Returns whether the block could be given the `new` size where it is.
    ///
    /// # Safety
    /// `block` is `old` bytes that were taken from the heap.
    pub unsafe fn resize(&mut self, block: *mut u8, old: usize, new: usize) -> bool {
        if new < old {
            // SAFETY: the owner gives up this end of it.
            unsafe { self.put(block.add(new), old - new) };
            return true;
        }
        let (chunk, start) = Chunk::around(block);
        // SAFETY: an edge right after a block is the start of a gap.
        let has_room = chunk.is_edge(start + old) && unsafe { chunk.at::<usize>(start + old).read() } >= new - old;
        if has_room {
            let available = self.remove_gap(chunk, start + old);
            self.hand_out(chunk, start + old, new - old, available);
        }
        has_room
    }

    #[inline(always)]
    pub fn is_worth_trimming(&self) -> bool {
        self.idle > WORTH_TRIMMING.max(self.chunks * (CHUNK / 8))
    }

    /// Gives empty chunks, and the pages inside large gaps, back to the kernel.
    #[cold]
    pub fn trim(&mut self) {
        self.idle = 0;
        for bin in bin_of(WORTH_A_CALL)..BINS {
            let mut gap = self.bins[bin];
            while !gap.is_null() {
                // SAFETY: the bins hold only gaps, and nothing reads a gap between its two ends.
                unsafe {
                    let Gap { size, next, .. } = gap.read();
                    let (chunk, start) = Chunk::around(gap.cast());
                    if size == CHUNK - HEADER && chunk.0 != Chunk::first().0 {
                        self.remove_gap(chunk, start);
                        mapping::unmap(chunk.0, CHUNK);
                        self.chunks -= 1;
                    } else {
                        mapping::discard(gap.add(1).cast(), size - size_of::<Gap>() - size_of::<usize>());
                    }
                    gap = next;
                }
            }
        }
    }

    /// Takes a gap of at least `size` out of its bin, and returns its offset and its size.
    fn take_gap(&mut self, size: usize) -> (Chunk, usize, usize) {
        let own_bin = bin_of(size);
        let mut gap = self.bins[own_bin % BINS];
        // SAFETY: the bins hold only gaps.
        if gap.is_null() || unsafe { (*gap).size } < size {
            let larger = self.filled >> own_bin >> 1;
            if larger == 0 {
                return (self.new_chunk(), HEADER, CHUNK - HEADER);
            }
            gap = self.bins[(own_bin + 1 + larger.trailing_zeros() as usize) % BINS];
        }
        let (chunk, start) = Chunk::around(gap.cast());
        (chunk, start, self.remove_gap(chunk, start))
    }

    #[cold]
    fn new_chunk(&mut self) -> Chunk {
        self.chunks += 1;
        if self.chunks == 1 {
            return Chunk::first();
        }
        // Idle memory would add to the peak.
        self.spares = Spares::NONE;
        Chunk(mapping::map_aligned(CHUNK))
    }

    /// Gives away the first `length` of the `available` bytes at `start`, and leaves the rest as a gap.
    fn hand_out(&mut self, chunk: Chunk, start: usize, length: usize, available: usize) {
        self.add_gap(chunk, start + length, available - length);
        chunk.header().fresh_from = chunk.header().fresh_from.max(start + length);
        if available >= WORTH_A_CALL {
            self.idle = self.idle.saturating_sub(length);
        }
    }

    fn add_gap(&mut self, chunk: Chunk, start: usize, size: usize) {
        if size == 0 {
            return;
        }
        let (gap, end) = (chunk.at::<Gap>(start), start + size);
        let (word, bit) = chunk.edge(start);
        *word |= bit;
        // SAFETY: nothing else uses these bytes, and more than one grain has room for a `Gap` and a size after it.
        unsafe {
            gap.cast::<usize>().write(size);
            // Nothing follows the last gap, so its last page is left untouched.
            if end < CHUNK {
                let (word, bit) = chunk.edge(end - GRAIN);
                *word |= bit;
                chunk.at::<usize>(end).sub(1).write(size);
            }
            if size > GRAIN {
                let bin = bin_of(size) % BINS;
                let next = std::mem::replace(&mut self.bins[bin], gap);
                gap.write(Gap { size, next, previous: null_mut() });
                match next.as_mut() {
                    Some(next) => next.previous = gap,
                    None => self.filled |= 1 << bin,
                }
            }
        }
    }

    /// Returns its size.
    fn remove_gap(&mut self, chunk: Chunk, start: usize) -> usize {
        // SAFETY: callers pass the start of a gap, which `add_gap` wrote and linked.
        unsafe {
            let size = chunk.at::<usize>(start).read();
            let (word, bit) = chunk.edge(start);
            *word &= !bit;
            let (word, bit) = chunk.edge(start + size - GRAIN);
            *word &= !bit;
            if size > GRAIN {
                let Gap { next, previous, .. } = chunk.at::<Gap>(start).read();
                if let Some(next) = next.as_mut() {
                    next.previous = previous;
                }
                if let Some(previous) = previous.as_mut() {
                    previous.next = next;
                } else {
                    let bin = bin_of(size) % BINS;
                    self.bins[bin] = next;
                    if next.is_null() {
                        self.filled &= !(1 << bin);
                    }
                }
            }
            size
        }
    }
}
