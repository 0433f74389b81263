//! The gzip format (RFC 1952): members, each a header, DEFLATE data and a checksum.

use zlib_rs::crc32::crc32;

use super::deflate::{Compressor, Cuts};
use super::inflate::Inflater;
use super::{Decoder, Encoder, damaged, foreign};
use crate::error::Result;
use crate::io::{Input, Output};

pub const MAGIC: &[u8] = b"\x1f\x8b";
pub const USUAL_LEVEL: u8 = 6;
const DEFLATE_METHOD: u8 = 8;
const MADE_ON_UNIX: u8 = 3;
const HAS_CHECKSUM: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const UNKNOWN_FLAGS: u8 = 0xe0;
const LONGEST_NAME: usize = 4096;
pub(super) const CUT_SHORT: &str = "unexpected end of file";

/// What a member says of the file that it was made from. Either may be empty or zero.
#[derive(Default)]
pub struct Header {
    pub name: Vec<u8>,
    pub time: u32,
}

pub struct Writer {
    pub compressor: Compressor,
    checksum: u32,
    pub size: u64,
}

impl Writer {
    pub fn start(header: &Header, level: u8, cuts: Cuts, out: &mut Output) -> Result<Writer> {
        let flags = if header.name.is_empty() { 0 } else { HAS_NAME };
        let effort = match level {
            1 => 4,
            9 => 2,
            _ => 0,
        };
        out.write(&[MAGIC, &[DEFLATE_METHOD, flags], &header.time.to_le_bytes(), &[effort, MADE_ON_UNIX]].concat())?;
        if flags == HAS_NAME {
            out.write_line(&header.name, 0)?;
        }
        Ok(Writer { compressor: Compressor::new(level, cuts), checksum: 0, size: 0 })
    }
}

impl Encoder for Writer {
    fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()> {
        self.checksum = crc32(self.checksum, bytes);
        self.size += bytes.len() as u64;
        self.compressor.write(bytes, out)
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        self.compressor.finish(out)?;
        out.write([self.checksum.to_le_bytes(), (self.size as u32).to_le_bytes()].as_flattened())
    }
}

/// Reads one member after another, and leaves whatever follows them unread.
pub struct Members {
    inflate: Inflater,
    is_in_member: bool,
    /// Of the current member.
    pub checksum: u32,
    /// Without headers and trailers.
    pub compressed_size: u64,
    pub framing_size: u64,
}

impl Members {
    pub fn start(input: &mut Input) -> Result<(Members, Header)> {
        let start = input.peek(MAGIC.len())?;
        if !start.starts_with(MAGIC) {
            return Err(if start.len() < MAGIC.len() {
                damaged(input, CUT_SHORT)
            } else {
                foreign(input, "not in gzip format")
            });
        }
        let inflate = Inflater::raw();
        let mut members = Members { inflate, is_in_member: false, checksum: 0, compressed_size: 0, framing_size: 0 };
        members.read_header(input).map(|header| (members, header))
    }

    /// Takes bytes of a header or a trailer, and adds them to `sum`.
    fn take<const N: usize>(&mut self, input: &mut Input, sum: &mut u32) -> Result<[u8; N]> {
        let Ok(bytes) = <[u8; N]>::try_from(&*input.take(N)?) else { return Err(damaged(input, CUT_SHORT)) };
        self.framing_size += N as u64;
        *sum = crc32(*sum, &bytes);
        Ok(bytes)
    }

    fn take_text(&mut self, input: &mut Input, sum: &mut u32) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        while let [byte @ 1..=255] = self.take(input, sum)? {
            text.extend((text.len() < LONGEST_NAME).then_some(byte));
        }
        Ok(text)
    }

    fn read_header(&mut self, input: &mut Input) -> Result<Header> {
        let sum = &mut 0;
        let [_, _, method, flags, time @ .., _, _] = self.take::<10>(input, sum)?;
        if method != DEFLATE_METHOD {
            return Err(damaged(input, &format!("unknown method {method} -- not supported")));
        }
        if flags & UNKNOWN_FLAGS != 0 {
            return Err(damaged(input, &format!("has flags {flags:#x} -- not supported")));
        }
        if flags & HAS_EXTRA != 0 {
            (0..u16::from_le_bytes(self.take(input, sum)?)).try_for_each(|_| self.take::<1>(input, sum).map(drop))?;
        }
        let name = if flags & HAS_NAME != 0 { self.take_text(input, sum)? } else { Vec::new() };
        if flags & HAS_COMMENT != 0 {
            self.take_text(input, sum)?;
        }
        if flags & HAS_CHECKSUM != 0 && *sum as u16 != u16::from_le_bytes(self.take(input, sum)?) {
            return Err(damaged(input, "header checksum mismatch"));
        }
        self.inflate.reset();
        (self.is_in_member, self.checksum) = (true, 0);
        Ok(Header { name, time: u32::from_le_bytes(time) })
    }

    fn read_trailer(&mut self, input: &mut Input) -> Result<()> {
        let [checksum, size] = [self.take(input, &mut 0)?, self.take(input, &mut 0)?].map(u32::from_le_bytes);
        self.compressed_size += self.inflate.compressed_size();
        self.is_in_member = false;
        match (checksum == self.checksum, size == self.inflate.plain_size() as u32) {
            (false, _) => Err(damaged(input, "invalid compressed data--crc error")),
            (_, false) => Err(damaged(input, "invalid compressed data--length error")),
            _ => Ok(()),
        }
    }
}

impl Decoder for Members {
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize> {
        loop {
            if !self.is_in_member {
                if !input.peek(MAGIC.len())?.starts_with(MAGIC) {
                    return Ok(0);
                }
                self.read_header(input)?;
            }
            let count = self.inflate.decode(input, buffer)?;
            if count > 0 {
                self.checksum = crc32(self.checksum, &buffer[..count]);
                return Ok(count);
            }
            self.read_trailer(input)?;
        }
    }
}
