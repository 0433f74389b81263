//! Reading a file into a buffer, and writing it back so that every untouched byte, and the file's owner, mode and
//! links, stay as they were.

use std::ops::Range;

use super::buffer::{self, Buffer};
use crate::io::Replacement;
use crate::prelude::*;
use crate::sys::fs::{self, Access, FileKind, OFlags};
use crate::sys::signal::{self, Signal};
use crate::sys::{self, Errno, Fd, SeekFrom};
use crate::text::{BOM, path};

const OWNER_WRITES: u32 = 0o200;

/// What a file has beside the text of its lines.
#[derive(Clone, Copy, Default)]
pub struct Format {
    pub has_bom: bool,
    /// Every line ends in CRLF. Otherwise a carriage return is part of the text.
    pub is_dos: bool,
    pub lacks_last_newline: bool,
}

impl Format {
    pub fn decode(bytes: Vec<u8>) -> (Buffer, Format) {
        let mut newlines = memchr::memchr_iter(b'\n', &bytes).peekable();
        let format = Format {
            has_bom: bytes.starts_with(BOM),
            is_dos: newlines.peek().is_some() && newlines.all(|at| bytes[..at].ends_with(b"\r")),
            lacks_last_newline: !bytes.strip_prefix(BOM).unwrap_or(&bytes).is_empty() && !bytes.ends_with(b"\n"),
        };
        (Buffer::new(bytes, if format.has_bom { BOM.len() } else { 0 }, format.ending().len()), format)
    }

    fn ending(self) -> &'static [u8] {
        if self.is_dos { b"\r\n" } else { b"\n" }
    }

    pub fn encode(self, buffer: &Buffer, lines: Range<usize>) -> Vec<u8> {
        let mut bytes = if self.has_bom && lines.start == 0 { BOM.to_vec() } else { Vec::new() };
        for line in lines.start..lines.end.min(buffer.count()) {
            bytes.extend_from_slice(buffer.line(line));
            if line < buffer.last() || !self.lacks_last_newline {
                bytes.extend_from_slice(self.ending());
            }
        }
        bytes
    }

    /// For the message after reading or writing.
    pub fn describe(self, lines: usize, bytes: usize) -> String {
        let noeol = if self.lacks_last_newline { "[noeol] " } else { "" };
        format!("{noeol}{}{lines}L, {bytes}B", if self.is_dos { "[dos] " } else { "" })
    }
}

pub fn read(path: &[u8]) -> Result<Vec<u8>> {
    let failure = |errno| error!("\"{}\"", visible(path)).because(errno);
    let metadata = fs::stat(Fd::CWD, path).map_err(failure)?;
    match metadata.kind() {
        FileKind::Directory => return Err(failure(Errno::ISDIR)),
        FileKind::Regular | FileKind::Fifo => {}
        _ if path == b"/dev/null" => {}
        _ => fail!("\"{}\" is not a file", visible(path)),
    }
    read_all(*fs::open(Fd::CWD, path, OFlags::RDONLY, 0).map_err(failure)?).map_err(failure)
}

pub fn read_all(file: Fd) -> sys::Result<Vec<u8>> {
    const CHUNK: usize = 1 << 20;
    let most = crate::limits::memory_limit().min(buffer::LARGEST as u64 / 2);
    let size = file.metadata()?.size;
    if size > most {
        return Err(Errno::FBIG);
    }
    let mut bytes = Vec::new();
    bytes.try_reserve(size as usize + CHUNK).map_err(|_| Errno::NOMEM)?;
    while file.read_onto(&mut bytes, CHUNK)? > 0 {
        if bytes.len() as u64 > most {
            return Err(Errno::FBIG);
        }
    }
    Ok(bytes)
}

pub fn is_read_only(path: &[u8]) -> bool {
    fs::access(Fd::CWD, path, Access::WRITE_OK).is_err_and(|errno| errno != Errno::NOENT)
}

/// The old text stays until the new is whole. A file that only its mode protects is written too.
pub fn write(path: &[u8], spare_folder: &[u8], bytes: &[u8]) -> Result<()> {
    let _survives_size_limit = Signal::parse(b"XFSZ").and_then(Signal::ignore);
    let locked_mode = fs::stat(Fd::CWD, path).ok().filter(|_| is_read_only(path)).map(|file| file.permissions());
    let unlocked = locked_mode.filter(|mode| fs::set_mode(Fd::CWD, path, mode | OWNER_WRITES).is_ok());
    let outcome = match Replacement::of_content(path, spare_folder) {
        Ok(draft) => replace(draft, bytes),
        // It is no regular file, or nowhere can hold a draft, as in a container whose root is read-only.
        Err(_) => overwrite(path, bytes),
    };
    let relocked = unlocked.map_or(Ok(()), |mode| fs::set_mode(Fd::CWD, path, mode));
    outcome.and(relocked).or_fail(format_args!("E212: Can't write \"{}\"", visible(path)))
}

fn replace(draft: Replacement, bytes: &[u8]) -> sys::Result<()> {
    draft.descriptor().write_all(bytes)?;
    flush_to_disk(draft.descriptor())?;
    draft.commit(None).map_err(|error| error.details().errno.unwrap_or(Errno::IO))
}

pub fn append(path: &[u8], bytes: &[u8]) -> Result<()> {
    let file = fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::APPEND | OFlags::CREATE, 0o666);
    file.and_then(|file| file.write_all(bytes)).or_fail(format_args!("E212: Can't write \"{}\"", visible(path)))
}

/// Writes a private file that did not exist, beside `path` or else in `spare_folder`, and returns its name.
pub fn write_rescue_copy(path: &[u8], spare_folder: &[u8], bytes: &[u8]) -> Option<Vec<u8>> {
    for stem in [path.to_vec(), path::join(spare_folder, path::base(path))] {
        for attempt in 0..100 {
            let number = if attempt == 0 { String::new() } else { format!(".{attempt}") };
            let name = [&stem[..], b".save", number.as_bytes()].concat();
            match fs::open(Fd::CWD, &name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, 0o600) {
                Ok(file) if file.write_all(bytes).is_ok() => return Some(name),
                Ok(_) => _ = fs::unlink(Fd::CWD, &name),
                Err(Errno::EXIST) => continue,
                Err(_) => {}
            }
            break;
        }
    }
    None
}

/// What the file grows by is written first, so that a full disk is found while the old text is still whole.
fn overwrite(path: &[u8], bytes: &[u8]) -> sys::Result<()> {
    let file = fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE, 0o666)?;
    let old = file.metadata()?;
    if old.kind() != FileKind::Regular {
        return file.write_all(bytes);
    }
    let _uninterrupted = signal::block_all();
    let (head, tail) = bytes.split_at(old.size.min(bytes.len() as u64) as usize);
    if let Err(errno) = file.seek(SeekFrom::Start(head.len() as u64)).and_then(|_| file.write_all(tail)) {
        let _ = file.set_length(old.size);
        return Err(errno);
    }
    file.seek(SeekFrom::Start(0))?;
    file.write_all(head)?;
    if old.size > bytes.len() as u64 {
        file.set_length(bytes.len() as u64)?;
    }
    flush_to_disk(*file)
}

fn flush_to_disk(file: Fd) -> sys::Result<()> {
    match sys::storage::sync(file) {
        // Files such as those under /proc have no disk.
        Err(Errno::INVAL) => Ok(()),
        outcome => outcome,
    }
}
