//! Converting the line endings of one text.

use super::super::{Encoding, Fault, Order};
use crate::prelude::*;
use crate::vector::byte_set::ByteSet;
use crate::vector::short;

/// Line endings, and the control characters that make a file binary.
const SPECIAL: ByteSet = ByteSet::of(b"\n\r\x0b").with_range(0, 8).with_range(0x0e, 0x1f);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Dos,
    Unix,
    Mac,
}

impl Ending {
    fn bytes(self) -> &'static [u8] {
        match self {
            Ending::Dos => b"\r\n",
            Ending::Unix => b"\n",
            Ending::Mac => b"\r",
        }
    }
}

/// What becomes of the bytes from 128 on.
#[derive(Clone)]
pub enum Recoding {
    None,
    SevenBits,
    Table(Vec<u8>),
}

impl Recoding {
    /// Between a numbered code page and ISO-8859-1. What the other lacks becomes a dot.
    pub fn page(number: &[u8], is_to_unix: bool) -> Recoding {
        let (Some((page, _)), Some((latin, _))) = (Encoding::named(&[b"CP", number].concat()), Encoding::named(b"L1"))
        else {
            return Recoding::None;
        };
        let ((from, to), mut table) = (if is_to_unix { (page, latin) } else { (latin, page) }, Vec::new());
        for byte in 0x80..=0xff {
            if !from.decode(&[byte]).is_ok_and(|(c, _)| to.encode(c, &mut table)) {
                table.push(b'.');
            }
        }
        Recoding::Table(table)
    }
}

/// An input, past any byte-order mark.
pub struct Text {
    input: Input,
    encoding: Encoding,
    pub is_marked: bool,
}

impl Text {
    pub fn new(mut input: Input, assumed: Encoding) -> Result<Text> {
        let marked = match Encoding::Utf8.after_mark(&mut input)? {
            None => Encoding::Utf16(Order::Little).after_mark(&mut input)?,
            utf8 => utf8,
        };
        Ok(Text { input, is_marked: marked.is_some(), encoding: marked.unwrap_or(assumed) })
    }

    pub fn encoding_name(&self) -> &'static str {
        match self.encoding {
            Encoding::Utf16(Order::Little) => "UTF-16LE",
            Encoding::Utf16(Order::Big) => "UTF-16BE",
            _ => "UTF-8",
        }
    }

    /// Appends some more, with UTF-16 as UTF-8. False at the end.
    fn read(&mut self, out: &mut Vec<u8>) -> Result<bool> {
        if self.encoding == Encoding::Utf8 {
            return Ok(self.input.next_chunk()?.map(|chunk| out.extend_from_slice(chunk)).is_some());
        }
        let (text, mut at) = (self.input.peek(4)?, 0);
        while at < text.len() {
            match self.encoding.decode(&text[at..]) {
                Ok((c, length)) if Encoding::Utf8.encode(c, out) => at += length,
                Err(Fault::Incomplete) if at > 0 => break,
                _ => fail!("Skipping UTF-16 file {}, an UTF-16 conversion error occurred.", visible(self.input.name())),
            }
        }
        Ok(!self.input.consume(at).is_empty())
    }
}

#[derive(Default)]
pub struct Counts {
    /// By [`Ending`].
    pub endings: [u64; 3],
    /// The first byte that does not belong in a text.
    pub binary: Option<u8>,
}

impl Counts {
    pub fn lines(&self) -> u64 {
        self.endings[Ending::Dos as usize] + self.endings[Ending::Unix as usize]
    }
}

#[derive(Clone)]
pub struct Conversion {
    pub from: Ending,
    pub to: Ending,
    pub recoding: Recoding,
    pub doubles: bool,
    pub refuses_binary: bool,
    pub keeps_utf16: bool,
}

impl Conversion {
    /// Stops at a binary byte if those are refused. Without an output, it only counts.
    pub fn run(&self, text: &mut Text, mut out: Option<&mut Output>) -> Result<Counts> {
        let (mut counts, mut pending, mut converted, mut has_more) = (Counts::default(), Vec::new(), Vec::new(), true);
        while has_more && (counts.binary.is_none() || !self.refuses_binary) {
            has_more = text.read(&mut pending)?;
            // What follows a last CR decides what it is.
            let end = pending.len() - usize::from(has_more && pending.ends_with(b"\r"));
            converted.clear();
            self.convert(&pending[..end], &mut counts, &mut converted);
            pending.drain(..end);
            if let Some(out) = &mut out {
                self.write(text, &mut converted, out)?;
            }
        }
        Ok(counts)
    }

    fn convert(&self, text: &[u8], counts: &mut Counts, out: &mut Vec<u8>) {
        let mut start = 0;
        loop {
            let at = SPECIAL.find(text, start);
            short::push(out, text, start..at);
            let ending = match text[at..] {
                [] => return,
                [b'\r', b'\n', ..] => Ending::Dos,
                [b'\r', ..] => Ending::Mac,
                [b'\n', ..] => Ending::Unix,
                [byte, ..] => {
                    counts.binary.get_or_insert(byte);
                    if self.refuses_binary {
                        return;
                    }
                    out.push(byte);
                    start = at + 1;
                    continue;
                }
            };
            counts.endings[ending as usize] += 1;
            let written = if ending == self.from { self.to } else { ending };
            for _ in 0..=u8::from(self.doubles && ending == self.from) {
                written.bytes().iter().for_each(|&byte| short::push_byte(out, byte));
            }
            start = at + ending.bytes().len();
        }
    }

    /// Writes converted `bytes` in the encoding that is wanted for `text`.
    pub fn write(&self, text: &Text, bytes: &mut [u8], out: &mut Output) -> Result<()> {
        if self.keeps_utf16 && text.encoding != Encoding::Utf8 {
            return out.append(|out| {
                Charset::Utf8.chars(bytes).filter_map(|(c, _)| c).for_each(|c| _ = text.encoding.encode(c, out))
            });
        }
        let high = bytes.iter_mut().filter(|byte| !byte.is_ascii());
        match &self.recoding {
            _ if text.is_marked || text.encoding != Encoding::Utf8 => {}
            Recoding::None => {}
            Recoding::SevenBits => high.for_each(|byte| *byte = b' '),
            Recoding::Table(table) => high.for_each(|byte| *byte = table[usize::from(*byte - 0x80)]),
        }
        out.write(bytes)
    }
}
