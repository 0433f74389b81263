//! Writing the xz and lzma formats.

use lzma_rust2::{LzmaWriter, Write, XzWriter};

use crate::codec::{Encoder, cannot_compress};
use crate::error::Result;
use crate::io::Output;

pub type Writing = lzma_rust2::XzOptions;

pub const USUAL_LEVEL: u32 = 6;

/// Each collects what it has compressed until that is sent on.
pub enum Writer {
    Xz(Box<XzWriter<Vec<u8>>>),
    Lzma(Box<LzmaWriter<Vec<u8>>>),
    Finished,
}

impl Writer {
    pub fn xz(how: Writing) -> Result<Writer> {
        XzWriter::new(Vec::new(), how).map(|writer| Writer::Xz(writer.into())).map_err(|_| cannot_compress())
    }

    pub fn lzma(mut how: Writing) -> Result<Writer> {
        // xz knows the format only by a size that is a power of two, or one and a half times that.
        let size = &mut how.lzma_options.dict_size;
        *size = size.next_multiple_of(1 << (size.ilog2() - 1));
        let writer = LzmaWriter::new_use_header(Vec::new(), &how.lzma_options, None);
        writer.map(|writer| Writer::Lzma(writer.into())).map_err(|_| cannot_compress())
    }
}

impl Encoder for Writer {
    fn write(&mut self, bytes: &[u8], out: &mut Output) -> Result<()> {
        let outcome = match self {
            Writer::Xz(writer) => writer.write_all(bytes).ok().map(|()| writer.inner_mut()),
            Writer::Lzma(writer) => writer.write_all(bytes).ok().map(|()| writer.inner_mut()),
            Writer::Finished => None,
        };
        out.write(&std::mem::take(outcome.ok_or_else(cannot_compress)?))
    }

    fn finish(&mut self, out: &mut Output) -> Result<()> {
        let rest = match std::mem::replace(self, Writer::Finished) {
            Writer::Xz(writer) => writer.finish().ok(),
            Writer::Lzma(writer) => writer.finish().ok(),
            Writer::Finished => None,
        };
        out.write(&rest.ok_or_else(cannot_compress)?)
    }
}
