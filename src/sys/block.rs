//! Block devices: their settings, loop devices, swap, and discarding unused blocks.

use rustix::ioctl::opcode;

use super::control::{exchange, with_number};
use super::fs::with_path;
use super::{Fd, Result, check};

const fn plain(number: u8) -> u32 {
    opcode::none(0x12, number)
}

#[derive(Clone, Copy)]
pub enum Property {
    ReadOnly,
    SectorSize,
    PhysicalSectorSize,
    MinimumIo,
    OptimalIo,
    AlignmentOffset,
    BlockSize,
    /// In sectors of 512 bytes.
    ReadAhead,
    Bytes,
}

pub fn get(device: Fd, property: Property) -> Result<i64> {
    // SAFETY: each request that is passed writes one `int`.
    let int = |request| unsafe { exchange(device, request, 0_i32) }.map(i64::from);
    match property {
        Property::ReadOnly => int(plain(94)),
        Property::SectorSize => int(plain(104)),
        Property::PhysicalSectorSize => int(plain(123)),
        Property::MinimumIo => int(plain(120)),
        Property::OptimalIo => int(plain(121)),
        Property::AlignmentOffset => int(plain(122)),
        Property::BlockSize => int(opcode::read::<usize>(0x12, 112)),
        // SAFETY: it writes one `long`.
        Property::ReadAhead => unsafe { exchange(device, plain(99), 0_isize) }.map(|sectors| sectors as i64),
        // SAFETY: it writes 64 bits, whatever its number says.
        Property::Bytes => unsafe { exchange(device, opcode::read::<usize>(0x12, 114), 0_i64) },
    }
}

#[derive(Clone, Copy)]
pub enum Change {
    ReadOnly(bool),
    BlockSize(u32),
    ReadAhead(u32),
    FlushBuffers,
    RereadPartitions,
}

pub fn change(device: Fd, change: Change) -> Result<()> {
    // SAFETY: the first two read one `int`, and the others touch no memory.
    unsafe {
        match change {
            Change::ReadOnly(is_on) => exchange(device, plain(93), i32::from(is_on)),
            Change::BlockSize(bytes) => exchange(device, opcode::write::<usize>(0x12, 113), bytes as i32),
            Change::ReadAhead(sectors) => with_number(device, plain(98), sectors as usize),
            Change::FlushBuffers => with_number(device, plain(97), 0),
            Change::RereadPartitions => with_number(device, plain(95), 0),
        }
    }
    .map(drop)
}

/// Discards the free runs of at least `shortest` bytes in a part of the file system that `folder` is on. Gives how many
/// bytes that was.
pub fn trim(folder: Fd, start: u64, length: u64, shortest: u64) -> Result<u64> {
    // SAFETY: it reads and writes these three numbers.
    let range = unsafe { exchange(folder, opcode::read_write::<[u64; 3]>(b'X', 121), [start, length, shortest]) };
    range.map(|[_, trimmed, _]| trimmed)
}

pub const SWAP_PRIORITY_GIVEN: i32 = 0x8000;
pub const SWAP_DISCARD: i32 = 0x10000;
pub const SWAP_DISCARD_ONCE: i32 = 0x20000;
pub const SWAP_DISCARD_PAGES: i32 = 0x40000;

/// The low 15 bits of `flags` are the priority.
pub fn swap_on(path: &[u8], flags: i32) -> Result<()> {
    // SAFETY: the path is a C string that outlives the call.
    with_path(path, |path| check(unsafe { libc::swapon(path.as_ptr(), flags) })).map(drop)
}

pub fn swap_off(path: &[u8]) -> Result<()> {
    // SAFETY: the path is a C string that outlives the call.
    with_path(path, |path| check(unsafe { libc::swapoff(path.as_ptr()) })).map(drop)
}

/// The kernel's `loop_info64`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct LoopStatus {
    /// The backing file's.
    pub device: u64,
    pub inode: u64,
    special_device: u64,
    pub offset: u64,
    pub size_limit: u64,
    number_and_encryption: [u32; 3],
    pub flags: u32,
    /// The start of the backing file's name, filled up with zeros.
    pub name: [u8; 64],
    encryption: [u8; 112],
}

impl LoopStatus {
    pub const READ_ONLY: u32 = 1;
    pub const AUTO_CLEAR: u32 = 4;
    pub const SCAN_PARTITIONS: u32 = 8;

    // SAFETY: it holds only numbers.
    pub const EMPTY: LoopStatus = unsafe { std::mem::zeroed() };

    /// ENXIO if no file is attached.
    pub fn of(device: Fd) -> Result<LoopStatus> {
        // SAFETY: it writes one `loop_info64`.
        unsafe { exchange(device, 0x4c05, LoopStatus::EMPTY) }
    }

    pub fn apply(self, device: Fd) -> Result<()> {
        // SAFETY: it reads one `loop_info64`.
        unsafe { exchange(device, 0x4c04, self) }.map(drop)
    }
}

#[derive(Clone, Copy)]
pub enum LoopRequest {
    Attach(Fd),
    Detach,
    RereadSize,
    SectorSize(u32),
    /// For `/dev/loop-control`, which answers with a device's number.
    FindFree,
}

pub fn ask_loop(device: Fd, request: LoopRequest) -> Result<i32> {
    let (request, number) = match request {
        LoopRequest::Attach(file) => (0x4c00, file.0 as usize),
        LoopRequest::Detach => (0x4c01, 0),
        LoopRequest::RereadSize => (0x4c07, 0),
        LoopRequest::SectorSize(bytes) => (0x4c09, bytes as usize),
        LoopRequest::FindFree => (0x4c82, 0),
    };
    // SAFETY: each of these takes a number or nothing.
    unsafe { with_number(device, request, number) }
}
