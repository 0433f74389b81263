//! The built-in functions on plain strings: `length`, `substr`, `index`, `tolower` and `toupper`.

use super::Machine;
use super::operands::Values;
use crate::applets::awk::bytecode::{Operand, Register};
use crate::applets::awk::data::Value;
use crate::prelude::*;
use crate::text::number::to_count;
use crate::text::utf8;
use crate::vector::mask::{WIDTH, Window};
use crate::vector::short;

#[derive(Clone, Copy, PartialEq)]
pub enum Case {
    Lower,
    Upper,
}

impl Values<'_> {
    #[inline(never)]
    pub fn length(&mut self, operand: Operand) -> Result<usize> {
        if let Some(Value::Array(array)) = self.registers.get(operand.index()) {
            return Ok(array.borrow().count());
        }
        let text = self.text(operand)?;
        Ok(if self.is_bytewise(text) { self.bytes(text).len() } else { self.count_characters(text) })
    }

    #[inline(never)]
    pub fn substr(&mut self, to: Register, arguments: &[Operand]) -> Result<()> {
        // As in gawk, a start before the string counts as 1 and takes nothing off the length.
        let skipped = to_count((self.number(arguments[1])? as i64).max(1) as u64) - 1;
        let wanted = match arguments.get(2) {
            Some(&length) => to_count((self.number(length)? as i64).max(0) as u64),
            None => usize::MAX,
        };
        let text = self.text(arguments[0])?;
        let (start, length) = if self.is_bytewise(text) {
            let all = self.bytes(text).len();
            (skipped.min(all), wanted.min(all.saturating_sub(skipped)))
        } else {
            self.find_characters(text, skipped, wanted)
        };
        self.set_slice(to, text, start, start + length)
    }

    #[inline(never)]
    pub fn index(&mut self, text: Operand, wanted: Operand) -> Result<usize> {
        let (text, wanted) = (self.text(text)?, self.text(wanted)?);
        let (onward, text, wanted) = (self.bytes_onward(text), self.bytes(text), self.bytes(wanted));
        let position = |text: &[u8], found: Option<usize>| found.map_or(0, |at| self.charset.count(&text[..at]) + 1);
        if self.ignores_case {
            let text = self.folded(text);
            return Ok(position(&text, memchr::memmem::find(&text, &self.folded(wanted))));
        }
        Ok(position(text, find(text, onward, wanted)))
    }
}

/// The offset of `wanted` in `text`, which is the start of `onward`.
#[inline(always)]
fn find(text: &[u8], onward: &[u8], wanted: &[u8]) -> Option<usize> {
    /// Up to here, trying each place with the right first and last byte beats preparing a searcher.
    const SHORT: usize = 512;
    let (first, last) = match *wanted {
        [only] => return memchr::memchr(only, text),
        [first, .., last] if text.len() <= SHORT => (first, last),
        _ => return memchr::memmem::find(text, wanted),
    };
    for start in (0..=text.len().checked_sub(wanted.len())?).step_by(WIDTH) {
        let mut places =
            Window::at(onward, start).equal(first) & Window::at(onward, start + wanted.len() - 1).equal(last);
        while places != 0 {
            let at = start + places.trailing_zeros() as usize;
            if text.get(at..)?.starts_with(wanted) {
                return Some(at);
            }
            places &= places - 1;
        }
    }
    None
}

impl Machine<'_, '_> {
    #[inline(never)]
    pub(super) fn change_case(&mut self, to: Register, from: Operand, case: Case) -> Result<()> {
        let text = self.values.text(from)?;
        let (onward, text) = (self.values.bytes_onward(text), self.values.bytes(text));
        let (length, charset) = (text.len(), self.settings.charset);
        if length <= 16 {
            let (low, high) =
                (short::word(onward, 0, length), short::word(onward, length.min(8), length.saturating_sub(8)));
            if (low | high) & each(0x80) == 0 {
                let changed = u128::from(change_ascii(high, case)) << 64 | u128::from(change_ascii(low, case));
                return self.values.set_text(to, &changed.to_le_bytes()[..length]);
            }
        }
        self.scratch.clear();
        if charset == Charset::Utf8 && !text.is_ascii() {
            charset.push_mapped(
                &mut self.scratch,
                text,
                if case == Case::Lower { utf8::to_lower } else { utf8::to_upper },
            );
        } else {
            self.scratch.extend_from_slice(text);
            self.scratch.extend_from_slice(&[0; 8]);
            for word in self.scratch.as_chunks_mut().0 {
                *word = change_ascii(u64::from_le_bytes(*word), case).to_le_bytes();
            }
            self.scratch.truncate(length);
        }
        self.values.set_text(to, &self.scratch)
    }
}

#[inline(always)]
const fn each(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// Changes the ASCII letters among eight bytes at once.
#[inline(always)]
fn change_ascii(word: u64, case: Case) -> u64 {
    let first = if case == Case::Lower { each(b'A') } else { each(b'a') };
    // The subtractions leave a byte's top bit set if it is at least the first letter, and if it is past the last.
    let from_first = (word | each(0x80)) - first;
    let past_last = from_first - each(26);
    word ^ (from_first & !past_last & !word & each(0x80)) >> 2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_changes_case_like_its_bytes() {
        for byte in 0..=u8::MAX {
            let bytes = [byte, b'Z', 0, byte, 0xff, b'a', byte.wrapping_add(1), byte];
            let changed = |case| change_ascii(u64::from_le_bytes(bytes), case).to_le_bytes();
            assert_eq!(changed(Case::Lower)[..], bytes.to_ascii_lowercase());
            assert_eq!(changed(Case::Upper)[..], bytes.to_ascii_uppercase());
        }
    }
}
