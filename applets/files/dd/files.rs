//! The two files of `dd`: opening them, and moving to where the copy starts.

use super::operands::{Conversion, Operands, Side};
use crate::limits;
use crate::prelude::*;
use crate::sys::fs::{self, FileKind, OFlags};
use crate::sys::{self, Errno, Fd, File, SeekFrom, storage};

/// Direct transfers need memory that starts on a page.
const ALIGNMENT: usize = 4096;
const SURELY_FITS: usize = 4 << 20;

pub struct End<'a> {
    pub fd: Fd,
    pub name: &'a [u8],
    /// `None` for a standard stream.
    file: Option<File>,
}

impl<'a> End<'a> {
    pub fn input(side: &Side<'a>, standard: Fd) -> Result<End<'a>> {
        End::new(side, standard, b"standard input", &|path| {
            fs::open(Fd::CWD, path, OFlags::RDONLY | side.open_flags(), 0)
        })
    }

    pub fn output(operands: &Operands<'a>, standard: Fd) -> Result<End<'a>> {
        let side = &operands.output;
        let (start, truncates) = (side.start.bytes(side.block_size), !operands.has(Conversion::NoTruncate));
        let mut flags = side.open_flags();
        flags.set(OFlags::CREATE, !operands.has(Conversion::MustExist));
        flags.set(OFlags::EXCL, operands.has(Conversion::MustCreate));
        flags.set(OFlags::TRUNC, truncates && start == 0);
        let end = End::new(side, standard, b"standard output", &|path| {
            fs::open(Fd::CWD, path, flags | OFlags::WRONLY, 0o666)
        })?;
        if truncates && end.file.is_some() && i64::try_from(start).is_err() {
            let (count, size) = (side.start.count, side.block_size);
            fail!("offset too large: cannot truncate to a length of seek={count} ({size}-byte) blocks");
        }
        if truncates && start > 0 && end.file.is_some() && end.size().is_some() {
            end.fd
                .set_length(start)
                .or_fail(format_args!("failed to truncate to {start} bytes in output file {}", quoted(end.name)))?;
        }
        if start > 0 {
            let moved = i64::try_from(start)
                .map_err(|_| Errno::OVERFLOW)
                .and_then(|start| end.fd.seek(SeekFrom::Current(start)));
            moved.or_fail(format_args!("{}: cannot seek", name(end.name)))?;
        }
        Ok(end)
    }

    fn new(
        side: &Side<'a>,
        standard: Fd,
        label: &'a [u8],
        open: &dyn Fn(&[u8]) -> sys::Result<File>,
    ) -> Result<End<'a>> {
        if let Some(path) = side.path {
            let file = open(path).or_fail_on("failed to open", path)?;
            return Ok(End { fd: *file, name: path, file: Some(file) });
        }
        let flags = side.open_flags() - OFlags::NOCTTY - OFlags::NOFOLLOW;
        let outcome = match standard.metadata() {
            _ if flags.is_empty() => Ok(()),
            Ok(file) if flags.contains(OFlags::DIRECTORY) && !file.is_dir() => Err(Errno::NOTDIR),
            _ => standard.flags().and_then(|old| standard.set_flags(old | flags)),
        };
        outcome.or_fail_on("setting flags for", label).map(|()| End { fd: standard, name: label, file: None })
    }

    /// The size of a regular file.
    pub fn size(&self) -> Option<u64> {
        self.fd.metadata().ok().filter(|file| file.kind() == FileKind::Regular).map(|file| file.size)
    }

    /// A short block cannot be written directly.
    pub fn stop_being_direct(&self) {
        let _ = self.fd.flags().and_then(|flags| self.fd.set_flags(flags - OFlags::DIRECT));
    }

    /// A pipe has no cache, which is an error if dropping it `is_the_whole_job`.
    pub fn drop_cache(&self, is_the_whole_job: bool) -> Result<()> {
        match storage::drop_cache(self.fd) {
            Err(Errno::SPIPE) if !is_the_whole_job => Ok(()),
            outcome => outcome.or_fail(format_args!("failed to discard cache for: {}", name(self.name))),
        }
    }

    pub fn close(&mut self) -> Result<()> {
        self.file.take().map_or(Ok(()), File::close).or_fail_on("closing output file", self.name)
    }
}

/// Memory for one block, which is got only when it is first used.
pub struct Block {
    bytes: Vec<u8>,
    size: usize,
    /// `input` or `output`.
    side: &'static str,
}

impl Block {
    pub fn new(size: usize, side: &'static str) -> Block {
        Block { bytes: Vec::new(), size, side }
    }

    pub fn check_size(&self) -> Result<()> {
        let length = self.size.saturating_add(ALIGNMENT);
        if length > SURELY_FITS && length as u64 > limits::memory_limit() {
            let mut rounded = Vec::new();
            super::report::push_scaled(&mut rounded, self.size as f64, 1024.0, 10.0);
            fail!("memory exhausted by {} buffer of size {} bytes ({})", self.side, self.size, visible(&rounded));
        }
        Ok(())
    }

    pub fn get(&mut self) -> Result<&mut [u8]> {
        if self.bytes.is_empty() {
            self.check_size()?;
            self.bytes = vec![0; self.size + ALIGNMENT];
        }
        let start = self.bytes.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        Ok(&mut self.bytes[start..start + self.size])
    }
}
