//! The compressed formats that rbox reads and writes itself.
//!
//! A [`Format`] is told from a file's first bytes or its name, and gives a [`Decoder`] or an [`Encoder`]. Each format
//! has a module that wraps a crate's codec. [`decompress`] does it all for data that is in memory.

pub mod bzip2;
pub mod deflate;
mod format;
pub mod gzip;
pub mod inflate;
pub mod xz;
pub mod zstd;

pub use format::{Format, guess_content};

use crate::error::Kind;
use crate::prelude::*;

pub const BUFFER_SIZE: usize = 128 << 10;

pub trait Decoder {
    /// Puts the next bytes at the start of `buffer`, and returns how many. There are none only at the end.
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize>;
}

pub trait Encoder {
    fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()>;

    /// Ends the stream. Nothing may be written after this.
    fn finish(&mut self, out: &mut Output) -> Result<()>;
}

/// Decodes all that is left into `out`, or only checks it. Returns its size.
pub fn decode_all(decoder: &mut dyn Decoder, input: &mut Input, mut out: Option<&mut Output>) -> Result<u64> {
    let (mut buffer, mut size) = (vec![0; BUFFER_SIZE], 0);
    loop {
        let count = decoder.decode(input, &mut buffer)?;
        if count == 0 {
            return Ok(size);
        }
        size += count as u64;
        if let Some(out) = &mut out {
            out.write(&buffer[..count])?;
            // Whoever reads a stream should not wait while we wait for more of it.
            out.flush()?;
        }
    }
}

/// Encodes all that is left of `input`, and ends the stream.
pub fn encode_all(encoder: &mut dyn Encoder, input: &mut Input, out: &mut Output) -> Result<()> {
    while let Some(chunk) = input.next_chunk()? {
        encoder.write(chunk, out)?;
    }
    encoder.finish(out)
}

/// Copies `input` to `out`, and decompresses it if it starts as a compressed format does. Returns the size written.
pub fn copy_plain(input: &mut Input, out: &mut Output) -> Result<u64> {
    let Some(format) = Format::of(input)? else { return crate::io::copy(input, out, u64::MAX) };
    match format.decoder(input)? {
        Some(mut decoder) => decode_all(&mut *decoder, input, Some(out)),
        None => Err(damaged(input, &format!("this build of rbox cannot decompress {}", format.program()))),
    }
}

/// What `bytes` hold if they are compressed, and otherwise themselves. Errors call them `name`.
pub fn decompress(bytes: Vec<u8>, name: &[u8]) -> Result<Vec<u8>> {
    if Format::by_content(&bytes).is_none() {
        return Ok(bytes);
    }
    let mut out = Output::collector();
    copy_plain(&mut Input::from_bytes(bytes, name), &mut out)?;
    Ok(std::mem::take(out.collected()))
}

/// The error for an input that is not what its format says.
#[cold]
pub fn damaged(input: &Input, problem: &str) -> Error {
    error!("{}: {problem}", visible(if input.name() == b"-" { b"stdin" } else { input.name() })).kind(Kind::Read)
}

/// The error for an input in some other format, with a hint as to which.
#[cold]
pub fn foreign(input: &Input, problem: &str) -> Error {
    with_guess(damaged(input, problem), input.buffered())
}

/// Adds a hint as to what a file that starts with `start` seems to be.
#[cold]
pub fn with_guess(error: Error, start: &[u8]) -> Error {
    match guess_content(start) {
        Some(guess) => error.hint(guess),
        None => error,
    }
}

/// The error for an encoder that gave up, which only a lack of memory should cause.
#[cold]
fn cannot_compress() -> Error {
    Error::new("compression failed")
}
