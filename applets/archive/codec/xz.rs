//! Reading the xz format, and the lzma format that came before it.

use lzma_rust2::{Action, Error as Fault, LzmaStream, Status, XzStream};

use super::{Decoder, damaged, foreign};
use crate::error::Result;
use crate::io::Input;

pub const MAGIC: &[u8] = b"\xfd7zXZ\0";
/// The format has no signature, but all usual files start with these settings.
pub const LZMA_MAGIC: &[u8] = b"\x5d\0\0";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    FirstStream,
    AllStreams,
}

enum State {
    Xz(Box<XzStream>),
    Lzma(Box<LzmaStream>),
    Ended,
}

pub struct Streams {
    state: State,
    pub compressed_size: u64,
}

impl Streams {
    /// `memory_limit` is in bytes.
    pub fn start(input: &mut Input, extent: Extent, memory_limit: u64) -> Result<Streams> {
        let kibibytes = (memory_limit >> 10).min(u32::MAX.into()) as u32;
        let state = match input.peek(MAGIC.len())? {
            start if start.starts_with(MAGIC) => {
                State::Xz(XzStream::new_mem_limit(extent == Extent::AllStreams, kibibytes).into())
            }
            start if start.starts_with(LZMA_MAGIC) => State::Lzma(LzmaStream::new_mem_limit(kibibytes, None).into()),
            _ => return Err(foreign(input, "File format not recognized")),
        };
        Ok(Streams { state, compressed_size: 0 })
    }
}

impl Decoder for Streams {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            let action = if input.is_at_end()? { Action::Finish } else { Action::Run };
            let outcome = match &mut self.state {
                State::Xz(stream) => stream.process(input.buffered(), buffer, action),
                State::Lzma(stream) => stream.process(input.buffered(), buffer, action),
                State::Ended => return Ok(0),
            };
            let step = outcome.map_err(|fault| damaged(input, describe(fault, action)))?;
            self.compressed_size += input.consume(step.bytes_consumed).len() as u64;
            if step.status == Status::StreamEnd {
                self.state = State::Ended;
            } else if step.bytes_produced + step.bytes_consumed == 0 && action == Action::Finish {
                return Err(damaged(input, describe(Fault::Eof, action)));
            }
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            }
        }
    }
}

fn describe(fault: Fault, action: Action) -> &'static str {
    match fault {
        Fault::OutOfMemory(_) => "Memory usage limit reached",
        Fault::Unsupported(_) => "Unsupported options",
        _ if action == Action::Finish => "Unexpected end of input",
        _ => "Compressed data is corrupt",
    }
}
