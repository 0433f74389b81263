//! The 512-byte header: where its fields are, and how they are spelt.

use std::ops::Range;

pub const BLOCK_SIZE: usize = 512;
pub const GNU_MAGIC: &[u8] = b"ustar  \0";
pub const USTAR_MAGIC: &[u8] = b"ustar\x0000";

pub type Field = Range<usize>;

pub const NAME: Field = 0..100;
pub const MODE: Field = 100..108;
pub const UID: Field = 108..116;
pub const GID: Field = 116..124;
pub const SIZE: Field = 124..136;
pub const MODIFIED: Field = 136..148;
const CHECKSUM: Field = 148..156;
pub const FLAG: usize = 156;
pub const LINK: Field = 157..257;
pub const MAGIC: Field = 257..265;
pub const USER: Field = 265..297;
pub const GROUP: Field = 297..329;
pub const MAJOR: Field = 329..337;
pub const MINOR: Field = 337..345;
/// Only in ustar. GNU's format has the fields below in its place.
pub const PREFIX: Field = 345..500;
pub const ACCESSED: Field = 345..357;
pub const CHANGED: Field = 357..369;
pub const EXTENTS: Field = 386..482;
pub const SPARSE_SIZE: Field = 483..495;
/// In a block that continues the map of a sparse file. A flag after either list says whether it goes on.
pub const MORE_EXTENTS: Field = 0..504;

pub const LONG_NAME: u8 = b'L';
pub const LONG_LINK: u8 = b'K';
pub const SPARSE: u8 = b'S';
pub const PAX_LOCAL: u8 = b'x';
pub const PAX_GLOBAL: u8 = b'g';

/// The first byte of a number in base 256, for values that octal cannot hold.
const BINARY: u8 = 0x80;
const BINARY_NEGATIVE: u8 = 0xff;

#[derive(Clone)]
pub struct Header(pub [u8; BLOCK_SIZE]);

impl Header {
    pub const EMPTY: Header = Header([0; BLOCK_SIZE]);

    pub fn text(&self, field: Field) -> &[u8] {
        until_nul(&self.0[field])
    }

    /// Cuts what does not fit.
    pub fn set_text(&mut self, field: Field, text: &[u8]) {
        let length = text.len().min(field.len());
        self.0[field][..length].copy_from_slice(&text[..length]);
    }

    pub fn number(&self, field: Field) -> Option<i64> {
        let in_base = |base: i64, start: i64, digits: &[u8], zero: u8| {
            let digit = |byte: &u8| Some(i64::from(byte.wrapping_sub(zero))).filter(|&digit| digit < base);
            digits.iter().try_fold(start, |number, byte| number.checked_mul(base)?.checked_add(digit(byte)?))
        };
        match &self.0[field] {
            [BINARY, digits @ ..] => in_base(256, 0, digits, 0),
            [BINARY_NEGATIVE, digits @ ..] => in_base(256, -1, digits, 0),
            digits => in_base(8, 0, until_nul(digits).trim_ascii(), b'0'),
        }
    }

    pub fn unsigned(&self, field: Field) -> Option<u64> {
        self.number(field)?.try_into().ok()
    }

    /// In octal if it fits, and otherwise in GNU's base 256.
    pub fn set_number(&mut self, field: Field, number: i64) {
        let is_octal = fits(&field, number);
        let bytes = &mut self.0[field];
        let (bits, zero, digits) = if is_octal { (3, b'0', bytes.len() - 1) } else { (8, 0, bytes.len()) };
        let mut rest = number;
        for byte in bytes[..digits].iter_mut().rev() {
            *byte = zero + (rest & ((1 << bits) - 1)) as u8;
            rest >>= bits;
        }
        if !is_octal {
            bytes[0] |= BINARY;
        }
    }

    /// The sum of the bytes, with spaces for the checksum's own.
    fn sum(&self) -> i64 {
        let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
        i64::from(sum(&self.0) - sum(&self.0[CHECKSUM]) + sum(&[b' '; 8]))
    }

    pub fn is_valid(&self) -> bool {
        // Some old programs added the bytes as signed numbers.
        let signed_excess = || 256 * self.0.iter().filter(|byte| !byte.is_ascii()).count() as i64;
        self.number(CHECKSUM).is_some_and(|stored| stored == self.sum() || stored == self.sum() - signed_excess())
    }

    pub fn is_empty(&self) -> bool {
        self.0 == Header::EMPTY.0
    }

    pub fn seal(&mut self) {
        self.set_number(CHECKSUM.start..CHECKSUM.end - 1, self.sum());
        self.0[CHECKSUM.end - 1] = b' ';
    }
}

/// The highest number that a field holds in octal.
pub fn highest(field: &Field) -> i64 {
    (1 << (3 * (field.len() - 1))) - 1
}

pub fn fits(field: &Field, number: i64) -> bool {
    (0..=highest(field)).contains(&number)
}

pub fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// How many bytes follow `size` bytes to fill their last block.
pub fn padding(size: u64) -> u64 {
    size.wrapping_neg() % BLOCK_SIZE as u64
}
