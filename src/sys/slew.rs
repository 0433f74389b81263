//! Mending the clock without a jump.

use std::ffi::{c_int, c_long, c_uint};

use super::{Result, check};

/// The kernel's `timex`, of which only the start matters here. The C libraries' own differ on 32 bits.
#[repr(C)]
struct Adjustment {
    modes: c_uint,
    offset: c_long,
    rest: [c_long; 40],
}

/// Has the kernel run the clock a little fast or slow until it has gained `micros`, in place of any earlier order.
pub fn start(micros: i32) -> Result<()> {
    const ONCE: c_uint = 0x8001;
    let mut adjustment = Adjustment { modes: ONCE, offset: c_long::from(micros), rest: [0; 40] };
    // SAFETY: the struct is larger than the kernel's, and starts as that does.
    check(unsafe { libc::syscall(libc::SYS_adjtimex, &raw mut adjustment) } as c_int).map(drop)
}
