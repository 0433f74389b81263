//! The bzip2 format.

use bzip2::{Action, Compress, Compression, Decompress, Status};

use super::{BUFFER_SIZE, Decoder, Encoder, cannot_compress, damaged, foreign};
use crate::error::Result;
use crate::io::{Input, Output};

pub const USUAL_LEVEL: u8 = 9;
pub const MAGIC_SIZE: usize = 4;

pub fn is_start(start: &[u8]) -> bool {
    matches!(start, [b'B', b'Z', b'h', b'1'..=b'9', ..])
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Usual,
    /// Two thirds as much, at half the speed.
    Small,
}

/// Reads one stream after another, and leaves whatever follows them unread.
pub struct Streams {
    current: Option<Decompress>,
    memory: Memory,
}

impl Streams {
    pub fn start(input: &mut Input, memory: Memory) -> Result<Streams> {
        match input.peek(MAGIC_SIZE)? {
            start if is_start(start) => Ok(Streams { current: None, memory }),
            start if b"BZh".starts_with(start) => Err(damaged(input, "file ends unexpectedly")),
            _ => Err(foreign(input, "not a bzip2 file")),
        }
    }
}

impl Decoder for Streams {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if self.current.is_none() {
                let start = input.peek(MAGIC_SIZE)?;
                if start.is_empty() || !(is_start(start) || b"BZh".starts_with(start)) {
                    return Ok(0);
                }
            }
            let stream = self.current.get_or_insert_with(|| Decompress::new(self.memory == Memory::Small));
            let (read, written) = (stream.total_in(), stream.total_out());
            let status = stream.decompress(input.buffered(), buffer);
            input.consume((stream.total_in() - read) as usize);
            let count = (stream.total_out() - written) as usize;
            match status {
                Ok(Status::StreamEnd) => self.current = None,
                Ok(Status::MemNeeded) => return Err(damaged(input, "couldn't allocate enough memory")),
                Ok(_) if count == 0 && input.is_at_end()? => return Err(damaged(input, "file ends unexpectedly")),
                Ok(_) => {}
                Err(_) => return Err(damaged(input, "data integrity (CRC) error in data")),
            }
            if count > 0 {
                return Ok(count);
            }
        }
    }
}

pub struct Writer {
    stream: Compress,
    compressed: Vec<u8>,
}

impl Writer {
    /// `level` is the size of a block in units of 100 kB, from 1 to 9.
    pub fn new(level: u8) -> Writer {
        const USUAL_WORK_FACTOR: u32 = 30;
        let stream = Compress::new(Compression::new(level.into()), USUAL_WORK_FACTOR);
        Writer { stream, compressed: Vec::with_capacity(BUFFER_SIZE) }
    }

    fn step(&mut self, bytes: &mut &[u8], action: Action, out: &mut Output) -> Result<Status> {
        let read = self.stream.total_in();
        self.compressed.clear();
        let status = self.stream.compress_vec(bytes, &mut self.compressed, action).map_err(|_| cannot_compress())?;
        *bytes = &bytes[(self.stream.total_in() - read) as usize..];
        out.write(&self.compressed).map(|()| status)
    }
}

impl Encoder for Writer {
    fn write(&mut self, mut bytes: &[u8], out: &mut Output) -> Result<()> {
        while !bytes.is_empty() {
            self.step(&mut bytes, Action::Run, out)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        while self.step(&mut &[][..], Action::Finish, out)? != Status::StreamEnd {}
        Ok(())
    }
}
