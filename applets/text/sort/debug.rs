//! `sort --debug`: underlines the parts of each line that were compared.

use std::ops::Range;

use super::order::Order;
use crate::prelude::*;
use crate::text::printf::repeat;
use crate::vector::mask::Lines;

pub fn annotate(order: &Order, sorted: &[u8], charset: Charset, out: &mut Output) -> Result<()> {
    for line in Lines::new(sorted, order.terminator) {
        let line = &sorted[line];
        let shown: Vec<u8> = line.iter().map(|&byte| if byte == b'\t' { b'>' } else { byte }).collect();
        out.write_line(&shown, b'\n')?;
        let columns = |part: Range<usize>| charset.chars(&shown[part]).count();
        let keys = order.keys.iter().map(|key| order.significant_part(key, line));
        for part in keys.chain(order.compares_lines.then_some(0..line.len())) {
            let mut marks = Vec::new();
            repeat(&mut marks, b' ', columns(0..part.start));
            if part.is_empty() {
                marks.extend_from_slice(b"^ no match for key");
            }
            repeat(&mut marks, b'_', columns(part));
            out.write_line(&marks, b'\n')?;
        }
    }
    Ok(())
}
