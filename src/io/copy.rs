//! Copying an input to an output, inside the kernel where it can.

use super::{Input, Output};
use crate::error::Result;
use crate::sys::{Fd, storage};

/// Below this, asking the kernel costs more than it saves.
const KERNEL_COPY_SIZE: u64 = 128 << 10;
const LARGEST_STEP: u64 = 1 << 30;

/// Copies up to `most` bytes, and returns how many there were.
pub fn copy(input: &mut Input, out: &mut Output, most: u64) -> Result<u64> {
    let mut left = most;
    let mut may_use_kernel = true;
    while left > 0 {
        if may_use_kernel && input.buffered().is_empty() {
            may_use_kernel = false;
            let is_large = input.file_size().is_some_and(|size| size.min(left) >= KERNEL_COPY_SIZE);
            if let (true, Some(from), Some(to)) = (is_large, input.descriptor(), out.descriptor()) {
                out.flush()?;
                left -= copy_in_kernel(from, to, left);
                continue;
            }
        }
        if input.is_at_end()? {
            break;
        }
        let count = left.min(input.buffered().len() as u64);
        out.write(input.consume(count as usize))?;
        left -= count;
        // The next read may wait, and whoever reads our output should not wait with it.
        if input.may_block() {
            out.flush()?;
        }
    }
    Ok(most - left)
}

/// Stops at any failure: plain reads and writes then carry on, or find out which side failed.
/// `splice` is not used, since a pipe would then show later changes to the file.
fn copy_in_kernel(from: Fd, to: Fd, most: u64) -> u64 {
    let mut copied = 0;
    while copied < most {
        match storage::copy_range(from, to, (most - copied).min(LARGEST_STEP) as usize) {
            Ok(0) | Err(_) => break,
            Ok(count) => copied += count as u64,
        }
    }
    copied
}
