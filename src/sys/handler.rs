//! Setting a signal's handler. musl keeps signal 34 for itself, though rbox gives it no use for it, and scripts know
//! that signal as RTMIN. So with musl the kernel is asked directly.

use super::{Result, check};

/// Sets the handler, if one is given, and returns the one before. No other signal interrupts a handler, which
/// could otherwise be cut short by a call that leaves.
///
/// # Safety
/// `handler` is `SIG_DFL`, `SIG_IGN`, or a function that may run at any moment.
#[cfg(not(target_env = "musl"))]
pub unsafe fn swap(signal: i32, handler: Option<usize>, flags: i32) -> Result<usize> {
    // SAFETY: all zeroes is a valid `sigaction`.
    let (mut new, mut old): (libc::sigaction, libc::sigaction) = unsafe { std::mem::zeroed() };
    new.sa_sigaction = handler.unwrap_or_default();
    new.sa_flags = flags;
    // SAFETY: the mask is a valid place for a set.
    unsafe { libc::sigfillset(&mut new.sa_mask) };
    let new = if handler.is_some() { &raw const new } else { std::ptr::null() };
    // SAFETY: both pointers are valid or null, and the caller vouches for the handler.
    check(unsafe { libc::sigaction(signal, new, &mut old) }).map(|_| old.sa_sigaction)
}

/// # Safety
/// As above.
#[cfg(target_env = "musl")]
pub unsafe fn swap(signal: i32, handler: Option<usize>, flags: i32) -> Result<usize> {
    /// The kernel's `sigaction`.
    #[derive(Default)]
    #[repr(C)]
    struct Action {
        handler: usize,
        flags: libc::c_ulong,
        restorer: Option<extern "C" fn()>,
        mask: [u32; 2],
    }

    /// Where a handler returns to. On other processors the kernel provides that.
    #[cfg(target_arch = "x86_64")]
    #[unsafe(naked)]
    extern "C" fn restore() {
        std::arch::naked_asm!("mov rax, {}", "syscall", const libc::SYS_rt_sigreturn);
    }

    // glibc refuses these two, which threads use.
    if matches!(signal, 32 | 33) {
        return Err(super::Errno::INVAL);
    }
    let new = Action { handler: handler.unwrap_or_default(), flags: flags as _, restorer: None, mask: [u32::MAX; 2] };
    #[cfg(target_arch = "x86_64")]
    let new = {
        const SA_RESTORER: libc::c_ulong = 0x0400_0000;
        Action { flags: new.flags | SA_RESTORER, restorer: Some(restore), ..new }
    };
    let new = if handler.is_some() { &raw const new } else { std::ptr::null() };
    let mut old = Action::default();
    // SAFETY: both pointers are valid or null, and the caller vouches for the handler.
    let returned = unsafe { libc::syscall(libc::SYS_rt_sigaction, signal, new, &raw mut old, size_of_val(&old.mask)) };
    check(returned as _).map(|_| old.handler)
}
