//! The parts of an xz stream: a header, blocks, an index of the blocks, and a footer.

use lzma_rust2::{FilterConfig, FilterType};
use zlib_rs::crc32::crc32;

use super::{Fault, MAGIC};

/// The size of a stream's header, and of its footer.
pub const EDGE_SIZE: usize = 12;
/// Every part is padded to a multiple of this.
pub const ALIGNMENT: u64 = 4;

/// The kind of sum that follows each block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CheckKind(pub u8);

impl CheckKind {
    pub const NONE: CheckKind = CheckKind(0);
    pub const CRC32: CheckKind = CheckKind(1);
    pub const CRC64: CheckKind = CheckKind(4);
    pub const SHA256: CheckKind = CheckKind(10);

    pub fn size(self) -> usize {
        if self.0 == 0 { 0 } else { 4 << ((self.0 - 1) / 3) }
    }

    fn from_flags(flags: &[u8]) -> Result<CheckKind, Fault> {
        if let [0, kind @ 0..16] = flags { Ok(CheckKind(*kind)) } else { Err(Fault::Unsupported) }
    }
}

fn verify(bytes: &[u8], sum: &[u8]) -> Result<(), Fault> {
    if crc32(0, bytes).to_le_bytes() == sum { Ok(()) } else { Err(Fault::Corrupt) }
}

pub fn stream_header(bytes: &[u8; EDGE_SIZE]) -> Result<CheckKind, Fault> {
    let (flags, sum) = bytes.strip_prefix(MAGIC).ok_or(Fault::Corrupt)?.split_at(2);
    verify(flags, sum)?;
    CheckKind::from_flags(flags)
}

/// The kind of check, and the size of the index.
pub fn stream_footer(bytes: &[u8; EDGE_SIZE]) -> Result<(CheckKind, u64), Fault> {
    let [_, _, _, _, size @ .., _, _, b'Y', b'Z'] = *bytes else { return Err(Fault::Corrupt) };
    verify(&bytes[4..10], &bytes[..4])?;
    Ok((CheckKind::from_flags(&bytes[8..10])?, (u64::from(u32::from_le_bytes(size)) + 1) * ALIGNMENT))
}

/// Takes a number that is written seven bits to a byte.
pub fn take_number(bytes: &mut &[u8]) -> Result<u64, Fault> {
    let mut number = 0;
    for shift in (0..63).step_by(7) {
        let byte = *bytes.split_off_first().ok_or(Fault::CutShort)?;
        number |= u64::from(byte & 0x7f) << shift;
        match byte {
            0 if shift > 0 => break,
            ..0x80 => return Ok(number),
            _ => {}
        }
    }
    Err(Fault::Corrupt)
}

pub struct BlockHeader {
    pub size: u64,
    pub compressed_size: Option<u64>,
    pub plain_size: Option<u64>,
    /// Those before LZMA2, in the order that the encoder applied them.
    pub filters: Vec<FilterConfig>,
    pub dictionary_size: u32,
}

impl BlockHeader {
    /// The size of a header that starts with `first`.
    pub fn size_from(first: u8) -> usize {
        (usize::from(first) + 1) * ALIGNMENT as usize
    }

    pub fn parse(bytes: &[u8]) -> Result<BlockHeader, Fault> {
        const MORE_FILTERS: u8 = 0x03;
        const RESERVED: u8 = 0x3c;
        const HAS_COMPRESSED_SIZE: u8 = 0x40;
        const HAS_PLAIN_SIZE: u8 = 0x80;
        let Some((covered @ [_, flags, rest @ ..], sum)) = bytes.split_last_chunk::<4>() else {
            return Err(Fault::Corrupt);
        };
        verify(covered, sum)?;
        let mut rest = rest;
        let mut size_if = |flag: u8| (flags & flag != 0).then(|| take_number(&mut rest)).transpose();
        let (compressed_size, plain_size) = (size_if(HAS_COMPRESSED_SIZE)?, size_if(HAS_PLAIN_SIZE)?);
        let mut filters = Vec::new();
        for _ in 0..flags & MORE_FILTERS {
            let (filter_type, properties) = take_filter(&mut rest)?;
            let property = match (filter_type, properties) {
                (FilterType::Delta, [distance]) => u32::from(*distance) + 1,
                (FilterType::Delta | FilterType::Lzma2, _) => return Err(Fault::Unsupported),
                (_, []) => 0,
                (_, start) => u32::from_le_bytes(start.try_into().map_err(|_| Fault::Unsupported)?),
            };
            filters.push(FilterConfig { filter_type, property });
        }
        let dictionary_size = match take_filter(&mut rest)? {
            (FilterType::Lzma2, [40]) => lzma_rust2::DICT_SIZE_MAX,
            (FilterType::Lzma2, [bits @ ..40]) => (2 | u32::from(bits & 1)) << (bits / 2 + 11),
            _ => return Err(Fault::Unsupported),
        };
        if flags & RESERVED != 0 || rest.iter().any(|&byte| byte != 0) {
            return Err(Fault::Unsupported);
        }
        Ok(BlockHeader { size: bytes.len() as u64, compressed_size, plain_size, filters, dictionary_size })
    }
}

fn take_filter<'a>(bytes: &mut &'a [u8]) -> Result<(FilterType, &'a [u8]), Fault> {
    let kind = FilterType::try_from(take_number(bytes)?).map_err(|()| Fault::Unsupported)?;
    let size = usize::try_from(take_number(bytes)?).map_err(|_| Fault::Corrupt)?;
    Ok((kind, bytes.split_off(..size).ok_or(Fault::Corrupt)?))
}

/// What the index says of a block.
#[derive(Clone, Copy)]
pub struct Record {
    /// With its header and its check, but without its padding.
    pub unpadded_size: u64,
    pub plain_size: u64,
}
