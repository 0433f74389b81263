//! A board's own parts: kernel modules, the battery-backed clock, watchdogs and physical memory.

use std::ptr;

use rustix::ioctl::opcode;

use super::control::exchange;
use super::fs::with_path;
use super::{Errno, Fd, Result, check, last_errno};

pub fn load_module_file(file: Fd, parameters: &[u8]) -> Result<()> {
    with_path(parameters, |parameters| rustix::system::finit_module(file, parameters, 0))
}

pub fn load_module_image(image: &[u8], parameters: &[u8]) -> Result<()> {
    with_path(parameters, |parameters| rustix::system::init_module(image, parameters))
}

pub fn unload_module(name: &[u8], by_force: bool) -> Result<()> {
    let flags = libc::O_NONBLOCK | if by_force { libc::O_TRUNC } else { 0 };
    with_path(name, |name| rustix::system::delete_module(name, flags))
}

/// The second, minute, hour, day, month from 0 and year from 1900, and three numbers that are not used.
pub type ClockFields = [i32; 9];

pub fn read_clock(device: Fd) -> Result<ClockFields> {
    // SAFETY: it writes one `rtc_time`, which is nine `int`s.
    unsafe { exchange(device, opcode::read::<ClockFields>(b'p', 9), [0; 9]) }
}

pub fn write_clock(device: Fd, time: ClockFields) -> Result<()> {
    // SAFETY: it reads one `rtc_time`, which is nine `int`s.
    unsafe { exchange(device, opcode::write::<ClockFields>(b'p', 10), time) }.map(drop)
}

/// The first call after a boot also moves the system's clock by that much, taking it to have been set to local time.
pub fn set_kernel_zone(minutes_west: i32) -> Result<()> {
    let zone = [minutes_west, 0];
    // SAFETY: the time may be null, and the zone is two `int`s. musl's wrapper would drop it.
    check(unsafe { libc::syscall(libc::SYS_settimeofday, ptr::null::<u8>(), &raw const zone) } as i32).map(drop)
}

/// Gives the timeout that the hardware can do, which may differ.
pub fn set_watchdog_timeout(device: Fd, seconds: i32) -> Result<i32> {
    // SAFETY: it reads and writes one `int`.
    unsafe { exchange(device, opcode::read_write::<i32>(b'W', 6), seconds) }
}

/// Reads `width` bytes of a mapped device in one access, or writes them if there is a `value`.
pub fn access_memory(device: Fd, address: u64, width: usize, value: Option<u64>) -> Result<u64> {
    let page = super::start::page_size();
    let within = (address % page as u64) as usize;
    if !matches!(width, 1 | 2 | 4 | 8) || !within.is_multiple_of(width) {
        return Err(Errno::INVAL);
    }
    let start = (address - within as u64).try_into().map_err(|_| Errno::OVERFLOW)?;
    let protection = libc::PROT_READ | if value.is_some() { libc::PROT_WRITE } else { 0 };
    // SAFETY: the kernel picks the place, so nothing is mapped over.
    let mapping = unsafe { libc::mmap64(ptr::null_mut(), page, protection, libc::MAP_SHARED, device.0, start) };
    if mapping == libc::MAP_FAILED {
        return Err(last_errno());
    }
    // SAFETY: the place is aligned for its width, so it lies within the page, which is unmapped only afterwards.
    unsafe {
        let place = mapping.byte_add(within);
        let found = match width {
            1 => access(place.cast(), value.map(|value| value as u8)).into(),
            2 => access(place.cast(), value.map(|value| value as u16)).into(),
            4 => access(place.cast(), value.map(|value| value as u32)).into(),
            _ => access(place.cast(), value),
        };
        libc::munmap(mapping, page);
        Ok(found)
    }
}

/// A register is not read back after a write, since reading one can have effects too.
///
/// # Safety
///
/// `place` must be aligned and mapped for this access.
unsafe fn access<T: Copy>(place: *mut T, value: Option<T>) -> T {
    // SAFETY: the caller has seen to that.
    unsafe {
        let Some(value) = value else { return place.read_volatile() };
        place.write_volatile(value);
        value
    }
}
