//! Telling what a device holds from its headers, which anyone may have written.
//!
//! [`file_systems`] knows superblocks and [`partitions`] knows partition tables. Both read through [`Bytes`], in which
//! all that is past the end is zero, so a header that is cut short or lies can only fail to match.

mod fat;
mod file_systems;
pub mod partitions;

use crate::sys::Fd;
use crate::text::push_fmt;

/// Such as `LABEL` and its value, in the order that `blkid` prints them.
#[derive(Default)]
pub struct Tags(pub Vec<(&'static str, Vec<u8>)>);

impl Tags {
    /// An empty value is none.
    fn add(&mut self, name: &'static str, value: &[u8]) {
        if !value.is_empty() {
            self.0.push((name, value.to_vec()));
        }
    }

    fn add_block_size(&mut self, bytes: u64) {
        if bytes != 0 {
            self.add("BLOCK_SIZE", bytes.to_string().as_bytes());
        }
    }

    pub fn get(&self, name: &[u8]) -> Option<&[u8]> {
        self.0.iter().find(|(known, _)| known.as_bytes() == name).map(|(_, value)| &value[..])
    }
}

/// The tags of the file system or partition table on `device`, if there is one.
pub fn identify(device: Fd) -> Tags {
    let mut tags = file_systems::identify(device);
    if tags.0.is_empty() {
        partitions::describe_table(device, &mut tags);
    }
    tags
}

/// A piece of a device.
struct Bytes(Vec<u8>);

impl Bytes {
    fn read(device: Fd, offset: u64, length: usize) -> Bytes {
        let mut bytes = Vec::new();
        let _ = device.read_onto_at(&mut bytes, length, offset);
        Bytes(bytes)
    }

    /// Empty unless all of it is there.
    fn at(&self, offset: usize, length: usize) -> &[u8] {
        self.0.get(offset..offset + length).unwrap_or_default()
    }

    fn has(&self, offset: usize, magic: &[u8]) -> bool {
        self.at(offset, magic.len()) == magic
    }

    /// In little-endian order.
    fn number(&self, offset: usize, length: usize) -> u64 {
        self.at(offset, length).iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// Up to the first NUL, and without blanks at the end.
    fn text(&self, offset: usize, length: usize) -> &[u8] {
        let field = self.at(offset, length);
        field[..memchr::memchr(0, field).unwrap_or(field.len())].trim_ascii_end()
    }

    /// From little-endian UTF-16, up to the first NUL.
    fn wide_text(&self, offset: usize, characters: usize) -> Vec<u8> {
        let units =
            (0..characters).map(|index| self.number(offset + 2 * index, 2) as u16).take_while(|&unit| unit != 0);
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>().into_bytes()
    }
}

/// The usual form of 16 bytes. It is empty if they are all zero.
pub fn format_uuid(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    if bytes.iter().any(|&byte| byte != 0) {
        for (index, byte) in bytes.iter().enumerate() {
            push_fmt(&mut text, format_args!("{}{byte:02x}", if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" }));
        }
    }
    text
}
