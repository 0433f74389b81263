//! Reading xz streams from front to back.

use zlib_rs::crc32::crc32;

use super::block::Block;
use super::layout::{self, ALIGNMENT, BlockHeader, CheckKind, EDGE_SIZE, Record};
use super::{Fault, Reading};
use crate::codec::Decoder;
use crate::error::Result;
use crate::io::Input;

/// Stands for a list of records, so that blocks can be compared with their index in a fixed amount of memory.
#[derive(Default, PartialEq)]
struct Tally {
    count: u64,
    sum: u32,
}

impl Tally {
    fn add(&mut self, record: Record) {
        self.count += 1;
        self.sum = crc32(self.sum, [record.unpadded_size, record.plain_size].map(u64::to_le_bytes).as_flattened());
    }
}

enum Place {
    BeforeStream,
    InStream(CheckKind),
    End,
}

pub struct Streams {
    how: Reading,
    place: Place,
    block: Option<Block>,
    blocks: Tally,
    /// Of the parts that have been read whole.
    pub compressed_size: u64,
}

impl Streams {
    pub fn new(how: Reading) -> Streams {
        Streams { how, place: Place::BeforeStream, block: None, blocks: Tally::default(), compressed_size: 0 }
    }

    /// Reads what comes after a header or a block: a block's header, or all the rest of the stream.
    fn advance(&mut self, input: &mut Input, check: CheckKind) -> Result<()> {
        if let Some(block) = self.block.take() {
            let record = block.finish(input, check)?;
            self.blocks.add(record);
            self.compressed_size += record.unpadded_size.next_multiple_of(ALIGNMENT);
        }
        let first = input.peek(1)?.first().copied().unwrap_or(0);
        if first != 0 {
            let header = BlockHeader::parse(take(input, BlockHeader::size_from(first))?);
            let block = header.and_then(|header| Block::new(header, check, &self.how));
            self.block = Some(block.map_err(|fault| fault.within(input))?);
            return Ok(());
        }
        let mut indexed = Tally::default();
        let index_size = read_index(input, &mut |record| indexed.add(record))?;
        let footer = layout::stream_footer(&take_edge(input)?);
        if indexed != std::mem::take(&mut self.blocks) || footer != Ok((check, index_size)) {
            return Err(Fault::Corrupt.within(input));
        }
        self.compressed_size += index_size + 2 * EDGE_SIZE as u64;
        self.place = if !self.how.is_single_stream && skip_padding(input)? { Place::BeforeStream } else { Place::End };
        Ok(())
    }
}

impl Decoder for Streams {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if let Some(block) = &mut self.block
                && let count @ 1.. = block.decode(input, buffer)?
            {
                return Ok(count);
            }
            match self.place {
                Place::BeforeStream => {
                    let check = layout::stream_header(&take_edge(input)?).map_err(|fault| fault.within(input))?;
                    self.place = Place::InStream(check);
                }
                Place::InStream(check) => self.advance(input, check)?,
                Place::End => return Ok(0),
            }
        }
    }
}

fn take(input: &mut Input, count: usize) -> Result<&[u8]> {
    if input.peek(count)?.len() < count { Err(Fault::CutShort.within(input)) } else { Ok(input.consume(count)) }
}

fn take_edge(input: &mut Input) -> Result<[u8; EDGE_SIZE]> {
    Ok(take(input, EDGE_SIZE)?.try_into().unwrap_or_default())
}

/// Passes the zeros after a stream, and says whether anything follows them.
fn skip_padding(input: &mut Input) -> Result<bool> {
    loop {
        match input.peek(ALIGNMENT as usize)? {
            [] => return Ok(false),
            [0, 0, 0, 0, ..] => _ = input.consume(ALIGNMENT as usize),
            [0, ..] => return Err(Fault::Corrupt.within(input)),
            _ => return Ok(true),
        }
    }
}

/// Hands each record of an index to `note`, and returns the index's size.
pub fn read_index(input: &mut Input, note: &mut dyn FnMut(Record)) -> Result<u64> {
    let mut index = Index { input, size: 0, sum: 0 };
    let mut is_right = index.number()? == 0;
    for _ in 0..index.number()? {
        note(Record { unpadded_size: index.number()?, plain_size: index.number()? });
    }
    while is_right && !index.size.is_multiple_of(ALIGNMENT) {
        is_right = index.number()? == 0;
    }
    let Index { size, sum, .. } = index;
    if is_right && take(input, 4)? == sum.to_le_bytes() { Ok(size + 4) } else { Err(Fault::Corrupt.within(input)) }
}

struct Index<'a> {
    input: &'a mut Input,
    /// Of what has been read.
    size: u64,
    sum: u32,
}

impl Index<'_> {
    fn number(&mut self) -> Result<u64> {
        const LONGEST: usize = 9;
        let mut rest = self.input.peek(LONGEST)?;
        let available = rest.len();
        let number = layout::take_number(&mut rest);
        let length = available - rest.len();
        self.sum = crc32(self.sum, self.input.consume(length));
        self.size += length as u64;
        number.map_err(|fault| fault.within(self.input))
    }
}
