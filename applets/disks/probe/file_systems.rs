//! The superblocks of Linux's own file systems. Offsets count from the start of the device.

use super::{Bytes, Tags, fat, format_uuid};
use crate::sys::Fd;

/// Reaches to the end of the last superblock, that of btrfs.
const HEAD: usize = 68 << 10;
const SWAP_PAGE_SIZES: [usize; 5] = [4 << 10, 8 << 10, 16 << 10, 32 << 10, 64 << 10];

/// What most superblocks have.
struct Found {
    kind: &'static str,
    label: Vec<u8>,
    uuid: Vec<u8>,
    block_size: u64,
}

pub fn identify(device: Fd) -> Tags {
    let head = Bytes::read(device, 0, HEAD);
    let mut tags = Tags::default();
    let Some(found) = recognise(&head) else {
        fat::identify(device, &head, &mut tags);
        return tags;
    };
    tags.add("LABEL", &found.label);
    tags.add("UUID", &found.uuid);
    match found.kind {
        "ext3" => tags.add("SEC_TYPE", b"ext2"),
        "btrfs" => tags.add("UUID_SUB", &format_uuid(head.at(0x1010b, 16))),
        _ => {}
    }
    tags.add_block_size(found.block_size);
    tags.add("TYPE", found.kind.as_bytes());
    tags
}

fn recognise(head: &Bytes) -> Option<Found> {
    let label = |offset, length| head.text(offset, length).to_vec();
    let uuid = |offset| format_uuid(head.at(offset, 16));
    let power = |offset, base: u64| base << head.number(offset, 1).min(32);
    let found = |kind, label, uuid, block_size| Some(Found { kind, label, uuid, block_size });
    if head.has(0, b"LUKS\xba\xbe") {
        found("crypto_LUKS", if head.has(7, &[2]) { label(24, 48) } else { Vec::new() }, label(168, 40), 0)
    } else if head.has(0, b"hsqs") {
        found("squashfs", Vec::new(), Vec::new(), 0)
    } else if head.has(0, b"XFSB") {
        found("xfs", label(108, 12), uuid(32), (head.number(102, 2) as u16).swap_bytes().into())
    } else if head.has(0, b"\x31\x18\x10\x06") {
        found("ubifs", Vec::new(), uuid(108), 0)
    } else if head.has(0, b"\x45\x3d\xcd\x28") {
        found("cramfs", label(48, 16), Vec::new(), 0)
    } else if SWAP_PAGE_SIZES.iter().any(|page| head.has(page - 10, b"SWAPSPACE2")) {
        found("swap", label(1052, 16), uuid(1036), 0)
    } else if head.has(1024, b"\x10\x20\xf5\xf2") {
        found("f2fs", head.wide_text(1148, 512), uuid(1132), power(1040, 1))
    } else if head.has(1024, b"\xe2\xe1\xf5\xe0") {
        found("erofs", label(1088, 16), uuid(1072), power(1036, 1))
    } else if head.has(1080, b"\x53\xef") && head.number(1048, 4) <= 6 {
        found(ext_version(head), label(1144, 16), uuid(1128), power(1048, 1024))
    } else if head.has(0x10040, b"_BHRfS_M") {
        found("btrfs", label(0x1012b, 256), uuid(0x10020), head.number(0x10090, 4))
    } else if head.has(0x8000, b"\x01CD001") {
        found("iso9660", label(0x8028, 32), iso_uuid(head), head.number(0x8080, 2))
    } else {
        None
    }
}

/// The oldest of the three that knows all of its features.
fn ext_version(head: &Bytes) -> &'static str {
    const HAS_JOURNAL: u64 = 0x4;
    const IS_JOURNAL_DEVICE: u64 = 0x8;
    const EXT3_INCOMPATIBLE: u64 = 0x16;
    const EXT3_READ_ONLY: u64 = 0x7;
    let [compatible, incompatible, read_only] = [1116, 1120, 1124].map(|offset| head.number(offset, 4));
    if incompatible & IS_JOURNAL_DEVICE != 0 {
        "jbd"
    } else if incompatible & !EXT3_INCOMPATIBLE != 0 || read_only & !EXT3_READ_ONLY != 0 {
        "ext4"
    } else if compatible & HAS_JOURNAL != 0 {
        "ext3"
    } else {
        "ext2"
    }
}

/// A disc has no UUID, so the time of its last change stands in.
fn iso_uuid(head: &Bytes) -> Vec<u8> {
    let is_time = |time: &&[u8]| time.iter().all(u8::is_ascii_digit) && time.iter().any(|&digit| digit != b'0');
    let Some(time) = [head.at(0x833e, 16), head.at(0x832d, 16)].into_iter().find(is_time) else { return Vec::new() };
    let mut uuid = time[..4].to_vec();
    for pair in time[4..].chunks(2) {
        uuid.push(b'-');
        uuid.extend_from_slice(pair);
    }
    uuid
}
