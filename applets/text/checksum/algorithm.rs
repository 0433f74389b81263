//! The checksum algorithms.

use sha2::digest::Digest;

use crate::prelude::*;
use crate::table;
use crate::text::printf::LOWER_HEX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Algorithm {
    Bsd,
    SysV,
    Crc,
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
    Blake2b,
    Sm3,
}

use Algorithm::*;

pub const NAMES: [(&str, Algorithm); 11] = [
    ("bsd", Bsd),
    ("sysv", SysV),
    ("crc", Crc),
    ("md5", Md5),
    ("sha1", Sha1),
    ("sha224", Sha224),
    ("sha256", Sha256),
    ("sha384", Sha384),
    ("sha512", Sha512),
    ("blake2b", Blake2b),
    ("sm3", Sm3),
];

impl Algorithm {
    /// What a tagged line starts with.
    pub fn tag(self) -> String {
        if self == Blake2b { "BLAKE2b".into() } else { NAMES[self as usize].0.to_ascii_uppercase() }
    }

    /// The bytes in a digest. The old sums are numbers instead.
    pub fn size(self) -> Option<usize> {
        match self {
            Bsd | SysV | Crc => None,
            Md5 => Some(16),
            Sha1 => Some(20),
            Sha224 => Some(28),
            Sha256 | Sm3 => Some(32),
            Sha384 => Some(48),
            Sha512 | Blake2b => Some(64),
        }
    }

    /// In hexadecimal. Only BLAKE2b has a choice of `size`.
    pub fn digest(self, size: usize, input: &mut Input) -> Result<Vec<u8>> {
        let digest = match self {
            Bsd | SysV | Crc => Vec::new(),
            Md5 => crate::hash::md5::digest(input)?,
            Sha1 => hash::<sha1::Sha1>(input)?,
            Sha224 => hash::<sha2::Sha224>(input)?,
            Sha256 => hash::<sha2::Sha256>(input)?,
            Sha384 => hash::<sha2::Sha384>(input)?,
            Sha512 => hash::<sha2::Sha512>(input)?,
            Blake2b if const { table::has("b2sum") || table::has("cksum") } => super::rare::blake2b(input, size)?,
            Sm3 if const { table::has("cksum") } => super::rare::sm3(input)?,
            Blake2b | Sm3 => fail!("this build of rbox has no {}", self.tag()),
        };
        Ok(digest.iter().flat_map(|byte| [byte >> 4, byte & 0xf]).map(|half| LOWER_HEX[usize::from(half)]).collect())
    }

    /// An old sum and the size of the input, as they are printed.
    pub fn sum(self, input: &mut Input) -> Result<String> {
        let (mut sum, mut size) = (0_u32, 0_u64);
        while let Some(bytes) = input.next_chunk()? {
            size += bytes.len() as u64;
            sum = match self {
                Bsd => bytes.iter().fold(sum as u16, |sum, &byte| sum.rotate_right(1).wrapping_add(byte.into())).into(),
                SysV => bytes.iter().fold(sum, |sum, &byte| sum.wrapping_add(byte.into())),
                _ => crate::vector::crc::update(sum, bytes),
            };
        }
        let folded = |sum: u32| (sum & 0xffff) + (sum >> 16);
        let size_bytes = &size.to_le_bytes()[..8 - size.leading_zeros() as usize / 8];
        Ok(match self {
            Bsd => format!("{sum:05} {:5}", size.div_ceil(1024)),
            SysV => format!("{} {}", folded(folded(sum)), size.div_ceil(512)),
            _ => format!("{} {size}", !crate::vector::crc::update(sum, size_bytes)),
        })
    }
}

fn hash<D: Digest>(input: &mut Input) -> Result<Vec<u8>> {
    let mut hasher = D::new();
    while let Some(bytes) = input.next_chunk()? {
        hasher.update(bytes);
    }
    Ok(hasher.finalize().to_vec())
}
