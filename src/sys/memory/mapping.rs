//! Memory from the kernel, and the large blocks that are each a mapping of their own.
//!
//! Such a block starts a little way into its first page, which begins with the mapping's length. It grows without
//! being copied. A few freed mappings are kept as spares, since new pages cost a fault each.

use std::ptr::{NonNull, null_mut};

use super::{Contents, out_of_memory};
use crate::sys::start::page_size;

pub const SMALLEST_PAGE: usize = 4096;
/// Not less: AMD's Zen 3 takes three times as long over a `read` whose target is 1 to 31 bytes further into a page than
/// its source.
const OFFSET: usize = 64;
const SPARE_BYTES: usize = 4 << 20;

fn map(length: usize) -> *mut u8 {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: the kernel picks a place that is not in use.
    or_exit(unsafe { libc::mmap(null_mut(), length, access, kind, -1, 0) })
}

fn or_exit(start: *mut libc::c_void) -> *mut u8 {
    if start == libc::MAP_FAILED { out_of_memory() } else { start.cast() }
}

/// Maps `length` bytes, a power of two, at a multiple of that length.
pub fn map_aligned(length: usize) -> *mut u8 {
    let start = map(length);
    // Usually it lies right below the last one.
    if start.addr().is_multiple_of(length) {
        return start;
    }
    // SAFETY: only parts of these new mappings are unmapped.
    unsafe {
        unmap(start, length);
        let start = map(2 * length);
        let after = start.addr() % length;
        let aligned = start.add(length - after);
        unmap(start, length - after);
        unmap(aligned.add(length), after);
        aligned
    }
}

/// # Safety
/// These pages are not used again.
pub unsafe fn unmap(start: *mut u8, length: usize) {
    // SAFETY: the caller's promise.
    unsafe { libc::munmap(start.cast(), length) };
}

/// Gives the whole pages among these bytes back to the kernel. They stay mapped.
///
/// # Safety
/// What the bytes hold is not needed.
pub unsafe fn discard(start: *mut u8, length: usize) {
    let page = page_size();
    let skipped = start.addr().wrapping_neg() & (page - 1);
    let whole = length.saturating_sub(skipped) & !(page - 1);
    // SAFETY: the caller's promise.
    unsafe { libc::madvise(start.wrapping_add(skipped).cast(), whole, libc::MADV_DONTNEED) };
}

/// It is unmapped when it is dropped.
pub struct Mapping(NonNull<usize>);

impl Mapping {
    /// # Safety
    /// `block` came from [`allocate`] or [`resize`], and nothing else owns it.
    pub unsafe fn of(block: *mut u8) -> Mapping {
        // SAFETY: the mapping starts in the block's first page, and not at zero.
        Mapping(unsafe { NonNull::new_unchecked(block.sub(block.addr() % SMALLEST_PAGE).cast()) })
    }

    /// # Safety
    /// `length` bytes are mapped at `start`, and nothing else owns them.
    unsafe fn at(start: *mut u8, length: usize) -> Mapping {
        // SAFETY: the caller's promise.
        unsafe {
            start.cast::<usize>().write(length);
            Mapping::of(start)
        }
    }

    fn length(&self) -> usize {
        // SAFETY: `at` wrote it.
        unsafe { self.0.read() }
    }

    fn with_length(self, length: usize) -> Mapping {
        let old_length = self.length();
        // SAFETY: the mapping is ours, and the kernel moves what it holds.
        unsafe {
            let start = libc::mremap(self.into_block(0).cast(), old_length, length, libc::MREMAP_MAYMOVE);
            Mapping::at(or_exit(start), length)
        }
    }

    fn into_block(self, offset: usize) -> *mut u8 {
        std::mem::ManuallyDrop::new(self).0.as_ptr().cast::<u8>().wrapping_add(offset)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours.
        unsafe { unmap(self.0.as_ptr().cast(), self.length()) };
    }
}

fn length_for(size: usize, offset: usize) -> usize {
    (size + offset).next_multiple_of(SMALLEST_PAGE)
}

pub fn allocate(spare: Option<Mapping>, size: usize, align: usize) -> *mut u8 {
    let offset = OFFSET.max(align);
    let length = length_for(size, offset);
    let mapping = match spare {
        // A block often grows into the surplus, but a lasting one must not hold on to much.
        Some(spare) if spare.length() >= length && spare.length() / 4 <= length => spare,
        Some(spare) => spare.with_length(length),
        // SAFETY: it is new.
        None => unsafe { Mapping::at(map(length), length) },
    };
    mapping.into_block(offset)
}

/// # Safety
/// `block` came from here with the size `old`.
pub unsafe fn resize(block: *mut u8, old: usize, new: usize) -> *mut u8 {
    let offset = block.addr() % SMALLEST_PAGE;
    // SAFETY: the caller's promise.
    let mut mapping = unsafe { Mapping::of(block) };
    let length = length_for(new, offset);
    if new < old || length > mapping.length() {
        mapping = mapping.with_length(length);
    }
    mapping.into_block(offset)
}

/// Mappings that were freed a moment ago.
pub struct Spares([Option<Mapping>; 8]);

impl Spares {
    pub const NONE: Spares = Spares([const { None }; _]);

    /// The one nearest to `size`. Any is better than none, since its pages would otherwise lie idle.
    pub fn take(&mut self, size: usize, contents: Contents) -> Option<Mapping> {
        let distance = |slot: &&mut Option<Mapping>| slot.as_ref().map_or(usize::MAX, |it| it.length().abs_diff(size));
        self.0.iter_mut().min_by_key(distance)?.take_if(|_| contents == Contents::Any)
    }

    /// Gives it back if there is no room.
    pub fn keep(&mut self, mapping: Mapping) -> Option<Mapping> {
        let bytes: usize = self.0.iter().flatten().map(Mapping::length).sum();
        match self.0.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) if bytes + mapping.length() <= SPARE_BYTES => slot.replace(mapping),
            _ => Some(mapping),
        }
    }
}
