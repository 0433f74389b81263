//! Buffered output: by lines to a terminal, and in large blocks to anything else.

use std::fmt;

use super::{Sink, stdbuf};
use crate::applet::Status;
use crate::error::{Error, Kind, Result};
use crate::sys::signal::{Action, Signal};
use crate::sys::{Errno, Fd, File};
use crate::text::quote;

const BLOCK_SIZE: usize = 64 << 10;
/// Writes of this size go out without being copied first.
const DIRECT_SIZE: usize = 16 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Buffering {
    /// Decided at the first write, so that an unused output costs no system call.
    Undecided,
    Lines,
    /// Of this size.
    Blocks(usize),
}

/// Call [`Output::finish`] on one that you made. Dropping it flushes too, but cannot report a failure.
pub struct Output {
    buffer: Vec<u8>,
    /// The buffer may grow to this length with nothing more to do.
    limit: usize,
    buffering: Buffering,
    /// Without one, everything stays in the buffer.
    sink: Option<Sink>,
    /// The descriptor in `sink` when it is ours to close, and its name.
    file: Option<(File, Vec<u8>)>,
    /// A failure that the next write or flush is still to report.
    pending: Option<Error>,
}

impl Output {
    fn new(sink: Option<Sink>, file: Option<(File, Vec<u8>)>) -> Output {
        let limit = if sink.is_some() { 0 } else { usize::MAX };
        Output { buffer: Vec::new(), limit, buffering: Buffering::Undecided, sink, file, pending: None }
    }

    pub fn to_sink(sink: Sink) -> Output {
        Output::new(Some(sink), None)
    }

    pub fn to_file(file: File, name: &[u8]) -> Output {
        Output::new(Some(Sink::Descriptor(*file)), Some((file, name.to_vec())))
    }

    /// An output that keeps all that is written, for [`Output::collected`].
    pub fn collector() -> Output {
        Output::new(None, None)
    }

    pub fn collected(&mut self) -> &mut Vec<u8> {
        &mut self.buffer
    }

