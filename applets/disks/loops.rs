//! Loop devices, which show a file as a block device.

use crate::prelude::*;
use crate::resolve::{self, MustExist};
use crate::sys::block::{self, LoopRequest, LoopStatus};
use crate::sys::fs::{self, FileId, FileKind, Follow, OFlags};
use crate::sys::{self, Errno, Fd, File};
use crate::text::{number, path};

const LOOP_MAJOR: u32 = 7;

/// A loop device that is in use.
pub struct Attachment {
    pub path: Vec<u8>,
    pub status: LoopStatus,
}

impl Attachment {
    pub fn of(path: &[u8]) -> sys::Result<Attachment> {
        Ok(Attachment { path: path.to_vec(), status: LoopStatus::of(*open(path, OFlags::RDONLY)?)? })
    }

    /// The device itself keeps only the start of the name.
    pub fn file(&self) -> Vec<u8> {
        let whole = fs::read(&[b"/sys/block/", path::base(&self.path), b"/loop/backing_file"].concat());
        let start = || self.status.name.iter().copied().take_while(|&byte| byte != 0).collect();
        whole.map_or_else(|_| start(), |name| name.strip_suffix(b"\n").unwrap_or(&name).to_vec())
    }
}

fn open(path: &[u8], how: OFlags) -> sys::Result<File> {
    let found = fs::stat(Fd::CWD, path)?;
    if found.kind() != FileKind::BlockDevice || fs::major(found.special_device) != LOOP_MAJOR {
        return Err(Errno::NOTTY);
    }
    fs::open(Fd::CWD, path, how, 0)
}

pub fn ask(path: &[u8], request: LoopRequest) -> sys::Result<()> {
    block::ask_loop(*open(path, OFlags::RDONLY)?, request).map(drop)
}

fn numbered(number: u64) -> Vec<u8> {
    format!("/dev/loop{number}").into_bytes()
}

pub fn in_use() -> Vec<Attachment> {
    let names = fs::list(Fd::CWD, b"/dev").unwrap_or_default();
    let mut numbers: Vec<u64> = names.iter().filter_map(|name| number::digits(name.strip_prefix(b"loop")?)).collect();
    crate::sort::by(&mut numbers, u64::cmp);
    numbers.into_iter().filter_map(|number| Attachment::of(&numbered(number)).ok()).collect()
}

pub fn backed_by(file: &[u8]) -> Vec<Attachment> {
    let Ok(file) = fs::stat(Fd::CWD, file) else { return Vec::new() };
    let mut found = in_use();
    found.retain(|known| file.id == FileId { device: known.status.device, inode: known.status.inode });
    found
}

pub fn find_free() -> Result<Vec<u8>> {
    let control = fs::open(Fd::CWD, b"/dev/loop-control", OFlags::RDWR, 0);
    let asked = control.and_then(|control| block::ask_loop(*control, LoopRequest::FindFree));
    asked.map(|number| numbered(number as u64)).or_else(|errno| {
        // A /dev that was made by hand may have only the devices.
        let mut paths = (0..).map(numbered).map(|path| (Attachment::of(&path).err(), path));
        match paths.find(|(failure, _)| failure.is_some()) {
            Some((Some(Errno::NXIO), path)) => Ok(path),
            _ => Err(error!("cannot find an unused loop device").because(errno).hint("try: modprobe loop")),
        }
    })
}

pub struct Setup {
    pub offset: u64,
    pub size_limit: u64,
    pub flags: u32,
}

impl Setup {
    /// Attaches `file` to `device`, or else to a free one. Gives the device's path, and holds it open.
    pub fn attach(&self, file: &[u8], device: Option<&[u8]>) -> Result<(Vec<u8>, File)> {
        // Another process may take the free device first.
        const ATTEMPTS: usize = 16;
        let failure = |errno| error!("{}: failed to set up loop device", name(file)).because(errno);
        let mut how = if self.flags & LoopStatus::READ_ONLY != 0 { OFlags::RDONLY } else { OFlags::RDWR };
        let mut backing = fs::open(Fd::CWD, file, how, 0);
        if matches!(backing, Err(Errno::ROFS | Errno::ACCESS)) {
            how = OFlags::RDONLY;
            backing = fs::open(Fd::CWD, file, how, 0);
        }
        let backing = backing.map_err(failure)?;
        for _ in 0..ATTEMPTS {
            let path = device.map_or_else(find_free, |path| Ok(path.to_vec()))?;
            let opened = open(&path, how).or_fail(format_args!("{}: failed to use device", name(&path)))?;
            match block::ask_loop(*opened, LoopRequest::Attach(*backing)) {
                Err(Errno::BUSY) if device.is_none() => continue,
                outcome => outcome.map_err(failure)?,
            };
            if let Err(errno) = self.status(file).apply(*opened) {
                let _ = block::ask_loop(*opened, LoopRequest::Detach);
                return Err(failure(errno));
            }
            return Ok((path, opened));
        }
        Err(failure(Errno::BUSY))
    }

    fn status(&self, file: &[u8]) -> LoopStatus {
        let mut status = LoopStatus::EMPTY;
        status.offset = self.offset;
        status.size_limit = self.size_limit;
        status.flags = self.flags;
        let name = resolve::canonical(file, MustExist::All, Follow::Target).unwrap_or_default();
        let length = name.len().min(status.name.len() - 1);
        status.name[..length].copy_from_slice(&name[..length]);
        status
    }
}
