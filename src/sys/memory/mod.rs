//! The allocator. musl's is slow and has one lock, and glibc's keeps what a long-lived shell has freed.
//!
//! Rust names a block's size when it frees it, so blocks have no headers, and the size says where a block lives:
//!
//! - a small one is taken from and put on a list in the thread's [`cache`], with no lock;
//! - those lists, and blocks of middle size, are cut from the shared [`heap`], where free neighbours merge;
//! - a large one is a [`mapping`] of its own.
//!
//! rbox forks only while it has one thread, so a child never finds the heap locked.
//! Running out of memory is a message and a status, so no function here returns null.

mod cache;
#[cfg(any(test, all(target_env = "musl", not(debug_assertions))))]
mod copy;
mod heap;
mod mapping;
#[cfg(test)]
mod tests;

use std::alloc::{GlobalAlloc, Layout};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use cache::with_cache;

use super::{Fd, Status, process};

/// Every block's size and address are multiples of this.
pub const GRAIN: usize = 16;

static HEAP: Mutex<heap::Heap> = Mutex::new(heap::Heap::NEW);

fn heap() -> MutexGuard<'static, heap::Heap> {
    HEAP.lock().unwrap_or_else(PoisonError::into_inner)
}

#[inline(always)]
fn rounded(size: usize) -> usize {
    (size + (GRAIN - 1)) & !(GRAIN - 1)
}

#[cold]
fn out_of_memory() -> ! {
    super::terminal::rescue();
    let _ = Fd::STDERR.write_all(b"rbox: memory exhausted\n");
    process::exit(Status::TROUBLE)
}

/// What a new block holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Contents {
    Any,
    Zeroes,
}

pub struct Allocator;

// SAFETY: a block is in one place at a time: with its owner, on one thread's list, or in a gap of the locked heap.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let size = rounded(layout.size());
        if size <= cache::LARGEST
            && layout.align() <= GRAIN
            && let Some(block) = cache::take(size)
        {
            return block;
        }
        allocate(size, layout.align(), Contents::Any)
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if layout.size() > cache::LARGEST {
            return allocate(rounded(layout.size()), layout.align(), Contents::Zeroes);
        }
        // SAFETY: as the caller promises, and the new block has that size.
        unsafe {
            let block = self.alloc(layout);
            block.write_bytes(0, layout.size());
            block
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let size = rounded(layout.size());
        // SAFETY: the caller gives up the block, which came from here with this size.
        unsafe {
            if size > cache::LARGEST || !cache::keep(block, size) {
                release(block, size);
            }
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let (old, new) = (rounded(layout.size()), rounded(new_size));
        let (smaller, larger) = (old.min(new), old.max(new));
        // SAFETY: `block` came from here with `layout`, and no more is copied than both blocks hold.
        unsafe {
            if smaller > heap::LARGEST {
                return mapping::resize(block, old, new);
            }
            if old == new || (smaller > cache::LARGEST && larger <= heap::LARGEST && heap().resize(block, old, new)) {
                return block;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            moved.copy_from_nonoverlapping(block, layout.size().min(new_size));
            self.dealloc(block, layout);
            moved
        }
    }
}

#[inline(never)]
fn allocate(size: usize, align: usize, contents: Contents) -> *mut u8 {
    if align > mapping::SMALLEST_PAGE / 2 {
        out_of_memory();
    }
    if size > heap::LARGEST {
        let spare = heap().spares.take(size, contents);
        return mapping::allocate(spare, size, align);
    }
    if size <= cache::LARGEST && align <= GRAIN {
        return cache::refill(&mut heap(), size);
    }
    heap().take_aligned(size, align, contents)
}

/// # Safety
/// `block` came from the allocator with this rounded size, and is not used again.
#[inline(never)]
unsafe fn release(block: *mut u8, size: usize) {
    let mut heap = heap();
    // SAFETY: the caller's promise.
    unsafe {
        if size > heap::LARGEST {
            let unwanted = heap.spares.keep(mapping::Mapping::of(block));
            // Unmapping is slow, so other threads do not wait for it.
            drop(heap);
            return drop(unwanted);
        }
        heap.put(block, size);
    }
    if size <= cache::LARGEST {
        cache::shorten(&mut heap, size);
    }
    if heap.is_worth_trimming() {
        // A few cached blocks could hold on to many pages.
        cache::empty(&mut heap);
        heap.trim();
    }
}
