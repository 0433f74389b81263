//! A constant string in 9 bytes instead of 16, for tables with thousands of them.

#[derive(Clone, Copy)]
#[repr(C, packed)]
pub struct ShortStr {
    start: *const u8,
    length: u8,
}

// SAFETY: it stands for a `&'static str`.
unsafe impl Sync for ShortStr {}

impl ShortStr {
    pub const fn new(text: &'static str) -> ShortStr {
        assert!(text.len() <= u8::MAX as usize, "the text is longer than 255 bytes");
        ShortStr { start: text.as_ptr(), length: text.len() as u8 }
    }

    pub const fn get(self) -> &'static str {
        // SAFETY: these are the start and the length of the text that `new` was given.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.start, self.length as usize)) }
    }
}
