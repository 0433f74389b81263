//! The contents of a file: shared, copied by the kernel, or read and written, keeping holes.

use super::Place;
use crate::error::{OrFail, OrFailOn, Result};
use crate::sys::fs::{FileKind, Metadata};
use crate::sys::{Errno, Fd, SeekFrom, storage};

const BUFFER_SIZE: usize = 128 << 10;
/// Below this, a read and a write are quicker than asking the kernel to copy.
const KERNEL_COPY_SIZE: u64 = 16 << 10;
const LARGEST_STEP: usize = 1 << 30;
const HOLE_SIZE: usize = 4096;

/// When runs of zeros become holes.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sparse {
    Never,
    /// If the source has holes.
    #[default]
    Auto,
    Always,
}

/// When the copy shares its blocks with the source.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Reflink {
    Never,
    #[default]
    Auto,
    Always,
}

pub struct Transfer<'a> {
    pub from: Fd,
    pub to: Fd,
    pub from_place: Place<'a>,
    pub to_place: Place<'a>,
    pub buffer: &'a mut Vec<u8>,
}

impl Transfer<'_> {
    pub fn run(&mut self, source: &Metadata, sparse: Sparse, reflink: Reflink) -> Result<()> {
        let is_regular = source.kind() == FileKind::Regular;
        let has_holes = is_regular && source.blocks < source.size / 512;
        let wants_holes = sparse == Sparse::Always || (sparse == Sparse::Auto && has_holes);
        let may_share = reflink == Reflink::Auto && sparse == Sparse::Auto;
        if reflink == Reflink::Always {
            let (to, from) = (self.to_place.shown(), self.from_place.shown());
            return storage::share_blocks(self.from, self.to).or_fail(format_args!("failed to clone {to} from {from}"));
        }
        if wants_holes && self.to.metadata().is_ok_and(|copy| copy.kind() == FileKind::Regular) {
            let is_shared = may_share && storage::share_blocks(self.from, self.to).is_ok();
            return if is_shared { Ok(()) } else { self.copy_with_holes(has_holes) };
        }
        let mut copied = if may_share && source.size >= KERNEL_COPY_SIZE { self.copy_in_kernel() } else { 0 };
        while self.read(BUFFER_SIZE)? > 0 {
            self.to.write_all(self.buffer).or_fail_on("error writing", self.to_place.path)?;
            copied += self.buffer.len() as u64;
            // A short read that ends where the file was said to end saves asking again.
            if is_regular && copied == source.size && self.buffer.len() < BUFFER_SIZE {
                break;
            }
        }
        Ok(())
    }

    fn read(&mut self, most: usize) -> Result<usize> {
        self.buffer.clear();
        self.from.read_onto(self.buffer, most).or_fail_on("error reading", self.from_place.path)
    }

    /// Stops at any failure: plain reads and writes then carry on, or find out which side failed.
    fn copy_in_kernel(&self) -> u64 {
        let mut copied = 0;
        while let Ok(count @ 1..) = storage::copy_range(self.from, self.to, LARGEST_STEP) {
            copied += count as u64;
        }
        copied
    }

    fn copy_with_holes(&mut self, source_has_holes: bool) -> Result<()> {
        let mut offset = 0;
        loop {
            if source_has_holes {
                offset = self.next_data(offset);
            }
            if self.read(BUFFER_SIZE)? == 0 {
                return self.to.set_length(offset).or_fail_on("failed to extend", self.to_place.path);
            }
            self.write_all_but_zeros(offset).or_fail_on("error writing", self.to_place.path)?;
            offset += self.buffer.len() as u64;
        }
    }

    /// Moves the source past any hole at `offset`, and tells where that is.
    fn next_data(&self, offset: u64) -> u64 {
        match self.from.seek(SeekFrom::Data(offset)) {
            Err(Errno::NXIO) => self.from.seek(SeekFrom::End(0)).map_or(offset, |end| end.max(offset)),
            found => found.unwrap_or(offset),
        }
    }

    fn write_all_but_zeros(&self, mut offset: u64) -> crate::sys::Result<()> {
        let is_hole = |block: &[u8]| *block == [0; HOLE_SIZE][..block.len()];
        let mut rest = &self.buffer[..];
        while let Some(first) = rest.chunks(HOLE_SIZE).next().map(is_hole) {
            let length = rest.chunks(HOLE_SIZE).take_while(|block| is_hole(block) == first).map(<[u8]>::len).sum();
            if !first {
                self.to.seek(SeekFrom::Start(offset))?;
                self.to.write_all(&rest[..length])?;
            }
            (rest, offset) = (&rest[length..], offset + length as u64);
        }
        Ok(())
    }
}
