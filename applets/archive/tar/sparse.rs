//! Files with holes: finding their data, and the maps of it that archives hold.

use std::ops::Range;

use super::header::{BLOCK_SIZE, Field, Header};
use super::member::Member;
use crate::sys::{self, Errno, Fd, SeekFrom};
use crate::text::number;

/// An offset and a size, of twelve bytes each.
pub const ENTRY_SIZE: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Detection {
    /// Ask the file system.
    Seek,
    /// Look for blocks of zeros.
    Raw,
}

/// The parts of a file that hold data, and then an empty one at its end.
pub fn find_extents(file: Fd, size: u64, detection: Detection) -> sys::Result<Vec<Range<u64>>> {
    let mut extents = Vec::new();
    if detection == Detection::Raw || seek_extents(file, size, &mut extents).is_err() {
        extents = scan_extents(file, size)?;
    }
    extents.push(size..size);
    Ok(extents)
}

fn seek_extents(file: Fd, size: u64, extents: &mut Vec<Range<u64>>) -> sys::Result<()> {
    loop {
        match file.seek(SeekFrom::Data(extents.last().map_or(0, |extent| extent.end))) {
            Ok(start) if start < size => extents.push(start..file.seek(SeekFrom::Hole(start))?.clamp(start + 1, size)),
            Ok(_) | Err(Errno::NXIO) => return Ok(()),
            Err(errno) => return Err(errno),
        }
    }
}

fn scan_extents(file: Fd, size: u64) -> sys::Result<Vec<Range<u64>>> {
    let (mut extents, mut buffer, mut offset) = (Vec::<Range<u64>>::new(), Vec::new(), 0);
    while file.read_onto_at(&mut buffer, (size - offset).min(128 << 10) as usize, offset)? > 0 {
        for block in buffer.chunks(BLOCK_SIZE) {
            let end = offset + block.len() as u64;
            match extents.last_mut() {
                _ if block == &Header::EMPTY.0[..block.len()] => {}
                Some(last) if last.end == offset => last.end = end,
                _ => extents.push(offset..end),
            }
            offset = end;
        }
        buffer.clear();
    }
    Ok(extents)
}

/// The halves of each entry in a list of GNU's format.
pub fn entries(list: Field) -> impl Iterator<Item = (Field, Field)> {
    list.step_by(ENTRY_SIZE).map(|start| (start..start + ENTRY_SIZE / 2, start + ENTRY_SIZE / 2..start + ENTRY_SIZE))
}

/// The offsets and sizes, in turn, that versions 0.0 and 0.1 keep in pax records.
pub fn numbers_in_records(member: &Member) -> Option<Vec<u64>> {
    let is_map = |key: &[u8]| matches!(key, b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map");
    let values = member.records.iter().filter(|(key, _)| is_map(key));
    values.flat_map(|(_, value)| value.split(|&byte| byte == b',')).map(number::digits).collect()
}

/// Extents from offsets and sizes, if they are in order, lie within `size` and add up to `stored`.
pub fn checked_extents(numbers: &[u64], size: u64, stored: u64) -> Option<Vec<Range<u64>>> {
    let (mut extents, mut end, mut total) = (Vec::new(), 0, 0);
    for &[offset, length] in numbers.as_chunks().0 {
        end = offset.checked_add(length).filter(|&new_end| offset >= end && new_end <= size)?;
        total += length;
        extents.push(offset..end);
    }
    (total == stored).then_some(extents)
}
