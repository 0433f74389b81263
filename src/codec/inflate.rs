//! Reading DEFLATE data outside a gzip file, as zip archives and HTTP hold it.

use deflate64::InflaterManaged;
use zlib_rs::{Inflate, InflateFlush, Status};

use super::deflate::WINDOW_BITS;
use super::{Decoder, damaged};
use crate::error::Result;
use crate::io::Input;

const VIOLATION: &str = "invalid compressed data--format violated";

/// Leaves whatever follows the data unread.
pub struct Inflater(Inflate);

impl Inflater {
    pub fn raw() -> Inflater {
        Inflater(Inflate::new(false, WINDOW_BITS))
    }

    /// For data with zlib's header and checksum (RFC 1950).
    pub fn zlib() -> Inflater {
        Inflater(Inflate::new(true, WINDOW_BITS))
    }

    /// Makes a raw one ready for more data.
    pub fn reset(&mut self) {
        self.0.reset(false);
    }

    pub fn compressed_size(&self) -> u64 {
        self.0.total_in()
    }

    pub fn plain_size(&self) -> u64 {
        self.0.total_out()
    }
}

impl Decoder for Inflater {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            let (read, written) = (self.0.total_in(), self.0.total_out());
            let status = self.0.decompress(input.buffered(), buffer, InflateFlush::NoFlush);
            input.consume((self.0.total_in() - read) as usize);
            let count = (self.0.total_out() - written) as usize;
            // What was decoded goes out first. The end, or a fault, is met again on the next call.
            match status {
                _ if count > 0 => return Ok(count),
                Ok(Status::StreamEnd) => return Ok(0),
                Ok(_) if input.is_at_end()? => return Err(damaged(input, super::gzip::CUT_SHORT)),
                Ok(_) => {}
                Err(_) => return Err(damaged(input, VIOLATION)),
            }
        }
    }
}

/// Reads Deflate64, which Windows uses for the large files in a zip archive. It may consume bytes past the end.
pub struct WideInflater(Box<InflaterManaged>);

impl Default for WideInflater {
    fn default() -> WideInflater {
        WideInflater(Box::new(InflaterManaged::new()))
    }
}

impl Decoder for WideInflater {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        while !self.0.finished() {
            let has_ended = input.is_at_end()?;
            let step = self.0.inflate(input.buffered(), buffer);
            input.consume(step.bytes_consumed);
            if step.bytes_written > 0 {
                return Ok(step.bytes_written);
            }
            if step.data_error || ((has_ended || step.bytes_consumed == 0) && !self.0.finished()) {
                return Err(damaged(input, VIOLATION));
            }
        }
        Ok(0)
    }
}
