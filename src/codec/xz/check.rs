//! The sums that guard the content of xz's blocks.

use sha2::{Digest, Sha256};
use zlib_rs::crc32::crc32;

use super::layout::CheckKind;
use crate::vector::crc64;

pub enum Check {
    /// There is none, or its kind is unknown or not wanted.
    Skipped,
    Crc32(u32),
    Crc64(u64),
    Sha256(Sha256),
}

impl Check {
    pub fn new(kind: CheckKind) -> Check {
        match kind {
            CheckKind::CRC32 => Check::Crc32(0),
            CheckKind::CRC64 => Check::Crc64(0),
            CheckKind::SHA256 => Check::Sha256(Sha256::new()),
            _ => Check::Skipped,
        }
    }

    pub fn update(&mut self, bytes: &[u8]) {
        match self {
            Check::Skipped => {}
            Check::Crc32(sum) => *sum = crc32(*sum, bytes),
            Check::Crc64(sum) => *sum = crc64::update(*sum, bytes),
            Check::Sha256(digest) => digest.update(bytes),
        }
    }

    pub fn agrees_with(self, stored: &[u8]) -> bool {
        match self {
            Check::Skipped => true,
            Check::Crc32(sum) => sum.to_le_bytes() == stored,
            Check::Crc64(sum) => sum.to_le_bytes() == stored,
            Check::Sha256(digest) => digest.finalize()[..] == *stored,
        }
    }
}
