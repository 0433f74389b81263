//! `xxd -r`: turning a dump back into bytes.

use crate::prelude::*;
use crate::sys::SeekFrom;
use crate::text::number;
use crate::vector::short;

/// Pairs up digits. Three other characters in a row, counting a finished pair as one, end a line's digits.
#[derive(Default)]
struct Pairs {
    high: Option<u8>,
    misses: u8,
}

impl Pairs {
    /// Appends at most `most` bytes.
    fn read(&mut self, text: &[u8], skips_blanks: bool, most: usize, out: &mut Vec<u8>) {
        let mut count = 0;
        for &byte in text {
            match (char::from(byte).to_digit(16), self.high.take()) {
                (Some(low), Some(high)) => {
                    short::push_byte(out, high << 4 | low as u8);
                    (count, self.misses) = (count + 1, 1);
                }
                (Some(high), None) => (self.high, self.misses) = (Some(high as u8), 0),
                (None, high) if skips_blanks && byte.is_ascii_whitespace() => self.high = high,
                (None, _) => self.misses += 1,
            }
            if count == most || self.misses == 3 {
                return self.misses = 1;
            }
        }
    }
}

/// `columns` is `None` for the plain style, which has no offsets. `base` is added to every offset.
pub fn run(input: &mut Input, out: &mut Output, base: i64, columns: Option<usize>) -> Result<()> {
    let (mut pairs, mut position) = (Pairs::default(), 0_i64);
    if columns.is_none() {
        move_by(out, base)?;
    }
    while let Some(line) = input.next_line(b'\n')? {
        let text = &line.text[line.text.iter().take_while(|byte| !byte.is_ascii_hexdigit()).count()..];
        let Some(columns) = columns else {
            out.append(|out| pairs.read(text, true, usize::MAX, out))?;
            continue;
        };
        if let Some((offset, [_, digits @ ..])) = number::leading_digits(text, 16) {
            let mut bytes = Vec::new();
            Pairs::default().read(digits, false, columns, &mut bytes);
            let wanted = base.saturating_add_unsigned(offset);
            move_by(out, wanted.saturating_sub(position))?;
            out.write(&bytes)?;
            position = wanted.saturating_add(bytes.len() as i64);
        }
    }
    Ok(())
}

/// Where the output cannot seek, a gap is filled with zeros.
fn move_by(out: &mut Output, distance: i64) -> Result<()> {
    if distance == 0
        || out.flush().map(|()| out.descriptor().is_some_and(|fd| fd.seek(SeekFrom::Current(distance)).is_ok()))?
    {
        return Ok(());
    }
    if distance < 0 {
        return Err(error!("Sorry, cannot seek backwards.").status(Status(5)));
    }
    (0..distance).try_for_each(|_| out.write_byte(0))
}
