//! Starting programs under qemu-user, as a `docker build` for another architecture does. There a child shares no memory
//! with its parent, which does not wait for it either, so the reason why a program did not start needs a pipe.

use crate::sys::{Errno, File, descriptor_limit, pipe};

pub struct Report {
    reader: File,
    writer: File,
}

impl Report {
    pub fn if_needed() -> Option<Report> {
        /// As far as may be from the numbers that the child gives its descriptors.
        const HIGH: usize = 1000;
        // qemu-user refuses this. So does a kernel without seccomp, where the pipe does no harm.
        // SAFETY: the call touches no memory.
        if unsafe { libc::prctl(libc::PR_GET_SECCOMP) } >= 0 {
            return None;
        }
        let (reader, writer) = pipe().ok()?;
        Some(Report { reader, writer: writer.duplicate(HIGH.min(descriptor_limit().saturating_sub(1)) as i32).ok()? })
    }

    pub fn send(&self, errno: Errno) {
        let _ = self.writer.write_once(&[errno.raw_os_error() as u8]);
    }

    /// Waits until the child has sent a reason, or has started its program, which closes the pipe.
    pub fn receive(self) -> Option<Errno> {
        drop(self.writer);
        let mut number = [0];
        (self.reader.read(&mut number) == Ok(1)).then(|| Errno::from_raw_os_error(number[0].into()))
    }
}
