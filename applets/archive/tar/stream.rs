//! An archive's bytes on their way in or out, through any compression.

use super::super::{bzip2, xz, zstd};
use super::header::{BLOCK_SIZE, Header};
use super::report::Failure;
use super::settings::{Compression, Settings};
use crate::codec::{BUFFER_SIZE, Decoder, Encoder, Format};
use crate::command::Command;
use crate::error::Kind;
use crate::prelude::*;
use crate::sys::fs::{FileId, OFlags};
use crate::sys::process::{self, Outcome, Pid};
use crate::sys::signal::{Ignored, Signal};
use crate::sys::{Errno, Fd, SeekFrom};
use crate::{hint, table};

/// A compressor that runs as another process. It is always waited for.
struct Child(Option<Pid>);

impl Child {
    /// A command from the user is split by a shell, and kept in `script` meanwhile.
    fn command<'a>(
        compression: Compression<'a>,
        script: &'a mut Vec<u8>,
        direction: &'static [&'static [u8]],
    ) -> Command<'a> {
        match compression {
            Compression::Known(format) => Command::new(&[&[format.program().as_bytes()], direction].concat()),
            Compression::Command(text) => {
                *script = [&[text], direction].concat().join(&b' ');
                Command::shell(script)
            }
        }
    }

    fn finish(&mut self) -> Result<()> {
        match self.0.take().map(process::wait).transpose()? {
            None | Some((_, Outcome::Exited(Status::SUCCESS))) => Ok(()),
            Some((_, Outcome::Killed { signal, .. })) => fail!("Child died with signal {}", signal.0),
            Some((_, outcome)) => fail!("Child returned status {}", outcome.status().0),
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.finish();
    }
}

fn with_program_hint(error: Error) -> Error {
    error.status(Status::TROUBLE).hint("this build of rbox lacks that format. Install the program")
}

pub struct Source {
    /// Before `child`, so that the pipe is closed before the wait.
    input: Input,
    child: Child,
    decoder: Option<Box<dyn Decoder>>,
    decoded: Vec<u8>,
    /// What is left of `decoded`.
    left: std::ops::Range<usize>,
    may_seek: bool,
    pub is_compressed: bool,
    /// In the archive as it is without compression.
    pub position: u64,
}

impl Source {
    pub fn open(cx: &mut Context, settings: &Settings, path: &[u8]) -> Result<Source> {
        let mut input = cx.try_open(path).cannot(path, "open").map_err(|error| hint::for_missing_file(error, path))?;
        if path == b"-" && input.descriptor().is_some_and(Fd::is_terminal) {
            fail!("Refusing to read archive contents from terminal (missing -f option?)");
        }
        let compression = match settings.compression {
            None => detect(&mut input)?,
            given => given,
        };
        let (mut decoder, mut child): (Option<Box<dyn Decoder>>, _) = (None, None);
        match compression {
            None => {}
            Some(Compression::Known(format)) if let Some(own) = format.decoder(&mut input)? => decoder = Some(own),
            Some(other) => (child, input) = spawn_reader(cx, other, input).map(|(pid, pipe)| (Some(pid), pipe))?,
        }
        Ok(Source {
            may_seek: decoder.is_none() && input.file_size().is_some() && settings.may_seek,
            decoded: vec![0; if decoder.is_some() { BUFFER_SIZE } else { 0 }],
            input,
            child: Child(child),
            decoder,
            left: 0..0,
            is_compressed: compression.is_some(),
            position: 0,
        })
    }

    /// Up to `most` of the next bytes, and none only at the end.
    pub fn next(&mut self, most: u64) -> Result<&[u8]> {
        let bytes = if let Some(decoder) = &mut self.decoder {
            if self.left.is_empty() {
                self.left = 0..decoder.decode(&mut self.input, &mut self.decoded)?;
            }
            let count = most.min(self.left.len() as u64) as usize;
            self.left.start += count;
            &self.decoded[self.left.start - count..self.left.start]
        } else {
            self.input.is_at_end()?;
            self.input.consume(most.min(self.input.buffered().len() as u64) as usize)
        };
        self.position += bytes.len() as u64;
        Ok(bytes)
    }

    /// Hands the next `count` bytes to `take`, piece by piece.
    pub fn pass(&mut self, mut count: u64, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        while count > 0 {
            let bytes = self.next(count)?;
            if bytes.is_empty() {
                return Err(cut_short());
            }
            count -= bytes.len() as u64;
            take(bytes)?;
        }
        Ok(())
    }

    pub fn skip(&mut self, mut count: u64) -> Result<()> {
        // The last byte is still read, to find out whether it is there.
        if self.may_seek && count > (self.input.buffered().len() + BUFFER_SIZE) as u64 {
            let distance = i64::try_from(count - 1).map_err(|_| cut_short())?;
            self.input.seek(SeekFrom::Current(distance)).ok_or_else(cut_short)?;
            (self.position, count) = (self.position + count - 1, 1);
        }
        self.pass(count, &mut |_| Ok(()))
    }

    /// Reads what follows the archive's end where that checks its integrity, or spares its writer a closed pipe.
    pub fn finish(&mut self, record_size: u64) -> Result<()> {
        let end = if self.is_compressed { u64::MAX } else { self.position.next_multiple_of(record_size) };
        while self.position < end && !self.next(end - self.position)?.is_empty() {}
        self.child.finish()
    }
}

