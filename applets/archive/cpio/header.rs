//! The header that comes before each member, in cpio's four formats.

use crate::prelude::*;
use crate::sys::fs::{self, Metadata, bits};
use crate::text::number;

pub const TRAILER: &[u8] = b"TRAILER!!!";
pub const MAGIC_SIZE: usize = 6;
const BINARY_MAGIC: u16 = 0o070707;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Words of 16 bits, with the low byte first.
    Binary,
    SwappedBinary,
    /// POSIX's, in octal.
    Odc,
    /// In hexadecimal, as Linux reads an initramfs.
    Newc,
    /// Like `Newc`, with a sum of each file's bytes.
    Crc,
}

#[derive(Clone, Default)]
pub struct Header {
    pub name: Vec<u8>,
    pub device: u64,
    pub inode: u64,
    pub mode: u32,
    pub uid: u32,
    pub gid: u32,
    pub links: u64,
    pub special_device: u64,
    pub modified: i64,
    pub size: u64,
    pub checksum: u32,
}

/// The width of each field after the magic number: in bytes for the binary formats, and otherwise in digits.
const BINARY_WIDTHS: [usize; 10] = [2, 2, 2, 2, 2, 2, 2, 4, 2, 4];
const ODC_WIDTHS: [usize; 10] = [6, 6, 6, 6, 6, 6, 6, 11, 6, 11];
const NEWC_WIDTHS: [usize; 13] = [8; 13];

impl Format {
    pub fn by_magic(start: &[u8]) -> Option<Format> {
        let formats = [Format::Newc, Format::Crc, Format::Odc, Format::Binary, Format::SwappedBinary];
        formats.into_iter().find(|format| start.starts_with(format.magic()))
    }

    fn magic(self) -> &'static [u8] {
        match self {
            Format::Binary => const { &BINARY_MAGIC.to_le_bytes() },
            Format::SwappedBinary => const { &BINARY_MAGIC.to_be_bytes() },
            Format::Odc => b"070707",
            Format::Newc => b"070701",
            Format::Crc => b"070702",
        }
    }

    fn widths(self) -> &'static [usize] {
        match self {
            Format::Binary | Format::SwappedBinary => &BINARY_WIDTHS,
            Format::Odc => &ODC_WIDTHS,
            Format::Newc | Format::Crc => &NEWC_WIDTHS,
        }
    }

    /// Without the name.
    pub fn header_size(self) -> usize {
        self.magic().len() + self.widths().iter().sum::<usize>()
    }

    /// How many zeros follow a header with its name, or data, of this size.
    pub fn padding(self, size: u64) -> u64 {
        let alignment = match self {
            Format::Odc => 1,
            Format::Binary | Format::SwappedBinary => 2,
            Format::Newc | Format::Crc => 4,
        };
        size.next_multiple_of(alignment) - size
    }

    /// Whether only the last of a file's names has its data.
    pub fn shares_data(self) -> bool {
        matches!(self, Format::Newc | Format::Crc)
    }

    /// The largest number that a field of this width holds.
    fn largest(self, width: usize) -> u64 {
        let bits = match self {
            Format::Binary | Format::SwappedBinary => 8,
            Format::Odc => 3,
            Format::Newc | Format::Crc => 4,
        };
        (1 << (bits * width)) - 1
    }

    pub fn largest_inode(self) -> u64 {
        self.largest(self.widths()[1])
    }

    fn read_field(self, field: &[u8]) -> Option<u64> {
        let radix = match self {
            Format::Odc => 8,
            Format::Newc | Format::Crc => 16,
            Format::Binary | Format::SwappedBinary => {
                let word = if self == Format::Binary { u16::from_le_bytes } else { u16::from_be_bytes };
                return Some(
                    field.as_chunks().0.iter().fold(0, |number, &bytes| number << 16 | u64::from(word(bytes))),
                );
            }
        };
        number::leading_digits(field, radix).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number)
    }

    fn push_field(self, out: &mut Vec<u8>, number: u64, width: usize) {
        let number = number & self.largest(width);
        match self {
            Format::Odc => crate::text::push_fmt(out, format_args!("{number:0width$o}")),
            Format::Newc | Format::Crc => crate::text::push_fmt(out, format_args!("{number:08X}")),
            Format::Binary | Format::SwappedBinary => {
                let bytes = if self == Format::Binary { u16::to_le_bytes } else { u16::to_be_bytes };
                (0..width / 2).rev().for_each(|word| out.extend(bytes((number >> (16 * word)) as u16)));
            }
        }
    }
}

