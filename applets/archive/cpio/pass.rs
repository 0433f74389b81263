//! `cpio -p`: copying files to another folder.

use super::super::unpack::{Reach, Target, failure};
use super::header::Header;
use super::install::Installer;
use super::{Cpio, Opt};
use crate::beneath;
use crate::prelude::*;
use crate::sys::Fd;
use crate::sys::fs::{self, Metadata, bits};
use crate::text::path;

/// Returns how much data was copied.
pub fn run(cpio: &mut Cpio) -> Result<u64> {
    let folder = cpio.args.operands()[0];
    let root = beneath::open_anywhere(Fd::CWD, folder, super::missing_folders(cpio.args));
    // The names are the user's own, so they may lead anywhere.
    let target = Target::new(root.map_err(|errno| failure(folder, "open", errno))?, Reach::Anywhere);
    let (mut installer, mut size) = (Installer::new(cpio, target), 0);
    let outcome = cpio.for_each_file(|cpio, source, file| {
        let name = &source[source.iter().take_while(|&&byte| byte == b'/').count()..];
        size += copy(cpio, &mut installer, source, file, &Header::of(if name.is_empty() { b"." } else { name }, file))?;
        cpio.announce(&path::join(folder, name));
        Ok(())
    });
    installer.target.finish(cpio.cx);
    outcome.map(|()| size)
}

fn copy(cpio: &mut Cpio, installer: &mut Installer, source: &[u8], file: &Metadata, header: &Header) -> Result<u64> {
    let Some(place) = installer.place(cpio, header)? else { return Ok(0) };
    let is_regular = header.kind() == bits::S_IFREG;
    if is_regular
        && cpio.args.has(Opt::Link)
        && !cpio.args.has(Opt::Dereference)
        && place.link(*cpio.folder, source).is_ok()
    {
        return Ok(0);
    }
    let mut input = match header.kind() {
        bits::S_IFREG => cpio.open(source)?,
        bits::S_IFLNK => {
            let target = fs::read_link(*cpio.folder, source).map_err(|errno| failure(source, "readlink", errno))?;
            Input::from_bytes(target, source)
        }
        _ => Input::from_bytes(Vec::new(), source),
    };
    let mut size = 0;
    installer.make(cpio, header, place, &mut |take| {
        while let Some(chunk) = input.next_chunk()? {
            size += chunk.len() as u64;
            take(chunk)?;
        }
        Ok(())
    })?;
    cpio.reset_access_time(&input, file.accessed);
    Ok(if is_regular { size } else { 0 })
}
