//! The compressed formats that rbox reads and writes itself.

pub mod deflate;
pub mod gzip;
pub mod xz;

use crate::error::Kind;
use crate::prelude::*;

pub const BUFFER_SIZE: usize = 128 << 10;

pub trait Decoder {
    /// Puts the next bytes at the start of `buffer`, and returns how many. There are none only at the end.
    fn decode(&mut self, input: &mut Input, buffer: &mut [u8]) -> Result<usize>;

    /// Decodes all that is left into `out`, or only checks it. Returns its size.
    fn decode_all(&mut self, input: &mut Input, mut out: Option<&mut Output>) -> Result<u64> {
        let (mut buffer, mut size) = (vec![0; BUFFER_SIZE], 0);
        loop {
            let count = self.decode(input, &mut buffer)?;
            if count == 0 {
                return Ok(size);
            }
            size += count as u64;
            if let Some(out) = &mut out {
                out.write(&buffer[..count])?;
                // Whoever reads a stream should not wait while we wait for more of it.
                out.flush()?;
            }
        }
    }
}

/// A compressed format, known by its first bytes or by a name's end.
pub struct Format {
    /// The program for it.
    pub program: &'static str,
    magic: &'static [u8],
    suffixes: &'static str,
}

static FORMATS: [Format; 8] = [
    Format { program: "gzip", magic: gzip::MAGIC, suffixes: "gz tgz taz" },
    Format { program: "xz", magic: xz::MAGIC, suffixes: "xz txz" },
    Format { program: "bzip2", magic: b"BZh", suffixes: "bz2 tbz tbz2 tz2" },
    Format { program: "zstd", magic: b"\x28\xb5\x2f\xfd", suffixes: "zst tzst" },
    Format { program: "lzma", magic: xz::LZMA_MAGIC, suffixes: "lzma tlz" },
    Format { program: "lzip", magic: b"LZIP", suffixes: "lz" },
    Format { program: "lzop", magic: b"\x89LZO", suffixes: "lzo" },
    Format { program: "compress", magic: b"\x1f\x9d", suffixes: "Z taZ" },
];

impl Format {
    pub fn by_content(start: &[u8]) -> Option<&'static Format> {
        FORMATS.iter().find(|format| start.starts_with(format.magic))
    }

    pub fn by_name(path: &[u8]) -> Option<&'static Format> {
        let suffix = &path[memchr::memrchr(b'.', path)? + 1..];
        FORMATS.iter().find(|format| format.suffixes.split(' ').any(|known| known.as_bytes() == suffix))
    }
}

/// The error for an input that is not what its format says.
#[cold]
fn damaged(input: &Input, problem: &str) -> Error {
    error!("{}: {problem}", visible(if input.name() == b"-" { b"stdin" } else { input.name() })).kind(Kind::Read)
}

/// The error for an input in some other format, with a hint as to which.
#[cold]
pub fn foreign(input: &Input, problem: &str) -> Error {
    let error = damaged(input, problem);
    match guess_content(input.buffered()) {
        Some(guess) => error.hint(guess),
        None => error,
    }
}

pub fn guess_content(start: &[u8]) -> Option<String> {
    Some(match start.trim_ascii_start() {
        _ if let Some(format) = Format::by_content(start) => format!("it is compressed with {}", format.program),
        [b'P', b'K', 3, 4, ..] => "it is a zip archive, which unzip reads".into(),
        [b'<', ..] => "it looks like a web page. A download may have saved an error or a redirection".into(),
        _ if start.get(257..262) == Some(b"ustar") => "it is a tar archive that is not compressed".into(),
        _ => return None,
    })
}
