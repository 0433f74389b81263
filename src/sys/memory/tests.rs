use std::alloc::{GlobalAlloc, Layout};
use std::sync::Mutex;

use super::{Allocator, with_cache};

/// A block that is filled with one byte.
struct Block {
    start: *mut u8,
    layout: Layout,
    filler: u8,
}

// SAFETY: it owns its bytes.
unsafe impl Send for Block {}

impl Block {
    fn zeroed(size: usize, align: usize) -> Block {
        let layout = Layout::from_size_align(size, align).unwrap();
        // SAFETY: the size is not zero.
        Block { start: unsafe { Allocator.alloc_zeroed(layout) }, layout, filler: 0 }
    }

    fn new(size: usize, align: usize, filler: u8) -> Block {
        let layout = Layout::from_size_align(size, align).unwrap();
        // SAFETY: the size is not zero.
        let mut block = Block { start: unsafe { Allocator.alloc(layout) }, layout, filler };
        block.bytes().fill(filler);
        block
    }

    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the block is ours.
        unsafe { std::slice::from_raw_parts_mut(self.start, self.layout.size()) }
    }

    fn resize(&mut self, size: usize) {
        let (kept, filler) = (size.min(self.layout.size()), self.filler);
        // SAFETY: the block has this layout.
        self.start = unsafe { Allocator.realloc(self.start, self.layout, size) };
        self.layout = Layout::from_size_align(size, self.layout.align()).unwrap();
        self.bytes()[kept..].fill(filler);
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        assert!(self.start.addr().is_multiple_of(self.layout.align()));
        let wanted = vec![self.filler; self.layout.size()];
        assert!(*self.bytes() == *wanted, "a block of {} bytes was changed", wanted.len());
        // SAFETY: the block has this layout.
        unsafe { Allocator.dealloc(self.start, self.layout) };
    }
}

/// The tests share one heap, and one of them counts its pages.
static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());

#[test]
fn blocks_keep_their_bytes_as_they_pass_between_threads() {
    let _alone = ONE_AT_A_TIME.lock();
    let shared = Mutex::new(Vec::new());
    let churn = |mut state: u64| {
        let mut below = |limit: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % limit
        };
        for step in 0..40_000 {
            let power = if below(20) == 0 { below(20) } else { below(12) };
            let size = 1 + below(1 << power);
            let align = if below(10) == 0 { 1 << below(12) } else { 8 };
            let mut blocks = shared.lock().unwrap();
            // It grows and shrinks by turns, so that the heap is trimmed.
            let is_taken = !blocks.is_empty() && below(10) < if step / 5000 % 2 == 0 { 3 } else { 9 };
            let taken: Option<Block> = is_taken.then(|| below(blocks.len())).map(|index| blocks.swap_remove(index));
            drop(blocks);
            let block = match taken {
                Some(_) if below(4) > 0 => continue,
                Some(mut block) => {
                    block.resize(size);
                    block
                }
                None if below(4) == 0 => Block::zeroed(size, align),
                None => Block::new(size, align, step as u8),
            };
            shared.lock().unwrap().push(block);
        }
    };
    std::thread::scope(|scope| {
        scope.spawn(|| with_cache(&mut || churn(1)));
        scope.spawn(|| with_cache(&mut || churn(2)));
        churn(3);
    });
}

#[test]
fn freed_pages_go_back_to_the_kernel() {
    fn is_resident(place: *mut u8) -> bool {
        let (page, mut state) = (place.map_addr(|address| address & !(crate::sys::start::page_size() - 1)), 0);
        // SAFETY: the kernel writes one byte for the one page.
        unsafe { libc::mincore(page.cast(), 1, &mut state) == 0 && state & 1 == 1 }
    }
    let _alone = ONE_AT_A_TIME.lock();
    with_cache(&mut || {
        let mut blocks: Vec<_> = (0..100_000).map(|_| Some(Block::new(400, 8, 1))).collect();
        let places: Vec<_> = blocks.iter().flatten().map(|block| block.start).step_by(100).collect();
        // In no order, and one in every chunk stays.
        for index in (0..100_000_u64).map(|step| (step * 7919 % 100_000) as usize).filter(|index| index % 1000 != 50) {
            blocks[index] = None;
        }
        let resident = places.iter().filter(|&&place| is_resident(place)).count();
        assert!(resident < places.len() / 5, "{resident} of {} pages", places.len());
    });
}
