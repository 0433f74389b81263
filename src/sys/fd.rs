//! File descriptors. Reads and writes here survive signals, short counts and non-blocking descriptors.

use std::ops::Deref;
use std::os::fd::{AsFd, BorrowedFd, IntoRawFd, OwnedFd};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::{Gid, MemfdFlags, Mode, OFlags, Timestamps, Uid};
use rustix::pipe::{PipeFlags, SpliceFlags};

use super::call::files;
use super::fs::Metadata;
use super::{Errno, Result, SeekFrom, Timestamp, call, check, clock, retry};

/// A write of this many bytes to a pipe is never split, and every pipe holds as much.
pub const PIPE_BUF: usize = libc::PIPE_BUF;

/// A descriptor that someone else closes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fd(pub i32);

impl AsFd for Fd {
    fn as_fd(&self) -> BorrowedFd<'_> {
        // -1 is the one number that `BorrowedFd` cannot hold, and the highest one is as surely closed.
        let number = if self.0 == -1 { i32::MAX } else { self.0 };
        // SAFETY: it is only passed to system calls, which answer EBADF if it is not open.
        unsafe { BorrowedFd::borrow_raw(number) }
    }
}

impl Fd {
    pub const STDIN: Fd = Fd(0);
    pub const STDOUT: Fd = Fd(1);
    pub const STDERR: Fd = Fd(2);
    /// The current folder, for calls that take a folder and a path.
    pub const CWD: Fd = Fd(libc::AT_FDCWD);

