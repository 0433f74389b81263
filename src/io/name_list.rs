//! `--files0-from`, as `wc`, `sort`, `du` and `find` take it.

use crate::context::Wording;
use crate::prelude::*;

/// A file of names that each end with NUL.
pub struct NameList<'a> {
    path: &'a [u8],
    bytes: Vec<u8>,
    pub is_regular_file: bool,
}

impl<'a> NameList<'a> {
    /// The list at `path`, if one was asked for. There must then be no `operands`.
    pub fn instead_of(cx: &mut Context, path: Option<&'a [u8]>, operands: &[&[u8]]) -> Result<Option<NameList<'a>>> {
        let Some(path) = path else { return Ok(None) };
        if let Some(extra) = operands.first() {
            fail_usage!("extra operand {}\nfile operands cannot be combined with --files0-from", quoted(extra));
        }
        NameList::read(cx, path).map(Some)
    }

    pub fn read(cx: &mut Context, path: &'a [u8]) -> Result<NameList<'a>> {
        let wording = std::mem::replace(&mut cx.wording, Wording::Long);
        let input = cx.open(path);
        cx.wording = wording;
        let mut input = input?;
        Ok(NameList { path, bytes: input.read_to_end()?, is_regular_file: input.file_size().is_some() })
    }

    pub fn names(&self) -> Vec<&[u8]> {
        crate::vector::mask::Lines::new(&self.bytes, 0).map(|name| &self.bytes[name]).collect()
    }

    /// Refuses a name that cannot be meant. `index` is its place in the list.
    pub fn check(&self, index: usize, entry: &[u8]) -> Result<()> {
        match entry {
            b"" => fail!("{}:{}: invalid zero-length file name", name(self.path), index + 1),
            b"-" if self.path == b"-" => fail!("when reading file names from stdin, no file name of '-' allowed"),
            _ => Ok(()),
        }
    }
}
