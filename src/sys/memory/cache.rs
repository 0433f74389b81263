//! Each thread's lists of free small blocks, one list for each size.
//!
//! A block belongs to no thread: it goes on the list of whichever frees it. A free block's first word is the next one.

use std::cell::Cell;
use std::ptr::{null, null_mut};

use super::GRAIN;
use super::heap::Heap;

pub const LARGEST: usize = 1024;
/// The most bytes on one list.
const LIST_LIMIT: usize = 8 << 10;
/// The most bytes that an empty list takes from the heap. More would spread a short run over more pages.
const BATCH: usize = 512;

struct List {
    first: Cell<*mut u8>,
    bytes: Cell<usize>,
}

/// By size in grains.
type Lists = [List; LARGEST / GRAIN + 1];

thread_local! {
    /// Only a pointer, since musl needs one more system call to start a program with larger thread-local data.
    static LISTS: Cell<*const Lists> = const { Cell::new(null()) };
}

/// Runs the whole of a thread's `work` with a cache. Without one, each block takes the heap's lock.
pub fn with_cache(work: &mut dyn FnMut()) {
    struct Attached;
    impl Drop for Attached {
        fn drop(&mut self) {
            empty(&mut super::heap());
            LISTS.set(null());
        }
    }
    let lists: Lists = [const { List { first: Cell::new(null_mut()), bytes: Cell::new(0) } }; _];
    LISTS.set(&raw const lists);
    let _attached = Attached;
    work();
}

#[inline(always)]
fn list_for<'a>(size: usize) -> Option<&'a List> {
    // SAFETY: the lists are this thread's, and `with_cache` takes the pointer away before they go.
    unsafe { LISTS.with(Cell::get).as_ref() }?.get(size / GRAIN)
}

impl List {
    #[inline(always)]
    fn pop(&self, size: usize) -> Option<*mut u8> {
        let block = self.first.get();
        if block.is_null() {
            return None;
        }
        // SAFETY: `push` wrote the link.
        self.first.set(unsafe { block.cast::<*mut u8>().read() });
        self.bytes.set(self.bytes.get() - size);
        Some(block)
    }

    /// # Safety
    /// `block` is `size` bytes of the heap that nobody else uses.
    #[inline(always)]
    unsafe fn push(&self, block: *mut u8, size: usize) {
        // SAFETY: a grain has the room and the alignment for a pointer.
        unsafe { block.cast::<*mut u8>().write(self.first.replace(block)) };
        self.bytes.set(self.bytes.get() + size);
    }

    fn shorten_to(&self, bytes: usize, size: usize, heap: &mut Heap) {
        while self.bytes.get() > bytes
            && let Some(block) = self.pop(size)
        {
            // SAFETY: the list owned the block.
            unsafe { heap.put(block, size) };
        }
    }
}

#[inline(always)]
pub fn take(size: usize) -> Option<*mut u8> {
    list_for(size)?.pop(size)
}

/// Returns whether there was room for it.
///
/// # Safety
/// `block` is `size` bytes of the heap that nobody else uses.
#[inline(always)]
pub unsafe fn keep(block: *mut u8, size: usize) -> bool {
    match list_for(size) {
        Some(list) if list.bytes.get() < LIST_LIMIT => {
            // SAFETY: the caller's promise.
            unsafe { list.push(block, size) };
            true
        }
        _ => false,
    }
}

/// Takes a block from the heap, and puts a few of its neighbours on the list.
pub fn refill(heap: &mut Heap, size: usize) -> *mut u8 {
    let Some(list) = list_for(size) else { return heap.take_run(size, size).0 };
    let (run, length) = heap.take_run(size, BATCH.max(size));
    // From the end, so that they are handed out in the order of their addresses.
    let mut offset = length - size;
    while offset > 0 {
        // SAFETY: the run is a whole number of blocks.
        unsafe { list.push(run.add(offset), size) };
        offset -= size;
    }
    run
}

/// Makes room on a full list.
pub fn shorten(heap: &mut Heap, size: usize) {
    if let Some(list) = list_for(size) {
        list.shorten_to(LIST_LIMIT / 2, size, heap);
    }
}

pub fn empty(heap: &mut Heap) {
    for size in (GRAIN..=LARGEST).step_by(GRAIN) {
        if let Some(list) = list_for(size) {
            list.shorten_to(0, size, heap);
        }
    }
}
