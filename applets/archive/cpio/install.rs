//! Making the file that a header describes, for `cpio -i` and `cpio -p`.

use super::super::unpack::{Attributes, Place, Target, failure};
use super::header::Header;
use super::{Cpio, Opt};
use crate::hash::Map;
use crate::prelude::*;
use crate::sys::fs::bits;
use crate::sys::{self, Fd, SeekFrom, Timestamp, credentials};

/// Hands a regular file's data, or a symbolic link's target, to its argument piece by piece.
pub type Content<'a> = &'a mut dyn FnMut(&mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;

pub struct Installer {
    pub target: Target,
    keeps_owners: bool,
    /// The name that was made of each file that has several.
    made: Map<(u64, u64), Vec<u8>>,
}

impl Installer {
    pub fn new(cpio: &Cpio, target: Target) -> Installer {
        Installer { target, keeps_owners: credentials::is_root() && !cpio.args.has(Opt::NoOwner), made: Map::default() }
    }

    /// Whether some name of this file has been made.
    pub fn has_made(&self, header: &Header) -> bool {
        header.link_key().is_some_and(|key| self.made.contains_key(&key))
    }

    /// Where it goes, unless a file that is no older is there.
    pub fn place<'h>(&mut self, cpio: &mut Cpio, header: &'h Header) -> Result<Option<Place<'h>>> {
        let place = self.target.place(&header.name, super::missing_folders(cpio.args))?;
        let stays = |old: sys::fs::Metadata| {
            old.modified.seconds >= header.modified && !(old.is_dir() && header.kind() == bits::S_IFDIR)
        };
        if !cpio.args.has(Opt::Unconditional) && place.existing().is_some_and(stays) {
            cpio.cx.warn(error!("{} not created: newer or same age version exists", visible(&header.name)));
            return Ok(None);
        }
        Ok(Some(place))
    }

    pub fn install(&mut self, cpio: &mut Cpio, header: &Header, content: Content) -> Result<()> {
        self.place(cpio, header)?.map_or(Ok(()), |place| self.make(cpio, header, place, content))
    }

    pub fn make(&mut self, cpio: &mut Cpio, header: &Header, place: Place, content: Content) -> Result<()> {
        let attributes = Attributes {
            mode: Some(header.mode),
            uid: cpio.uid.or(self.keeps_owners.then_some(header.uid)),
            gid: cpio.gid.or(self.keeps_owners.then_some(header.gid)),
            modified: cpio.args.has(Opt::KeepTimes).then_some(Timestamp { seconds: header.modified, nanos: 0 }),
        };
        match header.kind() {
            bits::S_IFREG if let Some(old) = header.link_key().and_then(|key| self.made.get(&key)) => {
                self.target.link(old, place)
            }
            bits::S_IFREG => {
                let write = if cpio.args.has(Opt::Sparse) { write_sparsely } else { Fd::write_all };
                let cannot_write = |errno| failure(place.name, "write", errno);
                place.write_file(attributes, &mut |file| {
                    content(&mut |bytes| write(file, bytes).map_err(cannot_write))
                })?;
                self.made.extend(header.link_key().map(|key| (key, header.name.clone())));
                Ok(())
            }
            bits::S_IFLNK => {
                let mut target = Output::collector();
                content(&mut |bytes| target.write(bytes))?;
                place.make_symlink(target.collected(), attributes)
            }
            bits::S_IFDIR => self.target.make_folder(place, attributes),
            0 => fail!("{}: unknown file type", visible(place.name)),
            kind => place.make_node(kind, header.special_device, attributes),
        }
    }
}

fn write_sparsely(file: Fd, bytes: &[u8]) -> sys::Result<()> {
    const PAGE: usize = 4096;
    for page in bytes.chunks(PAGE) {
        if page.iter().all(|&byte| byte == 0) {
            file.set_length(file.seek(SeekFrom::Current(page.len() as i64))?)?;
        } else {
            file.write_all(page)?;
        }
    }
    Ok(())
}
