//! Several files read as one, in blocks.

use crate::context::or_stdin;
use crate::prelude::*;
use crate::sys::SeekFrom;

pub struct Source<'a> {
    paths: &'a [&'a [u8]],
    current: Option<Input>,
    /// How many more bytes may be read.
    left: u64,
}

impl<'a> Source<'a> {
    pub fn new(paths: &'a [&'a [u8]], limit: Option<u64>) -> Source<'a> {
        Source { paths: or_stdin(paths), current: None, left: limit.unwrap_or(u64::MAX) }
    }

    pub fn from_input(input: Input, limit: Option<u64>) -> Source<'a> {
        Source { paths: &[], current: Some(input), ..Source::new(&[], limit) }
    }

    /// The file being read. Those that cannot be opened are reported and left out.
    pub fn input(&mut self, cx: &mut Context) -> Option<&mut Input> {
        while self.current.is_none() {
            self.current = cx.open(self.paths.split_off_first()?).map_err(|error| cx.report(error)).ok();
        }
        self.current.as_mut()
    }

    /// Up to `most` bytes, or none at the end of a file. No more than `needed` are taken from a pipe.
    #[inline(always)]
    fn take(&mut self, cx: &mut Context, most: u64, needed: u64) -> Option<&[u8]> {
        let input = self.input(cx)?;
        if input.buffered().is_empty() {
            input.limit_reads(needed.min(128 << 10) as usize);
            if !input.fill().map_err(|error| cx.report(error)).unwrap_or(false) {
                self.current = None;
                return Some(&[]);
            }
        }
        self.current.as_mut().map(|input| &*input.consume(most.min(input.buffered().len() as u64) as usize))
    }

    /// Skips `count` bytes, and returns how many there were.
    pub fn skip(&mut self, cx: &mut Context, count: u64) -> u64 {
        let mut left = count;
        while left > 0
            && let Some(input) = self.input(cx)
        {
            // Small files may be in `/proc`, where the size means nothing.
            if let (Some(size @ 0x1_0001..), Some(offset)) = (input.file_size(), input.seek(SeekFrom::Current(0))) {
                let distance = left.min(size.saturating_sub(offset));
                left -= input.seek(SeekFrom::Start(offset + distance)).map_or(0, |_| distance);
            }
            if left > 0 {
                left -= self.take(cx, left, left.saturating_add(self.left)).map_or(0, |skipped| skipped.len() as u64);
            }
        }
        count - left
    }

    /// Replaces `block` with the next `size` bytes, or fewer at the end. False if there are none.
    #[inline]
    pub fn read(&mut self, cx: &mut Context, block: &mut Vec<u8>, size: usize) -> bool {
        block.clear();
        while let wanted @ 1.. = self.left.min((size - block.len()) as u64)
            && let Some(bytes) = self.take(cx, wanted, self.left)
        {
            block.extend_from_slice(bytes);
            self.left -= bytes.len() as u64;
        }
        !block.is_empty()
    }
}
