//! Reading the lzma format: a byte of settings, the dictionary's size, the content's size, and LZMA data.

use lzma_rust2::{Action, LzmaStream, Status};

use super::{Fault, Reading, next_action};
use crate::codec::Decoder;
use crate::error::Result;
use crate::io::Input;

/// How many bytes [`is_start`] needs.
pub const TELLING_SIZE: usize = 14;

/// The format has no signature, so this asks whether an encoder could have written the header.
pub fn is_start(start: &[u8]) -> bool {
    const SETTINGS: u8 = 9 * 5 * 5;
    const LARGEST_CONTENT: u64 = 1 << 38;
    // Range coding always starts with a zero.
    let Some(&[settings, a, b, c, d, size @ .., 0]) = start.first_chunk::<TELLING_SIZE>() else { return false };
    let (dictionary, size) = (u32::from_le_bytes([a, b, c, d]), u64::from_le_bytes(size));
    let is_round = dictionary >= 1 << 12 && dictionary >> dictionary.trailing_zeros() <= 3;
    let is_usual = settings == 0x5d && dictionary != 0 && (a, b) == (0, 0);
    settings < SETTINGS
        && (is_round || is_usual || dictionary == u32::MAX)
        && !(LARGEST_CONTENT..u64::MAX).contains(&size)
}

pub struct Stream {
    codec: LzmaStream,
    allows_more: bool,
}

impl Stream {
    pub fn new(how: Reading) -> Stream {
        Stream { codec: LzmaStream::new_mem_limit(how.limit_in_kibibytes(), None), allows_more: how.is_single_stream }
    }

    pub fn compressed_size(&self) -> u64 {
        self.codec.total_in()
    }
}

impl Decoder for Stream {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            let action = next_action(input)?;
            let outcome = self.codec.process(input.buffered(), buffer, action);
            let step = outcome.map_err(|fault| Fault::of(fault, action).within(input))?;
            input.consume(step.bytes_consumed);
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            }
            if step.status == Status::StreamEnd {
                let is_whole = self.allows_more || (self.codec.unused_input().is_empty() && input.is_at_end()?);
                return if is_whole { Ok(0) } else { Err(Fault::Corrupt.within(input)) };
            }
            if action == Action::Finish {
                return Err(Fault::CutShort.within(input));
            }
        }
    }
}
