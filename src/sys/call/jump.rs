//! Getting out of a function without returning from it, as `setjmp` and `longjmp` do.

use std::sync::atomic::AtomicUsize;

pub const IS_SUPPORTED: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm"));

type Work<'a> = &'a mut dyn FnMut();

/// Runs `work`, and returns when it does, or when it calls [`out`] with the same `landing`.
pub fn into(landing: &AtomicUsize, mut work: Work) {
    extern "C" fn start(work: &mut Work) {
        work();
    }
    // SAFETY: to its caller, this is an ordinary function that calls `start` and returns once.
    unsafe { save_and_call(&mut work, landing.as_ptr(), start) }
}

/// # Safety
/// The [`into`] that set `landing` must be under way, and nothing may depend on the frames since then being dropped.
pub unsafe fn out(landing: &AtomicUsize) -> ! {
    // SAFETY: as the caller promises.
    unsafe { restore(landing.as_ptr()) }
}

/// Defines the two functions from the instructions that push the registers which a call preserves, store the stack
/// pointer and call, that load the stack pointer again, and that pop the registers and return.
macro_rules! define {
    ($save:literal, $call:literal, $load:literal, $restore:literal) => {
        #[unsafe(naked)]
        unsafe extern "C" fn save_and_call(work: &mut Work, landing: *mut usize, start: extern "C" fn(&mut Work)) {
            std::arch::naked_asm!($save, $call, $restore)
        }

        #[unsafe(naked)]
        unsafe extern "C" fn restore(landing: *mut usize) -> ! {
            std::arch::naked_asm!($load, $restore)
        }
    };
}

#[cfg(target_arch = "x86_64")]
define!(
    "push rbx; push rbp; push r12; push r13; push r14; push r15; push rax",
    "mov [rsi], rsp; call rdx",
    "mov rsp, [rdi]",
    "pop rax; pop r15; pop r14; pop r13; pop r12; pop rbp; pop rbx; ret"
);

#[cfg(target_arch = "aarch64")]
define!(
    "stp x29, x30, [sp, #-160]!
     stp x19, x20, [sp, #16]; stp x21, x22, [sp, #32]; stp x23, x24, [sp, #48]; stp x25, x26, [sp, #64]
     stp x27, x28, [sp, #80]
     stp d8, d9, [sp, #96]; stp d10, d11, [sp, #112]; stp d12, d13, [sp, #128]; stp d14, d15, [sp, #144]",
    "mov x3, sp; str x3, [x1]; blr x2",
    "ldr x3, [x0]; mov sp, x3",
    "ldp x19, x20, [sp, #16]; ldp x21, x22, [sp, #32]; ldp x23, x24, [sp, #48]; ldp x25, x26, [sp, #64]
     ldp x27, x28, [sp, #80]
     ldp d8, d9, [sp, #96]; ldp d10, d11, [sp, #112]; ldp d12, d13, [sp, #128]; ldp d14, d15, [sp, #144]
     ldp x29, x30, [sp], #160; ret"
);

#[cfg(all(target_arch = "arm", target_abi = "eabihf"))]
define!(
    ".fpu vfpv3-d16; push {{r3-r11, lr}}; vpush {{d8-d15}}",
    "mov r3, sp; str r3, [r1]; blx r2",
    ".fpu vfpv3-d16; ldr r3, [r0]; mov sp, r3",
    "vpop {{d8-d15}}; pop {{r3-r11, pc}}"
);

#[cfg(all(target_arch = "arm", not(target_abi = "eabihf")))]
define!("push {{r3-r11, lr}}", "mov r3, sp; str r3, [r1]; blx r2", "ldr r3, [r0]; mov sp, r3", "pop {{r3-r11, pc}}");

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm")))]
use unsupported::*;

/// Other processors make no calls.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm")))]
mod unsupported {
    pub unsafe fn save_and_call(_: &mut super::Work, _: *mut usize, _: extern "C" fn(&mut super::Work)) {
        unreachable!()
    }

    pub unsafe fn restore(_: *mut usize) -> ! {
        unreachable!()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_skips_the_rest_and_keeps_the_callers_values() {
        let (landing, mut steps) = (AtomicUsize::new(0), Vec::new());
        for turn in 0..4 {
            into(&landing, &mut || {
                steps.push(turn);
                if turn % 2 == 1 {
                    // SAFETY: `into` is under way, and this frame owns nothing.
                    unsafe { out(&landing) }
                }
                steps.push(-1);
            });
        }
        assert_eq!(steps, [0, -1, 1, 2, -1, 3]);
    }
}
