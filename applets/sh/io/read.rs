//! Reading up to a delimiter and no further, since other processes may read the same input next.
//!
//! That would take a system call for each byte. So the shell looks ahead without consuming (with `tee` on a pipe, and by
//! seeking back in a file), and then reads exactly one line at a time.

use std::rc::{Rc, Weak};
use std::time::Duration;

use super::Stream;
use crate::applets::sh::{Flow, Shell};
use crate::error::{Error, OrFail};
use crate::sys::fs::FileKind;
use crate::sys::{self, Errno, Fd, File, PollFlags, SeekFrom, signal};
use crate::text::quote;

const FIRST_LOOK: usize = 512;
const LARGEST_LOOK: usize = 32 << 10;

#[derive(Clone, Copy)]
pub struct Until {
    pub delimiter: Option<u8>,
    /// In bytes.
    pub most: usize,
    /// On the monotonic clock.
    pub deadline: Option<Duration>,
}

impl Until {
    pub fn line() -> Until {
        Until { delimiter: Some(b'\n'), most: usize::MAX, deadline: None }
    }

    /// How many of `bytes` may be consumed.
    #[inline]
    fn reach(&self, bytes: &[u8]) -> usize {
        let bytes = &bytes[..bytes.len().min(self.most)];
        self.delimiter.and_then(|delimiter| memchr::memchr(delimiter, bytes)).map_or(bytes.len(), |at| at + 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Delimiter,
    Limit,
    End,
    TimedOut,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Method {
    Seek,
    Tee,
    #[default]
    ByteByByte,
}

/// A copy of what one input holds next. It only tells how much to read: the data always comes from a real read.
#[derive(Default)]
pub struct Lookahead {
    /// The descriptor, and its file if the shell opened it, since numbers are reused.
    input: Option<(Fd, Weak<File>)>,
    method: Method,
    bytes: Vec<u8>,
    start: usize,
    look_size: usize,
    /// The reading and the writing end of the pipe that `tee` copies into.
    scratch: Option<(File, File)>,
}

impl Lookahead {
    /// Someone else may read the input now.
    #[inline]
    pub fn forget(&mut self) {
        self.input = None;
    }

    fn attach(&mut self, fd: Fd, stream: &Stream) -> sys::Result<()> {
        let file = if let Stream::File(file) = stream { Rc::downgrade(file) } else { Weak::new() };
        if !self.input.as_ref().is_some_and(|(known, known_file)| *known == fd && known_file.ptr_eq(&file)) {
            self.method = match fd.metadata()?.kind() {
                FileKind::Regular if fd.seek(SeekFrom::Current(0)).is_ok() => Method::Seek,
                FileKind::Fifo => Method::Tee,
                _ => Method::ByteByByte,
            };
            (self.input, self.start, self.look_size) = (Some((fd, file)), self.bytes.len(), FIRST_LOOK);
        }
        Ok(())
    }

    fn ahead(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    fn may_block(&self) -> bool {
        self.method != Method::Seek && self.ahead().is_empty()
    }

    fn look(&mut self, fd: Fd) -> sys::Result<()> {
        self.bytes.clear();
        self.start = 0;
        let size = self.look_size;
        self.look_size = (size * 2).min(LARGEST_LOOK);
        if self.method == Method::Seek {
            let count = fd.read_onto(&mut self.bytes, size)?;
            return fd.seek(SeekFrom::Current(-(count as i64))).map(drop);
        }
        let scratch = self.scratch.take().map_or_else(sys::pipe, Ok)?;
        let (reader, writer) = self.scratch.insert(scratch);
        match fd.tee(**writer, size)? {
            0 => Ok(()),
            count => reader.read_onto(&mut self.bytes, count).map(drop),
        }
    }

    /// Appends as much as `until` allows of what is known to come next, and returns how much.
    fn read(&mut self, fd: Fd, until: &Until, line: &mut Vec<u8>) -> sys::Result<usize> {
        if until.delimiter.is_none() || until.most == 1 {
            self.start = self.bytes.len();
            return fd.read_onto(line, until.most.min(LARGEST_LOOK));
        }
        if self.ahead().is_empty() && self.method != Method::ByteByByte && self.look(fd).is_err() {
            self.method = Method::ByteByByte;
        }
        let start = line.len();
        let count = fd.read_onto(line, until.reach(self.ahead()).max(1))?;
        if count > 0 && self.ahead().starts_with(&line[start..]) {
            self.start += count;
            return Ok(count);
        }
        // The input has changed under the copy.
        self.start = self.bytes.len();
        let reach = until.reach(&line[start..]);
        if reach < count && fd.seek(SeekFrom::Current(reach as i64 - count as i64)).is_ok() {
            line.truncate(start + reach);
        }
        Ok(line.len() - start)
    }
}

impl Shell {
    /// Appends to `line`, without the delimiter.
    pub fn read_until(&mut self, number: i32, until: Until, line: &mut Vec<u8>) -> Flow<Ending> {
        let stream = self.descriptors.get(number);
        self.read_stream(&stream, until, line)?
            .map_err(|errno| Error::new(&format!("read error: {number}")).because(errno).into())
    }

    #[inline]
    fn read_stream(&mut self, stream: &Stream, mut until: Until, line: &mut Vec<u8>) -> Flow<sys::Result<Ending>> {
        while until.most > 0 {
            let count = match stream {
                Stream::Text(text) if let Some(unread) = text.unread() => {
                    let count = until.reach(unread);
                    line.extend_from_slice(&unread[..count]);
                    text.advance(count);
                    count
                }
                _ => match self.read_real(stream, &until, line) {
                    Ok(count) => count,
                    Err(Errno::TIMEDOUT) => return Ok(Ok(Ending::TimedOut)),
                    Err(Errno::INTR) => {
                        self.run_traps_while_blocked()?;
                        continue;
                    }
                    Err(errno) => return Ok(Err(errno)),
                },
            };
            if count == 0 {
                return Ok(Ok(Ending::End));
            }
            if line.pop_if(|last| Some(*last) == until.delimiter).is_some() {
                return Ok(Ok(Ending::Delimiter));
            }
            until.most -= count;
        }
        Ok(Ok(Ending::Limit))
    }

    fn read_real(&mut self, stream: &Stream, until: &Until, line: &mut Vec<u8>) -> sys::Result<usize> {
        let fd = stream.real().ok_or(Errno::BADF)?;
        self.caches.lookahead.attach(fd, stream)?;
        if self.caches.lookahead.may_block() {
            let timeout = until.deadline.map(|deadline| deadline.saturating_sub(sys::monotonic()));
            if !signal::await_input(fd, timeout, &|| signal::is_any_unheeded() || self.has_signal_to_handle())? {
                return Err(Errno::TIMEDOUT);
            }
        }
        self.caches.lookahead.read(fd, until, line)
    }

    /// Waits until `fd` can be read, and acts on signals meanwhile.
    pub fn await_readable(&mut self, fd: Fd) -> Flow<()> {
        while signal::await_input(fd, None, &signal::is_any_unheeded) == Err(Errno::INTR) {
            self.run_traps_while_blocked()?;
        }
        Ok(())
    }

    pub fn has_input(&self, number: i32) -> bool {
        match self.real_descriptor(number) {
            Some(fd) => fd
                .poll(PollFlags::IN, Some(Duration::ZERO))
                .is_ok_and(|state| state.intersects(PollFlags::IN | PollFlags::HUP)),
            None => self.is_open(number),
        }
    }

    /// The whole of a file, which may be one of the script's descriptors.
    pub fn read_file(&mut self, path: &[u8]) -> Flow<Vec<u8>> {
        let stream = self.open_path(path, sys::fs::OFlags::RDONLY)?;
        self.read_whole(&stream, path)
    }

    /// `path` is for messages.
    pub fn read_whole(&mut self, stream: &Stream, path: &[u8]) -> Flow<Vec<u8>> {
        let mut text = Vec::new();
        if let Some(fd) = stream.real().filter(|fd| fd.metadata().is_ok_and(|file| file.kind() == FileKind::Regular)) {
            self.caches.lookahead.forget();
            return Ok(fd.read_to_end().or_fail(format_args!("{}", quote::name(path)))?);
        }
        let outcome = self.read_stream(stream, Until { delimiter: None, ..Until::line() }, &mut text)?;
        outcome.or_fail(format_args!("{}", quote::name(path)))?;
        Ok(text)
    }
}
