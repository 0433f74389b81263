//! What daemons share: going into the background, and a file that holds their process id.

use crate::applet::Status;
use crate::context::Context;
use crate::error::{OrFail, Result};
use crate::sys::fs::{self, OFlags};
use crate::sys::process::{self, Pid};
use crate::sys::{self, Fd, session};

/// Goes on in a child, in a session of its own and with `/dev/null` for its streams, while the caller's process ends
/// with success. So do first all that the user should see fail. The current folder stays as it is.
pub fn detach(cx: &mut Context) -> Result<()> {
    cx.out.flush()?;
    // The parent waits until the child is out of reach of the terminal, which may hang up when the parent ends.
    let (reader, writer) = sys::pipe()?;
    if process::fork().or_fail(format_args!("cannot fork"))?.is_some() {
        drop(writer);
        let _ = reader.read(&mut [0]);
        process::exit(Status::SUCCESS);
    }
    session::start()?;
    Ok(discard_streams()?)
}

/// Points the three standard streams at `/dev/null`.
pub fn discard_streams() -> sys::Result<()> {
    // Early in a boot there may be no /dev, and any open file keeps the three numbers taken.
    let null =
        fs::open(Fd::CWD, b"/dev/null", OFlags::RDWR, 0).or_else(|_| fs::open(Fd::CWD, b"/", OFlags::RDONLY, 0))?;
    [Fd::STDIN, Fd::STDOUT, Fd::STDERR].into_iter().try_for_each(|stream| null.duplicate_onto(stream))
}

pub fn write_pid(path: &[u8], pid: Pid) -> sys::Result<()> {
    let file = fs::open(Fd::CWD, path, OFlags::WRONLY | OFlags::CREATE | OFlags::TRUNC | OFlags::NOFOLLOW, 0o644)?;
    file.write_all(format!("{}\n", pid.0).as_bytes())
}

/// Holds this process's id until it is dropped.
pub struct PidFile(Vec<u8>);

impl PidFile {
    /// A daemon is of use without one, as on a read-only root, so a failure only gives `None`.
    pub fn create(path: &[u8]) -> Option<PidFile> {
        write_pid(path, Pid::own()).ok().map(|()| PidFile(path.to_vec()))
    }
}

impl Drop for PidFile {
    fn drop(&mut self) {
        let _ = fs::unlink(Fd::CWD, &self.0);
    }
}
