//! `zstd --list`, which reads only the headers of frames and blocks.

use super::super::sizes::{Sizes, quotient};
use super::size_text;
use crate::codec::zstd::{MAGIC, is_skippable};
use crate::codec::{damaged, foreign};
use crate::prelude::*;
use crate::sys::SeekFrom;

#[derive(Clone, Copy, Default)]
struct Totals {
    frames: u64,
    skipped: u64,
    sizes: Sizes,
    /// Of some frame.
    lacks_size: bool,
    lacks_checksum: bool,
}

pub fn files(cx: &mut Context, paths: &[&[u8]]) -> Result<Status> {
    if paths.contains(&&b"-"[..]) {
        fail!("--list does not support reading from standard input");
    }
    writeln!(cx.out, "Frames  Skips  Compressed  Uncompressed  Ratio  Check  Filename")?;
    let (mut all, mut count) = (Totals::default(), 0);
    cx.for_each_input(paths, &mut |cx, input| {
        let mut totals = Totals::default();
        totals.sizes.compressed = input.file_size().ok_or_else(|| damaged(input, "not a regular file"))?;
        while totals.frames == 0 || !input.is_at_end()? {
            totals.read_frame(input)?;
        }
        all.add(totals);
        count += 1;
        writeln!(cx.out, "{}  {}", totals.row(), visible(input.name()))
    })?;
    if paths.len() > 1 {
        writeln!(cx.out, "{:-<65} \n{}  {count} files", "", all.row())?;
    }
    Ok(cx.status())
}

impl Totals {
    fn add(&mut self, other: Totals) {
        self.frames += other.frames;
        self.skipped += other.skipped;
        self.sizes.add(other.sizes);
        self.lacks_size |= other.lacks_size;
        self.lacks_checksum |= other.lacks_checksum;
    }

    fn row(self) -> String {
        let Totals { frames, skipped, sizes, .. } = self;
        let (plain, ratio) = match self.lacks_size {
            true => Default::default(),
            false => (size_text(sizes.plain), quotient(sizes.plain, sizes.compressed, 3)),
        };
        let check = if self.lacks_checksum { "None" } else { "XXH64" };
        format!("{frames:6}  {skipped:5}  {:>10}  {plain:>12}  {ratio:>5}  {check:>5}", size_text(sizes.compressed))
    }

    fn read_frame(&mut self, input: &mut Input) -> Result<()> {
        const IS_ONE_SEGMENT: u64 = 0x20;
        const HAS_CHECKSUM: u64 = 0x04;
        const REPEATED_BYTE: u64 = 1;
        self.frames += 1;
        if is_skippable(input.peek(MAGIC.len())?) {
            self.skipped += 1;
            let size = take_number(input, 8)? >> 32;
            return skip(input, size);
        }
        if !input.buffered().starts_with(MAGIC) {
            return Err(foreign(input, "not compressed by zstd"));
        }
        let flags = take_number(input, 5)? >> 32;
        let is_one_segment = flags & IS_ONE_SEGMENT != 0;
        take_number(input, usize::from(!is_one_segment) + [0, 1, 2, 4][flags as usize & 3])?;
        let width = [is_one_segment.into(), 2, 4, 8][flags as usize >> 6];
        let plain = take_number(input, width)?.saturating_add(if width == 2 { 256 } else { 0 });
        self.sizes.add(Sizes { plain, compressed: 0 });
        self.lacks_size |= width == 0;
        self.lacks_checksum |= flags & HAS_CHECKSUM == 0;
        loop {
            let header = take_number(input, 3)?;
            skip(input, if header >> 1 & 3 == REPEATED_BYTE { 1 } else { header >> 3 })?;
            if header & 1 == 1 {
                return skip(input, if flags & HAS_CHECKSUM == 0 { 0 } else { 4 });
            }
        }
    }
}

/// A little-endian number of up to eight bytes.
fn take_number(input: &mut Input, width: usize) -> Result<u64> {
    match input.take(width)? {
        bytes if bytes.len() == width => Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))),
        _ => Err(damaged(input, "premature end")),
    }
}

/// The last byte is still read, to find out whether it is there.
fn skip(input: &mut Input, count: u64) -> Result<()> {
    if count == 0 {
        return Ok(());
    }
    input.seek(SeekFrom::Current(count as i64 - 1));
    take_number(input, 1).map(drop)
}
