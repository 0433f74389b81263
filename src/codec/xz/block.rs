//! Decoding one block of an xz stream: LZMA2, and then up to three filters.

use lzma_rust2::filter::StreamFilter;
use lzma_rust2::{Action, Lzma2Stream, Status};

use super::check::Check;
use super::layout::{ALIGNMENT, BlockHeader, CheckKind, Record};
use super::{Fault, Reading, next_action};
use crate::codec::Decoder;
use crate::error::Result;
use crate::io::Input;

struct Stage {
    filter: StreamFilter,
    /// The start of an instruction whose end has not come yet.
    held: Vec<u8>,
}

pub struct Block {
    header: BlockHeader,
    codec: Lzma2Stream,
    has_ended: bool,
    /// In the order of decoding.
    stages: Vec<Stage>,
    /// What has been through every stage, and has not been handed out.
    filtered: Vec<u8>,
    check: Check,
}

impl Block {
    pub fn new(header: BlockHeader, check: CheckKind, how: &Reading) -> Result<Block, Fault> {
        let mut stages = Vec::new();
        for config in header.filters.iter().rev() {
            stages.push(Stage { filter: StreamFilter::new(config).map_err(|_| Fault::Unsupported)?, held: Vec::new() });
        }
        Ok(Block {
            codec: Lzma2Stream::new_mem_limit(header.dictionary_size, how.limit_in_kibibytes()),
            header,
            has_ended: false,
            stages,
            filtered: Vec::new(),
            check: if how.ignores_checks { Check::Skipped } else { Check::new(check) },
        })
    }

    /// Like [`Decoder::decode`], before the filters.
    fn decompress(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        while !self.has_ended {
            let action = next_action(input)?;
            let outcome = self.codec.process(input.buffered(), buffer, action);
            let step = outcome.map_err(|fault| Fault::of(fault, action).within(input))?;
            input.consume(step.bytes_consumed);
            self.has_ended = step.status == Status::StreamEnd;
            if step.bytes_produced > 0 {
                return Ok(step.bytes_produced);
            }
            if action == Action::Finish && !self.has_ended {
                return Err(Fault::CutShort.within(input));
            }
        }
        Ok(0)
    }

    fn decompress_and_filter(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        while self.filtered.is_empty() && !self.has_ended {
            let count = self.decompress(input, buffer)?;
            self.filtered.extend_from_slice(&buffer[..count]);
            for Stage { filter, held } in &mut self.stages {
                held.append(&mut self.filtered);
                let done = filter.decode(held);
                std::mem::swap(held, &mut self.filtered);
                if !self.has_ended {
                    held.extend_from_slice(&self.filtered[done..]);
                    self.filtered.truncate(done);
                }
            }
        }
        let count = self.filtered.len().min(buffer.len());
        buffer[..count].copy_from_slice(&self.filtered[..count]);
        self.filtered.drain(..count);
        Ok(count)
    }

    /// Reads the padding and the check that follow the data.
    pub fn finish(self, input: &mut Input, check: CheckKind) -> Result<Record> {
        let (compressed_size, plain_size) = (self.codec.total_in(), self.codec.total_out());
        let padding = (compressed_size.next_multiple_of(ALIGNMENT) - compressed_size) as usize;
        let trailer = input.take(padding + check.size())?;
        if trailer.len() < padding + check.size() {
            return Err(Fault::CutShort.within(input));
        }
        let (zeros, stored) = trailer.split_at(padding);
        let is_right = zeros.iter().all(|&byte| byte == 0)
            && self.header.compressed_size.is_none_or(|size| size == compressed_size)
            && self.header.plain_size.is_none_or(|size| size == plain_size)
            && self.check.agrees_with(stored);
        let record = Record { unpadded_size: self.header.size + compressed_size + check.size() as u64, plain_size };
        if is_right { Ok(record) } else { Err(Fault::Corrupt.within(input)) }
    }
}

impl Decoder for Block {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        let count = match self.stages[..] {
            [] => self.decompress(input, buffer)?,
            _ => self.decompress_and_filter(input, buffer)?,
        };
        self.check.update(&buffer[..count]);
        Ok(count)
    }
}
