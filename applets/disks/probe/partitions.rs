//! The names in GPT and DOS partition tables.

use super::{Bytes, Tags, format_uuid};
use crate::sys::Fd;

enum Table {
    Gpt { header: Bytes, sector: u64 },
    Dos { id: u64 },
}

impl Table {
    fn read(disk: Fd) -> Option<Table> {
        for sector in [512, 4096] {
            let header = Bytes::read(disk, sector, 92);
            if header.has(0, b"EFI PART") {
                return Some(Table::Gpt { header, sector });
            }
        }
        let boot = Bytes::read(disk, 0, 512);
        let has_entries = [446, 462, 478, 494].iter().all(|&entry| matches!(boot.number(entry, 1), 0 | 0x80));
        (boot.has(510, b"\x55\xaa") && has_entries).then(|| Table::Dos { id: boot.number(440, 4) })
    }
}

/// Its first three fields are little-endian.
fn format_guid(bytes: &[u8]) -> Vec<u8> {
    let Ok(mut bytes) = <[u8; 16]>::try_from(bytes) else { return Vec::new() };
    for field in [0..4, 4..6, 6..8] {
        bytes[field].reverse();
    }
    format_uuid(&bytes)
}

pub fn describe_table(disk: Fd, tags: &mut Tags) {
    let (id, kind) = match Table::read(disk) {
        Some(Table::Gpt { header, .. }) => (format_guid(header.at(56, 16)), b"gpt"),
        Some(Table::Dos { id: 0 }) => (Vec::new(), b"dos"),
        Some(Table::Dos { id }) => (format!("{id:08x}").into_bytes(), b"dos"),
        None => return,
    };
    tags.add("PTUUID", &id);
    tags.add("PTTYPE", kind);
}

/// The first partition has the `number` 1.
pub fn describe_partition(disk: Fd, number: u64, tags: &mut Tags) {
    match Table::read(disk) {
        Some(Table::Gpt { header, sector }) if (1..=header.number(80, 4)).contains(&number) => {
            let offset =
                header.number(72, 8).saturating_mul(sector).saturating_add((number - 1) * header.number(84, 4));
            let entry = Bytes::read(disk, offset, 128);
            tags.add("PARTLABEL", &entry.wide_text(56, 36));
            tags.add("PARTUUID", &format_guid(entry.at(16, 16)));
        }
        Some(Table::Dos { id: id @ 1.. }) => tags.add("PARTUUID", format!("{id:08x}-{number:02x}").as_bytes()),
        _ => {}
    }
}
