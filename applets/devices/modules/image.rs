//! What a module's file says of itself, in the ELF section `.modinfo`.

use crate::codec;
use crate::config_file::fields;
use crate::prelude::*;
use crate::sys::fs;
use crate::text::split_once;

/// `KEY=value` entries with NUL between them.
pub struct Info(pub Vec<u8>);

impl Info {
    pub fn read(path: &[u8]) -> Result<Info> {
        let image = codec::decompress(fs::read(path).or_fail_on("cannot read", path)?, path)?;
        Info::of(&image).ok_or_else(|| error!("{} is not a kernel module", quoted(path)))
    }

    pub fn of(image: &[u8]) -> Option<Info> {
        let [0x7f, b'E', b'L', b'F', class @ (1 | 2), order, ..] = *image else { return None };
        Elf { image, word: 4 * u64::from(class), is_big_endian: order == 2 }
            .section(b".modinfo\0")
            .map(|text| Info(text.to_vec()))
    }

    pub fn entries(&self) -> Vec<(&[u8], &[u8])> {
        fields(&self.0, 0).into_iter().filter_map(|entry| split_once(entry, b'=')).collect()
    }

    pub fn values(&self, key: &[u8]) -> Vec<&[u8]> {
        self.entries().into_iter().filter(|entry| entry.0 == key).map(|entry| entry.1).collect()
    }
}

/// A module may be for another kind of machine than this one.
struct Elf<'a> {
    image: &'a [u8],
    /// The size of an address.
    word: u64,
    is_big_endian: bool,
}

impl<'a> Elf<'a> {
    fn bytes(&self, offset: u64, length: u64) -> Option<&'a [u8]> {
        self.image.get(offset.try_into().ok()?..)?.get(..length.try_into().ok()?)
    }

    /// The field at `offset` in the structure at `start`.
    fn number(&self, start: u64, offset: u64, length: u64) -> Option<u64> {
        let bytes = self.bytes(start.checked_add(offset)?, length)?.iter();
        let shift_in = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        Some(if self.is_big_endian { bytes.fold(0, shift_in) } else { bytes.rfold(0, shift_in) })
    }

    fn section(&self, name: &[u8]) -> Option<&'a [u8]> {
        let word = self.word;
        let table = self.number(0, 24 + 2 * word, word)?;
        let [entry_size, count, names_index] = [34, 36, 38].map(|offset| self.number(0, offset + 3 * word, 2));
        let header = |index: u64| table.checked_add(index * entry_size?);
        let content = |at| self.bytes(self.number(at, 8 + 2 * word, word)?, self.number(at, 8 + 3 * word, word)?);
        let names = content(header(names_index?)?)?;
        let name_of = |at| names.get(usize::try_from(self.number(at, 0, 4)?).ok()?..);
        content((0..count?).filter_map(header).find(|&at| name_of(at).is_some_and(|found| found.starts_with(name)))?)
    }
}
