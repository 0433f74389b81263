//! Starting processes and waiting for them.

mod emulation;

use std::ffi::{c_char, c_int, c_void};
use std::time::Duration;

use super::layout::Layout;
use super::signal::{self, Signal, SignalSet};
use super::{Errno, Fd, Result, Status, call, check, fs, last_errno, retry, terminal, thread, ticker};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pid(pub i32);

impl Pid {
    /// For [`wait`]: any child.
    pub const ANY: Pid = Pid(-1);

    /// Zero if the parent is outside this process namespace.
    pub fn parent() -> Pid {
        call::leave();
        Pid(rustix::process::Pid::as_raw(rustix::process::getppid()))
    }

    /// Moves this process, which is the caller or its child, into the group that `leader` leads.
    pub fn join_group(self, leader: Pid) -> Result<()> {
        call::leave();
        rustix::process::setpgid(rustix::process::Pid::from_raw(self.0), rustix::process::Pid::from_raw(leader.0))
    }

    pub fn own() -> Pid {
        call::leave();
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
    call::leave();
    let mut raw = 0;
    // SAFETY: `raw` is a valid place for the status.
    let child = check(unsafe { libc::waitpid(pid.0, &mut raw, options.bits() as c_int) })?;
    Ok((child != 0).then(|| (Pid(child), Outcome::new(raw))))
}

/// The child's id in the parent, and `None` in the child, which must end with [`exit`].
pub fn fork() -> Result<Option<Pid>> {
    call::leave();
    assert!(thread::is_alone(), "fork beside other threads");
    // SAFETY: no other thread can hold a lock, or be halfway through a change.
    let child = check(unsafe { libc::fork() })?;
    if child == 0 {
        ticker::forget_timer();
    }
    Ok((child != 0).then_some(Pid(child)))
}

pub fn lead_own_group() -> Result<()> {
    call::leave();
    rustix::process::setpgid(None, None)
}

/// Makes this process the parent of its descendants' orphans.
pub fn adopt_orphans() -> Result<()> {
    call::leave();
    rustix::process::set_child_subreaper(Some(rustix::process::getpid()))
}

/// Ends the process at once. Nothing is flushed.
pub fn exit(status: Status) -> ! {
    call::leave();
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
        call::leave();
        let failed = fs::with_c_string(self.path, |path| Ok(self.execve(path.as_ptr())));
        failed.unwrap_or_else(|errno| errno)
    }

    fn execve(&self, path: *const c_char) -> Errno {
        // SAFETY: the path is a C string, and `CStrings` holds null-terminated lists of C strings.
        unsafe { libc::execve(path, self.arguments.pointers.as_ptr(), self.environment.pointers.as_ptr()) };
        last_errno()
    }

    /// Starts it in a child without copying this process's memory. Until the program runs, the child shares that
    /// memory, so all that it does is what `setup` describes.
    pub fn start(&self, setup: &Setup) -> Result<Pid> {
        let mut failure = None;
        // SAFETY: `Setup::apply` only makes system calls.
        unsafe { self.run_in_child(libc::CLONE_VM, setup, &|| Ok(()), &raw mut failure) }
    }

    /// Starts it in a copy of this process, which runs `prepare` first. That costs more than [`Program::start`].
    pub fn spawn(&self, prepare: &dyn Fn() -> Result<()>) -> Result<Pid> {
        const SIZE: usize = size_of::<Option<Errno>>();
        assert!(thread::is_alone(), "fork beside other threads");
        call::leave();
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
        // SAFETY: the new mapping is used only here, to hold the failure. The child shares no other memory.
        unsafe {
            let shared = libc::mmap(std::ptr::null_mut(), SIZE, access, kind, -1, 0);
            if shared == libc::MAP_FAILED {
                return Err(last_errno());
            }
            let child = self.run_in_child(0, &Setup::default(), prepare, shared.cast());
            libc::munmap(shared, SIZE);
            child
        }
    }

    /// Waits until the child has started the program, or has left the reason why it could not in `failure`.
    ///
    /// # Safety
    /// Both processes must be able to write to `failure`. If `sharing` is `CLONE_VM`, `prepare` must change no memory.
    unsafe fn run_in_child(
        &self,
        sharing: c_int,
        setup: &Setup,
        prepare: &dyn Fn() -> Result<()>,
        failure: *mut Option<Errno>,
    ) -> Result<Pid> {
        const STACK_SIZE: usize = 64 << 10;
        extern "C" fn run_child(task: *mut c_void) -> c_int {
            // SAFETY: `task` points at the closure below, which lives until the child has exec'd or ended.
            unsafe { (*task.cast::<&dyn Fn()>())() };
            exit(Status::NOT_FOUND)
        }
        call::leave();
        fs::with_c_string(self.path, |path| {
            // None of the parent's handlers may run in the child.
            let blocked = signal::block_all();
            let report = emulation::Report::if_needed();
            let task: &dyn Fn() = &|| {
                let prepared = setup.apply().inspect(|()| blocked.unblock()).and_then(|()| prepare());
                let errno = prepared.err().unwrap_or_else(|| self.execve(path.as_ptr()));
                // SAFETY: as the caller promises, and the parent is asleep.
                unsafe { failure.write_volatile(Some(errno)) };
                if let Some(report) = &report {
                    report.send(errno);
                }
            };
            let mut stack = Box::<[u128]>::new_uninit_slice(STACK_SIZE / size_of::<u128>());
            let (top, flags) = (stack.as_mut_ptr_range().end.cast(), sharing | libc::CLONE_VFORK | libc::SIGCHLD);
            // SAFETY: the child has a stack of its own, and this thread sleeps until the child has exec'd or ended.
            let (child, errno) = unsafe {
                failure.write_volatile(None);
                (
                    check(libc::clone(run_child, top, flags, (&raw const task).cast_mut().cast()))?,
                    failure.read_volatile(),
                )
            };
            let Some(errno) = report.map_or(errno, emulation::Report::receive) else { return Ok(Pid(child)) };
            let _ = wait(Pid(child));
            Err(errno)
        })
    }
}

/// What a child does before it starts its program.
#[derive(Default)]
pub struct Setup<'a> {
    pub folder: Option<Fd>,
    pub layout: Option<&'a Layout>,
    /// It leads a new process group.
    pub leads_group: bool,
    /// The terminal that this group takes.
    pub terminal: Option<Fd>,
    /// Those that the parent ignores, and the child must not.
    pub default_signals: SignalSet,
}

impl Setup<'_> {
    /// It only makes system calls.
    pub fn apply(&self) -> Result<()> {
        signal::reset_actions(self.default_signals);
        if self.leads_group {
            let _ = lead_own_group();
        }
        if let Some(fd) = self.terminal {
            let _ = terminal::set_foreground_group(fd, Pid::own());
        }
        if let Some(folder) = self.folder {
            folder.enter()?;
        }
        if let Some(layout) = self.layout {
            layout.apply();
        }
        Ok(())
    }
}

/// The user and system time of this process, and of the children that it has waited for.
pub fn times() -> [[Duration; 2]; 2] {
    call::leave();
    [libc::RUSAGE_SELF, libc::RUSAGE_CHILDREN].map(|whose| {
        // SAFETY: all zeroes is a valid `rusage`.
        let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
        // SAFETY: `usage` is a valid place for the answer.
        unsafe { libc::getrusage(whose, &mut usage) };
        [usage.ru_utime, usage.ru_stime].map(|time| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000))
    })
}