    /// A second buffer on the same destination, which must outlive it.
    pub fn sibling(&self) -> Output {
        Output::new(self.sink, None)
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.buffer.len() + bytes.len() > self.limit {
            return self.write_past_limit(bytes);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    pub fn write_byte(&mut self, byte: u8) -> Result<()> {
        self.append(|buffer| buffer.push(byte))
    }

    /// Writes `text` and then `terminator`.
    #[inline]
    pub fn write_line(&mut self, text: &[u8], terminator: u8) -> Result<()> {
        self.write(text)?;
        self.write_byte(terminator)
    }

    pub fn write_number(&mut self, number: u64) -> Result<()> {
        self.write(itoa::Buffer::new().format(number).as_bytes())
    }

    /// Makes `write!` and `writeln!` work.
    pub fn write_fmt(&mut self, text: fmt::Arguments) -> Result<()> {
        self.append(|buffer| crate::text::push_fmt(buffer, text))
    }

    /// Lets `produce` add to the buffer directly. It must leave what is there alone.
    #[inline(always)]
    pub fn append<T>(&mut self, produce: impl FnOnce(&mut Vec<u8>) -> T) -> Result<T> {
        let produced = produce(&mut self.buffer);
        if self.buffer.len() > self.limit {
            self.settle()?;
        }
        Ok(produced)
    }

    #[inline(never)]
    fn write_past_limit(&mut self, bytes: &[u8]) -> Result<()> {
        if bytes.len() < DIRECT_SIZE {
            self.buffer.extend_from_slice(bytes);
            return self.settle();
        }
        self.flush()?;
        self.send(bytes)
    }

    /// Flushes if it is time to, and sets the next limit.
    #[inline(never)]
    fn settle(&mut self) -> Result<()> {
        if self.buffering == Buffering::Undecided {
            self.buffering = match self.requested_mode() {
                Some(stdbuf::Mode::Lines) => Buffering::Lines,
                Some(stdbuf::Mode::Size(size)) => Buffering::Blocks(size),
                None if self.is_terminal() => Buffering::Lines,
                None => Buffering::Blocks(BLOCK_SIZE),
            };
        }
        let by_lines = self.buffering == Buffering::Lines;
        let size = if let Buffering::Blocks(size) = self.buffering { size } else { BLOCK_SIZE };
        let ends_line = by_lines && self.buffer[self.limit..].contains(&b'\n');
        if ends_line || self.buffer.len() >= size || self.pending.is_some() {
            self.flush()?;
        }
        self.limit = if by_lines { self.buffer.len() } else { size };
        Ok(())
    }

    /// What `stdbuf` asks of it. In the shell, standard output may be in memory or under another number.
    fn requested_mode(&self) -> Option<stdbuf::Mode> {
        let stream = if self.descriptor() == Some(Fd::STDERR) { Fd::STDERR } else { Fd::STDOUT };
        stdbuf::mode_of(stream).filter(|_| self.file.is_none())
    }

    /// Holds at most `size` bytes, for one of many files. Call it before the first write.
    pub fn buffer_at_most(&mut self, size: usize) {
        if !self.is_terminal() {
            self.buffering = Buffering::Blocks(size);
            self.buffer.reserve_exact(size + size / 16);
        }
    }

    /// Flushes after each newline from now on, as for a terminal.
    pub fn buffer_by_lines(&mut self) {
        if self.sink.is_some() {
            (self.buffering, self.limit) = (Buffering::Lines, 0);
        }
    }

    pub fn flush(&mut self) -> Result<()> {
        if self.sink.is_none() {
            return Ok(());
        }
        let outcome = match self.pending.take() {
            Some(error) => Err(error),
            None if self.buffer.is_empty() => return Ok(()),
            None => self.send(&self.buffer),
        };
        self.buffer.clear();
        self.limit = 0;
        outcome
    }

    /// Shows an unfinished line, such as a prompt, if output goes by lines.
    #[inline(always)]
    pub fn flush_partial_line(&mut self) -> Result<()> {
        if self.buffering == Buffering::Lines { self.flush() } else { Ok(()) }
    }

    /// Flushes for a caller that cannot fail. The next write or flush reports a failure.
    pub fn flush_keeping_error(&mut self) {
        self.pending = self.flush().err();
    }

    /// Flushes and closes.
    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        // Network file systems report failed writes only when the file is closed.
        self.file.take().map_or(Ok(()), |(file, name)| file.close().map_err(|errno| write_error(Some(&name), errno)))
    }

    fn send(&self, bytes: &[u8]) -> Result<()> {
        self.sink.as_ref().map_or(Ok(()), |sink| sink.write(bytes)).map_err(|errno| self.error(errno))
    }

    /// The error for a failed write to this output.
    pub fn error(&self, errno: Errno) -> Error {
        write_error(self.file.as_ref().map(|(_, name)| &name[..]), errno)
    }

    /// The descriptor, unless the output is in memory. Flush before writing to it.
    pub fn descriptor(&self) -> Option<Fd> {
        self.sink?.descriptor()
    }

    /// Flushes, and gives the destination.
    pub fn flushed_sink(&mut self) -> Result<Sink> {
        self.flush()?;
        self.sink.ok_or_else(|| self.error(Errno::BADF))
    }

    /// Flushes, and gives a descriptor even if the output was in memory.
    pub fn real_descriptor(&mut self) -> Result<Fd> {
        self.flush()?;
        self.sink.as_ref().map_or(Err(Errno::BADF), Sink::real_descriptor).map_err(|errno| self.error(errno))
    }

    pub fn is_terminal(&self) -> bool {
        self.sink.as_ref().is_some_and(Sink::is_terminal)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.flush();
    }
}

#[cold]
fn write_error(name: Option<&[u8]>, errno: Errno) -> Error {
    let mut error = match name {
        _ if errno == Errno::PIPE && Signal::PIPE.action() != Ok(Action::Ignore) => Error::quiet(Status::CLOSED_PIPE),
        Some(name) => error!("error writing {}", quote::quoted(name)).because(errno).kind(Kind::Write),
        None => Error::new("write error").because(errno).kind(Kind::Write),
    };
    error.details_mut().errno = Some(errno);
    error
}