    /// Repeats `call` until it neither is interrupted nor would block.
    fn persist(self, ready: PollFlags, call: &mut dyn FnMut() -> Result<usize>) -> Result<usize> {
        loop {
            match call() {
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) => _ = retry(|| self.poll(ready, None))?,
                outcome => return outcome,
            }
        }
    }

    /// Waits until the descriptor is `ready`, and returns its state: empty if time ran out. A signal gives EINTR.
    pub fn poll(self, ready: PollFlags, timeout: Option<Duration>) -> Result<PollFlags> {
        before_waiting(timeout);
        let mut watched = [PollFd::new(&self, ready)];
        poll(&mut watched, timeout.map(clock::timespec).as_ref())?;
        Ok(watched[0].revents())
    }

    pub fn read(self, buffer: &mut [u8]) -> Result<usize> {
        self.persist(PollFlags::IN, &mut || rustix::io::read(self, &mut *buffer))
    }

    /// One system call, for a caller that deals with EINTR and EAGAIN itself.
    pub fn read_once(self, buffer: &mut [u8]) -> Result<usize> {
        rustix::io::read(self, buffer)
    }

    /// One system call, for a caller that deals with EINTR, EAGAIN and short counts itself.
    pub fn write_once(self, bytes: &[u8]) -> Result<usize> {
        rustix::io::write(self, bytes)
    }

    /// Copies up to `most` bytes from this pipe to another, without consuming them.
    pub fn tee(self, to: Fd, most: usize) -> Result<usize> {
        rustix::pipe::tee(self, to, most, SpliceFlags::empty())
    }

    /// Whether this empty pipe takes `count` bytes with no one reading.
    pub fn pipe_holds(self, count: usize) -> bool {
        count <= PIPE_BUF || rustix::pipe::fcntl_getpipe_size(self).is_ok_and(|size| size >= count)
    }

    pub fn set_pipe_size(self, size: usize) -> Result<()> {
        rustix::pipe::fcntl_setpipe_size(self, size).map(drop)
    }

    pub fn flags(self) -> Result<OFlags> {
        rustix::fs::fcntl_getfl(self)
    }

    pub fn set_flags(self, flags: OFlags) -> Result<()> {
        rustix::fs::fcntl_setfl(self, flags)
    }

    /// Makes this folder the current one.
    pub fn enter(self) -> Result<()> {
        call::leave();
        rustix::process::fchdir(self)
    }

    /// Appends up to `most` bytes to `buffer`, and returns how many.
    pub fn read_onto(self, buffer: &mut Vec<u8>, most: usize) -> Result<usize> {
        self.append_read(buffer, most, None)
    }

    /// Like [`Fd::read_onto`], but from `offset`, and without moving the descriptor's own offset.
    pub fn read_onto_at(self, buffer: &mut Vec<u8>, most: usize, offset: u64) -> Result<usize> {
        self.append_read(buffer, most, Some(offset))
    }

    fn append_read(self, buffer: &mut Vec<u8>, most: usize, offset: Option<u64>) -> Result<usize> {
        buffer.reserve(most);
        let spare = &mut buffer.spare_capacity_mut()[..most];
        let count = self.persist(PollFlags::IN, &mut || {
            let (filled, _) = match offset {
                Some(offset) => rustix::io::pread(self, &mut *spare, offset)?,
                None => rustix::io::read(self, &mut *spare)?,
            };
            Ok(filled.len())
        })?;
        // SAFETY: the kernel has just written `count` bytes of the spare capacity.
        unsafe { buffer.set_len(buffer.len() + count) };
        Ok(count)
    }

    pub fn read_to_end(self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        loop {
            let most = bytes.len().clamp(4 << 10, 1 << 20);
            if self.read_onto(&mut bytes, most)? == 0 {
                return Ok(bytes);
            }
        }
    }

    pub fn write_all(self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            match self.persist(PollFlags::OUT, &mut || rustix::io::write(self, bytes))? {
                0 => return Err(Errno::NOSPC),
                count => bytes = &bytes[count..],
            }
        }
        Ok(())
    }

    pub fn seek(self, to: SeekFrom) -> Result<u64> {
        rustix::fs::seek(self, to)
    }

    pub fn metadata(self) -> Result<Metadata> {
        rustix::fs::fstat(self).map(|stat| Metadata::new(&stat))
    }

    pub fn is_terminal(self) -> bool {
        rustix::termios::isatty(self)
    }

    /// The width of a terminal.
    pub fn columns(self) -> Option<usize> {
        super::terminal::size(self).map(|size| usize::from(size.columns))
    }

    pub fn set_length(self, length: u64) -> Result<()> {
        rustix::fs::ftruncate(self, length)
    }

    pub fn set_mode(self, mode: u32) -> Result<()> {
        rustix::fs::fchmod(self, Mode::from_bits_retain(mode))
    }

    pub fn set_owner(self, uid: Option<u32>, gid: Option<u32>) -> Result<()> {
        rustix::fs::fchown(self, uid.map(Uid::from_raw_unchecked), gid.map(Gid::from_raw_unchecked))
    }

    pub fn set_times(self, accessed: Timestamp, modified: Timestamp) -> Result<()> {
        let times = Timestamps { last_access: accessed.timespec(), last_modification: modified.timespec() };
        // SAFETY: the pointer is to two times, and no path means the descriptor itself.
        let original =
            |times: *const libc::c_void| unsafe { libc::syscall(libc::SYS_utimensat, self.0, 0_usize, times, 0) };
        clock::or_original(rustix::fs::futimens(self, &times), [accessed, modified], original)
    }

    /// A copy numbered `lowest` or above, which child programs do not inherit.
    pub fn duplicate(self, lowest: i32) -> Result<File> {
        // The user may have given the number, which is only what the script means once the call has left.
        call::leave();
        rustix::io::fcntl_dupfd_cloexec(self, lowest).map(File::new)
    }

    /// Makes `target` a copy that child programs inherit, closing what it was.
    pub fn duplicate_onto(self, target: Fd) -> Result<()> {
        call::leave();
        if self == target {
            return rustix::io::fcntl_setfd(self, rustix::io::FdFlags::empty());
        }
        // SAFETY: `dup2` touches no memory.
        retry(|| check(unsafe { libc::dup2(self.0, target.0) })).map(drop)
    }

    /// Like [`Fd::close`], for a child that shares its parent's memory.
    pub(super) fn close_unnoted(self) {
        // SAFETY: `close` touches no memory.
        unsafe { libc::close(self.0) };
    }

    /// Closes a descriptor that no [`File`] owns.
    pub fn close(self) -> Result<()> {
        files::note_closed(self);
        // SAFETY: `close` touches no memory.
        match check(unsafe { libc::close(self.0) }) {
            Ok(_) | Err(Errno::INTR) => Ok(()),
            Err(errno) => Err(errno),
        }
    }
}

