//! What a zip archive's directory says of one member.

use zlib_rs::crc32::crc32;

use crate::sys::Timestamp;
use crate::sys::fs::bits;
use crate::text::{utf8, windows};
use crate::time::{Civil, Zone};

pub const SIGNATURE: &[u8] = b"PK\x01\x02";
/// The size of a record without its name, extra fields and comment.
pub const FIXED_SIZE: usize = 46;

const IS_ENCRYPTED: u16 = 1;
const HAS_DESCRIPTOR: u16 = 1 << 3;
const HAS_UTF8_NAME: u16 = 1 << 11;
pub const DOS_READ_ONLY: u32 = 0x01;
pub const DOS_FOLDER: u32 = 0x10;

/// Little-endian numbers at fixed places. What is missing counts as zeros.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    pub fn number(self, at: usize, width: usize) -> u64 {
        let bytes = self.0.get(at..at + width).unwrap_or_default();
        bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    pub fn short(self, at: usize) -> u16 {
        self.number(at, 2) as u16
    }

    pub fn long(self, at: usize) -> u32 {
        self.number(at, 4) as u32
    }
}

/// The kind of system that an entry was made on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Host(pub u8);

impl Host {
    pub const FAT: Host = Host(0);
    pub const UNIX: Host = Host(3);
    pub const MACOS: Host = Host(19);

    /// Whether its names are in a DOS code page, and its attributes DOS's.
    pub fn is_like_dos(self) -> bool {
        matches!(self.0, 0 | 6 | 10 | 11 | 14)
    }
}

pub struct Entry {
    /// In UTF-8 if its encoding is known.
    pub name: Vec<u8>,
    pub comment: Vec<u8>,
    pub host: Host,
    /// Of the program that made it, times ten.
    pub version: u8,
    pub flags: u16,
    pub method: u16,
    pub checksum: u32,
    pub compressed_size: u64,
    pub size: u64,
    /// Of its local header.
    pub offset: u64,
    pub is_text: bool,
    pub has_extra_fields: bool,
    /// A Unix mode in the upper half, and DOS's attributes in the lower.
    pub attributes: u32,
    pub owner: Option<(u32, u32)>,
    /// The date in the upper half, and the time of day in the lower.
    pub dos_time: u32,
    unix_time: Option<i64>,
}

impl Entry {
    /// The size of the record whose fixed part this is.
    pub fn record_size(fixed: &[u8]) -> usize {
        FIXED_SIZE + [28, 30, 32].into_iter().map(|at| usize::from(Fields(fixed).short(at))).sum::<usize>()
    }

    pub fn parse(record: &[u8]) -> Option<Entry> {
        let (fields, mut rest) = (Fields(record), record.get(FIXED_SIZE..)?);
        let name = rest.split_off(..fields.short(28).into())?;
        let mut extra = rest.split_off(..fields.short(30).into())?;
        let mut entry = Entry {
            name: name.to_vec(),
            comment: rest.to_vec(),
            host: Host(record[5]),
            version: record[4],
            flags: fields.short(8),
            method: fields.short(10),
            checksum: fields.long(16),
            compressed_size: fields.long(20).into(),
            size: fields.long(24).into(),
            offset: fields.long(42).into(),
            is_text: fields.short(36) & 1 != 0,
            has_extra_fields: !extra.is_empty(),
            attributes: fields.long(38),
            owner: None,
            dos_time: fields.long(12),
            unix_time: None,
        };
        // Some programs write UTF-8 without saying so, and text in a code page is hardly ever valid UTF-8.
        if entry.flags & HAS_UTF8_NAME == 0 && entry.host.is_like_dos() && str::from_utf8(name).is_err() {
            entry.name = from_code_page(name);
        }
        while let Some(header) = extra.split_off(..4)
            && let Some(data) = extra.split_off(..Fields(header).short(2).into())
        {
            entry.read_extra_field(Fields(header).short(0), data, name);
        }
        Some(entry)
    }

