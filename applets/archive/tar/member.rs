//! What an archive says of one file.

use std::ops::Range;

use crate::sys::Timestamp;
use crate::sys::fs::FileKind;
use crate::sys::fs::bits;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Type {
    #[default]
    Regular,
    HardLink,
    Symlink,
    CharacterDevice,
    BlockDevice,
    Directory,
    Fifo,
    /// A folder whose data is the list of its files, in an incremental archive.
    ListedDirectory,
    Label,
    /// The rest of a file from an earlier volume.
    Continuation,
    Unknown(u8),
}

/// Each type's flag in a header, and its kind of file.
const TYPES: [(Type, u8, FileKind, u32); 10] = [
    (Type::Regular, b'0', FileKind::Regular, bits::S_IFREG),
    (Type::HardLink, b'1', FileKind::Unknown, 0),
    (Type::Symlink, b'2', FileKind::Symlink, bits::S_IFLNK),
    (Type::CharacterDevice, b'3', FileKind::CharacterDevice, bits::S_IFCHR),
    (Type::BlockDevice, b'4', FileKind::BlockDevice, bits::S_IFBLK),
    (Type::Directory, b'5', FileKind::Directory, bits::S_IFDIR),
    (Type::Fifo, b'6', FileKind::Fifo, bits::S_IFIFO),
    (Type::ListedDirectory, b'D', FileKind::Directory, bits::S_IFDIR),
    (Type::Label, b'V', FileKind::Unknown, 0),
    (Type::Continuation, b'M', FileKind::Unknown, 0),
];

impl Type {
    pub fn from_flag(flag: u8) -> Type {
        match flag {
            // The old spelling, a contiguous file, and a sparse one.
            0 | b'7' | b'S' => Type::Regular,
            _ => TYPES.iter().find(|row| row.1 == flag).map_or(Type::Unknown(flag), |row| row.0),
        }
    }

    /// `None` for a socket.
    pub fn of(kind: FileKind) -> Option<Type> {
        TYPES.iter().find(|row| row.2 == kind && kind != FileKind::Unknown).map(|row| row.0)
    }

    /// An unknown type counts as a regular file, as POSIX says.
    fn row(self) -> (Type, u8, FileKind, u32) {
        *TYPES.iter().find(|row| row.0 == self).unwrap_or(&TYPES[0])
    }

    pub fn flag(self) -> u8 {
        self.row().1
    }

    pub fn file_kind(self) -> FileKind {
        self.row().2
    }

    /// The bits for it in `st_mode`.
    pub fn mode_bits(self) -> u32 {
        self.row().3
    }

    pub fn is_device(self) -> bool {
        matches!(self, Type::CharacterDevice | Type::BlockDevice)
    }
}

#[derive(Clone, Default)]
pub struct Account {
    pub id: u64,
    /// May be empty.
    pub name: Vec<u8>,
}

/// A keyword of a pax header, and its value.
pub type Record = (Vec<u8>, Vec<u8>);

#[derive(Clone, Default)]
pub struct Member {
    pub kind: Type,
    pub name: Vec<u8>,
    pub link: Vec<u8>,
    pub mode: u32,
    pub user: Account,
    pub group: Account,
    /// Of the file, holes included.
    pub size: u64,
    pub modified: Timestamp,
    pub accessed: Option<Timestamp>,
    pub changed: Option<Timestamp>,
    /// Major and minor.
    pub device: (u64, u64),
    /// For a sparse file, the parts that the archive holds.
    pub extents: Option<Vec<Range<u64>>>,
    /// The records that no field above stands for, such as extended attributes.
    pub records: Vec<Record>,
    /// Where its header is in the archive.
    pub position: u64,
}

impl Member {
    pub fn is_dir(&self) -> bool {
        self.kind.file_kind() == FileKind::Directory
    }

    /// The parts of the file that the archive holds, in order.
    pub fn stored_parts(&self) -> Vec<Range<u64>> {
        self.extents.clone().unwrap_or_else(|| std::iter::once(0..self.size).collect())
    }

    pub fn record(&self, key: &[u8]) -> Option<&[u8]> {
        self.records.iter().rfind(|(known, _)| known == key).map(|(_, value)| &value[..])
    }
}
