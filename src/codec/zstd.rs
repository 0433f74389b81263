//! The Zstandard format (RFC 8878).

use zrip::push::{EndOp, PushDecoder, PushEncoder, Status};
use zrip::{DecompressError as Fault, Dictionary, Options};

use super::{Decoder, Encoder, cannot_compress, damaged, foreign};
use crate::error::{Error, Result};
use crate::io::{Input, Output};

pub const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
pub const USUAL_LEVEL: i32 = 3;
/// A frame that needs more is refused unless the user allows it, as by zstd.
pub const USUAL_WINDOW_LIMIT: u64 = 128 << 20;

pub fn is_start(start: &[u8]) -> bool {
    start.starts_with(MAGIC) || is_skippable(start)
}

/// Whether this is the start of a frame that holds no content.
pub fn is_skippable(start: &[u8]) -> bool {
    matches!(start, [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

#[derive(Clone)]
pub struct Reading {
    pub window_limit: u64,
    pub dictionary: Option<Dictionary>,
}

impl Default for Reading {
    fn default() -> Reading {
        Reading { window_limit: USUAL_WINDOW_LIMIT, dictionary: None }
    }
}

/// Reads one frame after another, and leaves whatever follows them unread.
pub struct Frames {
    decoder: PushDecoder,
    is_in_frame: bool,
}

impl Frames {
    pub fn start(input: &mut Input, how: Reading) -> Result<Frames> {
        match input.peek(MAGIC.len())? {
            [] => return Err(damaged(input, "unexpected end of file")),
            start if !is_start(start) => return Err(foreign(input, "unsupported format")),
            _ => {}
        }
        let decoder = how.dictionary.map_or_else(PushDecoder::new, PushDecoder::with_dict);
        Ok(Frames { decoder: decoder.max_window(how.window_limit), is_in_frame: false })
    }
}

impl Decoder for Frames {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if !self.is_in_frame && !is_start(input.peek(MAGIC.len())?) {
                return Ok(0);
            }
            let step = self.decoder.decode(input.buffered(), buffer).map_err(|fault| explain(input, &fault))?;
            input.consume(step.consumed);
            self.is_in_frame = step.status != Status::Finished;
            if step.produced > 0 {
                return Ok(step.produced);
            }
            if self.is_in_frame && input.is_at_end()? {
                return Err(damaged(input, "premature end"));
            }
        }
    }
}

#[cold]
fn explain(input: &Input, fault: &Fault) -> Error {
    match fault {
        Fault::WindowTooLarge { requested, .. } => damaged(input, "Frame requires too much memory for decoding")
            .hint(format_args!("zstd -d --memory={}MB allows it", requested.div_ceil(1 << 20))),
        Fault::ChecksumMismatch { .. } => damaged(input, "Restored data doesn't match checksum"),
        Fault::DictMismatch { .. } | Fault::DictRequired => damaged(input, "Dictionary mismatch"),
        _ => damaged(input, "Data corruption detected"),
    }
}

pub struct Writing {
    /// Levels past those that the codec has are taken as the nearest.
    pub level: i32,
    pub window_log: Option<u32>,
    pub has_checksum: bool,
}

impl Default for Writing {
    fn default() -> Writing {
        Writing { level: USUAL_LEVEL, window_log: None, has_checksum: true }
    }
}

pub struct Writer {
    encoder: PushEncoder,
    compressed: Vec<u8>,
}

impl Writer {
    pub fn new(how: &Writing) -> Result<Writer> {
        let mut options = Options::default().content_checksum(how.has_checksum);
        if let Some(log) = how.window_log {
            options = options.window_log(log);
        }
        let encoder = PushEncoder::with_options(how.level.clamp(zrip::MIN_LEVEL, zrip::MAX_LEVEL), &options);
        Ok(Writer { encoder: encoder.map_err(|_| cannot_compress())?, compressed: Vec::new() })
    }

    fn step(&mut self, bytes: &[u8], then: EndOp, out: &mut Output) -> Result<()> {
        self.compressed.clear();
        self.encoder.encode_to_vec(bytes, &mut self.compressed, then).map_err(|_| cannot_compress())?;
        out.write(&self.compressed)
    }
}

impl Encoder for Writer {
    fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()> {
        self.step(bytes, EndOp::Continue, out)
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        self.step(&[], EndOp::End, out)
    }
}
