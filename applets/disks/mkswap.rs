//! `mkswap`: write the header of a swap area.

use super::probe::format_uuid;
use super::{in_binary_units, parse_size};
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{self, Fd, SeekFrom, storage};
use crate::text::number;

options! {
    Opt:
    Label("-L --label=LABEL", "give it a label of up to 15 bytes"),
    Uuid("-U --uuid=UUID", "use UUID instead of a random one"),
    PageSize("-p --pagesize=BYTES", "make it for a kernel with pages of this size"),
    Force("-f --force", "allow a size that is larger than DEVICE"),
    Quiet("-q --quiet", "print only errors"),
}

pub static APPLET: Applet = Applet {
    names: &["mkswap"],
    about: "Prepare a device or file for use as swap",
    usage: "[OPTION]... DEVICE [KIB]",
    like: "util-linux 2.38",
    ..applet!(main)
};

const FEWEST_PAGES: u64 = 10;
const LONGEST_LABEL: usize = 15;
/// What comes before the header may be a boot loader or a partition table.
const HEADER_START: usize = 1024;
const SIGNATURE: &[u8] = b"SWAPSPACE2";

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let operands = args.operands_between(1, 2)?;
    let path = operands[0];
    let page = args.value(Opt::PageSize).map_or(Ok(sys::start::page_size() as u64), |text| parse_size(Some(text)))?;
    if !page.is_power_of_two() || !(4 << 10..=64 << 10).contains(&page) {
        fail!("Bad user-specified page size {page}");
    }
    let uuid = args.value(Opt::Uuid).map_or_else(|| Ok(random_uuid()), parse_uuid)?;
    let label = args.value(Opt::Label).unwrap_or_default();
    if label.len() > LONGEST_LABEL {
        cx.warn(error!("Label was truncated."));
    }
    let label = &label[..label.len().min(LONGEST_LABEL)];

    // For a block device, EXCL fails if it is mounted or swapped on.
    let device = fs::open(Fd::CWD, path, OFlags::RDWR | OFlags::EXCL, 0).or_fail_on("cannot open", path)?;
    let pages = count_pages(&args, device.seek(SeekFrom::End(0)).or_fail_on("cannot measure", path)?, page)?;
    let found = device.metadata()?;
    if found.kind() == FileKind::Regular && found.mode & 0o077 != 0 && !args.has(Opt::Quiet) {
        let (path, mode) = (name(path), found.permissions());
        cx.warn(error!("{path}: insecure permissions {mode:04o}, fix with: chmod 0600 {path}"));
    }
    let version_and_sizes = [1, pages - 1, 0].map(u32::to_ne_bytes);
    let mut header = [version_and_sizes.as_flattened(), &uuid, label].concat();
    header.resize(page as usize - HEADER_START - SIGNATURE.len(), 0);
    header.extend_from_slice(SIGNATURE);
    write_header(*device, &header).or_fail_on("cannot write", path)?;

    if !args.has(Opt::Quiet) {
        let bytes = u64::from(pages - 1) * page;
        writeln!(cx.out, "Setting up swapspace version 1, size = {} ({bytes} bytes)", in_binary_units(bytes))?;
        let label = if label.is_empty() { "no label".into() } else { format!("LABEL={}", visible(label)) };
        writeln!(cx.out, "{label}, UUID={}", visible(&format_uuid(&uuid)))?;
    }
    Ok(Status::SUCCESS)
}

fn count_pages(args: &Args<Opt>, capacity: u64, page: u64) -> Result<u32> {
    let parse = |text: &&[u8]| number::digits(text).ok_or_else(|| error!("invalid block count {}", value(text)));
    let page_kib = page >> 10;
    let (pages, room) = (args.operands().get(1).map_or(Ok(capacity >> 10), parse)? / page_kib, capacity / page);
    if pages > room && !args.has(Opt::Force) {
        fail!("error: size {} KiB is larger than device size {} KiB", pages * page_kib, room * page_kib);
    }
    match pages {
        ..FEWEST_PAGES => fail!("error: swap area needs to be at least {} KiB", FEWEST_PAGES * page_kib),
        pages => Ok(pages.try_into().unwrap_or(u32::MAX)),
    }
}

fn write_header(device: Fd, header: &[u8]) -> sys::Result<()> {
    // The start of an old file system would still be taken for one.
    let has_partitions = super::probe::identify(device).get(b"PTTYPE").is_some();
    device.seek(SeekFrom::Start(if has_partitions { HEADER_START as u64 } else { 0 }))?;
    if !has_partitions {
        device.write_all(&[0; HEADER_START])?;
    }
    device.write_all(header)?;
    storage::sync(device)
}

fn random_uuid() -> [u8; 16] {
    let mut uuid = [0; 16];
    sys::fill_random(&mut uuid);
    // The bits that say that it is a random one.
    uuid[6] = uuid[6] & 0x0f | 0x40;
    uuid[8] = uuid[8] & 0x3f | 0x80;
    uuid
}

fn parse_uuid(text: &[u8]) -> Result<[u8; 16]> {
    let digits: Vec<u8> = text.iter().filter_map(|&byte| Some(char::from(byte).to_digit(16)? as u8)).collect();
    let bytes: Vec<u8> = digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect();
    let uuid = bytes.try_into().ok().filter(|uuid: &[u8; 16]| format_uuid(uuid).eq_ignore_ascii_case(text));
    uuid.ok_or_else(|| error!("error: parsing UUID failed"))
}
