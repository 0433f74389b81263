//! Buffered input, handed out as borrowed chunks and lines.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{MemorySource, Source};
use crate::context::Wording;
use crate::error::{Error, Kind, Result};
use crate::sys::fs::{FileKind, Metadata};
use crate::sys::{Errno, Fd, File, SeekFrom};
use crate::text::{quote, utf8};

/// Reads start small, since most runs see little data, and double while they come back full.
const FIRST_READ: usize = 16 << 10;
const LARGEST_READ: usize = 128 << 10;
const USUAL_PIPE_SIZE: usize = 64 << 10;

pub struct Line<'a> {
    /// Without its terminator.
    pub text: &'a [u8],
    /// False only for a last line that lacks its terminator.
    pub is_terminated: bool,
}

pub struct Input {
    pub wording: Wording,
    source: Source,
    /// The descriptor in `source`, when it is ours to close.
    file: Option<File>,
    name: Vec<u8>,
    buffer: Vec<u8>,
    /// Where the bytes that have not been consumed start in `buffer`.
    start: usize,
    read_size: usize,
    largest_read: usize,
    has_ended: bool,
    /// How many reads came back with as much as a pipe usually holds.
    full_pipes: u8,
    metadata: OnceCell<Option<Metadata>>,
}

impl Input {
    pub fn from_source(source: Source, name: &[u8]) -> Input {
        Input {
            wording: Wording::Short,
            source,
            file: None,
            name: name.to_vec(),
            buffer: Vec::new(),
            start: 0,
            read_size: FIRST_READ,
            largest_read: LARGEST_READ,
            has_ended: false,
            full_pipes: 0,
            metadata: OnceCell::new(),
        }
    }

    pub fn from_file(file: File, name: &[u8]) -> Input {
        let mut input = Input::from_source(Source::Descriptor(*file), name);
        input.file = Some(file);
        input
    }

    pub fn from_bytes(bytes: Vec<u8>, name: &[u8]) -> Input {
        Input::from_source(Source::Memory(Rc::new(MemorySource::new(bytes))), name)
    }

    /// As the user gave it: `-` for standard input.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// The descriptor, unless the input is in memory. Its offset is past what is [`Input::buffered`].
    pub fn descriptor(&self) -> Option<Fd> {
        self.source.descriptor()
    }

