//! The newest lines of the log, in a file of fixed size that `syslogd -C` writes and `logread` reads.
//!
//! The file lies beside the log's socket, which is in memory. It starts with the count of all bytes ever logged, and
//! the byte with count N is N modulo the capacity after that. The count is written after the bytes, and readers keep
//! out of the part that the next line may be overwriting, so neither side waits for the other.

use crate::resolve::{self, MustExist};
use crate::sys::fs::{self, Follow, OFlags};
use crate::sys::{self, Errno, Fd, File, SeekFrom};
use crate::syslog;

/// After the name of the socket.
pub const SUFFIX: &[u8] = b".ring";
const HEADER: u64 = size_of::<u64>() as u64;
/// No line is longer.
pub const LONGEST_LINE: usize = 4096;
const MARGIN: u64 = LONGEST_LINE as u64;

/// Where the socket really is: on a read-only root, `/dev/log` may be a link.
pub fn socket_path() -> Vec<u8> {
    resolve::canonical(syslog::SOCKET, MustExist::None, Follow::Target).unwrap_or_else(|_| syslog::SOCKET.to_vec())
}

pub fn path() -> Vec<u8> {
    [&socket_path()[..], SUFFIX].concat()
}

pub struct Ring {
    file: File,
    capacity: u64,
}

impl Ring {
    /// A new and empty one that shows `size` bytes.
    pub fn create(size: u64) -> sys::Result<Ring> {
        let _ = fs::unlink(Fd::CWD, &path());
        let file = fs::open(Fd::CWD, &path(), OFlags::RDWR | OFlags::CREATE | OFlags::EXCL, 0o644)?;
        file.set_length(HEADER + size + MARGIN)?;
        Ok(Ring { file, capacity: size + MARGIN })
    }

    pub fn open() -> sys::Result<Ring> {
        let file = fs::open(Fd::CWD, &path(), OFlags::RDONLY, 0)?;
        let capacity = file.metadata()?.size.saturating_sub(HEADER);
        if capacity <= MARGIN { Err(Errno::NODATA) } else { Ok(Ring { file, capacity }) }
    }

    /// Whether its daemon has ended or been replaced.
    pub fn is_abandoned(&self) -> bool {
        !self.file.metadata().is_ok_and(|file| file.links > 0)
    }

    /// How many bytes were ever logged.
    pub fn end(&self) -> sys::Result<u64> {
        let mut header = Vec::new();
        self.file.read_onto_at(&mut header, HEADER as usize, 0)?;
        Ok(u64::from_ne_bytes(header.try_into().map_err(|_| Errno::NODATA)?))
    }

    pub fn append(&self, line: &[u8]) -> sys::Result<()> {
        let end = self.end()?;
        let place = end % self.capacity;
        let (first, wrapped) = line.split_at((self.capacity - place).min(line.len() as u64) as usize);
        let new_end = end.wrapping_add(line.len() as u64).to_ne_bytes();
        for (offset, bytes) in [(HEADER + place, first), (HEADER, wrapped), (0, &new_end)] {
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.write_all(bytes)?;
        }
        Ok(())
    }

    /// The whole lines from the count `next` on that are still there. It moves `next` past them.
    pub fn read(&self, next: &mut u64) -> sys::Result<Vec<u8>> {
        const PIECE: u64 = 1 << 16;
        let oldest_at = |end: u64| end.saturating_sub(self.capacity - MARGIN);
        let end = self.end()?;
        let start = (*next).max(oldest_at(end));
        let mut text = Vec::new();
        let mut at = start;
        while at < end {
            let place = at % self.capacity;
            let most = (end - at).min(self.capacity - place).min(PIECE) as usize;
            match self.file.read_onto_at(&mut text, most, HEADER + place)? {
                0 => return Err(Errno::NODATA),
                count => at += count as u64,
            }
        }
        let intact_from = oldest_at(self.end()?);
        if intact_from > *next {
            let overwritten = intact_from.saturating_sub(start).min(text.len() as u64) as usize;
            let first_end = memchr::memchr(b'\n', &text[overwritten..]);
            text.drain(..first_end.map_or(text.len(), |at| overwritten + at + 1));
        }
        *next = end;
        Ok(text)
    }
}
