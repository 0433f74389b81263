//! A counted, growable byte string that is one pointer wide and one allocation deep.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

/// Bytes that clones share. A change is made in place while there is one owner, and to a copy otherwise.
///
/// The owners also share a note of type `N`, for what was costly to learn about the bytes. A change resets it.
pub struct SharedBytes<N: Copy + Default = ()>(NonNull<Header<N>>);

/// Starts the allocation. `capacity` bytes follow it, of which the first `length` are initialised.
struct Header<N> {
    length: usize,
    capacity: usize,
    owners: Cell<u32>,
    note: Cell<N>,
}

impl<N: Copy + Default> SharedBytes<N> {
    pub fn new(bytes: &[u8]) -> Self {
        Self::with_room(bytes, 0)
    }

    fn with_room(bytes: &[u8], room: usize) -> Self {
        // The allocator would round it up anyway.
        let header_size = size_of::<Header<N>>();
        let capacity = (header_size + bytes.len() + room).next_multiple_of(super::memory::GRAIN) - header_size;
        let layout = Self::layout(capacity);
        // SAFETY: the layout holds a header, so its size is not zero.
        let header = NonNull::new(unsafe { alloc::alloc(layout) }).unwrap_or_else(|| alloc::handle_alloc_error(layout));
        let mut shared = Self(header.cast());
        // SAFETY: the allocation is new, aligned for a header, and has `capacity >= bytes.len()` bytes after it.
        unsafe {
            shared.0.write(Header { length: 0, capacity, owners: Cell::new(1), note: Cell::default() });
            shared.write_tail(0, bytes);
        }
        shared
    }

    #[inline(always)]
    fn layout(capacity: usize) -> Layout {
        let size = capacity.saturating_add(size_of::<Header<N>>());
        Layout::from_size_align(size, align_of::<Header<N>>()).expect("a string fits in the address space")
    }

    #[inline(always)]
    fn header(&self) -> &Header<N> {
        // SAFETY: the header lives while it has an owner, and only a sole owner changes it, through `&mut self`.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    fn start(&self) -> *mut u8 {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    #[inline(always)]
    fn is_sole_owner(&self) -> bool {
        self.header().owners.get() == 1
    }

    /// Makes `bytes` the rest of the string from `offset` on.
    ///
    /// # Safety
    /// This is the sole owner, `offset <= length`, and `offset + bytes.len() <= capacity`.
    #[inline(always)]
    unsafe fn write_tail(&mut self, offset: usize, bytes: &[u8]) {
        // SAFETY: the range is inside the allocation, and `bytes` cannot borrow from a sole owner held by `&mut`.
        unsafe {
            let header = self.0.as_mut();
            header.length = offset + bytes.len();
            header.note = Cell::default();
            self.start().add(offset).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    }

    #[inline(always)]
    pub fn note(&self) -> &Cell<N> {
        &self.header().note
    }

    /// Whether both are clones of one string, which is quicker to tell than whether they are equal.
    #[inline(always)]
    pub fn is_same(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    /// Replaces the contents, in the same allocation if that is unshared and neither too small nor wasteful.
    #[inline(always)]
    pub fn assign(&mut self, bytes: &[u8]) {
        if self.is_sole_owner() && self.header().capacity.wrapping_sub(bytes.len()) <= bytes.len() + 512 {
            // SAFETY: just checked; too small a capacity wraps to more than any slice's length plus 512.
            unsafe { self.write_tail(0, bytes) }
        } else {
            *self = Self::new(bytes);
        }
    }

    /// Adds to the end, in amortised constant time a byte.
    #[inline(always)]
    pub fn append(&mut self, bytes: &[u8]) {
        if !self.is_sole_owner() || self.header().capacity - self.len() < bytes.len() {
            self.reserve(bytes.len());
        }
        // SAFETY: either the check or `reserve` made sure of sole ownership and of the room.
        unsafe { self.write_tail(self.len(), bytes) }
    }

    /// Becomes the sole owner of the bytes, with space for at least `room` more.
    #[inline(never)]
    fn reserve(&mut self, room: usize) {
        if !self.is_sole_owner() {
            *self = Self::with_room(self, room);
            return;
        }
        let capacity = (self.len() + room).max(self.len() * 2).max(56);
        let (old, new) = (Self::layout(self.header().capacity), Self::layout(capacity));
        // SAFETY: the block came from this allocator with the layout `old`, and nobody else points into it.
        let moved = unsafe { alloc::realloc(self.0.as_ptr().cast(), old, new.size()) };
        self.0 = NonNull::new(moved).unwrap_or_else(|| alloc::handle_alloc_error(new)).cast();
        // SAFETY: `realloc` kept the header, and this is its sole owner.
        unsafe { self.0.as_mut().capacity = capacity };
    }

    #[inline(never)]
    fn free(&mut self) {
        // SAFETY: only the last owner's `drop` calls this, and the block has this layout. `N` needs no drop.
        unsafe { alloc::dealloc(self.0.as_ptr().cast(), Self::layout(self.header().capacity)) }
    }
}

impl<N: Copy + Default> std::ops::Deref for SharedBytes<N> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: `length` bytes are initialised, and nothing changes them while this owner is borrowed.
        unsafe { std::slice::from_raw_parts(self.start(), self.header().length) }
    }
}

impl<N: Copy + Default> Clone for SharedBytes<N> {
    #[inline(always)]
    fn clone(&self) -> Self {
        let owners = &self.header().owners;
        match owners.get().checked_add(1) {
            Some(more) => owners.set(more),
            None => return Self::new(self),
        }
        Self(self.0)
    }
}

impl<N: Copy + Default> Drop for SharedBytes<N> {
    #[inline(always)]
    fn drop(&mut self) {
        match self.header().owners.get() {
            1 => self.free(),
            owners => self.header().owners.set(owners - 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::SharedBytes;

    #[test]
    fn a_change_leaves_clones_alone_and_resets_the_note() {
        let mut first = SharedBytes::<u8>::new(b"oak");
        first.note().set(7);
        let (second, mut third) = (first.clone(), first.clone());
        assert!(first.is_same(&second));
        first.append(b" tree");
        third.assign(b"elm");
        assert_eq!([&*first, &*second, &*third], [&b"oak tree"[..], b"oak", b"elm"]);
        assert_eq!([first.note().get(), second.note().get(), third.note().get()], [0, 7, 0]);
    }

    #[test]
    fn it_grows_and_shrinks_like_a_vector() {
        let (mut shared, mut plain) = (SharedBytes::<()>::new(b""), Vec::new());
        for step in 0..600 {
            let piece = vec![step as u8; step * 7 % 90];
            if step % 50 < 10 {
                shared.assign(&piece);
                plain = piece;
            } else {
                shared.append(&piece);
                plain.extend(piece);
            }
            assert_eq!(*shared, plain[..]);
        }
    }
}
