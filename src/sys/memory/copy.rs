//! `memcpy`, `memmove` and `memcmp` for musl. Its own compare a byte at a time, and on x86-64 copy with instructions
//! that take longer to start than most copies should last.
//!
//! A short range is covered by two pieces that overlap in the middle, so there is no loop over a remainder. Only
//! optimised builds export these, since unoptimised code itself calls `memcpy` to move a value.

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{__m128i, _mm_cmpeq_epi8, _mm_movemask_epi8};

/// # Safety
/// There is a `T` to read `at` bytes from `start`.
#[inline(always)]
unsafe fn load<T: Copy>(start: *const u8, at: usize) -> T {
    // SAFETY: the caller's promise.
    unsafe { start.add(at).cast::<T>().read_unaligned() }
}

/// # Safety
/// As for C's.
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(test), unsafe(no_mangle))]
#[inline(never)]
pub unsafe extern "C" fn memcpy(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { copy(to, from, length) };
    to
}

/// # Safety
/// As for C's.
#[cfg(target_arch = "x86_64")]
#[cfg_attr(not(test), unsafe(no_mangle))]
#[inline(never)]
pub unsafe extern "C" fn memmove(to: *mut u8, from: *const u8, length: usize) -> *mut u8 {
    // SAFETY: the caller's promise.
    unsafe { copy(to, from, length) };
    to
}

/// # Safety
/// Both ranges are valid. They may overlap.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn copy(to: *mut u8, from: *const u8, length: usize) {
    /// From here on, the processor's own copy makes up for its slow start.
    const LONG: usize = 2048;
    /// Reads a value at each offset, and only then writes them all.
    macro_rules! pieces {
        ($type:ty: $($name:ident = $at:expr),+ $(; $between:block)?) => {{
            $(let $name = load::<$type>(from, $at);)+
            $($between)?
            $(to.add($at).cast::<$type>().write_unaligned($name);)+
        }};
    }
    // SAFETY: every piece lies inside the ranges, and is read before anything is written over it.
    unsafe {
        if length < 16 {
            if length >= 8 {
                pieces!(u64: a = 0, b = length - 8);
            } else if length >= 4 {
                pieces!(u32: a = 0, b = length - 4);
            } else if length > 0 {
                pieces!(u8: a = 0, b = length / 2, c = length - 1);
            }
        } else if length <= 32 {
            pieces!(__m128i: a = 0, b = length - 16);
        } else if length <= 64 {
            pieces!(__m128i: a = 0, b = 16, c = length - 32, d = length - 16);
        } else if to.addr().wrapping_sub(from.addr()) < length {
            pieces!(__m128i: a = 0, b = 16, c = 32, d = 48; {
                let mut end = length;
                while end > 64 {
                    pieces!(__m128i: a = end - 16, b = end - 32, c = end - 48, d = end - 64);
                    end -= 64;
                }
            });
        } else if length >= LONG && from.addr().wrapping_sub(to.addr()) >= length {
            std::arch::asm!(
                "rep movsb",
                inout("rdi") to => _, inout("rsi") from => _, inout("rcx") length => _,
                options(nostack, preserves_flags),
            );
        } else {
            pieces!(__m128i: a = length - 64, b = length - 48, c = length - 32, d = length - 16; {
                let mut at = 0;
                while at < length - 64 {
                    pieces!(__m128i: a = at, b = at + 16, c = at + 32, d = at + 48);
                    at += 64;
                }
            });
        }
    }
}

/// # Safety
/// As for C's.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[inline(never)]
pub unsafe extern "C" fn memcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { compare(left, right, length) }
}

/// What the compiler calls when only equality matters.
///
/// # Safety
/// As for C's.
#[cfg_attr(not(test), unsafe(no_mangle))]
#[inline(never)]
pub unsafe extern "C" fn bcmp(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: the caller's promise.
    unsafe { compare(left, right, length) }
}

/// # Safety
/// Both ranges are valid.
#[inline(always)]
unsafe fn compare(left: *const u8, right: *const u8, length: usize) -> i32 {
    // SAFETY: every piece lies inside the ranges.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        if length >= 16 {
            let mut at = 0;
            loop {
                let different = _mm_movemask_epi8(_mm_cmpeq_epi8(load(left, at), load(right, at))) ^ 0xffff;
                if different != 0 {
                    at += different.trailing_zeros() as usize;
                    return i32::from(load::<u8>(left, at)) - i32::from(load::<u8>(right, at));
                }
                if at == length - 16 {
                    return 0;
                }
                at = if at + 32 <= length { at + 16 } else { length - 16 };
            }
        }
        // With the first byte highest, numbers are ordered as their bytes are.
        macro_rules! piece {
            ($type:ty, $side:expr, $at:expr) => {
                <$type>::from_be(load($side, $at)) as u64
            };
        }
        let (a, b) = if length >= 8 {
            let mut at = 0;
            while at < length - 8 && load::<u64>(left, at) == load::<u64>(right, at) {
                at += 8;
            }
            let at = if at < length - 8 { at } else { length - 8 };
            (piece!(u64, left, at), piece!(u64, right, at))
        } else if length >= 4 {
            (
                piece!(u32, left, 0) << 32 | piece!(u32, left, length - 4),
                piece!(u32, right, 0) << 32 | piece!(u32, right, length - 4),
            )
        } else if length > 0 {
            (
                piece!(u8, left, 0) << 16 | piece!(u8, left, length / 2) << 8 | piece!(u8, left, length - 1),
                piece!(u8, right, 0) << 16 | piece!(u8, right, length / 2) << 8 | piece!(u8, right, length - 1),
            )
        } else {
            return 0;
        };
        i32::from(a > b) - i32::from(a < b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[cfg(target_arch = "x86_64")]
    fn copies_agree_with_the_c_librarys_at_every_overlap() {
        let text: Vec<u8> = (0..9000_u32).map(|n| (n * 167 + n / 251) as u8).collect();
        for length in (0..200).chain([2047, 2048, 2111]) {
            for to in (2930..3070).chain([0, 952, 953, 5047, 5048, 6000]) {
                let (mut ours, mut plain) = (text.clone(), text.clone());
                let (start, copy) = (ours.as_mut_ptr(), if to == 0 { memcpy } else { memmove });
                // SAFETY: both ranges are inside the text.
                unsafe { assert_eq!(copy(start.add(to), start.add(3000), length), start.add(to)) };
                plain.copy_within(3000..3000 + length, to);
                assert!(ours == plain, "{length} bytes to {to}");
            }
        }
    }

    #[test]
    fn the_first_difference_decides_a_comparison() {
        for (length, first) in (0..70).flat_map(|length| (0..=length).map(move |first| (length, first))) {
            let (mut low, mut high) = ([7; 80], [7; 80]);
            low[first + 1..].fill(0xff);
            high[first] = 0x80;
            let wanted = i32::from(first < length);
            for compare in [memcmp, bcmp] {
                // SAFETY: both arrays are longer.
                unsafe {
                    assert_eq!(compare(high.as_ptr(), low.as_ptr(), length).signum(), wanted);
                    assert_eq!(compare(low.as_ptr(), high.as_ptr(), length).signum(), -wanted);
                }
            }
        }
    }
}
