//! The xz format, and the lzma format that came before it.
//!
//! The crate does LZMA and the filters. Reading the container is rbox's own, since the crate's takes only one filter
//! before LZMA2 and sums a byte at a time: [`layout`] parses its parts, `block` decodes one block, and `streams` goes
//! from part to part.

mod block;
mod check;
pub mod layout;
pub mod lzma;
mod streams;
mod writer;

pub use streams::read_index;
pub use writer::{USUAL_LEVEL, Writer, Writing};

use lzma_rust2::{Action, Error as CodecFault};

use super::Decoder;
use crate::error::{Error, Kind, Result};
use crate::io::Input;
use crate::text::quote::visible;

pub const MAGIC: &[u8] = b"\xfd7zXZ\0";

#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// Whatever follows the first stream is left alone.
    pub is_single_stream: bool,
    pub ignores_checks: bool,
    /// In bytes.
    pub memory_limit: Option<u64>,
}

impl Reading {
    fn limit_in_kibibytes(&self) -> u32 {
        self.memory_limit.and_then(|bytes| (bytes >> 10).try_into().ok()).unwrap_or(u32::MAX)
    }
}

/// Reads either format.
pub enum Reader {
    Xz(Box<streams::Streams>),
    Lzma(Box<lzma::Stream>),
}

impl Reader {
    pub fn start(input: &mut Input, how: Reading) -> Result<Reader> {
        match input.peek(lzma::TELLING_SIZE)? {
            start if start.starts_with(MAGIC) => Ok(Reader::Xz(streams::Streams::new(how).into())),
            start if lzma::is_start(start) => Ok(Reader::Lzma(lzma::Stream::new(how).into())),
            _ => Err(unrecognized(input)),
        }
    }

    /// Once all has been decoded.
    pub fn compressed_size(&self) -> u64 {
        match self {
            Reader::Xz(streams) => streams.compressed_size,
            Reader::Lzma(stream) => stream.compressed_size(),
        }
    }
}

impl Decoder for Reader {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        match self {
            Reader::Xz(streams) => streams.decode(input, buffer),
            Reader::Lzma(stream) => stream.decode(input, buffer),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Corrupt,
    CutShort,
    Unsupported,
    Memory,
}

impl Fault {
    fn of(fault: CodecFault, action: Action) -> Fault {
        match fault {
            CodecFault::OutOfMemory(_) => Fault::Memory,
            CodecFault::Unsupported(_) => Fault::Unsupported,
            _ if action == Action::Finish => Fault::CutShort,
            _ => Fault::Corrupt,
        }
    }

    #[cold]
    pub fn within(self, input: &Input) -> Error {
        let problem = match self {
            Fault::Corrupt => "Compressed data is corrupt",
            Fault::CutShort => "Unexpected end of input",
            Fault::Unsupported => "Unsupported options",
            Fault::Memory => "Memory usage limit reached",
        };
        damaged(input, problem)
    }
}

/// In xz's words, which have brackets around `stdin`.
#[cold]
fn damaged(input: &Input, problem: &str) -> Error {
    error!("{}: {problem}", visible(if input.name() == b"-" { b"(stdin)" } else { input.name() })).kind(Kind::Read)
}

#[cold]
pub fn unrecognized(input: &Input) -> Error {
    super::with_guess(damaged(input, "File format not recognized"), input.buffered())
}

/// What the codec is to be told of the input.
fn next_action(input: &mut Input) -> Result<Action> {
    Ok(if input.is_at_end()? { Action::Finish } else { Action::Run })
}