impl Header {
    pub fn of(name: &[u8], file: &Metadata) -> Header {
        let &Metadata { mode, uid, gid, links, special_device, .. } = file;
        let mut header = Header { name: name.to_vec(), mode, uid, gid, links, special_device, ..Header::default() };
        (header.device, header.inode, header.modified) = (file.id.device, file.id.inode, file.modified.seconds);
        if matches!(header.kind(), bits::S_IFREG | bits::S_IFLNK) {
            header.size = file.size;
        }
        header
    }

    /// The bits of its mode that give its type.
    pub fn kind(&self) -> u32 {
        self.mode & bits::S_IFMT
    }

    /// What a file with several names is known by.
    pub fn link_key(&self) -> Option<(u64, u64)> {
        (self.links > 1 && self.kind() == bits::S_IFREG).then_some((self.device, self.inode))
    }

    /// Gives a header with no name, and the size of the name that follows it.
    pub fn parse(format: Format, bytes: &[u8]) -> Option<(Header, u64)> {
        let (mut rest, mut fields) = (bytes.get(format.magic().len()..)?, [0; NEWC_WIDTHS.len()]);
        for (field, &width) in fields.iter_mut().zip(format.widths()) {
            *field = format.read_field(rest.split_off(..width)?)?;
        }
        if format.shares_data() {
            let [inode, mode, uid, gid, links, time, size, major, minor, its_major, its_minor, name_size, sum] = fields;
            let (device, special) = (major << 32 | minor, fs::device_number(its_major as u32, its_minor as u32));
            fields = [device, inode, mode, uid, gid, links, special, time, name_size, size, sum, 0, 0];
        }
        let [device, inode, mode, uid, gid, links, special_device, time, name_size, size, sum, ..] = fields;
        let [mode, uid, gid, checksum] = [mode, uid, gid, sum].map(|field| field as u32);
        let (name, modified) = (Vec::new(), time as i64);
        Some((
            Header { name, device, inode, mode, uid, gid, links, special_device, modified, size, checksum },
            name_size,
        ))
    }

    /// With the name and its padding. Numbers that do not fit are cut short, unless that would lose the content.
    pub fn encode(&self, format: Format) -> Result<Vec<u8>> {
        let &Header { device, inode, links, special_device: special, size, .. } = self;
        let [mode, uid, gid, sum] = [self.mode, self.uid, self.gid, self.checksum].map(u64::from);
        let (time, name_size) = (self.modified.max(0) as u64, self.name.len() as u64 + 1);
        let largest = format.largest(format.widths()[9]);
        if size > largest {
            fail!("{}: value size {size} out of allowed range 0..{largest}", visible(&self.name));
        }
        let [major, minor, its_major, its_minor] =
            [fs::major(device), fs::minor(device), fs::major(special), fs::minor(special)].map(u64::from);
        let fields: &[u64] = match format.shares_data() {
            true => &[inode, mode, uid, gid, links, time, size, major, minor, its_major, its_minor, name_size, sum],
            false => &[device, inode, mode, uid, gid, links, special, time, name_size, size],
        };
        let mut bytes = format.magic().to_vec();
        for (&field, &width) in fields.iter().zip(format.widths()) {
            format.push_field(&mut bytes, field, width);
        }
        bytes.extend_from_slice(&self.name);
        bytes.resize(bytes.len() + 1 + format.padding(bytes.len() as u64 + 1) as usize, 0);
        Ok(bytes)
    }
}

/// The sum that [`Format::Crc`] keeps, carried on over `bytes`.
pub fn add_to_sum(sum: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(sum, |sum, &byte| sum.wrapping_add(byte.into()))
}
