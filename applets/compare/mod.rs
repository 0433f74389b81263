//! Tools that find differences between files, and apply them.

pub mod cmp;
pub mod diff;
mod lines;
pub mod patch;
mod search;

use crate::error::Kind;
use crate::prelude::*;

/// diffutils puts the tool's name before the line that points to `--help` too.
fn point_to_help(cx: &Context, mut error: Error) -> Error {
    if error.details().kind != Kind::Usage {
        return error;
    }
    error.details_mut().message += &format!("\n{0}: Try '{0} --help' for more information.", cx.name);
    error.kind(Kind::General)
}

/// How many bytes the two have in common at their start.
fn common_length(first: &[u8], second: &[u8]) -> usize {
    const STRIDE: usize = 1024;
    let whole =
        first.chunks_exact(STRIDE).zip(second.chunks_exact(STRIDE)).take_while(|(a, b)| a == b).count() * STRIDE;
    whole + first[whole..].iter().zip(&second[whole..]).take_while(|(a, b)| a == b).count()
}

/// Consumes up to `most` bytes that both inputs go on with, and shows them to `see`. Returns how many.
fn skip_common(inputs: &mut [Input; 2], most: u64, see: &mut dyn FnMut(&[u8])) -> Result<u64> {
    let [first, second] = inputs;
    let mut left = most;
    while left > 0 && !first.is_at_end()? && !second.is_at_end()? {
        let count = left.min(common_length(first.buffered(), second.buffered()) as u64);
        if count == 0 {
            break;
        }
        see(first.consume(count as usize));
        second.consume(count as usize);
        left -= count;
    }
    Ok(most - left)
}

/// A number that an option takes, which is called `what` in the message if it is none.
fn count_in(text: &[u8], what: &str) -> Result<usize> {
    match crate::text::number::unsigned(text) {
        Some(count) => Ok(count.min(i32::MAX as u64) as usize),
        None => fail_usage!("invalid {what} {}", value(text)),
    }
}
