//! Stands in for Linux 4.4, or for a container's seccomp profile of that age, when `TEST_REFUSE` is ENOSYS or EPERM.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{env, io};

use libc::{BPF_ABS, BPF_JGT, BPF_JMP, BPF_K, BPF_LD, BPF_RET, BPF_W, sock_filter, sock_fprog};

/// Makes every system call that is newer fail in `command` and all that it starts.
#[allow(unsafe_code)]
pub fn refuse_newer_calls(command: &mut Command) {
    let errno = match env::var("TEST_REFUSE").as_deref() {
        Ok("ENOSYS") => libc::ENOSYS,
        Ok("EPERM") => libc::EPERM,
        Ok(other) => panic!("TEST_REFUSE is {other}, which is neither ENOSYS nor EPERM"),
        Err(_) => return,
    };
    let step = |code: u32, k: u32, skip_if_false: u8| sock_filter { code: code as u16, jt: 0, jf: skip_if_false, k };
    let steps = [
        step(BPF_LD | BPF_W | BPF_ABS, 0, 0),
        // Calls are numbered as they are added, and this was the last in 4.4.
        step(BPF_JMP | BPF_JGT | BPF_K, libc::SYS_mlock2 as u32, 1),
        step(BPF_RET | BPF_K, libc::SECCOMP_RET_ERRNO | errno as u32, 0),
        step(BPF_RET | BPF_K, libc::SECCOMP_RET_ALLOW, 0),
    ];
    let install = move || {
        let program = sock_fprog { len: steps.len() as u16, filter: steps.as_ptr().cast_mut() };
        rustix::thread::set_no_new_privs(true)?;
        // SAFETY: the kernel only reads the program.
        let failure = unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &raw const program) };
        if failure == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    };
    // SAFETY: `install` only makes system calls.
    unsafe { command.pre_exec(install) };
}
