//! `fold`: break long lines.

use super::arguments::positive;
use crate::prelude::*;
use crate::text::utf8;
use crate::vector::byte_set::ByteSet;
use crate::vector::short;

options! {
    Opt:
    Bytes("-b --bytes", "count bytes instead of columns"),
    Spaces("-s --spaces", "break after a blank where there is one"),
    Width("-w --width=WIDTH", "use WIDTH instead of 80"),
    Number("-NUMBER", "the same as -w NUMBER"),
}

pub static APPLET: Applet = Applet {
    names: &["fold"],
    about: "Break lines that are wider than 80 columns",
    usage: "[OPTION]... [FILE]...",
    ..applet!(main)
};

/// An unfinished piece longer than this is looked at again only once it has doubled.
const LONG_PIECE: usize = 1 << 20;

struct Folder {
    width: usize,
    breaks_at_blanks: bool,
    charset: Charset,
    /// The bytes that do not simply take one column.
    special: ByteSet,
}

fn main(cx: &mut Context, args: Args<Opt>) -> Result<Status> {
    let width = args
        .last_of(&[Opt::Width, Opt::Number])
        .map_or(Ok(80), |given| positive(given.value(), "number of columns"))?;
    let special = match cx.charset() {
        _ if args.has(Opt::Bytes) => ByteSet::of(b"\n"),
        Charset::Bytes => ByteSet::of(b"\n\t\x08\r"),
        Charset::Utf8 => ByteSet::of(b"\n\t\x08\r").with_range(0x80, 0xff),
    };
    let folder = Folder { width, breaks_at_blanks: args.has(Opt::Spaces), charset: cx.charset(), special };
    cx.for_each_input(args.operands(), &mut |cx, input| {
        while input.fill()? {
            let text = input.buffered();
            // The rest of the last character may be yet to come.
            let end = if text[text.len() - 1].is_ascii() { text.len() } else { utf8::boundary(text, text.len() - 1) };
            let done = cx.out.append(|out| folder.fold(&text[..end], out))?;
            input.consume(done);
            if input.buffered().len() > LONG_PIECE {
                input.peek(2 * input.buffered().len())?;
            }
        }
        let rest = input.consume(input.buffered().len());
        let done = cx.out.append(|out| folder.fold(rest, out))?;
        cx.out.write(&rest[done..])
    })
}

impl Folder {
    /// Appends the pieces of `text` that are finished, and returns where the rest starts.
    fn fold(&self, text: &[u8], out: &mut Vec<u8>) -> usize {
        let (mut start, mut at, mut column) = (0, 0, 0_usize);
        let mut special_at = self.special.find(text, 0);
        loop {
            let plain = (special_at - at).min(self.width.saturating_sub(column));
            (at, column) = (at + plain, column + plain);
            if at == special_at {
                let (length, next_column) = match text.get(at) {
                    None => return start,
                    Some(b'\n') => {
                        short::push(out, text, start..at + 1);
                        start = at + 1;
                        (1, 0)
                    }
                    Some(_) => self.step(&text[at..], column),
                };
                if next_column <= self.width || at == start {
                    (at, column) = (at + length, next_column);
                    special_at = self.special.find(text, at);
                    continue;
                }
            }
            if self.breaks_at_blanks
                && let Some(blank) = text[start..at].iter().rposition(|&byte| byte == b' ' || byte == b'\t')
            {
                let carried = start + blank + 1..at;
                at = carried.start;
                special_at = carried.into_iter().find(|&at| self.special.contains(text[at])).unwrap_or(special_at);
            }
            short::push(out, text, start..at);
            short::push_byte(out, b'\n');
            (start, column) = (at, 0);
        }
    }

    /// The length of the special character that `text` starts with, and the column after it.
    fn step(&self, text: &[u8], column: usize) -> (usize, usize) {
        match self.charset.decode(text) {
            (Some('\t'), _) => (1, (column | 7) + 1),
            (Some('\x08'), _) => (1, column.saturating_sub(1)),
            (Some('\r'), _) => (1, 0),
            (c, length) => (length, column + c.map_or(1, utf8::width)),
        }
    }
}
