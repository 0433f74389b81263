//! Getting at an entry's content: decrypting, decompressing and checking it.

use zlib_rs::crc32::crc32;

use super::archive::{self, LOCAL_HEADER_SIZE};
use super::entry::{Entry, Fields};
use super::status;
use crate::codec::inflate::{Inflater, WideInflater};
use crate::codec::{BUFFER_SIZE, Decoder, Format};
use crate::prelude::*;
use crate::sys::SeekFrom;

pub const STORED: u16 = 0;
pub const DEFLATE: u16 = 8;
pub const DEFLATE64: u16 = 9;
pub const BZIP2: u16 = 12;
const ZSTD: u16 = 93;
const AES: u16 = 99;
pub const CIPHER_HEADER_SIZE: u64 = 12;

/// What is kept from one entry to the next.
pub struct Reader<'a> {
    password: Option<&'a [u8]>,
    temporary_folder: &'a [u8],
    inflater: Inflater,
    buffer: Vec<u8>,
}

/// An entry that is ready to be read.
pub struct Opened<'a> {
    entry: &'a Entry,
    archive: &'a mut Input,
    /// Read instead of the archive.
    decrypted: Option<Input>,
}

impl<'a> Reader<'a> {
    pub fn new(password: Option<&'a [u8]>, temporary_folder: &'a [u8]) -> Reader<'a> {
        Reader { password, temporary_folder, inflater: Inflater::raw(), buffer: vec![0; BUFFER_SIZE] }
    }

    /// Errors say only what is wrong, and leave it to the caller to name the entry.
    pub fn open<'e>(&self, archive: &'e mut Input, entry: &'e Entry) -> Result<Opened<'e>> {
        match entry.method {
            STORED | DEFLATE | DEFLATE64 | BZIP2 | ZSTD => {}
            AES => return Err(error!("unsupported AES encryption").status(status::UNSUPPORTED)),
            method => return Err(unsupported(method)),
        }
        go_to(archive, entry.offset);
        let header = archive.take(LOCAL_HEADER_SIZE)?;
        if !header.starts_with(b"PK\x03\x04") {
            fail!("bad zipfile offset (local header sig):  {}", entry.offset);
        }
        let rest = usize::from(Fields(header).short(26)) + usize::from(Fields(header).short(28));
        archive.take(rest)?;
        let decrypted = entry.is_encrypted().then(|| self.decrypt(archive, entry)).transpose()?;
        Ok(Opened { entry, archive, decrypted })
    }

    fn decrypt(&self, archive: &mut Input, entry: &Entry) -> Result<Input> {
        let Some(password) = self.password else {
            return Err(error!("unable to get password").hint("give it with -P").status(status::NO_PASSWORD));
        };
        let mut cipher = Cipher::new(password);
        let header = archive.take(CIPHER_HEADER_SIZE as usize)?;
        cipher.decrypt(header);
        let expected = if entry.has_descriptor() { entry.dos_time >> 8 } else { entry.checksum >> 24 };
        if header.last() != Some(&(expected as u8)) {
            return Err(error!("incorrect password").status(status::BAD_PASSWORD));
        }
        archive::spool(self.temporary_folder, &entry.name, &mut |out| {
            pass(archive, entry.compressed_size.saturating_sub(CIPHER_HEADER_SIZE), &mut |bytes| {
                cipher.decrypt(bytes);
                out.write(bytes)
            })
        })
    }

    /// Hands the content to `take` piece by piece. Only success shows that the pieces were right.
    pub fn read(&mut self, opened: &mut Opened, take: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (entry, input) = (opened.entry, opened.decrypted.as_mut().unwrap_or(opened.archive));
        let (mut checksum, mut size) = (0, 0);
        let mut check_and_take = |bytes: &mut [u8]| {
            checksum = crc32(checksum, bytes);
            size += bytes.len() as u64;
            if size > entry.size {
                fail!("it holds more than the {} bytes that the directory gives it", entry.size);
            }
            take(bytes)
        };
        let mut other: Box<dyn Decoder>;
        let decoder: Option<&mut dyn Decoder> = match entry.method {
            _ if entry.compressed_size == 0 => None,
            STORED => None,
            DEFLATE => {
                self.inflater.reset();
                Some(&mut self.inflater)
            }
            method => {
                other = other_decoder(method, input)?;
                Some(&mut *other)
            }
        };
        if let Some(decoder) = decoder {
            while let count @ 1.. = decoder.decode(input, &mut self.buffer).map_err(invalid_data)? {
                check_and_take(&mut self.buffer[..count])?;
            }
        } else {
            pass(input, entry.size.min(entry.compressed_size), &mut check_and_take)?;
        }
        if checksum != entry.checksum {
            fail!("bad CRC {checksum:08x}  (should be {:08x})", entry.checksum);
        }
        Ok(())
    }
}

fn other_decoder(method: u16, input: &mut Input) -> Result<Box<dyn Decoder>> {
    let format = match method {
        DEFLATE64 => return Ok(Box::new(WideInflater::default())),
        BZIP2 => Format::Bzip2,
        _ => Format::Zstd,
    };
    format.decoder(input).map_err(invalid_data)?.ok_or_else(|| unsupported(method))
}

fn unsupported(method: u16) -> Error {
    error!("unsupported compression method {method}").status(status::UNSUPPORTED)
}

fn invalid_data(error: Error) -> Error {
    if error.details().errno.is_some() { error } else { error!("invalid compressed data to inflate") }
}

/// Entries mostly follow each other, so the next is often in the buffer already.
fn go_to(input: &mut Input, offset: u64) {
    let buffered = input.buffered().len() as u64;
    let read = input.descriptor().and_then(|fd| fd.seek(SeekFrom::Current(0)).ok());
    match read.and_then(|read| read.checked_sub(offset)) {
        Some(ahead) if ahead <= buffered => _ = input.consume((buffered - ahead) as usize),
        _ => _ = input.seek(SeekFrom::Start(offset)).or_else(|| input.seek(SeekFrom::End(0))),
    }
}

fn pass(input: &mut Input, mut count: u64, take: &mut dyn FnMut(&mut [u8]) -> Result<()>) -> Result<()> {
    while count > 0 {
        if input.is_at_end()? {
            fail!("the archive ends before this entry does");
        }
        let step = count.min(input.buffered().len() as u64);
        take(input.consume(step as usize))?;
        count -= step;
    }
    Ok(())
}

/// The traditional cipher of PKWARE's application note. It is weak, and rbox only reads it.
struct Cipher([u32; 3]);

impl Cipher {
    fn new(password: &[u8]) -> Cipher {
        let mut cipher = Cipher([0x1234_5678, 0x2345_6789, 0x3456_7890]);
        password.iter().for_each(|&byte| cipher.absorb(byte));
        cipher
    }

    fn absorb(&mut self, byte: u8) {
        let step = |key: u32, byte: u8| !crc32(!key, &[byte]);
        let [first, second, third] = &mut self.0;
        *first = step(*first, byte);
        *second = second.wrapping_add(*first & 0xff).wrapping_mul(134_775_813).wrapping_add(1);
        *third = step(*third, (*second >> 24) as u8);
    }

    fn decrypt(&mut self, bytes: &mut [u8]) {
        for byte in bytes {
            let key = self.0[2] & 0xffff | 2;
            *byte ^= ((key * (key ^ 1)) >> 8) as u8;
            self.absorb(*byte);
        }
    }
}
