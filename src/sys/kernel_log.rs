//! The kernel's message buffer.

use super::{Result, check};

#[derive(Clone, Copy)]
enum Request {
    ReadAll = 3,
    Clear = 5,
    ConsoleLevel = 8,
    Capacity = 10,
}

fn ask(request: Request, number: i32) -> Result<i32> {
    // SAFETY: apart from reading, which does not come here, no request uses the buffer.
    check(unsafe { libc::klogctl(request as i32, std::ptr::null_mut(), number) })
}

/// Lines of `<PRIORITY>[TIME] message`.
pub fn read() -> Result<Vec<u8>> {
    // The text is longer than the records that it is made from.
    let size = ask(Request::Capacity, 0)?.saturating_mul(2);
    let mut log = vec![0; size as usize];
    // SAFETY: the buffer has room for `size` bytes.
    let length = check(unsafe { libc::klogctl(Request::ReadAll as i32, log.as_mut_ptr().cast(), size) })?;
    log.truncate(length as usize);
    Ok(log)
}

pub fn clear() -> Result<()> {
    ask(Request::Clear, 0).map(drop)
}

pub fn set_console_level(level: u64) -> Result<()> {
    ask(Request::ConsoleLevel, level.try_into().unwrap_or(i32::MAX)).map(drop)
}
