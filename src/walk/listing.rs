//! The entries of one folder, read whole so that its descriptor may be closed and its files changed meanwhile.

use crate::sys::fs::{self, FileKind, Metadata};
use crate::sys::{Errno, Fd, Result, volume};

/// Past this many entries, GNU's tools visit a folder on a disk by inode, which spares the disk seeks.
const LARGE_FOLDER: usize = 10_000;

/// The order in which the entries of a folder are visited.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Order {
    /// The file system's, but by inode in a very large folder, as in `find`, `du`, `rm` and `grep -r`.
    #[default]
    Usual,
    /// Always the file system's, as in `tar`.
    Listed,
    Inode,
    Name,
}

#[derive(Clone)]
pub struct Item {
    start: u32,
    length: u16,
    pub kind: FileKind,
    inode: u64,
}

impl Item {
    fn name<'n>(&self, names: &'n [u8]) -> &'n [u8] {
        &names[self.start as usize..][..self.length.into()]
    }
}

#[derive(Default)]
pub struct Listing {
    names: Vec<u8>,
    pub items: Vec<Item>,
    /// For each item, if it was looked at in advance.
    pub metadata: Vec<Option<Metadata>>,
}

impl Listing {
    pub fn read(folder: Fd, order: Order) -> Result<Listing> {
        let (mut names, mut items) = (Vec::with_capacity(512), Vec::with_capacity(32));
        fs::read_dir(folder, &mut |entry| {
            let (start, length) = (names.len() as u32, entry.name.len() as u16);
            names.extend_from_slice(entry.name);
            items.push(Item { start, length, kind: entry.kind, inode: entry.inode });
        })?;
        u32::try_from(names.len()).map_err(|_| Errno::OVERFLOW)?;
        if order == Order::Name {
            crate::sort::by(&mut items, |a, b| a.name(&names).cmp(b.name(&names)));
        } else if order == Order::Inode || (order == Order::Usual && items.len() > LARGE_FOLDER && seeks(folder)) {
            crate::sort::by(&mut items, |a, b| a.inode.cmp(&b.inode));
        }
        Ok(Listing { names, items, metadata: Vec::new() })
    }

    pub fn look_at_all(&mut self, folder: Fd) {
        self.metadata = self.items.iter().map(|item| fs::lstat(folder, self.name(item)).ok()).collect();
    }

    pub fn name(&self, item: &Item) -> &[u8] {
        item.name(&self.names)
    }
}

/// Whether the order of inodes may matter to the file system of `folder`.
fn seeks(folder: Fd) -> bool {
    const TMPFS_NFS_CIFS: [u32; 3] = [0x0102_1994, 0x6969, 0xff53_4d42];
    !volume::magic_of(folder).is_ok_and(|magic| TMPFS_NFS_CIFS.contains(&magic))
}