/// A descriptor that is closed when it is dropped. `*file` is its [`Fd`].
#[derive(Debug)]
pub struct File(Fd);

impl File {
    fn new(fd: OwnedFd) -> File {
        let fd = Fd(fd.into_raw_fd());
        files::note_opened(fd);
        File(fd)
    }

    /// Takes over a new descriptor. It moves above the standard streams if one of those was closed, or else
    /// output meant for that stream would land in this file.
    pub fn adopt(fd: OwnedFd) -> Result<File> {
        const FIRST_FREE: i32 = 3;
        let file = File::new(fd);
        if file.0.0 < FIRST_FREE { rustix::io::fcntl_dupfd_cloexec(*file, FIRST_FREE).map(File::new) } else { Ok(file) }
    }

    /// An empty file that has no name.
    pub fn in_memory() -> Result<File> {
        File::adopt(rustix::fs::memfd_create(c"rbox", MemfdFlags::CLOEXEC)?)
    }

    /// A descriptor to read `bytes` from: a pipe if they fit in one, or else a file in memory.
    pub fn holding(bytes: &[u8]) -> Result<File> {
        let (reader, writer) = pipe()?;
        if writer.pipe_holds(bytes.len()) {
            return writer.write_all(bytes).map(|()| reader);
        }
        let file = File::in_memory()?;
        file.write_all(bytes)?;
        file.seek(SeekFrom::Start(0)).map(|_| file)
    }

    /// Gives up ownership, leaving the descriptor open.
    pub fn release(self) -> Fd {
        std::mem::ManuallyDrop::new(self).0
    }

    pub fn close(self) -> Result<()> {
        self.release().close()
    }
}

impl Deref for File {
    type Target = Fd;

    fn deref(&self) -> &Fd {
        &self.0
    }
}

impl Drop for File {
    fn drop(&mut self) {
        let _ = self.0.close();
    }
}

/// A tick would cut a call's `poll` short.
fn before_waiting(timeout: Option<Duration>) {
    if timeout != Some(Duration::ZERO) {
        call::leave();
    }
}

/// Like [`Fd::poll`], until any of `watched` is ready. Each entry's flags are replaced by its state.
pub fn poll_all(watched: &mut [(Fd, PollFlags)], timeout: Option<Duration>) -> Result<()> {
    before_waiting(timeout);
    let mut entries: Vec<PollFd> = watched.iter().map(|(fd, ready)| PollFd::new(fd, *ready)).collect();
    let outcome = poll(&mut entries, timeout.map(clock::timespec).as_ref());
    let states: Vec<PollFlags> = entries.iter().map(PollFd::revents).collect();
    for (entry, state) in watched.iter_mut().zip(states) {
        entry.1 = state;
    }
    outcome.map(drop)
}

/// How many descriptors this process may have open.
pub fn descriptor_limit() -> usize {
    let limit = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    limit.and_then(|limit| limit.try_into().ok()).unwrap_or(usize::MAX)
}

/// The reading and the writing end of a new pipe, which child programs do not inherit.
pub fn pipe() -> Result<(File, File)> {
    let (reader, writer) = rustix::pipe::pipe_with(PipeFlags::CLOEXEC)?;
    Ok((File::adopt(reader)?, File::adopt(writer)?))
}
