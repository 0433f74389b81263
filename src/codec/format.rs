//! Telling compressed formats apart, and choosing the codec for one.

use super::deflate::Cuts;
use super::{Decoder, Encoder, bzip2, gzip, xz, zstd};
use crate::prelude::*;
use crate::table;

/// A codec comes with its applet, so that a small build's `tar` is not made to carry them all.
const HAS_BZIP2: bool = table::has("bzip2");
const HAS_ZSTD: bool = table::has("zstd");
const READS_ZSTD: bool = HAS_ZSTD || table::has("unzstd");
const WRITES_XZ: bool = table::has("xz");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Gzip,
    Xz,
    Bzip2,
    Zstd,
    Lzma,
    Lzip,
    Lzop,
    Compress,
}

/// In the order of [`Format`]: each one's program, and what its files' names end with.
const FORMATS: [(Format, &str, &str); 8] = [
    (Format::Gzip, "gzip", "gz tgz taz"),
    (Format::Xz, "xz", "xz txz"),
    (Format::Bzip2, "bzip2", "bz2 tbz tbz2 tz2"),
    (Format::Zstd, "zstd", "zst tzst"),
    (Format::Lzma, "lzma", "lzma tlz"),
    (Format::Lzip, "lzip", "lz"),
    (Format::Lzop, "lzop", "lzo"),
    (Format::Compress, "compress", "Z taZ"),
];

impl Format {
    pub fn program(self) -> &'static str {
        FORMATS[self as usize].1
    }

    pub fn by_content(start: &[u8]) -> Option<Format> {
        Some(match start {
            _ if start.starts_with(gzip::MAGIC) => Format::Gzip,
            _ if start.starts_with(xz::MAGIC) => Format::Xz,
            _ if bzip2::is_start(start) => Format::Bzip2,
            _ if zstd::is_start(start) => Format::Zstd,
            [b'L', b'Z', b'I', b'P', ..] => Format::Lzip,
            [0x89, b'L', b'Z', b'O', ..] => Format::Lzop,
            [0x1f, 0x9d, ..] => Format::Compress,
            _ if xz::lzma::is_start(start) => Format::Lzma,
            _ => return None,
        })
    }

    /// The format of what `input` holds next, none of which is consumed.
    pub fn of(input: &mut Input) -> Result<Option<Format>> {
        input.peek(xz::lzma::TELLING_SIZE).map(Format::by_content)
    }

    pub fn by_name(path: &[u8]) -> Option<Format> {
        let suffix = &path[memchr::memrchr(b'.', path)? + 1..];
        FORMATS.iter().find(|format| format.2.split(' ').any(|known| known.as_bytes() == suffix)).map(|format| format.0)
    }

    /// Starts on `input`, unless this build cannot read the format.
    pub fn decoder(self, input: &mut Input) -> Result<Option<Box<dyn Decoder>>> {
        Ok(Some(match self {
            Format::Gzip => Box::new(gzip::Members::start(input)?.0),
            Format::Xz | Format::Lzma => Box::new(xz::Reader::start(input, xz::Reading::default())?),
            Format::Bzip2 if HAS_BZIP2 => Box::new(bzip2::Streams::start(input, bzip2::Memory::Usual)?),
            Format::Zstd if READS_ZSTD => Box::new(zstd::Frames::start(input, zstd::Reading::default())?),
            _ => return Ok(None),
        }))
    }

    /// Starts a stream with the usual settings, unless this build cannot write the format.
    pub fn encoder(self, out: &mut Output) -> Result<Option<Box<dyn Encoder>>> {
        Ok(Some(match self {
            Format::Gzip => {
                Box::new(gzip::Writer::start(&gzip::Header::default(), gzip::USUAL_LEVEL, Cuts::Even, out)?)
            }
            Format::Xz if WRITES_XZ => Box::new(xz::Writer::xz(xz::Writing::with_preset(xz::USUAL_LEVEL))?),
            Format::Lzma if WRITES_XZ => Box::new(xz::Writer::lzma(xz::Writing::with_preset(xz::USUAL_LEVEL))?),
            Format::Bzip2 if HAS_BZIP2 => Box::new(bzip2::Writer::new(bzip2::USUAL_LEVEL)),
            Format::Zstd if HAS_ZSTD => Box::new(zstd::Writer::new(zstd::Writing::default())),
            _ => return Ok(None),
        }))
    }
}

/// What a file that is not in the expected format seems to be, for a hint.
pub fn guess_content(start: &[u8]) -> Option<String> {
    Some(match start.trim_ascii_start() {
        _ if start.get(257..262) == Some(b"ustar") => "it is a tar archive that is not compressed".into(),
        _ if let Some(format) = Format::by_content(start) => format!("it is compressed with {}", format.program()),
        [b'P', b'K', 3, 4, ..] => "it is a zip archive, which unzip reads".into(),
        [b'<', ..] => "it looks like a web page. A download may have saved an error or a redirection".into(),
        _ => return None,
    })
}