    /// As it was when first asked for. Input in memory has none, and counts as a pipe.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.get_or_init(|| self.descriptor()?.metadata().ok()).as_ref()
    }

    /// The size of a regular file. Files in `/proc` claim 0 and files may grow, so always read to the end.
    pub fn file_size(&self) -> Option<u64> {
        self.metadata().filter(|metadata| metadata.kind() == FileKind::Regular).map(|metadata| metadata.size)
    }

    pub fn may_block(&self) -> bool {
        self.metadata().is_some_and(|metadata| !matches!(metadata.kind(), FileKind::Regular | FileKind::Directory))
    }

    /// Reads at most `size` bytes at a time. With 1, a pipe loses nothing that was not consumed.
    pub fn limit_reads(&mut self, size: usize) {
        self.largest_read = size;
        self.read_size = self.read_size.min(size);
    }

    /// What has been read but not consumed.
    #[inline(always)]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Consumes `count` of the buffered bytes, and returns them.
    #[inline(always)]
    pub fn consume(&mut self, count: usize) -> &mut [u8] {
        self.start += count;
        &mut self.buffer[self.start - count..self.start]
    }

    /// Gives back the last `count` bytes that were consumed since the last read.
    pub fn unread(&mut self, count: usize) {
        self.start -= count;
    }

    /// Reads more after what is buffered. False at the end of the input.
    pub fn fill(&mut self) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        self.buffer.drain(..self.start);
        self.start = 0;
        let count = self.source.read(&mut self.buffer, self.read_size).map_err(|errno| self.error(errno))?;
        if count == self.read_size {
            self.read_size = (count * 2).min(self.largest_read);
        }
        if count == USUAL_PIPE_SIZE {
            self.note_full_pipe();
        }
        self.has_ended = count == 0;
        Ok(count > 0)
    }

    /// A pipe that is often full is widened, so that its two ends wait for each other less often.
    fn note_full_pipe(&mut self) {
        const OFTEN: u8 = 8;
        self.full_pipes = self.full_pipes.saturating_add(1);
        if let Some(fd) = self.descriptor().filter(|_| self.full_pipes == OFTEN) {
            let _ = fd.set_pipe_size(8 * USUAL_PIPE_SIZE);
        }
    }

    /// Reads until at least `count` bytes are buffered or the input ends, and returns all that is buffered.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.buffered().len() < count && self.fill()? {}
        Ok(self.buffered())
    }

    /// Consumes `count` bytes, or fewer at the end of the input.
    pub fn take(&mut self, count: usize) -> Result<&mut [u8]> {
        let count = self.peek(count)?.len().min(count);
        Ok(self.consume(count))
    }

    pub fn is_at_end(&mut self) -> Result<bool> {
        Ok(self.buffered().is_empty() && !self.fill()?)
    }

    /// Lets reading go on after the end, for a file that grows.
    pub fn resume(&mut self) {
        self.has_ended = false;
    }

    /// Whatever is available next.
    pub fn next_chunk(&mut self) -> Result<Option<&mut [u8]>> {
        Ok(if self.is_at_end()? { None } else { Some(self.consume(self.buffered().len())) })
    }

    /// Like [`Input::next_chunk`], but a UTF-8 character that a read cut in two waits for its other part.
    pub fn next_characters(&mut self) -> Result<Option<&[u8]>> {
        loop {
            let text = self.buffered();
            let last = utf8::boundary(text, text.len().saturating_sub(1));
            let is_cut = text.get(last).is_some_and(|lead| (lead.leading_ones() as usize).min(4) > text.len() - last);
            let whole = if is_cut && !self.has_ended { last } else { text.len() };
            if whole > 0 {
                return Ok(Some(self.consume(whole)));
            }
            if !self.fill()? && self.buffered().is_empty() {
                return Ok(None);
            }
        }
    }

    #[inline(always)]
    pub fn next_line(&mut self, terminator: u8) -> Result<Option<Line<'_>>> {
        let found = match memchr::memchr(terminator, self.buffered()) {
            Some(length) => Some(length),
            None => self.fill_line(terminator)?,
        };
        Ok(match found {
            Some(length) => Some(Line { text: &self.consume(length + 1)[..length], is_terminated: true }),
            None if self.buffered().is_empty() => None,
            None => Some(Line { text: self.consume(self.buffered().len()), is_terminated: false }),
        })
    }

    /// As many whole lines as are available, with their terminators. A last line that lacks one comes alone.
    pub fn next_lines(&mut self, terminator: u8) -> Result<Option<&mut [u8]>> {
        if memchr::memchr(terminator, self.buffered()).is_none() {
            self.fill_line(terminator)?;
        }
        let length = memchr::memrchr(terminator, self.buffered()).map_or(self.buffered().len(), |at| at + 1);
        Ok((length > 0).then(|| self.consume(length)))
    }

    /// Like [`Input::next_lines`], but trades buffers with the caller instead of lending its own.
    pub fn take_lines(&mut self, terminator: u8, lines: &mut Vec<u8>) -> Result<()> {
        let length = self.next_lines(terminator)?.map_or(0, |lines| lines.len());
        lines.clear();
        lines.extend_from_slice(self.buffered());
        std::mem::swap(lines, &mut self.buffer);
        lines.truncate(self.start);
        lines.drain(..std::mem::take(&mut self.start) - length);
        Ok(())
    }

    /// Reads until a terminator is buffered, and returns where. None is buffered yet.
    #[inline(never)]
    fn fill_line(&mut self, terminator: u8) -> Result<Option<usize>> {
        loop {
            let searched = self.buffered().len();
            if !self.fill()? {
                return Ok(None);
            }
            if let Some(at) = memchr::memchr(terminator, &self.buffered()[searched..]) {
                return Ok(Some(searched + at));
            }
        }
    }

    pub fn read_to_end(&mut self) -> Result<Vec<u8>> {
        while self.fill()? {}
        self.buffer.drain(..self.start);
        self.start = 0;
        Ok(std::mem::take(&mut self.buffer))
    }

    /// Moves within a seekable input, counting from what was consumed. Gives the new offset, or `None` for a pipe.
    pub fn seek(&mut self, to: SeekFrom) -> Option<u64> {
        let to = match to {
            SeekFrom::Current(distance) => SeekFrom::Current(distance - self.buffered().len() as i64),
            other => other,
        };
        let offset = self.descriptor()?.seek(to).ok()?;
        self.buffer.clear();
        (self.start, self.has_ended) = (0, false);
        Some(offset)
    }

    /// Appends part of a seekable input to `buffer`, or as much of it as exists, without moving.
    pub fn read_at(&self, buffer: &mut Vec<u8>, mut range: std::ops::Range<u64>) -> Result<()> {
        while let Some(fd) = self.descriptor().filter(|_| !range.is_empty()) {
            match fd.read_onto_at(buffer, (range.end - range.start) as usize, range.start) {
                Ok(0) => break,
                Ok(count) => range.start += count as u64,
                Err(errno) => return Err(self.error(errno)),
            }
        }
        Ok(())
    }

    /// The error for a failed read of this input.
    #[cold]
    pub fn error(&self, errno: Errno) -> Error {
        let error = match (self.wording, self.name()) {
            (Wording::Short, name) => error!("{}", quote::name(name)),
            (Wording::Long, b"-") => error!("error reading 'standard input'"),
            (Wording::Long, name) => error!("error reading {}", quote::quoted(name)),
        };
        error.because(errno).kind(Kind::Read)
    }
}

impl Drop for Input {
    /// Leaves a shared file just past what was consumed, for whoever reads it next.
    fn drop(&mut self) {
        if self.file.is_none() && !self.buffered().is_empty() {
            self.seek(SeekFrom::Current(0));
        }
    }
}
