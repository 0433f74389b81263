//! The conversions of `dd`: character sets, case, swapped bytes and records of a fixed length.

use super::operands::{Conversion, Operands};

/// The table of POSIX from ASCII to EBCDIC.
const EBCDIC: &[u8; 256] = b"\
    \x00\x01\x02\x03\x37\x2d\x2e\x2f\x16\x05\x25\x0b\x0c\x0d\x0e\x0f\
    \x10\x11\x12\x13\x3c\x3d\x32\x26\x18\x19\x3f\x27\x1c\x1d\x1e\x1f\
    \x40\x5a\x7f\x7b\x5b\x6c\x50\x7d\x4d\x5d\x5c\x4e\x6b\x60\x4b\x61\
    \xf0\xf1\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\x7a\x5e\x4c\x7e\x6e\x6f\
    \x7c\xc1\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xd1\xd2\xd3\xd4\xd5\xd6\
    \xd7\xd8\xd9\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xad\xe0\xbd\x9a\x6d\
    \x79\x81\x82\x83\x84\x85\x86\x87\x88\x89\x91\x92\x93\x94\x95\x96\
    \x97\x98\x99\xa2\xa3\xa4\xa5\xa6\xa7\xa8\xa9\xc0\x4f\xd0\x5f\x07\
    \x20\x21\x22\x23\x24\x15\x06\x17\x28\x29\x2a\x2b\x2c\x09\x0a\x1b\
    \x30\x31\x1a\x33\x34\x35\x36\x08\x38\x39\x3a\x3b\x04\x14\x3e\xe1\
    \x41\x42\x43\x44\x45\x46\x47\x48\x49\x51\x52\x53\x54\x55\x56\x57\
    \x58\x59\x62\x63\x64\x65\x66\x67\x68\x69\x70\x71\x72\x73\x74\x75\
    \x76\x77\x78\x80\x8a\x8b\x8c\x8d\x8e\x8f\x90\x6a\x9b\x9c\x9d\x9e\
    \x9f\xa0\xaa\xab\xac\x4a\xae\xaf\xb0\xb1\xb2\xb3\xb4\xb5\xb6\xb7\
    \xb8\xb9\xba\xbb\xbc\xa1\xbe\xbf\xca\xcb\xcc\xcd\xce\xcf\xda\xdb\
    \xdc\xdd\xde\xdf\xea\xeb\xec\xed\xee\xef\xfa\xfb\xfc\xfd\xfe\xff";
/// Where IBM's table differs from it.
const IBM: [(u8, u8); 5] = [(0x5e, 0x5f), (0x7e, 0xa1), (0xcb, 0x9a), (0xd5, 0xad), (0xe5, 0xbd)];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Records {
    AsTheyAre,
    /// Lines become records of this length.
    Block(usize),
    Unblock(usize),
}

pub struct Converter {
    table: Option<[u8; 256]>,
    swaps: bool,
    /// A byte that waits for its partner.
    odd_byte: Option<u8>,
    records: Records,
    newline: u8,
    space: u8,
    column: usize,
    held_spaces: usize,
    pub truncated: u64,
}

impl Converter {
    pub fn new(operands: &Operands) -> Converter {
        let has = |conversion| operands.has(conversion);
        let to_ebcdic = has(Conversion::Ebcdic) || has(Conversion::Ibm);
        let encode = |byte: u8| match IBM.iter().find(|(ascii, _)| *ascii == byte) {
            Some(&(_, code)) if has(Conversion::Ibm) => code,
            _ if to_ebcdic => EBCDIC[usize::from(byte)],
            _ => byte,
        };
        let translate = |code: usize| {
            let decoded =
                if has(Conversion::Ascii) { EBCDIC.iter().position(|&known| usize::from(known) == code) } else { None };
            let byte = decoded.unwrap_or(code) as u8;
            encode(match (has(Conversion::Lower), has(Conversion::Upper)) {
                (true, _) => byte.to_ascii_lowercase(),
                (_, true) => byte.to_ascii_uppercase(),
                _ => byte,
            })
        };
        let translates = to_ebcdic || [Conversion::Ascii, Conversion::Lower, Conversion::Upper].into_iter().any(has);
        let records = match operands.record_size {
            Some(size) if to_ebcdic || has(Conversion::Block) => Records::Block(size),
            Some(size) if has(Conversion::Ascii) || has(Conversion::Unblock) => Records::Unblock(size),
            _ => Records::AsTheyAre,
        };
        Converter {
            table: translates.then(|| std::array::from_fn(translate)),
            swaps: has(Conversion::Swab),
            odd_byte: None,
            records,
            newline: encode(b'\n'),
            space: encode(b' '),
            column: 0,
            held_spaces: 0,
            truncated: 0,
        }
    }

    pub fn changes_nothing(&self) -> bool {
        self.table.is_none() && !self.swaps && self.records == Records::AsTheyAre
    }

    /// What `conv=sync` fills a short block with.
    pub fn padding(&self) -> u8 {
        if self.records == Records::AsTheyAre { 0 } else { b' ' }
    }

    pub fn push(&mut self, out: &mut Vec<u8>, block: &mut [u8]) {
        if let Some(table) = &self.table {
            block.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
        }
        if !self.swaps && self.records == Records::AsTheyAre {
            return out.extend_from_slice(block);
        }
        for &byte in &*block {
            match self.odd_byte.take() {
                Some(first) => [byte, first].into_iter().for_each(|byte| self.push_byte(out, byte)),
                None if self.swaps => self.odd_byte = Some(byte),
                None => self.push_byte(out, byte),
            }
        }
    }

    fn push_byte(&mut self, out: &mut Vec<u8>, byte: u8) {
        match self.records {
            Records::AsTheyAre => out.push(byte),
            Records::Block(_) if byte == self.newline => self.end_record(out),
            Records::Block(size) => {
                out.extend((self.column < size).then_some(byte));
                self.truncated += u64::from(self.column == size);
                self.column += 1;
            }
            Records::Unblock(size) => {
                if byte == self.space {
                    self.held_spaces += 1;
                } else {
                    out.resize(out.len() + std::mem::take(&mut self.held_spaces), self.space);
                    out.push(byte);
                }
                self.column += 1;
                if self.column == size {
                    self.end_record(out);
                }
            }
        }
    }

    fn end_record(&mut self, out: &mut Vec<u8>) {
        match self.records {
            Records::Block(size) => out.resize(out.len() + size.saturating_sub(self.column), self.space),
            Records::Unblock(_) | Records::AsTheyAre => out.push(self.newline),
        }
        (self.column, self.held_spaces) = (0, 0);
    }

    pub fn finish(&mut self, out: &mut Vec<u8>) {
        self.odd_byte.take().inspect(|&byte| self.push_byte(out, byte));
        if self.column > 0 {
            self.end_record(out);
        }
    }
}