    fn read_extra_field(&mut self, kind: u16, data: &[u8], stored_name: &[u8]) {
        const ZIP64: u16 = 0x0001;
        const TIMES: u16 = 0x5455;
        const OLD_UNIX: u16 = 0x5855;
        const UNICODE_NAME: u16 = 0x7075;
        const OWNER: u16 = 0x7875;
        let fields = Fields(data);
        match (kind, data) {
            (ZIP64, _) => {
                let mut wide = data.as_chunks().0.iter();
                for field in [&mut self.size, &mut self.compressed_size, &mut self.offset] {
                    if *field == u32::MAX.into() {
                        *field = wide.next().map_or(*field, |bytes| u64::from_le_bytes(*bytes));
                    }
                }
            }
            (TIMES, [flags, _, _, _, _, ..]) if flags & 1 != 0 => self.unix_time = Some(self.widen(fields.long(1))),
            (OLD_UNIX, _) if data.len() >= 8 => self.unix_time = self.unix_time.or(Some(self.widen(fields.long(4)))),
            (UNICODE_NAME, [1, _, _, _, _, name @ ..])
                if !name.is_empty() && fields.long(1) == crc32(0, stored_name) =>
            {
                self.name = name.to_vec();
            }
            (OWNER, [1, 4, _, _, _, _, 4, _, _, _, _]) => self.owner = Some((fields.long(2), fields.long(7))),
            _ => {}
        }
    }

    /// The DOS date tells whether 32 bits stand for a time after 2038 or for one before 1970.
    fn widen(&self, time: u32) -> i64 {
        if self.dos_civil().year >= 2038 { time.into() } else { time.cast_signed().into() }
    }

    fn dos_civil(&self) -> Civil {
        let part = |shift: u32, bits: u32| i64::from(self.dos_time >> shift & ((1 << bits) - 1));
        let (year, month, day) = (1980 + part(25, 7), part(21, 4), part(16, 5));
        Civil { year, month, day, hour: part(11, 5), minute: part(5, 6), second: 2 * part(0, 5) }
    }

    /// When it was changed, by the local clock.
    pub fn civil(&self, zone: &Zone) -> Civil {
        let local = self.unix_time.and_then(|seconds| zone.local(Timestamp { seconds, nanos: 0 }));
        local.map_or_else(|| self.dos_civil(), |local| local.civil)
    }

    pub fn modified(&self, zone: &Zone) -> Timestamp {
        let mut civil = self.dos_civil();
        (civil.month, civil.day) = (civil.month.max(1), civil.day.max(1));
        let seconds = self.unix_time.or_else(|| zone.resolve(civil, None)).or(civil.to_seconds());
        Timestamp { seconds: seconds.unwrap_or(0), nanos: 0 }
    }

    pub fn unix_mode(&self) -> Option<u32> {
        Some(self.attributes >> 16)
            .filter(|&mode| mode != 0 && matches!(self.host, Host::UNIX | Host::MACOS | Host::FAT))
    }

    pub fn is_folder(&self) -> bool {
        self.name.ends_with(b"/") || (self.host == Host::FAT && self.name.ends_with(b"\\"))
    }

    pub fn is_symlink(&self) -> bool {
        self.size > 0 && self.unix_mode().is_some_and(|mode| mode & bits::S_IFMT == bits::S_IFLNK)
    }

    pub fn is_encrypted(&self) -> bool {
        self.flags & IS_ENCRYPTED != 0
    }

    /// Whether it was streamed, so that its sizes and checksum come after its data.
    pub fn has_descriptor(&self) -> bool {
        self.flags & HAS_DESCRIPTOR != 0
    }
}

fn from_code_page(name: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    for &byte in name {
        let high = byte.checked_sub(0x80).and_then(|index| windows::CP437_UPPER_HALF.chars().nth(index.into()));
        utf8::push(&mut text, high.unwrap_or(byte.into()));
    }
    text
}
