//! FAT, exFAT and NTFS, which start with a boot sector and keep their labels elsewhere.

use super::{Bytes, Tags};
use crate::sys::Fd;

const ENTRY: usize = 32;
/// How much of the root folder is searched for the label, which formatting puts first.
const LONGEST_ROOT: u64 = 32 << 10;

pub fn identify(device: Fd, boot: &Bytes, tags: &mut Tags) {
    if boot.has(3, b"EXFAT   ") {
        exfat(device, boot, tags);
    } else if boot.has(3, b"NTFS    ") {
        ntfs(device, boot, tags);
    } else if is_fat(boot) {
        fat(device, boot, tags);
    }
}

fn is_fat(boot: &Bytes) -> bool {
    let sector = boot.number(11, 2);
    let has_geometry =
        sector.is_power_of_two() && (512..=4096).contains(&sector) && boot.number(13, 1).is_power_of_two();
    has_geometry && boot.number(14, 2) > 0 && boot.number(16, 1) > 0 && matches!(boot.number(21, 1), 0xf0 | 0xf8..)
}

fn add_serial(tags: &mut Tags, serial: u64) {
    tags.add("UUID", format!("{:04X}-{:04X}", serial >> 16, serial & 0xffff).as_bytes());
}

fn fat(device: Fd, boot: &Bytes, tags: &mut Tags) {
    const IS_LABEL: u64 = 0x08;
    const DELETED: u64 = 0xe5;
    let sector = boot.number(11, 2);
    let is_fat32 = boot.number(22, 2) == 0;
    let table_sectors = if is_fat32 { boot.number(36, 4) } else { boot.number(22, 2) };
    let after_tables = (boot.number(14, 2) + boot.number(16, 1) * table_sectors) * sector;
    let cluster = boot.number(13, 1) * sector;
    let (start, length, serial_at) = if is_fat32 {
        (after_tables + boot.number(44, 4).saturating_sub(2) * cluster, cluster, 67)
    } else {
        tags.add("SEC_TYPE", b"msdos");
        (after_tables, boot.number(17, 2) * ENTRY as u64, 39)
    };
    let boot_label = boot.text(serial_at + 4, 11);
    if boot_label != b"NO NAME" {
        tags.add("LABEL_FATBOOT", boot_label);
    }
    let root = Bytes::read(device, start, length.min(LONGEST_ROOT) as usize);
    let mut entries = (0..root.0.len()).step_by(ENTRY).take_while(|&at| root.number(at, 1) != 0);
    // A part of a long name has the low four attributes all set, and a folder the fifth.
    if let Some(at) = entries.find(|&at| root.number(at, 1) != DELETED && root.number(at + 11, 1) & 0x1e == IS_LABEL) {
        tags.add("LABEL", root.text(at, 11));
    }
    add_serial(tags, boot.number(serial_at, 4));
    tags.add_block_size(sector);
    tags.add("TYPE", b"vfat");
}

fn exfat(device: Fd, boot: &Bytes, tags: &mut Tags) {
    const IS_LABEL: u64 = 0x83;
    let sector = 1_u64 << boot.number(108, 1).min(12);
    let cluster = sector << boot.number(109, 1).min(16);
    let start = boot.number(88, 4) * sector + boot.number(96, 4).saturating_sub(2) * cluster;
    let root = Bytes::read(device, start, cluster.min(LONGEST_ROOT) as usize);
    if let Some(at) = (0..root.0.len()).step_by(ENTRY).find(|&at| root.number(at, 1) == IS_LABEL) {
        tags.add("LABEL", &root.wide_text(at + 2, root.number(at + 1, 1).min(11) as usize));
    }
    add_serial(tags, boot.number(100, 4));
    tags.add_block_size(sector);
    tags.add("TYPE", b"exfat");
}

fn ntfs(device: Fd, boot: &Bytes, tags: &mut Tags) {
    const VOLUME_RECORD: u64 = 3;
    const VOLUME_NAME: u64 = 0x60;
    let sector = boot.number(11, 2);
    let cluster = boot.number(13, 1) * sector;
    let record_size = match boot.number(64, 1) as i8 {
        clusters @ 0.. => clusters as u64 * cluster,
        power => 1 << power.unsigned_abs().min(16),
    };
    let start = boot.number(48, 8).saturating_mul(cluster).saturating_add(VOLUME_RECORD * record_size);
    let record = Bytes::read(device, start, 1024);
    let mut at = record.number(20, 2) as usize;
    while record.number(at, 4) != VOLUME_NAME && record.number(at + 4, 2) != 0 {
        at += record.number(at + 4, 2) as usize;
    }
    let characters = record.number(at + 16, 2) as usize / 2;
    tags.add("LABEL", &record.wide_text(at + record.number(at + 20, 2) as usize, characters));
    tags.add_block_size(sector);
    tags.add("UUID", format!("{:016X}", boot.number(72, 8)).as_bytes());
    tags.add("TYPE", b"ntfs");
}
