//! Reading DEFLATE data outside a gzip file, as zip archives and HTTP hold it.

use zlib_rs::{Inflate, InflateFlush, Status};

use super::deflate::WINDOW_BITS;
use super::{Decoder, damaged};
use crate::error::Result;
use crate::io::Input;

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
                Err(_) => return Err(damaged(input, "invalid compressed data--format violated")),
            }
        }
    }
}
