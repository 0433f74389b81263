//! The Zstandard format (RFC 8878).

use zrip::encode::strategy::{Strategy, level_params_for_size};
use zrip::push::{PushDecoder, Status};
use zrip::{DecompressError as Fault, Dictionary};

use super::{Decoder, Encoder, cannot_compress, damaged, foreign};
use crate::error::{Error, Result};
use crate::io::{Input, Output};

pub const MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
pub const USUAL_LEVEL: i32 = 3;
/// A frame that needs more is refused unless the user allows it, as by zstd.
pub const USUAL_WINDOW_LIMIT: u64 = 128 << 20;

/// A frame's size is also its window, of which web browsers allow 8 MiB and zstd 128 MiB.
const USUAL_FRAME_LOG: u32 = 23;
const LARGEST_FRAME_LOG: u32 = 27;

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

#[derive(Clone, Copy)]
pub struct Writing {
    /// The codec has 3 and 4, and any other is taken as the nearer of them.
    pub level: i32,
    pub window_log: Option<u32>,
    pub has_checksum: bool,
}

impl Default for Writing {
    fn default() -> Writing {
        Writing { level: USUAL_LEVEL, window_log: None, has_checksum: true }
    }
}

/// Collects a frame's content, and then compresses it in one go. The crate's streaming encoder, and its levels below
/// 3, would make this 130 kB larger.
pub struct Writer {
    how: Writing,
    content: Vec<u8>,
}

impl Writer {
    pub fn new(how: Writing) -> Writer {
        Writer { how, content: Vec::new() }
    }

    fn write_frame(&mut self, out: &mut Output) -> Result<()> {
        const FLAGS: usize = MAGIC.len();
        const HAS_CHECKSUM: u8 = 0x04;
        const CHECKSUM_SIZE: usize = 4;
        let level = self.how.level.clamp(USUAL_LEVEL, zrip::MAX_LEVEL);
        let mut settings = level_params_for_size(level, self.content.len()).ok_or_else(cannot_compress)?;
        // Both levels have it anyway. Saying so lets the linker drop the other strategy.
        settings.strategy = Strategy::DFast;
        settings.window_log = self.how.window_log.map_or(settings.window_log, |log| log.min(LARGEST_FRAME_LOG));
        let mut frame = zrip::compress_with_params(&self.content, &settings).map_err(|_| cannot_compress())?;
        if !self.how.has_checksum {
            frame[FLAGS] &= !HAS_CHECKSUM;
            frame.truncate(frame.len() - CHECKSUM_SIZE);
        }
        self.content.clear();
        out.write(&frame)
    }
}

impl Encoder for Writer {
    fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()> {
        let frame_size = 1 << self.how.window_log.unwrap_or(0).clamp(USUAL_FRAME_LOG, LARGEST_FRAME_LOG);
        let mut rest = bytes;
        while self.content.len() + rest.len() > frame_size {
            let (last, others) = rest.split_at(frame_size - self.content.len());
            self.content.extend_from_slice(last);
            rest = others;
            self.write_frame(out)?;
        }
        self.content.extend_from_slice(rest);
        Ok(())
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        self.write_frame(out)
    }
}
