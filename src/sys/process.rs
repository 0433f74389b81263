//! Starting processes and waiting for them.

use std::ffi::{c_char, c_int, c_void};
use std::time::Duration;

use super::Status;
use super::signal::Signal;
use super::{Errno, Result, check, fs, last_errno, retry};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pid(pub i32);

impl Pid {
    /// For [`wait`]: any child.
    pub const ANY: Pid = Pid(-1);

    /// Zero if the parent is outside this process namespace.
    pub fn parent() -> Pid {
        Pid(rustix::process::Pid::as_raw(rustix::process::getppid()))
    }

    /// Moves this process, which is the caller or its child, into the group that `leader` leads.
    pub fn join_group(self, leader: Pid) -> Result<()> {
        rustix::process::setpgid(rustix::process::Pid::from_raw(self.0), rustix::process::Pid::from_raw(leader.0))
    }

    pub fn own() -> Pid {
        Pid(rustix::process::getpid().as_raw_nonzero().get())
    }

    /// 0 if the group's leader is outside this PID namespace, which rustix's `getpgrp` does not allow for.
    pub fn own_group() -> Pid {
        // SAFETY: `getpgrp` has no requirements.
        Pid(unsafe { libc::getpgrp() })
    }
}

/// What became of a child.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Exited(Status),
    Killed { signal: Signal, dumped_core: bool },
    Stopped(Signal),
    Continued,
}

impl Outcome {
    fn new(raw: c_int) -> Outcome {
        if libc::WIFEXITED(raw) {
            Outcome::Exited(Status(libc::WEXITSTATUS(raw) as u8))
        } else if libc::WIFSIGNALED(raw) {
            Outcome::Killed { signal: Signal(libc::WTERMSIG(raw)), dumped_core: libc::WCOREDUMP(raw) }
        } else if libc::WIFSTOPPED(raw) {
            Outcome::Stopped(Signal(libc::WSTOPSIG(raw)))
        } else {
            Outcome::Continued
        }
    }

    /// As a shell gives it: 128 plus the signal's number for a signal.
    pub fn status(self) -> Status {
        match self {
            Outcome::Exited(status) => status,
            Outcome::Killed { signal, .. } | Outcome::Stopped(signal) => Status(128 + signal.0 as u8),
            Outcome::Continued => Status::SUCCESS,
        }
    }
}

pub use rustix::process::WaitOptions;

/// Waits for a child to end.
pub fn wait(pid: Pid) -> Result<(Pid, Outcome)> {
    retry(|| wait_with(pid, WaitOptions::empty()))?.ok_or(Errno::CHILD)
}

/// `None` if `NOHANG` finds no news. A signal gives EINTR.
pub fn wait_with(pid: Pid, options: WaitOptions) -> Result<Option<(Pid, Outcome)>> {
    let mut raw = 0;
    // SAFETY: `raw` is a valid place for the status.
    let child = check(unsafe { libc::waitpid(pid.0, &mut raw, options.bits() as c_int) })?;
    Ok((child != 0).then(|| (Pid(child), Outcome::new(raw))))
}

/// The child's id in the parent, and `None` in the child, which must end with [`exit`].
pub fn fork() -> Result<Option<Pid>> {
    let _allocator = super::memory::freeze();
    // SAFETY: no other thread is inside the allocator, and rbox's threads share no other lock with the child.
    let child = check(unsafe { libc::fork() })?;
    Ok((child != 0).then_some(Pid(child)))
}

/// Ends the process at once. Nothing is flushed.
pub fn lead_own_group() -> Result<()> {
    rustix::process::setpgid(None, None)
}

/// Makes this process the parent of its descendants' orphans.
pub fn adopt_orphans() -> Result<()> {
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))
}

pub fn exit(status: Status) -> ! {
    // SAFETY: `_exit` has no requirements.
    unsafe { libc::_exit(status.0.into()) }
}

/// A list of strings as `execve` takes it. A string ends at its first NUL.
pub struct CStrings {
    _bytes: Vec<u8>,
    pointers: Vec<*const c_char>,
}

impl CStrings {
    pub fn new(strings: &[&[u8]]) -> CStrings {
        let mut bytes = strings.join(&0);
        bytes.push(0);
        let mut pointers = Vec::with_capacity(strings.len() + 1);
        let mut offset = 0;
        for string in strings {
            pointers.push(bytes[offset..].as_ptr().cast());
            offset += string.len() + 1;
        }
        pointers.push(std::ptr::null());
        CStrings { _bytes: bytes, pointers }
    }
}

/// A program to run.
pub struct Program<'a> {
    pub path: &'a [u8],
    pub arguments: &'a CStrings,
    pub environment: &'a CStrings,
}

impl Program<'_> {
    /// Replaces this process. It returns only the reason why it could not.
    pub fn exec(&self) -> Errno {
        let failed = fs::with_path(self.path, |path| Ok(self.execve(path.as_ptr())));
        failed.unwrap_or_else(|errno| errno)
    }

    fn execve(&self, path: *const c_char) -> Errno {
        // SAFETY: the path is a C string, and `CStrings` holds null-terminated lists of C strings.
        unsafe { libc::execve(path, self.arguments.pointers.as_ptr(), self.environment.pointers.as_ptr()) };
        last_errno()
    }

    /// Starts it in a child without copying this process's memory. `prepare` runs in the child first, on the memory
    /// of the parent, which waits: it may make system calls, and must not allocate.
    pub fn spawn(&self, prepare: &dyn Fn() -> Result<()>) -> Result<Pid> {
        const STACK_SIZE: usize = 64 << 10;
        extern "C" fn run_child(task: *mut c_void) -> c_int {
            // SAFETY: `task` points at the closure below, which lives until the child has exec'd or ended.
            unsafe { (*task.cast::<&mut dyn FnMut()>())() };
            exit(Status::NOT_FOUND)
        }
        fs::with_path(self.path, |path| {
            let mut failure = None;
            let mut task: &mut dyn FnMut() =
                &mut || failure = Some(prepare().err().unwrap_or_else(|| self.execve(path.as_ptr())));
            let mut stack = Box::<[u128]>::new_uninit_slice(STACK_SIZE / size_of::<u128>());
            let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
            // SAFETY: the child has a stack of its own, and this thread sleeps until the child stops using its memory.
            let child =
                unsafe { libc::clone(run_child, stack.as_mut_ptr_range().end.cast(), flags, (&raw mut task).cast()) };
            let child = Pid(check(child)?);
            let Some(errno) = failure else { return Ok(child) };
            let _ = wait(child);
            Err(errno)
        })
    }
}

/// The user and system time of this process, and of the children that it has waited for.
pub fn times() -> [[Duration; 2]; 2] {
    [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(|whose| {
        // SAFETY: all zeroes is a valid `rusage`.
        let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
        // SAFETY: `usage` is a valid place for the answer.
        unsafe { libc::getrusage(whose, &mut usage) };
        [usage.ru_utime, usage.ru_stime].map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
    })
}
