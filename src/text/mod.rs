//! Text as bytes: characters, quoting, numbers, paths, patterns and formats.

pub mod base;
mod case;
pub mod edition;
pub mod escape;
pub mod float;
pub mod glob;
pub mod number;
pub mod path;
pub mod printf;
pub mod quote;
pub mod quoting;
pub mod ranges;
pub mod size;
pub mod utf8;
pub mod version;
pub mod windows;

pub use utf8::Charset;

/// Whose version of `echo` or `printf` to follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    Bash,
    Coreutils,
}

/// The byte-order mark that some Windows programs put at the start of UTF-8 text.
pub const BOM: &[u8] = b"\xef\xbb\xbf";

/// Appends formatted text: `push_fmt(&mut bytes, format_args!(..))`.
pub fn push_fmt(bytes: &mut Vec<u8>, text: std::fmt::Arguments) {
    struct Bytes<'a>(&'a mut Vec<u8>);
    impl std::fmt::Write for Bytes<'_> {
        fn write_str(&mut self, text: &str) -> std::fmt::Result {
            self.0.extend_from_slice(text.as_bytes());
            Ok(())
        }
    }
    let _ = std::fmt::write(&mut Bytes(bytes), text);
}

/// What comes before and after the first `separator`.
pub fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(separator, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}