pub fn cut_short() -> Error {
    error!("Unexpected EOF in archive").kind(Kind::Read)
}

fn detect(input: &mut Input) -> Result<Option<Compression<'static>>> {
    let start = input.peek(BLOCK_SIZE)?;
    let is_plain = start.first_chunk().is_some_and(|block| Header(*block).is_valid());
    Ok(Format::by_content(start).filter(|_| !is_plain).map(Compression::Known))
}

fn spawn_reader(cx: &mut Context, compression: Compression, mut input: Input) -> Result<(Pid, Input)> {
    if let (Compression::Known(format), false) = (compression, input.buffered().is_empty())
        && input.seek(SeekFrom::Current(0)).is_none()
    {
        fail!("Archive is compressed. Use --{} option", format.program());
    }
    let mut script = Vec::new();
    let mut command = Child::command(compression, &mut script, &[b"-d"]);
    command.streams[0] = input.descriptor();
    let (pid, pipe) = command.spawn_to_read(cx).map_err(with_program_hint)?;
    Ok((pid, Input::from_file(pipe, input.name())))
}

/// The variables that tune a compressor hold as if it had been run.
fn encoder(cx: &mut Context, format: Format, out: &mut Output) -> Result<Option<Box<dyn Encoder>>> {
    match format {
        Format::Xz | Format::Lzma if xz::CAN_COMPRESS => xz::encoder_for_tar(cx, format).map(Some),
        Format::Zstd if zstd::CAN_COMPRESS => zstd::encoder_for_tar(cx).map(Some),
        Format::Bzip2 if const { table::has("bzip2") } => bzip2::encoder_for_tar(cx).map(Some),
        _ => format.encoder(out),
    }
}

pub struct Sink {
    /// What has not gone out yet. Add to it, and then call [`Sink::settle`].
    pub buffer: Vec<u8>,
    /// Before `child`, so that the pipe is closed before the wait.
    out: Output,
    child: Child,
    /// While there is a child, so that its failure is reported.
    _closed_pipes: Option<Ignored>,
    encoder: Option<Box<dyn Encoder>>,
    sent: u64,
    /// The archive's own file, which is not to be stored in it.
    pub id: Option<FileId>,
}

impl Sink {
    /// `position` is how much of the archive comes before what `out` is about to get.
    pub fn plain(out: Output, position: u64) -> Sink {
        let id = out.descriptor().and_then(|fd| fd.metadata().ok()).map(|metadata| metadata.id);
        Sink { buffer: Vec::new(), out, child: Child(None), _closed_pipes: None, encoder: None, sent: position, id }
    }

    pub fn create(cx: &mut Context, settings: &Settings) -> Result<Sink> {
        let out = match settings.archive {
            b"-" if cx.out.is_terminal() => {
                fail!("Refusing to write archive contents to terminal (missing -f option?)")
            }
            b"-" => cx.out.sibling(),
            path => cx.create(path, OFlags::TRUNC).cannot(path, "open")?,
        };
        let mut sink = Sink::plain(out, 0);
        match settings.compression {
            None => {}
            Some(Compression::Known(format)) if let Some(own) = encoder(cx, format, &mut sink.out)? => {
                sink.encoder = Some(own)
            }
            Some(other) => {
                let mut script = Vec::new();
                let mut command = Child::command(other, &mut script, &[]);
                command.streams[1] = Some(sink.out.real_descriptor()?);
                let (pid, pipe) = command.spawn_to_write(cx).map_err(with_program_hint)?;
                (sink.child, sink.out) = (Child(Some(pid)), Output::to_file(pipe, settings.archive));
                sink._closed_pipes = Signal::PIPE.ignore();
            }
        }
        Ok(sink)
    }

    pub fn position(&self) -> u64 {
        self.sent + self.buffer.len() as u64
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(bytes);
        self.settle()
    }

    pub fn write_zeros(&mut self, mut count: u64) -> Result<()> {
        while count > 0 {
            let step = count.min(BLOCK_SIZE as u64);
            self.write(&Header::EMPTY.0[..step as usize])?;
            count -= step;
        }
        Ok(())
    }

    /// Sends the buffer on if it is full enough.
    pub fn settle(&mut self) -> Result<()> {
        if self.buffer.len() < BUFFER_SIZE / 2 { Ok(()) } else { self.send() }
    }

    fn send(&mut self) -> Result<()> {
        let outcome = match &mut self.encoder {
            Some(encoder) => encoder.write(&self.buffer, &mut self.out),
            None => self.out.write(&self.buffer),
        };
        self.sent = self.position();
        self.buffer.clear();
        outcome.map_err(|error| self.explain(error))
    }

    /// A pipe to a compressor closes because the compressor failed.
    fn explain(&mut self, error: Error) -> Error {
        let is_closed = error.details().errno == Some(Errno::PIPE);
        if is_closed { self.child.finish().err().map_or(error, |cause| cause.kind(Kind::Write)) } else { error }
    }

    /// Marks the archive's end, and returns its size.
    pub fn finish(mut self, record_size: u64) -> Result<u64> {
        self.write_zeros((self.position() + 2 * BLOCK_SIZE as u64).next_multiple_of(record_size) - self.position())?;
        self.send()?;
        if let Some(encoder) = &mut self.encoder {
            encoder.finish(&mut self.out)?;
        }
        let closed = self.out.finish();
        self.child.finish().and(closed).map(|()| self.sent)
    }
}
