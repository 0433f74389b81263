//! The memory of a call: one small region, which is emptied as a whole however the call ends.
//!
//! Blocks are powers of two, cut from the front and reused through a list for each size. A call that needs more than
//! the region holds leaves, so it is in a process of its own that an applet runs out of memory.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::{null_mut, with_exposed_provenance_mut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const SIZE: usize = 4 << 20;
/// This much stays resident between calls.
const KEPT: usize = 1 << 20;
const SMALLEST_BLOCK: usize = 16;
/// Blocks are aligned to their size, up to this.
const LARGEST_ALIGNMENT: usize = 64;
/// No block is in a region that starts here.
const UNMAPPED: usize = usize::MAX - SIZE;

static START: AtomicUsize = AtomicUsize::new(UNMAPPED);
static USED: AtomicUsize = AtomicUsize::new(0);
/// What is below this belongs to a call that has left for this process, and that makes calls of its own.
static FLOOR: AtomicUsize = AtomicUsize::new(0);
/// By the logarithm of the size, the address of a free block, which holds that of the next. 0 ends a list.
static FREE: [AtomicUsize; SIZE.ilog2() as usize + 1] = [const { AtomicUsize::new(0) }; _];

pub fn is_ready() -> bool {
    START.load(Relaxed) != UNMAPPED
}

/// False if there is no memory for it.
pub fn prepare() -> bool {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new mapping at an address of the kernel's choice changes no other.
    let region = unsafe { libc::mmap(null_mut(), SIZE, access, kind, -1, 0) };
    if region == libc::MAP_FAILED {
        return false;
    }
    // SAFETY: the range is the new mapping. One huge page would cost more than many calls.
    unsafe { libc::madvise(region, SIZE, libc::MADV_NOHUGEPAGE) };
    START.store(region.expose_provenance(), Relaxed);
    true
}

pub fn start_call() {
    FREE.iter().for_each(|list| list.store(0, Relaxed));
    FLOOR.store(USED.load(Relaxed), Relaxed);
}

/// Frees all that the call took. If that was much, most of it goes back to the system.
pub fn end_call() {
    let floor = FLOOR.load(Relaxed);
    if USED.swap(floor, Relaxed) > KEPT && floor == 0 {
        let rest = with_exposed_provenance_mut(START.load(Relaxed) + KEPT);
        // SAFETY: the range is part of the region, in which nothing is alive.
        unsafe { libc::madvise(rest, SIZE - KEPT, libc::MADV_DONTNEED) };
    }
}

#[inline(always)]
fn holds(block: *mut u8) -> bool {
    block.addr().wrapping_sub(START.load(Relaxed)) < SIZE
}

fn block_size(size: usize, align: usize) -> usize {
    size.max(align).max(SMALLEST_BLOCK).next_power_of_two()
}

/// Null if the call had to leave for it.
#[inline(never)]
fn take(layout: Layout) -> *mut u8 {
    let size = block_size(layout.size(), layout.align());
    if let Some(list) = FREE.get(size.ilog2() as usize).filter(|_| layout.align() <= LARGEST_ALIGNMENT) {
        let free = with_exposed_provenance_mut::<usize>(list.load(Relaxed));
        if !free.is_null() {
            // SAFETY: `give_back` wrote the next address there.
            list.store(unsafe { free.read() }, Relaxed);
            return free.cast();
        }
        let offset = USED.load(Relaxed).next_multiple_of(size.min(LARGEST_ALIGNMENT));
        if offset + size <= SIZE {
            USED.store(offset + size, Relaxed);
            return with_exposed_provenance_mut(START.load(Relaxed) + offset);
        }
    }
    super::leave();
    null_mut()
}

/// # Safety
/// `block` must have come from `take` with `layout`, and be of no further use.
unsafe fn give_back(block: *mut u8, layout: Layout) {
    // After the call has left, it may have threads, and has no more use for the region.
    if super::is_running()
        && let Some(list) = FREE.get(block_size(layout.size(), layout.align()).ilog2() as usize)
    {
        // SAFETY: every block has the room and the alignment for an address.
        unsafe { block.cast::<usize>().write(list.load(Relaxed)) };
        list.store(block.addr(), Relaxed);
    }
}

/// The process's allocator, with the region in its place while a call is running.
pub struct WithCallHeap<A>(pub A);

impl<A: GlobalAlloc> WithCallHeap<A> {
    #[inline(never)]
    unsafe fn resize_for_call(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as for `realloc`, and no more is copied than both blocks hold.
        unsafe {
            if !holds(block) {
                return super::as_caller(|| self.0.realloc(block, layout, new_size));
            }
            if block_size(new_size, layout.align()) == block_size(layout.size(), layout.align()) {
                return block;
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(new_size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(new_size));
                give_back(block, layout);
            }
            moved
        }
    }

    #[inline(never)]
    unsafe fn free_for_call(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `dealloc`.
        unsafe {
            if holds(block) { give_back(block, layout) } else { super::as_caller(|| self.0.dealloc(block, layout)) }
        }
    }
}

// SAFETY: each block goes back to where it came from, which its address tells. Those of the region are large and
// aligned enough, and it is cleared only when the call that used it is over.
unsafe impl<A: GlobalAlloc> GlobalAlloc for WithCallHeap<A> {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = if super::is_running() { take(layout) } else { null_mut() };
        // SAFETY: as the caller promises.
        if block.is_null() { unsafe { self.0.alloc(layout) } } else { block }
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = if super::is_running() { take(layout) } else { null_mut() };
        // SAFETY: as the caller promises, and the block is at least that large.
        unsafe {
            if block.is_null() {
                return self.0.alloc_zeroed(layout);
            }
            block.write_bytes(0, layout.size());
        }
        block
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: as the caller promises.
        unsafe {
            if holds(block) || super::is_running() {
                return self.resize_for_call(block, layout, new_size);
            }
            self.0.realloc(block, layout, new_size)
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as the caller promises.
        unsafe {
            if holds(block) || super::is_running() {
                return self.free_for_call(block, layout);
            }
            self.0.dealloc(block, layout)
        }
    }
}
